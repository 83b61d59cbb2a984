package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/runtime"
)

// This file says how much memory plans and chains need, in bytes that are live at once.

var (
	fitUse      = memory.Use{What: "the variational fit and the search for modes", Mend: "use fewer parameters, rows or starts"}
	chainsUse   = memory.Use{What: "the chains", Mend: "use fewer chains, kernels, levels or parameters"}
	imputedUse  = memory.Use{What: "the chains' sampled unknown values", Mend: `use fewer rows, chains or levels, or let the values be summed out: remove hidden = "sample", or give nodes fewer unknown parents`}
	evidenceUse = memory.Use{What: "the evidence", Mend: "run without evidence, or use fewer parameters"}
)

// denseCopies is how many square matrices a gauss.Dense has, with the one that a mixture adds for batches.
const denseCopies = 5

// points returns the memory of n points, each with a slice or a few weights.
func (p *plan) points(n int) float64 { return float64(n) * float64(8*p.dim()+32) }

// cloudBytes is for space.cloud, which has half as much noise as points.
func (p *plan) cloudBytes(n int) float64 {
	if p.dim() <= gauss.MaxDense {
		n = max(n, 2*p.dim())
	}
	return 1.5 * p.points(n)
}

func squareBytes(side int) float64 { return 8 * float64(side) * float64(side) }

// blocksBytes returns the memory of a factor with a dense block for each node. Only EM makes one past MaxDense.
func (p *plan) blocksBytes() (bytes float64) {
	for _, f := range p.component.Families {
		if free := f.End - f.First; free <= gauss.MaxDense || !p.summable {
			bytes += 256 + 4*squareBytes(free)
		}
	}
	return bytes
}

// gaussianBytes returns the memory of a mode, or of a part of a mixture: by node, dense, or with 16 directions.
func (p *plan) gaussianBytes() float64 {
	switch {
	case !p.summable:
		return p.points(2) + p.blocksBytes()
	case p.dim() <= gauss.MaxDense:
		return p.points(2) + 1024 + denseCopies*squareBytes(p.dim())
	}
	return p.points(18)
}

// baseBytes returns the working memory that a fit has throughout.
func (p *plan) baseBytes(m *Method) float64 {
	c, effort := p.component, p.searchEffort(m)
	// The densities of the search, of a trial and of the annealed chains.
	densities := 3
	if len(c.Patterns) > 0 {
		densities += min(annealedChains, p.pool.Threads())
	}
	bytes := float64(densities)*p.needs.density.Summed + p.needs.density.Batches + p.familiesBytes(m)

	// The starts, and the vectors of a climb, of a pilot's traces and of the batches of a first trial.
	bytes += p.points(effort.starts + 512)
	// A Hessian with the factors that are made from it, and a first trial that is not cut short.
	if p.dim() <= gauss.MaxDense {
		bytes += 16*squareBytes(p.dim()) + p.points(1024)
	}
	// Relabellings of pairs of nodes, of which every five share a permutation.
	latent := len(latentNodes(c))
	pairs := min(latent*latent/2, effort.relabellings/5+latent)
	return bytes + p.points(pairs) + 1024*float64(pairs)
}

// familiesBytes returns the memory of EM, of the preconditioner or of refine, which work node by node.
func (p *plan) familiesBytes(m *Method) float64 {
	const openRowBytes, absorberBytes = 160, 128
	c, online := p.component, m.flag("online", false)
	runsEM := m.wantsBound() || len(c.Patterns) > 0 || !gaussianPriors(c)
	// Each node has two precisions and a root, and the factors of the result, as it is and sheared.
	bytes, widest := 2.75*p.blocksBytes(), 0
	for _, f := range c.Families {
		free := f.End - f.First
		if free > gauss.MaxDense && p.summable {
			continue
		}
		widest = max(widest, free)
		bytes += overlapsBytes(f)
		if runsEM {
			bytes += squareBytes(len(f.Terms))
		}
		if len(f.Known) > 0 {
			// Columns of work, as long as a design. refine has them for each thread, and a curvature for each design.
			bytes += 8*8*float64(f.Known[0].Rows()*min(len(f.Known), p.pool.Threads())) + float64(len(f.Known))*squareBytes(free)
		}
		for i := 0; online && i < len(f.Known); i++ {
			bytes += absorberBytes * float64(f.Known[i].Rows())
		}
	}
	for _, pattern := range c.Patterns {
		bytes += float64(openRowBytes + 8*len(pattern.Unknown))
		if online {
			bytes += float64(2*absorberBytes + 16*len(pattern.Open))
		}
	}
	return bytes + 6*squareBytes(widest) // solving for one node
}

