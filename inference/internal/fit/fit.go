// Package fit chains the stages that approximate the posterior of one component, and checks their result:
//
//	modes.Find ─Set→ proposal.Improve ─Tuned→ audit ─Fit→ pilots
//
// Each stage is a function that returns a new value, and changes nothing that it was given but the random stream. A [Fit]
// depends on model, data and seed alone, so a chain that runs apart can rebuild it.
package fit

import (
	"math"

	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/modes"
	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/variational"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// A Fit is all that is known of a component's posterior before its chains start. It is read-only.
type Fit struct {
	// Modes has the space that chains move in, and the modes in it if they were searched for.
	Modes modes.Set
	// Tuned is the approximation in that space. It is zero if the modes were not searched for.
	Tuned proposal.Tuned
	// EM is the paper's fit, in the parameters' own units, or nil if no kernel asked for it.
	EM *variational.Fit

	// Cut is what was cut off the posterior beside the copies that the labelling rules out.
	Cut Cut
	// Incomplete says that the audit still found a heavy mode lacking when it gave up.
	Incomplete bool
	// Rugged says that the approximation is too poor to rely on, so that a roaming pilot was run.
	Rugged bool

	// HMC is the tuning that chains start from, and roamingHMC that of a roaming pilot.
	HMC, roamingHMC mcmc.HMCTuning
	// useFloat32 says that gradients in single precision are close enough for HMC.
	useFloat32 bool

	// ELBO is a lower bound on the log evidence, or NaN if there is none.
	ELBO float64
	// Unconverged says that the iterations of the variational fit ran out.
	Unconverged bool
	// Operations counts the multiply-adds of variational EM.
	Operations float64
}

// Empty returns the fit that knows only the bounds of the priors.
func Empty(u work.Unit) Fit {
	return Fit{Modes: modes.Set{Space: transform.NewSpace(u.Component)}, HMC: mcmc.InitialHMCTuning(u.Dim()), ELBO: math.NaN()}
}

// Options say how to search for the modes, and what the approximation is for.
type Options struct {
	Search modes.Options
	// Used says that the tuned approximation will be drawn from. Otherwise only the modes and the labelling are wanted, and
	// it is improved only where the modes' shares are needed.
	Used bool
	// IsAnswer says that the fit itself is reported, and no sampler corrects it.
	IsAnswer bool
}

// WithTuned returns the fit with its modes and its tuned approximation.
func (f Fit) WithTuned(u work.Unit, o Options, random *vec.Rand) (Fit, error) {
	if variational.CanRefine(u) {
		refined, ok := variational.Refine(u, o.IsAnswer)
		if f.Unconverged = refined.Unconverged; ok {
			f.Modes.Kept, f.ELBO = modes.List{{Normal: refined.Normal, Theta: refined.Mean}}, refined.LowerBound
			return f.withProposal(u, gauss.MinTail, o.Used && !o.IsAnswer, random)
		}
	}
	if o.Search.Orient && u.MostClasses() > 2 {
		// Classes are numbered at the best mode. With a spare class there are many modes of like mass, and an audit that followed
		// the seed would find a better one in some runs and not in others.
		u = u.Unseeded()
		random = u.Stream(work.FitStream, 0)
	}
	set, err := modes.Find(u, o.Search, random)
	if err != nil {
		return Fit{}, err
	}
	f.Operations += set.Operations
	return f.Audited(u, o, set, random)
}

// withProposal returns the fit with an approximation from its modes, which has that share of Student-t tails. If the
// approximation is not improved, the fit keeps any importance sample that it had, which covering a pilot's draws needs.
func (f Fit) withProposal(u work.Unit, tail float64, used bool, random *vec.Rand) (Fit, error) {
	laplace := proposal.FromModes(f.Modes.Kept, tail)
	laplace.Sample = f.Tuned.Sample
	f.Tuned = laplace
	if u.Sampled {
		// Given the unknown values, the parameters are about as narrow as mean field takes them to be.
		conditional := f.Modes.Kept[0]
		if u.Summable && used {
			byEM, operations, err := modes.ByEM(u, f.Modes.Space, conditional.Theta)
			if err != nil {
				return Fit{}, err
			}
			conditional, f.Operations = byEM, f.Operations+operations
		}
		if u.Summable && len(f.Modes.Kept) > 1 {
			// A chain stays in the mode that it starts in, so a faint one must be told from one that matters.
			improved, err := proposal.Improve(u.Summed(), f.Modes, laplace, random)
			if err != nil {
				return Fit{}, err
			}
			f.Tuned.Starts, f.Tuned.Shares = improved.Starts, improved.Shares
		}
		f.Tuned.Approximation = proposal.FromModes(modes.List{conditional}, tail).Approximation
		return f, nil
	}
	if used || len(f.Modes.Kept) > 1 {
		improved, err := proposal.Improve(u, f.Modes, f.Tuned, random)
		if err != nil {
			return Fit{}, err
		}
		f.Tuned = improved
		f.useFloat32 = float32IsClose(u, f.Modes.Space, improved.Modes.Heaviest().Normal)
	}
	return f, u.Ctx.Err()
}

// maxFloat32Error bounds the squared error of a gradient in single precision, in whitened coordinates. A larger error
// would lower the acceptance rate of HMC by more than the faster gradient gains.
const maxFloat32Error = 1e-3

// float32IsClose tells whether single precision gives the gradient at a mode to a small part of a standard deviation,
// which it does not for inputs far from zero, such as dates.
func float32IsClose(u work.Unit, space transform.Space, mode gauss.Normal) bool {
	target := transform.NewPosterior(u, space)
	exact, difference, whitened := make([]float64, u.Dim()), make([]float64, u.Dim()), make([]float64, u.Dim())
	target.Gradient(mode.Mean, exact)
	target.Float32 = true
	target.Gradient(mode.Mean, difference)
	vec.Axpy(difference, -1, exact)
	mode.Factor.Pull(whitened, difference)
	return vec.Dot(whitened, whitened) < maxFloat32Error
}

// emStarts is how many of the best modes EM starts from. The bound may rank them otherwise than their masses do, and each
// start is a whole run of EM.
const emStarts = 4

// WithEM returns the fit with the paper's. The fit must have its modes if there are unknown values, or if EM is not
// variational.Affordable. The Gaussian at the best mode then stands in for EM's.
func (f Fit) WithEM(u work.Unit, online bool, random *vec.Rand) (Fit, error) {
	if !variational.Affordable(u.Component) {
		best := f.Modes.Kept[0]
		f.EM = &variational.Fit{Normal: gauss.Normal{Mean: best.Theta, Factor: best.Factor}}
		return f, nil
	}
	starts := [][]float64{make([]float64, u.Dim())}
	if u.HasUnknowns() {
		starts = f.Modes.Kept[:min(len(f.Modes.Kept), emStarts)].Thetas()
	}
	em, err := variational.BestEM(u, f.Modes.Space, starts, online, random)
	if err != nil {
		return Fit{}, err
	}
	f.EM, f.ELBO, f.Unconverged, f.Operations = &em, em.ELBO(u, f.Modes.Space), em.Unconverged, f.Operations+em.Operations
	return f, nil
}

// EMApproximation returns the paper's fit as kernels take it. The fit must have one.
func (f Fit) EMApproximation() mcmc.Approximation {
	only := gauss.NewMixture(gauss.Part{Normal: f.EM.Normal, Weight: 1})
	return mcmc.Approximation{Proposal: only, Modes: only}
}

// NewTarget returns the density that a chain samples, for one goroutine.
func (f Fit) NewTarget(u work.Unit) *transform.Posterior {
	target := transform.NewPosterior(u, f.Modes.Space)
	target.Float32 = f.useFloat32
	return target
}
