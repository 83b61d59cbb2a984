package gauss

import (
	"math"
	"slices"
	"testing"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/vec"
)

func twoParts(t *testing.T) *Mixture {
	return NewMixture(
		Part{Normal: Normal{[]float64{1, -1}, dense(t, 2, 0.8, 0.8, 1)}, Weight: 3, Tail: 0.4},
		Part{Normal: Normal{[]float64{-3, 2}, dense(t, 0.25, 0, 0, 1)}, Weight: 1, Tail: 0.1},
	)
}

// partDensities writes twoParts out. In two dimensions, Student's t with 4 degrees of freedom and
// scale s is (1 + r²/4s²)⁻³/2πs².
func partDensities(x []float64) (first, second float64) {
	shape := func(square, determinant, tail float64) float64 {
		return ((1-tail)*math.Exp(-square/2) + tail*math.Pow(1+square/tailSpread, -3)*4/tailSpread) / (2 * math.Pi * math.Sqrt(determinant))
	}
	a, b, c, d := x[0]-1, x[1]+1, x[0]+3, x[1]-2
	return 0.75 * shape((a*a-1.6*a*b+2*b*b)/1.36, 1.36, 0.4), 0.25 * shape(4*c*c+d*d, 0.25, 0.1)
}

// drawn returns a sample from m, and its points one by one, after checking the densities that came with them.
func drawn(t *testing.T, m *Mixture, batches int, seed uint64) (s Sample, points [][]float64) {
	w, random := m.NewWorker(), vec.NewRand(seed)
	for range batches {
		var logs, again vec.Block
		batch := vec.NewBlocks(m.Dim())
		w.DrawBatch(batch, &logs, random)
		w.LogDensityBatch(batch, &again)
		for lane := range logs {
			x := make([]float64, m.Dim())
			GetLane(x, batch, lane)
			wantAll(t, "the log density of a draw", []float64{logs[lane], again[lane]}, []float64{w.LogDensity(x), w.LogDensity(x)})
			points = append(points, x)
		}
		s.Batches = append(s.Batches, batch)
	}
	s.Weights = slices.Repeat([]float64{1}, len(points))
	return s, points
}

func wantMean(t *testing.T, what string, points [][]float64, want float64, f func(x []float64) float64) {
	t.Helper()
	var values []float64
	for _, x := range points {
		values = append(values, f(x))
	}
	if mean, se := brute.MeanAndSE(values); !(math.Abs(mean-want) < 4.5*se) {
		t.Errorf("%s is %.4f, want %.4f with a standard error of %.4f", what, mean, want, se)
	}
}

func TestDensityAndSharesEqualTheFormula(t *testing.T) {
	w := twoParts(t).NewWorker()
	for _, x := range [][]float64{{0, 0}, {-3, 2}, {5, -7}, {1e4, 1e5}} {
		first, second := partDensities(x)
		wantAll(t, "the log density and a share", []float64{w.LogDensity(x), w.Share(1)}, []float64{math.Log(first + second), second / (first + second)})
	}
}

func TestDrawsFollowTheDensity(t *testing.T) {
	for k, m := range []*Mixture{twoParts(t), NewMixture(twoParts(t).Parts[0])} {
		_, points := drawn(t, m, 600, 1)
		for _, f := range []func(x []float64) float64{
			func(x []float64) float64 { return math.Tanh(x[0]) },
			func(x []float64) float64 { return math.Tanh(x[0] * x[1]) },
			func(x []float64) float64 { return math.Tanh(math.Pow(x[1]/5, 4)) },
		} {
			want := 0.0
			for u := -5.0; u < 5; u += 0.04 {
				for v := -5.0; v < 5; v += 0.04 {
					x := []float64{math.Sinh(u), math.Sinh(v)}
					first, second := partDensities(x)
					want += []float64{first + second, first / 0.75}[k] * f(x) * math.Cosh(u) * math.Cosh(v) * 0.04 * 0.04
				}
			}
			wantMean(t, "a statistic", points, want, f)
		}
	}
}

