package grouped

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varmcmc/bn/inference/internal/optimize"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/effects"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// The joint mode of a hierarchy is at sd = 0, and says nothing. So the fit maximises a lower bound on the posterior of the
// globals instead, in which the effects are integrated out under a Gaussian:
//
//	bound(x, z̄) = E log p(x, z̄ + ε),  ε ~ normal(0, I),
//
// up to a constant. The expectation is a mean over a few fixed ε, so L-BFGS can climb it. The Gaussian's covariance is that
// of the chart, which is the best one when the chart's curvature is the mean curvature under that Gaussian. So the chart is
// measured again after each climb, until the bound stops rising.

const (
	// The bound has settled when a round changes it by less than settledNats, plus settledPerEffect for each effect. It is
	// given up after maxRounds.
	settledNats, settledPerEffect, maxRounds = 0.05, 1e-4, 12
	// climbTolerance ends a climb about a twentieth of a standard deviation from the top.
	climbTolerance = 1e-3
)

// noise is the fixed ε, one of each pair ±ε.
type noise [][]float64

// newNoise returns so many pairs for so many effects. Each effect gets the same sizes, which are evenly spread quantiles with
// a mean square of 1, in a random order and with random signs. It ignores the seed.
func newNoise(pairs, effects int) noise {
	sizes := make([]float64, pairs)
	for k := range sizes {
		sizes[k] = distuv.UnitNormal.Quantile(0.5 + (float64(k)+0.5)/float64(2*pairs))
	}
	vec.Scale(sizes, math.Sqrt(float64(pairs)/vec.Dot(sizes, sizes)))
	n, random := make(noise, pairs), vec.NewRand()
	for k := range n {
		n[k] = make([]float64, effects)
	}
	for j := range effects {
		first := int(random.Float64() * float64(pairs))
		for k := range n {
			n[k][j] = math.Copysign(sizes[(first+k)%pairs], random.Float64()-0.5)
		}
	}
	return n
}

// points returns how many ε there are.
func (n noise) points() int { return 2 * len(n) }

// add adds the i-th ε to z.
func (n noise) add(z []float64, i int) { vec.Axpy(z, float64(1-2*(i%2)), n[i/2]) }

// A bound is that function, in one chart.
type bound struct {
	target     *Whole
	noise      noise
	point, own []float64
}

func newBound(target *Whole, n noise) *bound {
	return &bound{target: target, noise: n, point: make([]float64, len(target.density.Theta)), own: make([]float64, len(target.density.Theta))}
}

// shifted returns a point with the i-th ε added. The result belongs to b.
func (b *bound) shifted(centre []float64, i int) []float64 {
	copy(b.point, centre)
	b.noise.add(b.point[len(b.target.density.globals):], i)
	return b.point
}

// at is an [optimize.Objective].
func (b *bound) at(centre, grad []float64) (value float64) {
	clear(grad)
	share := 1 / float64(b.noise.points())
	for i := range b.noise.points() {
		value += share * b.target.Gradient(b.shifted(centre, i), b.own)
		vec.Axpy(grad, share, b.own)
	}
	if math.IsNaN(value) {
		return math.Inf(-1)
	}
	return value
}

// over returns the bound as a function of the coordinates [first, end), with the others as in centre.
func (b *bound) over(centre []float64, first, end int) optimize.Objective {
	point, whole := slices.Clone(centre), make([]float64, len(centre))
	return func(part, grad []float64) float64 {
		copy(point[first:end], part)
		value := b.at(point, whole)
		copy(grad, whole[first:end])
		return value
	}
}

// A peak is where the rounds have ended.
type peak struct {
	chart *effects.Chart
	// centre is (x, z̄), theta is θ there, and height is the bound.
	centre, theta []float64
	height        float64
	// given is the factor of the covariance of x given z.
	given     gauss.Factor
	unsettled bool
}

// globals returns the Gaussian of x given z.
func (p peak) globals(u work.Unit) gauss.Normal {
	return gauss.Normal{Mean: p.centre[:u.Dim()], Factor: p.given}
}

