package compiler

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/spelling"
	"github.com/varmcmc/bn/lang"
	"github.com/varmcmc/bn/stdlib"
)

// maxProbabilityPriors bounds the cubic cost of checking that one node's priors are independent.
const maxProbabilityPriors = 256

// parentValues is a setting of a node's parents: the state of a node, the index of a level, or a
// number. A parent that is absent has the value 0.
type parentValues map[string]float64

// probabilityPrior is a prior on P(node = state | parents) or, for a node with more than two levels, on those of all its states.
type probabilityPrior struct {
	state          int // 1 for a dirichlet
	parents        parentValues
	prior          stdlib.Prior
	concentrations []float64 // instead of prior
	span           lang.Span
}

// applyProbabilityPriors returns which nodes have such priors.
func (x *expansion) applyProbabilityPriors() []bool {
	nodes := len(x.graph.Nodes)
	has, faulty := make([]bool, nodes), make([]bool, nodes)
	priors := make([][]probabilityPrior, nodes)
	for _, rule := range x.program.priors {
		for _, target := range rule.probabilities {
			node := x.node(&x.report, target.Events[0].Name)
			if node == model.None {
				continue
			}
			has[node] = true
			p, ok := x.probabilityTarget(node, target, rule)
			priors[node], faulty[node] = append(priors[node], p), faulty[node] || !ok
		}
	}
	for node := range nodes {
		if has[node] && !faulty[node] && x.complete(node) && x.settled && !x.program.priorsLost {
			x.solveProbabilityPriors(node, priors[node])
		}
	}
	return has
}

func (x *expansion) probabilityTarget(node int, target *lang.Probability, rule priorRule) (probabilityPrior, bool) {
	n, before := &x.graph.Nodes[node], len(x.errs)
	p := probabilityPrior{parents: parentValues{}, prior: rule.prior, span: target.Span()}
	if len(target.NewGroups) > 0 {
		x.fail(p.span, "a prior on a probability is about a group whose effects are 0, so it takes no `new`")
		return p, false
	}
	if len(target.Events) > 1 || len(target.Interventions) > 0 {
		x.fail(p.span, "a prior is on the probability of one node given its parents, with no `do`")
		return p, false
	}
	if slices.ContainsFunc(slices.Concat(target.Events, target.Conditions), func(s lang.Setting) bool { return s.Comparison != "" }) {
		x.fail(p.span, "a prior on a probability takes no comparison").hint("give each parent one value with `=`")
		return p, false
	}
	var err *lang.Error
	if hasLevels(n) || rule.domain == stdlib.SeveralProbabilities {
		if !x.setDirichlet(&p, node, target.Events[0], rule) {
			return p, false
		}
	} else if p.state, err = nodeState(n, target.Events[0]); err != nil && x.doubted(n.Name) {
		return p, false
	} else if err != nil {
		x.add(err)
	}
	parents, seen := x.parentNames(node), map[string]bool{}
	for _, condition := range target.Conditions {
		switch name := condition.Name; {
		case !x.once(seen, name):
		case slices.Contains(parents, name.Text):
			p.parents[name.Text] = x.parentValue(condition)
		case !x.open[node]:
			x.fail(name.Span, "%s is not a parent of %s", quote(name.Text), quote(n.Name)).
				suggest(name.Text, func() []string { return parents }, "the conditions of a prior are exactly the node's parents")
		}
	}
	if unset := slices.DeleteFunc(parents, func(name string) bool { return seen[name] }); len(unset) > 0 && len(x.errs) == before {
		x.fail(p.span, "this probability needs a value for every parent of %s", quote(n.Name)).hint("add " + safetext.List(unset) + " to its conditions")
	}
	for _, c := range n.Conditions {
		if name := x.graph.ConditionName(c); len(x.errs) == before && x.complete(node) && p.parents[name] != float64(c.State) {
			x.fail(p.span, "%s is always %s with that value of %s, so this probability can have no prior", quote(n.Name), firstValue(n), quote(name)).
				hint("state priors only where the condition after `if` holds")
		}
	}
	return p, len(x.errs) == before && !x.errs.Full()
}

func firstValue(node *model.Node) string {
	if hasLevels(node) {
		return quote(node.Labels[0])
	}
	return "0"
}

// parentNames returns the nodes and then the inputs in a node's own terms and conditions.
func (s *scope) parentNames(node int) []string {
	var names []string
	n, isOwn := &s.graph.Nodes[node], map[string]bool{}
	for _, use := range s.program.Nodes[node].Uses() {
		isOwn[use.Text] = true
	}
	for _, parent := range n.Parents {
		if name := s.graph.Nodes[parent].Name; isOwn[name] {
			names = append(names, name)
		}
	}
	seen := map[int]bool{}
	for _, term := range s.graph.Nodes[node].OwnTerms() {
		for _, f := range term.Inputs {
			if !seen[f.Input] {
				names, seen[f.Input] = append(names, s.graph.Inputs[f.Input].Name), true
			}
		}
	}
	for _, c := range n.Conditions {
		if c.Input != model.None && !seen[c.Input] {
			names = append(names, s.graph.Inputs[c.Input].Name)
		}
	}
	return names
}

