package bn

import (
	"maps"
	"slices"

	"github.com/varmcmc/bn/inference"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/release"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
)

// record is what a fit knows of its run, apart from what the draws show. It is part of the saved format, so
// its keys are for good.
type record struct {
	Method        string   `json:"method"`
	Seed          int64    `json:"seed"`
	Warmup        int      `json:"warmup"`
	Thin          int      `json:"thin"`
	PlannedChains int      `json:"planned_chains"`
	PlannedDraws  int      `json:"planned_draws"` // 0 for a run towards an ESS
	Chains        []int    `json:"chains"`        // their numbers, ascending
	Draws         int      `json:"draws"`
	Partial       bool     `json:"partial"`
	Queries       []string `json:"queries"` // beside the model's
	Processor     string   `json:"processor"`
	Sensitivity   bool     `json:"sensitivity,omitempty"` // was asked for
	// Release made the draws, whichever saves them. It is empty in a fit from before releases were recorded.
	Release string `json:"release,omitempty"`

	Kernels         []kernelRecord  `json:"kernels"`
	ELBO            nullable        `json:"elbo"`
	ParetoK         nullable        `json:"pareto_k"`
	EMOperations    float64         `json:"em_operations"`
	ChainOperations float64         `json:"chain_operations"`
	Fit             []momentsRecord `json:"fit"`
	Adapted         []momentsRecord `json:"adapted"`
	Evidence        *evidenceRecord `json:"evidence"`
	LOO             *looRecord      `json:"loo"`
	Notes           []Remark        `json:"notes"`
	Warnings        []Remark        `json:"warnings"`
}

type kernelRecord struct {
	Name        string `json:"name"`
	Proposed    int    `json:"proposed"`
	Accepted    int    `json:"accepted"`
	Divergences int    `json:"divergences"`
	Tours       int    `json:"tours"`
	Refits      int    `json:"refits"`
}

type momentsRecord struct {
	Parameter int     `json:"parameter"`
	Mean      float64 `json:"mean"`
	SD        float64 `json:"sd"`
	Gaussian  bool    `json:"gaussian"`
}

type evidenceRecord struct {
	Estimate nullable `json:"estimate"`
	SE       nullable `json:"se"`
	Doubt    string   `json:"doubt"`
}

type looRecord struct {
	ELPD       nullable `json:"elpd"`
	SE         nullable `json:"se"`
	P          nullable `json:"p"`
	MaxParetoK nullable `json:"max_pareto_k"`
	// Doubtful counts the rows or groups whose Pareto k is too high.
	Doubtful float64 `json:"doubtful"`
	// Group is that which was left out whole, if any, and IntegralError about how far integrating its effects put ELPD off.
	Group         string  `json:"group,omitempty"`
	IntegralError float64 `json:"integral_error,omitempty"`
}

func (r *record) take(report inference.Report) {
	r.Release, r.Processor = release.Name, vec.Path()
	r.ELBO, r.ParetoK = nullable(report.ELBO), nullable(report.ParetoK)
	r.EMOperations, r.ChainOperations = report.EMOperations, report.ChainOperations
	r.Fit, r.Adapted = listMoments(report.Variational), listMoments(report.Adapted)
	r.Kernels = kernelRecords(report.Kernels)
	for _, note := range report.Notes {
		r.Notes = append(r.Notes, Remark{Code: note.Code, Message: note.Message})
	}
	for _, warning := range report.Warnings {
		r.Warnings = append(r.Warnings, Remark{Code: warning.Code, Message: warning.Message})
	}
}

func (r *record) describeRelease() string {
	if r.Release == "" {
		return "an unnamed early one"
	}
	return safetext.Clip(safetext.Escape(r.Release), 40)
}

func kernelRecords(tallies []inference.Tally) (records []kernelRecord) {
	for _, tally := range tallies {
		records = append(records, kernelRecord(tally))
	}
	return records
}

func (r *record) tallies() (tallies []inference.Tally) {
	for _, k := range r.Kernels {
		tallies = append(tallies, inference.Tally(k))
	}
	return tallies
}

func listMoments(byParameter map[int]inference.Moments) (list []momentsRecord) {
	for _, j := range slices.Sorted(maps.Keys(byParameter)) {
		if m := byParameter[j]; num.Finite(m.Mean) && num.Finite(m.SD) {
			list = append(list, momentsRecord{Parameter: j, Mean: m.Mean, SD: m.SD, Gaussian: m.Gaussian})
		}
	}
	return list
}
