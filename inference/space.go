package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/runtime"
)

// space maps free coordinates x, in which tuned kernels move, to parameters θ that respect their constraints:
//
//	x ─bounds→ u ─shears→ θ
//
// Each constrained form is one coordinate of u, so that a bound on a sum of weights, such as a sensitivity, is mapped
// away like that on a single weight. With the Jacobian, the density of x falls to zero towards every bound, and a
// maximum of the posterior on a bound becomes one ordinary mode.
//
// A space is a value: its methods return a new one.
type space struct {
	// constraints are all that θ must keep to. The walls are those of them that are not mapped away: moves that
	// break one are rejected.
	constraints, walls []constraint
	bounds             []bound
	shears             []shear // in order from θ to u
	// copies are the priors of the labellings that are folded onto this one, if any are.
	copies [][]compiler.PriorFactor
}

// shear adds a form of the other coordinates to one of them, which keeps volumes.
type shear struct {
	pivot int
	added form
}

// farEnd is the distance, in a parameter's scale, past which an end is only a wall. The map measures θ from
// its ends, so one at −1e15 would leave nothing of θ's digits.
const farEnd = 1e6

// newSpace returns the space of the priors' bounds.
func newSpace(c *runtime.Component) (s space) {
	// Bounds on single weights come first, so that each of those weights keeps a coordinate of its own.
	for _, single := range []bool{true, false} {
		for _, factor := range c.Priors {
			if lower, upper := factor.Prior.Bounds(); factor.Prior.IsTruncated() && single == (len(factor.Form.Coefficients) == 1) {
				s.add(constraint{factor.Form.Coefficients, lower - factor.Form.Constant, upper - factor.Form.Constant}, c.Scale)
			}
		}
	}
	return s
}

// confined tells whether any θ is ruled out.
func (s space) confined() bool { return len(s.constraints) > 0 }

// confine returns the space with one more constraint. scale gives a parameter's natural unit.
func (s space) confine(k constraint, scale func(parameter int) float64) space {
	s.constraints, s.walls, s.bounds, s.shears = slices.Clone(s.constraints), slices.Clone(s.walls), slices.Clone(s.bounds), slices.Clone(s.shears)
	s.add(k, scale)
	return s
}

// withWall returns the space with one more constraint, which is not mapped away and so leaves the coordinates as they are.
func (s space) withWall(k constraint) space {
	s.constraints, s.walls = append(slices.Clone(s.constraints), k), append(slices.Clone(s.walls), k)
	return s
}

// add gives the constraint a coordinate of u. If its form is made of coordinates that are all bounded already, there
// is none to give, and it becomes a wall.
func (s *space) add(k constraint, scale func(parameter int) float64) {
	s.constraints = append(s.constraints, k)
	over := k
	for _, h := range s.shears {
		over.form = over.form.plus(-over.form.coefficient(h.pivot), h.added)
	}
	boundOf := func(j int) int { return slices.IndexFunc(s.bounds, func(b bound) bool { return b.index == j }) }
	pivot, largest := compiler.None, 0.0
	for _, c := range over.form {
		if size := math.Abs(c.Value) * scale(c.Parameter); size >= largest && (len(over.form) == 1 || boundOf(c.Parameter) < 0) {
			pivot, largest = c.Parameter, size
		}
	}
	if pivot == compiler.None {
		s.walls = append(s.walls, k)
		return
	}
	over = over.dividedBy(over.form.coefficient(pivot))
	b, middle := bound{pivot, over.lower, over.upper, scale(pivot)}, min(max(0, over.lower), over.upper)
	if middle-b.lower > farEnd*b.scale {
		b.lower = math.Inf(-1)
	}
	if b.upper-middle > farEnd*b.scale {
		b.upper = math.Inf(1)
	}
	if b.lower != over.lower || b.upper != over.upper {
		s.walls = append(s.walls, k)
	}
	switch at := boundOf(pivot); {
	case math.IsInf(b.lower, 0) && math.IsInf(b.upper, 0):
	case at >= 0:
		s.bounds[at].lower, s.bounds[at].upper = max(s.bounds[at].lower, b.lower), min(s.bounds[at].upper, b.upper)
	case len(over.form) == 1:
		s.bounds = append(s.bounds, b)
	default:
		s.bounds, s.shears = append(s.bounds, b), append(s.shears, shear{pivot, over.form.plus(-1, only(pivot))})
	}
}

