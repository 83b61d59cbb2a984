package vec

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"unsafe"
)

// naiveProduct returns the flat product of a dense row-major matrix with rows of the given width.
func naiveProduct(rows, width int, a, in []float64) []sum {
	out, cols := make([]sum, rows*width), len(in)/max(width, 1)
	for i := range out {
		for j := range cols {
			out[i].add(a[i/width*cols+j] * in[j*width+i%width])
		}
	}
	return out
}

func TestBlockProducts(t *testing.T) {
	eachPath(t, func(t *testing.T) {
		r := NewRand(6)
		for n := range 14 {
			in := randomBlocks(r, n)
			a, zeroed, out := fenced(t, r, n*n), make([]float64, n*n), randomBlocks(r, n)
			for i := range a {
				if zeroed[i] = a[i]; i%n > i/n {
					a[i], zeroed[i] = math.NaN(), 0
				}
			}
			MulLower(out, a, in)
			checkSums(t, fmt.Sprint("MulLower ", n), Flat(out), naiveProduct(n, Lanes, zeroed, Flat(in)), 1e-14)

			squares, want := (*Block)(fenced(t, r, Lanes)), make([]sum, Lanes)
			for i, v := range Flat(in) {
				want[i%Lanes].add(v * v)
			}
			SumSquares(squares, in)
			checkSums(t, fmt.Sprint("SumSquares ", n), squares[:], want, 1e-14)
		}
	})
}

func TestSliceAlgebra(t *testing.T) {
	eachPath(t, func(t *testing.T) {
		r := NewRand(7)
		for n := range 140 {
			for _, terms := range []int{0, 1, 5} {
				out, a, x := fenced(t, r, n), fenced(t, r, n*terms), fenced(t, r, terms)
				Combine(out, a, x)
				checkSums(t, fmt.Sprint("Combine ", terms), out, naiveProduct(1, n, x, a), 1e-14)
			}
			x, y := fenced(t, r, n), fenced(t, r, n)
			totals, wantY := make([]sum, 2), startingAt(y)
			for i := range x {
				totals[0].add(x[i])
				totals[1].add(x[i] * y[i])
				wantY[i].add(-0.3 * x[i])
			}
			checkSums(t, fmt.Sprint("Sum and Dot ", n), []float64{Sum(x), Dot(x, y)}, totals, 1e-14)
			if cx, cy := slices.Clone(x), slices.Clone(y); Sum(x) != Sum(cx) || Dot(x, y) != Dot(cx, cy) {
				t.Errorf("Sum or Dot of %d depends on alignment", n)
			}
			Axpy(y, -0.3, x)
			checkSums(t, "Axpy", y, wantY, 1e-14)
		}
	})
}

func TestSparse(t *testing.T) {
	const rows, cols = 6, 9
	start, index := []int32{0, 0, 1, 4, 4, 6, 11}, []int32{8, 0, 3, 3, 7, 1, 2, 4, 6, 8, 0}
	eachPath(t, func(t *testing.T) {
		r := NewRand(8)
		for _, coef := range [][]float64{nil, fenced(t, r, len(index))} {
			s, dense := NewSparse(start, index, coef), make([]float64, rows*cols)
			for i := range rows {
				for k := start[i]; k < start[i+1]; k++ {
					if coef == nil {
						dense[i*cols+int(index[k])]++
					} else {
						dense[i*cols+int(index[k])] += coef[k]
					}
				}
			}
			blocks, v := randomBlocks(r, cols+rows), fenced(t, r, cols+rows)
			s.ApplyBlocks(blocks[cols:], blocks)
			checkSums(t, "ApplyBlocks", Flat(blocks[cols:]), naiveProduct(rows, Lanes, dense, Flat(blocks[:cols])), 1e-13)
			if octets := fenced(t, r, Octet*(cols+rows)); coef == nil {
				s.ApplyOctets(octets[Octet*cols:], octets)
				checkSums(t, "ApplyOctets", octets[Octet*cols:], naiveProduct(rows, Octet, dense, octets[:Octet*cols]), 1e-13)
			}
			s.Apply(v[cols:], v)
			checkSums(t, "Apply", v[cols:], naiveProduct(rows, 1, dense, v[:cols]), 1e-13)
			want := naiveProduct(1, cols, v[cols:], dense)
			for j := range want {
				want[j].add(v[j])
			}
			s.AddTransposed(v[cols:], v)
			checkSums(t, "AddTransposed", v, want, 1e-13)
		}
	})
}

