package effects

import "github.com/varmcmc/bn/internal/memory"

// Use is what the work on group effects is charged as.
var Use = memory.Use{What: "the group effects", Remedy: "use fewer groups, slopes or chains"}

// QuadraticBytes returns the memory of a quadratic while it is measured, which is also about that of a chart.
func (m *Model) QuadraticBytes() float64 {
	numbers := 6*m.Dim + 6*len(m.Weights)*len(m.Weights)
	for _, g := range m.Groupings {
		others := len(m.Weights) + g.Width
		for outer, holders := range g.within {
			if holders != nil {
				others += m.Groupings[outer].Width
			}
		}
		numbers += g.Size * g.Width * others
	}
	return 8 * float64(numbers)
}

// EvaluatorBytes returns the most memory that an evaluator of any chart has.
func (m *Model) EvaluatorBytes() float64 {
	numbers := 8 * m.Dim
	for _, g := range m.Groupings {
		numbers += 2 * g.Size * g.Width * g.Width
	}
	return 8*float64(numbers) + m.ScratchBytes()
}
