package effects

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/vec"
)

// The likelihood of a group whose rows all agree is flat on one side and steep on the other. Its mean curvature then makes the
// chart too narrow, and too slow to follow the sd. The quadratic that gives the group its true mean and variance does better, as
// in expectation propagation: it follows a change of the bias exactly.

const (
	// The moments come from a grid in z with that step, out to momentReach each way.
	momentStep, momentReach = 0.75, 7.5
	// The curvature changes by a factor between these. Beyond them the moments owe more to a second mode than to a skew.
	leastRatio, mostRatio = 0.1, 2
)

// WithMatchedMoments returns the chart in which the innermost groups of the hierarchy have their true means and variances, given
// the rest of θ. It returns c itself unless each has one effect. The result's WeightsGiven must not be used.
func (c *Chart) WithMatchedMoments(theta []float64) *Chart {
	inner := *c.Levels[c.Depth-1]
	if inner.Width != 1 {
		return c
	}
	e := c.NewEvaluator()
	e.Hold(theta)
	means, variances := e.moments(c.Depth - 1)
	state := &e.levels[c.Depth-1]
	inner.own, inner.pull, inner.withWeights, inner.withOuter = slices.Clone(inner.own), slices.Clone(inner.pull), slices.Clone(inner.withWeights), slices.Clone(inner.withOuter)
	ratios, priorPrecision := slices.Repeat([]float64{1}, inner.Size), 1/(state.root[0]*state.root[0])
	for group, h := range inner.own {
		ratio := (1/variances[group] - priorPrecision) / h
		if !(h > 0) || math.IsNaN(ratio) {
			continue
		}
		ratio = min(max(ratio, leastRatio), mostRatio)
		// The part of b that comes from the weights and the outer groups is scaled like the curvature.
		fromOthers := state.pull[group] - inner.pull[group]
		ratios[group], inner.own[group], inner.pull[group] = ratio, ratio*h, means[group]*(ratio*h+priorPrecision)-ratio*fromOthers
	}
	for i := range inner.withWeights {
		inner.withWeights[i] *= ratios[i%inner.Size]
	}
	for _, o := range inner.outer {
		inner.withOuter[o.Place] = slices.Clone(inner.withOuter[o.Place])
		for i := range inner.withOuter[o.Place] {
			inner.withOuter[o.Place][i] *= ratios[i/o.Width]
		}
	}
	matched := *c
	matched.Levels = slices.Clone(c.Levels)
	matched.Levels[c.Depth-1] = &inner
	return &matched
}

// moments returns the mean and the variance of each effect of an innermost level, given all else.
func (e *Evaluator) moments(level int) (means, variances []float64) {
	l, globals := e.Levels[level], slices.Clone(e.Theta[:e.model.Globals])
	sums := likelihood.GroupSums{Grouping: l.Place, Sums: make([]float64, l.Size+1)}
	at := func(z float64) (logDensities []float64) {
		for group := range l.Size {
			l.Coordinates(e.Z)[group] = z
		}
		e.Log(globals, sums)
		return sums.Sums[:l.Size]
	}
	top := slices.Clone(at(0))
	centre := slices.Clone(l.Effects(e.Theta))
	total, means, variances := make([]float64, l.Size), make([]float64, l.Size), make([]float64, l.Size)
	for z := -momentReach; z <= momentReach; z += momentStep {
		weights := at(z)
		vec.Axpy(weights, -1, top)
		vec.Exp(weights, weights)
		for group, effect := range l.Effects(e.Theta) {
			away := effect - centre[group]
			total[group], means[group], variances[group] = total[group]+weights[group], means[group]+weights[group]*away, variances[group]+weights[group]*away*away
		}
	}
	for group := range total {
		away := means[group] / total[group]
		means[group], variances[group] = centre[group]+away, variances[group]/total[group]-away*away
	}
	return means, variances
}
