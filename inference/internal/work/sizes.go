package work

import "github.com/varmcmc/bn/internal/gauss"

// These are the sizes, in bytes, from which each stage estimates its memory.

// DenseCopies is how many square matrices a gauss.Dense has, with the one that a mixture adds for batches.
const DenseCopies = 5

// SquareBytes returns the memory of a square matrix.
func SquareBytes(side int) float64 { return 8 * float64(side) * float64(side) }

// PointsBytes returns the memory of n points, each with a slice header or a few weights.
func (u Unit) PointsBytes(n int) float64 { return float64(n) * float64(8*u.Dim()+32) }

// DenseBytes returns the memory of a dense factor over all parameters, as a part of a mixture.
func (u Unit) DenseBytes() float64 { return 1024 + DenseCopies*SquareBytes(u.Dim()) }

// BlocksBytes returns the memory of a factor that is dense within each block of parameters. Blocks past gauss.MaxDense are made
// only by variational EM, where unknown values cannot be summed out.
func (u Unit) BlocksBytes() (bytes float64) {
	for _, block := range u.Component.Blocks {
		if block.Size() <= gauss.MaxDense || !u.Summable {
			bytes += 256 + 4*SquareBytes(block.Size())
		}
	}
	return bytes
}

// GaussianBytes returns the memory of a mode, or of a part of a mixture. Its covariance is dense block by block, wholly
// dense, or of rank 16.
func (u Unit) GaussianBytes() float64 {
	switch {
	case !u.Summable:
		return u.PointsBytes(2) + u.BlocksBytes()
	case u.HasDenseModes():
		return u.PointsBytes(2) + u.DenseBytes()
	}
	return u.PointsBytes(2 + 16)
}
