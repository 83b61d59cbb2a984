package stdlib

import (
	"math"
	"math/rand/v2"
)

func exponentialDistribution() Distribution {
	return Distribution{
		Name:       "exponential",
		Usage:      "exponential(rate)",
		Help:       "The exponential distribution, for a number that cannot be negative, such as `sd(y.herd)`. Its mean and its sd are 1 / rate." + truncationHelp,
		positional: []string{"rate"},
		build:      func(a *arguments) shape { return exponential{a.positive("rate")} },
	}
}

type exponential struct{ rate float64 }

func (exponential) support() (lower, upper float64) { return 0, infinity() }
func (s exponential) logDensity(x float64) float64  { return math.Log(s.rate) - s.rate*x }
func (s exponential) derivative(float64) float64    { return -s.rate }
func (s exponential) draw(rng *rand.Rand) float64   { return rng.ExpFloat64() / s.rate }
func (s exponential) gaussian() (mean, sd float64)  { return 1 / s.rate, 1 / s.rate }

func (s exponential) logTails(x float64) (below, above float64) {
	return log1mExp(-s.rate * x), -s.rate * x
}

func (s exponential) describe() (call, spread string) {
	return "exponential(" + format(s.rate), "mean and sd " + rounded(1/s.rate)
}
