package bn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/inference"
	"github.com/varmcmc/bn/internal/core/check"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
)

// Fit is the result of one method on one model and table.
type Fit struct {
	model   *Model
	network *network.Network
	queries []query
	method  *inference.Method
	record  record
	pool    *parallel.Pool
	draws   *store
	// summaryOnly says that draws holds only the last few.
	summaryOnly bool
	// digestsEffects says that only summaries of the group effects are kept. draws then holds the last few, and withoutEffects
	// all those of the other quantities.
	digestsEffects bool
	withoutEffects *store

	estimates []diag.Summary // by quantity
	summary   *Summary
	predictor *network.Predictor
	nodes     map[string]int
}

// derive returns a copy that is still to be finished.
func (f *Fit) derive() *Fit {
	return &Fit{model: f.model, network: f.network, queries: f.queries, method: f.method, record: f.record, pool: f.pool, draws: f.draws}
}

func (f *Fit) parameters() int { return f.network.Graph.Dim() }
func (f *Fit) quantities() int { return f.parameters() + len(f.queries) }

func (f *Fit) name(quantity int) string {
	if quantity < f.parameters() {
		return f.network.Names()[quantity]
	}
	return f.queries[quantity-f.parameters()].Name
}

func (f *Fit) names() []string {
	names := make([]string, f.quantities())
	for k := range names {
		names[k] = f.name(k)
	}
	return names
}

func (f *Fit) summarize(s *diag.Summarizer, chains [][]float64) diag.Summary {
	if f.method.Exact() {
		return s.Summarize(chains)
	}
	return f.asMethodAllows(s.Describe(slices.Concat(chains...)))
}

// asMethodAllows takes the diagnostics off the estimate of an approximation. They would suggest draws from the posterior.
func (f *Fit) asMethodAllows(estimate diag.Summary) diag.Summary {
	if !f.method.Exact() {
		estimate.ESSBulk, estimate.ESSTail, estimate.RHat = math.NaN(), math.NaN(), math.NaN()
	}
	return estimate
}

// stride is 1 unless the run was interrupted with so many draws that summarising them all would keep its user waiting.
func (f *Fit) stride() int {
	const mostValues = 4 << 20
	// Running estimates are ready at once, and cover more draws than the store holds.
	if !f.record.Partial || f.summaryOnly || f.digestsEffects {
		return 1
	}
	return min(1+f.parameters()*f.draws.chains*f.draws.length/mostValues, max(f.draws.length/250, 1))
}

// estimate summarises the quantities from first on.
func (f *Fit) estimate(first int) []diag.Summary {
	return estimateEach(f.pool, num.Sequence[int](f.quantities())[first:], f.estimateOne)
}

func (f *Fit) estimateOne(s *diag.Summarizer, quantity int) diag.Summary {
	return f.summarize(s, f.draws.everyNth(quantity, f.stride()))
}

// estimateEach applies a function like estimateOne to some quantities.
func estimateEach(pool *parallel.Pool, quantities []int, one func(*diag.Summarizer, int) diag.Summary) []diag.Summary {
	estimates := make([]diag.Summary, len(quantities))
	summarizers := slices.Repeat([]diag.Summarizer{{Scores: new(diag.NormalScores)}}, pool.Threads())
	pool.Each(len(estimates), func(worker, i int) { estimates[i] = one(&summarizers[worker], quantities[i]) })
	return estimates
}

// conclude makes the summary from the estimates and the record, without the checks of the model.
func (f *Fit) conclude(estimates []diag.Summary) {
	f.estimates, f.predictor, f.nodes = estimates, f.network.NewPredictor(f.draws.whole()), map[string]int{}
	for i, node := range f.network.Graph.Nodes {
		f.nodes[node.Name] = i
	}
	for _, m := range f.record.Fit {
		if z := 1.959963984540054 * m.SD; m.Gaussian && !f.method.Exact() {
			// The fit is known exactly, and needs no draws.
			nan := math.NaN()
			f.estimates[m.Parameter] = diag.Summary{Mean: m.Mean, SD: m.SD, Q025: m.Mean - z, Median: m.Mean, Q975: m.Mean + z, ESSBulk: nan, ESSTail: nan, RHat: nan}
		}
	}
	f.summary = f.newSummary()
}