// If Explain draws from the right conditional, a draw whitened by its part and scale is standard normal.
func TestExplainRecoversWhiteNoise(t *testing.T) {
	m := twoParts(t)
	_, points := drawn(t, m, 600, 2)
	w, random, z, scratch := m.NewWorker(), vec.NewRand(3), make([]float64, 2), make([]float64, 2)
	var explained [][]float64
	for _, x := range points {
		w.LogDensity(x)
		part, scale := w.Explain(random)
		explained = append(explained, []float64{float64(part), m.Parts[part].Locate(z, x, scratch) / (scale * scale)})
	}
	wantMean(t, "the second part's share", explained, 0.25, func(e []float64) float64 { return e[0] })
	wantMean(t, "|z|²", explained, 2, func(e []float64) float64 { return e[1] })
	wantMean(t, "|z|⁴", explained, 8, func(e []float64) float64 { return e[1] * e[1] })
}

func TestChooseFollowsTheWeights(t *testing.T) {
	random, weights := vec.NewRand(4), []float64{0, 1, 0, 3, 0}
	var choices [][]float64
	for range 5000 {
		i := Choose(weights, random)
		if choices = append(choices, []float64{float64(i)}); weights[i] == 0 {
			t.Fatalf("index %d has no weight", i)
		}
	}
	wantMean(t, "the index", choices, 2.5, func(x []float64) float64 { return x[0] })
}

func TestMomentsAreTheWeightedOnes(t *testing.T) {
	s, points := drawn(t, twoParts(t), 11, 5) // more than one strip, and not a whole number of them
	vec.NewRand(6).Uniforms(s.Weights)
	expect := func(f func(x []float64) float64) (sum float64) {
		for i, x := range points {
			sum += s.Weights[i] * f(x) / vec.Sum(s.Weights)
		}
		return sum
	}
	mean := []float64{expect(func(x []float64) float64 { return x[0] }), expect(func(x []float64) float64 { return x[1] })}
	var covariance []float64
	for k := range 4 {
		covariance = append(covariance, expect(func(x []float64) float64 { return (x[k/2] - mean[k/2]) * (x[k%2] - mean[k%2]) }))
	}
	old := twoParts(t).Parts[0].Normal
	fit, kept := s.Moments(old, s.Weights, 0), s.Moments(old, s.Weights, 1e15)
	wantAll(t, "the moments", slices.Concat(fit.Mean, Marginal(fit.Factor, 2, 0, 2)), slices.Concat(mean, covariance))
	wantAll(t, "under great inertia, the moments", slices.Concat(kept.Mean, Marginal(kept.Factor, 2, 0, 2)), []float64{1, -1, 2, 0.8, 0.8, 1})
}

func TestGrowingAndRefittingRecoverAMixture(t *testing.T) {
	truth := twoParts(t)
	train, _ := drawn(t, truth, 200, 7)
	test, _ := drawn(t, truth, 200, 8)
	one := NewMixture(Part{Normal: Normal{[]float64{0, 0}, dense(t, 1, 0, 0, 1)}, Weight: 1, Tail: 0.1})
	for range 5 {
		one = one.Refit(train, 1)
	}
	two := one.Grow([]float64{-4, 3}, 0.03)
	for range 60 {
		two = two.Refit(train, 1)
	}
	// 13 numbers fitted to 6,400 points should lose about 0.001 nats a point.
	if before, after := truth.Score(test)-one.Score(test), truth.Score(test)-two.Score(test); before < 0.1 || math.Abs(after) > 0.01 {
		t.Errorf("one part loses %.3f nats a point, and two lose %.3f", before, after)
	}
}

func TestStretchAddsVarianceAlongOneWay(t *testing.T) {
	f, _ := Stretch(dense(t, 2, 1, 1, 3), []float64{2, -4}, 0.5)
	wantAll(t, "the covariance", f.Covariance(), []float64{3, -1, -1, 7})
}

func TestByPartSplitsWeightsByShare(t *testing.T) {
	s, points := drawn(t, twoParts(t), 2, 9)
	vec.NewRand(10).Uniforms(s.Weights)
	weights := twoParts(t).ByPart(s)
	for i, x := range points {
		first, second := partDensities(x)
		wantAll(t, "a point's weights", []float64{weights[0][i], weights[1][i]}, []float64{s.Weights[i] * first / (first + second), s.Weights[i] * second / (first + second)})
	}
}
