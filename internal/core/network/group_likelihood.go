package network

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/effects"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
)

// This file gives the likelihood of each group's rows as if the group had not been seen: its own effects, and those of the groups
// within it, are integrated out under their prior. Those of crossed groups stay as they are in the draw.

// ScoredGrouping returns the grouping of a group by which the rows can be left out, or why there is none.
func (n *Network) ScoredGrouping(name string) (int, error) {
	names := model.Texts(n.Graph.Program.Groups)
	grouping := slices.Index(names, name)
	if grouping < 0 {
		hint := safetext.DidYouMean(name, names)
		if strings.Contains(name, ":") {
			hint = "to leave out combinations, give the table a column with a label for each, and declare that with `group`"
		} else if hint == "" {
			hint = "declare it with `group`, which a model can do without giving it effects"
		}
		return 0, fmt.Errorf("loo cannot leave out %s, which is not a group of the model; %s", safetext.Quote(name), hint)
	}
	for row, group := range n.Frame.Groups(&n.Graph.Groupings[grouping]) {
		if group == model.None && n.Frame.Observes(row) {
			return 0, fmt.Errorf("loo cannot leave out %s, because some rows have no label of it; give them one, or leave out single rows with loo = true", safetext.Quote(name))
		}
	}
	return grouping, nil
}

// GroupLikelihoods are the log likelihoods of the groups of one grouping.
type GroupLikelihoods struct {
	// ByGroup has each group's at every draw. It is nil for a group in which no node is known.
	ByGroup [][]float64
	// Error is about how far the integrals may put the sum over the groups off. It is 0 if they all settled.
	Error float64
}

const (
	// An integral has from leastPoints to mostPoints. They are doubled until the error in the sum over the groups is below
	// integralError times the root of their number, as checkedDraws draws show it. The score's standard error grows likewise.
	leastPoints, mostPoints, integralError, checkedDraws = 16, 512, 0.007, 4
	// An integral that has not settled by then converges slowly. If each doubling leaves two thirds of its error, that error is
	// slowFactor times what the next doubling changes.
	slowFactor = 3
	// The chart of the integrals is measured at so many draws.
	chartDraws = 16
)

// GroupLikelihoods computes them at every draw, within the context's budget.
func (n *Network) GroupLikelihoods(ctx context.Context, draws Draws, grouping int, pool *parallel.Pool) (GroupLikelihoods, error) {
	by := &n.Graph.Groupings[grouping]
	result := GroupLikelihoods{ByGroup: make([][]float64, by.Size)}
	if err := memory.From(ctx).Take(8*float64(by.Size)*float64(draws.Count+4)+n.RowSetBytes(), scoresUse); err != nil {
		return result, err
	}
	constants := make([]float64, by.Size)
	for row, group := range n.Frame.Groups(by) {
		if n.Frame.Observes(row) {
			constants[group] += n.Frame.Counts[row] * n.Frame.LogCoefficient(n.whole.Nodes, row)
			result.ByGroup[group] = []float64{}
		}
	}
	for group, constant := range constants {
		if result.ByGroup[group] != nil {
			result.ByGroup[group] = slices.Repeat([]float64{constant}, draws.Count)
		}
	}
	for _, part := range n.Parts() {
		own := memory.With(ctx, memory.From(ctx).Fork())
		m, err := effects.New(own, n.Dataset, n.whole, part.Nodes, part.Parameters, grouping)
		if err == nil {
			err = result.add(own, m, m.Place(grouping), draws, pool)
		}
		if err != nil {
			return result, err
		}
	}
	return result, nil
}

// add adds the likelihoods of one component.
func (l *GroupLikelihoods) add(ctx context.Context, m *effects.Model, place int, draws Draws, pool *parallel.Pool) error {
	budget := memory.From(ctx)
	if err := budget.Take(2*m.QuadraticBytes(), scoresUse); err != nil {
		return err
	}
	threads, err := budget.Threads(pool.Threads(), 2*m.EvaluatorBytes(), scoresUse)
	if err != nil {
		return err
	}
	load := func(draw int, theta []float64) []float64 {
		for j, parameter := range m.Parameters {
			theta[j] = draws.Parameter(parameter)[draw]
		}
		m.ToPartials(theta)
		return theta
	}
	spread := func(count int) func(i int, theta []float64) {
		return func(i int, theta []float64) { load((2*i+1)*draws.Count/(2*count), theta) }
	}
	chart := m.NewQuadratic(ctx, chartDraws, spread(chartDraws)).ChartWithin(place)
	points, theta := leastPoints, make([]float64, m.Dim)
	for ; ctx.Err() == nil; points *= 2 {
		coarse, fine, gap := chart.NewIntegrator(place, points), chart.NewIntegrator(place, 2*points), 0.0
		for i := range checkedDraws {
			spread(checkedDraws)(i, theta)
			gaps := coarse.LogLikelihoods(theta)
			vec.Axpy(gaps, -1, fine.LogLikelihoods(theta))
			gap += max(math.Abs(vec.Sum(gaps)), math.Sqrt(vec.Dot(gaps, gaps))) / checkedDraws
		}
		if gap < integralError*math.Sqrt(float64(len(l.ByGroup))) {
			break
		}
		if points == mostPoints {
			l.Error += slowFactor * gap
			break
		}
	}
	integrators, thetas := make([]*effects.Integrator, threads), make([][]float64, threads)
	return parallel.NewPool(threads).Try(draws.Count, func(worker, draw int) error {
		if integrators[worker] == nil {
			integrators[worker], thetas[worker] = chart.NewIntegrator(place, points), make([]float64, m.Dim)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		for group, value := range integrators[worker].LogLikelihoods(load(draw, thetas[worker])) {
			if l.ByGroup[group] != nil {
				l.ByGroup[group][draw] += value
			}
		}
		return nil
	})
}
