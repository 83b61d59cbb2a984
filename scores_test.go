package bn_test

import (
	"math"
	"reflect"
	"testing"

	"github.com/varmcmc/bn"
)

func logBeta(a, b float64) float64 {
	lgamma := func(x float64) float64 {
		value, _ := math.Lgamma(x)
		return value
	}
	return lgamma(a) + lgamma(b) - lgamma(a+b)
}

func TestScoresOfACoin(t *testing.T) {
	evidence := logBeta(32, 73) - logBeta(2, 3)
	for _, method := range []string{"auto", "importance", "rw"} {
		s := fitOf(t, coinModel, tableOf(coinTable), bn.Options{Method: method, ESS: 4000, LOO: true, Evidence: true}).Summary()
		wantNear(t, "evidence", s.Evidence.Estimate, evidence, 4*s.Evidence.SE)
		// The sum is flat in the mean of the draws. Its error is that of p, which is near 1 with a variance of 2/ESS.
		wantNear(t, "elpd", s.LOO.ELPD, 30*math.Log(31.0/104)+70*math.Log(72.0/104), 4*math.Sqrt(2.0/4000))
		if s.ELBO > evidence {
			t.Errorf("%s: the bound %v is above the evidence %v", method, s.ELBO, evidence)
		}
	}
}

func TestCompareGivesPairedErrors(t *testing.T) {
	// With fixed weights a row's score is its log likelihood. The models group the rows differently.
	const table = "x,z,y,n\n0,1,1,9\n1,1,1,20\n0,0,0,15\n1,0,0,2\n1,0,1,6\n0,0,,4\n0,1,1,1\n"
	fit := func(input, weight string) *bn.Fit {
		source := "data \"t.csv\", count = n\ninput " + input + "\nobserved y <- *\nfix y.bias = -1\nfix y." + input + " = " + weight
		return reloaded(fitOf(t, source, tableOf(table), bn.Options{Draws: 50}))
	}
	var worse, gaps []float64
	for _, row := range cellsOf(table)[1:] {
		for i := 0; row[2] != "" && i < int(numberIn(row[3])); i++ {
			sign := 2*numberIn(row[2]) - 1
			a, b := math.Log(logistic(sign*(-1+2*numberIn(row[0])))), math.Log(logistic(sign*(-1+3*numberIn(row[1]))))
			worse, gaps = append(worse, a), append(gaps, a-b)
		}
	}
	sum := func(values []float64) (total, se float64) {
		n, mean := float64(len(values)), meanOf(values)
		for _, value := range values {
			se += n * (value - mean) * (value - mean) / (n - 1)
		}
		return n * mean, math.Sqrt(se)
	}
	ranking := must(bn.Compare(t.Context(), fit("x", "2"), fit("z", "3")))
	best, other := ranking[0], ranking[1]
	if best.Index != 1 || other.Index != 0 || best.Difference != 0 || best.DifferenceSE != 0 {
		t.Fatalf("got %+v", ranking)
	}
	elpd, se := sum(worse)
	wantNear(t, "elpd", other.LOO.ELPD, elpd, 1e-9)
	wantNear(t, "its se", other.LOO.SE, se, 1e-9)
	wantNear(t, "evidence", other.Evidence.Estimate, elpd, 1e-9)
	gap, se := sum(gaps)
	wantNear(t, "the difference", other.Difference, gap, 1e-9)
	wantNear(t, "its se", other.DifferenceSE, se, 1e-9)
}

func TestCompareComputesWhatTheRunWouldHave(t *testing.T) {
	data := regressionRows(1, 200)
	scored := fitOf(t, regressionModel, data, bn.Options{LOO: true, Evidence: true}).Summary()
	short := fitOf(t, "observed y", data, bn.Options{Draws: 30})
	ranking := must(bn.Compare(t.Context(), short, fitOf(t, regressionModel, data, bn.Options{})))
	if best := ranking[0]; best.Index != 1 || !reflect.DeepEqual(best.LOO, *scored.LOO) || best.Evidence != *scored.Evidence || best.Warnings != nil {
		t.Errorf("got %+v, want %+v and %+v", best, scored.LOO, scored.Evidence)
	}
	if remarkOf(ranking[1].Warnings, "low-ess") == nil {
		t.Errorf("the short run has the warnings %v", ranking[1].Warnings)
	}
}

func TestCompareRefusesOtherRowsAndNodes(t *testing.T) {
	fit := func(source, table string) *bn.Fit { return fitOf(t, source, tableOf(table), bn.Options{Draws: 10}) }
	const table = "x,y\n1,1\n0,0\n1,0\n"
	first := fit("observed y", table)
	for want, other := range map[string]*bn.Fit{
		"the same nodes (`y` against `x`, `y`)": fit("observed x, y", table),
		"the same rows (3 and 4)":               fit("observed y", table+"1,1\n"),
		"the same rows (their values":           fit("observed y", "x,y\n1,1\n0,1\n1,0\n"),
		"or their order differ":                 fit("observed y", "x,y\n0,0\n1,1\n1,0\n"),
	} {
		wantError(t, errorOf(bn.Compare(t.Context(), first, other)), want)
	}
	wantError(t, errorOf(bn.Compare(t.Context(), first)), "two fits")
}

// One random walk stays in one of two equal modes. A comparison works the evidence out afterwards, and must not
// vouch for it either.
func TestCompareDoubtsTheEvidenceOfAFitThatMissedAMode(t *testing.T) {
	stuck := fitOf(t, mirrorModel, tableOf(mirrorTable), bn.Options{Method: "rw(orient = false, variance = 0.01)", Chains: 1, Draws: 1500})
	sound := fitOf(t, mirrorModel, tableOf(mirrorTable), bn.Options{Method: "auto(orient = false)"})
	for _, c := range must(bn.Compare(t.Context(), stuck, sound)) {
		if doubt := remarkOf(c.Warnings, "evidence"); (doubt != nil) != (c.Index == 0) {
			t.Errorf("fit %d has the doubt %v", c.Index, doubt)
		}
	}
}
