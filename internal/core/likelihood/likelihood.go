// Package likelihood computes the probability of the known cells of a table, given the parameters.
//
// A [Structure] is a set of families. A [Likelihood] splits their rows into factors, each a [Factor]. Where a logistic
// node and its parents are known, its rows form a [Regression]. All other rows are patterns, whose unknown values an
// [Eliminator] sums out, or which a chain samples where there are too many for that.
package likelihood

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
)

// A Likelihood is that of the families of a structure, in the rows of a frame. It is read-only and safe for concurrent use.
type Likelihood struct {
	*Structure
	// Known has, for each family, the distinct rows in which it is closed.
	Known [][]Regression
	// Patterns are the distinct rows in which some family is open. A plain regression has none.
	Patterns []Pattern
	// HasUnknowns says that some of them have unknown values. A family that is not logistic is open without any.
	HasUnknowns bool
	// Rows counts, for each family, the rows of the table in which it has a factor, or the trials in those.
	Rows []float64
	// LogConstant is what every evaluation leaves out of the log likelihood: the binomial coefficients of trials.
	LogConstant float64

	frame *dataset.Frame
	// additions is the work of summing out every pattern once, and sampledEntries that of a Gibbs sweep over all the table's rows.
	additions, sampledEntries float64
	// constrained names a node whose conditions involve unknown values, if there is one.
	constrained string

	// Each of these is built when first needed.
	scales     func() []float64
	curvatures func() [][]float64
	circuits   circuits
	float32    func() []float32Regression
	expanded   func() *expandedPatterns
	scratches  scratches
}

// A Pattern is a distinct row with open families.
type Pattern struct {
	*Shape
	Count float64
	// States are those of the structure's nodes.
	States []kind.State

	row int
}

// New builds the likelihood, within the context's budget. Every parent that is unknown in a row where it matters must
// be among the structure's families. If they have group terms, the structure must be one [Structure.WithoutEffects].
func New(ctx context.Context, s *Structure, f *dataset.Frame) (*Likelihood, error) {
	budget := memory.From(ctx)
	l, rows, err := newWithPatterns(s, f, nil, budget)
	for family := 0; family < len(s.Families) && err == nil; family++ {
		err = cmp.Or(ctx.Err(), l.findKnown(family, l.closedRows(family, rows), budget))
	}
	if err != nil {
		return nil, err
	}
	return l, nil
}

// newWithPatterns returns a likelihood that still lacks its regressions, and the rows to take them from. Rows that differ in
// the inputs keptApart are not joined.
func newWithPatterns(s *Structure, f *dataset.Frame, keptApart []int, budget *memory.Budget) (*Likelihood, dataset.RowSet, error) {
	l := &Likelihood{Structure: s, frame: f, Known: make([][]Regression, len(s.Families)), Rows: make([]float64, len(s.Families))}
	l.scales, l.float32, l.expanded = sync.OnceValue(l.findScales), sync.OnceValue(l.buildFloat32), sync.OnceValue(l.expandPatterns)
	l.curvatures = sync.OnceValue(l.findCurvatures)
	rows := f.All()
	if len(s.Families) > 1 || slices.ContainsFunc(s.Families, func(f Family) bool { return !f.Kind.IsLogistic() }) {
		rows = f.Distinct(rows, s.Nodes, union(s.InputsOf(s.Order...), keptApart))
		if err := l.findPatterns(rows, budget); err != nil {
			return nil, dataset.RowSet{}, err
		}
	}
	for i, row := range rows.Rows {
		l.LogConstant += rows.Counts[i] * f.LogCoefficient(s.Nodes[:len(s.Families)], int(row))
	}
	return l, rows, nil
}

