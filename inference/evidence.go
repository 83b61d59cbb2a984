package inference

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/vec"
)

// Evidence is an estimate of the log probability of the observed cells.
type Evidence struct {
	_ compat.MayGrow

	Estimate, SE float64
	// Doubt, if not empty, says why the estimate is not to be trusted.
	Doubt string
}

const (
	evidenceDraws = 16_384
	bridgeChains  = 4
	bridgeDraws   = 2048
	// bridgeBytes is the memory of the terms of a bridge, and of their summaries.
	bridgeBytes = 128 * evidenceDraws
	// mostTruncationLoss is the nats by which a choice of labels may lower the evidence without a doubt being raised.
	mostTruncationLoss = 1
)

// evidenceFit is one component's evidence, with what it takes to check that against the chains.
type evidenceFit struct {
	Evidence
	plan *plan
	// logMass is the log of the posterior's integral over the plan's space, and logWeights are those of the
	// proposal's draws.
	logMass    float64
	logWeights []float64
}

// Evidence estimates the log evidence from draws of its own, so the estimate does not depend on the chains. It is
// checked against the draws that they have given so far, so a later call may add a Doubt, and costs little.
func (s *Sampler) Evidence() (Evidence, error) {
	if s.evidence == nil {
		parts := make([]evidenceFit, len(s.plans))
		room := &workroom{budget: memory.From(s.ctx), use: evidenceUse, threads: s.pool.Threads()}
		if err := s.pool.Try(len(s.plans), func(_, i int) error {
			// The copy may be refitted without touching what the chains use.
			p := *s.plans[i]
			p.random = p.stream(evidenceStream, 0)
			return p.within(room, s.method, func() (err error) {
				if parts[i], err = p.evidence(s.method); err != nil {
					return err
				}
				// The log weights are kept, and the chains' draws are later weighed against them.
				return room.charge(0, 0, 8*float64(len(parts[i].logWeights)))
			})
		}); err != nil {
			return Evidence{}, err
		}
		s.evidence = parts
	}
	var total Evidence
	for i, part := range s.evidence {
		total.Estimate, total.SE = total.Estimate+part.Estimate, math.Hypot(total.SE, part.SE)
		if s.method.Exact() && total.Doubt == "" {
			total.Doubt = part.doubtFrom(sampleOf(s.byComponent[i]))
		}
		total.Doubt = cmp.Or(total.Doubt, part.Doubt)
	}
	if total.Doubt == "" && !(total.SE < 0.2) {
		total.Doubt = fmt.Sprintf("its standard error is %.2g", total.SE)
	}
	return total, nil
}

func (p *plan) evidence(m *Method) (evidenceFit, error) {
	if !p.summable {
		return evidenceFit{}, fmt.Errorf("the evidence needs the unknown values of %s summed out, and %s", p.name(), p.component.WhyNotSum(false))
	}
	if p.dim() == 0 {
		return evidenceFit{Evidence: Evidence{Estimate: p.elbo}}, nil
	}
	if p.trial.weights == nil || p.sampled {
		p.sampled, p.bound = false, nil
		if err := p.fitTuned(m.implied(autoMethod()), true); err != nil {
			return evidenceFit{}, err
		}
	}
	if err := p.need(p.points(evidenceDraws) + p.auditBytes() + bridgeBytes); err != nil {
		return evidenceFit{}, err
	}
	t := weigh(p.newEnv(p.random), p.tuned.proposal, evidenceDraws)
	result := Evidence{Estimate: t.logMean, SE: math.Sqrt(max(1/t.ess-1/float64(len(t.weights)), 0))}
	if t.efficiency() < 0.5 {
		var err error
		if result, err = p.bridge(t); err != nil {
			return evidenceFit{}, err
		}
	}
	if p.leftOut > mostLeftOut || p.modesKeptComing {
		result.Doubt = fmt.Sprintf("%s has more modes than its fit holds", p.name())
	}
	if result.Doubt == "" && p.truncationLoss() > mostTruncationLoss {
		result.Doubt = fmt.Sprintf("it counts only the kept labelling of %s, and the priors favour another; orient = false counts them all", p.name())
	}
	fit := evidenceFit{result, p, result.Estimate, t.logWeights}
	// Rules truncate the prior, which is renormalised. Mirrored modes that were cut off still belong to the model.
	logPriorMass, se := p.logPriorMass(p.random)
	fit.Estimate, fit.SE = fit.Estimate-logPriorMass-math.Log1p(-p.labels.cutShare), math.Hypot(fit.SE, se)
	return fit, p.ctx.Err()
}