func TestNewBlocksAreAligned(t *testing.T) {
	for n := 1; n < 200; n++ {
		b := NewBlocks(n)
		if at := uintptr(unsafe.Pointer(&b[0])); at%64 != 0 || len(b) != n || &Flat(b)[n*Lanes-1] != &b[n-1][Lanes-1] {
			t.Fatalf("NewBlocks(%d) has %d blocks at %#x", n, len(b), at)
		}
	}
}

func TestMisfitsPanic(t *testing.T) {
	d, two, three, blocks := NewDesign(3, 2), make([]float64, 2), make([]float64, 3), NewBlocks(2)
	for name, call := range map[string]func(){
		"SetRow":          func() { d.SetRow(3, two, 0, 1) },
		"LogLik":          func() { d.LogLik(three) },
		"Gradient":        func() { d.Gradient(two, three) },
		"coarse Gradient": func() { d.Coarse().Gradient(three, two) },
		"LogLikBatch":     func() { d.LogLikBatch(blocks[:1], new(Block)) },
		"AddGram":         func() { d.AddGram(three, three) },
		"MulLower":        func() { MulLower(blocks, three, NewBlocks(2)) },
		"Combine":         func() { Combine(two, three, two) },
		"Exp":             func() { Exp(two, three) },
		"negative index":  func() { NewSparse([]int32{0, 1}, []int32{-1}, nil) },
		"falling starts":  func() { NewSparse([]int32{0, 2, 1}, []int32{0}, nil) },
		"short coef":      func() { NewSparse([]int32{0, 3}, []int32{0, 0, 0}, two) },
		"short input":     func() { NewSparse([]int32{0, 1}, []int32{2}, nil).ApplyBlocks(NewBlocks(1), blocks) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("the call was let through")
				}
			}()
			call()
		})
	}
}

func TestNothingAllocates(t *testing.T) {
	eachPath(t, func(t *testing.T) {
		r := NewRand(9)
		d := newTable(r, 40, 2, 35, 1).Design
		coarse, s := d.Coarse(), NewSparse([]int32{0, 1, 2}, []int32{1, 0}, []float64{2, 3})
		// The arguments live on the stack, so one that escaped would count too.
		allocations := testing.AllocsPerRun(5, func() {
			var theta, grad [2]float64
			var square [4]float64
			var a, b, c [40]float64
			var in, out [2]Block
			d.LogLik(theta[:])
			d.Gradient(theta[:], grad[:])
			coarse.Gradient(theta[:], grad[:])
			d.LogLikBatch(in[:], &out[0])
			d.SigmoidSumBatch(in[:], &out[0])
			d.Predictor(theta[:], a[:])
			d.AddTransposed(a[:], grad[:])
			d.AddGram(a[:], square[:])
			d.Variances(square[:], a[:])
			MulLower(out[:], square[:], in[:])
			SumSquares(&out[0], in[:])
			Combine(grad[:], square[:], theta[:])
			s.Apply(a[:], b[:])
			s.AddTransposed(a[:], b[:])
			s.ApplyBlocks(out[:], in[:])
			Exp(a[:], b[:])
			Log(a[:], b[:])
			Sigmoid(a[:], b[:])
			LogSigmoid(a[:], b[:])
			LogSigmoidPair(a[:], b[:], c[:])
			Softplus(a[:], b[:], c[:])
			LogAddExp(a[:], b[:], c[:])
			LogAddExpShare(a[:], b[:], b[:], c[:])
			Axpy(a[:], Dot(a[:], b[:])+Sum(c[:]), b[:])
			r.Uniforms(a[:])
			r.Normals(a[:])
		})
		if allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}
