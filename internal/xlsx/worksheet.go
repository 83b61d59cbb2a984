package xlsx

import (
	"strconv"

	"github.com/varmcmc/bn/internal/table"
)

// A sheetReader takes the rows and cells of a worksheet from its XML into a grid.
type sheetReader struct {
	*walker
	strings  *sharedStrings
	styles   styles
	from1904 bool

	grid    grid
	merged  []area
	unsaved []area // of formulas that fill a range, and have no result

	// The last row and column met, both from 1. A row or a cell that does not give its own comes next.
	row, column int
	// What the current cell holds. The room is used again for the next.
	stored, inline []byte
}

// readWorksheet reads a sheet whose text may take up to limit bytes, and its lists of covered cells as much again.
func readWorksheet(book *workbook, t tab, limit int) (*table.Sheet, error) {
	r := &sheetReader{from1904: book.from1904, grid: grid{limit: limit}}
	var err error
	if r.strings, err = readSharedStrings(book.parts, book.stringsPart); err != nil {
		return nil, err
	}
	if r.styles, err = readStyles(book.parts, book.stylesPart); err != nil {
		return nil, err
	}
	if err := book.parts.read(t.part, r.readSheet); err != nil {
		return nil, err
	}
	if err := r.grid.finish(); err != nil {
		return nil, err
	}
	if err := r.grid.listCovered(r.merged, r.unsaved); err != nil {
		return nil, err
	}
	return r.grid.sheet(book.from1904), nil
}

func (r *sheetReader) readSheet(w *walker) {
	r.walker = w
	hasCells := false
	for e := range w.children() {
		switch e.name {
		case "sheetData":
			for inner := range w.descendants() {
				if inner.name == "row" {
					r.readRow(inner)
				}
			}
			hasCells = w.err == nil
		case "mergeCells":
			for inner := range w.children() {
				if a, ok := parseArea(inner.attr("ref")); ok {
					r.merged = append(r.merged, a)
				}
			}
		}
	}
	// Bad XML after the cells, such as a bare & in a page header, takes nothing from the table.
	if hasCells {
		w.err = nil
	}
}

func (r *sheetReader) readRow(row element) {
	r.row++
	if text := row.attr("r"); text != "" {
		switch n, err := strconv.Atoi(text); {
		case n > lastRow:
			r.fail(errOffSheet)
			return
		case err != nil || n < 0:
			r.fail(errDamaged)
			return
		case n > 0:
			r.row = n
		}
	}
	if r.row > int(r.grid.row) {
		r.column = 0
		r.fail(r.grid.moveTo(r.row))
	}
	hidden := row.flag("hidden") || row.flag("customHeight") && row.attr("ht") == "0"
	for e := range r.descendants() {
		if e.name == "c" && r.readCell(e) && hidden {
			r.grid.hideRow()
		}
	}
}

// readCell adds a cell to the grid, and reports whether it has a value.
func (r *sheetReader) readCell(cell element) bool {
	r.column++
	if reference := cell.attr("r"); reference != "" {
		at, err := parsePosition(reference)
		r.fail(err)
		r.column = int(at.column) + 1
	}
	var formula element
	var hasFormula, hasStored, hasInline bool
	r.stored = r.stored[:0]
	for e := range r.children() {
		switch e.name {
		case "f":
			formula, hasFormula = e, true
		case "v":
			r.stored, hasStored = r.appendText(r.stored[:0]), true
		case "is":
			r.inline, hasInline = appendRichText(r.walker, r.inline[:0]), true
		}
	}
	kind := cell.attr("t")
	value, isDate := r.inline, false
	if hasInline = hasInline && kind == "inlineStr"; !hasInline {
		value, isDate = r.storedValue(kind, r.styles.at(cell.attr("s")))
	}
	if r.err != nil || len(value) == 0 && !hasFormula {
		return false
	}
	at, err := r.grid.put(r.column-1, value)
	if err != nil {
		r.fail(err)
		return false
	}
	if isDate {
		r.grid.columns[at.column].HasDates = true
	}
	// Only a formula that gives text can have an empty result. Elsewhere an empty <v> holds the place of one.
	if saved := len(r.stored) > 0 || hasInline || hasStored && kind == "str"; hasFormula && !saved {
		r.noteUnsaved(at, formula)
	}
	return len(value) > 0
}

// storedValue gives the text of the current cell from what it stores, and whether that is a number shown as a date.
func (r *sheetReader) storedValue(kind string, shown display) (value []byte, isDate bool) {
	if len(r.stored) == 0 {
		return nil, false
	}
	switch kind {
	case "s":
		value, err := r.strings.at(r.stored)
		r.fail(err)
		return value, false
	case "d":
		if serial, dated, ok := isoSerial(string(r.stored), r.from1904); ok {
			return strconv.AppendFloat(nil, serial, 'f', -1, 64), shown == asDate || dated && shown != asTime
		}
	case "", "n":
		if shown == asDate || shown == asDateOrTime {
			number, err := strconv.ParseFloat(string(r.stored), 64)
			return r.stored, err == nil && (shown == asDate || number >= 1)
		}
	}
	return r.stored, false
}

// noteUnsaved records a formula without a result. One that fills a range is written only in its first cell.
func (r *sheetReader) noteUnsaved(at position, formula element) {
	column := &r.grid.columns[at.column]
	column.Unsaved = append(column.Unsaved, at.row)
	if kind := formula.attr("t"); kind == "array" || kind == "dataTable" {
		if a, ok := parseArea(formula.attr("ref")); ok && a.first == at {
			r.unsaved = append(r.unsaved, a)
		}
	}
}
