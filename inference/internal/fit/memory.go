package fit

import (
	"github.com/varmcmc/bn/inference/internal/labels"
	"github.com/varmcmc/bn/inference/internal/modes"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
)

// These are estimates of the bytes that are live at once.

// BaseBytes returns the working memory that a fit has throughout. nodeBytes is its variational.WorkingBytes.
func BaseBytes(u work.Unit, o modes.Options, nodeBytes float64) float64 {
	// The densities of the search, of an importance sample, of a pilot and of the annealed chains.
	densities := 3
	if u.HasUnknowns() {
		densities += min(modes.AnnealedChains, u.Pool.Threads())
	}
	bytes := float64(densities)*u.DensityBytes.Summed + u.DensityBytes.Batches + modes.StochasticEMBytes(u) + nodeBytes

	// The starts, and the vectors of an optimiser, of a pilot's traces and of a first importance sample.
	bytes += u.PointsBytes(o.StartCount(u) + 512)
	// A Hessian with the factors that are made from it, and a first sample that is not cut short.
	if u.HasDenseModes() {
		bytes += 16*work.SquareBytes(u.Dim()) + u.PointsBytes(1024)
	}
	return bytes + labels.RelabellingsBytes(u, o.RelabellingBudget(u))
}

// AuditBytes returns the memory of the fit, and of checking it if it has several modes or may roam. Shares are read off a
// sample, which is held in batches and as points. A roaming pilot's draws are held so too, and the proposal grows to cover
// them. roams is as for Bytes.
func (f Fit) AuditBytes(u work.Unit, roams bool) (bytes float64) {
	if kept := len(f.Modes.Kept); kept > 1 {
		bytes = u.PointsBytes(2*shareDraws) + 16*float64(shareDraws*kept) + 2*transform.CloudBytes(u, labels.CloudSize)
	}
	if f.MayRoam(u) {
		const draws = roamingLegs * legDraws
		bytes = max(bytes, f.Tuned.CoverBytes(u, draws)) + u.PointsBytes(draws)
		if f.Modes.Labelling.NumbersClasses() {
			bytes += u.PointsBytes(draws) + labels.ChooseBytes(u) // for numbering them afresh
		}
	}
	return bytes + f.Bytes(u, roams)
}

// Bytes returns the memory of the fit itself: its Gaussians, its importance sample and its labelling. roams says that its
// Roaming is kept with it.
func (f Fit) Bytes(u work.Unit, roams bool) float64 {
	const fixedBytes = 2048
	gaussians := max(len(f.Modes.Seen), len(f.Modes.Kept))
	if f.Tuned.Proposal != nil && (u.HasDenseModes() || u.Sampled) {
		gaussians += len(f.Tuned.Proposal.Parts) + len(f.Tuned.Modes.Parts)
	}
	bytes := fixedBytes + float64(gaussians)*u.GaussianBytes() + u.PointsBytes(f.Tuned.Sample.Len()) + f.Modes.Labelling.Bytes(u)
	if f.EM != nil || u.Dim() > gauss.MaxDense || roams {
		bytes += u.BlocksBytes()
	}
	return bytes
}

// StrayShareBytes returns what StrayShare needs beside a density and a batch. nodeBytes is as for BaseBytes.
func (f Fit) StrayShareBytes(u work.Unit, nodeBytes float64) float64 {
	if !f.canLackModes(u) {
		return 0
	}
	return nodeBytes
}
