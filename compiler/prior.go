package compiler

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/lang"
	"github.com/varmcmc/bn/stdlib"
)

// A priorRule is a prior statement with its distribution checked. After a mistake in that, its
// targets are still matched, for the mistakes in them.
type priorRule struct {
	weights        []*lang.Parameter
	probabilities  []*lang.Probability
	span           lang.Span // of the distribution
	domain         stdlib.Domain
	prior          stdlib.Prior
	joint          *stdlib.Joint // instead of prior
	ofSD           stdlib.Prior  // prior, cut at 0
	eta            float64       // of lkj
	concentrations []float64     // of dirichlet; nil after a mistake in them
}

func (r *report) prior(s *lang.PriorStmt) priorRule {
	rule := priorRule{span: s.Distribution.Span()}
	d, known := r.distribution(s.Distribution.Name)
	for _, target := range s.Targets {
		switch target := target.(type) {
		case *lang.Parameter:
			rule.weights = append(rule.weights, target)
			if known {
				r.checkDomain(d, target)
			}
		case *lang.Probability:
			rule.probabilities = append(rule.probabilities, target)
			if known && d.Domain != stdlib.OneProbability && d.Domain != stdlib.SeveralProbabilities {
				r.fail(target.Span(), "%s is a prior for %s, not for a probability", d.Name, domainName(d.Domain)).hint("use beta(a, b), or dirichlet([a, b, c]) for a node with more levels")
			}
		}
	}
	if !known {
		return rule
	}
	rule.domain = d.Domain
	args, ok := r.distributionArguments(s.Distribution)
	if !ok {
		return rule
	}
	var err error
	switch d.Domain {
	case stdlib.SeveralWeights:
		rule.joint, err = d.Joint(args)
	case stdlib.SeveralProbabilities:
		rule.concentrations, err = d.Concentrations(args)
	default:
		rule.prior, err = d.Prior(args)
	}
	switch {
	case err != nil:
	case d.Domain == stdlib.Correlations:
		rule.eta = args[0].Number
	case d.Domain == stdlib.OneWeight && slices.ContainsFunc(rule.weights, func(target *lang.Parameter) bool { return target.Function == "sd" }):
		rule.ofSD = r.cutAtZero(d, args, rule)
	}
	if fault, ok := errors.AsType[*stdlib.ArgumentError](err); ok {
		span := rule.span
		if fault.Index >= 0 {
			span = s.Distribution.Arguments[fault.Index].Value.Span()
		}
		r.fail(span, "%s", fault.Message).hint(fault.Hint)
	}
	return rule
}

func domainName(domain stdlib.Domain) string {
	return map[stdlib.Domain]string{
		stdlib.OneWeight: "weights", stdlib.SeveralWeights: "weights", stdlib.Correlations: "correlations",
		stdlib.OneProbability: "a probability", stdlib.SeveralProbabilities: "probabilities",
	}[domain]
}

// checkDomain refuses a distribution that does not suit a weight, an sd or a correlation.
func (r *report) checkDomain(d stdlib.Distribution, target *lang.Parameter) {
	refuse := func(noun string) mistake {
		return r.fail(target.Span(), "%s is a prior for %s, not for %s", d.Name, domainName(d.Domain), noun)
	}
	switch {
	case target.Function == "cor" && d.Domain != stdlib.Correlations:
		refuse("correlations").hint("use lkj(eta); lkj(1) is uniform, and a larger eta favours weaker correlations")
	case target.Second != nil:
		r.fail(target.Span(), "lkj is a prior for all the correlations of a bracket together").hint("name only the first effect, as in cor(y.herd)")
	case target.Function == "sd" && d.Domain != stdlib.OneWeight:
		refuse("an sd").hint("use exponential(rate), or normal(0, sd), which is cut at 0")
	case target.Function == "" && d.Domain == stdlib.OneProbability:
		refuse("a weight").hint("write it like prior P(test | sick = 1) ~ " + d.Usage)
	case target.Function == "" && d.Domain == stdlib.SeveralProbabilities:
		refuse("a weight").hint("write it like prior P(class) ~ " + d.Usage)
	case target.Function == "" && d.Domain == stdlib.Correlations:
		refuse("a weight").hint("write it like prior cor(y.herd) ~ " + d.Usage)
	}
}

// cutAtZero returns a rule's prior without its part below 0. The arguments are those that gave the prior.
func (r *report) cutAtZero(d stdlib.Distribution, args []stdlib.Argument, rule priorRule) stdlib.Prior {
	if lower, _ := rule.prior.Bounds(); lower >= 0 {
		return rule.prior
	}
	args = slices.DeleteFunc(slices.Clone(args), func(arg stdlib.Argument) bool { return arg.Name == "lower" })
	cut, err := d.Prior(append(args, stdlib.Argument{Name: "lower"}))
	if err != nil {
		r.fail(rule.span, "an sd cannot be negative, and this prior has no probability above 0")
	}
	return cut
}

func (r *report) distribution(name lang.Name) (stdlib.Distribution, bool) {
	var names []string
	for _, d := range stdlib.Distributions() {
		if d.Name == name.Text {
			return d, true
		}
		names = append(names, d.Name)
	}
	r.fail(name.Span, "there is no distribution %s", quote(name.Text)).
		suggest(name.Text, func() []string { return names }, "the distributions are "+strings.Join(names, ", "))
	return stdlib.Distribution{}, false
}

