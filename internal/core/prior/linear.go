package prior

import (
	"math/rand/v2"

	"github.com/varmcmc/bn/lang"
	"github.com/varmcmc/bn/stdlib"
)

// Linear gives a distribution to a linear form of the parameters:
//
//	log p(θ) = Distribution.LogDensity(Form.At(θ)) + LogJacobian
//
// The form is usually one weight. It is a sum of several for the logit of a probability, for a bias at the inputs'
// means, and for a whitened coordinate of a multivariate normal. A prior over k parameters is then k of these, whose
// forms are linearly independent, and whose Jacobians make their product a normalised density.
type Linear struct {
	// Parameter is the one under whose name the factor is shown. Each parameter has exactly one.
	Parameter    int
	Distribution stdlib.Prior
	Form         Form
	LogJacobian  float64
	// Default says that the model has no statement for it.
	Default     bool
	Description string    // for people, with the standard deviation; not escaped for a terminal
	Span        lang.Span // of the target, or of the term for a default
}

// OnParameter returns the factor that gives one parameter a distribution.
func OnParameter(parameter int, distribution stdlib.Prior, span lang.Span) Linear {
	return Linear{
		Parameter: parameter, Distribution: distribution, Form: Form{Coefficients: []Coefficient{{parameter, 1}}},
		Description: distribution.String(), Span: span,
	}
}

// AsDefault returns the same factor, marked as one that the model has no statement for.
func (l Linear) AsDefault() Linear {
	l.Default, l.Description = true, l.Description+" (default)"
	return l
}

// Scope implements [Factor].
func (l Linear) Scope() []int {
	scope := []int{l.Parameter}
	for _, c := range l.Form.Coefficients {
		if c.Parameter != l.Parameter {
			scope = append(scope, c.Parameter)
		}
	}
	return scope
}

// LogDensity implements [Factor].
func (l Linear) LogDensity(theta []float64) float64 {
	return l.Distribution.LogDensity(l.Form.At(theta)) + l.LogJacobian
}

// AddGradient implements [Factor].
func (l Linear) AddGradient(theta, grad []float64, scale float64) {
	slope := scale * l.Distribution.Derivative(l.Form.At(theta))
	for _, c := range l.Form.Coefficients {
		grad[c.Parameter] += slope * c.Value
	}
}

// Draw implements [Factor], by solving for the first parameter of the form. Where forms must be solved together,
// [Joint.Draw] does that instead.
func (l Linear) Draw(theta []float64, random *rand.Rand) {
	first := l.Form.Coefficients[0]
	theta[first.Parameter] = 0
	theta[first.Parameter] = (l.Distribution.Draw(random) - l.Form.At(theta)) / first.Value
}

// Approximation implements [Factor].
func (l Linear) Approximation() []Linear { return []Linear{l} }

// Renumbered implements [Factor].
func (l Linear) Renumbered(number func(parameter int) int) Factor { return l.renumbered(number) }

func (l Linear) renumbered(number func(parameter int) int) Linear {
	l.Parameter, l.Form = number(l.Parameter), l.Form.renumbered(number)
	return l
}

// IsOnOneParameter reports whether the form has a single parameter.
func (l Linear) IsOnOneParameter() bool { return len(l.Form.Coefficients) == 1 }
