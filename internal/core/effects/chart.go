package effects

import (
	"slices"

	"github.com/varmcmc/bn/internal/vec"
)

// A chart writes the effects u of each group in terms of coordinates z (Tan 2021, reparametrised variational Bayes). Let their
// prior covariance be Λ·Λ', and let the quadratic give their log likelihood as b·u − u'·h·u/2, where b is linear in the weights
// and in the effects of the groups that hold this one. With R·R' = I + Λ'·h·Λ,
//
//	u = Λ·v,  v = R'⁻¹·(R⁻¹·Λ'·b + z).
//
// If the quadratic were exact, z would be standard normal whatever the globals are. For a group with no data this is the
// non-centred form, u = Λ·z, and for one with much it is the centred form. Any quadratic gives the same posterior.
//
// In a hierarchy, the outer groups come first. Their b and h are those that are left when the inner effects are integrated out of
// the quadratic, under the sds at its centre.

// A Chart standardises the effects of some of a model's groupings. Those of the others are held. It is read-only.
type Chart struct {
	*Quadratic
	// Levels are the chart's groupings, in the order of their coordinates. The first Depth of them make one hierarchy, which
	// follows the weights. The others do not, since two that both made up for a change of the bias would overshoot.
	Levels []*Level
	Depth  int
	// Dim is the number of coordinates z.
	Dim int

	held []int
	// These are the quadratic's gradient by the weights and their curvature, with all the hierarchy's levels but the first
	// integrated out.
	weightsGradient, weightsCurvature []float64
}

// A Level is one grouping in a chart.
type Level struct {
	*Grouping
	// Place is that of the grouping in the model, and Offset that of its first coordinate in z.
	Place, Offset int

	curvatures
	// gradient is laid out like the effects, and pull is b at the quadratic's centre.
	gradient, pull []float64
	outer          []*Level // the levels before it in its hierarchy
}

// Coordinates returns the part of z, or of a gradient by z, that is the level's. It is laid out like the effects.
func (l *Level) Coordinates(z []float64) []float64 { return z[l.Offset:][:l.Width*l.Size] }

// HierarchyChart returns the chart of a hierarchy, and of any groupings whose sds are tied to its own.
func (q *Quadratic) HierarchyChart(h Hierarchy) *Chart {
	return q.newChart(append([]Hierarchy{h}, q.model.partition(q.model.tiedTo(h))...))
}

// WholeChart returns the chart of all the effects.
func (q *Quadratic) WholeChart() *Chart { return q.newChart(q.model.partition(q.model.withEffects())) }

func (q *Quadratic) newChart(hierarchies []Hierarchy) *Chart {
	m := q.model
	c := &Chart{Quadratic: q, weightsCurvature: slices.Clone(q.amongWeights)}
	c.held = slices.DeleteFunc(m.withEffects(), func(place int) bool { return slices.Contains(slices.Concat(hierarchies...), place) })
	for _, j := range m.Weights {
		c.weightsGradient = append(c.weightsGradient, q.gradient[j])
	}
	for i, h := range hierarchies {
		var levels []*Level
		for depth, place := range h {
			l := q.newLevel(place, levels, depth < len(h)-1)
			if l.Offset = c.Dim; i > 0 {
				l.withWeights = nil
			}
			levels, c.Dim = append(slices.Clip(levels), l), c.Dim+l.Width*l.Size
		}
		for depth, l := range slices.Backward(levels) {
			if c.setPull(l); depth > 0 {
				c.integrateOut(l, q.centre, c.weightsGradient, c.weightsCurvature)
			}
		}
		if c.Levels = append(c.Levels, levels...); i == 0 {
			c.Depth = len(levels)
		}
	}
	return c
}

// newLevel returns a level with the quadratic's own numbers. hasInner says that integrating will change them.
func (q *Quadratic) newLevel(place int, outer []*Level, hasInner bool) *Level {
	g := q.model.Groupings[place]
	l := &Level{Grouping: g, Place: place, curvatures: q.groupings[place], gradient: g.Effects(q.gradient), outer: outer}
	if l.own = slices.Clone(l.own); hasInner {
		l.gradient, l.withWeights, l.withOuter = slices.Clone(l.gradient), slices.Clone(l.withWeights), slices.Clone(l.withOuter)
		for _, o := range outer {
			l.withOuter[o.Place] = slices.Clone(l.withOuter[o.Place])
		}
	}
	return l
}

// setPull completes a level whose inner ones are integrated out: b = gradient + h·u at the centre.
func (c *Chart) setPull(l *Level) {
	centre, q := l.Effects(c.centre), l.Width
	l.pull = slices.Clone(l.gradient)
	for group := range l.Size {
		h := l.own[group*q*q:][:q*q]
		c.model.makeConcave(h, l.Grouping, func(a int) float64 { return l.gradient[a*l.Size+group] })
		for i, value := range h {
			l.pull[i/q*l.Size+group] += value * centre[i%q*l.Size+group]
		}
	}
}

