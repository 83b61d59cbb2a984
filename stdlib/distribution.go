// Package stdlib declares the distributions and functions of the bn language, each once and with
// its help text.
//
// A new distribution is a file with a function that returns its [Distribution], and a line in
// [Distributions].
package stdlib

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/safetext"
)

// Distributions returns every distribution.
func Distributions() []Distribution {
	return []Distribution{
		normalDistribution(),
		mvnormalDistribution(),
		studentDistribution(),
		cauchyDistribution(),
		laplaceDistribution(),
		logisticDistribution(),
		exponentialDistribution(),
		betaDistribution(),
		dirichletDistribution(),
		lkjDistribution(),
	}
}

// Domain says what a distribution is a prior for.
type Domain int

// The domains.
const (
	OneWeight Domain = iota
	SeveralWeights
	OneProbability
	Correlations
	SeveralProbabilities
)

// A Distribution is a family of priors.
type Distribution struct {
	Name   string
	Usage  string // such as "normal(mean, sd)"
	Help   string
	Domain Domain

	positional []string
	namedOnly  []string
	// build is nil for SeveralWeights and SeveralProbabilities. It may assume nothing of the arguments; once one is faulty
	// its result is dropped.
	build func(*arguments) shape
}

// An Argument is a constant given to a distribution: a number, unless Vector or Matrix is not nil.
type Argument struct {
	Name   string // empty for a positional argument
	Number float64
	Vector []float64
	Matrix [][]float64
}

// An ArgumentError says what is wrong with the arguments of a distribution.
type ArgumentError struct {
	Index   int // of the argument at fault, or -1 for the call as a whole
	Message string
	Hint    string
}

// Error returns the message.
func (e *ArgumentError) Error() string { return e.Message }

// Prior returns the univariate prior with the given arguments. For the domain OneProbability it is
// the prior of the probability's logit, and for Correlations that of the one correlation of two effects. An error is an
// [*ArgumentError].
func (d Distribution) Prior(args []Argument) (Prior, error) {
	if d.build == nil {
		return Prior{}, &ArgumentError{Index: -1, Message: d.Name + " is not a prior for one number"}
	}
	bounds := []string{"lower", "upper"}
	if d.Domain == Correlations {
		bounds = nil
	}
	a := d.bind(args, bounds...)
	s := d.build(a)
	lower, upper, text := a.bounds()
	if a.err != nil {
		return Prior{}, a.err
	}
	call, spread := s.describe()
	description := call + text + ")"
	if spread != "" {
		description += ", " + spread
		if text != "" {
			description += " before truncation"
		}
	}
	if own, ok := s.(bounded); ok {
		first, last := own.support()
		lower, upper = min(max(lower, first), last), max(min(upper, last), first)
	}
	p := Prior{shape: s, lower: lower, upper: upper, description: description}
	p.logMass = logMass(s, lower, upper)
	if !num.Finite(p.logMass) {
		return Prior{}, &ArgumentError{Index: -1, Message: "the bounds leave " + d.Name + " no probability", Hint: "move the bounds towards the mean"}
	}
	return p, nil
}

// arguments hands out a call's arguments by name, and keeps the first error.
type arguments struct {
	of    Distribution
	given []Argument
	index map[string]int
	err   *ArgumentError
}

// bind matches as R does: named arguments first, then the others to the places that are left.
func (d Distribution) bind(args []Argument, extra ...string) *arguments {
	a := &arguments{of: d, given: args, index: map[string]int{}}
	known := slices.Concat(d.positional, d.namedOnly, extra)
	for i, arg := range args {
		switch {
		case arg.Name == "":
		case !slices.Contains(known, arg.Name):
			a.failAt(i, "its arguments are "+safetext.List(known), "%s has no argument %s", d.Name, safetext.Quote(arg.Name))
		case a.has(arg.Name):
			a.failAt(i, "", "`%s` is given twice", arg.Name)
		default:
			a.index[arg.Name] = i
		}
	}
	open := slices.DeleteFunc(slices.Clone(d.positional), a.has)
	for i, arg := range args {
		switch {
		case arg.Name != "":
		case len(open) == 0:
			a.failAt(i, "write "+d.Usage+"; any other argument needs its name", "too many arguments for %s", d.Name)
		default:
			a.index[open[0]], open = i, open[1:]
		}
	}
	return a
}

func (a *arguments) failAt(index int, hint, format string, args ...any) {
	if a.err == nil {
		a.err = &ArgumentError{Index: index, Message: fmt.Sprintf(format, args...), Hint: hint}
	}
}

// require records an error in the named argument unless ok.
func (a *arguments) require(ok bool, name, must string) {
	if !ok {
		a.failAt(a.index[name], "", "`%s` of %s must be %s", name, a.of.Name, must)
	}
}

func (a *arguments) has(name string) bool {
	_, ok := a.index[name]
	return ok
}

func (a *arguments) get(name string) Argument {
	if !a.has(name) {
		a.failAt(-1, "write "+a.of.Usage, "%s needs `%s`", a.of.Name, name)
		return Argument{}
	}
	return a.given[a.index[name]]
}

// largest bounds every argument, so that its square and its reciprocal's square are finite.
const largest = 1e100

func (a *arguments) number(name string) float64 {
	arg := a.get(name)
	a.require(arg.Vector == nil && arg.Matrix == nil, name, "a number, not a list")
	a.requireModerate(name, arg.Number)
	return arg.Number
}

func (a *arguments) requireModerate(name string, values ...float64) {
	for _, v := range values {
		a.require(-largest <= v && v <= largest, name, "between -1e100 and 1e100")
	}
}

func (a *arguments) positive(name string) float64 {
	v := a.number(name)
	a.require(v > 0, name, "above 0, not "+format(v))
	a.require(v >= 1/largest, name, "at least 1e-100")
	return v
}

// shapeParameter keeps to the range in which the incomplete beta function is accurate.
func (a *arguments) shapeParameter(name string) float64 {
	v := a.positive(name)
	a.require(1e-3 <= v && v <= 1e6, name, "between 0.001 and 1e6")
	return v
}

// bounds returns the truncation on the scale of the prior, and as text for its description.
func (a *arguments) bounds() (lower, upper float64, text string) {
	limits := [2]float64{-infinity(), infinity()}
	var written strings.Builder
	for i, name := range [...]string{"lower", "upper"} {
		if !a.has(name) {
			continue
		}
		limits[i] = a.number(name)
		written.WriteString(", " + name + " = " + format(limits[i]))
		if a.of.Domain == OneProbability {
			a.require(0 <= limits[i] && limits[i] <= 1, name, "a probability, from 0 to 1")
			limits[i] = logit(limits[i])
		}
	}
	if limits[0] >= limits[1] {
		a.failAt(-1, "`lower` must be below `upper`; use `fix` for a known value", "the bounds of %s leave no values", a.of.Name)
	}
	return limits[0], limits[1], written.String()
}

func format(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }
