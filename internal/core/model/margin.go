package model

import (
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
)

// The second node of a pair holds the pair's terms, and has its partner among its parents. This file tells the node's own model,
// which is its margin, from those.

// IsOfPair reports whether a term of the node is part of its pair's log odds ratio.
func (n *Node) IsOfPair(term Term) bool { return n.Pair != nil && term.Predictor == kind.LogOddsRatio }

// OwnTerms returns a copy of the node's Terms without those of its pair.
func (n *Node) OwnTerms() []Term { return slices.DeleteFunc(slices.Clone(n.Terms), n.IsOfPair) }

// OwnParents returns the nodes that the node's own statement names.
func (n *Node) OwnParents() []int {
	if n.Pair == nil {
		return n.Parents
	}
	terms := slices.DeleteFunc(slices.Clone(n.AllTerms()), n.IsOfPair)
	return slices.DeleteFunc(slices.Clone(n.Parents), func(parent int) bool {
		return !slices.ContainsFunc(terms, func(t Term) bool { return slices.Contains(t.Nodes, parent) }) &&
			!slices.ContainsFunc(n.Conditions, func(c Condition) bool { return c.Node == parent })
	})
}
