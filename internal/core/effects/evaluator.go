package effects

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/vec"
)

// An Evaluator computes the likelihood times the density of the effects, in the coordinates of a chart. It leaves out the prior
// of the globals, and that of the effects which are held. It belongs to one goroutine.
type Evaluator struct {
	*Chart
	// Z holds the coordinates. The caller may change them.
	Z []float64
	// Theta is the point of the last evaluation. GradZ and Grad are its gradient by z and by the globals, if one was asked for.
	Theta, GradZ, Grad []float64
	// Pivot has, for each weight, the value at which the likelihood is as at the quadratic's centre, given the held effects.
	Pivot []float64
	// Gradients counts the evaluations with a gradient, and Values those without.
	Gradients, Values int

	// theta and grad are Theta and the gradient by it, with a place for the likelihood's constant.
	theta, grad []float64
	away        []float64 // the weights less Pivot
	levels      []levelState
	scratch     likelihood.Scratch
}

// NewEvaluator returns an evaluator that holds the quadratic's centre.
func (c *Chart) NewEvaluator() *Evaluator {
	m := c.model
	e := &Evaluator{
		Chart: c, Z: make([]float64, c.Dim), GradZ: make([]float64, c.Dim), theta: make([]float64, m.Dim+1), grad: make([]float64, m.Dim+1),
		Pivot: make([]float64, len(m.Weights)), away: make([]float64, len(m.Weights)),
	}
	e.Theta, e.Grad, e.theta[m.Dim] = e.theta[:m.Dim], e.grad[:m.Globals], 1
	for _, l := range c.Levels {
		e.levels = append(e.levels, newLevelState(l))
	}
	e.Hold(c.centre)
	return e
}

// Hold takes the effects that are not the chart's from θ, and sets Z to the coordinates of those that are.
func (e *Evaluator) Hold(theta []float64) {
	copy(e.Theta, theta)
	e.standIn(e.Pivot, e.held, theta)
	for k, j := range e.model.Weights {
		e.Pivot[k] = e.centre[j] - e.Pivot[k]
	}
	e.setGlobals(theta)
	for i, l := range e.Levels {
		e.prepare(i)
		e.levels[i].standardise(l.Coordinates(e.Z), l.Effects(e.Theta))
	}
}

// Shift returns, for each global, how far the held effects have moved its Pivot from the centre.
func (e *Evaluator) Shift() []float64 {
	shift := make([]float64, e.model.Globals)
	for k, j := range e.model.Weights {
		shift[j] = e.Pivot[k] - e.centre[j]
	}
	return shift
}

func (e *Evaluator) setGlobals(globals []float64) {
	copy(e.Theta[:e.model.Globals], globals)
	for k, j := range e.model.Weights {
		e.away[k] = globals[j] - e.Pivot[k]
	}
}

// prepare sets a level's Λ, R and b. The levels before it must be placed.
func (e *Evaluator) prepare(level int) {
	l, s := e.Levels[level], &e.levels[level]
	s.factor(e.Theta)
	copy(s.pull, l.pull)
	if len(l.withWeights) > 0 {
		vec.Combine(s.spare, l.withWeights, e.away)
		vec.Axpy(s.pull, -1, s.spare)
	}
	for _, o := range l.outer {
		curvatures, holders := l.withOuter[o.Place], l.within[o.Place]
		for a := range l.Width {
			for b := range o.Width {
				pull, effects, centre := s.pull[a*l.Size:], o.Effects(e.Theta)[b*o.Size:], o.Effects(e.centre)[b*o.Size:]
				for group, holder := range holders {
					pull[group] -= curvatures[(group*l.Width+a)*o.Width+b] * (effects[holder] - centre[holder])
				}
			}
		}
	}
}

// Place sets Theta from some globals and Z. It returns the log density of z under the prior of the effects.
func (e *Evaluator) Place(globals []float64) (logDensity float64) {
	e.setGlobals(globals)
	for i, l := range e.Levels {
		s := &e.levels[i]
		e.prepare(i)
		s.place(l.Effects(e.Theta), l.Coordinates(e.Z))
		logDensity += s.logJacobian - vec.Dot(s.standard, s.standard)/2
	}
	return logDensity - float64(e.Dim)*math.Log(2*math.Pi)/2
}

// Log returns the log density at some globals and Z. If sums asks for them, it sets each group's part of that, up to a constant
// for each coordinate: that of its rows, of its own effects, and of the effects of the groups within it.
func (e *Evaluator) Log(globals []float64, sums likelihood.GroupSums) float64 {
	e.Values++
	return e.evaluate(globals, nil, sums)
}

// Gradient is Log, and also sets Grad and GradZ.
func (e *Evaluator) Gradient(globals []float64, sums likelihood.GroupSums) float64 {
	e.Gradients++
	clear(e.grad)
	logDensity := e.evaluate(globals, e.grad, sums)
	for i := range slices.Backward(e.Levels) {
		e.pullBack(i)
	}
	return logDensity
}

func (e *Evaluator) evaluate(globals, grad []float64, sums likelihood.GroupSums) float64 {
	logDensity := e.Place(globals)
	logDensity += e.model.Evaluate(e.theta, grad, sums, &e.scratch)
	for i := 0; i < len(e.Levels) && sums.Sums != nil; i++ {
		if l := e.Levels[i]; l.Place == sums.Grouping {
			vec.Axpy(sums.Sums[:l.Size], 1, e.levels[i].byGroup())
		} else if e.model.isNested(l.Place, sums.Grouping) {
			for group, value := range e.levels[i].byGroup() {
				sums.Sums[l.within[sums.Grouping][group]] += value
			}
		}
	}
	return logDensity
}

// pullBack turns the gradient by a level's effects into that by its coordinates, and adds to the gradient by all that they depend on.
func (e *Evaluator) pullBack(level int) {
	l, s := e.Levels[level], &e.levels[level]
	byPull := s.pullBack(l.Coordinates(e.GradZ), l.Effects(e.grad))
	l.pullBackRoot(e.Grad, s.byRoot, e.Theta)
	for k := 0; k < len(e.away) && l.withWeights != nil; k++ {
		e.Grad[e.model.Weights[k]] -= vec.Dot(l.withWeights[k*len(byPull):][:len(byPull)], byPull)
	}
	for _, o := range l.outer {
		curvatures, holders := l.withOuter[o.Place], l.within[o.Place]
		for a := range l.Width {
			for b := range o.Width {
				own, grad := byPull[a*l.Size:], o.Effects(e.grad)[b*o.Size:]
				for group, holder := range holders {
					grad[holder] -= curvatures[(group*l.Width+a)*o.Width+b] * own[group]
				}
			}
		}
	}
}

// Operations returns the multiply-adds of all evaluations of the likelihood so far.
func (e *Evaluator) Operations() float64 {
	return e.model.Cost().Operations * float64(e.Values+2*e.Gradients)
}

// Work returns that of one gradient, in the units of [likelihood.Cost].
func (c *Chart) Work() float64 {
	work := c.model.Cost().Gradient
	for _, l := range c.Levels {
		q := float64(l.Width)
		if work += float64(len(l.withWeights))/4 + 8*float64(l.Size); q > 1 {
			work += (40*q*q + 4*q*q*q) * float64(l.Size)
		}
	}
	return work
}
