package posterior

import (
	"math"

	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/vec"
)

// A Density evaluates prior × likelihood^Power for a component. It belongs to one goroutine. Its methods take
// parameters that are within the prior's Bounds, and its results do not depend on the number of threads.
type Density struct {
	// Power is 1 unless the density is tempered.
	Power float64
	// Gradients counts the gradients taken so far.
	Gradients int

	joint      *prior.Joint
	prior      *prior.Evaluator
	likelihood *likelihood.Evaluator
	values     int // evaluations without a gradient
	// These have one more entry than there are parameters, for the constant 1 that factors take.
	theta, grad []float64
	batch       []vec.Block
}

// NewDensity returns a density that sums unknown values out, or else holds sampled values for them: see
// [likelihood.Likelihood.NewEvaluator].
func (c *Component) NewDensity(sampled bool, pool *parallel.Pool) *Density {
	d := &Density{
		Power: 1, joint: c.Prior, prior: c.Prior.NewEvaluator(), likelihood: c.NewEvaluator(sampled, pool),
		theta: make([]float64, c.Dim+1), grad: make([]float64, c.Dim+1),
	}
	d.theta[c.Dim] = 1
	return d
}

// WithPrior returns the same component under another prior.
func (c *Component) WithPrior(joint *prior.Joint) *Component {
	other := *c
	other.Prior = joint
	return &other
}

// Operations returns the multiply-adds of all evaluations of the likelihood so far.
func (d *Density) Operations() float64 {
	return d.likelihood.Cost().Operations * float64(d.values+2*d.Gradients)
}

// LogPrior returns the log prior, which is −Inf outside the bounds.
func (d *Density) LogPrior(theta []float64) float64 {
	if !d.joint.WithinBounds(theta) {
		return math.Inf(-1)
	}
	copy(d.theta, theta)
	return d.prior.LogDensity(d.theta)
}

// Log returns the log density.
func (d *Density) Log(theta []float64) float64 {
	d.values++
	copy(d.theta, theta)
	return d.prior.LogDensity(d.theta) + d.Power*d.likelihood.Evaluate(d.theta, nil)
}

// Gradient sets grad and returns the log density.
func (d *Density) Gradient(theta, grad []float64) float64 {
	copy(d.theta, theta)
	clear(d.grad)
	return d.addPrior(d.likelihood.Evaluate(d.theta, d.grad), grad)
}

// Float32Gradient is Gradient in single precision where that is much faster. It then returns NaN.
func (d *Density) Float32Gradient(theta, grad []float64) float64 {
	copy(d.theta, theta)
	clear(d.grad)
	if d.likelihood.AddFloat32Gradient(d.theta, d.grad) {
		return d.addPrior(math.NaN(), grad)
	}
	return d.addPrior(d.likelihood.Evaluate(d.theta, d.grad), grad)
}

// addPrior completes the likelihood's gradient in d.grad, copies it to grad, and returns the log density.
func (d *Density) addPrior(logLikelihood float64, grad []float64) float64 {
	d.Gradients++
	if d.Power != 1 {
		vec.Scale(d.grad, d.Power)
	}
	logPrior := d.prior.AddGradient(d.theta, d.grad)
	copy(grad, d.grad)
	return logPrior + d.Power*logLikelihood
}

// LogBatch adds the log density of each lane of theta to sum. The density must not hold sampled values.
func (d *Density) LogBatch(theta []vec.Block, sum *vec.Block) {
	if d.batch == nil {
		d.batch = likelihood.NewBatch(len(theta))
	}
	d.values += vec.Lanes
	copy(d.batch, theta)
	d.prior.AddBatch(d.batch, sum)
	d.likelihood.AddBatch(d.batch, d.Power, sum)
}

// Resample gives each sampled value a Gibbs update, and reports whether there are any.
func (d *Density) Resample(theta []float64, random *vec.Rand) bool {
	return d.likelihood.Resample(theta, d.Power, random)
}

// Surprise is that of [likelihood.Evaluator].
func (d *Density) Surprise() float64 { return d.likelihood.Surprise() }

// Exchange trades sampled values with another density of the component.
func (d *Density) Exchange(other *Density) { d.likelihood.Exchange(other.likelihood) }
