package draft

import (
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
)

// entry is a statement of a session's model. It is read-only. When a part of it is replaced, the rest keeps the
// places at which it was typed.
type entry struct {
	statement lang.Statement
	file      string
	text      string
	// above and beside are its comments.
	above, beside string
}

func (e *entry) keyword() string { return e.statement.Keyword() }

// part is one of the things that a statement declares: a name, or the target of a prior, a fix or a tie.
type part struct {
	key string // the same for two spellings of one thing
	// names are those that it declares or uses, and nodes those among them that must be nodes.
	names, nodes []string
}

func (e *entry) parts() (parts []part) {
	named := func(names ...lang.Name) {
		for _, name := range names {
			parts = append(parts, part{key: spellName(name), names: []string{name.Text}})
		}
	}
	switch s := e.statement.(type) {
	case *lang.LetStmt:
		named(s.Name)
	case *lang.LevelsStmt:
		named(s.Names...)
	case *lang.MissingStmt:
		named(s.Names...)
	case *lang.InputStmt:
		named(s.Names...)
	case *lang.GroupStmt:
		named(s.Names...)
	case *lang.NodeStmt:
		named(s.Names...)
	case *lang.DependentStmt:
		nodes := model.Texts(s.Nodes[:])
		parts = []part{{key: spellName(s.Name), names: append([]string{s.Name.Text}, nodes...), nodes: nodes}}
	case *lang.QueryStmt:
		named(s.Name)
		parts[0].use(s.Value)
	case *lang.PriorStmt:
		for _, target := range s.Targets {
			parts = append(parts, targetPart(target))
		}
	case *lang.FixStmt:
		for _, target := range s.Targets {
			parts = append(parts, targetPart(target))
		}
	case *lang.TieStmt:
		for _, target := range s.Targets {
			parts = append(parts, targetPart(target))
		}
	default:
		parts = []part{{}}
	}
	return parts
}

func targetPart(target lang.Expr) part {
	p := part{key: spellTarget(target)}
	p.use(target)
	return p
}

func (p *part) use(e lang.Expr) {
	switch e := e.(type) {
	case *lang.Operation:
		for _, operand := range e.Operands {
			p.use(operand)
		}
	case *lang.Call:
		for _, argument := range e.Arguments {
			p.use(argument.Value)
		}
	case *lang.Parameter:
		if !e.Node.Wildcard {
			p.names, p.nodes = append(p.names, e.Node.Text), append(p.nodes, e.Node.Text)
		}
		for _, factor := range e.Factors {
			p.names = append(p.names, factor.Name.Text)
		}
		if e.Second != nil {
			p.use(e.Second)
		}
	case *lang.Probability:
		p.names = append(p.names, model.Texts(e.NewGroups)...)
		for i, setting := range slices.Concat(e.Events, e.Conditions, e.Interventions) {
			p.names = append(p.names, setting.Name.Text)
			if i < len(e.Events) {
				p.nodes = append(p.nodes, setting.Name.Text)
			}
		}
	}
}

// only returns the statement with just the marked parts, or nil if there are none.
func (e *entry) only(marked []bool) *entry {
	if !slices.Contains(marked, true) {
		return nil
	}
	switch s := e.statement.(type) {
	case *lang.LevelsStmt:
		cut := *s
		cut.Names = pick(s.Names, marked)
		return e.rewritten(&cut)
	case *lang.MissingStmt:
		cut := *s
		cut.Names = pick(s.Names, marked)
		return e.rewritten(&cut)
	case *lang.InputStmt:
		cut := *s
		cut.Names = pick(s.Names, marked)
		return e.rewritten(&cut)
	case *lang.GroupStmt:
		cut := *s
		cut.Names = pick(s.Names, marked)
		return e.rewritten(&cut)
	case *lang.NodeStmt:
		cut := *s
		cut.Names = pick(s.Names, marked)
		return e.rewritten(&cut)
	case *lang.PriorStmt:
		cut := *s
		cut.Targets = pick(s.Targets, marked)
		return e.rewritten(&cut)
	case *lang.FixStmt:
		cut := *s
		cut.Targets = pick(s.Targets, marked)
		return e.rewritten(&cut)
	case *lang.TieStmt:
		cut := *s
		cut.Targets = pick(s.Targets, marked)
		return e.rewritten(&cut)
	}
	return e
}

