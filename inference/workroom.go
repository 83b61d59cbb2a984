package inference

import (
	"sync"

	"github.com/varmcmc/bn/internal/memory"
)

// A workroom charges the plans of a run, which are fitted side by side. A plan's working memory is garbage once it is
// fitted, and only as many work at once as there are threads. Every amount here only grows, so whether the budget
// is passed does not depend on which plan gets there first.
type workroom struct {
	budget  *memory.Budget
	use     memory.Use
	threads int

	mu           sync.Mutex
	sum, largest float64 // of the most that each plan has needed
}

// charge raises a plan's working memory from one amount to another, and takes what the plan keeps.
func (w *workroom) charge(from, to, kept float64) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.sum, w.largest = w.sum+to-from, max(w.largest, to)
	if err := w.budget.Take(kept, w.use); err != nil {
		return err
	}
	return w.budget.Check(min(w.sum, float64(w.threads)*w.largest), w.use)
}

// needs is a plan's account with a workroom.
type needs struct {
	room *workroom
	// density is the memory of one of the component's densities.
	density memory.Density
	// base is what any step of the fit needs, modes what its summits do, and most the largest total so far.
	base, modes, most float64
}

// within runs a fit of the plan in a workroom. It then charges what the plan keeps, which until then was part of its
// working memory.
func (p *plan) within(room *workroom, m *Method, fit func() error) error {
	p.needs.room, p.needs.base, p.needs.most = room, p.baseBytes(m), 0
	if err := p.need(0); err != nil {
		return err
	}
	if err := fit(); err != nil {
		return err
	}
	return room.charge(p.needs.most, p.needs.most, p.keptBytes())
}

// need is called before a step of the fit, with the working memory that this step adds.
func (p *plan) need(bytes float64) error {
	n := &p.needs
	from := n.most
	n.most = max(n.most, n.base+n.modes+bytes)
	return n.room.charge(from, n.most, 0)
}

// needModes is called before a search may come to hold that many summits. Those of the search before it live on too.
func (p *plan) needModes(count int) error {
	p.needs.modes = max(p.needs.modes, 2*float64(count)*p.gaussianBytes())
	return p.need(0)
}
