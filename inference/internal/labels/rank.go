package labels

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/internal/safetext"
)

// minOrderedShare is the least share of a mode that must keep to the ordering rules. With a lower one, more nodes that the
// data hardly tell apart would be put in order, and a chain would run into a rule at every step.
const minOrderedShare = 0.05

// rank orders interchangeable nodes one place at a time, for as long as some node stands out. A node is oriented by
// the effect a that it is ranked by. With a ≥ 0, the order |a| ≥ |b| is the two linear constraints a ≥ b and a ≥ −b.
func (l *labeller) rank(group []int) {
	var by []string
	names := l.names(group)
	ordered := slices.Clone(l.points)
	for rest := group; len(rest) > 1; rest = rest[1:] {
		r := l.firstPlace(rest)
		ordered = slices.DeleteFunc(ordered, func(theta []float64) bool { return r.winner(theta) != nil })
		if r.kept == nil || float64(len(ordered)) < minOrderedShare*float64(len(l.points)) {
			l.note("unordered", "The hidden nodes %s are interchangeable, and the data do not tell them apart. They may trade places "+
				"between draws, so read only queries on other nodes, or use fewer of them.", safetext.List(names[len(by):]))
			break
		}
		by, l.pending[r.node] = append(by, contrastName(l.component, r.kept.Times(r.kept[0].Value))), false
		if r.oriented {
			l.addOriented(r, l.takeSide(r.node))
		} else {
			l.addRule(r)
		}
	}
	if by != nil {
		l.note("ordered", "The hidden nodes %s are interchangeable, so they were put in order. Each has a larger weight, in size, "+
			"than those after it on one child: %s. orient = false leaves the order open.", safetext.List(names), safetext.List(by))
	}
}

// firstPlace returns the rule that ranks by the effect on which some node stands out the most clearly, and puts that
// node first in the points. The rule has no form if the nodes have no effects of their own.
func (l *labeller) firstPlace(group []int) (best rule) {
	var exchanges [][]int
	for _, other := range group[1:] {
		permutation, _ := exchange(l.component, group[0], other)
		exchanges = append(exchanges, permutation)
	}
	own, _ := l.effects(group[0])
	clearest := math.Inf(-1)
	for _, effect := range own {
		forms := []transform.Form{effect}
		for _, permutation := range exchanges {
			forms = append(forms, effect.Permuted(permutation))
		}
		sign, margin := l.lead(forms)
		if margin <= clearest && best.kept != nil {
			continue
		}
		// Nodes that keep their labels are ranked by value, from the side on which the leader is.
		if l.open[group[0]] {
			sign = 1
		}
		best, clearest = rule{node: group[0], kept: effect.Times(sign), oriented: l.open[group[0]]}, margin
		for i, permutation := range exchanges {
			best.rivals = append(best.rivals, rival{forms[1+i].Times(sign), permutation})
		}
	}
	// All points trade places as their centre does, which keeps them one cloud.
	if winner := best.winner(transform.Centre(l.points)); winner != nil {
		l.move(func(theta []float64) { permute(theta, winner.exchange) })
	}
	return best
}

// lead returns the sign of the largest of some forms in size, and by how many standard deviations it is ahead.
func (l *labeller) lead(forms []transform.Form) (sign, margin float64) {
	means, sds, leader := make([]float64, len(forms)), make([]float64, len(forms)), 0
	for i, f := range forms {
		if means[i], sds[i] = f.Moments(l.points); math.Abs(means[i]) > math.Abs(means[leader]) {
			leader = i
		}
	}
	margin = math.Inf(1)
	for i := range forms {
		if i != leader {
			margin = min(margin, (math.Abs(means[leader])-math.Abs(means[i]))/math.Hypot(sds[leader], sds[i]))
		}
	}
	return math.Copysign(1, means[leader]), margin
}
