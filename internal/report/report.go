// Package report writes the results of a run as one HTML page, which has no scripts and asks the network
// for nothing. Every string is shown as text, and any part left empty is left out.
package report

import "github.com/varmcmc/bn/internal/diag"

// Report is the content of a page. Write only reads it.
type Report struct {
	Title  string // such as the model's file name
	Facts  []Fact // of the whole run: the data file, its rows, the version
	Fits   []Fit
	Source string // the model's text
}

// Fact is a name and its value, ready to read.
type Fact struct{ Name, Value string }

// Fit is the result of one method.
type Fit struct {
	Method          string
	Converged       bool
	Partial         bool // the run was interrupted, which outranks Converged
	Warnings, Notes []string
	Facts           []Fact // the seed, chains and draws
	Network         Network
	Classes         []Classes
	Queries         []Quantity
	Parameters      []Parameter
	Effects         []Effects
	Sensitivity     []Sensitivity
	Counts          []Count
	Kernels         []Kernel
	Scores          []Score
}

// Network is an acyclic graph.
type Network struct {
	Nodes []Node
	Edges []Edge
}

// Kind says how a node's values are known.
type Kind int

// The kinds of node.
const (
	Observed Kind = iota
	Hidden
	Input
	Group
	// Pair is no variable, but the link between the two nodes that it points to.
	Pair
)

// Node is a variable. Its name is unique.
type Node struct {
	Name string
	Kind Kind
}

// Edge is one weight, from a parent to a child by name. Edges between the same two nodes share an arrow.
// A product has an edge from each of its factors.
type Edge struct {
	From, To string
	Label    string  // tells the weights of one arrow apart: a level or a product; empty for a plain parent
	Weight   float64 // the posterior mean, or the fixed value; NaN for an edge that has only its label
}

// Classes is the table of a hidden node. Its cells are probabilities.
type Classes struct {
	Node    string
	Columns []string
	Rows    []ClassRow
}

// ClassRow has a cell for each column.
type ClassRow struct {
	Name  string
	Cells []diag.Summary
}

// Quantity is a parameter or a query.
type Quantity struct {
	Name    string
	Summary diag.Summary // NaN where undefined
	Flagged bool         // a warning concerns it

	Chains      [][]float64 // the draws, if they were kept
	Independent bool        // the draws are no Markov chain, so no trace is shown

	Prior, Variational Curve
}

// Curve is a distribution, given by draws or else by its density at ascending points.
type Curve struct {
	Draws      []float64
	X, Density []float64
}

// Parameter is a bias or a weight of one node, or an sd or a correlation of its group effects.
type Parameter struct {
	Quantity
	Node, Term string  // the two halves of the name
	NoRatio    bool    // it has no odds ratio, as it is no weight
	Step       float64 // the change in the term that the odds ratio describes: 2 for a parent coded ±1; 0 means 1
}

// Effects are what each group adds to one weight or bias, in log odds.
type Effects struct {
	Name   string
	Groups []Effect
}

// Effect is the median and the 95% interval of one group's effect.
type Effect struct {
	Label             string
	Median, Low, High float64
}

// Sensitivity is a quantity under the prior as it is, and with the prior's power halved and doubled.
type Sensitivity struct {
	Name            string
	Summary         diag.Summary
	Halved, Doubled PowerScaled
}

// PowerScaled is a quantity under another power of the prior.
type PowerScaled struct {
	Mean, Lower, Upper float64
	Shift              float64 // of the mean, in standard deviations
	Reliable           bool
}

// Count compares the rows that show an event, on a node or a pair of nodes, with what the fit expects.
type Count struct {
	Event              string
	Observed, Expected float64
	Low, High          float64 // a 95% predictive interval, shown if Low < High
	Flagged            bool    // the gap is more than chance explains
}

// Kernel is the share of one kernel's proposals that were accepted.
type Kernel struct {
	Name       string
	Acceptance float64
}

// Score is a measure of the whole fit, such as the log evidence.
type Score struct {
	Name      string
	Value, SE float64 // SE is shown if positive
}
