package inference

import (
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/fit"
	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/vec"
)

// Bridge sampling (Meng and Wong 1996) estimates the integral Z of a density p from draws of a proposal q and draws of p.
// With w = p/q, and r the ratio of the effective numbers of draws of p and of q, the best estimate solves
//
//	E_q[w/(r·w + Z)] = E_p[Z/(r·w + Z)].
//
// Both terms are bounded, so its variance is finite whatever the weights' tails. The standard error is that of
// Frühwirth-Schnatter (2004).

const (
	// The draws of p come from bridgeChains chains of auto, which drop bridgeWarmup steps and keep bridgeDraws. More give a
	// smaller standard error.
	bridgeChains, bridgeWarmup, bridgeDraws = 4, 200, 2048
	// The equation is iterated until log Z changes by less than bridgeTolerance, which is far below its standard error.
	bridgeTolerance, bridgeIterations = 1e-6, 200
	// The estimate is doubted unless the chains' log weights have an R-hat under maxBridgeRHat and an ESS over minBridgeESS,
	// and minOverlap of the proposal's draws lie where the posterior's do. Its standard error means little otherwise.
	maxBridgeRHat, minBridgeESS, minOverlap = 1.02, 200, 20
	// bridgeBytes is the memory of the terms, and of their summaries.
	bridgeBytes = 128 * evidenceDraws
)

// bridgeTerms returns the sigmoid of sign × (log weight − level).
func bridgeTerms(logWeights []float64, level, sign float64) []float64 {
	terms := make([]float64, len(logWeights))
	for i, logWeight := range logWeights {
		terms[i] = sign * (logWeight - level)
	}
	vec.Sigmoid(terms, terms)
	return terms
}

// bridgeSetup returns the setup of the bridge's chains, which are those of auto whatever the run's method.
func bridgeSetup(u work.Unit, f fit.Fit, random *vec.Rand) (s setup, err error) {
	f.EM = nil // so that they start from the modes
	s.fit, s.mix, err = chooseMix(u, f, random)
	return s, err
}

// posteriorLogWeights runs the bridge's chains, and returns log p − log q at the draws of each.
func posteriorLogWeights(u work.Unit, s setup, random *vec.Rand) [][]float64 {
	chains := make([][]float64, bridgeChains)
	for i := range chains {
		b := newBuilder(component{unit: u, setup: s}, random, &kernelStats{})
		k, state, q := s.mix.build(b), s.fit.Start(u, b.posterior, i, random), s.fit.Tuned.Proposal.NewWorker()
		for step := -bridgeWarmup; step < bridgeDraws && u.Ctx.Err() == nil; step++ {
			k.Step(state, step < 0)
			if step >= 0 {
				chains[i] = append(chains[i], state.LogDensity-q.LogDensity(state.X))
			}
		}
	}
	return chains
}

// bridge estimates the log integral of the posterior from a sample of the setup's proposal, and chains of its own.
func bridge(u work.Unit, s setup, sample proposal.Sample, random *vec.Rand) (Evidence, error) {
	chains := posteriorLogWeights(u, s, random)
	if err := u.Ctx.Err(); err != nil {
		return Evidence{}, err
	}
	result, mixing, overlap := solveBridge(sample.LogWeights, chains)
	if !(mixing.RHat < maxBridgeRHat && mixing.ESSBulk > minBridgeESS) {
		result.Doubt = fmt.Sprintf("the chains that it needs for %s did not mix", u.Name())
	} else if overlap < minOverlap {
		result.Doubt = fmt.Sprintf("the fit of %s hardly overlaps the posterior", u.Name())
	}
	return result, nil
}

// solveBridge takes the log weights of a proposal's draws, and of some chains on the posterior. Beside the estimate it returns how
// well those mixed, and about how many of the proposal's draws lie where the posterior's do.
func solveBridge(ofProposal []float64, chains [][]float64) (result Evidence, mixing diag.Summary, overlap float64) {
	var summarizer diag.Summarizer
	mixing = summarizer.Summarize(chains)
	logOdds := math.Log(mixing.ESSBulk / float64(len(ofProposal)))
	estimate, all := mixing.Median, slices.Concat(chains...)
	var top, bottom diag.Summary
	for range bridgeIterations {
		above, below := bridgeTerms(ofProposal, estimate-logOdds, 1), bridgeTerms(all, estimate-logOdds, -1)
		change := math.Log(vec.Sum(above)/float64(len(above))) - math.Log(vec.Sum(below)/float64(len(below))) - logOdds
		estimate += change
		if !(math.Abs(change) > bridgeTolerance) {
			top, bottom = summarizer.Describe(above), summarizer.Summarize(slices.Collect(slices.Chunk(below, len(chains[0]))))
			break
		}
	}
	result = Evidence{Estimate: estimate, SE: math.Hypot(top.MCSE/top.Mean, bottom.MCSE/bottom.Mean)}
	return result, mixing, top.Mean * float64(len(ofProposal))
}
