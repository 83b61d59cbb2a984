package labels

import (
	"slices"

	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/posterior"
)

// Where a node is unknown, the likelihood cannot tell its classes apart. So a mode has an image under each way of
// renaming classes, and the image is another mode, or lies near one. A few known cells, a prior or a missing term can
// make either of the two the better by hundreds of nats, and no optimiser gets from one to the other.

// A Relabelling renames the classes of some nodes.
type Relabelling struct {
	Nodes []int
	move  func(theta []float64) // changes θ in place
	// Exact says that the likelihood stays as it was.
	Exact bool
	// Essential says that a search must try it, whatever its budget: it is a single mirror or swap, and changes the likelihood,
	// so that no rule of a labelling covers it.
	Essential bool
	// Renumbers says that it is about a node with more than two classes.
	Renumbers bool
}

// maxEssentialClasses is the most classes whose swaps may all be essential. Their number grows with its square.
const maxEssentialClasses = 8

// Of returns the image of θ.
func (r Relabelling) Of(theta []float64) []float64 {
	image := slices.Clone(theta)
	r.move(image)
	return image
}

// Relabellings lists the mirror of each latent node or the swaps of its classes, and then the relabellings of binary pairs that are
// parent and child or share a child. It stops at the budget, unless more than that are essential. Those come first.
func Relabellings(c *posterior.Component, budget int) (list []Relabelling) {
	mirrors, latent, essential := mirrorsOf(c), work.LatentNodes(c), 0
	add := func(r Relabelling) {
		if r.Essential {
			list, essential = slices.Insert(list, essential, r), essential+1
		} else {
			list = append(list, r)
		}
	}
	nodes := slices.DeleteFunc(slices.Clone(latent), func(node int) bool { return mirrors[node].nodes == nil })
	for i, node := range nodes {
		if m := mirrors[node]; !slices.ContainsFunc(nodes[:i], m.has) {
			add(Relabelling{Nodes: m.nodes, move: m.apply, Exact: m.exact, Essential: !m.exact})
		}
	}
	for _, k := range classesOf(c, func(node int) bool { return slices.Contains(latent, node) }) {
		isWorthIt := c.Families[k.nodes[0]].Hidden && k.count <= maxEssentialClasses
		addRenumbering := func(r renumbering) {
			add(Relabelling{Nodes: k.nodes, move: r.apply, Exact: r.exact, Essential: isWorthIt && !r.exact, Renumbers: true})
		}
		if k.areOrdered() {
			addRenumbering(k.reversal())
		}
		for b := range k.count {
			for a := 0; a < b && (isWorthIt || len(list) < budget); a++ {
				addRenumbering(k.swap(a, b))
			}
		}
	}
	for i, a := range nodes {
		for _, b := range nodes[:i] {
			if len(list) < budget && !mirrors[a].has(b) {
				list = append(list, pairRelabellings(c, mirrors, b, a)...)
			}
		}
	}
	return list[:min(len(list), max(budget, essential))]
}

func pairRelabellings(c *posterior.Component, mirrors []mirror, a, b int) (list []Relabelling) {
	// add lists a permutation, which may be nil, followed by some mirrors.
	add := func(permutation []int, exact bool, mirrored ...int) {
		exact = exact && !slices.ContainsFunc(mirrored, func(node int) bool { return !mirrors[node].exact })
		list = append(list, Relabelling{Nodes: []int{a, b}, Exact: exact, move: func(theta []float64) {
			permute(theta, permutation)
			for _, node := range mirrored {
				mirrors[node].apply(theta)
			}
		}})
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
			list = append(list, Relabelling{Nodes: []int{a, b}, move: func(theta []float64) { mirrorWhere(c, pair[0], pair[1], theta) }})
		}
	}
	return list
}
