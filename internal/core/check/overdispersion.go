package check

import (
	"fmt"
	"math"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
)

// This file finds rows of successes that differ more than independent trials would, as when each is a herd or a clinic.
// The fit then has too many observations, and its intervals are too narrow.
//
// It uses Pearson's X² = Σ (successes − n·p)² / (n·p·(1 − p)) at the posterior mean. If the model is right, a row's term
// has mean 1 and variance 2 + (1 − 6·p·(1 − p)) / (n·p·(1 − p)). A scaled chi-square with those moments sets the threshold.

const (
	// leastDispersion is the X² for each degree of freedom past which intervals are a fifth too narrow.
	leastDispersion = 1.5
	// A row in which fewer successes or failures than leastExpected are expected could decide the sum alone.
	leastExpected = 0.25
)

// overdispersion checks each node with trials whose parents are all observed.
func (r *reviewer) overdispersion() (warnings []advice.Remark) {
	var nodes []int
	for i, node := range r.Graph.Nodes {
		if node.Trials != nil && r.draws.Count > 0 {
			nodes = append(nodes, i)
		}
	}
	for _, i := range nodes {
		node := r.Graph.Nodes[i]
		sum, mean, variance := r.pearson(i)
		freedom, scale := mean-float64(len(freeTerms(node))), variance/(2*mean)
		if node.GroupTerms != nil {
			freedom = mean // a draw, unlike a mean, fits the rows no better than the truth does
		}
		if freedom >= 1 && sum > leastDispersion*freedom && sum > scale*threshold(mean/scale, falseAlarms/float64(len(nodes))) {
			message := fmt.Sprintf("The rows of %s vary %.1f times as much as independent trials would, so its intervals are too narrow, by a factor of about %.1f. "+
				"Add the inputs in which the rows differ, or give each row an effect: declare a `group` that has a label for each, and add (1 | that group) to the parents.", safetext.Quote(node.Name), sum/freedom, math.Sqrt(sum/freedom))
			warnings = append(warnings, warning("overdispersed", []string{node.Name}, message))
		}
	}
	return warnings
}

// groupedDraws is how many draws X² is averaged over, for a node with group effects. At the posterior mean the effects would have
// taken up an unknown number of its degrees of freedom.
const groupedDraws = 16

// pearson returns X² over the rows of several trials that know the node's parents, with its mean and variance.
func (r *reviewer) pearson(node int) (sum, mean, variance float64) {
	if r.Graph.Nodes[node].GroupTerms == nil {
		return r.pearsonAt(node, r.meanWeight, r.fixedPart(r.Graph.Nodes[node]))
	}
	for i := range groupedDraws {
		draw := i * r.draws.Count / groupedDraws
		weight := func(term model.Term) float64 { return r.draws.Parameter(term.Parameter)[draw] }
		ownSum, ownMean, ownVariance := r.pearsonAt(node, weight, r.fixedPartAt(r.Graph.Nodes[node], draw))
		sum, mean, variance = sum+ownSum/groupedDraws, mean+ownMean/groupedDraws, variance+ownVariance/groupedDraws
	}
	return sum, mean, variance
}

func (r *reviewer) pearsonAt(node int, weight func(model.Term) float64, fixedPart func(row int) float64) (sum, mean, variance float64) {
	terms := freeTerms(r.Graph.Nodes[node])
	weights := make([]float64, len(terms))
	for k, term := range terms {
		weights[k] = weight(term)
	}
	rows := r.rowsOf(node, append([]int{node}, r.Graph.Nodes[node].Parents...)...)
	for i, row := range rows.Rows {
		logit := fixedPart(int(row))
		for k := range terms {
			logit += weights[k] * r.termValue(&terms[k], int(row))
		}
		p := 1 / (1 + math.Exp(-logit))
		trials, successes := r.Frame.Outcome(node, int(row))
		if spread := trials * p * (1 - p); trials > 1 && spread > leastExpected {
			count, gap := rows.Counts[i], successes-trials*p
			sum, mean, variance = sum+count*gap*gap/spread, mean+count, variance+count*(2+(1-6*p*(1-p))/spread)
		}
	}
	return sum, mean, variance
}
