package dataset

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/varmcmc/bn/internal/table"
)

// goRow is what errors call a row of Go values.
var goRow = table.Place{File: "the row"}

// RefuseGoRow returns the error of a row from CodeRow that has a need.
func (d *Dataset) RefuseGoRow(need Need, f *Frame) error {
	return locate(d.refuse(need, f, 0, "give it a value"), goRow, nil)
}

// CodeRow codes one row of Go values: numbers, strings, booleans or pointers to them, with nil or
// NaN for a missing one. A key that is absent is missing too, and keys that the model does not read are ignored.
// A key in another letter case counts where only one fits.
func (d *Dataset) CodeRow(row map[string]any) (*Frame, error) {
	variables := d.Schema.Variables
	cells, values := make([]float64, len(variables)+1), make([][]float64, len(variables))
	matched := 0
	absent := make([]int, 0, 8) // on the stack, for the usual few
	take := func(i int, given any) error {
		value, err := d.codeValue(variables[i], given)
		cells[i], values[i] = value, cells[i:i+1:i+1]
		return err
	}
	for i, v := range variables {
		if v.Let != nil {
			continue
		}
		given, ok := row[v.Name]
		if !ok {
			absent = append(absent, i)
			continue
		}
		matched++
		if err := take(i, given); err != nil {
			return nil, locate(err, goRow, nil)
		}
	}
	for _, i := range absent {
		var given any
		var err error
		if matched < len(row) {
			given, err = d.otherCase(row, variables[i].Name)
		}
		if err == nil && (given != nil || variables[i].Needed) {
			err = take(i, given)
		}
		if err != nil {
			return nil, locate(err, goRow, nil)
		}
	}
	counts := cells[len(variables):]
	counts[0] = 1
	f, err := d.newFrame(values, counts)
	if err != nil {
		return nil, locate(err, goRow, nil)
	}
	return f, nil
}

// otherCase gives the value under the one key that is name in another letter case, or nil.
func (d *Dataset) otherCase(row map[string]any, name string) (any, error) {
	var keys []string
	for key := range row {
		if _, claimed := d.Schema.byName[key]; !claimed && table.Fold(table.Clean(key)) == table.Fold(name) {
			keys = append(keys, key)
		}
	}
	switch len(keys) {
	case 0:
		return nil, nil
	case 1:
		return row[keys[0]], nil
	}
	slices.Sort(keys)
	return nil, &rowError{column: name, message: "it could be any of the keys " + table.QuoteList(keys) + "; spell it as the model does"}
}

func (d *Dataset) codeValue(v *Variable, given any) (float64, error) {
	markers := v.Options.Missing
	if data := d.Graph.Program.Data; data.Missing != nil {
		markers = slices.Concat(data.Missing, markers)
	}
	number, text, isText, ok := goValue(given)
	if value := reflect.Indirect(reflect.ValueOf(given)); v.isGroup && (value.CanInt() || value.CanUint()) {
		text, isText = fmt.Sprintf("%d", value.Interface()), true // a float64 would round a long ID
	}
	if !ok {
		return 0, &rowError{column: v.Name, message: "the value must be a number, a string, a boolean or nil"}
	}
	if !isText && markers == nil && number-number == 0 { // finite
		if value, ok := v.number(number, true); ok {
			return value, nil
		}
	}
	if isText && markers == nil && v.Kind == Category {
		if level := slices.Index(v.Labels, text); level >= 0 {
			return float64(level), nil
		}
	}
	rules := v.rules()
	rules.Missing = markers
	c := coder{coding: &v.Coding, column: table.NewColumn(v.Name, rules), loose: true}
	var cell float64
	if isText {
		cell = c.column.Text([]byte(text))
	} else {
		cell = c.column.Number(number)
	}
	value, ok := c.code(cell)
	truth, isBool := given.(bool)
	switch {
	case !ok && isBool && len(v.Labels) == 2 && truth:
		return 1, nil
	case !ok && isBool && len(v.Labels) == 2:
		return 0, nil
	case !ok:
		return 0, c.refuse(cell, 0)
	}
	return value, nil
}

// goValue gives a Go value as a number, which is NaN for nil, or as text.
func goValue(given any) (number float64, text string, isText, ok bool) {
	switch given := given.(type) {
	case float64:
		return given, "", false, true
	case int:
		return float64(given), "", false, true
	}
	switch value := reflect.Indirect(reflect.ValueOf(given)); {
	case !value.IsValid():
		return math.NaN(), "", false, true
	case value.CanFloat():
		return value.Float(), "", false, true
	case value.CanInt():
		return float64(value.Int()), "", false, true
	case value.CanUint():
		return float64(value.Uint()), "", false, true
	case value.Kind() == reflect.String:
		return 0, value.String(), true, true
	case value.Kind() == reflect.Bool:
		return 0, strconv.FormatBool(value.Bool()), true, true
	}
	return 0, "", false, false
}
