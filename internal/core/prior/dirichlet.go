package prior

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/lang"
	"github.com/varmcmc/bn/stdlib"
)

// Dirichlet is the factor of all the dirichlet priors of one node. Each is the density of some log odds, which are linear in
// the node's parameters. There are as many log odds as parameters, so the density of those gains the constant |det|.
type Dirichlet struct {
	shares     []Shares
	link       link
	parameters []int
	// system has the log odds level by level, as the parameters are.
	system        system
	constant      float64
	approximation []Linear
}

// Shares are the probabilities of a node's levels at one setting of its parents, with their prior.
type Shares struct {
	Concentrations []float64 // one for each level
	// LogOdds has a form for each level but the first. It is the log odds of that level against the first or, for an ordered
	// node, of that level and the later ones against the earlier ones.
	LogOdds     []Form
	Description string
	Span        lang.Span
}

// A link gives the distribution of some log odds x whose probabilities are dirichlet(a).
type link interface {
	// logDensity leaves out the constant B(a). Unless slopes is nil, it gets the derivatives.
	logDensity(a, x, slopes []float64) float64
	draw(a, x []float64, random *rand.Rand)
	// normal approximates x[k], given those before it, as normal around mean + Σ weights[j] × x[j].
	normal(a []float64, k int) (mean, sd float64, weights []float64)
}

// NewDirichlet returns the factor that gives the density of some parameters of a node. The log odds of all the shares must
// determine them, and be as many. They may also read other parameters.
func NewDirichlet(shares []Shares, parameters []int, isOrdered bool) Dirichlet {
	if isOrdered {
		return newDirichlet(shares, parameters, cumulativeOdds{})
	}
	return newDirichlet(shares, parameters, oddsOnFirst{})
}

func newDirichlet(shares []Shares, parameters []int, by link) Dirichlet {
	d := Dirichlet{shares: shares, link: by, parameters: parameters, system: system{parameters: slices.Clone(parameters)}}
	for k := range shares[0].LogOdds {
		for _, s := range shares {
			d.system.factors = append(d.system.factors, Linear{Form: s.LogOdds[k]})
			d.approximation = append(d.approximation, s.approximate(by, k, parameters[len(d.approximation)]))
		}
	}
	d.system.invert()
	logDet, _ := mat.LogDet(d.system.inverse)
	d.constant, d.approximation[0].LogJacobian = -logDet, -logDet
	for _, s := range shares {
		d.constant += logGamma(floats.Sum(s.Concentrations))
		for _, a := range s.Concentrations {
			d.constant -= logGamma(a)
		}
	}
	return d
}

// approximate returns the normal factor of one of the log odds, given those before it.
func (s Shares) approximate(by link, k, parameter int) Linear {
	mean, sd, weights := by.normal(s.Concentrations, k)
	form := Form{s.LogOdds[k].Constant, slices.Clone(s.LogOdds[k].Coefficients)}
	for j, weight := range weights {
		form.Constant -= weight * s.LogOdds[j].Constant
		for _, c := range s.LogOdds[j].Coefficients {
			form.Add(c.Parameter, -weight*c.Value)
		}
	}
	return Linear{Parameter: parameter, Distribution: stdlib.Normal(mean, sd), Form: form, Description: s.Description, Span: s.Span}
}

// at returns the log odds at θ, in the memory of x.
func (s Shares) at(x, theta []float64) []float64 {
	x = x[:0]
	for _, form := range s.LogOdds {
		x = append(x, form.At(theta))
	}
	return x
}

// Scope implements [Factor].
func (d Dirichlet) Scope() []int {
	scope := slices.Clone(d.parameters)
	for _, l := range d.system.factors {
		for _, c := range l.Form.Coefficients {
			scope = append(scope, c.Parameter)
		}
	}
	slices.Sort(scope)
	return slices.Compact(scope)
}

// LogDensity implements [Factor].
func (d Dirichlet) LogDensity(theta []float64) float64 {
	sum, x := d.constant, make([]float64, len(d.shares[0].LogOdds))
	for _, s := range d.shares {
		sum += d.link.logDensity(s.Concentrations, s.at(x, theta), nil)
	}
	return sum
}

// AddGradient implements [Factor].
func (d Dirichlet) AddGradient(theta, grad []float64, scale float64) {
	x, slopes := make([]float64, len(d.shares[0].LogOdds)), make([]float64, len(d.shares[0].LogOdds))
	for _, s := range d.shares {
		if math.IsInf(d.link.logDensity(s.Concentrations, s.at(x, theta), slopes), -1) {
			continue
		}
		for k, form := range s.LogOdds {
			for _, c := range form.Coefficients {
				grad[c.Parameter] += scale * slopes[k] * c.Value
			}
		}
	}
}

// Draw implements [Factor].
func (d Dirichlet) Draw(theta []float64, random *rand.Rand) {
	values, x := make([]float64, len(d.parameters)), make([]float64, len(d.shares[0].LogOdds))
	for i, s := range d.shares {
		d.link.draw(s.Concentrations, x, random)
		for k, value := range x {
			values[k*len(d.shares)+i] = value
		}
	}
	d.system.solve(theta, values)
}

