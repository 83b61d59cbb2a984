// Package posterior joins a likelihood and a prior into the density that inference draws from. It first splits them into
// components, whose posteriors are independent. A [Component] is all that inference sees of a model.
package posterior

import (
	"github.com/varmcmc/bn/internal/core/effects"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
)

// A Component is a set of nodes and parameters that no factor joins to any other. It numbers both from 0. It is
// read-only and safe for concurrent use.
type Component struct {
	// Likelihood is the one in which any group effects are 0.
	*likelihood.Likelihood
	// Effects is the model with its group effects, or nil if it has none. The component's own parameters are its globals.
	Effects *effects.Model
	Prior   *prior.Joint
	// Parameters gives each parameter's index in the graph.
	Parameters []int
	// Blocks divide the parameters and the families, in order.
	Blocks []Block

	graph *model.Graph
}

// A Block is the parameters [First, End), with the families whose terms have them. No term or [prior.Linear] has
// parameters of two blocks, so these would be independent if no value were unknown. Most blocks are one family's.
type Block struct {
	First, End int
	Families   []int
}

// Size returns how many parameters the block has.
func (b Block) Size() int { return b.End - b.First }

// Parameter returns the names of one of the component's parameters.
func (c *Component) Parameter(j int) model.Parameter { return c.graph.Parameters[c.Parameters[j]] }

// Labels returns the declared labels of the states of one of the component's nodes, or nil.
func (c *Component) Labels(node int) []string { return c.graph.Nodes[c.Nodes[node]].Labels }

// BoundedPriorLine returns the statement that adds bounds to a parameter's prior, or "" if its prior is not on it alone.
func (c *Component) BoundedPriorLine(parameter int, lower, upper float64) string {
	l := c.Prior.Linear[parameter]
	if !l.IsOnOneParameter() || l.Form.Constant != 0 || l.Form.Coefficients[0] != (prior.Coefficient{Parameter: parameter, Value: 1}) {
		return ""
	}
	return "prior " + c.Parameter(parameter).Source + " ~ " + l.Distribution.Source(lower, upper)
}

// Cost returns the work of a density that samples the unknown values, or else sums them out. It adds the prior, and
// the copying of the parameters, to the likelihood.
func (c *Component) Cost(sampled bool) likelihood.Cost {
	dim, scalars := float64(c.Dim), float64(c.Prior.ScalarTerms())
	return likelihood.Cost{Gradient: 110 + 4*dim + 40*scalars, Batched: 5 + 0.5*dim + 25*scalars}.Plus(c.Likelihood.Cost(sampled))
}
