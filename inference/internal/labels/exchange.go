package labels

import (
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/num"
)

// An exchange lets two nodes trade places. It is a permutation of the parameters.

// exchange returns that permutation as far as the nodes' terms match, and reports whether the network is the same
// afterwards.
func exchange(c *posterior.Component, a, b int) (permutation []int, exact bool) {
	other := func(node int) int {
		switch node {
		case a:
			return b
		case b:
			return a
		}
		return node
	}
	families := slices.Concat([]int{a, b}, c.Families[a].Children, c.Families[b].Children)
	permutation, exact = num.Sequence[int](c.Dim), c.Families[a].Kind == c.Families[b].Kind && !isInACondition(c, a) && !isInACondition(c, b)
	exact = exact && !isInAPair(c, a) && !isInAPair(c, b)
	settled := make([]bool, c.Dim)
	// trade records that a term needs the weight of another. Terms that share a parameter must need the same one.
	trade := func(j, image int) {
		if !settled[j] && !settled[image] {
			permutation[j], permutation[image], settled[j], settled[image] = image, j, true, true
		}
		exact = exact && permutation[j] == image
	}
	match := func(term, image model.Term) {
		if term.IsFixed() != image.IsFixed() || term.IsFixed() && term.Value != image.Value {
			exact = false
		} else if !term.IsFixed() {
			trade(term.Parameter, image.Parameter)
		}
	}
	others := func(nodes []int) []int {
		images := make([]int, len(nodes))
		for i, node := range nodes {
			images[i] = other(node)
		}
		return images
	}
	for _, family := range families {
		counterpart := &c.Families[other(family)]
		for _, term := range c.Families[family].Terms {
			if image := findTerm(counterpart, withNodes(term, others)); image == nil {
				exact = false
			} else {
				match(term, *image)
			}
		}
		for _, t := range c.Families[family].GroupTerms {
			pairs, found := matchGroupTerm(t, counterpart.GroupTerms, others)
			exact = exact && found
			for _, pair := range pairs {
				match(pair[0], pair[1])
			}
		}
	}
	isMoved := func(j int) bool { return permutation[j] != j }
	for family, f := range c.Families {
		hasMovedSpread := slices.ContainsFunc(f.GroupTerms, func(t model.GroupTerm) bool { return slices.ContainsFunc(t.Spreads(), isMoved) })
		if (slices.ContainsFunc(f.Parameters, isMoved) || hasMovedSpread) && !slices.Contains(families, family) {
			exact = false
		}
	}
	return permutation, exact
}

// permute applies a permutation that is its own inverse, as that of an exchange is. Nil does nothing.
func permute(theta []float64, permutation []int) {
	for j, image := range permutation {
		if j < image {
			theta[j], theta[image] = theta[image], theta[j]
		}
	}
}

// isInAPair tells whether a node is one of a dependent pair.
func isInAPair(c *posterior.Component, node int) bool {
	return c.Families[node].Partner != model.None || slices.ContainsFunc(c.Families[node].Children, func(child int) bool { return c.Families[child].Partner == node })
}
