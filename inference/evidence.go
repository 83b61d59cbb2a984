package inference

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/varmcmc/bn/inference/internal/fit"
	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/work"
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
	// evidenceDraws is the size of the importance sample. At trustedEfficiency it gives a standard error of 0.008 nats.
	evidenceDraws = 16_384
	// An estimate is doubted if its standard error is maxEvidenceSE or more, or if the choice of labels lowers it by more than
	// maxTruncationLoss nats. Either could change a comparison of two models.
	maxEvidenceSE, maxTruncationLoss = 0.2, 1
	// It is also doubted if at least minCheckedDraws draws of the chains disagree with it by disagreementSEs standard errors
	// plus disagreementShare of the whole, which is about as many nats. Lower limits would raise doubts by chance.
	minCheckedDraws, disagreementSEs, disagreementShare = 32, 5, 0.05
)

// componentEvidence is one component's evidence, with what it takes to check that against the chains.
type componentEvidence struct {
	Evidence
	// fit is the one that the estimate came from, which need not be that of the chains.
	fit fit.Fit
	// logMass is the log of the posterior's integral over the fit's space, and logWeights are those of the proposal's draws.
	logMass    float64
	logWeights []float64
}

// Evidence estimates the log evidence from draws of its own, so the estimate does not depend on the chains. It is
// checked against the draws that they have given so far, so a later call may add a Doubt, and costs little.
func (s *Sampler) Evidence() (Evidence, error) {
	if s.evidence == nil {
		parts := make([]componentEvidence, len(s.components))
		budget := work.NewBudget(memory.From(s.ctx), evidenceUse, s.pool.Threads())
		if err := s.pool.Try(len(parts), func(_, i int) (err error) {
			parts[i], err = s.components[i].evidence(s.method, budget)
			return err
		}); err != nil {
			return Evidence{}, err
		}
		s.evidence = parts
	}
	var total Evidence
	for i, part := range s.evidence {
		total.Estimate += part.Estimate + s.components[i].unit.Component.LogConstant
		total.SE = math.Hypot(total.SE, part.SE)
		if s.method.Exact() && total.Doubt == "" && part.logWeights != nil {
			total.Doubt = part.doubtFrom(s.components[i].unit, sampleOf(s.byComponent[i]))
		}
		total.Doubt = cmp.Or(total.Doubt, part.Doubt)
	}
	if total.Doubt == "" && !(total.SE < maxEvidenceSE) {
		total.Doubt = fmt.Sprintf("its standard error is %.2g", total.SE)
	}
	return total, nil
}

// checkEvidence refuses a unit whose unknown values cannot be summed out.
func checkEvidence(u work.Unit) error {
	if !u.Summable {
		return fmt.Errorf("the evidence needs the unknown values of %s summed out, and %s", u.Name(), u.Component.WhyNotSum(false))
	}
	return nil
}

// evidence estimates the component's evidence by importance sampling if the fit is close, and otherwise by a bridge.
func (c component) evidence(m *Method, budget *work.Budget) (_ componentEvidence, err error) {
	u, s, random := c.unit.Summed(), c.setup, c.unit.Stream(work.EvidenceStream, 0)
	if u.Memory, err = budget.Open(baseBytes(u, m), c.unit.Memory); err != nil {
		return componentEvidence{}, err
	}
	if err := checkEvidence(u); err != nil {
		return componentEvidence{}, err
	}
	if c.groups != nil {
		mass, err := c.groupedEvidence(u, random)
		return componentEvidence{Evidence: evidenceOfModel(u, s.fit, mass, random)}, err
	}
	if u.Dim() == 0 {
		return componentEvidence{Evidence: Evidence{Estimate: s.fit.ELBO}}, u.Memory.Keep(s.bytes(u))
	}
	// A fit without an importance sample has no proposal for the posterior with its unknown values summed out.
	if s.fit.Tuned.Sample.Len() == 0 {
		if s.fit, err = fit.Empty(u).WithTuned(u, fit.Options{Search: m.searchOptions(), Used: true}, random); err != nil {
			return componentEvidence{}, err
		}
	}
	if err := u.Memory.Need(u.PointsBytes(evidenceDraws) + s.fit.AuditBytes(u, s.mix.roams()) + bridgeBytes); err != nil {
		return componentEvidence{}, err
	}
	sample := proposal.Draw(u.Ctx, s.fit.NewTarget(u), s.fit.Tuned.Proposal, evidenceDraws, random)
	mass := Evidence{Estimate: sample.LogMean, SE: math.Sqrt(max(1/sample.ESS-1/float64(sample.Len()), 0))}
	if sample.Efficiency() < trustedEfficiency {
		before := s.fit.Tuned.Proposal
		if s, err = bridgeSetup(u, s.fit, random); err != nil {
			return componentEvidence{}, err
		}
		// A pilot may refit the proposal, and both sides of the bridge must be weighed against the same one.
		if s.fit.Tuned.Proposal != before {
			sample = proposal.Draw(u.Ctx, s.fit.NewTarget(u), s.fit.Tuned.Proposal, evidenceDraws, random)
		}
		if mass, err = bridge(u, s, sample, random); err != nil {
			return componentEvidence{}, err
		}
	}
	result := componentEvidence{evidenceOfModel(u, s.fit, mass, random), s.fit, mass.Estimate, sample.LogWeights}
	if err := u.Ctx.Err(); err != nil {
		return componentEvidence{}, err
	}
	// The log weights are kept beside the fit, for the chains' draws to be weighed against.
	return result, u.Memory.Keep(8*float64(len(result.logWeights)) + s.bytes(u))
}

