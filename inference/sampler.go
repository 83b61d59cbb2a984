package inference

import (
	"context"
	"slices"
	"time"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/runtime"
)

// Config says which run to make.
type Config struct {
	Settings
	// Chain is the one chain to run, from 1, or 0 for all. It gives the draws that it would give among the others.
	Chain int
	// Threads bounds the goroutines that work at once. It has no effect on the draws.
	Threads int
}

// Sampler is a run in progress. It is not safe for concurrent use, and is of no more use once its context ends.
type Sampler struct {
	ctx    context.Context
	method *Method
	config Config
	pool   *parallel.Pool
	plans  []*plan
	chains []*chain // by component, then by chain
	// byComponent cuts chains into those of each plan.
	byComponent [][]*chain
	// evidence is by component, once it has been estimated.
	evidence []evidenceFit
	stride   int // draws between two meetings of the chains
}

// chain is one Markov chain over one component.
type chain struct {
	env
	slot   int // in the output
	kernel kernel
	state  *state
	theta  []float64
	placed uint64
	// visits adds up the modes' shares of some of the draws, if there are several modes.
	visits []float64
	modes  *gauss.Worker
	drawn  int
	// sample holds some of the draws, which the fit and the evidence are checked against.
	sample thinned
}

// Start fits the components and warms up the chains.
func Start(ctx context.Context, components []*runtime.Component, m *Method, config Config) (*Sampler, error) {
	s := &Sampler{ctx: ctx, method: m, config: config, pool: parallel.NewPool(config.Threads), stride: vec.Lanes}
	for i, c := range components {
		p := &plan{ctx: ctx, component: c, pool: s.pool, seed: config.Seed, index: i}
		p.random, s.plans = p.stream(planStream, 0), append(s.plans, p)
	}
	first, count := 0, config.Chains
	if config.Chain > 0 {
		first, count = config.Chain-1, 1
	}
	if err := s.prepare(count); err != nil {
		return nil, err
	}

	for _, p := range s.plans {
		var own []*chain
		for slot := 0; slot < count && p.dim() > 0; slot++ {
			own = append(own, &chain{env: env{plan: p, random: p.stream(chainStream, first+slot)}, slot: slot})
		}
		s.chains, s.byComponent = append(s.chains, own...), append(s.byComponent, own)
	}
	warmup := config.Warmup
	if m.has(noChain) {
		warmup, s.config.Thin = 0, 1
	}
	s.pool.Each(len(s.chains), func(_, i int) { s.chains[i].warmUp(m, first+s.chains[i].slot, warmup) })
	return s, ctx.Err()
}

// prepare fits the plans, within the context's budget, and charges that for so many chains of each.
func (s *Sampler) prepare(chains int) error {
	budget := memory.From(s.ctx)
	for _, p := range s.plans {
		if err := p.buildLikelihood(s.method, chains); err != nil {
			return err
		}
	}
	// Chains that are too large whatever the fit are refused without waiting for it.
	if err := s.chargeChains(budget.Fork(), chains); err != nil {
		return err
	}
	room := &workroom{budget: budget, use: fitUse, threads: s.pool.Threads()}
	if err := s.pool.Try(len(s.plans), func(_, i int) error {
		p := s.plans[i]
		return p.within(room, s.method, func() error { return p.prepare(s.method) })
	}); err != nil {
		return err
	}
	return s.chargeChains(budget, chains)
}

func (c *chain) warmUp(m *Method, number, steps int) {
	p := c.plan
	c.env, c.theta = p.newEnv(c.random), make([]float64, p.dim())
	c.kernel = m.build(m, c.env)
	if p.sampled && !m.Exact() {
		// Draws from a fit need no values for the unknown nodes, whose number has not been checked.
		c.state = &state{x: slices.Clone(p.peaks[0].Mean), version: 1}
	} else {
		c.state = p.start(c.env, number)
	}
	if len(p.peaks) > 1 {
		c.visits, c.modes = make([]float64, len(p.peaks)), mixtureOfPeaks(p.peaks, basinTail).NewWorker()
	}
	c.move(steps, m.Exact(), true)
}

// move makes so many transitions, and reports whether they were all completed.
func (c *chain) move(steps int, gibbs, tuning bool) bool {
	for range steps {
		if c.plan.sampled && gibbs {
			c.posterior.resample(c.state, c.random)
		}
		c.kernel.step(c.state, tuning)
		if c.ctx.Err() != nil {
			return false
		}
	}
	return true
}

// advance fills draws [0, to) and returns how many it completed.
func (c *chain) advance(out [][]float64, to, thin int, gibbs bool) int {
	parameters := c.plan.component.Parameters
	for draw := range to {
		if !c.move(thin, gibbs, false) {
			return draw
		}
		if c.placed != c.state.version {
			c.posterior.place(c.theta, c.state.x)
			c.placed = c.state.version
		}
		for j, parameter := range parameters {
			out[parameter][draw] = c.theta[j]
		}
		c.drawn++
		c.sample.add(c.theta)
		if c.modes != nil && c.drawn%2 == 1 {
			c.modes.LogDensity(c.state.x)
			for k := range c.visits {
				c.visits[k] += c.modes.Share(k)
			}
		}
	}
	return to
}

// meeting is about how long chains run before they wait for each other, and so the most that a stop can lose.
const meeting = 200 * time.Millisecond

// Advance writes up to n more draws of every chain to out[chain][parameter], from its start, and returns how
// many. It comes back within a fraction of a second if it can. When the context ends, it returns the draws
// that all chains completed, with the context's error.
func (s *Sampler) Advance(out [][][]float64, n int) (int, error) {
	n = min(n, s.stride)
	began, ends := time.Now(), make([]int, len(s.chains))
	s.pool.Each(len(s.chains), func(_, i int) {
		c := s.chains[i]
		ends[i] = c.advance(out[c.slot], n, s.config.Thin, s.method.Exact())
	})
	// The clock only paces the calls. The draws do not depend on it.
	s.stride = int(max(min(float64(n)*float64(meeting)/float64(time.Since(began)+1), 1e6), 1))
	for _, end := range ends {
		n = min(n, end)
	}
	return n, s.ctx.Err()
}
