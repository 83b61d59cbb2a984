package dataset

import (
	"errors"
	"fmt"
	"math"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/dates"
	"github.com/varmcmc/bn/internal/spelling"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/lang"
)

// CodingKind says what the values of a column are.
type CodingKind string

// The kinds of coding, as a saved fit spells them.
const (
	Real     CodingKind = "real"     // numbers, taken as they are
	ZeroOne  CodingKind = "zero-one" // numbers, of which the data had only 0 and 1
	Binary   CodingKind = "binary"   // 0 and 1 in any of their usual spellings
	Category CodingKind = "category" // labels, which stand for their index
	Group    CodingKind = "group"    // the same, where new rows may have others
)

// A Coding is how a column or a let was read, and so how it is read in new rows.
type Coding struct {
	Name      string     `json:"name"`
	Kind      CodingKind `json:"kind"`
	Labels    []string   `json:"labels,omitempty"`    // of a category; for a binary column, the spellings of 0 and 1 in the data
	Constants []float64  `json:"constants,omitempty"` // that a let learnt
	// Conversion is the function that lets apply to the column, and DateOrder the order in which days reads it.
	Conversion string          `json:"conversion,omitempty"`
	DateOrder  dates.Order     `json:"date_order,omitempty"`
	Notation   *table.Notation `json:"notation,omitempty"` // of the cells that number read
	// HasEmpty says that some cell of a node was empty, and not just marked as missing.
	HasEmpty bool `json:"has_empty,omitempty"`
	// Epoch is 1900 or 1904 where the values are a workbook's numbers for dates.
	Epoch int `json:"epoch,omitempty"`

	// levelOf gives the level of each label of a group, by its spelling.Key.
	levelOf func() map[string]int32
}

// The conversions, as a model and a saved fit spell them.
const (
	toNumber = "number"
	ToDays   = "days"
)

// number codes a cell that is a finite number. With loose set, as for new rows, the labels of a
// category that are spellings of 0 and 1 also answer to the other spellings.
func (c *Coding) number(value float64, loose bool) (float64, bool) {
	switch {
	case c.Kind == Binary:
		return max(value, 0), value == 0 || value == 1 || value == -1
	case c.Kind == Category, c.Kind == Group, c.Conversion == ToDays:
		return c.word(table.FormatNumber(value), loose)
	}
	return value, true
}

// word codes a cell that is text.
func (c *Coding) word(text string, loose bool) (float64, bool) {
	if c.Kind == Group {
		return c.group(text, loose)
	}
	if c.Conversion == ToDays {
		days, err := dates.Days(text, c.DateOrder)
		return days, err == nil
	}
	if c.Kind != Category {
		state, _, ok := spelling.Binary(text)
		if !ok && c.Kind == Binary {
			state, _ = spelling.NodeState(text)
			_, ok = spelling.NodePair(c.Labels[0], c.Labels[1], text)
		}
		return float64(state), ok && c.Kind != Real
	}
	if level := spelling.Match(c.Labels, text); level != model.None {
		return float64(level), true
	}
	if !loose || len(c.Labels) != 2 {
		return 0, false
	}
	state, _, isBinary := spelling.Binary(text)
	first, _, firstIs := spelling.Binary(c.Labels[0])
	second, _, secondIs := spelling.Binary(c.Labels[1])
	_, cellIsNumber := spelling.Number(text)
	_, labelIsNumber := spelling.Number(c.Labels[0]) // then 0 is not -1
	return float64(state ^ first), isBinary && firstIs && secondIs && first != second && (!cellIsNumber || !labelIsNumber)
}

// Levels are the labels of a category or a group, and nil for any other kind.
func (c *Coding) Levels() []string {
	if c.Kind != Category && c.Kind != Group {
		return nil
	}
	return c.Labels
}

// Show gives a coded value as a table would write it.
func (c *Coding) Show(value float64) string {
	switch {
	case math.IsNaN(value), c.Kind == Group && value == model.NewGroup:
		return ""
	case c.Labels != nil:
		return c.Labels[int(value)]
	case c.Conversion == ToDays:
		return dates.Format(value)
	case c.Notation != nil && c.Notation.Unit == "%":
		return table.FormatNumber(value) + "%"
	}
	return table.FormatNumber(value)
}

// expected says what a cell should have been, reading on from its text.
func (c *Coding) expected(text string) string {
	if c.Conversion == ToDays {
		_, err := dates.Days(text, c.DateOrder)
		if errors.Is(err, dates.ErrAmbiguous) {
			return fmt.Sprintf(`%v; write days(%s, "dmy") if the day comes first, or days(%[2]s, "mdy") if the month does`, err, lang.QuoteName(c.Name))
		}
		return fmt.Sprint(err)
	}
	switch c.Kind {
	case Category, Group:
		return "is not one of the levels, which are " + table.QuoteList(c.Labels)
	case Binary:
		return fmt.Sprintf("is neither %s nor %s, nor another spelling of 0 or 1", table.Quote(c.Labels[0]), table.Quote(c.Labels[1]))
	}
	return "is not a number"
}