// evidenceOfModel turns the posterior's mass within a fit's space into the evidence. The rules of a labelling truncate the
// prior, which is renormalised. Mirror images that were cut off still belong to the model.
func evidenceOfModel(u work.Unit, f fit.Fit, mass Evidence, random *vec.Rand) Evidence {
	set, doubt := f.Modes, mass.Doubt
	if set.LeftOut > fit.MaxMissingShare || f.Incomplete {
		doubt = fmt.Sprintf("%s has more modes than its fit holds", u.Name())
	}
	if doubt == "" && set.Labelling.TruncationLoss(set.Space, set.Kept[0].Normal) > maxTruncationLoss {
		doubt = fmt.Sprintf("it counts only the kept labelling of %s, and the priors favour another; orient = false counts them all", u.Name())
	}
	if doubt == "" && set.Labelling.IgnoresUnevenNumberings() {
		doubt = fmt.Sprintf("it takes the kept numbering of the classes of %s to stand for all, though their priors differ", u.Name())
	}
	logPriorMass, se := set.Labelling.LogPriorMass(u.Ctx, random)
	if logFalling, fallingSE := u.Component.Prior.LogMass(u.Ctx, rand.New(random)); math.IsInf(logFalling, -1) {
		doubt = fmt.Sprintf("the priors of the biases of %s are too unlikely to fall for their mass to be measured", u.Name())
	} else {
		logPriorMass, se = logPriorMass+logFalling, math.Hypot(se, fallingSE)
	}
	return Evidence{Estimate: mass.Estimate - logPriorMass - math.Log1p(-f.Cut.Share), SE: math.Hypot(mass.SE, se), Doubt: doubt}
}

// doubtFrom checks the estimate Z against draws θ of the chains, by the identity behind bridge sampling: with
// w = p/q, the mean of w/(w + Z) over the proposal q equals that of Z/(w + Z) over the posterior. Both terms lie
// between 0 and 1, so their errors can be trusted. Draws in a mode that q lacks have a huge w, and lower the second.
func (e componentEvidence) doubtFrom(u work.Unit, thetas [][]float64) string {
	if len(thetas) < minCheckedDraws {
		return ""
	}
	below := bridgeTerms(proposal.LogWeights(u, e.fit.Modes.Space, e.fit.Tuned.Proposal, thetas), e.logMass, -1)
	var summarizer diag.Summarizer
	ofProposal, ofChains := summarizer.Describe(bridgeTerms(e.logWeights, e.logMass, 1)), summarizer.Describe(below)
	// Thinned draws are nearly independent if the chains mix. If they do not, they cannot vouch for the estimate.
	if math.Abs(ofProposal.Mean-ofChains.Mean) <= disagreementSEs*math.Hypot(ofProposal.MCSE, ofChains.MCSE)+disagreementShare*ofProposal.Mean {
		return ""
	}
	return fmt.Sprintf("it disagrees with the chains of %s, as when they find a mode that the fit lacks", u.Name())
}
