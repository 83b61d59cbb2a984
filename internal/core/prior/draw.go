package prior

import (
	"maps"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/varmcmc/bn/internal/vec"
)

// This file draws from a joint prior. A Linear gives a draw of its form, and not of a parameter. So the forms of one
// parameter are drawn first, and the sums are then solved for the parameters that are left. A factor of another kind
// is drawn as soon as the parameters that it depends on are.

// drawOrder sorts the factors of a joint prior for drawing.
type drawOrder struct {
	direct  []Factor // each sets its own parameters
	systems []system
}

// A system is k forms, and the k parameters in them that nothing before it has set.
type system struct {
	factors    []Linear
	parameters []int
	inverse    *mat.Dense // of the parameters' coefficients
	then       []Factor   // those that have waited for it
}

func newDrawOrder(linear []Linear, general []Factor) (order drawOrder) {
	isSet := map[int]bool{}
	var sums []Linear
	for _, l := range linear {
		// The default of a level's weight reads only those of earlier levels. Drawn on its own, it can keep a given value for its bias to follow.
		isUnset := func(c Coefficient) bool { return !isSet[c.Parameter] }
		if l.IsOnOneParameter() || l.Default && !slices.ContainsFunc(l.Form.Coefficients[1:], isUnset) {
			order.direct, isSet[l.Form.Coefficients[0].Parameter] = append(order.direct, l), true
		} else {
			sums = append(sums, l)
		}
	}
	isDrawn := maps.Clone(isSet)
	for _, factor := range general {
		for _, l := range factor.Approximation() {
			isSet[l.Parameter] = true
		}
	}
	ready, waiting := takeReady(general, isDrawn)
	order.direct = append(order.direct, ready...)
	var next system
	for _, l := range sums {
		next.factors = append(next.factors, l)
		for _, c := range l.Form.Coefficients {
			if !isSet[c.Parameter] {
				next.parameters, isSet[c.Parameter] = append(next.parameters, c.Parameter), true
			}
		}
		// Independent forms never outnumber their parameters, and in the end there are as many of each.
		if len(next.factors) == len(next.parameters) {
			next.invert()
			for _, j := range next.parameters {
				isDrawn[j] = true
			}
			next.then, waiting = takeReady(waiting, isDrawn)
			order.systems, next = append(order.systems, next), system{}
		}
	}
	return order
}

// takeReady returns the factors that depend only on parameters which are drawn, and marks their own as drawn too.
func takeReady(factors []Factor, isDrawn map[int]bool) (ready, waiting []Factor) {
	for _, factor := range factors {
		own := map[int]bool{}
		for _, l := range factor.Approximation() {
			own[l.Parameter] = true
		}
		if slices.ContainsFunc(factor.Scope(), func(j int) bool { return !own[j] && !isDrawn[j] }) {
			waiting = append(waiting, factor)
		} else {
			ready = append(ready, factor)
			maps.Copy(isDrawn, own)
		}
	}
	return ready, waiting
}

func (s *system) invert() {
	slices.Sort(s.parameters)
	s.inverse = mat.NewDense(len(s.factors), len(s.factors), nil)
	for row, l := range s.factors {
		for _, c := range l.Form.Coefficients {
			if column, ok := slices.BinarySearch(s.parameters, c.Parameter); ok {
				s.inverse.Set(row, column, c.Value)
			}
		}
	}
	_ = s.inverse.Inverse(s.inverse) // the forms are independent, so this can only report a large condition number
}

// solve sets the system's parameters so that its forms have some values, which it overwrites.
func (s *system) solve(theta, values []float64) {
	for _, j := range s.parameters {
		theta[j] = 0
	}
	for i, l := range s.factors {
		values[i] -= l.Form.At(theta)
	}
	for i, j := range s.parameters {
		theta[j] = vec.Dot(s.inverse.RawRowView(i), values)
	}
}

// drawUnordered is [Joint.Draw] without the Falling factors.
func (p *Joint) drawUnordered(theta []float64, given map[int]float64, random *rand.Rand) {
	keepGiven := func(parameters []int) {
		for _, j := range parameters {
			if value, ok := given[j]; ok {
				theta[j] = value
			}
		}
	}
	drawEach := func(factors []Factor) {
		for _, factor := range factors {
			if factor.Draw(theta, random); given != nil {
				keepGiven(factor.Scope())
			}
		}
	}
	clear(theta)
	order := p.drawOrder()
	drawEach(order.direct)
	for _, s := range order.systems {
		values := make([]float64, len(s.factors))
		for i, l := range s.factors {
			values[i] = l.Distribution.Draw(random)
		}
		s.solve(theta, values)
		keepGiven(s.parameters)
		drawEach(s.then)
	}
}
