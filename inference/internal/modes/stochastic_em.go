package modes

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/optimize"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/variational"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// Stochastic EM takes turns between a Gibbs sweep over the unknown values z and maximising the posterior given them. Its points
// wander about a mode, whose height is
//
//	log p(θ, data) = E log p(θ, data, z) + H(z).
//
// The entropy H(z) is at least Σ H(zᵢ | all the others), and each sweep gives an estimate of that sum. So modes are ranked by a
// lower bound, as those of variational EM are.

const (
	// warmSweeps take the values from all 0 to where the starting point would have them. With none, it would be forgotten.
	warmSweeps = 10
	// Points and heights are averaged over rounds of roundSteps. Longer rounds rank modes more surely.
	roundSteps = 10
	// stepTolerance is the gain, for each parameter, at which a maximisation stops. The next sweep moves the maximum by more.
	stepTolerance = 0.01
)

// byStochasticEM is ByEM for any kind of node. It stops as variational EM does, with a round in the place of an iteration.
func byStochasticEM(u work.Unit, s transform.Space, start []float64) (m Mode, operations float64, err error) {
	// The stream is always the same, so that the result depends on the start alone, as that of variational EM does.
	target, random, x := transform.NewPosterior(u, s), vec.NewRand(), s.Free(start)
	problem := optimize.Problem{Objective: target.Gradient, Preconditioner: variational.Preconditioner(u.Component, s), Tolerance: stepTolerance * float64(u.Dim())}
	for range warmSweeps {
		target.Resample(x, random)
	}
	m.LogDensity = math.Inf(-1)
	for range emIterations / roundSteps {
		before := m.LogDensity
		m.Mean, m.LogDensity = make([]float64, len(x)), 0
		for i := 0; i < roundSteps && u.Ctx.Err() == nil; i++ {
			x, _ = problem.Maximize(u.Ctx, x)
			target.Resample(x, random)
			vec.Axpy(m.Mean, 1.0/roundSteps, x)
			m.LogDensity += (target.LogDensity(x) + target.Density.Surprise()) / roundSteps
		}
		if !(m.LogDensity-before > emTolerancePerCell*u.Component.Cells()) {
			break
		}
	}
	m.Theta, m.Factor = make([]float64, len(x)), blockCovariance(u, problem, m.Mean, random)
	target.Place(m.Theta, m.Mean)
	m.LogMass = m.LogDensity + m.Factor.LogDet()
	return m, target.Density.Operations(), u.Ctx.Err()
}

// blockCovariance returns the inverse curvature at x within each block of the preconditioner. Given the unknown values, the
// likelihood has none between blocks.
func blockCovariance(u work.Unit, whole optimize.Problem, x []float64, random *vec.Rand) gauss.Factor {
	blocks, ok := whole.Preconditioner.(gauss.Blocks)
	if !ok {
		return whole.Covariance(u.Ctx, x, random)
	}
	blocks, grad := slices.Clone(blocks), make([]float64, len(x))
	for i, b := range blocks {
		point := slices.Clone(x)
		part := optimize.Problem{Preconditioner: b.Factor, Objective: func(own, ownGrad []float64) float64 {
			copy(point[b.First:], own)
			value := whole.Objective(point, grad)
			copy(ownGrad, grad[b.First:])
			return value
		}}
		blocks[i].Factor = part.Covariance(u.Ctx, x[b.First:b.End], random)
	}
	return blocks
}

// StochasticEMBytes returns the memory of the sampled values of stochastic EM, or 0 if the unit has no use for it.
func StochasticEMBytes(u work.Unit) float64 {
	if u.Component.WhyNotLogistic() == "" {
		return 0
	}
	return u.DensityBytes.Sampled
}
