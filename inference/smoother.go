package inference

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/vec"
)

// wideSD is where Gauss-Hermite quadrature stops resolving the bend of log σ.
const wideSD = 1.5

type gaussRule struct{ nodes, weights []float64 }

// hermite returns the rule for an expectation under the standard normal.
func hermite(n int) gaussRule {
	r := gaussRule{make([]float64, n), make([]float64, n)}
	quad.Hermite{}.FixedLocations(r.nodes, r.weights, math.Inf(-1), math.Inf(1))
	for i := range n {
		r.nodes[i] *= math.Sqrt2
		r.weights[i] /= math.SqrtPi
	}
	return r
}

// foldedRule integrates over t = |z| against three functions that decay as e^−t, with a Gauss-Legendre rule on
// [0, 20]: log(1 + e^−t), σ(−t) and σ(t)σ(−t).
type foldedRule struct{ nodes, value, slope, bend []float64 }

var folded = sync.OnceValue(func() foldedRule {
	r := foldedRule{nodes: make([]float64, vec.Lanes)}
	weights := make([]float64, vec.Lanes)
	quad.Legendre{}.FixedLocations(r.nodes, weights, 0, 20)
	for i, t := range r.nodes {
		tail := 1 / (1 + math.Exp(t))
		r.value = append(r.value, -weights[i]*math.Log1p(-tail))
		r.slope = append(r.slope, weights[i]*tail)
		r.bend = append(r.bend, weights[i]*tail*(1-tail))
	}
	return r
})

// smoother takes expectations of log σ(z) and its derivatives under a Gaussian z for each row.
type smoother struct {
	memory       []float64
	above, below vec.Block
}

// add adds the rows' expected log likelihood, gradient and curvature to e. A nil root stands for a point.
func (s *smoother) add(e *expectation, rows *vec.Design, mean, root []float64) {
	n := rows.Rows()
	s.memory = num.Resize(s.memory, 8*n)
	clear(s.memory)
	column := func(i int) []float64 { return s.memory[i*n:][:n] }
	z, sd, value, slope, bend, at, softplus, sigmoid := column(0), column(1), column(2), column(3), column(4), column(5), column(6), column(7)
	rows.Predictor(mean, z)
	quadrature := gaussRule{[]float64{0}, []float64{1}}
	if root != nil {
		rows.Variances(root, sd)
		widest := 0.0
		for r, variance := range sd {
			sd[r] = math.Sqrt(variance)
			if sd[r] > widest {
				widest = sd[r]
			}
		}
		quadrature = hermite(3 + int(8*min(widest, wideSD)))
	}
	for i, node := range quadrature.nodes {
		clear(at)
		vec.Axpy(at, -1, z)
		vec.Axpy(at, node, sd)
		vec.Softplus(softplus, sigmoid, at)
		weight := quadrature.weights[i]
		vec.Axpy(value, -weight, softplus)
		vec.Axpy(slope, weight, sigmoid)
		for r, p := range sigmoid {
			bend[r] += weight * p * (1 - p)
		}
	}
	count := at
	rows.Weights(count)
	for r := range n {
		if sd[r] > wideSD {
			value[r], slope[r], bend[r] = s.wide(z[r], sd[r])
		}
		slope[r] *= count[r]
		bend[r] *= count[r]
	}
	e.value += vec.Dot(count, value)
	rows.AddTransposed(slope, e.grad)
	rows.AddGram(bend, e.curvature)
}

// wide splits log σ(z) into min(z, 0), whose expectation has a closed form, and −log(1 + e^−|z|).
func (s *smoother) wide(mean, sd float64) (value, slope, bend float64) {
	r, scale := folded(), -1/(2*sd*sd)
	for i, t := range r.nodes {
		s.above[i], s.below[i] = scale*(t-mean)*(t-mean), scale*(t+mean)*(t+mean)
	}
	above, below := s.above[:], s.below[:]
	vec.Exp(above, above)
	vec.Exp(below, below)
	peak, negative := 1/(sd*math.Sqrt(2*math.Pi)), math.Erfc(mean/sd/math.Sqrt2)/2
	value = mean*negative - sd*sd*peak*math.Exp(scale*mean*mean) - peak*(vec.Dot(r.value, above)+vec.Dot(r.value, below))
	slope = negative + peak*(vec.Dot(r.slope, above)-vec.Dot(r.slope, below))
	bend = peak * (vec.Dot(r.bend, above) + vec.Dot(r.bend, below))
	return value, slope, bend
}
