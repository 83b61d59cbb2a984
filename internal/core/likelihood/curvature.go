package likelihood

import (
	"math/rand/v2"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/gauss"
)

// OpenCurvature returns about the greatest curvature that a family's log likelihood has in the patterns, as a square matrix over
// its Parameters. It is nil for a family with more than gauss.MaxDense. The caller must not change it.
func (l *Likelihood) OpenCurvature(family int) []float64 { return l.curvatures()[family] }

// findCurvatures sums x·C·x' over the rows, where x has the terms' values and C is the kind's Curvature. Unknown nodes take their
// states evenly. Few patterns would show few of their combinations, so those are visited several times.
func (l *Likelihood) findCurvatures() [][]float64 {
	const leastVisits = 4096
	curvatures, random := make([][]float64, len(l.Families)), rand.New(rand.NewPCG(0, 0))
	for i, f := range l.Families {
		if size := len(f.Parameters); size <= gauss.MaxDense {
			curvatures[i] = make([]float64, size*size)
		}
	}
	visits, states := 1+leastVisits/(len(l.Patterns)+1), make([]kind.State, len(l.Nodes))
	var entries []termEntry
	for _, p := range l.Patterns {
		for range visits {
			copy(states, p.States)
			for _, node := range p.Unknown {
				states[node] = kind.State(random.IntN(l.Kinds[node].States()))
			}
			for _, family := range p.Open {
				f := &l.Families[family]
				if curvatures[family] == nil {
					continue
				}
				trials, _ := l.Outcome(p, family)
				entries = l.appendEntries(entries[:0], f, p, states)
				for _, a := range entries {
					row, weight := curvatures[family][a.column*len(f.Parameters):], a.value*trials*p.Count/float64(visits)
					for _, b := range entries {
						row[b.column] += weight * b.value * f.Kind.Curvature(a.predictor, b.predictor)
					}
				}
			}
		}
	}
	return curvatures
}

// A termEntry is a free term that is not 0 in a row.
type termEntry struct {
	column, predictor int
	value             float64
}

func (l *Likelihood) appendEntries(entries []termEntry, f *Family, p Pattern, states []kind.State) []termEntry {
	for k := range f.Terms {
		term := &f.Terms[k]
		if f.Columns[k] == model.None || l.frame.Lacks(term.Inputs, p.row) {
			continue
		}
		if value := l.TermValue(term, states, l.frame, p.row); value != 0 {
			entries = append(entries, termEntry{f.Columns[k], term.Predictor, value})
		}
	}
	return entries
}
