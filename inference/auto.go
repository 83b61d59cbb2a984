package inference

import (
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

func autoMethod() definition {
	return definition{
		name: "auto",
		help: "The default. For each component, a short pilot mixes independence proposals and hmc so as to get the most " +
			"effective draws for the work, which is counted and never timed, so that runs repeat. Where no fit suits the posterior, hmc does without one.",
		traits:  local | pretuned,
		prepare: func(_ *Method, p *plan) error { return p.choose() },
		build:   func(_ *Method, e env) kernel { return e.plan.recipe.build(e) },
	}
}

// recipe is one draw of auto: so many independence proposals, and then a trajectory with some probability.
type recipe struct {
	proposals  int
	trajectory float64
	reason     string
	// roaming, if not nil, takes the place of the fit in the trajectories.
	roaming *roaming
}

func (r recipe) build(e env) kernel {
	var k cycle
	if r.proposals > 0 {
		k = append(k, newIndependent(e, e.ledger.open("independent"), r.proposals))
	}
	if r.roaming != nil {
		roam, _ := r.roaming.build(e, e.ledger.open("hmc"))
		return append(k, roam)
	}
	return append(k, &mixture{[]kernel{newHMC(e, e.ledger.open("hmc")), cycle{}}, []float64{r.trajectory, 1 - r.trajectory}, e.random})
}

// sideShare is the part of the work that goes to the kernel that lost. It guards against what the pilot missed:
// hmc reaches tails that the proposal lacks, and proposals jump to modes that hmc cannot reach.
const sideShare = 0.1

// With fewer than minTrialESS effective points, a trial says nothing of a proposal but that it is poor.
const (
	minTrialESS     = 10
	tooFarToPropose = "hmc, because the fit is too far from the posterior to propose from"
)

// maxProposals bounds the proposals that go with one trajectory.
const maxProposals = 256

// unevenEfficiency is where a proposal is loose enough that its trial may have missed the worst.
const unevenEfficiency = 0.5

// offer is what a kernel promises: the work of a draw, and the draws that make one effective draw.
type offer struct{ work, lag float64 }

// price returns the work for an effective draw, with that of summarising the draws and their share of starting up.
func (o offer) price(dim int) float64 { return (o.work + 2500 + 30*float64(dim)) * o.lag }

// proposalWork is the work of drawing and weighing one candidate.
func (p *plan) proposalWork() float64 {
	dim, parts := float64(p.dim()), float64(len(p.tuned.proposal.Parts))
	return p.component.Cost(false).Batched + 15 + 3*dim + parts*(6+dim+dim*dim/40)
}

// leapWork is the work of one leapfrog step.
func (p *plan) leapWork() float64 {
	dim := float64(p.dim())
	return p.component.Cost(p.sampled).Gradient + 80 + 6*dim + dim*min(dim, gauss.MaxDense)/10
}

// independenceOffer returns the best number of proposals for a draw. A chain that leaves a point with
// probability 1 − s for each proposal has an autocorrelation time of (1 + sᵐ)/(1 − sᵐ) there, with m proposals.
// That is averaged over each parameter's variance, and the worst parameter counts.
func (p *plan) independenceOffer() (proposals int, best offer) {
	best = offer{math.Inf(1), math.Inf(1)}
	if p.trial.ess < minTrialESS {
		return 0, best
	}
	stay, spreads := p.trial.stickiness(), p.trial.spreads()
	vec.Log(stay, stay)
	lags := make([]float64, len(stay))
	for m := 1; m <= 128; m += (m + 2) / 3 {
		clear(lags)
		// Uneven weights hide their worst, so the more uneven they are, the less a proposal is taken to achieve.
		vec.Axpy(lags, float64(m)*p.trial.efficiency(), stay)
		vec.Exp(lags, lags)
		for i, s := range lags {
			lags[i] = (1 + s) / (1 - s)
		}
		o := offer{work: float64(m) * p.proposalWork()}
		for _, spread := range spreads {
			o.lag = max(o.lag, vec.Dot(spread, lags))
		}
		if !(o.price(p.dim()) < best.price(p.dim())) {
			break
		}
		proposals, best = m, o
	}
	return proposals, best
}

// hmcOffer runs a pilot chain, whose tuning the real chains start from.
func (p *plan) hmcOffer() offer {
	const tuningSteps, draws = 120, 200
	e := p.newEnv(p.random)
	s, k := p.start(e, 0), newHMC(e, &Tally{})
	traces := make([][]float64, p.dim())
	before := 0
	for i := 0; i < tuningSteps+draws && p.ctx.Err() == nil; i++ {
		k.step(s, i < tuningSteps)
		if i < tuningSteps {
			before = e.posterior.density.Gradients
			continue
		}
		for j, x := range s.x {
			traces[j] = append(traces[j], x)
		}
	}
	p.pace = k.pace
	p.widen(traces)
	leaps := float64(e.posterior.density.Gradients-before) / draws
	var lags []float64
	for _, trace := range traces {
		mean := vec.Sum(trace) / draws
		lag := draws / diag.ESS([][]float64{trace})
		for i, x := range trace {
			trace[i] = math.Abs(x - mean)
		}
		lag = max(lag, draws/diag.ESS([][]float64{trace}), 1)
		if math.IsNaN(lag) {
			lag = draws
		}
		lags = append(lags, lag)
	}
	// The very worst of many short estimates is mostly noise. Tails mix more slowly than these statistics do.
	slices.Sort(lags)
	return offer{leaps * p.leapWork(), 1.3 * lags[len(lags)*9/10]}
}

// widen stretches the whitening along each parameter that the pilot found clearly wider than the fit, as a
// skewed one is.
func (p *plan) widen(traces [][]float64) {
	if len(p.tuned.modes.Parts) > 1 || p.dim() > 2*mixtureDim {
		return
	}
	part, way := p.tuned.modes.Parts[0], make([]float64, p.dim())
	for j, trace := range traces {
		part.Factor.Color(way, whiteAxis(part.Normal, j))
		ratio := 0.0
		for _, x := range trace {
			ratio += (x - part.Mean[j]) * (x - part.Mean[j]) / (way[j] * way[j] * float64(len(trace)))
		}
		if ratio < 1.4 {
			continue
		}
		if wider, ok := gauss.Stretch(part.Factor, way, math.Sqrt(ratio-1)); ok {
			part.Factor = wider
		}
	}
	p.tuned.modes = gauss.NewMixture(part)
}

// choose sets the recipe.
func (p *plan) choose() error {
	if p.sampled {
		p.recipe = recipe{trajectory: 1, reason: "hmc between Gibbs sweeps, because unknown values are sampled"}
		return nil
	}
	if p.dim() > gauss.MaxDense && p.trial.ess < minTrialESS && len(p.tuned.modes.Parts) == 1 {
		// There is nothing for a pilot to decide, and at this size it would take longer than the chains' warm-up.
		p.recipe = recipe{trajectory: 1, reason: tooFarToPropose}
		return nil
	}
	if p.rugged {
		p.recipe = p.roamingRecipe()
		return p.ctx.Err()
	}
	efficiency := p.trial.efficiency()
	proposals, independence := p.independenceOffer()
	// A perfect hmc is the most that a pilot could find, and none is run if that would hardly win.
	trajectories := offer{p.pace.time() / p.pace.step.value * p.leapWork(), 1}
	advantage := func() float64 { return trajectories.price(p.dim()) / independence.price(p.dim()) }
	piloted := !(advantage() > 0.7) || efficiency < unevenEfficiency
	if piloted {
		trajectories = p.hmcOffer()
	}
	switch side := sideShare; {
	case trajectories.lag > stuckLag && trajectories.work > stuckLeapfrogs*p.leapWork() && p.mayRoam():
		p.rugged = true
		p.coverDraws(slices.Concat(p.roam()...))
		p.recipe = p.roamingRecipe()
	case !piloted || advantage() > 1:
		why := fmt.Sprintf("the fit is close (importance efficiency %.0f%%)", 100*efficiency)
		if piloted {
			why = fmt.Sprintf("a pilot found them %.1f times as efficient as hmc", advantage())
		}
		side = min(max(0.04/(efficiency*efficiency), min(side, 1.03-efficiency)), 0.5)
		p.recipe = recipe{proposals: proposals, trajectory: min(side*independence.work/trajectories.work, 1), reason: fmt.Sprintf("independence proposals (%d a draw) with some hmc, because %s", proposals, why)}
	case proposals == 0 && len(p.tuned.modes.Parts) == 1:
		p.recipe = recipe{trajectory: 1, reason: tooFarToPropose}
	default:
		side = min(max(advantage()*min(4*efficiency, 1), side/2), 1)
		if len(p.tuned.modes.Parts) > 1 {
			side = 1
		}
		proposals = int(min(math.Ceil(side*trajectories.work/p.proposalWork()), maxProposals))
		p.recipe = recipe{proposals: proposals, trajectory: 1, reason: fmt.Sprintf("hmc with some independence proposals (%d a draw), because a pilot found it the more efficient: "+
			"the fit's importance efficiency is %.0f%%", proposals, 100*efficiency)}
	}
	return p.ctx.Err()
}

// roamingRecipe adds proposals to roaming, for the modes that no ridge leads to.
func (p *plan) roamingRecipe() recipe {
	work := min(p.roamingPace.time()/p.roamingPace.step.value, maxLeapfrogs) * p.leapWork()
	proposals := int(min(math.Ceil(2*sideShare*work/p.proposalWork()), maxProposals))
	return recipe{proposals: proposals, trajectory: 1, roaming: p.newRoaming(), reason: fmt.Sprintf(
		"long trajectories of hmc that need no fit, with some independence proposals (%d a draw), because no Gaussian is near this posterior", proposals)}
}
