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
// That is the posterior of the model as written, with each draw relabelled. Three or more classes have no side that a
// user could choose, so their copies are folded whenever their priors differ.

const (
	// maxCopies bounds the copies that are folded, each of which adds to the work of the prior. Six mirrors make so many.
	maxCopies = 64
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
	matters := changesSDs || !symmetric && (slices.ContainsFunc(nodes, l.isInAProduct) || slices.ContainsFunc(others, l.isRival))
	logCopies, foldable, uneven := float64(len(nodes))*math.Ln2, !changesSDs, slices.Clone(nodes)
	for _, n := range l.numberings {
		if !n.isEven() || n.haveGroupEffects() {
			matters, uneven = true, append(uneven, n.nodes...)
			logCopies, foldable = logCopies+n.logSize()-logOrders(n.even), foldable && !n.haveGroupEffects()
		}
	}
	if !matters {
		return
	}
	if foldable && math.Round(math.Exp(logCopies)) <= maxCopies {
		l.folded = l.copiedPriors(l.copies(nodes))
	}
	if l.folded == nil {
		l.note("oriented", "The priors differ between the labellings of %s, and only those of the kept one count. That may move even "+
			"the answers that do not depend on labels, so compare them with a run under orient = false.", safetext.List(l.names(uneven)))
	}
}

// A copyMap takes θ to another copy.
type copyMap struct {
	moves []func(theta []float64) // linear
	// reordered are the shares of ordered nodes, which lack their factors.
	reordered []reorderedFactor
}

func (m copyMap) applyLinear(theta []float64) {
	for _, move := range m.moves {
		move(theta)
	}
}

// copies returns the maps to the copies that are folded: every set of some nodes' mirrors, with every order of classes that
// has another prior. The first changes nothing.
func (l *labeller) copies(nodes []int) []copyMap {
	maps := []copyMap{{}}
	combineWith := func(choices ...copyMap) {
		var combined []copyMap
		for _, then := range choices {
			for _, first := range maps {
				combined = append(combined, copyMap{slices.Concat(first.moves, then.moves), slices.Concat(first.reordered, then.reordered)})
			}
		}
		maps = combined
	}
	for _, node := range nodes {
		combineWith(copyMap{}, copyMap{moves: []func([]float64){l.mirrors[node].apply}})
	}
	for _, n := range l.numberings {
		var choices []copyMap
		for _, o := range n.unevenOrders() {
			choice := copyMap{moves: []func([]float64){func(theta []float64) { n.renumberWeights(theta, o) }}}
			for _, biases := range n.biases {
				choice.reordered = append(choice.reordered, reorderedFactor{biases: biases, order: o})
			}
			choices = append(choices, choice)
		}
		combineWith(choices...)
	}
	return maps
}

// priorsOn returns the factors that give some biases their density, or nil if one has a bound or reads another parameter.
func (l *labeller) priorsOn(biases fallingBiases) (factors []prior.Factor) {
	isOwn := func(j int) bool { return slices.Contains(biases, j) }
	for _, factor := range l.component.Prior.Factors {
		if _, isFalling := factor.(prior.Falling); isFalling || !slices.ContainsFunc(factor.Scope(), isOwn) {
			continue
		}
		linear, isLinear := factor.(prior.Linear)
		if isLinear && linear.Distribution.IsTruncated() || slices.ContainsFunc(factor.Scope(), func(j int) bool { return !isOwn(j) }) {
			return nil
		}
		factors = append(factors, factor)
	}
	return factors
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

// copiedPriors returns, for each of some maps, the priors that any of them changes, as factors on θ itself. It returns nil if
// the bound of such a prior is near some copy of the points, since the kept copy's bounds would then cut through the others.
func (l *labeller) copiedPriors(maps []copyMap) foldedPrior {
	var linear []prior.Linear
	var general []prior.Factor
	for _, factor := range l.component.Prior.Factors {
		if own, ok := factor.(prior.Linear); ok {
			linear = append(linear, own)
		} else if slices.ContainsFunc(maps, func(m copyMap) bool { return !l.priors.keeps(factor.LogDensity, l.points, m.applyLinear) }) {
			general = append(general, factor)
		}
	}
	slices.SortFunc(linear, func(a, b prior.Linear) int { return a.Parameter - b.Parameter })
	all, changed := make([][]prior.Linear, len(maps)), make([]bool, len(linear))
	copies := make(foldedPrior, len(maps))
	for set, m := range maps {
		for _, shares := range m.reordered {
			if shares.factors = l.priorsOn(shares.biases); shares.factors == nil {
				return nil
			}
			copies[set] = append(copies[set], shares)
		}
		images := formsOf(m.applyLinear, l.component.Dim)
		for _, factor := range general {
			copied := copiedFactor{Factor: factor}
			for _, j := range factor.Scope() {
				copied.images = append(copied.images, change{j, images[j]})
			}
			copies[set] = append(copies[set], copied)
		}
		for j, factor := range linear {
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

// formsOf returns each parameter as a form of θ, after a linear map.
func formsOf(move func(theta []float64), dim int) []transform.Form {
	images, column := make([]transform.Form, dim), make([]float64, dim)
	for j := range images {
		clear(column)
		column[j] = 1
		move(column)
		for i, value := range column {
			if value != 0 {
				images[i] = append(images[i], prior.Coefficient{Parameter: j, Value: value})
			}
		}
	}
	return images
}