func (x *expansion) parentValue(condition lang.Setting) float64 {
	s, v := x.setting(&x.report, condition), condition.Value
	switch {
	case s.State != model.None:
		return float64(s.State)
	case s.Kind == model.NodeSetting || len(x.graph.Inputs[s.Index].Levels) > 0: // already reported
		return 0
	case v == nil:
		return 1
	case v.Kind != lang.String:
		return v.Number
	}
	state := binaryValue(v.Text)
	if _, isNumber := spelling.ShortNumber(v.Text); (state == model.None || isNumber) && !x.undecided(s.Index) {
		x.fail(v.Span(), "the input %s takes a number, not the text %s", quote(s.Name), quote(v.Text))
	}
	return float64(state)
}

// ownParameters returns those of a node's own terms that are neither fixed nor tied to an earlier one. They ascend.
func (x *expansion) ownParameters(node int) (own []int) {
	for _, term := range x.graph.Nodes[node].OwnTerms() {
		if !term.IsFixed() && !term.Tied {
			own = append(own, term.Parameter)
		}
	}
	return own
}

// logOdds returns the coefficients of a node's own parameters in the log odds of a level after the first, and the rest of those.
func (x *expansion) logOdds(node, level int, parents parentValues) (row []float64, rest prior.Form) {
	own := x.ownParameters(node)
	row = make([]float64, len(own))
	for _, term := range x.graph.Nodes[node].OwnTerms() {
		if of := int(x.graph.Nodes[node].Kind.Role(term.Predictor).Level); of != 0 && of != level {
			continue
		}
		product := 1.0
		for k, parent := range term.Nodes {
			n := &x.graph.Nodes[parent]
			product *= n.Kind.AsParent(kind.State(parents[n.Name]), term.Level(k))
		}
		for _, f := range term.Inputs {
			value := parents[x.graph.Inputs[f.Input].Name]
			if f.Level != model.None {
				value = indicator(value == float64(f.Level))
			}
			product *= value
		}
		if at, isOwn := slices.BinarySearch(own, term.Parameter); isOwn {
			row[at] += product
		} else if term.IsFixed() {
			rest.Constant += term.Value * product
		} else {
			rest.Add(term.Parameter, product)
		}
	}
	return row, rest
}

// solveProbabilityPriors turns a node's priors into factors on its linear predictors. The map from
// weights to predictors is linear, so the density of the weights gains the constant |det|.
func (x *expansion) solveProbabilityPriors(node int, priors []probabilityPrior) {
	n, free := &x.graph.Nodes[node], x.ownParameters(node)
	if len(free) == 0 {
		if tied := slices.IndexFunc(x.graph.Nodes[node].OwnTerms(), func(t model.Term) bool { return t.Tied }); tied >= 0 {
			x.refuseTied(priors[0].span, weight{node, tied})
		}
		return // otherwise all are fixed, which beats any prior
	}
	if max(len(free), len(priors)) > maxProbabilityPriors {
		x.fail(priors[0].span, "a node may have at most %d priors on probabilities, and as many free parameters", maxProbabilityPriors)
		return
	}
	if hasLevels(n) {
		x.solveDirichlets(node, x.latest(node, priors), free)
		return
	}
	var independent basis
	for _, p := range x.latest(node, priors) {
		form, logLength, ok := x.independentForm(node, 1, p, &independent)
		if !ok {
			return
		}
		holder := free[len(independent)-1]
		x.linear[holder] = prior.Linear{
			Parameter: holder, Distribution: p.prior, Form: form, LogJacobian: logLength, Span: p.span,
			Description: x.probabilityText(node, p.state, p.parents) + " ~ " + p.prior.String(),
		}
	}
	x.checkEnough(node, priors[0].span, independent)
}

