package labels

import (
	"fmt"
	"slices"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/posterior"
)

// The weights for a node's levels are differences from its first level. So two later levels trade places by trading weights. If
// level b becomes the first, every weight w_k becomes w_k − w_b, that of b becomes −w_b, and w_b moves into the term without the
// node. A mirror is the case of two levels.

// A ladder is the terms of one family that differ only in the level of one node.
type ladder struct {
	// steps has the term for each level but the first. One is nil if the model lacks it.
	steps []*model.Term
	// bases are the terms that hold the first level's part, and one is nil if the model lacks it. A node's own terms need
	// none, and nor do those of a node under signed coding.
	bases []*model.Term
}

// ownLadders returns those of the terms of a binary or softmax node.
func ownLadders(f *likelihood.Family) (ladders []ladder) {
	places := map[string]int{}
	for k := range f.Terms {
		term, step := &f.Terms[k], 0
		rest := *term
		if f.Kind.States() > 2 {
			rest.Predictor, step = 0, term.Predictor
		}
		key := termKey(rest)
		if _, ok := places[key]; !ok {
			places[key], ladders = len(ladders), append(ladders, ladder{steps: make([]*model.Term, f.Kind.States()-1)})
		}
		ladders[places[key]].steps[step] = term
	}
	return ladders
}

// childLadders returns those of the terms that a node is in.
func childLadders(c *posterior.Component, node int) (ladders []ladder) {
	states := c.Kinds[node].States()
	for _, child := range c.Families[node].Children {
		f, places := &c.Families[child], map[string]int{}
		for k := range f.Terms {
			term := &f.Terms[k]
			if f.Partner == node && term.Predictor == kind.LogOddsRatio {
				// Swapping the labels of either node of a pair inverts its odds ratio.
				ladders = append(ladders, ladder{steps: []*model.Term{term}})
			}
			at := slices.Index(term.Nodes, node)
			if at < 0 {
				continue
			}
			rest := without(*term, node)
			key := termKey(rest)
			if _, ok := places[key]; !ok {
				l := ladder{steps: make([]*model.Term, states-1)}
				if !c.Signed || states > 2 {
					l.bases = basesOf(f, rest)
				}
				places[key], ladders = len(ladders), append(ladders, l)
			}
			ladders[places[key]].steps[term.Level(at)-1] = term
		}
	}
	return ladders
}

// basesOf returns the family's term that is like a given one. The intercept of an ordered node is in all of its biases.
func basesOf(f *likelihood.Family, like model.Term) (bases []*model.Term) {
	if !like.IsBias() || f.Kind.Role(like.Predictor).HasBias {
		return []*model.Term{findTerm(f, like)}
	}
	for k := range f.Terms {
		if f.Terms[k].IsBias() {
			bases = append(bases, &f.Terms[k])
		}
	}
	return bases
}

// termKey is the same for two terms of a family if they have the same predictor and factors.
func termKey(t model.Term) string {
	var factors []string
	for k, node := range t.Nodes {
		factors = append(factors, fmt.Sprint(node, t.Level(k)))
	}
	for _, input := range t.Inputs {
		factors = append(factors, fmt.Sprint(input))
	}
	slices.Sort(factors)
	return fmt.Sprintf("%d%q", t.Predictor, factors)
}

// termWeights follows the weights of free terms through swaps of levels, as if each term had a parameter of its own.
type termWeights struct {
	forms   map[*model.Term]transform.Form
	changed []*model.Term // the keys of forms, in order
	// inexact says that a fixed weight or an absent term was in the way.
	inexact bool
}

func (w *termWeights) of(term *model.Term) transform.Form {
	if w.forms == nil {
		w.forms = map[*model.Term]transform.Form{}
	}
	if _, ok := w.forms[term]; !ok {
		w.forms[term], w.changed = transform.Single(term.Parameter), append(w.changed, term)
	}
	return w.forms[term]
}

func isFree(term *model.Term) bool { return term != nil && !term.IsFixed() }

// constant returns the weight of a term that is not free.
func constant(term *model.Term) float64 {
	if term == nil {
		return 0
	}
	return term.Value
}

// trade gives each of two terms the other's weight, times a sign. They may be the same term.
func (w *termWeights) trade(a, b *model.Term, sign float64) {
	if isFree(a) && isFree(b) {
		ofA, ofB := w.of(a), w.of(b)
		w.forms[a], w.forms[b] = ofB.Times(sign), ofA.Times(sign)
	} else if isFree(a) || isFree(b) || constant(a) != sign*constant(b) {
		w.inexact = true
	}
}

// swap lets the levels a < b trade places in some ladders.
func (w *termWeights) swap(ladders []ladder, a, b int) {
	for _, l := range ladders {
		first := l.steps[b-1]
		if a > 0 {
			w.trade(l.steps[a-1], first, 1)
			continue
		}
		shift := func(terms []*model.Term, sign float64) {
			for _, term := range terms {
				if !isFree(term) {
					w.inexact = true
				} else if term != first {
					w.forms[term] = w.of(term).Plus(sign, w.of(first))
				}
			}
		}
		if isFree(first) {
			shift(l.bases, 1)
			shift(l.steps, -1)
		}
		w.trade(first, first, -1)
	}
}

// linearMap returns the map that gives the terms their weights, and reports whether the parameters can give them all. uses counts
// the terms of each parameter.
func (w *termWeights) linearMap(uses []int) (m linearMap, exact bool) {
	needed, agreeing := map[int]transform.Form{}, map[int]int{}
	for _, term := range w.changed {
		j, form := term.Parameter, w.forms[term]
		if needed[j] == nil && !form.Equal(transform.Single(j)) {
			needed[j], m = form, append(m, change{j, form})
		}
		if form.Equal(needed[j]) {
			agreeing[j]++
		}
	}
	exact = !w.inexact
	for j := range needed {
		exact = exact && agreeing[j] == uses[j]
	}
	return m, exact
}

// A linearMap changes some parameters at once.
type linearMap []change

// A change gives a parameter's new value, as a form of the old ones.
type change struct {
	parameter int
	to        transform.Form
}

// apply changes θ in place.
func (m linearMap) apply(theta []float64) {
	values := make([]float64, len(m))
	for i, c := range m {
		values[i] = c.to.At(theta)
	}
	for i, c := range m {
		theta[c.parameter] = values[i]
	}
}
