package modes

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/labels"
	"github.com/varmcmc/bn/inference/internal/optimize"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/variational"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// A search optimises from random points, from both sides of each narrow prior (spikes.go), and then from the images of
// the best modes under each relabelling. Where unknown values cannot be summed out, variational EM takes the optimiser's
// place.

const (
	// notableNats is how far below the best a mode still guides the search. A larger value tries the images of more modes.
	notableNats = 5
	// negligibleNats is how far below the best a mode is dropped. It is generous, since Laplace's method can be wrong by
	// several nats, and a mode that is kept in vain only costs work.
	negligibleNats = 15
	// widthNats is the most, for each parameter, by which a mode is taken to make up in width what it lacks in height. A
	// larger value computes the curvature of more modes that are then dropped.
	widthNats = 2
	// higherNats is by how much a maximum must beat a known mode within one standard deviation of it, to count as another.
	// It must exceed what two optimisations of one mode differ by.
	higherNats = 0.5
	// maxPriorStarts is how many draws from the prior are tried before the data are declared impossible.
	maxPriorStarts = 100
	// maxRestarts bounds the optimisations from one start, each of which may end in another copy than the chosen one.
	maxRestarts = 3
	// priorStartInterval makes one start in so many a draw from the prior, which reaches further than the other starts
	// and is more often wasted.
	priorStartInterval = 4
	// Once manyModes are notable, starts are added until patience of them for each notable mode have found nothing, and at
	// most maxExtraStarts. More find modes with smaller basins.
	manyModes, patience, maxExtraStarts = 3, 24, 400
	// With more than two classes, starts are also added until the best mode has been reached confirmations times, and at most
	// maxConfirming. A best mode that is seldom reached suggests a better one that never was.
	confirmations, maxConfirming = 3, 100
)

// effort bounds a search.
type effort struct {
	starts int
	// relabellings is the budget of optimisations from the images of one mode.
	relabellings int
	// persist allows more starts where modes are many.
	persist bool
}

// searcher is the working state of one search: the distinct modes that its optimisations have ended at.
type searcher struct {
	work.Unit
	labelling labels.Labelling
	// relaxed has the coordinates of space, without those of its unmapped constraints that are not the priors'. An
	// optimisation would stop wherever it met one, and each such place would pass for a mode.
	space, relaxed transform.Space
	chart          *transform.Chart
	problem        optimize.Problem // its Objective is nil if unknown values cannot be summed out
	probes         *vec.Rand        // for low-rank curvature

	found      List // some may break a constraint of space
	bestHits   int  // how many optimisations have ended at the first of them
	spiky      bool // modes may differ so much in width that their heights say nothing of their masses
	operations float64
}

// newSearcher returns a searcher within the labelling and the space of a set.
func newSearcher(u work.Unit, within Set, probes *vec.Rand) *searcher {
	s := &searcher{Unit: u, labelling: within.Labelling, space: within.Space, probes: probes}
	s.relaxed = s.space.WithUnmappedOf(transform.NewSpace(u.Component))
	s.chart, s.problem.Preconditioner = s.relaxed.NewChart(), variational.Preconditioner(u.Component, s.space)
	if u.Summable {
		s.problem.Dense = u.HasDenseModes()
		s.problem.Objective = transform.NewPosterior(u.Summed(), s.relaxed).Gradient
	}
	return s
}

// search optimises from the given points and from more of its own. It returns the modes that matter.
func (s *searcher) search(given [][]float64, e effort, random *vec.Rand) (List, error) {
	given = slices.Clone(given)
	for i := range e.starts {
		given = append(given, s.randomStart(i, random))
	}
	for _, theta := range given {
		if err := s.try(theta); err != nil {
			return nil, err
		}
	}
	for attempt := 0; len(s.found) == 0 || math.IsInf(s.found[0].LogMass, -1); attempt++ {
		if attempt == maxPriorStarts {
			return nil, fmt.Errorf("no values of the weights of %s give the data a probability above zero; widen the bounds of their priors", s.Name())
		}
		theta := make([]float64, s.Dim())
		s.DrawPrior(theta, random)
		if err := s.try(theta); err != nil {
			return nil, err
		}
	}
	if e.starts != 1 && s.Summable && !s.IsLogConcave() {
		if err := s.trySpikes(); err != nil {
			return nil, err
		}
	}
	for i := 1; e.persist && s.bestHits < confirmations && i <= maxConfirming && s.MostClasses() > 2; i++ {
		if err := s.try(s.randomStart(i, random)); err != nil {
			return nil, err
		}
	}
	if e.persist {
		if err := s.persist(random); err != nil {
			return nil, err
		}
	}
	if err := s.tryRelabellings(e.relabellings); err != nil {
		return nil, err
	}
	return s.result(), nil
}

