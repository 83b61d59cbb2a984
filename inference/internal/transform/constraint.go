package transform

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// A Form is a linear form: a weighted sum of parameters, in which none occurs twice.
type Form []prior.Coefficient

// Single returns the form that is one parameter.
func Single(parameter int) Form { return Form{{Parameter: parameter, Value: 1}} }

// At returns the value of the form at θ.
func (f Form) At(theta []float64) float64 { return prior.Form{Coefficients: f}.At(theta) }

// addBatch adds scale × the form to sum, in every lane.
func (f Form) addBatch(sum *vec.Block, scale float64, theta []vec.Block) {
	for _, c := range f {
		vec.Axpy(sum[:], scale*c.Value, theta[c.Parameter][:])
	}
}

func (f Form) coefficient(parameter int) float64 {
	if at := slices.IndexFunc(f, func(c prior.Coefficient) bool { return c.Parameter == parameter }); at >= 0 {
		return f[at].Value
	}
	return 0
}

// Plus returns f + scale × g, without the coefficients that cancel.
func (f Form) Plus(scale float64, g Form) (sum Form) {
	const rounding = 1e-12
	for _, c := range f {
		if value := c.Value + scale*g.coefficient(c.Parameter); math.Abs(value) > rounding*math.Abs(c.Value) {
			sum = append(sum, prior.Coefficient{Parameter: c.Parameter, Value: value})
		}
	}
	for _, c := range g {
		if f.coefficient(c.Parameter) == 0 && scale != 0 {
			sum = append(sum, prior.Coefficient{Parameter: c.Parameter, Value: scale * c.Value})
		}
	}
	return sum
}

// Equal reports whether two forms have the same coefficients, up to rounding.
func (f Form) Equal(g Form) bool { return f.Plus(-1, g) == nil }

// Times returns scale × f.
func (f Form) Times(scale float64) Form { return Form{}.Plus(scale, f) }

// Permuted returns the form with each parameter replaced by its image.
func (f Form) Permuted(permutation []int) Form {
	image := slices.Clone(f)
	for i := range image {
		image[i].Parameter = permutation[image[i].Parameter]
	}
	return image
}

// Moments returns the mean and the standard deviation of the form over some points.
func (f Form) Moments(points [][]float64) (mean, sd float64) {
	values := make([]float64, len(points))
	for i, theta := range points {
		values[i] = f.At(theta)
	}
	mean = vec.Sum(values) / float64(len(values))
	for _, value := range values {
		sd += (value - mean) * (value - mean) / float64(len(values))
	}
	return mean, math.Sqrt(sd)
}

// A Constraint demands Lower ≤ Form ≤ Upper. Every bound of a prior is one, and so is every rule for the labels of a binary node.
type Constraint struct {
	Form         Form
	Lower, Upper float64
	// Outside, if not nil, takes the place of the others. It rules out a region that is not linear, and so is never mapped away.
	Outside func(theta []float64) bool
}

// NonNegative returns the constraint f ≥ 0.
func NonNegative(f Form) Constraint { return Constraint{Form: f, Upper: math.Inf(1)} }

// Excludes reports whether θ breaks the constraint.
func (k Constraint) Excludes(theta []float64) bool {
	if k.Outside != nil {
		return k.Outside(theta)
	}
	return k.excludesValue(k.Form.At(theta))
}

func (k Constraint) excludesValue(value float64) bool { return value < k.Lower || value > k.Upper }

// dividedBy returns the same demand on the form divided by a number.
func (k Constraint) dividedBy(divisor float64) Constraint {
	a, b := k.Lower/divisor, k.Upper/divisor
	return Constraint{Form: k.Form.Times(1 / divisor), Lower: min(a, b), Upper: max(a, b)}
}

// massOutside returns the probability that a Gaussian over θ breaks the constraint, or the bound 1 if that is not linear.
func (k Constraint) massOutside(n gauss.Normal) float64 {
	if k.Outside != nil {
		return 1
	}
	direction, white := make([]float64, len(n.Mean)), make([]float64, len(n.Mean))
	for _, c := range k.Form {
		direction[c.Parameter] = c.Value
	}
	n.Factor.Pull(white, direction)
	mean, unit := k.Form.At(n.Mean), math.Sqrt(2*vec.Dot(white, white))
	return (math.Erfc((mean-k.Lower)/unit) + math.Erfc((k.Upper-mean)/unit)) / 2
}
