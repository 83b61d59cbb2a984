package network

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/vec"
)

// Random networks are too small for the factor of many items under one class. Here the rows with all their parents known take
// that path and the others a circuit. 11 classes need two vectors side by side.
func TestManyItemsUnderLatentClassesEqualBruteForce(t *testing.T) {
	for _, classes := range []int{3, 11} {
		random := rand.New(rand.NewPCG(uint64(classes), 0))
		truth := brute.New(false, "hidden h <- x", "observed a <- h", "observed b <- h, z", "observed c <- h", "observed d <- h, a", "observed e <- h",
			"observed f <- h", "observed i <- h", "observed j <- h", "observed l <- h", fmt.Sprintf("levels h = [0..%d]", classes-1),
			"levels c = [0..4]", "ordered e = [0..3]", "levels i = [0..2]").Prior(brute.Normal(0, 1))
		s := newSpecimen(t, truth, randomAnswers(truth, 400, random), random)
		c, grad := split(t, s.Network)[0], make([]float64, len(truth.Free()))
		thetas, _ := s.draws(2)
		d, lanes := c.NewDensity(false, nil), vec.Block{}
		d.LogBatch(batchOf(c, thetas), &lanes)
		for lane, theta := range thetas {
			want := truth.LogLikelihood(theta, s.rows) + d.LogPrior(own(c, theta))
			for _, got := range []float64{d.Log(own(c, theta)), d.Gradient(own(c, theta), grad), lanes[lane]} {
				coretest.WantClose(t, "the log density", got, want, 1e-11)
			}
			for j := range grad {
				coretest.WantClose(t, "the gradient", grad[j], brute.Slope(d.Log, own(c, theta), j), 1e-4)
			}
		}
	}
}

// randomAnswers gives every node but the first, which is hidden, any of its values or now and then none. To simulate so many nodes
// by brute force would take too long.
func randomAnswers(truth *brute.Network, count int, random *rand.Rand) (rows []brute.Row) {
	for range count {
		r := brute.Row{X: random.NormFloat64(), Z: float64(random.IntN(3)), Values: []int{brute.Unknown}, Count: 1 + random.IntN(2), Trials: 1}
		for node := 1; node < len(truth.Nodes); node++ {
			if r.Values = append(r.Values, random.IntN(len(truth.Outcomes(node)))); random.Float64() < 0.03 {
				r.Values[node] = brute.Unknown
			}
		}
		rows = append(rows, r)
	}
	return rows
}
