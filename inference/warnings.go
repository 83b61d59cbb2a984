package inference

import (
	"cmp"

	"github.com/varmcmc/bn/inference/internal/fit"
	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
)

// This file finds the reasons not to trust a component's draws that R-hat and ESS cannot show.

const (
	// A mode with more than checkedShare of the posterior must get minVisits of the draws that are due to it. Where chains
	// roam, the shares are too rough to show anything but a mode that they all but never reach. Stricter limits would warn
	// of the error in the shares themselves.
	checkedShare, minVisits, minRoamingVisits = 0.02, 0.25, 0.025
	// maxParetoK is the shape of the weights' tail past which importance sampling is unreliable (Vehtari, Simpson, Gelman,
	// Yao and Gabry 2024). An independence sampler then sticks too.
	maxParetoK = 0.7
)

// fitWarnings are those that the fit alone gives.
func (c component) fitWarnings(m *Method) (warnings []Remark) {
	if len(c.heavyTailed) > 0 {
		var names []string
		for _, j := range c.heavyTailed {
			names = append(names, c.unit.Component.Parameter(j).Name)
		}
		warnings = append(warnings, remarkf("heavy-tail", "The data set no bound on %s, so the posterior keeps the heavy tail of the prior: "+
			"its mean and sd may not exist, and draws do not reach its far quantiles. Use a normal prior.", safetext.List(names)))
	}
	if c.fit.Unconverged && !m.Exact() {
		warnings = append(warnings, remarkf("unsettled", "The variational fit of %s had not settled when its iterations ran out. Use a sampler, such as auto.", c.unit.Name()))
	}
	return warnings
}

// missedModeWarnings are the reasons to think that the draws lack part of the posterior. The places where the chains went
// are compared with the modes of the fit, both ways.
func (c component) missedModeWarnings(chains []*chain) (warnings []Remark) {
	warn := func(format string, args ...any) { warnings = append(warnings, remarkf("missed-mode", format, args...)) }
	if set := c.fit.Modes; set.LeftOut > fit.MaxMissingShare {
		warn("The posterior of %s has more than %d modes, and the draws may miss the others, which hold at least %.0f%% of it. "+
			"Use fewer hidden nodes, or widen heavy-tailed priors that are very narrow.", c.unit.Name(), len(set.Kept), 100*set.LeftOut)
	}
	if c.fit.Incomplete {
		warn("New modes of %s kept turning up after the search, so the draws may miss some. Raise starts, or use fewer hidden nodes.", c.unit.Name())
	}
	if share := c.fit.StrayShare(c.unit, sampleOf(chains), c.mix.roams()); share > fit.MaxStrayShare {
		warn("About %.0f%% of the draws of %s are in a mode that the search missed, so their shares cannot be trusted, and there may be more. "+
			"Run it again with more starts, such as starts = 200.", 100*share, c.unit.Name())
	}
	visits := make([]float64, len(chains[0].visits))
	for _, ch := range chains {
		vec.Axpy(visits, 1, ch.visits)
	}
	least := minVisits
	if c.mix.roams() {
		least = minRoamingVisits
	}
	for mode, visited := range visits {
		if share := c.fit.Tuned.Shares[mode]; share > checkedShare && visited < least*share*vec.Sum(visits) {
			warn("A mode with about %.0f%% of the posterior of %s got only %.1f%% of the draws. Use auto or tempered, which move between modes.",
				100*share, c.unit.Name(), 100*visited/vec.Sum(visits))
		}
	}
	return warnings
}

// dependsOnProposal tells whether a chain can only go where its proposal does. Tuned blocks and tuned adaptation make
// up for a loose fit.
func (m *Method) dependsOnProposal(u work.Unit) bool {
	copes := func(k *Method) bool { return isTunedKernel(k) && k.name != independentMethod().name }
	return m.Exact() && !u.Sampled && !m.has(local|replicates) && m.find(copes) == nil
}

// proposalWarnings warns where a chain depends on a proposal that lacks part of the posterior.
func (c component) proposalWarnings(m *Method, first *chain) []Remark {
	if !m.dependsOnProposal(c.unit) {
		return nil
	}
	b := newBuilder(c, c.unit.Stream(work.FitStream, 1), &kernelStats{})
	if !m.wantsTuned() {
		b = b.ownUnits()
		b.approximation.Proposal = cmp.Or(first.stats.adapted, b.approximation.Proposal)
	}
	sample := proposal.Draw(c.unit.Ctx, b.env.Target, b.approximation.Proposal, proposal.PoolSize, b.env.Random)
	if sample.Efficiency() < trustedEfficiency && c.unit.Ctx.Err() == nil {
		return c.weightWarnings(sample.ParetoK(), maxParetoK)
	}
	return nil
}

// weightWarnings warns of importance weights whose Pareto k is not within the threshold.
func (c component) weightWarnings(k, threshold float64) []Remark {
	if k <= threshold {
		return nil
	}
	return []Remark{remarkf("pareto-k", "The fit of %s misses part of the posterior: its weights have a Pareto k of %.2f, above %.2f. Use auto instead.",
		c.unit.Name(), k, max(threshold, 0))}
}
