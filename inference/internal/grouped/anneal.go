package grouped

import (
	"math"

	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// Each skewed group takes the posterior p a little further from the fit q, so with hundreds of groups the two hardly overlap, and
// importance weights p/q say nothing of the evidence. Annealing (Neal 2001) passes through the densities q^(1−t)·p^t as t goes
// from 0 to 1, with a trajectory of HMC at each, and adds up the changes of log density on the way. That sum takes the place of
// log(p/q), and varies the less, the more steps there are. It is run forwards from draws of q, and backwards from draws of p, and
// the two sets can be bridged like plain weights (Crooks 2000).

// blend is the target q^(1−t)·p^t, in the coordinates in which q is a standard normal.
type blend struct {
	posterior   *Whole
	fit         gauss.Normal
	t           float64
	point, grad []float64
}

func (b *blend) logFit(white []float64) float64 {
	return -(vec.Dot(white, white)+float64(len(white))*math.Log(2*math.Pi))/2 - b.fit.Factor.LogDet()
}

// logWeight returns log(p/q).
func (b *blend) logWeight(white []float64) float64 {
	b.fit.At(b.point, white)
	if logDensity := b.posterior.LogDensity(b.point); !math.IsNaN(logDensity) {
		return logDensity - b.logFit(white)
	}
	return math.Inf(-1)
}

func (b *blend) LogDensity(white []float64) float64 { return b.logFit(white) + b.t*b.logWeight(white) }

func (b *blend) LogDensityBatch(white []vec.Block, out *vec.Block) { byLane(white, out, b.LogDensity) }

func (b *blend) Gradient(white, grad []float64) float64 {
	b.fit.At(b.point, white)
	logDensity := b.posterior.Gradient(b.point, b.grad)
	b.fit.Factor.Pull(grad, b.grad)
	vec.Scale(grad, b.t)
	vec.Axpy(grad, b.t-1, white)
	return b.t*logDensity + (1-b.t)*b.logFit(white)
}

const (
	// The chain that gives the draws of p warms up for annealWarmup steps, and takes annealThin between two runs.
	annealWarmup, annealThin = 100, 5
	// The trajectories are tuned for annealTuning steps, half of the way along.
	annealTuning = 30
)

// An Annealer makes runs of annealing. It belongs to one goroutine.
type Annealer struct {
	unit   work.Unit
	target *blend
	random *vec.Rand
	hmc    *mcmc.HMC
	state  mcmc.State
	// chain moves θ under the posterior.
	chain mcmc.Kernel
	theta *mcmc.State
}

// NewAnnealer takes a kernel for the posterior, and the state that it starts from, and warms both up.
func (f *Fit) NewAnnealer(u work.Unit, chain mcmc.Kernel, start *mcmc.State, random *vec.Rand) *Annealer {
	dim := len(start.X)
	a := &Annealer{
		unit: u, random: random, chain: chain, theta: start, state: mcmc.State{X: make([]float64, dim)},
		target: &blend{posterior: f.NewWhole(u), fit: f.Modes[0].Normal, t: 0.5, point: make([]float64, dim), grad: make([]float64, dim)},
	}
	standard := gauss.NewMixture(gauss.Part{Normal: gauss.Normal{Mean: make([]float64, dim), Factor: identity(dim)}, Weight: 1})
	a.hmc = mcmc.NewHMC(mcmc.Env{Ctx: u.Ctx, Target: a.target, Random: random}, standard, mcmc.InitialHMCTuning(dim), new(mcmc.Tally))
	for i := 0; i < annealWarmup && u.Ctx.Err() == nil; i++ {
		chain.Step(start, true)
	}
	a.fromPosterior()
	a.state.MoveTo(a.state.X, a.target.LogDensity(a.state.X))
	for i := 0; i < annealTuning && u.Ctx.Err() == nil; i++ {
		a.hmc.Step(&a.state, true)
	}
	return a
}

// fromPosterior puts the state at a fresh draw of p.
func (a *Annealer) fromPosterior() {
	for range annealThin {
		a.chain.Step(a.theta, false)
	}
	a.target.fit.Locate(a.state.X, a.target.posterior.Coordinates(a.theta.X), a.target.point)
}

// Run returns the log weights of one run forwards and one backwards, of so many steps each. With one step they are log(p/q).
func (a *Annealer) Run(steps int) (forwards, backwards float64) {
	a.random.Normals(a.state.X)
	forwards = a.pass(steps, func(step int) int { return step })
	a.fromPosterior()
	return forwards, a.pass(steps, func(step int) int { return steps - step })
}

// pass visits the densities whose t is level(1)/steps, level(2)/steps, and so on.
func (a *Annealer) pass(steps int, level func(step int) int) (sum float64) {
	for step := 1; a.unit.Ctx.Err() == nil; step++ {
		logWeight := a.target.logWeight(a.state.X)
		if sum += logWeight / float64(steps); step == steps || math.IsInf(sum, -1) {
			break
		}
		a.target.t = float64(level(step)) / float64(steps)
		a.state.MoveTo(a.state.X, a.target.logFit(a.state.X)+a.target.t*logWeight)
		a.hmc.Step(&a.state, false)
	}
	return sum
}

// StepWork returns that of one step of a run, in the units of likelihood.Cost.
func (a *Annealer) StepWork() float64 {
	return (a.hmc.Tuning().Leapfrogs() + 2) * a.target.posterior.density.Work()
}
