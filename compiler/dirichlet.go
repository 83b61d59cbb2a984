package compiler

import (
	"slices"
	"strconv"
	"strings"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
	"github.com/varmcmc/bn/stdlib"
)

// This file extends the priors on probabilities to all the levels of a node together.

// setDirichlet gives a prior the concentrations of its rule, and reports whether they suit the node. For two levels they are a beta.
func (x *expansion) setDirichlet(p *probabilityPrior, node int, event lang.Setting, rule priorRule) bool {
	n, alpha := &x.graph.Nodes[node], rule.concentrations
	states, whole := n.Kind.States(), "P("+lang.QuoteName(n.Name)+")"
	switch {
	case rule.domain == stdlib.OneProbability:
		x.fail(p.span, "%s has %d levels, and beta is a prior for one of two", quote(n.Name), states).
			hint("give them one prior together, as in " + whole + " ~ " + dirichletText(slices.Repeat([]float64{1}, states)))
	case alpha == nil: // the mistake is in the distribution
	case event.Value != nil:
		x.fail(event.Value.Span(), "dirichlet is a prior for all the levels of %s together", quote(n.Name)).hint("leave out the value, as in " + whole)
	case x.undecidedNode(node):
	case len(alpha) != states && n.Labels == nil:
		x.fail(p.span, "%s has 2 values, but this dirichlet has %d numbers", quote(n.Name), len(alpha)).incomplete().
			hint("give the node more with `levels` or `ordered`")
	case len(alpha) != states:
		x.fail(p.span, "%s has %d levels, but this dirichlet has %d numbers", quote(n.Name), states, len(alpha)).
			hint("give one for each of " + safetext.List(n.Labels) + ", in that order")
	case states == 2:
		beta, _ := x.distribution(lang.Name{Text: "beta"})
		p.prior, _ = beta.Prior([]stdlib.Argument{{Number: alpha[1]}, {Number: alpha[0]}}) // which have the same range
		fallthrough
	default:
		p.state, p.concentrations = 1, alpha
		return true
	}
	return false
}

// solveDirichlets turns the priors of a node with more than two levels into one factor on its free parameters.
func (x *expansion) solveDirichlets(node int, priors []probabilityPrior, free []int) {
	n := &x.graph.Nodes[node]
	each := n.Kind.States() - 1
	_, isOrdered := n.Kind.(kind.Ordered)
	isFree := func(t model.Term) bool { return !t.IsFixed() && !t.Tied }
	switch {
	case isOrdered && slices.ContainsFunc(n.Terms[each:], isFree):
		x.fail(priors[0].span, "%s is ordered and has weights, so it cannot have a dirichlet: its levels share those weights, "+
			"and the probabilities at one value of the parents leave only one number free at any other", quote(n.Name)).
			hint("give priors to its biases and weights, or declare it with `levels`")
		return
	case len(free)%each != 0:
		x.fail(priors[0].span, "%s has %s, but each dirichlet covers %d", quote(n.Name), count(len(free), "free parameter"), each).
			hint("give priors to its weights instead, or remove the `fix` or the `tie` on single levels")
		return
	}
	var independent basis
	var all []prior.Shares
	for _, p := range priors {
		shares := prior.Shares{
			Concentrations: p.concentrations, Span: p.span,
			Description: x.probabilityText(node, p.state, p.parents) + " ~ " + dirichletText(p.concentrations),
		}
		for level := 1; level <= each; level++ {
			form, _, ok := x.independentForm(node, level, p, &independent)
			if !ok {
				return
			}
			shares.LogOdds = append(shares.LogOdds, form)
		}
		all = append(all, shares)
	}
	if x.checkEnough(node, priors[0].span, independent) {
		x.graph.Priors = append(x.graph.Priors, prior.NewDirichlet(all, free, isOrdered))
	}
}

func dirichletText(concentrations []float64) string {
	texts := make([]string, len(concentrations))
	for k, a := range concentrations {
		texts[k] = strconv.FormatFloat(a, 'g', 6, 64)
	}
	return "dirichlet([" + strings.Join(texts, ", ") + "])"
}
