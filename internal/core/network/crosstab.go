package network

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/vec"
)

// A Crosstab counts the rows in which one node, or both of a pair, are known, by their states. That of the
// first node changes fastest from cell to cell.
type Crosstab struct {
	Nodes []int
	// Observed is from the data, and Expected from the model, given each row's inputs.
	Observed, Expected []float64
}

// Limits on the pairs that are tabulated, whose number grows with the square of the nodes.
const (
	maxPairs    = 2000
	maxPairRows = 5_000_000
	// maxLevelsWork is for a network whose nodes have more levels, since each cell of a table costs as much as a binary pair's
	// does, or far more. It is in the steps of [likelihood.Shapes.Work], and takes a few seconds.
	maxLevelsWork = 3e7
)

// Crosstabs tabulates every observed node and then every pair, averaging over the draws. complete is false if
// some were left out, because there are too many, or their unknown values cannot be summed out within the limits. A table
// that needs an input which some of its rows lack is left out too.
func (n *Network) Crosstabs(ctx context.Context, draws Draws) (tables []Crosstab, complete bool, err error) {
	budget := memory.From(ctx).Fork()
	if err := budget.Take(n.RowSetBytes()+n.whole.EliminatorBytes(), countsUse); err != nil {
		return nil, false, err
	}
	ctx = memory.With(ctx, budget)

	// The trials of a row have no order, so a node that counts them is in no pair.
	var sets, tallied [][]int
	for node, states := range n.Frame.States {
		if states != nil && n.Frame.Tally(node) != nil {
			tallied = append(tallied, []int{node})
		} else if states != nil {
			sets = append(sets, []int{node})
		}
	}
	singles, limit := len(sets), min(maxPairs, maxPairRows/max(n.Frame.Rows(), 1))
	// Neighbours in the order of declaration come first, in case there is no room for all.
	for gap := 1; gap < singles; gap++ {
		for i := 0; i+gap < singles && len(sets) < singles+limit; i++ {
			sets = append(sets, []int{sets[i][0], sets[i+gap][0]})
		}
	}
	complete = len(sets) == singles*(singles+1)/2
	all, at, workLeft := n.Frame.All(), n.newOutputs(draws), math.Inf(1)
	if n.MostStates() > 2 {
		workLeft = maxLevelsWork
	}
	for _, nodes := range slices.Concat(tallied, sets) {
		table, err := n.crosstab(ctx, nodes, all, at, &workLeft)
		switch {
		case errors.Is(err, likelihood.ErrTooWide), errors.Is(err, memory.ErrLimit), errors.Is(err, errTooSlow):
			complete = false
		case errors.Is(err, errNoRows):
		case err != nil:
			return nil, false, err
		case table.Expected != nil:
			tables = append(tables, table)
		}
	}
	return tables, complete, nil
}

var errTooSlow = errors.New("the table would take too long")

// crosstab takes its work off what is left.
func (n *Network) crosstab(ctx context.Context, nodes []int, all dataset.RowSet, at *outputs, workLeft *float64) (Crosstab, error) {
	cells := 1
	for _, node := range nodes {
		cells *= n.whole.Kinds[node].States()
	}
	t := Crosstab{Nodes: nodes, Observed: make([]float64, cells)}
	cell := func(row int) (index int) {
		for _, node := range slices.Backward(nodes) {
			index = index*n.whole.Kinds[node].States() + int(n.Frame.States[node][row])
		}
		return index
	}
	rows := n.Frame.Knowing(all, nodes...)
	if n.Frame.Tally(nodes[0]) != nil {
		byState := n.Frame.Outcomes(nodes[0], rows)
		t.Observed, rows = []float64{vec.Sum(byState[0].Counts), vec.Sum(byState[1].Counts)}, byState[0].Plus(byState[1])
	} else {
		for i, row := range rows.Rows {
			t.Observed[cell(int(row))] += rows.Counts[i]
		}
	}
	total := vec.Sum(t.Observed)
	if total == 0 {
		return t, nil
	}
	families, rowWork := n.survey(n.cellQuestion(nodes, 0))
	if inputs := n.whole.InputsOf(families...); len(inputs) == 0 {
		rows = dataset.RowSet{Rows: rows.Rows[:1], Counts: []float64{total}}
	} else {
		rows = n.Frame.Distinct(rows, nil, inputs)
	}
	// No table takes more than half, which keeps room for the cheap ones after it.
	work := float64((cells-1)*len(rows.Rows)) * rowWork
	if work > *workLeft/2 || math.IsInf(work, 1) {
		return t, errTooSlow
	}
	*workLeft -= work
	t.Expected = make([]float64, len(t.Observed))
	for index := 1; index < len(t.Expected); index++ {
		var err error
		if t.Expected[index], err = n.expect(ctx, n.cellQuestion(nodes, index), rows, at); err != nil {
			return t, err
		}
	}
	t.Expected[0] = max(total-vec.Sum(t.Expected), 0)
	return t, nil
}

// cellQuestion asks for one cell of a table.
func (n *Network) cellQuestion(nodes []int, index int) *question {
	q := &question{events: outcome{}, rows: n.inputsOnly()}
	for _, node := range nodes {
		states := n.whole.Kinds[node].States()
		q.events.set(node, kind.State(index%states), 0)
		index /= states
	}
	return q
}

// expect returns the expected number of rows in one cell.
func (n *Network) expect(ctx context.Context, q *question, rows dataset.RowSet, at *outputs) (count float64, err error) {
	const size = 1 << 15 // rows at a time, so that memory stays small
	for first := 0; first < len(rows.Rows); first += size {
		end := min(first+size, len(rows.Rows))
		part := dataset.RowSet{Rows: rows.Rows[first:end], Counts: rows.Counts[first:end]}
		values, err := n.averaged(ctx, q, part, at, countsUse)
		if err != nil {
			return 0, err
		}
		count += vec.Sum(part.Counts) * vec.Sum(values) / float64(len(values))
	}
	return count, nil
}
