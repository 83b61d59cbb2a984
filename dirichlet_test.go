package bn_test

import (
	"math"
	"testing"

	"github.com/varmcmc/bn"
)

// logMultivariateBeta is the log of the constant that a Dirichlet density is divided by.
func logMultivariateBeta(alpha ...float64) (sum float64) {
	total := 0.0
	for _, a := range alpha {
		logGamma, _ := math.Lgamma(a)
		sum, total = sum+logGamma, total+a
	}
	logGamma, _ := math.Lgamma(total)
	return sum - logGamma
}

// The posterior adds the counts to the concentrations, and the evidence is a ratio of those constants.
func TestADirichletIsConjugate(t *testing.T) {
	const table = "x,y,n\n0,a,3\n0,c,4\n2,a,1\n2,b,5\n"
	for name, c := range map[string]struct {
		source      string
		mean        float64
		logEvidence float64
	}{
		"softmax": {"levels y = [a, b, c, d]; observed y; prior P(y) ~ dirichlet([2, 1, 3, 0.8]); query p = P(y = d)",
			0.8 / 19.8, logMultivariateBeta(6, 6, 7, 0.8) - logMultivariateBeta(2, 1, 3, 0.8)},
		"ordered": {"ordered y = [a, d, b, c]; observed y; prior P(y) ~ dirichlet([2, 0.8, 1, 3]); query p = P(y = d)",
			0.8 / 19.8, logMultivariateBeta(6, 6, 7, 0.8) - logMultivariateBeta(2, 1, 3, 0.8)},
		"given an input": {`levels y = [a, b, c]; input x; observed y <- x; query p = P(y = b | x = 2)
			prior P(y | x = 0) ~ dirichlet([1, 2, 3]); prior P(y | x = 2) ~ dirichlet([2, 2, 1])`,
			7.0 / 11, logMultivariateBeta(4, 2, 7) - logMultivariateBeta(1, 2, 3) + logMultivariateBeta(3, 7, 1) - logMultivariateBeta(2, 2, 1)},
	} {
		t.Run(name, func(t *testing.T) {
			for _, method := range []string{"auto", "varmix", "nuts"} {
				fit := fitOf(t, counted+c.source, tableOf(table), bn.Options{Method: method, Evidence: true})
				wantMean(t, estimateOf(t, fit, "p"), c.mean)
				evidence := fit.Summary().Evidence
				wantNear(t, "the log evidence by "+method, evidence.Estimate, c.logEvidence, 4*evidence.SE)
				wantSameFit(t, reloaded(fit), fit)
			}
		})
	}
}
