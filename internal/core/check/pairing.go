package check

import (
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/lang"
)

// This file writes the `dependent` statement for two nodes whose association the model misses.

// pairLine gives the pair the hidden parents that both nodes have. It is "" if the language would refuse the pair.
func (f Fit) pairLine(a, b int) string {
	nodes := f.Graph.Nodes
	mates := slices.Repeat([]int{model.None}, len(nodes))
	for i, node := range nodes {
		if node.Pair != nil {
			mates[i], mates[node.Pair.Partner] = node.Pair.Partner, i
		}
	}
	isFree := func(node int) bool {
		return nodes[node].Kind.States() == 2 && nodes[node].Trials == nil && mates[node] == model.None
	}
	if !isFree(a) || !isFree(b) || f.descends(a, b, mates) || f.descends(b, a, mates) {
		return ""
	}
	var parents []string
	for _, parent := range nodes[a].Parents {
		if nodes[parent].Hidden && hasTermOf(nodes[a], parent) && hasTermOf(nodes[b], parent) {
			parents = append(parents, lang.QuoteName(nodes[parent].Name))
		}
	}
	name := restate.UnusedName(f.Graph.Program, "pair")
	for slices.ContainsFunc(f.Graph.Inputs, func(input model.Input) bool { return input.Name == name }) {
		name = restate.UnusedName(f.Graph.Program, name+"_")
	}
	return restate.PairLine(name, nodes[a].Name, nodes[b].Name, parents)
}

func hasTermOf(node model.Node, parent int) bool {
	return slices.ContainsFunc(node.Terms, func(term model.Term) bool { return slices.Contains(term.Nodes, parent) })
}

// descends reports whether a node has an ancestor, where each pair counts as one node.
func (f Fit) descends(node, ancestor int, mates []int) bool {
	seen := make([]bool, len(mates))
	for open := []int{node}; len(open) > 0; open = open[1:] {
		if next := open[0]; next != model.None && !seen[next] {
			seen[next], open = true, append(append(open, mates[next]), f.Graph.Nodes[next].Parents...)
		}
	}
	return seen[ancestor]
}
