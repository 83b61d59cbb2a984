package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/runtime"
)

// labelling picks one of the copies of the posterior that differ only in how hidden nodes are labelled. Its
// rules leave exactly one copy of every θ. That holds because a rule's form is not changed by the moves of the rules after it.
type labelling struct {
	component *runtime.Component
	rules     []rule
	// copies, if not nil, says that the other copies are folded onto the kept one and not cut off: see fold.go.
	copies [][]compiler.PriorFactor
	notes  []Remark
	// cutShare is the part of the posterior that lay in the mirrored modes which were cut off after the rules.
	cutShare float64
}

// rule settles one node: which of some interchangeable nodes takes its place, and which of its classes is 1.
type rule struct {
	node int
	// kept is the largest among the rivals' forms, and is positive if the node is oriented.
	kept   form
	rivals []rival
	// oriented says that the rule settles the node's labels too. Rivals are then compared by size.
	oriented bool
	// foregone says that the priors left next to nothing on the other side, so that the rule takes nothing away.
	foregone bool
	// even says that the priors are the same on both sides.
	even bool
}

// rival is a node that could take a rule's place.
type rival struct {
	form     form  // its counterpart of kept
	exchange []int // the permutation with which it would
}

func (r rule) constraints() (constraints []constraint) {
	if r.rivals == nil {
		return []constraint{nonNegative(r.kept)}
	}
	for _, other := range r.rivals {
		constraints = append(constraints, nonNegative(r.kept.plus(-1, other.form)))
		if r.oriented {
			constraints = append(constraints, nonNegative(r.kept.plus(1, other.form)))
		}
	}
	return constraints
}

// winner returns the rival that belongs in the rule's place, or nil if its own node does.
func (r rule) winner(theta []float64) (winner *rival) {
	size := func(f form) float64 {
		if r.oriented {
			return math.Abs(f.at(theta))
		}
		return f.at(theta)
	}
	largest := size(r.kept)
	for i := range r.rivals {
		if value := size(r.rivals[i].form); value > largest {
			winner, largest = &r.rivals[i], value
		}
	}
	return winner
}

// breaks tells whether θ is in another copy than the chosen one.
func (l labelling) breaks(theta []float64) bool {
	return slices.ContainsFunc(l.rules, func(r rule) bool { return r.winner(theta) != nil || r.oriented && r.kept.at(theta) < 0 })
}

// apply moves θ to the chosen copy, and reports whether it was in another. Any other vectors make the same moves.
func (l labelling) apply(theta []float64, along ...[]float64) (changed bool) {
	vectors := append([][]float64{theta}, along...)
	for _, r := range l.rules {
		if winner := r.winner(theta); winner != nil {
			for _, v := range vectors {
				permute(v, winner.exchange)
			}
			changed = true
		}
		if r.oriented && r.kept.at(theta) < 0 {
			for _, v := range vectors {
				mirror(l.component, r.node, v)
			}
			changed = true
		}
	}
	return changed
}

// confine returns the part of a space that keeps to the rules.
func (l labelling) confine(s space) space {
	for _, r := range l.rules {
		for _, k := range r.constraints() {
			s = s.confine(k, l.component.Scale)
		}
	}
	s.copies = l.copies
	return s
}

// logPriorMass estimates the log of the prior's mass within the rules, and its standard error.
func (p *plan) logPriorMass(random *vec.Rand) (estimate, se float64) {
	// Every order of interchangeable nodes is as likely as any other, and so is either side of an even rule. Folded
	// sides are all kept. So only the other sides need counting.
	rules, folded := p.labels.rules, p.labels.copies != nil
	for _, r := range rules {
		estimate -= math.Log(float64(1 + len(r.rivals)))
		if r.even && !folded {
			estimate -= math.Ln2
		}
	}
	if folded || !slices.ContainsFunc(rules, rule.renormalises) {
		return estimate, 0
	}
	theta := make([]float64, p.dim())
	hits, draws := 0.0, 0.0
	for ; hits < 20_000 && draws < 2e6 && p.ctx.Err() == nil; draws++ {
		p.component.DrawPrior(theta, random)
		kept := true
		for _, r := range rules {
			if winner := r.winner(theta); winner != nil {
				permute(theta, winner.exchange)
			}
			if r.even && r.kept.at(theta) < 0 {
				mirror(p.component, r.node, theta)
			}
			kept = kept && !(r.renormalises() && r.kept.at(theta) < 0)
		}
		if kept {
			hits++
		}
	}
	return estimate + math.Log(hits/draws), math.Sqrt(1/hits - 1/draws)
}

// renormalises tells whether truncating by the rule takes away an unknown part of the prior.
func (r rule) renormalises() bool { return r.oriented && !r.foregone && !r.even }

// truncationLoss estimates by how many nats the evidence of the truncated model falls short of that of the model as
// written. It takes each rule to halve the prior, and the nodes' mirrors to be independent.
func (p *plan) truncationLoss() (loss float64) {
	if p.labels.copies != nil || !slices.ContainsFunc(p.labels.rules, rule.renormalises) {
		return 0
	}
	priors, points := newLabelPriors(p.component), p.space.cloud(p.peaks[0].Normal, labelPoints, vec.NewRand())
	for _, r := range p.labels.rules {
		if r.renormalises() {
			logRatios := priors.logRatios(priors.density.LogPrior, points, func(theta []float64) { mirror(p.component, r.node, theta) })
			loss += math.Log((1 + math.Exp(logRatios[len(points)/2])) / 2)
		}
	}
	return loss
}
