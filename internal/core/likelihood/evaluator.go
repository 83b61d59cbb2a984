package likelihood

import (
	"sync"

	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/vec"
)

// An Evaluator computes a log likelihood. It belongs to one goroutine. In its methods θ ends in a constant 1, and so
// does a gradient. Factors are added in a fixed order, so its results do not depend on the number of threads.
type Evaluator struct {
	likelihood *Likelihood
	pool       *parallel.Pool
	cost       Cost
	factors    []Factor
	isSampled  bool
	sampled    *sampled // made when first needed
	scratch    Scratch  // for work that is not shared among threads

	partials      []float64 // by factor: its value and then its gradient
	partialBlocks []vec.Block
	sum           vec.Block
}

// NewEvaluator returns an evaluator that sums unknown values out, or else holds sampled values for them, which are
// all 0 until it resamples them. It must not be asked to sum where WhyNotSum(true) gives a reason, nor evaluate
// sampled values where CheckSampling does.
func (l *Likelihood) NewEvaluator(sampled bool, pool *parallel.Pool) *Evaluator {
	e := &Evaluator{likelihood: l, pool: pool, isSampled: sampled && len(l.Patterns) > 0}
	e.cost = l.Cost(e.isSampled)
	e.factors, _ = l.factors(!e.isSampled, nil) // only a budget refuses
	return e
}

// factors returns the regressions, and the factors of the patterns if those are to be summed out.
func (l *Likelihood) factors(summed bool, budget *memory.Budget) (factors []Factor, err error) {
	for _, r := range l.Regressions() {
		factors = append(factors, r)
	}
	if !summed {
		return factors, nil
	}
	more, err := l.summedFactors(budget)
	return append(factors, more...), err
}

// Cost returns the work of one evaluation.
func (e *Evaluator) Cost() Cost { return e.cost }

// Evaluate returns the log likelihood, and adds its gradient to grad unless that is nil.
func (e *Evaluator) Evaluate(theta, grad []float64) (sum float64) {
	if e.isSampled {
		sum = e.sampledValues().evaluate(theta, grad)
	}
	if !e.cost.sharesPoints(len(e.factors), len(theta)) {
		for _, factor := range e.factors {
			sum += factor.Evaluate(theta, grad, &e.scratch)
		}
		return sum
	}
	stride := len(theta) + cacheLineFloats
	if e.partials == nil {
		e.partials = make([]float64, len(e.factors)*stride)
	}
	e.share(func(i int, scratch *Scratch) {
		partial := e.partials[i*stride:]
		var own []float64
		if grad != nil {
			own = partial[1:][:len(grad)]
			clear(own)
		}
		partial[0] = e.factors[i].Evaluate(theta, own, scratch)
	})
	for i := range e.factors {
		sum += e.partials[i*stride]
		vec.Axpy(grad, 1, e.partials[i*stride+1:][:len(grad)])
	}
	return sum
}

// cacheLineFloats keeps apart what different threads write.
const cacheLineFloats = 8

// AddBatch adds scale × the log likelihood of each lane of theta to sum. The evaluator must not hold sampled values.
func (e *Evaluator) AddBatch(theta []vec.Block, scale float64, sum *vec.Block) {
	if !e.cost.sharesBatches(len(e.factors)) {
		e.sum = vec.Block{}
		for _, factor := range e.factors {
			factor.AddBatch(theta, &e.sum, &e.scratch)
		}
		vec.Axpy(sum[:], scale, e.sum[:])
		return
	}
	clear(e.partialBlocks)
	if e.partialBlocks == nil {
		e.partialBlocks = vec.NewBlocks(len(e.factors))
	}
	e.share(func(i int, scratch *Scratch) { e.factors[i].AddBatch(theta, &e.partialBlocks[i], scratch) })
	for i := range e.partialBlocks {
		vec.Axpy(sum[:], scale, e.partialBlocks[i][:])
	}
}

// share does some work for each factor, on the pool's threads.
func (e *Evaluator) share(work func(factor int, scratch *Scratch)) {
	e.pool.Each(len(e.factors), func(_, i int) {
		scratch := e.likelihood.scratches.get()
		defer e.likelihood.scratches.put(scratch)
		work(i, scratch)
	})
}

func (e *Evaluator) sampledValues() *sampled {
	if e.sampled == nil {
		e.sampled = newSampled(e.likelihood)
	}
	return e.sampled
}

// Resample gives each sampled value a Gibbs update under likelihood^power, and reports whether there are any.
func (e *Evaluator) Resample(theta []float64, power float64, random *vec.Rand) bool {
	if e.isSampled {
		e.sampledValues().sweep(theta, power, random)
	}
	return e.isSampled
}

// Surprise returns the sum of −log P(value | all other values) over the values that the last Resample drew, or 0 if there are none.
// Its expectation is at most the entropy of the unknown values given θ, and equals that if they are independent.
func (e *Evaluator) Surprise() float64 {
	if e.sampled == nil {
		return 0
	}
	return e.sampled.surprise
}

// Exchange trades sampled values with another evaluator of the same likelihood.
func (e *Evaluator) Exchange(other *Evaluator) { e.sampled, other.sampled = other.sampled, e.sampled }

// scratches lends scratch to the threads that share evaluations, so that a likelihood has one for each thread at most,
// however many evaluators it has.
type scratches struct {
	mu   sync.Mutex
	idle []*Scratch
}

func (s *scratches) get() *Scratch {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.idle) == 0 {
		return new(Scratch)
	}
	last := s.idle[len(s.idle)-1]
	s.idle = s.idle[:len(s.idle)-1]
	return last
}

func (s *scratches) put(scratch *Scratch) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.idle = append(s.idle, scratch)
}
