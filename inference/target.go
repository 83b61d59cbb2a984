package inference

import (
	"math"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// target is all that a kernel knows of the density that it keeps. The log density is −Inf past a wall, where
// the gradient still has a value.
type target interface {
	logDensity(x []float64) float64
	logDensityBatch(x []vec.Block, out *vec.Block)
	// force sets grad to the gradient, or to a cheaper function of x that is close to it. It returns the log
	// density if that came free, and otherwise NaN.
	force(x, grad []float64) float64
}

// posterior is the density of a component in the coordinates of a space, for one goroutine.
type posterior struct {
	*chart
	density *density
	theta   []float64
	batch   []vec.Block
	rough   bool // the force may come from single precision
}

// wall returns the log density, or −Inf if the point last placed is not admitted.
func (p *posterior) wall(logDensity float64) float64 {
	if !p.admits(p.theta) {
		return math.Inf(-1)
	}
	return logDensity
}

func (p *posterior) logDensity(x []float64) float64 {
	logJacobian := p.place(p.theta, x)
	return p.wall(logJacobian + p.density.Log(p.theta))
}

func (p *posterior) gradient(x, grad []float64) float64 {
	return p.differentiate(x, grad, (*density).Gradient)
}

func (p *posterior) force(x, grad []float64) float64 {
	if !p.rough {
		return p.gradient(x, grad)
	}
	return p.differentiate(x, grad, (*density).RoughGradient)
}

func (p *posterior) differentiate(x, grad []float64, by func(d *density, theta, grad []float64) float64) float64 {
	logDensity := p.place(p.theta, x) + by(p.density, p.theta, grad)
	p.pullBack(grad)
	return p.wall(logDensity)
}

func (p *posterior) logDensityBatch(x []vec.Block, out *vec.Block) {
	*out = vec.Block{}
	if p.confined() {
		if p.batch == nil {
			p.batch = vec.NewBlocks(len(x))
		}
		p.placeBatch(p.batch, x, out)
		x = p.batch
	}
	p.density.LogBatch(x, out)
}

// resample gives sampled unknown values a Gibbs sweep.
func (p *posterior) resample(s *state, random *vec.Rand) {
	p.place(p.theta, s.x)
	if p.density.Resample(p.theta, random) {
		s.moveTo(s.x, p.logDensity(s.x))
	}
}

// ownUnits is the same density over the parameters themselves, with their bounds as walls.
type ownUnits struct {
	space
	density *density
	theta   []float64
}

func (o *ownUnits) logDensity(theta []float64) float64 {
	if !o.contains(theta) {
		return math.Inf(-1)
	}
	return o.density.Log(theta)
}

func (o *ownUnits) force(theta, grad []float64) float64 {
	if logDensity := o.density.Gradient(theta, grad); o.contains(theta) {
		return logDensity
	}
	return math.Inf(-1)
}

func (o *ownUnits) logDensityBatch(theta []vec.Block, out *vec.Block) {
	*out = vec.Block{}
	o.density.LogBatch(theta, out)
	for lane := range out {
		gauss.GetLane(o.theta, theta, lane)
		if !o.contains(o.theta) {
			out[lane] = math.Inf(-1)
		}
	}
}
