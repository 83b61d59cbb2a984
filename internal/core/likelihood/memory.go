package likelihood

import (
	"cmp"

	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/vec"
)

// Use is what the rows of a likelihood are charged as.
var Use = memory.Use{What: "the likelihood's copy of the data", Remedy: "use fewer rows, parents or levels"}

var (
	patternsUse = memory.Use{What: "the rows that have unknown values", Remedy: "use fewer rows or nodes"}
	circuitsUse = memory.Use{What: "summing out the unknown values", Remedy: "use fewer rows, or give nodes fewer unknown parents"}
	sampledUse  = memory.Use{What: "the sampled unknown values", Remedy: `use fewer rows, or let them be summed out: remove hidden = "sample", or give nodes fewer unknown parents`}
)

// EliminatorBytes returns the memory of an eliminator of the structure apart from its circuit: a batch of parameters,
// and the shapes that it remembers, of which there can be one for each set of nodes.
func (s *Structure) EliminatorBytes() float64 {
	const shapeBytes = 96 // for each node
	nodes := len(s.Nodes)
	remembered := min(nodes<<min(nodes, 16), rememberedNodes+nodes)
	return float64((vec.BlockBytes+32)*(s.Dim+len(s.Covariances)) + shapeBytes*remembered)
}

// Charge takes from a budget what all the likelihood's evaluators share, and returns what a density needs beside that.
// It builds the circuits if unknown values are to be summed out, since only that tells their size. Up to busy
// densities are evaluated at once, on that many threads.
func (l *Likelihood) Charge(budget *memory.Budget, summed, sampled bool, busy, threads int) (d memory.Density, err error) {
	dim, regressions := l.Dim+1, l.Regressions()
	// A density has three vectors and two batches, and for each factor an entry and the factor's part of the result.
	own := func(cost Cost, factors int) float64 {
		bytes := 512 + 3*8*dim + 40*factors
		if cost.sharesPoints(factors, dim) {
			bytes += 8 * factors * (dim + cacheLineFloats)
		}
		return float64(bytes)
	}
	if l.gainsFromFloat32() {
		for _, r := range regressions {
			err = cmp.Or(err, budget.Take(vec.DesignBytes(r.Design.Rows(), r.Design.Cols())/2, Use))
		}
	}
	if sampled && err == nil {
		shared, each := l.sampledBytes()
		d.Sampled, err = own(l.Cost(true), len(regressions))+each, budget.Take(shared, sampledUse)
	}
	if !summed || err != nil {
		return d, err
	}
	factors, err := l.factors(true, budget)
	if err != nil {
		return d, err
	}
	cost := l.Cost(false)
	d.Summed, d.Batches = own(cost, len(factors)), vec.BlockBytes*float64(2*dim+len(factors))
	var point, batch, lent float64
	for _, factor := range factors {
		ownPoint, ownBatch := factor.ScratchBytes()
		point, batch = max(point, ownPoint), max(batch, ownBatch)
	}
	// Scratch belongs to each density, or to each thread where they share the work.
	if cost.sharesPoints(len(factors), dim) {
		lent += point
	} else {
		d.Summed += point
	}
	if cost.sharesBatches(len(factors)) {
		lent += batch
	} else {
		d.Batches += batch
	}
	return d, budget.Take(float64(min(threads, busy*len(factors)))*lent, circuitsUse)
}
