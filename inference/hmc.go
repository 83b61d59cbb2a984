package inference

import (
	"math"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

func hmcMethod() definition {
	return definition{
		name: "hmc",
		help: "Hamiltonian Monte Carlo, whitened by the variational fit, with its step and length tuned in warm-up. " +
			"It copes with many parameters and with skew, and does not jump between modes.",
		traits: local | diverges,
		build:  func(_ *Method, e env) kernel { return newHMC(e, e.ledger.open("hmc")) },
	}
}

const (
	hmcAcceptance = 0.85
	maxLeapfrogs  = 256
	// A trajectory whose energy changes by more than accurateEnergy is flown again in shorter steps. It diverges
	// if that is still so with each step split in finestSplit, or in as many as maxSplitLeapfrogs allows.
	accurateEnergy    = 4
	finestSplit       = 243
	maxSplitLeapfrogs = 8192
)

// pace is the tuning of hmc.
type pace struct {
	step stepSize
	// turn is the mean time after which a trajectory heads back to its start: π for a Gaussian that the fit
	// matches.
	turn   float64
	probes int
	// brake shortens trajectories that often end past a wall.
	brake stepSize
}

// time is that of a trajectory. Half of the turn would give independent draws of a Gaussian; a little more
// makes up for rejections and for directions that the fit has too narrow.
func (p pace) time() float64 { return 0.65 * p.turn * p.brake.value }

// firstPace suits a Gaussian, whose energy error grows as step⁴ × dimension.
func firstPace(dim int) pace {
	return pace{step: stepSize{value: min(0.9, 1.2*math.Pow(float64(dim), -0.25))}, turn: math.Pi, brake: stepSize{value: 1}}
}

// particle is a point of a trajectory. Its momentum is in whitened coordinates.
type particle struct {
	x, momentum, grad []float64
	logDensity        float64
}

func newParticle(dim int) particle {
	return particle{x: make([]float64, dim), momentum: make([]float64, dim), grad: make([]float64, dim)}
}

func (p *particle) set(from *particle) {
	copy(p.x, from.x)
	copy(p.momentum, from.momentum)
	copy(p.grad, from.grad)
	p.logDensity = from.logDensity
}

// hmc follows leapfrog trajectories in whitened coordinates, with step and length jittered against resonance.
// The force may be rough: any function of x keeps the map reversible and its volume, and the test uses the
// exact density.
type hmc struct {
	env
	pace
	particle
	start, end      particle
	tally           *Tally
	whitener        whitener
	push, travelled []float64
	seen            uint64 // the version of the state that start is at
	tuningSteps     int
	crossing        *crossing // nil unless the chain roams
}

func newHMC(e env, tally *Tally) *hmc {
	dim := e.dim()
	return &hmc{
		env: e, pace: e.plan.pace, tally: tally, whitener: whitener{modes: e.fit.modes.NewWorker()},
		particle: newParticle(dim), start: newParticle(dim), end: newParticle(dim), push: make([]float64, dim), travelled: make([]float64, dim),
	}
}

// launch puts start at the chain's state, with a fresh momentum.
func (k *hmc) launch(s *state) {
	if k.seen != s.version {
		copy(k.start.x, s.x)
		k.target.force(s.x, k.start.grad)
		k.start.logDensity, k.seen = s.logDensity, s.version
	}
	k.random.Normals(k.start.momentum)
}

func (k *hmc) kick(factor gauss.Factor, time float64) {
	factor.Pull(k.push, k.grad)
	vec.Axpy(k.momentum, time, k.push)
}

// drift moves the particle, and leaves its velocity in k.push.
func (k *hmc) drift(factor gauss.Factor, time float64) {
	factor.Color(k.push, k.momentum)
	vec.Axpy(k.x, time, k.push)
}

// flight is the end of a trajectory.
type flight struct {
	logDensity float64
	gain       float64 // the fall in energy
	jump       float64 // the part of the gain that came from relabelling, and is no error of the steps
	walled     bool    // it ended, in good order, where the density is zero
}

func (f flight) accurate() bool { return f.walled || math.Abs(f.gain-f.jump) < accurateEnergy }

// fly follows a trajectory from a point, and leaves its end in k.particle.
func (k *hmc) fly(from *particle, factor gauss.Factor, size float64, leaps int) (f flight) {
	k.set(from)
	startKinetic := vec.Dot(k.momentum, k.momentum) / 2
	k.kick(factor, size/2)
	for leap := 1; ; leap++ {
		k.drift(factor, size)
		if k.crossing != nil {
			f.jump += k.crossing.relabel(&k.particle, k.push, factor)
		}
		f.logDensity = k.target.force(k.x, k.grad)
		if leap >= leaps || k.ctx.Err() != nil {
			break
		}
		k.kick(factor, size)
	}
	if math.IsNaN(f.logDensity) {
		f.logDensity = k.target.logDensity(k.x)
	}
	k.kick(factor, size/2)
	kinetic := vec.Dot(k.momentum, k.momentum) / 2
	k.logDensity, f.gain = f.logDensity, f.logDensity-kinetic-(from.logDensity-startKinetic)
	f.walled = math.IsInf(f.logDensity, -1) && kinetic < 50+2*float64(len(k.x))
	return f
}

// step flies with the longest of a few step sizes, each a third of the last, that keeps the energy accurate.
// The move is reversible if the flight back would choose the same size, so that is a condition of accepting it.
func (k *hmc) step(s *state, tuning bool) {
	factor := k.whitener.pick(s.x, k.random).Factor
	size := k.pace.step.value * (0.85 + 0.3*k.random.Float64())
	time := k.time() * (0.7 + 0.6*k.random.Float64())
	leaps := int(min(max(time/size+k.random.Float64(), 1), maxLeapfrogs))
	k.launch(s)
	first := k.fly(&k.start, factor, size, leaps)
	last, split := first, 1
	for !last.accurate() && split < finestSplit && 3*split*leaps <= maxSplitLeapfrogs {
		split *= 3
		last = k.fly(&k.start, factor, size/float64(split), leaps*split)
	}
	accepted := last.accurate() && k.accepts(last.gain+k.whitener.logRatio(k.x))
	if accepted {
		k.end.set(&k.particle)
		vec.Scale(k.end.momentum, -1)
	}
	for coarser := 1; accepted && coarser < split; coarser *= 3 {
		accepted = !k.fly(&k.end, factor, size/float64(coarser), leaps*coarser).accurate()
	}
	if k.ctx.Err() != nil {
		return
	}
	if accepted {
		s.moveTo(k.end.x, k.end.logDensity)
		k.start, k.end, k.seen = k.end, k.start, s.version
	}
	k.tally.count(accepted, tuning)
	if tuning {
		k.tune(s, factor, first, leaps)
	} else if !last.accurate() {
		k.tally.Divergences++
	}
}

func (k *hmc) tune(s *state, factor gauss.Factor, f flight, leaps int) {
	if f.walled {
		k.brake.steer(0, 0.6)
		if leaps == 1 {
			k.pace.step.steer(0, hmcAcceptance)
		}
	} else {
		k.brake.steer(1, 0.6)
		k.pace.step.steer(acceptance(f.gain-f.jump), hmcAcceptance)
	}
	k.brake.value = min(k.brake.value, 1)
	k.tuningSteps++
	if k.tuningSteps%8 == 0 {
		k.probes++
		k.turn += (k.timeToTurn(s, factor) - k.turn) / float64(min(k.probes+1, 16))
	}
}

// timeToTurn follows a trajectory, which the chain does not take, until it heads back to its start.
func (k *hmc) timeToTurn(s *state, factor gauss.Factor) float64 {
	size := k.pace.step.value
	k.launch(s)
	k.set(&k.start)
	k.kick(factor, size/2)
	clear(k.travelled)
	leaps := 0
	for ; leaps < 2*maxLeapfrogs && k.ctx.Err() == nil && vec.Dot(k.travelled, k.momentum) >= 0; leaps++ {
		vec.Axpy(k.travelled, size, k.momentum)
		k.drift(factor, size)
		k.target.force(k.x, k.grad)
		k.kick(factor, size)
	}
	return size * float64(leaps)
}
