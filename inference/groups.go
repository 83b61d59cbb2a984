package inference

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/varmcmc/bn/inference/internal/fit"
	"github.com/varmcmc/bn/inference/internal/grouped"
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
)

// This file runs the methods on a component that has group effects. Most become the block sampler of package grouped, in which
// the method's kernel moves the globals. The others move all the coordinates at once: see movesWhole.

// movesWhole tells whether the method needs a target that stays as it is, or is one that learns the target's shape for itself.
func (m *Method) movesWhole() bool { return m.has(needsSum | replicates | learnsMetric) }

// checkGroups refuses the options that are about the parameters' own units, in which no kernel moves group effects.
func checkGroups(u work.Unit, m *Method) *lang.Error {
	for _, part := range m.all() {
		if variance, ok := part.values["variance"]; ok {
			return variance.Span.Errorf("%s has group effects, so the size of the steps must be tuned", u.Name()).WithHint("remove variance")
		}
		if !part.tuned && m.Exact() {
			return part.span.Errorf("tune = false follows the paper, which has no group effects as %s does", u.Name()).WithHint("remove tune = false")
		}
	}
	return nil
}

// groupedSetup is plainSetup for such a component.
func groupedSetup(m *Method, u work.Unit, s setup, random *vec.Rand) (_ setup, err error) {
	if s.groups, err = grouped.Find(u, m.searchOptions(), random); err != nil {
		return setup{}, err
	}
	s.fit.Modes, s.fit.Tuned.Modes, s.fit.Unconverged = s.groups.Search, s.groups.Globals(), s.groups.Unsettled
	if m.wantsEM() {
		s = s.withNote(refinedNote(u))
	}
	if m.find(func(part *Method) bool { return part.name == autoMethod().name }) != nil {
		s.mix, err = chooseGroupedMix(u, s.groups, random)
	}
	return s, err
}

// slowBlocksTime is the autocorrelation time of the block sampler from which NUTS is tried. Where its chart suits the posterior,
// a pilot measures 2 to 6.
const slowBlocksTime = 12

// chooseGroupedMix returns auto's choice, which is the block sampler with HMC, and NUTS beside it if that is needed.
func chooseGroupedMix(u work.Unit, f *grouped.Fit, random *vec.Rand) (kernelMix, error) {
	mix := kernelMix{trajectoryChance: 1, reason: "hmc for the weights and sds, between moves of each group's effects"}
	if !f.MayBeSlow(u) {
		return mix, nil
	}
	// About one pilot in ten finds a quick sampler slow by chance, so a second must agree.
	var blocks grouped.Pilot
	for range 2 {
		if blocks = f.BlocksPilot(u, random); blocks.AutocorrelationTime < slowBlocksTime {
			return mix, u.Ctx.Err()
		}
	}
	tuning, nuts, err := f.NUTSPilot(u, random)
	// A pilot cannot measure a time that is a good part of its own length. The true one may be far longer.
	if isStuck := blocks.AutocorrelationTime > fit.PilotDraws/5; isStuck || (blocks.Work+nuts.Work)*nuts.AutocorrelationTime < blocks.Work*blocks.AutocorrelationTime {
		mix.nuts, mix.reason = &tuning, mix.reason+", and nuts for all of them together, because a pilot found those moves slow"
	}
	return mix, err
}

// groupedKernel returns the kernel of one chain, over θ as package effects has it.
func groupedKernel(c component, m *Method, random *vec.Rand, stats *kernelStats) mcmc.Kernel {
	u, f := c.unit, c.groups
	if !m.Exact() {
		return f.NewDraws(u, random)
	}
	var k mcmc.Cycle
	whole := func(build func(builder) mcmc.Kernel) {
		b := newWholeBuilder(c, random, stats)
		k = append(k, b.whole.Moving(build(b)))
	}
	if m.movesWhole() {
		whole(func(b builder) mcmc.Kernel { return m.build(m, b) })
	} else {
		k = append(k, newBlocks(c, m, random, stats))
	}
	if c.mix.nuts != nil && !m.movesWhole() {
		whole(func(b builder) mcmc.Kernel { return mcmc.NewNUTSFrom(b.env, stats.newTally("nuts"), *c.mix.nuts) })
	}
	if len(f.Modes) > 1 {
		stats.jumps = stats.newTally("jump")
		k = append(k, f.NewJumps(u, random, stats.jumps))
	}
	return k
}

// newWholeBuilder returns a builder whose target is all the coordinates.
func newWholeBuilder(c component, random *vec.Rand, stats *kernelStats) builder {
	b := builder{whole: c.groups.NewWhole(c.unit), approximation: c.groups.Approximation(), stats: stats, component: c}
	b.env, b.fit.HMC = mcmc.Env{Ctx: c.unit.Ctx, Target: b.whole, Random: random}, mcmc.InitialHMCTuning(b.dim())
	stats.operations = append(stats.operations, b.whole.Operations)
	return b
}

// stepsWithoutGradient is how many steps a kernel without trajectories takes between two sweeps over the groups. Each costs far
// less than the sweep, and moves less far.
const stepsWithoutGradient = 4

// newBlocks returns the block sampler in which the method moves the globals.
func newBlocks(c component, m *Method, random *vec.Rand, stats *kernelStats) mcmc.Kernel {
	// Every hierarchy gets the same kernels, and they share their tallies.
	own := &kernelStats{}
	c.mix.nuts = nil
	options := grouped.BlockOptions{
		Tally: stats.tallyOf, Centred: m.has(proposesBlocks),
		Build: func(e mcmc.Env, a mcmc.Approximation) mcmc.Kernel {
			own.rewind()
			b := builder{env: e, approximation: a, stats: own, targetChanges: true, component: c}
			b.fit.HMC = mcmc.InitialHMCTuning(b.dim())
			if m.has(diverges | pretuned) {
				return m.build(m, b)
			}
			return slices.Repeat(mcmc.Cycle{m.build(m, b)}, stepsWithoutGradient)
		},
	}
	blocks := c.groups.NewBlocks(c.unit, options, random)
	stats.tallies, stats.operations = slices.Concat(own.tallies, stats.tallies), append(stats.operations, blocks.Operations)
	return blocks
}

