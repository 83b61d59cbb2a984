package dataset

import (
	"errors"
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
)

// This file finds the rows that a P(…) averages over. A condition on a category or a 0/1 input selects rows. Any other
// condition, and every do(), sets its column in all the rows, and the lets that read it are computed again.

// Population returns the inputs that a probability averages over, as a frame with no known node. A row counts once
// for each trial of the nodes that it asks about.
func (d *Dataset) Population(p *model.Probability) (*Frame, error) {
	var selections, settings []assignment
	for k, s := range slices.Concat(p.Conditions, p.Interventions) {
		if s.Kind == model.NodeSetting {
			continue
		}
		intervenes := k >= len(p.Conditions)
		a, err := d.assign(s, intervenes)
		if err != nil {
			return nil, err
		}
		if !intervenes && s.Kind == model.InputSetting && d.Schema.Variables[a.variable].Kind != Real && d.Frame.Rows() > 0 {
			selections = append(selections, a)
		} else {
			settings = append(settings, a)
		}
	}
	var nodes []int
	for _, s := range slices.Concat(p.Events, p.Conditions) {
		if s.Kind == model.NodeSetting {
			nodes = append(nodes, s.Index)
		}
	}
	settings, err := d.withSharedColumns(settings, selections)
	if err != nil {
		return nil, err
	}
	f, err := d.population(d.TimesTrials(d.Frame.Counts, nodes...), selections, settings, p.Span)
	if err == nil && vec.Sum(f.Counts) == 0 {
		return nil, p.Span.Errorf("the rows that this probability averages over have no trials")
	}
	return f, err
}

// An assignment gives a variable a coded value.
type assignment struct {
	variable   int
	value      float64
	span       lang.Span
	intervenes bool
}

// assign codes the value of a setting that is not a node's.
func (d *Dataset) assign(s model.Setting, intervenes bool) (assignment, error) {
	if i, isGroup := d.Schema.groups[s.Name]; isGroup {
		// The state is None for a group whose labels are not known, as without a table. It then stands for any group.
		if s.State == model.None {
			s.State = model.NewGroup
		}
		return assignment{variable: i, value: float64(s.State), span: s.Span, intervenes: intervenes}, nil
	}
	i, ok := d.Schema.byName[s.Name]
	if !ok || !d.Schema.Variables[i].Needed {
		return assignment{}, s.Span.Errorf("no input is computed from %s, so giving it a value would change nothing", safetext.Quote(s.Name)).
			WithHint("name an input or a node")
	}
	a, v := assignment{variable: i, value: float64(s.State), span: s.Span, intervenes: intervenes}, d.Schema.Variables[i]
	var err error
	switch twoValued := v.Kind == ZeroOne || len(v.Labels) == 2; {
	case s.State != model.None:
	case s.Value == nil && twoValued:
		a.value = 1
	case s.Value == nil:
		err = s.Span.Errorf("%s needs a value", safetext.Quote(s.Name)).WithHint("write " + lang.QuoteName(s.Name) + " = …")
	default:
		a.value, err = v.written(s.Value.Text, s.Value.Span())
		if err != nil && s.Value.Kind == lang.Bool && twoValued {
			a.value, err = s.Value.Number, nil
		}
	}
	return a, err
}

// population selects rows, then sets values in all of them and computes the lets that follow.
func (d *Dataset) population(counts []float64, selections, settings []assignment, span lang.Span) (*Frame, error) {
	values, counts, err := d.selectRows(counts, selections)
	if err != nil {
		return nil, err
	}
	lets := &derivation{schema: d.Schema, rows: len(counts), values: values}
	cause := make([]*assignment, len(values)) // the setting that changed each variable
	uniform := make([]bool, len(values))
	for k, a := range settings {
		values[a.variable], cause[a.variable], uniform[a.variable] = slices.Repeat([]float64{a.value}, lets.rows), &settings[k], true
	}
	for i, v := range d.Schema.Variables {
		changed := slices.IndexFunc(v.Reads, func(read int) bool { return cause[read] != nil })
		if changed < 0 || !v.Needed || cause[i] != nil && cause[i].intervenes {
			continue
		}
		from := cause[v.Reads[changed]]
		for _, a := range slices.Concat(selections, settings) {
			if a.variable == i {
				return nil, a.span.Errorf("%s is computed from %s, so the two values may contradict each other", safetext.Quote(v.Name), safetext.Quote(d.Schema.Variables[from.variable].Name)).
					WithHint("keep one of them")
			}
		}
		var fault *rowError
		if err := lets.derive(i); errors.As(err, &fault) {
			return nil, from.span.Errorf("%s cannot be computed with this value: %s", safetext.Quote(v.Name), fault.message)
		} else if err != nil {
			return nil, err
		}
		cause[i], uniform[i] = from, !slices.ContainsFunc(v.Reads, func(read int) bool { return !uniform[read] })
	}
	f := &Frame{States: make([][]int8, len(d.Schema.Nodes)), Counts: counts}
	few := true // so few different rows are left that it pays to join them
	for _, i := range d.Schema.Inputs {
		v := d.Schema.Variables[i]
		if values[i] == nil {
			return nil, span.Errorf("there are no rows to average %s over", safetext.Quote(v.Name)).WithHint("give the data, or a value for every input")
		}
		f.Inputs, few = append(f.Inputs, values[i]), few && (uniform[i] || v.Kind != Real)
	}
	if few {
		f.joinEqualInputs()
	}
	return f, d.checkProducts(f, settings)
}

