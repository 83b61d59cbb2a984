package inference

import (
	"fmt"
	"slices"

	"github.com/varmcmc/bn/internal/vec"
)

// The run's own chains are the last witness: the places where they went are compared with the modes of the fit, both
// ways. They come too late for a refit, since a chain that runs apart must be able to rebuild the fit without the
// others. So a mismatch makes the run not converged.

const (
	// lackedShare is the part of the draws that may lie in modes which the fit lacks.
	lackedShare = 0.01
	// A mode with more than checkedShare of the posterior must get leastVisits of its due. Where chains roam, the
	// shares are too rough to show anything but a mode that they all but never reach.
	checkedShare, leastVisits, leastRoamingVisits = 0.02, 0.25, 0.025
)

// missedModeWarnings are the reasons to think that the fit lacks part of the posterior.
func (p *plan) missedModeWarnings(chains []*chain) (warnings []Remark) {
	warn := func(format string, args ...any) {
		warnings = append(warnings, Remark{"missed-mode", fmt.Sprintf(format, args...)})
	}
	if p.leftOut > mostLeftOut {
		warn("The posterior of %s has more than %d modes, and the draws may miss the others, which hold at least %.0f%% of it. "+
			"Use fewer hidden nodes, or widen heavy-tailed priors that are very narrow.", p.name(), len(p.peaks), 100*p.leftOut)
	}
	if p.modesKeptComing {
		warn("New modes of %s kept turning up after the search, so the draws may miss some. Raise starts, or use fewer hidden nodes.", p.name())
	}
	if share := p.lackedByChains(sampleOf(chains)); share > lackedShare {
		warn("About %.0f%% of the draws of %s are in a mode that the search missed, so their shares cannot be trusted, and there may be more. "+
			"Run it again with more starts, such as starts = 200.", 100*share, p.name())
	}
	visits := make([]float64, len(chains[0].visits))
	for _, c := range chains {
		vec.Axpy(visits, 1, c.visits)
	}
	least := leastVisits
	if p.recipe.roaming != nil {
		least = leastRoamingVisits
	}
	for mode, visited := range visits {
		if share := p.shares[mode]; share > checkedShare && visited < least*share*vec.Sum(visits) {
			warn("A mode with about %.0f%% of the posterior of %s got only %.1f%% of the draws. Use auto or tempered, which move between modes.",
				100*share, p.name(), 100*visited/vec.Sum(visits))
		}
	}
	return warnings
}

// lackedByChains returns the share of the chains' draws that lie in modes which the fit lacks. A draw counts if the
// proposal is far too thin there, and a climb from it ends in none of the fit's modes. A long tail does not count,
// since local kernels follow it and R-hat tells if they fail to.
func (p *plan) lackedByChains(thetas [][]float64) float64 {
	const mostClimbs = 6
	if p.hasOneMode() || !p.summable || p.peaks == nil {
		return 0
	}
	strays := p.uncovered(thetas, lackedWeight)
	if float64(len(strays)) <= lackedShare*float64(len(thetas)) {
		return 0
	}
	// Roaming moves between modes without the fit, so for it a mode that had no room in the fit is not lacking.
	known := p.peaks
	if p.recipe.roaming != nil {
		known = p.summits
	}
	s, starts, lacked := p.newSearcher(), spaced(strays, mostClimbs), 0
	for _, theta := range starts {
		hill := s.newSlope(s.target, s.open.free(theta), s.preconditioner)
		if hill.climb(); !inside(known, hill.through.Mean) && p.ctx.Err() == nil {
			lacked++
		}
	}
	return float64(len(strays)*lacked) / float64(len(thetas)*len(starts))
}

// thinned is an evenly spaced sample of a chain's draws, in bounded memory. It does not depend on how the run is cut
// into rounds.
type thinned struct {
	thetas         [][]float64
	offered, every int
}

// sampleSize is the most draws that a thinned holds, which is fewer for a large component. It holds at least half as many.
func sampleSize(dim int) int {
	const mostDraws, leastDraws, mostValues = 128, 16, 1 << 15
	return max(min(mostDraws, mostValues/dim)&^1, leastDraws)
}

// add takes the next draw.
func (t *thinned) add(theta []float64) {
	t.offered++
	if t.every = max(t.every, 1); t.offered%t.every != 0 {
		return
	}
	t.thetas = append(t.thetas, slices.Clone(theta))
	if len(t.thetas) == sampleSize(len(theta)) {
		for i := range len(t.thetas) / 2 {
			t.thetas[i] = t.thetas[2*i+1]
		}
		t.thetas, t.every = t.thetas[:len(t.thetas)/2], 2*t.every
	}
}

func sampleOf(chains []*chain) (thetas [][]float64) {
	for _, c := range chains {
		thetas = append(thetas, c.sample.thetas...)
	}
	return thetas
}
