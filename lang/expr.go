package lang

import "github.com/varmcmc/bn/internal/compat"

// An Expr is a *Literal, *Variable, *List, *Operation, *Call, *Parameter or *Probability.
type Expr interface {
	// Span returns the whole expression.
	Span() Span

	expr()
}

type place struct{ span Span }

// Span implements [Expr].
func (p place) Span() Span { return p.span }

func (place) expr() {}

// LiteralKind says how a literal was written.
type LiteralKind int

// The kinds of literal.
const (
	Number LiteralKind = iota
	String
	Bool
)

// A Literal is a number, a string, true or false. Where a label is wanted, a bare word is a String
// and a number may have a sign.
type Literal struct {
	place
	Kind   LiteralKind
	Text   string  // as written, without quotes
	Number float64 // of a Number; 0 or 1 for a Bool
}

// A Variable is a lone name.
type Variable struct {
	place
	Name string
}

// A List is `[a, b, …]`.
type List struct {
	place
	Items []Expr
}

// An Operation applies "+", "-" or "not" to one operand, or one of
// + - * / ^ == != < <= > >= and or to two.
type Operation struct {
	place
	Operator string
	Operands []Expr
}

// A Call is a function, distribution or method with its arguments.
type Call struct {
	place
	Name      Name
	Arguments []Argument
}

// An Argument is `value` or `name = value`.
type Argument struct {
	Name  Name // Text is empty for a positional argument
	Value Expr
}

// A Parameter is `node.term`, such as y.age, *.bias, vote[yes].age or y.site[school]:age, or that inside sd(…) or cor(…).
type Parameter struct {
	place
	Node    Name
	Factors []Factor
	// Function is "sd" or "cor" for the spread of the group effects that Node and Factors name, and otherwise empty.
	Function string
	// Second is the other effect of cor(first, second), or nil.
	Second *Parameter
	// Level is the node's, or nil unless one is named. AnyLevel says that the node is written with [*].
	Level    *Literal
	AnyLevel bool
}

// A Factor is one name in the term of a [Parameter].
type Factor struct {
	_ compat.MayGrow

	Name     Name
	Level    *Literal // nil unless a level is named
	AnyLevel bool     // written with [*]
}

// A Probability is `P(events | conditions)`.
type Probability struct {
	place
	Events        []Setting
	Conditions    []Setting
	Interventions []Setting // those in do(…)
	NewGroups     []Name    // those in new(…)
}

// A Setting is `name`, `name = value` or a comparison such as `name >= value` in a [Probability].
type Setting struct {
	Name  Name
	Value *Literal // nil for a lone name
	// Comparison is "<", "<=", ">" or ">=", or else empty. Only the events and the conditions of a Probability have one.
	Comparison string
}
