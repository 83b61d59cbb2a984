package inference

import (
	"slices"

	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/modes"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// chain is one Markov chain over one component.
type chain struct {
	unit   work.Unit
	slot   int // in the output
	random *vec.Rand
	kernel mcmc.Kernel
	stats  *kernelStats
	// augmented, if not nil, has sampled unknown values, and each step begins with a sweep over them.
	augmented mcmc.Augmented

	state *mcmc.State
	// place sets θ from a state's X, and parameters gives the index in the graph of each entry of θ.
	place      func(theta, x []float64)
	parameters []int
	// theta holds the parameters at version placed of the state.
	theta  []float64
	placed uint64
	drawn  int
	// If there are several modes, visits adds up the share that each has of every other draw, according to basins.
	visits []float64
	basins *gauss.Worker
	// sample holds some of the draws, which the fit and the evidence are checked against.
	sample thinned
}

// newChain returns the chain of that number, from 0, at its starting point.
func newChain(c component, m *Method, number, slot int) *chain {
	if c.groups != nil {
		return newGroupedChain(c, m, number, slot)
	}
	u, kept := c.unit, c.fit.Modes.Kept
	b := newBuilder(c, u.Stream(work.ChainStream, number), &kernelStats{})
	ch := &chain{
		unit: u, slot: slot, random: b.env.Random, kernel: m.build(m, b), stats: b.stats,
		place: func(theta, x []float64) { b.posterior.Place(theta, x) }, parameters: u.Component.Parameters, theta: make([]float64, u.Dim()),
	}
	if u.Sampled && m.Exact() {
		ch.augmented = b.posterior
	}
	if u.Sampled && !m.Exact() {
		// Draws from a fit need no values for the unknown nodes, whose number has not been checked.
		ch.state = &mcmc.State{X: slices.Clone(kept[0].Mean), Version: 1}
	} else {
		ch.state = c.fit.Start(u, b.posterior, number, ch.random)
	}
	if len(kept) > 1 {
		ch.visits, ch.basins = make([]float64, len(kept)), kept.Mixture(modes.BasinTail).NewWorker()
	}
	return ch
}

// move makes so many transitions, and reports whether they were all completed.
func (c *chain) move(steps int, tuning bool) bool {
	for range steps {
		if c.augmented != nil {
			mcmc.GibbsSweep(c.state, c.augmented, c.random)
		}
		c.kernel.Step(c.state, tuning)
		if c.unit.Ctx.Err() != nil {
			return false
		}
	}
	return true
}

// advance fills draws [0, to) and returns how many it completed.
func (c *chain) advance(out [][]float64, to, thin int) int {
	for draw := range to {
		if !c.move(thin, false) {
			return draw
		}
		if c.placed != c.state.Version {
			c.place(c.theta, c.state.X)
			c.placed = c.state.Version
		}
		for j, parameter := range c.parameters {
			out[parameter][draw] = c.theta[j]
		}
		c.drawn++
		c.sample.add(c.theta[:c.unit.Dim()])
		if c.basins != nil && c.drawn%2 == 1 {
			c.basins.LogDensity(c.state.X)
			for k := range c.visits {
				c.visits[k] += c.basins.Share(k)
			}
		}
	}
	return to
}

// thinned is an evenly spaced sample of a chain's draws, in bounded memory. It does not depend on how the run is cut
// into rounds.
type thinned struct {
	thetas         [][]float64
	offered, every int
}

// sampleSize is the most draws that a thinned holds, which is fewer for a large component. It holds at least half as many.
func sampleSize(dim int) int {
	const mostDraws, leastDraws, mostValues = 128, 16, 1 << 15
	return max(min(mostDraws, mostValues/max(dim, 1))&^1, leastDraws)
}

// add takes the next draw.
func (t *thinned) add(theta []float64) {
	t.offered++
	if t.every = max(t.every, 1); t.offered%t.every != 0 {
		return
	}
	t.thetas = append(t.thetas, slices.Clone(theta))
	if len(t.thetas) == sampleSize(len(theta)) {
		for i := range len(t.thetas) / 2 {
			t.thetas[i] = t.thetas[2*i+1]
		}
		t.thetas, t.every = t.thetas[:len(t.thetas)/2], 2*t.every
	}
}

func sampleOf(chains []*chain) (thetas [][]float64) {
	for _, c := range chains {
		thetas = append(thetas, c.sample.thetas...)
	}
	return thetas
}
