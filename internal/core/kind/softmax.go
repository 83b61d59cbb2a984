package kind

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/vec"
)

// Softmax is a node with three or more levels that have no order. P(k) is proportional to exp(η_k), where η_0 is 0 and η_k is
// predictor k − 1.
type Softmax struct {
	category
	Levels int
}

// States implements [Kind].
func (k Softmax) States() int { return k.Levels }

// Predictors implements [Kind].
func (k Softmax) Predictors() int { return k.Levels - 1 }

// Role implements [Kind].
func (Softmax) Role(predictor int) Role {
	return Role{Level: State(predictor + 1), HasBias: true, HasWeights: true}
}

// LogProbability implements [Kind], as log P(0) + η_k.
func (Softmax) LogProbability(b *circuit.Builder, predictors []circuit.Form, state State) circuit.Unit {
	if slices.ContainsFunc(predictors, func(f circuit.Form) bool { return f.IsNoisy() }) {
		return b.NoisySoftmax(append([]circuit.Form{{}}, predictors...), int(state))
	}
	etas := make([]circuit.Linear, len(predictors))
	for k := range predictors {
		etas[k] = predictors[k].Linear
	}
	first := b.Call(logFirstLevel{}, etas...)
	if state == 0 {
		return first
	}
	return b.Sum([]circuit.Unit{first, b.Call(identity{}, etas[state-1])})
}

// LogLikelihoods implements [Kind], in the same way.
func (Softmax) LogLikelihoods(values []float64, rows Rows, work [][]float64, slopes bool) {
	own, spare := work[:len(rows.Predictors)], work[len(rows.Predictors)]
	for k, eta := range rows.Predictors {
		copy(own[k], eta)
	}
	logFirstLevel{}.Apply(values, own, spare, slopes)
	for r, state := range rows.States {
		if k := int(state) - 1; k >= 0 {
			values[r] += rows.Predictors[k][r]
			own[k][r]++
		}
	}
	floats.Mul(values, rows.Counts)
	for k := 0; slopes && k < len(own); k++ {
		floats.Mul(own[k], rows.Counts)
	}
}

// Curvature implements [Kind]. It is the bound of Böhning (1992).
func (k Softmax) Curvature(a, b int) float64 { return (indicator(a == b) - 1/float64(k.Levels)) / 2 }

// Draw implements [Kind].
func (Softmax) Draw(predictors []float64, random *rand.Rand) State {
	logTotal, left := floats.LogSumExp(append([]float64{0}, predictors...)), random.Float64()
	for k, eta := range predictors {
		if left -= math.Exp(eta - logTotal); left < 0 {
			return State(k + 1)
		}
	}
	return 0
}

// logFirstLevel is the function −log(1 + Σ exp(η_k)). Its slope in η_k is −P(k).
type logFirstLevel struct{}

func (logFirstLevel) Apply(values []float64, etas [][]float64, spare []float64, slopes bool) {
	fill(values, 1)
	for _, eta := range etas {
		vec.Exp(spare, eta)
		vec.Axpy(values, 1, spare)
	}
	if num.Finite(vec.Sum(values)) {
		vec.Log(values, values)
	} else {
		// A sum has overflowed. This way cannot, and takes twice as long.
		clear(values)
		for _, eta := range etas {
			vec.LogAddExp(values, values, eta)
		}
	}
	vec.Scale(values, -1)
	for k := 0; slopes && k < len(etas); k++ {
		vec.Axpy(etas[k], 1, values)
		vec.Exp(etas[k], etas[k])
		vec.Scale(etas[k], -1)
	}
}

// identity is the function whose value is its argument.
type identity struct{}

func (identity) Apply(values []float64, arguments [][]float64, _ []float64, slopes bool) {
	if copy(values, arguments[0]); slopes {
		fill(arguments[0], 1)
	}
}

func fill(column []float64, value float64) {
	clear(column)
	floats.AddConst(value, column)
}
