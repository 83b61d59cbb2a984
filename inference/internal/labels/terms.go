package labels

import (
	"slices"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/posterior"
)

// A familyTerm is a term with the family that it belongs to.
type familyTerm struct {
	family int
	model.Term
}

// findTerm returns the family's term with the predictor and the factors of another, or nil.
func findTerm(f *likelihood.Family, like model.Term) *model.Term {
	for k := range f.Terms {
		if term := &f.Terms[k]; term.Predictor == like.Predictor && sameFactors(*term, like) {
			return term
		}
	}
	return nil
}

// sameFactors tells whether two terms have the same inputs and the same levels of the same nodes, in any order.
func sameFactors(a, b model.Term) bool {
	for k, node := range a.Nodes {
		if at := slices.Index(b.Nodes, node); at < 0 || a.Level(k) != b.Level(at) {
			return false
		}
	}
	return len(a.Nodes) == len(b.Nodes) && sameMembers(a.Inputs, b.Inputs)
}

// without returns a term less one of its nodes, or as it is if it lacks that node.
func without(t model.Term, node int) model.Term {
	if at := slices.Index(t.Nodes, node); at >= 0 {
		if t.Nodes = slices.Concat(t.Nodes[:at], t.Nodes[at+1:]); t.Levels != nil {
			t.Levels = slices.Concat(t.Levels[:at], t.Levels[at+1:])
		}
	}
	return t
}

// withNodes returns a term with the images of its nodes in their place.
func withNodes(t model.Term, images func(nodes []int) []int) model.Term {
	t.Nodes = images(t.Nodes)
	return t
}

func sameMembers[T comparable](a, b []T) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(x T) bool { return !slices.Contains(b, x) })
}

// isInACondition tells whether a node has an if, or is named in one. Either gives its two classes different roles.
func isInACondition(c *posterior.Component, node int) bool {
	return len(c.Families[node].Conditions) > 0 || slices.ContainsFunc(c.Families[node].Children, func(child int) bool {
		return slices.ContainsFunc(c.Families[child].Conditions, func(k model.Condition) bool { return k.Node == node })
	})
}

// termCounts returns how many terms have each parameter as their weight.
func termCounts(c *posterior.Component) []int {
	counts := make([]int, c.Dim)
	for _, f := range c.Families {
		for _, term := range f.Terms {
			if !term.IsFixed() {
				counts[term.Parameter]++
			}
		}
	}
	return counts
}

// contrast returns a term's effect averaged over the levels of each open node that is not in it. Mirroring an open
// node negates it if the node is in the term or owns it, and otherwise leaves it alone. Under signed coding that is
// the weight itself. Under 0/1 coding the weight of h is its effect where g is 0, and its contrast is h + h:g/2.
func contrast(c *posterior.Component, term familyTerm, open []bool) transform.Form {
	f := transform.Single(term.Parameter)
	for _, wider := range c.Families[term.family].Terms {
		rest, share := wider, 1.0
		for _, node := range wider.Nodes {
			if node < len(open) && open[node] && !slices.Contains(term.Nodes, node) {
				rest, share = without(rest, node), share*evenMean(c.Kinds[node])
			}
		}
		if len(rest.Nodes) < len(wider.Nodes) && !wider.IsFixed() && wider.Predictor == term.Predictor && sameFactors(rest, term.Term) {
			f = f.Plus(share, transform.Single(wider.Parameter))
		}
	}
	return f
}
