package check

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varmcmc/bn/internal/core/network"
)

// This file judges the tables of nodes with more than two levels. A pair is again judged by its association alone: the expected
// table is scaled to the observed margins, which keeps all its odds ratios (Deming and Stephan 1940).

// hasLevels reports whether a table has such a node.
func hasLevels(t network.Crosstab) bool { return len(t.Observed) > 1<<len(t.Nodes) }

// levelsMisfit returns the deviance with one degree of freedom that is as surprising as the table. In a sparse table G² is too
// large where cells expect a few rows, and Pearson's X² where they expect a fraction of one, so the smaller counts.
func (f Fit) levelsMisfit(t network.Crosstab) float64 {
	expected, freedom := f.reference(t)
	pearson := 0.0
	for cell, count := range t.Observed {
		pearson += pearsonTerm(count, expected[cell])
	}
	if freedom < 1 || math.IsNaN(pearson) {
		return 0
	}
	root := math.Erfcinv(distuv.ChiSquared{K: freedom}.Survival(max(min(deviance(t.Observed, expected), pearson), 0)))
	return 2 * root * root
}

func pearsonTerm(observed, expected float64) float64 {
	return (observed - expected) * (observed - expected) / max(expected, leastCount)
}

// worstCell is the one that adds most to X², with half a row added to what it expects, so that one rare row does not decide.
func (f Fit) worstCell(t network.Crosstab) int {
	expected, _ := f.reference(t)
	terms := make([]float64, len(expected))
	for cell, count := range t.Observed {
		terms[cell] = pearsonTerm(count+0.5, expected[cell]+0.5)
	}
	return max(slices.Index(terms, slices.Max(terms)), 0)
}

// reference returns the counts that a table is held to, and its degrees of freedom.
func (f Fit) reference(t network.Crosstab) (expected []float64, freedom float64) {
	if len(t.Nodes) == 1 {
		return t.Expected, float64(len(t.Expected) - 1)
	}
	const mostSweeps, closeEnough = 200, 1e-3
	width := f.Graph.Nodes[t.Nodes[0]].Kind.States()
	levelOf := [2]func(cell int) int{func(cell int) int { return cell % width }, func(cell int) int { return cell / width }}
	margin := func(cells []float64, node int) []float64 {
		sums := make([]float64, levelOf[node](len(cells)-1)+1)
		for cell, count := range cells {
			sums[levelOf[node](cell)] += count
		}
		return sums
	}
	wanted := [2][]float64{margin(t.Observed, 0), margin(t.Observed, 1)}
	for _, count := range t.Expected {
		expected = append(expected, max(count, leastCount))
	}
	for sweep, moved := 0, math.Inf(1); sweep < mostSweeps && moved > closeEnough; sweep++ {
		moved = 0
		for node := range wanted {
			sums := margin(expected, node)
			for cell, count := range expected {
				if level := levelOf[node](cell); count > 0 {
					expected[cell] *= wanted[node][level] / sums[level]
					moved += math.Abs(expected[cell] - count)
				}
			}
		}
	}
	freedom = 1
	for _, sums := range wanted {
		freedom *= float64(len(slices.DeleteFunc(sums, func(sum float64) bool { return sum == 0 })) - 1)
	}
	return expected, freedom
}
