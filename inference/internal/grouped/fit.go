package grouped

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/fit"
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/modes"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/effects"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// A Fit is all that is known of the posterior before the chains start. It is read-only.
type Fit struct {
	// Search is that for the modes without the effects. It has the labelling, and the space of the globals.
	Search modes.Set
	// Modes are those with the effects, the heaviest first.
	Modes []Mode
	// Unsettled says that the bound was still rising when its rounds ran out.
	Unsettled bool

	// hierarchies are those of the heaviest mode.
	hierarchies []hierarchy
}

// A Mode is a Gaussian over the coordinates of a [Whole] in its chart.
type Mode struct {
	gauss.Normal
	// Share is its part of the posterior, by the bound.
	Share float64

	chart *effects.Chart
}

// globals returns the mode's marginal over the coordinates of the globals.
func (m Mode) globals() gauss.Normal {
	factor, _ := m.Factor.(gauss.Bordered)
	return gauss.Normal{Mean: m.Mean[:len(factor.Slopes)], Factor: factor.Leading}
}

const (
	// The bound has finePairs pairs of ε if a gradient takes less than dearWork, and otherwise coarsePairs. More describe skewed
	// groups better.
	finePairs, coarsePairs, dearWork = 4, 2, 100_000
	// negligibleNats is how far below the best a peak is dropped without a look at its width.
	negligibleNats = 15
)

func pairsFor(u work.Unit) int {
	if u.Component.Effects.Cost().Gradient < dearWork {
		return finePairs
	}
	return coarsePairs
}

// Find fits a component that has effects. The labels of hidden nodes are chosen in the model without them.
func Find(u work.Unit, o modes.Options, random *vec.Rand) (*Fit, error) {
	search, err := modes.Find(u, o, random)
	if err != nil {
		return nil, err
	}
	usual := startingPoints(u, search, o, random)
	starts := slices.Concat(usual, wideStarts(u, search, random))
	if err := u.Memory.Need(findBytes(u, len(starts))); err != nil {
		return nil, err
	}
	f, n, peaks := &Fit{Search: search}, newNoise(pairsFor(u), u.Component.Effects.Dim-u.Dim()), make([]peak, len(starts))
	u.Pool.Each(len(starts), func(_, i int) {
		theta := withZeroEffects(u, starts[i])
		if i >= len(usual) {
			theta = fitEffects(u, search.Space, starts[i])
		}
		peaks[i] = climb(u, search.Space, n, quadraticAt(u, theta), theta, search.Kept[0].Factor)
	})
	byHeight := func(a, b peak) int { return cmp.Compare(b.height, a.height) }
	slices.SortStableFunc(peaks, byHeight)
	if err := u.Ctx.Err(); err != nil {
		return nil, err
	}
	if math.IsInf(peaks[0].height, -1) {
		return nil, fmt.Errorf("no group effects of %s were found that give the data a probability above zero; widen the priors", u.Name())
	}
	peaks = distinct(u, peaks)
	if space, changed := withUnitsOfSDs(u, search.Space, peaks[0]); changed {
		f.Search.Space = space
		u.Pool.Each(len(peaks), func(_, i int) {
			peaks[i] = climb(u, space, n, peaks[i].chart.Quadratic, peaks[i].theta, peaks[i].given)
		})
		slices.SortStableFunc(peaks, byHeight)
	}
	best := f.setModes(u, peaks, n)
	f.Unsettled = best.unsettled
	for _, h := range u.Component.Effects.Hierarchies() {
		f.hierarchies = append(f.hierarchies, newHierarchy(u, f.space(), h, best, n))
	}
	return f, u.Ctx.Err()
}

// distinct returns the peaks that may matter, without those that are within a standard deviation of a higher one. They must be
// in order of falling height.
func distinct(u work.Unit, peaks []peak) (kept []peak) {
	for _, p := range peaks {
		isRepeat := func(higher peak) bool { return modes.Mode{Normal: higher.globals(u)}.Distance(p.centre[:u.Dim()]) < 1 }
		if p.height > peaks[0].height-negligibleNats && !slices.ContainsFunc(kept, isRepeat) {
			kept = append(kept, p)
		}
	}
	return kept
}

// withUnitsOfSDs returns the space in which each sd that may be 0 has a unit of its own size. In the usual unit such an sd is like
// a logarithm throughout, and has a long tail towards 0 that a chain is slow to cover. An sd of few groups has the rescaling
// move for that, and a long tail the other way too.
func withUnitsOfSDs(u work.Unit, s transform.Space, p peak) (_ transform.Space, changed bool) {
	// An sd may be 0 if it is less than clearWidths of its own widths from there. Its unit is then unitWidths of those.
	const clearWidths, unitWidths = 5, 0.5
	_, widths := s.Moments(gauss.NewMixture(gauss.Part{Normal: p.globals(u), Weight: 1}))
	for _, g := range u.Component.Effects.Groupings {
		for _, j := range g.SDs() {
			if g.Size > fewGroups && p.theta[j] < clearWidths*widths[j] && unitWidths*widths[j] < u.Component.Scale(j) {
				s, changed = s.WithUnit(j, unitWidths*widths[j]), true
			}
		}
	}
	return s, changed
}

