package inference

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/runtime"
)

// Keys of the random streams, after the seed and the component.
const (
	planStream = iota
	chainStream
	evidenceStream
	annealStream
)

// plan is what the chains of one component share. It depends on model, data and seed alone, and is read-only
// once prepared.
type plan struct {
	ctx       context.Context
	component *runtime.Component
	pool      *parallel.Pool
	// seed and index, which is the component's, name the random streams. random is the plan's own.
	seed   int64
	index  int
	random *vec.Rand
	// sampled says that chains carry the unknown values. The search for modes still sums them out if it can.
	sampled, summable bool
	space             space
	labels            labelling
	rough             bool

	// peaks are the modes that the fit covers, best first, and summits all that the search saw.
	peaks, summits []peak
	shares         []float64 // of the posterior, by peak
	leftOut        float64   // the share of the mass in modes that were found, and for which peaks has no room
	// modesKeptComing says that the last refit was still found to lack a mode.
	modesKeptComing bool

	tuned  approximation // in free coordinates
	trial  trial         // of tuned.proposal
	bound  *boundFit     // in the parameters' own units
	starts *gauss.Mixture
	pace   pace
	// rugged says that a roaming pilot was run, and roamingPace is the tuning that it ended with.
	rugged      bool
	roamingPace pace
	recipe      recipe

	elbo        float64 // NaN if no fit bounds the evidence
	settled     bool    // the iteration of the fit ended by itself
	operations  float64 // multiply-adds of variational EM
	notes       []Remark
	heavyTailed []int // parameters whose posterior has a tail that draws do not reach

	needs needs
}

func (p *plan) dim() int { return len(p.component.Parameters) }

func (p *plan) stream(purpose, chain int) *vec.Rand {
	return vec.NewRand(uint64(p.seed), uint64(p.index), uint64(purpose), uint64(chain))
}

func (p *plan) note(code, format string, args ...any) {
	p.notes = append(p.notes, Remark{code, fmt.Sprintf(format, args...)})
}

// name says which nodes the component has.
func (p *plan) name() string {
	var names []string
	for _, family := range p.component.Families {
		names = append(names, family.Name)
	}
	return safetext.List(names)
}

func (p *plan) posteriorOver(s space, sampled bool) *posterior {
	return &posterior{chart: s.newChart(), density: newDensity(p.component.NewDensity(sampled, p.pool), s.copies), theta: make([]float64, p.dim()), rough: p.rough}
}

func (p *plan) newPosterior() *posterior { return p.posteriorOver(p.space, p.sampled) }

func (p *plan) newEnv(random *vec.Rand) env {
	target := p.newPosterior()
	return env{ctx: p.ctx, target: target, fit: p.tuned, random: random, ledger: &ledger{}, plan: p, posterior: target}
}

// decideUnknowns chooses between summing unknown values out and sampling them.
func (p *plan) decideUnknowns(m *Method) error {
	p.summable = true
	if len(p.component.Patterns) == 0 {
		return nil
	}
	asked := m.values["hidden"]
	why := p.component.WhyNotSum(asked.String == "sum")
	if why != "" && asked.String == "sum" {
		return asked.Span.Errorf("the unknown values of %s cannot be summed out: %s", p.name(), why).WithHint(`remove hidden = "sum"`)
	}
	p.summable, p.sampled = why == "", why != "" || asked.String == "sample"
	if !p.sampled || !m.Exact() {
		p.sampled = !p.summable
		return nil
	}
	if why == "" {
		why = `hidden = "sample" asks for it`
	}
	if part := m.find(func(part *Method) bool { return part.traits&needsSum != 0 }); part != nil {
		return part.span.Errorf("%s needs unknown values summed out, and those of %s are sampled: %s", part.name, p.name(), why).
			WithHint("a move of the parameters alone leaves the chain tied to its past there; use auto, hmc or varmix")
	}
	if err := p.component.CheckSampling(); err != nil {
		return err
	}
	p.note("sampled", "The unknown values of %s are sampled within the chain: %s.", p.name(), why)
	return nil
}

// buildLikelihood decides how unknown values are dealt with, and charges the likelihood that follows from that.
func (p *plan) buildLikelihood(m *Method, chains int) (err error) {
	if err := p.decideUnknowns(m); err != nil {
		return err
	}
	p.needs.density, err = p.component.Charge(memory.From(p.ctx), p.summable, p.sampled && m.Exact(), max(chains, annealedChains), p.pool.Threads())
	return cmp.Or(err, p.ctx.Err())
}

// wantsBound tells whether some kernel works on the paper's fit.
func (m *Method) wantsBound() bool {
	return m.find(func(k *Method) bool { return len(k.parts) == 0 && !k.tuned && k.traits&blind == 0 }) != nil
}

