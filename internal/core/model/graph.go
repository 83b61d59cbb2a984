package model

import (
	"strings"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/lang"
)

// None stands where an index does not apply.
const None = -1

// BiasName is what a node's intercept is called.
const BiasName = "bias"

// A Graph is the factor graph of a model. Its variables are the nodes and the parameters. Each node has a factor,
// over its parents and the parameters of its terms, and each prior is a factor over parameters alone.
type Graph struct {
	Program    *Program
	Inputs     []Input     // as given to Expand
	Groupings  []Grouping  // one for each group, and then those by several together
	Nodes      []Node      // as in Program.Nodes
	Order      []int       // the nodes, parents before children
	Parameters []Parameter // in order of declaration, without the group effects
	Effects    int         // how many group effects there are
	// Priors are those that the model states. The other parameters get defaults, which depend on the data.
	Priors  []prior.Factor
	Queries []*Query
	Resolver
}

// A Resolver is the part of the compiler that looks up names in text which comes after the model. Its errors are a
// [lang.ErrorList].
type Resolver interface {
	// CompileQuery checks one more query against the graph, which it leaves unchanged.
	CompileQuery(s *lang.QueryStmt) (*Query, error)
	// Assign reads settings such as "y.x=2" or "*.bias = logit(0.1)", and returns the values by parameter. Targets and
	// their precedence are those of fix; a parameter's name as it appears in output needs no quotes. Wildcards pass
	// over fixed weights, but a setting that matches only those is an error. Errors call the text by the given name.
	Assign(name string, settings []string) (map[int]float64, error)
}

// A Parameter is a number to be estimated. Any number of terms may have it as their weight. Its range is that of its
// prior.
type Parameter struct {
	Name   string // as in output
	Source string // as a model must write it
}

// An Input is a column that is conditioned on: what the language calls an input, or else a group.
type Input struct {
	Name    string
	Levels  []string // of a categorical input, the reference first; empty for a numeric or 0/1 one
	IsGroup bool
}

// A Node is a random variable. Its kind gives its distribution from its linear predictors, each of which is a sum of
// weight × term.
type Node struct {
	Name   string
	Span   lang.Span
	Hidden bool
	Kind   kind.Kind
	Labels []string // the declared labels of its states, or nil
	// Parents are the nodes that its factor reads, each once, those of conditions after those of terms. With a Pair they include
	// the partner and the partner's parents.
	Parents []int
	// Pair, if not nil, says that the node is the second of a `dependent` pair. Its Kind is then kind.Paired, and its Terms include
	// the pair's.
	Pair *Pair
	// Conditions must all hold for the node to follow its kind. Otherwise it is in state 0.
	Conditions []Condition
	// Trials, if not nil, says that a row holds the number of 1s among so many independent values of the node.
	Trials     *Trials
	Terms      []Term // a predictor's bias comes before its other terms
	GroupTerms []GroupTerm
}

// A Pair is a `dependent` statement.
type Pair struct {
	Name    string
	Span    lang.Span
	Partner int // the pair's first node, which is binary, and comes before the second in the graph's Order
}

// A Condition says that a node is in a state, or that an input has a level or a value of 0 or 1.
type Condition struct {
	Node, Input int // one of the two is None
	State       int
	Span        lang.Span
}

// ConditionName returns that of a condition's node or input.
func (g *Graph) ConditionName(c Condition) string {
	if c.Node != None {
		return g.Nodes[c.Node].Name
	}
	return g.Inputs[c.Input].Name
}

// A Term is a product of parent nodes and inputs, with its weight. A bias has neither.
type Term struct {
	Name      string    // as in output: y.bias, y.site[school]:age
	Span      lang.Span // of the parent as written; of the node for the bias
	Predictor int       // which of the node's linear predictors it is part of
	Nodes     []int     // each enters as its kind says
	// Levels has the level of each of Nodes that the term is for, never 0. It may be nil if they are all 1.
	Levels    []kind.State
	Inputs    []InputFactor
	Parameter int     // index into Graph.Parameters, or None if the weight is fixed
	Value     float64 // the fixed weight
	Tied      bool    // its parameter is that of an earlier term
}

// IsBias reports whether the term is an intercept.
func (t Term) IsBias() bool { return len(t.Nodes)+len(t.Inputs) == 0 }

// Level returns the level of the k-th of Nodes that the term is for.
func (t *Term) Level(k int) kind.State {
	if t.Levels == nil {
		return 1
	}
	return t.Levels[k]
}

// IsFixed reports whether the weight is a constant.
func (t Term) IsFixed() bool { return t.Parameter == None }

// Weight returns the term's weight, given the value of every parameter.
func (t *Term) Weight(theta []float64) float64 {
	if t.Parameter == None {
		return t.Value
	}
	return theta[t.Parameter]
}

// An InputFactor is an input's value, or the 0/1 indicator of one of its levels.
type InputFactor struct {
	Input int // index into Graph.Inputs
	Level int // index into the input's Levels, never 0; None for a numeric input
}

// SourceName returns the name of a term's weight as a model or a query can write it, with quotes
// where they are needed.
func (g *Graph) SourceName(node, term int) string {
	t := g.Nodes[node].Terms[term]
	_, owner := g.Owner(node, t.Predictor)
	return owner + "." + g.ProductSource(t)
}

// Owner returns what stands before the dot in the names of a predictor's weights, as in output and as a model must write it:
// y, vote[Y], or the name of a pair.
func (g *Graph) Owner(node, predictor int) (name, source string) {
	n := &g.Nodes[node]
	if n.Pair != nil && predictor == kind.LogOddsRatio {
		return n.Pair.Name, lang.QuoteName(n.Pair.Name)
	}
	if level := n.Kind.Role(predictor).Level; level > 0 {
		return n.Name + "[" + n.Labels[level] + "]", lang.QuoteName(n.Name) + "[" + lang.QuoteLabel(n.Labels[level]) + "]"
	}
	return n.Name, lang.QuoteName(n.Name)
}

// ProductSource returns the part of that name after the node. In a product it puts the nodes first.
func (g *Graph) ProductSource(t Term) string {
	if t.IsBias() {
		return BiasName
	}
	var parts []string
	for k, parent := range t.Nodes {
		n := &g.Nodes[parent]
		part := lang.QuoteName(n.Name)
		if n.Kind.States() > 2 {
			part += "[" + lang.QuoteLabel(n.Labels[t.Level(k)]) + "]"
		}
		parts = append(parts, part)
	}
	for _, f := range t.Inputs {
		part := lang.QuoteName(g.Inputs[f.Input].Name)
		if f.Level != None {
			part += "[" + lang.QuoteLabel(g.Inputs[f.Input].Levels[f.Level]) + "]"
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ":")
}
