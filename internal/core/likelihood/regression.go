package likelihood

import (
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/vec"
)

// A Regression is the factor of some rows in which a logistic node and its parents are all known:
//
//	Σ count · log σ(offset + x·θ)
//
// A row in which the node is 0 has x and offset negated. This is the fast case, since it is one dense product.
type Regression struct {
	Design *vec.Design
	// Parameters are the design's columns.
	Parameters Selection
}

// Evaluate implements [Factor].
func (r Regression) Evaluate(theta, grad []float64, s *Scratch) float64 {
	theta = pick(r.Parameters, theta, &s.theta, newFloats)
	if grad == nil {
		return r.Design.LogLik(theta)
	}
	own := pick(r.Parameters, grad, &s.grad, newFloats)
	sum := r.Design.Gradient(theta, own)
	r.Parameters.putBack(grad, own)
	return sum
}

// AddBatch implements [Factor].
func (r Regression) AddBatch(theta []vec.Block, sum *vec.Block, s *Scratch) {
	r.Design.LogLikBatch(pick(r.Parameters, theta, &s.batch, vec.NewBlocks), sum)
}

// AddProbabilities adds Σ count · σ(offset + x·θ), at each lane of theta, to sum.
func (r Regression) AddProbabilities(theta []vec.Block, sum *vec.Block, s *Scratch) {
	r.Design.SigmoidSumBatch(pick(r.Parameters, theta, &s.batch, vec.NewBlocks), sum)
}

// Cost implements [Factor]. A call costs about as much as 16 more rows.
func (r Regression) Cost() Cost {
	rows, cols := float64(r.Design.Rows()), float64(r.Design.Cols())
	return Cost{
		Gradient:   50 + (rows+16)*(0.5+0.05*cols),
		Batched:    1 + rows*(0.3+0.018*cols),
		Operations: rows * cols,
	}
}

// ScratchBytes implements [Factor].
func (r Regression) ScratchBytes() (point, batch float64) {
	if _, _, inPlace := r.Parameters.Range(); inPlace {
		return 0, 0
	}
	return 16 * float64(len(r.Parameters)), vec.BlockBytes * float64(len(r.Parameters))
}

// rowsPerRegression keeps a design small enough that a large table can be shared among threads.
func (f *Family) rowsPerRegression() int {
	const mostCells, leastRows = 1 << 19, 256
	return max(mostCells/(len(f.Parameters)+8)&^63, leastRows)
}

// RegressionBytes returns the memory of a family's regressions over so many rows.
func (f *Family) RegressionBytes(rows int) float64 {
	size, cols := f.rowsPerRegression(), len(f.Parameters)
	return float64(rows/size)*vec.DesignBytes(size, cols) + vec.DesignBytes(rows%size, cols)
}

// Regressions packs rows of a logistic family. read gives the states of its node and its parents in a row.
func (s *Structure) Regressions(family int, f *dataset.Frame, rows dataset.RowSet, read func(states []kind.State, row int)) (regressions []Regression) {
	rows = rows.UnitCountsFirst()
	own := &s.Families[family]
	x, states := make([]float64, len(own.Parameters)), make([]kind.State, len(s.Nodes))
	size := own.rowsPerRegression()
	for first := 0; first < len(rows.Rows); first += size {
		design := vec.NewDesign(min(size, len(rows.Rows)-first), len(x))
		for r := range design.Rows() {
			row := int(rows.Rows[first+r])
			read(states, row)
			offset := s.Predictor(x, own, states, f, row)
			if states[family] == 0 {
				offset = -offset
				vec.Scale(x, -1)
			}
			design.SetRow(r, x, offset, rows.Counts[first+r])
		}
		regressions = append(regressions, Regression{design, own.Parameters})
	}
	return regressions
}
