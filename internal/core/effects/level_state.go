package effects

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/vec"
)

// A levelState carries out the map of chart.go for one level, and its gradient. Where each group has one effect, which is the
// usual case, the matrices are numbers, and each step is one loop over the groups.
type levelState struct {
	*Level
	// root is Λ, and byRoot the gradient by it.
	root, byRoot []float64
	// precisionRoots has each group's R, and products its h·Λ. With one effect there is only 1/R.
	precisionRoots, products []float64
	// logJacobians has each group's −log det R, and logJacobian their sum.
	logJacobians []float64
	logJacobian  float64
	// pull is b and standard is v. Both are laid out like the effects, and so is spare.
	pull, standard, spare []float64
	// small is scratch for six vectors and two matrices of one group.
	small []float64
}

func newLevelState(l *Level) levelState {
	q, effects := l.Width, l.Width*l.Size
	s := levelState{
		Level: l, root: slices.Repeat([]float64{math.NaN()}, q*q), byRoot: make([]float64, q*q), precisionRoots: make([]float64, q*effects),
		logJacobians: make([]float64, l.Size), pull: make([]float64, effects), standard: make([]float64, effects), spare: make([]float64, effects),
		small: make([]float64, 6*q+2*q*q),
	}
	if q > 1 {
		s.products = make([]float64, q*effects)
	}
	return s
}

func (s *levelState) vector(k int) []float64 { return s.small[k*s.Width:][:s.Width] }

func (s *levelState) matrix(k int) []float64 {
	return s.small[6*s.Width+k*s.Width*s.Width:][:s.Width*s.Width]
}

// of returns a group's matrix, of those of all the groups.
func (s *levelState) of(matrices []float64, group int) []float64 {
	return matrices[group*s.Width*s.Width:][:s.Width*s.Width]
}

// factor sets Λ and each R. They stay as they are while only weights and effects move.
func (s *levelState) factor(globals []float64) {
	q, root := s.Width, s.matrix(0)
	if s.setRoot(root, globals); slices.Equal(root, s.root) {
		return
	}
	copy(s.root, root)
	if q == 1 {
		for group, h := range s.own {
			s.logJacobians[group] = 1 + root[0]*root[0]*h
		}
		vec.Log(s.logJacobians, s.logJacobians)
		vec.Scale(s.logJacobians, -0.5)
		vec.Exp(s.precisionRoots, s.logJacobians)
	} else {
		for group := range s.Size {
			r, determinant := s.of(s.precisionRoots, group), 1.0
			precisionRoot(r, s.of(s.products, group), s.of(s.own, group), root, q)
			for a := range q {
				determinant *= r[a*q+a]
			}
			s.logJacobians[group] = 1 / determinant
		}
		vec.Log(s.logJacobians, s.logJacobians)
	}
	s.logJacobian = vec.Sum(s.logJacobians)
}

// mean sets y = R⁻¹·Λ'·b for a group, and b itself.
func (s *levelState) mean(y, b []float64, group int) {
	gather(b, s.pull, group)
	multiplyUpper(y, s.root, b)
	solveLower(s.of(s.precisionRoots, group), y)
}

// place sets the effects, and v, from their coordinates.
func (s *levelState) place(effects, z []float64) {
	if s.Width == 1 {
		sd, n := s.root[0], s.Size
		pull, standard, effects, z := s.pull[:n], s.standard[:n], effects[:n], z[:n]
		for group, r := range s.precisionRoots[:n] {
			standard[group] = r * (r*sd*pull[group] + z[group])
			effects[group] = sd * standard[group]
		}
		return
	}
	v, x := s.vector(0), s.vector(1)
	for group := range s.Size {
		s.mean(v, x, group)
		for a := range v {
			v[a] += z[a*s.Size+group]
		}
		solveUpper(s.of(s.precisionRoots, group), v)
		multiplyLower(x, s.root, v)
		scatter(s.standard, v, group)
		scatter(effects, x, group)
	}
}