// notable returns the best mode, and those that are within notableNats of it. The list must not be empty.
func (l List) notable() List {
	count := 1
	for count < len(l) && l[count].LogMass > l[0].LogMass-notableNats {
		count++
	}
	return l[:count]
}

// persist adds starts until a long run of them finds nothing that matters. Where several modes have turned up, there are
// often more, and the largest may have a small basin.
func (s *searcher) persist(random *vec.Rand) error {
	for i, fruitless := 1, 0; len(s.found.notable()) >= manyModes && fruitless < patience*len(s.found.notable()) && i <= maxExtraStarts; i++ {
		before, top := len(s.found.notable()), s.found[0].LogMass
		if err := s.try(s.randomStart(i, random)); err != nil {
			return err
		}
		fruitless++
		if len(s.found.notable()) != before || s.found[0].LogMass != top {
			fruitless = 0
		}
	}
	return nil
}

// tryRelabellings optimises from the images of each notable mode, and of each mode that this turns up. Several nodes may
// be the wrong way round at once, and each round then puts one of them right. So the essential relabellings of the best
// mode are always tried, and the others for as long as twice the budget of one mode lasts.
func (s *searcher) tryRelabellings(budget int) error {
	list := labels.Relabellings(s.Component, budget)
	if !s.Summable {
		// A fit by EM is dear, and one that leaves the likelihood as it was would tell nothing new.
		list = slices.DeleteFunc(list, func(r labels.Relabelling) bool { return !r.Essential })
	}
	var tried List
	for left := 2 * budget; len(list) > 0; {
		at := slices.IndexFunc(s.found.notable(), func(m Mode) bool { return !slices.ContainsFunc(tried, m.equal) })
		if at < 0 || at > 0 && (left <= 0 || len(tried) >= maxKept) {
			break
		}
		from := s.found[at]
		tried = append(tried, from)
		for _, r := range list {
			// Once a much better mode has turned up, the next round goes on from that one.
			if s.found[0].LogMass > from.LogMass+notableNats {
				break
			}
			if left--; left < 0 && !r.Essential {
				break
			}
			if err := s.tryImage(from, r); err != nil {
				return err
			}
		}
	}
	return nil
}

// tryImage optimises from the image of a mode. If the labelling would only move the image back to the mode, it starts
// from the nearest point within the rules instead. Where a rule cuts through a mode, the image of the part that is cut off
// lies there.
func (s *searcher) tryImage(from Mode, r labels.Relabelling) error {
	image := r.Of(from.Theta)
	back := slices.Clone(image)
	if !s.labelling.Apply(back) || !(from.Distance(s.relaxed.Free(back)) < 1) {
		return s.optimizeFrom(back)
	}
	if r.Renumbers {
		// A numbering is no bound for the optimiser, which would only find the copy of the mode that lies past it.
		points, _ := s.admitted(from, r.Of)
		if len(points) == 0 {
			return nil
		}
		return s.optimizeAsItIs(image)
	}
	return s.optimizeFrom(image)
}

// randomStart returns the i-th starting point. Most spread each node's logits over a few units, whatever the inputs'
// scales. The first of a component without unknown values is zero.
func (s *searcher) randomStart(i int, random *vec.Rand) []float64 {
	theta, z := make([]float64, s.Dim()), make([]float64, s.Dim())
	switch {
	case i == 0 && !s.HasUnknowns():
	case (i+1)%priorStartInterval == 0 && s.Summable:
		s.DrawPrior(theta, random)
	default:
		random.Normals(z)
		for j, variance := range startVariances(s.Component) {
			z[j] *= math.Sqrt(variance)
		}
		s.problem.Preconditioner.Color(theta, z)
		s.relaxed.Unshear(theta)
	}
	return theta
}

// startVariances returns the variance of each parameter in a random start, against that under the preconditioner. That
// one shrinks as 1/rows, and the parameters of a family share its predictor.
func startVariances(c *posterior.Component) []float64 {
	variances := make([]float64, c.Dim)
	for i, f := range c.Families {
		for _, j := range f.Parameters {
			variances[j] += (c.Rows[i] + 1) / float64(len(f.Parameters))
		}
	}
	return variances
}

// try optimises from the chosen copy of a point.
func (s *searcher) try(start []float64) error {
	theta := slices.Clone(start)
	s.labelling.Apply(theta)
	return s.optimizeFrom(theta)
}

// optimizeFrom optimises from θ, and again from the chosen copy if it ends in another. It overwrites θ.
func (s *searcher) optimizeFrom(theta []float64) error {
	s.climbAndRenumber(theta)
	return s.optimizeAsItIs(theta)
}

