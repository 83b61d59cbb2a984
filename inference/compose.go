package inference

import (
	"slices"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
)

// maxParts bounds the kernels of a mixture or a cycle.
const maxParts = 100

func varmixOptions() []option {
	return []option{
		numberOption("nu", "a probability, from 0 to 1", func(v float64) bool { return v >= 0 && v <= 1 },
			"probability of a varmcmc step (default 0.5)"),
		blockOption(), varianceOption(), tuneOption(),
	}
}

func varmixMethod() definition {
	return definition{
		name:       "varmix",
		help:       "The paper's mixture: with probability nu a varmcmc step, which finds the mass, and otherwise a random walk, which explores around it.",
		options:    varmixOptions(),
		traits:     local | proposesBlocks,
		prepare:    widenLooseFit,
		build:      newVarmix,
		extraBytes: varmcmcBytes,
	}
}

func newVarmix(m *Method, b builder) mcmc.Kernel {
	nu := m.number("nu", 0.5)
	return mcmc.NewMixture(buildAll([]*Method{m.implied(varmcmcMethod()), m.implied(randomWalkMethod())}, b), []float64{nu, 1 - nu}, b.env.Random)
}

func mixtureMethod() definition {
	weights := option{
		name:    "weights",
		help:    "how often each kernel is chosen (default: equally)",
		expects: "a list of numbers that are not negative, such as [0.7, 0.3]",
		accepts: func(v compiler.Value) bool {
			return v.Kind == compiler.ListValue && vec.Sum(v.List) > 0 && slices.Min(v.List) >= 0
		},
	}
	return definition{
		name:     "mixture",
		help:     "Takes each step with one of its kernels, chosen at random: mixture(varmcmc, rw, weights = [0.7, 0.3]). Without kernels it is varmix.",
		options:  append([]option{weights}, varmixOptions()...),
		maxParts: maxParts,
		check:    checkMixture,
		prepare: func(m *Method, u work.Unit, s setup, random *vec.Rand) (setup, error) {
			if len(m.parts) > 0 {
				return s, nil
			}
			return widenLooseFit(m, u, s, random)
		},
		build: func(m *Method, b builder) mcmc.Kernel {
			if len(m.parts) == 0 {
				return newVarmix(m, b)
			}
			weights := m.values["weights"].List
			if weights == nil {
				weights = slices.Repeat([]float64{1}, len(m.parts))
			}
			return mcmc.NewMixture(buildAll(m.parts, b), weights, b.env.Random)
		},
		extraBytes: func(m *Method, c component) float64 {
			if len(m.parts) > 0 {
				return 0
			}
			return varmcmcBytes(m, c)
		},
	}
}

func checkMixture(m *Method) *lang.Error {
	if weights, ok := m.values["weights"]; ok && len(weights.List) != len(m.parts) {
		return weights.Span.Errorf("there are %d weights for %d kernels", len(weights.List), len(m.parts)).
			WithHint("give one for each, as in mixture(varmcmc, rw, weights = [0.7, 0.3])")
	}
	if len(m.parts) == 0 {
		m.traits |= local | proposesBlocks
		return nil
	}
	for _, name := range []string{"nu", "block", "variance"} {
		if value, ok := m.values[name]; ok {
			return value.Span.Errorf("%s has no meaning in a mixture that lists its kernels", name).
				WithHint("use weights = […] for the shares, and put a kernel's options in its own brackets")
		}
	}
	return nil
}

func cycleMethod() definition {
	return definition{
		name:     "cycle",
		help:     "Takes one step with each of its kernels in turn: cycle(independent, hmc).",
		options:  []option{tuneOption()},
		maxParts: maxParts,
		check: func(m *Method) *lang.Error {
			if len(m.parts) == 0 {
				return m.span.Errorf("cycle needs kernels").WithHint("list them, as in cycle(independent, hmc)")
			}
			return nil
		},
		build: func(m *Method, b builder) mcmc.Kernel { return mcmc.Cycle(buildAll(m.parts, b)) },
	}
}

func buildAll(methods []*Method, b builder) []mcmc.Kernel {
	kernels := make([]mcmc.Kernel, len(methods))
	for i, m := range methods {
		kernels[i] = m.build(m, b)
	}
	return kernels
}
