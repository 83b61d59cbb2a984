package network

import (
	"context"
	"slices"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/memory"
)

// This file serves the probabilities that every fit computes unasked: the expected counts, and the tables of classes.

// inputsOnly returns the table's rows with no node known.
func (n *Network) inputsOnly() *dataset.Frame {
	return &dataset.Frame{Inputs: n.Frame.Inputs, Counts: n.Frame.Counts}
}

// survey returns the families that a question reads, and the work of writing its circuit for one row.
func (n *Network) survey(q *question) (families []int, work float64) {
	e := likelihood.NewEliminator(n.whole, q.cut(len(n.whole.Nodes)))
	given := merged(q.conditions, q.interventions)
	for _, o := range []outcome{given, merged(given, q.events)} {
		states, _ := o.states(len(n.whole.Nodes))
		h := e.Of(states)
		families, work = slices.Concat(h.Closed, h.Open), work+e.Work(states)
	}
	return families, work
}

// averaged returns a question's probability over some rows, at each draw. Its error is errNoRows if any of them lacks an input.
func (n *Network) averaged(ctx context.Context, q *question, rows dataset.RowSet, at *outputs, use memory.Use) ([]float64, error) {
	p, err := n.prepare(q, rows, memory.From(ctx).Fork(), use)
	if err != nil {
		return nil, err
	}
	if p.Lacking != nil {
		return nil, errNoRows // the rows that have the inputs need not be typical
	}
	return p.evaluate(ctx, at.draws, at.theta, &at.scratch)
}
