package check

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/stdlib"
)

// This file judges whether the observed counts of a node, or of a pair of nodes, are too far from the expected ones. It
// uses the deviance G² with one degree of freedom, and Bonferroni's correction for the number of tables.

// misfitLevel bounds the chance of a false alarm, over all the tables together.
const misfitLevel = 0.02

// leastCount stands in for an expected count of 0.
const leastCount = 1e-12

// deviance returns G² = 2 Σ observed·log(observed/expected).
func deviance(observed, expected []float64) (sum float64) {
	for i, count := range observed {
		if count > 0 {
			sum += 2 * count * math.Log(count/max(expected[i], leastCount))
		}
	}
	return sum
}

func logOddsRatio(cells []float64) float64 {
	log := func(i int) float64 { return math.Log(max(cells[i], 1e-300)) }
	return log(0) + log(3) - log(1) - log(2)
}

// withMargins returns the 2×2 table that has the margins of the one seen, and the wanted log odds ratio.
func withMargins(seen []float64, wanted float64) []float64 {
	// Moving rows onto the diagonal keeps the margins and raises the odds ratio.
	low, high := -min(seen[0], seen[3]), min(seen[1], seen[2])
	var cells [4]float64
	for range 60 {
		moved := (low + high) / 2
		cells = [4]float64{seen[0] + moved, seen[1] - moved, seen[2] - moved, seen[3] + moved}
		if logOddsRatio(cells[:]) < wanted {
			low = moved
		} else {
			high = moved
		}
	}
	return cells[:]
}

// misfit returns a deviance with one degree of freedom: that of a node's count, or of a pair's association.
func (f Fit) misfit(t network.Crosstab) float64 {
	switch {
	case len(t.Nodes) == 2 && hasLevels(t):
		return f.levelsMisfit(t)
	case len(t.Nodes) == 2:
		return deviance(t.Observed, withMargins(t.Observed, logOddsRatio(t.Expected)))
	case f.Graph.Nodes[t.Nodes[0]].Trials != nil && (f.hasHidden() || f.Totals.MissingCells > 0):
		return 0 // trials that share an unknown parent are not independent
	case vec.Sum(t.Observed) < float64(f.Totals.Rows):
		return 0 // a cell may be missing because of other cells, so the known ones need not be typical
	case hasLevels(t):
		return f.levelsMisfit(t)
	}
	return deviance(t.Observed, t.Expected)
}

// associations returns the model's log odds ratio of a pair at each draw.
func (f Fit) associations(ctx context.Context, pair []int, draws network.Draws) ([]float64, error) {
	var chances [4][]float64
	for cell := range chances {
		question := &model.Probability{}
		for bit, node := range pair {
			question.Events = append(question.Events, model.Setting{Kind: model.NodeSetting, Index: node, State: cell >> bit & 1})
		}
		p, err := f.Probability(nil, question)
		if err == nil {
			chances[cell], err = p.Evaluate(ctx, draws)
		}
		if err != nil {
			return nil, err
		}
	}
	ratios := make([]float64, draws.Count)
	for i := range ratios {
		ratios[i] = logOddsRatio([]float64{chances[0][i], chances[1][i], chances[2][i], chances[3][i]})
	}
	return ratios, nil
}

// leastShare is added to the share of variance that a fit leaves, for Monte Carlo error and for skewness.
const leastShare = 0.1

// adjustedMisfit is a pair's misfit as an adjusted residual. The fit takes up as much of the sampling variance of
// the log odds ratio as the posterior variance of the model's own, so the deviance is divided by the share
// that is left. The part of the gap that the prior's pull explains does not count.
func adjustedMisfit(t network.Crosstab, associations, logPriors []float64) float64 {
	expected := logOddsRatio(t.Expected)
	unpulled := expected - covariance(associations, logPriors)
	nearest := min(max(logOddsRatio(t.Observed), min(expected, unpulled)), max(expected, unpulled))
	cells, sampling := withMargins(t.Observed, nearest), 0.0
	for _, count := range cells {
		sampling += 1 / count
	}
	return deviance(t.Observed, cells) / (max(1-covariance(associations, associations)/sampling, 0) + leastShare)
}

// misfits judges each table. A fit has seen the counts, so plain deviances err on the side of silence. Hidden
// nodes take up so much of each association that they would hide most misfits, so there the largest of binary pairs are adjusted.
func (f Fit) misfits(ctx context.Context, tables []network.Crosstab) ([]bool, error) {
	const mostAdjusted, mostRows = 10, 10_000
	root := math.Erfcinv(misfitLevel / float64(len(tables)))
	threshold := 2 * root * root
	deviances, misfits := make([]float64, len(tables)), make([]bool, len(tables))
	var doubtful []int
	for i, t := range tables {
		deviances[i] = f.misfit(t)
		misfits[i] = deviances[i] > threshold
		if len(t.Nodes) == 2 && !hasLevels(t) && deviances[i] > leastShare*threshold {
			doubtful = append(doubtful, i)
		}
	}
	if doubtful == nil || !f.hasHidden() || !f.Exact || len(f.RowCounts()) > mostRows && len(f.Graph.Inputs) > 0 {
		return misfits, nil
	}
	slices.SortStableFunc(doubtful, func(a, b int) int { return cmp.Compare(deviances[b], deviances[a]) })
	draws := f.Sample(SampleSize(f.Graph.Dim()) / 2)
	logPriors := draws.LogPrior(f.Prior.Factors, stdlib.Prior.LogDensity)
	for _, i := range doubtful[:min(len(doubtful), mostAdjusted)] {
		associations, err := f.associations(ctx, tables[i].Nodes, draws)
		if err != nil {
			return nil, err
		}
		misfits[i] = adjustedMisfit(tables[i], associations, logPriors) > threshold
	}
	return misfits, nil
}

func (f Fit) hasHidden() bool {
	return slices.ContainsFunc(f.Graph.Nodes, func(node model.Node) bool { return node.Hidden })
}