// selectRows gives the values behind the inputs in the rows that meet all selections.
func (d *Dataset) selectRows(all []float64, selections []assignment) (values [][]float64, counts []float64, err error) {
	values, counts = slices.Clone(d.Frame.Values), all
	if len(counts) == 0 {
		return values, []float64{1}, nil
	}
	for k, a := range selections {
		keys := values[a.variable]
		if !slices.Contains(keys, a.value) {
			v, others := d.Schema.Variables[a.variable], ""
			if k > 0 && slices.Contains(d.Frame.Values[a.variable], a.value) {
				others = " together with the conditions before it"
			}
			return nil, nil, a.span.Errorf("no row has %s = %s%s", safetext.Quote(v.Name), table.Quote(v.Show(a.value)), others).
				WithHint("a condition on this input selects rows; do(…) sets it in every row")
		}
		pick := func(column []float64) (picked []float64) {
			for row, value := range column {
				if keys[row] == a.value {
					picked = append(picked, value)
				}
			}
			return picked
		}
		for i, v := range d.Schema.Variables {
			if v.Needed {
				values[i] = pick(values[i])
			}
		}
		counts = pick(counts)
	}
	return values, counts, nil
}

func (f *Frame) joinEqualInputs() {
	rows := table.Rows{Counts: slices.Clone(f.Counts), Lines: make([]int32, f.Rows())}
	for _, column := range f.Inputs {
		rows.Cells = append(rows.Cells, slices.Clone(column))
	}
	rows.Merge(func(int) bool { return true })
	f.Inputs, f.Counts = rows.Cells, rows.Counts
}

// checkProducts refuses settings so large that a product of inputs overflows.
func (d *Dataset) checkProducts(f *Frame, settings []assignment) error {
	if len(settings) == 0 {
		return nil
	}
	if term, _ := d.overflow(f); term != nil {
		return settings[0].span.Errorf("these values make %s too large to compute with", safetext.Quote(term.Name))
	}
	return nil
}

// overflow finds a term and a row in which the product of inputs is not finite.
func (d *Dataset) overflow(f *Frame) (*model.Term, int) {
	for _, node := range d.Graph.Nodes {
		terms := node.AllTerms()
		for t := range terms {
			term := &terms[t]
			for row := 0; len(term.Inputs) > 1 && row < f.Rows(); row++ {
				if x := f.Product(term.Inputs, row); !num.Finite(x) && !f.Lacks(term.Inputs, row) {
					return term, row
				}
			}
		}
	}
	return nil, 0
}

// PopulationBytes returns the memory of Population: the columns that it selects from, sets, derives and joins.
func (d *Dataset) PopulationBytes(p *model.Probability) float64 {
	const joiningColumns = 6 // counts, lines and the index of Rows.Merge
	ofInput := func(s model.Setting) bool { return s.Kind != model.NodeSetting }
	var columns, changed, realInputs int
	if settings := slices.Concat(p.Conditions, p.Interventions); slices.ContainsFunc(settings, ofInput) {
		lets, operands := d.Schema.letColumns()
		changed = len(settings) + len(d.Schema.groups) + lets
		columns = changed + operands
	}
	if slices.ContainsFunc(p.Conditions, ofInput) {
		columns += len(d.Schema.Variables)
	}
	for _, i := range d.Schema.Inputs {
		if d.Schema.Variables[i].Kind == Real {
			realInputs++
		}
	}
	if realInputs <= changed {
		columns += len(d.Schema.Inputs) + joiningColumns
	}
	return 8 * float64(columns) * float64(d.Frame.Rows())
}
