package compiler

import (
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
)

// dependencyOrder sorts names so that each comes after those that it uses, and otherwise as given.
// It reports each cycle at the use that closes it, with the hint for the indices on it. Uses of other names are ignored.
func (r *report) dependencyOrder(names []string, uses func(i int) []lang.Name, hint func(cycle []int) string) []int {
	index := make(map[string]int, len(names))
	for i, name := range names {
		index[name] = i
	}
	var order, path []int
	onPath, done := make([]bool, len(names)), make([]bool, len(names))
	var visit func(i int)
	visit = func(i int) {
		path, onPath[i] = append(path, i), true
		for _, use := range uses(i) {
			switch j, ok := index[use.Text]; {
			case !ok || done[j] || r.errs.Full():
			case onPath[j]:
				cycle := path[slices.Index(path, j):]
				r.fail(use.Span, "%s is a cycle", cycleText(names, cycle)).hint(hint(cycle))
			default:
				visit(j)
			}
		}
		path, onPath[i], done[i] = path[:len(path)-1], false, true
		order = append(order, i)
	}
	for i := range names {
		if !done[i] {
			visit(i)
		}
	}
	return order
}

// cycleText shows a path, in which each name uses the next, with arrows from cause to effect.
func cycleText(names []string, path []int) string {
	const columns = 200
	steps := []string{names[path[0]]}
	for _, i := range slices.Backward(path) {
		steps = append(steps, names[i])
	}
	return safetext.Clip(strings.Join(steps, " -> "), columns)
}

func (c *compilation) orderNodes() {
	// Each factor of each parent is an edge, and many nodes may share a long list of parents.
	const maxEdges = 10 * maxParameters
	names, edges := make([]string, len(c.Nodes)), 0
	for i, node := range c.Nodes {
		names[i] = node.Name
		edges += len(node.Uses()) + len(node.GroupTerms)
		if edges > maxEdges || i >= maxParameters {
			c.tooManyParameters(node.Span)
			c.Nodes, c.Pairs, c.priors, c.fixes, c.ties, c.queries, c.Levels = nil, nil, nil, nil, nil, nil, nil
			return
		}
	}
	before := len(c.errs)
	c.order = c.dependencyOrder(names, func(i int) []lang.Name { return c.Nodes[i].Uses() },
		func([]int) string { return "a node cannot depend on itself; remove one of these parents" })
	if c.Pairs != nil && len(c.errs) == before {
		c.orderPairs()
	}
}

func (r *report) tooManyParameters(at lang.Span) mistake {
	return r.fail(at, "the model is too large: it may have at most %d parameters", maxParameters)
}

func (c *compilation) orderLets() {
	var lets []*model.Let
	var names []string
	first := map[string]lang.Span{}
	for _, let := range c.Lets {
		if span, taken := first[let.Name]; !taken {
			first[let.Name] = let.Span
			lets, names = append(lets, let), append(names, let.Name)
		} else if !c.errs.Full() {
			c.fail(let.Span, "%s is already derived on line %d", quote(let.Name), span.Line())
		}
	}
	c.Lets = nil
	for _, i := range c.dependencyOrder(names, func(i int) []lang.Name { return lets[i].Reads },
		func([]int) string { return "a `let` cannot read itself or reuse a column's name; give it a new name" }) {
		c.Lets = append(c.Lets, lets[i])
	}
}
