package labels

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// Rules truncate the prior. This file says what that does to the evidence.

// The prior's mass within the rules is counted until priorHits draws fall there, for a standard error under 0.007 nats,
// or until maxPriorDraws have been made.
const priorHits, maxPriorDraws = 20_000, 2e6

// LogPriorMass estimates the log of the prior's mass within the rules, and its standard error.
func (l Labelling) LogPriorMass(ctx context.Context, random *vec.Rand) (estimate, se float64) {
	// Every order of interchangeable nodes is as likely as any other, and so is either side of a symmetric rule. Folded
	// sides are all kept. So only the other sides need counting.
	rules, folded := l.rules, l.folded != nil
	for _, r := range rules {
		estimate -= math.Log(float64(1 + len(r.rivals)))
		if r.symmetric && !folded {
			estimate -= math.Ln2
		}
	}
	for _, n := range l.numberings {
		if folded {
			estimate -= logOrders(n.even)
		} else {
			estimate -= n.logSize()
		}
	}
	if folded || !slices.ContainsFunc(rules, rule.renormalises) {
		return estimate, 0
	}
	theta, source := make([]float64, l.component.Dim), rand.New(random)
	hits, draws := 0.0, 0.0
	for ; hits < priorHits && draws < maxPriorDraws && ctx.Err() == nil; draws++ {
		l.component.Prior.Draw(theta, nil, source)
		kept := true
		for _, s := range l.steps {
			r, isRule := s.(rule)
			if !isRule {
				s.apply([][]float64{theta})
				continue
			}
			if winner := r.winner(theta); winner != nil {
				permute(theta, winner.exchange)
			}
			if r.symmetric && r.kept.At(theta) < 0 {
				r.mirror.apply(theta)
			}
			kept = kept && !(r.renormalises() && r.kept.At(theta) < 0)
		}
		if kept {
			hits++
		}
	}
	return estimate + math.Log(hits/draws), math.Sqrt(1/hits - 1/draws)
}

// IgnoresUnevenNumberings reports whether LogPriorMass takes all numberings of some classes to be equally likely, though they are not.
func (l Labelling) IgnoresUnevenNumberings() bool {
	return l.folded == nil && slices.ContainsFunc(l.numberings, func(n numbering) bool { return !n.isEven() })
}

// renormalises tells whether truncating by the rule takes away an unknown part of the prior.
func (r rule) renormalises() bool { return r.oriented && !r.decisive && !r.symmetric }

// TruncationLoss estimates by how many nats the evidence of the truncated model falls short of that of the model as
// written. It takes each rule to halve the prior, and the nodes' mirrors to be independent. best is the best
// mode, in the coordinates of the space.
func (l Labelling) TruncationLoss(s transform.Space, best gauss.Normal) (loss float64) {
	if l.folded != nil || !slices.ContainsFunc(l.rules, rule.renormalises) {
		return 0
	}
	priors, points := newLabelPriors(l.component), s.Cloud(best, CloudSize, vec.NewRand())
	for _, r := range l.rules {
		if r.renormalises() {
			logRatios := priors.logRatios(priors.density.LogPrior, points, r.mirror.apply)
			loss += math.Log((1 + math.Exp(logRatios[len(points)/2])) / 2)
		}
	}
	return loss
}
