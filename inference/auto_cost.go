package inference

import (
	"math"

	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

const (
	// Besides its kernel's work, a draw costs drawOverhead, and overheadPerParameter for each parameter: storing it,
	// summarising it, and its share of starting up. Higher values favour fewer and better draws.
	drawOverhead, overheadPerParameter = 2500, 30
	// With fewer than minSampleESS effective points, an importance sample says nothing of a proposal but that it is poor.
	minSampleESS = 10
	// maxLeadingProposals bounds the proposals of a draw where they lead. A proposal that needs more is no match for HMC.
	maxLeadingProposals = 128
)

// drawCost is an estimate for one kernel: the work of a draw, and the draws that make one effective draw.
type drawCost struct{ work, autocorrelationTime float64 }

// perEffectiveDraw returns all the work that goes into one effective draw of so many parameters.
func (c drawCost) perEffectiveDraw(dim int) float64 {
	return (c.work + drawOverhead + overheadPerParameter*float64(dim)) * c.autocorrelationTime
}

// ratioTo returns how many times dearer an effective draw is than with another kernel.
func (c drawCost) ratioTo(other drawCost, dim int) float64 {
	return c.perEffectiveDraw(dim) / other.perEffectiveDraw(dim)
}

// isTooFar tells whether a fit is of no use to propose from. Past gauss.MaxDense nothing covers its tails. With a dense covariance
// its small sample may still look good, while some of so many parameters are skewed, and proposals would leave a chain stuck there.
func isTooFar(u work.Unit, t proposal.Tuned) bool {
	return t.Sample.ESS < minSampleESS || u.Dim() > gauss.MaxDense && u.HasDenseModes()
}

// independenceCost returns the best number m of independence proposals for a draw, or 0 if they are of no use. At a point
// that the chain leaves with probability 1 − s for each proposal, its autocorrelation time is (1 + sᵐ)/(1 − sᵐ). That is
// averaged over the points, by their shares of a parameter's variance, and the worst parameter counts.
func independenceCost(u work.Unit, t proposal.Tuned) (proposals int, best drawCost) {
	best = drawCost{math.Inf(1), math.Inf(1)}
	if isTooFar(u, t) {
		return 0, best
	}
	logStay, varianceShares := t.Sample.StayProbabilities(), t.Sample.VarianceShares()
	vec.Log(logStay, logStay)
	times := make([]float64, len(logStay))
	for m := 1; m <= maxLeadingProposals; m += (m + 2) / 3 { // m grows by a third
		// A finite sample underestimates the largest importance weights, so discount the proposals by ESS/n.
		clear(times)
		vec.Axpy(times, float64(m)*t.Sample.Efficiency(), logStay)
		vec.Exp(times, times)
		for i, stay := range times {
			times[i] = (1 + stay) / (1 - stay)
		}
		cost := drawCost{work: float64(m) * proposal.CandidateWork(u, t.Proposal)}
		for _, shares := range varianceShares {
			cost.autocorrelationTime = max(cost.autocorrelationTime, vec.Dot(shares, times))
		}
		if !(cost.perEffectiveDraw(u.Dim()) < best.perEffectiveDraw(u.Dim())) {
			break
		}
		proposals, best = m, cost
	}
	return proposals, best
}
