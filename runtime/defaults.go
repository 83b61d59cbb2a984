package runtime

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/lang"
	"github.com/varmcmc/bn/stdlib"
)

// defaultSD is the prior standard deviation of a weight on the standardised scale, as in rstanarm.
const defaultSD = 2.5

// spread describes a product of inputs over the rows.
type spread struct {
	mean, sd float64
	constant bool // then mean is its value
}

// fillPriors gives every parameter its factor. The default ones are normal on the weight itself,
// or for a bias on bias + Σ mean × weight, which has unit Jacobian.
func (n *Network) fillPriors() error {
	n.priors = make([]compiler.PriorFactor, len(n.graph.Parameters))
	weights := priorWeights(n.data.counts, n.data.observes)
	spreads := map[string]spread{} // nodes often share their parents
	var errs lang.ErrorList
	for _, node := range n.graph.Nodes {
		var centre []compiler.Coefficient
		for _, term := range node.Terms[1:] {
			s := spread{sd: 1}
			if len(term.Inputs) > 0 && n.data.rows() > 0 {
				key := factorsKey(term.Inputs)
				if _, ok := spreads[key]; !ok {
					spreads[key] = n.data.spread(term.Inputs, weights)
				}
				s = spreads[key]
			}
			if err := n.weightPrior(term, s); err != nil && !errs.Full() {
				errs = append(errs, err)
			}
			if term.Parameter != compiler.None && len(term.Nodes) == 0 && s.mean != 0 {
				centre = append(centre, compiler.Coefficient{Parameter: term.Parameter, Value: s.mean})
			}
		}
		if bias := node.Terms[0]; n.needsDefault(bias) {
			remark := "default"
			if centre != nil {
				remark = "default, with the inputs at their means"
			}
			n.setDefault(bias, defaultSD, remark, centre)
		}
	}
	for i, parameter := range n.graph.Parameters {
		if parameter.Prior != nil {
			n.priors[i] = *parameter.Prior
		}
	}
	return errs.Err()
}

func factorsKey(factors []compiler.InputFactor) string {
	var key []byte
	for _, factor := range factors {
		key = fmt.Appendf(key, "%d[%d]", factor.Input, factor.Level)
	}
	return string(key)
}

func (n *Network) needsDefault(term compiler.Term) bool {
	return term.Parameter != compiler.None && n.graph.Parameters[term.Parameter].Prior == nil
}

func (n *Network) setDefault(term compiler.Term, sd float64, remark string, others []compiler.Coefficient) {
	prior := stdlib.Normal(0, sd)
	n.priors[term.Parameter] = compiler.PriorFactor{
		Prior:       prior,
		Form:        compiler.LinearForm{Coefficients: append([]compiler.Coefficient{{Parameter: term.Parameter, Value: 1}}, others...)},
		Description: prior.String() + " (" + remark + ")",
		Span:        term.Span,
	}
}

// weightPrior sets the default prior of a term's weight, if it needs one.
func (n *Network) weightPrior(term compiler.Term, s spread) *lang.Error {
	// Beyond this, squares of a term or of its weight leave the range of a float64.
	const extreme = 1e100
	switch {
	case !(math.Abs(s.mean) < extreme && s.sd < extreme) || !s.constant && s.sd < 1/extreme:
		return term.Span.Errorf("the values behind %s are too large or too small to compute with", safetext.Quote(term.Name)).
			WithHint("look for a wrong cell, or change the input's units with a `let`")
	case !n.needsDefault(term):
		return nil
	case s.constant && s.mean == 0 && n.emptyCell(term) != "":
		return term.Span.Errorf("no row has %s, so %s has no default prior", n.emptyCell(term), safetext.Quote(term.Name)).
			WithHint(advice.Offer("the data say nothing of this weight; to leave it out, add", "fix "+n.sourceName(term)+" = 0"))
	case s.constant:
		return term.Span.Errorf("%s, so %s has no default prior", n.constancy(term, s.mean), safetext.Quote(term.Name)).
			WithHint("leave a constant input or an unused level out of the model, or give the weight a `prior` or `fix` it")
	}
	sd := defaultSD / s.sd
	if n.graph.Program.Signed {
		sd = math.Ldexp(sd, -len(term.Nodes))
	}
	n.setDefault(term, sd, "default", nil)
	return nil
}

// emptyCell spells the combination that a product of categories and 0/1 inputs stands for. It is "" for another term.
func (n *Network) emptyCell(term compiler.Term) string {
	if len(term.Inputs) < 2 || !n.isIndicator(term) {
		return ""
	}
	var parts []string
	for _, factor := range term.Inputs {
		v := n.input(factor.Input)
		parts = append(parts, safetext.Quote(v.Name)+" = "+table.Quote(v.show(float64(max(factor.Level, 1)))))
	}
	return strings.Join(parts, " with ")
}

// isIndicator reports whether a term's product of inputs is 0 or 1.
func (n *Network) isIndicator(term compiler.Term) bool {
	return !slices.ContainsFunc(term.Inputs, func(factor compiler.InputFactor) bool { return n.input(factor.Input).Kind == realKind })
}

func (n *Network) input(i int) *variable { return n.schema.variables[n.schema.inputs[i]] }

// sourceName is how a model writes the name of a free weight.
func (n *Network) sourceName(term compiler.Term) string {
	p := n.graph.Parameters[term.Parameter]
	return n.graph.SourceName(p.Node, p.Term)
}

func (n *Network) constancy(term compiler.Term, value float64) string {
	factor := term.Inputs[0]
	v := n.input(factor.Input)
	switch {
	case len(term.Inputs) > 1:
		return "the product of inputs never varies (it is " + table.FormatNumber(value) + " in every row)"
	case factor.Level == compiler.None:
		return fmt.Sprintf("the input %s never varies (it is %s in every row)", safetext.Quote(v.Name), v.show(value))
	case value == 0:
		return fmt.Sprintf("no row has the level %s of %s", table.Quote(v.Labels[factor.Level]), safetext.Quote(v.Name))
	}
	return fmt.Sprintf("the input %s never varies (it is %s in every row)", safetext.Quote(v.Name), table.Quote(v.Labels[factor.Level]))
}

// spread gives the weighted mean and the standard deviation with n - 1, in two passes.
func (f *frame) spread(factors []compiler.InputFactor, weights []float64) spread {
	values := f.inputs[factors[0].Input]
	if len(factors) > 1 || factors[0].Level != compiler.None {
		values = make([]float64, f.rows())
		for row := range values {
			values[row] = f.product(factors, row)
		}
	}
	first := values[slices.IndexFunc(weights, func(weight float64) bool { return weight > 0 })]
	// Values that differ by rounding alone, such as 0.1 + 0.2 and 0.3, do not vary.
	rounding, varies := 0x1p-50*math.Abs(first), false
	var total, sum, squares float64
	for row, x := range values {
		total, sum = total+weights[row], sum+weights[row]*x // NaN if a product overflows, whatever its weight
		varies = varies || weights[row] > 0 && math.Abs(x-first) > rounding
	}
	mean := sum / total
	if !varies && !math.IsNaN(mean) {
		return spread{mean: first, constant: true}
	}
	for row, x := range values {
		squares += weights[row] * (x - mean) * (x - mean)
	}
	return spread{mean: mean, sd: math.Sqrt(squares / (total - 1))}
}
