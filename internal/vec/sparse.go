package vec

import (
	"slices"
	"sync"
)

// Sparse is a matrix in compressed rows. It is safe for concurrent use.
//
// In its products, out may be part of the same slice as in, but must not overlap it up to the largest index.
// An entry of in that is not finite may make any result NaN.
type Sparse struct {
	start, index []int32
	coef         []float64
	cols         int // one more than the largest index

	// What the products with one vector use is built when first needed.
	once            sync.Once
	byRow, byColumn []float64 // dense copies, where a vector product over the zeros too is faster
	transposed      *Sparse   // otherwise
}

// A dense copy is used up to denseRatio cells for each entry and row, as long as it stays in the nearest cache.
const denseRatio, denseCells, denseCols = 14, 3000, 128

func (s *Sparse) value(k int32) float64 {
	if s.coef == nil {
		return 1
	}
	return s.coef[k]
}

func (s *Sparse) wantsDense() bool {
	return s.Rows()*s.cols <= min(denseRatio*(len(s.index)+s.Rows()), denseCells) && s.cols <= denseCols
}

// wantsTransposed holds because gathering is faster than scattering, as long as there are few enough columns to visit.
func (s *Sparse) wantsTransposed() bool { return s.cols <= len(s.index)/4 }

// Bytes returns the matrix's memory, with or without the copies that products with one vector make.
func (s *Sparse) Bytes(copies bool) float64 {
	const header = 192
	entries := 4*len(s.index) + 8*len(s.coef)
	bytes := header + 4*len(s.start) + entries
	switch {
	case copies && s.wantsDense():
		bytes += 2 * 8 * s.Rows() * s.cols
	case copies && s.wantsTransposed():
		bytes += header + 4*s.cols + entries
	}
	return float64(bytes)
}

func (s *Sparse) prepare() {
	rows := s.Rows()
	if cells := rows * s.cols; s.wantsDense() {
		s.byRow, s.byColumn = make([]float64, cells), make([]float64, cells)
		for row := range rows {
			for k := s.start[row]; k < s.start[row+1]; k++ {
				s.byRow[row*s.cols+int(s.index[k])] += s.value(k)
				s.byColumn[int(s.index[k])*rows+row] += s.value(k)
			}
		}
		return
	}
	if s.wantsTransposed() {
		s.transposed = s.Transposed()
	}
}

// Transposed returns the transpose, which has a row for each column up to the last that is used.
func (s *Sparse) Transposed() *Sparse {
	t := &Sparse{cols: s.Rows(), start: make([]int32, s.cols+1), index: make([]int32, len(s.index)), coef: slices.Clone(s.coef)}
	for _, j := range s.index {
		t.start[j+1]++
	}
	for j := range s.cols {
		t.start[j+1] += t.start[j]
	}
	next := slices.Clone(t.start)
	for row := range s.Rows() {
		for k := s.start[row]; k < s.start[row+1]; k++ {
			at := next[s.index[k]]
			next[s.index[k]]++
			t.index[at] = int32(row)
			if t.coef != nil {
				t.coef[at] = s.coef[k]
			}
		}
	}
	return t
}

// addProduct adds Σ coef·in[index] to each row of out. Four running sums hide the latency of addition.
func (s *Sparse) addProduct(out, in []float64) {
	first := int32(0)
	for row, end := range s.start[1:] {
		var a, b, c, d float64
		index := s.index[first:end]
		if s.coef == nil {
			for ; len(index) >= 4; index = index[4:] {
				a, b, c, d = a+in[index[0]], b+in[index[1]], c+in[index[2]], d+in[index[3]]
			}
			for _, j := range index {
				a += in[j]
			}
		} else {
			coef := s.coef[first:end]
			for ; len(index) >= 4 && len(coef) >= 4; index, coef = index[4:], coef[4:] {
				a, b, c, d = a+coef[0]*in[index[0]], b+coef[1]*in[index[1]], c+coef[2]*in[index[2]], d+coef[3]*in[index[3]]
			}
			for k, j := range index {
				a += coef[k] * in[j]
			}
		}
		out[row] += (a + b) + (c + d)
		first = end
	}
}

// NewSparse returns the matrix whose row i has coef[k] in column index[k], for start[i] ≤ k < start[i+1].
// A nil coef means all ones. It copies its arguments, and panics if they describe no matrix.
func NewSparse(start, index []int32, coef []float64) *Sparse {
	if len(start) == 0 {
		start = []int32{0}
	}
	need(start[0] == 0 && slices.IsSorted(start) && int(start[len(start)-1]) == len(index))
	need(coef == nil || len(coef) == len(index))
	s := &Sparse{start: slices.Clone(start), index: slices.Clone(index), coef: slices.Clone(coef)}
	for _, j := range index {
		need(j >= 0)
		s.cols = max(s.cols, int(j)+1)
	}
	return s
}

// Rows returns the number of rows.
func (s *Sparse) Rows() int { return len(s.start) - 1 }

// Columns returns the column of each entry.
func (s *Sparse) Columns() []int {
	columns := make([]int, len(s.index))
	for k, j := range s.index {
		columns[k] = int(j)
	}
	return columns
}

// Apply sets out[row] = Σ coef·in[index]. Entries of out past the last row are left alone.
func (s *Sparse) Apply(out, in []float64) {
	need(len(out) >= s.Rows() && len(in) >= s.cols)
	s.once.Do(s.prepare)
	if s.byColumn != nil {
		Combine(out[:s.Rows()], s.byColumn, in[:s.cols])
		return
	}
	clear(out[:s.Rows()])
	s.addProduct(out, in)
}

// ApplyBlocks is Apply for each lane.
func (s *Sparse) ApplyBlocks(out, in []Block) {
	need(len(out) >= s.Rows() && len(in) >= s.cols)
	if s.coef == nil {
		gather(out, in, s.start[1:], s.index)
	} else {
		gatherScaled(out, in, s.start[1:], s.index, s.coef)
	}
}

// Octet is how many neighbouring values ApplyOctets takes as one entry: the widest vector of any path.
const Octet = 8

// ApplyOctets is Apply for entries of Octet values each. The matrix must have been made without coefficients.
func (s *Sparse) ApplyOctets(out, in []float64) {
	need(s.coef == nil && len(out) >= Octet*s.Rows() && len(in) >= Octet*s.cols)
	gatherOctets(out, in, s.start[1:], s.index)
}

// AddTransposed adds coef·in[row] to out[index].
func (s *Sparse) AddTransposed(in, out []float64) {
	need(len(in) >= s.Rows() && len(out) >= s.cols)
	s.once.Do(s.prepare)
	if s.byRow != nil {
		var product [denseCols]float64
		Combine(product[:s.cols], s.byRow, in[:s.Rows()])
		Axpy(out[:s.cols], 1, product[:s.cols])
		return
	}
	if s.transposed != nil {
		s.transposed.addProduct(out, in)
		return
	}
	index, coef, k := s.index, s.coef, 0
	for row, end := range s.start[1:] {
		v := in[row]
		if coef == nil {
			for ; k < int(end); k++ {
				out[index[k]] += v
			}
		} else {
			for ; k < int(end); k++ {
				out[index[k]] += coef[k] * v
			}
		}
	}
}
