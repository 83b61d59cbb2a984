package labels

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/varmcmc/bn/internal/core/prior"
)

// A foldedPrior is the factor that turns a prior p into the sum over the copies of a labelling:
//
//	Σ p(mirrored θ) / p(θ)
//
// Each entry holds one copy's priors, as factors on the unmirrored θ, and the first is the kept copy. Priors that are the
// same in all of them cancel, and are left out.
type foldedPrior [][]density

// A density is what a folded prior needs of a [prior.Factor].
type density interface {
	LogDensity(theta []float64) float64
	AddGradient(theta, grad []float64, scale float64)
}

// shares fills in each copy's share of the sum, and returns the log of the factor.
func (p foldedPrior) shares(theta []float64, shares *[maxCopies]float64) float64 {
	logs := shares[:len(p)]
	for set, factors := range p {
		for _, factor := range factors {
			logs[set] += factor.LogDensity(theta)
		}
	}
	own, top := logs[0], slices.Max(logs)
	if math.IsInf(own, -1) {
		// θ is past a bound, as the prior itself says.
		clear(logs)
		return 0
	}
	total := 0.0
	for set := range logs {
		logs[set] = math.Exp(logs[set] - top)
		total += logs[set]
	}
	for set := range logs {
		logs[set] /= total
	}
	return top + math.Log(total) - own
}

// LogDensity implements [prior.Factor].
func (p foldedPrior) LogDensity(theta []float64) float64 {
	return p.shares(theta, new([maxCopies]float64))
}

// AddGradient implements [prior.Factor]. Each copy's gradient counts by its share, and the divisor's by −1.
func (p foldedPrior) AddGradient(theta, grad []float64, scale float64) {
	var shares [maxCopies]float64
	p.shares(theta, &shares)
	shares[0]--
	for set, factors := range p {
		for _, factor := range factors {
			factor.AddGradient(theta, grad, scale*shares[set])
		}
	}
}

// Scope implements [prior.Factor]. It is empty, since the factor comes after the split into components and so has nothing to join.
// A scope with falling biases would also undo the normalisation of their prior.
func (foldedPrior) Scope() []int { return nil }

// Draw implements [prior.Factor]. The factor gives the density of no parameter, so it sets none.
func (foldedPrior) Draw([]float64, *rand.Rand) {}

// Approximation implements [prior.Factor].
func (foldedPrior) Approximation() []prior.Linear { return nil }

// Renumbered implements [prior.Factor]. Only the split into components calls that.
func (foldedPrior) Renumbered(func(parameter int) int) prior.Factor {
	panic("labels: a folded prior cannot be renumbered")
}

// A copiedFactor is a factor that is not a Linear, at the image of θ under a linear map.
type copiedFactor struct {
	prior.Factor
	images linearMap // for every parameter of the factor's scope
}

func (f copiedFactor) imageOf(theta []float64) []float64 {
	image := slices.Clone(theta)
	f.images.apply(image)
	return image
}

// LogDensity implements [density].
func (f copiedFactor) LogDensity(theta []float64) float64 {
	return f.Factor.LogDensity(f.imageOf(theta))
}

// AddGradient implements [density], by the chain rule.
func (f copiedFactor) AddGradient(theta, grad []float64, scale float64) {
	slopes := make([]float64, len(grad))
	f.Factor.AddGradient(f.imageOf(theta), slopes, scale)
	for _, image := range f.images {
		for _, c := range image.to {
			grad[c.Parameter] += slopes[image.parameter] * c.Value
		}
	}
}