// setModes keeps the peaks that are modes of their own and matter, and returns the heaviest. They must be in order of falling height.
func (f *Fit) setModes(u work.Unit, peaks []peak, n noise) (best peak) {
	var found modes.List
	for _, p := range peaks {
		if found.Covers(p.centre[:u.Dim()]) {
			continue
		}
		m := Mode{Normal: p.normal(u, f.Search.Space, n), chart: p.chart}
		logMass := p.height + m.Factor.LogDet()
		if !slices.ContainsFunc(found, func(other modes.Mode) bool { return other.LogMass >= logMass }) {
			best = p
		}
		f.Modes, found = append(f.Modes, m), append(found, modes.Mode{Normal: m.globals(), LogMass: logMass})
	}
	for k, share := range found.Shares() {
		f.Modes[k].Share = share
	}
	slices.SortStableFunc(f.Modes, func(a, b Mode) int { return cmp.Compare(b.Share, a.Share) })
	f.Modes = slices.DeleteFunc(f.Modes, func(m Mode) bool { return m.Share < fit.NotableShare })
	return best
}

// Globals returns the fit's marginal over the coordinates of the globals.
func (f *Fit) Globals() *gauss.Mixture {
	var parts []gauss.Part
	for _, m := range f.Modes {
		parts = append(parts, gauss.Part{Normal: m.globals(), Weight: m.Share})
	}
	return gauss.NewMixture(parts...)
}

func (f *Fit) space() transform.Space { return f.Search.Space }

// NewWhole returns the whole target, in the coordinates of the heaviest mode.
func (f *Fit) NewWhole(u work.Unit) *Whole { return newWhole(u, f.space(), f.Modes[0].chart) }

// Approximation returns the heaviest mode, as the kernels of a [Whole] take it.
func (f *Fit) Approximation() mcmc.Approximation { return approximation(f.Modes[0].Normal) }

func approximation(n gauss.Normal) mcmc.Approximation {
	return mcmc.Approximation{
		Proposal: gauss.NewMixture(gauss.Part{Normal: n, Weight: 1, Tail: modes.BasinTail}),
		Modes:    gauss.NewMixture(gauss.Part{Normal: n, Weight: 1}),
	}
}

// draws gives independent draws from the fit.
type draws struct {
	fit          *Fit
	targets      []*Whole // by mode
	shares       []float64
	random       *vec.Rand
	white, point []float64
}

// NewDraws returns the kernel whose every step is a fresh draw from the fit.
func (f *Fit) NewDraws(u work.Unit, random *vec.Rand) mcmc.Kernel { return f.newDraws(u, random) }

func (f *Fit) newDraws(u work.Unit, random *vec.Rand) *draws {
	k := &draws{fit: f, random: random, white: make([]float64, len(f.Modes[0].Mean)), point: make([]float64, len(f.Modes[0].Mean))}
	for _, m := range f.Modes {
		k.targets, k.shares = append(k.targets, newWhole(u, f.space(), m.chart)), append(k.shares, m.Share)
	}
	return k
}

func (k *draws) Step(s *mcmc.State, _ bool) { s.MoveTo(k.draw(gauss.Choose(k.shares, k.random), 1), 0) }

// draw returns θ from a mode whose globals are wider by a factor. Each try that breaks a constraint is followed by a narrower one.
func (k *draws) draw(mode int, spread float64) []float64 {
	const attempts, patience, shrinkage = 200, 100, 0.85
	target := k.targets[mode]
	for attempt := range attempts {
		k.random.Normals(k.white)
		vec.Scale(k.white[:len(target.density.globals)], spread*math.Pow(shrinkage, float64(max(attempt-patience, 0))))
		if k.fit.Modes[mode].At(k.point, k.white); target.LogBase(k.point) > math.Inf(-1) {
			break
		}
	}
	return target.Place(k.point)
}

// Start returns the first state of a chain. Chains start wider than the fit, and in turn at each mode, so that R-hat can see a
// kernel that does not mix.
func (f *Fit) Start(u work.Unit, chain int, random *vec.Rand) *mcmc.State {
	spread := 1 + 1/math.Sqrt(float64(max(u.Dim(), 1)))
	return &mcmc.State{X: slices.Clone(f.newDraws(u, random).draw(chain%len(f.Modes), spread)), Version: 1}
}
