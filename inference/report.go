package inference

import (
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
)

// Remark is a note or a warning, with a code that programs can test for.
type Remark struct{ Code, Message string }

// Moments describe one parameter under a fit.
type Moments struct {
	Mean, SD float64
	// Gaussian says that the fit's marginal is exactly this Gaussian.
	Gaussian bool
}

// Report is what a run has to say besides its draws.
type Report struct {
	// Kernels has one entry for each leaf kernel, summed over components and chains.
	Kernels []Tally
	// ELBO is a lower bound on the log evidence, or NaN if the fit gives none.
	ELBO float64
	// ParetoK is the worst of the components' under importance sampling, and otherwise NaN.
	ParetoK float64
	// EMOperations and ChainOperations count the multiply-adds of variational EM and of the chains' likelihoods.
	EMOperations, ChainOperations float64
	// Variational is the variational fit, and Adapted the first chain's last proposal under adaptive. They are keyed
	// by parameter, and lack those that have none.
	Variational, Adapted map[int]Moments
	Notes                []Remark
	// Warnings are reasons not to trust the draws.
	Warnings []Remark
}

// Report describes the run so far.
func (s *Sampler) Report() Report {
	r := Report{ParetoK: math.NaN(), Variational: map[int]Moments{}, Adapted: map[int]Moments{}}
	var reasons []string
	choices := map[string][]string{}
	for _, p := range s.plans {
		r.ELBO += p.elbo
		r.EMOperations += p.operations
		r.Notes = slices.Concat(r.Notes, p.notes, p.labels.notes)
		if reason := p.recipe.reason; reason != "" {
			if choices[reason] == nil {
				reasons = append(reasons, reason)
			}
			for _, f := range p.component.Families {
				choices[reason] = append(choices[reason], f.Name)
			}
		}
		switch {
		case p.bound != nil:
			p.addMoments(r.Variational, p.bound.approximation().modes, space{})
		case p.tuned.modes != nil:
			p.addMoments(r.Variational, p.tuned.modes, p.space)
		}
		if p.tuned.modes != nil {
			if text := p.describeModes(); text != "" {
				r.Notes = append(r.Notes, Remark{"modes", text})
			}
		}
		if len(p.heavyTailed) > 0 {
			var names []string
			for _, j := range p.heavyTailed {
				names = append(names, weightName(p.component, j))
			}
			r.Warnings = append(r.Warnings, Remark{"heavy-tail", fmt.Sprintf("The data set no bound on %s, so the posterior keeps the heavy tail of the prior: "+
				"its mean and sd may not exist, and draws do not reach its far quantiles. Use a normal prior.", safetext.List(names))})
		}
		if !p.settled && !s.method.Exact() {
			r.Warnings = append(r.Warnings, Remark{"unsettled", fmt.Sprintf("The variational fit of %s had not settled when its iterations ran out. Use a sampler, such as auto.", p.name())})
		}
	}
	const mostChoices = 8
	for _, reason := range reasons[:min(len(reasons), mostChoices)] {
		r.Notes = append(r.Notes, Remark{"auto", fmt.Sprintf("For %s, auto chose %s.", safetext.List(choices[reason]), reason)})
	}
	if more := len(reasons) - mostChoices; more > 0 {
		r.Notes = append(r.Notes, Remark{"auto", fmt.Sprintf("For the other components, auto made %d more such choices.", more)})
	}
	for _, chains := range s.byComponent {
		if len(chains) > 0 {
			s.reportComponent(&r, chains)
		}
	}
	return r
}

