package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// This file and chain_audit.go are the second line of defence against a missed mode. These witnesses owe nothing to
// the search's starting points, or to its list of relabellings, and may find mass that the fit lacks:
//
//   - chains annealed from the prior;
//   - the proposal's heaviest draws;
//   - where the fit is poor, a pilot that roams without it.
//
// If a climb from one of them ends in a new mode, the fit is made again.

const (
	// An annealed chain takes either side of a mirror, so all of them miss the better one time in 2^annealedChains.
	annealedChains = 8
	// annealedWork bounds the work of a gradient, summed over the annealed chains, where no node is often unknown.
	annealedWork = 200_000
	// heavyWeight is the importance weight, against the mean, of a point where the proposal is too thin.
	heavyWeight = 40
	// mostRefits is how often a fit is made again before it is called incomplete.
	mostRefits = 3
	// refitNats is how far below the best a new mode is worth a refit: a share of about 0.1%.
	refitNats = 7
	// pilotWitnesses bounds the climbs from the draws of a roaming pilot.
	pilotWitnesses = 32
	// lackedWeight is the importance weight of a place that a run's proposals would hardly ever reach.
	lackedWeight = 1000
)

// fitAudited sets the tuned approximation from the modes, and makes it again for as long as a witness finds one more.
func (p *plan) fitAudited(m *Method, used bool) error {
	var pilot [][]float64
	witnesses := p.annealed()
	for refits := 0; ; refits++ {
		fresh, err := p.newModes(witnesses)
		if err == nil && len(fresh) == 0 {
			if pilot, err = p.fitLabelled(m, used); err == nil {
				fresh, err = p.newModes(slices.Concat(p.heaviestDraws(), spaced(p.uncovered(pilot, heavyWeight), pilotWitnesses)))
			}
		}
		if err != nil {
			return err
		}
		if len(fresh) == 0 || refits == mostRefits {
			p.modesKeptComing = slices.ContainsFunc(fresh, func(mode peak) bool { return mode.logMass > p.peaks[0].logMass+math.Log(mostLeftOut) })
			p.coverDraws(pilot)
			return p.ctx.Err()
		}
		if err := p.findPeaks(m, thetasOf(slices.Concat(fresh, p.summits))); err != nil {
			return err
		}
		witnesses = nil
	}
}

// fitLabelled sets the tuned approximation without the mirrored modes that are to be cut off. If the posterior is
// rugged, it returns the draws of a roaming pilot.
func (p *plan) fitLabelled(m *Method, used bool) (pilot [][]float64, err error) {
	if err := p.fitPeaks(basinTail, used); err != nil {
		return nil, err
	}
	if err := p.need(p.auditBytes()); err != nil {
		return nil, err
	}
	var legs [][][]float64
	if p.rugged = p.rugged || p.isRugged(); p.rugged {
		legs = p.roam()
	}
	if p.summable && m.flag("orient", true) && p.cutMirrors(relabellings(p.component, p.searchEffort(m).relabellings), legs) {
		err = p.fitPeaks(basinTail, used)
	}
	return slices.DeleteFunc(slices.Concat(legs...), func(theta []float64) bool { return !p.space.admits(theta) }), err
}

// annealed returns the ends of chains that were annealed from the prior.
func (p *plan) annealed() [][]float64 {
	if !p.summable || len(p.component.Patterns) == 0 {
		return nil
	}
	count := annealedChains
	if len(latentNodes(p.component)) == 0 {
		count = min(count, 1+int(annealedWork/p.component.Cost(false).Gradient))
	}
	whole := newSpace(p.component)
	metric, ends := p.preconditioner(whole), make([][]float64, count)
	p.pool.Each(count, func(_, i int) {
		ends[i] = anneal(env{ctx: p.ctx, random: p.stream(annealStream, i), plan: p, posterior: p.posteriorOver(whole, false)}, metric)
	})
	return ends
}

// heaviestDraws returns the few points of the proposal's trial that have the largest weights, if those are heavy.
func (p *plan) heaviestDraws() (thetas [][]float64) {
	const most = 3
	if p.hasOneMode() || p.sampled {
		return nil
	}
	for weights := slices.Clone(p.trial.weights); len(thetas) < min(most, len(weights)); {
		i := slices.Index(weights, slices.Max(weights))
		if !(weights[i]*float64(len(weights)) > heavyWeight) {
			break
		}
		thetas, weights[i] = append(thetas, p.trial.theta(p.space, i)), 0
	}
	return thetas
}

// inside tells whether a point lies where the draws of one of some modes do. Its squared distance is then a χ², which is
// seldom four standard deviations above its mean.
func inside(modes []peak, x []float64) bool {
	dim := float64(len(x))
	return slices.ContainsFunc(modes, func(mode peak) bool { return mode.distance(x) < dim+4*math.Sqrt(2*dim) })
}

// newModes climbs from the points that lie in no known mode, and returns the summits that matter and are new.
func (p *plan) newModes(thetas [][]float64) (fresh []peak, err error) {
	var s *searcher
	for _, theta := range thetas {
		theta = slices.Clone(theta)
		if p.labels.apply(theta); inside(p.summits, p.space.free(theta)) {
			continue
		}
		if s == nil {
			s = p.newSearcher()
			s.found = slices.Clone(p.summits)
		}
		if err := s.climbFrom(theta); err != nil {
			return nil, err
		}
	}
	if s == nil {
		return nil, nil
	}
	return slices.DeleteFunc(slices.Clone(s.found), func(found peak) bool {
		return found.logMass < p.peaks[0].logMass-refitNats || slices.ContainsFunc(p.summits, found.equal)
	}), nil
}

// uncovered returns the points at which the proposal is too thin: their importance weight is more than so many times
// that at the best mode.
func (p *plan) uncovered(thetas [][]float64, weight float64) (found [][]float64) {
	if len(thetas) == 0 {
		return nil
	}
	proposal := p.tuned.proposal
	if p.sampled {
		proposal = p.starts
	}
	usual := p.peaks[0].height - cores(proposal).NewWorker().LogDensity(p.peaks[0].Mean)
	for i, logWeight := range p.logWeights(proposal, thetas) {
		if logWeight > usual+math.Log(weight) {
			found = append(found, thetas[i])
		}
	}
	return found
}

// spaced returns at most so many of some points, evenly spaced.
func spaced(thetas [][]float64, most int) [][]float64 {
	chosen := make([][]float64, min(len(thetas), most))
	for k := range chosen {
		chosen[k] = thetas[(2*k+1)*len(thetas)/(2*len(chosen))]
	}
	return chosen
}

// logWeights returns log p − log q at some points θ.
func (p *plan) logWeights(proposal *gauss.Mixture, thetas [][]float64) (logWeights []float64) {
	target, worker := p.posteriorOver(p.space, false), proposal.NewWorker()
	var logP, logQ vec.Block
	for _, batch := range p.space.batches(thetas) {
		target.logDensityBatch(batch, &logP)
		worker.LogDensityBatch(batch, &logQ)
		vec.Axpy(logP[:], -1, logQ[:])
		logWeights = append(logWeights, logP[:]...)
	}
	return logWeights[:len(thetas)]
}
