package inference

import (
	"github.com/varmcmc/bn/inference/internal/fit"
	"github.com/varmcmc/bn/inference/internal/grouped"
	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/variational"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/vec"
)

// This file says how much memory chains and reports need, in bytes that are live at once. Each stage of the fit has its own
// estimates beside it, and each method's definition has those of its kernel.

var (
	fitUse      = memory.Use{What: "the variational fit and the search for modes", Remedy: "use fewer parameters, rows or starts"}
	chainsUse   = memory.Use{What: "the chains", Remedy: "use fewer chains, kernels, levels or parameters"}
	imputedUse  = memory.Use{What: "the chains' sampled unknown values", Remedy: `use fewer rows, chains or levels, or let the values be summed out: remove hidden = "sample", or give nodes fewer unknown parents`}
	evidenceUse = memory.Use{What: "the evidence", Remedy: "run without evidence, or use fewer parameters"}
)

// nodeBytes returns the working memory of the variational fits that the method leads to.
func nodeBytes(u work.Unit, m *Method) float64 {
	return variational.WorkingBytes(u, m.wantsEM(), m.flag("online", false))
}

// baseBytes returns the working memory that a fit for the method has throughout.
func baseBytes(u work.Unit, m *Method) float64 {
	return fit.BaseBytes(u, m.searchOptions(), nodeBytes(u, m))
}

// bytes returns the memory of the setup itself.
func (s setup) bytes(u work.Unit) float64 {
	bytes := s.fit.Bytes(u, s.mix.roams())
	if s.groups != nil {
		bytes += s.groups.Bytes(u)
	}
	if s.mix.nuts != nil {
		bytes += pointsBytes(u, 1+s.mix.nuts.Rank())
	}
	return bytes
}

// pointsBytes returns the memory of so many vectors over all the parameters, with any group effects.
func pointsBytes(u work.Unit, n int) float64 {
	if u.HasEffects() {
		return grouped.PointsBytes(u, n)
	}
	return u.PointsBytes(n)
}

// kernelDim returns the most coordinates that a kernel moves.
func (c component) kernelDim() int {
	if c.unit.HasEffects() {
		return c.unit.Component.Effects.Dim
	}
	return c.unit.Dim()
}

// proposalParts returns the number of parts that an independence sampler proposes from.
func (s setup) proposalParts() int {
	if s.fit.Tuned.Proposal == nil {
		return 1
	}
	return len(s.fit.Tuned.Proposal.Parts)
}

// batchBytes returns the memory of drawing a batch from the proposal and weighing it: five batches of parameters, three
// blocks for each part, and the density's scratch.
func (c component) batchBytes() float64 {
	return vec.BlockBytes*float64(5*c.kernelDim()+3*c.proposalParts()+4) + c.unit.DensityBytes.Batches
}

// candidateBytes is the extraBytes of a kernel that draws its candidates in batches, as it can unless unknown values are
// sampled.
func candidateBytes(_ *Method, c component) float64 {
	if c.unit.Sampled {
		return 0
	}
	return c.batchBytes()
}

// chainBytes returns the memory of one chain: its posterior, its kernels and its sample of its draws. Before the component
// is fitted that is a lower bound.
func (c component) chainBytes(m *Method) float64 {
	const fixedBytes = 1024
	if c.unit.HasEffects() {
		return fixedBytes + c.groupedChainBytes(m)
	}
	if c.unit.Dim() == 0 {
		return 0
	}
	return fixedBytes + c.posteriorBytes(m) + c.kernelBytes(m) + c.unit.PointsBytes(sampleSize(c.unit.Dim()))
}

// posteriorBytes returns the memory of a chain's view of the density, with its chart and its state.
func (c component) posteriorBytes(m *Method) float64 {
	if c.unit.HasEffects() {
		return grouped.WholeBytes(c.unit)
	}
	bytes := 5*vec.BlockBytes + c.unit.PointsBytes(8)
	if !c.unit.Sampled {
		return bytes + c.unit.DensityBytes.Summed
	}
	if m.Exact() {
		bytes += c.unit.DensityBytes.Sampled
	}
	return bytes
}

// kernelBytes returns the memory of what a method builds for one chain.
func (c component) kernelBytes(m *Method) (bytes float64) {
	for _, part := range m.parts {
		bytes += c.kernelBytes(part)
	}
	if len(m.parts) == 0 {
		bytes = 1024 + pointsBytes(c.unit, kernelPoints)
		if c.fit.Modes.Space.IsConstrained() {
			bytes += 10*vec.BlockBytes + c.unit.PointsBytes(12) // the charts of a change of coordinates
		}
	}
	if m.extraBytes != nil {
		bytes += m.extraBytes(m, c)
	}
	return bytes
}

// reportBytes returns the working memory of Report, which takes one component at a time. It takes the moments of the fit,
// weighs a pool from a proposal that the chains depend on, and checks their draws against the modes and the evidence.
func (c component) reportBytes(m *Method, chains int) (bytes float64) {
	u := c.unit
	if u.Dim() == 0 {
		return 0
	}
	if described := c.fit.Tuned.Modes; described != nil {
		if m.has(regenerates) && c.groups == nil {
			described = c.fit.Tuned.Proposal
		}
		bytes = c.fit.Modes.Space.MomentsBytes(u, described)
	}
	weighing := u.DensityBytes.Summed + c.batchBytes()
	if m.dependsOnProposal(u) {
		bytes = max(bytes, weighing+pointsBytes(u, proposal.PoolSize))
	}
	if m.Exact() && u.Summable {
		bytes = max(bytes, weighing+c.fit.StrayShareBytes(u, nodeBytes(u, m))+u.PointsBytes(chains*sampleSize(u.Dim())))
	}
	return bytes
}

// chargeChains takes the memory of so many chains of each component, and of the report on them.
func chargeChains(budget *memory.Budget, components []component, m *Method, chains int) error {
	var bytes, report float64
	use := chainsUse
	for _, c := range components {
		bytes += float64(chains) * c.chainBytes(m)
		report = max(report, c.reportBytes(m, chains))
		if c.unit.DensityBytes.Sampled > 0 {
			use = imputedUse
		}
	}
	return budget.Take(bytes+report, use)
}
