package check

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/diag"
)

// A weight is clear of zero if the 2.5% quantile of its size is this share of the median. For a normal
// posterior that is about 2 sd from zero; one that is centred there gives 0.046.
const clearOfZero = 0.1

// idleNodes names the hidden nodes on which fewer than two children, or not even an only one, clearly depend.
// Among several children, one's dependence cannot be told from its own bias.
func (f Fit) idleNodes(draws network.Draws) (idle []string) {
	nodes := f.Graph.Nodes
	children, dependent := make([]int, len(nodes)), make([]int, len(nodes))
	for _, child := range nodes {
		for _, parent := range child.OwnParents() {
			children[parent]++
			isCondition := slices.ContainsFunc(child.Conditions, func(c model.Condition) bool { return c.Node == parent })
			if nodes[parent].Hidden && (isCondition || slices.ContainsFunc(child.AllTerms(), func(term model.Term) bool {
				return slices.Contains(term.Nodes, parent) && !child.IsOfPair(term) && isClear(term, draws)
			})) {
				dependent[parent]++
			}
		}
	}
	for i, node := range nodes {
		if node.Hidden && dependent[i] < max(min(children[i], 2), 1) {
			idle = append(idle, node.Name)
		}
	}
	return idle
}

// isClear judges a weight by its size, since modes may differ in its sign.
func isClear(term model.Term, draws network.Draws) bool {
	if term.Parameter == model.None {
		return term.Value != 0
	}
	sizes := slices.Clone(draws.Parameter(term.Parameter))
	for i, weight := range sizes {
		sizes[i] = math.Abs(weight)
	}
	e := new(diag.Summarizer).Describe(sizes)
	return e.Q025 > clearOfZero*e.Median
}
