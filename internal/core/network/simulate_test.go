package network

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
)

func TestSimulatedFrequenciesEqualBruteForce(t *testing.T) {
	eachSpecimen(t, 25, func(t *testing.T, s specimen) {
		const passes = 200
		theta, nodes, total := s.truth.Moderate(s.random), s.truth.Nodes, passes*int(s.Totals.Rows)
		seen := map[string]float64{}
		var header []string
		if err := s.Simulate(t.Context(), theta, total, s.random, func(cells []string) error {
			if header == nil {
				header = slices.Clone(cells)
				return nil
			}
			first := slices.Index(header, nodes[0])
			seen[fmt.Sprint(cells[first:][:len(nodes)])]++
			return nil
		}); err != nil {
			t.Fatal(err)
		}
		expected := map[string]float64{}
		for _, r := range s.rows {
			for _, r.Values = range s.truth.Outcomes() {
				for again := true; again; {
					expected[fmt.Sprint(r.Values)] += passes * float64(r.Count) * s.truth.Probability(theta, r)
					if again = s.truth.Tallied >= 0 && r.Values[s.truth.Tallied] > 0 && r.Values[s.truth.Tallied] < r.Trials; again {
						r.Values[s.truth.Tallied]++
					}
				}
			}
		}
		for values, count := range expected {
			coretest.WantFrequency(t, seen[values], float64(total), count/float64(total))
		}
	})
}

func TestPriorDrawsFollowThePrior(t *testing.T) {
	eachSpecimen(t, 25, func(t *testing.T, s specimen) { s.checkPriorDraws(t) })
}

func (s specimen) checkPriorDraws(t *testing.T) {
	const count = 1500
	draws, dim := s.PriorDraws(count, s.random), len(s.Prior.Linear)
	// By weight: the differences from the truth's own draws in a mean, a square and a product with the next.
	differences := make([][]float64, 3*dim)
	for i := range count {
		want, got := s.truth.DrawPrior(s.random), make([]float64, dim)
		for j := range got {
			got[j] = draws.Parameter(j)[i]
		}
		for k := range differences {
			statistic := func(theta []float64) float64 {
				u := math.Tanh(theta[k/3] / 2)
				return u * [3]float64{1, u, math.Tanh(theta[(k/3+1)%dim] / 2)}[k%3]
			}
			differences[k] = append(differences[k], statistic(got)-statistic(want))
		}
	}
	for k, values := range differences {
		if mean, se := brute.MeanAndSE(values); !(math.Abs(mean) < 4.5*se) {
			t.Errorf("statistic %d of %s is off by %.1f standard errors", k%3, s.truth.Free()[k/3], mean/se)
		}
	}
}

func TestTheDefaultBiasIsDrawnAtTheMeanInputs(t *testing.T) {
	n, random := bindText(t, regression, "x,y\n99,0\n100,1\n101,1\n"), rand.NewPCG(5, 6)
	var squares []float64
	for range 2000 {
		theta, err := n.DrawParameters(map[int]float64{1: 3}, random)
		if err != nil {
			t.Fatal(err)
		}
		centred := theta[0] + 100*3
		squares = append(squares, centred*centred)
	}
	if mean, se := brute.MeanAndSE(squares); math.Abs(mean-2.5*2.5) > 4*se {
		t.Errorf("bias + 100·weight has the mean square %.2f, want 6.25", mean)
	}
}

// The binomial generator has a branch for few trials, one for rare successes, and one for the rest.
func TestSimulatedSuccessesAreBinomial(t *testing.T) {
	const rows = 40_000
	for _, truth := range []distuv.Binomial{{N: 10, P: 0.3}, {N: 40, P: 0.02}, {N: 40, P: 0.985}, {N: 60, P: 0.4}} {
		n, err := WithoutData(coretest.Program(t, fmt.Sprint("observed y of ", truth.N)))
		if err != nil {
			t.Fatal(err)
		}
		seen := map[string]float64{}
		if err := n.Simulate(t.Context(), []float64{math.Log(truth.P / (1 - truth.P))}, rows, rand.NewPCG(1, 2), func(cells []string) error {
			seen[cells[0]]++
			return nil
		}); err != nil {
			t.Fatal(err)
		}
		for successes := range int(truth.N) + 1 {
			coretest.WantFrequency(t, seen[fmt.Sprint(successes)], rows, truth.Prob(float64(successes)))
		}
	}
}
