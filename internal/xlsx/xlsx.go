// Package xlsx turns a sheet of a workbook into text for package table. It is a package of its own
// so that programs which read no workbooks do not link the readers of zip and XML.
//
// It reads the parts of the file itself, and writes nothing to disk. The usual library, excelize, does not serve:
// its streaming reader shows no types, formats, formulas or merged ranges of cells, and keeps large parts in
// temporary files whose failed writes it ignores. Its other reader builds the whole sheet in memory, which takes
// 3.5 GB for a million rows of five columns. The tests use it as an independent writer and reader.
package xlsx

import (
	"errors"
	"fmt"
	"io"
)

// Limits, far above real use.
const (
	maxPacked   = 256 << 20
	maxUnpacked = 2 << 30
	maxText     = 1 << 30
	// Past freeBytes, neither the parts nor the text may be more than maxExpansion times the file.
	freeBytes    = 16 << 20
	maxExpansion = 200

	// The last cell that a reference can name is XFD1048576.
	lastRow    = 1 << 20
	lastColumn = 1 << 14
	// Cells that give no reference can run on past that, up to the most that package table takes.
	maxColumns = 100_000
)

var (
	errDamaged  = errors.New("this is not an .xlsx workbook, or it is damaged; save the table again as .xlsx or as CSV")
	errTooLarge = fmt.Errorf("the workbook is past the limits of %d MB, and unpacked %d GB or %d times its size; save the sheet as CSV", maxPacked>>20, maxUnpacked>>30, maxExpansion)
	errOffSheet = fmt.Errorf("the sheet has cells past the last row, %d, or the last column, XFD; save the table as CSV", lastRow)
)

// ToCSV gives a sheet as comma-separated text, one line for each row of the sheet. Numbers are as stored, whatever
// their format shows, so dates are serial numbers in the workbook's own system. Booleans are 1 and 0, and formulas
// give their saved result. Rows end at their last value or formula. The reader is a *table.Sheet, which also tells
// what the text cannot show.
//
// The sheet is a name, a position from 1 in brackets (which no name may have), or empty for the first visible
// worksheet. Positions count sheets of every kind, hidden or not.
func ToCSV(r io.Reader, sheet string) (io.Reader, error) {
	parts, err := openArchive(r)
	if err != nil {
		return nil, err
	}
	book, err := readWorkbook(parts)
	if err != nil {
		return nil, err
	}
	chosen, err := book.choose(sheet)
	if err != nil {
		return nil, err
	}
	text, err := readWorksheet(book, chosen, int(min(parts.allowed, maxText)))
	if err != nil {
		return nil, err
	}
	return text, nil
}
