package compiler

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
)

// This file looks up the names that group terms bring: sd(…), cor(…) and the effects themselves.

// matchSpreads is match for sd(…) and cor(…). With one name in it, cor stands for all the correlations of each matrix
// that has those effects.
func (s *scope) matchSpreads(r *report, target *lang.Parameter) (found []weight) {
	before, firsts := len(r.errs), s.matchSDs(r, target)
	if target.Function == "sd" || len(firsts) == 0 {
		return firsts
	}
	var seconds []weight
	if target.Second != nil {
		if seconds = s.matchSDs(r, target.Second); len(seconds) == 0 {
			return nil
		}
	}
	isMatch := func(c *spread) bool {
		if target.Second == nil {
			return slices.ContainsFunc(c.matrix, func(w weight) bool { return slices.Contains(firsts, w) })
		}
		return slices.Contains(firsts, c.pair[0]) && slices.Contains(seconds, c.pair[1]) || slices.Contains(firsts, c.pair[1]) && slices.Contains(seconds, c.pair[0])
	}
	certain := len(r.errs) == before
	for node := firsts[0].node; node <= firsts[len(firsts)-1].node; node++ {
		certain = certain && s.complete(node)
		for _, w := range s.spreadsOf(node) {
			if c := s.spread(w); !c.isSD() && isMatch(c) {
				found = append(found, w)
			}
		}
	}
	if found == nil && certain {
		r.fail(target.Span(), "%s matches no correlation", quote(target.Span().Text())).
			hint("effects are correlated when they share a bracket with a single bar, as in (1 + x | g)")
	}
	return found
}

// matchSDs returns the sds of the effects that a target names.
func (s *scope) matchSDs(r *report, target *lang.Parameter) (found []weight) {
	first, end, ok := s.nodesOf(r, target)
	if !ok {
		return nil
	}
	var known []string
	for node := first; node < end; node++ {
		for _, w := range s.spreadsOf(node) {
			if !s.isOwned(target, w) {
				continue
			}
			sd := s.spread(w)
			if sd.isSD() && (target.Factors[0].Name.Wildcard || sd.key == termKey(factorNames(target))) {
				found = append(found, w)
			}
			known = append(known, sd.source)
		}
	}
	if found == nil && s.isCertain(target, first, end) {
		r.fail(target.Span(), "%s matches no group effects", quote(target.Span().Text())).hint(cmp.Or(
			safetext.DidYouMean(target.Span().Text(), known), listOr(known, "there are ", "give a node some, as in observed y <- x, (1 | g)")))
	}
	found = s.atNodeLevel(r, target, found)
	for _, f := range target.Factors {
		if _, isGroup := s.groups[f.Name.Text]; !isGroup {
			found = s.atLevel(r, f, found)
		} else if f.Level != nil || f.AnyLevel {
			r.fail(f.Name.Span, "all the groups of %s have one sd", quote(f.Name.Text)).hint("leave out the square brackets")
			return nil
		}
	}
	return found
}

func listOr(names []string, lead, otherwise string) string {
	if len(names) == 0 {
		return otherwise
	}
	return lead + safetext.List(names)
}

// namesEffects reports whether a name outside sd(…) and cor(…) has a group in it.
func (s *scope) namesEffects(target *lang.Parameter) bool {
	return target.Function == "" && slices.ContainsFunc(target.Factors, func(f lang.Factor) bool {
		_, isGroup := s.groups[f.Name.Text]
		return isGroup
	})
}

// withoutLabels returns the name of a group's effect as it is written inside sd(…).
func (s *scope) withoutLabels(effect *lang.Parameter) *lang.Parameter {
	plain := *effect
	plain.Factors = slices.Clone(effect.Factors)
	for k, f := range plain.Factors {
		if _, isGroup := s.groups[f.Name.Text]; isGroup {
			plain.Factors[k] = lang.Factor{Name: f.Name}
		}
	}
	return &plain
}

