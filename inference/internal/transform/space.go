// Package transform maps constrained parameters θ to free coordinates x, and gives the density of a component in those
// coordinates. Optimisers and tuned kernels work on x, and so never meet a bound.
//
// A constraint that is mapped away is an interval for a linear form of θ. The map has two steps:
//
//	x ─intervals→ u ─shears→ θ
//
// The shears make each constrained form one coordinate of u, so that a bound on a sum of weights, such as a sensitivity,
// is handled like a bound on a single weight. They keep volumes, so the density of x is
//
//	p(θ(x)) · Π duⱼ/dxⱼ.
//
// It falls to zero towards every bound, and a maximum of the posterior on a bound becomes an ordinary mode.
package transform

import (
	"cmp"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// A Space is a set of constraints with the map that respects them. The zero Space has none, and there x is θ.
// It is a value: methods that change it return a new one.
type Space struct {
	// constraints are all that θ must keep to. The unmapped ones are those that the map does not enforce: the density is
	// zero past them, so that moves which break one are rejected.
	constraints, unmapped []Constraint
	intervals             []interval
	shears                []shear // in order from θ to u
	// prior, if not nil, takes the place of the component's own.
	prior *prior.Joint
}

// shear adds a form of the other coordinates to one of them, which keeps volumes.
type shear struct {
	pivot int
	added Form
}

// farEnd is the distance from zero, in a parameter's scale, past which a bound is left unmapped. The map measures θ from
// its bounds, so one at −1e15 would leave nothing of θ's digits.
const farEnd = 1e6

// NewSpace returns the space of the priors' bounds.
func NewSpace(c *posterior.Component) (s Space) {
	// Bounds on single weights come first, so that each of those weights keeps a coordinate of its own.
	for _, single := range []bool{true, false} {
		for _, factor := range c.Prior.Linear {
			if lower, upper := factor.Distribution.Bounds(); factor.Distribution.IsTruncated() && single == (len(factor.Form.Coefficients) == 1) {
				s.add(Constraint{Form: factor.Form.Coefficients, Lower: lower - factor.Form.Constant, Upper: upper - factor.Form.Constant}, c.Scale)
			}
		}
	}
	for _, falling := range c.Prior.Falling {
		for _, gap := range falling.Gaps() {
			s.add(Constraint{Form: gap.Coefficients, Lower: -gap.Constant, Upper: math.Inf(1)}, c.Scale)
		}
	}
	return s
}

// IsConstrained reports whether any θ is ruled out.
func (s Space) IsConstrained() bool { return len(s.constraints) > 0 }

// IsIdentity reports whether x is θ. There may still be unmapped constraints.
func (s Space) IsIdentity() bool { return len(s.intervals) == 0 }

// HasShears reports whether some parameter depends on several coordinates.
func (s Space) HasShears() bool { return len(s.shears) > 0 }

// UnmappedCount returns how many constraints the map does not enforce.
func (s Space) UnmappedCount() int { return len(s.unmapped) }

// With returns the space with one more constraint. scale gives a parameter's natural unit.
func (s Space) With(k Constraint, scale func(parameter int) float64) Space {
	s.constraints, s.unmapped, s.intervals, s.shears = slices.Clone(s.constraints), slices.Clone(s.unmapped), slices.Clone(s.intervals), slices.Clone(s.shears)
	s.add(k, scale)
	return s
}

// WithUnmapped returns the space with one more constraint, which is not mapped away and so leaves the coordinates as they are.
func (s Space) WithUnmapped(k Constraint) Space {
	s.constraints, s.unmapped = append(slices.Clone(s.constraints), k), append(slices.Clone(s.unmapped), k)
	return s
}

// WithUnmappedOf returns the space with the unmapped constraints of another in place of its own. That changes what it
// admits, and neither its coordinates nor what it contains.
func (s Space) WithUnmappedOf(other Space) Space {
	s.unmapped = other.unmapped
	return s
}

// WithUnit returns the space in which a parameter with one bound has another unit. Its coordinate is like its logarithm up to about
// that far from the bound, and like the parameter itself beyond.
func (s Space) WithUnit(parameter int, unit float64) Space {
	s.intervals = slices.Clone(s.intervals)
	for i, v := range s.intervals {
		if v.index == parameter {
			s.intervals[i].scale = unit
		}
	}
	return s
}

// WithPrior returns the space whose densities have that prior, which must have the bounds of the component's own.
func (s Space) WithPrior(joint *prior.Joint) Space {
	s.prior = joint
	return s
}

// Prior returns that of the space's densities for a component.
func (s Space) Prior(c *posterior.Component) *prior.Joint { return cmp.Or(s.prior, c.Prior) }

// add gives the constraint a coordinate of u. If its form is made of coordinates that are all bounded already, there
// is none to give, and it stays unmapped.
func (s *Space) add(k Constraint, scale func(parameter int) float64) {
	s.constraints = append(s.constraints, k)
	over := k
	for _, h := range s.shears {
		over.Form = over.Form.Plus(-over.Form.coefficient(h.pivot), h.added)
	}
	intervalOf := func(j int) int { return slices.IndexFunc(s.intervals, func(v interval) bool { return v.index == j }) }
	pivot, largest := model.None, 0.0
	for _, c := range over.Form {
		if size := math.Abs(c.Value) * scale(c.Parameter); size >= largest && (len(over.Form) == 1 || intervalOf(c.Parameter) < 0) {
			pivot, largest = c.Parameter, size
		}
	}
	if pivot == model.None {
		s.unmapped = append(s.unmapped, k)
		return
	}
	over = over.dividedBy(over.Form.coefficient(pivot))
	v, middle := interval{pivot, over.Lower, over.Upper, scale(pivot)}, min(max(0, over.Lower), over.Upper)
	if middle-v.lower > farEnd*v.scale {
		v.lower = math.Inf(-1)
	}
	if v.upper-middle > farEnd*v.scale {
		v.upper = math.Inf(1)
	}
	if v.lower != over.Lower || v.upper != over.Upper {
		s.unmapped = append(s.unmapped, k)
	}
	switch at := intervalOf(pivot); {
	case math.IsInf(v.lower, 0) && math.IsInf(v.upper, 0):
	case at >= 0:
		s.intervals[at].lower, s.intervals[at].upper = max(s.intervals[at].lower, v.lower), min(s.intervals[at].upper, v.upper)
	case len(over.Form) == 1:
		s.intervals = append(s.intervals, v)
	default:
		s.intervals, s.shears = append(s.intervals, v), append(s.shears, shear{pivot, over.Form.Plus(-1, Single(pivot))})
	}
}

// Free returns the coordinates of θ. A θ on or past a bound is put a little inside.
func (s Space) Free(theta []float64) []float64 {
	x := slices.Clone(theta)
	for _, h := range s.shears {
		x[h.pivot] += h.added.At(x)
	}
	for _, v := range s.intervals {
		x[v.index] = v.free(x[v.index])
	}
	return x
}

// Unshear turns u into θ.
func (s Space) Unshear(u []float64) {
	for _, h := range slices.Backward(s.shears) {
		u[h.pivot] -= h.added.At(u)
	}
}

// Sheared turns the factor of a covariance of θ into that of u, which is that of x away from the bounds. A factor
// that is not dense cannot hold the correlations, and stays as it is.
func (s Space) Sheared(factor gauss.Factor) gauss.Factor { return s.shearedBlock(factor, 0) }

// shearedBlock is Sheared for a factor whose first coordinate is parameter first.
func (s Space) shearedBlock(factor gauss.Factor, first int) gauss.Factor {
	switch factor := factor.(type) {
	case gauss.Blocks:
		blocks := slices.Clone(factor)
		for i := range blocks {
			blocks[i].Factor = s.shearedBlock(blocks[i].Factor, first+blocks[i].First)
		}
		return blocks
	case *gauss.Dense:
		dim := factor.Dim()
		outside := func(j int) bool { return j < first || j >= first+dim }
		shears := slices.DeleteFunc(slices.Clone(s.shears), func(h shear) bool {
			return outside(h.pivot) || slices.ContainsFunc(h.added, func(c prior.Coefficient) bool { return outside(c.Parameter) })
		})
		if len(shears) == 0 {
			return factor
		}
		covariance := factor.Covariance()
		for _, h := range shears {
			for _, c := range h.added {
				to, from := h.pivot-first, c.Parameter-first
				vec.Axpy(covariance[to*dim:][:dim], c.Value, covariance[from*dim:][:dim])
				for row := range slices.Chunk(covariance, dim) {
					row[to] += c.Value * row[from]
				}
			}
		}
		if dense, ok := gauss.FromCovariance(covariance, dim); ok {
			return dense
		}
	}
	return factor
}

// Admits reports whether θ keeps to the unmapped constraints. A θ that came from the map keeps to all the others.
func (s Space) Admits(theta []float64) bool {
	return !slices.ContainsFunc(s.unmapped, func(k Constraint) bool { return k.Excludes(theta) })
}

// Contains reports whether θ is strictly inside all the constraints.
func (s Space) Contains(theta []float64) bool {
	return !slices.ContainsFunc(s.constraints, func(k Constraint) bool {
		if k.Outside != nil {
			return k.Outside(theta)
		}
		value := k.Form.At(theta)
		return !(value > k.Lower && value < k.Upper)
	})
}

// Batches returns the coordinates of some points θ, with copies of the last in any spare lanes.
func (s Space) Batches(thetas [][]float64) (batches [][]vec.Block) {
	for some := range slices.Chunk(thetas, vec.Lanes) {
		batch := vec.NewBlocks(len(some[0]))
		for lane := range vec.Lanes {
			gauss.SetLane(batch, lane, s.Free(some[min(lane, len(some)-1)]))
		}
		batches = append(batches, batch)
	}
	return batches
}

// MassOutside returns an upper bound on the probability that a Gaussian over θ breaks some constraint: the sum over the
// constraints, which may be more than 1.
func (s Space) MassOutside(n gauss.Normal) (mass float64) {
	for _, k := range s.constraints {
		mass += k.massOutside(n)
	}
	return mass
}

// jacobianCurvature is a typical curvature of an interval's log Jacobian, times the square of its unit. The greatest is
// 0.25 with one finite end, and 0.5 with two.
const jacobianCurvature = 0.3

// JacobianCurvature returns, for each of dim coordinates, about how much curvature the log Jacobian adds.
func (s Space) JacobianCurvature(dim int) []float64 {
	curvature := make([]float64, dim)
	for _, v := range s.intervals {
		_, unit := v.frame()
		curvature[v.index] = jacobianCurvature / (unit * unit)
	}
	return curvature
}
