package network

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/vec"
)

// A Probability is a P(…) that is ready to be evaluated. It is read-only and safe for concurrent use.
type Probability struct {
	// Lacking lists the inputs for want of which some rows are left out of the average.
	Lacking []int
	// SelectedBy lists the nodes whose values decide which rows those are, and which the P(…) leaves open. The rows that
	// are left then stand for only one of their values, and the average is biased.
	SelectedBy []int

	network    *Network
	parameters []int // the entries of a batch that it depends on
	constant   float64
	// The value is Σ count·P(events, conditions | inputs) over Σ count·P(conditions | inputs). Where that is
	// the mean of one logistic factor, regressions hold it. Otherwise the circuits' outputs are the two logs, by turns.
	regressions []likelihood.Regression
	total       float64
	circuits    []*circuit.Circuit
}

// Probability prepares a P(…), and charges it to a budget, which may be nil. A mistake in it is a *lang.Error.
func (n *Network) Probability(budget *memory.Budget, p *model.Probability) (*Probability, error) {
	if err := budget.Take(n.questionBytes(p), probabilityUse); err != nil {
		return nil, err
	}
	defer budget.Release(n.questionBytes(p))
	q, err := n.resolve(p)
	if err != nil {
		return nil, err
	}
	prepared, err := n.prepare(q, q.rows.All(), budget, probabilityUse)
	switch {
	case errors.Is(err, likelihood.ErrTooWide):
		return nil, p.Span.Errorf("this probability cannot be computed exactly: %v", err).
			WithHint("give more of the hidden nodes a value, or ask about the weights")
	case errors.Is(err, errNoRows):
		return nil, p.Span.Errorf("every row lacks an input that this probability needs").WithHint("give that input a value in it")
	case errors.Is(err, errImpossible):
		return nil, p.Span.Errorf("the conditions of this probability cannot hold together").WithHint("a node is 0 unless the condition after its `if` holds")
	}
	return prepared, err
}

var (
	errNoRows     = errors.New("no row has the inputs")
	errImpossible = errors.New("the conditions have probability 0")
)

// unitsInCache is the size of a circuit whose values for a batch still fit in the cache.
const unitsInCache = 1024

// prepare cuts the edges into the nodes that are set, and only then conditions. It charges the result.
func (n *Network) prepare(q *question, rows dataset.RowSet, budget *memory.Budget, use memory.Use) (*Probability, error) {
	s := n.whole
	p := &Probability{network: n, constant: math.NaN()}
	if q.impossible || len(q.events) == 0 {
		p.constant = 1
		if q.impossible {
			p.constant = 0
		}
		return p, nil
	}
	cut, given := q.cut(len(s.Nodes)), merged(q.conditions, q.interventions)
	joint := merged(given, q.events)
	e := likelihood.NewEliminator(s, cut)
	states, within := joint.states(len(s.Nodes))
	e.Within = within
	h := e.Of(states)
	families := slices.Concat(h.Closed, h.Open)
	if n.HasGaps {
		rows = p.withInputs(n, q.rows, rows, joint, given, cut)
	}
	if vec.Sum(rows.Counts) == 0 {
		return nil, errNoRows
	}
	rows = q.rows.Distinct(rows, nil, s.InputsOf(families...))
	if len(h.Open) == 0 && len(h.Closed) == 1 && len(q.conditions) == 0 && isPlainRegression(&s.Families[h.Closed[0]]) {
		p.parameters = s.Families[h.Closed[0]].Parameters
		if err := budget.Take(s.Families[h.Closed[0]].RegressionBytes(len(rows.Rows)), use); err != nil {
			return nil, err
		}
		p.regressions = s.Regressions(h.Closed[0], q.rows, rows, func(values []kind.State, _ int) { copy(values, states) })
		p.total = vec.Sum(rows.Counts)
		return p, nil
	}
	e.Limit(budget, use)
	if err := p.buildCircuits(e, joint, given, q.rows, rows); err != nil {
		return nil, err
	}
	for _, c := range p.circuits {
		p.parameters = append(p.parameters, c.Parameters()...)
	}
	slices.Sort(p.parameters)
	p.parameters = slices.Clone(slices.Compact(p.parameters))
	return p, budget.Take(8*float64(len(p.parameters)), use)
}

// isPlainRegression reports whether a logistic family's terms are all there is to it.
func isPlainRegression(f *likelihood.Family) bool { return f.Conditions == nil && f.GroupTerms == nil }

// ReadsEffects reports whether the probability needs the draws of any group's effect.
func (p *Probability) ReadsEffects() bool {
	g := p.network.Graph
	return slices.ContainsFunc(p.parameters, func(j int) bool { return j >= len(g.Parameters) && j < g.Dim() })
}

