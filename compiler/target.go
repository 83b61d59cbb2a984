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
	if len(found) == 0 {
		if s.isCertain(target, first, end) {
			s.explainNoTerm(r, target, s.graph.Nodes[first:end])
		}
		return nil
	}
	for _, f := range target.Factors {
		found = s.atLevel(r, f, found)
	}
	return found
}

// nodesOf returns the range of nodes that a target is about, or reports that there is no such node.
func (s *scope) nodesOf(r *report, target *lang.Parameter) (first, end int, ok bool) {
	if target.Node.Wildcard {
		return 0, len(s.graph.Nodes), true
	}
	first = s.node(r, target.Node)
	return first, first + 1, first != model.None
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

// atLevel keeps the weights that are at the level which the factor names.
func (s *scope) atLevel(r *report, f lang.Factor, found []weight) []weight {
	i, isInput := s.inputs[f.Name.Text]
	if f.Level == nil && !f.AnyLevel || isInput && s.undecided(i) {
		return found
	}
	if !isInput || len(s.graph.Inputs[i].Levels) == 0 {
		r.fail(f.Name.Span, "%s is not a categorical input, so its weight has no level", quote(f.Name.Text)).
			hint("leave out the square brackets; `levels` makes an input categorical")
		return nil
	}
	if f.AnyLevel {
		return found
	}
	level, err := levelState(s.graph.Inputs[i], lang.Setting{Name: f.Name, Value: f.Level})
	if err != nil {
		r.add(err)
		return nil
	}
	if level == 0 {
		r.fail(f.Level.Span(), "%s is the reference level of %s, so it has no weight", quote(f.Level.Text), quote(f.Name.Text)).
			hint("put another label first with `levels`")
	}
	return slices.DeleteFunc(found, func(w weight) bool {
		return !slices.Contains(s.term(w).Inputs, model.InputFactor{Input: i, Level: level})
	})
}

func (s *scope) explainNoTerm(r *report, target *lang.Parameter, nodes []model.Node) {
	if r.errs.Full() {
		return
	}
	var terms []string
	seen := map[string]bool{}
	for _, node := range nodes {
		for _, term := range node.Terms {
			if name := s.withoutLevels(term, term.Name[len(node.Name)+len("."):]); !seen[name] {
				terms, seen[name] = append(terms, name), true
			}
		}
	}
	written, hint := strings.Join(factorNames(target), ":"), "declare a node with `observed` or `hidden`"
	if len(terms) > 0 {
		hint = cmp.Or(safetext.DidYouMean(written, terms), "the terms are "+safetext.List(terms))
	}
	if target.Node.Wildcard {
		r.fail(target.Span(), "%s matches no parameter", quote("*."+written)).hint(hint)
	} else {
		r.fail(target.Span(), "%s has no term %s", quote(target.Node.Text), quote(written)).hint(hint)
	}
}

func (s *scope) withoutLevels(term model.Term, name string) string {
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
