package stdlib

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"

	"github.com/varmcmc/bn/internal/num"
)

func betaDistribution() Distribution {
	return Distribution{
		Name:       "beta",
		Usage:      "beta(a, b)",
		Help:       "The beta distribution, for a probability: `prior P(test | sick = 1) ~ beta(9, 1)`. Its mean is a / (a + b), and beta(1, 1) is uniform." + truncationHelp,
		Domain:     OneProbability,
		positional: []string{"a", "b"},
		build: func(args *arguments) shape {
			s := logitBeta{a: args.shapeParameter("a"), b: args.shapeParameter("b")}
			s.logBeta = mathext.Lbeta(s.a, s.b)
			return s
		},
	}
}

// logitBeta is the distribution of logit(p) for p ~ beta(a, b). With the Jacobian p(1-p), its
// density is pᵃ(1-p)ᵇ / B(a, b).
type logitBeta struct{ a, b, logBeta float64 }

func (s logitBeta) logDensity(x float64) float64 {
	return -s.a*num.Softplus(-x) - s.b*num.Softplus(x) - s.logBeta
}

func (s logitBeta) derivative(x float64) float64 { return s.a*num.Sigmoid(-x) - s.b*num.Sigmoid(x) }

func (s logitBeta) logTails(x float64) (below, above float64) { return logBetaTails(s.a, s.b, x) }

func (s logitBeta) draw(rng *rand.Rand) float64 {
	return num.LogGammaDraw(s.a, rng) - num.LogGammaDraw(s.b, rng)
}

func (s logitBeta) gaussian() (mean, sd float64) {
	// Zeta(2, ·) is the trigamma function.
	return mathext.Digamma(s.a) - mathext.Digamma(s.b), math.Sqrt(mathext.Zeta(2, s.a) + mathext.Zeta(2, s.b))
}

func (s logitBeta) describe() (call, spread string) {
	mean := s.a / (s.a + s.b)
	sd := math.Sqrt(mean * (1 - mean) / (s.a + s.b + 1))
	return "beta(" + format(s.a) + ", " + format(s.b), "mean " + rounded(mean) + " and sd " + rounded(sd)
}
