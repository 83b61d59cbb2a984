package compiler

import (
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/lang"
)

// This file expands the brackets among a node's parents, such as (1 + x | herd). Their standard deviations and
// correlations are weights like any other to fix, tie and prior, and spread.go finds them by name.

const (
	// maxEffectsPerGroup bounds the effects that one group has on one node. The work on each group grows with their cube.
	maxEffectsPerGroup = 32
	// maxEffects bounds those of a model.
	maxEffects = 20 * model.MaxGroups
)

// A spread is the standard deviation of some group effects, or the correlation of two sets of them.
type spread struct {
	// Term is the product that the effects multiply, with the sd as its weight. For a correlation it has only a name and a weight.
	model.Term
	source   string // the name as a model writes it
	grouping int
	// matrix lists the sds of all the effects that are correlated with these, itself included.
	matrix []weight
	// pair has the two sds of a correlation, and is nil for an sd.
	pair []weight

	// These belong to an sd.
	key             string // the termKey of the groups and the product together
	slope           string
	effect, written string // the effects' name without labels, in output and in a model
	first           int    // the first group's effect, or None if the sd is fixed at 0
}

func (s *spread) isSD() bool { return s.pair == nil }

// spread returns nil for the weight of a term.
func (s *scope) spread(w weight) *spread {
	if terms := len(s.graph.Nodes[w.node].Terms); w.term >= terms {
		return &s.spreads[w.node][w.term-terms]
	}
	return nil
}

// spreadsOf returns the weights that are a node's sds and correlations. They are numbered after its terms.
func (s *scope) spreadsOf(node int) (weights []weight) {
	for k := range s.spreads[node] {
		weights = append(weights, weight{node, len(s.graph.Nodes[node].Terms) + k})
	}
	return weights
}

func (c *compilation) groups(s *lang.GroupStmt) {
	c.beyondGraph(s.Span(), "`group`")
	for _, name := range s.Names {
		if c.declare(name) {
			c.Groups = append(c.Groups, name)
		}
	}
}

// addGroupTerms adds the spreads of a node, whose terms must be complete. Each level of a softmax has its own.
func (x *expansion) addGroupTerms(node int) {
	n := &x.graph.Nodes[node]
	for index := range n.Kind.Predictors() {
		if n.Kind.Role(index).HasWeights && !n.IsOfPair(model.Term{Predictor: index}) && !x.stopped {
			x.addSpreads(predictor{node, index})
		}
	}
}

func (x *expansion) addSpreads(p predictor) {
	for _, written := range x.program.Nodes[p.node].GroupTerms {
		grouping := x.grouping(written)
		products := slices.DeleteFunc(slices.Clone(written.Slopes), func(slope lang.Product) bool { return !x.checkProduct(slope) })
		if grouping == model.None || len(products) < len(written.Slopes) {
			x.open[p.node] = true
			continue
		}
		if written.Intercept {
			products = slices.Insert(products, 0, lang.Product{Span: written.Span})
		}
		var sds []weight
		for _, product := range products {
			sds = append(sds, x.addSDs(p, grouping, product)...)
		}
		if x.stopped {
			return
		}
		if !written.Independent {
			x.correlate(sds, written.Span)
			continue
		}
		for _, w := range sds {
			x.correlate([]weight{w}, written.Span)
		}
	}
}

// grouping returns that of a term, which it adds to the graph if it is new. It returns None after a mistake.
func (x *expansion) grouping(written lang.GroupTerm) int {
	var inputs []int
	seen := map[string]bool{}
	for _, name := range written.Groups {
		input := x.group(&x.report, name)
		if input == model.None || !x.once(seen, name) {
			return model.None
		}
		inputs = append(inputs, input)
	}
	if at := x.groupingOf(inputs); at != model.None {
		return at
	}
	g := model.Grouping{Name: strings.Join(model.Texts(written.Groups), ":"), Inputs: inputs}
	if !x.rehearsal {
		if g.Cells = x.cells(inputs); g.Cells == nil {
			x.fail(written.Span, "%s has more than %d groups", quote(g.Name), model.MaxGroups)
			return model.None
		}
		g.Size = len(g.Cells[0])
	}
	x.graph.Groupings = append(x.graph.Groupings, g)
	return len(x.graph.Groupings) - 1
}

// groupingOf returns the grouping by some groups, in any order, or None.
func (s *scope) groupingOf(inputs []int) int {
	return slices.IndexFunc(s.graph.Groupings, func(g model.Grouping) bool {
		return slices.Equal(slices.Sorted(slices.Values(g.Inputs)), slices.Sorted(slices.Values(inputs)))
	})
}

// group returns the index of a group among the graph's inputs, or reports that there is none and returns None.
func (s *scope) group(r *report, name lang.Name) int {
	if i, ok := s.groups[name.Text]; ok {
		return i
	}
	written := lang.QuoteName(name.Text)
	switch _, isInput := s.inputs[name.Text]; {
	case s.program.doubtful[name.Text]:
	case isInput && slices.Contains(model.Texts(s.program.Inputs), name.Text):
		copied := lang.QuoteName(name.Text + "_group")
		r.fail(name.Span, "%s is an input, but a group is needed here", quote(name.Text)).
			hint("declare it with `group` instead; to have it as both, add let " + copied + " = " + written + "; group " + copied)
	case s.declares(name.Text) && !isInput:
		r.fail(name.Span, "%s is a node, but a group is needed here", quote(name.Text)).hint("a group is a column of labels, declared with `group`")
	default:
		r.fail(name.Span, "there is no group %s", quote(name.Text)).incomplete().
			suggest(name.Text, func() []string { return model.Texts(s.program.Groups) }, "declare it: group "+written)
	}
	return model.None
}

