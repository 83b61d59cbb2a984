// Package compiler resolves a syntax tree into a read-only factor graph, in two stages. [Compile]
// checks all that can be known without data and gives a [Program]. [Program.Expand] takes the
// inputs as the data has them and gives the [Graph].
//
// Nothing that the package returns may be modified, and all of it is safe for concurrent use.
package compiler

import "github.com/varmcmc/bn/lang"

// A Program is a checked model whose inputs and categories are still to be found in the data.
type Program struct {
	Data   *Data       // nil without a data statement
	Lets   []*Let      // each after those that it reads
	Inputs []lang.Name // as declared; `input *` is a wildcard among them
	Nodes  []NodeDecl  // as declared
	Levels map[string]Levels
	Signed bool      // parent nodes enter as -1/+1
	Infers []*Method // empty without an infer statement
	// Except lists the columns and lets that a wildcard among the inputs or the nodes passes over.
	Except []lang.Name
	// Columns holds the options of single columns, by name.
	Columns map[string]ColumnOptions

	file    *lang.File
	order   []int
	priors  []priorRule
	fixes   []fixRule
	queries []*lang.QueryStmt
	// doubtful holds the names that unreadable statements may have declared.
	doubtful map[string]bool
	// priorsLost says that a prior or fix statement was unreadable, so none can be called lacking.
	priorsLost bool
	faulty     bool
}

// Data is the data statement. An option that was not given has its zero value.
type Data struct {
	Path           Text
	Count          Text     // the column that says how many rows each row stands for
	Missing        []string // more markers of a missing cell
	DropIncomplete bool
	Sheet          Text // a name, or a position from 1 if SheetIsNumber
	SheetIsNumber  bool
	Separator      Text     // one character; "tab" and `\t` have become a tab
	Decimal        Text     // "." or ","
	Encoding       Text     // as written, for the table reader to check
	Skip           []int    // lines of the file to leave out, from 1 and in order
	Columns        []string // the names for a table that has no header
	Comment        Text     // what a line to leave out starts with
}

// ColumnOptions say how the cells of one column are read.
type ColumnOptions struct {
	Span    lang.Span // of a place where the model names the column
	Missing []string  // markers of a missing cell, beside those of the data statement
	// Conversion is "number" or "days" if lets apply that function to the column. They get it already converted.
	Conversion string
	DateOrder  string // "dmy" or "mdy", if days is told
}

// Text is a string and the place where it was written.
type Text struct {
	Value string
	Span  lang.Span
}

// Levels are the declared labels of a node or an input, as written.
type Levels struct {
	Labels []string  // nil for `*`, until [Program.WithLevels] gives them
	Span   lang.Span // of the name
}

// A NodeDecl is a node as it was declared.
type NodeDecl struct {
	Name   string
	Span   lang.Span
	Hidden bool
	// Wildcard marks the place of `observed *`, until [Program.WithColumns] replaces it.
	Wildcard bool
	Parents  []lang.Product
}

// A Method is an inference method as written. The compiler checks its shape and knows no names.
type Method struct {
	Name    string
	Span    lang.Span // of the name
	Parts   []*Method // the positional arguments, such as the kernels of a mixture
	Options []Option  // no name occurs twice
}

// An Option is a named constant given to a [Method].
type Option struct {
	Name  string
	Span  lang.Span // of the name
	Value Value
}

// ValueKind says which field of a [Value] is set.
type ValueKind int

// The kinds of value.
const (
	NumberValue ValueKind = iota
	BoolValue
	StringValue // quoted, or a bare word
	ListValue
)

// A Value is a constant. Its numbers are finite.
type Value struct {
	Kind   ValueKind
	Span   lang.Span
	Number float64
	Bool   bool
	String string
	List   []float64
}