// effect is a query's use of one group's effect, such as y.herd[7]:x.
func (c *checker) effect(e *lang.Parameter) *expr {
	s := c.names
	found := s.matchSDs(c.report, s.withoutLabels(e))
	if len(found) > 1 && s.term(found[0]).Predictor != s.term(found[len(found)-1]).Predictor {
		_, owner := s.graph.Owner(found[0].node, s.term(found[0]).Predictor)
		c.fail(e.Span(), "each level of %s has its own effects", quote(e.Node.Text)).hint("name one before the dot, as in " + owner)
		return unknown()
	}
	w, ok := c.only(e, found)
	if !ok {
		return unknown()
	}
	sd := s.spread(w)
	grouping, levels := &s.graph.Groupings[sd.grouping], map[int]int{}
	for _, f := range e.Factors {
		if input, isGroup := s.groups[f.Name.Text]; isGroup && f.Level == nil {
			_, owner := s.graph.Owner(w.node, sd.Predictor)
			c.fail(e.Span(), "%s has an effect for each group", quote(e.Span().Text())).
				hint("add its label, as in " + owner + "." + lang.QuoteName(f.Name.Text) + "[7], or ask for " + sd.source)
			return unknown()
		} else if isGroup {
			levels[input] = s.groupLevel(c.report, input, lang.Setting{Name: f.Name, Value: f.Level})
		}
	}
	if s.rehearsal || slices.ContainsFunc(grouping.Inputs, func(input int) bool { return levels[input] == model.None }) {
		return unknown()
	}
	group := grouping.Find(func(k int) int { return levels[grouping.Inputs[k]] })
	switch {
	case group == model.NewGroup:
		c.fail(e.Span(), "no row has these labels of %s together", quote(grouping.Name))
		return unknown()
	case sd.first == model.None:
		return &expr{span: e.Span()}
	}
	c.query.ReadsEffects = true
	return &expr{kind: parameterExpr, span: e.Span(), index: sd.first + group}
}

// groupLevel returns the level that a setting gives a group, or None after a mistake or while the labels are not known.
func (s *scope) groupLevel(r *report, input int, written lang.Setting) int {
	group := s.graph.Inputs[input]
	if name := lang.QuoteName(group.Name); written.Value == nil {
		r.fail(written.Name.Span, "%s needs a label", quote(group.Name)).hint("write " + name + " = … for one group, or new(" + name + ") for one not yet seen")
		return model.None
	}
	if len(group.Levels) == 0 {
		return model.None
	}
	level, err := levelState(group.Name, group.Levels, written)
	if err != nil {
		r.add(err)
	}
	return level
}

// checkSpread reports whether a weight can be given a value, which any term's can. whole says that the value is
// fixed for the whole fit.
func (s *scope) checkSpread(r *report, w weight, value float64, at lang.Span, whole bool) bool {
	switch own := s.spread(w); {
	case own == nil:
		return true
	case own.isSD() && value < 0:
		r.fail(at, "%s cannot be negative", quote(own.Name))
	case !own.isSD() && math.Abs(value) >= 1:
		r.fail(at, "%s must be strictly between -1 and 1", quote(own.Name))
	case !own.isSD() && len(own.matrix) > 2 && whole:
		r.fail(at, "%s cannot be fixed, because it is one of the correlations of %d effects", quote(own.Name), len(own.matrix)).
			hint("to make effects independent, write `||` for `|`, or give them brackets of their own, as in (1 + a | g), (0 + b | g)")
	default:
		return true
	}
	return false
}

// checkTie reports whether some weights can be one parameter.
func (x *expansion) checkTie(s *lang.TieStmt) bool {
	for _, target := range s.Targets {
		if target.Function == "cor" {
			x.fail(target.Span(), "correlations cannot be tied")
			return false
		}
		if target.Function != s.Targets[0].Function {
			x.fail(target.Span(), "an sd can be tied only to other sds")
			return false
		}
	}
	return true
}

// refuseEffects explains why a target that names the effects of groups matches nothing.
func (s *scope) refuseEffects(r *report, target *lang.Parameter) {
	var names []string
	for _, f := range target.Factors {
		names = append(names, lang.QuoteName(f.Name.Text))
	}
	r.fail(target.Span(), "the effects of groups are normal around 0, and cannot be given a prior or a value").
		hint("their spread can: write sd(" + target.Node.Span.Text() + "." + strings.Join(names, ":") + ")")
}
