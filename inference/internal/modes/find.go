package modes

import (
	"slices"

	"github.com/varmcmc/bn/inference/internal/labels"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// A Set is the result of a search: a labelling, the space that keeps to it, and the modes in that space. It is read-only.
type Set struct {
	Labelling labels.Labelling
	Space     transform.Space
	// Kept are the modes that an approximation is to cover, and Seen all that the search came across.
	Kept, Seen List
	// LeftOut is the share of the mass in modes that matter, and for which Kept has no room.
	LeftOut float64
	// Operations counts the multiply-adds of variational EM in the search.
	Operations float64
}

// Options are what a user can say about the search.
type Options struct {
	// Starts is the number of random starting points, or 0 to choose it and to add more where modes are many.
	Starts int
	// Orient asks for a labelling of the hidden nodes.
	Orient bool
}

const (
	// These are the default numbers of starts, with latent nodes and with any other cause of several modes. More find
	// modes with smaller basins, and each costs an optimisation.
	latentStarts, otherStarts = 16, 4
	// A latent node with more than two levels asks for startsPerClass for each, up to maxClassStarts: the more classes, the more
	// ways to join two and split another.
	startsPerClass, maxClassStarts = 6, 64
	// relabellingsPerStart sets the budget of optimisations from the images of one mode, in the same way.
	relabellingsPerStart = 4
	// Each kept mode adds to the work of every proposal, so there are at most maxKept. A model of latent classes often has
	// dozens of modes along its ridges. With at most maxLatentDim parameters it keeps up to maxLatentKept, until the
	// rest hold only leftOutGoal of the mass.
	maxKept, maxLatentKept, maxLatentDim, leftOutGoal = 8, 40, 80, 0.01
)

// StartCount returns the number of random starting points that a search begins with.
func (o Options) StartCount(u work.Unit) int {
	switch {
	case o.Starts > 0:
		return o.Starts
	case u.Summable && u.MostClasses() > 2:
		return min(startsPerClass*u.MostClasses(), maxClassStarts)
	case !u.Summable || u.Dim() > gauss.MaxDense && u.HasUnknowns():
		return otherStarts // each is dear
	case u.HasLatentNodes():
		return latentStarts
	case u.IsLogConcave():
		return 1
	}
	return otherStarts
}

// RelabellingBudget returns how many relabellings of a mode are worth trying.
func (o Options) RelabellingBudget(u work.Unit) int {
	return relabellingsPerStart * max(o.StartCount(u), otherStarts)
}

// Find searches for the modes from random starting points.
func Find(u work.Unit, o Options, random *vec.Rand) (Set, error) {
	return find(u, o.Orient, nil, effort{starts: o.StartCount(u), relabellings: o.RelabellingBudget(u), persist: o.Starts == 0 && u.Summable}, random)
}

// FindFrom searches from some known modes instead. It chooses the labelling afresh, since the best mode may have changed.
func FindFrom(u work.Unit, o Options, known List, random *vec.Rand) (Set, error) {
	return find(u, o.Orient, known.Thetas(), effort{relabellings: o.RelabellingBudget(u)}, random)
}

// find searches twice where labels are open: without rules, for the mode to choose them by, and then within them.
func find(u work.Unit, orient bool, known [][]float64, e effort, random *vec.Rand) (Set, error) {
	set := Set{Space: transform.NewSpace(u.Component)}
	if orient {
		set.Labelling = labels.Provisional(u.Component)
	}
	if orient && (set.Labelling.HasRules() || labels.MayBeOpen(u.Component)) {
		// This search ignores the seed, so that every seed gives the same labels.
		unseeded := vec.NewRand()
		first := newSearcher(u, set, unseeded)
		found, err := first.search(known, e, unseeded)
		if err != nil {
			return Set{}, err
		}
		if err := u.Memory.Need(labels.ChooseBytes(u)); err != nil {
			return Set{}, err
		}
		set.Labelling = labels.Choose(u.Component, set.Space.Cloud(found[0].Normal, labels.CloudSize, unseeded), found.notable().Thetas())
		set.Space, set.Operations = set.Labelling.Constrain(set.Space), first.operations
		known, e.starts = found.Thetas(), (e.starts+1)/2
		if !u.Summable {
			e = effort{}
		} else if set.Labelling.NumbersClasses() {
			// Classes are numbered at the best mode. If there is a better one the audit finds it, and they are numbered again.
			e = effort{relabellings: e.relabellings}
		}
	}
	return set.withModes(u, known, e, random)
}

// Renumbered returns the set under the labelling that some draws from [labels.Labelling.Sharpened] give. It moves the draws.
func (set Set) Renumbered(u work.Unit, o Options, draws [][]float64, random *vec.Rand) (Set, error) {
	renumbered := Set{Labelling: labels.ChooseByDraws(u.Component, draws, set.Kept.notable().Thetas()), Operations: set.Operations}
	renumbered.Space = renumbered.Labelling.Constrain(transform.NewSpace(u.Component))
	return renumbered.withModes(u, set.Seen.Thetas(), effort{relabellings: o.RelabellingBudget(u)}, random)
}

// withModes returns the set with the modes that a search within its labelling finds.
func (set Set) withModes(u work.Unit, known [][]float64, e effort, random *vec.Rand) (Set, error) {
	s := newSearcher(u, set, random)
	found, err := s.search(known, e, random)
	if err != nil {
		return Set{}, err
	}
	kept := keptCount(u, found)
	set.Kept, set.Seen, set.LeftOut = found[:kept], s.found, found.shareAfter(kept)
	set.Operations += s.operations
	return set, nil
}

// keptCount returns how many of the modes an approximation is to cover.
func keptCount(u work.Unit, found List) int {
	count := min(len(found), maxKept)
	if u.Summable && u.Dim() <= maxLatentDim && u.HasLatentNodes() {
		for count < min(len(found), maxLatentKept) && found.shareAfter(count) > leftOutGoal {
			count++
		}
	}
	return count
}

// discoveredNats is how far below the best a discovered mode is still reported: a share of about 0.1%. Each report costs
// the caller a new fit.
const discoveredNats = 7

// Discover optimises from those of some points θ that lie in no mode of the set. It returns the modes that are new, and
// heavy enough to matter.
func (set Set) Discover(u work.Unit, thetas [][]float64, random *vec.Rand) (List, error) {
	var s *searcher
	for _, theta := range thetas {
		theta = slices.Clone(theta)
		if set.Labelling.Apply(theta); set.Seen.Covers(set.Space.Free(theta)) {
			continue
		}
		if s == nil {
			s = newSearcher(u, set, random)
			s.found = slices.Clone(set.Seen)
		}
		if err := s.optimizeFrom(theta); err != nil {
			return nil, err
		}
	}
	if s == nil {
		return nil, nil
	}
	return slices.DeleteFunc(s.found, func(m Mode) bool {
		return m.LogMass < set.Kept[0].LogMass-discoveredNats || slices.ContainsFunc(set.Seen, m.equal)
	}), nil
}

// CountOutside optimises from each of some points θ, and returns how many end in none of the known modes. The unknown
// values must be summable. renumber says that a copy of a known mode, with its classes in another order, counts as that mode.
func (set Set) CountOutside(u work.Unit, known List, thetas [][]float64, renumber bool) (count int) {
	s := newSearcher(u, set, nil)
	for _, theta := range thetas {
		if theta = slices.Clone(theta); renumber {
			s.climbAndRenumber(theta)
		}
		if x, _ := s.problem.Maximize(u.Ctx, s.relaxed.Free(theta)); !known.Covers(x) && u.Ctx.Err() == nil {
			count++
		}
	}
	return count
}
