// Package restate writes the statements that hints offer. Each must be safe to paste: whole, quoted as the language
// needs, and never cut short.
package restate

import (
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
)

// InPlace introduces statements that replace some of the model's.
const InPlace = "add or replace these statements"

func quoted(names []string) []string {
	written := make([]string, len(names))
	for i, name := range names {
		written[i] = lang.QuoteName(name)
	}
	return written
}

func nameList(names []string) string { return strings.Join(quoted(names), ", ") }

// LabelsLine is a `levels`, an `ordered` or a `missing` statement.
func LabelsLine(keyword, name string, labels ...string) string {
	written := make([]string, len(labels))
	for i, label := range labels {
		written[i] = lang.QuoteLabel(label)
	}
	return keyword + " " + lang.QuoteName(name) + " = [" + strings.Join(written, ", ") + "]"
}

// A Renaming gives new names to some inputs. An empty one takes the input out.
type Renaming map[string]string

// Apply spells a list of parents or inputs, and reports whether it changed. A range that did not stays a range.
func (r Renaming) Apply(list []lang.Product) (texts []string, changed bool) {
	for len(list) > 0 {
		size := 1
		for size < len(list) && list[size].Span == list[0].Span {
			size++
		}
		var run []string
		touched := false
		for _, product := range list[:size] {
			var factors []string
			for _, factor := range product.Factors {
				switch name, renamed := r[factor.Text]; {
				case factor.Wildcard && !renamed:
					factors = append(factors, "*")
				case !renamed:
					factors = append(factors, lang.QuoteName(factor.Text))
				case name != "":
					factors, touched = append(factors, lang.QuoteName(name)), true
				default:
					touched = true
				}
			}
			if factors != nil {
				run = append(run, strings.Join(factors, ":"))
			}
		}
		if size > 1 && !touched {
			run = []string{list[0].Span.Text()}
		}
		texts, changed, list = append(texts, run...), changed || touched, list[size:]
	}
	return texts, changed
}

// Parents is Apply for all that follows a node's arrow, which includes its group terms.
func (r Renaming) Parents(node model.NodeDecl) (texts []string, changed bool) {
	texts, changed = r.Apply(node.Parents)
	for i, t := range node.GroupTerms {
		slopes, touched := r.Apply(t.Slopes)
		switch {
		case touched && (t.Intercept || slopes != nil):
			texts = append(texts, GroupTerm(t, slopes))
		case !touched && (i == 0 || t.Span != node.GroupTerms[i-1].Span):
			texts = append(texts, t.Span.Text())
		}
		changed = changed || touched
	}
	return texts, changed
}

// GroupTerm writes a bracket like a given one, with those slopes.
func GroupTerm(like lang.GroupTerm, slopes []string) string {
	first, bar := "0", " | "
	if like.Intercept {
		first = "1"
	}
	if like.Independent {
		bar = " || "
	}
	return "(" + strings.Join(append([]string{first}, slopes...), " + ") + bar + strings.Join(quoted(model.Texts(like.Groups)), ":") + ")"
}

// InputLine declares all the inputs, renamed, with more exceptions to the wildcard. It is "" if there are none left.
func (r Renaming) InputLine(program *model.Program, except ...string) (line string, changed bool) {
	var list []lang.Product
	for _, input := range program.Inputs {
		list = append(list, lang.Product{Factors: []lang.Name{input}, Span: input.Span})
	}
	names, changed := r.Apply(list)
	if len(names) == 0 {
		return "", changed
	}
	line = "input " + strings.Join(names, ", ")
	if except = append(model.Texts(program.Except), except...); TakesAllInputs(program) && len(except) > 0 {
		line += " except " + nameList(except)
	}
	return line, changed
}

// TakesAllInputs reports whether the model has `input *`.
func TakesAllInputs(program *model.Program) bool {
	return slices.ContainsFunc(program.Inputs, func(name lang.Name) bool { return name.Wildcard })
}

// NamesInput reports whether an input statement spells out the name.
func NamesInput(program *model.Program, name string) bool {
	return slices.ContainsFunc(program.Inputs, func(input lang.Name) bool { return !input.Wildcard && input.Text == name })
}

// Lines returns the statements that the renaming changes.
func (r Renaming) Lines(program *model.Program) (lines []string) {
	if line, changed := r.InputLine(program); changed {
		lines = append(lines, line)
	}
	lines = append(lines, NodeLines(program, r.Parents)...)
	return append(lines, PairLines(program, r.Apply)...)
}

