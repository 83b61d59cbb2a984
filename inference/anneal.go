package inference

import (
	"math"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// anneal takes a draw from the prior to the posterior by simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983): a
// short Hamiltonian trajectory on prior × likelihood^power at each of a rising series of powers. Where a climb goes to
// the nearest summit, this crosses the valleys while they are shallow, and settles where the mass is. It only explores,
// so it may tune its step as it goes.
//
// metric is the factor of a covariance that is nowhere much wider than the posterior. It returns θ.
func anneal(e env, metric gauss.Factor) []float64 {
	const (
		powers, leaps = 24, 4
		// firstCells is what the data are worth at the first power, in cells for each parameter: too few to part modes.
		firstCells = 4
		// These changes of the step balance where three trajectories in four are accepted.
		lengthen, shorten = 1.2, 0.6
	)
	c, target := e.plan.component, e.posterior
	theta := make([]float64, e.dim())
	c.DrawPrior(theta, e.random)
	here, there := newParticle(e.dim()), newParticle(e.dim())
	copy(here.x, target.free(theta))
	push := make([]float64, e.dim())
	first := min(firstCells*float64(e.dim())/c.Cells(), 1)
	step := 0.7 / math.Sqrt(first)
	for i := 0; i < powers && e.ctx.Err() == nil; i++ {
		target.density.Power = math.Pow(first, 1-float64(i)/(powers-1))
		here.logDensity = target.gradient(here.x, here.grad)
		e.random.Normals(here.momentum)
		there.set(&here)
		for range leaps {
			metric.Pull(push, there.grad)
			vec.Axpy(there.momentum, step/2, push)
			metric.Color(push, there.momentum)
			vec.Axpy(there.x, step, push)
			there.logDensity = target.gradient(there.x, there.grad)
			metric.Pull(push, there.grad)
			vec.Axpy(there.momentum, step/2, push)
		}
		kinetic := (vec.Dot(there.momentum, there.momentum) - vec.Dot(here.momentum, here.momentum)) / 2
		if e.accepts(there.logDensity - here.logDensity - kinetic) {
			here, there, step = there, here, step*lengthen
		} else {
			step *= shorten
		}
		// The posterior narrows as 1/√power.
		step *= math.Pow(first, 0.5/(powers-1))
	}
	target.place(theta, here.x)
	return theta
}
