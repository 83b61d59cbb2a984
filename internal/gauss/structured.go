package gauss

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/vec"
)

// Diagonal is a Factor that holds one standard deviation for each coordinate.
type Diagonal []float64

// Color implements Factor.
func (f Diagonal) Color(dst, src []float64) {
	for j, sd := range f {
		dst[j] = src[j] * sd
	}
}

// Whiten implements Factor.
func (f Diagonal) Whiten(dst, src []float64) {
	for j, sd := range f {
		dst[j] = src[j] / sd
	}
}

// Pull implements Factor.
func (f Diagonal) Pull(dst, src []float64) { f.Color(dst, src) }

// ColorBatch implements Factor.
func (f Diagonal) ColorBatch(dst, src []vec.Block) {
	clear(dst)
	for j, sd := range f {
		vec.Axpy(dst[j][:], sd, src[j][:])
	}
}

// WhitenBatch implements Factor.
func (f Diagonal) WhitenBatch(dst, src []vec.Block) {
	clear(dst)
	for j, sd := range f {
		vec.Axpy(dst[j][:], 1/sd, src[j][:])
	}
}

// LogDet implements Factor.
func (f Diagonal) LogDet() float64 {
	sum := 0.0
	for _, sd := range f {
		sum += math.Log(sd)
	}
	return sum
}

// Blocks is a block-diagonal Factor.
type Blocks []Block

// Block is the factor of coordinates [First, End).
type Block struct {
	First, End int
	Factor     Factor
}

func eachBlock[T any](f Blocks, dst, src []T, apply func(Factor, []T, []T)) {
	for _, b := range f {
		apply(b.Factor, dst[b.First:b.End], src[b.First:b.End])
	}
}

// Color implements Factor.
func (f Blocks) Color(dst, src []float64) { eachBlock(f, dst, src, Factor.Color) }

// Whiten implements Factor.
func (f Blocks) Whiten(dst, src []float64) { eachBlock(f, dst, src, Factor.Whiten) }

// Pull implements Factor.
func (f Blocks) Pull(dst, src []float64) { eachBlock(f, dst, src, Factor.Pull) }

// ColorBatch implements Factor.
func (f Blocks) ColorBatch(dst, src []vec.Block) { eachBlock(f, dst, src, Factor.ColorBatch) }

// WhitenBatch implements Factor.
func (f Blocks) WhitenBatch(dst, src []vec.Block) { eachBlock(f, dst, src, Factor.WhitenBatch) }

// LogDet implements Factor.
func (f Blocks) LogDet() float64 {
	sum := 0.0
	for _, b := range f {
		sum += b.Factor.LogDet()
	}
	return sum
}

// LowRank is the Factor Base·S. The symmetric S scales by Stretch[k] along the orthonormal Directions[k], and
// by Rest across them.
type LowRank struct {
	Base       Factor
	Directions [][]float64
	Stretch    []float64
	Rest       float64
}

// scale multiplies x by S, or by its inverse for a power of −1.
func (f *LowRank) scale(x []float64, power float64) {
	rest := math.Pow(f.Rest, power)
	for k, direction := range f.Directions {
		vec.Axpy(x, (math.Pow(f.Stretch[k], power)/rest-1)*vec.Dot(direction, x), direction)
	}
	for j := range x {
		x[j] *= rest
	}
}

// Color implements Factor.
func (f *LowRank) Color(dst, src []float64) { ColorInPlace(f, dst, slices.Clone(src)) }

// ColorInPlace is f.Color, but may overwrite src. That spares the copy which a LowRank would allocate.
func ColorInPlace(f Factor, dst, src []float64) {
	switch f := f.(type) {
	case *LowRank:
		f.scale(src, 1)
		ColorInPlace(f.Base, dst, src)
	case Blocks:
		for _, b := range f {
			ColorInPlace(b.Factor, dst[b.First:b.End], src[b.First:b.End])
		}
	default:
		f.Color(dst, src)
	}
}

// Whiten implements Factor.
func (f *LowRank) Whiten(dst, src []float64) {
	f.Base.Whiten(dst, src)
	f.scale(dst, -1)
}

// Pull implements Factor.
func (f *LowRank) Pull(dst, src []float64) {
	f.Base.Pull(dst, src)
	f.scale(dst, 1)
}

func eachLane(dst, src []vec.Block, apply func(dst, src []float64)) {
	in, out := make([]float64, len(src)), make([]float64, len(src))
	for lane := range vec.Lanes {
		GetLane(in, src, lane)
		apply(out, in)
		SetLane(dst, lane, out)
	}
}

// ColorBatch implements Factor.
func (f *LowRank) ColorBatch(dst, src []vec.Block) { eachLane(dst, src, f.Color) }

// WhitenBatch implements Factor.
func (f *LowRank) WhitenBatch(dst, src []vec.Block) { eachLane(dst, src, f.Whiten) }

// LogDet implements Factor.
func (f *LowRank) LogDet() float64 {
	sum := f.Base.LogDet()
	for _, stretch := range f.Stretch {
		sum += math.Log(stretch)
	}
	return sum + float64(len(f.Directions[0])-len(f.Directions))*math.Log(f.Rest)
}

// GetLane copies one point out of a batch.
func GetLane(x []float64, batch []vec.Block, lane int) {
	lane &= vec.Lanes - 1
	for j := range x {
		x[j] = batch[j][lane]
	}
}

// SetLane copies one point into a batch.
func SetLane(batch []vec.Block, lane int, x []float64) {
	lane &= vec.Lanes - 1
	for j, value := range x {
		batch[j][lane] = value
	}
}

// Bordered is the Factor of a few leading coordinates and many others. Those are standard normal, around a mean that is linear
// in the leading ones.
type Bordered struct {
	Leading Factor
	// Slopes has, for each leading coordinate, how far it moves the mean of each of the others.
	Slopes [][]float64
}

// follow adds sign × the mean of the others to them.
func (f Bordered) follow(others, leading []float64, sign float64) {
	for j, slopes := range f.Slopes {
		vec.Axpy(others, sign*leading[j], slopes)
	}
}

// Color implements Factor.
func (f Bordered) Color(dst, src []float64) {
	n := len(f.Slopes)
	f.Leading.Color(dst[:n], src[:n])
	copy(dst[n:], src[n:])
	f.follow(dst[n:], dst[:n], 1)
}

// Whiten implements Factor.
func (f Bordered) Whiten(dst, src []float64) {
	n := len(f.Slopes)
	f.Leading.Whiten(dst[:n], src[:n])
	copy(dst[n:], src[n:])
	f.follow(dst[n:], src[:n], -1)
}

// Pull implements Factor.
func (f Bordered) Pull(dst, src []float64) {
	n := len(f.Slopes)
	total := slices.Clone(src[:n])
	for j, slopes := range f.Slopes {
		total[j] += vec.Dot(slopes, src[n:])
	}
	f.Leading.Pull(dst[:n], total)
	copy(dst[n:], src[n:])
}

// ColorBatch implements Factor.
func (f Bordered) ColorBatch(dst, src []vec.Block) { eachLane(dst, src, f.Color) }

// WhitenBatch implements Factor.
func (f Bordered) WhitenBatch(dst, src []vec.Block) { eachLane(dst, src, f.Whiten) }

// LogDet implements Factor.
func (f Bordered) LogDet() float64 { return f.Leading.LogDet() }