// findPatterns sets the patterns, and plans their elimination. Each is charged its entry and its states, and a new
// shape its plan and its key.
func (l *Likelihood) findPatterns(rows dataset.RowSet, budget *memory.Budget) error {
	const entryBytes = 128
	finder, states := &Shapes{structure: l.Structure, keepAll: true}, make([]kind.State, len(l.Nodes))
	for i, row := range rows.Rows {
		l.Read(states, l.frame, int(row))
		h := finder.Of(states)
		if !h.planned {
			h.plan(l.Structure)
			if err := budget.Take(h.bytes()+float64(entryBytes+len(states)), patternsUse); err != nil {
				return err
			}
		}
		if len(h.Open) == 0 {
			continue
		}
		if err := budget.Take(float64(entryBytes+len(states)), patternsUse); err != nil {
			return err
		}
		count := rows.Counts[i]
		p := Pattern{Shape: h, Count: count, States: slices.Clone(states), row: int(row)}
		l.Patterns, l.HasUnknowns = append(l.Patterns, p), l.HasUnknowns || len(h.Unknown) > 0
		l.additions, l.sampledEntries = l.additions+h.additions, l.sampledEntries+count*l.sweepEntries(p)
		for _, family := range h.Open {
			trials, _ := l.Outcome(p, family)
			if l.Rows[family] += count * trials; l.constrained == "" && l.constrainsUnknowns(p, family) {
				l.constrained = l.Families[family].Name
			}
		}
	}
	return nil
}

// closedRows returns those in which a family is a regression: it is logistic, it is known with all its parents, and its
// conditions hold.
func (l *Likelihood) closedRows(family int, rows dataset.RowSet) dataset.RowSet {
	own, f := &l.Families[family], l.frame
	nodes := l.graphNodes(append([]int{family}, own.Parents...))
	if !own.Kind.IsLogistic() || slices.ContainsFunc(nodes, func(node int) bool { return f.States[node] == nil }) {
		return dataset.RowSet{}
	}
	if rows = f.Knowing(rows, nodes...); own.Conditions == nil {
		return rows
	}
	states := make([]kind.State, len(l.Nodes))
	return rows.Filter(func(row int) bool {
		l.Read(states, f, row)
		return !f.Fails(own.Conditions, states, row)
	})
}

// findKnown sets a family's regressions, from its closed rows.
func (l *Likelihood) findKnown(family int, rows dataset.RowSet, budget *memory.Budget) error {
	own, f := &l.Families[family], l.frame
	local := append([]int{family}, own.Parents...)
	nodes, inputs := l.graphNodes(local), l.InputsOf(family)
	if len(rows.Rows) == 0 {
		return nil
	}
	add := func(rows dataset.RowSet, stateIn func(row int) kind.State) error {
		if err := budget.Take(own.RegressionBytes(len(rows.Rows)), Use); err != nil {
			return err
		}
		l.Rows[family] += vec.Sum(rows.Counts)
		l.Known[family] = append(l.Known[family], l.Structure.Regressions(family, f, rows, func(states []kind.State, row int) {
			for k, node := range nodes {
				states[local[k]] = f.States[node][row]
			}
			states[family] = stateIn(row)
		})...)
		return nil
	}
	if f.Tally(nodes[0]) == nil {
		return add(f.Distinct(rows, nodes, inputs), func(row int) kind.State { return f.States[nodes[0]][row] })
	}
	for state, withState := range f.Outcomes(nodes[0], rows) {
		if err := add(f.Distinct(withState, nodes[1:], inputs), func(int) kind.State { return kind.State(state) }); err != nil {
			return err
		}
	}
	return nil
}

// Outcome returns how many times an open family's factor counts in a pattern, and the share of those in which its node
// is 1, or else its state if it has more than two. That share is 0 for a node that is unknown.
func (l *Likelihood) Outcome(p Pattern, family int) (trials, share float64) {
	switch {
	case l.isOff(p, family):
		return 0, 0
	case p.States[family] == kind.Unknown:
		return 1, 0
	}
	trials, successes := l.frame.Outcome(l.Nodes[family], p.row)
	return trials, successes / trials
}

// isOff reports whether a condition of a family is known to fail in a pattern.
func (l *Likelihood) isOff(p Pattern, family int) bool {
	return family < len(l.Families) && l.frame.Fails(l.Families[family].Conditions, p.States, p.row)
}

// constrainsUnknowns reports whether a family's conditions rule out some values of a pattern's unknown nodes, or depend on them.
func (l *Likelihood) constrainsUnknowns(p Pattern, family int) bool {
	if l.isOff(p, family) {
		return p.States[family] == kind.Unknown
	}
	return slices.ContainsFunc(l.Families[family].Conditions, func(c model.Condition) bool { return c.Node != model.None && p.States[c.Node] == kind.Unknown })
}

