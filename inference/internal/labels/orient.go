package labels

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/safetext"
)

// This file and rank.go choose a labelling: the copy of the best mode to keep, and rules that lie as far from it as they
// can, so that they cut through as little of the posterior as possible. To orient a node is to keep one of its effects to
// one sign, which settles which of its classes is 1. Nodes are taken from children to parents, since settling a child
// changes the weights by which its parents are judged.

const (
	// CloudSize is how many points stand for a mode. More would judge its tails better, and take longer.
	CloudSize = 256
	// clearSDs is the distance from zero, in standard deviations, at which a node's own effect is good enough to orient it
	// by. A larger value falls back more often on products and biases, which are harder to read.
	clearSDs = 4
)

// mirrorable tells whether the likelihood and the bounds leave the labels of a mirror's nodes open.
func mirrorable(c *posterior.Component, m mirror) bool {
	return m.exact && len(m.outgoing) > 0 && !slices.ContainsFunc(m.outgoing, func(term familyTerm) bool {
		lower, upper := c.Prior.Bounds(term.Parameter)
		return lower >= 0 || upper <= 0
	})
}

// interchangeable returns the groups of hidden nodes whose exchange keeps the likelihood, and passes the test same.
// Nodes of one line stay in their order, and lines go by name, so that the order of the statements does not matter.
func interchangeable(c *posterior.Component, mirrors []mirror, same func(permutation []int) bool) (groups [][]int) {
	for node, f := range c.Families {
		// Each place in an order is oriented by a mirror of its own, which coupled nodes lack.
		if !f.Hidden || len(mirrors[node].outgoing) == 0 || len(mirrors[node].nodes) > 1 {
			continue
		}
		at := slices.IndexFunc(groups, func(group []int) bool {
			if !slices.Equal(c.Families[group[0]].Children, f.Children) {
				return false
			}
			permutation, exact := exchange(c, group[0], node)
			return exact && same(permutation)
		})
		if at < 0 {
			groups = append(groups, []int{node})
		} else {
			groups[at] = append(groups[at], node)
		}
	}
	groups = slices.DeleteFunc(groups, func(group []int) bool { return len(group) == 1 })
	for _, group := range groups {
		firstOfLine, key := map[int]string{}, map[int]string{}
		for _, node := range group {
			line := c.Families[node].Terms[0].Span.Line()
			firstOfLine[line] = cmp.Or(firstOfLine[line], c.Families[node].Name)
			key[node] = firstOfLine[line]
		}
		slices.SortStableFunc(group, func(a, b int) int { return strings.Compare(key[a], key[b]) })
	}
	return groups
}

// MayBeOpen reports whether the binary nodes have any symmetry for Choose to settle. [Provisional] tells that of the others.
func MayBeOpen(c *posterior.Component) bool {
	mirrors := mirrorsOf(c)
	return slices.ContainsFunc(mirrors, func(m mirror) bool { return mirrorable(c, m) }) ||
		len(interchangeable(c, mirrors, func([]int) bool { return true })) > 0
}

// labeller builds a labelling.
type labeller struct {
	Labelling
	priors *labelPriors
	// points stand for the best mode, and move with it to its chosen copy.
	points [][]float64
	mode   []float64
	// pivotName says, for the notes, what they are.
	pivotName string
	// By node: its labels are to be oriented; it is interchangeable with another; and it may still be moved by a rule
	// that is not yet made.
	open, grouped, pending []bool
}

// Choose returns the labelling for the best of some modes, which is the first. Some points stand for it, and are moved. The
// others are the modes that matter beside it, and may be copies of it.
func Choose(c *posterior.Component, points, modes [][]float64) Labelling {
	return choose(c, points, modes[0], modes[1:], "the best mode")
}

// ChooseByDraws is Choose with draws from [Labelling.Sharpened] in the place of the best mode.
func ChooseByDraws(c *posterior.Component, draws, modes [][]float64) Labelling {
	return choose(c, draws, transform.Centre(draws), modes, "the mean of a pilot's draws")
}

