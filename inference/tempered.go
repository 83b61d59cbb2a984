package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
)

func temperedMethod() definition {
	return definition{
		name: "tempered",
		help: "Parallel tempering around any kernel, as in tempered(rw); around hmc by default. Heated copies of the chain " +
			"roam between modes that no fit found, and hand their states down. It costs one chain for each temperature.",
		options:  []option{wholeOption("levels", 2, 1000, "how many temperatures (default: by the size of the model and the data)"), tuneOption()},
		traits:   replicates,
		maxParts: 1,
		check: func(m *Method) *lang.Error {
			if len(m.parts) == 0 {
				m.parts = []*Method{{definition: hmcMethod(), span: m.span, tuned: true}}
			}
			if m.parts[0].has(replicates) {
				return m.span.Errorf("tempered cannot hold another tempered").WithHint("raise levels to get more temperatures")
			}
			return nil
		},
		build: newTempered,
	}
}

// rung is a chain on prior × likelihood^power.
type rung struct {
	kernel    kernel
	posterior *posterior
	state     *state
}

// tempered swaps neighbouring rungs, even and odd pairs in turn, which carries a state across the ladder in
// linear time (Syed, Bouchard-Côté, Deligiannidis and Doucet 2022). The first rung is the chain itself.
type tempered struct {
	env
	tally *Tally
	rungs []rung
	odd   int
}

// ladder returns powers that fall geometrically to where the whole likelihood is worth about two nats. For a
// Gaussian, a ratio of e^(1.5/√dim) between neighbours has nearly half of the swaps accepted. A sampled value
// makes the log likelihood vary about as much as a parameter does, and so counts as one.
func ladder(m *Method, p *plan) []float64 {
	span := math.Log(max(p.component.Cells()/4, 4))
	dim := float64(p.dim())
	for _, pattern := range p.component.Patterns {
		if p.sampled {
			dim += pattern.Count * float64(len(pattern.Unknown))
		}
	}
	levels := m.whole("levels", min(2+int(span*math.Sqrt(dim)/1.5), 48))
	powers := make([]float64, levels)
	for i := range powers {
		powers[i] = math.Exp(-span * float64(i) / float64(levels-1))
	}
	return powers
}

func newTempered(m *Method, e env) kernel {
	inner := m.parts[0]
	k := &tempered{env: e, rungs: []rung{{kernel: inner.build(inner, e), posterior: e.posterior}}}
	for _, power := range ladder(m, e.plan)[1:] {
		hot := e
		hot.posterior, hot.ledger = e.plan.newPosterior(), &ledger{}
		hot.posterior.density.Power = power
		hot.target = hot.posterior
		if e.fit.modes != nil {
			modes := e.plan.heat(e.fit.modes, power)
			hot.fit = approximation{proposal: modes, modes: modes}
		}
		k.rungs = append(k.rungs, rung{kernel: inner.build(inner, hot), posterior: hot.posterior})
	}
	k.tally = e.ledger.open("swap")
	return k
}

// heat widens each part towards the prior: its precision becomes power·P + (1 − power)·P₀.
func (p *plan) heat(cold *gauss.Mixture, power float64) *gauss.Mixture {
	parts := slices.Clone(cold.Parts)
	for i := range parts {
		parts[i].Weight, parts[i].Tail = math.Pow(parts[i].Weight, power), max(parts[i].Tail, gauss.MinTail)
		dense, ok := parts[i].Factor.(*gauss.Dense)
		if !ok {
			continue // tuning the step has to make up for it
		}
		precision, _, _ := standIn(p.component.Priors, 0, p.dim())
		vec.Scale(precision, 1-power)
		vec.Axpy(precision, power, dense.Precision())
		if heated, ok := gauss.FromPrecision(precision, p.dim()); ok {
			parts[i].Factor = heated
		}
	}
	return gauss.NewMixture(parts...)
}

func (k *tempered) step(s *state, tuning bool) {
	k.rungs[0].state = s
	for i := range k.rungs {
		r := &k.rungs[i]
		if r.state == nil {
			r.state = &state{x: slices.Clone(s.x), logDensity: r.posterior.logDensity(s.x), version: 1}
		}
		if i > 0 {
			r.posterior.resample(r.state, k.random)
		}
		r.kernel.step(r.state, tuning)
		if k.ctx.Err() != nil {
			return
		}
	}
	for i := k.odd; i+1 < len(k.rungs); i += 2 {
		k.tally.count(k.trySwap(k.rungs[i], k.rungs[i+1]), tuning)
	}
	k.odd = 1 - k.odd
}

// split returns the rung's log likelihood, and the rest of its log density.
func (r rung) split() (logLikelihood, rest float64) {
	p := r.posterior
	rest = p.place(p.theta, r.state.x) + p.density.LogPrior(p.theta)
	return (r.state.logDensity - rest) / p.density.Power, rest
}

func (k *tempered) trySwap(cold, hot rung) bool {
	coldLikelihood, coldRest := cold.split()
	hotLikelihood, hotRest := hot.split()
	coldPower, hotPower := cold.posterior.density.Power, hot.posterior.density.Power
	if !k.accepts((coldPower - hotPower) * (hotLikelihood - coldLikelihood)) {
		return false
	}
	for j := range cold.state.x {
		cold.state.x[j], hot.state.x[j] = hot.state.x[j], cold.state.x[j]
	}
	cold.posterior.density.Exchange(hot.posterior.density.Density)
	cold.state.moveTo(cold.state.x, hotRest+coldPower*hotLikelihood)
	hot.state.moveTo(hot.state.x, coldRest+hotPower*coldLikelihood)
	return true
}
