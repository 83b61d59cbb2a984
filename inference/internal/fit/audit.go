package fit

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/labels"
	"github.com/varmcmc/bn/inference/internal/modes"
	"github.com/varmcmc/bn/inference/internal/proposal"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/vec"
)

// The audit is the second line of defence against a missed mode. It looks for mass that the fit lacks at points which owe
// nothing to the search's starts, or to its list of relabellings:
//
//   - the ends of chains annealed from the prior;
//   - the proposal's heaviest draws;
//   - where the fit is poor, the draws of a pilot that roams without it.
//
// If an optimisation from one of them ends in a new mode, the fit is made again. The run's own chains are checked in the
// same way, but they come too late for that: a chain that runs apart must be able to rebuild the fit without the others.

// MaxMissingShare is the share of the mass that may be known to lie outside the fit's modes without a warning.
const MaxMissingShare = 0.05

// MaxStrayShare is the share of a run's draws that may lie in modes which the fit lacks without a warning.
const MaxStrayShare = 0.01

const (
	// maxRefits is how often a fit is made again before it is called incomplete. Each time costs as much as the first.
	maxRefits = 3
	// These bound the optimisations from the proposal's heaviest draws, from a roaming pilot's draws, and from the run's
	// draws. More would find fainter modes.
	heavyChecks, pilotChecks, chainChecks = 3, 32, 6
)

// Audited returns the fit with an approximation from a set of modes, made again for as long as the audit finds one more. It is
// also made again if a pilot shows that its numbering blurs some classes.
func (f Fit) Audited(u work.Unit, o Options, set modes.Set, random *vec.Rand) (Fit, error) {
	// Annealing needs no approximation, so none is made for a set that it already shows to be lacking.
	fresh, err := set.Discover(u, modes.Anneal(u), random)
	if err != nil {
		return Fit{}, err
	}
	var pilot [][]float64
	for refits := 0; ; refits++ {
		if len(fresh) == 0 {
			if f, pilot, err = f.withModes(u, o, set, random); err != nil {
				return Fit{}, err
			}
			if fresh, err = f.Modes.Discover(u, f.suspects(u, pilot), random); err != nil {
				return Fit{}, err
			}
		}
		if len(fresh) == 0 || refits == maxRefits {
			break
		}
		if set, err = modes.FindFrom(u, o.Search, slices.Concat(fresh, set.Seen), random); err != nil {
			return Fit{}, err
		}
		fresh = nil
	}
	f.Incomplete = slices.ContainsFunc(fresh, func(m modes.Mode) bool { return m.LogMass > f.Modes.Kept[0].LogMass+math.Log(MaxMissingShare) })
	if sharp := f.Modes.Labelling.Sharpened(pilot); sharp != nil {
		if set, err = set.Renumbered(u, o.Search, sharp, random); err != nil {
			return Fit{}, err
		}
		if f, pilot, err = f.withModes(u, o, set, random); err != nil {
			return Fit{}, err
		}
	}
	f.Tuned = f.Tuned.Cover(u, f.Modes, pilot, random)
	return f, u.Ctx.Err()
}

// withModes returns the fit with an approximation from a set of modes, less the mirror images that are to be cut off. If
// the posterior is rugged, it also returns the draws of a roaming pilot.
func (f Fit) withModes(u work.Unit, o Options, set modes.Set, random *vec.Rand) (_ Fit, pilot [][]float64, err error) {
	f.Modes, f.Cut = set, Cut{}
	if f, err = f.withProposal(u, modes.BasinTail, o.Used, random); err != nil {
		return Fit{}, nil, err
	}
	if err := u.Memory.Need(f.AuditBytes(u, false)); err != nil {
		return Fit{}, nil, err
	}
	var legs [][][]float64
	if f.Rugged || f.looksRugged(u) {
		f, legs = f.roam(u, random)
	}
	if u.Summable && o.Search.Orient {
		f.Modes, f.Cut = cutImages(u, set, f.Tuned, labels.Relabellings(u.Component, o.Search.RelabellingBudget(u)), legs, random)
		if len(f.Modes.Kept) < len(set.Kept) {
			if f, err = f.withProposal(u, modes.BasinTail, o.Used, random); err != nil {
				return Fit{}, nil, err
			}
		}
	}
	return f, slices.DeleteFunc(slices.Concat(legs...), func(theta []float64) bool { return !f.Modes.Space.Admits(theta) }), nil
}

// suspects returns points θ at which the proposal is too thin, from its own sample and from a pilot's draws.
func (f Fit) suspects(u work.Unit, pilot [][]float64) (thetas [][]float64) {
	if !u.IsLogConcave() && !u.Sampled {
		thetas = f.Tuned.Sample.Heaviest(f.Modes.Space, heavyChecks)
	}
	return append(thetas, evenlySpaced(f.Tuned.Uncovered(u, f.Modes, pilot, proposal.HeavyWeight), pilotChecks)...)
}

// StrayShare returns the share of a run's draws θ that lie in modes which the fit lacks, or 0 if it cannot be above
// MaxStrayShare. A draw counts if the proposal is far too thin there, and an optimisation from it ends in none of the
// fit's modes. A long tail does not count, since local kernels follow it and R-hat tells if they fail to.
//
// roams says that the chains roam. They then move between modes without the fit, so a mode that was seen and not kept is
// not lacking.
func (f Fit) StrayShare(u work.Unit, thetas [][]float64, roams bool) float64 {
	if !f.canLackModes(u) {
		return 0
	}
	uncovered := f.Tuned.Uncovered(u, f.Modes, thetas, proposal.UnreachedWeight)
	if float64(len(uncovered)) <= MaxStrayShare*float64(len(thetas)) {
		return 0
	}
	known, starts := f.Modes.Kept, evenlySpaced(uncovered, chainChecks)
	if roams {
		known = f.Modes.Seen
	}
	return float64(len(uncovered)*f.Modes.CountOutside(u, known, starts, roams)) / float64(len(thetas)*len(starts))
}

// canLackModes tells whether StrayShare has anything to check, and the means to.
func (f Fit) canLackModes(u work.Unit) bool {
	return u.Summable && f.Modes.Kept != nil && !u.IsLogConcave()
}

// evenlySpaced returns at most so many of some points.
func evenlySpaced(thetas [][]float64, most int) [][]float64 {
	chosen := make([][]float64, min(len(thetas), most))
	for k := range chosen {
		chosen[k] = thetas[(2*k+1)*len(thetas)/(2*len(chosen))]
	}
	return chosen
}
