// Package glm is a logistic regression by maximum likelihood. The checks of a model use it to ask what the data
// would say without the prior, or with one more parent.
package glm

import (
	"context"
	"slices"

	"github.com/varmcmc/bn/internal/vec"
)

// A Regression has the log likelihood Σ n log σ(offset + x·θ), with each row's x and offset negated where its outcome
// is 0. Its rows are made afresh for each pass, a few at a time, so it holds no copy of the data.
type Regression struct {
	Rows, Columns int
	// Row sets x, and returns the offset and the count n.
	Row func(row int, x []float64) (offset, count float64)
}

func (r Regression) each(visit func(d *vec.Design, counts []float64)) {
	const rowsAtOnce = 512
	var design *vec.Design
	x, counts := make([]float64, r.Columns), make([]float64, min(r.Rows, rowsAtOnce))
	for first := 0; first < r.Rows; first += rowsAtOnce {
		size := min(rowsAtOnce, r.Rows-first)
		if design == nil || design.Rows() != size {
			design = vec.NewDesign(size, r.Columns)
		}
		for i := range size {
			var offset float64
			offset, counts[i] = r.Row(first+i, x)
			design.SetRow(i, x, offset, counts[i])
		}
		visit(design, counts[:size])
	}
}

// Products returns Σ n x x', by row.
func (r Regression) Products() []float64 {
	products := make([]float64, r.Columns*r.Columns)
	r.each(func(d *vec.Design, counts []float64) { d.AddGram(counts, products) })
	return products
}

// A Point is the log likelihood at some weights, with its gradient and the negative of its Hessian.
type Point struct {
	Theta              []float64
	LogLik             float64
	score, information []float64
}

// At evaluates the regression.
func (r Regression) At(theta []float64) Point {
	p := Point{Theta: theta, score: make([]float64, r.Columns), information: make([]float64, r.Columns*r.Columns)}
	var weights []float64
	r.each(func(d *vec.Design, counts []float64) {
		p.LogLik += d.Gradient(theta, p.score)
		weights = slices.Grow(weights[:0], len(counts))[:len(counts)]
		d.Predictor(theta, weights)
		vec.Sigmoid(weights, weights)
		for i, chance := range weights {
			weights[i] = counts[i] * chance * (1 - chance)
		}
		d.AddGram(weights, p.information)
	})
	return p
}

// whitened returns L⁻¹ × score for some columns, where LL' is their information.
func (p Point) whitened(columns []int) ([]float64, *Factor) {
	size := len(columns)
	information, score := make([]float64, size*size), make([]float64, size)
	for a, i := range columns {
		for b, j := range columns {
			information[a*size+b] = p.information[i*len(p.score)+j]
		}
		score[a] = p.score[i]
	}
	f := NewFactor(information, size, func(j int) float64 { return Aliased * information[j*size+j] })
	f.forward(score)
	return score, f
}

// ScoreTest is Rao's estimate of how far the deviance would fall if the added columns were fitted along with the
// base ones, beyond the fall from the base alone. Its degrees of freedom count the added columns that are not aliased.
func (p Point) ScoreTest(base, added []int) (statistic float64, freedom int) {
	scores, f := p.whitened(slices.Concat(base, added))
	for j := len(base); j < len(scores); j++ {
		if f.Kept(j) {
			statistic, freedom = statistic+scores[j]*scores[j], freedom+1
		}
	}
	return statistic, freedom
}

// Maximize climbs by Newton's method in some columns, and holds the others. finite is false if the weights were still
// moving at the end, as under separation, where the likelihood has no maximum but does come close to its bound.
func (r Regression) Maximize(ctx context.Context, p Point, columns []int) (best Point, finite bool) {
	const (
		mostSteps, mostHalvings = 12, 8
		// The gain that a step promises falls quadratically near a maximum, but only by a constant factor under separation.
		settled = 1e-12
	)
	for i := 0; i < mostSteps && ctx.Err() == nil; i++ {
		step, f := p.whitened(columns)
		promised := vec.Dot(step, step)
		if promised < settled*(1-p.LogLik) {
			return p, true
		}
		f.backward(step)
		next := p
		for h := 0; h < mostHalvings && !(next.LogLik > p.LogLik); h++ {
			theta := slices.Clone(p.Theta)
			for k, j := range columns {
				theta[j] += step[k]
			}
			next = r.At(theta)
			vec.Scale(step, 0.5)
		}
		if !(next.LogLik > p.LogLik) {
			return p, false
		}
		p = next
	}
	return p, false
}
