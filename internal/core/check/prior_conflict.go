package check

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/safetext"
)

// This file finds a prior that overrules the data along any direction of a node's weights.
//
// The posterior alone cannot show it. Where the data are much vaguer than the prior, the posterior is the prior's,
// however many of their own standard errors away the data point. So the node is fitted without its prior. If the
// weights came from the prior, the fall in deviance from the posterior mean to the maximum of the likelihood is about
// Σ wᵢ zᵢ², with standard normal zᵢ, and wᵢ the prior's share of the precision along direction i. A chi-square with
// Σ wᵢ degrees of freedom has the heavier tail, and Σ wᵢ is the sum over the prior's factors of their posterior
// variance divided by their prior variance. Other nodes also hold a tied weight, so its wᵢ is taken to be 1.
//
// A node with group effects is a regression once those are held at one draw. The fall is then measured from the weights
// of the same draw. If the model is right, a draw is as good as the truth, so the fall is a chi-square with a degree of
// freedom for each weight.

// priorConflicts checks each node whose likelihood is a logistic regression of its own.
func (r *reviewer) priorConflicts() (warnings []advice.Remark) {
	var nodes []int
	for i := range r.Graph.Nodes {
		// Empty cells of a node with no children say nothing, and those of any other are summed out.
		stands := r.isComplete(i) || r.Frame.States[i] != nil && len(r.Children(i)) == 0
		if stands && r.Graph.Nodes[i].Kind.IsLogistic() && r.draws.Count > 1 && !slices.ContainsFunc(r.Graph.Nodes[i].Parents, func(parent int) bool { return !r.isComplete(parent) }) {
			nodes = append(nodes, i)
		}
	}
	for _, node := range nodes {
		if w, found := r.priorConflict(node, falseAlarms/float64(len(nodes))); found {
			warnings = append(warnings, w)
		}
	}
	return warnings
}

func (r *reviewer) priorConflict(node int, chance float64) (w advice.Remark, found bool) {
	terms := freeTerms(r.Graph.Nodes[node])
	g, ok := r.newRegression(terms, r.rowsOf(node, node), node, r.fixedPart(r.Graph.Nodes[node]))
	if !ok {
		return w, false
	}
	weight, freedom := r.meanWeight, max(r.priorShare(terms), 1)
	if r.Graph.Nodes[node].GroupTerms != nil {
		weight, freedom = func(term model.Term) float64 { return r.draws.Parameter(term.Parameter)[heldDraw] }, float64(len(terms))
	}
	all, fitted, limit := num.Sequence[int](len(terms)), g.at(weight), threshold(freedom, chance)
	// The score test costs nothing more, and is seldom under half of the true fall.
	if estimate, _ := fitted.ScoreTest(nil, all); estimate < limit/2 {
		return w, false
	}
	best, finite := g.Maximize(r.ctx, fitted, all)
	from, to := g.weights(fitted), g.weights(best)
	fall := 2 * (best.LogLik - fitted.LogLik)
	// A mean also differs from the maximum by skewness, but then the prior does not object to the move.
	objection := 2 * (r.logPrior(terms, from) - r.logPrior(terms, to))
	if !(min(fall, objection) > limit) {
		return w, false
	}
	distance := make([]float64, len(terms))
	for k, term := range terms {
		distance[k] = math.Abs(to[k]-from[k]) / stat.StdDev(r.draws.Parameter(term.Parameter), nil)
	}
	slices.SortStableFunc(all, func(a, b int) int { return cmp.Compare(distance[b], distance[a]) })
	var names []string
	for _, k := range all {
		if distance[k] >= min(distance[all[0]], max(2, distance[all[0]]/4)) {
			names = append(names, terms[k].Name)
		}
	}
	message := fmt.Sprintf("The prior overrules the data on %s. Without it the deviance would be lower by %.0f", safetext.List(names), fall)
	if k := all[0]; finite {
		message += fmt.Sprintf(", with %s near %.3g and not %.3g", safetext.Quote(terms[k].Name), to[k], r.meanWeight(terms[k]))
	}
	// Centring helps where the weight that is held most is nearly, if loosely, collinear with others.
	const looseShare = 0.1
	causes := slices.DeleteFunc(r.dependences(node, looseShare), func(d dependence) bool {
		return !slices.ContainsFunc(append(d.on, d.term), func(term model.Term) bool { return term.Name == names[0] })
	})
	if centred, lines := r.centring(node, causes); lines != nil {
		return warning("prior-conflict", names, message+". "+r.centringAdvice(centred), lines...), true
	}
	// Under separation any prior must overrule the data, and the posterior's own checks tell of it.
	return warning("prior-conflict", names, message+". Make sure that the prior says what you know, and see what depends on it with --sensitivity."), finite
}

// priorShare is Σ wᵢ.
func (r *reviewer) priorShare(terms []model.Term) (sum float64) {
	for _, term := range terms {
		factor := r.Prior.Linear[term.Parameter]
		_, sd := factor.Distribution.Gaussian()
		if r.tied[term.Parameter] {
			sum++
			continue
		}
		sum += min(stat.Variance(r.draws.Form(factor.Form), nil)/(sd*sd), 1)
	}
	return sum
}

// logPrior is that of all the free weights of one node.
func (r *reviewer) logPrior(terms []model.Term, weights []float64) (sum float64) {
	// The prior of a tied weight may read the weights of another node.
	theta := make([]float64, len(r.Prior.Linear))
	for _, term := range terms {
		for _, j := range r.Prior.Linear[term.Parameter].Scope() {
			theta[j] = r.meanWeight(model.Term{Parameter: j})
		}
	}
	for k, term := range terms {
		theta[term.Parameter] = weights[k]
	}
	for _, term := range terms {
		factor := r.Prior.Linear[term.Parameter]
		sum += factor.Distribution.LogDensity(factor.Form.At(theta))
	}
	return sum
}
