package diag

import (
	"math"

	"github.com/varmcmc/bn/internal/vec"
)

// Weights carry draws over to a nearby distribution, by Pareto-smoothed importance sampling.
type Weights struct {
	shares []float64 // add up to 1
	// ParetoK is the shape of the weights' tail. Reliable says that it is light enough, or that they hardly vary.
	ParetoK  float64
	Reliable bool
}

// NewWeights takes the log of the new density over the old at each draw, up to a constant, and uses the slice up.
// rEff is the draws' ESS over their number.
func NewWeights(logRatios []float64, rEff float64) Weights {
	// The shape of a tail says nothing of its size, and with this efficiency the tail is too small to matter.
	const evenEnough = 0.9
	w := Weights{shares: logRatios, ParetoK: new(PSIS).Smooth(logRatios, rEff)}
	relativeExp(w.shares, logRatios)
	vec.Scale(w.shares, 1/vec.Sum(w.shares))
	efficiency := 1 / vec.Dot(w.shares, w.shares) / float64(len(w.shares))
	w.Reliable = w.ParetoK <= ParetoThreshold(len(w.shares)) || efficiency > evenEnough
	return w
}

// Summarize gives the mean, sd, quantiles and MCSE of a quantity under the new distribution. They are NaN if any
// value is not finite. rEff is that of the quantity.
func (w Weights) Summarize(values []float64, rEff float64) Summary {
	nan := math.NaN()
	s := Summary{Mean: vec.Dot(w.shares, values), SD: nan, Q025: nan, Median: nan, Q975: nan, MCSE: nan, ESSBulk: nan, ESSTail: nan, RHat: nan}
	if math.IsNaN(s.Mean - s.Mean) {
		s.Mean = nan
		return s
	}
	var variance, noise float64
	for i, share := range w.shares {
		square := (values[i] - s.Mean) * (values[i] - s.Mean)
		variance, noise = variance+share*square, noise+share*share*square
	}
	s.SD, s.MCSE = math.Sqrt(variance), math.Sqrt(noise/rEff)

	order := new(sorter).sort(values)
	below, at := 0.0, 0
	quantile := func(level float64) float64 {
		for ; at < len(order)-1 && below+w.shares[order[at].index()] < level; at++ {
			below += w.shares[order[at].index()]
		}
		return values[order[at].index()]
	}
	s.Q025 = quantile(0.025)
	s.Median = quantile(0.5)
	s.Q975 = quantile(0.975)
	return s
}