// PairLines declares anew each pair whose parents are changed by a function.
func PairLines(program *model.Program, change func([]lang.Product) (parents []string, changed bool)) (lines []string) {
	for _, pair := range program.Pairs {
		if parents, changed := change(pair.Parents); changed {
			lines = append(lines, PairLine(pair.Name, pair.Nodes[0].Text, pair.Nodes[1].Text, parents))
		}
	}
	return lines
}

// PairLine is a `dependent` statement. Its parents are given as a model writes them.
func PairLine(name, first, second string, parents []string) string {
	line := "dependent " + lang.QuoteName(name) + " = " + nameList([]string{first, second})
	if len(parents) > 0 {
		line += " <- " + strings.Join(parents, ", ")
	}
	return line
}

// NodeLines declares anew each node to which parentsOf gives changed parents, and the nodes that shared its statement.
func NodeLines(program *model.Program, parentsOf func(model.NodeDecl) (parents []string, changed bool)) (lines []string) {
	for nodes := program.Nodes; len(nodes) > 0; {
		size := 1
		for size < len(nodes) && sameStatement(nodes[size-1], nodes[size]) {
			size++
		}
		var lists []string
		names, anyChanged := map[string][]string{}, false
		for _, node := range nodes[:size] {
			parents, changed := parentsOf(node)
			list := strings.Join(parents, ", ")
			if names[list] == nil {
				lists = append(lists, list)
			}
			names[list], anyChanged = append(names[list], node.Name), anyChanged || changed
		}
		for i := 0; anyChanged && i < len(lists); i++ {
			lines = append(lines, NodeLine(nodes[0], names[lists[i]], lists[i]))
		}
		nodes = nodes[size:]
	}
	return lines
}

func sameStatement(a, b model.NodeDecl) bool {
	if len(a.Parents) > 0 && len(b.Parents) > 0 {
		return a.Parents[0].Span == b.Parents[0].Span
	}
	if len(a.GroupTerms) > 0 && len(b.GroupTerms) > 0 {
		return a.GroupTerms[0].Span == b.GroupTerms[0].Span
	}
	return len(a.Parents) == len(b.Parents) && len(a.GroupTerms) == len(b.GroupTerms) && a.Hidden == b.Hidden && a.Trials == b.Trials && Conditions(a.Conditions) == Conditions(b.Conditions) && a.Span.Line() == b.Span.Line()
}

// NodeLine declares some nodes with some parents, and otherwise like a given one.
func NodeLine(like model.NodeDecl, names []string, parents string) string {
	line := "observed " + nameList(names)
	if like.Hidden {
		line = "hidden " + nameList(names)
	}
	if like.Trials != nil {
		line += " of " + like.Trials.Span.Text()
	}
	if parents != "" {
		line += " <- " + parents
	}
	return line + Conditions(like.Conditions)
}

// Conditions writes the end of a node's statement, from " if " on. It is "" if there are none.
func Conditions(conditions []lang.Setting) (text string) {
	word := " if "
	for _, c := range conditions {
		if text, word = text+word+lang.QuoteName(c.Name.Text), " and "; c.Value != nil {
			text += " = " + c.Value.Span().Text()
		}
	}
	return text
}

// MoreParents returns the statements that give some nodes, by name, more parents as a model writes them.
func MoreParents(program *model.Program, more map[string][]string) []string {
	return NodeLines(program, func(node model.NodeDecl) ([]string, bool) {
		parents, _ := Renaming{}.Parents(node)
		return append(parents, more[node.Name]...), more[node.Name] != nil
	})
}

// UnusedName lengthens a name for a new let until the model has no such name.
func UnusedName(program *model.Program, name string) string {
	for slices.Contains(model.Texts(program.NamedColumns()), name) ||
		slices.ContainsFunc(program.Lets, func(let *model.Let) bool { return let.Name == name }) ||
		slices.ContainsFunc(program.Pairs, func(pair model.PairDecl) bool { return pair.Name == name }) ||
		slices.ContainsFunc(program.Nodes, func(node model.NodeDecl) bool { return node.Name == name }) {
		name += "_"
	}
	return name
}

// LeaveOut tells how to take an input out of the model.
func LeaveOut(program *model.Program, name string) (fix string, lines []string) {
	isNamedParent := slices.ContainsFunc(program.Nodes, func(node model.NodeDecl) bool {
		_, named := Renaming{name: ""}.Parents(node)
		return named || slices.ContainsFunc(node.Conditions, func(c lang.Setting) bool { return c.Name.Text == name })
	})
	if NamesInput(program, name) || isNamedParent || PairLines(program, Renaming{name: ""}.Apply) != nil || !TakesAllInputs(program) {
		return "leave it out of the inputs and the parents", nil
	}
	line, _ := Renaming{}.InputLine(program, name)
	return "leave it out with", []string{line}
}
