package compiler

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
)

// This file holds what follows from the order of a node's levels: comparisons, and biases that fall.

// compared turns the setting of a level into that of all the levels on one side of it.
func (s *scope) compared(r *report, setting model.Setting, comparison string) model.Setting {
	levels, isLabelled := s.program.Levels[setting.Name]
	switch {
	case s.doubted(setting.Name):
		return setting
	case setting.Kind != model.NodeSetting:
		r.fail(setting.Span, "only an ordered node can be compared, and %s is not a node", quote(setting.Name)).
			hint("give it one value with `=`, or derive a 0/1 input with a `let`")
		return setting
	case !levels.Ordered:
		m := r.fail(setting.Span, "the values of %s have no order, so it cannot be compared", quote(setting.Name))
		if m.hint("give it one value with `=`, or declare its levels with `ordered`"); !isLabelled {
			m.incomplete()
		}
		return setting
	case setting.State == model.None:
		return setting
	}
	first, last := 0, len(levels.Labels)-1
	switch comparison {
	case "<":
		last = setting.State - 1
	case "<=":
		last = setting.State
	case ">":
		first = setting.State + 1
	default:
		first = setting.State
	}
	if first > last {
		r.fail(setting.Value.Span(), "no level of %s is %s %s", quote(setting.Name), comparison, quote(setting.Value.Text)).
			hint("its levels go from " + quote(levels.Labels[0]) + " up to " + quote(levels.Labels[len(levels.Labels)-1]))
		return setting
	}
	setting.State, setting.More = first, last-first
	return setting
}

// narrow confines the setting of the same name, among some earlier ones, to the levels that a comparison covers.
func (r *report) narrow(earlier []model.Setting, by model.Setting) {
	s := &earlier[slices.IndexFunc(earlier, func(s model.Setting) bool { return s.Name == by.Name })]
	first, last := max(s.State, by.State), min(s.State+s.More, by.State+by.More)
	if first <= last {
		s.State, s.More = first, last-first
	} else if r.errs == nil {
		r.fail(by.Span, "no level of %s meets both conditions", quote(by.Name)).hint("the probability that either holds is a sum of two P(…)")
	}
}

// checkOrderedBiases holds the fixes, the ties and the bounds of priors to biases that fall.
func (x *expansion) checkOrderedBiases() {
	if !x.settled || x.program.priorsLost || x.errs != nil {
		return
	}
	x.checkFalling(&x.report, true, func(parameter int) (lower, upper float64) {
		if l, ok := x.linear[parameter]; ok && l.Distribution.IsTruncated() && l.IsOnOneParameter() && l.Form.Constant == 0 && l.Form.Coefficients[0].Value == 1 {
			return l.Distribution.Bounds()
		}
		return math.Inf(-1), math.Inf(1)
	})
}

// checkFalling reports a bias of an ordered node that cannot be below the one before it, given the range of each parameter.
// Ties may join the biases of several nodes, so each tied set is a vertex, with an edge to each that must be above it.
func (s *scope) checkFalling(r *report, inModel bool, bounds func(parameter int) (lower, upper float64)) {
	var biases []weight            // all but each node's first, which are its first terms
	after := map[weight][]weight{} // by the first of their ties
	for node, n := range s.graph.Nodes {
		if _, isOrdered := n.Kind.(kind.Ordered); isOrdered {
			for term := 1; term < n.Kind.States()-1; term++ {
				w := weight{node, term}
				biases, after[s.first(w)] = append(biases, w), append(after[s.first(w)], w)
			}
		}
	}
	ceilings, onPath, failed := map[weight]float64{}, map[weight]bool{}, false
	var ceiling func(w weight) float64
	ceiling = func(w weight) float64 {
		if upper, ok := ceilings[w]; ok {
			return upper
		}
		lower, upper := s.term(w).Value, s.term(w).Value
		if !s.term(w).IsFixed() {
			lower, upper = bounds(s.term(w).Parameter)
		}
		onPath[w] = true
		for _, bias := range after[w] {
			before := weight{bias.node, bias.term - 1}
			above := math.Inf(-1)
			if !onPath[s.first(before)] {
				above = ceiling(s.first(before))
			}
			if upper = min(upper, above); above <= lower && !failed {
				s.refuseRise(r, inModel, before, bias)
				failed = true
			}
		}
		onPath[w], ceilings[w] = false, upper
		return upper
	}
	for _, w := range biases {
		ceiling(s.first(w))
	}
}

func (s *scope) refuseRise(r *report, inModel bool, before, bias weight) {
	at, hint := lang.Span{}, "give the later levels smaller values"
	if inModel {
		at, hint = s.program.Levels[s.graph.Nodes[bias.node].Name].Span, "change the `fix`, the `tie` or the bounds on them; a target such as *.bias reaches every level"
	}
	r.fail(at, "the biases of an ordered node must fall, but %s cannot be below %s", quote(s.term(bias).Name), quote(s.term(before).Name)).hint(hint)
}
