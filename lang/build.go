package lang

import (
	"cmp"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"
)

// builder turns what the grammar matched into the syntax tree.
type builder struct {
	tokens     []token // of the present sentence
	errs       ErrorList
	rangeTotal int
}

func (b *builder) fail(err *Error) {
	if !b.errs.Full() {
		b.errs = append(b.errs, err)
	}
}

func (b *builder) token(t lexer.Token) token { return b.tokens[t.Pos.Offset] }

func (b *builder) span(tokens []lexer.Token) Span {
	return b.token(tokens[0]).span.through(b.token(tokens[len(tokens)-1]).span)
}

func (b *builder) statement(s *sentence) Statement {
	b.tokens = s.tokens
	before := len(b.errs)
	var statement Statement
	if s.fault != nil {
		b.fail(cmp.Or(s.formulaError(), s.fault))
	} else if rule, at := match(s.tokens); rule == nil {
		b.fail(cmp.Or(s.formulaError(), s.explain(at)))
	} else {
		statement = b.build(rule)
	}
	if len(b.errs) > before || statement == nil {
		statement = &BadStmt{header{declares: b.guessDeclared()}}
	}
	h := statement.head()
	h.span, h.implied = s.span, s.implied
	if len(s.tokens) > 0 && isKeyword(s.tokens[0].text) {
		h.keyword = s.tokens[0].text
	}
	return statement
}

// guessDeclared takes the names before the first `<-`, `=`, `of` or `if`.
func (b *builder) guessDeclared() []string {
	var names []string
	if len(b.tokens) == 0 {
		return nil
	}
	if word := b.tokens[0].text; isKeyword(word) && !listsNames(word) && word != "let" {
		return nil
	}
	for i, t := range b.tokens {
		switch {
		case t.text == "<-" || t.text == "=" || t.text == "~":
			return names
		case (t.text == "if" || t.text == "of") && i > 1 && b.tokens[i-1].text != ",":
			return names
		case t.text == "*":
			names = append(names, t.text)
		case t.kind == nameToken && i > 2 && b.tokens[i-1].text == ".." && b.tokens[i-2].kind == nameToken:
			inRange, _ := b.expandRange(b.tokens[i-2], t)
			names = append(names, texts(inRange)...)
			fallthrough
		case t.kind == nameToken && (i > 0 || !isKeyword(t.text)), t.kind == stringToken:
			names = append(names, t.unquoted())
		}
	}
	return names
}

func (b *builder) build(r *statementRule) Statement {
	switch {
	case r.Data != nil:
		return &DataStmt{Path: *b.literal(b.token(r.Data.Path)), Options: b.arguments(r.Data.Options)}
	case r.Let != nil:
		name := b.name(r.Let.Name)
		return &LetStmt{header{declares: []string{name.Text}}, name, b.expr(r.Let.Value)}
	case r.Levels != nil:
		return b.levels(r.Levels)
	case r.Missing != nil:
		names := b.plainNames(r.Missing.Names...)
		return &MissingStmt{header{declares: texts(names)}, names, b.labels(r.Missing.Markers)}
	case r.Input != nil:
		names := b.names(r.Input.Names...)
		return &InputStmt{header{declares: texts(names)}, names, b.excepted(names, r.Input.Except)}
	case r.Group != nil:
		names := b.plainNames(r.Group...)
		return &GroupStmt{header{declares: texts(names)}, names}
	case r.Nodes != nil:
		return b.nodes(r.Nodes)
	case r.Pair != nil:
		return b.pair(r.Pair)
	case r.Prior != nil:
		return &PriorStmt{Targets: b.targets(r.Prior.Targets), Distribution: b.call(r.Prior.Distribution)}
	case r.Fix != nil:
		return &FixStmt{Value: b.expr(r.Fix.Value), Targets: b.patterns(r.Fix.Targets)}
	case r.Tie != nil:
		return &TieStmt{Targets: b.patterns(r.Tie)}
	case r.Infer != nil:
		return &InferStmt{Method: b.call(r.Infer)}
	case r.Query != nil:
		return b.query(r.Query)
	default:
		return &CodingStmt{Coding: b.name(r.Coding)}
	}
}

