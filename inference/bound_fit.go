package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/runtime"
)

// boundFit is the result of variational EM.
type boundFit struct {
	gauss.Normal
	// value is the lower bound on the log evidence under the Gaussian stand-in for the prior.
	value   float64
	settled bool
}

func (b *boundFit) approximation() approximation {
	only := gauss.NewMixture(gauss.Part{Normal: b.Normal, Weight: 1})
	return approximation{only, only}
}

// boundIsAffordable tells whether every node can have a dense covariance.
func (p *plan) boundIsAffordable() bool {
	return !slices.ContainsFunc(p.component.Families, func(f runtime.Family) bool { return f.End-f.First > gauss.MaxDense })
}

// fitBound sets the paper's fit: the best of EM from each mode, of those that keep to the bounds.
func (p *plan) fitBound(m *Method) error {
	if !p.boundIsAffordable() {
		p.bound = &boundFit{Normal: gauss.Normal{Mean: p.peaks[0].theta, Factor: p.peaks[0].Factor}, settled: p.settled}
		p.note("low-rank", "%s has too many weights for the bound's dense covariance, so the fit is a low-rank Gaussian at the mode.", p.name())
		return nil
	}
	starts := [][]float64{make([]float64, p.dim())}
	if len(p.component.Patterns) > 0 {
		starts = nil
		for _, peak := range p.peaks[:min(len(p.peaks), 4)] {
			starts = append(starts, peak.theta)
		}
	}
	for _, start := range starts {
		var fit *boundFit
		var err error
		if m.flag("online", false) {
			fit, err = p.runOnlineEM(start)
		} else {
			fit, err = p.runEM(start, 1e-8, 10_000)
		}
		if err != nil {
			return err
		}
		inside := p.space.contains(fit.Mean)
		if p.bound == nil || inside && !p.space.contains(p.bound.Mean) || inside == p.space.contains(p.bound.Mean) && fit.value > p.bound.value {
			p.bound = fit
		}
	}
	p.settled, p.elbo = p.bound.settled, math.NaN()
	if gaussianPriors(p.component) {
		// The bound holds point by point, so over the oriented region it integrates to e^value·q(region).
		// Renormalising the prior only raises the evidence.
		outside := 0.0
		for _, k := range p.space.constraints {
			outside += k.chanceOutside(p.bound.Normal)
		}
		if outside < 1 {
			p.elbo = p.bound.value + math.Log1p(-outside)
		}
	}
	return nil
}
