package glm

import (
	"math"
	"testing"
)

// twoByTwo is the regression of a 2 x 2 table on 1, x and 2x, of which the last is aliased.
func twoByTwo(counts [4]float64) Regression {
	return Regression{Rows: 4, Columns: 3, Row: func(row int, x []float64) (offset, count float64) {
		sign, input := float64(2*(row%2)-1), float64(row/2)
		x[0], x[1], x[2] = sign, sign*input, sign*2*input
		return 0, counts[row]
	}}
}

func wantNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-5) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func TestMaximumAndScoreTestOfATable(t *testing.T) {
	r := twoByTwo([4]float64{30, 10, 15, 45})
	null, _ := r.Maximize(t.Context(), r.At(make([]float64, 3)), []int{0})
	wantNear(t, "the null bias", null.Theta[0], math.Log(55.0/45))
	// Here the score test is Pearson's, n(ad − bc)² over the product of the margins.
	statistic, freedom := null.ScoreTest([]int{0}, []int{1, 2})
	wantNear(t, "the score test", statistic, 100.0*(30*45-10*15)*(30*45-10*15)/(40*60*45*55))
	best, finite := r.Maximize(t.Context(), null, []int{0, 1, 2})
	wantNear(t, "the log odds ratio", best.Theta[1], math.Log(9))
	if freedom != 1 || !finite || best.Theta[2] != 0 {
		t.Errorf("got %d degrees of freedom, and %v with finite = %v", freedom, best.Theta, finite)
	}
}

func TestSeparationHasNoFiniteMaximum(t *testing.T) {
	r := twoByTwo([4]float64{20, 20, 0, 5})
	best, finite := r.Maximize(t.Context(), r.At(make([]float64, 3)), []int{0, 1})
	if bound := 40 * math.Log(0.5); finite || best.LogLik < bound-1e-3 {
		t.Errorf("finite = %v at a log likelihood of %v, whose bound is %v", finite, best.LogLik, bound)
	}
}

func TestFactorNamesWhatAColumnDependsOn(t *testing.T) {
	products := twoByTwo([4]float64{1, 2, 3, 4}).Products()
	f := NewFactor(products, 3, func(j int) float64 { return Aliased * products[4*j] })
	if !f.Kept(0) || !f.Kept(1) || f.Kept(2) {
		t.Fatalf("kept %v, %v and %v", f.Kept(0), f.Kept(1), f.Kept(2))
	}
	wantNear(t, "the coefficient of 1", f.Regression(2)[0], 0)
	wantNear(t, "the coefficient of x", f.Regression(2)[1], 2)
}
