package check

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/vec"
)

// This file finds the parameters that owe more to the prior than to the data, by comparing the two marginals.

const (
	// A posterior whose 95% interval holds this much of the prior is at least three quarters as wide.
	uninformedPriorMass = 0.86
	// heldByPrior bounds the prior's pull, in posterior standard deviations. It is how far the mean would move
	// for each unit of power on the prior (Kallioinen, Paananen, Bürkner and Vehtari 2023).
	heldByPrior = 0.5
	// openTail bounds the share of the prior beyond the posterior's median that is also beyond its 95% interval.
	// That share is 0.05 where the likelihood is flat, and near 1 where the data close the side.
	openTail = 0.1
)

// modelWarnings name the parameters and hidden nodes of which the data say little.
// It leaves out an sd that an earlier warning has already called uninformed.
func (f Fit) modelWarnings(draws network.Draws, earlier []advice.Remark) []advice.Remark {
	weak, held := f.priorBound(draws)
	isUninformed := func(name string) bool {
		return slices.ContainsFunc(earlier, func(w advice.Remark) bool { return w.Code == "weak-sd" && slices.Contains(w.Names, name) })
	}
	weak, weakSDs := f.takeSDs(slices.DeleteFunc(weak, isUninformed))
	held, heldSDs := f.takeSDs(slices.DeleteFunc(held, isUninformed))
	idle := f.idleNodes(draws)
	idleText := "The hidden node %s explains nothing clearly: too few of its children differ between its classes. " +
		"Do not interpret it; remove it, or give it more children."
	if len(idle) > 1 {
		idleText = "The hidden nodes %s explain nothing clearly: too few of their children differ between their classes. " +
			"Do not interpret them; remove them, or give them more children."
	}
	return slices.Concat(
		advice.About("weak-data", weak, "The data hardly inform %s: the posterior is about as wide as the prior. Make sure that the prior says what you know."),
		advice.About("weak-sd", weakSDs, "The data hardly inform %s: the posterior is about as wide as the prior, as with few groups or few rows in each. "+
			"Make sure that the prior says what you know."),
		advice.About("weak-sd", heldSDs, "It is the prior that bounds %s, as with few groups, or with effects far larger than it expects. "+
			"See how much depends on it with --sensitivity, or try another prior."),
		advice.About("separation", held, "It is the prior that holds %s. The data leave that side open (separation) or pull against the prior. "+
			"See how much depends on it with --sensitivity, or try another prior."),
		advice.About("idle-hidden", idle, idleText))
}

// repeats reports whether a conflict with the prior says no more than a warning of separation does: it offers no
// fix, and the weight that it concerns most is named there.
func repeats(conflict advice.Remark, warnings []advice.Remark) bool {
	return conflict.Code == "prior-conflict" && conflict.Lines == nil && slices.ContainsFunc(warnings, func(w advice.Remark) bool {
		return w.Code == "separation" && slices.Contains(w.Names, conflict.Names[0])
	})
}

// priorBound names the parameters that the data leave as the prior had them, and those that the prior holds back.
func (f Fit) priorBound(draws network.Draws) (weak, held []string) {
	n := len(f.Graph.Parameters)
	isWeak, isOpen, factorPulls, pulls := make([]bool, n), make([]bool, n), make([]float64, n), make([]float64, n)
	for j := range n {
		factor := f.Prior.Linear[j]
		values := draws.Form(factor.Form)
		e := f.formQuantiles(factor.Form, values)
		lower, middle, upper := factor.Distribution.CDF(e.Q025), factor.Distribution.CDF(e.Median), factor.Distribution.CDF(e.Q975)
		isWeak[j] = upper-lower > uninformedPriorMass
		factorPulls[j] = factor.Distribution.Derivative(e.Median) * (e.Q975 - e.Q025) / 3.92
		isOpen[j] = factorPulls[j] > 0 && lower < openTail*middle || factorPulls[j] < 0 && 1-upper < openTail*(1-middle)
		// A prior on a sum, as the default one of a bias is, pulls each weight as far as it moves with the sum.
		for _, c := range factor.Form.Coefficients {
			pulls[c.Parameter] += factorPulls[j] * correlation(draws.Parameter(c.Parameter), values)
		}
	}
	isHeld := func(c prior.Coefficient) bool { return math.Abs(pulls[c.Parameter]) > heldByPrior }
	for j := range n {
		// What holds a sum is put down to the prior's owner only if no weight in it stands out.
		sumIsHeld := (isOpen[j] || math.Abs(factorPulls[j]) > heldByPrior) && !slices.ContainsFunc(f.Prior.Linear[j].Form.Coefficients, isHeld)
		switch {
		case isWeak[j]:
			weak = append(weak, f.Graph.Parameters[j].Name)
		case math.Abs(pulls[j]) > heldByPrior || sumIsHeld:
			held = append(held, f.Graph.Parameters[j].Name)
		}
	}
	return weak, held
}

// formQuantiles takes them from all the draws where it can, and otherwise from the values.
func (f Fit) formQuantiles(form prior.Form, values []float64) diag.Summary {
	if len(form.Coefficients) != 1 {
		return new(diag.Summarizer).Describe(values)
	}
	c := form.Coefficients[0]
	e, at := f.Estimates[c.Parameter], func(x float64) float64 { return form.Constant + c.Value*x }
	return diag.Summary{Q025: min(at(e.Q025), at(e.Q975)), Median: at(e.Median), Q975: max(at(e.Q025), at(e.Q975))}
}

func covariance(x, y []float64) (sum float64) {
	n := float64(len(x))
	meanX, meanY := vec.Sum(x)/n, vec.Sum(y)/n
	for i := range x {
		sum += (x[i] - meanX) * (y[i] - meanY)
	}
	return sum / n
}

func correlation(x, y []float64) float64 {
	return covariance(x, y) / (math.Sqrt(covariance(x, x)) * math.Sqrt(covariance(y, y)))
}
