package bn

import (
	"fmt"
	"math"

	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/safetext"
)

// The thresholds of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
const (
	maxRHat        = 1.01
	minESSPerChain = 100
)

// maxDivergentShare tolerates the odd divergence, which is only a rejected proposal. A region that hmc cannot
// enter shows up far more often.
const maxDivergentShare = 0.001

// mixing returns a quantity's smaller ESS and its R-hat, with the worst value for one that is undefined.
// Constant queries and those that are not numbers are exempt.
func (f *Fit) mixing(quantity int, e diag.Summary) (ess, rHat float64) {
	isQuery := quantity >= f.parameters()
	if isQuery && (math.IsNaN(e.Median) || e.SD <= 1e-13*math.Abs(e.Mean) || e.Q025 == e.Q975 && math.IsNaN(e.RHat)) {
		return math.Inf(1), 1
	}
	ess, rHat = e.ESSBulk, e.RHat
	switch {
	case f.digestsEffects && f.isEffect(quantity):
		// A digest has no tail ESS.
	case f.summaryOnly:
		ess = (e.SD / e.MCSE) * (e.SD / e.MCSE)
	case isQuery && (math.IsNaN(e.ESSTail) || f.queries[quantity-f.parameters()].Boolean):
		// Many draws share an extreme value, so there is no tail.
	default:
		ess = math.Min(ess, e.ESSTail)
	}
	if math.IsNaN(ess) {
		ess = 0
	}
	if math.IsNaN(rHat) {
		rHat = math.Inf(1)
	}
	return ess, rHat
}

func (f *Fit) worst(estimates []diag.Summary) (ess, rHat float64) {
	ess, rHat = math.Inf(1), 0
	for k, estimate := range estimates {
		ownESS, ownRHat := f.mixing(k, estimate)
		ess, rHat = min(ess, ownESS), max(rHat, ownRHat)
	}
	return ess, rHat
}

func budgetWarning(draws int, limited bool, ess, goal float64) Remark {
	cause, remedy := "max_draws", "Raise max_draws, or"
	if limited {
		cause, remedy = "the limit on draws or memory", "Set thin, or"
	}
	state := fmt.Sprintf("an ESS of %.0f was not reached (the least is %.0f)", goal, ess)
	if ess >= goal {
		state = "the chains do not agree yet"
	}
	return Remark{Code: "max-draws", Message: fmt.Sprintf("Sampling stopped at %s, %d a chain, but %s. %s give the model tighter priors.", cause, draws, state, remedy)}
}

// convergenceWarnings are the reasons to doubt the draws.
func (f *Fit) convergenceWarnings() (warnings []Remark) {
	r := f.record
	if r.Partial {
		message := fmt.Sprintf("The run was interrupted after %d draws a chain. Run it again in full before relying on it.", r.Draws)
		if f.stride() > 1 {
			message += fmt.Sprintf(" All draws are kept, but the summary rests on one in %d.", f.stride())
		}
		warnings = append(warnings, Remark{Code: "partial", Message: message})
	}
	warnings = append(warnings, r.Warnings...)
	if !f.method.Exact() {
		return warnings
	}
	var unmixed, short []string
	for k, estimate := range f.estimates {
		ess, rHat := f.mixing(k, estimate)
		if rHat > maxRHat {
			unmixed = append(unmixed, f.name(k))
		}
		if ess < minESSPerChain*float64(len(r.Chains)) {
			short = append(short, f.name(k))
		}
	}
	remedy := "Ask for more draws, or leave draws out so that sampling goes on until there are enough."
	if r.PlannedDraws == 0 {
		remedy = "Sampling must go on for longer."
	}
	if f.method.Name() != defaultMethod {
		remedy += " The method auto may mix better."
	}
	ess, rHat := f.worst(f.estimates)
	worst := fmt.Sprintf("up to %.3f", rHat)
	if rHat > 1e6 {
		worst = "or undefined, as for a chain that never moved"
	}
	warnings = append(warnings, warn("high-rhat", unmixed, "The chains disagree on %s: R-hat is above %.2f (%s), so do not use these estimates. %s "+
		"If it stays high, they may be in different modes: try tempered.", maxRHat, worst, remedy)...)
	warnings = append(warnings, warn("low-ess", short, "There are too few effective draws of %s: down to %.0f, where %d are needed. %s",
		ess, minESSPerChain*len(r.Chains), remedy)...)
	for _, k := range r.Kernels {
		if float64(k.Divergences) > maxDivergentShare*float64(k.Proposed) {
			warnings = append(warnings, Remark{Code: "divergences", Message: fmt.Sprintf("%d of %d trajectories of %s diverged, so part of the posterior may be missed. "+
				"Raise warmup, transform very skewed inputs (with log1p, say), or tighten the priors.", k.Divergences, k.Proposed, safetext.Escape(k.Name))})
		}
	}
	return warnings
}

// scoreWarnings are about particular numbers, and leave the rest of the fit to be trusted.
func (f *Fit) scoreWarnings() (warnings []Remark) {
	r := f.record
	if !f.method.Exact() {
		warnings = append(warnings, Remark{Code: "approximate", Message: "A variational fit is an approximation, and its intervals are too narrow. Use a sampler, such as auto, for results to report."})
	}
	var undefined []string
	for k := f.parameters(); k < f.quantities(); k++ {
		if !num.Finite(f.estimates[k].Mean) {
			undefined = append(undefined, f.name(k))
		}
	}
	warnings = append(warnings, warn("undefined-query", undefined, "In some draws %s is not a finite number, as with the log of a negative weight or a division by zero. Rewrite the query.")...)
	if e := r.Evidence; e != nil && e.Doubt != "" {
		warnings = append(warnings, Remark{Code: "evidence", Message: "Do not trust the log evidence: " + safetext.Escape(e.Doubt) + ". Compare models by loo instead."})
	}
	if l := r.LOO; l != nil {
		warnings = append(warnings, f.looWarnings(l)...)
	}
	return warnings
}
