package stdlib

import (
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/mathext"

	"github.com/varmcmc/bn/internal/num"
)

func infinity() float64 { return math.Inf(1) }

func rounded(v float64) string { return strconv.FormatFloat(v, 'g', 3, 64) }

func logit(p float64) float64 { return math.Log(p) - math.Log1p(-p) }

// log1mExp is log(1 - eˣ), for x ≤ 0.
func log1mExp(x float64) float64 {
	if x > -math.Ln2 {
		return math.Log(-math.Expm1(x))
	}
	return math.Log1p(-math.Exp(x))
}

// openUniform is never 0 or 1.
func openUniform(rng *rand.Rand) float64 { return (float64(rng.Uint64()>>12) + 0.5) / (1 << 52) }

// logBetaTails returns the log probabilities that the logit of a beta(a, b) draw is below and above x.
func logBetaTails(a, b, x float64) (below, above float64) {
	if x > math.Log((a+1)/(b+1)) {
		above, below = logBetaTails(b, a, min(-x, math.Log((b+1)/(a+1))))
		return below, above
	}
	p := num.Sigmoid(x)
	if tail := mathext.RegIncBeta(a, b, p); tail > 1e-250 && p > 1e-250 {
		below = math.Log(tail)
		return below, log1mExp(below)
	}
	// Near underflow: I = pᵃ(1-p)ᵇ / (a B(a, b)) × ₂F₁(a+b, 1; a+1; p), whose terms fall from the first.
	sum := 1.0
	for n, term := 0.0, 1.0; term > 1e-17*sum; n++ {
		term *= p * (a + b + n) / (a + 1 + n)
		sum += term
	}
	below = -a*num.Softplus(-x) - b*num.Softplus(x) - mathext.Lbeta(a, b) + math.Log(sum/a)
	return below, log1mExp(below)
}
