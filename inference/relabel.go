package inference

import (
	"slices"
	"strings"

	"github.com/varmcmc/bn/runtime"
)

// Where a node is unknown, the likelihood cannot tell its classes apart. So a mode has an image under each way of
// renaming classes, and the image is another mode, or lies near one. A few known cells, a prior or a missing term can
// make either of the two the better by hundreds of nats, and no climb leads from one to the other.

// oftenUnknown is the share of its rows in which a node must be unknown to count as hidden in the search.
const oftenUnknown = 0.1

// latentNodes returns the nodes with children that are hidden or often unknown, by name.
func latentNodes(c *runtime.Component) (nodes []int) {
	unknown := make([]float64, len(c.Families))
	for _, pattern := range c.Patterns {
		for _, node := range pattern.Unknown {
			unknown[node] += pattern.Count
		}
	}
	for node, f := range c.Families {
		if unknown[node] > 0 && unknown[node] >= oftenUnknown*f.Rows {
			nodes = append(nodes, node)
		}
	}
	slices.SortFunc(nodes, func(a, b int) int { return strings.Compare(c.Families[a].Name, c.Families[b].Name) })
	return nodes
}

// relabelling renames the classes of one or two nodes, by changing θ in place.
type relabelling struct {
	nodes []int
	move  func(theta []float64)
	// exact says that the likelihood stays as it was.
	exact bool
}

// vital tells whether no budget may leave it out: it is the mirror of one node, and no rule can stand in for it.
func (r relabelling) vital() bool { return len(r.nodes) == 1 && !r.exact }

// mirrorsExactly tells whether swapping a node's labels leaves the likelihood as it was.
func mirrorsExactly(c *runtime.Component, node int) bool {
	return c.Families[node].Hidden && mirror(c, node, make([]float64, len(c.Parameters)))
}

func (r relabelling) of(theta []float64) []float64 {
	image := slices.Clone(theta)
	r.move(image)
	return image
}

// relabellings lists the mirror of each latent node, and then the relabellings of pairs that are parent and child or
// share a child. It stops at the budget, unless more are vital.
func relabellings(c *runtime.Component, budget int) (list []relabelling) {
	nodes, vital := latentNodes(c), 0
	for _, node := range nodes {
		r := relabelling{[]int{node}, func(theta []float64) { mirror(c, node, theta) }, mirrorsExactly(c, node)}
		if !r.vital() {
			list = append(list, r)
			continue
		}
		list = slices.Insert(list, vital, r)
		vital++
	}
	for i, a := range nodes {
		for _, b := range nodes[:i] {
			if len(list) < budget {
				list = append(list, pairRelabellings(c, b, a)...)
			}
		}
	}
	return list[:min(len(list), max(budget, vital))]
}

func pairRelabellings(c *runtime.Component, a, b int) (list []relabelling) {
	// add lists a permutation, which may be nil, followed by some mirrors.
	add := func(permutation []int, exact bool, mirrored ...int) {
		exact = exact && !slices.ContainsFunc(mirrored, func(node int) bool { return !mirrorsExactly(c, node) })
		list = append(list, relabelling{[]int{a, b}, func(theta []float64) {
			permute(theta, permutation)
			for _, node := range mirrored {
				mirror(c, node, theta)
			}
		}, exact})
	}
	ofA, ofB := c.Families[a].Children, c.Families[b].Children
	shareAChild := slices.ContainsFunc(ofA, func(child int) bool { return slices.Contains(ofB, child) })
	if shareAChild || slices.Contains(ofA, b) || slices.Contains(ofB, a) {
		add(nil, true, a, b)
	}
	if !shareAChild {
		return list
	}
	permutation, exact := exchange(c, a, b)
	for _, mirrored := range [][]int{nil, {a}, {b}, {a, b}} {
		add(permutation, exact && c.Families[a].Hidden && c.Families[b].Hidden, mirrored...)
	}
	for _, pair := range [][2]int{{a, b}, {b, a}} {
		if mirrorWhere(c, pair[0], pair[1], make([]float64, len(c.Parameters))) {
			list = append(list, relabelling{nodes: []int{a, b}, move: func(theta []float64) { mirrorWhere(c, pair[0], pair[1], theta) }})
		}
	}
	return list
}
