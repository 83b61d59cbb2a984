package likelihood

import (
	"slices"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/vec"
)

// mixed is the factor of some patterns in which many families depend on one hidden node with three or more classes, and nothing else
// is unknown. It has the value that summed would, and a faster gradient.
type mixed struct{ *circuit.Mixture }

const (
	// With fewer than leastMixed such patterns, a circuit is as fast.
	leastMixed = 256
	// A mixture ends at mixedValues values, so that it stays in cache and a large table can be shared among threads.
	mixedValues = 1 << 14
	// Neighbouring families are one group as long as they have at most groupOutcomes combinations of levels. Larger groups mean fewer
	// additions for each row, and more groups to compute.
	groupOutcomes = 128
)

func (f mixed) Evaluate(theta, grad []float64, s *Scratch) float64 {
	return f.Mixture.Evaluate(theta, grad, &s.Circuit)
}

func (f mixed) AddBatch(theta []vec.Block, sum *vec.Block, s *Scratch) {
	f.TotalBatch(theta, sum, &s.Circuit)
}

func (f mixed) Cost() Cost {
	factors, functions, additions := f.Size()
	return summed{factors}.Cost().Plus(Cost{
		Gradient:   3*float64(functions) + 0.3*float64(additions),
		Batched:    0.7*float64(functions) + 0.05*float64(additions),
		Operations: float64(additions),
	})
}

// splitPatterns returns the patterns that suit mixed factors, which all have the same unknown node, and the others.
func (l *Likelihood) splitPatterns() (mixable, others []Pattern) {
	for _, p := range l.Patterns {
		suits := l.constrained == "" && len(p.Unknown) == 1 && len(p.Open) >= manyTables &&
			l.Families[p.Unknown[0]].Hidden && l.Kinds[p.Unknown[0]].States() > 2 &&
			!slices.ContainsFunc(p.scopes[:len(p.Open)], func(scope []int) bool { return len(scope) == 0 })
		if suits && (mixable == nil || mixable[0].Unknown[0] == p.Unknown[0]) {
			mixable = append(mixable, p)
		} else {
			others = append(others, p)
		}
	}
	if len(mixable) < leastMixed {
		return nil, l.Patterns
	}
	return mixable, others
}

// buildMixed returns the factors of some patterns that suit them, and charges those.
func (l *Likelihood) buildMixed(patterns []Pattern, budget *memory.Budget) (factors []Factor, err error) {
	if patterns == nil {
		return nil, nil
	}
	groupOf, group, outcomes := make([]int, len(l.Families)), 0, 1
	for i, f := range l.Families {
		if outcomes *= f.Kind.States(); outcomes > groupOutcomes {
			group, outcomes = group+1, f.Kind.States()
		}
		groupOf[i] = group
	}
	e, m := NewEliminator(l.Structure, nil), circuit.MixtureBuilder{}
	e.Limit(budget, circuitsUse)
	var byClass []circuit.Unit
	for i, p := range patterns {
		node := p.Unknown[0]
		copy(e.states, p.States)
		for k, family := range p.Open {
			if byClass = byClass[:0]; k > 0 && groupOf[family] != groupOf[p.Open[k-1]] {
				m.EndGroup()
			}
			for class := range kind.State(l.Kinds[node].States()) {
				e.states[node] = class
				byClass = append(byClass, e.conditional(family, l.frame, p.row))
			}
			m.Factor(byClass)
			if err := e.checkRoom(); err != nil {
				return nil, err
			}
		}
		if m.EndRow(p.Count); m.IsFull(mixedValues/len(byClass)) || i == len(patterns)-1 {
			x := m.Build(&e.Builder)
			if err := budget.Take(x.Bytes(), circuitsUse); err != nil {
				return nil, err
			}
			factors, e.room = append(factors, mixed{x}), budget.Left()
		}
	}
	return factors, nil
}
