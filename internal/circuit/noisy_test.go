package circuit

import (
	"math"
	"testing"

	"github.com/varmcmc/bn/internal/vec"
)

// logAverage returns log E[σ(η + τ·ε)^successes · σ(−η − τ·ε)^failures] on a very fine and wide grid.
func logAverage(eta, sd, successes, failures float64) float64 {
	const step, reach = 0.001, 30
	sum := 0.0
	for e := -float64(reach); e < reach; e += step {
		logit := eta + sd*e
		sum += math.Pow(1+math.Exp(-logit), -successes) * math.Pow(1+math.Exp(logit), -failures) * math.Exp(-e*e/2)
	}
	return math.Log(sum * step / math.Sqrt(2*math.Pi))
}

func TestNoisyLeavesEqualFineIntegrals(t *testing.T) {
	var b Builder
	eta := Form{Linear: Linear{[]int32{0}, []float64{1}}, Variance: Linear{[]int32{1}, []float64{1}}}
	leaf, outcomes := b.Leaf(eta), [][2]float64{{0, 1}, {1, 0}, {3, 40}, {25, 0}}
	for _, unit := range []Unit{leaf[0], leaf[1], b.NoisyTrials(eta, 3, 40), b.NoisyTrials(eta, 25, 0)} {
		b.Output([]Unit{unit}, 1)
	}
	c, theta := b.Build(), vec.NewBlocks(2)
	etas, sds := []float64{-20, -4, 0.3, 9}, []float64{0, 0.05, 0.7, 1.5, 4, 12, 40, 100}
	for lane := range vec.Lanes {
		sd := sds[lane%len(sds)]
		theta[0][lane], theta[1][lane] = etas[lane/len(sds)%len(etas)], sd*sd
	}
	for k, output := range c.OutputsBatch(theta, new(Scratch)) {
		for lane, got := range output {
			centre, sd := theta[0][lane], math.Sqrt(theta[1][lane])
			if want := logAverage(centre, sd, outcomes[k][0], outcomes[k][1]); !(math.Abs(got-want) < 1e-5) {
				t.Errorf("%v at η = %v and τ = %v: got %v, want %v", outcomes[k], centre, sd, got, want)
			}
		}
	}
}
