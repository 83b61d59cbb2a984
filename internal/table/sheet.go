package table

import "io"

// A Sheet is a worksheet as comma-separated text, with what the text cannot show. A [Workbook] may return one
// in place of a plain reader. Rows are numbered from 1, as the spreadsheet shows them, and listed in order.
type Sheet struct {
	io.Reader
	// From1904 says that the workbook numbers its dates from 1904, and not from 1900.
	From1904 bool
	// HiddenRows have a value, but are hidden or filtered out.
	HiddenRows []int32
	// Columns holds, by index from 0, those of which there is something to say.
	Columns map[int]SheetColumn
}

// A SheetColumn tells how the cells of one column differ from their text.
type SheetColumn struct {
	// HasDates says that some number in it is shown as a date.
	HasDates bool
	// Merged are the rows whose cell is empty because a merged cell with a value covers it.
	Merged []int32
	// Unsaved are the rows whose cell is empty because its formula was saved without a result.
	Unsaved []int32
}
