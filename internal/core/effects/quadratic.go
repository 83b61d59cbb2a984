package effects

import (
	"context"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// A Quadratic approximates a log likelihood by its mean gradient and curvature over some points. It has the curvature among the
// weights, within each group, between each group and the weights, and between each group and those that hold it. It leaves
// out that between crossed groups, which would take a number for each row. It is read-only.
//
// Curvatures are differences of gradients, so they need nothing of a kind of node. The groups of one grouping share no row,
// so one difference, with an effect moved in all of them at once, serves them all.
type Quadratic struct {
	model *Model
	// centre is the mean of the points, and gradient the mean of their gradients.
	centre, gradient []float64
	// amongWeights is the curvature, the negative Hessian, of the weights alone. Its inverse, or one near it, has the factor
	// weightsFactor.
	amongWeights  []float64
	weightsFactor *gauss.Dense
	groupings     []curvatures
}

// curvatures are those of one grouping.
type curvatures struct {
	// own has a Width × Width matrix for each group.
	own []float64
	// withWeights has a row for each weight, laid out like the grouping's effects.
	withWeights []float64
	// withOuter has, for each earlier grouping that it is nested in, a matrix of Width × that one's Width for each group.
	withOuter [][]float64
}

// differenceStep is the change of a predictor in a difference of gradients. Errors of rounding and of the third derivative are
// then both below a millionth.
const differenceStep = 1e-6

// NewQuadratic measures the log likelihood at so many points, which point writes to θ one by one.
func (m *Model) NewQuadratic(ctx context.Context, points int, point func(i int, theta []float64)) *Quadratic {
	p := len(m.Weights)
	q := &Quadratic{model: m, centre: make([]float64, m.Dim), gradient: make([]float64, m.Dim), amongWeights: make([]float64, p*p)}
	for _, g := range m.Groupings {
		c := curvatures{own: make([]float64, g.Size*g.Width*g.Width), withWeights: make([]float64, p*g.Width*g.Size), withOuter: make([][]float64, len(g.within))}
		for outer, holders := range g.within {
			c.withOuter[outer] = make([]float64, len(holders)*g.Width*m.Groupings[outer].Width)
		}
		q.groupings = append(q.groupings, c)
	}
	probe := &probe{model: m, share: 1 / float64(points), theta: make([]float64, m.Dim+1), at: make([]float64, m.Dim+1), fall: make([]float64, m.Dim+1)}
	for i := 0; i < points && ctx.Err() == nil; i++ {
		point(i, probe.theta[:m.Dim])
		q.addPoint(ctx, probe)
	}
	q.weightsFactor = m.invertible(q.amongWeights)
	return q
}

// A probe takes differences of gradients around one point.
type probe struct {
	model           *Model
	share           float64 // of the point, in the mean
	theta, at, fall []float64
	scratch         likelihood.Scratch
}

// move returns the point's share of how the gradient falls as some entries of θ rise together.
func (p *probe) move(entries []float64, scale float64) []float64 {
	step, before := differenceStep*scale, slices.Clone(entries)
	for i := range entries {
		entries[i] += step
	}
	clear(p.fall)
	p.model.Evaluate(p.theta, p.fall, likelihood.GroupSums{}, &p.scratch)
	copy(entries, before)
	for j, moved := range p.fall {
		p.fall[j] = (p.at[j] - moved) * (p.share / step)
	}
	return p.fall
}

func (q *Quadratic) addPoint(ctx context.Context, p *probe) {
	m := q.model
	p.theta[m.Dim] = 1
	clear(p.at)
	m.Evaluate(p.theta, p.at, likelihood.GroupSums{}, &p.scratch)
	vec.Axpy(q.centre, p.share, p.theta[:m.Dim])
	vec.Axpy(q.gradient, p.share, p.at[:m.Dim])
	for k := 0; k < len(m.Weights) && ctx.Err() == nil; k++ {
		fall := p.move(p.theta[m.Weights[k]:][:1], m.scales[k])
		for i, j := range m.Weights {
			q.amongWeights[k*len(m.Weights)+i] += fall[j] / 2
			q.amongWeights[i*len(m.Weights)+k] += fall[j] / 2
		}
		for place, g := range m.Groupings {
			vec.Axpy(q.groupings[place].withWeights[k*g.Width*g.Size:][:g.Width*g.Size], 1, g.Effects(fall))
		}
	}
	for place, g := range m.Groupings {
		for b := 0; b < g.Width && ctx.Err() == nil; b++ {
			fall := p.move(g.Effects(p.theta)[b*g.Size:][:g.Size], g.scales[b])
			addColumn(q.groupings[place].own, g, g.Width, b, fall)
			for inner := place + 1; inner < len(m.Groupings); inner++ {
				if m.isNested(inner, place) {
					addColumn(q.groupings[inner].withOuter[place], m.Groupings[inner], g.Width, b, fall)
				}
			}
		}
	}
}

// addColumn adds each group's part of a gradient to a column of its matrix.
func addColumn(matrices []float64, g *Grouping, columns, column int, gradient []float64) {
	for a := range g.Width {
		for group, value := range g.Effects(gradient)[a*g.Size:][:g.Size] {
			matrices[(group*g.Width+a)*columns+column] += value
		}
	}
}

// invertible returns the factor of the inverse of a curvature among the weights, with as much added to its diagonal as that
// takes. It returns nil if the curvature is not finite.
func (m *Model) invertible(curvature []float64) *gauss.Dense {
	// The first ridge is the precision of a prior that allows 10 logits either way.
	const firstRidge, growth, lastRidge = 0.01, 4, 1e20
	curvature = slices.Clone(curvature)
	for ridge := firstRidge; ridge < lastRidge; ridge *= growth {
		for k, scale := range m.scales {
			curvature[k*len(m.scales)+k] += ridge / (scale * scale)
		}
		if factor, ok := gauss.FromPrecision(curvature, len(m.scales)); ok {
			return factor
		}
	}
	return nil
}

// standIn sets change to that of the weights which comes nearest to doing what some groupings' effects do by being away from
// the centre. If all of a grouping's effects rise by 1, say, that is a rise of the bias by 1. This stands in for the curvature
// between crossed groups, of which it is the largest part.
func (q *Quadratic) standIn(change []float64, places []int, theta []float64) {
	clear(change)
	if len(places) == 0 || q.weightsFactor == nil {
		return
	}
	for _, place := range places {
		g := q.model.Groupings[place]
		for k := range change {
			row := q.groupings[place].withWeights[k*g.Width*g.Size:][:g.Width*g.Size]
			change[k] += vec.Dot(row, g.Effects(theta)) - vec.Dot(row, g.Effects(q.centre))
		}
	}
	copy(change, gauss.Times(q.weightsFactor, change))
}

// makeConcave changes a group's curvature until it is positive semi-definite, as a chart needs. gradient gives the group's.
func (m *Model) makeConcave(curvature []float64, g *Grouping, gradient func(a int) float64) {
	// Where a sum over unknown values leaves a slope and no curvature, the peak is taken to be at most farthest logits away.
	const farthest = 4
	q := g.Width
	for a := range q {
		for b := range a {
			curvature[a*q+b] = (curvature[a*q+b] + curvature[b*q+a]) / 2
			curvature[b*q+a] = curvature[a*q+b]
		}
		least := 0.0
		if !m.IsLogConcave {
			least = math.Abs(gradient(a)) / (farthest * g.scales[a])
		}
		curvature[a*q+a] = max(curvature[a*q+a], least)
	}
	if q > 1 {
		dropNegativeEigenvalues(curvature, g.scales)
	}
}
