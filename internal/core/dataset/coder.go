package dataset

import (
	"math"

	"github.com/varmcmc/bn/internal/dates"
	"github.com/varmcmc/bn/internal/table"
)

// A coder applies a coding to the cells of one column, and remembers what it has looked up.
type coder struct {
	coding *Coding
	column *table.Column
	loose  bool // the rows are new ones
	// In a workbook, TRUE and FALSE are stored as 1 and 0, and dates as numbers from an epoch.
	inSheet bool
	epoch   int
	known   map[uint64]float64 // by the cell's bits
}

func newCoder(v *Variable, column *table.Column, reader *table.Reader, loose bool) coder {
	return coder{coding: &v.Coding, column: column, loose: loose, inSheet: reader.IsSheet(), epoch: reader.Epoch(column)}
}

// code gives a cell's value, which is NaN if it is missing.
func (c *coder) code(cell float64) (value float64, ok bool) {
	word, isWord := table.WordIndex(cell)
	switch {
	case !isWord && math.IsNaN(cell):
		return math.NaN(), true
	case !isWord && c.epoch != 0 && c.coding.Conversion == ToDays:
		return dates.FromSerial(cell, c.epoch), true
	case !isWord && c.epoch != 0 && c.coding.Epoch != 0 && c.epoch != c.coding.Epoch:
		return dates.ToEpoch(cell, c.coding.Epoch), true
	case !isWord && c.coding.Kind != Category && c.coding.Kind != Group:
		return c.coding.number(cell, c.loose)
	}
	if value, ok = c.known[math.Float64bits(cell)]; ok {
		return value, true
	}
	if isWord {
		value, ok = c.coding.word(c.column.Words[word].Text, c.loose)
	} else {
		value, ok = c.coding.number(cell, c.loose || c.inSheet && c.coding.Kind != Group)
	}
	if ok {
		if c.known == nil {
			c.known = map[uint64]float64{}
		}
		c.known[math.Float64bits(cell)] = value
	}
	return value, ok
}

// refuse says why code refused the cell in a row.
func (c *coder) refuse(cell float64, row int) error {
	word := table.Word{Text: table.FormatNumber(cell)}
	if i, isWord := table.WordIndex(cell); isWord {
		word = c.column.Words[i]
	}
	reason := c.coding.expected(word.Text)
	if word.Fault != "" {
		reason = word.Fault
	} else if !c.loose && c.coding.Conversion != ToDays {
		if reason += "; "; c.coding.Kind == Category && len(c.coding.Labels) > 2 {
			reason += "if it is one more, add it to them; otherwise "
		}
		reason += cellHint(c.coding.Name, word.Text)
	}
	return &rowError{row: row, column: c.column.Name, message: c.column.Show(cell) + " " + reason}
}

// codeAll codes a column in place.
func (c *coder) codeAll(cells []float64) error {
	for row, cell := range cells {
		value, ok := c.code(cell)
		if !ok {
			return c.refuse(cell, row)
		}
		cells[row] = value
	}
	return nil
}
