package network

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/stdlib"
)

// These tests plug in a kind of node and a prior factor that the language does not have. They hold the core to its
// claim that nothing else needs to know of either.

// twoStepCase is a → m → y, in which m is a TwoStep whose second predictor is its weight on x.
type twoStepCase struct {
	*Network
	theta []float64 // a.bias, m.bias, m.a, m.x, y.bias, y.m
}

func newTwoStepCase(t *testing.T) twoStepCase {
	const source = "input x; observed a; observed m <- a, x; observed y <- m"
	d, err := dataset.Read(t.Context(), coretest.Program(t, source), coretest.Table("x,a,m,y\n1,1,0,1\n2,0,1,0\n-1,,1,1\n0.5,1,,0\n3,,,1\n"))
	if err != nil {
		t.Fatal(err)
	}
	d.Graph.Nodes[1].Kind, d.Graph.Nodes[1].Terms[2].Predictor = coretest.TwoStep{}, 1
	d.Frame.States[1][2], d.Schema.Variables[d.Schema.Nodes[1]].Labels = 2, []string{"0", "1", "2"}
	n, err := New(d)
	if err != nil {
		t.Fatal(err)
	}
	return twoStepCase{n, []float64{0.3, -0.4, 1.1, 0.7, -1, 0.8}}
}

// probability sums over the states that are unknown.
func (twoStepCase) probability(theta []float64, x float64, states ...kind.State) (sum float64) {
	chance := func(state int, eta float64) float64 { return brute.Sigmoid(float64(2*state-1) * eta) }
	for cell := range 12 {
		a, m, y := cell%2, cell/2%3, cell/6
		if !slices.EqualFunc(states, []int{a, m, y}, func(s kind.State, value int) bool { return s == kind.Unknown || int(s) == value }) {
			continue
		}
		product := chance(a, theta[0]) * chance(min(m, 1), theta[1]+theta[2]*float64(a)) * chance(y, theta[4]+theta[5]*float64(m))
		if m > 0 {
			product *= chance(m-1, theta[3]*x)
		}
		sum += product
	}
	return sum
}

func (c twoStepCase) ofRow(theta []float64, row int) float64 {
	f := c.Frame
	return c.probability(theta, f.Inputs[0][row], f.State(0, row), f.State(1, row), f.State(2, row))
}

// overRows sums the probability of some states over the rows' inputs.
func (c twoStepCase) overRows(states ...kind.State) (sum float64) {
	for _, x := range c.Frame.Inputs[0] {
		sum += c.probability(c.theta, x, states...)
	}
	return sum
}

func TestANewKindHasALikelihoodAndAGradient(t *testing.T) {
	c := newTwoStepCase(t)
	component := split(t, c.Network)[0]
	d, grad := component.NewDensity(false, nil), make([]float64, len(c.theta))
	truth := func(theta []float64) float64 {
		sum := d.LogPrior(theta)
		for row := range c.Frame.Rows() {
			sum += math.Log(c.ofRow(theta, row))
		}
		return sum
	}
	coretest.WantClose(t, "the log density", d.Gradient(c.theta, grad), truth(c.theta), 1e-12)
	for j := range grad {
		coretest.WantClose(t, "the gradient", grad[j], brute.Slope(truth, c.theta, j), 1e-6)
	}
	var sum vec.Block
	d.LogBatch(batchOf(component, [][]float64{c.theta}), &sum)
	coretest.WantClose(t, "a lane", sum[7], truth(c.theta), 1e-12)
}

// Averaged over sampled values, the gradient is that of the sum (Fisher's identity).
func TestANewKindIsSampled(t *testing.T) {
	const sweeps, thin = 4000, 5
	c := newTwoStepCase(t)
	component, random := split(t, c.Network)[0], vec.NewRand(1)
	sampled, grad, want := component.NewDensity(true, nil), make([]float64, len(c.theta)), make([]float64, len(c.theta))
	component.NewDensity(false, nil).Gradient(c.theta, want)
	slopes := make([][]float64, len(grad))
	for range sweeps {
		for range thin {
			sampled.Resample(c.theta, random)
		}
		sampled.Gradient(c.theta, grad)
		for j, slope := range grad {
			slopes[j] = append(slopes[j], slope)
		}
	}
	for j, own := range slopes {
		if mean, sd := stat.MeanStdDev(own, nil); math.Abs(mean-want[j]) > 4.5*sd/math.Sqrt(sweeps) {
			t.Errorf("slope %d is %.4f on average, want %.4f", j, mean, want[j])
		}
	}
}

