package coretest

import (
	"math/rand/v2"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/vec"
)

// TwoStep is a kind of node that the language does not have, with three states.
// It passes 0 with probability sigmoid(first predictor), and then 1 with sigmoid(second).
type TwoStep struct{ kind.Binary }

// States implements [kind.Kind].
func (TwoStep) States() int { return 3 }

// Predictors implements [kind.Kind].
func (TwoStep) Predictors() int { return 2 }

// IsLogistic implements [kind.Kind].
func (TwoStep) IsLogistic() bool { return false }

// LogProbability implements [kind.Kind].
func (TwoStep) LogProbability(b *circuit.Builder, predictors []circuit.Form, state kind.State) circuit.Unit {
	if state == 0 {
		return b.Leaf(predictors[0])[0]
	}
	return b.Sum([]circuit.Unit{b.Leaf(predictors[0])[1], b.Leaf(predictors[1])[state-1]})
}

// LogLikelihoods implements [kind.Kind].
func (k TwoStep) LogLikelihoods(values []float64, rows kind.Rows, work [][]float64, slopes bool) {
	clear(values)
	for step := range 2 {
		own, part := kind.Rows{Predictors: rows.Predictors[step:]}, work[2]
		for r, state := range rows.States {
			passed, count := min(max(state-float64(step), 0), 1), rows.Counts[r]
			if state < float64(step) {
				count = 0
			}
			own.States, own.Counts = append(own.States, passed), append(own.Counts, count)
		}
		k.Binary.LogLikelihoods(part, own, work[step:], slopes)
		vec.Axpy(values, 1, part)
	}
}

// Draw implements [kind.Kind].
func (k TwoStep) Draw(predictors []float64, random *rand.Rand) kind.State {
	if k.Binary.Draw(predictors, random) == 0 {
		return 0
	}
	return 1 + k.Binary.Draw(predictors[1:], random)
}