// independentForm returns the log odds of a level that a prior is about, and adds them to the basis. If they are not independent
// of that, it reports so.
func (x *expansion) independentForm(node, level int, p probabilityPrior, independent *basis) (form prior.Form, logLength float64, ok bool) {
	n, free := &x.graph.Nodes[node], x.ownParameters(node)
	row, rest := x.logOdds(node, level, p.parents)
	if size := floats.Norm(row, 2) + math.Abs(rest.Constant); !(size < 1e150) {
		x.fail(p.span, "the values in this probability are too large")
		return form, 0, false
	}
	if logLength, ok = independent.extend(row); !ok {
		x.fail(p.span, "this probability already follows from the other priors and fixed weights of %s", quote(n.Name)).
			hint(fmt.Sprintf("with %s the node takes %s; remove this one, or add a term to the node",
				count(len(free), "free parameter"), count(len(free)/(n.Kind.States()-1), "independent prior")))
		return form, 0, false
	}
	sign := float64(2*p.state - 1) // logit P(node = 0) is minus the predictor
	form.Constant = sign * rest.Constant
	for i, value := range row {
		form.Add(free[i], sign*value)
	}
	for _, c := range rest.Coefficients {
		form.Add(c.Parameter, sign*c.Value)
	}
	return form, logLength, true
}

// checkEnough reports whether a node's priors, whose log odds span the basis, cover all its parameters.
func (x *expansion) checkEnough(node int, at lang.Span, independent basis) bool {
	n, free := &x.graph.Nodes[node], len(x.ownParameters(node))
	if len(independent) == free {
		return true
	}
	each, needed := n.Kind.States()-1, "as many independent priors"
	if each > 1 {
		needed = count(free/each, "independent prior")
	}
	x.fail(at, "%s has %s, so it needs %s on probabilities, but has %d", quote(n.Name), count(free, "free parameter"), needed, len(independent)/each).
		incomplete().hint(x.lacking(node, independent, free))
	return false
}

// latest keeps the last of the priors on each probability, and sorts them so that a weight tends
// to hold the prior of the simplest setting in which its term appears.
func (x *expansion) latest(node int, priors []probabilityPrior) []probabilityPrior {
	var kept []probabilityPrior
	seen := map[string]bool{}
	for _, p := range slices.Backward(priors) {
		if text := x.probabilityText(node, p.state, p.parents); !seen[text] {
			kept, seen[text] = append(kept, p), true
		}
	}
	slices.Reverse(kept)
	lastTerm := func(p probabilityPrior) int {
		row, _ := x.logOdds(node, 1, p.parents)
		for len(row) > 0 && (row[len(row)-1] == 0 || x.program.Signed && row[len(row)-1] < 0) {
			row = row[:len(row)-1]
		}
		return len(row)
	}
	slices.SortStableFunc(kept, func(a, b probabilityPrior) int { return cmp.Compare(lastTerm(a), lastTerm(b)) })
	return kept
}

// lacking names probabilities that would complete the priors. It tries, for each term, the setting
// in which just that term's factors are on.
func (x *expansion) lacking(node int, independent basis, free int) string {
	const mostNamed = 8
	var texts []string
	n := &x.graph.Nodes[node]
	for _, term := range x.graph.Nodes[node].OwnTerms() {
		parents := parentValues{}
		for k, parent := range term.Nodes {
			parents[x.graph.Nodes[parent].Name] = float64(term.Level(k))
		}
		for _, f := range term.Inputs {
			parents[x.graph.Inputs[f.Input].Name] = float64(max(f.Level, 1))
		}
		maps.Copy(parents, x.conditionValues(node))
		have := len(independent)
		for level := 1; level < n.Kind.States(); level++ {
			row, _ := x.logOdds(node, level, parents)
			independent.extend(row)
		}
		if len(independent) > have {
			texts = append(texts, x.probabilityText(node, 1, parents))
		}
		if len(independent) == free || len(texts) == mostNamed {
			break
		}
	}
	if len(independent) < free {
		texts = append(texts, fmt.Sprintf("%d more at other values of the parents", (free-len(independent))/(n.Kind.States()-1)))
	}
	return "add a prior on " + strings.Join(texts, ", and on ")
}

// probabilityText returns P(…) as a model could write it. A node with more than two levels has no state there.
func (x *expansion) probabilityText(node, state int, parents parentValues) string {
	setting := func(name string, value float64) string {
		var labels []string
		if i, ok := x.nodes[name]; ok {
			labels = x.graph.Nodes[i].Labels
		} else {
			labels = x.graph.Inputs[x.inputs[name]].Levels
		}
		if int(value) < len(labels) && len(labels) > 0 {
			return lang.QuoteName(name) + " = " + lang.QuoteLabel(labels[int(value)])
		}
		return lang.QuoteName(name) + " = " + strconv.FormatFloat(value, 'g', -1, 64)
	}
	text, separator := "P("+setting(x.graph.Nodes[node].Name, float64(state)), " | "
	if hasLevels(&x.graph.Nodes[node]) {
		text = "P(" + lang.QuoteName(x.graph.Nodes[node].Name)
	}
	for _, name := range x.parentNames(node) {
		text, separator = text+separator+setting(name, parents[name]), ", "
	}
	return text + ")"
}
