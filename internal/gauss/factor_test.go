package gauss

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/vec"
)

func normals(n int, random *vec.Rand) []float64 {
	x := make([]float64, n)
	random.Normals(x)
	return x
}

func gram(l mat.Matrix) *mat.Dense {
	var square mat.Dense
	square.Mul(l, l.T())
	return &square
}

func dense(t *testing.T, covariance ...float64) *Dense {
	t.Helper()
	f, ok := FromCovariance(covariance, int(math.Sqrt(float64(len(covariance)))))
	if !ok {
		t.Fatal("the covariance was refused")
	}
	return f
}

func wantAll(t *testing.T, what string, got, want []float64) {
	t.Helper()
	for i := range want {
		if !brute.Close(got[i], want[i], 1e-9) {
			t.Fatalf("%s is %v, want %v", what, got, want)
		}
	}
}

// matrixOf returns the matrix of a linear map.
func matrixOf(apply func(dst, src []float64), dim int) *mat.Dense {
	m := mat.NewDense(dim, dim, nil)
	for j := range dim {
		basis, image := make([]float64, dim), make([]float64, dim)
		basis[j] = 1
		apply(image, basis)
		m.SetCol(j, image)
	}
	return m
}

func entries(m mat.Matrix) []float64 { return mat.DenseCopyOf(m).RawMatrix().Data }

func TestDenseFactorsEqualGonum(t *testing.T) {
	for _, dim := range []int{1, 2, 7, 33, 70} {
		random := vec.NewRand(uint64(dim))
		covariance := gram(mat.NewDense(dim, 3*dim, normals(3*dim*dim, random)))
		var precision mat.Dense
		if err := precision.Inverse(covariance); err != nil {
			t.Fatal(err)
		}
		fromPrecision, _ := FromPrecision(entries(&precision), dim)
		for _, f := range []*Dense{dense(t, entries(covariance)...), fromPrecision} {
			wantAll(t, "L·L'", entries(gram(matrixOf(f.Color, dim))), entries(covariance))
			wantAll(t, "the covariance", f.Covariance(), entries(covariance))
			wantAll(t, "the precision", f.Precision(), entries(&precision))
			wantAll(t, "the inverse", f.Inverse(), entries(matrixOf(f.Whiten, dim)))
			var solution mat.Dense
			b := normals(dim, random)
			solution.Mul(&precision, mat.NewDense(dim, 1, b))
			wantAll(t, "the solution", f.Solve(b), entries(&solution))
		}
	}
}

func TestMatricesThatAreNoCovarianceAreRefused(t *testing.T) {
	for _, matrix := range [][]float64{{1, 2, 2, 1}, {1, 1, 1, 1}, {math.NaN(), 0, 0, 1}, {math.Inf(1), 0, 0, 1}} {
		_, asCovariance := FromCovariance(matrix, 2)
		if _, asPrecision := FromPrecision(matrix, 2); asCovariance || asPrecision {
			t.Errorf("%v was taken", matrix)
		}
	}
}

func TestEveryFactorIsOneMatrix(t *testing.T) {
	const dim = 3
	full := dense(t, 4, 1, -1, 1, 2, 0.5, -1, 0.5, 3)
	for name, f := range map[string]Factor{
		"dense":    full,
		"diagonal": Diagonal{0.5, 2, 3},
		"blocks":   Blocks{{0, 1, Diagonal{2}}, {1, 3, dense(t, 2, 1, 1, 3)}},
		"bordered": Bordered{Leading: Diagonal{2}, Slopes: [][]float64{{0.5, -3}}},
		"low rank": &LowRank{Base: full, Directions: [][]float64{{0.6, 0.8, 0}, {0, 0, 1}}, Stretch: []float64{0.1, 3}, Rest: 1.7},
	} {
		t.Run(name, func(t *testing.T) {
			l := matrixOf(f.Color, dim)
			var inverse, product mat.Dense
			if err := inverse.Inverse(l); err != nil {
				t.Fatal(err)
			}
			throughBatch := func(apply func(dst, src []vec.Block)) []float64 {
				return entries(matrixOf(func(dst, src []float64) {
					in, out := vec.NewBlocks(dim), vec.NewBlocks(dim)
					vec.NewRand(1).Normals(vec.Flat(out))
					SetLane(in, 17, src)
					apply(out, in)
					GetLane(dst, out, 17)
				}, dim))
			}
			wantAll(t, "Whiten", entries(matrixOf(f.Whiten, dim)), entries(&inverse))
			wantAll(t, "Pull", entries(matrixOf(f.Pull, dim)), entries(l.T()))
			wantAll(t, "ColorBatch", throughBatch(f.ColorBatch), entries(l))
			wantAll(t, "WhitenBatch", throughBatch(f.WhitenBatch), entries(&inverse))
			wantAll(t, "LogDet", []float64{f.LogDet()}, []float64{math.Log(mat.Det(l))})
			wantAll(t, "Marginal", Marginal(f, dim, 1, 2), entries(gram(l).Slice(1, 3, 1, 3)))
			wantAll(t, "Times", Times(f, []float64{0, 1, 0}), entries(gram(l).ColView(1)))
			var given mat.Dense
			if err := given.Inverse(gram(inverse.T()).Slice(1, 3, 1, 3)); err != nil {
				t.Fatal(err)
			}
			wantAll(t, "Conditional", entries(gram(matrixOf(Conditional(f, dim, []int{1, 2}).Color, 2))), entries(&given))
			product.Mul(l, matrixOf(full.Color, dim))
			composed, _ := Compose(f, full)
			wantAll(t, "Compose", composed.Covariance(), entries(gram(&product)))
		})
	}
}
