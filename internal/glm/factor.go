package glm

import (
	"math"

	"github.com/varmcmc/bn/internal/vec"
)

// Aliased is the share of a column's sum of squares below which what is left of it is rounding error.
const Aliased = 1e-11

// A Factor is the Cholesky factor L of a matrix of cross products, X'WX = LL', taken column by column. A column that
// the earlier ones explain is passed over, as R's glm does, where a plain factorisation would fail.
type Factor struct {
	size  int
	lower []float64 // by row; the column of one that was passed over is 0
}

// NewFactor passes over each column j of which the earlier ones leave a sum of squares of at most floor(j).
func NewFactor(products []float64, size int, floor func(column int) float64) *Factor {
	f := &Factor{size: size, lower: make([]float64, size*size)}
	for j := range size {
		row := f.row(j)
		copy(row, products[j*size:][:j])
		f.forward(row[:j])
		if left := products[j*size+j] - vec.Dot(row[:j], row[:j]); left > max(floor(j), 0) {
			row[j] = math.Sqrt(left)
		}
	}
	return f
}

func (f *Factor) row(j int) []float64 { return f.lower[j*f.size:][:j+1] }

// Kept reports whether a column was not passed over.
func (f *Factor) Kept(column int) bool { return f.row(column)[column] > 0 }

// forward solves Lx = b in place, for the first len(b) columns. Those passed over get 0.
func (f *Factor) forward(b []float64) {
	for j := range b {
		if row := f.row(j); f.Kept(j) {
			b[j] = (b[j] - vec.Dot(row[:j], b[:j])) / row[j]
		} else {
			b[j] = 0
		}
	}
}

// backward solves L'x = b in the same way.
func (f *Factor) backward(b []float64) {
	for j := len(b) - 1; j >= 0; j-- {
		if row := f.row(j); f.Kept(j) {
			b[j] /= row[j]
			vec.Axpy(b[:j], -b[j], row[:j])
		} else {
			b[j] = 0
		}
	}
}

// Regression returns the least-squares coefficients of a column on the kept ones before it.
func (f *Factor) Regression(column int) []float64 {
	coefficients := append([]float64(nil), f.row(column)[:column]...)
	f.backward(coefficients)
	return coefficients
}