func choose(c *posterior.Component, points [][]float64, centre []float64, others [][]float64, pivotName string) Labelling {
	l := &labeller{
		Labelling: Labelling{component: c, mirrors: mirrorsOf(c)}, priors: newLabelPriors(c),
		points: points, mode: slices.Clone(centre), pivotName: pivotName, open: make([]bool, len(c.Families)),
	}
	for _, node := range slices.Backward(c.Order) {
		if m := l.mirrors[node]; mirrorable(c, m) && node == m.nodes[0] {
			// Where the user's priors have settled the labels, a bound could only cut off some of what they allow.
			preferred := l.followPriors(node)
			for _, member := range m.nodes {
				l.open[member] = !preferred.written || !preferred.decisive
			}
		}
	}
	groups := interchangeable(c, l.mirrors, func(permutation []int) bool {
		return l.priors.indifferent(points, func(theta []float64) { permute(theta, permutation) })
	})
	symmetries := l.openSymmetries()
	l.noteUnordered(symmetries)
	l.pending, l.grouped = slices.Clone(l.open), make([]bool, len(c.Families))
	for _, group := range groups {
		open := slices.ContainsFunc(group, func(node int) bool { return l.open[node] })
		for _, node := range group {
			l.open[node], l.grouped[node], l.pending[node] = open, true, true
		}
	}
	for _, node := range slices.Backward(c.Order) {
		if at := slices.IndexFunc(groups, func(group []int) bool { return slices.Contains(group, node) }); at >= 0 {
			l.rank(groups[at])
			groups = slices.Delete(groups, at, at+1)
		}
		// Classes that are renumbered together wait for the first of their nodes, when all their children are settled.
		if at := slices.IndexFunc(symmetries, func(s *symmetry) bool { return s.nodes[0] == node }); at >= 0 {
			l.number(symmetries[at])
		}
		for l.pending[node] && l.mirrors[node].nodes != nil {
			l.orient(l.firstToOrient(node, slices.Concat(groups...)))
		}
	}
	l.fold(others)
	return l.Labelling
}

// move relabels the best mode and its points.
func (l *labeller) move(apply func(theta []float64)) {
	apply(l.mode)
	for _, theta := range l.points {
		apply(theta)
	}
}

// followPriors moves the points to the side of a node that the priors favour, if they favour one.
func (l *labeller) followPriors(node int) preference {
	preferred := l.priors.compare(l.points, l.mirrors[node].apply)
	if preferred.mirror {
		l.move(l.mirrors[node].apply)
	}
	return preferred
}

// takeSide moves the points to the side of a node that is kept: the priors', or else that on which its outgoing
// weights sum to a positive number.
func (l *labeller) takeSide(node int) preference {
	preferred := l.followPriors(node)
	if preferred.written || preferred.decisive {
		return preferred
	}
	own, shared := l.effects(node)
	if own == nil {
		own = shared
	}
	sum, centre := 0.0, transform.Centre(l.points)
	for _, f := range own {
		sum += f.At(centre)
	}
	if sum < 0 {
		l.move(l.mirrors[node].apply)
	}
	return preferred
}

// effects returns the contrasts of a node's outgoing terms that no later rule will change. The shared ones are
// products with another open node, whose own rule has been made.
func (l *labeller) effects(node int) (own, shared []transform.Form) {
	m := l.mirrors[node]
	another := func(among []bool) func(int) bool {
		return func(other int) bool { return !m.has(other) && other < len(among) && among[other] }
	}
	for _, term := range m.outgoing {
		switch {
		case l.pending[term.family] || slices.ContainsFunc(term.Nodes, another(l.pending)):
		case slices.ContainsFunc(term.Nodes, another(l.open)):
			shared = append(shared, contrast(l.component, term, l.open))
		default:
			own = append(own, contrast(l.component, term, l.open))
		}
	}
	return own, shared
}

// clearest returns the form that is the most standard deviations from zero, and how many. It is nil if there is none.
func (l *labeller) clearest(forms []transform.Form) (best transform.Form, sds float64) {
	for _, f := range forms {
		if mean, sd := f.Moments(l.points); best == nil || math.Abs(mean)/sd > sds {
			best, sds = f, math.Abs(mean)/sd
		}
	}
	return best, sds
}

