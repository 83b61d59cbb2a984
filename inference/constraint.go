package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// form is a weighted sum of parameters, in which none occurs twice.
type form []compiler.Coefficient

func only(parameter int) form { return form{{Parameter: parameter, Value: 1}} }

func (f form) at(theta []float64) float64 { return compiler.LinearForm{Coefficients: f}.At(theta) }

// addBatch adds scale × the form to sum, in every lane.
func (f form) addBatch(sum *vec.Block, scale float64, theta []vec.Block) {
	for _, c := range f {
		vec.Axpy(sum[:], scale*c.Value, theta[c.Parameter][:])
	}
}

func (f form) coefficient(parameter int) float64 {
	if at := slices.IndexFunc(f, func(c compiler.Coefficient) bool { return c.Parameter == parameter }); at >= 0 {
		return f[at].Value
	}
	return 0
}

// plus returns f + scale × g, without the coefficients that cancel.
func (f form) plus(scale float64, g form) (sum form) {
	const rounding = 1e-12
	for _, c := range f {
		if value := c.Value + scale*g.coefficient(c.Parameter); math.Abs(value) > rounding*math.Abs(c.Value) {
			sum = append(sum, compiler.Coefficient{Parameter: c.Parameter, Value: value})
		}
	}
	for _, c := range g {
		if f.coefficient(c.Parameter) == 0 && scale != 0 {
			sum = append(sum, compiler.Coefficient{Parameter: c.Parameter, Value: scale * c.Value})
		}
	}
	return sum
}

func (f form) times(scale float64) form { return form{}.plus(scale, f) }

// permuted returns the form with each parameter replaced by its image.
func (f form) permuted(permutation []int) form {
	image := slices.Clone(f)
	for i := range image {
		image[i].Parameter = permutation[image[i].Parameter]
	}
	return image
}

// moments returns the mean and the standard deviation of the form over some points.
func (f form) moments(points [][]float64) (mean, sd float64) {
	values := make([]float64, len(points))
	for i, theta := range points {
		values[i] = f.at(theta)
	}
	mean = vec.Sum(values) / float64(len(values))
	for _, value := range values {
		sd += (value - mean) * (value - mean) / float64(len(values))
	}
	return mean, math.Sqrt(sd)
}

// constraint demands lower ≤ form ≤ upper. Every bound of a prior is one, and so is every rule of a labelling.
type constraint struct {
	form         form
	lower, upper float64
}

func nonNegative(f form) constraint { return constraint{f, 0, math.Inf(1)} }

func (k constraint) excludes(value float64) bool { return value < k.lower || value > k.upper }

// dividedBy returns the same demand on the form divided by a number.
func (k constraint) dividedBy(divisor float64) constraint {
	a, b := k.lower/divisor, k.upper/divisor
	return constraint{k.form.times(1 / divisor), min(a, b), max(a, b)}
}

// chanceOutside returns the probability that a Gaussian over θ breaks the constraint.
func (k constraint) chanceOutside(n gauss.Normal) float64 {
	direction, white := make([]float64, len(n.Mean)), make([]float64, len(n.Mean))
	for _, c := range k.form {
		direction[c.Parameter] = c.Value
	}
	n.Factor.Pull(white, direction)
	mean, unit := k.form.at(n.Mean), math.Sqrt(2*vec.Dot(white, white))
	return (math.Erfc((mean-k.lower)/unit) + math.Erfc((k.upper-mean)/unit)) / 2
}
