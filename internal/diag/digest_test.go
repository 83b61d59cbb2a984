package diag

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/varmcmc/bn/internal/brute"
)

// digestOf follows four chains of an autoregression with mean 5 and sd 2, of which the first is shifted.
func digestOf(correlation, shift float64, random *rand.Rand) Summary {
	const rounds, atOnce = 40, 50
	var d Digest
	states := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
	for range rounds {
		chains := make([][]float64, len(states))
		for c := range chains {
			for range atOnce {
				states[c] = correlation*states[c] + math.Sqrt(1-correlation*correlation)*random.NormFloat64()
				chains[c] = append(chains[c], 5+2*states[c]+shift*float64(count(c == 0)))
			}
		}
		d.Add(chains)
	}
	return d.Summary()
}

func TestADigestKnowsItsOwnError(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, correlation := range []float64{0, 0.7} {
		var squares, variances, uppers []float64
		for range 300 {
			s := digestOf(correlation, 0, random)
			squares, variances, uppers = append(squares, (s.Mean-5)*(s.Mean-5)), append(variances, s.MCSE*s.MCSE), append(uppers, s.Q975)
		}
		actual, se := brute.MeanAndSE(squares)
		if claimed, _ := brute.MeanAndSE(variances); math.Abs(claimed-actual) > 4*se {
			t.Errorf("at a correlation of %v the mean's variance is %v ± %v, and is given as %v", correlation, actual, se, claimed)
		}
		// The bins may move it by 0.02 sd.
		if upper, se := brute.MeanAndSE(uppers); math.Abs(upper-(5+2*1.959964)) > 4*se+0.04 {
			t.Errorf("the upper end is %v ± %v", upper, se)
		}
	}
	if same, apart := digestOf(0, 0, random).RHat, digestOf(0, 1, random).RHat; same > 1.01 || apart < 1.01 {
		t.Errorf("R-hat is %v for chains that agree, and %v for chains that do not", same, apart)
	}
}