// climbAndRenumber moves θ to the chosen copy of the maximum that it leads to, if the labelling numbers classes. Nearly every
// optimisation then ends in another numbering, whose curvature would be wasted.
func (s *searcher) climbAndRenumber(theta []float64) {
	if s.Summable && s.labelling.NumbersClasses() {
		x, _ := s.problem.Maximize(s.Ctx, s.relaxed.Free(theta))
		s.chart.Place(theta, x)
		s.labelling.Apply(theta)
	}
}

// optimizeAsItIs is optimizeFrom, and keeps the first maximum too, in whichever copy that lies.
func (s *searcher) optimizeAsItIs(theta []float64) error {
	// The modes of the search before this one are still alive, and may be as many.
	if err := s.Memory.NeedForModes(2 * float64(len(s.found)+1) * s.GaussianBytes()); err != nil {
		return err
	}
	if !s.Summable {
		return s.emFrom(theta)
	}
	for range maxRestarts {
		x, logDensity := s.problem.Maximize(s.Ctx, s.relaxed.Free(theta))
		s.chart.Place(theta, x)
		if len(s.found) > 0 && s.found[0].isAt(x, logDensity) {
			s.bestHits++
		}
		if logDensity > math.Inf(-1) && !s.isNegligible(logDensity) && !s.isKnown(x, logDensity) {
			m := Mode{Normal: gauss.Normal{Mean: x, Factor: s.problem.Covariance(s.Ctx, x, s.probes)}, Theta: slices.Clone(theta), LogDensity: logDensity}
			_, share := s.admitted(m, nil)
			m.LogMass = logDensity + m.Factor.LogDet() + math.Log(share)
			s.add(m)
		}
		if !s.labelling.Apply(theta) {
			break
		}
	}
	return s.Ctx.Err()
}

// emFrom is optimizeFrom by variational EM.
func (s *searcher) emFrom(theta []float64) error {
	m, operations, err := ByEM(s.Unit, s.relaxed, theta)
	s.operations += operations
	if err == nil && s.labelling.Apply(m.Theta) {
		m, operations, err = ByEM(s.Unit, s.relaxed, m.Theta)
		s.operations += operations
	}
	if err == nil && !s.isKnown(m.Mean, m.LogDensity) {
		s.add(m)
	}
	return err
}

// isNegligible tells from its height alone that a mode cannot matter. That saves its curvature, which costs two gradients
// for each parameter.
func (s *searcher) isNegligible(logDensity float64) bool {
	return len(s.found) > 0 && !s.spiky && !math.IsInf(s.found[0].LogMass, -1) &&
		logDensity < s.found[0].LogDensity-negligibleNats-widthNats*float64(s.Dim())
}

// isAt tells whether a maximum lies within a standard deviation of the mode, and is not clearly higher.
func (m Mode) isAt(x []float64, logDensity float64) bool {
	return logDensity < m.LogDensity+higherNats && m.Distance(x) < 1
}

// isKnown tells whether a maximum is at a mode found before.
func (s *searcher) isKnown(x []float64, logDensity float64) bool {
	return slices.ContainsFunc(s.found, func(m Mode) bool { return m.isAt(x, logDensity) })
}

func (s *searcher) add(m Mode) {
	if len(s.found) == 0 || m.LogMass > s.found[0].LogMass {
		s.bestHits = 1
	}
	s.found = append(s.found, m)
	slices.SortStableFunc(s.found, func(a, b Mode) int { return cmp.Compare(b.LogMass, a.LogMass) })
}

// admitted returns points of a mode that keep to the constraints which the optimiser ignores, and their share. It returns
// no points if there are no such constraints. image, unless it is nil, relabels the points first.
func (s *searcher) admitted(m Mode, image func(theta []float64) []float64) (points [][]float64, share float64) {
	if s.space.UnmappedCount() == s.relaxed.UnmappedCount() {
		return nil, 1
	}
	all := s.relaxed.Cloud(m.Normal, labels.CloudSize, vec.NewRand())
	count := len(all)
	for i := 0; i < count && image != nil; i++ {
		all[i] = image(all[i])
	}
	points = slices.DeleteFunc(all, func(theta []float64) bool { return !s.space.Admits(theta) })
	return points, float64(len(points)) / float64(count)
}

// result returns the modes that matter. One whose maximum breaks a constraint is moved to the centre of the part of it
// that does not.
func (s *searcher) result() (list List) {
	for _, m := range s.found {
		if m.LogMass < s.found[0].LogMass-negligibleNats {
			break
		}
		if s.Summable && !s.space.Admits(m.Theta) {
			points, _ := s.admitted(m, nil)
			m.Theta = transform.Centre(points)
			m.Mean = s.relaxed.Free(m.Theta)
		}
		list = append(list, m)
	}
	return list
}
