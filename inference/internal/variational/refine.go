package variational

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// For plain regressions with a Gaussian prior, the exact variational objective
//
//	E_q[log p(θ, data)] + entropy(q)
//
// can be computed for any Gaussian q = N(μ, P⁻¹), and has one maximum. That is far wider than the Gaussian of EM, and
// its objective is close to the log evidence. It is reached by natural-gradient steps with a rate ρ,
//
//	P ← P + ρ(E[−∇²] − P),  μ ← μ + ρP⁻¹E[∇],
//
// which are Newton's steps when q is a point.

const (
	// The tolerances are gains in the objective, in nats. The mode is only a place to start from. A proposal needs less
	// precision than a fit that is itself the answer. Each step costs several passes over the rows.
	modeTolerance, proposalTolerance, answerTolerance = 0.5, 0.01, 1e-6
	// maxRefineSteps ends a run of steps that keep failing.
	maxRefineSteps = 300
	// The rate grows by rateGrowth after each step, and is then divided by rateCut if the step failed. Faster growth
	// returns sooner to full steps, and fails more often.
	rateGrowth, rateCut = 1.5, 3
	// objectiveRounding is the relative error of the objective, below which a gain means nothing.
	objectiveRounding = 1e-13
)

// CanRefine reports whether the likelihood is made of regressions alone, the prior is Gaussian, and the component is small
// enough for a dense covariance.
func CanRefine(u work.Unit) bool {
	return len(u.Component.Patterns) == 0 && u.Dim() <= gauss.MaxDense && u.HasGaussianPrior()
}

// refinement evaluates the objective.
type refinement struct {
	unit       work.Unit
	prior      quadratic
	quadrature []rowQuadrature // by worker
}

// expectation is the objective at one q, with the expected gradient and curvature of the log density.
type expectation struct {
	mean, precision []float64
	value           float64
	grad, curvature []float64
}

// at evaluates the Gaussian with that precision, or the point mean if it is nil.
func (r *refinement) at(mean, precision []float64) expectation {
	dim := len(mean)
	e := expectation{mean: mean, precision: precision, grad: make([]float64, dim), curvature: slices.Clone(r.prior.precision)}
	vec.Combine(e.grad, r.prior.precision, mean)
	e.value = r.prior.constant + vec.Dot(r.prior.shift, mean) - vec.Dot(e.grad, mean)/2
	vec.Scale(e.grad, -1)
	vec.Axpy(e.grad, 1, r.prior.shift)
	q := moments{mean: mean}
	if precision != nil {
		factor, ok := gauss.FromCovariance(precision, dim)
		if !ok {
			return expectation{value: math.NaN()}
		}
		q.root, q.covariance = factor.Inverse(), factor.Precision()
		e.value += float64(dim)/2*math.Log(2*math.Pi*math.E) - factor.LogDet() - vec.Dot(r.prior.precision, q.covariance)/2
	}
	// Each regression's expectations have the shape of a quadratic: a number, a vector and a matrix.
	regressions := r.unit.Component.Regressions()
	parts := make([]quadratic, len(regressions))
	r.unit.Pool.Each(len(regressions), func(worker, i int) {
		parts[i] = newQuadratic(len(regressions[i].Parameters))
		if own, ok := q.marginal(regressions[i].Parameters); !ok {
			parts[i].constant = math.NaN()
		} else if r.unit.Ctx.Err() == nil {
			r.quadrature[worker].add(&parts[i], regressions[i].Design, own)
		}
	})
	sum := quadratic{e.curvature, e.grad, e.value}
	for i, part := range parts {
		sum.add(part, regressions[i].Parameters)
	}
	e.value = sum.constant
	return e
}

// maximize takes steps from e, and reports whether their gain fell below the tolerance.
func (r *refinement) maximize(e expectation, tolerance float64) (best expectation, converged bool) {
	rate := 1.0
	for range maxRefineSteps {
		precision := slices.Clone(e.curvature)
		if e.precision != nil {
			vec.Scale(precision, rate)
			vec.Axpy(precision, 1-rate, e.precision)
		}
		factor, ok := gauss.FromCovariance(precision, len(e.mean))
		if !ok || r.unit.Ctx.Err() != nil {
			break
		}
		mean := slices.Clone(e.mean)
		vec.Axpy(mean, rate, factor.Solve(e.grad))
		if e.precision == nil {
			precision = nil
		}
		next := r.at(mean, precision)
		gain := next.value - e.value
		if gain > 0 {
			e = next
		}
		if math.Abs(gain) < tolerance*rate+objectiveRounding*math.Abs(e.value) {
			return e, true
		}
		rate = min(rateGrowth*rate, 1)
		if !(gain > 0) {
			rate /= rateCut
		}
	}
	return e, false
}

// Refine returns the Gaussian that maximises the objective, for a unit that CanRefine. precise asks for a fit that is
// itself the answer. It reports false if the curvature is singular in double precision, and the fit then has no Gaussian.
func Refine(u work.Unit, precise bool) (result Fit, ok bool) {
	r := &refinement{unit: u, prior: gaussianPrior(u.Component.Prior, 0, u.Dim()), quadrature: make([]rowQuadrature, u.Pool.Threads())}
	mode, _ := r.maximize(r.at(make([]float64, u.Dim()), nil), modeTolerance)
	laplace := r.at(mode.mean, mode.curvature)
	if math.IsNaN(laplace.value) {
		return Fit{}, false
	}
	tolerance := proposalTolerance
	if precise {
		tolerance = answerTolerance
	}
	best, converged := r.maximize(laplace, tolerance)
	result = Fit{LowerBound: best.value, Unconverged: !converged}
	factor, ok := gauss.FromPrecision(best.precision, u.Dim())
	if ok {
		result.Normal = gauss.Normal{Mean: best.mean, Factor: factor}
	}
	return result, ok
}
