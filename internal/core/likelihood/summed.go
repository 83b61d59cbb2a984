package likelihood

import (
	"fmt"
	"math"
	"sync"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/vec"
)

// summed is the factor of some patterns, with their unknown values summed out by a circuit:
//
//	Σ count · log Σ_unknown Π_open P(node | parents)
type summed struct{ *circuit.Circuit }

func (f summed) Evaluate(theta, grad []float64, s *Scratch) float64 {
	if grad == nil {
		return f.Total(theta, &s.Circuit)
	}
	return f.Gradient(theta, grad, &s.Circuit)
}

func (f summed) AddBatch(theta []vec.Block, sum *vec.Block, s *Scratch) {
	f.TotalBatch(theta, sum, &s.Circuit)
}

func (f summed) Cost() Cost {
	functions, additions, layers := f.Size()
	return Cost{
		Gradient:   3*float64(functions) + 0.8*float64(additions) + 50*float64(layers),
		Batched:    0.7*float64(functions) + 0.05*float64(additions) + float64(layers),
		Operations: float64(additions),
	}
}

// WhyNotSum returns "" if the unknown values should be summed out, and otherwise the reason. If the user
// insists, only what cannot be done is a reason.
func (l *Likelihood) WhyNotSum(insisted bool) string {
	const (
		fewAdditions  = 500_000     // are always worth it
		mostAdditions = 200_000_000 // make about 2 GB of circuit
		// A sampled entry is cheap, but chains with sampled values need far more steps.
		additionsPerEntry = 40
	)
	switch {
	case math.IsInf(l.additions, 1):
		return "summing would hold " + widthLimit + " at once"
	case l.additions > mostAdditions,
		!insisted && l.additions > fewAdditions && l.additions > additionsPerEntry*l.sampledEntries && l.CheckSampling() == nil:
		return fmt.Sprintf("summing would take %.2g additions for each evaluation", l.additions)
	}
	return ""
}

// circuits holds the summed factors of a likelihood, once they are built.
type circuits struct {
	mu      sync.Mutex
	factors []Factor
}

// summedFactors returns the factors of the patterns. If it has to build them, it charges them to the budget.
func (l *Likelihood) summedFactors(budget *memory.Budget) ([]Factor, error) {
	l.circuits.mu.Lock()
	defer l.circuits.mu.Unlock()
	if l.circuits.factors == nil && len(l.Patterns) > 0 {
		mixable, others := l.splitPatterns()
		circuits, err := l.buildCircuits(others, budget)
		if err != nil {
			return nil, err
		}
		if l.circuits.factors, err = l.buildMixed(mixable, budget); err != nil {
			return nil, err
		}
		for _, c := range circuits {
			l.circuits.factors = append(l.circuits.factors, summed{c})
		}
	}
	return l.circuits.factors, nil
}

// buildCircuits returns circuits that between them have an output for each of some patterns, in order.
func (l *Likelihood) buildCircuits(patterns []Pattern, budget *memory.Budget) (circuits []*circuit.Circuit, err error) {
	e := NewEliminator(l.Structure, nil)
	e.Limit(budget, circuitsUse)
	var units []circuit.Unit
	for i, p := range patterns {
		if units, err = e.sumOut(units[:0], p.Shape, p.States, l.frame, p.row); err != nil {
			return nil, err
		}
		e.Output(units, p.Count)
		if e.IsFull() || i == len(patterns)-1 {
			c, err := e.Finish(true)
			if err != nil {
				return nil, err
			}
			circuits = append(circuits, c)
		}
	}
	return circuits, nil
}
