package compiler

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
)

// specificity ranks targets: by fewer wildcards for node and term, and then by more named levels.
// It is above 0.
func specificity(target *lang.Parameter) int {
	const step = 1 << 16 // more than the factors of any term
	rank := 1
	if !target.Node.Wildcard {
		rank += step
	}
	if !target.Factors[0].Name.Wildcard {
		rank += step
	}
	if target.Level != nil {
		rank++
	}
	for _, f := range target.Factors {
		if f.Level != nil {
			rank++
		}
	}
	return rank
}

func hasWildcard(target *lang.Parameter) bool {
	return target.Node.Wildcard || target.Factors[0].Name.Wildcard
}

// match returns the weights that a target stands for, in the order of the graph. If there are
// certain to be none, it reports why.
func (s *scope) match(r *report, target *lang.Parameter) []weight {
	if target.Function != "" {
		return s.matchSpreads(r, target)
	}
	first, end, ok := s.nodesOf(r, target)
	if !ok {
		return nil
	}
	if s.namesEffects(target) {
		s.refuseEffects(r, target)
		return nil
	}
	var found []weight
	if target.Factors[0].Name.Wildcard {
		for node := first; node < end; node++ {
			for term := range s.graph.Nodes[node].Terms {
				found = append(found, weight{node, term})
			}
		}
	} else {
		all := s.terms[termKey(factorNames(target))]
		from := func(node int) int { return sort.Search(len(all), func(i int) bool { return all[i].node >= node }) }
		found = slices.Clone(all[from(first):from(end)])
	}
	if found = slices.DeleteFunc(found, func(w weight) bool { return !s.isOwned(target, w) }); len(found) == 0 {
		if s.isCertain(target, first, end) {
			s.explainNoTerm(r, target, first, end)
		}
		return nil
	}
	found = s.atNodeLevel(r, target, found)
	for _, f := range target.Factors {
		found = s.atLevel(r, f, found)
	}
	return found
}

// nodesOf returns the range of nodes that a target is about, or reports that there is no such node. For a pair it is the
// node that holds the pair's weights.
func (s *scope) nodesOf(r *report, target *lang.Parameter) (first, end int, ok bool) {
	if target.Node.Wildcard {
		return 0, len(s.graph.Nodes), true
	}
	first, isPair := s.pairs[target.Node.Text]
	if !isPair {
		first = s.node(r, target.Node)
	}
	return first, first + 1, first != model.None
}

// isOwned reports whether a weight of those nodes belongs to what the target names. Only a pair's own name reaches its weights.
func (s *scope) isOwned(target *lang.Parameter, w weight) bool {
	_, isPair := s.pairs[target.Node.Text]
	return s.isOfPair(w) == (isPair && !target.Node.Wildcard)
}

// isCertain reports whether a target that matches nothing in those nodes never will.
func (s *scope) isCertain(target *lang.Parameter, first, end int) bool {
	return !slices.Contains(s.open[first:end], true) && (!target.Node.Wildcard || len(s.program.doubtful) == 0)
}

func factorNames(target *lang.Parameter) []string {
	var names []string
	for _, f := range target.Factors {
		names = append(names, f.Name.Text)
	}
	return names
}

// atNodeLevel keeps the weights that belong to the level which the target names before its dot.
func (s *scope) atNodeLevel(r *report, target *lang.Parameter, found []weight) []weight {
	if target.Level == nil && !target.AnyLevel || len(found) == 0 {
		return found
	}
	n := &s.graph.Nodes[found[0].node]
	if !hasLevels(n) {
		return s.refuseLevel(r, target.Node, found)
	}
	if target.AnyLevel {
		return found
	}
	level, ok := s.weightedLevel(r, target.Node, target.Level)
	if !ok {
		return nil
	}
	example := s.source(found[0])
	found = slices.DeleteFunc(found, func(w weight) bool { return int(n.Kind.Role(s.term(w).Predictor).Level) != level })
	if len(found) == 0 {
		r.fail(target.Span(), "%s is ordered, so its levels differ only in their biases", quote(n.Name)).hint("leave out the level, as in " + example)
	}
	return found
}

// atLevel keeps the weights that are at the level which the factor names.
func (s *scope) atLevel(r *report, f lang.Factor, found []weight) []weight {
	input, isInput := s.inputs[f.Name.Text]
	switch {
	case f.Level == nil && !f.AnyLevel, len(found) == 0, isInput && s.undecided(input):
		return found
	case len(s.categories(f.Name.Text)) == 0:
		return s.refuseLevel(r, f.Name, found)
	case f.AnyLevel:
		return found
	}
	level, ok := s.weightedLevel(r, f.Name, f.Level)
	if !ok {
		return nil
	}
	return slices.DeleteFunc(found, func(w weight) bool {
		term := s.term(w)
		if isInput {
			return !slices.Contains(term.Inputs, model.InputFactor{Input: input, Level: level})
		}
		return int(term.Level(slices.Index(term.Nodes, s.nodes[f.Name.Text]))) != level
	})
}