// integrateOut takes a level's effects out of the quadratic, under the sds and correlations among some globals. That changes
// its outer levels, and the gradient and curvature of the weights.
//
// Let S = Λ·(R·R')⁻¹·Λ' be a group's conditional covariance, d = S·b − u its mean's distance from the centre, and K its
// curvature with all that it depends on. Their gradient then falls by K'·d, and their curvature by K'·S·K.
func (c *Chart) integrateOut(l *Level, globals, weightsGradient, weightsCurvature []float64) {
	q, p := l.Width, len(l.withWeights)/max(l.Width*l.Size, 1)
	width := p
	for _, o := range l.outer {
		width += o.Width
	}
	priorRoot, root, product := make([]float64, q*q), make([]float64, q*q), make([]float64, q*q)
	distance, spare := make([]float64, q), make([]float64, q)
	timesS := func(x []float64) {
		multiplyUpper(spare, priorRoot, x)
		solveLower(root, spare)
		solveUpper(root, spare)
		multiplyLower(x, priorRoot, spare)
	}
	// coupling is K row by row, and fall and column are what the gradient and one column of the curvature fall by.
	coupling, fall, x := make([]float64, q*width), make([]float64, width), make([]float64, q)
	l.setRoot(priorRoot, globals)
	for group := range l.Size {
		precisionRoot(root, product, l.own[group*q*q:][:q*q], priorRoot, q)
		gather(distance, l.pull, group)
		timesS(distance)
		for a := range q {
			distance[a] -= l.Effects(c.centre)[a*l.Size+group]
			l.couplingRow(coupling[a*width:][:width], p, a, group)
		}
		// fallOf returns the fall of column j of the curvature, and that of entry j of the gradient.
		fallOf := func(j int) (column []float64, slope float64) {
			for a := range q {
				x[a] = coupling[a*width+j]
				slope += x[a] * distance[a]
			}
			timesS(x)
			vec.Combine(fall, coupling, x)
			return fall, slope
		}
		for k := range p {
			column, slope := fallOf(k)
			weightsGradient[k] -= slope
			vec.Axpy(weightsCurvature[k*p:][:p], -1, column[:p])
		}
		j := p
		for _, o := range l.outer {
			for a := range o.Width {
				column, slope := fallOf(j + a)
				o.subtract(int(l.within[o.Place][group]), a, p, column, slope)
			}
			j += o.Width
		}
	}
}

// couplingRow sets row to the curvature of one of a group's effects with the p weights, and then with each outer level's effects.
func (l *Level) couplingRow(row []float64, p, a, group int) {
	for k := range p {
		row[k] = l.withWeights[(k*l.Width+a)*l.Size+group]
	}
	row = row[p:]
	for _, o := range l.outer {
		row = row[copy(row, l.withOuter[o.Place][(group*l.Width+a)*o.Width:][:o.Width]):]
	}
}

// subtract lowers the gradient of one of a group's effects by slope, and its curvatures by a row. That is laid out as in
// couplingRow, and goes on with the group's own effects.
func (l *Level) subtract(group, a, p int, row []float64, slope float64) {
	l.gradient[a*l.Size+group] -= slope
	for k := range p {
		l.withWeights[(k*l.Width+a)*l.Size+group] -= row[k]
	}
	row = row[p:]
	for _, o := range l.outer {
		vec.Axpy(l.withOuter[o.Place][(group*l.Width+a)*o.Width:][:o.Width], -1, row[:o.Width])
		row = row[o.Width:]
	}
	vec.Axpy(l.own[(group*l.Width+a)*l.Width:][:l.Width], -1, row[:l.Width])
}

// gather sets x to one group's entries of something that is laid out like a grouping's effects.
func gather(x, all []float64, group int) {
	for a := range x {
		x[a] = all[a*(len(all)/len(x))+group]
	}
}

// scatter undoes gather.
func scatter(all, x []float64, group int) {
	for a, value := range x {
		all[a*(len(all)/len(x))+group] = value
	}
}

// Spreads returns the globals that are the sds and correlations of the chart's groupings.
func (c *Chart) Spreads() (spreads []int) {
	for _, l := range c.Levels {
		spreads = append(spreads, l.Spreads...)
	}
	return slices.Compact(slices.Sorted(slices.Values(spreads)))
}

// WeightsGiven returns the quadratic in the weights alone, under the sds and correlations among some globals: its gradient at
// the centre, and its curvature. The hierarchy's effects are integrated out.
func (c *Chart) WeightsGiven(globals []float64) (gradient, curvature []float64) {
	gradient, curvature = slices.Clone(c.weightsGradient), slices.Clone(c.weightsCurvature)
	c.integrateOut(c.Levels[0], globals, gradient, curvature)
	return gradient, curvature
}
