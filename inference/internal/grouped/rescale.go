package grouped

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/variational"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/effects"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// With few groups, the bias and the weights of whatever is constant within a group are about as uncertain as sd/√groups, and the sd
// itself may range over a factor of 50. That is a funnel among the globals, which a kernel of one scale crosses slowly. So
// this move multiplies an sd by a random factor, and carries the weights along: they keep their place in the Gaussian that the
// quadratic gives them for that sd. A second move draws them from that Gaussian afresh, or nearly.

const (
	// fewGroups is the most for which the move is made. With more, the sd is too well known to make a funnel.
	fewGroups = 12
	// The log of the factor is normal, with an sd of up to longestRescaling/√groups.
	longestRescaling = 4.0
	// The move factors a matrix over the weights. It is left out if that takes over rescalingShare times the work of a gradient.
	rescalingShare = 30
)

type rescaler struct {
	mcmc.Env
	target *conditional
	tally  *mcmc.Tally
	sds    []int
	// priorPrecision is that of the weights. centreGradient is the quadratic's gradient at the peak, where the prior's cancels it.
	weights                        []int
	priorPrecision, centreGradient []float64
}

func wantsRescaling(u work.Unit, c *effects.Chart) bool {
	const leastWork = 2000
	p := float64(len(u.Component.Effects.Weights))
	return c.Levels[0].Size <= fewGroups && c.Levels[0].SDs() != nil && p*p*p <= rescalingShare*max(c.Work(), leastWork)
}

func newRescaler(u work.Unit, env mcmc.Env, target *conditional, tally *mcmc.Tally) *rescaler {
	weights := u.Component.Effects.Weights
	k := &rescaler{Env: env, target: target, tally: tally, sds: target.Levels[0].SDs(), weights: weights}
	k.centreGradient, _ = target.WeightsGiven(target.Theta)
	precision := variational.PriorPrecision(u.Component)
	for _, i := range weights {
		for _, j := range weights {
			k.priorPrecision = append(k.priorPrecision, precision[i*u.Dim()+j])
		}
	}
	return k
}

// weightsGiven returns their Gaussian under the sds among some globals, or false if the quadratic has no maximum there.
func (k *rescaler) weightsGiven(globals []float64) (gauss.Normal, bool) {
	gradient, curvature := k.target.WeightsGiven(globals)
	vec.Axpy(gradient, -1, k.centreGradient)
	vec.Axpy(curvature, 1, k.priorPrecision)
	factor, ok := gauss.FromPrecision(curvature, len(gradient))
	if !ok {
		return gauss.Normal{}, false
	}
	mean := gauss.Times(factor, gradient)
	vec.Axpy(mean, 1, k.target.Pivot)
	return gauss.Normal{Mean: mean, Factor: factor}, true
}

// Step implements [mcmc.Kernel].
func (k *rescaler) Step(s *mcmc.State, tuning bool) {
	step := make([]float64, 1)
	for _, sd := range k.sds {
		k.Random.Normals(step)
		k.tally.Count(k.try(s, sd, step[0]*k.Random.Float64()*longestRescaling/math.Sqrt(float64(k.target.Levels[0].Size)), 0), tuning)
	}
	if len(k.weights) > 0 {
		k.try(s, k.sds[0], 0, math.Sqrt(k.Random.Float64())*math.Pi/2)
	}
}

// try multiplies an sd by e^step, and turns the weights' place in their Gaussian by an angle towards a fresh draw. The move is in
// the globals' own units, so the ratio takes the space's Jacobian out of both densities. It divides each by the weights' Gaussian,
// which the turn leaves as it is, and e^step is the Jacobian of the sd.
func (k *rescaler) try(s *mcmc.State, sd int, step, angle float64) bool {
	t := k.target
	logRatio := step + t.space.Place(t.globals, t.set(s.X)) - s.LogDensity
	globals := slices.Clone(t.globals)
	from, ok := k.weightsGiven(globals)
	to := from
	if globals[sd] *= math.Exp(step); ok && step != 0 {
		to, ok = k.weightsGiven(globals)
	}
	if !ok {
		return false
	}
	weights, white, fresh := make([]float64, len(k.weights)), make([]float64, len(k.weights)), make([]float64, len(k.weights))
	for i, j := range k.weights {
		weights[i] = globals[j]
	}
	logRatio -= from.Locate(white, weights, fresh)/2 + from.Factor.LogDet()
	k.Random.Normals(fresh)
	vec.Scale(white, math.Cos(angle))
	vec.Axpy(white, math.Sin(angle), fresh)
	logRatio += vec.Dot(white, white)/2 + to.Factor.LogDet()
	to.At(weights, white)
	for i, j := range k.weights {
		globals[j] = weights[i]
	}
	if !t.space.Contains(globals) {
		return false
	}
	point := t.pick(t.space.Free(globals))
	logDensity := t.LogDensity(point)
	accepted := k.Accepts(logRatio + logDensity - t.space.Place(globals, t.x))
	if accepted {
		s.MoveTo(point, logDensity)
	}
	return accepted
}
