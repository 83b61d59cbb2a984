package network

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
	"github.com/varmcmc/bn/stdlib"
)

// The default priors are those of rstanarm, and do not depend on units. With s the PriorSD of the node's kind,
//
//	weight ~ normal(0, s / sd of its product of inputs)
//	bias + Σ mean of a product of inputs × its weight ~ normal(0, s)
//	sd of the group effects on a weight ~ exponential(what divides s in that weight's prior, or 1 for the bias)
//	their correlation matrix ~ lkj(1)
//
// The second puts the bias's prior at the centre of the data. It shears the parameters, so its Jacobian is 1. A parent with
// K > 2 levels counts there as 1/K of each. differences.go correlates the weights of levels, and an ordered node's biases must fall.

// defaults builds the default priors of a network.
type defaults struct {
	*Network
	stated  []bool // by parameter: it has a prior already
	factors []prior.Factor
	spreads map[string]dataset.Spread // by product of inputs and trials, since nodes often share their parents
	errs    lang.ErrorList
}

// newPrior returns the model's priors, with a default for each parameter that has none.
func (n *Network) newPrior() (*prior.Joint, error) {
	d := &defaults{Network: n, stated: make([]bool, len(n.Graph.Parameters)), factors: slices.Clone(n.Graph.Priors), spreads: map[string]dataset.Spread{}}
	for _, factor := range d.factors {
		for _, l := range factor.Approximation() {
			d.stated[l.Parameter] = true
		}
	}
	weights := dataset.PriorWeights(n.Frame.Counts, n.Frame.Observes)
	for i, node := range n.Graph.Nodes {
		if byTrial := n.TimesTrials(weights, i); vec.Sum(byTrial) > 0 {
			d.addNode(node, byTrial)
		} else {
			d.addNode(node, weights)
		}
	}
	if err := d.errs.Err(); err != nil {
		return nil, err
	}
	return prior.NewJoint(d.factors, len(d.stated)), nil
}

func (d *defaults) addNode(node model.Node, weights []float64) {
	var priors []defaultPrior
	add := func(term model.Term, sd float64, remark string, others []prior.Coefficient) {
		priors = append(priors, defaultPrior{term, append([]prior.Coefficient{{Parameter: term.Parameter, Value: 1}}, others...), sd, remark, 1})
	}
	centres, remarks := make([]prior.Form, node.Kind.Predictors()), slices.Repeat([]string{"default"}, node.Kind.Predictors())
	isBias := map[int]bool{} // by parameter
	for _, term := range node.Terms {
		if term.IsBias() {
			isBias[term.Parameter] = true
			continue
		}
		s := d.spreadOf(node, term, weights)
		if scale, ok := d.scaleOf(term, s); ok {
			add(term, node.Kind.PriorSD()/scale, "default", nil)
		}
		if mean := d.meanOf(term, s); mean != 0 {
			centres[term.Predictor].Add(term.Parameter, mean)
			if remarks[term.Predictor] != atMeans {
				remarks[term.Predictor] = []string{atMeans, overLevels}[len(term.Nodes)]
			}
		}
	}
	var biases []prior.Form
	for _, term := range node.Terms {
		if !term.IsBias() {
			continue
		}
		shared := term.Predictor
		if !node.Kind.Role(term.Predictor).HasWeights {
			shared, biases = 0, append(biases, weightForm(term))
		}
		if d.lacksPrior(term) {
			// A weight that is tied to one of the node's own biases stays out of the sum, which keeps the Jacobian 1.
			others := slices.DeleteFunc(slices.Clone(centres[shared].Coefficients), func(c prior.Coefficient) bool { return isBias[c.Parameter] })
			add(term, node.Kind.PriorSD(), remarks[shared], others)
		}
	}
	d.asDifferences(node, priors)
	for _, p := range priors {
		d.factors = append(d.factors, p.linear())
	}
	if falling := (prior.Falling{Biases: biases}); falling.Scope() != nil {
		d.factors = append(d.factors, falling)
	}
	for _, t := range node.GroupTerms {
		d.addGroupTerm(node, t, weights)
	}
}

// These describe the default prior of a bias that is not on it alone.
const (
	atMeans    = "default, with the inputs at their means"
	overLevels = "default, averaged over the parents' levels"
)

// meanOf returns the value of a free term at the centre where the bias has its prior. Binary nodes and products with nodes are 0 there.
func (d *defaults) meanOf(term model.Term, s dataset.Spread) float64 {
	switch {
	case term.IsFixed():
	case len(term.Nodes) == 0:
		return s.Mean
	case len(term.Nodes)+len(term.Inputs) == 1:
		if states := d.Graph.Nodes[term.Nodes[0]].Kind.States(); states > 2 {
			return 1 / float64(states)
		}
	}
	return 0
}

func weightForm(term model.Term) prior.Form {
	if term.IsFixed() {
		return prior.Form{Constant: term.Value}
	}
	return prior.Form{Coefficients: []prior.Coefficient{{Parameter: term.Parameter, Value: 1}}}
}

