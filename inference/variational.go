package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/lang"
)

func variationalMethod() definition {
	return definition{
		name: "variational",
		help: "Variational EM alone: a Gaussian for each node, from a lower bound on the likelihood. It is quick, " +
			"and its intervals are too narrow.",
		options: []option{
			flagOption("refine", "true gives the fit that the tuned samplers propose from, whose width is far closer (default false)"),
			flagOption("online", "true makes one pass over the rows, as the paper prints it (default false)"),
		},
		traits: alone | noChain | approximate,
		check: func(m *Method) *lang.Error {
			m.tuned = m.flag("refine", false)
			if m.tuned && m.flag("online", false) {
				return m.values["online"].Span.Errorf("online has no effect on a refined fit").WithHint("remove one of the two options")
			}
			return nil
		},
		prepare: keepFitInBounds,
		build: func(_ *Method, e env) kernel {
			if e.plan.bound == nil {
				return newFitDraws(e, e.plan.tuned.modes, e.posterior.chart)
			}
			return e.inOwnUnits(func(e env) kernel { return newFitDraws(e, e.fit.modes, nil) })
		},
	}
}

// keepFitInBounds falls back on the refined fit where EM, which knows nothing of bounds, ended far past one.
func keepFitInBounds(m *Method, p *plan) error {
	if p.bound == nil || !p.space.confined() {
		return nil
	}
	const size = 1000
	if err := p.need(p.cloudBytes(size)); err != nil {
		return err
	}
	points := slices.DeleteFunc(space{}.cloud(p.bound.Normal, size, p.random), func(theta []float64) bool { return !p.space.contains(theta) })
	if len(points) >= 20 {
		return nil
	}
	p.bound, p.elbo = nil, math.NaN()
	p.note("refined", "The bound's Gaussian for %s lies outside the bounds of the priors, so the refined fit is reported.", p.name())
	if p.peaks != nil {
		return nil
	}
	return p.fitTuned(m, true)
}

// fitDraws gives independent draws from a fit, cut down to where the prior has mass.
type fitDraws struct {
	env
	mixture  *gauss.Mixture
	chart    *chart // nil if the fit is in the parameters' own units
	weights  []float64
	z, theta []float64
}

func newFitDraws(e env, fit *gauss.Mixture, chart *chart) kernel {
	k := &fitDraws{env: e, mixture: fit, chart: chart, z: make([]float64, e.dim()), theta: make([]float64, e.dim())}
	for _, part := range fit.Parts {
		k.weights = append(k.weights, part.Weight)
	}
	return k
}

func (k *fitDraws) step(s *state, _ bool) {
	x := make([]float64, len(s.x))
	for range 10_000 {
		k.random.Normals(k.z)
		k.mixture.Parts[gauss.Choose(k.weights, k.random)].At(x, k.z)
		copy(k.theta, x)
		if k.chart != nil {
			k.chart.place(k.theta, x)
		}
		if k.plan.space.contains(k.theta) && k.posterior.density.LogPrior(k.theta) > math.Inf(-1) {
			s.moveTo(x, 0)
			return
		}
	}
}
