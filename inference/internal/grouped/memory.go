package grouped

import "github.com/varmcmc/bn/inference/internal/work"

// This file says how much memory the fit and the kernels need, in bytes that are live at once.

// PointsBytes returns the memory of so many vectors over the globals and the effects.
func PointsBytes(u work.Unit, n int) float64 {
	return float64(n) * float64(8*u.Component.Effects.Dim+32)
}

// WholeBytes returns the memory of a [Whole] with a kernel's state.
func WholeBytes(u work.Unit) float64 { return u.Component.Effects.EvaluatorBytes() + PointsBytes(u, 3) }

// modeBytes returns the memory of a mode: its chart, and its Gaussian with a slope for each global.
func modeBytes(u work.Unit) float64 {
	return 2*u.Component.Effects.QuadraticBytes() + PointsBytes(u, u.Dim()+1) + 2*u.DenseBytes()
}

// findBytes returns the working memory of Find. Each start keeps a peak, and each thread has a climb with the history of L-BFGS.
func findBytes(u work.Unit, starts int) float64 {
	const climbPoints = 48
	climbing := 2*u.Component.Effects.QuadraticBytes() + WholeBytes(u) + PointsBytes(u, climbPoints)
	return float64(starts)*modeBytes(u) + float64(min(starts, u.Pool.Threads()))*climbing + PointsBytes(u, finePairs+u.Dim())
}

// Bytes returns the memory of the fit itself.
func (f *Fit) Bytes(u work.Unit) float64 {
	return float64(len(f.Modes))*modeBytes(u) + float64(len(f.hierarchies))*(u.Component.Effects.QuadraticBytes()+u.DenseBytes())
}

// BlocksBytes returns the memory of a block sampler, without its kernels for the globals.
func BlocksBytes(u work.Unit) float64 {
	const sweepPoints = 8
	return float64(len(u.Component.Effects.Hierarchies())+len(ridgesOf(u))) * (u.Component.Effects.EvaluatorBytes() + PointsBytes(u, sweepPoints))
}
