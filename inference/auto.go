package inference

import (
	"cmp"
	"fmt"
	"math"

	"github.com/varmcmc/bn/inference/internal/fit"
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// auto mixes two kernels. It estimates what an effective draw costs with each: for independence proposals from their
// importance weights (auto_cost.go), and for HMC by a pilot. The cheaper one leads. The other keeps a part of the work, as
// a guard against what the estimates missed: HMC reaches tails that the proposal lacks, and proposals jump to modes that
// HMC cannot reach. HMC takes its metric from the fit, so where its pilot does badly too, NUTS takes its place.

func autoMethod() definition {
	return definition{
		name: "auto",
		help: "The default. For each component, a short pilot mixes independence proposals and hmc so as to get the most " +
			"effective draws for the work, which is counted and never timed, so that runs repeat. Where no fit suits the posterior, it falls back on nuts, " +
			"or with hidden nodes on long trajectories of hmc.",
		traits: local | pretuned,
		prepare: func(_ *Method, u work.Unit, s setup, random *vec.Rand) (_ setup, err error) {
			s.fit, s.mix, err = chooseMix(u, s.fit, random)
			return s, cmp.Or(err, u.Ctx.Err())
		},
		build: func(_ *Method, b builder) mcmc.Kernel { return b.mix.build(b) },
		extraBytes: func(m *Method, c component) (bytes float64) {
			if c.mix.nuts != nil {
				bytes = mcmc.NUTSBytes(c.kernelDim(), 0)
			}
			if c.mix.proposals > 0 {
				bytes += candidateBytes(m, c)
			}
			return bytes
		},
	}
}

// A kernelMix is one draw of auto: so many independence proposals, and then a trajectory of HMC with some probability.
type kernelMix struct {
	proposals        int
	trajectoryChance float64
	// roaming, if not nil, takes the place of the fit in the trajectories, of which every draw then has one.
	roaming *fit.Roaming
	// nuts, if not nil, says that every draw has a trajectory of NUTS instead, with this tuning.
	nuts *mcmc.NUTSTuning
	// reason completes "auto chose …".
	reason string
}

func (mix kernelMix) roams() bool { return mix.roaming != nil }

func (mix kernelMix) build(b builder) mcmc.Kernel {
	var k mcmc.Cycle
	if mix.proposals > 0 {
		k = append(k, newIndependent(b, mix.proposals))
	}
	if mix.nuts != nil {
		return append(k, mcmc.NewNUTSFrom(b.inFloat64(), b.stats.newTally("nuts"), *mix.nuts))
	}
	if mix.roams() {
		roam, _ := mix.roaming.NewKernel(b.env.Ctx, b.posterior, b.env.Random, b.stats.newTally("hmc"))
		return append(k, roam)
	}
	return append(k, mcmc.NewMixture([]mcmc.Kernel{newHMC(b), mcmc.Cycle{}}, []float64{mix.trajectoryChance, 1 - mix.trajectoryChance}, b.env.Random))
}

const (
	// trustedEfficiency is the importance efficiency below which a sample may have missed the largest weights, so that what
	// it says is checked by other means. A higher value runs more such checks.
	trustedEfficiency = 0.5
	// No pilot is run where even a perfect HMC would cost more than pilotAdvantage times what the proposals do. A higher
	// value pays for more pilots, for the sake of smaller gains.
	pilotAdvantage = 0.7
	// A pilot whose autocorrelation time is past stuckTime, with more than stuckLeapfrogs steps a draw, is already as dear as
	// roaming, and shows that the fit does not suit the posterior. Lower limits roam more often.
	stuckTime, stuckLeapfrogs = 20, mcmc.MaxLeapfrogs / 2
	// HMC on a posterior that its metric suits has an autocorrelation time of 3 to 5, as a pilot measures it. Past slowTime
	// it gives way to NUTS, which is up to twice as dear where HMC would have done well.
	slowTime = 8
	// A guard's share is its work against that of the kernel that leads. More is safer, and slower. Roaming gets a fixed
	// share of proposals, and a high one, since a rugged posterior has many modes.
	minGuardShare, maxHMCGuardShare, roamingGuardShare = 0.05, 0.5, 0.2
	// credibleEfficiency is the importance efficiency from which the estimated cost of proposals is taken at face value, in
	// setting their share beside HMC. A lower value spends more on proposals that are seldom accepted.
	credibleEfficiency = 0.25
	// maxProposals bounds the proposals that go with one trajectory. If so many fail, more would hardly help.
	maxProposals = 256
)

// chooseMix returns auto's choice, and the fit with what any pilot has added to it.
func chooseMix(u work.Unit, f fit.Fit, random *vec.Rand) (fit.Fit, kernelMix, error) {
	hmcAlone := kernelMix{trajectoryChance: 1, reason: "hmc, because the fit is too far from the posterior to propose from"}
	switch {
	case u.Sampled:
		return f, kernelMix{trajectoryChance: 1, reason: "hmc between Gibbs sweeps, because unknown values are sampled"}, nil
	case u.Dim() > gauss.MaxDense && isTooFar(u, f.Tuned) && len(f.Tuned.Modes.Parts) == 1 && u.Component.Prior.IsNormal():
		// A normal prior makes no funnel, and at this size a pilot would take longer than the chains' warm-up.
		return f, hmcAlone, nil
	case f.Rugged:
		return f, roamingMix(u, f), nil
	}

	efficiency, leapfrogWork := f.Tuned.Sample.Efficiency(), proposal.LeapfrogWork(u)
	proposals, independence := independenceCost(u, f.Tuned)
	hmc := drawCost{work: f.HMC.Leapfrogs() * leapfrogWork, autocorrelationTime: 1} // the best that a pilot could find
	if hmc.ratioTo(independence, u.Dim()) > pilotAdvantage && !(efficiency < trustedEfficiency) {
		return f, proposalsLead(proposals, independence, hmc, efficiency, fmt.Sprintf("the fit is close (importance efficiency %.0f%%)", 100*efficiency)), nil
	}

	f, pilot := f.WithPilot(u, random)
	hmc = drawCost{work: pilot.Leapfrogs * leapfrogWork, autocorrelationTime: pilot.AutocorrelationTime}
	switch advantage := hmc.ratioTo(independence, u.Dim()); {
	case pilot.AutocorrelationTime > stuckTime && pilot.Leapfrogs > stuckLeapfrogs && f.MayRoam(u):
		f = f.AsRugged(u, random)
		return f, roamingMix(u, f), nil
	case advantage > 1:
		return f, proposalsLead(proposals, independence, hmc, efficiency, fmt.Sprintf("a pilot found them %.1f times as efficient as hmc", advantage)), nil
	case pilot.AutocorrelationTime > slowTime || pilot.Diverged:
		mix, err := nutsLeads(u, f, proposals > 0, advantage, random)
		return f, mix, err
	case proposals == 0 && len(f.Tuned.Modes.Parts) == 1:
		return f, hmcAlone, nil
	default:
		proposals = guardProposals(u, f.Tuned, hmc.work, advantage)
		return f, kernelMix{proposals: proposals, trajectoryChance: 1, reason: fmt.Sprintf(
			"hmc with some independence proposals (%d a draw), because a pilot found it the more efficient: the fit's importance efficiency is %.0f%%", proposals, 100*efficiency)}, nil
	}
}

// proposalsLead returns so many proposals a draw, with a trajectory now and then. The less efficient the proposal,
// the more of the posterior's tails it may lack, so HMC's share grows as the inverse square of the efficiency.
func proposalsLead(proposals int, independence, hmc drawCost, efficiency float64, why string) kernelMix {
	share := min(minGuardShare/(efficiency*efficiency), maxHMCGuardShare)
	return kernelMix{
		proposals:        proposals,
		trajectoryChance: min(share*independence.work/hmc.work, 1),
		reason:           fmt.Sprintf("independence proposals (%d a draw) with some hmc, because %s", proposals, why),
	}
}

// nutsLeads tunes NUTS by a pilot. It adds proposals if they are of any use, or if there are several modes.
func nutsLeads(u work.Unit, f fit.Fit, proposalsHelp bool, advantage float64, random *vec.Rand) (kernelMix, error) {
	const why = ", because the fit suits neither proposals nor hmc"
	tuning, pilot, err := f.NUTSPilot(u, random)
	mix := kernelMix{nuts: &tuning, reason: "nuts" + why}
	if err == nil && (proposalsHelp || len(f.Tuned.Modes.Parts) > 1) {
		mix.proposals = guardProposals(u, f.Tuned, pilot.Leapfrogs*proposal.LeapfrogWork(u), advantage)
		mix.reason = fmt.Sprintf("nuts with some independence proposals (%d a draw)%s", mix.proposals, why)
	}
	return mix, err
}

// guardProposals returns how many proposals go with each trajectory, where trajectories lead. advantage is their
// efficiency against that of HMC, which is at most 1.
func guardProposals(u work.Unit, t proposal.Tuned, trajectoryWork, advantage float64) int {
	// The nearer the proposals came to winning, the more of the work they get. A very uneven sample overstates that, so it
	// is believed only in proportion to its efficiency.
	belief := min(t.Sample.Efficiency()/credibleEfficiency, 1)
	share := max(advantage*belief, minGuardShare)
	if len(t.Modes.Parts) > 1 {
		share = 1 // only proposals move between modes
	}
	return proposalsFor(u, t, share*trajectoryWork)
}

// roamingMix adds proposals to roaming, for the modes that no ridge leads to.
func roamingMix(u work.Unit, f fit.Fit) kernelMix {
	roaming := f.Roaming(u)
	trajectoryWork := min(roaming.Tuning.Leapfrogs(), mcmc.MaxLeapfrogs) * proposal.LeapfrogWork(u)
	proposals := proposalsFor(u, f.Tuned, roamingGuardShare*trajectoryWork)
	return kernelMix{proposals: proposals, trajectoryChance: 1, roaming: roaming, reason: fmt.Sprintf(
		"long trajectories of hmc that need no fit, with some independence proposals (%d a draw), because no Gaussian is near this posterior", proposals)}
}

// proposalsFor returns how many proposals so much work buys.
func proposalsFor(u work.Unit, t proposal.Tuned, amount float64) int {
	return int(min(math.Ceil(amount/proposal.CandidateWork(u, t.Proposal)), maxProposals))
}
