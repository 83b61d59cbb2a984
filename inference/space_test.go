package inference

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// randomSpace has constraints on random forms that all hold at zero, and often more of them than coordinates.
func randomSpace(seed, dim int) (s space) {
	random := newRandom(seed)
	for range 1 + random.IntN(dim+2) {
		k := constraint{lower: -0.5 - random.Float64(), upper: []float64{math.Inf(1), 0.5 + random.Float64()}[random.IntN(2)]}
		for _, j := range random.Perm(dim)[:1+random.IntN(3)] {
			k.form = append(k.form, compiler.Coefficient{Parameter: j, Value: random.NormFloat64()})
		}
		s = s.confine(k, func(int) float64 { return 1 })
	}
	return s
}

func TestAChartKeepsToItsConstraintsWithTheRightJacobian(t *testing.T) {
	const dim = 4
	sheared, walled := 0, 0
	for seed := range 200 {
		s, random := randomSpace(seed, dim), vec.NewRand(uint64(seed))
		sheared, walled = sheared+min(len(s.shears), 1), walled+min(len(s.walls), 1)
		c, x, theta, tilt := s.newChart(), make([]float64, dim), make([]float64, dim), make([]float64, dim)
		random.Normals(x)
		random.Normals(tilt)
		jacobian := mat.NewDense(dim, dim, nil)
		for cell := range dim * dim {
			jacobian.Set(cell/dim, cell%dim, brute.Slope(func(x []float64) float64 { c.place(theta, x); return theta[cell/dim] }, x, cell%dim))
		}
		logDensity := func(x []float64) float64 { return c.place(theta, x) + vec.Dot(tilt, theta) }
		var slopes []float64
		for j := range dim {
			slopes = append(slopes, brute.Slope(logDensity, x, j))
		}
		logJacobian, grad := c.place(theta, x), slices.Clone(tilt)
		c.pullBack(grad)
		want, _ := mat.LogDet(jacobian)
		wantClose(t, "the log Jacobian", logJacobian, want, 1e-4)
		if s.contains(theta) != s.admits(theta) {
			t.Errorf("space %d breaks a constraint that is no wall", seed)
		}

		xs, thetas, sum := vec.NewBlocks(dim), vec.NewBlocks(dim), vec.Block{}
		gauss.SetLane(xs, 0, x)
		c.placeBatch(thetas, xs, &sum)
		if s.admits(theta) {
			wantClose(t, "the batch's log Jacobian", sum[0], logJacobian, 1e-10)
		} else if !math.IsInf(sum[0], -1) {
			t.Errorf("space %d: a batch admits a point past a wall", seed)
		}
		for j, back := range s.free(theta) {
			wantClose(t, "a coordinate after the round trip", back, x[j], 1e-6)
			wantClose(t, "the gradient", grad[j], slopes[j], 1e-5)
			wantClose(t, "the batch's θ", thetas[j][0], theta[j], 1e-10)
		}
	}
	if sheared < 20 || walled < 20 {
		t.Errorf("%d spaces had shears and %d had walls", sheared, walled)
	}
}
