package network

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
)

const regression = "input x; observed y <- x"

func bindText(t testing.TB, model, content string) *Network {
	t.Helper()
	n, err := Bind(context.Background(), coretest.Program(t, model), coretest.Table(content))
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func showPriors(n *Network) string {
	var lines []string
	for i, parameter := range n.Graph.Parameters {
		_, sd := n.Prior.Linear[i].Distribution.Gaussian()
		line := fmt.Sprintf("%s %.6g", parameter.Name, sd)
		for _, c := range n.Prior.Linear[i].Form.Coefficients[1:] {
			line += fmt.Sprintf(" + %.6g %s", c.Value, n.Graph.Parameters[c.Parameter].Name)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

// In these rows x has mean 1 and sd 2, w has mean 0.5 and sd 1, and x × w is 2x.
const priorRows = "x,w,a,y,n\n0,0,1,0,3\n4,2,0,1,1\n"

func TestDefaultPriors(t *testing.T) {
	const head = `data "d", count = n; input x, w; observed a; `
	for model, want := range map[string]string{
		"observed y <- x, x:w, a, a:x":                        "a.bias 2.5; y.bias 2.5 + 1 y.x + 2 y.x:w; y.x 1.25; y.x:w 0.625; y.a 2.5; y.a:x 1.25",
		"hidden h; observed y <- a, a:h:x; coding signed":     "a.bias 2.5; h.bias 2.5; y.bias 2.5; y.a 1.25; y.a:h:x 0.3125",
		"observed y <- x, w; fix y.x = 3":                     "a.bias 2.5; y.bias 2.5 + 0.5 y.w; y.w 2.5",
		"observed y <- x; prior y.x ~ normal(0, 7)":           "a.bias 2.5; y.bias 2.5 + 1 y.x; y.x 7",
		"observed y <- x; prior y.bias ~ normal(0, 7)":        "a.bias 2.5; y.bias 7; y.x 1.25",
		"observed y <- x; fix y.bias = 0; levels x = [0, 4] ": "a.bias 2.5; y.x[4] 5",
	} {
		coretest.WantText(t, showPriors(bindText(t, head+model, priorRows)), want)
	}
}

func TestPitfallRowWithEveryNodeMissingChangesNothing(t *testing.T) {
	const model, rows = "let z = scale(x); input z, w, s; observed y <- *", "x,w,s,y\n1,3,a,1\n2,5,b,0\n4,4,a,0\n"
	plain := bindText(t, model, rows)
	for _, extra := range []string{"900,-70,b,\n", "1,3,new,NA\n", "NA,NA,NA,NA\n"} {
		n := bindText(t, model, rows+extra)
		coretest.WantText(t, showPriors(n), showPriors(plain))
		if !slices.Equal(n.Frame.Inputs[0][:3], plain.Frame.Inputs[0]) {
			t.Errorf("with %q, z is %v", extra, n.Frame.Inputs[0])
		}
	}
}

func TestPitfallEveryPriorShowsItsSD(t *testing.T) {
	n := bindText(t, `data "d", count = n;`+regression+"; prior y.bias ~ normal(0, precision = 0.01)", priorRows)
	coretest.WantText(t, n.Prior.Linear[1].Description, "normal(0, sd = 1.25) (default)")
	if got := n.Prior.Linear[0].Description; !strings.Contains(got, "sd = 10") {
		t.Errorf("got %s", got)
	}
}

func TestDefaultPriorsWithoutData(t *testing.T) {
	n, err := WithoutData(coretest.Program(t, `levels s = ["p", "q", "r"]; input x, s; observed y <- x, s`))
	if err != nil {
		t.Fatal(err)
	}
	coretest.WantText(t, showPriors(n), "y.bias 2.5; y.x 2.5; y.s[q] 2.5; y.s[r] 2.5")
}

func TestRestoreKeepsThePriorsAndNamesDamage(t *testing.T) {
	n := bindText(t, `data "d", count = n; let z = scale(x); input z, w; observed y <- z, w`, priorRows)
	restored, err := Restore(n.Graph.Program, n.Snapshot())
	if err != nil {
		t.Fatal(err)
	}
	coretest.WantText(t, showPriors(restored), showPriors(n))
	damaged := n.Snapshot()
	damaged.Columns = nil
	_, err = Restore(n.Graph.Program, damaged)
	coretest.WantError(t, err, "the saved data is damaged")
}

func TestWeightsThatCanHaveNoDefaultPriorAreRefused(t *testing.T) {
	for _, c := range []struct {
		model, content string
		want           []string
	}{
		{regression, "x,y\n2,1\n2,0\n", []string{"m.bn:1:24: the input `x` never varies (it is 2 in every row)"}},
		{`levels x = ["a", "b", "c"];` + regression, "x,y\na,1\nb,0\n", []string{`no row has the level "c" of`}},
		{regression, "x,y\n1e200,1\n1,0\n", []string{"too large or too small"}},
	} {
		_, err := Bind(t.Context(), coretest.Program(t, c.model), coretest.Table(c.content))
		coretest.WantError(t, err, c.want...)
	}
}

func TestDefaultPriorsOfTiedWeights(t *testing.T) {
	const head = `data "d", count = n; input x, w; `
	for model, want := range map[string]string{
		"observed a <- w; observed y <- x; tie y.x, a.w":                    "a.bias 2.5 + 0.5 a.w; a.w 2.5; y.bias 2.5 + 1 a.w",
		"observed y <- x, w; tie y.x, y.w":                                  "y.bias 2.5 + 1.5 y.x; y.x 1.25",
		"observed y <- x, w; tie y.x, y.bias":                               "y.bias 2.5 + 0.5 y.w; y.w 2.5",
		"observed a, y <- x; tie *.x; fix y.x = 2":                          "a.bias 2.5; y.bias 2.5",
		"observed y, a <- x; tie *.bias; tie *.x; prior *.x ~ normal(0, 7)": "y.bias 2.5 + 1 y.x; y.x 7",
	} {
		coretest.WantText(t, showPriors(bindText(t, head+model, priorRows)), want)
	}
}

// If each of two biases were in the other's sum, the Jacobian would not be 1, and the prior not normalised.
func TestWeightsTiedToAnyBiasOfTheirNodeStayOutOfItsSums(t *testing.T) {
	const model = "ordered y = [0..2]; input x, w; observed y <- x, w; tie y[1].bias, y.x; tie y[2].bias, y.w"
	coretest.WantText(t, showPriors(bindText(t, model, "x,w,y\n1,2,0\n2,5,1\n6,2,2\n")), "y[1].bias 2.5; y[2].bias 2.5")
}

// b has a's bias, so its one prior on a probability gives the density of b.h given that.
func TestAPriorOnAProbabilityReachesAcrossATie(t *testing.T) {
	const draws = 4000
	n := bindText(t, `observed h; observed a, b <- h; tie a.bias, b.bias; fix h.bias = 0
		prior P(a | h = 0), P(a | h = 1) ~ beta(1, 3); prior P(b | h = 1) ~ beta(2, 1)`, "h,a,b\n1,0,1\n")
	theta := []float64{0.3, -0.5, 1.2}
	p, q, r := brute.Sigmoid(0.3), brute.Sigmoid(-0.2), brute.Sigmoid(1.5)
	cube := func(x float64) float64 { return x * x * x }
	want := math.Log(3 * p * cube(1-p) * 3 * q * cube(1-q) * 2 * r * r * (1 - r))
	coretest.WantClose(t, "the log prior", split(t, n)[1].NewDensity(false, nil).LogPrior(theta), want, 1e-12)
	drawn, below := n.PriorDraws(draws, rand.NewPCG(1, 2)), 0.0
	for i, bias := range drawn.Parameter(0) {
		if bias+drawn.Parameter(2)[i] < 0 {
			below++
		}
	}
	coretest.WantFrequency(t, below, draws, 0.25)
}
