package bn

import (
	"encoding/json"
	"io"
	"math"

	"github.com/varmcmc/bn/internal/num"
)

// WriteJSON writes the summaries of some fits to one table. Later releases may add keys.
func WriteJSON(w io.Writer, fits ...*Fit) (err error) {
	defer boundary(&err)
	if err := checkFits(fits...); err != nil {
		return err
	}
	document := struct {
		Format int       `json:"format"`
		Data   DataSize  `json:"data"`
		Fits   []Summary `json:"fits"`
	}{Format: 1, Data: fits[0].summary.Data}
	for _, f := range fits {
		document.Fits = append(document.Fits, *f.summary)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

// list keeps an empty list from being written as null.
func list[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}

// unlist undoes list.
func unlist[T any](items []T) []T {
	if len(items) == 0 {
		return nil
	}
	return items
}

// Each type below has a form, which gives its keys for both writing and reading. Reading starts from the form of
// the present value, so that a field whose key is absent is left alone, as is usual in encoding/json.

type summaryForm struct {
	Method          string         `json:"method"`
	Directive       string         `json:"directive"`
	Seed            int64          `json:"seed"`
	Chains          int            `json:"chains"`
	Draws           int            `json:"draws"`
	Converged       bool           `json:"converged"`
	Partial         bool           `json:"partial"`
	Parameters      []Estimate     `json:"parameters"`
	Queries         []Estimate     `json:"queries"`
	Kernels         []KernelReport `json:"kernels"`
	ELBO            nullable       `json:"elbo"`
	ParetoK         nullable       `json:"pareto_k"`
	Evidence        *Evidence      `json:"log_evidence"`
	LOO             *LOO           `json:"loo"`
	Counts          []CountCheck   `json:"counts"`
	Notes           []Remark       `json:"notes"`
	Warnings        []Remark       `json:"warnings"`
	Data            DataSize       `json:"data"`
	Variational     []momentsForm  `json:"variational"`
	Adapted         []momentsForm  `json:"adapted"`
	EMOperations    float64        `json:"em_operations"`
	ChainOperations float64        `json:"chain_operations"`
	Sensitivity     []Sensitivity  `json:"sensitivity"`
	Classes         []ClassTable   `json:"classes"`
}

func (s Summary) form() summaryForm {
	return summaryForm{
		Method: s.Method, Directive: s.Directive, Seed: s.Seed, Chains: s.Chains, Draws: s.Draws,
		Converged: s.Converged, Partial: s.Partial, Data: s.Data,
		Parameters: list(s.Parameters), Queries: list(s.Queries), Kernels: list(s.Kernels),
		ELBO: nullable(s.ELBO), ParetoK: nullable(s.ParetoK), Evidence: s.Evidence, LOO: s.LOO, Counts: list(s.Counts),
		Variational: list(momentsForms(s.Variational)), Adapted: list(momentsForms(s.Adapted)),
		EMOperations: s.EMOperations, ChainOperations: s.ChainOperations,
		Notes: list(s.Notes), Warnings: list(s.Warnings), Sensitivity: s.Sensitivity, Classes: list(s.Classes),
	}
}

// MarshalJSON writes the summary as one of the "fits" of [WriteJSON].
func (s Summary) MarshalJSON() ([]byte, error) { return json.Marshal(s.form()) }

// UnmarshalJSON reads what MarshalJSON wrote. A number that is null becomes NaN.
func (s *Summary) UnmarshalJSON(text []byte) error {
	f := s.form()
	err := json.Unmarshal(text, &f)
	*s = Summary{
		Method: f.Method, Directive: f.Directive, Seed: f.Seed, Chains: f.Chains, Draws: f.Draws,
		Converged: f.Converged, Partial: f.Partial, Data: f.Data,
		Parameters: unlist(f.Parameters), Queries: unlist(f.Queries), Kernels: unlist(f.Kernels),
		ELBO: float64(f.ELBO), ParetoK: float64(f.ParetoK), Evidence: f.Evidence, LOO: f.LOO, Counts: unlist(f.Counts),
		Variational: momentsOfForms(f.Variational), Adapted: momentsOfForms(f.Adapted),
		EMOperations: f.EMOperations, ChainOperations: f.ChainOperations,
		Notes: unlist(f.Notes), Warnings: unlist(f.Warnings), Sensitivity: f.Sensitivity, Classes: unlist(f.Classes),
	}
	return err
}

// momentsForm is used only within a summary. A Moments alone is written with the names of its fields.
type momentsForm struct {
	Name string   `json:"name"`
	Mean nullable `json:"mean"`
	SD   nullable `json:"sd"`
}

func momentsForms(moments []Moments) (forms []momentsForm) {
	for _, m := range moments {
		forms = append(forms, momentsForm{m.Name, nullable(m.Mean), nullable(m.SD)})
	}
	return forms
}

func momentsOfForms(forms []momentsForm) (moments []Moments) {
	for _, f := range forms {
		moments = append(moments, Moments{f.Name, float64(f.Mean), float64(f.SD)})
	}
	return moments
}

type estimateForm struct {
	Name    string   `json:"name"`
	Mean    nullable `json:"mean"`
	SD      nullable `json:"sd"`
	Lower   nullable `json:"q2.5"`
	Median  nullable `json:"median"`
	Upper   nullable `json:"q97.5"`
	MCSE    nullable `json:"mcse"`
	ESSBulk nullable `json:"ess_bulk"`
	ESSTail nullable `json:"ess_tail"`
	RHat    nullable `json:"rhat"`
}

func (e Estimate) form() estimateForm {
	return estimateForm{
		Name: e.Name, Mean: nullable(e.Mean), SD: nullable(e.SD),
		Lower: nullable(e.Lower), Median: nullable(e.Median), Upper: nullable(e.Upper),
		MCSE: nullable(e.MCSE), ESSBulk: nullable(e.ESSBulk), ESSTail: nullable(e.ESSTail), RHat: nullable(e.RHat),
	}
}

// MarshalJSON writes null for a number that is not finite.
func (e Estimate) MarshalJSON() ([]byte, error) { return json.Marshal(e.form()) }

// UnmarshalJSON reads what MarshalJSON wrote. A number that is null becomes NaN.
func (e *Estimate) UnmarshalJSON(text []byte) error {
	f := e.form()
	err := json.Unmarshal(text, &f)
	*e = Estimate{
		Name: f.Name, Mean: float64(f.Mean), SD: float64(f.SD),
		Lower: float64(f.Lower), Median: float64(f.Median), Upper: float64(f.Upper),
		MCSE: float64(f.MCSE), ESSBulk: float64(f.ESSBulk), ESSTail: float64(f.ESSTail), RHat: float64(f.RHat),
	}
	return err
}

// kernelForm has nil for what the kernel does not count.
type kernelForm struct {
	Name        string   `json:"name"`
	Acceptance  nullable `json:"acceptance"`
	Divergences *int     `json:"divergences,omitempty"`
	Tours       *int     `json:"tours,omitempty"`
	Refits      *int     `json:"refits,omitempty"`
}

func (k KernelReport) form() kernelForm {
	f := kernelForm{Name: k.Name, Acceptance: nullable(k.Acceptance)}
	if k.canDiverge || k.Divergences != 0 {
		f.Divergences = &k.Divergences
	}
	if k.regenerates || k.Tours != 0 || k.Refits != 0 {
		f.Tours, f.Refits = &k.Tours, &k.Refits
	}
	return f
}

// MarshalJSON writes divergences, tours and refits only for a kernel that counts them.
func (k KernelReport) MarshalJSON() ([]byte, error) { return json.Marshal(k.form()) }

// UnmarshalJSON reads what MarshalJSON wrote. A number that is null becomes NaN.
func (k *KernelReport) UnmarshalJSON(text []byte) error {
	f := k.form()
	err := json.Unmarshal(text, &f)
	count := func(n *int) int {
		if n == nil {
			return 0
		}
		return *n
	}
	*k = KernelReport{
		Name: f.Name, Acceptance: float64(f.Acceptance),
		Divergences: count(f.Divergences), Tours: count(f.Tours), Refits: count(f.Refits),
		canDiverge: f.Divergences != nil, regenerates: f.Tours != nil,
	}
	return err
}

type evidenceForm struct {
	Estimate nullable `json:"estimate"`
	SE       nullable `json:"se"`
}

func (e Evidence) form() evidenceForm { return evidenceForm{nullable(e.Estimate), nullable(e.SE)} }

// MarshalJSON writes null for a number that is not finite.
func (e Evidence) MarshalJSON() ([]byte, error) { return json.Marshal(e.form()) }

// UnmarshalJSON reads what MarshalJSON wrote. A number that is null becomes NaN.
func (e *Evidence) UnmarshalJSON(text []byte) error {
	f := e.form()
	err := json.Unmarshal(text, &f)
	*e = Evidence{float64(f.Estimate), float64(f.SE)}
	return err
}

type looForm struct {
	ELPD       nullable `json:"elpd"`
	SE         nullable `json:"se"`
	P          nullable `json:"p"`
	MaxParetoK nullable `json:"max_pareto_k"`
	Group      string   `json:"group,omitempty"`
}

func (l LOO) form() looForm {
	return looForm{nullable(l.ELPD), nullable(l.SE), nullable(l.P), nullable(l.MaxParetoK), l.Group}
}

// MarshalJSON writes null for a number that is not finite.
func (l LOO) MarshalJSON() ([]byte, error) { return json.Marshal(l.form()) }

// UnmarshalJSON reads what MarshalJSON wrote. A number that is null becomes NaN.
func (l *LOO) UnmarshalJSON(text []byte) error {
	f := l.form()
	err := json.Unmarshal(text, &f)
	*l = LOO{ELPD: float64(f.ELPD), SE: float64(f.SE), P: float64(f.P), MaxParetoK: float64(f.MaxParetoK), Group: f.Group}
	return err
}

// nullable is a number that JSON writes as null unless it is finite, and reads from null as NaN.
type nullable float64

func (n nullable) MarshalJSON() ([]byte, error) {
	if !num.Finite(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func (n *nullable) UnmarshalJSON(text []byte) error {
	*n = nullable(math.NaN())
	return json.Unmarshal(text, (*float64)(n))
}

// value gives the same number whether or not n has been through a file.
func (n nullable) value() float64 {
	if !num.Finite(float64(n)) {
		return math.NaN()
	}
	return float64(n)
}

type powerScaledForm struct {
	Mean     nullable `json:"mean"`
	SD       nullable `json:"sd"`
	Lower    nullable `json:"q2.5"`
	Median   nullable `json:"median"`
	Upper    nullable `json:"q97.5"`
	MCSE     nullable `json:"mcse"`
	Shift    nullable `json:"shift"`
	ParetoK  nullable `json:"pareto_k"`
	Reliable bool     `json:"reliable"`
}

func (p PowerScaled) form() powerScaledForm {
	return powerScaledForm{
		Mean: nullable(p.Mean), SD: nullable(p.SD), Lower: nullable(p.Lower), Median: nullable(p.Median), Upper: nullable(p.Upper),
		MCSE: nullable(p.MCSE), Shift: nullable(p.Shift), ParetoK: nullable(p.ParetoK), Reliable: p.Reliable,
	}
}

// MarshalJSON writes null for a number that is not finite.
func (p PowerScaled) MarshalJSON() ([]byte, error) { return json.Marshal(p.form()) }

// UnmarshalJSON reads what MarshalJSON wrote. A number that is null becomes NaN.
func (p *PowerScaled) UnmarshalJSON(text []byte) error {
	f := p.form()
	err := json.Unmarshal(text, &f)
	*p = PowerScaled{
		Mean: float64(f.Mean), SD: float64(f.SD), Lower: float64(f.Lower), Median: float64(f.Median), Upper: float64(f.Upper),
		MCSE: float64(f.MCSE), Shift: float64(f.Shift), ParetoK: float64(f.ParetoK), Reliable: f.Reliable,
	}
	return err
}
