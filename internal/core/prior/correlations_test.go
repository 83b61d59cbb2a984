package prior

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/lang"
)

func determinant(entries []float64, size int) float64 {
	r := mat.NewSymDense(size, nil)
	for i := range size {
		r.SetSym(i, i, 1)
		for j := range i {
			r.SetSym(j, i, entries[PairIndex(j, i, size)])
		}
	}
	return mat.Det(r)
}

func TestLKJIsAPowerOfTheDeterminant(t *testing.T) {
	const eta = 2.5
	random := rand.New(rand.NewPCG(1, 2))
	for size := 2; size <= 5; size++ {
		count := size * (size - 1) / 2
		lkj := LKJ(eta, size, num.Sequence[int](count), false, lang.Span{})
		atIdentity, theta, squares := lkj.LogDensity(make([]float64, count)), make([]float64, count), make([][]float64, count)
		for range 4000 {
			lkj.Draw(theta, random)
			for j, r := range theta {
				squares[j] = append(squares[j], r*r)
			}
		}
		if got, want := lkj.LogDensity(theta)-atIdentity, (eta-1)*math.Log(determinant(theta, size)); !brute.Close(got, want, 1e-10) {
			t.Errorf("size %d: the log density rises by %v, want %v", size, got, want)
		}
		grad := make([]float64, count)
		lkj.AddGradient(theta, grad, 1)
		for j := range theta {
			if want := brute.Slope(lkj.LogDensity, theta, j); !brute.Close(grad[j], want, 1e-5) {
				t.Errorf("size %d: derivative %d is %v, want %v", size, j, grad[j], want)
			}
			// Every correlation has the same variance, though they are not drawn alike.
			if mean, se := brute.MeanAndSE(squares[j]); math.Abs(mean-1/(2*eta+float64(size)-1)) > 4*se {
				t.Errorf("size %d: correlation %d has the variance %v ± %v", size, j, mean, se)
			}
		}
	}
}

// The correlation matrices of size 3 have the volume π²/2 (Rousseeuw and Molenberghs 1994).
func TestLKJIsNormalisedAndRefusesWhatIsNoMatrix(t *testing.T) {
	lkj := LKJ(1, 3, []int{0, 1, 2}, false, lang.Span{})
	if got := math.Exp(lkj.LogDensity([]float64{0.3, -0.2, 0.6})); !brute.Close(got, 2/(math.Pi*math.Pi), 1e-12) {
		t.Errorf("the density is %v", got)
	}
	if got := lkj.LogDensity([]float64{0.9, 0.9, -0.9}); !math.IsInf(got, -1) {
		t.Errorf("the log density outside is %v", got)
	}
}
