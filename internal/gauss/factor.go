// Package gauss holds Gaussians, by a square root of their covariance, and the mixtures that samplers propose from.
package gauss

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	lapack "gonum.org/v1/gonum/lapack/gonum"

	"github.com/varmcmc/bn/internal/vec"
)

// MaxDense is the largest dimension that gets a dense covariance, whose cost grows with its cube.
const MaxDense = 400

// Factor is a matrix L whose L·L' is a covariance. It is read-only. In every method, dst and src are distinct.
type Factor interface {
	// Color sets dst = L·src, which turns white noise into a deviation from the mean.
	Color(dst, src []float64)
	// Whiten sets dst = L⁻¹·src.
	Whiten(dst, src []float64)
	// Pull sets dst = L'·src, which turns a gradient into whitened coordinates.
	Pull(dst, src []float64)
	ColorBatch(dst, src []vec.Block)
	WhitenBatch(dst, src []vec.Block)
	// LogDet returns log |L|.
	LogDet() float64
}

// Dense is a lower-triangular Factor. Its matrices are row-major, and kept both ways for vec.Combine.
type Dense struct {
	dim                              int
	lower, lowerT, inverse, inverseT []float64
}

// cholesky returns the lower-triangular root of a symmetric matrix, or false if it is not positive definite.
func cholesky(matrix []float64, dim int) ([]float64, bool) {
	root := slices.Clone(matrix)
	if dim > 0 && !(lapack.Implementation{}).Dpotrf(blas.Lower, dim, root, dim) {
		return nil, false
	}
	for i := range dim {
		if diagonal := root[i*dim+i]; !(diagonal > 0) || math.IsInf(diagonal, 0) {
			return nil, false
		}
		clear(root[i*dim+i+1 : (i+1)*dim])
	}
	return root, true
}

// invertLower solves row by row: M[i] = (e_i − Σ_{k<i} L[i,k]·M[k]) / L[i,i].
func invertLower(lower []float64, dim int) []float64 {
	inverse := make([]float64, dim*dim)
	for i := range dim {
		row, scale := inverse[i*dim:][:dim], 1/lower[i*dim+i]
		vec.Combine(row, inverse[:i*dim], lower[i*dim:][:i])
		vec.Scale(row[:i], -scale)
		row[i] = scale
	}
	return inverse
}

func transpose(matrix []float64, dim int) []float64 {
	out := make([]float64, dim*dim)
	for i := range dim {
		for j, value := range matrix[i*dim:][:dim] {
			out[j*dim+i] = value
		}
	}
	return out
}

// FromCovariance factors a symmetric matrix. It reports false if that is not positive definite.
func FromCovariance(covariance []float64, dim int) (*Dense, bool) {
	lower, ok := cholesky(covariance, dim)
	if !ok {
		return nil, false
	}
	inverse := invertLower(lower, dim)
	return &Dense{
		dim:      dim,
		lower:    lower,
		lowerT:   transpose(lower, dim),
		inverse:  inverse,
		inverseT: transpose(inverse, dim),
	}, true
}

// FromPrecision is FromCovariance for the inverse matrix. Factoring it in reverse order gives P = M'·M with M
// lower-triangular, so L = M⁻¹ needs no second factoring.
func FromPrecision(precision []float64, dim int) (*Dense, bool) {
	reversed := slices.Clone(precision)
	slices.Reverse(reversed)
	inverseT, ok := cholesky(reversed, dim)
	if !ok {
		return nil, false
	}
	slices.Reverse(inverseT)
	inverse := transpose(inverseT, dim)
	lower := invertLower(inverse, dim)
	return &Dense{dim: dim, lower: lower, lowerT: transpose(lower, dim), inverse: inverse, inverseT: inverseT}, true
}

// Color implements Factor.
func (f *Dense) Color(dst, src []float64) { vec.Combine(dst, f.lowerT, src) }

// Whiten implements Factor.
func (f *Dense) Whiten(dst, src []float64) { vec.Combine(dst, f.inverseT, src) }

// Pull implements Factor.
func (f *Dense) Pull(dst, src []float64) { vec.Combine(dst, f.lower, src) }

