package bn

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/diag"
)

// Summary describes a fit. A number that is not defined is NaN.
type Summary struct {
	// Method is the name of the method, and Directive the method with its own options, as source.
	Method, Directive string
	Seed              int64
	// Draws is the length of each of the Chains.
	Chains, Draws int
	// Converged says that the run was whole and raised no warning about the draws. Warnings about the model
	// and the scores leave it true.
	Converged bool
	// Partial says that the run was interrupted. Its scores and the checks of the model may be lacking.
	Partial bool
	Data    DataSize

	// Parameters are the free ones, in order of declaration, and then the group effects.
	Parameters, Queries []Estimate
	// Classes has a table for each hidden node, unless the run is partial.
	Classes []ClassTable
	Kernels []KernelReport
	// ELBO is the variational lower bound on the log evidence, if the fit gives one.
	ELBO float64
	// ParetoK judges the weights of importance sampling.
	ParetoK float64
	// Evidence and LOO are nil unless they were asked for.
	Evidence *Evidence
	LOO      *LOO
	Counts   []CountCheck
	// Sensitivity follows Parameters and then Queries. It is nil unless [Fit.WithSensitivity] asked for it.
	Sensitivity []Sensitivity

	// Variational is the variational fit, and Adapted the first chain's last proposal under adaptive.
	// They leave out the parameters that have none.
	Variational, Adapted []Moments
	// EMOperations and ChainOperations count the multiply-adds of variational EM and of the chains' likelihoods.
	EMOperations, ChainOperations float64

	Notes, Warnings []Remark
}

// DataSize counts the rows of a table, each for as many as its count says.
type DataSize struct {
	Rows         int64 `json:"rows"`
	MissingCells int64 `json:"missing_cells"`
	DroppedRows  int64 `json:"dropped_rows"`
}

// Estimate summarises a parameter or a query.
type Estimate struct {
	Name     string
	Mean, SD float64
	// Lower and Upper are the 2.5% and 97.5% quantiles.
	Lower, Median, Upper float64
	// MCSE is the Monte Carlo standard error of the mean.
	MCSE                   float64
	ESSBulk, ESSTail, RHat float64
}

// KernelReport tells how one leaf kernel did after warm-up, over all components and chains.
type KernelReport struct {
	_ compat.MayGrow

	Name       string
	Acceptance float64
	// Divergences are counted by kernels that follow trajectories, such as hmc.
	Divergences int
	// Tours and Refits are counted by kernels that change at regenerations, such as adaptive.
	Tours, Refits int

	canDiverge, regenerates bool
}

// Evidence estimates the log probability of the observed cells under the model.
type Evidence struct{ Estimate, SE float64 }

// LOO is the leave-one-out score of whole rows or groups, by Pareto-smoothed importance sampling.
type LOO struct {
	_ compat.MayGrow

	// ELPD is the expected log predictive density, and P the effective number of parameters.
	ELPD, SE, P, MaxParetoK float64
	// Group names the group that is left out whole. It is empty if rows are left out.
	Group string
}

// CountCheck compares the rows in which a node is 1, or both of a pair are, with what the fit expects of them.
type CountCheck struct {
	Nodes []string `json:"nodes"`
	// Labels are nil unless one of the nodes has more than two levels. The counts are then of the rows with these labels, which
	// are those that fit worst.
	Labels []string `json:"labels,omitempty"`
	// Rows is how many rows have a value for all the nodes.
	Rows     float64 `json:"rows"`
	Observed float64 `json:"observed"`
	Expected float64 `json:"expected"`
	// Misfit says that the gap is more than chance explains, over all levels. For a pair, it is about their association.
	Misfit bool `json:"misfit"`
}

// Moments describe a parameter under a Gaussian fit.
type Moments struct {
	Name     string
	Mean, SD float64
}

// Estimate returns the parameter or query of that name.
func (s Summary) Estimate(name string) (estimate Estimate, found bool) {
	for _, e := range slices.Concat(s.Parameters, s.Queries) {
		if e.Name == name {
			return e, true
		}
	}
	return Estimate{}, false
}

func newEstimate(name string, s diag.Summary) Estimate {
	return Estimate{
		Name:    name,
		Mean:    s.Mean,
		SD:      s.SD,
		Lower:   s.Q025,
		Median:  s.Median,
		Upper:   s.Q975,
		MCSE:    s.MCSE,
		ESSBulk: s.ESSBulk,
		ESSTail: s.ESSTail,
		RHat:    s.RHat,
	}
}

// newSummary fills in all but the checks of the model.
func (f *Fit) newSummary() *Summary {
	r := f.record
	s := &Summary{
		Method: f.method.Name(), Directive: r.Method, Seed: r.Seed, Chains: len(r.Chains), Draws: r.Draws, Partial: r.Partial,
		Data: DataSize(f.network.Totals), ELBO: r.ELBO.value(), ParetoK: r.ParetoK.value(),
		Variational: f.nameMoments(r.Fit), Adapted: f.nameMoments(r.Adapted), EMOperations: r.EMOperations, ChainOperations: r.ChainOperations,
	}
	for k, estimate := range f.estimates {
		list := &s.Parameters
		if k >= f.parameters() {
			list = &s.Queries
		}
		*list = append(*list, newEstimate(f.name(k), estimate))
	}
	for _, k := range r.tallies() {
		acceptance := math.NaN()
		if k.Proposed > 0 {
			acceptance = float64(k.Accepted) / float64(k.Proposed)
		}
		s.Kernels = append(s.Kernels, KernelReport{
			Name: k.Name, Acceptance: acceptance, Divergences: k.Divergences, Tours: k.Tours, Refits: k.Refits,
			canDiverge: k.CanDiverge(), regenerates: k.Regenerates(),
		})
	}
	if e := r.Evidence; e != nil {
		s.Evidence = &Evidence{e.Estimate.value(), e.SE.value()}
	}
	if l := r.LOO; l != nil {
		s.LOO = &LOO{ELPD: l.ELPD.value(), SE: l.SE.value(), P: l.P.value(), MaxParetoK: l.MaxParetoK.value(), Group: l.Group}
		if l.Doubtful > 0 && math.IsNaN(s.LOO.MaxParetoK) {
			s.LOO.MaxParetoK = math.Inf(1) // no tail could be fitted
		}
	}
	for _, note := range f.network.Notes {
		s.Notes = append(s.Notes, Remark{Code: "data", Message: note})
	}
	s.Notes = slices.Concat(s.Notes, f.referenceNote(), f.leftOutNotes(), f.digestNote(), r.Notes)
	s.Warnings = f.convergenceWarnings()
	s.Converged = len(s.Warnings) == 0
	s.Warnings = slices.Concat(s.Warnings, f.selectionWarnings(), f.nestingWarnings(), f.scoreWarnings())
	return s
}

func (f *Fit) nameMoments(records []momentsRecord) (moments []Moments) {
	for _, m := range records {
		moments = append(moments, Moments{f.name(m.Parameter), m.Mean, m.SD})
	}
	return moments
}
