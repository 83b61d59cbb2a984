package circuit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/varmcmc/bn/internal/vec"
)

// This file has the noisy leaves of nodes with more than two levels. Like those of noisy.go, they have no gradient, and can be
// evaluated only in batches.

// NoisyBetween returns the unit log E[σ(upper + τ·ε) − σ(lower + τ·ε)], where τ² is the variance.
func (b *Builder) NoisyBetween(upper, lower, variance Linear) Unit {
	return b.Call(noisyBetween{}, upper, lower, variance)
}

type noisyBetween struct{}

// Apply takes the difference in the tail where both terms are small.
func (noisyBetween) Apply(values []float64, arguments [][]float64, _ []float64, _ bool) {
	var scratch Scratch
	var belowUpper, aboveUpper, belowLower, aboveLower vec.Block
	for first := 0; first < len(values); first += vec.Lanes {
		upper, lower, variance := (*vec.Block)(arguments[0][first:]), (*vec.Block)(arguments[1][first:]), (*vec.Block)(arguments[2][first:])
		logisticNormal(&belowUpper, &aboveUpper, upper, variance, &scratch)
		logisticNormal(&belowLower, &aboveLower, lower, variance, &scratch)
		for lane := range upper {
			larger, smaller := aboveUpper[lane], aboveLower[lane]
			if upper[lane]+lower[lane] > 0 {
				larger, smaller = belowLower[lane], belowUpper[lane]
			}
			values[first+lane] = larger + math.Log(max(-math.Expm1(smaller-larger), leastProbability))
		}
	}
}

// leastProbability stands in for one that has rounded to 0, since a circuit computes with no infinity.
const leastProbability = 1e-300

// NoisySoftmax returns the unit log E[exp(η_level) / Σ exp(η_k)], where each η_k has noise of its own.
func (b *Builder) NoisySoftmax(etas []Form, level int) Unit {
	var arguments []Linear
	for k := range etas {
		eta := etas[(level+k)%len(etas)]
		arguments = append(arguments, eta.Linear, eta.Variance)
	}
	return b.Call(noisySoftmax{}, arguments...)
}

// noisySoftmax takes each level's mean and variance, those of the wanted level first.
//
// A softmax picks the level whose η_k + G_k is the largest, for independent standard Gumbel G_k (McFadden 1974). With noise those
// sums are still independent. So if F_k is the distribution function of sum k, and f_k its density, one integral is enough:
//
//	P(0) = ∫ f_0(u) · Π F_k(u) du,  F_k(u) = E exp(−exp(η_k − u)).
type noisySoftmax struct{}

const (
	// gumbelStep gives the integrals over u and over the noise an error of about 1e-6.
	gumbelStep = 0.6
	// A Gumbel variable lies between −gumbelBelow and gumbelAbove, but for 1e-7 of its mass.
	gumbelBelow, gumbelAbove = 3, 16
	// The work grows with the square of the noise. Past widestNoise the G_k hardly count, and every η is scaled down to it.
	widestNoise = 32
)

func (noisySoftmax) Apply(values []float64, arguments [][]float64, _ []float64, _ bool) {
	grids := make([]NormalGrid, len(arguments)/2)
	var integrand, rates, survivals []float64
	for i := range values {
		shrink := 1.0
		for k := range grids {
			shrink = min(shrink, widestNoise/math.Sqrt(max(arguments[2*k+1][i], 0)))
		}
		start, end := math.Inf(-1), math.Inf(-1)
		for k := range grids {
			g := &grids[k]
			g.Set(shrink*arguments[2*k][i], shrink*shrink*arguments[2*k+1][i], gumbelStep)
			start, end = max(start, g.Points[0]-gumbelBelow), max(end, g.Points[len(g.Points)-1]+gumbelAbove)
		}
		count := int((end-start)/gumbelStep) + 1
		integrand = append(integrand[:0], slices.Repeat([]float64{gumbelStep}, count)...)
		for k, g := range grids {
			rates = rates[:0]
			for _, eta := range g.Points {
				for step := range count {
					rates = append(rates, min(eta-start-gumbelStep*float64(step), 2*gumbelBelow))
				}
			}
			vec.Exp(rates, rates)
			survivals = append(survivals[:0], rates...)
			vec.Scale(survivals, -1)
			if vec.Exp(survivals, survivals); k == 0 {
				floats.Mul(survivals, rates)
			}
			vec.Combine(rates[:count], survivals, g.Weights)
			floats.Mul(integrand, rates[:count])
		}
		values[i] = math.Log(max(vec.Sum(integrand), leastProbability))
	}
}

// A NormalGrid is an even grid over a normal distribution, whose Weights sum to 1. The zero value is ready to be set.
type NormalGrid struct{ Points, Weights []float64 }

// Set makes it the grid for a mean and a variance, with at most that step if mostPoints allow it.
func (g *NormalGrid) Set(mean, variance, step float64) {
	const mostPoints = 700
	sd := math.Sqrt(max(variance, 0))
	g.Points, g.Weights = g.Points[:0], g.Weights[:0]
	each := 0 // points on each side of the mean
	if step = max(min(maxStep, step/sd), 2.0*reach/mostPoints); sd > 0 {
		each = int(reach / step)
	}
	for i := -each; i <= each; i++ {
		z := float64(i) * step
		g.Points, g.Weights = append(g.Points, mean+sd*z), append(g.Weights, -z*z/2)
	}
	vec.Exp(g.Weights, g.Weights)
	vec.Scale(g.Weights, 1/vec.Sum(g.Weights))
}