// firstToOrient returns the node itself, or a node that it forms a product with and that has a clearer effect of its
// own. Only the later of the two can be oriented by the product.
func (l *labeller) firstToOrient(node int, unranked []int) int {
	clarity := func(node int) float64 {
		own, _ := l.effects(node)
		_, sds := l.clearest(own)
		return sds
	}
	first, clearest := node, clarity(node)
	for _, term := range l.mirrors[node].outgoing {
		for _, other := range term.Nodes {
			if l.mirrors[node].has(other) || other >= len(l.pending) || !l.pending[other] || l.mirrors[other].nodes == nil {
				continue
			}
			waits := slices.ContainsFunc(l.component.Families[other].Children, func(child int) bool { return l.pending[child] }) ||
				slices.Contains(unranked, other)
			if sds := clarity(other); !waits && sds > clearest {
				first, clearest = other, sds
			}
		}
	}
	return first
}

// orient keeps the best determined of a node's effects to one sign.
func (l *labeller) orient(node int) {
	for _, member := range l.mirrors[node].nodes {
		l.pending[member] = false
	}
	if !l.open[node] {
		return
	}
	preferred := l.takeSide(node)
	own, shared := l.effects(node)
	kept, sds := l.clearest(own)
	if sds < clearSDs {
		candidates := slices.Concat(own, shared)
		// A prior that favours a side is often one on the prevalence, and then that is what tells the sides apart.
		if bias := l.component.Families[node].Terms[0]; !bias.IsFixed() && (preferred.written || candidates == nil) {
			candidates = append(candidates, contrast(l.component, familyTerm{node, bias}, l.open))
		}
		kept, _ = l.clearest(candidates)
	}
	// If there is no form, mirroring this node is the same as mirroring one that is still to be oriented.
	if kept != nil {
		l.addOriented(rule{node: node, kept: kept}, preferred)
	}
}

// addOriented adds a rule that keeps its form to the sign that it has in the points, and a note that says why.
func (l *labeller) addOriented(r rule, preferred preference) {
	c, named := l.component, r.kept
	lower, upper, word := 0.0, math.Inf(1), "positive"
	if r.kept.At(transform.Centre(l.points)) < 0 {
		lower, upper, word, r.kept = math.Inf(-1), 0, "negative", r.kept.Times(-1)
	}
	r.oriented, r.decisive = true, preferred.decisive
	r.symmetric = l.priors.indifferent(l.points, l.mirrors[r.node].apply)
	l.addRule(r)

	name := safetext.List(l.names(l.mirrors[r.node].nodes))
	reason := "Nothing in the model says which class of " + name + " is 1"
	if preferred.written {
		reason = "Your priors favour one labelling of " + name + " over its mirror image"
	} else if preferred.decisive {
		reason = "The priors on the biases favour one labelling of " + name + ", though nothing in the model says which class is 1"
	}
	advice := "To choose for yourself, give its probabilities priors that tell the two classes apart."
	// A bound on one of some interchangeable nodes would stop their being put in order, and not tell them apart.
	if line := c.BoundedPriorLine(named[0].Parameter, lower, upper); len(named) == 1 && line != "" && !l.grouped[r.node] {
		advice = "To say so yourself, or to choose the other side, write: " + line
	}
	l.note("oriented", "%s, so %s was kept %s. %s", reason, safetext.Quote(contrastName(c, named)), word, advice)
}

func (l *labeller) names(nodes []int) (names []string) {
	for _, node := range nodes {
		names = append(names, l.component.Families[node].Name)
	}
	return names
}

func (l *labeller) note(code, format string, args ...any) {
	l.Notes = append(l.Notes, work.Notef(code, format, args...))
}

// contrastName returns a contrast as a query would write it.
func contrastName(c *posterior.Component, f transform.Form) string {
	name := c.Parameter(f[0].Parameter).Name
	for _, product := range f[1:] {
		name += fmt.Sprintf(" + %s / %g", c.Parameter(product.Parameter).Name, 1/product.Value)
	}
	return name
}