func quadraticAt(u work.Unit, theta []float64) *effects.Quadratic {
	return u.Component.Effects.NewQuadratic(u.Ctx, 1, func(_ int, point []float64) { copy(point, theta) })
}

// climb finds a maximum of the bound from θ, with a first quadratic. guess is the factor of a guess at the covariance of x.
func climb(u work.Unit, s transform.Space, n noise, quadratic *effects.Quadratic, theta []float64, guess gauss.Factor) (best peak) {
	m, dim := u.Component.Effects, u.Dim()
	for round, last := 1, math.Inf(-1); ; round++ {
		p := peak{chart: quadratic.WholeChart()}
		b := newBound(newWhole(u, s, p.chart), n)
		start := b.target.Coordinates(theta)
		rough := optimize.Problem{Objective: newBound(b.target, n[:1]).over(start, 0, dim), Preconditioner: guess}
		p.given = rough.Covariance(u.Ctx, start[:dim], vec.NewRand())
		preconditioner := gauss.Blocks{{End: dim, Factor: p.given}, {First: dim, End: m.Dim, Factor: identity(m.Dim - dim)}}
		p.centre, p.height = optimize.Problem{Objective: b.at, Preconditioner: preconditioner, Tolerance: climbTolerance}.Maximize(u.Ctx, start)
		if p.theta = slices.Clone(b.target.Place(p.centre)); round == 1 || p.height > best.height {
			best = p
		}
		best.unsettled = !(math.Abs(p.height-last) < settledNats+settledPerEffect*float64(p.chart.Dim))
		if !best.unsettled || round == maxRounds || math.IsInf(p.height, -1) || u.Ctx.Err() != nil {
			return best
		}
		quadratic = m.NewQuadratic(u.Ctx, n.points(), func(i int, point []float64) { copy(point, b.target.Place(b.shifted(p.centre, i))) })
		theta, last, guess = p.theta, p.height, p.given
	}
}

func identity(dim int) gauss.Diagonal { return slices.Repeat([]float64{1}, dim) }

// responseStep is how far the globals are moved to see how the effects follow, in standard deviations given z.
const responseStep = 0.5

// normal returns a Gaussian over (x, z) at a peak. It moves x along each axis, lets z̄ settle, and takes the covariance of x from
// the gradient that is left: the linear response (Giordano, Broderick and Jordan 2015).
func (p peak) normal(u work.Unit, s transform.Space, n noise) gauss.Normal {
	dim, b := u.Dim(), newBound(newWhole(u, s, p.chart), n[:1])
	precision, byAxis := make([]float64, dim*dim), make([][]float64, dim)
	axis, direction, pulled := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	settle, point, grad := optimize.Problem{Preconditioner: identity(p.chart.Dim)}, slices.Clone(p.centre), make([]float64, len(p.centre))
	for j := 0; j < dim && u.Ctx.Err() == nil; j++ {
		clear(axis)
		axis[j], byAxis[j] = responseStep, make([]float64, p.chart.Dim)
		p.given.Color(direction, axis)
		for _, sign := range []float64{1, -1} {
			copy(point, p.centre[:dim])
			vec.Axpy(point[:dim], sign, direction)
			settle.Objective = b.over(point, dim, len(point))
			z, _ := settle.Maximize(u.Ctx, point[dim:])
			copy(point[dim:], z)
			b.at(point, grad)
			p.given.Pull(pulled, grad[:dim])
			vec.Axpy(byAxis[j], sign/(2*responseStep), z)
			for i, slope := range pulled {
				precision[i*dim+j] -= sign * slope / (4 * responseStep)
				precision[j*dim+i] -= sign * slope / (4 * responseStep)
			}
		}
	}
	factor := gauss.Bordered{Leading: optimize.WithPrecision(p.given, precision, dim), Slopes: make([][]float64, dim)}
	for i := range factor.Slopes {
		clear(direction)
		direction[i], factor.Slopes[i] = 1, make([]float64, p.chart.Dim)
		p.given.Whiten(axis, direction)
		for j := 0; j < dim && u.Ctx.Err() == nil; j++ {
			vec.Axpy(factor.Slopes[i], axis[j], byAxis[j])
		}
	}
	return gauss.Normal{Mean: p.centre, Factor: factor}
}
