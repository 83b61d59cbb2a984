// Package labels deals with label switching. Renaming the classes of hidden nodes often leaves the likelihood as it was,
// so the posterior has several copies of each mode, and averages over all of them mean nothing.
//
// [Choose] returns a [Labelling]: constraints that keep one copy of every point. [Relabellings] lists the
// renamings themselves, exact or not, for the search for modes to try.
package labels

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/posterior"
)

// A Labelling picks one of the copies of the posterior. Its rules leave exactly one copy of every θ, because the moves
// that enforce a rule never change the form of an earlier one. The zero Labelling has no rules. It is read-only.
type Labelling struct {
	component *posterior.Component
	mirrors   []mirror // by node
	// steps are the rules for binary nodes and the numberings of classes, in the order in which they are enforced.
	steps      []step
	rules      []rule
	numberings []numbering
	// folded, if not nil, says that the other copies are folded onto the kept one and not cut off: see fold.go.
	folded foldedPrior
	// Notes tell the user what was chosen.
	Notes []work.Note
}

// A step settles the labels of some nodes.
type step interface {
	breaks(theta []float64) bool
	// apply moves the first vector, which is θ, to where it keeps to the step. The others make the same moves.
	apply(vectors [][]float64) (changed bool)
	constraints() []transform.Constraint
	// moves returns maps of θ from which all that apply does is made.
	moves() []func(theta []float64)
}

func (l *Labelling) addRule(r rule) {
	r.mirror = l.mirrors[r.node]
	l.steps, l.rules = append(l.steps, r), append(l.rules, r)
}

func (l *Labelling) addNumbering(n numbering) {
	l.steps, l.numberings = append(l.steps, n), append(l.numberings, n)
}

// Breaks reports whether θ is in another copy than the chosen one.
func (l Labelling) Breaks(theta []float64) bool {
	return slices.ContainsFunc(l.steps, func(s step) bool { return s.breaks(theta) })
}

// Apply moves θ to the chosen copy, and reports whether it was in another. Any other vectors make the same moves.
func (l Labelling) Apply(theta []float64, along ...[]float64) (changed bool) {
	vectors := append([][]float64{theta}, along...)
	for _, s := range l.steps {
		changed = s.apply(vectors) || changed
	}
	return changed
}

// NumbersClasses reports whether it settles the classes of a node that has more than two.
func (l Labelling) NumbersClasses() bool { return l.numberings != nil }

// HasRules reports whether any copy is ruled out.
func (l Labelling) HasRules() bool { return len(l.steps) > 0 }

// Constrain returns the part of a space that keeps to the rules, with the folded prior if there is one.
func (l Labelling) Constrain(s transform.Space) transform.Space {
	for _, step := range l.steps {
		for _, k := range step.constraints() {
			s = s.With(k, l.component.Scale)
		}
	}
	if l.folded != nil {
		s = s.WithPrior(l.component.Prior.Times(l.folded))
	}
	return s
}

// CommutesWith reports whether the moves of Apply do the same to the coordinates of a space as to θ, judging by one point.
// They do not if one of them changes a weight that the space bounds, or is not linear.
func (l Labelling) CommutesWith(s transform.Space, point []float64) bool {
	const rounding = 1e-9
	differs := func(move func([]float64)) bool {
		theta, x := slices.Clone(point), s.Free(point)
		move(theta)
		move(x)
		return !slices.EqualFunc(s.Free(theta), x, func(a, b float64) bool { return math.Abs(a-b) <= rounding*(1+math.Abs(a)) })
	}
	return !slices.ContainsFunc(l.numberings, func(n numbering) bool { return !n.isLinear() }) &&
		!slices.ContainsFunc(l.steps, func(own step) bool { return slices.ContainsFunc(own.moves(), differs) })
}
