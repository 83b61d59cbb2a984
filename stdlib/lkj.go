package stdlib

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"

	"github.com/varmcmc/bn/internal/num"
)

func lkjDistribution() Distribution {
	return Distribution{
		Name:  "lkj",
		Usage: "lkj(eta)",
		Help: "The distribution of Lewandowski, Kurowicka and Joe, for the correlations of a group's effects: `prior cor(y.herd) ~ lkj(2)`. " +
			"With eta = 1 every correlation matrix is equally likely, and a larger eta favours weaker correlations.",
		Domain:     Correlations,
		positional: []string{"eta"},
		build: func(a *arguments) shape {
			eta := a.shapeParameter("eta")
			return correlation{eta, (2*eta-1)*math.Ln2 + mathext.Lbeta(eta, eta)}
		},
	}
}

// correlation is the distribution of the one correlation of a 2 × 2 matrix under lkj(eta). Its density is proportional to
// (1 − x²)^(eta − 1), so (x + 1)/2 is beta(eta, eta).
type correlation struct{ eta, logNormaliser float64 }

func (correlation) support() (lower, upper float64) { return -1, 1 }

func (s correlation) logDensity(x float64) float64 {
	if math.Abs(x) >= 1 {
		return -infinity()
	}
	return (s.eta-1)*(math.Log1p(x)+math.Log1p(-x)) - s.logNormaliser
}

func (s correlation) derivative(x float64) float64 {
	if math.Abs(x) >= 1 {
		return 0
	}
	return -2 * (s.eta - 1) * x / ((1 + x) * (1 - x))
}

func (s correlation) logTails(x float64) (below, above float64) {
	switch {
	case x <= -1:
		return -infinity(), 0
	case x >= 1:
		return 0, -infinity()
	}
	return logBetaTails(s.eta, s.eta, 2*math.Atanh(x))
}

// draw stays inside the interval, where a small eta would round to one of its ends.
func (s correlation) draw(rng *rand.Rand) float64 {
	const inside = 1 - 0x1p-53
	return min(max(math.Tanh((num.LogGammaDraw(s.eta, rng)-num.LogGammaDraw(s.eta, rng))/2), -inside), inside)
}

func (s correlation) gaussian() (mean, sd float64) { return 0, 1 / math.Sqrt(2*s.eta+1) }

func (s correlation) describe() (call, spread string) {
	_, sd := s.gaussian()
	return "lkj(" + format(s.eta), "sd " + rounded(sd)
}
