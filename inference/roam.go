package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// Where the data hardly pin hidden nodes down, the posterior is a web of curved ridges that no Gaussian fits, and the
// rules of a labelling cut it into pieces. Kernels that are shaped by the fit keep to the part that it knows, and may
// agree with each other there. Roaming is hmc without the fit:
//
//   - Its metric is the greatest curvature that the likelihood can have, so one step size suits every place. The
//     price is a long trajectory.
//   - A trajectory that breaks a rule is relabelled, with its velocity, and goes on in the piece on the other side.
//     Relabelling is linear and keeps volumes, and the way back undoes it, so the Metropolis test stays exact.

// ruggedEfficiency is the importance efficiency below which a fit with latent nodes is not relied on.
const ruggedEfficiency = 0.15

// A pilot of hmc that has an autocorrelation time past stuckLag, though its trajectories are as long as those of
// roaming, shows that the fit does not suit the posterior either.
const stuckLag, stuckLeapfrogs = 20, maxLeapfrogs / 2

// A roaming pilot has roamingLegs legs of legDraws draws, and up to mostGrown parts are added to cover them.
const roamingLegs, legDraws, mostGrown = 8, 192, 16

// mayRoam tells whether roaming is of any use.
func (p *plan) mayRoam() bool {
	return p.trial.weights != nil && !p.sampled && p.dim() <= gauss.MaxDense && len(latentNodes(p.component)) > 0
}

// isRugged tells whether the fit is too poor to rely on. In many dimensions any fit is inefficient, so there it also
// takes a second mode.
func (p *plan) isRugged() bool {
	return p.mayRoam() && p.trial.efficiency() < ruggedEfficiency && (p.dim() <= mixtureDim || len(p.peaks) > 1)
}

// roamingSpace returns coordinates in which no rule is a bound, and reports whether there are any. There are none
// if a relabelling is not linear in them, as when it changes a weight that a prior bounds.
func (p *plan) roamingSpace() (s space, ok bool) {
	s = newSpace(p.component)
	s.walls, s.copies = p.space.walls, p.space.copies
	commutes := func(move func([]float64)) bool {
		theta, x := slices.Clone(p.peaks[0].theta), s.free(p.peaks[0].theta)
		move(theta)
		move(x)
		return slices.EqualFunc(s.free(theta), x, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+math.Abs(a)) })
	}
	for _, r := range p.labels.rules {
		if r.oriented && !commutes(func(v []float64) { mirror(p.component, r.node, v) }) {
			return p.space, false
		}
		for _, other := range r.rivals {
			if !commutes(func(v []float64) { permute(v, other.exchange) }) {
				return p.space, false
			}
		}
	}
	return s, true
}

// roaming is what the roaming chains of a component share.
type roaming struct {
	space space
	// crosses says that trajectories cross the rules. Otherwise the space is the plan's own.
	crosses bool
	metric  *gauss.Mixture
}

func (p *plan) newRoaming() *roaming {
	s, ok := p.roamingSpace()
	metric := gauss.Normal{Mean: s.free(p.peaks[0].theta), Factor: p.preconditioner(s)}
	return &roaming{s, ok && p.labels.rules != nil, gauss.NewMixture(gauss.Part{Normal: metric, Weight: 1})}
}

// build returns the kernel, and the hmc within it.
func (r *roaming) build(e env, tally *Tally) (kernel, *hmc) {
	outer := e.posterior.space
	inner := &posterior{chart: r.space.newChart(), density: e.posterior.density, theta: make([]float64, e.dim())}
	e.target, e.fit = inner, approximation{modes: r.metric}
	k := newHMC(e, tally)
	k.pace = e.plan.roamingPace
	if r.crosses {
		k.crossing = &crossing{labels: e.plan.labels, target: inner}
	}
	return newCoordinateChange(k, outer, r.space, e.dim()), k
}

// roam runs a pilot in legs, which set out from each mode in turn, and returns their draws. It leaves its tuning to
// the chains.
func (p *plan) roam() [][][]float64 {
	const tuningSteps, burnIn = 200, 16
	p.roamingPace = firstPace(p.dim())
	e := p.newEnv(p.random)
	k, inner := p.newRoaming().build(e, &Tally{})
	s := p.start(e, 0)
	for i := 0; i < tuningSteps && p.ctx.Err() == nil; i++ {
		k.step(s, true)
	}
	p.roamingPace = inner.pace
	legs := make([][][]float64, roamingLegs)
	for leg := range legs {
		from := p.start(e, leg)
		s.moveTo(from.x, from.logDensity)
		for i := -burnIn; i < legDraws && p.ctx.Err() == nil; i++ {
			if k.step(s, false); i >= 0 {
				theta := make([]float64, p.dim())
				e.posterior.place(theta, s.x)
				legs[leg] = append(legs[leg], theta)
			}
		}
	}
	return legs
}

// coverDraws refits the proposal to the pilot's draws. Its own draws cannot show it the ridges that it lacks.
func (p *plan) coverDraws(thetas [][]float64) {
	const grownWeight, rounds = 0.02, 3
	if len(thetas) == 0 {
		return
	}
	for range mostGrown {
		strays := p.uncovered(thetas, lackedWeight)
		if len(strays) == 0 {
			break
		}
		p.tuned.proposal = p.tuned.proposal.Grow(p.space.free(spaced(strays, 1)[0]), grownWeight)
	}
	sample := gauss.Sample{Batches: p.space.batches(thetas)}
	sample.Weights = make([]float64, len(sample.Batches)*vec.Lanes)
	for i := range thetas {
		sample.Weights[i] = 1
	}
	for range rounds {
		p.tuned.proposal = p.refitDefensively(p.tuned.proposal, sample)
	}
	p.trial = weigh(p.newEnv(p.random), p.tuned.proposal, len(p.trial.weights))
	// An importance sample this uneven gives a mode whatever share one lucky draw has.
	p.shares = laplaceShares(p.peaks)
}

// crossing relabels a trajectory where it breaks a rule.
type crossing struct {
	labels labelling
	target *posterior
}

// relabel moves a particle to the chosen copy, and returns by how much that raises its log density less its kinetic
// energy. The priors and the metric may differ between the copies. velocity is its momentum, coloured by the factor.
func (c *crossing) relabel(p *particle, velocity []float64, factor gauss.Factor) (jump float64) {
	theta := c.target.theta
	c.target.place(theta, p.x)
	if !c.labels.breaks(theta) {
		return 0
	}
	before := c.target.density.LogPrior(theta) - vec.Dot(p.momentum, p.momentum)/2
	c.labels.apply(theta, p.x, velocity)
	factor.Whiten(p.momentum, velocity)
	return c.target.density.LogPrior(theta) - vec.Dot(p.momentum, p.momentum)/2 - before
}
