// Package optimize finds a local maximum of a log density, and the curvature there. It knows the density only as a
// function with a gradient.
package optimize

import (
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// An Objective returns its value at x, and sets grad to its gradient. The value is −Inf outside its support.
type Objective func(x, grad []float64) float64

// A Problem is an objective with the coordinates to work in. Around an origin, u stands for the point origin + L·u,
// where L is the preconditioner. The nearer L·L' is to the inverse curvature, the fewer steps are needed.
type Problem struct {
	Objective      Objective
	Preconditioner gauss.Factor
	// Fixed, if not nil, is a unit vector along which u does not move.
	Fixed []float64
	// Tolerance is the gain in the objective that is no longer worth a step. Zero means defaultTolerance.
	Tolerance float64
	// Dense asks for a dense covariance in any dimension.
	Dense bool
}

// defaultTolerance leaves a maximum within about 0.0005 standard deviations. A tighter one only costs steps.
const defaultTolerance = 1e-7

// whitened evaluates a problem in the coordinates u around one origin.
type whitened struct {
	Problem
	frame   gauss.Normal
	x, grad []float64
}

func (p Problem) around(origin []float64) *whitened {
	return &whitened{
		Problem: p,
		frame:   gauss.Normal{Mean: origin, Factor: p.Preconditioner},
		x:       make([]float64, len(origin)),
		grad:    make([]float64, len(origin)),
	}
}

// at returns the objective and its gradient in u. The caller owns the gradient.
func (w *whitened) at(u []float64) (value float64, grad []float64) {
	w.frame.At(w.x, u)
	value, grad = w.Objective(w.x, w.grad), make([]float64, len(u))
	w.Preconditioner.Pull(grad, w.grad)
	w.project(grad)
	return value, grad
}

// project removes the part of u that lies along the fixed direction.
func (w *whitened) project(u []float64) {
	if w.Fixed != nil {
		vec.Axpy(u, -vec.Dot(u, w.Fixed), w.Fixed)
	}
}
