package network

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/memory"
)

// This file computes what describes the classes of a hidden node: P(class), and P(child | class) for each child. Every cell is the
// query of that name. Nobody asked for them, so their work is counted first, and a part that would take long is left out.

// A ClassPart is the shares of a hidden node's classes, or the probabilities of one child's states in each.
type ClassPart struct {
	Class int
	Child int // model.None for the shares
	// Cells are by the child's state, of which the shares have one, and then by class. They are nil if the part is left out.
	Cells [][]diag.Summary
}

// A ClassPlan lists the parts of all the hidden nodes, each node's shares before its children.
type ClassPlan struct {
	// Work is that of one draw, in the steps of [likelihood.Shapes.Work].
	Work float64
	// ReadsEffects says that the draws must have the group effects.
	ReadsEffects bool

	network *Network
	parts   []plannedPart
}

type plannedPart struct {
	ClassPart
	isDirect bool
	rows     dataset.RowSet // empty if the part is left out
}

const (
	// mostClassWork takes a few seconds, for a thousand draws.
	mostClassWork = 4e6
	// summaryWork is what the summary of a cell costs, in the same steps.
	summaryWork = 200
	// mostJoinedRows bounds the rows that are read to find those with distinct inputs.
	mostJoinedRows = 4e6
)

// PlanClasses chooses the parts to compute. It goes by sizes alone, so a fit has the same ones whenever it is loaded.
func (n *Network) PlanClasses(hasEffects bool) *ClassPlan {
	plan, rows := &ClassPlan{network: n}, &classRows{Network: n, known: map[string]dataset.RowSet{}}
	for class, node := range n.Graph.Nodes {
		if !node.Hidden {
			continue
		}
		plan.add(ClassPart{Class: class, Child: model.None}, rows, hasEffects)
		for _, child := range n.Children(class) {
			if slices.Contains(n.Graph.Nodes[child].OwnParents(), class) {
				plan.add(ClassPart{Class: class, Child: child}, rows, hasEffects)
			}
		}
	}
	return plan
}

func (plan *ClassPlan) add(part ClassPart, rows *classRows, hasEffects bool) {
	n, p := plan.network, plannedPart{ClassPart: part}
	nodes, cells := []int{part.Class}, float64(n.whole.Kinds[part.Class].States())
	if part.Child != model.None {
		nodes, cells = append(nodes, part.Child), cells*float64(n.whole.Kinds[part.Child].States())
		p.isDirect = dependsOnlyOn(&n.Graph.Nodes[part.Child], part.Class)
	}
	families, rowWork := n.survey(n.classQuestion(p, 0, 0))
	readsEffects := slices.ContainsFunc(families, func(family int) bool { return n.whole.Families[family].GroupTerms != nil })
	// No part takes more than half of what is left, which keeps room for the cheap ones after it.
	room := (mostClassWork - plan.Work) / 2
	if cells*(rowWork+summaryWork) <= room && (hasEffects || !readsEffects) {
		distinct := rows.of(nodes, n.whole.InputsOf(families...))
		if work := cells * (float64(len(distinct.Rows))*rowWork + summaryWork); work <= room && len(distinct.Rows) > 0 {
			p.rows, plan.Work, plan.ReadsEffects = distinct, plan.Work+work, plan.ReadsEffects || readsEffects
		}
	}
	plan.parts = append(plan.parts, p)
}

// dependsOnlyOn reports whether a node's own statement names nothing but one parent.
func dependsOnlyOn(node *model.Node, parent int) bool {
	return node.GroupTerms == nil && slices.Equal(node.OwnParents(), []int{parent}) &&
		!slices.ContainsFunc(node.OwnTerms(), func(t model.Term) bool { return len(t.Inputs) > 0 }) &&
		!slices.ContainsFunc(node.Conditions, func(c model.Condition) bool { return c.Input != model.None })
}

