package lang

import (
	"strconv"

	"github.com/varmcmc/bn/internal/safetext"
)

// Precedences, loosest first. As in R, -2^2 is -4 and `not a == b` is not (a == b).
const (
	orLevel = iota + 1
	andLevel
	notLevel
	comparisonLevel
	sumLevel
	productLevel
	signLevel
	powerLevel
)

// precedence returns that of a binary operator, or 0.
func precedence(operator string) int {
	switch operator {
	case "or":
		return orLevel
	case "and":
		return andLevel
	case "==", "!=", "<", "<=", ">", ">=":
		return comparisonLevel
	case "+", "-":
		return sumLevel
	case "*", "/":
		return productLevel
	case "^":
		return powerLevel
	}
	return 0
}

// climber applies precedence to a flat run of operands and operators.
type climber struct {
	*builder
	operand  *operandRule // the next to be read
	prefixes int          // how many of its prefixes have been read
	rest     []*infixRule
	end      Span // the last token read
}

func (b *builder) expr(r *exprRule) Expr {
	c := climber{builder: b, operand: r.First, rest: r.Rest}
	return c.climb(orLevel)
}

// climb reads an expression whose operators bind at least as tightly as level.
func (c *climber) climb(level int) Expr {
	start := c.token(c.operand.Tokens[c.prefixes]).span
	left := c.unary(start)
	compared := false
	for len(c.rest) > 0 && precedence(c.rest[0].Operator) >= level {
		operator := c.rest[0].Operator
		c.operand, c.prefixes, c.rest = c.rest[0].Operand, 0, c.rest[1:]
		own := precedence(operator)
		right := c.climb(min(own+1, powerLevel)) // so powers group to the right
		left = &Operation{place{start.through(c.end)}, operator, []Expr{left, right}}
		if own == comparisonLevel && compared {
			c.fail(left.Span().Errorf("comparisons cannot be chained").WithHint("write a < b and b < c"))
		}
		compared = own == comparisonLevel
	}
	return left
}

func (c *climber) unary(start Span) Expr {
	r := c.operand
	if c.prefixes == len(r.Prefixes) {
		span := c.span(r.Tokens[c.prefixes:])
		c.end = span
		return c.atom(r, span)
	}
	operator, level := r.Prefixes[c.prefixes], signLevel
	if operator == "not" {
		level = notLevel
	}
	c.prefixes++
	operand := c.climb(level)
	return &Operation{place{start.through(c.end)}, operator, []Expr{operand}}
}

func (b *builder) atom(r *operandRule, span Span) Expr {
	switch {
	case r.Literal.Value != "":
		return b.literal(b.token(r.Literal))
	case r.Group != nil:
		return b.expr(r.Group)
	case r.Probability != nil:
		return b.probability(r.Probability)
	case r.Parameter != nil, r.Spread != nil:
		parameters := b.weightTargets(&weightRule{r.Spread, r.Parameter})
		if len(parameters) > 1 {
			b.fail(span.Errorf("an expression needs one parameter here, not a range"))
		}
		return parameters[0]
	case r.Call == nil:
		list := &List{place: place{span}}
		for _, item := range r.List {
			list.Items = append(list.Items, b.items(item)...)
		}
		return list
	case len(r.Call.Tokens) > 1:
		return b.call(r.Call)
	}
	if literal := b.literal(b.token(r.Call.Name)); literal.Kind == Bool {
		return literal
	}
	return &Variable{place{span}, b.name(r.Call.Name).Text}
}

// items returns one item of a list, or all those of a range.
func (b *builder) items(r *itemRule) (items []Expr) {
	value := b.expr(r.Value)
	if r.Last == nil {
		return []Expr{value}
	}
	tokens := r.Value.Tokens
	end := tokens[len(tokens)-1]
	if signed := len(tokens) == 2 && tokens[0].Value == "-"; len(tokens) > 1 && !signed {
		b.fail(value.Span().Errorf("a range must start with a whole number or a name").WithHint("write it like 2..5 or x1..x8"))
		return nil
	}
	for _, label := range b.labelRange(b.label(&labelRule{Tokens: tokens, Value: end}), b.label(r.Last)) {
		items = append(items, &label)
	}
	return items
}

