package dataset

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
)

// A Snapshot is all that [FromSnapshot] needs beside the model. Its fields are large, and meant to be stored in binary.
// JSON holds the rest.
type Snapshot struct {
	Counts  []float64   // of the distinct rows
	Columns [][]float64 // their coded values, for each column that is not a let; NaN is missing
	Order   []byte      // the distinct row for each row of the table, packed; may be empty

	header snapshotHeader
}

// snapshotHeader is part of the saved format, so its keys are for good.
type snapshotHeader struct {
	Inputs   []string        `json:"inputs"`
	Codings  []Coding        `json:"codings"` // of the columns and lets behind the inputs and nodes
	Totals   Totals          `json:"totals"`
	Notes    []string        `json:"notes,omitempty"`
	Warnings []advice.Remark `json:"warnings,omitempty"`
}

// MarshalJSON writes all but the exported fields.
func (s *Snapshot) MarshalJSON() ([]byte, error) { return json.Marshal(s.header) }

// UnmarshalJSON reads what MarshalJSON wrote, and leaves the exported fields alone.
func (s *Snapshot) UnmarshalJSON(text []byte) error { return json.Unmarshal(text, &s.header) }

// Snapshot returns the dataset's data. It shares memory with the dataset and must not be modified.
func (d *Dataset) Snapshot() *Snapshot {
	s := &Snapshot{Counts: d.Frame.Counts, Order: d.order, header: snapshotHeader{Totals: d.Totals, Notes: d.Notes, Warnings: d.Warnings}}
	for _, input := range d.Graph.Inputs {
		if !input.IsGroup {
			s.header.Inputs = append(s.header.Inputs, input.Name)
		}
	}
	for i, v := range d.Schema.Variables {
		s.header.Codings = append(s.header.Codings, v.Coding)
		if v.Let == nil {
			s.Columns = append(s.Columns, d.column(i))
		}
	}
	return s
}

// column gives a variable's coded values, also for a node, which the frame holds more tightly.
func (d *Dataset) column(variable int) []float64 {
	if values := d.Frame.Values[variable]; values != nil {
		return values
	}
	values := slices.Repeat([]float64{math.NaN()}, d.Frame.Rows())
	if node := slices.Index(d.Schema.Nodes, variable); node >= 0 {
		for row, state := range d.Frame.States[node] {
			if state != kind.Unknown {
				values[row] = float64(state)
			}
		}
	}
	return values
}

// FromSnapshot rebuilds the dataset of a snapshot, which it checks in full and takes over.
func FromSnapshot(program *model.Program, s *Snapshot) (*Dataset, error) {
	if len(s.Counts) == 0 && s.header.Totals == (Totals{}) {
		return Empty(program)
	}
	program, lets, err := s.complete(program)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(sorted(program.InputNames(s.header.Inputs)), sorted(s.header.Inputs)) || slices.Contains(s.header.Inputs, "") {
		return nil, errors.New("the inputs differ")
	}
	schema, err := newSchema(program, lets, s.header.Inputs)
	if err != nil {
		return nil, err
	}
	if len(s.header.Codings) != len(schema.Variables) || len(s.Columns) != len(schema.Columns()) {
		return nil, errors.New("the number of columns differs")
	}
	if err := checkCounts(s); err != nil {
		return nil, err
	}
	values, columns := make([][]float64, len(schema.Variables)), s.Columns
	for i, v := range schema.Variables {
		if !schema.accepts(i, s.header.Codings[i]) {
			return nil, fmt.Errorf("the coding of %s does not fit", safetext.Quote(v.Name))
		}
		if v.Coding = s.header.Codings[i]; v.isGroup {
			v.setGroups(v.Labels)
		}
		if v.Let != nil {
			continue
		}
		values[i], columns = columns[0], columns[1:]
		if len(values[i]) != len(s.Counts) || slices.ContainsFunc(values[i], func(value float64) bool { return !v.holds(value) }) {
			return nil, fmt.Errorf("the values of %s do not fit", safetext.Quote(v.Name))
		}
	}
	if err := (&derivation{schema: schema, rows: len(s.Counts), values: values}).deriveAll(); err != nil {
		return nil, err
	}
	for _, i := range schema.groups {
		if slices.Contains(values[i], model.NewGroup) {
			return nil, fmt.Errorf("the labels of %s do not fit", safetext.Quote(schema.Variables[i].Role))
		}
	}
	d := &Dataset{Schema: schema, Frame: schema.newFrame(values, s.Counts), order: s.Order}
	for _, note := range s.header.Notes {
		d.Notes = append(d.Notes, safetext.Escape(note))
	}
	for _, w := range s.header.Warnings {
		d.Warnings = append(d.Warnings, advice.Remark{Code: safetext.Escape(w.Code), Message: safetext.Escape(w.Message), Names: w.Names})
	}
	if err := d.finish(program, s.header.Totals.DroppedRows); err != nil {
		return nil, err
	}
	if d.Totals != s.header.Totals {
		return nil, errors.New("the totals are not those of the rows")
	}
	return d, nil
}

