package bn_test

import (
	"io"
	"math"
	"slices"
	"testing"

	"github.com/varmcmc/bn"
)

// Bayes' rule by hand, draw by draw, for a class with a softmax child and an ordered one.
func TestPredictionOfEveryLevel(t *testing.T) {
	const model = "levels class = [\"a\", \"b\", \"=c\"]\nlevels vote = [\"N\", \"Y\", \"A\"]\nordered mark = [1, 2, 3]\ninput x\n" +
		"observed class <- x\nobserved vote, mark <- class\n"
	fit := fitOf(t, model, tableOf("x,class,vote,mark\n0,a,N,1\n1,b,Y,2\n2,=c,A,3\n1,a,Y,2\n3,,N,3\n"), bn.Options{Draws: 200})
	draws := func(name string) []float64 { return pooledDraws(fit, name) }
	labels, want := []string{"a", "b", "=c"}, make([][]float64, 3)
	for i := range draws("mark[2].bias") {
		var joint [3]float64
		for k, label := range labels {
			weight := func(name string) float64 {
				if k == 0 {
					return 0
				}
				return draws(name)[i]
			}
			of := func(owner string) float64 { return weight(owner + ".class[" + label + "]") }
			yes, abstain := math.Exp(draws("vote[Y].bias")[i]+of("vote[Y]")), math.Exp(draws("vote[A].bias")[i]+of("vote[A]"))
			middle := logistic(draws("mark[2].bias")[i]+of("mark")) - logistic(draws("mark[3].bias")[i]+of("mark"))
			joint[k] = math.Exp(weight("class["+label+"].bias")+2*weight("class["+label+"].x")) * yes / (1 + yes + abstain) * middle
		}
		for k := range joint {
			want[k] = append(want[k], joint[k]/(joint[0]+joint[1]+joint[2]))
		}
	}
	got := must(fit.PredictLevels("class", bn.Row{"x": 2, "vote": "Y", "mark": 2, "class": "a"}))
	cells := cellsOf(written(func(w io.Writer) error {
		return fit.PredictTable(t.Context(), w, tableOf("x,class,vote,mark\n2,,Y,2\n2,a,Y,\n"), "", bn.Options{})
	}))
	for k, label := range labels {
		slices.Sort(want[k])
		p, tail := got[label], len(want[k])/40
		wantNear(t, label, p.Mean, meanOf(want[k]), 1e-10)
		if p.Lower < want[k][tail-1]-1e-10 || p.Lower > want[k][tail]+1e-10 {
			t.Errorf("the interval of %s starts at %v, want about %v", label, p.Lower, want[k][tail])
		}
		for j, suffix := range []string{"", "_q2.5", "_q97.5"} {
			column := 4 + 3*k + j
			if cells[0][column] != "p_class["+label+"]"+suffix || cells[2][column] != "" {
				t.Errorf("column %d is %q, with %q where the class is known", column, cells[0][column], cells[2][column])
			}
			wantNear(t, cells[0][column], numberIn(cells[1][column]), []float64{p.Mean, p.Lower, p.Upper}[j], 1e-5)
		}
	}
	wantNear(t, "the sum over the marks", numberIn(cells[2][13])+numberIn(cells[2][16])+numberIn(cells[2][19]), 1, 1e-5)
	wantError(t, errorOf(fit.Predict("vote", bn.Row{"x": 2})), "`vote` has 3 levels", "PredictLevels")
}

func TestPredictionOfLevelsUnderConditions(t *testing.T) {
	const model = "levels job = [\"none\", \"farm\", \"shop\"]\ninput acres\nobserved job\nobserved loan <- acres if job = \"farm\"\n"
	fit := fitOf(t, model, tableOf("job,acres,loan\nnone,,0\nfarm,3,1\nfarm,9,0\nshop,,0\n"), bn.Options{Draws: 100})
	got := must(fit.PredictLevels("job", bn.Row{"acres": 4, "loan": 1}))
	if got["farm"].Lower != 1 || got["none"].Upper != 0 || got["shop"].Upper != 0 {
		t.Errorf("only farms have loans, but got %v", got)
	}
	wantError(t, errorOf(fit.PredictLevels("job", bn.Row{"loan": 0})), "acres")
	both, one := must(fit.PredictLevels("loan", bn.Row{"acres": 4})), must(fit.Predict("loan", bn.Row{"acres": 4}))
	if both["1"] != one || both["0"].Lower != 1-one.Upper {
		t.Errorf("the levels of a binary node are %v, and its prediction %v", both, one)
	}
}
