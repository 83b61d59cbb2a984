package grouped

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/effects"
	"github.com/varmcmc/bn/internal/vec"
)

// Whole is the posterior as a target over all its coordinates: those of the globals, and then the z of every effect. It is
// normalised to the evidence, but for the likelihood's constant. It belongs to one goroutine.
//
// It can be heated. Its base is then the prior of the globals, with a standard normal z.
type Whole struct {
	density *density
	power   float64
}

func newWhole(u work.Unit, s transform.Space, chart *effects.Chart) *Whole {
	return &Whole{newDensity(u, s, chart), 1}
}

// split takes a point's z, and returns its x.
func (w *Whole) split(point []float64) (x []float64) {
	x = point[:len(w.density.globals)]
	copy(w.density.Z, point[len(x):])
	return x
}

// Coordinates returns those of θ, in a new slice.
func (w *Whole) Coordinates(theta []float64) []float64 {
	return slices.Concat(w.density.hold(theta), w.density.Z)
}

// Place returns θ at a point. The result belongs to w.
func (w *Whole) Place(point []float64) []float64 { return w.density.place(w.split(point)) }

func (w *Whole) logNormal() float64 {
	return -(vec.Dot(w.density.Z, w.density.Z) + float64(len(w.density.Z))*math.Log(2*math.Pi)) / 2
}

// LogDensity implements [mcmc.Target].
func (w *Whole) LogDensity(point []float64) float64 {
	logDensity := w.density.log(w.split(point))
	if w.power == 1 || math.IsInf(logDensity, -1) {
		return logDensity
	}
	return w.power*logDensity + (1-w.power)*w.LogBase(point)
}

// LogDensityBatch implements [mcmc.Target].
func (w *Whole) LogDensityBatch(points []vec.Block, out *vec.Block) {
	byLane(points, out, w.LogDensity)
}

// Gradient implements [mcmc.Target].
func (w *Whole) Gradient(point, grad []float64) float64 {
	x := w.split(point)
	logPrior, logRest := w.density.gradient(x, grad[:len(x)], w.power)
	byZ := grad[len(x):]
	if copy(byZ, w.density.GradZ); w.power == 1 {
		return logPrior + logRest
	}
	vec.Scale(byZ, w.power)
	vec.Axpy(byZ, w.power-1, w.density.Z)
	return logPrior + w.power*logRest + (1-w.power)*w.logNormal()
}

// Heat sets the power.
func (w *Whole) Heat(power float64) { w.power = power }

// Power implements [mcmc.Heated].
func (w *Whole) Power() float64 { return w.power }

// LogBase implements [mcmc.Heated].
func (w *Whole) LogBase(point []float64) float64 {
	return w.density.logPrior(w.split(point)) + w.logNormal()
}

// Resample implements [mcmc.Heated]. There is nothing beside the point.
func (w *Whole) Resample([]float64, *vec.Rand) bool { return false }

// Exchange implements [mcmc.Heated].
func (w *Whole) Exchange(*Whole) {}

// Operations returns the multiply-adds of all evaluations so far.
func (w *Whole) Operations() float64 { return w.density.Operations() }

// wholeKernel lets a kernel over the whole target move a chain's θ.
type wholeKernel struct {
	target *Whole
	kernel mcmc.Kernel
	state  mcmc.State // the kernel's own
	seen   uint64     // the version of the chain's state that it matches
}

// Moving returns the kernel over θ that k is, whose target must be w.
func (w *Whole) Moving(k mcmc.Kernel) mcmc.Kernel {
	return &wholeKernel{target: w, kernel: k, state: mcmc.State{X: make([]float64, len(w.density.Theta))}}
}

func (k *wholeKernel) Step(s *mcmc.State, tuning bool) {
	if k.seen != s.Version {
		point := k.target.Coordinates(s.X)
		k.state.MoveTo(point, k.target.LogDensity(point))
	}
	before := k.state.Version
	if k.kernel.Step(&k.state, tuning); k.state.Version != before {
		s.MoveTo(k.target.Place(k.state.X), 0)
	}
	k.seen = s.Version
}
