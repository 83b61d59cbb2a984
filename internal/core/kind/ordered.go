package kind

import (
	"math"
	"math/rand/v2"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/vec"
)

// Ordered is a node with three or more levels in order, under proportional odds: P(state ≥ k) = sigmoid(η + b_k). Predictor 0
// is η, which all levels share, and predictor k is the bias b_k alone. The biases must fall.
type Ordered struct {
	category
	Levels int
}

// States implements [Kind].
func (k Ordered) States() int { return k.Levels }

// Predictors implements [Kind].
func (k Ordered) Predictors() int { return k.Levels }

// Role implements [Kind].
func (Ordered) Role(predictor int) Role {
	return Role{Level: State(predictor), HasBias: predictor > 0, HasWeights: predictor == 0}
}

// LogProbability implements [Kind]. A middle level has the probability σ(x) − σ(y) = σ(x) · σ(−y) · (1 − exp(y − x)). That
// product loses no digits, and its last factor is the same in every row.
func (k Ordered) LogProbability(b *circuit.Builder, predictors []circuit.Form, state State) circuit.Unit {
	atLeast := func(level State) circuit.Form {
		return circuit.Form{Linear: predictors[0].Plus(1, predictors[level].Linear), Variance: predictors[0].Variance}
	}
	switch {
	case state == 0:
		return b.Leaf(atLeast(1))[0]
	case int(state) == k.Levels-1:
		return b.Leaf(atLeast(state))[1]
	case predictors[0].IsNoisy():
		return b.NoisyBetween(atLeast(state).Linear, atLeast(state+1).Linear, predictors[0].Variance)
	}
	gap := b.Call(logGap{}, predictors[state].Plus(-1, predictors[state+1].Linear))
	return b.Sum([]circuit.Unit{b.Leaf(atLeast(state))[1], b.Leaf(atLeast(state + 1))[0], gap})
}

// LogLikelihoods implements [Kind], by the same product. The first and the last state have a bias at infinity on their open side.
func (k Ordered) LogLikelihoods(values []float64, rows Rows, work [][]float64, slopes bool) {
	var biases [MaxStates + 1]float64
	var logGaps, gapSlopes [MaxStates]float64
	biases[0], biases[k.Levels] = math.Inf(1), math.Inf(-1)
	for level := 1; level < k.Levels; level++ {
		biases[level] = rows.Predictors[level][0]
	}
	for state := range k.Levels {
		gapSlopes[state] = biases[state] - biases[state+1]
	}
	logGap{}.Apply(logGaps[:k.Levels], [][]float64{gapSlopes[:k.Levels]}, nil, true)

	lower, below, above := work[0], work[k.Levels], work[k.Levels+1]
	for r, eta := range rows.Predictors[0] {
		state := int(rows.States[r])
		values[r], lower[r] = -eta-biases[state], eta+biases[state+1]
	}
	// These leave −log σ(x) and −log σ(−y), with the chances of a state below the row's, and of one above it.
	vec.Softplus(values, below, values)
	vec.Softplus(lower, above, lower)
	for r, count := range rows.Counts {
		values[r] = count * (logGaps[int(rows.States[r])] - values[r] - lower[r])
	}
	if !slopes {
		return
	}
	for _, column := range work[1:k.Levels] {
		clear(column)
	}
	for r, count := range rows.Counts {
		state := int(rows.States[r])
		work[0][r] = count * (below[r] - above[r])
		if state > 0 {
			work[state][r] = count * (gapSlopes[state] + below[r])
		}
		if state+1 < k.Levels {
			work[state+1][r] = -count * (gapSlopes[state] + above[r])
		}
	}
}

// Curvature implements [Kind]. The sums η + b_k share the curvature of a binary node. Each middle level, with its even share of the
// rows, adds that of a gap of 1 between its two biases.
func (k Ordered) Curvature(a, b int) float64 {
	last := k.Levels - 1
	shared, gap := 1/float64(4*last), 1/float64(k.Levels)
	switch {
	case a == 0 && b == 0:
		return shared * float64(last)
	case a == 0 || b == 0:
		return shared
	case a == b:
		return shared + gap*(indicator(a > 1)+indicator(a < last))
	}
	return -gap * indicator(a == b+1 || b == a+1)
}

// Draw implements [Kind].
func (k Ordered) Draw(predictors []float64, random *rand.Rand) (state State) {
	uniform := random.Float64()
	for int(state) < k.Levels-1 && uniform*(1+math.Exp(-predictors[0]-predictors[state+1])) < 1 {
		state++
	}
	return state
}

// logGap is the function log(1 − exp(−gap)).
type logGap struct{}

// leastGap stands in for a gap that rounding has closed, since a circuit computes with no infinity.
const leastGap = 1e-100

func (logGap) Apply(values []float64, arguments [][]float64, _ []float64, _ bool) {
	for i, gap := range arguments[0] {
		share := -math.Expm1(-max(gap, leastGap))
		values[i], arguments[0][i] = math.Log(share), (1-share)/share
	}
}
