// Package grouped fits and samples a component that has group effects.
//
// [Find] gives a Gaussian variational fit, in the coordinates of an [effects.Chart]. The kernels then share one kind of
// state, whose X is θ as package effects has it, and whose LogDensity is not used. Each kernel works in coordinates of its own:
//
//	blocks.go   the effects group by group, and the globals given the standardised effects; any kernel can move those
//	whole.go    all the coordinates at once, by any kernel
//	rescale.go  an sd of few groups, together with the weights
//	ridge.go    an sd that the data say nothing of, likewise
//	jump.go     from one mode to another
package grouped

import (
	"math"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/effects"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// A density is the posterior over the free coordinates x of the globals, and the coordinates Z of an evaluator. It belongs to
// one goroutine.
type density struct {
	*effects.Evaluator
	space *transform.Chart
	prior *prior.Evaluator
	// globals are those last placed. Like priorGrad they are followed by a place for the prior's constant.
	globals, priorGrad []float64
}

func newDensity(u work.Unit, s transform.Space, chart *effects.Chart) *density {
	d := &density{
		Evaluator: chart.NewEvaluator(), space: s.NewChart(), prior: s.Prior(u.Component).NewEvaluator(),
		globals: make([]float64, u.Dim()+1), priorGrad: make([]float64, u.Dim()+1),
	}
	d.globals[u.Dim()] = 1
	d.globals = d.globals[:u.Dim()]
	return d
}

// hold takes θ, and returns its x.
func (d *density) hold(theta []float64) []float64 {
	d.Hold(theta)
	return d.space.Free(theta[:len(d.globals)])
}

// place sets Theta from x and Z, and returns it.
func (d *density) place(x []float64) []float64 {
	d.space.Place(d.globals, x)
	d.Place(d.globals)
	return d.Theta
}

// logPrior places the globals, and returns the prior of x. That is −Inf if they break a constraint.
func (d *density) logPrior(x []float64) float64 {
	logJacobian := d.space.Place(d.globals, x)
	clear(d.priorGrad)
	logPrior := d.prior.AddGradient(d.globals[:len(x)+1], d.priorGrad)
	if !d.space.Admits(d.globals) {
		return math.Inf(-1)
	}
	return logJacobian + logPrior
}

func (d *density) log(x []float64) float64 {
	return d.logPrior(x) + d.Log(d.globals, likelihood.GroupSums{})
}

// gradient returns the log prior and the rest of the log density. It sets grad to the gradient by x of the first plus power ×
// the second, and GradZ to that of the second.
func (d *density) gradient(x, grad []float64, power float64) (logPrior, logRest float64) {
	logPrior = d.logPrior(x)
	logRest = d.Gradient(d.globals, likelihood.GroupSums{})
	copy(grad, d.priorGrad)
	vec.Axpy(grad, power, d.Grad)
	d.space.PullBack(grad)
	return logPrior, logRest
}

// byLane evaluates a batch one point at a time. The rows already fill the vector lanes, so a batch would be no faster.
func byLane(x []vec.Block, out *vec.Block, logDensity func([]float64) float64) {
	point := make([]float64, len(x))
	for lane := range out {
		gauss.GetLane(point, x, lane)
		out[lane] = logDensity(point)
	}
}
