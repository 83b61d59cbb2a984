package variational

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/vec"
)

// Mean field takes the unknown values of a row to be independent, each 1 with a probability λ. With the others held, the
// λ that maximises the row's expected bound B is given by
//
//	logit λ = B(value = 1) − B(value = 0),
//
// in which only the factors of the node and of its children count (the paper, section 2.1). Below, x_k is the value of
// a family's k-th term, w_k its weight, and η = Σ w_k·x_k.

// openRow is a pattern with unknown node values, each of which is 1 with probability λ, independently.
type openRow struct {
	likelihood.Pattern
	lambda []float64 // by entry of Unknown
}

// meanField holds the λ of all a component's rows. It works on one row at a time, which load selects.
type meanField struct {
	component *posterior.Component
	rows      []openRow
	asParent  [][2]float64 // by node: how the values 0 and 1 enter a term
	// Of the loaded row, by node: P(1), and the mean and mean square of its value as a parent.
	one, mean, square []float64
	// Of the family last passed to expect, by term: the product of its inputs, and its mean.
	inputs, terms []float64
	free, second  []float64 // scratch for familyFit.addOpen
	trials        []float64 // of the loaded row, by family: how many times its factor counts
	xi, phi       []float64 // of the loaded row, by family
	involved      []int     // the terms of a child that have the node being updated
}

func newMeanField(c *posterior.Component) *meanField {
	byNode := func() []float64 { return make([]float64, len(c.Nodes)) }
	m := &meanField{component: c, one: byNode(), mean: byNode(), square: byNode(), trials: byNode(), xi: byNode(), phi: byNode()}
	for _, k := range c.Kinds {
		m.asParent = append(m.asParent, [2]float64{k.AsParent(0, 1), k.AsParent(1, 1)})
	}
	for _, pattern := range c.Patterns {
		m.rows = append(m.rows, openRow{pattern, slices.Repeat([]float64{0.5}, len(pattern.Unknown))})
	}
	return m
}

func (m *meanField) setNode(node int, one float64) {
	low, high := m.asParent[node][0], m.asParent[node][1]
	m.one[node], m.mean[node], m.square[node] = one, one*high+(1-one)*low, one*high*high+(1-one)*low*low
}

func (m *meanField) load(row openRow) {
	for node, value := range row.States {
		m.setNode(node, float64(max(value, 0)))
	}
	for _, family := range row.Open {
		// The bound is linear in a node's value, so many trials count as that many of their share of 1s.
		m.trials[family], m.one[family] = m.component.Outcome(row.Pattern, family)
	}
	for i, node := range row.Unknown {
		m.setNode(node, row.lambda[i])
	}
}

func (m *meanField) termMean(f *familyFit, k int) float64 {
	mean := m.inputs[k]
	for _, node := range f.Terms[k].Nodes {
		mean *= m.mean[node]
	}
	return mean
}

// expect works out the means of a family's terms in the loaded row.
func (m *meanField) expect(row openRow, family int, f *familyFit) {
	m.inputs, m.terms = num.Resize(m.inputs, len(f.Terms)), num.Resize(m.terms, len(f.Terms))
	m.component.Inputs(row.Pattern, family, m.inputs)
	for k := range m.terms {
		m.terms[k] = m.termMean(f, k)
	}
}

// product returns E[x_k·x_l].
func (m *meanField) product(f *familyFit, k, l int) float64 {
	a, b := f.Terms[k].Nodes, f.Terms[l].Nodes
	product := m.inputs[k] * m.inputs[l]
	for _, node := range a {
		if slices.Contains(b, node) {
			product *= m.square[node]
		} else {
			product *= m.mean[node]
		}
	}
	for _, node := range b {
		if !slices.Contains(a, node) {
			product *= m.mean[node]
		}
	}
	return product
}

// secondMoments sets out[l] = E[x_k·x_l].
func (m *meanField) secondMoments(f *familyFit, k int, out []float64) {
	clear(out)
	vec.Axpy(out, m.terms[k], m.terms)
	for _, l := range f.overlaps[k] {
		out[l] = m.product(f, k, l)
	}
}

// crossTerms returns Σ_l E[w_k·w_l]·E[x_k·x_l], whose sum over k is E[η²].
func (m *meanField) crossTerms(f *familyFit, k int) float64 {
	products := f.products[k*len(f.Terms):][:len(f.Terms)]
	sum := m.terms[k] * vec.Dot(products, m.terms)
	for _, l := range f.overlaps[k] {
		sum += products[l] * (m.product(f, k, l) - m.terms[k]*m.terms[l])
	}
	return sum
}

// tighten sets ξ² = E[η²] for a family in the loaded row.
func (m *meanField) tighten(row openRow, family int, f *familyFit) {
	m.expect(row, family, f)
	square := 0.0
	for k := range f.Terms {
		square += m.crossTerms(f, k)
	}
	xi := math.Sqrt(max(square, 0))
	m.xi[family], m.phi[family] = xi, curvature(xi, 1/(1+math.Exp(-xi)))
}

// childBound returns the part of a child's expected bound that depends on a parent, with that parent set.
func (m *meanField) childBound(family int, f *familyFit, parent int, value float64) float64 {
	m.setNode(parent, value)
	for _, k := range m.involved {
		m.terms[k] = m.termMean(f, k)
	}
	linear, square := 0.0, 0.0
	for _, k := range m.involved {
		linear += f.weights[k] * m.terms[k]
		square += 2 * m.crossTerms(f, k)
		for _, l := range m.involved {
			square -= f.products[k*len(f.Terms)+l] * m.product(f, k, l)
		}
	}
	return m.trials[family] * ((m.one[family]-0.5)*linear - m.phi[family]*square)
}

// update raises the bound of a row over its ξ, and then over each λ in turn.
func (m *meanField) update(row openRow, fits []*familyFit) {
	m.load(row)
	for _, family := range row.Open {
		m.tighten(row, family, fits[family])
	}
	for i, node := range row.Unknown {
		m.expect(row, node, fits[node])
		logit := vec.Dot(fits[node].weights, m.terms)
		for _, family := range m.component.Families[node].Children {
			if _, open := slices.BinarySearch(row.Open, family); !open {
				continue
			}
			f := fits[family]
			m.involved = m.involved[:0]
			for k, term := range f.Terms {
				if slices.Contains(term.Nodes, node) {
					m.involved = append(m.involved, k)
				}
			}
			m.expect(row, family, f)
			logit += m.childBound(family, f, node, 1) - m.childBound(family, f, node, 0)
		}
		row.lambda[i] = 1 / (1 + math.Exp(-logit))
		m.setNode(node, row.lambda[i])
	}
}

// add adds count copies of the row just updated to its families' quadratics, and returns their entropy.
func (m *meanField) add(row openRow, fits []*familyFit, count float64) (entropy float64) {
	for _, family := range row.Open {
		f := fits[family]
		m.tighten(row, family, f)
		xi, phi, copies := m.xi[family], m.phi[family], count*m.trials[family]
		f.constant += copies * (-math.Log1p(math.Exp(-xi)) - xi/2 + phi*xi*xi)
		f.addOpen(m, copies, 2*m.one[family]-1, phi)
	}
	for _, lambda := range row.lambda {
		if lambda > 0 && lambda < 1 {
			entropy -= count * (lambda*math.Log(lambda) + (1-lambda)*math.Log1p(-lambda))
		}
	}
	return entropy
}
