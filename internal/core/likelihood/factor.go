package likelihood

import (
	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/vec"
)

// A Factor is one factor of a likelihood: some rows of one family, or of several that unknown values join. It is
// read-only. Its methods take all the parameters of the likelihood, and then a constant 1.
//
// Each kind of factor has a file: regression.go, summed.go and mixed.go. A node of any kind works through the second, so a new
// factor is needed only for speed.
type Factor interface {
	// Evaluate returns the log of the factor, and adds its gradient to grad unless that is nil.
	Evaluate(theta, grad []float64, s *Scratch) float64
	// AddBatch adds the log of the factor at each lane of theta to sum.
	AddBatch(theta []vec.Block, sum *vec.Block, s *Scratch)
	Cost() Cost
	// ScratchBytes returns what a Scratch grows to by evaluations at a point, and what batches add to that.
	ScratchBytes() (point, batch float64)
}

// Scratch is working memory that grows to fit the factors that use it. The zero value is ready.
type Scratch struct {
	Circuit           circuit.Scratch
	theta, grad, rows []float64
	batch             []vec.Block
}

// NewBatch returns a batch of dim parameters as factors take them, with a constant 1 at the end.
func NewBatch(dim int) []vec.Block {
	blocks := vec.NewBlocks(dim + 1)
	for lane := range blocks[dim] {
		blocks[dim][lane] = 1
	}
	return blocks
}