// Approximation implements [Factor].
func (d Dirichlet) Approximation() []Linear { return d.approximation }

// Renumbered implements [Factor].
func (d Dirichlet) Renumbered(number func(parameter int) int) Factor {
	shares, parameters := slices.Clone(d.shares), make([]int, len(d.parameters))
	for i, s := range d.shares {
		shares[i].LogOdds = make([]Form, len(s.LogOdds))
		for k, form := range s.LogOdds {
			shares[i].LogOdds[k] = form.renumbered(number)
		}
	}
	for k, j := range d.parameters {
		parameters[k] = number(j)
	}
	return newDirichlet(shares, parameters, d.link)
}

// oddsOnFirst is the link of a softmax node: x[k − 1] = log(p_k / p_0). With the Jacobian Π p_k, the density is Π p_k^a_k / B(a).
type oddsOnFirst struct{}

func (oddsOnFirst) logDensity(a, x, slopes []float64) float64 {
	logTotal, total := num.Softplus(floats.LogSumExp(x)), floats.Sum(a)
	for k := range slopes {
		slopes[k] = a[k+1] - total*math.Exp(x[k]-logTotal)
	}
	return floats.Dot(a[1:], x) - total*logTotal
}

// draw uses that the probabilities are in proportion to independent gamma(a_k) draws.
func (oddsOnFirst) draw(a, x []float64, random *rand.Rand) {
	first := num.LogGammaDraw(a[0], random)
	for k := range x {
		x[k] = num.LogGammaDraw(a[k+1], random) - first
	}
}

// normal takes the logs of those draws as normal. The earlier log odds all measure the first of them, each with its own precision.
func (oddsOnFirst) normal(a []float64, k int) (mean, sd float64, weights []float64) {
	precision, centre := 0.0, 0.0
	for _, earlier := range a[:k+1] {
		precision, centre = precision+1/trigamma(earlier), centre+mathext.Digamma(earlier)/trigamma(earlier)
	}
	for _, earlier := range a[1 : k+1] {
		weights = append(weights, 1/trigamma(earlier)/precision)
	}
	return mathext.Digamma(a[k+1]) - centre/precision, math.Sqrt(trigamma(a[k+1]) + 1/precision), weights
}

// cumulativeOdds is the link of an ordered node: x[k − 1] = logit P(level ≥ k). The Jacobian is Π σ(x)·σ(−x), and a middle level
// between x and y has the probability σ(x)·σ(−y)·(1 − exp(y − x)). The density is 0 unless x falls.
type cumulativeOdds struct{}

func (cumulativeOdds) logDensity(a, x, slopes []float64) (sum float64) {
	for k, logOdds := range x {
		sum -= a[k+1]*num.Softplus(-logOdds) + a[k]*num.Softplus(logOdds)
		if slopes != nil {
			slopes[k] = a[k+1] - (a[k]+a[k+1])/(1+math.Exp(-logOdds))
		}
		if k == 0 {
			continue
		}
		gap := x[k-1] - logOdds
		if !(gap > 0) {
			return math.Inf(-1)
		}
		if sum += (a[k] - 1) * math.Log(-math.Expm1(-gap)); slopes != nil {
			slope := (a[k] - 1) / math.Expm1(gap)
			slopes[k-1], slopes[k] = slopes[k-1]+slope, slopes[k]-slope
		}
	}
	return sum
}

func (cumulativeOdds) draw(a, x []float64, random *rand.Rand) {
	const leastGap = 1e-12 // a level that is rarer still would lose its gap to rounding
	logs := make([]float64, len(a))
	for k := range logs {
		logs[k] = num.LogGammaDraw(a[k], random)
	}
	for k := range x {
		if x[k] = floats.LogSumExp(logs[k+1:]) - floats.LogSumExp(logs[:k+1]); k > 0 {
			x[k] = min(x[k], x[k-1]-leastGap*(1+math.Abs(x[k-1])))
		}
	}
}

// normal gives each log odds its exact mean and variance, which are those of the logit of a beta. Neighbours get the correlation
// of the cumulative probabilities, which is that of a Brownian bridge.
func (cumulativeOdds) normal(a []float64, k int) (mean, sd float64, weights []float64) {
	moments := func(k int) (mean, sd, odds float64) {
		below, above := floats.Sum(a[:k+1]), floats.Sum(a[k+1:])
		return mathext.Digamma(above) - mathext.Digamma(below), math.Sqrt(trigamma(above) + trigamma(below)), above / below
	}
	mean, sd, odds := moments(k)
	if k == 0 {
		return mean, sd, nil
	}
	meanBefore, sdBefore, oddsBefore := moments(k - 1)
	weights = make([]float64, k)
	weights[k-1] = math.Sqrt(odds/oddsBefore) * sd / sdBefore
	return mean - weights[k-1]*meanBefore, sd * math.Sqrt(1-odds/oddsBefore), weights
}

func trigamma(x float64) float64 { return mathext.Zeta(2, x) }

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}
