package grouped

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/effects"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/vec"
)

// Where most groups have one value, the data say next to nothing of their sd, but thousands of z between them pin it down. The
// block sampler then creeps along the [effects.Ridge], and the slower the more groups there are. So this move takes long steps
// along it with the effects all but integrated out.
//
// It is exact, as an ensemble move (Neal 2011). Each group's effect stands for all the points of an even grid that passes through
// it. The globals take Metropolis steps under the product of the groups' sums over their grids, and each group then picks one of
// its points in proportion to its density. The grids stretch with the sd, and each keeps its offset, as a share of a step.

const (
	// The move is made if the groups have fewer than ridgeValues values each, on average.
	ridgeValues = 1.5
	// A grid's step is gridStep conditional sds of an effect on which the likelihood has the curvature usualCurvature. Its sum is
	// then within about 0.1% of the integral, whatever the offset.
	gridStep, usualCurvature = 1.2, 0.2
	// The move keeps to the states in which no effect is more than gridReach of its sd from 0, and the sd is at most largestSD.
	// From any other it does nothing. Higher limits make longer grids.
	gridReach, largestSD = 5.5, 50
	// Each move takes ridgeSteps steps of the log of the sd, whose size starts at firstRidgeStep and is tuned to ridgeAcceptance.
	ridgeSteps, firstRidgeStep, ridgeAcceptance = 3, 2, 0.45
)

func ridgesOf(u work.Unit) []effects.Ridge {
	m := u.Component.Effects
	return slices.DeleteFunc(m.Ridges(), func(r effects.Ridge) bool {
		return u.Component.Rows[r.Family] >= ridgeValues*float64(m.Groupings[r.Place].Size)
	})
}

// An ensemble is θ, followed by the likelihood's constant, with the log density that the grids give it. The ridge's effects in θ
// are the points that the groups have picked.
type ensemble struct {
	theta      []float64
	logDensity float64
}

type ridgeKernel struct {
	mcmc.Env
	effects.Ridge
	model *effects.Model
	space transform.Space
	prior *prior.Evaluator
	tally *mcmc.Tally
	step  mcmc.StepSize

	present, proposed ensemble
	sums              likelihood.GroupSums
	scratch           likelihood.Scratch
	evaluations       int
	// These are by group.
	offsets, picked, masses, shares []float64
}

func newRidgeKernel(u work.Unit, s transform.Space, r effects.Ridge, random *vec.Rand, tally *mcmc.Tally) *ridgeKernel {
	m := u.Component.Effects
	size := m.Groupings[r.Place].Size
	k := &ridgeKernel{
		Env: mcmc.Env{Ctx: u.Ctx, Random: random}, Ridge: r, model: m, space: s, prior: s.Prior(u.Component).NewEvaluator(), tally: tally,
		step: mcmc.StepSize{Value: firstRidgeStep}, sums: likelihood.GroupSums{Grouping: r.Place, Sums: make([]float64, size+1)},
		present: ensemble{theta: make([]float64, m.Dim+1)}, proposed: ensemble{theta: make([]float64, m.Dim+1)},
		offsets: make([]float64, size), picked: make([]float64, size), masses: make([]float64, size), shares: make([]float64, size),
	}
	k.present.theta[m.Dim] = 1
	return k
}

func spacing(sd float64) float64 { return gridStep * sd / math.Sqrt(1+usualCurvature*sd*sd) }

func (k *ridgeKernel) Step(s *mcmc.State, tuning bool) {
	sd := s.X[k.SD]
	for group, effect := range s.X[k.First:][:len(k.offsets)] {
		if !(math.Abs(effect) < gridReach*sd && sd <= largestSD) {
			return
		}
		steps := effect / spacing(sd)
		k.offsets[group] = steps - math.Floor(steps)
	}
	copy(k.present.theta, s.X)
	k.weigh(&k.present)
	for i, step := 0, make([]float64, 1); i < ridgeSteps && k.Ctx.Err() == nil; i++ {
		k.Random.Normals(step)
		copy(k.proposed.theta, k.present.theta)
		logJacobian := k.Move(k.proposed.theta, k.step.Value*step[0])
		k.weigh(&k.proposed)
		logRatio := k.proposed.logDensity - k.present.logDensity + logJacobian
		accepted := k.Accepts(logRatio)
		if accepted {
			k.present, k.proposed = k.proposed, k.present
		}
		if k.tally.Count(accepted, tuning); tuning {
			k.step.Tune(logRatio, ridgeAcceptance)
		}
	}
	s.MoveTo(k.present.theta[:len(s.X)], 0)
}

// weigh sets an ensemble's log density from the rest of its θ, and picks its effects.
func (k *ridgeKernel) weigh(e *ensemble) {
	globals, sd, size := e.theta[:k.model.Globals], e.theta[k.SD], len(k.offsets)
	if e.logDensity = math.Inf(-1); sd > largestSD || !k.space.Contains(globals) {
		return
	}
	effects, sums, step := e.theta[k.First:][:size], k.sums.Sums[:size], spacing(sd)
	for group := range k.masses {
		k.masses[group] = math.Inf(-1)
	}
	for last, i := math.Ceil(gridReach*sd/step), -math.Ceil(gridReach*sd/step); i < last; i++ {
		for group, offset := range k.offsets {
			effects[group] = (i + offset) * step
		}
		k.model.Evaluate(e.theta, nil, k.sums, &k.scratch)
		k.evaluations++
		for group, effect := range effects {
			if v := effect / sd; math.Abs(v) < gridReach {
				sums[group] -= v * v / 2
			} else {
				sums[group] = math.Inf(-1)
			}
		}
		vec.LogAddExpShare(k.masses, k.shares, sums, k.masses)
		for group, share := range k.shares {
			if k.Random.Float64() < share {
				k.picked[group] = effects[group]
			}
		}
	}
	copy(effects, k.picked)
	e.logDensity = k.prior.LogDensity(append(slices.Clone(globals), 1)) + vec.Sum(k.masses) + float64(size)*math.Log(step/sd) + k.sums.Sums[size]
}

// spent implements [spender].
func (k *ridgeKernel) spent() (work, operations float64) {
	const perGroup = 10
	cost := k.model.Cost()
	return float64(k.evaluations) * (cost.Gradient + perGroup*float64(len(k.offsets))), float64(k.evaluations) * cost.Operations
}
