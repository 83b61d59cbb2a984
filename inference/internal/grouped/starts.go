package grouped

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/modes"
	"github.com/varmcmc/bn/inference/internal/optimize"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/vec"
)

// The bound is climbed from the modes of the model without effects, and from some points for the modes that only the effects
// make. Each start is a whole fit, so there are few.

const (
	// The starts are the best searchedModes, and with latent nodes priorStarts draws of the prior.
	searchedModes, priorStarts = 16, 4
	// A wide start has sds widening times those of the best mode, which are their prior's.
	widening = 20
)

func startingPoints(u work.Unit, search modes.Set, o modes.Options, random *vec.Rand) [][]float64 {
	starts := search.Kept[:min(len(search.Kept), searchedModes)].Thetas()
	for i := 0; u.HasLatentNodes() && i < max(priorStarts, o.Starts/priorStarts); i++ {
		theta := make([]float64, u.Dim())
		u.DrawPrior(theta, random)
		search.Labelling.Apply(theta)
		// The search's sds are the prior's mode. A draw from a vague prior would be a worse start.
		for _, g := range u.Component.Effects.Groupings {
			for _, j := range g.Spreads {
				theta[j] = starts[0][j]
			}
		}
		starts = append(starts, theta)
	}
	return starts
}

// wideStarts are for a written prior that conflicts with the data. Large effects can then make up the difference between the weights
// and the data, or outweigh a narrow prior on their sd, and either makes a mode that a climb from a small sd does not reach.
func wideStarts(u work.Unit, search modes.Set, random *vec.Rand) (starts [][]float64) {
	if !slices.ContainsFunc(u.Component.Prior.Linear, func(l prior.Linear) bool { return !l.Default }) {
		return nil
	}
	best := search.Kept[:1].Thetas()[0]
	for _, theta := range [][]float64{slices.Clone(best), priorMedians(u, random)} {
		u.Component.Effects.EachSD(func(sd, _, _ int) {
			_, upper := u.Component.Prior.Bounds(sd)
			theta[sd] = min(widening*best[sd], (best[sd]+upper)/2)
		})
		if search.Labelling.Apply(theta); search.Space.Contains(theta) {
			starts = append(starts, theta)
		}
	}
	return starts
}

// fitEffects returns θ with the effects that are most likely under some globals, and with each sd at the size of its effects. A climb
// from a wide start itself would overshoot, since the sd has so far to fall.
func fitEffects(u work.Unit, s transform.Space, globals []float64) []float64 {
	m, theta := u.Component.Effects, withZeroEffects(u, globals)
	b := newBound(newWhole(u, s, quadraticAt(u, theta).WholeChart()), noise{make([]float64, m.Dim-u.Dim())})
	point := b.target.Coordinates(theta)
	z, _ := optimize.Problem{Objective: b.over(point, u.Dim(), m.Dim), Preconditioner: identity(m.Dim - u.Dim())}.Maximize(u.Ctx, point[u.Dim():])
	theta = slices.Clone(b.target.Place(append(point[:u.Dim()], z...)))
	m.EachSD(func(sd, first, end int) {
		size := math.Sqrt(vec.Dot(theta[first:end], theta[first:end]) / float64(end-first))
		if lower, _ := u.Component.Prior.Bounds(sd); size > lower {
			theta[sd] = min(size, globals[sd])
		}
	})
	return theta
}

func withZeroEffects(u work.Unit, globals []float64) []float64 {
	return append(slices.Clone(globals), make([]float64, u.Component.Effects.Dim-u.Dim())...)
}

func priorMedians(u work.Unit, random *vec.Rand) []float64 {
	const count = 63
	theta, draws := make([]float64, u.Dim()), make([][]float64, u.Dim())
	for range count {
		u.DrawPrior(theta, random)
		for j, value := range theta {
			draws[j] = append(draws[j], value)
		}
	}
	for j := range theta {
		slices.Sort(draws[j])
		theta[j] = draws[j][count/2]
	}
	return theta
}

// LeavesModesUntried reports whether the model without effects has more modes than were climbed from.
func (f *Fit) LeavesModesUntried() bool { return len(f.Search.Kept) > searchedModes }
