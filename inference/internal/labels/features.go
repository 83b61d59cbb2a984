package labels

import (
	"slices"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
)

// A feature is something by which classes are recognised, such as the log odds of an answer. It has a form of θ for each class.
// Renumbering the classes only reorders their values, and relabelling a node that is not a child changes none.
type feature []transform.Form

// features returns each predictor of each child at the average of its other parents, any slopes that differ by class, and the log
// odds of the classes themselves. It is nil if no free weight of a child differs by class.
func (k *classes) features() (all []feature) {
	c := k.component
	for _, node := range k.nodes {
		for _, child := range c.Families[node].Children {
			if slices.Contains(k.nodes, child) {
				continue
			}
			for _, slope := range k.slopes(node, child) {
				byClass := make([][]transform.Form, k.count)
				for class := range byClass {
					byClass[class] = k.predictors(child, slope, node, class)
				}
				for i := range byClass[0] {
					var f feature
					for _, forms := range byClass {
						f = append(f, forms[i])
					}
					all = append(all, f)
				}
			}
		}
	}
	for _, node := range k.nodes {
		if all != nil && !k.areOrdered() {
			all = append(all, k.predictors(node, model.Term{}, model.None, 0))
		}
	}
	return all
}

// shown returns a term without its predictor and its hidden nodes.
func (k *classes) shown(term model.Term) model.Term {
	for _, node := range term.Nodes {
		if node < len(k.component.Families) && k.component.Families[node].Hidden {
			term = without(term, node)
		}
	}
	term.Predictor = 0
	return term
}

// slopes returns the products of inputs and observed nodes that multiply a node in the free terms of a child. If there is any such
// term, the first is the empty product.
func (k *classes) slopes(node, child int) (slopes []model.Term) {
	for _, term := range k.component.Families[child].Terms {
		if term.IsFixed() || !slices.Contains(term.Nodes, node) {
			continue
		}
		for _, slope := range []model.Term{{}, k.shown(term)} {
			if !slices.ContainsFunc(slopes, func(other model.Term) bool { return sameFactors(other, slope) }) {
				slopes = append(slopes, slope)
			}
		}
	}
	return slopes
}

// predictors returns a family's predictors where a node is in one class, or else their slopes in a product. Other nodes are averaged
// evenly over their levels, and inputs over the rows. Those of a softmax are one for each level, less their mean, so that the order
// of its levels does not matter. An ordered node has one, with the mean of its biases.
func (k *classes) predictors(family int, slope model.Term, node, class int) []transform.Form {
	c := k.component
	f := &c.Families[family]
	forms := make([]transform.Form, f.Kind.Predictors())
	for _, term := range f.Terms {
		if term.IsFixed() || !slope.IsBias() && !sameFactors(k.shown(term), slope) {
			continue
		}
		value := 1.0
		if slope.IsBias() {
			value = c.MeanOf(term.Inputs)
		}
		for at, parent := range term.Nodes {
			if parent == node {
				value *= c.Kinds[parent].AsParent(kind.State(class), term.Level(at))
			} else if !slices.Contains(slope.Nodes, parent) {
				value *= evenMean(c.Kinds[parent])
			}
		}
		if value != 0 {
			forms[term.Predictor] = forms[term.Predictor].Plus(value, transform.Single(term.Parameter))
		}
	}
	var total transform.Form
	for _, form := range forms {
		total = total.Plus(1, form)
	}
	switch own := f.Kind.(type) {
	case kind.Ordered:
		return []transform.Form{forms[0].Plus(1/float64(own.Levels-1), total.Plus(-1, forms[0]))}
	case kind.Softmax:
		forms = slices.Insert(forms, 0, nil)
		for level := range forms {
			forms[level] = forms[level].Plus(-1/float64(own.Levels), total)
		}
	}
	return forms
}

// evenMean returns the mean of what a node is in a child's term, over its states.
func evenMean(k kind.Kind) (mean float64) {
	for state := range k.States() {
		mean += k.AsParent(kind.State(state), 1) / float64(k.States())
	}
	return mean
}