// overlapsBytes is for familyFit.overlaps, which lists the pairs of terms that share a parent.
func overlapsBytes(f runtime.Family) (bytes float64) {
	terms := map[int]int{}
	for _, term := range f.Terms {
		for _, node := range term.Nodes {
			terms[node]++
		}
	}
	for _, count := range terms {
		bytes += squareBytes(count)
	}
	return 24*float64(len(f.Terms)) + 1.25*min(bytes, squareBytes(len(f.Terms)))
}

// labelsBytes returns the memory of choosing a labelling: a cloud, a copy of every prior for each set of folded
// mirrors, and a permutation for each pair of interchangeable nodes.
func (p *plan) labelsBytes() float64 {
	const priorBytes = 400
	hidden := 0
	for _, f := range p.component.Families {
		if f.Hidden {
			hidden++
		}
	}
	bytes := p.cloudBytes(labelPoints) + math.Ldexp(priorBytes*float64(p.dim()), min(hidden, mostFolded))
	for _, group := range interchangeable(p.component, func([]int) bool { return true }) {
		bytes += p.points(len(group) * len(group) / 2)
	}
	return bytes
}

// refitBytes returns the memory of refitting a mixture of so many parts to so many points: the mixture before, during
// and after, and two weights for each part and point.
func (p *plan) refitBytes(parts, points int) float64 {
	return p.points(points) + float64(parts)*(3*p.gaussianBytes()+16*float64(points))
}

// ridgesBytes returns the memory of coverTails: stations of four vectors on both sides of each parameter, and the parts
// that they add.
func (p *plan) ridgesBytes() float64 {
	return p.points(4*2*mostStations*p.dim()) + float64(p.maxParts())*p.gaussianBytes()
}

// auditBytes returns the memory of checking a fit that has several modes or may roam. Shares are read off a sample,
// which is held in batches and as points. A roaming pilot's draws are held so too, and the proposal grows to cover them.
func (p *plan) auditBytes() (bytes float64) {
	if len(p.peaks) > 1 {
		bytes = p.points(2*shareDraws) + 16*float64(shareDraws*len(p.peaks)) + 2*p.cloudBytes(labelPoints)
	}
	if p.mayRoam() {
		const draws = roamingLegs * legDraws
		bytes = max(bytes, p.points(len(p.trial.weights))+p.refitBytes(len(p.tuned.proposal.Parts)+mostGrown, draws)) + p.points(draws)
	}
	return bytes + p.keptBytes()
}

// keptBytes returns the memory of the plan as it stands: its Gaussians, its trial and its labelling.
func (p *plan) keptBytes() float64 {
	const planBytes, priorBytes = 2048, 200
	gaussians, vectors := max(len(p.summits), len(p.peaks)), len(p.trial.weights)
	if p.tuned.proposal != nil && (p.dim() <= gauss.MaxDense || p.sampled) {
		gaussians += len(p.tuned.proposal.Parts) + len(p.tuned.modes.Parts)
	}
	for _, r := range p.labels.rules {
		vectors += len(r.rivals)
	}
	bytes := planBytes + float64(gaussians)*p.gaussianBytes() + p.points(vectors)
	for _, priors := range p.labels.copies {
		bytes += priorBytes * float64(len(priors))
	}
	if p.bound != nil || p.dim() > gauss.MaxDense || p.recipe.roaming != nil {
		bytes += p.blocksBytes()
	}
	return bytes
}

// batchBytes returns the memory of drawing a batch from the proposal and weighing it: five batches of parameters, three
// blocks for each part, and the density's scratch.
func (p *plan) batchBytes() float64 {
	parts := 1
	if p.tuned.proposal != nil {
		parts = len(p.tuned.proposal.Parts)
	}
	return vec.BlockBytes*float64(5*p.dim()+3*parts+4) + p.needs.density.Batches
}

