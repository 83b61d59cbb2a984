package inference

import (
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// paperBlock is the size of a block under tune = false.
const paperBlock = 5

func varmcmcMethod() definition {
	return definition{
		name: "varmcmc",
		help: "Block Metropolis-Hastings with the variational fit as the proposal: each block of parameters is redrawn in turn. " +
			"Small blocks are accepted where the whole vector would not be.",
		options:    []option{blockOption(), tuneOption()},
		traits:     proposesBlocks,
		prepare:    widenLooseFit,
		build:      newVarmcmc,
		extraBytes: varmcmcBytes,
	}
}

// widenLooseFit is for kernels that propose in blocks, which cannot make up for a direction in which the fit is far too
// narrow.
func widenLooseFit(m *Method, u work.Unit, s setup, random *vec.Rand) (setup, error) {
	if m.tuned {
		s.fit = s.fit.WithWiderProposal(u, random)
	}
	return s, u.Ctx.Err()
}

func newVarmcmc(m *Method, b builder) mcmc.Kernel {
	tally := b.stats.newTally("varmcmc")
	if m.tuned {
		options := mcmc.BlockOptions{Size: m.whole("block", 0), TargetChanges: b.targetChanges}
		return mcmc.NewConditionalBlocks(b.env, b.approximation.Proposal, options, tally)
	}
	return b.inOwnUnits(func(b builder) mcmc.Kernel {
		return mcmc.NewMarginalBlocks(b.env, b.approximation.Proposal.Heaviest().Normal, m.whole("block", paperBlock), tally)
	})
}

func varmcmcBytes(m *Method, c component) float64 {
	if m.tuned {
		return candidateBytes(m, c)
	}
	// A dense factor for each block, and the rows that the next is made from.
	return work.DenseCopies * c.unit.PointsBytes(min(m.whole("block", paperBlock), c.unit.Dim(), gauss.MaxDense))
}
