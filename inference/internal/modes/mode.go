// Package modes finds the modes of a component's posterior, and gives each a Gaussian by Laplace's method.
//
// A missed mode is the one way in which an exact kernel gives a wrong answer, and R-hat cannot see it when all chains
// start from one search. So besides the search itself, [Find], there are ways to check its result that owe nothing to
// its starting points: [Anneal] supplies points, and [Set.Discover] looks for new modes near any points.
package modes

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/variational"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// A Mode is a Gaussian at a local maximum of the posterior, in free coordinates.
type Mode struct {
	gauss.Normal
	// Theta is the maximum in the parameters' own units.
	Theta []float64
	// LogDensity is the log density there. LogMass is the log of the mode's mass by Laplace's method, up to a constant.
	// For a mode from variational EM, both are its lower bound.
	LogDensity, LogMass float64
}

// Distance returns the squared Mahalanobis distance of a point from the mode.
func (m Mode) Distance(x []float64) float64 {
	return m.Locate(make([]float64, len(x)), x, make([]float64, len(x)))
}

func (m Mode) equal(other Mode) bool { return slices.Equal(m.Theta, other.Theta) }

// A List holds modes in order of falling mass.
type List []Mode

// Thetas returns the modes' maxima.
func (l List) Thetas() (thetas [][]float64) {
	for _, m := range l {
		thetas = append(thetas, m.Theta)
	}
	return thetas
}

const (
	// BasinTail is the share of Student-t tails with which a mode first proposes, and with which it claims the points
	// around it. A larger share reaches further, and wastes more proposals.
	BasinTail = 0.1
	// minWeight is the least weight of a mode in a mixture, against the best one's. Laplace's method can be far off, so
	// even a faint mode gets some proposals, at the cost of wasting them if it is truly faint.
	minWeight = 0.05
	// coveredSDs is how far above its mean the χ² distance of a point may be, in standard deviations, for the point to
	// count as a draw of a mode. A lower value optimises from more points that turn out to be in known modes.
	coveredSDs = 4
)

// Mixture returns a mixture with a part for each mode, and that share of Student-t tails.
func (l List) Mixture(tail float64) *gauss.Mixture {
	parts := make([]gauss.Part, len(l))
	for i, m := range l {
		parts[i] = gauss.Part{Normal: m.Normal, Weight: max(math.Exp(m.LogMass-l[0].LogMass), minWeight), Tail: tail}
	}
	return gauss.NewMixture(parts...)
}

// Shares returns the part of the mass that each mode has by Laplace's method.
func (l List) Shares() []float64 {
	shares := make([]float64, len(l))
	for i, m := range l {
		shares[i] = math.Exp(m.LogMass - l[0].LogMass)
	}
	vec.Scale(shares, 1/vec.Sum(shares))
	return shares
}

// shareAfter returns the part of the mass that is not in the first so many modes.
func (l List) shareAfter(first int) float64 { return vec.Sum(l.Shares()[first:]) }

// Covers tells whether a point lies where the draws of one of the modes do.
func (l List) Covers(x []float64) bool {
	dim := float64(len(x))
	return slices.ContainsFunc(l, func(m Mode) bool { return m.Distance(x) < dim+coveredSDs*math.Sqrt(2*dim) })
}

// A mode by EM is iterated until the bound gains less than emTolerancePerCell for each factor of the likelihood, at most
// emIterations times. It only starts and scales chains, so more precision would not repay its cost.
const emTolerancePerCell, emIterations = 1e-5, 100

// ByEM returns the Gaussian that variational EM reaches from a point, and the multiply-adds that this took. It takes the
// place of a mode where unknown values are not summed out. Stochastic EM stands in where the likelihood has no bound.
func ByEM(u work.Unit, s transform.Space, start []float64) (m Mode, operations float64, err error) {
	if u.Component.WhyNotLogistic() != "" {
		return byStochasticEM(u, s, start)
	}
	em, err := variational.EM(u, start, emTolerancePerCell*u.Component.Cells(), emIterations)
	if err != nil {
		return Mode{}, 0, err
	}
	theta := slices.Clone(em.Mean)
	if !s.Contains(theta) {
		s.NewChart().Place(theta, s.Free(em.Mean))
	}
	normal := gauss.Normal{Mean: s.Free(theta), Factor: s.Sheared(em.Factor)}
	return Mode{Normal: normal, Theta: theta, LogDensity: em.LowerBound, LogMass: em.LowerBound}, em.Operations, nil
}
