package brute

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distmv"
)

// This file is for networks whose first node is a hidden one with three or more classes. They must have no fixed or tied weights,
// the classes may be in no product, and ordered classes may have no parents.

// renumbered returns the θ of the same likelihood in which class k is what class order[k] was.
func (n *Network) renumbered(theta []float64, order []int) []float64 {
	other := slices.Clone(theta)
	// reorder takes the weights of the classes but the first, and returns what the new first one's was.
	reorder := func(weights []int) (first float64) {
		values := []float64{0}
		for _, j := range weights {
			values = append(values, theta[j])
		}
		for k, j := range weights {
			other[j] = values[order[k+1]] - values[order[0]]
		}
		return values[order[0]]
	}
	indexes := func(matches func(t term) bool) (weights []int) {
		for _, t := range n.terms {
			if matches(t) {
				weights = append(weights, t.index)
			}
		}
		return weights
	}
	for _, t := range n.terms {
		switch {
		case t.child == 0 && n.ordered[0]:
			atLeast := 0.0
			for _, class := range order[t.level:] {
				atLeast += n.Factor(theta, Row{Values: []int{class}}, 0)
			}
			other[t.index] = math.Log(atLeast / (1 - atLeast))
		case t.child == 0 && t.level == 1:
			reorder(indexes(func(u term) bool { return u.child == 0 && u.written == t.written && slices.Equal(u.inputs, t.inputs) }))
		case t.isBias():
			weights := indexes(func(u term) bool {
				return u.child == t.child && u.written == n.Nodes[0] && (u.level == t.level || n.ordered[t.child])
			})
			if weights != nil {
				other[t.index] += reorder(weights)
			}
		}
	}
	return other
}

// bySize returns θ with the largest class first, and so on down, where the inputs are 0.
func (n *Network) bySize(theta []float64) []float64 {
	order, sizes := make([]int, n.States[0]), make([]float64, n.States[0])
	for class := range sizes {
		sizes[class] = -n.Factor(theta, Row{Values: []int{class}}, 0)
	}
	floats.Argsort(sizes, order)
	return n.renumbered(theta, order)
}

// SampleClasses returns an importance sample of the posterior, with every numbering of the classes in it. The guide's points shape the
// proposal, which is a Student's t for each numbering of them. Any guide gives the same answer in the limit.
func (n *Network) SampleClasses(rows []Row, guide [][]float64, count int, random *rand.Rand) *Posterior {
	const degreesOfFreedom = 6
	var parts []*distmv.StudentsT
	for _, order := range combin.Permutations(n.States[0], n.States[0]) {
		points, mean := mat.NewDense(len(guide), n.weights, nil), make([]float64, n.weights)
		for i, theta := range guide {
			points.SetRow(i, n.renumbered(n.bySize(theta), order))
			floats.AddScaled(mean, 1/float64(len(guide)), points.RawRowView(i))
		}
		var covariance mat.SymDense
		stat.CovarianceMatrix(&covariance, points, nil)
		part, _ := distmv.NewStudentsT(mean, &covariance, degreesOfFreedom, random)
		parts = append(parts, part)
	}
	p, logs := &Posterior{}, make([]float64, len(parts))
	for range count {
		theta := parts[random.IntN(len(parts))].Rand(nil)
		if logPrior := n.LogPrior(theta); logPrior > math.Inf(-1) {
			for k, part := range parts {
				logs[k] = part.LogProb(theta) + math.Log(float64(count)/float64(len(parts)))
			}
			p.points, p.masses = append(p.points, theta), append(p.masses, logPrior+n.LogLikelihood(theta, rows)-floats.LogSumExp(logs))
		}
	}
	return p.normalised()
}
