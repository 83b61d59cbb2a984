package dataset

import (
	"iter"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
)

// A Frame holds rows by column. Frames share columns, so none is ever written to.
//
// The rows of a dataset's frame differ in some column that the model reads. Where a let maps
// several values to one, they may agree in all inputs and nodes.
type Frame struct {
	Inputs [][]float64    // as graph.Inputs: the value, or a category's level; NaN if it is missing
	States [][]kind.State // as graph.Nodes; nil if unknown in every row, as for a hidden node
	Counts []float64      // positive
	Values [][]float64    // as schema.variables, for lets to be computed again; nil for a node's own column

	tallies []*Tally // as graph.Nodes; nil if no node has one
}

// Rows returns how many rows there are, without their counts.
func (f *Frame) Rows() int { return len(f.Counts) }

// State returns that of a node in a row.
func (f *Frame) State(node, row int) kind.State {
	if f.States[node] == nil {
		return kind.Unknown
	}
	return f.States[node][row]
}

// Product returns a term's product of inputs in a row, which is 1 if it has none. The row must not lack them.
func (f *Frame) Product(factors []model.InputFactor, row int) float64 {
	product := 1.0
	for _, factor := range factors {
		value := f.Inputs[factor.Input][row]
		if factor.Level == model.None {
			product *= value
		} else if value != float64(factor.Level) {
			return 0
		}
	}
	return product
}

// Lacks reports whether an input of a product is missing in a row.
func (f *Frame) Lacks(factors []model.InputFactor, row int) bool {
	return slices.ContainsFunc(factors, func(factor model.InputFactor) bool { return math.IsNaN(f.Inputs[factor.Input][row]) })
}

// products yields a product of inputs and the row's weight, for each row that has those inputs. It makes no column: a category has
// a product for every level, and so many columns would pile up as garbage.
func (f *Frame) products(factors []model.InputFactor, weights []float64) iter.Seq2[float64, float64] {
	return func(yield func(value, weight float64) bool) {
		isColumn := len(factors) == 1 && factors[0].Level == model.None
		for row, value := range f.Inputs[factors[0].Input] {
			if math.IsNaN(value) || f.Lacks(factors[1:], row) {
				continue
			}
			if !isColumn {
				value = f.Product(factors, row)
			}
			if !yield(value, weights[row]) {
				return
			}
		}
	}
}

// MeanSquare returns the mean of the square of a product of inputs, over the rows that have them.
func (f *Frame) MeanSquare(factors []model.InputFactor) (mean float64) {
	if len(factors) == 0 {
		return 1
	}
	total := 0.0
	for _, count := range f.products(factors, f.Counts) {
		total += count
	}
	for x, count := range f.products(factors, f.Counts) {
		mean += count / total * x * x
	}
	return mean
}

// Observes reports whether any node is known in a row.
func (f *Frame) Observes(row int) bool {
	for _, states := range f.States {
		if states != nil && states[row] != kind.Unknown {
			return true
		}
	}
	return false
}

// Spread describes a product of inputs over the rows.
type Spread struct {
	Mean, SD float64
	Constant bool // then mean is its value
}

// Spread gives the weighted mean and the standard deviation with n - 1, in two passes.
func (f *Frame) Spread(factors []model.InputFactor, weights []float64) Spread {
	var first, total, sum, squares float64
	varies := false
	for x, weight := range f.products(factors, weights) {
		if total == 0 {
			first = x
		}
		total, sum = total+weight, sum+weight*x // NaN if a product overflows, whatever its weight
		// Values that differ by rounding alone, such as 0.1 + 0.2 and 0.3, do not vary.
		varies = varies || weight > 0 && math.Abs(x-first) > 0x1p-50*math.Abs(first)
	}
	if total == 0 {
		return Spread{Constant: true}
	}
	mean := sum / total
	if !varies && !math.IsNaN(mean) {
		return Spread{Mean: first, Constant: true}
	}
	for x, weight := range f.products(factors, weights) {
		squares += weight * (x - mean) * (x - mean)
	}
	return Spread{Mean: mean, SD: math.Sqrt(squares / (total - 1))}
}

// PriorWeights are the counts with 0 for rows in which no node is known. Such rows add nothing to
// the likelihood, so they must not move the posterior through anything learnt from the data either.
// Where no row has a known node, all rows count.
func PriorWeights(counts []float64, observes func(row int) bool) []float64 {
	var weights []float64
	silent := 0
	for row := range counts {
		if observes(row) {
			continue
		}
		silent++
		if weights == nil {
			weights = slices.Clone(counts)
		}
		weights[row] = 0
	}
	if silent == 0 || silent == len(counts) {
		return counts
	}
	return weights
}
