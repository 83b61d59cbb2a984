package compiler

import (
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/spelling"
	"github.com/varmcmc/bn/lang"
)

// binaryValue reads the spellings of 0 and 1 that need no levels statement, or returns None.
func binaryValue(text string) int {
	if state, ok := spelling.NodeState(spelling.Key(text)); ok {
		return state
	}
	return model.None
}

// nodeState returns the state that a setting names.
func nodeState(node *model.Node, s lang.Setting) (int, *lang.Error) {
	if hasLevels(node) {
		return levelState(node.Name, node.Labels, s)
	}
	if s.Value == nil {
		return 1, nil
	}
	v := s.Value
	state, hint := spelling.Match(node.Labels, v.Text), "its labels are "+safetext.List(node.Labels)+"; `true` and `false` work too"
	numbered := slices.ContainsFunc(node.Labels, func(label string) bool {
		_, ok := spelling.ShortNumber(label)
		return ok
	})
	switch {
	case state != model.None:
	case node.Trials != nil:
		state, hint = binaryValue(v.Text), "a probability is about one of its trials, so write 0 or 1"
	case node.Labels == nil:
		state, hint = binaryValue(v.Text), "write 0 or 1, or give its labels with `levels`"
	case v.Kind == lang.Bool, v.Kind == lang.Number && !numbered:
		state = binaryValue(v.Text)
	}
	if state == model.None {
		err := v.Span().Errorf("%s has no value %s", quote(node.Name), quote(v.Text)).WithHint(hint)
		err.Incomplete = node.Labels == nil && node.Trials == nil
		return model.None, err
	}
	return state, nil
}

// levelState returns the index of the level that a setting gives a category: an input, a group, or a node with more than two.
func levelState(name string, levels []string, s lang.Setting) (int, *lang.Error) {
	hint := "its levels are " + safetext.List(levels)
	if s.Value == nil {
		if len(levels) == 2 {
			return 1, nil
		}
		return model.None, s.Name.Span.Errorf("%s needs a level", quote(name)).WithHint(hint)
	}
	level := spelling.Match(levels, s.Value.Text)
	if level == model.None && s.Value.Kind == lang.Bool && len(levels) == 2 {
		level = int(s.Value.Number)
	}
	if level == model.None {
		return model.None, s.Value.Span().Errorf("%s has no level %s", quote(name), quote(s.Value.Text)).WithHint(hint)
	}
	return level, nil
}
