package model

import "github.com/varmcmc/bn/lang"

// A Query is a quantity to compute for each draw.
type Query struct {
	Name          string
	Span          lang.Span
	Boolean       bool           // its values are 0 and 1
	Probabilities []*Probability // its P(…) terms, from left to right
	ReadsEffects  bool           // it names a group's effect
	Expression
}

// An Expression computes a query.
type Expression interface {
	// Eval returns its value for each of count draws. Where that is undefined, as the log of a negative weight is,
	// the value is NaN or infinite. An error is one from draws.
	Eval(count int, draws Draws) ([]float64, error)
	// Width returns the most columns of draws that an evaluation holds at once.
	Width() int
}

// A Probability is P(events | conditions, do(interventions)). No name occurs twice in one list,
// nor among both conditions and interventions. An event may repeat either of those. new(g) is the intervention that gives
// the group g the state NewGroup.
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
	InputSetting              // an input or a group, even if a let also reads it
	ColumnSetting             // a column or a let that some let reads
)

// A Setting gives a value to a name in a [Probability].
type Setting struct {
	Name  string
	Span  lang.Span
	Kind  SettingKind
	Index int           // into Graph.Nodes or Graph.Inputs; None for a column
	Value *lang.Literal // as written; nil for a lone name, which means true
	// State is the index of a node's value or of a categorical input's level. It is None
	// for a numeric input or a column, whose Value only the data can check.
	State int
	// More is how many states after State the setting also covers, as a comparison of an ordered node does.
	More int
}

// Draws supplies a query with its operands, one value for each draw. The slices are only read.
type Draws interface {
	// Parameter returns the draws of a parameter, which may be a group's effect.
	Parameter(index int) []float64
	// Probability returns the values of one of the query's Probabilities.
	Probability(p *Probability) ([]float64, error)
}
