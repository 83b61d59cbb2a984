package inference

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

const (
	// goodEfficiency is that of a proposal that no refit would repay.
	goodEfficiency = 0.6
	maxRounds      = 20
	// usualDraws sizes the effort: refitting may cost a fraction of a run of this length.
	usualDraws = 10_000
	// mixtureDim is about where there are too many directions for a few more parts to mend a loose fit.
	mixtureDim = 40
)

// improve covers the posterior's tails, and then refits the proposal to its own importance-weighted draws
// (population Monte Carlo: Cappé, Douc, Guillin, Marin and Robert 2008) for as long as that pays.
func (p *plan) improve() error {
	e, dim := p.newEnv(p.random), p.dim()
	size := 512
	if dim > gauss.MaxDense {
		size = 2 * vec.Lanes
	} else if len(p.peaks) > 1 {
		size = 2048
	}
	if err := p.need(p.points(2 * size)); err != nil {
		return err
	}
	p.trial = weigh(e, p.tuned.proposal, size)
	efficiency := p.trial.efficiency()
	// A log-concave posterior that a Gaussian fits this well has no tail to hide.
	settled := p.isGaussianRegression() && (efficiency > 0.9 || dim > mixtureDim && efficiency < goodEfficiency/2)
	if dim > gauss.MaxDense || p.trial.ess == 0 || settled {
		return nil
	}
	if err := p.need(p.points(size) + p.ridgesBytes()); err != nil {
		return err
	}
	grown := p.coverTails(p.tuned.proposal)
	if grown == p.tuned.proposal && efficiency > goodEfficiency && len(p.peaks) == 1 {
		return nil
	}
	size = max(size, min(128*max(dim, len(grown.Parts)), 4096), 1024)
	// The rounds hold two trials and three samples.
	if err := p.need(p.points(2*size) + p.refitBytes(p.maxParts(), 3*size)); err != nil {
		return err
	}
	p.tuned.proposal, p.trial = grown, weigh(e, grown, size)
	var recent []gauss.Sample
	for round, spent := 0, 0.0; p.trial.ess > 0 && p.ctx.Err() == nil; round++ {
		recent = append(recent[max(len(recent)-2, 0):], p.trial.sample(p.enough(p.trial), p.random))
		all := pooled(recent)
		// The stake is what a run would cost as things stand, by independence proposals or else by trajectories.
		stake := usualDraws * min(2*p.proposalWork()/p.trial.efficiency(), 30*p.leapWork())
		spent += float64(size)*p.proposalWork() + float64(len(all.Weights)*len(p.tuned.proposal.Parts)*(30+dim*dim/5))
		if round == maxRounds || round > 0 && (spent > 0.4*stake || p.trial.efficiency() > goodEfficiency+0.1) {
			break
		}
		p.tuned.proposal = p.refit(all)
		p.trial = weigh(e, p.tuned.proposal, size)
	}
	if len(recent) > 0 {
		p.refitModes(pooled(recent))
	}
	return nil
}

// maxParts bounds the parts of a proposal, each of which adds dim² to the work of every candidate.
func (p *plan) maxParts() int { return len(p.peaks) + min(31, 30_000/(p.dim()*p.dim())) }

// enough is the fewest effective points that a trial must give to a fit.
func (p *plan) enough(t trial) float64 {
	return min(3*float64(p.dim())+10, float64(len(t.weights))/8)
}

func pooled(samples []gauss.Sample) (all gauss.Sample) {
	for _, s := range samples {
		all.Batches, all.Weights = append(all.Batches, s.Batches...), append(all.Weights, s.Weights...)
	}
	return all
}

// inertia is how many points a present covariance counts for. A covariance from n points is off by about
// dim²/4n nats, so the more dimensions, the more it takes to do better.
func (p *plan) inertia() float64 { return 2 + float64(p.dim()*p.dim())/4 }

// refit gives the trial's heaviest points parts of their own, and takes a step of EM.
func (p *plan) refit(s gauss.Sample) *gauss.Mixture {
	m, t, x := p.tuned.proposal, p.trial, make([]float64, p.dim())
	weights := slices.Clone(t.weights)
	for range 2 {
		i := slices.Index(weights, slices.Max(weights))
		gauss.GetLane(x, t.batches[i/vec.Lanes], i)
		logWeight := t.logWeights[i] - t.logMean + p.tuned.proposal.NewWorker().LogDensity(x) - m.NewWorker().LogDensity(x)
		if logWeight > math.Log(heavyWeight) && len(m.Parts) < p.maxParts() {
			m = m.Grow(x, 0.03)
		}
		weights[i] = 0
	}
	return p.refitDefensively(m, s)
}

// refitDefensively takes a step of EM. That matches the bulk, but a chain sticks where the proposal is thin. So the
// weights are flattened and the Student-t shares raised, which bounds p/q.
func (p *plan) refitDefensively(m *gauss.Mixture, s gauss.Sample) *gauss.Mixture {
	parts := m.Refit(s, p.inertia()).Parts
	for i := range parts {
		parts[i].Weight = math.Pow(parts[i].Weight, 0.8) + 0.02
		parts[i].Tail = max(parts[i].Tail, 0.3*(0.8-p.trial.efficiency()))
	}
	return gauss.NewMixture(parts...)
}

// refitModes gives each mode its share and its moments, and drops the modes that turn out to hold nothing.
func (p *plan) refitModes(s gauss.Sample) {
	var modes []gauss.Part
	p.shares = nil
	for i, weights := range mixtureOfPeaks(p.peaks, basinTail).ByPart(s) {
		share := vec.Sum(weights) / vec.Sum(s.Weights)
		if p.shares = append(p.shares, share); share > 1e-5 {
			modes = append(modes, gauss.Part{Normal: s.Moments(p.peaks[i].Normal, weights, p.inertia()), Weight: share})
		}
	}
	if len(modes) > 0 {
		p.tuned.modes = gauss.NewMixture(modes...)
	}
}

// reportedShare is the least share of a mode that is worth a mention.
const reportedShare = 0.005

// describeModes returns a note if several modes matter.
func (p *plan) describeModes() (text string) {
	var shares []float64
	for _, mode := range p.tuned.modes.Parts {
		if mode.Weight >= reportedShare {
			shares = append(shares, mode.Weight)
		}
	}
	if len(shares) < 2 {
		return ""
	}
	if p.rugged {
		return fmt.Sprintf("The posterior of %s has several modes, or long curved ridges. Means and intervals span them all, so look at a histogram too.", p.name())
	}
	var listed []string
	for _, share := range slices.Backward(slices.Sorted(slices.Values(shares))) {
		listed = append(listed, fmt.Sprintf("%.0f%%", math.Max(100*share, 1)))
	}
	return fmt.Sprintf("The posterior of %s has %d modes, with shares of about %s. Means and intervals span them all, so look at a histogram too.",
		p.name(), len(shares), strings.Join(listed, ", "))
}
