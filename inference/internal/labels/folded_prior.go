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
type foldedPrior [][]prior.Linear

// shares fills in each copy's share of the sum, and returns the log of the factor.
func (p foldedPrior) shares(theta []float64, shares *[maxCopies]float64) float64 {
	logs := shares[:len(p)]
	for set, factors := range p {
		for i := range factors {
			logs[set] += factors[i].Distribution.LogDensity(factors[i].Form.At(theta))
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
		for i := range factors {
			factors[i].AddGradient(theta, grad, scale*shares[set])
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
			renumbered[set] = append(renumbered[set], factor.Renumbered(number).(prior.Linear))
		}
	}
	return renumbered
}
