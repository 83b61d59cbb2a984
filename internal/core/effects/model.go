// Package effects computes with the group effects of one component.
//
// A [Model] is the likelihood given the effects, with their normal prior. A [Quadratic] approximates that likelihood around
// a point. From it, a [Chart] standardises each effect by its conditional fit, so that the posterior has about the same shape
// whether the data say much about a group or nothing. An [Evaluator] gives the exact density in those coordinates.
//
// Throughout, θ is a component's parameters and then its effects. The parameters are called globals here. They are as in the
// graph, except that each correlation is replaced by the partial correlation in its place: see [prior.Correlations].
package effects

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/num"
)

// A Model is some nodes with their group effects. It is read-only and safe for concurrent use.
type Model struct {
	*likelihood.Grouped
	// Parameters gives the index in the graph of each entry of θ. The first Globals of them are no effects.
	Parameters []int
	Globals    int
	// Groupings go from few groups to many, so that one which is nested in another comes after it.
	Groupings []*Grouping
	// Weights are the globals that the likelihood reads. The others are sds and correlations.
	Weights []int

	// scales has, for each of Weights, the size that moves a typical row's predictor by 1.
	scales []float64
}

// A Grouping is all the effects that the groups of one of the graph's groupings have, on any of the nodes.
type Grouping struct {
	Index int // in the graph
	// Each of Size groups has Width effects. Effect a of group g is θ[First + a·Size + g].
	Size, Width, First int
	// Spreads are the globals that are its sds and correlations.
	Spreads []int

	terms  []model.GroupTerm
	scales []float64 // by effect, as in a Model
	// within has, for each earlier grouping, the group of that one which holds each of these. It is nil if there are rows of
	// one of these groups in two of those.
	within [][]int32
}

// Effects returns the part of θ, or of a gradient, that is the grouping's.
func (g *Grouping) Effects(theta []float64) []float64 { return theta[g.First:][:g.Width*g.Size] }

// New builds the model of some nodes, within the context's budget. globals are the indexes in the graph of their parameters.
// The groupings in also are among the model's even if the nodes have no effects for them.
func New(ctx context.Context, d *dataset.Dataset, whole *likelihood.Structure, nodes, globals []int, also ...int) (*Model, error) {
	indexes, effects := slices.Clone(also), 0
	for _, node := range nodes {
		for _, t := range d.Graph.Nodes[node].GroupTerms {
			if effects += len(t.Varying) * d.Graph.Groupings[t.Grouping].Size; !slices.Contains(indexes, t.Grouping) {
				indexes = append(indexes, t.Grouping)
			}
		}
	}
	budget := memory.From(ctx)
	if err := cmp.Or(budget.Take(float64(effects*(8+4*len(indexes))), Use), budget.Check(4*float64(len(indexes)*d.Frame.Rows()), Use)); err != nil {
		return nil, err
	}
	m := &Model{Parameters: slices.Clone(globals), Globals: len(globals), Groupings: nest(d, indexes)}
	numbers := map[int]int{}
	for j, parameter := range globals {
		numbers[parameter] = j
	}
	for k, g := range m.Groupings {
		indexes[k], g.First = g.Index, len(m.Parameters)
		for _, node := range nodes {
			for _, t := range d.Graph.Nodes[node].GroupTerms {
				for a := 0; a < len(t.Varying) && t.Grouping == g.Index; a++ {
					numbers[t.Varying[a].First] = len(m.Parameters)
					for group := range g.Size {
						m.Parameters = append(m.Parameters, t.Varying[a].First+group)
					}
				}
			}
		}
	}
	s := whole.Part(nodes, len(m.Parameters), func(parameter int) int { return numbers[parameter] })
	m.addTerms(s, d.Frame)
	var err error
	m.Grouped, err = likelihood.NewGrouped(ctx, s, d.Frame, indexes)
	return m, err
}

// addTerms sets what follows from the families' terms.
func (m *Model) addTerms(s *likelihood.Structure, f *dataset.Frame) {
	scaleOf := func(term model.Term) float64 {
		if square := f.MeanSquare(term.Inputs); square > 0 && num.Finite(square) {
			return 1 / math.Sqrt(square)
		}
		return 1
	}
	m.Weights = s.Weights()
	m.scales = make([]float64, len(m.Weights))
	for _, family := range s.Families {
		for _, term := range family.Terms {
			if k, isFree := slices.BinarySearch(m.Weights, term.Parameter); isFree {
				m.scales[k] = scaleOf(term)
			}
		}
		for _, t := range family.GroupTerms {
			g := m.Groupings[m.Place(t.Grouping)]
			g.terms, g.Width = append(g.terms, t), g.Width+len(t.Varying)
			g.Spreads = slices.Compact(slices.Sorted(slices.Values(append(g.Spreads, t.Spreads()...))))
			for _, v := range t.Varying {
				g.scales = append(g.scales, scaleOf(v.Term))
			}
		}
	}
}