func (d *defaults) addGroupTerm(node model.Node, t model.GroupTerm, weights []float64) {
	const largestRate = 1e100
	for _, v := range t.Varying {
		if scale, ok := d.scaleOf(v.Term, d.spreadOf(node, v.Term, weights)); ok {
			d.factors = append(d.factors, prior.OnParameter(v.Parameter, prior.Exponential(min(scale, largestRate)), v.Span).AsDefault())
		}
	}
	var correlations []int
	for _, c := range t.Correlations {
		if c.Parameter != model.None && !d.stated[c.Parameter] {
			correlations = append(correlations, c.Parameter)
		}
	}
	if correlations != nil {
		d.factors = append(d.factors, prior.LKJ(1, len(t.Varying), correlations, true, t.Varying[0].Span))
	}
}

// spreadOf takes a term to be standardised if it has no inputs, or if there are no rows.
func (d *defaults) spreadOf(node model.Node, term model.Term, weights []float64) dataset.Spread {
	if len(term.Inputs) == 0 || d.Frame.Rows() == 0 {
		return dataset.Spread{SD: 1}
	}
	key := fmt.Sprint(term.Inputs, node.Trials)
	if _, ok := d.spreads[key]; !ok {
		d.spreads[key] = d.Frame.Spread(term.Inputs, weights)
	}
	return d.spreads[key]
}

func (d *defaults) lacksPrior(term model.Term) bool {
	return !term.IsFixed() && !term.Tied && !d.stated[term.Parameter]
}

// linear returns the factor. Its description is that of the weight's own distribution, whatever the other levels' weights are.
func (p defaultPrior) linear() prior.Linear {
	return prior.Linear{
		Parameter:    p.term.Parameter,
		Distribution: stdlib.Normal(0, p.sd*p.shrinkage),
		Form:         prior.Form{Coefficients: p.form},
		Default:      true,
		Description:  stdlib.Normal(0, p.sd).String() + " (" + p.remark + ")",
		Span:         p.term.Span,
	}
}

// scaleOf returns how much a term varies, if its weight needs a default prior and can have one.
func (d *defaults) scaleOf(term model.Term, s dataset.Spread) (scale float64, ok bool) {
	err := d.checkSpread(term, s)
	if err != nil && !d.errs.Full() {
		d.errs = append(d.errs, err)
	}
	scale = s.SD
	for _, parent := range term.Nodes {
		scale *= d.Graph.Nodes[parent].Kind.ParentScale()
	}
	return scale, err == nil && d.lacksPrior(term)
}

// checkSpread refuses a term that cannot be computed with, or that needs a default prior and does not vary.
func (d *defaults) checkSpread(term model.Term, s dataset.Spread) *lang.Error {
	// Beyond this, squares of a term or of its weight leave the range of a float64.
	const extreme = 1e100
	switch {
	case !(math.Abs(s.Mean) < extreme && s.SD < extreme) || !s.Constant && s.SD < 1/extreme:
		return term.Span.Errorf("the values behind %s are too large or too small to compute with", safetext.Quote(term.Name)).
			WithHint("look for a wrong cell, or change the input's units with a `let`")
	case !d.lacksPrior(term):
		return nil
	case s.Constant && s.Mean == 0 && d.emptyCell(term) != "":
		return term.Span.Errorf("no row has %s, so %s has no default prior", d.emptyCell(term), safetext.Quote(term.Name)).
			WithHint(advice.Offer("the data say nothing of this weight; to leave it out, add", "fix "+d.SourceName(term)+" = 0"))
	case s.Constant:
		return term.Span.Errorf("%s, so %s has no default prior", d.constancy(term, s.Mean), safetext.Quote(term.Name)).
			WithHint("leave a constant input or an unused level out of the model, or give the weight a `prior` or `fix` it")
	}
	return nil
}

// emptyCell spells the combination that a product of categories and 0/1 inputs stands for. It is "" for another term.
func (n *Network) emptyCell(term model.Term) string {
	if len(term.Inputs) < 2 || !n.IsIndicator(term) {
		return ""
	}
	var parts []string
	for _, factor := range term.Inputs {
		v := n.Input(factor.Input)
		parts = append(parts, safetext.Quote(v.Name)+" = "+table.Quote(v.Show(float64(max(factor.Level, 1)))))
	}
	return strings.Join(parts, " with ")
}

// SourceName is how a model writes the name of a free weight.
func (n *Network) SourceName(term model.Term) string {
	return n.Graph.Parameters[term.Parameter].Source
}

func (n *Network) constancy(term model.Term, value float64) string {
	factor := term.Inputs[0]
	v := n.Input(factor.Input)
	switch {
	case len(term.Inputs) > 1:
		return "the product of inputs never varies (it is " + table.FormatNumber(value) + " in every row)"
	case factor.Level == model.None:
		return fmt.Sprintf("the input %s never varies (it is %s in every row)", safetext.Quote(v.Name), v.Show(value))
	case value == 0:
		return fmt.Sprintf("no row has the level %s of %s", table.Quote(v.Labels[factor.Level]), safetext.Quote(v.Name))
	}
	return fmt.Sprintf("the input %s never varies (it is %s in every row)", safetext.Quote(v.Name), table.Quote(v.Labels[factor.Level]))
}