// literal takes a bare word as a string.
func (b *builder) literal(t token) *Literal {
	l := &Literal{place: place{t.span}, Kind: String, Text: t.unquoted()}
	switch {
	case t.kind == numberToken:
		var err error
		l.Kind = Number
		if l.Number, err = parseNumber(t.text); err != nil {
			b.fail(t.span.Errorf("the number %s is too large", safetext.Quote(t.text)))
		}
	case t.text == "true":
		l.Kind, l.Number = Bool, 1
	case t.text == "false":
		l.Kind = Bool
	}
	return l
}

func parseNumber(text string) (float64, error) { return strconv.ParseFloat(text, 64) }

func (b *builder) label(r *labelRule) *Literal {
	if r == nil {
		return nil
	}
	l := b.literal(b.token(r.Value))
	l.span = b.span(r.Tokens)
	if r.Tokens[0].Value == "-" {
		l.Text, l.Number = "-"+l.Text, -l.Number
	}
	return l
}

func (b *builder) call(r *callRule) *Call {
	return &Call{place{b.span(r.Tokens)}, b.name(r.Name), b.arguments(r.Arguments)}
}

func (b *builder) arguments(rules []*argumentRule) []Argument {
	arguments := make([]Argument, len(rules))
	for i, r := range rules {
		if r.Name.Value != "" {
			arguments[i].Name = b.name(r.Name)
		}
		arguments[i].Value = b.expr(r.Value)
	}
	return arguments
}

// parameters returns one for each name of a range in the node or the term, and at least one.
func (b *builder) parameters(r *patternRule) []*Parameter {
	span := b.span(r.Tokens)
	factor := func(r *factorRule, name Name) Factor {
		if name.Wildcard && (r.AnyLevel || r.Level != nil) {
			b.fail(span.Errorf("a level needs the name of its input").WithHint("write it like y.site[school]"))
		}
		return Factor{Name: name, Level: b.label(r.Level), AnyLevel: r.AnyLevel}
	}
	var terms [][]Factor
	if len(r.Factors) == 1 {
		for _, name := range b.names(r.Factors[0].Names) {
			terms = append(terms, []Factor{factor(r.Factors[0], name)})
		}
	} else {
		terms = make([][]Factor, 1)
		for _, f := range r.Factors {
			terms[0] = append(terms[0], factor(f, b.factorName(f.Names)))
		}
	}
	nodes, level := b.names(r.Node.Names), b.label(r.Node.Level)
	if nodes[0].Wildcard && (r.Node.AnyLevel || level != nil) {
		b.fail(span.Errorf("a level needs the name of its node").WithHint("write it like vote[yes].age"))
	}
	if len(nodes) > 1 && len(terms) > 1 {
		if err := b.spend(span, len(nodes)*len(terms)); err != nil {
			b.fail(err)
			nodes = nodes[:1]
		}
	}
	var parameters []*Parameter
	for _, node := range nodes {
		for _, term := range terms {
			parameters = append(parameters, &Parameter{place: place{span}, Node: node, Level: level, AnyLevel: r.Node.AnyLevel, Factors: term})
		}
	}
	return parameters
}

func (b *builder) probability(r *probabilityRule) *Probability {
	p := &Probability{place: place{b.span(r.Tokens)}, Events: b.events(r.Events...)}
	for _, c := range r.Conditions {
		if c.Event != nil {
			p.Conditions = append(p.Conditions, b.events(c.Event)...)
		}
		p.Interventions = append(p.Interventions, b.settings(c.Do...)...)
		p.NewGroups = append(p.NewGroups, b.plainNames(c.New...)...)
	}
	return p
}

func (b *builder) settings(rules ...*settingRule) []Setting {
	var settings []Setting
	for _, r := range rules {
		value := b.label(r.Value)
		for _, name := range b.plainNames(r.Names) {
			settings = append(settings, Setting{Name: name, Value: value})
		}
	}
	return settings
}

func (b *builder) events(rules ...*eventRule) (events []Setting) {
	for _, r := range rules {
		for _, event := range b.settings(&settingRule{r.Names, r.Value}) {
			if r.Operator != "=" {
				event.Comparison = r.Operator
			}
			events = append(events, event)
		}
	}
	return events
}
