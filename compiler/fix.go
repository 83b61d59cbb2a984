package compiler

import (
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
)

// A fixRule is a checked fix statement.
type fixRule struct {
	targets []*lang.Parameter
	value   float64
}

func (r *report) fix(s *lang.FixStmt) fixRule {
	value, _ := r.constant(s.Value)
	return fixRule{s.Targets, value}
}

// winners gives each weight the value of the most specific target that matches it, or of the last
// among equals. Tied weights count as their first.
func (s *scope) winners(rules []fixRule, match func(target *lang.Parameter, value float64) []weight) map[weight]float64 {
	values, ranks := map[weight]float64{}, map[weight]int{}
	for _, rule := range rules {
		for _, target := range rule.targets {
			rank := specificity(target)
			for _, w := range match(target, rule.value) {
				if w = s.first(w); rank >= ranks[w] {
					values[w], ranks[w] = rule.value, rank
				}
			}
		}
	}
	return values
}

// applyFixes makes each weight fixed or a parameter.
func (x *expansion) applyFixes() {
	fixed := x.winners(x.program.fixes, func(target *lang.Parameter, value float64) []weight {
		return slices.DeleteFunc(x.match(target), func(w weight) bool { return !x.checkSpread(&x.report, w, value, target.Span(), true) })
	})
	for node := range x.graph.Nodes {
		for _, w := range x.weightsOf(node) {
			if own := x.spread(w); own != nil && slices.ContainsFunc(own.pair, x.isAbsent) {
				fixed[w] = 0
			}
			term := x.term(w)
			if value, ok := fixed[x.first(w)]; ok {
				term.Parameter, term.Value = model.None, value
				continue
			}
			if first := x.first(w); first != w {
				term.Parameter, term.Tied = x.term(first).Parameter, true
				continue
			}
			term.Parameter = len(x.graph.Parameters)
			x.graph.Parameters = append(x.graph.Parameters, model.Parameter{Name: term.Name, Source: x.source(w)})
		}
	}
}

// Assign implements [model.Resolver].
func (s *scope) Assign(name string, settings []string) (map[int]float64, error) {
	var r report
	var rules []fixRule
	for _, setting := range settings {
		statement, err := lang.ParseFix(name, s.quoteOutputName(setting))
		if err != nil {
			return nil, err
		}
		rules = append(rules, r.fix(statement))
	}
	values := map[int]float64{}
	for w, value := range s.winners(rules, func(target *lang.Parameter, value float64) []weight {
		found := s.match(&r, target)
		matches := len(found)
		found = slices.DeleteFunc(found, func(w weight) bool { return s.term(w).Parameter == model.None })
		if matches > 0 && len(found) == 0 {
			r.fail(target.Span(), "%s is fixed in the model", quote(target.Span().Text())).hint("change its `fix` statement instead")
		}
		return slices.DeleteFunc(found, func(w weight) bool { return !s.checkSpread(&r, w, value, target.Span(), false) })
	}) {
		values[s.term(w).Parameter] = value
	}
	s.checkFalling(&r, false, func(parameter int) (lower, upper float64) {
		if value, ok := values[parameter]; ok {
			return value, value
		}
		return math.Inf(-1), math.Inf(1)
	})
	if err := r.errs.Err(); err != nil {
		return nil, err
	}
	return values, nil
}

// quoteOutputName rewrites a setting that starts with the output name of a weight.
func (s *scope) quoteOutputName(setting string) string {
	if i := strings.LastIndexByte(setting, '='); i >= 0 {
		for node := range s.graph.Nodes {
			for _, w := range s.weightsOf(node) {
				if s.term(w).Name == strings.TrimSpace(setting[:i]) {
					return s.source(w) + setting[i:]
				}
			}
		}
	}
	return setting
}
