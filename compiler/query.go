package compiler

import (
	"maps"
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
)

// CompileQuery implements [model.Resolver].
func (s *scope) CompileQuery(statement *lang.QueryStmt) (*model.Query, error) {
	var r report
	query := s.query(&r, statement)
	if err := r.errs.Err(); err != nil {
		return nil, err
	}
	return query, nil
}

func (s *scope) query(r *report, statement *lang.QueryStmt) *model.Query {
	q := &model.Query{Name: statement.Name.Text, Span: statement.Span()}
	c := checker{report: r, query: q, names: s}
	value := c.check(statement.Value)
	q.Expression, q.Boolean = value, value.boolean
	return q
}

func (c *checker) refuseVariable(name lang.Name) {
	s, source := c.names, lang.QuoteName(name.Text)
	if s.doubted(name.Text) || c.errs.Full() {
		return
	}
	node, isNode := s.nodes[name.Text]
	_, isPair := s.pairs[name.Text]
	_, isGroup := s.groups[name.Text]
	hint := "a query is made of parameters, as in y.age, and probabilities, as in P(y | x = 1)"
	switch weights := s.terms[name.Text]; {
	case isGroup:
		hint = "a group's effect is named like y." + source + "[7], and their spread like sd(y." + source + ")"
	case isPair:
		hint = "its weights are named like " + source + ".bias"
	case isNode && hasLevels(&s.graph.Nodes[node]):
		hint = "write P(" + source + " = " + lang.QuoteLabel(s.graph.Nodes[node].Labels[1]) + ") for a probability, or " + s.graph.SourceName(node, 0) + " for a parameter"
	case isNode:
		hint = "write P(" + source + ") for its probability, or " + source + ".bias for a parameter"
	case len(weights) > 0:
		hint = "for its weight, write " + s.graph.SourceName(weights[0].node, weights[0].term)
	case slices.ContainsFunc(s.program.queries, func(q *lang.QueryStmt) bool { return q.Name.Text == name.Text }):
		hint = "a query cannot use another; repeat its expression"
	}
	c.fail(name.Span, "%s is not a parameter or a probability", quote(name.Text)).hint(hint)
}

func (c *checker) parameter(e *lang.Parameter) *expr {
	isWild := func(p *lang.Parameter) bool {
		return p != nil && (hasWildcard(p) || p.AnyLevel || slices.ContainsFunc(p.Factors, func(f lang.Factor) bool { return f.AnyLevel }))
	}
	switch {
	case isWild(e) || isWild(e.Second):
		c.fail(e.Span(), "a query needs one parameter here, not a wildcard")
		return unknown()
	case c.names.namesEffects(e):
		return c.effect(e)
	}
	w, ok := c.only(e, c.names.match(c.report, e))
	if !ok {
		return unknown()
	}
	term := c.names.term(w)
	if term.Parameter == model.None {
		return &expr{span: e.Span(), number: term.Value}
	}
	return &expr{kind: parameterExpr, span: e.Span(), index: term.Parameter}
}

// only returns the one weight that a name in a query has matched.
func (c *checker) only(e *lang.Parameter, found []weight) (w weight, ok bool) {
	if len(found) == 0 {
		return weight{}, false
	}
	if len(found) > 1 {
		fault := "has a weight for each level"
		if e.Function == "cor" {
			fault = "stands for several correlations"
		}
		c.fail(e.Span(), "%s %s", quote(e.Span().Text()), fault).hint("name one, as in " + c.names.source(found[0]))
	}
	return found[0], len(found) == 1
}

func (c *checker) probability(e *lang.Probability) *expr {
	resolve := func(settings []lang.Setting, seen map[string]bool) []model.Setting {
		var resolved []model.Setting
		for _, s := range settings {
			setting := c.names.setting(c.report, s)
			if s.Comparison != "" {
				setting = c.names.compared(c.report, setting, s.Comparison)
			}
			// A second comparison narrows the first, as in rating > 1, rating < 5.
			if s.Comparison != "" && seen[setting.Name] {
				c.narrow(resolved, setting)
				continue
			}
			c.once(seen, s.Name)
			resolved = append(resolved, setting)
		}
		return resolved
	}
	events := slices.DeleteFunc(slices.Clone(e.Events), func(s lang.Setting) bool { return c.names.node(c.report, s.Name) == model.None })
	given := map[string]bool{}
	p := &model.Probability{
		Span:          e.Span(),
		Events:        resolve(events, map[string]bool{}),
		Conditions:    resolve(e.Conditions, given),
		Interventions: resolve(e.Interventions, given),
	}
	for _, name := range e.NewGroups {
		if group := c.names.group(c.report, name); c.once(given, name) && group != model.None {
			p.Interventions = append(p.Interventions, model.Setting{Name: name.Text, Span: name.Span, Kind: model.InputSetting, Index: group, State: model.NewGroup})
		}
	}
	c.query.Probabilities = append(c.query.Probabilities, p)
	return &expr{kind: probabilityExpr, span: e.Span(), probability: p}
}

func (s *scope) setting(r *report, written lang.Setting) model.Setting {
	name := written.Name
	out := model.Setting{Name: name.Text, Span: name.Span, Kind: model.ColumnSetting, Index: model.None, Value: written.Value, State: model.None}
	var err *lang.Error
	if i, ok := s.nodes[name.Text]; ok {
		out.Kind, out.Index = model.NodeSetting, i
		out.State, err = nodeState(&s.graph.Nodes[i], written)
	} else if i, ok := s.inputs[name.Text]; ok {
		out.Kind, out.Index = model.InputSetting, i
		if input := s.graph.Inputs[i]; len(input.Levels) > 0 {
			out.State, err = levelState(input.Name, input.Levels, written)
		}
	} else if i, ok := s.groups[name.Text]; ok {
		out.Kind, out.Index, out.State = model.InputSetting, i, s.groupLevel(r, i, written)
	} else if _, ok := s.pairs[name.Text]; ok && !s.letReads[name.Text] {
		s.refusePair(r, name)
	} else if !s.letReads[name.Text] && !s.mayBeInput(name.Text) {
		known := func() []string { return append(s.allNames(), slices.Sorted(maps.Keys(s.letReads))...) }
		r.fail(name.Span, "%s is not a node, an input or a column that a `let` reads", quote(name.Text)).suggest(name.Text, known, "")
	}
	if err != nil && !s.doubted(name.Text) {
		r.add(err)
	}
	return out
}
