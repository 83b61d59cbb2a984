package labels

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/safetext"
)

// The priors may differ between the copies of a posterior: under 0/1 coding, for one, a mirror moves weights into
// biases. A rule that truncates keeps the prior of one copy, just as the bound in its note would. That choice is too
// arbitrary in two cases, where it changes even the answers that do not depend on labels:
//
//   - the node is in a product, whose weight a mirror adds to several others;
//   - the data have rival explanations, and the rule may keep a likely copy of one and an unlikely copy of another.
//
// There the copies are folded onto the kept one, whose prior becomes Σ prior(mirrored θ) over all sets of mirrors.
// That is the posterior of the model as written, with each draw relabelled.

const (
	// maxFolded bounds the nodes whose mirrors are folded, each of which doubles the work of the prior.
	maxFolded = 6
	// rivalSDs is how many standard deviations from the best mode, in some parameter, a mode must lie to be another
	// explanation of the data. A lower value folds more priors.
	rivalSDs = 3
)

// fold sets the folded prior, if one is called for. others are the modes beside the one that the points stand for.
func (l *labeller) fold(others [][]float64) {
	var nodes []int
	symmetric := true
	for _, r := range l.rules {
		if r.oriented {
			nodes, symmetric = append(nodes, r.node), symmetric && r.symmetric
		}
	}
	// A mirror changes the sds of slopes in a way that is not linear, so their priors differ, and cannot be folded.
	changesSDs := !l.component.Signed && slices.ContainsFunc(nodes, func(node int) bool { return slopesOn(l.component, node) != nil })
	if !changesSDs && (symmetric || !slices.ContainsFunc(nodes, l.isInAProduct) && !slices.ContainsFunc(others, l.isRival)) {
		return
	}
	if len(nodes) <= maxFolded && l.component.Prior.IsLinear() && !changesSDs {
		l.folded = l.mirroredPriors(nodes)
	}
	if l.folded == nil {
		l.note("oriented", "The priors differ between the labellings of %s, and only those of the kept one count. That may move even "+
			"the answers that do not depend on labels, so compare them with a run under orient = false.", safetext.List(l.names(nodes)))
	}
}

// isRival tells whether a mode is more than a copy of the best one.
func (l *labeller) isRival(mode []float64) bool {
	theta := slices.Clone(mode)
	l.Apply(theta)
	for j, value := range theta {
		if mean, sd := transform.Single(j).Moments(l.points); math.Abs(value-mean) > rivalSDs*sd {
			return true
		}
	}
	return false
}

// mirroredPriors returns, for each set of mirrors, the priors that any of them changes, as factors on the unmirrored
// θ. The first set is the empty one. It returns nil if the bound of such a prior is near some copy of the points,
// since the kept copy's bounds would then cut through the others.
func (l *labeller) mirroredPriors(nodes []int) foldedPrior {
	c := l.component
	all, changed := make([][]prior.Linear, 1<<len(nodes)), make([]bool, len(c.Prior.Linear))
	for set := range all {
		images := l.mirroredParameters(nodes, set)
		for j, factor := range c.Prior.Linear {
			var mirrored transform.Form
			for _, term := range factor.Form.Coefficients {
				mirrored = mirrored.Plus(term.Value, images[term.Parameter])
			}
			// A prior that is symmetric about zero does not see a change of sign.
			mean, _ := factor.Distribution.Gaussian()
			symmetric := mean == factor.Form.Constant && !factor.Distribution.IsTruncated() && mirrored.Plus(1, factor.Form.Coefficients) == nil
			changed[j] = changed[j] || !symmetric && !mirrored.Equal(factor.Form.Coefficients)
			factor.Form.Coefficients = mirrored
			all[set] = append(all[set], factor)
		}
	}
	copies := make([][]prior.Linear, len(all))
	for set, factors := range all {
		for j, factor := range factors {
			if !changed[j] {
				continue
			}
			mean, sd := transform.Form(factor.Form.Coefficients).Moments(l.points)
			if lower, upper := factor.Distribution.Bounds(); min(mean+factor.Form.Constant-lower, upper-mean-factor.Form.Constant) < clearSDs*sd {
				return nil
			}
			copies[set] = append(copies[set], factor)
		}
	}
	return copies
}

// isInAProduct tells whether a node is in a free term with another node or an input.
func (l *labeller) isInAProduct(node int) bool {
	return slices.ContainsFunc(l.mirrors[node].outgoing, func(term familyTerm) bool { return len(term.Nodes)+len(term.Inputs) > 1 })
}

// mirroredParameters returns each parameter as a form of θ, after the mirrors of the nodes whose bits are in the set.
func (l *labeller) mirroredParameters(nodes []int, set int) []transform.Form {
	images, column := make([]transform.Form, l.component.Dim), make([]float64, l.component.Dim)
	for j := range images {
		clear(column)
		column[j] = 1
		for bit, node := range nodes {
			if set>>bit&1 == 1 {
				l.mirrors[node].apply(column)
			}
		}
		for i, value := range column {
			if value != 0 {
				images[i] = append(images[i], prior.Coefficient{Parameter: j, Value: value})
			}
		}
	}
	return images
}