// newGroupedChain is newChain for such a component.
func newGroupedChain(c component, m *Method, number, slot int) *chain {
	u, effects := c.unit, c.unit.Component.Effects
	ch := &chain{unit: u, slot: slot, random: u.Stream(work.ChainStream, number), stats: &kernelStats{}, parameters: effects.Parameters, theta: make([]float64, effects.Dim)}
	ch.kernel, ch.state = groupedKernel(c, m, ch.random, ch.stats), c.groups.Start(u, number, ch.random)
	ch.place = func(theta, x []float64) {
		copy(theta, x)
		effects.ToCorrelations(theta)
	}
	return ch
}

// groupedWarnings are the reasons to think that the draws lack a mode. R-hat shows chains that stay in different ones, but not one
// chain that never leaves its own.
func (c component) groupedWarnings(chains []*chain) []Remark {
	if c.groups.LeavesModesUntried() {
		return []Remark{remarkf("missed-mode", "The posterior of %s has too many modes for each to be fitted with its group effects. "+
			"Give priors that rule out most of them, or use fewer hidden nodes.", c.unit.Name())}
	}
	if len(c.groups.Modes) == 1 || slices.ContainsFunc(chains, func(ch *chain) bool { return ch.stats.jumps.Accepted > 0 }) {
		return nil
	}
	return []Remark{remarkf("missed-mode", "The posterior of %s has %d modes, and no chain moved from one to another, so their shares cannot be trusted. "+
		"Give priors that rule out all but one, or use fewer hidden nodes.", c.unit.Name(), len(c.groups.Modes))}
}

const (
	// The evidence comes from annealers chains, of annealRuns runs each way.
	annealers, annealRuns = 4, 64
	// The runs are made longer until the standard error is below annealedSE, by at most a factor of annealGrowth at a time, or
	// until they would take more than maxAnnealWork, which is about a minute.
	annealedSE, annealGrowth, maxAnnealWork = 0.04, 8, 6e10
	// maxAnnealedRHat is looser than the plain bridge's, since there are fewer draws.
	maxAnnealedRHat = 1.1
)

// groupedEvidence estimates the log integral of the posterior by annealing between it and the fit.
func (c component) groupedEvidence(u work.Unit, random *vec.Rand) (Evidence, error) {
	auto := &Method{definition: autoMethod(), tuned: true}
	var err error
	if c.mix.reason == "" {
		c.mix, err = chooseGroupedMix(u, c.groups, random)
	}
	if err := cmp.Or(err, u.Memory.Need(annealers*(c.groupedChainBytes(auto)+grouped.WholeBytes(u)+grouped.PointsBytes(u, kernelPoints)))); err != nil {
		return Evidence{}, err
	}
	all := make([]*grouped.Annealer, annealers)
	u.Pool.Each(annealers, func(_, i int) {
		own := u.Stream(work.EvidenceStream, 1+i)
		all[i] = c.groups.NewAnnealer(u, groupedKernel(c, auto, own, &kernelStats{}), c.groups.Start(u, i, own), own)
	})
	for steps := 1; ; {
		forwards, backwards := make([]float64, annealers*annealRuns), make([]float64, annealers*annealRuns)
		u.Pool.Each(annealers, func(_, i int) {
			for run := i * annealRuns; run < (i+1)*annealRuns && u.Ctx.Err() == nil; run++ {
				forwards[run], backwards[run] = all[i].Run(steps)
			}
		})
		if err := u.Ctx.Err(); err != nil {
			return Evidence{}, err
		}
		result, mixing, overlap := solveBridge(forwards, slices.Collect(slices.Chunk(backwards, annealRuns)))
		growth := annealGrowth
		if shortfall := result.SE / annealedSE; overlap >= minOverlap && shortfall*shortfall < annealGrowth {
			growth = 1 + int(shortfall*shortfall)
		}
		next := min(steps*growth, int(maxAnnealWork/(2*annealers*annealRuns*all[0].StepWork())))
		if next >= 2*steps {
			steps = next
			continue
		}
		if !(mixing.RHat < maxAnnealedRHat) {
			result.Doubt = fmt.Sprintf("the chains that it needs for %s did not mix", u.Name())
		} else if overlap < minOverlap {
			result.Doubt = fmt.Sprintf("%s has too many group effects for it", u.Name())
		}
		return result, nil
	}
}

// kernelPoints is how many vectors a kernel has, beside those of its extraBytes.
const kernelPoints = 16

// groupedChainBytes is chainBytes for such a component.
func (c component) groupedChainBytes(m *Method) float64 {
	u, modeCount := c.unit, 1
	if c.groups != nil {
		modeCount = len(c.groups.Modes)
	}
	bytes := grouped.PointsBytes(u, 4) + float64(modeCount)*grouped.WholeBytes(u)
	switch {
	case !m.Exact():
		return bytes
	case m.movesWhole():
		return bytes + c.kernelBytes(m)
	case c.mix.nuts != nil:
		bytes += mcmc.NUTSBytes(u.Component.Effects.Dim, 0)
	}
	return bytes + grouped.BlocksBytes(u) + float64(len(u.Component.Effects.Hierarchies())*len(m.all()))*u.PointsBytes(2*kernelPoints)
}
