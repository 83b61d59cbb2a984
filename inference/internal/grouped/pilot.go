package grouped

import (
	"slices"

	"github.com/varmcmc/bn/inference/internal/fit"
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/vec"
)

// The block sampler is slow where two crossed groupings nearly stand for each other and the data say much about both, or where
// hidden nodes leave the globals on a curved ridge. Pilots find that out, and whether NUTS over the whole target does better.

const (
	// A pilot of the block sampler tunes for blocksWarmup steps, and one of NUTS, which learns a metric, for nutsWarmup.
	blocksWarmup, nutsWarmup = 30, 400
	// Of the effects, a pilot follows about so many.
	followedEffects = 64
)

// A Pilot is what a short chain measured.
type Pilot struct {
	// Work is that of a step, and AutocorrelationTime the steps that make an effective draw of the slowest parameters.
	Work, AutocorrelationTime float64
}

// MayBeSlow reports whether the block sampler can have either of those troubles.
func (f *Fit) MayBeSlow(u work.Unit) bool { return len(f.hierarchies) > 1 || u.HasLatentNodes() }

// BlocksPilot runs the block sampler, with HMC for the globals.
func (f *Fit) BlocksPilot(u work.Unit, random *vec.Rand) Pilot {
	unread := new(mcmc.Tally)
	k := f.NewBlocks(u, BlockOptions{Tally: func(string) *mcmc.Tally { return unread }, Build: func(e mcmc.Env, a mcmc.Approximation) mcmc.Kernel {
		return mcmc.NewHMC(e, a.Modes, mcmc.InitialHMCTuning(a.Modes.Dim()), unread)
	}}, random)
	return f.runPilot(u, k, blocksWarmup, func() float64 {
		work, _ := k.spent()
		return work
	}, random)
}

// NUTSPilot runs NUTS over the whole target, and returns the tuning that it learnt.
func (f *Fit) NUTSPilot(u work.Unit, random *vec.Rand) (mcmc.NUTSTuning, Pilot, error) {
	dim, target := u.Component.Effects.Dim, f.NewWhole(u)
	if err := u.Memory.Need(f.Bytes(u) + WholeBytes(u) + mcmc.NUTSBytes(dim, nutsWarmup)); err != nil {
		return mcmc.NUTSTuning{}, Pilot{}, err
	}
	k := mcmc.NewNUTS(mcmc.Env{Ctx: u.Ctx, Target: target, Random: random}, new(mcmc.Tally), f.Modes[0].Factor, dim, nutsWarmup)
	pilot := f.runPilot(u, target.Moving(k), nutsWarmup, func() float64 { return float64(k.Gradients()) * target.density.Work() }, random)
	return k.Tuning(), pilot, u.Ctx.Err()
}

func (f *Fit) runPilot(u work.Unit, k mcmc.Kernel, warmup int, workSoFar func() float64, random *vec.Rand) Pilot {
	s := f.Start(u, 0, random)
	for i := 0; i < warmup && u.Ctx.Err() == nil; i++ {
		k.Step(s, true)
	}
	var traces [][]float64
	before := workSoFar()
	for i := 0; i < fit.PilotDraws && u.Ctx.Err() == nil; i++ {
		k.Step(s, false)
		for t, value := range f.followed(u, s.X) {
			if i == 0 {
				traces = append(traces, nil)
			}
			traces[t] = append(traces[t], value)
		}
	}
	if u.Ctx.Err() != nil {
		return Pilot{}
	}
	// A slow direction may be that of a few globals alone, so the effects must not outvote them.
	times := []float64{fit.AutocorrelationTime(traces[:u.Dim()]), fit.AutocorrelationTime(traces[u.Dim():])}
	return Pilot{Work: (workSoFar() - before) / fit.PilotDraws, AutocorrelationTime: slices.Max(times)}
}

// followed returns the globals of θ, and then some of its effects, each less the mean of those of its kind. That mean trades
// with a weight freely and widely, which would hide any slow drift of the effects against each other.
func (f *Fit) followed(u work.Unit, theta []float64) []float64 {
	values, levels := slices.Clone(theta[:u.Dim()]), f.Modes[0].chart.Levels
	for _, l := range levels {
		stride := 1 + l.Size*l.Width*len(levels)/followedEffects
		for effects := range slices.Chunk(l.Effects(theta), l.Size) {
			mean := vec.Sum(effects) / float64(l.Size)
			for group := 0; group < l.Size && l.Size > 1; group += stride {
				values = append(values, effects[group]-mean)
			}
		}
	}
	return values
}
