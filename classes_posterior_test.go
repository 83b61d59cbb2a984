package bn_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/brute"
)

// However the classes are numbered, whatever does not depend on their labels must be as in the model that was written.

// latentClasses has a hidden node h with three classes, and so many binary items under it.
func latentClasses(declaration, kind string, items int) *brute.Network {
	lines := []string{declaration}
	for item := range items {
		lines = append(lines, fmt.Sprintf("observed q%d <- h", item))
	}
	return brute.New(false, append(lines, kind+" h = [0..2]")...)
}

// labelFree returns some quantities that no renumbering of the classes changes.
func labelFree(n *brute.Network) quantities {
	blank := n.Blank(brute.Row{Z: 1})
	// byClass returns the probability of each class for node 0, and that of a 1 in each class for an item.
	byClass := func(theta []float64, node int) (chances []float64) {
		for class := range n.States[0] {
			chances = append(chances, n.Factor(theta, blank.With(node, 1, 0, class), node))
		}
		return chances
	}
	return quantities{
		"the largest share":         func(theta []float64) float64 { return slices.Max(byClass(theta, 0)) },
		"the smallest share":        func(theta []float64) float64 { return slices.Min(byClass(theta, 0)) },
		"P(q0)":                     func(theta []float64) float64 { return floats.Dot(byClass(theta, 0), byClass(theta, 1)) },
		"the highest P(q0 | h)":     func(theta []float64) float64 { return slices.Max(byClass(theta, 1)) },
		"P(q2 | the largest class)": func(theta []float64) float64 { return byClass(theta, 3)[floats.MaxIdx(byClass(theta, 0))] },
	}
}

// threeClassRows simulates a network's items under classes of distinct sizes, and merges the rows that are equal. Six items tell the
// classes well apart.
func threeClassRows(n *brute.Network, count int) (rows []brute.Row) {
	theta := []float64{0.5, 0, -0.4, 0, -2, 4, 0, -2, 4, 0, -2, 0, 4, -2, 0, 4, 2, -4, -4, 2, -4, -4}
	if n.Reads("z") {
		theta[1], theta[3] = 0.5, -0.5
	}
	for _, r := range latentClasses("hidden h <- z", "levels", len(n.Nodes)-1).Simulate(theta, count, 0, rand.New(rand.NewPCG(1, 2))) {
		if !n.Reads("z") {
			r.Z = 0
		}
		if at := slices.IndexFunc(rows, func(other brute.Row) bool { return other.Z == r.Z && slices.Equal(other.Values, r.Values) }); at >= 0 {
			rows[at].Count++
		} else {
			rows = append(rows, r)
		}
	}
	return rows
}

// A classModel has latent classes. Unless it is symmetric, its priors tell some of them apart.
type classModel struct {
	name string
	*brute.Network
	isSymmetric bool
}

// eachClassModel runs a check on models of so many items, and without BN_LONG=1 only on the first.
func eachClassModel(t *testing.T, items int, check func(t *testing.T, m classModel)) {
	if testing.Short() {
		t.Skip("it takes long")
	}
	plain := func() *brute.Network { return latentClasses("hidden h", "levels", items) }
	models := []classModel{
		{"default priors", plain(), true},
		{"an even dirichlet", plain().Dirichlet("h", 2, 2, 2), true},
		{"an input", latentClasses("hidden h <- z", "levels", items), true},
		{"ordered classes", latentClasses("hidden h", "ordered", items), true},
		{"an uneven dirichlet", plain().Dirichlet("h", 1, 1, 3), false},
		{"priors on all weights", plain().Prior(brute.Normal(0, 3)), false},
		{"a prior on one weight", plain().Prior(brute.Normal(2, 2), "q0.h[2]"), false},
		{"a bound", plain().Prior(brute.Normal(0, 3).Within(0, math.Inf(1)), "q0.h[1]"), false},
	}
	for _, m := range models[:effort(1, 1, len(models))] {
		t.Run(fmt.Sprint(m.name, "/", items), func(t *testing.T) {
			t.Parallel()
			check(t, m)
		})
	}
}

