package network

import (
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
)

// The weights for the levels of a node are differences from its first level. If every level has an independent normal value, those
// differences are normal with correlations of one half, and their prior is the same whichever level comes first. Given the n before
// it, each is normal with
//
//	mean = their sum / (n + 1),  sd = its own sd · √((n + 2) / (2n + 2)).
//
// So the joint prior is a product of Linear factors. A term may have levels of several nodes: of its own, if that is a softmax, and of
// its parents. The same step is then taken along each in turn.

// A defaultPrior says that a form of the parameters is normal around 0. The form starts with its term's own parameter.
type defaultPrior struct {
	term   model.Term
	form   []prior.Coefficient
	sd     float64
	remark string
	// shrinkage is the sd of the form given those before it, against sd.
	shrinkage float64
}

// ownLevels stands for a softmax node's own levels, where the number of a parent is expected.
const ownLevels = model.None

// asDifferences correlates the priors of a node's weights across levels. They must be in the order of the terms.
func (d *defaults) asDifferences(node model.Node, priors []defaultPrior) {
	if _, isSoftmax := node.Kind.(kind.Softmax); isSoftmax {
		alongLevels(ownLevels, priors)
	}
	for _, parent := range node.Parents {
		if d.Graph.Nodes[parent].Kind.States() > 2 {
			alongLevels(parent, priors)
		}
	}
}

// alongLevels takes the step for each set of terms that differ only in one node's level.
func alongLevels(node int, priors []defaultPrior) {
	type line struct {
		count float64
		sum   []prior.Coefficient // of the forms so far
	}
	lines := map[string]*line{}
	for i := range priors {
		p := &priors[i]
		predictor, levels := p.term.Predictor, make([]kind.State, len(p.term.Nodes))
		for k, parent := range p.term.Nodes {
			if parent != node {
				levels[k] = p.term.Level(k)
			}
		}
		if node == ownLevels {
			predictor = 0
		} else if !slices.Contains(p.term.Nodes, node) {
			continue
		}
		key := fmt.Sprint(predictor, p.term.Nodes, levels, p.term.Inputs)
		if lines[key] == nil {
			lines[key] = &line{}
		}
		l, own := lines[key], p.form
		p.form, p.shrinkage = plus(own, -1/(l.count+1), l.sum), p.shrinkage*math.Sqrt((l.count+2)/(2*l.count+2))
		l.count, l.sum = l.count+1, plus(l.sum, 1, own)
	}
}

// plus returns the form a + scale·b, with the parameters of a first.
func plus(a []prior.Coefficient, scale float64, b []prior.Coefficient) []prior.Coefficient {
	sum, places := slices.Clone(a), make(map[int]int, len(a))
	for at, c := range a {
		places[c.Parameter] = at
	}
	for _, c := range b {
		if at, ok := places[c.Parameter]; ok {
			sum[at].Value += scale * c.Value
		} else {
			sum = append(sum, prior.Coefficient{Parameter: c.Parameter, Value: scale * c.Value})
		}
	}
	return slices.DeleteFunc(sum, func(c prior.Coefficient) bool { return c.Value == 0 })
}
