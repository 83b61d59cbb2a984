package likelihood

import "github.com/varmcmc/bn/internal/core/kind"

// Work returns about how many steps [Eliminator.LogProbability] takes for a row with those states: one for each term of each
// entry of a factor, and one for each addition. It is +Inf if the row is too wide.
func (s *Shapes) Work(states []kind.State) float64 {
	h := s.Of(states)
	h.plan(s.structure)
	work := h.additions
	for _, family := range h.Closed {
		work += float64(len(s.structure.Families[family].Terms))
	}
	for i, scope := range h.scopes[:min(len(h.scopes), len(h.Open))] {
		work += s.structure.tableSize(scope) * float64(len(s.structure.Families[h.Open[i]].Terms))
	}
	return work
}
