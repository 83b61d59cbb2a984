package compiler

import (
	"maps"
	"slices"

	"github.com/varmcmc/bn/lang"
)

// Three statements leave something for the table to say: `input *`, `observed *` and `levels x = *`.

// claimWildcard reports whether a statement's `*` is the model's first. Only one can take the remaining columns,
// though `input *` may be said twice.
func (c *compilation) claimWildcard(s lang.Statement, star lang.Name) bool {
	if c.wildcard == nil {
		c.wildcard = s
		return true
	}
	if s.Keyword() != "input" || c.wildcard.Keyword() != "input" {
		c.fail(star.Span, "the remaining columns are already taken by `%s *` on line %d", c.wildcard.Keyword(), c.wildcard.Span().Line()).
			hint("list the names in one of the two statements")
	}
	return false
}

// remaining returns what a wildcard stands for: the columns and then the lets, except those that are declared by
// name or excepted, the count column, those that a let reads and those without a name.
func (p *Program) remaining(columns []string) (names []string) {
	taken := map[string]bool{"": true}
	if p.Data != nil {
		taken[p.Data.Count.Value] = true
	}
	for _, node := range p.Nodes {
		taken[node.Name] = taken[node.Name] || !node.Wildcard
	}
	columns = slices.Clone(columns)
	for _, let := range p.Lets {
		columns = append(columns, let.Name)
		for _, read := range let.Reads {
			taken[read.Text] = true
		}
	}
	for _, name := range slices.Concat(p.Inputs, p.Except) {
		taken[name.Text] = taken[name.Text] || !name.Wildcard
	}
	for _, column := range columns {
		if !taken[column] {
			names, taken[column] = append(names, column), true
		}
	}
	return names
}

// InputNames returns the names of the inputs, in order, for a table with the given columns. In the
// place of `input *` come the columns and then the lets, except nodes, inputs that are declared by
// name or excepted, the count column, those that a let reads and those without a name.
func (p *Program) InputNames(columns []string) []string {
	var names []string
	for _, input := range p.Inputs {
		if input.Wildcard {
			names = append(names, p.remaining(columns)...)
		} else {
			names = append(names, input.Text)
		}
	}
	return names
}

// wildcardNode returns the index in Nodes of `observed *`, or None.
func (p *Program) wildcardNode() int {
	return slices.IndexFunc(p.Nodes, func(node NodeDecl) bool { return node.Wildcard })
}

// WithColumns returns the program for a table with the given columns, in which `observed *` has become the nodes
// that it stands for. A mistake that only then shows is a [lang.ErrorList].
func (p *Program) WithColumns(columns []string) (*Program, error) {
	at := p.wildcardNode()
	if at == None {
		return p, nil
	}
	names := p.remaining(columns)
	if len(names) == 0 {
		return nil, lang.ErrorList{p.Nodes[at].Span.Errorf("no column is left for `observed *`").WithHint("each is declared, excepted or read by a `let`")}
	}
	whole, errs := compile(p.file, names)
	return whole, errs.Err()
}

// levelsFromData reports whether a name has `levels name = *`, and no labels yet.
func (p *Program) levelsFromData(name string) bool {
	levels, ok := p.Levels[name]
	return ok && levels.Labels == nil
}

// WithLevels returns the program in which each `levels name = *` has the labels that found gives for the name.
// It leaves the others as they are.
func (p *Program) WithLevels(found map[string][]string) *Program {
	whole := *p
	whole.Levels = maps.Clone(p.Levels)
	for name, levels := range p.Levels {
		if levels.Labels == nil {
			whole.Levels[name] = Levels{Labels: found[name], Span: levels.Span}
		}
	}
	return &whole
}
