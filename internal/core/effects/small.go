package effects

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// This file has the algebra of one group's effects. Its matrices are square, row by row, and mostly 2 × 2 or 3 × 3, at which
// size a call into a library costs more than the work.

// choleskyInPlace replaces the lower triangle of a symmetric matrix by its root, and reports whether it has one.
func choleskyInPlace(a []float64, q int) bool {
	for i := range q {
		row := a[i*q:][:i+1]
		for j := range row {
			for k, other := range a[j*q:][:j] {
				row[j] -= row[k] * other
			}
			if j < i {
				row[j] /= a[j*q+j]
			}
		}
		if !(row[i] > 0) {
			return false
		}
		row[i] = math.Sqrt(row[i])
	}
	return true
}

// solveLower replaces x by L⁻¹·x.
func solveLower(lower, x []float64) {
	for i := range x {
		row := lower[i*len(x):][:i+1]
		for k, value := range row[:i] {
			x[i] -= value * x[k]
		}
		x[i] /= row[i]
	}
}

// solveUpper replaces x by L'⁻¹·x.
func solveUpper(lower, x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		row := lower[i*len(x):][:i+1]
		x[i] /= row[i]
		for k, value := range row[:i] {
			x[k] -= value * x[i]
		}
	}
}

// multiplyLower sets out = L·x.
func multiplyLower(out, lower, x []float64) {
	for i := range out {
		sum := 0.0
		for k, value := range lower[i*len(x):][:i+1] {
			sum += value * x[k]
		}
		out[i] = sum
	}
}

// multiplyUpper sets out = L'·x.
func multiplyUpper(out, lower, x []float64) {
	for i := range out {
		sum := 0.0
		for k := i; k < len(x); k++ {
			sum += lower[k*len(x)+i] * x[k]
		}
		out[i] = sum
	}
}

// precisionRoot sets product = h·Λ, and root to that of I + Λ'·h·Λ. If rounding leaves that without one, root is I.
func precisionRoot(root, product, curvature, priorRoot []float64, q int) {
	for a := range q {
		multiplyUpper(product[a*q:][:q], priorRoot, curvature[a*q:][:q])
	}
	for a := range q {
		for b := range a + 1 {
			sum := 0.0
			for k := a; k < q; k++ {
				sum += priorRoot[k*q+a] * product[k*q+b]
			}
			root[a*q+b] = sum
		}
		root[a*q+a]++
	}
	if !choleskyInPlace(root, q) {
		clear(root)
		clear(product)
		for a := range q {
			root[a*q+a] = 1
		}
	}
}

// dropNegativeEigenvalues sets them to 0 in a symmetric matrix, whose coordinates have those scales.
func dropNegativeEigenvalues(matrix, scales []float64) {
	// rounding is how negative an eigenvalue may be, against the trace, and still be left alone.
	const rounding = 1e-9
	q, trace := len(scales), 0.0
	scaled, trial := make([]float64, q*q), make([]float64, q*q)
	for i := range scaled {
		scaled[i] = matrix[i] * scales[i/q] * scales[i%q]
	}
	copy(trial, scaled)
	for a := range q {
		trace += scaled[a*q+a]
	}
	for a := range q {
		trial[a*q+a] += rounding * trace
	}
	if choleskyInPlace(trial, q) {
		return
	}
	clear(matrix)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(q, scaled), true) {
		return
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		for i := range matrix {
			matrix[i] += max(value, 0) * vectors.At(i/q, k) * vectors.At(i%q, k) / (scales[i/q] * scales[i%q])
		}
	}
}
