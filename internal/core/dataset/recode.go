package dataset

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/internal/dates"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/spelling"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/lang"
)

// weights gives the priorWeights of rows whose lets are not computed yet.
func (b *reading) weights() []float64 {
	var nodes [][][]float64 // the columns behind each observed node
	for _, i := range b.schema.Nodes {
		if i == model.None {
			continue
		}
		var columns [][]float64
		for _, source := range b.schema.Variables[i].sources {
			columns = append(columns, b.cells(source))
		}
		nodes = append(nodes, columns)
	}
	return PriorWeights(b.rows.Counts, func(row int) bool {
		return slices.ContainsFunc(nodes, func(columns [][]float64) bool {
			return !slices.ContainsFunc(columns, func(cells []float64) bool { return cells == nil || table.IsMissing(cells[row]) })
		})
	})
}

// merge drops the marked rows, joins equal ones, and returns how many were dropped.
func (b *reading) merge(drop []bool) (dropped int64) {
	for row, marked := range drop {
		if marked {
			dropped += int64(b.rows.Counts[row])
		}
	}
	b.rows.Merge(func(row int) bool { return !drop[row] })
	b.dropped += dropped
	return dropped
}

// code learns each variable's coding and returns its values, in the table's own memory.
func (b *reading) code(ctx context.Context) ([][]float64, error) {
	weights := b.weights()
	drop, joined := make([]bool, len(weights)), false
	for _, i := range b.schema.Columns() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		v := b.schema.Variables[i]
		column, cells := b.columns[v.key()], b.cells(i)
		if column == nil {
			column = &table.Column{Name: v.Name}
		}
		if err := b.learn(v, column, cells, weights); err != nil {
			return nil, err
		}
		c := newCoder(v, column, b.reader, false)
		spelt := slices.Repeat([]float64{math.NaN()}, len(v.Labels)) // the last cell that gave each label
		for row, cell := range cells {
			value, ok := c.code(cell)
			if !ok && v.Declared == nil && v.Kind == Category && weights[row] == 0 {
				value, drop[row], joined = math.NaN(), true, true // a level of its own would add a parameter
			} else if !ok {
				return nil, c.refuse(cell, row)
			}
			cells[row] = value
			if v.Labels != nil && !math.IsNaN(value) {
				last := &spelt[int(value)]
				joined = joined || !table.IsMissing(*last) && math.Float64bits(*last) != math.Float64bits(cell)
				*last = cell
			}
		}
	}
	if joined {
		if dropped := b.merge(drop); dropped > 0 {
			b.notef("", "dropped %s with no known node and a label that no other row has", RowCount(dropped))
		}
		weights = b.weights()
	}
	return b.deriveLets(weights)
}

// learn sets a variable's coding from its cells.
func (b *reading) learn(v *Variable, column *table.Column, cells, weights []float64) error {
	v.HasEmpty = v.isNode && slices.Contains(column.Markers, "")
	switch {
	case v.isGroup:
		return b.learnGroups(v, column, cells)
	case v.Declared != nil:
		v.Kind, v.Labels = Category, v.Declared
		b.noteBackwards(v, column)
		return nil
	case v.Options.Conversion != "":
		v.Kind, v.Conversion, v.DateOrder, v.Notation = Real, v.Options.Conversion, dateOrder(v, column), column.Notation()
		return nil
	}
	if v.isCount {
		v.Kind = Real
		return nil
	}
	coding, note, err := takeCensus(b.program, v, column, cells, weights).choose()
	if err != nil {
		return err
	}
	v.Kind, v.Labels = coding.Kind, coding.Labels
	if v.Let == nil && v.Kind == Real {
		v.Epoch = b.reader.Epoch(column)
	}
	if v.Epoch == 1904 {
		b.notef(column.Name, "the workbook numbers its dates from 1904, so each is 1462 less than in most; days(%s) in a `let` is the same in all", lang.QuoteName(v.Name))
	}
	if note != "" {
		b.notef(column.Name, "%s", note)
	}
	if note := lookalikeNote(v.Levels(), "levels"); note != "" {
		b.notef(column.Name, "%s", note)
	}
	if v.Kind == Category && (len(v.Labels) == 0 || len(v.Labels) == 1 && v.Role != "") {
		fix, lines := restate.LeaveOut(b.program, cmp.Or(v.Role, v.Name))
		return &rowError{row: -1, column: column.Name, message: "it is " + table.QuoteList(v.Labels) + " in every row that has a known node, so it explains nothing; " + advice.Offer(fix, lines...)}
	}
	return nil
}

// dateOrder is the one that the model gives, or else the first that a date of the column shows.
func dateOrder(v *Variable, column *table.Column) dates.Order {
	order := dates.Order(v.Options.DateOrder)
	for i := 0; order == "" && v.Options.Conversion == ToDays && i < len(column.Words); i++ {
		order = dates.Shown(column.Words[i].Text)
	}
	return order
}

// noteBackwards speaks up where a binary node's levels make a word for yes its 0.
func (b *reading) noteBackwards(v *Variable, column *table.Column) {
	first, firstIs := spelling.NodeState(v.Labels[0])
	second, secondIs := spelling.NodeState(v.Labels[1])
	if v.isNode && len(v.Labels) == 2 && firstIs && secondIs && first > second {
		b.notef(column.Name, "its `levels` make %s the 0 and %s the 1; if that is backwards, swap them", table.Quote(v.Labels[0]), table.Quote(v.Labels[1]))
	}
}

// deriveLets computes the lets for the first time, learning their constants and codings.
func (b *reading) deriveLets(weights []float64) ([][]float64, error) {
	d := &derivation{schema: b.schema, rows: len(weights), values: make([][]float64, len(b.schema.Variables))}
	for i, v := range b.schema.Variables {
		var err error
		switch origin := b.schema.Variables[v.Origin]; {
		case v.Let == nil:
			d.values[i] = b.cells(i)
		case origin != v:
			d.values[i], v.Kind, v.Labels = d.values[v.Origin], origin.Kind, origin.Labels
		case slices.ContainsFunc(v.Reads, func(read int) bool { return d.values[read] == nil }):
			err = b.learn(v, &table.Column{Name: v.Name}, nil, weights) // a node that is absent
		default:
			if d.values[i], v.Constants, err = v.Let.Learn(d.rows, d, weights); err != nil {
				return nil, d.explain(v, err)
			}
			column := &table.Column{Name: v.Name}
			if err = b.learn(v, column, d.values[i], weights); err == nil {
				err = (&coder{coding: &v.Coding, column: column}).codeAll(d.values[i])
			}
		}
		if err != nil {
			return nil, err
		}
		if v.isNode && !b.nodesOptional && !slices.ContainsFunc(d.values[i], func(value float64) bool { return !math.IsNaN(value) }) {
			b.notef("", "the observed node %s is missing in every row", safetext.Quote(v.Name))
		}
	}
	return d.values, nil
}