// free returns the coordinates of θ. A θ on or past a bound is put a little inside.
func (s space) free(theta []float64) []float64 {
	x := slices.Clone(theta)
	for _, h := range s.shears {
		x[h.pivot] += h.added.at(x)
	}
	for _, b := range s.bounds {
		x[b.index] = b.free(x[b.index])
	}
	return x
}

// unshear turns u into θ.
func (s space) unshear(u []float64) {
	for _, h := range slices.Backward(s.shears) {
		u[h.pivot] -= h.added.at(u)
	}
}

// sheared turns the factor of a covariance of θ into that of u, which is that of x away from the bounds. A factor
// that is not dense cannot hold the correlations, and stays as it is. Its first coordinate is parameter first.
func (s space) sheared(factor gauss.Factor, first int) gauss.Factor {
	switch factor := factor.(type) {
	case gauss.Blocks:
		blocks := slices.Clone(factor)
		for i := range blocks {
			blocks[i].Factor = s.sheared(blocks[i].Factor, first+blocks[i].First)
		}
		return blocks
	case *gauss.Dense:
		dim := factor.Dim()
		outside := func(j int) bool { return j < first || j >= first+dim }
		shears := slices.DeleteFunc(slices.Clone(s.shears), func(h shear) bool {
			return outside(h.pivot) || slices.ContainsFunc(h.added, func(c compiler.Coefficient) bool { return outside(c.Parameter) })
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

// admits tells whether θ keeps to the walls.
func (s space) admits(theta []float64) bool {
	return !slices.ContainsFunc(s.walls, func(k constraint) bool { return k.excludes(k.form.at(theta)) })
}

// contains tells whether θ is strictly inside all the constraints.
func (s space) contains(theta []float64) bool {
	return !slices.ContainsFunc(s.constraints, func(k constraint) bool {
		value := k.form.at(theta)
		return !(value > k.lower && value < k.upper)
	})
}

// cloud returns at least n points θ whose coordinates come from a Gaussian, in pairs that mirror each other in its
// mean. Up to the size of a dense factor their covariance is exact too, so that a choice which rests on their
// moments does not depend on the order of the parameters.
func (s space) cloud(from gauss.Normal, n int, random *vec.Rand) (points [][]float64) {
	dim, pairs := len(from.Mean), (n+1)/2
	exact := dim <= gauss.MaxDense
	if exact {
		pairs = max(pairs, dim)
	}
	noise := slices.Collect(slices.Chunk(make([]float64, dim*pairs), pairs)) // by coordinate
	for _, row := range noise {
		random.Normals(row)
	}
	if exact {
		orthonormalise(noise)
		for _, row := range noise {
			vec.Scale(row, math.Sqrt(float64(pairs)))
		}
	}
	chart, z, x := s.newChart(), make([]float64, dim), make([]float64, dim)
	for i := range 2 * pairs {
		for j, row := range noise {
			z[j] = row[i/2] * float64(1-i%2*2)
		}
		from.At(x, z)
		points = append(points, make([]float64, dim))
		chart.place(points[i], x)
	}
	return points
}

// centreOf returns the mean of some points.
func centreOf(points [][]float64) []float64 {
	centre := make([]float64, len(points[0]))
	for _, theta := range points {
		vec.Axpy(centre, 1/float64(len(points)), theta)
	}
	return centre
}

// batches returns the coordinates of some points θ, with copies of the last in any spare lanes.
func (s space) batches(thetas [][]float64) (batches [][]vec.Block) {
	for some := range slices.Chunk(thetas, vec.Lanes) {
		batch := vec.NewBlocks(len(some[0]))
		for lane := range vec.Lanes {
			gauss.SetLane(batch, lane, s.free(some[min(lane, len(some)-1)]))
		}
		batches = append(batches, batch)
	}
	return batches
}
