package likelihood

import (
	"math"
	"slices"
	"testing"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/vec"
)

// wholeLikelihood returns that of all a network's nodes, whose numbers are then those of brute force.
func wholeLikelihood(t *testing.T, truth *brute.Network, rows []brute.Row) *Likelihood {
	t.Helper()
	d, err := dataset.Read(t.Context(), coretest.Program(t, truth.Model()), coretest.Table(truth.Table(rows)))
	if err != nil {
		t.Fatal(err)
	}
	l, err := New(t.Context(), Whole(d.Graph), d.Frame)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// completeData returns the log likelihood with an evaluator's sampled values filled in.
func completeData(s coretest.Specimen, e *Evaluator, theta []float64) (sum float64) {
	l := e.likelihood
	for _, r := range s.Rows {
		for node, f := range l.Families {
			if f.Kind.IsLogistic() && r.Values[node] != brute.Unknown && !slices.ContainsFunc(f.Parents, func(p int) bool { return r.Values[p] == brute.Unknown }) {
				sum += math.Log(s.Truth.Factor(theta, r, node)) * float64(r.Count)
			}
		}
	}
	at := 0
	for _, p := range l.Patterns {
		r := coretest.Written(l.graph, l.frame, p.row)
		for range int(p.Count) {
			for _, node := range p.Unknown {
				r = r.With(node, int(e.sampledValues().state[node][at]))
			}
			for _, family := range p.Open {
				sum += math.Log(s.Truth.Factor(theta, r, family))
			}
			at++
		}
	}
	return sum
}

func TestSampledLikelihoodIsThatOfTheCompleteData(t *testing.T) {
	coretest.EachSpecimenOfAnyKind(t, 100, func(t *testing.T, s coretest.Specimen) {
		theta, random := append(s.Truth.Moderate(s.Random), 1), vec.NewRand(1)
		l := wholeLikelihood(t, s.Truth, s.Rows)
		if l.WhyNotSample() != "" {
			coretest.WantError(t, l.CheckSampling(), "the `if` of")
			return
		}
		e, grad := l.NewEvaluator(true, nil), make([]float64, len(theta))
		for range 3 {
			e.Resample(theta, 1, random)
		}
		coretest.WantClose(t, "the log likelihood", e.Evaluate(theta, grad)+e.likelihood.LogConstant, completeData(s, e, theta), 1e-10)
		for j := range len(theta) - 1 {
			coretest.WantClose(t, "the gradient", grad[j], brute.Slope(func(theta []float64) float64 { return e.Evaluate(theta, nil) }, theta, j), 1e-5)
		}
	})
}

// Copies of one row are independent chains, so after some sweeps their states are a sample of the conditional.
func TestGibbsSweepsReachTheExactConditional(t *testing.T) {
	const copies = 3000
	compared := 0
	coretest.EachSpecimenOfAnyKind(t, 40, func(t *testing.T, s coretest.Specimen) {
		theta, power := s.Truth.Moderate(s.Random), []float64{1, 0.5}[s.Random.IntN(2)]
		for j := range theta {
			theta[j] = math.Tanh(theta[j]) // strong weights would need many more sweeps
		}
		r := s.Rows[0]
		r.Count = copies
		l := wholeLikelihood(t, s.Truth, []brute.Row{r})
		if len(l.Patterns) == 0 || l.WhyNotSample() != "" {
			return
		}
		e, p, random := l.NewEvaluator(true, nil), l.Patterns[0], vec.NewRand(2)
		for range 60 {
			e.Resample(theta, power, random)
		}
		size := int(l.tableSize(p.Unknown))
		seen, weights := make([]float64, size), make([]float64, size)
		for at := range copies {
			state := 0
			for _, node := range slices.Backward(p.Unknown) {
				state = state*l.Kinds[node].States() + int(e.sampled.state[node][at])
			}
			seen[state]++
		}
		for state := range weights {
			filled, rest := r, state
			for _, node := range p.Unknown {
				filled, rest = filled.With(node, rest%l.Kinds[node].States()), rest/l.Kinds[node].States()
			}
			weights[state] = math.Pow(s.Truth.Probability(theta, filled), power)
		}
		for state, weight := range weights {
			coretest.WantFrequency(t, seen[state], copies, weight/vec.Sum(weights))
			compared++
		}
	})
	if compared == 0 {
		t.Error("no row had unknown values")
	}
}

// With one unknown value in a row, P(row) = P(row, value) / P(value | row) whichever value was drawn.
func TestSurpriseTurnsTheCompleteLikelihoodIntoTheSum(t *testing.T) {
	compared := 0
	coretest.EachSpecimenOfAnyKind(t, 100, func(t *testing.T, s coretest.Specimen) {
		theta, l := append(s.Truth.Moderate(s.Random), 1), wholeLikelihood(t, s.Truth, s.Rows)
		if !l.HasUnknowns || l.WhyNotSample() != "" || slices.ContainsFunc(l.Patterns, func(p Pattern) bool { return len(p.Unknown) > 1 }) {
			return
		}
		e, random := l.NewEvaluator(true, nil), vec.NewRand(3)
		for range 2 {
			e.Resample(theta, 1, random)
			coretest.WantClose(t, "the log likelihood", e.Evaluate(theta, nil)+e.Surprise(), l.NewEvaluator(false, nil).Evaluate(theta, nil), 1e-10)
		}
		compared++
	})
	if compared == 0 {
		t.Error("no table had one unknown value in a row")
	}
}