// Regressions returns those of all the families.
func (l *Likelihood) Regressions() []Regression { return slices.Concat(l.Known...) }

// WhyNotLogistic returns "" if the likelihood is a sum of products of sigmoids, and otherwise the reason. The bound of Jaakkola and
// Jordan needs that form.
func (l *Likelihood) WhyNotLogistic() string {
	for _, f := range l.Families {
		if f.Partner != model.None {
			return safetext.Quote(f.Name) + " is in a dependent pair"
		}
	}
	if node := l.firstNotLogistic(); node != model.None {
		return safetext.Quote(l.graph.Nodes[l.Nodes[node]].Name) + " is not a binary node"
	}
	return l.WhyNotSample()
}

// WhyNotSample returns "" if the model lets a chain sample its unknown values, and otherwise the reason. A condition on them makes some
// combinations impossible, and updates of one value at a time may then never reach all the others.
func (l *Likelihood) WhyNotSample() string {
	for _, f := range l.Families {
		if f.GroupTerms != nil {
			return safetext.Quote(f.Name) + " has group effects"
		}
	}
	if l.constrained != "" {
		return "the `if` of " + safetext.Quote(l.constrained) + " involves unknown values"
	}
	return ""
}

// firstNotLogistic returns a node that keeps the patterns from being rows of binary regressions on binary parents, or None.
func (l *Likelihood) firstNotLogistic() int {
	for node, k := range l.Kinds {
		if node < len(l.Families) && !k.IsLogistic() || k.States() > 2 && len(l.Patterns) > 0 {
			return node
		}
	}
	return model.None
}

// HasOnlyLogisticNodes reports whether there is no such node.
func (l *Likelihood) HasOnlyLogisticNodes() bool { return l.firstNotLogistic() == model.None }

// IsLogConcave reports whether the log likelihood is known to be concave.
func (l *Likelihood) IsLogConcave() bool {
	return !l.HasUnknowns && !slices.ContainsFunc(l.Families, func(f Family) bool { return !f.Kind.IsLogConcave() })
}

// Inputs sets out to the product of inputs in each of a family's terms.
func (l *Likelihood) Inputs(p Pattern, family int, out []float64) {
	for k, term := range l.Families[family].Terms {
		out[k] = l.product(p, term.Inputs)
	}
}

// product is 0 where an input is missing, since no factor that needs it counts there.
func (l *Likelihood) product(p Pattern, factors []model.InputFactor) float64 {
	if l.frame.Lacks(factors, p.row) {
		return 0
	}
	return l.frame.Product(factors, p.row)
}

// MeanOf returns the mean of a product of inputs over the rows.
func (l *Likelihood) MeanOf(factors []model.InputFactor) float64 {
	if len(factors) == 0 {
		return 1
	}
	return l.frame.Spread(factors, l.frame.Counts).Mean
}

// Cells returns how many factors the families have, counting equal rows each time.
func (l *Likelihood) Cells() float64 { return vec.Sum(l.Rows) }

// Scale returns the size of a parameter that moves a typical row's predictor by 1.
func (l *Likelihood) Scale(parameter int) float64 { return l.scales()[parameter] }

// findScales inverts the root mean square of each parameter's products of inputs. Those of an sd are what its effects multiply.
func (l *Likelihood) findScales() []float64 {
	squares, terms := make([]float64, l.Dim), make([]float64, l.Dim)
	for _, f := range l.Families {
		for _, term := range (&model.Node{Terms: f.Terms, GroupTerms: f.GroupTerms}).AllTerms() {
			if !term.IsFixed() {
				squares[term.Parameter] += l.frame.MeanSquare(term.Inputs)
				terms[term.Parameter]++
			}
		}
	}
	scales := slices.Repeat([]float64{1}, l.Dim)
	for j, square := range squares {
		if square > 0 && num.Finite(square) {
			scales[j] = 1 / math.Sqrt(square/terms[j])
		}
	}
	return scales
}