func (r *report) distributionArguments(call *lang.Call) ([]stdlib.Argument, bool) {
	before := len(r.errs)
	args := make([]stdlib.Argument, len(call.Arguments))
	for i, arg := range call.Arguments {
		args[i].Name = arg.Name.Text
		list, isList := arg.Value.(*lang.List)
		if !isList {
			args[i].Number, _ = r.constant(arg.Value)
			continue
		}
		for _, item := range list.Items {
			if row, ok := item.(*lang.List); ok {
				values, _ := r.constants(row)
				args[i].Matrix = append(args[i].Matrix, values)
			}
		}
		if args[i].Matrix == nil {
			args[i].Vector, _ = r.constants(list)
		} else if len(args[i].Matrix) < len(list.Items) {
			r.fail(list.Span(), "this list mixes numbers and lists").hint("write a matrix as a list of rows: [[1, 0], [0, 1]]")
		}
	}
	return args, len(r.errs) == before && !r.errs.Full()
}

// A claim is a target's hold on a weight.
type claim struct {
	rule *priorRule
	rank int
	span lang.Span
}

// applyPriors gives every free parameter that a prior statement covers its factor.
func (x *expansion) applyPriors() {
	onProbabilities := x.applyProbabilityPriors()
	claims := map[weight]claim{}
	listed := make([][]weight, len(x.program.priors)) // by each joint prior
	for i := range x.program.priors {
		rule := &x.program.priors[i]
		whole, matches := true, make([][]weight, len(rule.weights))
		for k, target := range rule.weights {
			matches[k] = x.priorTargets(target, onProbabilities)
			if whole = whole && len(matches[k]) > 0; rule.joint != nil {
				listed[i] = append(listed[i], matches[k]...)
			}
		}
		x.withoutTied(rule.weights, matches)
		for k, target := range rule.weights {
			for _, w := range matches[k] {
				if rank := specificity(target); rank >= claims[w].rank {
					claims[w] = claim{rule, rank, target.Span()}
				}
			}
		}
		if rule.joint != nil && (!whole || !x.checkJoint(rule, listed[i])) {
			listed[i] = nil
		}
	}
	for _, w := range slices.SortedFunc(maps.Keys(claims), compareWeights) {
		switch c, own, p := claims[w], x.spread(w), x.term(w).Parameter; {
		case p == model.None || c.rule.joint != nil:
		case own == nil:
			x.linear[p] = prior.OnParameter(p, c.rule.prior, c.span)
		case own.isSD():
			x.linear[p] = prior.OnParameter(p, c.rule.ofSD, c.span)
		case c.rule.eta > 0:
			x.applyLKJ(w, c)
		}
	}
	for i, weights := range listed {
		if weights != nil {
			x.applyJoint(&x.program.priors[i], weights, claims)
		}
	}
	for _, p := range slices.Sorted(maps.Keys(x.linear)) {
		x.graph.Priors = append(x.graph.Priors, x.linear[p])
	}
}

// priorTargets leaves out the nodes that have priors on probabilities.
func (x *expansion) priorTargets(target *lang.Parameter, onProbabilities []bool) []weight {
	found := x.match(target)
	if target.Function != "" {
		return found
	}
	isTaken := func(w weight) bool { return onProbabilities[w.node] && !x.isOfPair(w) }
	if len(found) > 0 && !hasWildcard(target) && isTaken(found[0]) {
		x.fail(target.Span(), "%s has priors on its probabilities, so its weights cannot have priors too", quote(target.Node.Text)).
			hint("state all of the node's priors in one way or the other")
	}
	return slices.DeleteFunc(found, isTaken)
}

// checkJoint reports whether the listed weights are known, and suit the joint prior.
func (x *expansion) checkJoint(rule *priorRule, listed []weight) bool {
	seen := map[weight]bool{}
	for _, w := range listed {
		if x.ownerOf(w) != x.ownerOf(listed[0]) {
			x.fail(rule.span, "a joint prior covers the weights of one node, but these belong to %s and %s",
				quote(x.ownerOf(listed[0])), quote(x.ownerOf(w)))
			return false
		}
		if seen[w] && x.complete(w.node) {
			x.fail(rule.span, "%s is listed twice for this joint prior", quote(x.term(w).Name))
			return false
		}
		seen[w] = true
	}
	if len(listed) == 0 || !x.complete(listed[0].node) {
		return false
	}
	if len(listed) != rule.joint.Len() {
		x.fail(rule.span, "this prior has %s, but its targets are %s", count(rule.joint.Len(), "mean"), count(len(listed), "weight")).
			hint("the weights are " + x.listWeights(listed))
		return false
	}
	return true
}

// applyJoint writes a multivariate normal as independent standard normals on its whitened forms.
// The weights that were not fixed, tied or claimed by another prior keep their marginal distribution.
func (x *expansion) applyJoint(rule *priorRule, listed []weight, claims map[weight]claim) {
	var components []int
	var kept []weight
	for i, w := range listed {
		if claims[w].rule == rule && x.term(w).Parameter != model.None {
			components, kept = append(components, i), append(kept, w)
		}
	}
	for i, row := range rule.joint.Whiten(components) {
		var form prior.Form
		for k, value := range row {
			if value != 0 {
				mean, _ := rule.joint.Marginal(components[k])
				form.Constant -= value * mean
				form.Coefficients = append(form.Coefficients, prior.Coefficient{Parameter: x.term(kept[k]).Parameter, Value: value})
			}
		}
		description := stdlib.Normal(rule.joint.Marginal(components[i])).String()
		if len(kept) > 1 {
			description += fmt.Sprintf(", in an mvnormal over %d weights", len(kept))
		}
		p := x.term(kept[i]).Parameter
		x.linear[p] = prior.Linear{
			Parameter: p, Distribution: stdlib.Normal(0, 1), Form: form, LogJacobian: math.Log(row[i]),
			Description: description, Span: claims[kept[i]].span,
		}
	}
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
