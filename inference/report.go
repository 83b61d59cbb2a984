package inference

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/inference/internal/fit"
	"github.com/varmcmc/bn/inference/internal/transform"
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

func remarkf(code, format string, args ...any) Remark {
	return Remark{code, fmt.Sprintf(format, args...)}
}

// Report describes the run so far.
func (s *Sampler) Report() Report {
	r := Report{ParetoK: math.NaN(), Variational: map[int]Moments{}, Adapted: map[int]Moments{}}
	for _, c := range s.components {
		r.addFit(c, s.method)
	}
	r.Notes = append(r.Notes, choiceNotes(s.components)...)
	for i, chains := range s.byComponent {
		if len(chains) > 0 {
			r.addChains(s.components[i], s.method, chains)
		}
	}
	return r
}

// addFit adds what a component's fit has to say.
func (r *Report) addFit(c component, m *Method) {
	f := c.fit
	r.ELBO += f.ELBO + c.unit.Component.LogConstant
	r.EMOperations += f.Operations
	for _, note := range slices.Concat(c.notes, f.Modes.Labelling.Notes, f.Cut.Notes) {
		r.Notes = append(r.Notes, Remark(note))
	}
	r.Notes, r.Warnings = append(r.Notes, c.modeNotes()...), append(r.Warnings, c.fitWarnings(m)...)
	switch {
	case f.EM != nil:
		c.addMoments(r.Variational, f.EMApproximation().Modes, transform.Space{})
	case f.Tuned.Modes != nil:
		c.addMoments(r.Variational, f.Tuned.Modes, f.Modes.Space)
	}
}

// addChains adds what a component's chains have to say.
func (r *Report) addChains(c component, m *Method, chains []*chain) {
	var paretoKs []float64
	uneven := false
	for _, ch := range chains {
		r.Kernels = AddTallies(r.Kernels, ch.stats.counts())
		for _, operations := range ch.stats.operations {
			r.ChainOperations += operations()
		}
		if resampler := ch.stats.resampler; resampler != nil {
			paretoKs, uneven = append(paretoKs, resampler.ParetoKs...), uneven || resampler.Uneven
		}
	}
	if first := chains[0].stats; first.adapted != nil && c.groups == nil {
		c.addMoments(r.Adapted, first.adapted, first.adaptedSpace)
	}
	if len(paretoKs) > 0 {
		k := vec.Sum(paretoKs) / float64(len(paretoKs))
		if !(k <= r.ParetoK) {
			r.ParetoK = k
		}
		if uneven {
			r.Warnings = append(r.Warnings, c.weightWarnings(k, diag.ParetoThreshold(chains[0].drawn*len(chains)))...)
		}
	} else {
		r.Warnings = append(r.Warnings, c.proposalWarnings(m, chains[0])...)
	}
	if m.Exact() && c.groups != nil {
		r.Warnings = append(r.Warnings, c.groupedWarnings(chains)...)
	} else if m.Exact() {
		r.Warnings = append(r.Warnings, c.missedModeWarnings(chains)...)
	}
}

// addMoments records the moments of a mixture, whose coordinates are those of a space, in the parameters' own units.
func (c component) addMoments(into map[int]Moments, mixture *gauss.Mixture, space transform.Space) {
	means, sds := space.Moments(mixture)
	gaussian := len(mixture.Parts) == 1 && !c.fit.Modes.Space.IsConstrained()
	for j, parameter := range c.unit.Component.Parameters {
		if c.groups == nil || !c.unit.Component.Effects.IsPartial(j) {
			into[parameter] = Moments{means[j], sds[j], gaussian}
		}
	}
}

// modeNotes returns a note if several modes matter.
func (c component) modeNotes() []Remark {
	if c.fit.Tuned.Modes == nil {
		return nil
	}
	var shares []float64
	for _, mode := range c.fit.Tuned.Modes.Parts {
		if mode.Weight >= fit.NotableShare {
			shares = append(shares, mode.Weight)
		}
	}
	if len(shares) < 2 {
		return nil
	}
	const advice = "Means and intervals span them all, so look at a histogram too."
	if c.fit.Rugged {
		return []Remark{remarkf("modes", "The posterior of %s has several modes, or long curved ridges. %s", c.unit.Name(), advice)}
	}
	var listed []string
	for _, share := range slices.Backward(slices.Sorted(slices.Values(shares))) {
		listed = append(listed, fmt.Sprintf("%.0f%%", math.Max(100*share, 1)))
	}
	return []Remark{remarkf("modes", "The posterior of %s has %d modes, with shares of about %s. %s", c.unit.Name(), len(shares), strings.Join(listed, ", "), advice)}
}

// maxChoiceNotes bounds the notes on auto's choices, which would otherwise bury the others in a large network.
const maxChoiceNotes = 8

// choiceNotes says what auto chose, in one note for all components with the same choice.
func choiceNotes(components []component) (notes []Remark) {
	var reasons []string
	nodes := map[string][]string{}
	for _, c := range components {
		reason := c.mix.reason
		if reason == "" {
			continue
		}
		if nodes[reason] == nil {
			reasons = append(reasons, reason)
		}
		for _, f := range c.unit.Component.Families {
			nodes[reason] = append(nodes[reason], f.Name)
		}
	}
	for _, reason := range reasons[:min(len(reasons), maxChoiceNotes)] {
		notes = append(notes, remarkf("auto", "For %s, auto chose %s.", safetext.List(nodes[reason]), reason))
	}
	if more := len(reasons) - maxChoiceNotes; more > 0 {
		notes = append(notes, remarkf("auto", "For the other components, auto made %d more such choices.", more))
	}
	return notes
}