func TestANewKindHasQueriesScoresCountsAndPredictions(t *testing.T) {
	const u = kind.Unknown
	c := newTwoStepCase(t)
	draws := Draws{c.theta, 1, 1}
	p, err := c.Probability(nil, &model.Probability{Events: []model.Setting{{Index: 1, State: 2}}, Conditions: []model.Setting{{Index: 2, State: 1}}})
	if err != nil {
		t.Fatal(err)
	}
	got, _ := p.Evaluate(t.Context(), draws)
	coretest.WantClose(t, "P(m = 2 | y)", got[0], c.overRows(u, 2, 1)/c.overRows(u, u, 1), 1e-12)

	scored := 0
	if err := c.RowLikelihoods(t.Context(), draws, nil, func(_, row int, logLik []float64) {
		coretest.WantClose(t, "a row", logLik[0], math.Log(c.ofRow(c.theta, row)), 1e-12)
		scored++
	}); err != nil || scored != c.Frame.Rows() {
		t.Errorf("%d rows were scored: %v", scored, err)
	}

	tables, _, err := c.Crosstabs(t.Context(), draws)
	if err != nil {
		t.Fatal(err)
	}
	coretest.WantText(t, fmt.Sprint(tables[1].Observed), "[1 1 1]")
	coretest.WantClose(t, "the expected 2s", tables[1].Expected[2], c.probability(c.theta, 1, u, 2, u)+c.probability(c.theta, 2, u, 2, u)+c.probability(c.theta, -1, u, 2, u), 1e-12)

	for state := range kind.State(3) {
		prediction, err := c.NewPredictor(draws).Row(Event{1, state}, map[string]any{"x": 2, "y": 0})
		if err != nil {
			t.Fatal(err)
		}
		coretest.WantClose(t, "a prediction", prediction.Mean, c.probability(c.theta, 2, u, state, 0)/c.probability(c.theta, 2, u, u, 0), 1e-12)
	}
}

func TestANewKindIsSimulated(t *testing.T) {
	const passes = 2000
	c, seen := newTwoStepCase(t), map[string]float64{}
	if err := c.Simulate(t.Context(), c.theta, passes*c.Frame.Rows(), rand.NewPCG(1, 2), func(cells []string) error {
		seen[cells[2]+cells[3]]++
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	rows := float64(c.Frame.Rows())
	for cell := range kind.State(6) {
		m, y := cell/2, cell%2
		coretest.WantFrequency(t, seen[fmt.Sprintf("%d%d", m, y)], passes*rows, c.overRows(kind.Unknown, m, y)/rows)
	}
}

func TestAPriorFactorJoinsTheComponentsInItsScope(t *testing.T) {
	d, err := dataset.Read(t.Context(), coretest.Program(t, "observed a, b, c; prior a.bias, b.bias ~ normal(0, 1)"), coretest.Table("a,b,c\n1,1,0\n"))
	if err != nil {
		t.Fatal(err)
	}
	d.Graph.Priors = append(d.Graph.Priors, coretest.Funnel{Value: 2, LogSD: 0})
	n, err := New(d)
	if err != nil {
		t.Fatal(err)
	}
	components := split(t, n)
	if len(components) != 2 || !slices.Equal(components[0].Parameters, []int{0, 2}) || components[0].Prior.IsNormal() {
		t.Fatalf("the components are %v", n.Parts())
	}
	truth := func(theta []float64) float64 {
		return distuv.UnitNormal.LogProb(theta[0]) + distuv.Normal{Sigma: math.Exp(theta[0])}.LogProb(theta[1]) +
			math.Log(brute.Sigmoid(theta[0])*brute.Sigmoid(-theta[1]))
	}
	density, theta, grad := components[0].NewDensity(false, nil), []float64{-0.6, 0.9}, make([]float64, 2)
	coretest.WantClose(t, "the log density", density.Gradient(theta, grad), truth(theta), 1e-12)
	for j := range grad {
		coretest.WantClose(t, "the gradient", grad[j], brute.Slope(truth, theta, j), 1e-6)
	}
	var sum vec.Block
	density.LogBatch(batchOf(components[0], [][]float64{{theta[0], 0, theta[1]}}), &sum)
	coretest.WantClose(t, "a lane", sum[3], truth(theta), 1e-12)

	// Divided by its own sd, the value is standard normal.
	const count = 4000
	draws, within := n.PriorDraws(count, rand.NewPCG(1, 2)), 0.0
	for i, value := range draws.Parameter(2) {
		if math.Abs(value) < math.Exp(draws.Parameter(0)[i])/4 {
			within++
		}
	}
	coretest.WantFrequency(t, within, count, 2*distuv.UnitNormal.CDF(0.25)-1)
	logs := draws.LogPrior(n.Parts()[0].Priors[1:], stdlib.Prior.LogDensity)
	coretest.WantClose(t, "a draw's log prior", logs[5], distuv.Normal{Sigma: math.Exp(draws.Parameter(0)[5])}.LogProb(draws.Parameter(2)[5]), 1e-12)
}
