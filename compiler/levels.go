package compiler

import (
	"maps"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/spelling"
	"github.com/varmcmc/bn/lang"
)

// This file applies `levels` and `ordered`, which give a node its kind.

func (c *compilation) levels(s *lang.LevelsStmt) {
	if s.Ordered {
		c.beyondGraph(s.Span(), "`ordered`")
	}
	var labels []string
	seen := map[string]bool{}
	for _, label := range s.Labels {
		if strings.TrimSpace(label.Text) == "" {
			label.Text = "" // a cell's padding is dropped
		}
		key := spelling.Key(label.Text)
		if seen[key] {
			c.fail(label.Span(), "the label %s is listed twice", quote(label.Text))
		}
		seen[key] = true
		labels = append(labels, label.Text)
	}
	if len(labels) == 1 {
		c.fail(s.Labels[0].Span(), "`%s` needs at least two labels", s.Keyword())
	}
	for _, name := range s.Names {
		if first, taken := c.Levels[name.Text]; !taken {
			c.Levels[name.Text] = model.Levels{Labels: labels, Span: name.Span, Ordered: s.Ordered}
		} else if !c.errs.Full() {
			c.fail(name.Span, "the levels of %s are already given on line %d", quote(name.Text), first.Span.Line())
		}
	}
}

// checkLevels holds the labels of nodes to what a node can have.
func (c *compilation) checkLevels() {
	for _, node := range c.Nodes {
		switch levels := c.Levels[node.Name]; {
		case len(levels.Labels) > kind.MaxStates:
			c.fail(levels.Span, "a node may have at most %d levels, and %s has %d", kind.MaxStates, quote(node.Name), len(levels.Labels)).
				hint("join some of them, or make the column an input or a group")
			c.doubtful[node.Name] = true
		case len(levels.Labels) > 2:
			c.beyondGraph(levels.Span, "a node of more than two levels")
		case node.Hidden && c.LevelsFromData(node.Name):
			c.fail(levels.Span, "%s is hidden, so the data have no labels for it", quote(node.Name)).hint(`list them, as in ["no", "yes"]`)
		}
	}
}

// kindOf returns the kind of a node. One whose labels are faulty, or still to be found in the data, passes for binary.
func (p program) kindOf(node string) kind.Kind {
	switch levels := p.Levels[node]; {
	case len(levels.Labels) <= 2 || len(levels.Labels) > kind.MaxStates:
		return kind.Binary{Signed: p.Signed}
	case levels.Ordered:
		return kind.Ordered{Levels: len(levels.Labels)}
	default:
		return kind.Softmax{Levels: len(levels.Labels)}
	}
}

// hasLevels reports whether a node has more than two values, so that the names of weights carry its labels.
func hasLevels(node *model.Node) bool { return node.Kind.States() > 2 }

// checkLabelled refuses the labels of a name that cannot have them.
func (x *expansion) checkLabelled() {
	for _, name := range slices.Sorted(maps.Keys(x.program.Levels)) {
		_, isGroup := x.groups[name]
		_, isInput := x.inputs[name]
		switch levels := x.program.Levels[name]; {
		case levels.Ordered && (isGroup || isInput):
			x.fail(levels.Span, "`ordered` is for nodes, and %s is not one", quote(name)).incomplete().
				hint("give it `levels` instead, or declare it with `observed`")
		case !isGroup && !x.declares(name):
			x.undeclared(&x.report, lang.Name{Text: name, Span: levels.Span})
		}
	}
}
