package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/spelling"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/lang"
)

// derivation computes lets on some rows. It implements model.Columns.
type derivation struct {
	schema *Schema
	rows   int
	values [][]float64 // coded, by variable
}

// deriveAll computes every let whose columns are there.
func (d *derivation) deriveAll() error {
	for i, v := range d.schema.Variables {
		if v.Let == nil || slices.ContainsFunc(v.Reads, func(read int) bool { return d.values[read] == nil }) {
			continue
		}
		if err := d.derive(i); err != nil {
			return err
		}
	}
	return nil
}

// derive computes a let with its stored constants and coding.
func (d *derivation) derive(i int) error {
	v := d.schema.Variables[i]
	if v.Origin != i {
		d.values[i] = d.values[v.Reads[0]]
		return nil
	}
	values, err := v.Let.Eval(d.rows, d, v.Constants)
	if err != nil {
		return d.explain(v, err)
	}
	d.values[i] = values
	return (&coder{coding: &v.Coding, column: &table.Column{Name: v.Name}, loose: true}).codeAll(values)
}

// explain adds the row's values to a let's failure in one row.
func (d *derivation) explain(v *Variable, err error) error {
	var failure *model.RowError
	if !errors.As(err, &failure) {
		return err
	}
	var operands []string
	for _, i := range v.Reads {
		read := d.schema.Variables[i]
		operands = append(operands, safetext.Quote(read.Name)+" is "+safetext.Clip(read.Show(d.values[i][failure.Row]), 60))
	}
	message := failure.Err.Message
	if operands != nil {
		message += " where " + strings.Join(operands, " and ")
	}
	return &rowError{row: failure.Row, message: fmt.Sprintf("%s; fix the value, or the let %s at %s:%d",
		message, safetext.Quote(v.Name), failure.Err.File, failure.Err.Line)}
}

// Numbers gives labels that are numbers as those numbers, and the others of a binary column or a
// binary node as 0 and 1.
func (d *derivation) Numbers(column lang.Name) ([]float64, error) {
	i := d.schema.byName[column.Text]
	v := d.schema.Variables[i]
	if v.Labels == nil {
		return d.values[i], nil
	}
	numbers, ok := eachLabel(v.Labels, spelling.Number)
	if !ok && (v.Kind == Binary || d.schema.Variables[v.Origin].isNode && len(v.Labels) == 2) {
		return d.values[i], nil
	}
	if !ok {
		numbers, ok = eachLabel(v.Labels, func(label string) (float64, bool) {
			state, _, ok := spelling.Binary(label)
			return float64(state), ok
		})
	}
	if !ok {
		hint := fmt.Sprintf("compare it with a label, as in %s == %s", lang.QuoteName(v.Name), table.Quote(v.Labels[0]))
		if looks, ok := ConversionFor(v.Labels); ok {
			hint = fmt.Sprintf("write %s(%s) in its place", looks.function, lang.QuoteName(v.Name))
		}
		return nil, column.Span.Errorf("%s holds text, such as %s, where numbers are needed", safetext.Quote(v.Name), table.Quote(v.Labels[0])).WithHint(hint)
	}
	return mapKnown(d.values[i], func(level float64) float64 { return numbers[int(level)] }), nil
}

func eachLabel(labels []string, value func(string) (float64, bool)) ([]float64, bool) {
	values := make([]float64, len(labels))
	for i, label := range labels {
		var ok bool
		if values[i], ok = value(label); !ok {
			return nil, false
		}
	}
	return values, true
}

// Equals refuses a label that the column cannot hold, which is most likely misspelt.
func (d *derivation) Equals(column lang.Name, label model.Text) ([]float64, error) {
	i := d.schema.byName[column.Text]
	wanted, err := d.schema.Variables[i].written(label.Value, label.Span)
	if err != nil {
		return nil, err
	}
	return mapKnown(d.values[i], func(value float64) float64 {
		if value == wanted {
			return 1
		}
		return 0
	}), nil
}

// written codes a value that is written in the model.
func (v *Variable) written(text string, span lang.Span) (float64, error) {
	value, ok := v.word(table.Clean(text), true)
	if number, isNumber := spelling.Number(text); isNumber && v.Kind != Category && v.Kind != Group {
		value, ok = v.number(number, true)
	}
	reason := v.expected(text)
	if !ok && v.Conversion == toNumber {
		column := table.NewColumn(v.Name, v.rules())
		value = column.Text([]byte(text))
		if word, isWord := table.WordIndex(value); isWord {
			reason = cmp.Or(column.Words[word].Fault, reason)
		}
		ok = !math.IsNaN(value)
	}
	if ok {
		return value, nil
	}
	return 0, span.Errorf("%s has no value %s", safetext.Quote(v.Name), safetext.Quote(text)).WithHint(table.Quote(text) + " " + reason)
}

// mapKnown returns a new column in which missing values stay missing.
func mapKnown(values []float64, f func(float64) float64) []float64 {
	mapped := make([]float64, len(values))
	for row, value := range values {
		mapped[row] = value
		if !math.IsNaN(value) {
			mapped[row] = f(value)
		}
	}
	return mapped
}
