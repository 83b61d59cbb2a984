package bn

import (
	"context"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/grid"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/stdlib"
)

// This file shows how much a result owes to the prior, by power-scaling (Kallioinen, Paananen, Bürkner and Vehtari
// 2023). Under the prior raised to a power α, the posterior is the present one times prior^(α−1), so the draws need
// only those weights, and no second fit. For a normal prior, α = 1/2 doubles the variance and α = 2 halves it.

// Sensitivity tells how a parameter or a query moves when the power of the prior is halved and doubled.
type Sensitivity struct {
	_ compat.MayGrow

	Name    string      `json:"name"`
	Halved  PowerScaled `json:"halved"`
	Doubled PowerScaled `json:"doubled"`
}

// PowerScaled summarises a quantity under another power of the prior.
type PowerScaled struct {
	_ compat.MayGrow

	Mean, SD float64
	// Lower and Upper are the 2.5% and 97.5% quantiles, and MCSE is the Monte Carlo standard error of the mean.
	Lower, Median, Upper, MCSE float64
	// Shift is how far the mean moves, in standard deviations of the posterior as it is.
	Shift float64
	// Reliable is false if the importance weights are too uneven, as their ParetoK shows, or the fit is variational.
	// The true move is then likely to be larger.
	ParetoK  float64
	Reliable bool
}

// WithSensitivity returns a fit whose summary has a [Sensitivity] for each parameter and query. Saving the fit, and
// adding queries to it, keep that. A partial fit gets none.
func (f *Fit) WithSensitivity(ctx context.Context) (fit *Fit, err error) {
	defer boundary(&err)
	if err := f.checkDraws("the sensitivity to the prior"); err != nil {
		return nil, err
	}
	if f.record.Sensitivity || f.record.Partial {
		return f, nil
	}
	whole, summary := *f, *f.summary
	summary.Warnings = slices.Clone(summary.Warnings)
	whole.summary, whole.record.Sensitivity = &summary, true
	if err := whole.addSensitivity(ctx); err != nil {
		return nil, err
	}
	return &whole, nil
}

var sensitivityUse = memory.Use{What: "the sensitivity to the prior", Remedy: "use fewer draws"}

// addSensitivity weighs a parameter by the prior of its own component alone. The others' are independent of it, and
// would only add noise. A query may depend on them all. The normal distribution of group effects is not scaled, but their sd's prior is.
func (f *Fit) addSensitivity(ctx context.Context) error {
	const bytesPerDraw = 160 // of the log priors, two sets of weights, and the smoothing and sorting
	budget, count := f.budgetFor(ctx), f.draws.whole().Count
	if err := budget.Take(bytesPerDraw*float64(count), sensitivityUse); err != nil {
		return err
	}
	all, whole := make([]Sensitivity, f.quantities()), make([]float64, count)
	for _, component := range f.network.Parts() {
		// A prior on a probability is raised on that scale, so that beta(1, 1) is the same at every power.
		logPriors := f.draws.whole().LogPrior(component.Priors, stdlib.Prior.WrittenLogDensity)
		vec.Axpy(whole, 1, logPriors)
		f.powerScale(all, slices.Concat(component.Parameters, f.network.Graph.EffectsOn(component.Nodes)), logPriors)
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	f.powerScale(all, num.Sequence[int](f.quantities())[f.parameters():], whole)

	var doubtful []string
	for k, s := range all {
		if (!s.Halved.Reliable || !s.Doubled.Reliable) && !f.isEffect(k) {
			doubtful = append(doubtful, s.Name)
		}
	}
	f.summary.Sensitivity = all
	why := "the prior matters too much for the draws to be reweighted, so the true moves are likely to be larger. " +
		"Ask for more draws, or fit again with wider and with narrower priors."
	if !f.method.Exact() {
		why = "the draws of a variational fit are too narrow, so the true moves are larger. Use a sampler, such as auto."
	}
	f.summary.Warnings = append(f.summary.Warnings, warn("sensitivity", doubtful, "The sensitivity of %s is not reliable: %s", why)...)
	return nil
}

// powerScale fills in the sensitivity of some quantities.
func (f *Fit) powerScale(all []Sensitivity, quantities []int, logPriors []float64) {
	if len(quantities) == 0 {
		return
	}
	relativeESS := func(s diag.Summary) float64 {
		if s.ESSBulk > 0 {
			return min(s.ESSBulk/float64(len(logPriors)), 1)
		}
		return 1 // the draws are independent, or constant
	}
	rEff := relativeESS(f.summarize(new(diag.Summarizer), slices.Collect(slices.Chunk(logPriors, f.draws.length))))
	weightsAt := func(power float64) diag.Weights {
		logRatios := slices.Clone(logPriors)
		vec.Scale(logRatios, power-1)
		return diag.NewWeights(logRatios, rEff)
	}
	halved, doubled := weightsAt(0.5), weightsAt(2)
	for _, k := range quantities {
		// The shift is measured from the same draws, so that most of their error cancels.
		values := f.draws.all(k)
		mean, sd := vec.Sum(values)/float64(len(values)), f.estimates[k].SD
		under := func(w diag.Weights) PowerScaled {
			s := w.Summarize(values, min(rEff, relativeESS(f.estimates[k])))
			scaled := PowerScaled{Mean: s.Mean, SD: s.SD, Lower: s.Q025, Median: s.Median, Upper: s.Q975, MCSE: s.MCSE, ParetoK: nullable(w.ParetoK).value(), Reliable: w.Reliable && f.method.Exact()}
			if sd != 0 {
				scaled.Shift = (s.Mean - mean) / sd
			}
			return scaled
		}
		all[k] = Sensitivity{Name: f.name(k), Halved: under(halved), Doubled: under(doubled)}
	}
}

// sensitivityText is the table of the text summary, or "" if there is none.
func (f *Fit) sensitivityText() string {
	s := f.summary
	if len(s.Sensitivity) == 0 {
		return ""
	}
	rows := [][]string{{"prior's power", "mean 0.5", "mean 1", "mean 2", "sd 0.5", "sd 1", "sd 2", "shift 0.5", "shift 2"}}
	for k, e := range slices.Concat(s.Parameters, s.Queries) {
		if f.isEffect(k) {
			continue
		}
		low, high, row := s.Sensitivity[k].Halved, s.Sensitivity[k].Doubled, []string{e.Name}
		for _, value := range []float64{low.Mean, e.Mean, high.Mean, low.SD, e.SD, high.SD} {
			row = append(row, grid.Fixed(value, e.decimals()))
		}
		for _, scaled := range []PowerScaled{low, high} {
			if row = append(row, grid.Fixed(scaled.Shift, 2)); !scaled.Reliable && !math.IsNaN(scaled.Shift) {
				row[len(row)-1] += "?"
			}
		}
		rows = append(rows, row)
	}
	return "Sensitivity to the prior, with its power halved and doubled. A shift is the mean's move, in sds.\n" + grid.Table(rows, map[int]bool{0: true})
}
