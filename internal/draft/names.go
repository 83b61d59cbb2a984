package draft

import (
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
)

// Names returns, as a model must write them, the columns, inputs, groups, nodes, weights, sds and named queries that the
// statements and the table's columns show. Some may come twice.
func (d *Draft) Names(columns []string) []string {
	var names []string
	add := func(prefix string, plain ...string) {
		for _, name := range plain {
			if name != "" {
				names = append(names, prefix+lang.QuoteName(name))
			}
		}
	}
	inputs := d.program.InputNames(columns)
	add("", slices.Concat(columns, inputs, model.Texts(d.program.Groups))...)
	addWeights := func(prefix string, parents []lang.Product) {
		for _, parent := range parents {
			if !parent.Factors[0].Wildcard {
				names = append(names, prefix+spellProduct(parent))
			} else if len(names) < lang.MaxSourceBytes {
				add(prefix, inputs...)
			}
		}
	}
	for _, e := range d.entries {
		switch statement := e.statement.(type) {
		case *lang.LetStmt:
			add("", statement.Name.Text)
		case *lang.QueryStmt:
			if lang.QuoteName(statement.Name.Text) == statement.Name.Text {
				add("", statement.Name.Text)
			}
		case *lang.DependentStmt:
			add(spellName(statement.Name)+".", model.BiasName)
			addWeights(spellName(statement.Name)+".", statement.Parents)
		case *lang.NodeStmt:
			for _, node := range d.nodesOf(statement, columns) {
				prefix := lang.QuoteName(node.Text) + "."
				add("", node.Text)
				add(prefix, model.BiasName)
				addWeights(prefix, statement.Parents)
				for _, t := range statement.GroupTerms {
					names = append(names, sdNames(prefix, t)...)
				}
				levels := d.program.Levels[node.Text]
				for k := 1; len(levels.Labels) > 2 && k < len(levels.Labels) && len(names) < lang.MaxSourceBytes; k++ {
					prefix := lang.QuoteName(node.Text) + "[" + lang.QuoteLabel(levels.Labels[k]) + "]."
					if add(prefix, model.BiasName); !levels.Ordered {
						addWeights(prefix, statement.Parents)
					}
				}
			}
		}
	}
	return names
}

// sdNames returns the names of a term's sds, given the node's with its dot.
func sdNames(prefix string, t lang.GroupTerm) (names []string) {
	stem := "sd(" + prefix + spellJoined(t.Groups, spellName, ":")
	if t.Intercept {
		names = append(names, stem+")")
	}
	for _, slope := range t.Slopes {
		names = append(names, stem+":"+spellProduct(slope)+")")
	}
	return names
}

// nodesOf returns the nodes that a statement declares, with those of `observed *` if the columns are known.
func (d *Draft) nodesOf(statement *lang.NodeStmt, columns []string) (nodes []lang.Name) {
	for _, name := range statement.Names {
		if !name.Wildcard {
			nodes = append(nodes, name)
		} else if program, err := d.program.WithColumns(columns); err == nil {
			for _, node := range program.Nodes {
				if node.Span == name.Span {
					nodes = append(nodes, lang.Name{Text: node.Name})
				}
			}
		}
	}
	return nodes
}
