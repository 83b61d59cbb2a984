package fit

import (
	"context"
	"slices"

	"github.com/varmcmc/bn/inference/internal/labels"
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/variational"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// Where the data hardly pin hidden nodes down, the posterior is a web of curved ridges that no Gaussian fits, and the
// rules of a labelling cut it into pieces. It is then called rugged. Kernels that are shaped by the fit keep to the part
// that it knows, and may agree with each other there. Roaming is HMC without the fit:
//
//   - Its metric is the greatest curvature that the likelihood can have, so one step size suits every place. The
//     price is a long trajectory.
//   - A trajectory that breaks a rule is relabelled, with its velocity, and goes on in the piece on the other side.
//     Relabelling is linear and keeps volumes, and the way back undoes it, so the Metropolis test stays exact.

const (
	// ruggedEfficiency is the importance efficiency below which a fit with latent nodes is not relied on. A higher value
	// is safer, and makes more models pay for roaming.
	ruggedEfficiency = 0.15
	// looseShareSD is the sd of the logarithm of a class's share from which the class may empty, or join another. It is that of
	// a class of 16 rows that nothing else is unsure of. A lower value makes more models with classes pay for roaming.
	looseShareSD = 0.25
	// A roaming pilot tunes for roamingWarmup steps. It then runs roamingLegs legs, which each drop legBurnIn draws and keep
	// legDraws. A longer pilot finds more of the ridges, and delays the run.
	roamingWarmup, roamingLegs, legBurnIn, legDraws = 200, 8, 16, 192
)

// MayRoam reports whether roaming is of any use.
func (f Fit) MayRoam(u work.Unit) bool {
	return f.Tuned.Sample.Len() > 0 && !u.Sampled && u.Dim() <= gauss.MaxDense && u.HasLatentNodes()
}

// looksRugged tells whether the fit is too poor to rely on. In many dimensions any fit is inefficient, so there it also
// takes a second mode, or a class that may empty.
func (f Fit) looksRugged(u work.Unit) bool {
	return f.MayRoam(u) && f.Tuned.Sample.Efficiency() < ruggedEfficiency &&
		(u.Dim() <= proposal.MixtureDim || len(f.Modes.Kept) > 1 || f.hasLooseClass())
}

// hasLooseClass tells whether the best mode leaves the share of a numbered class wide open.
func (f Fit) hasLooseClass() bool {
	labelling := f.Modes.Labelling
	return labelling.NumbersClasses() && labelling.LoosestShare(f.Modes.Space.Cloud(f.Modes.Kept[0].Normal, labels.CloudSize, vec.NewRand())) > looseShareSD
}

// Roaming is what the roaming chains of a component share. It is read-only.
type Roaming struct {
	// Tuning is what the chains start from.
	Tuning mcmc.HMCTuning
	// Crosses says that trajectories cross the rules of the labelling, in a space where those are no bounds. They cannot if
	// a relabelling is not linear in that space, and then the space is the fit's own.
	Crosses bool

	space     transform.Space
	labelling labels.Labelling
	metric    *gauss.Mixture
}

// Roaming returns the way to roam for a rugged fit.
func (f Fit) Roaming(u work.Unit) *Roaming {
	r, best := &Roaming{Tuning: f.roamingHMC, space: f.Modes.Space, labelling: f.Modes.Labelling}, f.Modes.Kept[0].Theta
	if open := transform.NewSpace(u.Component).WithUnmappedOf(r.space); r.labelling.CommutesWith(open, best) {
		r.space, r.Crosses = open, r.labelling.HasRules()
	}
	metric := gauss.Normal{Mean: r.space.Free(best), Factor: variational.Preconditioner(u.Component, r.space)}
	r.metric = gauss.NewMixture(gauss.Part{Normal: metric, Weight: 1})
	return r
}

// NewKernel returns a roaming kernel for a chain on that target, and the HMC within it.
func (r *Roaming) NewKernel(ctx context.Context, target *transform.Posterior, random *vec.Rand, tally *mcmc.Tally) (mcmc.Kernel, *mcmc.HMC) {
	inner, dim := target.In(r.space), r.metric.Dim()
	hmc := mcmc.NewHMC(mcmc.Env{Ctx: ctx, Target: inner, Random: random}, r.metric, r.Tuning, tally)
	if r.Crosses {
		hmc.Remapper = &relabeller{labelling: r.labelling, target: inner, theta: make([]float64, dim)}
	}
	return mcmc.NewReparameterized(hmc, target.NewChart(), r.space.NewChart(), dim), hmc
}

// relabeller is the mcmc.Remapper that takes a trajectory back within the rules of a labelling.
type relabeller struct {
	labelling labels.Labelling
	target    *transform.Posterior
	theta     []float64
}

// Remap returns the log priors before and after, since the likelihood is the same in both copies.
func (r *relabeller) Remap(x, velocity []float64) (before, after float64, moved bool) {
	r.target.Place(r.theta, x)
	if !r.labelling.Breaks(r.theta) {
		return 0, 0, false
	}
	before = r.target.Density.LogPrior(r.theta)
	r.labelling.Apply(r.theta, x, velocity)
	return before, r.target.Density.LogPrior(r.theta), true
}

// roam runs a roaming pilot, whose legs set out from each mode in turn. It returns the fit marked as rugged, with the
// pilot's tuning, and the draws θ of each leg.
func (f Fit) roam(u work.Unit, random *vec.Rand) (_ Fit, legs [][][]float64) {
	f.Rugged, f.roamingHMC = true, mcmc.InitialHMCTuning(u.Dim())
	target := f.NewTarget(u)
	k, hmc := f.Roaming(u).NewKernel(u.Ctx, target, random, &mcmc.Tally{})
	s := f.Start(u, target, 0, random)
	for i := 0; i < roamingWarmup && u.Ctx.Err() == nil; i++ {
		k.Step(s, true)
	}
	f.roamingHMC = hmc.Tuning()
	legs = make([][][]float64, roamingLegs)
	for leg := range legs {
		from := f.Start(u, target, leg, random)
		s.MoveTo(from.X, from.LogDensity)
		for i := -legBurnIn; i < legDraws && u.Ctx.Err() == nil; i++ {
			if k.Step(s, false); i >= 0 {
				theta := make([]float64, u.Dim())
				target.Place(theta, s.X)
				legs[leg] = append(legs[leg], theta)
			}
		}
	}
	return f, legs
}

// AsRugged runs a roaming pilot for a fit that MayRoam. It returns the fit marked as rugged, with a proposal that covers
// the pilot's draws.
func (f Fit) AsRugged(u work.Unit, random *vec.Rand) Fit {
	f, legs := f.roam(u, random)
	f.Tuned = f.Tuned.Cover(u, f.Modes, slices.Concat(legs...), random)
	return f
}