func (b *builder) levels(r *levelsRule) *LevelsStmt {
	s := &LevelsStmt{Names: b.plainNames(r.Names...), Labels: b.labels(r.Labels), Ordered: b.tokens[0].text == "ordered"}
	s.declares = texts(s.Names)
	if s.Ordered && r.Labels == nil {
		b.fail(b.tokens[len(b.tokens)-1].span.Errorf("`ordered` cannot take its labels from the data, which do not show their order").
			WithHint(`list them from the lowest up, as in ["poor", "fair", "good"] or [1..5]`))
	}
	return s
}

func (b *builder) pair(r *pairRule) *DependentStmt {
	s := &DependentStmt{Name: b.name(r.Name)}
	s.declares = []string{s.Name.Text}
	nodes := b.plainNames(r.Nodes...)
	if copy(s.Nodes[:], nodes); len(nodes) != len(s.Nodes) {
		b.fail(nodes[len(nodes)-1].Span.Errorf("`dependent` links two nodes, not %d", len(nodes)).
			WithHint("write it like dependent pair = a, b; to link more, give them a hidden parent"))
	}
	var crossings []*crossingRule
	for _, parent := range r.Parents {
		if parent.GroupTerm != nil {
			b.fail(b.span(parent.Tokens).Errorf("a pair cannot have group effects").WithHint("give them to its two nodes instead"))
		} else {
			crossings = append(crossings, parent.Crossing)
		}
	}
	s.Parents = b.parents(crossings)
	return s
}

func (b *builder) nodes(r *nodesRule) *NodeStmt {
	s := &NodeStmt{Hidden: b.tokens[0].text == "hidden", Conditions: b.settings(r.Conditions...)}
	if s.Hidden {
		s.Names = b.plainNames(r.Declared.Names...)
	} else {
		s.Names = b.names(r.Declared.Names...)
	}
	var crossings []*crossingRule
	for _, parent := range r.Parents {
		if parent.GroupTerm != nil {
			s.GroupTerms = append(s.GroupTerms, b.groupTerms(parent.GroupTerm, b.span(parent.Tokens))...)
		} else {
			crossings = append(crossings, parent.Crossing)
		}
	}
	s.declares, s.Except, s.Parents = texts(s.Names), b.excepted(s.Names, r.Declared.Except), b.parents(crossings)
	if r.Trials.Value != "" {
		if t := b.token(r.Trials); t.kind == numberToken {
			s.Trials = b.literal(t)
		} else {
			s.Trials = &Variable{place{t.span}, t.unquoted()}
		}
	}
	return s
}

func (b *builder) query(r *argumentRule) *QueryStmt {
	s := &QueryStmt{Value: b.expr(r.Value)}
	if r.Name.Value != "" {
		s.Name = b.name(r.Name)
	} else {
		var text strings.Builder
		for i, t := range b.tokens[1:] {
			if i > 0 && b.tokens[i].span.end < t.span.start {
				text.WriteByte(' ')
			}
			text.WriteString(t.text)
		}
		s.Name = Name{Text: text.String(), Span: b.span(r.Value.Tokens)}
	}
	s.declares = []string{s.Name.Text}
	return s
}

func (b *builder) targets(rules []*targetRule) []Expr {
	var targets []Expr
	for _, r := range rules {
		if r.Probability != nil {
			targets = append(targets, b.probability(r.Probability))
			continue
		}
		for _, p := range b.weightTargets(r.Weight) {
			targets = append(targets, p)
		}
	}
	return targets
}

func (b *builder) patterns(rules []*weightRule) (targets []*Parameter) {
	for _, r := range rules {
		targets = append(targets, b.weightTargets(r)...)
	}
	return targets
}
