package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/grouped"
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/variational"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
)

func temperedMethod() definition {
	return definition{
		name: "tempered",
		help: "Parallel tempering around any kernel, as in tempered(rw); around hmc by default. Heated copies of the chain " +
			"roam between modes that no fit found, and hand their states down. It costs one chain for each temperature.",
		options:  []option{wholeOption("levels", 2, 1000, "how many temperatures (default: by the size of the model and the data)"), tuneOption()},
		traits:   replicates,
		maxParts: 1,
		check: func(m *Method) *lang.Error {
			if len(m.parts) == 0 {
				m.parts = []*Method{{definition: hmcMethod(), span: m.span, tuned: true}}
			}
			if m.parts[0].has(replicates) {
				return m.span.Errorf("tempered cannot hold another tempered").WithHint("raise levels to get more temperatures")
			}
			return nil
		},
		build:      newTempered,
		extraBytes: temperedBytes,
	}
}

const (
	// The hottest replica sees data worth hottestCells cells, about two nats, and at most 1/minHeating of them. Hotter
	// replicas would cross deeper valleys, and need more levels.
	hottestCells, minHeating = 4, 4
	// Neighbouring powers differ by a factor of e^(levelSpacing/√dim), at which a Gaussian has nearly half of its swaps
	// accepted. maxLevels bounds the cost, at the price of fewer swaps.
	levelSpacing, maxLevels = 1.5, 48
)

// ladder returns the powers of the likelihood, which fall geometrically from 1. A sampled value makes the log likelihood
// vary about as much as a parameter does, and so counts as one.
func ladder(m *Method, u work.Unit) []float64 {
	span := math.Log(max(u.Component.Cells()/hottestCells, minHeating))
	dim := float64(u.Dim()) + u.SampledValues()
	levels := m.whole("levels", min(2+int(span*math.Sqrt(dim)/levelSpacing), maxLevels))
	powers := make([]float64, levels)
	for i := range powers {
		powers[i] = math.Exp(-span * float64(i) / float64(levels-1))
	}
	return powers
}

func newTempered(m *Method, b builder) mcmc.Kernel {
	if b.whole != nil {
		return newReplicas(m, b, func(b builder, power float64) *grouped.Whole {
			b.whole.Heat(power)
			return b.whole
		})
	}
	return newReplicas(m, b, func(b builder, power float64) *transform.Posterior {
		b.posterior.Density.Power = power
		return b.posterior
	})
}

// newReplicas takes a function that heats a builder's target and returns it.
func newReplicas[T mcmc.Heated[T]](m *Method, b builder, heat func(b builder, power float64) T) mcmc.Kernel {
	inner := m.parts[0]
	replicas := []mcmc.Replica[T]{{Kernel: inner.build(inner, b), Target: heat(b, 1)}}
	for _, power := range ladder(m, b.unit)[1:] {
		hot := newBuilder(b.component, b.env.Random, &kernelStats{})
		b.stats.operations = append(b.stats.operations, hot.stats.operations...)
		target := heat(hot, power)
		if b.approximation.Modes != nil {
			wide := heated(b.unit, b.approximation.Modes, power)
			hot.approximation = mcmc.Approximation{Proposal: wide, Modes: wide}
		}
		replicas = append(replicas, mcmc.Replica[T]{Kernel: inner.build(inner, hot), Target: target})
	}
	return mcmc.NewTempered(b.env, replicas, b.stats.newTally("swap"))
}

// heated widens each part of a mixture towards the prior: its precision P becomes power·P + (1 − power)·P₀.
func heated(u work.Unit, cold *gauss.Mixture, power float64) *gauss.Mixture {
	parts := slices.Clone(cold.Parts)
	for i := range parts {
		parts[i].Weight, parts[i].Tail = math.Pow(parts[i].Weight, power), max(parts[i].Tail, gauss.MinTail)
		dense, ok := parts[i].Factor.(*gauss.Dense)
		if !ok {
			continue // tuning the step has to make up for it
		}
		precision := variational.PriorPrecision(u.Component)
		vec.Scale(precision, 1-power)
		vec.Axpy(precision, power, dense.Precision())
		if factor, ok := gauss.FromPrecision(precision, u.Dim()); ok {
			parts[i].Factor = factor
		}
	}
	return gauss.NewMixture(parts...)
}

// temperedBytes counts, for every level, a posterior and a heated copy of each dense mode, and for every level but the
// first, the inner kernel again.
func temperedBytes(m *Method, c component) float64 {
	levels, each := float64(len(ladder(m, c.unit))), c.posteriorBytes(m)
	if cold := c.fit.Tuned.Modes; cold != nil && c.groups == nil && c.unit.Dim() <= gauss.MaxDense {
		each += float64(len(cold.Parts)) * c.unit.DenseBytes()
	}
	return levels*each + (levels-1)*c.kernelBytes(m.parts[0])
}
