package compiler

import (
	"errors"

	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
)

// The files released_*.go are the exported views of what the compiler builds. Their shape is promised, so
// they do not grow with the language: package bn reads the value behind them, which is of package model.

type programHolder = compat.Holder[*model.Program] //nolint:unused // compat.Unwrap reaches it

// A Program is a checked model whose inputs and categories are still to be found in the data.
type Program struct {
	Data   *Data       // nil without a data statement
	Lets   []*Let      // each after those that it reads
	Inputs []lang.Name // as declared; `input *` is a wildcard among them
	Nodes  []NodeDecl  // as declared
	Levels map[string]Levels
	Signed bool      // parent nodes enter as -1/+1
	Infers []*Method // empty without an infer statement

	programHolder //nolint:unused // as above
	notInGraph    lang.ErrorList
}

// Data is the data statement. An option that was not given has its zero value.
type Data struct {
	Path           Text
	Count          Text     // the column that says how many rows each row stands for
	Missing        []string // more markers of a missing cell
	DropIncomplete bool
	Sheet          Text // a name, or a position from 1 if SheetIsNumber
	SheetIsNumber  bool
	Separator      Text // one character; "tab" and `\t` have become a tab
	Decimal        Text // "." or ","
	Encoding       Text // as written, for the table reader to check
}

// Text is a string and the place where it was written.
type Text struct {
	Value string
	Span  lang.Span
}

// Levels are the declared labels of a node or an input, as written.
type Levels struct {
	Labels []string  // nil for `*`
	Span   lang.Span // of the name
}

// A NodeDecl is a node as it was declared.
type NodeDecl struct {
	_ compat.MayGrow

	Name   string
	Span   lang.Span
	Hidden bool
}

// beyondGraph records a part of the model that a [Graph] has no way to show. A program that took the Graph at its word
// would compute with another model, so [Program.Expand] refuses.
func (c *compilation) beyondGraph(at lang.Span, what string) {
	if c.notInGraph == nil {
		c.notInGraph = lang.ErrorList{at.Errorf("a compiler.Graph cannot describe a model with %s", what).WithHint("fit it with package bn")}
	}
}

func (c *compilation) view() *Program {
	p := c.Program
	view := compat.Wrap[Program](p)
	view.notInGraph = c.notInGraph
	view.Inputs, view.Signed, view.Infers, view.Levels = p.Inputs, p.Signed, c.infers, map[string]Levels{}
	if d := p.Data; p.HasData() {
		view.Data = &Data{
			Path: Text(d.Path), Count: Text(d.Count), Missing: d.Missing, DropIncomplete: d.DropIncomplete,
			Sheet: Text(d.Sheet), SheetIsNumber: d.SheetIsNumber, Separator: Text(d.Separator), Decimal: Text(d.Decimal), Encoding: Text(d.Encoding),
		}
	}
	for _, let := range p.Lets {
		view.Lets = append(view.Lets, &Let{Name: let.Name, Span: let.Span, Reads: let.Reads, Renames: let.Renames, formula: let.Formula})
	}
	for _, node := range p.Nodes {
		view.Nodes = append(view.Nodes, NodeDecl{Name: node.Name, Span: node.Span, Hidden: node.Hidden})
	}
	for name, levels := range p.Levels {
		view.Levels[name] = Levels{Labels: levels.Labels, Span: levels.Span}
	}
	return view
}

// InputNames returns the names of the inputs, in order, for a table with the given columns. In the
// place of `input *` come the columns and then the lets, except nodes, inputs that are declared by
// name or excepted, the count column, those that a let reads and those without a name.
func (p *Program) InputNames(columns []string) []string { return compat.Unwrap(p).InputNames(columns) }

// A Let is a derived column.
type Let struct {
	Name  string
	Span  lang.Span
	Reads []lang.Name // the columns and lets in its expression, each once
	// Renames says that the expression is just Reads[0]. Such a let is that column under a new
	// name, text and all, so a caller should copy the column and not evaluate the let.
	Renames bool

	formula model.Formula
}

// Learn evaluates the let on the rows that a model is fitted to. It also returns the constants that
// scale and center learnt, for the caller to store. Row i stands for counts[i] rows, or for one if
// counts is nil. An error is a [*RowError], a [*lang.Error] or one from columns.
func (l *Let) Learn(rows int, columns Columns, counts []float64) (values, constants []float64, err error) {
	values, constants, err = l.formula.Learn(rows, callersColumns{columns}, counts)
	return values, constants, rowErrorView(err)
}

// Eval evaluates the let on any rows, with the constants that Learn gave.
func (l *Let) Eval(rows int, columns Columns, constants []float64) ([]float64, error) {
	values, err := l.formula.Eval(rows, callersColumns{columns}, constants)
	return values, rowErrorView(err)
}

// Columns supplies a let with the columns and earlier lets that it reads, one value for each row
// and NaN for a missing cell. The slices are only read.
type Columns interface {
	// Numbers returns a column as numbers, with binary words as 0 and 1.
	Numbers(column lang.Name) ([]float64, error)
	// Equals returns 1 where the column has the label and 0 where it has another.
	Equals(column lang.Name, label Text) ([]float64, error)
}

type callersColumns struct{ Columns }

func (c callersColumns) Equals(column lang.Name, label model.Text) ([]float64, error) {
	return c.Columns.Equals(column, Text(label))
}

// A RowError says that a let has no finite value in a row where nothing is missing, as in log(0).
type RowError struct {
	Row int // from 0
	Err *lang.Error
}

// Error prints the place in the model; the caller knows the row's place in the data.
func (e *RowError) Error() string { return e.Err.Error() }

// Unwrap returns the error in the model.
func (e *RowError) Unwrap() error { return e.Err }

func rowErrorView(err error) error {
	if inRow, ok := errors.AsType[*model.RowError](err); ok {
		return (*RowError)(inRow)
	}
	return err
}
