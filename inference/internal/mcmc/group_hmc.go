package mcmc

import (
	"math"

	"github.com/varmcmc/bn/internal/vec"
)

// Where a density is a product over groups, every group can make a move of its own, with a test of its own, and all of
// them share each evaluation. This is the block sampler of de Freitas, Højen-Sørensen, Jordan and Russell (2001), with all
// the blocks at once. The acceptance rate does not fall as the groups grow in number, as that of one joint move would.
//
// The coordinates are those in which an approximation makes each group a standard normal. Its mean may be off, since it
// depends on all that the move holds still. So the proposal follows the gradient, by steps of Hamiltonian Monte Carlo that
// turn a unit normal of any mean by exactly an angle φ:
//
//	m += tan(φ/2)·∇log p(x);  x += sin(φ)·m;  m += tan(φ/2)·∇log p(x).
//
// A quarter turn in all is an independent draw from the approximation, about the right mean.

const (
	// A sweep takes groupSteps steps, of an angle between these two. More and shorter steps suit skewed groups better.
	groupSteps, leastAngle, mostAngle = 2, 0.65, 0.95
	// In cautiousShare of the sweeps the angle is less by up to cautiousNats, for a group that is far narrower than its
	// approximation, or that sits against a steep side. A larger share frees those sooner, and slows all the others.
	cautiousShare, cautiousNats = 0.05, 3
)

// A Separable density is a product over groups. Coordinate a of group g is x[a·groups + g].
type Separable interface {
	// Evaluate sets the gradient, and the log density of each group up to a constant.
	Evaluate(x, grad, logDensities []float64)
}

// GroupHMC moves all the groups of a [Separable] density. It belongs to one goroutine.
type GroupHMC struct {
	target Separable
	random *vec.Rand
	tally  *Tally

	moved, momentum, grad []float64
	// These are by group.
	logDensities, logRatios, thresholds []float64
}

// NewGroupHMC returns the kernel for so many groups, of width coordinates each.
func NewGroupHMC(target Separable, groups, width int, random *vec.Rand, tally *Tally) *GroupHMC {
	return &GroupHMC{
		target: target, random: random, tally: tally,
		moved: make([]float64, groups*width), momentum: make([]float64, groups*width), grad: make([]float64, groups*width),
		logDensities: make([]float64, groups), logRatios: make([]float64, groups), thresholds: make([]float64, groups),
	}
}

// Sweep gives each group of x one transition.
func (k *GroupHMC) Sweep(x []float64, tuning bool) {
	angle := leastAngle + (mostAngle-leastAngle)*k.random.Float64()
	if k.random.Float64() < cautiousShare {
		angle *= math.Exp(-cautiousNats * k.random.Float64())
	}
	copy(k.moved, x)
	k.random.Normals(k.momentum)
	k.target.Evaluate(k.moved, k.grad, k.logDensities)
	clear(k.logRatios)
	k.addEnergies(1)
	for range groupSteps {
		vec.Axpy(k.momentum, math.Tan(angle/2), k.grad)
		vec.Axpy(k.moved, math.Sin(angle), k.momentum)
		k.target.Evaluate(k.moved, k.grad, k.logDensities)
		vec.Axpy(k.momentum, math.Tan(angle/2), k.grad)
	}
	k.addEnergies(-1)

	for group := range k.thresholds {
		k.thresholds[group] = k.random.Float64()
	}
	vec.Log(k.thresholds, k.thresholds)
	for group, logRatio := range k.logRatios {
		accepted := logRatio > k.thresholds[group]
		for j := group; accepted && j < len(x); j += len(k.logRatios) {
			x[j] = k.moved[j]
		}
		k.tally.Count(accepted, tuning)
	}
}

// addEnergies adds sign × each group's energy to logRatios.
func (k *GroupHMC) addEnergies(sign float64) {
	vec.Axpy(k.logRatios, -sign, k.logDensities)
	for first := 0; first < len(k.momentum); first += len(k.logRatios) {
		for group, m := range k.momentum[first:][:len(k.logRatios)] {
			k.logRatios[group] += sign * m * m / 2
		}
	}
}