// ColorBatch implements Factor.
func (f *Dense) ColorBatch(dst, src []vec.Block) { vec.MulLower(dst, f.lower, src) }

// WhitenBatch implements Factor.
func (f *Dense) WhitenBatch(dst, src []vec.Block) { vec.MulLower(dst, f.inverse, src) }

// LogDet implements Factor.
func (f *Dense) LogDet() float64 {
	sum := 0.0
	for i := range f.dim {
		sum += math.Log(f.lower[i*f.dim+i])
	}
	return sum
}

// Dim returns the number of coordinates.
func (f *Dense) Dim() int { return f.dim }

// Inverse returns L⁻¹. The caller must not change it.
func (f *Dense) Inverse() []float64 { return f.inverse }

// Covariance returns L·L'.
func (f *Dense) Covariance() []float64 { return square(f.lower, f.lowerT, f.dim) }

// Precision returns the inverse of the covariance.
func (f *Dense) Precision() []float64 { return square(f.inverseT, f.inverse, f.dim) }

func square(a, aT []float64, dim int) []float64 {
	out := make([]float64, dim*dim)
	for i := range dim {
		vec.Combine(out[i*dim:][:dim], aT, a[i*dim:][:dim])
	}
	return out
}

// Solve returns (L·L')⁻¹·b.
func (f *Dense) Solve(b []float64) []float64 {
	white, out := make([]float64, len(b)), make([]float64, len(b))
	f.Whiten(white, b)
	vec.Combine(out, f.inverse, white)
	return out
}

// Times returns L·L'·b: the covariance times a vector, as in a step of Newton's method.
func Times(f Factor, b []float64) []float64 {
	white, out := make([]float64, len(b)), make([]float64, len(b))
	f.Pull(white, b)
	f.Color(out, white)
	return out
}

// Marginal returns the covariance of coordinates [first, first+size) of a factor of that dimension.
func Marginal(f Factor, dim, first, size int) []float64 {
	rows, basis := make([]float64, size*dim), make([]float64, dim)
	for i := range size {
		basis[first+i] = 1
		f.Pull(rows[i*dim:][:dim], basis)
		basis[first+i] = 0
	}
	return rowProducts(rows, size, dim)
}

// rowProducts returns the products of each pair of so many rows.
func rowProducts(rows []float64, size, dim int) []float64 {
	products := make([]float64, size*size)
	for i := range size {
		for j := range size {
			products[i*size+j] = vec.Dot(rows[i*dim:][:dim], rows[j*dim:][:dim])
		}
	}
	return products
}

// Conditional returns the factor of some coordinates given the others, of a factor of that dimension.
func Conditional(f Factor, dim int, kept []int) Factor {
	size := len(kept)
	rows, basis := make([]float64, size*dim), make([]float64, dim)
	for i, j := range kept {
		basis[j] = 1
		f.Whiten(rows[i*dim:][:dim], basis)
		basis[j] = 0
	}
	precision, sds := rowProducts(rows, size, dim), make(Diagonal, size)
	if dense, ok := FromPrecision(precision, size); ok {
		return dense
	}
	for i := range sds {
		sds[i] = 1 / math.Sqrt(precision[i*size+i])
	}
	return sds
}

// Compose returns the dense factor of the covariance of outer·inner·z.
func Compose(outer Factor, inner *Dense) (*Dense, bool) {
	dim := inner.dim
	productT := make([]float64, dim*dim)
	for j := range dim {
		outer.Color(productT[j*dim:][:dim], inner.lowerT[j*dim:][:dim])
	}
	return FromCovariance(square(transpose(productT, dim), productT, dim), dim)
}

// Stretch returns the factor of a dense covariance plus that of scale·direction times a standard normal.
func Stretch(f Factor, direction []float64, scale float64) (*Dense, bool) {
	dense, ok := f.(*Dense)
	if !ok {
		return nil, false
	}
	covariance := dense.Covariance()
	for i, step := range direction {
		vec.Axpy(covariance[i*dense.dim:][:dense.dim], scale*scale*step, direction)
	}
	return FromCovariance(covariance, dense.dim)
}
