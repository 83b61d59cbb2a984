package compiler

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
)

// This file applies `dependent`. The pair's weights become terms of the later of its two nodes.

// A link is the nodes of a pair, in order of declaration. Both are None unless they are known, and in no other pair.
type link struct{ first, second int }

func (c *compilation) pair(s *lang.DependentStmt) {
	c.beyondGraph(s.Span(), "`dependent`")
	if c.declare(s.Name) {
		c.Pairs = append(c.Pairs, model.PairDecl{Name: s.Name.Text, Span: s.Name.Span, Nodes: s.Nodes, Parents: s.Parents})
	}
}

// checkPairs links the nodes of each pair. The expansion reports the names that are no nodes.
func (c *compilation) checkPairs() {
	index, pairOf := map[string]int{}, map[string]string{}
	for i, node := range c.Nodes {
		index[node.Name] = i
	}
	for _, pair := range c.Pairs {
		var nodes []int
		for _, name := range pair.Nodes {
			switch node, isNode := index[name.Text]; {
			case pairOf[name.Text] == pair.Name:
				c.fail(name.Span, "%s cannot be paired with itself", quote(name.Text)).hint("name two different nodes")
			case pairOf[name.Text] != "":
				c.fail(name.Span, "%s is already in the pair %s", quote(name.Text), quote(pairOf[name.Text])).
					hint("a node is in at most one pair; to link more nodes, give them a hidden parent")
			case isNode && c.Nodes[node].Trials != nil:
				c.fail(name.Span, "%s counts successes, so it cannot be in a pair", quote(name.Text)).
					hint("a pair needs one value of each node; write the table out with one trial in each row")
			case isNode:
				nodes, pairOf[name.Text] = append(nodes, node), pair.Name
			}
		}
		l := link{model.None, model.None}
		if len(nodes) == len(pair.Nodes) {
			l = link{slices.Min(nodes), slices.Max(nodes)}
		}
		c.links = append(c.links, l)
	}
}

// orderPairs sorts the nodes again, with each pair as one node that has the parents of both and its own.
func (c *compilation) orderPairs() {
	var names []string
	members, uses, pairOf := map[string][]int{}, map[string][]lang.Name{}, map[string]string{}
	for i, l := range c.links {
		if pair := c.Pairs[i]; l.first != model.None {
			pairOf[c.Nodes[l.first].Name], pairOf[c.Nodes[l.second].Name], uses[pair.Name] = pair.Name, pair.Name, pair.Uses()
		}
	}
	joined := func(node string) string { return cmp.Or(pairOf[node], node) }
	for i, node := range c.Nodes {
		name := joined(node.Name)
		if members[name] == nil {
			names = append(names, name)
		}
		members[name], uses[name] = append(members[name], i), append(uses[name], node.Uses()...)
	}
	usesOf := func(i int) (used []lang.Name) {
		for _, use := range uses[names[i]] {
			// A pair's own name is no parent, which the expansion reports.
			if len(members[use.Text]) <= 1 {
				used = append(used, lang.Name{Text: joined(use.Text), Span: use.Span})
			}
		}
		return used
	}
	// The nodes alone have no cycle, so each goes through a pair.
	hint := func(cycle []int) string {
		pair := names[cycle[slices.IndexFunc(cycle, func(i int) bool { return len(members[names[i]]) > 1 })]]
		return fmt.Sprintf("the pair %s makes one node of %s and %s, so neither can be an ancestor of the other, or of a parent of the pair; "+
			"remove one of these parents, or the pair", quote(pair), quote(c.Nodes[members[pair][0]].Name), quote(c.Nodes[members[pair][1]].Name))
	}
	c.order = nil
	for _, i := range c.dependencyOrder(names, usesOf, hint) {
		c.order = append(c.order, members[names[i]]...)
	}
}

// linkPairs gives the second node of each pair its kind.
func (x *expansion) linkPairs() {
	for _, pair := range x.program.Pairs {
		x.pairs[pair.Name] = model.None
	}
	for i, pair := range x.program.Pairs {
		if _, ok := x.inputs[pair.Name]; ok {
			x.fail(pair.Span, "%s is a column that `input *` takes", quote(pair.Name)).hint("give the pair another name")
		}
		l := x.program.links[i]
		for _, name := range pair.Nodes {
			if node := x.node(&x.report, name); node != model.None && hasLevels(&x.graph.Nodes[node]) {
				x.fail(name.Span, "%s has %d levels, but `dependent` links binary nodes", quote(name.Text), x.graph.Nodes[node].Kind.States()).
					hint("make one node a parent of the other, or give them a hidden parent")
				l.second = model.None
			}
		}
		if x.pairs[pair.Name] = l.second; l.second != model.None {
			n := &x.graph.Nodes[l.second]
			n.Kind, n.Pair = kind.Paired{Binary: kind.Binary{Signed: x.program.Signed}}, &model.Pair{Name: pair.Name, Span: pair.Span, Partner: l.first}
			x.pairParents[l.second] = pair.Parents
		}
	}
}

// isOfPair reports whether a weight belongs to a pair, and not to the node that holds it.
func (s *scope) isOfPair(w weight) bool { return s.graph.Nodes[w.node].IsOfPair(*s.term(w)) }

// refusePair reports the name of a pair where a variable is needed.
func (s *scope) refusePair(r *report, name lang.Name) {
	r.fail(name.Span, "%s is a pair, which has weights but no value", quote(name.Text)).
		hint("name one of its nodes; its weights are named like " + lang.QuoteName(name.Text) + "." + model.BiasName)
}

// ownerOf returns the name of the node or the pair that a weight belongs to.
func (s *scope) ownerOf(w weight) string {
	if s.isOfPair(w) {
		return s.graph.Nodes[w.node].Pair.Name
	}
	return s.graph.Nodes[w.node].Name
}
