package transform

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/varmcmc/bn/inference/internal/testkit"
	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// randomSpace has constraints on random forms that all hold at zero, and often more of them than coordinates.
func randomSpace(seed, dim int) (s Space) {
	random := testkit.NewRandom(seed)
	for range 1 + random.IntN(dim+2) {
		k := Constraint{Lower: -0.5 - random.Float64(), Upper: []float64{math.Inf(1), 0.5 + random.Float64()}[random.IntN(2)]}
		for _, j := range random.Perm(dim)[:1+random.IntN(3)] {
			k.Form = append(k.Form, prior.Coefficient{Parameter: j, Value: random.NormFloat64()})
		}
		s = s.With(k, func(int) float64 { return 1 })
	}
	return s
}

func TestAChartKeepsToItsConstraintsWithTheRightJacobian(t *testing.T) {
	const dim = 4
	sheared, unmapped := 0, 0
	for seed := range 200 {
		s, random := randomSpace(seed, dim), vec.NewRand(uint64(seed))
		sheared, unmapped = sheared+min(len(s.shears), 1), unmapped+min(len(s.unmapped), 1)
		c, x, theta, tilt := s.NewChart(), make([]float64, dim), make([]float64, dim), make([]float64, dim)
		random.Normals(x)
		random.Normals(tilt)
		jacobian := mat.NewDense(dim, dim, nil)
		for cell := range dim * dim {
			jacobian.Set(cell/dim, cell%dim, brute.Slope(func(x []float64) float64 { c.Place(theta, x); return theta[cell/dim] }, x, cell%dim))
		}
		logDensity := func(x []float64) float64 { return c.Place(theta, x) + vec.Dot(tilt, theta) }
		var slopes []float64
		for j := range dim {
			slopes = append(slopes, brute.Slope(logDensity, x, j))
		}
		logJacobian, grad := c.Place(theta, x), slices.Clone(tilt)
		c.PullBack(grad)
		want, _ := mat.LogDet(jacobian)
		coretest.WantClose(t, "the log Jacobian", logJacobian, want, 1e-4)
		if s.Contains(theta) != s.Admits(theta) {
			t.Errorf("space %d breaks a constraint that it should have mapped away", seed)
		}

		xs, thetas, sum := vec.NewBlocks(dim), vec.NewBlocks(dim), vec.Block{}
		gauss.SetLane(xs, 0, x)
		c.placeBatch(thetas, xs, &sum)
		if s.Admits(theta) {
			coretest.WantClose(t, "the batch's log Jacobian", sum[0], logJacobian, 1e-10)
		} else if !math.IsInf(sum[0], -1) {
			t.Errorf("space %d: a batch admits a point past an unmapped constraint", seed)
		}
		for j, back := range s.Free(theta) {
			coretest.WantClose(t, "a coordinate after the round trip", back, x[j], 1e-6)
			coretest.WantClose(t, "the gradient", grad[j], slopes[j], 1e-5)
			coretest.WantClose(t, "the batch's θ", thetas[j][0], theta[j], 1e-10)
		}
	}
	if sheared < 20 || unmapped < 20 {
		t.Errorf("%d spaces had shears and %d had unmapped constraints", sheared, unmapped)
	}
}