// finish concludes, and checks the model against the data unless the run is partial.
func (f *Fit) finish(ctx context.Context, estimates []diag.Summary) error {
	f.conclude(estimates)
	if f.record.Partial {
		return nil
	}
	classes, err := f.classParts(ctx)
	if err != nil {
		return err
	}
	f.addClasses(classes)
	found, err := check.All(ctx, check.Fit{Network: f.network, Sample: f.draws.spread, Estimates: f.estimates, Classes: classes, Exact: f.method.Exact()})
	if err != nil {
		return err
	}
	s := f.summary
	s.Warnings, s.Notes = append(s.Warnings, remarks(found.Warnings)...), append(s.Notes, remarks(found.Notes)...)
	for _, count := range found.Counts {
		s.Counts = append(s.Counts, CountCheck(count))
	}
	if !f.record.Sensitivity {
		return nil
	}
	return f.addSensitivity(ctx)
}

// checkFits refuses anything but one or more fits that this package made.
func checkFits(fits ...*Fit) error {
	if len(fits) == 0 || slices.ContainsFunc(fits, (*Fit).isZero) {
		return errors.New("there is no fit; make one with Infer or LoadFit")
	}
	return nil
}

func (f *Fit) isZero() bool { return f == nil || f.summary == nil }

// checkDraws refuses a job on a fit that lacks the draws for it.
func (f *Fit) checkDraws(job string) error {
	switch {
	case f.isZero():
		return checkFits(f)
	case f.digestsEffects:
		return fmt.Errorf("%s %w", job, errNoEffectDraws)
	case f.summaryOnly:
		return fmt.Errorf("%s %w", job, errNoDraws)
	}
	return nil
}

// drawsFor is checkDraws for a job that may need no group effects. It returns the store to work on.
func (f *Fit) drawsFor(job string, readsEffects bool) (*store, error) {
	if !f.isZero() && f.digestsEffects && !readsEffects {
		return f.withoutEffects, nil
	}
	if err := f.checkDraws(job); err != nil {
		return nil, err
	}
	return f.draws, nil
}

// Model returns the model that was fitted.
func (f *Fit) Model() *Model {
	if f.isZero() {
		return nil
	}
	return f.model
}

// Summary returns the estimates, the diagnostics and the warnings. Its slices are shared and must not be changed.
func (f *Fit) Summary() Summary {
	if f.isZero() {
		return Summary{}
	}
	return *f.summary
}

func (f *Fit) find(name string) (int, error) {
	for k := range f.quantities() {
		if f.name(k) == name {
			return k, nil
		}
	}
	return 0, unknownName("parameter or query", name, f.names())
}

func unknownName(kind, name string, known []string) error {
	hint := safetext.DidYouMean(name, known)
	if hint == "" && len(known) == 0 {
		hint = "the fit has none"
	} else if hint == "" {
		hint = "there are " + safetext.List(known)
	}
	return fmt.Errorf("there is no %s called %s; %s", kind, safetext.Quote(name), hint)
}

// Draws returns a copy of the draws of a parameter or query, by chain. All draws have equal weight.
func (f *Fit) Draws(name string) (chains [][]float64, err error) {
	defer boundary(&err)
	if _, err := f.drawsFor("this", false); err != nil {
		return nil, err
	}
	k, err := f.find(name)
	if err != nil {
		return nil, err
	}
	draws, err := f.drawsFor("this", f.isEffect(k))
	if err != nil {
		return nil, err
	}
	if f.digestsEffects {
		k = f.keptRow(k)
	}
	return slices.Collect(slices.Chunk(slices.Clone(draws.all(k)), draws.length)), nil
}

// PriorDraws returns count draws from the prior for each parameter but the group effects, in the order of [Summary.Parameters].
// It returns fewer if they would take more than 512 MiB.
func (f *Fit) PriorDraws(count int) [][]float64 {
	if f.isZero() {
		return nil
	}
	draws := f.network.PriorDraws(min(max(count, 0), 1<<26/(f.globals()+1)), vec.NewRand(uint64(f.record.Seed)))
	out := make([][]float64, f.globals())
	for j := range out {
		out[j] = draws.Parameter(j)
	}
	return out
}