// addSDs adds the sd of the effects on each weight of a product, which has no factors for the bias.
func (x *expansion) addSDs(p predictor, grouping int, product lang.Product) (sds []weight) {
	g, names := &x.graph.Groupings[grouping], model.Texts(product.Factors)
	var groups, quoted []string
	for _, input := range g.Inputs {
		groups, quoted = append(groups, x.graph.Inputs[input].Name), append(quoted, lang.QuoteName(x.graph.Inputs[input].Name))
	}
	key, inGrouping := termKey(slices.Concat(groups, names)), 0
	for _, other := range x.spreads[p.node] {
		if other.key == key && other.Predictor == p.index {
			x.fail(product.Span, "%s has these effects twice", quote(other.effect)).
				hint("a bracket has an effect on the bias unless it starts with 0, as in (0 + x | g)")
			return nil
		}
		if other.isSD() && other.grouping == grouping {
			inGrouping++
		}
	}
	owner, ownerSource := x.graph.Owner(p.node, p.index)
	x.eachTerm(names, product.Span, func(term model.Term, slope string) {
		term.Predictor = p.index
		s := spread{Term: term, grouping: grouping, key: key, slope: slope}
		s.effect, s.written = owner+"."+g.Name, ownerSource+"."+strings.Join(quoted, ":")
		if slope != "" {
			s.effect, s.written = s.effect+":"+slope, s.written+":"+x.graph.ProductSource(term)
		}
		s.Name, s.source = "sd("+s.effect+")", "sd("+s.written+")"
		if inGrouping+len(sds) == maxEffectsPerGroup {
			x.fail(product.Span, "a group may have at most %d effects on one node", maxEffectsPerGroup).
				hint("a category has a slope for each level but the first, and a softmax node has all its effects for each; for one effect in each combination, make it a group, and write (1 | a:b)")
			x.stopped = true
		} else if x.claimName(s.Term) {
			sds = append(sds, x.addSpread(p.node, s))
		}
	})
	return sds
}

func (x *expansion) addSpread(node int, s spread) weight {
	x.spreads[node] = append(x.spreads[node], s)
	return weight{node, len(x.graph.Nodes[node].Terms) + len(x.spreads[node]) - 1}
}

// correlate adds a correlation for each pair of some sets of effects.
func (x *expansion) correlate(sds []weight, span lang.Span) {
	for j, first := range sds {
		x.spread(first).matrix = sds
		for _, second := range sds[j+1:] {
			a, b := x.spread(first), x.spread(second)
			c := spread{grouping: a.grouping, matrix: sds, pair: []weight{first, second}, source: "cor(" + a.written + ", " + b.written + ")"}
			if c.Name, c.Span, c.Predictor = "cor("+a.effect+", "+b.effect+")", span, a.Predictor; x.claimName(c.Term) {
				x.addSpread(first.node, c)
			}
		}
	}
}

// isAbsent reports whether an sd is fixed at 0. The model is then as if it did not have those effects.
func (s *scope) isAbsent(sd weight) bool { return s.term(sd).IsFixed() && s.term(sd).Value == 0 }

// numberEffects gives the graph its group terms. Every other parameter must have its number.
func (x *expansion) numberEffects() {
	g := x.graph
	for node := range g.Nodes {
		for _, w := range x.spreadsOf(node) {
			if s := x.spread(w); s.isSD() && s.matrix[0] == w {
				x.addGroupTerm(node, s.grouping, s.matrix)
			}
			if g.Effects > maxEffects {
				x.fail(x.term(w).Span, "the model is too large: it may have at most %d group effects", maxEffects)
				return
			}
		}
	}
}

func (x *expansion) addGroupTerm(node, grouping int, matrix []weight) {
	g, t := x.graph, model.GroupTerm{Grouping: grouping, Groups: x.graph.Groupings[grouping].Inputs}
	for _, w := range matrix {
		s := x.spread(w)
		if s.first = model.None; x.isAbsent(w) {
			continue
		}
		s.first, g.Effects = g.Dim(), g.Effects+g.Groupings[grouping].Size
		t.Varying = append(t.Varying, model.Varying{Term: s.Term, Source: s.source, Slope: s.slope, First: s.first})
	}
	for _, w := range x.correlationsOf(matrix) {
		c := x.spread(w)
		t.Correlations = append(t.Correlations, model.Correlation{Name: c.Name, Source: c.source, Parameter: c.Parameter, Value: c.Value})
	}
	if t.Varying != nil {
		g.Nodes[node].GroupTerms = append(g.Nodes[node].GroupTerms, t)
	}
}

// correlationsOf returns those of a matrix, in the order of [prior.PairIndex], without any of absent effects.
func (s *scope) correlationsOf(matrix []weight) []weight {
	return slices.DeleteFunc(s.spreadsOf(matrix[0].node), func(w weight) bool {
		c := s.spread(w)
		return c.isSD() || c.matrix[0] != matrix[0] || slices.ContainsFunc(c.pair, s.isAbsent)
	})
}

// applyLKJ gives a prior to the matrix of a correlation, if that is the first of the matrix and is free.
func (x *expansion) applyLKJ(w weight, c claim) {
	matrix := x.spread(w).matrix
	correlations := x.correlationsOf(matrix)
	if len(correlations) == 0 || correlations[0] != w || x.errs != nil || x.term(w).IsFixed() {
		return
	}
	var parameters []int
	for _, correlation := range correlations {
		parameters = append(parameters, x.term(correlation).Parameter)
	}
	size := len(slices.DeleteFunc(slices.Clone(matrix), x.isAbsent))
	x.graph.Priors = append(x.graph.Priors, prior.LKJ(c.rule.eta, size, parameters, false, c.span))
}