func pick[T any](items []T, marked []bool) (picked []T) {
	for i, item := range items {
		if marked[i] {
			picked = append(picked, item)
		}
	}
	return picked
}

func (e *entry) rewritten(statement lang.Statement) *entry {
	return &entry{statement: statement, file: e.file, text: spellStatement(statement), above: e.above, beside: e.beside}
}

// isJoint reports whether the entry is a prior whose targets cannot be taken apart.
func (e *entry) isJoint() bool {
	s, ok := e.statement.(*lang.PriorStmt)
	return ok && s.Distribution.Name.Text != "dirichlet" && slices.ContainsFunc(s.Distribution.Arguments, func(a lang.Argument) bool {
		_, isList := a.Value.(*lang.List)
		return isList
	})
}

// tiesNothing reports whether an entry is a tie that is left with one target, which names one weight.
func tiesNothing(e *entry) bool {
	s, ok := e.statement.(*lang.TieStmt)
	return ok && len(s.Targets) == 1 && !s.Targets[0].Node.Wildcard && !s.Targets[0].Factors[0].Name.Wildcard
}

// remove takes the parts that match out of the entries. gap is the place in rest of the first of them, or -1.
func remove(entries []*entry, matches func(*entry, part) bool) (rest []*entry, removed []string, gap int) {
	gap = -1
	for i, e := range entries {
		var goes, stays []bool
		for _, p := range e.parts() {
			match := matches(e, p)
			goes, stays = append(goes, match), append(stays, !match)
		}
		switch {
		case !slices.Contains(stays, true) || slices.Contains(goes, true) && tiesNothing(e.only(stays)):
			removed = append(removed, e.text)
		case !slices.Contains(goes, true) || e.isJoint():
			rest = append(rest, e)
			continue
		default:
			rest, removed = append(rest, e.only(stays)), append(removed, e.only(goes).text)
		}
		if gap < 0 && goes[0] {
			gap = i
		} else if gap < 0 {
			gap = i + 1
		}
	}
	return rest, removed, gap
}

// namespace is the same for statements that can replace one another.
func namespace(keyword string) string {
	switch keyword {
	case "observed", "hidden", "group":
		return "input"
	case "ordered":
		return "levels"
	}
	return keyword
}

// redeclare adds an entry in the place of what it replaces. A prior or a fix goes last, since the later one wins.
func redeclare(entries []*entry, e *entry) (all []*entry, replaced []string) {
	if e.keyword() == "tie" { // ties add up, and replace only their own repeats
		return append(slices.DeleteFunc(slices.Clone(entries), func(other *entry) bool { return other.text == e.text }), e), nil
	}
	keys := map[string]bool{}
	for _, p := range e.parts() {
		keys[p.key] = true
	}
	all, replaced, at := remove(entries, func(other *entry, p part) bool {
		return namespace(other.keyword()) == namespace(e.keyword()) && keys[p.key]
	})
	if at < 0 || e.keyword() == "prior" || e.keyword() == "fix" {
		return append(all, e), replaced
	}
	if at < len(entries) && replaced[0] == entries[at].text && e.above == "" {
		e = &entry{statement: e.statement, file: e.file, text: e.text, above: entries[at].above, beside: e.beside}
	}
	return slices.Insert(all, at, e), replaced
}

// entriesOf returns the statements of a file, each with its comments.
func entriesOf(name string, file *lang.File) (entries []*entry) {
	lines, next := strings.SplitAfter(file.Text, "\n"), 0
	for _, statement := range file.Statements {
		e := &entry{statement: statement, file: name, text: statement.Text()}
		own := strings.Split(statement.Span().Text(), "\n")
		first := statement.Span().Line() - 1
		e.above, next = strings.Join(lines[min(next, first):first], ""), first+len(own)
		if _, rest, _ := strings.Cut(lines[next-1], own[len(own)-1]); strings.HasPrefix(strings.TrimSpace(rest), "#") {
			e.beside = strings.TrimSuffix(rest, "\n")
		}
		entries = append(entries, e)
	}
	if tail := strings.TrimRight(strings.Join(lines[next:], ""), " \t\n"); tail != "" && len(entries) > 0 {
		entries[len(entries)-1].beside += "\n" + tail
	}
	return entries
}
