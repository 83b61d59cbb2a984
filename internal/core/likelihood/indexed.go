package likelihood

import (
	"slices"
	"sync"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/vec"
)

// An indexedRegression is the factor of some rows in which a logistic node with group effects and its parents are known:
//
//	Σ successes · η − trials · log(1 + e^η),  η = offset + x·θ + Σ value · effect[group]
//
// The effects have no columns of x, only an index for each row. So the memory does not grow with the groups. A large table is
// read from memory many times in each step, so no column is stored that is the same in all the factor's rows.
type indexedRegression struct {
	// varying has a column for each of parameters. Each of the steady parameters multiplies its entry of steadyValues.
	varying, steadyValues []float64
	parameters, steady    Selection
	offsets               []float64 // nil if all are 0
	successes, trials     []float64
	groups                rowGroups
	effects               []indexedColumn
}

// An indexedColumn is a [model.Varying] in some rows.
type indexedColumn struct {
	first  int // the first group's effect
	groups []int32
	values []float64 // nil if all are 1
}

// indexedRows is how many rows a factor has, so that its working vectors stay in the cache.
const indexedRows = 1024

func (r *indexedRegression) evaluate(theta, grad []float64, sums GroupSums, s *Scratch) float64 {
	rows := len(r.trials)
	s.rows = num.Resize(s.rows, 3*indexedRows)
	eta, softplus, residual := s.rows[:rows], s.rows[indexedRows:][:rows], s.rows[2*indexedRows:][:rows]
	r.setPredictors(eta, theta, s)
	vec.Softplus(softplus, residual, eta)
	successes, trials := r.successes[:rows], r.trials[:rows]
	if sums.Sums != nil {
		for i, group := range r.groups[sums.Grouping][:rows] {
			sums.Sums[group] += successes[i]*eta[i] - trials[i]*softplus[i]
		}
	}
	if grad != nil {
		for i, probability := range residual {
			residual[i] = successes[i] - trials[i]*probability
		}
		r.addTransposed(residual, grad)
	}
	return vec.Dot(successes, eta) - vec.Dot(trials, softplus)
}

func (r *indexedRegression) setPredictors(eta, theta []float64, s *Scratch) {
	vec.Combine(eta, r.varying, pick(r.parameters, theta, &s.theta, newFloats))
	vec.Axpy(eta, vec.Dot(r.steadyValues, pick(r.steady, theta, &s.theta, newFloats)), ones()[:len(eta)])
	if r.offsets != nil {
		vec.Axpy(eta, 1, r.offsets)
	}
	for _, column := range r.effects {
		column.addTo(eta, theta[column.first:])
	}
}

var ones = sync.OnceValue(func() []float64 { return slices.Repeat([]float64{1}, indexedRows) })

// addTransposed adds the gradient by the parameters, given that by each row's predictor.
func (r *indexedRegression) addTransposed(residual, grad []float64) {
	for k, j := range r.parameters {
		grad[j] += vec.Dot(r.varying[k*len(residual):][:len(residual)], residual)
	}
	sum := vec.Dot(ones()[:len(residual)], residual)
	for k, j := range r.steady {
		grad[j] += r.steadyValues[k] * sum
	}
	for _, column := range r.effects {
		column.addTransposed(residual, grad[column.first:])
	}
}

func (c indexedColumn) addTo(eta, effects []float64) {
	groups := c.groups[:len(eta)]
	if c.values == nil {
		for i, group := range groups {
			eta[i] += effects[group]
		}
		return
	}
	for i, value := range c.values[:len(eta)] {
		eta[i] += value * effects[groups[i]]
	}
}

func (c indexedColumn) addTransposed(residual, grad []float64) {
	groups := c.groups[:len(residual)]
	if c.values == nil {
		for i, group := range groups {
			grad[group] += residual[i]
		}
		return
	}
	for i, value := range c.values[:len(residual)] {
		grad[groups[i]] += value * residual[i]
	}
}

