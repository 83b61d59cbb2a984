package compiler

import (
	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/lang"
	"github.com/varmcmc/bn/stdlib"
)

// None stands where an index does not apply.
const None = -1

// A Graph is the factor graph of a model: a logistic factor for each node, and a prior factor for
// each free parameter.
type Graph struct {
	Program    *Program
	Inputs     []Input     // as given to Expand
	Nodes      []Node      // as in Program.Nodes
	Order      []int       // the nodes, parents before children
	Parameters []Parameter // the free ones, by node and then by term
	Queries    []*Query

	names *scope
}

// An Input is a column that is conditioned on.
type Input struct {
	Name   string
	Levels []string // of a categorical input, the reference first; empty for a numeric or 0/1 one
}

// A Node is a binary variable with P(node = 1 | parents) = sigmoid(sum of weight × term).
type Node struct {
	Name    string
	Span    lang.Span
	Hidden  bool
	Labels  []string // the declared labels of 0 and 1, or nil
	Parents []int    // the nodes in its terms, each once, in order of appearance
	Terms   []Term   // the bias first
}

// A Term is a product of parent nodes and inputs, with its weight. The bias has neither. Nodes
// enter as 0/1, or as -1/+1 under Program.Signed.
type Term struct {
	Name      string    // as in output: y.bias, y.site[school]:age
	Span      lang.Span // of the parent as written; of the node for the bias
	Nodes     []int
	Inputs    []InputFactor
	Parameter int     // index into Graph.Parameters, or None if the weight is fixed
	Value     float64 // the fixed weight
}

// An InputFactor is an input's value, or the 0/1 indicator of one of its levels.
type InputFactor struct {
	Input int // index into Graph.Inputs
	Level int // index into the input's Levels, never 0; None for a numeric input
}

// A Parameter is a weight to be estimated.
type Parameter struct {
	_ compat.MayGrow

	Name       string
	Node, Term int
	// Prior is nil where the default prior applies, since that depends on the data. A prior over k
	// parameters, all of one node, is k factors, one held by each of them; their forms are linearly
	// independent and involve no other parameter.
	Prior *PriorFactor
}

// A PriorFactor adds Prior.LogDensity(Form.At(θ)) + LogJacobian to the log density. The factors
// of a graph together are a normalised density of the parameters that hold them.
type PriorFactor struct {
	Prior       stdlib.Prior
	Form        LinearForm
	LogJacobian float64
	Description string    // for people, with the standard deviation; not escaped for a terminal
	Span        lang.Span // of the target
}

// A LinearForm is a constant plus a weighted sum of free parameters.
type LinearForm struct {
	Constant     float64
	Coefficients []Coefficient // none is zero
}

// A Coefficient is one summand of a [LinearForm].
type Coefficient struct {
	Parameter int
	Value     float64
}

// At returns the value of the form, given the value of every free parameter.
func (f LinearForm) At(parameters []float64) float64 {
	sum := f.Constant
	for _, c := range f.Coefficients {
		sum += c.Value * parameters[c.Parameter]
	}
	return sum
}

// A Query is a quantity to compute for each draw.
type Query struct {
	Name          string
	Span          lang.Span
	Boolean       bool           // its values are 0 and 1
	Probabilities []*Probability // its P(…) terms, from left to right

	value *expr
}

// A Probability is P(events | conditions, do(interventions)). No name occurs twice in one list,
// nor among both conditions and interventions. An event may repeat either of those.
type Probability struct {
	Span          lang.Span
	Events        []Setting // nodes only
	Conditions    []Setting
	Interventions []Setting
}

// SettingKind says what a [Setting] names.
type SettingKind int

// The kinds of setting.
const (
	NodeSetting   SettingKind = iota
	InputSetting              // even if a let also reads it
	ColumnSetting             // a column or a let that some let reads
)

// A Setting gives a value to a name in a [Probability].
type Setting struct {
	Name  string
	Span  lang.Span
	Kind  SettingKind
	Index int           // into Graph.Nodes or Graph.Inputs; None for a column
	Value *lang.Literal // as written; nil for a lone name, which means true
	// State is the value of a node (0 or 1) or the index of a categorical input's level. It is None
	// for a numeric input or a column, whose Value only the data can check.
	State int
}

// Draws supplies a query with its operands, one value for each draw. The slices are only read.
type Draws interface {
	// Parameter returns the draws of Graph.Parameters[index].
	Parameter(index int) []float64
	// Probability returns the values of one of the query's Probabilities.
	Probability(p *Probability) ([]float64, error)
}

// A Let is a derived column.
type Let struct {
	Name  string
	Span  lang.Span
	Reads []lang.Name // the columns and lets in its expression, each once
	// Renames says that the expression is just Reads[0]. Such a let is that column under a new
	// name, text and all, so a caller should copy the column and not evaluate the let.
	Renames bool

	value     *expr
	constants int // how many it learns
	uses      []conversion
}

// Columns supplies a let with the columns and earlier lets that it reads, one value for each row
// and NaN for a missing cell. The slices are only read.
type Columns interface {
	// Numbers returns a column as numbers, with binary words as 0 and 1.
	Numbers(column lang.Name) ([]float64, error)
	// Equals returns 1 where the column has the label and 0 where it has another.
	Equals(column lang.Name, label Text) ([]float64, error)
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