// classQuestion is that of one cell. A child that depends on the class alone has the same probability in every row, so setting the
// class is as good as conditioning on it, and needs none of its ancestors. Setting a partner leaves the child's margin.
func (n *Network) classQuestion(p plannedPart, class, state kind.State) *question {
	q := &question{events: outcome{}, conditions: outcome{}, interventions: outcome{}, rows: n.inputsOnly()}
	switch {
	case p.Child == model.None:
		q.events.set(p.Class, class, 0)
	case p.isDirect:
		for _, parent := range n.Graph.Nodes[p.Child].Parents {
			q.interventions.set(parent, 0, 0)
		}
		q.interventions.set(p.Class, class, 0)
		q.events.set(p.Child, state, 0)
	default:
		q.conditions.set(p.Class, class, 0)
		q.events.set(p.Child, state, 0)
	}
	return q
}

// classRows finds the rows that a part averages over. Most parts have the same ones.
type classRows struct {
	*Network
	known map[string]dataset.RowSet
	read  float64
}

// of returns those that differ in some inputs, each counted for the trials of some nodes. It returns none once it has read too many.
func (c *classRows) of(nodes, inputs []int) dataset.RowSet {
	if len(inputs) == 0 {
		return dataset.RowSet{Rows: []int32{0}, Counts: []float64{1}}
	}
	key := fmt.Sprint(inputs)
	for _, node := range nodes {
		if trials := c.Graph.Nodes[node].Trials; trials != nil {
			key += " " + trials.Column
		}
	}
	if _, ok := c.known[key]; !ok && c.read+float64(c.Frame.Rows()) <= mostJoinedRows {
		all := c.Frame.All()
		all.Counts = c.TimesTrials(all.Counts, nodes...)
		c.known[key], c.read = c.Frame.Distinct(all, nil, inputs), c.read+float64(c.Frame.Rows())
	}
	return c.known[key]
}

// Evaluate summarises each cell over the draws. It also leaves out a part for which the context's budget has no room, or that needs
// an input which some rows lack, since the other rows need not be typical.
func (plan *ClassPlan) Evaluate(ctx context.Context, draws Draws, summarize func(values []float64) diag.Summary) (parts []ClassPart, err error) {
	at := plan.network.newOutputs(draws)
	for _, p := range plan.parts {
		if len(p.rows.Rows) > 0 {
			p.Cells, err = plan.network.classCells(ctx, p, at, summarize)
		}
		if err != nil && !errors.Is(err, errNoRows) && !errors.Is(err, memory.ErrLimit) && !errors.Is(err, likelihood.ErrTooWide) {
			return nil, err
		}
		parts = append(parts, p.ClassPart)
	}
	return parts, nil
}

// LeftOut returns the parts without any cells.
func (plan *ClassPlan) LeftOut() (parts []ClassPart) {
	for _, p := range plan.parts {
		parts = append(parts, p.ClassPart)
	}
	return parts
}

func (n *Network) classCells(ctx context.Context, p plannedPart, at *outputs, summarize func([]float64) diag.Summary) ([][]diag.Summary, error) {
	cells, first := make([][]diag.Summary, 1), 0
	if p.Child != model.None {
		cells = make([][]diag.Summary, n.whole.Kinds[p.Child].States())
	}
	if len(cells) == 2 {
		first = 1
	}
	for class := range kind.State(n.whole.Kinds[p.Class].States()) {
		for state := first; state < len(cells); state++ {
			values, err := n.averaged(ctx, n.classQuestion(p, class, kind.State(state)), p.rows, at, classesUse)
			if errors.Is(err, errImpossible) {
				values, err = slices.Repeat([]float64{math.NaN()}, at.draws.Count), nil
			}
			if err != nil {
				return nil, err
			}
			cells[state] = append(cells[state], summarize(values))
		}
		if first == 1 {
			other := cells[1][class]
			other.Mean, other.Q025, other.Median, other.Q975 = 1-other.Mean, 1-other.Q975, 1-other.Median, 1-other.Q025
			cells[0] = append(cells[0], other)
		}
	}
	return cells, nil
}