// With many rows each numbering is a mode of its own, and with few they all run together. Between those, importance sampling is poor.
func TestLatentClassesAgainstImportanceSampling(t *testing.T) {
	const few, many, batches = 8, 400, 32
	for items, count := range map[int]int{3: few, 6: many} {
		eachClassModel(t, items, func(t *testing.T, m classModel) {
			rows := threeClassRows(m.Network, count)
			n, random := m.WithDefaultPriors(rows), rand.New(rand.NewPCG(3, 4))
			fit := fitOf(t, n.Model(), tableOf(n.Table(rows)), bn.Options{Evidence: true, ESS: 2000})
			// A bound near the mode keeps the numberings from being summed onto one, and the fit must say so.
			if doubt := remarkOf(fit.Summary().Warnings, "evidence"); (doubt != nil) != (m.name == "a bound") {
				t.Fatalf("the doubt about the evidence is %v", doubt)
			} else if doubt != nil {
				return
			}
			evidence, thetas := fit.Summary().Evidence, thetasOf(n, fit)
			var truth *brute.Posterior
			if count == few {
				truth = n.SamplePrior(rows, effort(0, 30_000, 100_000), random)
			} else {
				truth = n.SampleClasses(rows, thetas, effort(0, 8000, 20_000), random)
			}
			se := math.Hypot(evidence.SE, truth.ErrorOfEvidence())
			if wantNear(t, "the log evidence", evidence.Estimate, truth.LogEvidence, 4*se); se > 0.1 {
				t.Errorf("a standard error of %.2f could hide a missing numbering", se)
			}
			for what, f := range labelFree(n) {
				means, size := make([]float64, batches), len(thetas)/batches
				for i, theta := range thetas[:batches*size] {
					means[i/size] += f(theta) / float64(size)
				}
				got, se := brute.MeanAndSE(means)
				wantNear(t, what, got, truth.Expect(f), 4.5*math.Hypot(se, truth.ErrorOf(f)))
			}
		})
	}
}

func TestLatentClassesAreNumberedAlikeByEverySeed(t *testing.T) {
	eachClassModel(t, 6, func(t *testing.T, m classModel) {
		data, options := tableOf(m.Table(threeClassRows(m.Network, 400))), bn.Options{Queries: []string{"P(h = 0)", "P(h = 1)", "P(h = 2)"}}
		first := fitOf(t, m.Model(), data, options).Summary()
		if shares := first.Queries; m.isSymmetric && !(shares[0].Mean > shares[1].Mean && shares[1].Mean > shares[2].Mean) {
			t.Errorf("the classes are not in order of size: %v", shares)
		}
		for i, method := range []string{"auto", "varmix", "auto"}[:effort(0, 1, 3)] {
			options.Seed, options.Method = int64(2+i), method
			for j, got := range fitOf(t, m.Model(), data, options).Summary().Parameters {
				want := first.Parameters[j]
				wantNear(t, fmt.Sprint(got.Name, " under seed ", options.Seed), got.Mean, want.Mean, 4.5*math.Hypot(got.MCSE, want.MCSE))
			}
		}
	})
}

// The table is simulated from two classes, with shares of 0.64 and 0.36. Its best mode with four classes splits the larger in two, and
// most draws keep it whole. It must have one number in those, and every seed must number the classes by the same fit.
func TestLatentClassesKeepTheirNumbersBesideSpareOnes(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes long")
	}
	const model = `data "two-classes.csv", count = n; levels c = [1..4]; hidden c; observed q1..q7 <- c`
	const leastFirst = 0.8 // if the class took turns between two numbers, neither would be first in more than half of the draws
	data, options := bn.DataFile("testdata/two-classes.csv"), bn.Options{Queries: []string{"first = P(c = 1) > max(P(c = 2), P(c = 3), P(c = 4))"}}
	fit := fitOf(t, model, data, options)
	if first := estimateOf(t, fit, "first"); !(first.Mean-4*first.MCSE > leastFirst) {
		t.Errorf("class 1 is the largest in %.2f of the draws", first.Mean)
	}
	options.Seed = 2
	s, other := fit.Summary(), fitOf(t, model, data, options).Summary()
	if len(s.Variational) == 0 || !slices.Equal(s.Variational, other.Variational) {
		t.Errorf("the fit is %v under one seed, and %v under another", s.Variational, other.Variational)
	}
	for j, got := range other.Parameters {
		want := s.Parameters[j]
		wantNear(t, got.Name+" under another seed", got.Mean, want.Mean, 4.5*math.Hypot(got.MCSE, want.MCSE))
	}
}