// doubtFrom checks the estimate Z against draws θ of the chains, by the identity behind bridge sampling: with
// w = p/q, the mean of w/(w + Z) over the proposal q equals that of Z/(w + Z) over the posterior. Both terms lie
// between 0 and 1, so their errors can be trusted. Draws in a mode that q lacks have a huge w, and lower the second.
func (e evidenceFit) doubtFrom(thetas [][]float64) string {
	// A gap counts if it is past so many standard errors, and also this part of the whole: about as many nats.
	const tolerance, slack, leastDraws = 5, 0.05, 32
	if len(thetas) < leastDraws {
		return ""
	}
	below := bridgeTerms(e.plan.logWeights(e.plan.tuned.proposal, thetas), e.logMass, -1)
	var summarizer diag.Summarizer
	proposal, posterior := summarizer.Describe(bridgeTerms(e.logWeights, e.logMass, 1)), summarizer.Describe(below)
	// Thinned draws are nearly independent if the chains mix. If they do not, they cannot vouch for the estimate.
	if math.Abs(proposal.Mean-posterior.Mean) <= tolerance*math.Hypot(proposal.MCSE, posterior.MCSE)+slack*proposal.Mean {
		return ""
	}
	return fmt.Sprintf("it disagrees with the chains of %s, as when they find a mode that the fit lacks", e.plan.name())
}

// bridgeTerms returns the sigmoid of sign × (log weight − level).
func bridgeTerms(logWeights []float64, level, sign float64) []float64 {
	terms := make([]float64, len(logWeights))
	for i, logWeight := range logWeights {
		terms[i] = sign * (logWeight - level)
	}
	vec.Sigmoid(terms, terms)
	return terms
}

// bridge joins the proposal's draws with the posterior's by the optimal bridge of Meng and Wong (1996), whose
// variance is finite whatever the weights' tails. The standard error is that of Frühwirth-Schnatter (2004).
func (p *plan) bridge(t trial) (Evidence, error) {
	p.bound = nil
	if err := p.choose(); err != nil {
		return Evidence{}, err
	}
	chains := make([][]float64, bridgeChains) // log weights of posterior draws
	for i := range chains {
		e := p.newEnv(p.random)
		k, s, proposal := p.recipe.build(e), p.start(e, i), p.tuned.proposal.NewWorker()
		for step := -200; step < bridgeDraws && p.ctx.Err() == nil; step++ {
			k.step(s, step < 0)
			if step >= 0 {
				chains[i] = append(chains[i], s.logDensity-proposal.LogDensity(s.x))
			}
		}
	}
	if err := p.ctx.Err(); err != nil {
		return Evidence{}, err
	}
	var summarizer diag.Summarizer
	mixing := summarizer.Summarize(chains)
	logOdds := math.Log(mixing.ESSBulk / float64(len(t.weights)))
	estimate, all := mixing.Median, slices.Concat(chains...)
	var top, bottom diag.Summary
	for range 200 {
		above, below := bridgeTerms(t.logWeights, estimate-logOdds, 1), bridgeTerms(all, estimate-logOdds, -1)
		change := math.Log(vec.Sum(above)/float64(len(above))) - math.Log(vec.Sum(below)/float64(len(below))) - logOdds
		estimate += change
		if !(math.Abs(change) > 1e-6) {
			top, bottom = summarizer.Describe(above), summarizer.Summarize(slices.Collect(slices.Chunk(below, bridgeDraws)))
			break
		}
	}
	result := Evidence{Estimate: estimate, SE: math.Hypot(top.MCSE/top.Mean, bottom.MCSE/bottom.Mean)}
	if !(mixing.RHat < 1.02 && mixing.ESSBulk > 200) {
		result.Doubt = fmt.Sprintf("the chains that it needs for %s did not mix", p.name())
	} else if overlap := top.Mean * float64(len(t.weights)); overlap < 20 {
		result.Doubt = fmt.Sprintf("the fit of %s hardly overlaps the posterior", p.name())
	}
	return result, nil
}
