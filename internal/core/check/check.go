// Package check looks for what is wrong with a model, as opposed to its draws: likely mistakes in the table or the
// statements, weights of which the data say little, and counts that the model does not reproduce. Each check is a
// function of the network and the draws, and changes no result.
package check

import (
	"context"
	"slices"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/diag"
)

// Draws is the most draws that a check looks at.
const Draws = 1024

// SampleSize returns how many that is for so many parameters, which is fewer where there are very many group effects.
func SampleSize(parameters int) int {
	const leastDraws, mostValues = 64, 32 << 20
	return min(max(mostValues/(parameters+1), leastDraws), Draws)
}

// A Fit is what the checks read.
type Fit struct {
	*network.Network
	// Sample returns at most count draws, evenly spaced over the chains.
	Sample func(count int) network.Draws
	// Estimates summarise all the draws of each parameter.
	Estimates []diag.Summary
	// Classes are the tables of the hidden nodes.
	Classes []network.ClassPart
	// Exact says that the draws come from the posterior, and not from an approximation.
	Exact bool
}

// A Result is what the checks found.
type Result struct {
	Warnings, Notes []advice.Remark
	Counts          []Count
}

// All runs every check.
func All(ctx context.Context, f Fit) (Result, error) {
	draws := f.Sample(SampleSize(f.Graph.Dim()))
	mistakes, err := Review(ctx, f.Network, draws)
	if err != nil {
		return Result{}, err
	}
	doubts := f.modelWarnings(draws, mistakes)
	mistakes = slices.DeleteFunc(mistakes, func(mistake advice.Remark) bool { return repeats(mistake, doubts) })
	r := Result{Warnings: slices.Concat(mistakes, doubts, f.classWarnings(doubts))}
	err = f.addCounts(ctx, &r)
	return r, err
}
