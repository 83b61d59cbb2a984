package labels

import (
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/posterior"
)

// Labels are chosen on the parameters alone, and the rules are never about group effects. So a relabelling need not move the
// effects. It only matters whether the model with them has the same symmetry, which this file decides.

// findVarying returns the effects of a group term with the predictor and the factors of a given term.
func findVarying(t model.GroupTerm, like model.Term) int {
	return slices.IndexFunc(t.Varying, func(v model.Varying) bool { return v.Predictor == like.Predictor && sameFactors(v.Term, like) })
}

// slopesOn returns the group terms that have a slope on a node.
func slopesOn(c *posterior.Component, node int) (terms []model.GroupTerm) {
	for _, child := range c.Families[node].Children {
		for _, t := range c.Families[child].GroupTerms {
			if slices.ContainsFunc(t.Varying, func(v model.Varying) bool { return slices.Contains(v.Nodes, node) }) {
				terms = append(terms, t)
			}
		}
	}
	return terms
}

// slopesAllowMirror tells whether the slopes on a node can describe the same groups once its labels are swapped. Under signed coding
// they change sign, and so do their correlations. Under 0/1 coding each also moves into the effect without the node, which
// then has another sd and other correlations. So the term must have that effect, and a covariance that is wholly free.
func slopesAllowMirror(c *posterior.Component, node int) bool {
	for _, t := range slopesOn(c, node) {
		for _, r := range t.Correlations {
			if r.Parameter == model.None && (r.Value != 0 || !c.Signed) {
				return false
			}
		}
		for _, v := range t.Varying {
			if !c.Signed && (v.IsFixed() || usesOfSD(c, v.Parameter) > 1 || findVarying(t, without(v.Term, node)) < 0) {
				return false
			}
		}
	}
	return true
}

// usesOfSD returns how many sets of effects have a parameter as their sd. A tie gives it several.
func usesOfSD(c *posterior.Component, parameter int) (uses int) {
	for _, f := range c.Families {
		for _, t := range f.GroupTerms {
			for _, v := range t.Varying {
				if v.Parameter == parameter {
					uses++
				}
			}
		}
	}
	return uses
}

// matchGroupTerm finds the term among some that is the image of one, given the image of each node. It returns the weights that must
// trade places: sds, and correlations as terms of their own.
func matchGroupTerm(t model.GroupTerm, among []model.GroupTerm, images func(nodes []int) []int) (pairs [][2]model.Term, found bool) {
	for _, image := range among {
		order := make([]int, len(t.Varying))
		for k, v := range t.Varying {
			order[k] = findVarying(image, withNodes(v.Term, images))
		}
		if image.Grouping != t.Grouping || len(image.Varying) != len(t.Varying) || slices.Contains(order, -1) {
			continue
		}
		for k, v := range t.Varying {
			pairs = append(pairs, [2]model.Term{v.Term, image.Varying[order[k]].Term})
		}
		if !slices.IsSorted(order) {
			// The effects of one term may trade places, since the prior of its correlations is the same in any order.
			isFixed := len(t.Correlations) > 1 && t.Correlations[0].Parameter == model.None
			return pairs, image.Varying[0].First == t.Varying[0].First && !isFixed
		}
		for k, r := range t.Correlations {
			other := image.Correlations[k]
			pairs = append(pairs, [2]model.Term{{Parameter: r.Parameter, Value: r.Value}, {Parameter: other.Parameter, Value: other.Value}})
		}
		return pairs, true
	}
	return nil, false
}
