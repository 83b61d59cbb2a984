package labels

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/internal/core/prior"
)

// A foldedPrior is the factor that turns a prior p into the sum over the copies of a labelling:
//
//	Σ p(mirrored θ) / p(θ)
//
// Each entry holds one copy's priors, as factors on the unmirrored θ, and the first is the kept copy. Priors that are the
// same in all of them cancel, and are left out.
type foldedPrior [][]prior.Factor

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

// Scope implements [prior.Factor].
func (p foldedPrior) Scope() (scope []int) {
	for _, factor := range slices.Concat(p...) {
		scope = append(scope, factor.Scope()...)
	}
	slices.Sort(scope)
	return slices.Compact(scope)
}

// Draw implements [prior.Factor]. The factor gives the density of no parameter, so it sets none.
func (foldedPrior) Draw([]float64, *rand.Rand) {}

// Approximation implements [prior.Factor].
func (foldedPrior) Approximation() []prior.Linear { return nil }

// Renumbered implements [prior.Factor].
func (p foldedPrior) Renumbered(number func(parameter int) int) prior.Factor {
	renumbered := make(foldedPrior, len(p))
	for set, factors := range p {
		for _, factor := range factors {
			renumbered[set] = append(renumbered[set], factor.Renumbered(number))
		}
	}
	return renumbered
}

// A copiedFactor is a factor that is not a Linear, at the image of θ under a linear map. It is only for a folded prior.
type copiedFactor struct {
	prior.Factor
	images linearMap // for every parameter of the factor's scope
}

func (f copiedFactor) imageOf(theta []float64) []float64 {
	image := slices.Clone(theta)
	f.images.apply(image)
	return image
}

// LogDensity implements [prior.Factor].
func (f copiedFactor) LogDensity(theta []float64) float64 {
	return f.Factor.LogDensity(f.imageOf(theta))
}

// AddGradient implements [prior.Factor], by the chain rule.
func (f copiedFactor) AddGradient(theta, grad []float64, scale float64) {
	slopes := make([]float64, len(grad))
	f.Factor.AddGradient(f.imageOf(theta), slopes, scale)
	for _, image := range f.images {
		for _, c := range image.to {
			grad[c.Parameter] += slopes[image.parameter] * c.Value
		}
	}
}

// Scope implements [prior.Factor].
func (f copiedFactor) Scope() (scope []int) {
	for _, image := range f.images {
		for _, c := range image.to {
			scope = append(scope, c.Parameter)
		}
	}
	return scope
}

// Renumbered implements [prior.Factor].
func (f copiedFactor) Renumbered(number func(parameter int) int) prior.Factor {
	renumbered := copiedFactor{Factor: f.Factor.Renumbered(number)}
	for _, image := range f.images {
		to := make(transform.Form, len(image.to))
		for i, c := range image.to {
			to[i] = prior.Coefficient{Parameter: number(c.Parameter), Value: c.Value}
		}
		renumbered.images = append(renumbered.images, change{number(image.parameter), to})
	}
	return renumbered
}