func (s *Sampler) reportComponent(r *Report, chains []*chain) {
	p := chains[0].plan
	var ks []float64
	for _, c := range chains {
		r.Kernels = AddTallies(r.Kernels, c.ledger.counts())
		r.ChainOperations += c.posterior.density.Operations()
		ks = append(ks, c.ledger.paretoKs...)
	}
	if first := chains[0].ledger; first.adapted != nil {
		p.addMoments(r.Adapted, first.adapted, first.adaptedOver)
	}
	if len(ks) > 0 {
		k := vec.Sum(ks) / float64(len(ks))
		if !(k <= r.ParetoK) {
			r.ParetoK = k
		}
		if slices.ContainsFunc(chains, func(c *chain) bool { return c.ledger.uneven }) {
			p.warnOfWeights(r, k, diag.ParetoThreshold(chains[0].drawn*len(chains)))
		}
	} else {
		s.judgeProposal(r, chains[0])
	}
	if s.method.Exact() {
		r.Warnings = append(r.Warnings, p.missedModeWarnings(chains)...)
	}
}

func isTunedKernel(m *Method) bool { return len(m.parts) == 0 && m.tuned }

// dependsOnProposal tells whether a chain can only go where its proposal does. Tuned blocks and tuned adaptation make
// up for a loose fit.
func (p *plan) dependsOnProposal(m *Method) bool {
	copes := func(k *Method) bool { return isTunedKernel(k) && k.name != independentMethod().name }
	return m.Exact() && !p.sampled && !m.has(local|replicates) && m.find(copes) == nil
}

// judgeProposal warns where a chain depends on a proposal that lacks part of the posterior, which R-hat would not show.
func (s *Sampler) judgeProposal(r *Report, c *chain) {
	p, m := c.plan, s.method
	if !p.dependsOnProposal(m) {
		return
	}
	p.newEnv(p.stream(planStream, 1)).asWritten(&Method{tuned: m.find(isTunedKernel) != nil}, func(e env) kernel {
		proposal := e.fit.proposal
		if m.find(isTunedKernel) == nil && c.ledger.adapted != nil {
			proposal = c.ledger.adapted
		}
		if t := weigh(e, proposal, poolSize); t.efficiency() < 0.5 && s.ctx.Err() == nil {
			p.warnOfWeights(r, t.paretoK(), 0.7)
		}
		return nil
	})
}

func (p *plan) warnOfWeights(r *Report, k, threshold float64) {
	if !(k <= threshold) {
		r.Warnings = append(r.Warnings, Remark{"pareto-k", fmt.Sprintf(
			"The fit of %s misses part of the posterior: its weights have a Pareto k of %.2f, above %.2f. Use auto instead.",
			p.name(), k, max(threshold, 0))})
	}
}

// momentPoints is the size of the cloud of each Gaussian in addMoments.
const momentPoints = 2048

// addMoments records the moments of a mixture's Gaussians in the parameters' units. They are carried there by
// quadrature, or by a cloud of points for a parameter that depends on several coordinates.
func (p *plan) addMoments(into map[int]Moments, fit *gauss.Mixture, units space) {
	bounds := map[int]bound{}
	for _, b := range units.bounds {
		bounds[b.index] = b
	}
	clouds := make([][][]float64, len(fit.Parts))
	for k := 0; k < len(clouds) && len(units.shears) > 0; k++ {
		clouds[k] = units.cloud(fit.Parts[k].Normal, momentPoints, vec.NewRand())
	}
	normal := hermite(9)
	for j, parameter := range p.component.Parameters {
		// Sums are taken from the first value, so that a large mean does not drown a small variance.
		centre, mean, square := math.NaN(), 0.0, 0.0
		add := func(value, weight float64) {
			if math.IsNaN(centre) {
				centre = value
			}
			mean, square = mean+weight*(value-centre), square+weight*(value-centre)*(value-centre)
		}
		for k, part := range fit.Parts {
			if slices.ContainsFunc(units.shears, func(h shear) bool { return h.pivot == j }) {
				for _, theta := range clouds[k] {
					add(theta[j], part.Weight/float64(len(clouds[k])))
				}
				continue
			}
			sd := part.SD(j)
			for i, node := range normal.nodes {
				value := part.Mean[j] + sd*node
				if b, ok := bounds[j]; ok {
					value = b.place(value)
				}
				add(value, part.Weight*normal.weights[i])
			}
		}
		into[parameter] = Moments{centre + mean, math.Sqrt(square - mean*mean), len(fit.Parts) == 1 && !p.space.confined()}
	}
}
