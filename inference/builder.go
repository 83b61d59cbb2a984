package inference

import (
	"slices"

	"github.com/varmcmc/bn/inference/internal/grouped"
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// A builder is what a definition builds the kernel of one chain from.
type builder struct {
	// env and approximation are what the kernel itself gets. They are in the coordinates of the fit's space, unless
	// inOwnUnits has changed them.
	env           mcmc.Env
	approximation mcmc.Approximation
	// targetChanges says that the target is conditional on something that changes between steps.
	targetChanges bool
	// posterior is the chain's density in the fit's space. It is nil if there are group effects, and whole then takes its
	// place if the kernel is to move them too.
	posterior *transform.Posterior
	whole     *grouped.Whole
	stats     *kernelStats

	component
}

// newBuilder returns a builder with a density of its own.
func newBuilder(c component, random *vec.Rand, stats *kernelStats) builder {
	if c.groups != nil {
		return newWholeBuilder(c, random, stats)
	}
	posterior := c.fit.NewTarget(c.unit)
	stats.operations = append(stats.operations, posterior.Density.Operations)
	return builder{
		env:           mcmc.Env{Ctx: c.unit.Ctx, Target: posterior, Random: random},
		approximation: c.fit.Tuned.Approximation,
		targetChanges: c.unit.Sampled, posterior: posterior, stats: stats, component: c,
	}
}

// dim returns the number of the target's coordinates.
func (b builder) dim() int {
	if b.groups != nil {
		return b.approximation.Modes.Dim()
	}
	return b.unit.Dim()
}

// inFloat64 returns env with a target whose gradient is in double precision, and so comes with the log density. That is
// cheaper for a kernel that needs both at every step.
func (b builder) inFloat64() mcmc.Env {
	env := b.env
	if b.posterior != nil {
		env.Target = b.posterior.In(b.fit.Modes.Space)
	}
	return env
}

// tunedOrNot builds a kernel on the tuned approximation or, under tune = false, as inOwnUnits does.
func (b builder) tunedOrNot(m *Method, build func(builder) mcmc.Kernel) mcmc.Kernel {
	if m.tuned {
		return build(b)
	}
	return b.inOwnUnits(build)
}

// inOwnUnits builds a kernel that moves the parameters themselves and rejects at their bounds, as the paper's kernels do.
func (b builder) inOwnUnits(build func(builder) mcmc.Kernel) mcmc.Kernel {
	k, space := build(b.ownUnits()), b.fit.Modes.Space
	if space.IsIdentity() {
		return k
	}
	return mcmc.NewReparameterized(k, space.NewChart(), transform.Space{}.NewChart(), b.unit.Dim())
}

// ownUnits returns the builder with a target over the parameters themselves, and with the paper's fit if there is one.
func (b builder) ownUnits() builder {
	if b.fit.EM != nil {
		b.approximation = b.fit.EMApproximation()
	}
	if !b.fit.Modes.Space.IsIdentity() {
		b.env.Target = b.posterior.InOwnUnits()
	}
	return b
}

// kernelStats is where the kernels of a chain report.
type kernelStats struct {
	tallies []*mcmc.Tally
	// reused counts the tallies that newTally is to give out again.
	reused int
	// operations give the multiply-adds of each of the chain's densities so far.
	operations []func() float64
	// jumps counts the moves between the modes of a component with group effects.
	jumps *mcmc.Tally
	// adapted is the latest proposal of adaptive, if the chain has one, in the coordinates of adaptedSpace.
	adapted      *gauss.Mixture
	adaptedSpace transform.Space
	// resampler is that of importance, if that is the method.
	resampler *proposal.Resampler
}

// newTally adds a tally for a kernel of that name. Reports list the kernels in the order of these calls.
func (s *kernelStats) newTally(name string) *mcmc.Tally {
	if s.reused > 0 {
		s.reused--
	} else {
		s.tallies = append(s.tallies, &mcmc.Tally{Name: name})
	}
	return s.tallies[len(s.tallies)-1-s.reused]
}

// tallyOf returns the first tally of that name, which it adds if there is none.
func (s *kernelStats) tallyOf(name string) *mcmc.Tally {
	if at := slices.IndexFunc(s.tallies, func(t *mcmc.Tally) bool { return t.Name == name }); at >= 0 {
		return s.tallies[at]
	}
	return s.newTally(name)
}

// rewind makes newTally give out the same tallies once more, in order, for a second copy of the same kernels.
func (s *kernelStats) rewind() { s.reused = len(s.tallies) }

// counts returns the tallies as they stand.
func (s *kernelStats) counts() []Tally {
	counts := make([]Tally, len(s.tallies))
	for i, t := range s.tallies {
		counts[i] = Tally(*t)
	}
	return counts
}
