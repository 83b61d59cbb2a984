package inference

import (
	"cmp"
	"slices"

	"github.com/varmcmc/bn/inference/internal/fit"
	"github.com/varmcmc/bn/inference/internal/grouped"
	"github.com/varmcmc/bn/inference/internal/modes"
	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/variational"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/vec"
)

// A component is what the chains over one part of the network share. It is read-only once they exist.
type component struct {
	unit work.Unit
	setup
	// warmup is the number of steps in which each chain tunes its kernels.
	warmup int
	// heavyTailed are the parameters whose posterior has a tail that draws do not reach.
	heavyTailed []int
}

// A setup is what a method's kernels are built from. It depends on model, data and seed alone.
type setup struct {
	fit fit.Fit
	// groups is the fit of a component with group effects, and otherwise nil. fit then describes its globals, for the report.
	groups *grouped.Fit
	// mix is auto's choice of kernels, and zero under other methods.
	mix   kernelMix
	notes []work.Note
}

// withNote returns the setup with one more note.
func (s setup) withNote(note work.Note) setup {
	s.notes = append(slices.Clip(s.notes), note)
	return s
}

// newComponent decides how the unit's unknown values are dealt with, and charges the likelihood that follows from that.
// The component has no fit yet.
func newComponent(u work.Unit, m *Method, chains int) (component, error) {
	u, notes, err := decideUnknowns(u, m)
	if err != nil {
		return component{}, err
	}
	u.DensityBytes, err = u.Component.Charge(memory.From(u.Ctx), u.Summable, u.Sampled && m.Exact(), max(chains, modes.AnnealedChains), u.Pool.Threads())
	return component{unit: u, setup: setup{notes: notes}}, cmp.Or(err, u.Ctx.Err())
}

// prepared returns the component with all that the method's kernels will ask for: first the fit, and then whatever each
// kernel adds to it, such as auto's choice.
func (c component) prepared(m *Method, budget *work.Budget) (_ component, err error) {
	if c.unit.Memory, err = budget.Open(baseBytes(c.unit, m), nil); err != nil {
		return component{}, err
	}
	u := c.unit
	if c.fit = fit.Empty(u); !c.hasChains() {
		if u.Summable {
			c.fit.ELBO = c.fit.NewTarget(u.Summed()).LogDensity(nil)
		}
		return c, u.Memory.Keep(c.bytes(u))
	}
	random := u.Stream(work.FitStream, 0)
	prepare := plainSetup
	if u.HasEffects() {
		prepare = groupedSetup
	}
	if c.setup, err = prepare(m, u, c.setup, random); err != nil {
		return component{}, err
	}
	if m.Exact() {
		c.heavyTailed = proposal.HeavyTailed(u, c.fit.Modes)
	}
	if err := u.Ctx.Err(); err != nil {
		return component{}, err
	}
	return c, u.Memory.Keep(c.bytes(u))
}

// hasChains tells whether there is anything to draw.
func (c component) hasChains() bool { return c.unit.Dim() > 0 || c.unit.HasEffects() }

// plainSetup returns the setup of a component without group effects.
func plainSetup(m *Method, u work.Unit, s setup, random *vec.Rand) (_ setup, err error) {
	s, err = fitFor(m, u, s, random)
	for _, part := range m.all() {
		if part.prepare != nil && err == nil {
			s, err = part.prepare(part, u, s, random)
		}
	}
	return s, err
}

func refinedNote(u work.Unit) work.Note {
	return work.Notef("refined", "The paper's bound does not hold for %s, because %s, so the refined fit is reported.", u.Name(), u.Component.WhyNotLogistic())
}

// fitFor returns the setup with the approximations that the method's kernels work on: the tuned one, the paper's, both or
// neither.
func fitFor(m *Method, u work.Unit, s setup, random *vec.Rand) (_ setup, err error) {
	// decideUnknowns has refused every method but variational that wants a bound which the likelihood lacks.
	noBound := m.wantsEM() && u.Component.WhyNotLogistic() != ""
	runsEM, tuned := m.wantsEM() && !noBound, m.wantsTuned() || noBound
	emTooLarge := runsEM && !variational.Affordable(u.Component)
	// EM starts from the modes if there are unknown values, and is replaced by the best mode if it is too large.
	if tuned || u.HasUnknowns() || emTooLarge {
		options := fit.Options{Search: m.searchOptions(), Used: tuned, IsAnswer: !m.Exact()}
		if s.fit, err = s.fit.WithTuned(u, options, random); err != nil {
			return setup{}, err
		}
	}
	if runsEM {
		if s.fit, err = s.fit.WithEM(u, m.flag("online", false), random); err != nil {
			return setup{}, err
		}
	}
	if noBound {
		s = s.withNote(refinedNote(u))
	}
	if emTooLarge {
		s = s.withNote(work.Notef("low-rank", "%s has too many weights for the bound's dense covariance, so the fit is a low-rank Gaussian at the mode.", u.Name()))
	}
	return s, nil
}

func isTunedKernel(m *Method) bool { return len(m.parts) == 0 && m.tuned }

// wantsTuned tells whether some kernel works on the tuned approximation.
func (m *Method) wantsTuned() bool { return m.find(isTunedKernel) != nil }

func usesEM(m *Method) bool { return len(m.parts) == 0 && !m.tuned && m.traits&needsNoFit == 0 }

// wantsEM tells whether some kernel works on the paper's fit, that of variational EM.
func (m *Method) wantsEM() bool { return m.find(usesEM) != nil }

func (m *Method) searchOptions() modes.Options {
	return modes.Options{Starts: m.whole("starts", 0), Orient: m.flag("orient", true)}
}
