package stdlib

import (
	"errors"
	"math"

	"github.com/varmcmc/bn/internal/num"
)

// A Function works on columns of numbers, row by row. NaN is a missing value, and gives NaN.
type Function struct {
	Name     string
	Usage    string // such as "log(x)"
	Help     string
	Variadic bool // it takes two or more arguments; otherwise exactly one
	// Constants is how many constants it learns from the data: see [Function.Learn].
	Constants int

	unary  func(x float64) float64
	binary func(x, y float64) float64
}

// Functions returns every function.
func Functions() []Function {
	unary := func(name string, f func(float64) float64, help string) Function {
		return Function{Name: name, Usage: name + "(x)", Help: help, unary: f}
	}
	return []Function{
		unary("log", math.Log, "The natural logarithm of x."),
		unary("log1p", math.Log1p, "log(1 + x), which suits counts that can be 0."),
		unary("exp", math.Exp, "e to the power x. Of a weight, it is the odds ratio."),
		unary("sqrt", math.Sqrt, "The square root of x."),
		unary("abs", math.Abs, "x without its sign."),
		unary("logit", logit, "The log odds of a probability: log(x / (1 - x))."),
		unary("sigmoid", num.Sigmoid, "The probability with log odds x: 1 / (1 + exp(-x))."),
		unary("odds", func(p float64) float64 { return math.Exp(logit(p)) }, "The odds of a probability: x / (1 - x)."),
		{Name: "min", Usage: "min(x, y, …)", Variadic: true, binary: func(x, y float64) float64 { return min(x, y) },
			Help: "The smallest of its arguments, in each row or draw."},
		{Name: "max", Usage: "max(x, y, …)", Variadic: true, binary: func(x, y float64) float64 { return max(x, y) },
			Help: "The largest of its arguments, in each row or draw."},
		{Name: "center", Usage: "center(x)", Constants: 1,
			Help: "x minus its mean, in a `let`. The mean is learnt from the data and stored with the fit."},
		{Name: "scale", Usage: "scale(x)", Constants: 2,
			Help: "x minus its mean, over its standard deviation, in a `let`. Both are learnt from the data and stored with the fit."},
		// These two convert text, which is done as the table is read. Numbers pass through them.
		unary("number", same, "In a `let`, the number in each cell of the column x, without its unit: 5% is 5, and $1,200 is 1200."),
		{Name: "days", Usage: `days(x), days(x, "dmy") or days(x, "mdy")`, unary: same,
			Help: "In a `let`, the dates in the column x as days since 1 January 1970. \"dmy\" or \"mdy\" says whether the day or the month comes first, where the dates do not show it."},
	}
}

func same(x float64) float64 { return x }

// Apply returns a new column. The arguments must be as many as the function takes and of one
// length, and constants must be what Learn gave.
func (f Function) Apply(args [][]float64, constants []float64) []float64 {
	out := make([]float64, len(args[0]))
	for i, x := range args[0] {
		switch {
		case f.unary != nil:
			x = f.unary(x)
		case f.binary != nil:
			for _, other := range args[1:] {
				x = f.binary(x, other[i])
			}
		default:
			x -= constants[0]
			if f.Constants > 1 {
				x /= constants[1]
			}
		}
		out[i] = x
	}
	return out
}

// Learn returns the constants of center (the mean) and scale (the mean, and the standard deviation
// with n - 1), and none for other functions. Row i stands for counts[i] rows, or for one if counts
// is nil. Missing values are left out.
func (f Function) Learn(x, counts []float64) ([]float64, error) {
	if f.Constants == 0 {
		return nil, nil
	}
	// Welford's update with weights: a constant column gives exactly 0 squares.
	var n, mean, squares float64
	for i, v := range x {
		count := 1.0
		if counts != nil {
			count = counts[i]
		}
		if count == 0 || math.IsNaN(v) {
			continue
		}
		step := v - mean
		share := count / (n + count)
		mean += step * share
		squares += n * share * step * step
		n += count
	}
	constants := []float64{mean, math.Sqrt(squares / (n - 1))}[:f.Constants]
	switch {
	case n == 0:
		return nil, errors.New("every value is missing")
	case f.Constants > 1 && squares == 0:
		return nil, errors.New("the values never vary")
	case !num.Finite(mean) || !num.Finite(constants[f.Constants-1]):
		return nil, errors.New("the values are infinite or too large")
	}
	return constants, nil
}