// refuseLevel reports square brackets after a name that is no category. If it may yet be one, it returns the weights found.
func (s *scope) refuseLevel(r *report, name lang.Name, found []weight) []weight {
	node, isNode := s.nodes[name.Text]
	_, isPair := s.pairs[name.Text]
	switch {
	case isPair:
		r.fail(name.Span, "%s is a pair, so its weights have no level", quote(name.Text)).hint("leave out the square brackets")
	case !isNode:
		r.fail(name.Span, "%s is not a categorical input, so its weight has no level", quote(name.Text)).
			hint("leave out the square brackets; `levels` makes an input categorical")
	case s.undecidedNode(node):
		return found
	default:
		m := r.fail(name.Span, "%s is binary, so weights are named without its level", quote(name.Text))
		if m.hint("leave out the square brackets; `levels` or `ordered` gives a node more values"); s.graph.Nodes[node].Labels == nil {
			m.incomplete()
		}
	}
	return nil
}

// weightedLevel returns the level of a category that a label names, or reports that it has no weights.
func (s *scope) weightedLevel(r *report, name lang.Name, label *lang.Literal) (level int, ok bool) {
	level, err := levelState(name.Text, s.categories(name.Text), lang.Setting{Name: name, Value: label})
	switch _, isNode := s.nodes[name.Text]; {
	case err != nil:
		r.add(err)
	case level == 0 && s.program.Levels[name.Text].Ordered:
		r.fail(label.Span(), "%s is the lowest level of %s, so it has no weight", quote(label.Text), quote(name.Text)).hint("name one of the later levels")
	case level == 0 && isNode:
		r.fail(label.Span(), "%s is the first level of %s, so its weights are 0 and are not parameters", quote(label.Text), quote(name.Text)).
			hint("those of the other levels are differences from it; name one of them, or put another label first with `levels`")
	case level == 0:
		r.fail(label.Span(), "%s is the reference level of %s, so it has no weight", quote(label.Text), quote(name.Text)).
			hint("put another label first with `levels`")
	}
	return level, level > 0
}

func (s *scope) explainNoTerm(r *report, target *lang.Parameter, first, end int) {
	if r.errs.Full() {
		return
	}
	var terms []string
	seen := map[string]bool{}
	for node := first; node < end; node++ {
		for k := range s.graph.Nodes[node].Terms {
			if name := s.withoutLevels(weight{node, k}); !seen[name] && s.isOwned(target, weight{node, k}) {
				terms, seen[name] = append(terms, name), true
			}
		}
	}
	written, hint := strings.Join(factorNames(target), ":"), "declare a node with `observed` or `hidden`"
	if len(terms) > 0 {
		hint = cmp.Or(safetext.DidYouMean(written, terms), "the terms are "+safetext.List(terms))
	}
	if target.Node.Wildcard && len(s.pairs) > 0 {
		hint = "a `*` for the node passes over the weights of a pair; " + hint
	}
	if target.Node.Wildcard {
		r.fail(target.Span(), "%s matches no parameter", quote("*."+written)).hint(hint)
	} else {
		r.fail(target.Span(), "%s has no term %s", quote(target.Node.Text), quote(written)).hint(hint)
	}
}

// withoutLevels returns the part of a weight's name after the dot, without any labels.
func (s *scope) withoutLevels(w weight) string {
	term := s.term(w)
	owner, _ := s.graph.Owner(w.node, term.Predictor)
	name := strings.TrimPrefix(term.Name, owner+".")
	for k, parent := range term.Nodes {
		if n := &s.graph.Nodes[parent]; hasLevels(n) {
			name = strings.Replace(name, n.Name+"["+n.Labels[term.Level(k)]+"]", n.Name, 1)
		}
	}
	for _, f := range term.Inputs {
		if input := s.graph.Inputs[f.Input]; f.Level != model.None {
			name = strings.Replace(name, input.Name+"["+input.Levels[f.Level]+"]", input.Name, 1)
		}
	}
	return name
}

// match also bounds the work, which is the number of targets times the number of weights.
func (x *expansion) match(target *lang.Parameter) []weight {
	const maxMatches = 100 * maxParameters
	if x.matched > maxMatches {
		return nil
	}
	found := x.scope.match(&x.report, target)
	x.matched += len(found)
	if x.matched > maxMatches {
		x.fail(target.Span(), "the targets of `prior`, `fix` and `tie` may match at most %d parameters in all", maxMatches)
	}
	return found
}
