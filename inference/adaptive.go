package inference

import (
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

func adaptiveMethod() definition {
	return definition{
		name: "adaptive",
		help: "An independence sampler whose proposal is refitted from the chain, but only when the chain regenerates, " +
			"so that adapting never disturbs the posterior.",
		options: []option{tuneOption()},
		traits:  needsSum | regenerates,
		build:   newAdaptive,
		extraBytes: func(m *Method, c component) float64 {
			// A refit takes the moments in a dense matrix, however many parameters there are.
			refit := proposal.RefitBytes(c.unit, c.proposalParts(), mcmc.HistoryBatches*vec.Lanes) + work.SquareBytes(c.unit.Dim())
			if c.unit.HasEffects() {
				refit = pointsBytes(c.unit, 2*mcmc.HistoryBatches*vec.Lanes) + 2*work.DenseCopies*work.SquareBytes(c.kernelDim())
			}
			return refit + candidateBytes(m, c)
		},
	}
}

func newAdaptive(m *Method, b builder) mcmc.Kernel {
	var space transform.Space
	if m.tuned {
		space = b.fit.Modes.Space
	}
	record := func(q *gauss.Mixture) { b.stats.adapted, b.stats.adaptedSpace = q, space }
	return b.tunedOrNot(m, func(b builder) mcmc.Kernel {
		return mcmc.NewAdaptive(b.env, b.approximation.Proposal, m.tuned, record, b.stats.newTally("adaptive"))
	})
}
