package inference

import (
	"cmp"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// peak is a Gaussian at a mode, in free coordinates.
type peak struct {
	gauss.Normal
	theta   []float64
	height  float64 // log density at the mode
	logMass float64 // by Laplace's method, or the variational bound, up to a constant
}

// distance returns the square of a point's distance from the mode, in its standard deviations.
func (p peak) distance(x []float64) float64 {
	return p.Locate(make([]float64, len(x)), x, make([]float64, len(x)))
}

func (p peak) equal(other peak) bool { return slices.Equal(p.theta, other.theta) }

const (
	// Each mode adds to the work of every proposal. A small model of latent classes, whose ridges often have dozens
	// of summits, may have more of them.
	maxPeaks, maxLatentPeaks = 8, 40
	// mostLeftOut is the share of the mass that may lie in further modes without a warning.
	mostLeftOut = 0.05
	// basinTail is the share of Student-t tails with which a mode first proposes, and claims the points around it.
	basinTail = 0.1
	// negligibleNats is how far below the best a mode is dropped. It is generous, since Laplace's method can
	// be wrong by several nats.
	negligibleNats = 15
)

func byMass(a, b peak) int { return cmp.Compare(b.logMass, a.logMass) }

func thetasOf(peaks []peak) (thetas [][]float64) {
	for _, peak := range peaks {
		thetas = append(thetas, peak.theta)
	}
	return thetas
}

func mixtureOfPeaks(peaks []peak, tail float64) *gauss.Mixture {
	parts := make([]gauss.Part, len(peaks))
	for i, peak := range peaks {
		parts[i] = gauss.Part{Normal: peak.Normal, Weight: max(math.Exp(peak.logMass-peaks[0].logMass), 0.05), Tail: tail}
	}
	return gauss.NewMixture(parts...)
}

// laplaceShares returns the part of the mass that each mode has by its own estimate.
func laplaceShares(peaks []peak) []float64 {
	shares := make([]float64, len(peaks))
	for i, peak := range peaks {
		shares[i] = math.Exp(peak.logMass - peaks[0].logMass)
	}
	vec.Scale(shares, 1/vec.Sum(shares))
	return shares
}

// shareAfter returns the part of the mass that is not in the first so many peaks.
func shareAfter(peaks []peak, first int) float64 { return vec.Sum(laplaceShares(peaks)[first:]) }

// defaultStarts is 1 where the posterior is log-concave.
func (p *plan) defaultStarts() int {
	switch {
	case !p.summable || p.dim() > gauss.MaxDense && len(p.component.Patterns) > 0:
		return 4
	case len(latentNodes(p.component)) > 0:
		return 16
	case p.hasOneMode():
		return 1
	}
	return 4
}

func (p *plan) searchEffort(m *Method) searchEffort {
	const relabellingsPerStart = 4
	starts := m.whole("starts", p.defaultStarts())
	_, written := m.values["starts"]
	return searchEffort{starts: starts, relabellings: relabellingsPerStart * max(starts, 4), persist: !written && p.summable}
}

// hasOneMode tells whether the posterior is known to be log-concave.
func (p *plan) hasOneMode() bool {
	for _, factor := range p.component.Priors {
		if !factor.Prior.IsNormal() {
			return false
		}
	}
	return len(p.component.Patterns) == 0
}

// findPeaks sets the labelling, the space and the modes in it. It climbs from random points or, to take in modes that
// have turned up since it last did, from the known ones.
func (p *plan) findPeaks(m *Method, known [][]float64) error {
	effort := p.searchEffort(m)
	if known != nil {
		effort.starts, effort.persist = 0, false
	}
	p.space, p.labels = newSpace(p.component), labelling{}
	if m.flag("orient", true) && mayHaveOpenLabels(p.component) {
		// This search ignores the seed, so that every seed gives the same labels.
		random := vec.NewRand()
		peaks, err := p.newSearcher().search(known, effort, random)
		if err != nil {
			return err
		}
		if err := p.need(p.labelsBytes()); err != nil {
			return err
		}
		others := slices.DeleteFunc(slices.Clone(peaks[1:]), func(other peak) bool { return other.logMass < peaks[0].logMass-notableNats })
		p.labels = chooseLabels(p.component, p.space.cloud(peaks[0].Normal, labelPoints, random), thetasOf(others))
		p.space, known, effort.starts = p.labels.confine(p.space), thetasOf(peaks), (effort.starts+1)/2
		if !p.summable {
			effort = searchEffort{}
		}
	}
	s := p.newSearcher()
	peaks, err := s.search(known, effort, p.random)
	if err != nil {
		return err
	}
	room := p.roomFor(peaks)
	p.summits, p.peaks, p.leftOut = s.found, peaks[:room], shareAfter(peaks, room)
	return nil
}

// roomFor returns how many modes the fit takes in.
func (p *plan) roomFor(peaks []peak) int {
	room := min(len(peaks), maxPeaks)
	if p.summable && p.dim() <= 2*mixtureDim && len(latentNodes(p.component)) > 0 {
		for room < min(len(peaks), maxLatentPeaks) && shareAfter(peaks, room) > faintShare {
			room++
		}
	}
	return room
}

// peakByEM stands in for a mode where unknown values are not summed out.
func (p *plan) peakByEM(start []float64, s space) (peak, error) {
	fit, err := p.runEM(start, 1e-5*p.component.Cells(), 100)
	if err != nil {
		return peak{}, err
	}
	theta := slices.Clone(fit.Mean)
	if !s.contains(theta) {
		s.newChart().place(theta, s.free(fit.Mean))
	}
	return peak{
		Normal:  gauss.Normal{Mean: s.free(theta), Factor: s.sheared(fit.Factor, 0)},
		theta:   theta,
		height:  fit.value,
		logMass: fit.value,
	}, nil
}
