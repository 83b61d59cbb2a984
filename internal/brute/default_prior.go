package brute

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
)

// WithDefaultPriors returns a copy in which the weights that have no prior yet have the language's defaults for some rows. They are
// one multivariate normal, over the weights and the biases at their centres. The network must have no ties and no trials.
func (n *Network) WithDefaultPriors(rows []Row) *Network {
	terms := slices.DeleteFunc(slices.Clone(n.terms), func(t term) bool { return t.index < 0 || n.hasPrior(t.index) })
	if len(terms) == 0 {
		return n
	}
	covariance, shifts := mat.NewSymDense(len(terms), nil), mat.NewDense(len(terms), n.weights, nil)
	var weights []int
	for i, a := range terms {
		weights = append(weights, a.index)
		_, scale := n.centreAndScale(a, rows)
		for j, b := range terms {
			covariance.SetSym(i, j, n.correlation(a, b)*2.5*2.5/(scale*scale))
		}
		for _, b := range n.terms {
			if a.isBias() && !b.isBias() && b.index >= 0 && b.child == a.child && (b.level == a.level || n.ordered[a.child]) {
				centre, _ := n.centreAndScale(b, rows)
				shifts.Set(i, b.index, centre)
			}
		}
	}
	normal, _ := distmv.NewNormal(make([]float64, len(terms)), covariance, nil)
	shift := func(i int, theta []float64) float64 { return floats.Dot(shifts.RawRowView(i), theta) }
	other := *n
	other.priors = append(slices.Clip(n.priors), prior{weights,
		func(theta []float64) float64 {
			values := make([]float64, len(weights))
			for i, j := range weights {
				values[i] = theta[j] + shift(i, theta)
			}
			return normal.LogProb(values)
		},
		func(theta []float64, random *rand.Rand) {
			values := make([]float64, len(weights))
			for i := range values {
				values[i] = random.NormFloat64()
			}
			for i, value := range normal.TransformNormal(nil, values) {
				theta[weights[i]] = value
			}
			for i, j := range weights {
				theta[j] -= shift(i, theta) // which reads no bias
			}
		}})
	return &other
}

// centreAndScale returns a term's value where the bias has its prior, and what divides 2.5 in the prior of its weight.
func (n *Network) centreAndScale(t term, rows []Row) (centre, scale float64) {
	var values, counts []float64
	for _, r := range rows {
		if slices.Max(r.Values) != Unknown {
			values, counts = append(values, t.inputsIn(r)), append(counts, float64(r.Count))
		}
	}
	if scale = 1; t.inputs != nil {
		centre, scale = stat.MeanStdDev(values, counts)
	}
	for _, parent := range t.parents {
		switch centre = 0; {
		case n.States[parent.node] > 2 && len(t.parents)+len(t.inputs) == 1:
			centre = 1 / float64(n.States[parent.node])
		case n.States[parent.node] == 2 && n.Signed:
			scale *= 2
		}
	}
	return centre, scale
}

// correlation has a factor of one half for each node in whose level alone two weights differ. An ordered node's biases have none.
func (n *Network) correlation(a, b term) float64 {
	if a.child != b.child || a.written != b.written || !slices.Equal(a.inputs, b.inputs) {
		return 0
	}
	differences := 0.0
	if a.level != b.level {
		if differences++; n.ordered[a.child] || n.States[a.child] == 2 {
			return 0
		}
	}
	for k := range a.parents {
		if a.parents[k] != b.parents[k] {
			differences++
		}
	}
	return math.Pow(0.5, differences)
}