// complete gives a program what its table gave it: the nodes of `observed *` and the labels of `levels x = *`.
func (s *Snapshot) complete(program *model.Program) (*model.Program, []*model.Let, error) {
	var names []string
	labels := map[string][]string{}
	for _, c := range s.header.Codings {
		if names = append(names, c.Name); c.Kind != Group {
			labels[c.Name] = c.Labels
		}
	}
	program, err := program.WithColumns(names)
	if err != nil {
		return nil, nil, err
	}
	lets, _ := letsToCompute(program, func(name string) bool { return slices.Contains(names, name) })
	return program.WithLevels(labels), lets, nil
}

func sorted(texts []string) []string { return slices.Sorted(slices.Values(texts)) }

// accepts reports whether binding could have given variable i this coding, given those before it.
func (s *Schema) accepts(i int, c Coding) bool {
	v := s.Variables[i]
	finite := !slices.ContainsFunc(c.Constants, func(x float64) bool { return !num.Finite(x) })
	switch origin := s.Variables[v.Origin]; {
	case c.Name != v.Name || !finite || len(c.Constants) > 0 && (v.Let == nil || origin != v):
		return false
	case v.isGroup:
		return v.acceptsGroups(c) && c.Conversion == "" && c.Epoch == 0
	case c.Conversion != v.Options.Conversion, c.Conversion != "" && c.Kind != Real, c.Epoch != 0 && c.Kind != Real, origin.fromData:
		return false
	case v.isCount && c.Kind != Real:
		return false
	case origin != v:
		return c.Kind == origin.Kind && slices.Equal(c.Labels, origin.Labels) && (c.Labels == nil) == (origin.Labels == nil)
	case v.Declared != nil:
		return c.Kind == Category && slices.Equal(c.Labels, v.Declared) && len(c.Labels) >= 2 && (len(c.Labels) <= kind.MaxStates || !v.isNode)
	case c.Kind == Binary:
		return len(c.Labels) == 2
	case v.isNode:
		return false
	case c.Kind == Category:
		return len(c.Labels) > 0 && len(slices.Compact(sorted(c.Labels))) == len(c.Labels) && v.Let == nil
	}
	return (c.Kind == Real || c.Kind == ZeroOne) && c.Labels == nil
}

// holds reports whether a coded value is one that the variable can have in a dataset's data.
func (v *Variable) holds(value float64) bool {
	switch {
	case math.IsNaN(value):
		return table.IsMissing(value)
	case v.Kind == Real:
		return !math.IsInf(value, 0)
	case v.Kind == ZeroOne:
		return value == 0 || value == 1
	}
	return value >= 0 && value < float64(len(v.Labels)) && value == math.Trunc(value)
}

// checkCounts holds the counts to be whole and positive, and the order to add up to them.
func checkCounts(s *Snapshot) error {
	const most = 1 << 53
	total := 0.0
	for _, count := range s.Counts {
		if !(count >= 1 && count <= most-total) || count != math.Trunc(count) {
			return errors.New("a count is not a positive whole number")
		}
		total += count
	}
	if total == 0 || s.header.Totals.DroppedRows < 0 {
		return errors.New("the totals are impossible")
	}
	if len(s.Order) == 0 {
		return nil
	}
	sums, dropped := make([]float64, len(s.Counts)), 0.0
	mismatch := errors.New("the order of the rows does not fit their counts")
	for row, count := range table.Order(s.Order).Runs() {
		switch {
		case count == 0 || row >= len(sums):
			return mismatch
		case row == table.Dropped:
			dropped += float64(count)
		default:
			sums[row] += float64(count)
		}
	}
	if !slices.Equal(sums, s.Counts) || dropped != float64(s.header.Totals.DroppedRows) {
		return mismatch
	}
	return nil
}