// Place returns where one of the graph's groupings stands among the model's.
func (m *Model) Place(index int) int {
	return slices.IndexFunc(m.Groupings, func(g *Grouping) bool { return g.Index == index })
}

// SDs returns the globals that are the grouping's standard deviations.
func (g *Grouping) SDs() (sds []int) {
	for _, t := range g.terms {
		for _, v := range t.Varying {
			if !v.IsFixed() && !slices.Contains(sds, v.Parameter) {
				sds = append(sds, v.Parameter)
			}
		}
	}
	return sds
}

// setRoot sets Λ, a lower-triangular Width × Width matrix whose Λ·Λ' is the covariance of a group's effects.
func (g *Grouping) setRoot(root, globals []float64) {
	clear(root)
	first := 0
	for _, t := range g.terms {
		size := len(t.Varying)
		for a := range size {
			left := t.Varying[a].Weight(globals) // the sd of effect a, given those before b
			for b := range a {
				partial := t.Correlations[prior.PairIndex(b, a, size)].At(globals)
				root[(first+a)*g.Width+first+b] = partial * left
				left *= cosine(partial)
			}
			root[(first+a)*g.Width+first+a] = left
		}
		first += size
	}
}

// pullBackRoot adds to grad the gradient by the sds and partial correlations, given that by each entry of Λ.
func (g *Grouping) pullBackRoot(grad, byRoot, globals []float64) {
	first := 0
	for _, t := range g.terms {
		size := len(t.Varying)
		for a := range size {
			row, sd := byRoot[(first+a)*g.Width+first:], t.Varying[a].Weight(globals)
			// This is setRoot backwards. byLeft is the gradient by left, which is sd × the product of the cosines before b.
			byLeft := row[a]
			for b := a - 1; b >= 0; b-- {
				left, c := sd, t.Correlations[prior.PairIndex(b, a, size)]
				for earlier := range b {
					left *= cosine(t.Correlations[prior.PairIndex(earlier, a, size)].At(globals))
				}
				partial := c.At(globals)
				if c.Parameter != model.None && cosine(partial) > 0 {
					grad[c.Parameter] += left * (row[b] - byLeft*partial/cosine(partial))
				}
				byLeft = row[b]*partial + byLeft*cosine(partial)
			}
			if !t.Varying[a].IsFixed() {
				grad[t.Varying[a].Parameter] += byLeft
			}
		}
		first += size
	}
}

// cosine returns √(1 − x²).
func cosine(x float64) float64 { return math.Sqrt((1 - x) * (1 + x)) }

// ToCorrelations turns the partial correlations in θ into correlations, which makes it the graph's parameters.
func (m *Model) ToCorrelations(theta []float64) { m.convert(theta, prior.FromPartials) }

// ToPartials undoes ToCorrelations.
func (m *Model) ToPartials(theta []float64) {
	m.convert(theta, func(entries, root []float64, size int) { prior.ToPartials(entries, root, size) })
}

// IsPartial reports whether a global may differ from the graph's parameter.
func (m *Model) IsPartial(global int) (found bool) {
	m.eachMatrix(func(t model.GroupTerm) {
		found = found || slices.ContainsFunc(t.Correlations, func(c model.Correlation) bool { return c.Parameter == global })
	})
	return found
}

// eachMatrix visits the terms of three effects or more. With two, the partial correlation is the correlation.
func (m *Model) eachMatrix(visit func(model.GroupTerm)) {
	for _, g := range m.Groupings {
		for _, t := range g.terms {
			if len(t.Varying) > 2 {
				visit(t)
			}
		}
	}
}

func (m *Model) convert(theta []float64, convert func(entries, root []float64, size int)) {
	m.eachMatrix(func(t model.GroupTerm) {
		entries, size := make([]float64, len(t.Correlations)), len(t.Varying)
		for k, c := range t.Correlations {
			entries[k] = theta[c.Parameter]
		}
		convert(entries, make([]float64, size*size), size)
		for k, c := range t.Correlations {
			theta[c.Parameter] = entries[k]
		}
	})
}
