package coretest

import (
	"math/rand/v2"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/core/kind"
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

// Draw implements [kind.Kind].
func (k TwoStep) Draw(predictors []float64, random *rand.Rand) kind.State {
	if k.Binary.Draw(predictors, random) == 0 {
		return 0
	}
	return 1 + k.Binary.Draw(predictors[1:], random)
}
