package lang

import "github.com/varmcmc/bn/internal/compat"

// A File is a parsed model. Statements from different sources may be put in one File.
type File struct {
	Statements []Statement
	// Text is the source, decoded to UTF-8.
	Text string
}

// A Statement is one of the pointer types whose names end in Stmt.
type Statement interface {
	// Keyword returns the word that gives the statement its kind, such as "observed".
	Keyword() string
	// Span returns the whole statement.
	Span() Span
	// Text returns source that reads as this statement, with the keyword even where it was implied.
	Text() string
	// Declares returns the names that the statement defines, or gives levels to, with ranges
	// written out. `input *` declares "*".
	Declares() []string

	head() *header
}

type header struct {
	keyword  string
	implied  bool
	span     Span
	declares []string
}

// Keyword implements [Statement].
func (h *header) Keyword() string { return h.keyword }

// Span implements [Statement].
func (h *header) Span() Span { return h.span }

// Declares implements [Statement].
func (h *header) Declares() []string { return h.declares }

// Text implements [Statement].
func (h *header) Text() string {
	if h.implied {
		return h.keyword + " " + h.span.Text()
	}
	return h.span.Text()
}

func (h *header) head() *header { return h }

// A Name is a name without its backticks, or the wildcard `*`. Names that a range stands for all
// have the span of the range.
type Name struct {
	Text     string
	Wildcard bool
	Span     Span
}

// A BadStmt stands for a statement that could not be read. Its Declares is a guess, which spares
// the user errors about names that it would have defined.
type BadStmt struct{ header }

// A DataStmt is `data "file", option = value, …`.
type DataStmt struct {
	header
	Path    Literal
	Options []Argument
}

// A LetStmt is `let name = expression`.
type LetStmt struct {
	header
	Name  Name
	Value Expr
}

// A LevelsStmt is `levels a, b = [label, …]`, `levels a, b = *` or `ordered a, b = [label, …]`.
type LevelsStmt struct {
	header
	Names   []Name
	Labels  []Literal // with ranges written out; none for `*`
	Ordered bool
}

// A MissingStmt is `missing a, b = [marker, …]`.
type MissingStmt struct {
	header
	Names   []Name
	Markers []Literal
}

// An InputStmt is `input a, b` or `input * except c, d`.
type InputStmt struct {
	header
	Names  []Name
	Except []Name
}

// A GroupStmt is `group a, b`.
type GroupStmt struct {
	header
	Names []Name
}

// A NodeStmt is `observed a, b of trials <- parents if conditions`, `observed * except c <- parents` or
// `hidden a, b <- parents if conditions`.
type NodeStmt struct {
	header
	Hidden  bool
	Names   []Name
	Parents []Product
	Except  []Name
	// Trials is what follows `of`: a *Variable, a *Literal, or nil.
	Trials Expr
	// Conditions are what follows `if`.
	Conditions []Setting
	// GroupTerms are the brackets among the parents. They are not in Parents.
	GroupTerms []GroupTerm
}

// A DependentStmt is `dependent name = a, b <- parents`.
type DependentStmt struct {
	header
	Name    Name
	Nodes   [2]Name
	Parents []Product
}

// A GroupTerm is `(1 + x | g)`, which gives each group an effect on the bias and on the weight of x. The terms that
// `(1 | a/b)` stands for all have its span.
type GroupTerm struct {
	_ compat.MayGrow

	Intercept   bool // the groups have an effect on the bias
	Slopes      []Product
	Independent bool   // written with `||`
	Groups      []Name // several for a:b
	Span        Span
}

// A Product is a parent: one name, the wildcard, or several names joined by colons. Those that a range or
// a crossing such as a*b stands for all have its span.
type Product struct {
	Factors []Name
	Span    Span
}

// A CodingStmt is `coding signed` or `coding binary`.
type CodingStmt struct {
	header
	Coding Name
}

// A PriorStmt is `prior targets ~ distribution`.
type PriorStmt struct {
	header
	Targets      []Expr // each a *Parameter or a *Probability
	Distribution *Call
}

// A FixStmt is `fix targets = constant`.
type FixStmt struct {
	header
	Targets []*Parameter
	Value   Expr
}

// A TieStmt is `tie targets`.
type TieStmt struct {
	header
	Targets []*Parameter
}

// An InferStmt is `infer method(options)`. A method without brackets is a Call with no arguments.
type InferStmt struct {
	header
	Method *Call
}

// A QueryStmt is `query [name =] expression`.
type QueryStmt struct {
	header
	Name  Name // of an unnamed query, its text on one line
	Value Expr
}