// standardise undoes place.
func (s *levelState) standardise(z, effects []float64) {
	if s.Width == 1 {
		sd := s.root[0]
		for group, r := range s.precisionRoots {
			z[group] = effects[group]/(sd*r) - r*sd*s.pull[group]
		}
		return
	}
	v, y, x := s.vector(0), s.vector(1), s.vector(2)
	for group := range s.Size {
		s.mean(y, x, group)
		gather(v, effects, group)
		solveLower(s.root, v)
		multiplyUpper(x, s.of(s.precisionRoots, group), v)
		for a := range x {
			z[a*s.Size+group] = x[a] - y[a]
		}
	}
}

// byGroup returns each group's log density of its coordinates under the prior, without the constant. The result belongs to s.
func (s *levelState) byGroup() []float64 {
	sums := s.spare[:s.Size]
	copy(sums, s.logJacobians)
	for a := range s.Width {
		for group, v := range s.standard[a*s.Size:][:s.Size] {
			sums[group] -= v * v / 2
		}
	}
	return sums
}

// pullBack takes the gradient of some function by the effects, and adds the level's own log density to that function. It sets
// the gradient by z and byRoot, and returns that by b, which belongs to s. This is place backwards, step by step.
func (s *levelState) pullBack(byZ, byEffects []float64) (byPull []float64) {
	if s.Width == 1 {
		sd, bySD, n := s.root[0], 0.0, s.Size
		pull, standard, own, byEffects, byZ, byPull := s.pull[:n], s.standard[:n], s.own[:n], byEffects[:n], byZ[:n], s.spare[:n]
		for group, r := range s.precisionRoots[:n] {
			v, b := standard[group], pull[group]
			t := r * (sd*byEffects[group] - v)
			byR := -(v*t + r*t*r*sd*b + r)
			byZ[group], byPull[group] = t, sd*r*t
			bySD += byEffects[group]*v + b*r*t + byR*sd*own[group]*r
		}
		s.byRoot[0] = bySD
		return byPull
	}
	clear(s.byRoot)
	for group := range s.Size {
		s.pullBackGroup(byZ, byEffects, group)
	}
	return s.spare
}

func (s *levelState) pullBackGroup(byZ, byEffects []float64, group int) {
	q, r, product := s.Width, s.of(s.precisionRoots, group), s.of(s.products, group)
	byU, v, b, y, t, w := s.vector(0), s.vector(1), s.vector(2), s.vector(3), s.vector(4), s.vector(5)
	gather(byU, byEffects, group)
	gather(v, s.standard, group)
	s.mean(y, b, group)
	// t is the gradient by z, and w that by Λ'·b.
	multiplyUpper(t, s.root, byU)
	for a := range t {
		t[a] -= v[a]
	}
	solveLower(r, t)
	scatter(byZ, t, group)
	copy(w, t)
	solveUpper(r, w)
	for a := range q {
		for c := range a + 1 {
			s.byRoot[a*q+c] += byU[a]*v[c] + b[a]*w[c]
		}
	}
	multiplyLower(b, s.root, w)
	scatter(s.spare, b, group)

	// The gradient by R is the lower triangle of −v·t' − w·y' − R'⁻¹. That by P = R·R' is then R'⁻¹·F·R⁻¹/2, where F is the
	// symmetric matrix with the lower triangle of R' times the gradient by R (Murray 2016). Here R'·w = t, and R'·v = y + z.
	multiplyUpper(w, r, v)
	f, transposed := s.matrix(0), s.matrix(1)
	for a := range q {
		for c := range a + 1 {
			f[a*q+c] = -w[a]*t[c] - t[a]*y[c]
			f[c*q+a] = f[a*q+c]
		}
		f[a*q+a]--
	}
	for a := range q {
		solveUpper(r, f[a*q:][:q])
		for c := range q {
			transposed[c*q+a] = f[a*q+c]
		}
	}
	// P = I + Λ'·h·Λ, so the gradient by Λ gains 2·h·Λ times that by P.
	for c := range q {
		column := transposed[c*q:][:q]
		solveUpper(r, column)
		for a := c; a < q; a++ {
			for k, value := range column {
				s.byRoot[a*q+c] += product[a*q+k] * value
			}
		}
	}
}
