package labels

import (
	"slices"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/posterior"
)

// A mirror is the linear map of θ that swaps the labels 0 and 1 of a binary node h. The node's own weights change
// sign, and so do those of the terms that it is in. Under 0/1 coding w·(1 − h) = w − w·h, so each of those also moves
// into the term without the node.
//
// Where terms share a parameter, their nodes can only be mirrored together: two visits that share a test's accuracy
// must agree on which class is ill. Such nodes have one mirror.
type mirror struct {
	nodes   []int
	changes []change
	// outgoing are the free terms that have one of the nodes, and whose weights change sign.
	outgoing []familyTerm
	// exact says that the likelihood stays as it was. If a fixed weight, an absent term, a shared parameter, a condition
	// or a known cell is in the way, the map goes as far as it can.
	exact bool
}

// A change gives a parameter's new value, as a form of the old ones.
type change struct {
	parameter int
	to        transform.Form
}

// apply changes θ in place.
func (m mirror) apply(theta []float64) {
	values := make([]float64, len(m.changes))
	for i, c := range m.changes {
		values[i] = c.to.At(theta)
	}
	for i, c := range m.changes {
		theta[c.parameter] = values[i]
	}
}

func (m mirror) has(node int) bool { return slices.Contains(m.nodes, node) }

// mirrorsOf returns the mirror of each hidden or latent binary node. That of any other has no nodes, and does nothing.
func mirrorsOf(c *posterior.Component) []mirror {
	mirrors, uses, latent := make([]mirror, len(c.Families)), termCounts(c), work.LatentNodes(c)
	for node, f := range c.Families {
		if f.Kind.IsLogistic() && (f.Hidden || slices.Contains(latent, node)) {
			mirrors[node] = newMirror(c, uses, node)
		}
	}
	for _, nodes := range coupled(c, func(node int) bool { return node < len(mirrors) && mirrors[node].nodes != nil && !mirrors[node].exact }) {
		together := newMirror(c, uses, nodes...)
		for _, node := range nodes {
			mirrors[node] = together
		}
	}
	return mirrors
}

// coupled returns the groups of candidate nodes that stand in the same place in terms with the same parameter. Hidden
// nodes are kept apart from those with known cells, which would make their mirror inexact.
func coupled(c *posterior.Component, isCandidate func(node int) bool) (groups [][]int) {
	type place struct {
		parameter, position int // position 0 is the term's own node
		hidden              bool
	}
	firstIn, groupOf := map[place]int{}, map[int][]int{}
	join := func(a, b int) {
		all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(groupOf[a], groupOf[b], []int{a, b}))))
		for _, node := range all {
			groupOf[node] = all
		}
	}
	for family, f := range c.Families {
		for _, term := range f.Terms {
			for position, node := range append([]int{family}, term.Nodes...) {
				if term.IsFixed() || !isCandidate(node) {
					continue
				}
				at := place{term.Parameter, position, c.Families[node].Hidden}
				if first, ok := firstIn[at]; !ok {
					firstIn[at] = node
				} else if first != node {
					join(first, node)
				}
			}
		}
	}
	for node := range c.Families {
		if group := groupOf[node]; group != nil && group[0] == node {
			groups = append(groups, group)
		}
	}
	return groups
}

// newMirror first works out the weight that each term needs, and then whether the parameters can give them all.
// uses counts the terms of each parameter.
func newMirror(c *posterior.Component, uses []int, nodes ...int) mirror {
	w := termWeights{component: c, forms: map[*model.Term]transform.Form{}, exact: true}
	m := mirror{nodes: nodes}
	for _, node := range nodes {
		w.swapLabels(node)
		m.addOutgoing(c, node)
	}
	m.exact = w.exact
	needed, agreeing := map[int]transform.Form{}, map[int]int{}
	for _, term := range w.changed {
		j, form := term.Parameter, w.forms[term]
		if needed[j] == nil && !form.Equal(transform.Single(j)) {
			needed[j], m.changes = form, append(m.changes, change{j, form})
		}
		if form.Equal(needed[j]) {
			agreeing[j]++
		}
	}
	for j := range needed {
		m.exact = m.exact && agreeing[j] == uses[j]
	}
	return m
}

// addOutgoing adds the terms that one of the nodes is in. Each mirrored node of a term flips its sign, and so does
// its own node, so the weight between two nodes of one mirror keeps it.
func (m *mirror) addOutgoing(c *posterior.Component, node int) {
	for _, child := range c.Families[node].Children {
		for _, term := range c.Families[child].Terms {
			flipped := m.has(child)
			for _, other := range term.Nodes {
				flipped = flipped != m.has(other)
			}
			if flipped && !term.IsFixed() && slices.Contains(term.Nodes, node) {
				m.outgoing = append(m.outgoing, familyTerm{child, term})
			}
		}
	}
}

// termWeights follows the weights of free terms through swaps of labels, as if each term had a parameter of its own.
type termWeights struct {
	component *posterior.Component
	forms     map[*model.Term]transform.Form
	changed   []*model.Term // the keys of forms, in order
	exact     bool
}

func (w *termWeights) of(term *model.Term) transform.Form {
	if _, ok := w.forms[term]; !ok {
		w.forms[term], w.changed = transform.Single(term.Parameter), append(w.changed, term)
	}
	return w.forms[term]
}

func (w *termWeights) negate(term *model.Term) {
	if term.IsFixed() {
		w.exact = w.exact && term.Value == 0
	} else {
		w.forms[term] = w.of(term).Times(-1)
	}
}

func (w *termWeights) swapLabels(node int) {
	c := w.component
	own := &c.Families[node]
	w.exact = w.exact && own.Hidden && !isInACondition(c, node) && slopesAllowMirror(c, node)
	for k := range own.Terms {
		w.negate(&own.Terms[k])
	}
	for _, child := range own.Children {
		f := &c.Families[child]
		for k := range f.Terms {
			term := &f.Terms[k]
			at := slices.Index(term.Nodes, node)
			if at < 0 {
				continue
			}
			if !c.Signed && !term.IsFixed() {
				if rest := findTerm(f, term.Predictor, slices.Delete(slices.Clone(term.Nodes), at, at+1), term.Inputs); rest != nil && !rest.IsFixed() {
					w.forms[rest] = w.of(rest).Plus(1, w.of(term))
				} else {
					w.exact = false
				}
			}
			w.negate(term)
		}
	}
}

// mirrorWhere changes θ as if a node's labels were swapped only in the rows where another node is 1, in those of its
// children that have both nodes and their product. It reports whether there is such a child. Those children see four
// classes, and this is the one way of renumbering them that mirrors and an exchange do not give.
func mirrorWhere(c *posterior.Component, node, other int, theta []float64) (applies bool) {
	old := slices.Clone(theta)
	for _, child := range c.Families[node].Children {
		free := func(nodes ...int) int {
			if term := findTerm(&c.Families[child], 0, nodes, nil); term != nil {
				return term.Parameter
			}
			return model.None
		}
		own, others, both := free(node), free(other), free(node, other)
		if own == model.None || others == model.None || both == model.None {
			continue
		}
		applies = true
		if c.Signed {
			// h becomes −h·g.
			theta[own], theta[both] = -old[both], -old[own]
		} else {
			// h becomes h + g − 2·h·g.
			theta[others], theta[both] = old[others]+old[own]+old[both], -2*old[own]-old[both]
		}
	}
	return applies
}