// withInputs returns the rows that have every input which the probability needs, and records what the others lack.
func (p *Probability) withInputs(n *Network, f *dataset.Frame, rows dataset.RowSet, joint, given outcome, cut []bool) dataset.RowSet {
	// A node within a range needs what it would if it were known, and leaves its children's conditions open.
	states, within := joint.states(len(cut))
	variants := [][]kind.State{states}
	for _, node := range slices.Sorted(maps.Keys(within)) {
		variants = append(variants, slices.Clone(states))
		variants[len(variants)-1][node] = within[node].First
	}
	var needs []dataset.Need
	rows = rows.Filter(func(row int) bool {
		return !slices.ContainsFunc(variants, func(states []kind.State) bool {
			need, found := n.Unmet(f, row, states, cut)
			if found && !slices.Contains(needs, need) {
				needs = append(needs, need)
			}
			return found
		})
	})
	for _, need := range needs {
		p.Lacking = append(p.Lacking, need.Input)
		for _, node := range n.Excusing(need) {
			if r, ok := given[node]; !ok || r.First != r.Last {
				p.SelectedBy = append(p.SelectedBy, node)
			}
		}
	}
	return rows
}

// buildCircuits writes log P(joint) and log P(given) for each row.
func (p *Probability) buildCircuits(e *likelihood.Eliminator, joint, given outcome, f *dataset.Frame, rows dataset.RowSet) error {
	logOf := func(o outcome) func(row int32) ([]circuit.Unit, error) {
		states, within := o.states(len(p.network.whole.Nodes))
		return func(row int32) ([]circuit.Unit, error) {
			e.Within = within
			return e.LogProbability(states, f, int(row))
		}
	}
	logJoint, logGiven := logOf(joint), logOf(given)
	for i, row := range rows.Rows {
		top, err := logJoint(row)
		if err != nil {
			return err
		}
		bottom, err := logGiven(row)
		if err != nil {
			return err
		}
		if count := rows.Counts[i]; count > 0 && !slices.Contains(bottom, circuit.Zero) {
			if slices.Contains(top, circuit.Zero) {
				e.Output(bottom, 0) // keeps the outputs in pairs, and adds nothing
			} else {
				e.Output(top, count)
			}
			e.Output(bottom, count)
		}
		if e.Outputs() > 0 && (e.Units() >= unitsInCache || e.IsFull() || i == len(rows.Rows)-1) {
			c, err := e.Finish(false)
			if err != nil {
				return err
			}
			p.circuits = append(p.circuits, c)
		}
	}
	if p.circuits == nil {
		return errImpossible
	}
	return nil
}

// ScratchBytes returns the memory of an evaluation beside its result: a batch of parameters, and the circuits' scratch.
func (p *Probability) ScratchBytes() float64 {
	batch := vec.BlockBytes * float64(len(p.parameters)) // for a regression to pick its own
	for _, c := range p.circuits {
		_, own := c.ScratchBytes()
		batch = max(batch, own)
	}
	return vec.BlockBytes*float64(p.network.whole.Dim+1+len(p.network.whole.Covariances)) + batch
}

// Evaluate returns the probability at each draw.
func (p *Probability) Evaluate(ctx context.Context, draws Draws) ([]float64, error) {
	return p.evaluate(ctx, draws, p.network.newBatch(), new(likelihood.Scratch))
}

func (p *Probability) evaluate(ctx context.Context, draws Draws, theta []vec.Block, scratch *likelihood.Scratch) ([]float64, error) {
	if !math.IsNaN(p.constant) {
		return slices.Repeat([]float64{p.constant}, draws.Count), nil
	}
	out := make([]float64, draws.Count)
	for first := 0; first < draws.Count && ctx.Err() == nil; first += vec.Lanes {
		p.network.load(theta, p.parameters, draws, first)
		var ratio vec.Block
		if p.regressions != nil {
			for _, r := range p.regressions {
				r.AddProbabilities(theta, &ratio, scratch)
			}
			for lane := range ratio {
				ratio[lane] = min(ratio[lane]/p.total, 1)
			}
		} else {
			p.ratio(theta, &ratio, scratch)
		}
		copy(out[first:], ratio[:])
	}
	return out, ctx.Err()
}

// ratio keeps both sums relative to the largest P(conditions | inputs) so far, so that neither underflows.
func (p *Probability) ratio(theta []vec.Block, out *vec.Block, scratch *likelihood.Scratch) {
	var sums [2]vec.Block
	var top, rescale vec.Block
	for k, c := range p.circuits {
		logs := c.OutputsBatch(theta, &scratch.Circuit)
		if k == 0 {
			top = logs[1]
		}
		rescale = top
		for i := 1; i < len(logs); i += 2 {
			for lane, value := range &logs[i] {
				if value > top[lane] {
					top[lane] = value
				}
			}
		}
		if k > 0 {
			vec.Axpy(rescale[:], -1, top[:])
			vec.Exp(rescale[:], rescale[:])
			for lane, factor := range &rescale {
				sums[0][lane] *= factor
				sums[1][lane] *= factor
			}
		}
		for i := range logs {
			vec.Axpy(logs[i][:], -1, top[:])
		}
		vec.Exp(vec.Flat(logs), vec.Flat(logs))
		for i, count := range c.Weights() {
			vec.Axpy(sums[i%2][:], count, logs[i][:])
		}
	}
	for lane := range out {
		out[lane] = min(sums[0][lane]/sums[1][lane], 1)
	}
}
