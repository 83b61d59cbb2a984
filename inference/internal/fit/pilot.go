package fit

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// A pilot is a short chain of HMC or NUTS that runs before the real ones. It measures how well its kernel does, and leaves
// its tuning to the chains. That of HMC also shows where the approximation is too narrow.

const (
	// A pilot tunes for pilotWarmup steps and keeps PilotDraws. A longer one measures better, and delays the run.
	pilotWarmup, PilotDraws = 120, 200
	// nutsWarmup is longer, since NUTS learns a metric too.
	nutsWarmup = 400
	// The very worst of many short estimates is mostly noise, so the autocorrelation time is that of the parameter at this
	// percentile. It is then raised by tailSlowdown, since tail quantiles mix more slowly than what is measured.
	worstPercentile, tailSlowdown = 90, 1.3
	// A parameter is widened if the pilot's mean square, about the approximation's mean, is widerVariance times the
	// approximation's variance. A lower ratio would follow the pilot's noise, and so would any past maxWidenedDim parameters.
	widerVariance, maxWidenedDim = 1.4, 2 * proposal.MixtureDim
)

// Pilot is what a pilot measured.
type Pilot struct {
	// Leapfrogs is the mean number of gradients for a draw.
	Leapfrogs float64
	// AutocorrelationTime is the number of draws that make one effective draw.
	AutocorrelationTime float64
	// Diverged says that the energy of some trajectory blew up after warm-up.
	Diverged bool
}

// WithPilot runs a pilot of HMC, and returns the fit with its tuning and its widths.
func (f Fit) WithPilot(u work.Unit, random *vec.Rand) (Fit, Pilot) {
	target, tally := f.NewTarget(u), &mcmc.Tally{}
	k := mcmc.NewHMC(mcmc.Env{Ctx: u.Ctx, Target: target, Random: random}, f.Tuned.Modes, f.HMC, tally)
	pilot, traces := f.runPilot(u, k, target, tally, pilotWarmup, random)
	f.HMC = k.Tuning()
	if len(f.Tuned.Modes.Parts) == 1 && u.Dim() <= maxWidenedDim {
		f.Tuned.Modes = gauss.NewMixture(widened(f.Tuned.Modes.Parts[0], traces))
	}
	return f, pilot
}

// NUTSPilot runs a pilot of NUTS, which starts from the shape of the heaviest mode, and returns the tuning that it learnt.
func (f Fit) NUTSPilot(u work.Unit, random *vec.Rand) (mcmc.NUTSTuning, Pilot, error) {
	if err := u.Memory.Need(f.Bytes(u, false) + mcmc.NUTSBytes(u.Dim(), nutsWarmup)); err != nil {
		return mcmc.NUTSTuning{}, Pilot{}, err
	}
	target, tally := transform.NewPosterior(u, f.Modes.Space), &mcmc.Tally{}
	k := mcmc.NewNUTS(mcmc.Env{Ctx: u.Ctx, Target: target, Random: random}, tally, f.Tuned.Modes.Heaviest().Factor, u.Dim(), nutsWarmup)
	pilot, _ := f.runPilot(u, k, target, tally, nutsWarmup, random)
	return k.Tuning(), pilot, u.Ctx.Err()
}

// runPilot runs a kernel on its target, and returns what it measured and each parameter's draws.
func (f Fit) runPilot(u work.Unit, k mcmc.Kernel, target *transform.Posterior, tally *mcmc.Tally, warmup int, random *vec.Rand) (Pilot, [][]float64) {
	s := f.Start(u, target, 0, random)
	traces, warmupGradients := make([][]float64, u.Dim()), 0
	for i := 0; i < warmup+PilotDraws && u.Ctx.Err() == nil; i++ {
		k.Step(s, i < warmup)
		if i < warmup {
			warmupGradients = target.Density.Gradients
			continue
		}
		for j, x := range s.X {
			traces[j] = append(traces[j], x)
		}
	}
	return Pilot{
		Leapfrogs:           float64(target.Density.Gradients-warmupGradients) / PilotDraws,
		AutocorrelationTime: AutocorrelationTime(traces),
		Diverged:            tally.Divergences > 0,
	}, traces
}

// AutocorrelationTime returns that of the slowest of some traces of PilotDraws draws, but for a few. It is 0 if there are none.
func AutocorrelationTime(traces [][]float64) float64 {
	if len(traces) == 0 {
		return 0
	}
	var times []float64
	for _, trace := range traces {
		times = append(times, autocorrelationTime(trace))
	}
	slices.Sort(times)
	return tailSlowdown * times[len(times)*worstPercentile/100]
}

// autocorrelationTime returns that of a parameter or of its distance from its mean, whichever is longer, and at least 1.
func autocorrelationTime(trace []float64) float64 {
	mean, distances := vec.Sum(trace)/PilotDraws, make([]float64, len(trace))
	for i, x := range trace {
		distances[i] = math.Abs(x - mean)
	}
	longest := max(PilotDraws/diag.ESS([][]float64{trace}), PilotDraws/diag.ESS([][]float64{distances}), 1)
	if math.IsNaN(longest) {
		return PilotDraws // the chain never moved
	}
	return longest
}

// widened stretches a Gaussian along each parameter whose trace is clearly wider, as that of a skewed one is.
func widened(part gauss.Part, traces [][]float64) gauss.Part {
	direction := make([]float64, len(traces))
	for j, trace := range traces {
		part.Factor.Color(direction, proposal.WhitenedAxis(part.Normal, j))
		ratio := 0.0
		for _, x := range trace {
			ratio += (x - part.Mean[j]) * (x - part.Mean[j]) / (direction[j] * direction[j] * float64(len(trace)))
		}
		if ratio < widerVariance {
			continue
		}
		if wider, ok := gauss.Stretch(part.Factor, direction, math.Sqrt(ratio-1)); ok {
			part.Factor = wider
		}
	}
	return part
}

// WithWiderProposal gives a loose proposal of one part the widths that a pilot finds. It returns any other fit as it is.
func (f Fit) WithWiderProposal(u work.Unit, random *vec.Rand) Fit {
	if u.Sampled || len(f.Tuned.Proposal.Parts) > 1 || f.Tuned.Sample.Efficiency() > proposal.LooseEfficiency || u.Dim() > gauss.MaxDense {
		return f
	}
	f, _ = f.WithPilot(u, random)
	part := f.Tuned.Modes.Parts[0]
	part.Tail = f.Tuned.Proposal.Parts[0].Tail
	f.Tuned.Proposal = gauss.NewMixture(part)
	f.Tuned.Sample = proposal.Draw(u.Ctx, f.NewTarget(u), f.Tuned.Proposal, f.Tuned.Sample.Len(), random)
	return f
}
