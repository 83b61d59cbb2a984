package compiler

import (
	"slices"

	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/lang"
	"github.com/varmcmc/bn/stdlib"
)

type graphHolder = compat.Holder[*model.Graph] //nolint:unused // compat.Unwrap reaches it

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

	graphHolder //nolint:unused // as above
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

// Expand builds the factor graph. It takes the inputs that [Program.InputNames] lists, in that
// order, each with its levels if it is categorical: the declared ones, or else those in the data.
// A mistake in the model is a [lang.ErrorList], and so is a statement that a Graph cannot describe.
func (p *Program) Expand(inputs []Input) (*Graph, error) {
	if err := p.notInGraph.Err(); err != nil {
		return nil, err
	}
	given := make([]model.Input, len(inputs))
	for i, input := range inputs {
		given[i] = model.Input{Name: input.Name, Levels: input.Levels}
	}
	g, err := compat.Unwrap(p).Expand(given, nil)
	if err != nil {
		return nil, err
	}
	view := compat.Wrap[Graph](g)
	view.Program, view.Inputs, view.Order = p, slices.Clone(inputs), g.Order
	for i, node := range g.Nodes {
		view.addNode(i, node)
	}
	for _, factor := range g.Priors {
		for _, l := range factor.Approximation() {
			view.Parameters[l.Parameter].Prior = priorView(l)
		}
	}
	for _, q := range g.Queries {
		view.Queries = append(view.Queries, queryView(q))
	}
	return view, nil
}

func (g *Graph) addNode(index int, node model.Node) {
	view := Node{Name: node.Name, Span: node.Span, Hidden: node.Hidden, Labels: node.Labels, Parents: node.Parents}
	for k, t := range node.Terms {
		term := Term{Name: t.Name, Span: t.Span, Nodes: t.Nodes, Parameter: t.Parameter, Value: t.Value}
		for _, factor := range t.Inputs {
			term.Inputs = append(term.Inputs, InputFactor(factor))
		}
		if view.Terms = append(view.Terms, term); !t.IsFixed() {
			g.Parameters = append(g.Parameters, Parameter{Name: t.Name, Node: index, Term: k})
		}
	}
	g.Nodes = append(g.Nodes, view)
}

func priorView(l prior.Linear) *PriorFactor {
	view := &PriorFactor{Prior: l.Distribution, Form: LinearForm{Constant: l.Form.Constant}, LogJacobian: l.LogJacobian, Description: l.Description, Span: l.Span}
	for _, c := range l.Form.Coefficients {
		view.Form.Coefficients = append(view.Form.Coefficients, Coefficient(c))
	}
	return view
}

// Assign reads settings such as "y.x=2" or "*.bias = logit(0.1)", and returns the values by index
// into Parameters. Targets and their precedence are those of fix; a parameter's name as it appears
// in output needs no quotes. Wildcards pass over fixed weights, but a setting that matches only
// those is an error. Errors call the text by the given name, and are a [lang.ErrorList].
func (g *Graph) Assign(name string, settings []string) (map[int]float64, error) {
	return compat.Unwrap(g).Assign(name, settings)
}

// SourceName returns the name of a term's weight as a model or a query can write it, with quotes
// where they are needed. In a product it puts the nodes first.
func (g *Graph) SourceName(node, term int) string { return compat.Unwrap(g).SourceName(node, term) }
