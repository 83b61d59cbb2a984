package inference

import (
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/proposal"
)

func importanceMethod() definition {
	return definition{
		name: "importance",
		help: "Importance sampling from the variational fit, with Pareto-smoothed weights. Its Pareto k says whether " +
			"the fit is close enough. The draws are resampled to equal weights.",
		options: []option{tuneOption()},
		traits:  alone | needsSum | noChain,
		build: func(m *Method, b builder) mcmc.Kernel {
			return b.tunedOrNot(m, func(b builder) mcmc.Kernel {
				b.stats.resampler = proposal.NewResampler(b.env, b.approximation.Proposal)
				return b.stats.resampler
			})
		},
		extraBytes: func(m *Method, c component) float64 {
			return pointsBytes(c.unit, 2*proposal.PoolSize) + candidateBytes(m, c)
		},
	}
}
