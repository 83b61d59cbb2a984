package inference

import "github.com/varmcmc/bn/inference/internal/mcmc"

func nutsMethod() definition {
	return definition{
		name: "nuts",
		help: "The No-U-Turn sampler, with a metric that it learns in warm-up. It needs no good fit, and so copes with funnels " +
			"and with many correlated parameters. It does not jump between modes.",
		traits: local | diverges | learnsMetric,
		build: func(_ *Method, b builder) mcmc.Kernel {
			return mcmc.NewNUTS(b.inFloat64(), b.stats.newTally("nuts"), b.approximation.Modes.Heaviest().Factor, b.dim(), b.warmup)
		},
		extraBytes: func(_ *Method, c component) float64 { return mcmc.NUTSBytes(c.kernelDim(), c.warmup) },
	}
}
