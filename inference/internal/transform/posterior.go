package transform

import (
	"math"

	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// A Posterior is the density of a component in the free coordinates of a space. It is a target for kernels, and its
// Gradient is an objective for optimisers. It belongs to one goroutine.
type Posterior struct {
	*Chart
	// Density is the same density over θ.
	Density *posterior.Density
	// Float32 lets Gradient work in single precision, which suits HMC and not an optimiser.
	Float32 bool

	theta []float64
	batch []vec.Block
}

// NewPosterior returns the unit's density in a space. It holds values for the unknown nodes if the unit samples them.
func NewPosterior(u work.Unit, s Space) *Posterior {
	c := u.Component.WithPrior(s.Prior(u.Component))
	return &Posterior{Chart: s.NewChart(), Density: c.NewDensity(u.Sampled, u.Pool), theta: make([]float64, u.Dim())}
}

// In returns the same posterior in the coordinates of another space, in double precision. The two share one Density.
func (p *Posterior) In(s Space) *Posterior {
	return &Posterior{Chart: s.NewChart(), Density: p.Density, theta: make([]float64, len(p.theta))}
}

// ifAdmitted returns the log density, or −Inf if the point last placed breaks an unmapped constraint.
func (p *Posterior) ifAdmitted(logDensity float64) float64 {
	if !p.Admits(p.theta) {
		return math.Inf(-1)
	}
	return logDensity
}

// LogDensity returns the log density of x, with the Jacobian.
func (p *Posterior) LogDensity(x []float64) float64 {
	logJacobian := p.Place(p.theta, x)
	return p.ifAdmitted(logJacobian + p.Density.Log(p.theta))
}

// Gradient sets grad and returns the log density, or NaN if it worked in single precision.
func (p *Posterior) Gradient(x, grad []float64) float64 {
	logDensity := p.Place(p.theta, x)
	if p.Float32 {
		logDensity += p.Density.Float32Gradient(p.theta, grad)
	} else {
		logDensity += p.Density.Gradient(p.theta, grad)
	}
	p.PullBack(grad)
	return p.ifAdmitted(logDensity)
}

// LogDensityBatch sets out to the log density of each lane of x.
func (p *Posterior) LogDensityBatch(x []vec.Block, out *vec.Block) {
	*out = vec.Block{}
	if p.IsConstrained() {
		if p.batch == nil {
			p.batch = vec.NewBlocks(len(x))
		}
		p.placeBatch(p.batch, x, out)
		x = p.batch
	}
	p.Density.LogBatch(x, out)
}

// Resample gives the sampled unknown values a Gibbs sweep given x, and reports whether there are any.
func (p *Posterior) Resample(x []float64, random *vec.Rand) bool {
	p.Place(p.theta, x)
	return p.Density.Resample(p.theta, random)
}

// Power returns the power of the likelihood, which is 1 unless the density is tempered.
func (p *Posterior) Power() float64 { return p.Density.Power }

// LogBase returns the part of the log density that tempering leaves alone: the prior and the Jacobian.
func (p *Posterior) LogBase(x []float64) float64 {
	logJacobian := p.Place(p.theta, x)
	return logJacobian + p.Density.LogPrior(p.theta)
}

// Exchange trades sampled unknown values with another posterior of the component.
func (p *Posterior) Exchange(other *Posterior) { p.Density.Exchange(other.Density) }

// OwnUnits is a posterior over θ itself, which is zero wherever θ breaks a constraint. It belongs to one goroutine.
type OwnUnits struct {
	space   Space
	density *posterior.Density
	theta   []float64
}

// InOwnUnits returns the same posterior over θ. The two share one Density.
func (p *Posterior) InOwnUnits() *OwnUnits {
	return &OwnUnits{p.Space, p.Density, make([]float64, len(p.theta))}
}

// LogDensity returns the log density of θ.
func (o *OwnUnits) LogDensity(theta []float64) float64 {
	if !o.space.Contains(theta) {
		return math.Inf(-1)
	}
	return o.density.Log(theta)
}

// Gradient sets grad and returns the log density.
func (o *OwnUnits) Gradient(theta, grad []float64) float64 {
	if logDensity := o.density.Gradient(theta, grad); o.space.Contains(theta) {
		return logDensity
	}
	return math.Inf(-1)
}

// LogDensityBatch sets out to the log density of each lane of theta.
func (o *OwnUnits) LogDensityBatch(theta []vec.Block, out *vec.Block) {
	*out = vec.Block{}
	o.density.LogBatch(theta, out)
	for lane := range out {
		gauss.GetLane(o.theta, theta, lane)
		if !o.space.Contains(o.theta) {
			out[lane] = math.Inf(-1)
		}
	}
}
