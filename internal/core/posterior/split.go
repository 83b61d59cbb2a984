package posterior

import (
	"context"
	"slices"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/effects"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/num"
)

// This file finds the components, as the connected parts of a graph whose vertices are the nodes and the parameters.
// Each factor joins all that it reads: a family its partner and the parameters of its terms and group terms, a prior its scope, and
// a sum over an unknown value that node and its children.

// partition is a union-find structure over the nodes, and then the parameters.
type partition struct {
	nodes  int
	parent []int
}

func (p partition) root(vertex int) int {
	for p.parent[vertex] != vertex {
		p.parent[vertex] = p.parent[p.parent[vertex]]
		vertex = p.parent[vertex]
	}
	return vertex
}

// join keeps the lower root, so that a set's root is its first vertex.
func (p partition) join(a, b int) {
	a, b = p.root(a), p.root(b)
	p.parent[max(a, b)] = min(a, b)
}

func (p partition) joinParameters(scope []int) {
	for _, j := range scope {
		p.join(p.nodes+scope[0], p.nodes+j)
	}
}

// A Part is what a component consists of. Its nodes and parameters ascend, by their index in the graph.
type Part struct {
	Nodes, Parameters []int
	Priors            []prior.Factor
}

// parts returns the sets in order of their first vertex, and deals some priors out among them.
func (p partition) parts(priors []prior.Factor) (parts []Part) {
	place := make([]int, len(p.parent)) // by root
	for vertex := range p.parent {
		if p.root(vertex) == vertex {
			place[vertex], parts = len(parts), append(parts, Part{})
		}
		if part := &parts[place[p.root(vertex)]]; vertex < p.nodes {
			part.Nodes = append(part.Nodes, vertex)
		} else {
			part.Parameters = append(part.Parameters, vertex-p.nodes)
		}
	}
	for _, factor := range priors {
		part := &parts[place[p.root(p.nodes+factor.Scope()[0])]]
		part.Priors = append(part.Priors, factor)
	}
	return parts
}

// partitions returns the blocks, and the components, which are made of them.
func partitions(whole *likelihood.Structure, joint *prior.Joint, f *dataset.Frame) (blocks, components partition) {
	blocks = partition{len(whole.Families), num.Sequence[int](len(whole.Families) + len(joint.Linear))}
	for node, family := range whole.Families {
		for _, j := range family.Parameters {
			blocks.join(node, blocks.nodes+j)
		}
	}
	for _, l := range joint.Linear {
		blocks.joinParameters(l.Scope())
	}
	components = partition{blocks.nodes, slices.Clone(blocks.parent)}
	for _, factor := range joint.Factors {
		components.joinParameters(factor.Scope())
	}
	for node, family := range whole.Families {
		if family.Partner != model.None {
			components.join(node, family.Partner)
		}
		for _, t := range family.GroupTerms {
			for _, j := range t.Spreads() {
				components.join(node, components.nodes+j)
			}
		}
	}
	whole.EachUnknownEdge(f, components.join)
	return blocks, components
}

// Parts returns what each component consists of, and builds none.
func Parts(whole *likelihood.Structure, joint *prior.Joint, f *dataset.Frame) []Part {
	_, components := partitions(whole, joint, f)
	return components.parts(joint.Factors)
}

// Split builds the components of a dataset's posterior, within the context's budget. It gives the same list every time.
// whole is the structure of its graph.
func Split(ctx context.Context, d *dataset.Dataset, whole *likelihood.Structure, joint *prior.Joint) ([]*Component, error) {
	// The sets of rows are needed only here, and the designs and patterns must fit beside them.
	budget := memory.From(ctx)
	if err := budget.Take(d.RowSetBytes(), likelihood.Use); err != nil {
		return nil, err
	}
	defer budget.Release(d.RowSetBytes())

	blocks, joined := partitions(whole, joint, d.Frame)
	blocksOf := map[int][]Part{} // by the root of their component
	for _, block := range blocks.parts(nil) {
		root := joined.root(joined.first(block))
		blocksOf[root] = append(blocksOf[root], block)
	}
	var components []*Component
	for _, part := range joined.parts(joint.Factors) {
		if err := budget.Take(structureBytes(d.Graph, joint, part), modelUse); err != nil {
			return nil, err
		}
		c, err := newComponent(ctx, d, whole, part, blocksOf[joined.first(part)])
		if err != nil {
			return nil, err
		}
		components = append(components, c)
	}
	return components, nil
}

// first returns a part's first vertex.
func (p partition) first(part Part) int {
	if len(part.Nodes) > 0 {
		return part.Nodes[0]
	}
	return p.nodes + part.Parameters[0]
}

// newComponent numbers the parameters block by block.
func newComponent(ctx context.Context, d *dataset.Dataset, whole *likelihood.Structure, all Part, blocks []Part) (c *Component, err error) {
	c = &Component{graph: d.Graph}
	numbers := map[int]int{}
	for _, part := range blocks {
		block := Block{First: len(c.Parameters), End: len(c.Parameters) + len(part.Parameters)}
		for _, j := range part.Parameters {
			numbers[j], c.Parameters = len(c.Parameters), append(c.Parameters, j)
		}
		for _, node := range part.Nodes {
			family, _ := slices.BinarySearch(all.Nodes, node)
			block.Families = append(block.Families, family)
		}
		c.Blocks = append(c.Blocks, block)
	}
	number := func(parameter int) int { return numbers[parameter] }
	var factors []prior.Factor
	for _, factor := range all.Priors {
		if correlations, ok := factor.Renumbered(number).(prior.Correlations); ok {
			for _, partial := range correlations.Partials() {
				factors = append(factors, partial)
			}
		} else {
			factors = append(factors, factor.Renumbered(number))
		}
	}
	c.Prior = prior.NewJoint(factors, len(c.Parameters))
	structure := whole.Part(all.Nodes, len(c.Parameters), number)
	if c.Likelihood, err = likelihood.New(ctx, structure.WithoutEffects(), d.Frame); err == nil && structure.HasGroupTerms() {
		c.Effects, err = effects.New(ctx, d, whole, all.Nodes, c.Parameters)
	}
	return c, err
}

var modelUse = memory.Use{What: "the model's weights", Remedy: "use fewer nodes, parents or levels"}

// structureBytes returns the memory of a component apart from its rows: a family for each node, and a copy of each term
// and of each prior.
func structureBytes(g *model.Graph, joint *prior.Joint, part Part) (bytes float64) {
	const familyBytes, termBytes, coefficientBytes = 1024, 640, 40
	for _, node := range part.Nodes {
		bytes += familyBytes
		for _, term := range g.Nodes[node].Terms {
			bytes += float64(termBytes + 8*len(term.Nodes))
		}
	}
	for _, j := range part.Parameters {
		bytes += float64(coefficientBytes * len(joint.Linear[j].Form.Coefficients))
	}
	return bytes
}
