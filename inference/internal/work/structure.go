package work

import (
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/gauss"
)

// This file answers the questions that several stages ask about the structure of a component.

// latentShare is the share of its rows in which a node must be unknown to count as latent. A lower value spends the
// longer search for modes on more models, and a higher one risks missing a mode with the node's classes swapped.
const latentShare = 0.1

// HasUnknowns reports whether the likelihood depends on any unknown node value.
func (u Unit) HasUnknowns() bool { return u.Component.HasUnknowns }

// HasEffects reports whether there are group effects. Dim does not count them.
func (u Unit) HasEffects() bool { return u.Component.Effects != nil }

// SampledValues returns how many unknown node values a chain carries in its state.
func (u Unit) SampledValues() (count float64) {
	if !u.Sampled {
		return 0
	}
	for _, pattern := range u.Component.Patterns {
		count += pattern.Count * float64(len(pattern.Unknown))
	}
	return count
}

// HasLatentNodes reports whether [LatentNodes] lists any.
func (u Unit) HasLatentNodes() bool { return len(LatentNodes(u.Component)) > 0 }

// MostClasses returns the greatest number of levels that a latent node has, or 0 if there is none.
func (u Unit) MostClasses() (most int) {
	for _, node := range LatentNodes(u.Component) {
		most = max(most, u.Component.Kinds[node].States())
	}
	return most
}

// LatentNodes returns the nodes that have children and are hidden or often unknown, sorted by name.
func LatentNodes(c *posterior.Component) (nodes []int) {
	unknown := make([]float64, len(c.Families))
	for _, pattern := range c.Patterns {
		for _, node := range pattern.Unknown {
			unknown[node] += pattern.Count
		}
	}
	for node, rows := range c.Rows {
		if unknown[node] > 0 && unknown[node] >= latentShare*rows {
			nodes = append(nodes, node)
		}
	}
	slices.SortFunc(nodes, func(a, b int) int { return strings.Compare(c.Families[a].Name, c.Families[b].Name) })
	return nodes
}

// IsLogConcave reports whether the posterior is known to be log-concave, and so to have one mode.
func (u Unit) IsLogConcave() bool {
	return u.Component.IsLogConcave() && u.Component.Prior.IsLogConcave()
}

// maxDenseWithPatterns is the most parameters for which a dense covariance is worth its cubic cost, however dear a gradient is.
const maxDenseWithPatterns = 1500

// HasDenseModes reports whether a mode gets a dense covariance. Past gauss.MaxDense it still does where there are more patterns than
// parameters. A product with it then costs less than a gradient, and the preconditioner, which knows only the greatest curvature that
// the patterns could have, is far off in many directions.
func (u Unit) HasDenseModes() bool {
	return u.Dim() <= gauss.MaxDense || u.Summable && !u.HasEffects() && u.Dim() <= min(maxDenseWithPatterns, len(u.Component.Patterns))
}

// HasGaussianPrior reports whether the prior is a normal that is not truncated.
func (u Unit) HasGaussianPrior() bool {
	return u.Component.Prior.IsNormal() && !u.Component.Prior.IsTruncated()
}

// RowsByParameter returns, for each parameter, how many factors of the likelihood it is in.
func RowsByParameter(c *posterior.Component) []float64 {
	rows := make([]float64, c.Dim)
	for i, f := range c.Families {
		for _, j := range f.Parameters {
			rows[j] += c.Rows[i]
		}
	}
	return rows
}
