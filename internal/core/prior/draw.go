package prior

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/varmcmc/bn/internal/vec"
)

// This file draws from a joint prior. A Linear gives a draw of its form, and not of a parameter. So the forms of one
// parameter are drawn first, and the sums are then solved for the parameters that are left.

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
}

func newDrawOrder(linear []Linear, general []Factor) (order drawOrder) {
	isSet := map[int]bool{}
	for _, l := range linear {
		if l.IsOnOneParameter() {
			order.direct, isSet[l.Form.Coefficients[0].Parameter] = append(order.direct, l), true
		}
	}
	for _, factor := range general {
		order.direct = append(order.direct, factor)
		for _, l := range factor.Approximation() {
			isSet[l.Parameter] = true
		}
	}
	var next system
	for _, l := range linear {
		if l.IsOnOneParameter() {
			continue
		}
		next.factors = append(next.factors, l)
		for _, c := range l.Form.Coefficients {
			if !isSet[c.Parameter] {
				next.parameters, isSet[c.Parameter] = append(next.parameters, c.Parameter), true
			}
		}
		// Independent forms never outnumber their parameters, and in the end there are as many of each.
		if len(next.factors) == len(next.parameters) {
			next.invert()
			order.systems, next = append(order.systems, next), system{}
		}
	}
	return order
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

// drawUnordered is [Joint.Draw] without the Falling factors.
func (p *Joint) drawUnordered(theta []float64, given map[int]float64, random *rand.Rand) {
	keepGiven := func(parameters []int) {
		for _, j := range parameters {
			if value, ok := given[j]; ok {
				theta[j] = value
			}
		}
	}
	clear(theta)
	order := p.drawOrder()
	for _, factor := range order.direct {
		if factor.Draw(theta, random); given != nil {
			keepGiven(factor.Scope())
		}
	}
	for _, s := range order.systems {
		rest := make([]float64, len(s.factors))
		for i, l := range s.factors {
			rest[i] = l.Distribution.Draw(random) - l.Form.At(theta)
		}
		for i, j := range s.parameters {
			theta[j] = vec.Dot(s.inverse.RawRowView(i), rest)
		}
		keepGiven(s.parameters)
	}
}
