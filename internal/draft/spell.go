package draft

import (
	"cmp"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/lang"
)

// spellStatement writes a statement whose names, parents or targets are no longer all that was typed.
func spellStatement(statement lang.Statement) string {
	text := statement.Keyword() + " "
	switch s := statement.(type) {
	case *lang.LevelsStmt:
		text += spellList(s.Names, spellName) + " = " + spellLabels(s.Labels)
	case *lang.MissingStmt:
		text += spellList(s.Names, spellName) + " = " + spellLabels(s.Markers)
	case *lang.InputStmt:
		text += spellDeclared(s.Names, s.Except)
	case *lang.GroupStmt:
		text += spellList(s.Names, spellName)
	case *lang.NodeStmt:
		text += spellDeclared(s.Names, s.Except)
		if s.Trials != nil {
			text += " of " + s.Trials.Span().Text()
		}
		if parents := slices.Concat(spellEach(s.Parents, spellProduct), spellEach(s.GroupTerms, spellGroupTerm)); len(parents) > 0 {
			text += " <- " + strings.Join(parents, ", ")
		}
		text += restate.Conditions(s.Conditions)
	case *lang.DependentStmt:
		return restate.PairLine(s.Name.Text, s.Nodes[0].Text, s.Nodes[1].Text, spellEach(s.Parents, spellProduct))
	case *lang.PriorStmt:
		text += spellList(s.Targets, spellTarget) + " ~ " + s.Distribution.Span().Text()
	case *lang.FixStmt:
		text += spellList(s.Targets, spellParameter) + " = " + s.Value.Span().Text()
	case *lang.TieStmt:
		text += spellList(s.Targets, spellParameter)
	}
	return text
}

func spellParameter(p *lang.Parameter) string { return spellTarget(p) }

// spellLabels keeps a range as it was typed: its labels share one span.
func spellLabels(labels []lang.Literal) string {
	if len(labels) == 0 {
		return "*"
	}
	labels = slices.CompactFunc(slices.Clone(labels), func(a, b lang.Literal) bool { return a.Span() == b.Span() })
	return "[" + spellList(labels, func(l lang.Literal) string { return l.Span().Text() }) + "]"
}

// spellDeclared leaves out the exceptions once the wildcard is gone.
func spellDeclared(names, except []lang.Name) string {
	text := spellList(names, spellName)
	if len(except) > 0 && slices.ContainsFunc(names, func(name lang.Name) bool { return name.Wildcard }) {
		text += " except " + spellList(except, spellName)
	}
	return text
}

func spellList[T any](items []T, spell func(T) string) string { return spellJoined(items, spell, ", ") }

func spellJoined[T any](items []T, spell func(T) string, separator string) string {
	return strings.Join(spellEach(items, spell), separator)
}

func spellEach[T any](items []T, spell func(T) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = spell(item)
	}
	return texts
}

func spellString(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }

func spellName(name lang.Name) string {
	if name.Wildcard {
		return "*"
	}
	return lang.QuoteName(name.Text)
}

func spellProduct(p lang.Product) string { return spellJoined(p.Factors, spellName, ":") }

func spellGroupTerm(t lang.GroupTerm) string {
	return restate.GroupTerm(t, spellEach(t.Slopes, spellProduct))
}

func spellLabel(label *lang.Literal) string {
	if label.Kind == lang.String {
		return spellString(label.Text)
	}
	return label.Text
}

func spellFactor(f lang.Factor) string {
	if f.Level == nil {
		return spellName(f.Name)
	}
	return spellName(f.Name) + "[" + spellLabel(f.Level) + "]"
}

// spellTarget writes the target of a prior or a fix, with uniform quotes and spaces.
func spellTarget(target lang.Expr) string {
	switch t := target.(type) {
	case *lang.Parameter:
		text := spellFactor(lang.Factor{Name: t.Node, Level: t.Level}) + "." + spellJoined(t.Factors, spellFactor, ":")
		if t.Second != nil {
			text += ", " + spellTarget(t.Second)
		}
		if t.Function != "" {
			return t.Function + "(" + text + ")"
		}
		return text
	case *lang.Probability:
		if len(t.Interventions)+len(t.NewGroups) > 0 {
			break
		}
		setting := func(s lang.Setting) string {
			if s.Value == nil {
				return spellName(s.Name)
			}
			return spellName(s.Name) + " " + cmp.Or(s.Comparison, "=") + " " + spellLabel(s.Value)
		}
		return "P(" + strings.TrimSuffix(spellList(t.Events, setting)+" | "+spellList(t.Conditions, setting), " | ") + ")"
	}
	return target.Span().Text()
}
