package labels

import (
	"slices"

	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/kind"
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
	nodes []int
	linearMap
	// outgoing are the free terms that have one of the nodes, and whose weights change sign.
	outgoing []familyTerm
	// exact says that the likelihood stays as it was. If a fixed weight, an absent term, a shared parameter, a condition
	// or a known cell is in the way, the map goes as far as it can.
	exact bool
}

func (m mirror) has(node int) bool { return slices.Contains(m.nodes, node) }

// mirrorsOf returns the mirror of each hidden or latent binary node. That of any other has no nodes, and does nothing.
func mirrorsOf(c *posterior.Component) []mirror {
	mirrors, uses, latent := make([]mirror, len(c.Families)), termCounts(c), work.LatentNodes(c)
	for node, f := range c.Families {
		if f.Kind.States() == 2 && (f.Hidden || slices.Contains(latent, node)) {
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
		kind                kind.Kind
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
				at := place{term.Parameter, position, c.Families[node].Hidden, c.Kinds[node]}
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
	var w termWeights
	m, allowed := mirror{nodes: nodes}, true
	for _, node := range nodes {
		w.swap(slices.Concat(ownLadders(&c.Families[node]), childLadders(c, node)), 0, 1)
		m.addOutgoing(c, node)
		allowed = allowed && c.Families[node].Hidden && !isInACondition(c, node) && slopesAllowMirror(c, node)
	}
	m.linearMap, m.exact = w.linearMap(uses)
	m.exact = m.exact && allowed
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

// mirrorWhere changes θ as if a node's labels were swapped only in the rows where another node is 1, in those of its
// children that have both nodes and their product. It reports whether there is such a child. Those children see four
// classes, and this is the one way of renumbering them that mirrors and an exchange do not give.
func mirrorWhere(c *posterior.Component, node, other int, theta []float64) (applies bool) {
	old := slices.Clone(theta)
	for _, child := range c.Families[node].Children {
		free := func(nodes ...int) int {
			if term := findTerm(&c.Families[child], model.Term{Nodes: nodes}); term != nil {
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
