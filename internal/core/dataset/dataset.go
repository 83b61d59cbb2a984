// Package dataset reads a table for a model. It finds the columns that the model names, learns how each is coded,
// computes the lets, joins equal rows, and refuses what cannot be used. It then codes new rows in the same way, and
// saves and restores the result. It knows nothing of priors or likelihoods.
package dataset

import (
	"cmp"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
)

// A Dataset is a table as a model reads it. It is read-only and safe for concurrent use.
type Dataset struct {
	// Graph is the model, expanded with the inputs and levels that the table has.
	Graph  *model.Graph
	Schema *Schema
	Frame  *Frame // has no rows for a model without data
	Totals Totals
	// HasGaps says that some input is missing, in rows where no node needs it.
	HasGaps bool
	// Notes say what a user should know about how the table was read, safe for a terminal.
	Notes []string
	// Warnings are those that only the reading of the table could give.
	Warnings []advice.Remark

	order table.Order // the table's rows as rows of the frame; empty if there were too many
}

// Totals count the rows of a table, each for as many as its count says.
type Totals struct {
	Rows         int64 `json:"rows"`          // that the dataset holds
	MissingCells int64 `json:"missing_cells"` // of observed nodes, in those rows
	DroppedRows  int64 `json:"dropped_rows"`
}

// Labels returns a node's labels, by state: as declared, or else as the table writes them.
// The slice must not be modified.
func (d *Dataset) Labels(node int) []string {
	if v := d.Schema.Nodes[node]; v != model.None && d.Schema.trials[node] == nil {
		return d.Schema.Variables[v].Labels
	}
	if labels := d.Graph.Nodes[node].Labels; labels != nil {
		return labels
	}
	return []string{"0", "1"}
}

// finish expands the graph and adds what follows from the data.
func (d *Dataset) finish(program *model.Program, dropped int64) (err error) {
	if d.Graph, err = program.Expand(d.Schema.graphInputs(), d.cells); err != nil {
		return err
	}
	if err := cmp.Or(d.checkStates(), d.Schema.checkTallies(d.Frame), d.checkConditionInputs()); err != nil {
		return err
	}
	if err := cmp.Or(d.checkPossible(d.Frame), d.checkNeeds()); err != nil {
		return err
	}
	d.Totals.DroppedRows = dropped
	for _, count := range d.Frame.Counts {
		d.Totals.Rows += int64(count)
	}
	for node := range d.Frame.States {
		d.Totals.MissingCells += min(d.Missing(node), math.MaxInt64-d.Totals.MissingCells)
	}
	return nil
}

// checkStates refuses a node that has more labels than states. Through a let, it shares its column with a name that has the `levels`.
func (d *Dataset) checkStates() error {
	for i, node := range d.Graph.Nodes {
		if labels := d.Labels(i); len(labels) > node.Kind.States() {
			return node.Span.Errorf("%s has no `levels`, so it is binary, but its column has %d under another name", safetext.Quote(node.Name), len(labels)).
				WithHint("add it to the statement that gives them")
		}
	}
	return nil
}

// Missing counts the empty cells of a node.
func (d *Dataset) Missing(node int) (cells int64) {
	t := d.Frame.Tally(node)
	for row, state := range d.Frame.States[node] {
		if state == kind.Unknown && (t == nil || math.IsNaN(t.Successes[row])) {
			cells += int64(d.Frame.Counts[row])
		}
	}
	return cells
}

// RowCounts returns how many rows of the table each distinct row stands for. It must not be modified.
func (d *Dataset) RowCounts() []float64 { return d.Frame.Counts }

// Input returns the variable behind one of the graph's inputs.
func (d *Dataset) Input(i int) *Variable { return d.Schema.Variables[d.Schema.Inputs[i]] }

// IsIndicator reports whether a term's product of inputs is 0 or 1.
func (d *Dataset) IsIndicator(term model.Term) bool {
	return !slices.ContainsFunc(term.Inputs, func(factor model.InputFactor) bool { return d.Input(factor.Input).Kind == Real })
}
