package inference

import (
	"context"
	"time"

	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/compat"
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
	ctx        context.Context
	method     *Method
	config     Config
	pool       *parallel.Pool
	components []component
	chains     []*chain // by component, then by chain
	// byComponent cuts chains into those of each component. One without parameters has none.
	byComponent [][]*chain
	// evidence is by component, once it has been estimated.
	evidence []componentEvidence
	round    int // the most draws of the next call of Advance
}

// Start fits the components and warms up the chains.
func Start(ctx context.Context, components []*runtime.Component, m *Method, config Config) (*Sampler, error) {
	s := &Sampler{ctx: ctx, method: m, config: config, pool: parallel.NewPool(config.Threads), round: vec.Lanes}
	if m.has(noChain) {
		s.config.Warmup, s.config.Thin = 0, 1
	}
	if err := s.prepare(components); err != nil {
		return nil, err
	}
	s.startChains()
	return s, ctx.Err()
}

// chainNumbers returns the number of the first chain to run, from 0, and how many there are.
func (c Config) chainNumbers() (first, count int) {
	if c.Chain > 0 {
		return c.Chain - 1, 1
	}
	return 0, c.Chains
}

// prepare fits the components within the context's budget, and charges that for their chains.
func (s *Sampler) prepare(components []*runtime.Component) error {
	budget := memory.From(s.ctx)
	_, chains := s.config.chainNumbers()
	for i, c := range components {
		unfitted, err := newComponent(work.Unit{Ctx: s.ctx, Component: compat.Unwrap(c), Pool: s.pool, Seed: s.config.Seed, Index: i}, s.method, chains)
		if err == nil && s.config.Evidence {
			err = checkEvidence(unfitted.unit)
		}
		if err != nil {
			return err
		}
		unfitted.warmup = s.config.Warmup
		s.components = append(s.components, unfitted)
	}
	// Chains that are too large whatever the fit are refused without waiting for it.
	if err := chargeChains(budget.Fork(), s.components, s.method, chains); err != nil {
		return err
	}
	shared := work.NewBudget(budget, fitUse, s.pool.Threads())
	if err := s.pool.Try(len(s.components), func(_, i int) (err error) {
		s.components[i], err = s.components[i].prepared(s.method, shared)
		return err
	}); err != nil {
		return err
	}
	return chargeChains(budget, s.components, s.method, chains)
}

// startChains makes the chains of every component, and warms them up.
func (s *Sampler) startChains() {
	first, count := s.config.chainNumbers()
	var owners []int // the components that have chains
	for i, c := range s.components {
		if c.hasChains() {
			owners = append(owners, i)
		}
	}
	s.chains, s.byComponent = make([]*chain, count*len(owners)), make([][]*chain, len(s.components))
	for k, i := range owners {
		s.byComponent[i] = s.chains[k*count:][:count]
	}
	s.pool.Each(len(s.chains), func(_, i int) {
		slot := i % count
		s.chains[i] = newChain(s.components[owners[i/count]], s.method, first+slot, slot)
		s.chains[i].move(s.config.Warmup, true)
	})
}

// roundTime is about how long chains run before they wait for each other, and so the most that a stop can lose. Shorter
// rounds would spend more time waiting. maxRound bounds the draws of a round that was too quick to time.
const roundTime, maxRound = 200 * time.Millisecond, 1e6

// Advance writes up to n more draws of every chain to out[chain][parameter], from its start, and returns how
// many. It comes back within a fraction of a second if it can. When the context ends, it returns the draws
// that all chains completed, with the context's error.
func (s *Sampler) Advance(out [][][]float64, n int) (int, error) {
	n = min(n, s.round)
	began, ends := time.Now(), make([]int, len(s.chains))
	s.pool.Each(len(s.chains), func(_, i int) {
		c := s.chains[i]
		ends[i] = c.advance(out[c.slot], n, s.config.Thin)
	})
	// The clock only paces the calls. The draws do not depend on it.
	s.round = int(max(min(float64(n)*float64(roundTime)/float64(time.Since(began)+1), maxRound), 1))
	for _, end := range ends {
		n = min(n, end)
	}
	return n, s.ctx.Err()
}
