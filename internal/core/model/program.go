// Package model describes a compiled model, as plain read-only data: a [Program] before the table is seen, and a
// factor [Graph] after. Package compiler builds both, and every later stage reads them.
package model

import (
	"maps"
	"math"
	"slices"

	"github.com/varmcmc/bn/lang"
)

// A Program is a checked model whose inputs and categories are still to be found in the data.
type Program struct {
	Data   Data        // zero without a data statement
	Lets   []*Let      // each after those that it reads
	Inputs []lang.Name // as declared; `input *` is a wildcard among them
	Groups []lang.Name // as declared
	Nodes  []NodeDecl  // as declared
	Pairs  []PairDecl  // as declared
	Levels map[string]Levels
	Signed bool // binary parents enter as -1/+1
	// Except lists the columns and lets that a wildcard among the inputs or the nodes passes over.
	Except []lang.Name
	// Columns holds the options of single columns, by name.
	Columns  map[string]ColumnOptions
	Expander Expander
}

// An Expander is the part of the compiler that waits for the table. [Program.WithColumns] and [Program.Expand]
// describe its methods.
type Expander interface {
	WithColumns(p *Program, columns []string) (*Program, error)
	Expand(p *Program, inputs []Input, cells CellFinder) (*Graph, error)
}

// A CellFinder returns the Cells of a [Grouping] by several groups, or nil if it has more than MaxGroups.
type CellFinder func(inputs []int) [][]int32

// WithColumns returns the program for a table with the given columns, in which `observed *` has become the nodes
// that it stands for. A mistake that only then shows is a [lang.ErrorList].
func (p *Program) WithColumns(columns []string) (*Program, error) {
	return p.Expander.WithColumns(p, columns)
}

// Expand builds the factor graph. It takes the inputs that [Program.InputNames] lists, in that order, each with its
// levels if it is categorical: the declared ones, or else those in the data. The groups follow them, as declared. A mistake
// in the model is a [lang.ErrorList].
func (p *Program) Expand(inputs []Input, cells CellFinder) (*Graph, error) {
	return p.Expander.Expand(p, inputs, cells)
}

// HasData reports whether the model has a data statement.
func (p *Program) HasData() bool { return p.Data.Path != Text{} }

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
	Labels  []string  // nil for `*`, until [Program.WithLevels] gives them
	Span    lang.Span // of the name
	Ordered bool      // they come from an `ordered` statement
}

// A NodeDecl is a node as it was declared.
type NodeDecl struct {
	Name   string
	Span   lang.Span
	Hidden bool
	// Wildcard marks the place of `observed *`, until [Program.WithColumns] replaces it.
	Wildcard   bool
	Parents    []lang.Product
	GroupTerms []lang.GroupTerm
	// Trials is nil unless the node's column counts successes.
	Trials     *Trials
	Conditions []lang.Setting
}

// Uses returns the names of the nodes and inputs that the node depends on, as they are written.
func (n NodeDecl) Uses() []lang.Name {
	names := factorsOf(n.Parents)
	for _, condition := range n.Conditions {
		names = append(names, condition.Name)
	}
	return append(names, slopeNames(n.GroupTerms)...)
}

// A PairDecl is a `dependent` statement as it was written.
type PairDecl struct {
	Name    string
	Span    lang.Span // of the name
	Nodes   [2]lang.Name
	Parents []lang.Product
}

// Uses returns the names of the nodes and inputs that the pair's log odds ratio depends on.
func (p PairDecl) Uses() []lang.Name { return factorsOf(p.Parents) }

func factorsOf(products []lang.Product) (names []lang.Name) {
	for _, product := range products {
		names = append(names, product.Factors...)
	}
	return names
}

// MaxTrials bounds those of one row, so that sums of them stay exact.
const MaxTrials = 1e12

// IsCount reports whether a number can be one of trials or successes.
func IsCount(x float64) bool { return x >= 0 && x <= MaxTrials && x == math.Trunc(x) }

// Trials say how many trials a node's successes are out of: the value of a column or a let, or else a constant.
type Trials struct {
	Column   string
	Constant float64
	Span     lang.Span
}

// Remaining returns what a wildcard stands for: the columns and then the lets, except those that are declared by
// name or excepted, the columns of counts and trials, those that a let reads and those without a name.
func (p *Program) Remaining(columns []string) (names []string) {
	taken := map[string]bool{"": true, p.Data.Count.Value: true}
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
	for _, name := range slices.Concat(p.Inputs, p.Groups, p.Except, p.TrialColumns()) {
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
// place of `input *` come the columns and then the lets, except nodes, groups, inputs that are declared by
// name or excepted, the columns of counts and trials, those that a let reads and those without a name.
func (p *Program) InputNames(columns []string) []string {
	var names []string
	for _, input := range p.Inputs {
		if input.Wildcard {
			names = append(names, p.Remaining(columns)...)
		} else {
			names = append(names, input.Text)
		}
	}
	return names
}

// TrialColumns returns the columns and lets that hold trials. Some may come twice.
func (p *Program) TrialColumns() (names []lang.Name) {
	for _, node := range p.Nodes {
		if t := node.Trials; t != nil && t.Column != "" {
			names = append(names, lang.Name{Text: t.Column, Span: t.Span})
		}
	}
	return names
}

// HasConditions reports whether any node has an `if`.
func (p *Program) HasConditions() bool {
	return slices.ContainsFunc(p.Nodes, func(node NodeDecl) bool { return len(node.Conditions) > 0 })
}

// WildcardNode returns the index in Nodes of `observed *`, or None.
func (p *Program) WildcardNode() int {
	return slices.IndexFunc(p.Nodes, func(node NodeDecl) bool { return node.Wildcard })
}

// LevelsFromData reports whether a name has `levels name = *`, and no labels yet.
func (p *Program) LevelsFromData(name string) bool {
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

// NamedColumns lists the columns that the model names, each once.
func (p *Program) NamedColumns() []lang.Name {
	all := slices.Concat(p.Inputs, p.Groups)
	seen := map[string]bool{}
	for _, node := range p.Nodes {
		all, seen[node.Name] = append(all, lang.Name{Text: node.Name, Wildcard: node.Wildcard, Span: node.Span}), node.Hidden
	}
	for _, let := range p.Lets {
		all, seen[let.Name] = append(all, let.Reads...), true
	}
	if count := p.Data.Count; count.Value != "" {
		all = append(all, lang.Name{Text: count.Value, Span: count.Span})
	}
	all = slices.Concat(all, p.TrialColumns(), p.Except)
	for _, name := range slices.Sorted(maps.Keys(p.Columns)) {
		all = append(all, lang.Name{Text: name, Span: p.Columns[name].Span})
	}
	return slices.DeleteFunc(all, func(name lang.Name) bool {
		skip := name.Wildcard || seen[name.Text]
		seen[name.Text] = true
		return skip
	})
}

// Texts returns the text of each name.
func Texts(names []lang.Name) []string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = name.Text
	}
	return texts
}