func (r *indexedRegression) Cost() Cost {
	rows, cols, effects := float64(len(r.trials)), float64(len(r.parameters)+len(r.steady)), float64(len(r.effects))
	work := 100 + rows*(2.5+0.15*cols+1.2*effects)
	return Cost{Gradient: work, Batched: work, Operations: rows * (cols + effects)}
}

// indexedRegressions packs the rows in which a logistic family is closed. labels are the inputs of the groupings.
func (l *Likelihood) indexedRegressions(family int, rows dataset.RowSet, groupings, labels []int, budget *memory.Budget) (factors []groupedFactor, err error) {
	own, f := &l.Families[family], l.frame
	// Rows that differ in the node alone are joined, as successes out of trials.
	weigh := func(ofSuccesses bool) dataset.RowSet {
		weighed := dataset.RowSet{Rows: rows.Rows, Counts: slices.Clone(rows.Counts)}
		for i, row := range rows.Rows {
			if trials, successes := f.Outcome(l.Nodes[family], int(row)); ofSuccesses {
				weighed.Counts[i] *= successes
			} else {
				weighed.Counts[i] *= trials
			}
		}
		return f.Distinct(weighed, l.graphNodes(own.Parents), union(l.InputsOf(family), labels))
	}
	trials, successes := weigh(false), weigh(true)
	columns := 0
	for _, t := range own.GroupTerms {
		columns += len(t.Varying)
	}
	if err := budget.Take(own.RegressionBytes(len(trials.Rows))+float64(len(trials.Rows)*(20+4*len(groupings)+8*columns)), Use); err != nil {
		return nil, err
	}
	for first := 0; first < len(trials.Rows); first += indexedRows {
		r := new(indexedRegression)
		var frameRows []int32
		for _, i := range interleaved(first, min(first+indexedRows, len(trials.Rows))) {
			frameRows, r.trials, r.successes = append(frameRows, trials.Rows[i]), append(r.trials, trials.Counts[i]), append(r.successes, successes.Counts[i])
		}
		l.fillRows(r, own, frameRows, groupings)
		factors = append(factors, r)
	}
	return factors, nil
}

// interleaved returns the numbers from first to end, with neighbours far apart. Tables often list a group's rows together,
// and a sum into one place has to wait for the one before it.
func interleaved(first, end int) (order []int) {
	const streams = 8
	stride := (end - first + streams - 1) / streams
	for offset := range stride {
		for i := first + offset; i < end; i += stride {
			order = append(order, i)
		}
	}
	return order
}

// fillRows sets the columns, the groups and the effects of a factor.
func (l *Likelihood) fillRows(r *indexedRegression, family *Family, rows []int32, groupings []int) {
	r.groups = l.newRowGroups(groupings, rows)
	var terms []*model.Term
	for _, t := range family.GroupTerms {
		for k, v := range t.Varying {
			column := indexedColumn{first: v.First, groups: r.groups[slices.Index(groupings, t.Grouping)]}
			if !v.IsBias() {
				column.values = make([]float64, len(rows))
			}
			r.effects, terms = append(r.effects, column), append(terms, &t.Varying[k].Term)
		}
	}
	x, states := make([]float64, len(family.Parameters)), make([]kind.State, len(l.Nodes))
	columns, offsets := make([]float64, len(x)*len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		l.Read(states, l.frame, int(row))
		offsets[i] = l.Predictor(x, family, states, l.frame, int(row))
		for k, value := range x {
			columns[k*len(rows)+i] = value
		}
		for k, column := range r.effects {
			if column.values != nil {
				column.values[i] = l.TermValue(terms[k], states, l.frame, int(row))
			}
		}
	}
	if slices.Min(offsets) != 0 || slices.Max(offsets) != 0 {
		r.offsets = offsets
	}
	var varying [][]float64
	for k, j := range family.Parameters {
		if column := columns[k*len(rows):][:len(rows)]; slices.Min(column) == slices.Max(column) {
			r.steady, r.steadyValues = append(r.steady, j), append(r.steadyValues, column[0])
		} else {
			r.parameters, varying = append(r.parameters, j), append(varying, column)
		}
	}
	r.varying = slices.Concat(varying...)
}