// chainBytes returns the memory of one chain: its posterior, its kernels and its sample of its draws. Before the plan is
// fitted that is a lower bound.
func (p *plan) chainBytes(m *Method) float64 {
	const chainBytes = 1024
	if p.dim() == 0 {
		return 0
	}
	return chainBytes + p.posteriorBytes(m) + p.kernelBytes(m) + p.points(sampleSize(p.dim()))
}

// posteriorBytes returns the memory of a chain's view of the density, with its chart and its state.
func (p *plan) posteriorBytes(m *Method) float64 {
	bytes := 5*vec.BlockBytes + p.points(8)
	if !p.sampled {
		return bytes + p.needs.density.Summed
	}
	if m.Exact() {
		bytes += p.needs.density.Sampled
	}
	return bytes
}

// kernelBytes returns the memory of what a method builds for one chain.
func (p *plan) kernelBytes(m *Method) (bytes float64) {
	for _, part := range m.parts {
		bytes += p.kernelBytes(part)
	}
	if m.traits&replicates != 0 {
		// Each rung has a posterior and kernels of its own, and a heated copy of each dense mode.
		bytes += p.posteriorBytes(m)
		if p.tuned.modes != nil && p.dim() <= gauss.MaxDense {
			bytes += float64(len(p.tuned.modes.Parts)) * (1024 + denseCopies*squareBytes(p.dim()))
		}
		return bytes * float64(len(ladder(m, p)))
	}
	if len(m.parts) > 0 {
		return bytes
	}

	bytes = 1024 + p.points(16)
	if p.space.confined() {
		bytes += 10*vec.BlockBytes + p.points(12) // the charts of a change of coordinates
	}
	switch m.name {
	case "rw", "hmc", "variational":
		return bytes
	case "auto":
		if p.recipe.proposals == 0 {
			return bytes
		}
	case "varmcmc", "varmix", "mixture":
		if !m.tuned {
			// A dense factor for each block, and the rows that the next is made from.
			return bytes + denseCopies*p.points(min(m.whole("block", paperBlock), p.dim(), gauss.MaxDense))
		}
	case "importance":
		bytes += p.points(2 * poolSize)
	case "adaptive":
		parts := 1
		if p.tuned.proposal != nil {
			parts = len(p.tuned.proposal.Parts)
		}
		// A refit takes the moments in a dense matrix, however many parameters there are.
		bytes += p.refitBytes(parts, historyBatches*vec.Lanes) + squareBytes(p.dim())
	}
	if !p.sampled {
		bytes += p.batchBytes()
	}
	return bytes
}

// reportBytes returns the working memory of Report, which takes one plan at a time. It makes clouds for parameters that
// are sheared, weighs a pool from a proposal that the chains depend on, and checks their draws against the modes
// and the evidence.
func (p *plan) reportBytes(m *Method, chains int) (bytes float64) {
	if p.dim() == 0 {
		return 0
	}
	if len(p.space.shears) > 0 && p.tuned.modes != nil {
		fit := p.tuned.modes
		if m.has(regenerates) {
			fit = p.tuned.proposal
		}
		bytes = p.cloudBytes(momentPoints) + float64(len(fit.Parts)-1)*p.points(momentPoints)
	}
	weighing := p.needs.density.Summed + p.batchBytes()
	if p.dependsOnProposal(m) {
		bytes = max(bytes, weighing+p.points(poolSize))
	}
	if m.Exact() && p.summable && p.peaks != nil && !p.hasOneMode() {
		weighing += p.familiesBytes(m)
	}
	if m.Exact() && p.summable {
		bytes = max(bytes, weighing+p.points(chains*sampleSize(p.dim())))
	}
	return bytes
}

// chargeChains takes the memory of all chains and of the report on them.
func (s *Sampler) chargeChains(budget *memory.Budget, chains int) error {
	var bytes, report float64
	for _, p := range s.plans {
		bytes += float64(chains) * p.chainBytes(s.method)
		report = max(report, p.reportBytes(s.method, chains))
	}
	if slices.ContainsFunc(s.plans, func(p *plan) bool { return p.needs.density.Sampled > 0 }) {
		return budget.Take(bytes+report, imputedUse)
	}
	return budget.Take(bytes+report, chainsUse)
}
