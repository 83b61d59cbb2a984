package xlsx

import (
	"bytes"

	"github.com/varmcmc/bn/internal/table"
)

// A grid builds the text of a sheet, cell by cell, and gathers what is known of its rows and columns.
type grid struct {
	text  bytes.Buffer
	limit int // on the length of the text

	row        int32 // the one being written, or 0 before the first
	width      int   // the cells that it has so far
	lastUsed   int32 // the last row with a value or a formula
	hiddenRows []int32
	columns    []column
}

type column struct {
	table.SheetColumn
	used bool // some cell in it has a value or a formula
}

// moveTo starts a later row, and leaves an empty line for each that it passes.
func (g *grid) moveTo(row int) error {
	g.width = 0
	if err := g.repeat('\n', row-max(int(g.row), 1)); err != nil {
		return err
	}
	g.row = int32(row) // it fits, as each row takes a byte of the text
	return nil
}

// finish ends the last line.
func (g *grid) finish() error { return g.repeat('\n', min(int(g.row), 1)) }

func (g *grid) repeat(c byte, n int) error {
	if g.text.Len()+n > g.limit {
		return errTooLarge
	}
	for range n {
		g.text.WriteByte(c)
	}
	return nil
}

// put writes a cell in the current row, and tells where. The standard has cells in order, so one whose column has
// been passed is taken for the next.
func (g *grid) put(index int, value []byte) (position, error) {
	if index = max(index, g.width); index >= maxColumns {
		return position{}, errOffSheet
	}
	if err := g.repeat(',', index+1-max(g.width, 1)); err != nil {
		return position{}, err
	}
	if g.write(value); g.text.Len() > g.limit {
		return position{}, errTooLarge
	}
	for len(g.columns) <= index {
		g.columns = append(g.columns, column{})
	}
	g.width, g.lastUsed, g.columns[index].used = index+1, g.row, true
	return position{g.row, int32(index)}, nil
}

// write quotes a value if need be. A line break in it becomes a space, so that line numbers are row numbers.
func (g *grid) write(value []byte) {
	if !bytes.ContainsAny(value, ",\"\r\n") {
		g.text.Write(value)
		return
	}
	g.text.WriteByte('"')
	for i, c := range value {
		switch {
		case c == '"':
			g.text.WriteString(`""`)
		case c == '\n' && i > 0 && value[i-1] == '\r':
		case c == '\n' || c == '\r':
			g.text.WriteByte(' ')
		default:
			g.text.WriteByte(c)
		}
	}
	g.text.WriteByte('"')
}

// hideRow lists the current row as hidden, once.
func (g *grid) hideRow() {
	if n := len(g.hiddenRows); n == 0 || g.hiddenRows[n-1] != g.row {
		g.hiddenRows = append(g.hiddenRows, g.row)
	}
}

// filledCells marks the columns that have a value in a line of the text.
func filledCells(line []byte, filled []bool) {
	index, quoted := 0, false
	for _, c := range line {
		if c == '"' {
			quoted = !quoted
		}
		if c == ',' && !quoted {
			index++
		} else {
			filled[index] = true
		}
	}
}

// sheet gives the finished grid to package table. Its reader holds on to the text alone, so that the workbook and
// its strings can be freed.
func (g *grid) sheet(from1904 bool) *table.Sheet {
	s := &table.Sheet{Reader: bytes.NewReader(g.text.Bytes()), From1904: from1904, HiddenRows: g.hiddenRows, Columns: map[int]table.SheetColumn{}}
	for i, c := range g.columns {
		if c.HasDates || c.Merged != nil || c.Unsaved != nil {
			s.Columns[i] = c.SheetColumn
		}
	}
	return s
}
