package labels

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/vec"
)

// A relabelling of hidden nodes keeps the likelihood and volumes, so the priors alone set the odds between two copies
// of a mode. This file reads those odds off points around one copy.

const (
	// FavouringOdds are the least odds with which written priors count as taking a side. Lower odds would let a slight
	// asymmetry overrule the convention that weights are positive.
	FavouringOdds = 1.5
	// decisiveShare is the mass of the other side below which the priors have settled the labels by themselves. A larger
	// share would add fewer bounds, and leave more mirrored draws.
	decisiveShare = 0.001
	// vagueLogits is the least sd at which a prior around zero counts as vague, and so as taking no side. It must stay
	// below the default prior's 2.5.
	vagueLogits = 2
)

// labelPriors compares copies.
type labelPriors struct {
	density *posterior.Density
	// informative are the written priors that may be meant to tell classes apart. Under 0/1 coding even a vague prior
	// prefers the labelling with the smaller biases, as the default does, though the user meant no such thing.
	informative []prior.Factor
	moved       []float64
	// draws returns some points from the prior.
	draws func() [][]float64
}

func newLabelPriors(c *posterior.Component) *labelPriors {
	l := &labelPriors{density: c.NewDensity(true, nil), moved: make([]float64, len(c.Parameters))}
	l.draws = sync.OnceValue(func() (points [][]float64) {
		random := rand.New(vec.NewRand())
		for i := range priorProbes {
			points = append(points, make([]float64, c.Dim))
			c.Prior.Draw(points[i], nil, random)
		}
		return points
	})
	isLinear := make([]bool, c.Dim)
	for _, factor := range c.Prior.Factors {
		switch factor := factor.(type) {
		case prior.Linear:
			isLinear[factor.Parameter] = true
		case prior.Falling:
		default:
			l.informative = append(l.informative, factor)
		}
	}
	for _, f := range c.Families {
		var written []prior.Linear
		for _, term := range f.Terms {
			if !term.IsFixed() && isLinear[term.Parameter] && !c.Prior.Linear[term.Parameter].Default {
				written = append(written, c.Prior.Linear[term.Parameter])
			}
		}
		// A node's priors count together, since a mirror trades those on its two probabilities.
		if slices.ContainsFunc(written, func(factor prior.Linear) bool { return !isVague(c, factor) }) {
			for _, factor := range written {
				l.informative = append(l.informative, factor)
			}
		}
	}
	return l
}

func isVague(c *posterior.Component, factor prior.Linear) bool {
	mean, sd := factor.Distribution.Gaussian()
	first := factor.Form.Coefficients[0]
	return mean == factor.Form.Constant && !factor.Distribution.IsTruncated() && sd >= vagueLogits*math.Abs(first.Value)*c.Scale(first.Parameter)
}

func (l *labelPriors) logInformative(theta []float64) (sum float64) {
	for _, factor := range l.informative {
		sum += factor.LogDensity(theta)
	}
	return sum
}

// logRatios returns, in ascending order, how much a move raises a log density at each point.
func (l *labelPriors) logRatios(logDensity func([]float64) float64, points [][]float64, move func([]float64)) []float64 {
	ratios := make([]float64, len(points))
	for i, theta := range points {
		copy(l.moved, theta)
		move(l.moved)
		ratios[i] = logDensity(l.moved) - logDensity(theta)
	}
	slices.Sort(ratios)
	return ratios
}

// priorProbes is how many points are enough to show that a move changes a prior.
const priorProbes = 8

// keeps tells whether a log density is the same after a move.
func (l *labelPriors) keeps(logDensity func([]float64) float64, points [][]float64, move func([]float64)) bool {
	const rounding = 1e-6
	return !slices.ContainsFunc(l.logRatios(logDensity, points[:priorProbes], move), func(r float64) bool { return math.Abs(r) > rounding })
}

// indifferent tells whether the priors are the same after a move.
func (l *labelPriors) indifferent(points [][]float64, move func([]float64)) bool {
	return l.keeps(l.density.LogPrior, points, move)
}

// leaveUntold tells whether the informative priors are the same after a renumbering. One on the shares of an ordered node shows
// that only as a density over those.
func (l *labelPriors) leaveUntold(r renumbering) bool {
	return l.keeps(l.logInformative, l.draws(), r.apply) || l.keeps(r.overShares(l.logInformative), l.draws(), r.apply)
}

// areEven tells whether all the priors together are.
func (l *labelPriors) areEven(r renumbering) bool {
	return l.keeps(r.overShares(l.density.LogPrior), l.draws(), r.apply)
}

// preference is what the priors say of the two labellings of a node.
type preference struct {
	// written says that the written priors favour one, and decisive that all the priors together leave next to
	// nothing to the other.
	written, decisive bool
	// mirror says that the one they favour is the mirror image of the points.
	mirror bool
}

// compare judges a mirror. The written priors decide first, even against the defaults.
func (l *labelPriors) compare(points [][]float64, mirror func([]float64)) preference {
	written := l.logRatios(l.logInformative, points, mirror)[len(points)/2]
	all := l.logRatios(l.density.LogPrior, points, mirror)
	p := preference{written: math.Abs(written) > math.Log(FavouringOdds)}
	p.mirror = p.written && written > 0 || !p.written && all[len(all)/2] > -math.Log(decisiveShare)
	rest := 0.0
	for _, logRatio := range all {
		if p.mirror {
			logRatio = -logRatio
		}
		rest += cappedOdds(logRatio) / float64(len(all))
	}
	p.decisive = rest < decisiveShare || p.mirror && !p.written
	return p
}

// cappedOdds returns min(1, e^logRatio), which is 0 for NaN.
func cappedOdds(logRatio float64) float64 {
	if math.IsNaN(logRatio) {
		return 0
	}
	return math.Exp(min(logRatio, 0))
}
