package network

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/vec"
)

// predictLevels sets w.levels for a node with more than two states. One circuit gives log P(row, state) for them all, and
// each draw's values are then scaled to a sum of 1. A row that no state can explain gets no prediction.
func (p *Predictor) predictLevels(ctx context.Context, w *predictionSpace, node int, f *dataset.Frame, row int) error {
	joints, err := p.logJoints(ctx, w, node, f, row)
	if err != nil {
		return err
	}
	var possible []kind.State
	var shared []circuit.Unit // the factors that do not depend on the state, and cancel
	for state, units := range joints {
		if slices.Contains(units, circuit.Zero) {
			continue
		}
		if possible == nil {
			shared = units
		}
		lacking, _ := cancel(shared, units)
		shared, _ = cancel(shared, lacking)
		possible = append(possible, kind.State(state))
	}
	for _, state := range possible {
		own, _ := cancel(joints[state], shared)
		w.Output(own, 1)
	}
	c := w.Build()
	if possible == nil {
		w.levels = slices.Repeat([]Prediction{noPrediction()}, len(joints))
		return nil
	}
	logs, err := w.outputs.of(ctx, c)
	if err != nil {
		return err
	}
	// With the largest of each draw taken off, nothing overflows and the sum is at least 1.
	byState, largest, total := slices.Collect(slices.Chunk(logs, p.draws.Count)), w.logits, w.logits
	copy(largest, logs)
	for _, values := range byState[1:] {
		for i, value := range values {
			if value > largest[i] {
				largest[i] = value
			}
		}
	}
	for _, values := range byState {
		vec.Axpy(values, -1, largest)
	}
	vec.Exp(logs, logs)
	clear(total)
	for _, values := range byState {
		vec.Axpy(total, 1, values)
	}
	w.levels = make([]Prediction, len(joints))
	for k, values := range byState {
		floats.Div(values, total)
		w.levels[possible[k]] = w.summarize(values)
	}
	return nil
}
