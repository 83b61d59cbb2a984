package compiler

import (
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
)

// trials checks what follows `of`, and returns nil if nothing does.
func (c *compilation) trials(s *lang.NodeStmt) *model.Trials {
	if s.Trials == nil {
		return nil
	}
	t := &model.Trials{Span: s.Trials.Span()}
	c.beyondGraph(t.Span, "`of`")
	if s.Hidden {
		c.fail(t.Span, "a hidden node has no column, so it cannot count successes").hint("remove `of`, or declare the node `observed`")
	}
	switch written := s.Trials.(type) {
	case *lang.Variable:
		t.Column = written.Name
	case *lang.Literal:
		if t.Constant = written.Number; !model.IsCount(t.Constant) || t.Constant == 0 {
			c.fail(t.Span, "the number of trials must be a whole number from 1 to %.0f", float64(model.MaxTrials))
		}
	}
	return t
}

// checkTrials refuses the uses that need one value of a node in each row, and trials that are no plain numbers.
func (c *compilation) checkTrials() {
	nodes := map[string]model.NodeDecl{}
	for _, node := range c.Nodes {
		nodes[node.Name] = node
	}
	checkParents := func(uses []lang.Name) {
		for _, use := range uses {
			if nodes[use.Text].Trials != nil {
				c.fail(use.Span, "%s counts successes, so it cannot be a parent", quote(use.Text)).
					hint("a child needs one value of its parent; write the table out with one trial in each row")
			}
		}
	}
	for _, pair := range c.Pairs {
		checkParents(pair.Uses())
	}
	for _, node := range c.Nodes {
		if checkParents(node.Uses()); node.Trials == nil {
			continue
		}
		column := node.Trials.Column
		if _, isNode := nodes[column]; isNode {
			c.fail(node.Trials.Span, "%s is a node, so it cannot hold the trials", quote(column)).
				hint("copy its column with a `let`, as in let started = germinated, and write `of started`")
		} else if column != "" && column == c.Data.Count.Value {
			c.fail(node.Trials.Span, "%s is the count column, so each row would stand for that many rows of that many trials", quote(column)).
				hint("remove `count` from the data statement")
		}
		if levels, ok := c.Levels[node.Name]; ok {
			c.fail(levels.Span, "%s counts successes, so it has no levels", quote(node.Name)).
				hint("`of` is for a binary node; for counts of several levels, give each level a row, and use `count` in the data statement")
		}
	}
}
