package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/stdlib"
)

// spike is a weight whose prior is narrower than the likelihood can be, and is not normal. With heavy tails it
// may have one mode at the prior's centre and another where the data put it, which no climb from the first reaches.
type spike struct {
	index        int
	centre, slab float64
}

// findSpikes returns the spikes, and the weights that EM reaches from start when their priors are wide.
func (p *plan) findSpikes(start []float64) (spikes []spike, loose []float64) {
	c := *p.component
	c.Priors = slices.Clone(c.Priors)
	for _, f := range c.Families {
		for j := f.First; j < f.End; j++ {
			factor := &c.Priors[j]
			if factor.Prior.IsNormal() || len(factor.Form.Coefficients) > 1 {
				continue
			}
			only := factor.Form.Coefficients[0]
			centre, sd := factor.Prior.Gaussian()
			if unit := math.Abs(only.Value) * c.Scale(only.Parameter); sd*math.Sqrt(f.Rows/4) < unit {
				spikes = append(spikes, spike{index: only.Parameter, centre: (centre - factor.Form.Constant) / only.Value})
				factor.Prior = stdlib.Normal(centre, 2.5*unit)
			}
		}
	}
	if spikes == nil || !p.boundIsAffordable() {
		return nil, nil
	}
	e := newEM(&c, start)
	for i := 0; i < 20 && p.ctx.Err() == nil; i++ {
		e.iterate()
	}
	for _, f := range e.fits {
		loose = append(loose, f.mean...)
	}
	for i := range spikes {
		spikes[i].slab = loose[spikes[i].index]
	}
	return spikes, loose
}

// trySpikes climbs from where the data alone would put the weights, and then from each of the best modes with
// one spike moved to its other side.
func (s *searcher) trySpikes() error {
	spikes, loose := s.findSpikes(s.found[0].theta)
	if spikes == nil {
		return nil
	}
	s.spiky = true
	err := s.try(loose)
	var tried []peak
	for err == nil && len(tried) < maxPeaks {
		at := slices.IndexFunc(s.found, func(mode peak) bool { return !slices.ContainsFunc(tried, mode.equal) })
		if at < 0 {
			break
		}
		from := s.found[at].theta
		tried = append(tried, s.found[at])
		for i := 0; i < len(spikes) && err == nil; i++ {
			k, theta := spikes[i], slices.Clone(from)
			theta[k.index] = k.slab
			if math.Abs(from[k.index]-k.slab) < math.Abs(from[k.index]-k.centre) {
				theta[k.index] = k.centre
			}
			err = s.try(theta)
		}
	}
	return err
}