// prepare fits all that the method's kernels will ask for.
func (p *plan) prepare(m *Method) error {
	p.space, p.pace, p.elbo, p.settled = newSpace(p.component), firstPace(p.dim()), math.NaN(), true
	if p.dim() == 0 {
		if p.summable {
			p.elbo = p.posteriorOver(p.space, false).logDensity(nil)
		}
		return nil
	}
	wantsTuned := m.find(isTunedKernel) != nil
	wantsBound := m.wantsBound()
	if wantsTuned || len(p.component.Patterns) > 0 || wantsBound && !p.boundIsAffordable() {
		if err := p.fitTuned(m, wantsTuned); err != nil {
			return err
		}
	}
	if wantsBound {
		if err := p.fitBound(m); err != nil {
			return err
		}
	}
	var err error
	m.walk(func(part *Method) {
		if part.prepare != nil && err == nil {
			err = part.prepare(part, p)
		}
	})
	if err != nil {
		return err
	}
	if m.Exact() {
		p.heavyTailed = p.unbounded()
	}
	return p.ctx.Err()
}

// fitTuned finds the modes and sets the tuned approximation, which it refits only if it will be used.
func (p *plan) fitTuned(m *Method, used bool) error {
	if p.isGaussianRegression() && p.refine(!m.Exact()) {
		return p.fitPeaks(gauss.MinTail, used && m.Exact())
	}
	if err := p.findPeaks(m, nil); err != nil {
		return err
	}
	return p.fitAudited(m, used)
}

// fitPeaks sets the tuned approximation from the modes, with that share of Student-t tails.
func (p *plan) fitPeaks(tail float64, used bool) error {
	p.starts, p.shares = mixtureOfPeaks(p.peaks, 0), laplaceShares(p.peaks)
	if p.sampled {
		// Given the unknown values, the parameters are about as narrow as mean field takes them to be.
		fit := p.peaks[0]
		if p.summable && used {
			var err error
			if fit, err = p.peakByEM(p.peaks[0].theta, p.space); err != nil {
				return err
			}
		}
		p.tuned = approximation{mixtureOfPeaks([]peak{fit}, tail), mixtureOfPeaks([]peak{fit}, 0)}
		return nil
	}
	p.tuned = approximation{mixtureOfPeaks(p.peaks, tail), p.starts}
	if used || len(p.peaks) > 1 {
		if err := p.improve(); err != nil {
			return err
		}
		p.starts = p.tuned.modes
		p.rough = p.roughIsClose()
	}
	return p.ctx.Err()
}

// roughIsClose tells whether single precision gives the gradient to a small part of a standard deviation,
// which it does not for inputs far from zero, such as dates.
func (p *plan) roughIsClose() bool {
	target, fit := p.newPosterior(), p.tuned.modes.Heaviest()
	exact, rough := make([]float64, p.dim()), make([]float64, p.dim())
	target.gradient(fit.Mean, exact)
	target.rough = true
	target.force(fit.Mean, rough)
	vec.Axpy(rough, -1, exact)
	fit.Factor.Pull(exact, rough)
	return vec.Dot(exact, exact) < 1e-3
}

// start returns the first state of a chain. Chains start wider than the fit, and in turn at each mode that
// matters, so that R-hat can see a kernel that does not mix.
func (p *plan) start(e env, chain int) *state {
	s := &state{x: make([]float64, p.dim()), version: 1}
	from, spread, inOwnUnits := p.startingFit(chain)
	z := make([]float64, p.dim())
	for attempt := range 200 {
		if attempt < 40 {
			e.random.Normals(z)
			vec.Scale(z, spread*math.Pow(0.85, float64(attempt)))
			from.At(s.x, z)
		} else {
			p.component.DrawPrior(s.x, e.random)
			p.labels.apply(s.x)
		}
		if inOwnUnits || attempt >= 40 {
			s.x = p.space.free(s.x)
		}
		s.logDensity = e.target.logDensity(s.x)
		if s.logDensity > math.Inf(-1) {
			break
		}
	}
	if p.sampled {
		for range 20 {
			e.posterior.resample(s, e.random)
		}
	}
	return s
}

func (p *plan) startingFit(chain int) (from gauss.Normal, spread float64, inOwnUnits bool) {
	switch {
	case p.bound != nil && (p.starts == nil || len(p.starts.Parts) == 1):
		return p.bound.Normal, 1, true
	case p.starts != nil:
		parts := slices.DeleteFunc(slices.Clone(p.starts.Parts), func(part gauss.Part) bool { return part.Weight < reportedShare })
		return parts[chain%len(parts)].Normal, 1 + 1/math.Sqrt(float64(p.dim())), false
	}
	// With no fit at all: half a logit or so from zero.
	scales := make(gauss.Diagonal, p.dim())
	for j := range scales {
		scales[j] = p.component.Scale(j)
	}
	return gauss.Normal{Mean: make([]float64, p.dim()), Factor: scales}, 0.5, true
}

// Handling says how the method would deal with a component's unknown values, or why it cannot.
func (m *Method) Handling(c *runtime.Component) (string, error) {
	p := &plan{component: c}
	switch err := p.decideUnknowns(m); {
	case err != nil:
		return "", err
	case len(c.Patterns) == 0:
		return "no unknown values", nil
	case !m.Exact() && !m.tuned || !m.Exact() && p.sampled:
		return "unknown values are approximated by mean field", nil
	case p.sampled:
		return "unknown values are sampled within the chain", nil
	}
	return "unknown values are summed out exactly", nil
}
