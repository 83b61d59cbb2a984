package runtime

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/lang"
)

// The work is tested in internal/core. These tests hold the views to what their fields say.

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func programOf(t *testing.T, source string) *compiler.Program {
	file, errs := lang.Parse("m.bn", []byte(source))
	program, more := compiler.Compile(file)
	if err := append(errs, more...).Err(); err != nil {
		t.Fatal(err)
	}
	return program
}

// logDensityOfFields works out a component's density from its exported fields alone, by summing over unknown values.
func logDensityOfFields(c *Component, theta []float64) (sum float64) {
	for _, factor := range c.Priors {
		sum += factor.Prior.LogDensity(factor.Form.At(theta)) + factor.LogJacobian
	}
	for _, f := range c.Families {
		for _, design := range f.Known {
			sum += design.LogLik(theta[f.First:f.End])
		}
	}
	for _, p := range c.Patterns {
		chance, values := 0.0, slices.Clone(p.Values)
		for set := range 1 << len(p.Unknown) {
			for bit, node := range p.Unknown {
				values[node] = int8(set >> bit & 1)
			}
			product := 1.0
			for _, family := range p.Open {
				product *= brute.Sigmoid(float64(2*values[family]-1) * logit(c, p, family, values, theta))
			}
			chance += product
		}
		sum += p.Count * math.Log(chance)
	}
	return sum
}

func logit(c *Component, p Pattern, family int, values []int8, theta []float64) (sum float64) {
	products := make([]float64, len(c.Families[family].Terms))
	c.Inputs(p, family, products)
	for k, term := range c.Families[family].Terms {
		weight := term.Value
		if term.Parameter != compiler.None {
			weight = theta[term.Parameter]
		}
		for _, node := range term.Nodes {
			if values[node] == 0 && c.Signed {
				weight = -weight
			} else if values[node] == 0 {
				weight = 0
			}
		}
		sum += weight * products[k]
	}
	return sum
}

func TestComponentsDescribeThePosteriorAndSurviveASnapshot(t *testing.T) {
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 0))
		truth := brute.Structures()[0](random).WithRandomPriors(random)
		rows, theta, program := truth.RandomRows(random), truth.Moderate(random), programOf(t, truth.Model())
		bound := must(Bind(t.Context(), program, coretest.Table(truth.Table(rows))))
		saved := bound.Snapshot()
		read := &Snapshot{Counts: saved.Counts, Columns: saved.Columns, Order: saved.Order}
		if err := json.Unmarshal(must(json.Marshal(saved)), read); err != nil {
			t.Fatal(err)
		}
		var ofFields, ofDensities float64
		for _, c := range must(must(Restore(program, read)).Components(t.Context())) {
			var own []float64
			for _, j := range c.Parameters {
				own = append(own, theta[j])
			}
			ofFields, ofDensities = ofFields+logDensityOfFields(c, own), ofDensities+c.NewDensity(false, nil).Log(own)
		}
		// The truth finds the mass of a truncated prior by quadrature, which limits its precision.
		want := truth.LogPrior(theta) + truth.LogLikelihood(theta, rows)
		coretest.WantClose(t, "the density of the fields", ofFields, want, 1e-6)
		coretest.WantClose(t, "the density", ofDensities, want, 1e-6)
	}
}

func TestADensityFollowsItsPower(t *testing.T) {
	n := must(Bind(t.Context(), programOf(t, "observed y"), coretest.Table("y\n1\n1\n")))
	d, theta, grad := must(n.Components(t.Context()))[0].NewDensity(false, nil), []float64{0.4}, []float64{0}
	d.Power = 0.5
	coretest.WantClose(t, "the density", d.Gradient(theta, grad), d.LogPrior(theta)+math.Log(brute.Sigmoid(0.4)), 1e-12)
	if d.Gradients != 1 {
		t.Errorf("%d gradients were counted", d.Gradients)
	}
}

func TestQueriesAndPredictions(t *testing.T) {
	n := must(WithoutData(programOf(t, "observed a; observed y <- a; query P(a | y = 0)")))
	draws := Draws{Values: []float64{0, -1, 2}, Stride: 1, Count: 1}
	want := brute.Sigmoid(-1) / (brute.Sigmoid(-1) + brute.Sigmoid(1))
	coretest.WantClose(t, "the query", must(must(n.Probability(n.Graph().Queries[0].Probabilities[0])).Evaluate(t.Context(), draws))[0], want, 1e-12)
	coretest.WantClose(t, "the prediction", must(n.NewPredictor(draws).Row(0, map[string]any{"y": 0})).Mean, want, 1e-12)
}

// A view would show such a model as another one, so it is refused.
func TestAModelThatTheViewsCannotDescribeIsRefused(t *testing.T) {
	for word, source := range map[string]string{"tie": "observed a, b; tie *.bias", "of": "observed y of 3", "if": "observed a; observed y if a"} {
		_, err := WithoutData(programOf(t, source))
		coretest.WantError(t, err, "m.bn:1:", "`"+word+"`")
	}
	_, err := Bind(t.Context(), programOf(t, "levels y = *; observed y"), coretest.Table("y\na\nb\nc\n"))
	coretest.WantError(t, err, "m.bn:1:", "more than two levels")
}
