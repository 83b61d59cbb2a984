package inference

import (
	"math"

	"github.com/varmcmc/bn/inference/internal/mcmc"
)

// paperVariance is that of the random walk under tune = false.
const paperVariance = 0.01

func varianceOption() option {
	return numberOption("variance", "a positive number", func(v float64) bool { return v > 0 },
		"variance of the random walk's steps, in the parameters' own units (default: tuned in warm-up, or 0.01 with tune = false)")
}

func randomWalkMethod() definition {
	return definition{
		name:    "rw",
		help:    "Random-walk Metropolis in blocks. It is slow, and needs no good fit.",
		options: []option{varianceOption(), blockOption(), tuneOption()},
		traits:  local | needsNoFit,
		build:   newRandomWalk,
	}
}

func newRandomWalk(m *Method, b builder) mcmc.Kernel {
	tally, size := b.stats.newTally("rw"), m.whole("block", b.dim())
	if !m.tuned {
		size = m.whole("block", paperBlock)
	}
	if _, written := m.values["variance"]; m.tuned && !written {
		return mcmc.NewTunedRandomWalk(b.env, b.approximation.Modes, size, tally)
	}
	return b.inOwnUnits(func(b builder) mcmc.Kernel {
		return mcmc.NewRandomWalk(b.env, b.unit.Dim(), size, math.Sqrt(m.number("variance", paperVariance)), tally)
	})
}
