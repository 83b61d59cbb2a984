package draft

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
)

// Drop takes out a name, with its edges and the statements that use it, or the declarations that a keyword and a list
// of names stand for. It also returns what went, as source.
func (d *Draft) Drop(what string) (*Draft, []string, error) {
	entries, dropped, err := drop(d.entries, strings.TrimSpace(what))
	if err != nil {
		return nil, nil, err
	}
	return newDraft(entries), dropped, nil
}

func drop(entries []*entry, what string) (rest []*entry, dropped []string, err error) {
	words := strings.Fields(what)
	if len(words) == 0 {
		return nil, nil, errors.New("say what to drop: a name, or a keyword and a name, as in: prior y.age")
	}
	if keyword := words[0]; slices.ContainsFunc(lang.Keywords(), func(k lang.Keyword) bool { return k.Name == keyword }) {
		keys := droppedKeys(keyword, strings.TrimSpace(what[len(keyword):]))
		rest, dropped, _ = remove(entries, func(e *entry, p part) bool {
			return e.keyword() == keyword && (len(words) == 1 || slices.Contains(keys, p.key))
		})
	}
	if len(dropped) == 0 { // a name may be spelt like a keyword
		name := strings.Trim(what, "`")
		rest, dropped, _ = remove(entries, func(_ *entry, p part) bool { return slices.Contains(p.names, name) })
		rest, dropped = removeEdges(rest, name, dropped)
		rest, dropped = removeFromPairs(entries, rest, name, dropped)
	}
	if len(dropped) > 0 {
		return rest, dropped, nil
	}
	var known []string
	for _, e := range entries {
		for _, p := range e.parts() {
			known = append(known, p.key, e.keyword()+" "+p.key)
		}
	}
	hint := safetext.DidYouMean(what, known)
	if hint == "" {
		hint = "give a name that it declares, or a keyword and a name, as in: prior y.age"
	}
	return nil, nil, fmt.Errorf("the model has no %s that can be dropped; %s", safetext.Quote(what), hint)
}

// droppedKeys reads a list of names or targets as the statement would.
func droppedKeys(keyword, list string) (keys []string) {
	text := "input " + list
	switch keyword {
	case "prior", "fix", "tie":
		text = "prior " + list + " ~ any"
	case "query":
		text = "query " + list
	}
	if file, errs := lang.Parse("", []byte(text)); len(errs) == 0 && len(file.Statements) == 1 {
		for _, p := range (&entry{statement: file.Statements[0]}).parts() {
			keys = append(keys, p.key)
		}
	}
	return keys
}

// removeEdges takes out the parents and slopes that have the name among their factors, the effects of its groups and the
// conditions on it, and adds them to dropped.
func removeEdges(entries []*entry, name string, dropped []string) ([]*entry, []string) {
	for i, e := range entries {
		s, ok := e.statement.(*lang.NodeStmt)
		if !ok {
			continue
		}
		cut, before := *s, len(dropped)
		var gone []string
		cut.Parents, gone = withoutFactor(s.Parents, name)
		cut.GroupTerms = nil
		for _, t := range s.GroupTerms {
			rest := t
			rest.Slopes, _ = withoutFactor(t.Slopes, name)
			switch {
			case slices.Contains(model.Texts(t.Groups), name) || !t.Intercept && len(rest.Slopes) == 0:
				gone = append(gone, spellGroupTerm(t))
				continue
			case len(rest.Slopes) < len(t.Slopes):
				gone = append(gone, lang.QuoteName(name)+" in "+spellGroupTerm(t))
			}
			cut.GroupTerms = append(cut.GroupTerms, rest)
		}
		for _, edge := range gone {
			dropped = append(dropped, spellList(s.Names, spellName)+" <- "+edge)
		}
		cut.Conditions = slices.DeleteFunc(slices.Clone(s.Conditions), func(c lang.Setting) bool {
			if c.Name.Text == name {
				dropped = append(dropped, spellList(s.Names, spellName)+restate.Conditions([]lang.Setting{c}))
			}
			return c.Name.Text == name
		})
		if len(cut.Conditions) == 0 {
			cut.Conditions = nil // which says that there is no `if`
		}
		if len(dropped) > before {
			entries[i] = e.rewritten(&cut)
		}
	}
	return entries, dropped
}

// removeFromPairs is removeEdges for the pairs among the rest of some entries. Of a pair that has gone with one of its nodes, it takes
// out the statements that use its weights.
func removeFromPairs(entries, rest []*entry, name string, dropped []string) ([]*entry, []string) {
	for _, e := range entries {
		s, ok := e.statement.(*lang.DependentStmt)
		if !ok {
			continue
		}
		at, cut := slices.Index(rest, e), *s
		var gone []string
		if at < 0 {
			rest, gone, _ = remove(rest, func(_ *entry, p part) bool { return slices.Contains(p.nodes, s.Name.Text) })
			dropped = append(dropped, gone...)
		} else if cut.Parents, gone = withoutFactor(s.Parents, name); gone != nil {
			rest[at] = e.rewritten(&cut)
			for _, edge := range gone {
				dropped = append(dropped, spellName(s.Name)+" <- "+edge)
			}
		}
	}
	return rest, dropped
}

// withoutFactor returns the products that do not have the name, and the others as source.
func withoutFactor(products []lang.Product, name string) (rest []lang.Product, gone []string) {
	for _, p := range products {
		if slices.Contains(model.Texts(p.Factors), name) {
			gone = append(gone, spellProduct(p))
		} else {
			rest = append(rest, p)
		}
	}
	return rest, gone
}
