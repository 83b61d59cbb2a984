package likelihood

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/vec"
)

// sharePatterns bounds the patterns that [Shares] averages over. With more, two classes of nearly one size are put in the
// right order more often.
const sharePatterns = 4096

// Shares gives the share of the rows that each state of a hidden node has, before its descendants are seen. It is read-only.
type Shares struct {
	circuit *circuit.Circuit
	// outputs has, for each pattern, the circuit's output for each state, or None where the state cannot happen.
	outputs [][]int
	counts  []float64
	states  int
}

// Shares returns those of a hidden node. Where its unknown ancestors are too many to sum out, they are taken to be in state 0.
func (l *Likelihood) Shares(node int) *Shares {
	isAncestor := make([]bool, len(l.Nodes))
	for _, i := range slices.Backward(l.Order) {
		for _, parent := range l.Families[i].Parents {
			isAncestor[parent] = isAncestor[parent] || i == node || isAncestor[i]
		}
	}
	stride := 1 + len(l.Patterns)/sharePatterns
	if l.Families[node].Parents == nil && l.InputsOf(node) == nil {
		stride = len(l.Patterns)
	}
	s, e := &Shares{states: l.Kinds[node].States()}, NewEliminator(l.Structure, nil)
	for at := 0; at < len(l.Patterns); at += stride {
		p := l.Patterns[at]
		states, outputs := slices.Clone(p.States), slices.Repeat([]int{model.None}, s.states)
		for i := range l.Families {
			if !isAncestor[i] {
				states[i] = kind.Unknown
			}
		}
		for state := range outputs {
			states[node] = kind.State(state)
			units, err := e.LogProbability(states, l.frame, p.row)
			if err != nil {
				for i := range states {
					if isAncestor[i] {
						states[i] = max(states[i], 0)
					}
				}
				units, err = e.LogProbability(states, l.frame, p.row)
			}
			if err == nil && !slices.Contains(units, circuit.Zero) {
				outputs[state] = e.Outputs()
				e.Output(units, 1)
			}
		}
		s.outputs, s.counts = append(s.outputs, outputs), append(s.counts, p.Count)
	}
	s.circuit = e.Build()
	return s
}

// At returns the shares at θ.
func (s *Shares) At(theta []float64) []float64 {
	var scratch circuit.Scratch
	s.circuit.Total(append(slices.Clip(theta), 1), &scratch)
	logs, shares, row := s.circuit.LastOutputs(&scratch), make([]float64, s.states), make([]float64, s.states)
	for i, outputs := range s.outputs {
		for state, output := range outputs {
			if row[state] = 0; output != model.None {
				row[state] = math.Exp(logs[output])
			}
		}
		if total := vec.Sum(row); total > 0 {
			vec.Axpy(shares, s.counts[i]/total, row)
		}
	}
	vec.Scale(shares, 1/vec.Sum(s.counts))
	return shares
}
