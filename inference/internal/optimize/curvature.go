package optimize

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/varmcmc/bn/inference/internal/numeric"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// The Laplace approximation at a maximum of f has the covariance H⁻¹, with H = −∇²f. H is never derived: its product
// with a unit vector v is a central difference of gradients,
//
//	H·v ≈ (∇f(x − h·v) − ∇f(x + h·v)) / 2h.

const (
	// differenceStep is h, in units of the preconditioner. It is a good part of a standard deviation, so that the kink
	// of a Laplace prior counts for what it is worth on that scale. A smaller step would be more exact where f is smooth.
	differenceStep = 0.5
	// fixedCurvature is given to the fixed direction, which so keeps a fifth of the preconditioner's width.
	fixedCurvature = 25
	// A Hessian that is not positive definite gets ever larger ridges on its diagonal. Slower growth would distort it
	// less, and take more factorisations.
	firstRidge, lastRidge, ridgeGrowth = 1e-6, 1e3, 3
	// Past gauss.MaxDense, lowRank directions get a curvature of their own, after subspacePasses passes, and restProbes
	// more estimate that of the rest. Each costs two gradients a direction, and gives a closer fit.
	lowRank, subspacePasses, restProbes = 16, 4, 4
)

// Covariance returns the factor of the inverse curvature at x, or the preconditioner if there is none. Past
// gauss.MaxDense dimensions, unless p.Dense is set, it is a low-rank change of the preconditioner. Only then are random
// numbers drawn.
func (p Problem) Covariance(ctx context.Context, x []float64, random *vec.Rand) gauss.Factor {
	if len(x) > gauss.MaxDense && !p.Dense {
		return p.around(x).lowRankCovariance(ctx, random)
	}
	return p.around(x).denseCovariance(ctx)
}

// hessianProduct returns H·direction at the origin, for a unit direction.
func (w *whitened) hessianProduct(direction []float64) []float64 {
	u := make([]float64, len(direction))
	vec.Axpy(u, differenceStep, direction)
	w.project(u)
	_, ahead := w.at(u)
	vec.Scale(u, -1)
	_, behind := w.at(u)
	for j := range behind {
		behind[j] = (behind[j] - ahead[j]) / (2 * differenceStep)
	}
	if w.Fixed != nil {
		vec.Axpy(behind, fixedCurvature*vec.Dot(direction, w.Fixed), w.Fixed)
	}
	return behind
}

func (w *whitened) denseCovariance(ctx context.Context) gauss.Factor {
	dim := len(w.x)
	hessian, basis := make([]float64, dim*dim), make([]float64, dim)
	for i := 0; i < dim && ctx.Err() == nil; i++ {
		basis[i] = 1
		for j, value := range w.hessianProduct(basis) {
			hessian[i*dim+j] += value / 2
			hessian[j*dim+i] += value / 2
		}
		basis[i] = 0
	}
	return WithPrecision(w.Preconditioner, hessian, dim)
}

// WithPrecision returns the factor of the covariance that has that precision in the coordinates which outer whitens, or outer
// itself if there is none. It overwrites the precision.
func WithPrecision(outer gauss.Factor, precision []float64, dim int) gauss.Factor {
	// On a saddle, or at the edge of the support, the curvature is not positive.
	for ridge := firstRidge; ridge < lastRidge; ridge *= ridgeGrowth {
		if inner, ok := gauss.FromPrecision(precision, dim); ok {
			if factor, ok := gauss.Compose(outer, inner); ok {
				return factor
			}
		}
		for j := range dim {
			precision[j*dim+j] += ridge
		}
	}
	return outer
}

// lowRankCovariance finds the directions of greatest curvature by subspace iteration, and gives all other directions
// their mean curvature.
func (w *whitened) lowRankCovariance(ctx context.Context, random *vec.Rand) gauss.Factor {
	dim, basis := len(w.x), make([][]float64, lowRank+restProbes)
	for i := range basis {
		basis[i] = make([]float64, dim)
		random.Normals(basis[i])
	}
	for pass := 0; pass < subspacePasses && ctx.Err() == nil; pass++ {
		numeric.Orthonormalize(basis)
		for i := range lowRank {
			basis[i] = w.hessianProduct(basis[i])
		}
	}
	numeric.Orthonormalize(basis)
	projected, rest := mat.NewSymDense(lowRank, nil), 0.0
	for i, v := range basis {
		product := w.hessianProduct(v)
		if i >= lowRank {
			rest += vec.Dot(v, product) / restProbes
			continue
		}
		for j := range i + 1 {
			projected.SetSym(i, j, vec.Dot(basis[j], product))
		}
	}
	var eigen mat.EigenSym
	if !(rest > 0) || !eigen.Factorize(projected, true) {
		return w.Preconditioner
	}
	factor := &gauss.LowRank{Base: w.Preconditioner, Rest: 1 / math.Sqrt(rest)}
	for k, value := range eigen.RawValues() {
		direction := make([]float64, dim)
		for i := range lowRank {
			vec.Axpy(direction, eigen.RawQ().At(i, k), basis[i])
		}
		factor.Directions, factor.Stretch = append(factor.Directions, direction), append(factor.Stretch, 1/math.Sqrt(max(value, rest)))
	}
	return factor
}
