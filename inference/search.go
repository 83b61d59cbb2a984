package inference

import (
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// The search for modes climbs from random points, and then from the images of the best modes under each relabelling.
// A missed mode is the one way in which an exact kernel gives a wrong answer, and R-hat cannot see it when all chains
// start from one search. So audit.go checks the result by other means.

// notableNats is how far below the best a mode still guides the search.
const notableNats = 5

// searchEffort bounds a search.
type searchEffort struct {
	starts int
	// relabellings is the budget of climbs from the images of one mode.
	relabellings int
	// persist allows more starts where modes are many.
	persist bool
}

// searcher collects the distinct modes that climbs end at.
type searcher struct {
	*plan
	// open has the plan's coordinates without the walls of its labelling. A climb would stop wherever it met one, and
	// each such place would pass for a mode.
	open           space
	target         *posterior
	preconditioner gauss.Factor
	found          []peak // best first; some may lie past a wall
	spiky          bool   // modes may differ so much in width that their heights say nothing
}

func (p *plan) newSearcher() *searcher {
	s := &searcher{plan: p, open: p.space, preconditioner: p.preconditioner(p.space)}
	s.open.walls = newSpace(p.component).walls
	if p.summable {
		s.target = p.posteriorOver(s.open, false)
	}
	return s
}

// search climbs from the given points and from more of its own. It returns the modes that matter, best first.
func (s *searcher) search(given [][]float64, effort searchEffort, random *vec.Rand) ([]peak, error) {
	given = slices.Clone(given)
	for i := range effort.starts {
		given = append(given, s.randomStart(i, random))
	}
	for _, theta := range given {
		if err := s.try(theta); err != nil {
			return nil, err
		}
	}
	for attempt := 0; len(s.found) == 0 || math.IsInf(s.found[0].logMass, -1); attempt++ {
		if attempt == 100 {
			return nil, fmt.Errorf("no values of the weights of %s give the data a probability above zero; widen the bounds of their priors", s.name())
		}
		theta := make([]float64, s.dim())
		s.component.DrawPrior(theta, random)
		if err := s.try(theta); err != nil {
			return nil, err
		}
	}
	if effort.starts != 1 && s.summable && !s.hasOneMode() {
		if err := s.trySpikes(); err != nil {
			return nil, err
		}
	}
	if effort.persist {
		if err := s.persist(random); err != nil {
			return nil, err
		}
	}
	if err := s.tryRelabellings(effort.relabellings); err != nil {
		return nil, err
	}
	return s.peaks(), nil
}

// notable counts the modes that are within notableNats of the best.
func (s *searcher) notable() (count int) {
	for count < len(s.found) && s.found[count].logMass > s.found[0].logMass-notableNats {
		count++
	}
	return count
}

// persist adds starts until a long run of them finds nothing that matters. Where three modes have turned up,
// there are often more, and the largest may have a small basin.
func (s *searcher) persist(random *vec.Rand) error {
	const patience, mostStarts = 24, 400
	for i, quiet := 1, 0; s.notable() > 2 && quiet < patience*s.notable() && i <= mostStarts; i++ {
		before, top := s.notable(), s.found[0].logMass
		if err := s.try(s.randomStart(i, random)); err != nil {
			return err
		}
		quiet++
		if s.notable() != before || s.found[0].logMass != top {
			quiet = 0
		}
	}
	return nil
}

// tryRelabellings climbs from the images of each notable mode, and of each that this turns up. Several nodes may be
// the wrong way round at once, and each round then puts one of them right. So the vital
// relabellings of the best mode are always tried, and the others for as long as twice the budget of one mode lasts.
func (s *searcher) tryRelabellings(budget int) error {
	list := relabellings(s.component, budget)
	if !s.summable {
		// A fit by EM is dear, and one that leaves the likelihood as it was would tell nothing new.
		list = slices.DeleteFunc(list, func(r relabelling) bool { return !r.vital() })
	}
	var tried []peak
	for left := 2 * budget; len(list) > 0; {
		at := slices.IndexFunc(s.found[:s.notable()], func(mode peak) bool { return !slices.ContainsFunc(tried, mode.equal) })
		if at < 0 || at > 0 && (left <= 0 || len(tried) >= maxPeaks) {
			break
		}
		from := s.found[at]
		tried = append(tried, from)
		for _, r := range list {
			// Relabelling a mode that has just got better is the way to take in the next node.
			if s.found[0].logMass > from.logMass+notableNats {
				break
			}
			if left--; left < 0 && !r.vital() {
				break
			}
			if err := s.tryImage(from, r.of(from.theta)); err != nil {
				return err
			}
		}
	}
	return nil
}

// tryImage climbs from the image of a mode. If the labelling would only move it back, the climb starts from the
// nearest point inside: a mode that a rule cuts through leaves a piece there, the image of the part cut off.
func (s *searcher) tryImage(from peak, image []float64) error {
	back := slices.Clone(image)
	if s.labels.apply(back) && from.distance(s.open.free(back)) < 1 {
		return s.climbFrom(image)
	}
	return s.climbFrom(back)
}

// randomStart spreads each node's logits over a few units, whatever the inputs' scales. Every fourth start
// comes from the prior, and the first start of a component without unknown values is zero.
func (s *searcher) randomStart(i int, random *vec.Rand) []float64 {
	theta, z := make([]float64, s.dim()), make([]float64, s.dim())
	switch {
	case i == 0 && len(s.component.Patterns) == 0:
	case i%4 == 3 && s.summable:
		s.component.DrawPrior(theta, random)
	default:
		random.Normals(z)
		for _, f := range s.component.Families {
			for j := f.First; j < f.End; j++ {
				z[j] *= math.Sqrt((f.Rows + 1) / float64(f.End-f.First))
			}
		}
		s.preconditioner.Color(theta, z)
		s.open.unshear(theta)
	}
	return theta
}

// try climbs from the chosen copy of a point.
func (s *searcher) try(start []float64) error {
	theta := slices.Clone(start)
	s.labels.apply(theta)
	return s.climbFrom(theta)
}

// climbFrom climbs, and again from the chosen copy if it ends in another. It may keep θ.
func (s *searcher) climbFrom(theta []float64) error {
	if err := s.needModes(len(s.found) + 1); err != nil {
		return err
	}
	if !s.summable {
		peak, err := s.peakByEM(theta, s.open)
		if err == nil && s.labels.apply(peak.theta) {
			peak, err = s.peakByEM(peak.theta, s.open)
		}
		if err == nil && !s.seen(peak.Mean, peak.height) {
			s.keep(peak)
		}
		return err
	}
	for range 3 {
		hill := s.newSlope(s.target, s.open.free(theta), s.preconditioner)
		height := hill.climb()
		s.target.place(theta, hill.through.Mean)
		// Curvature costs two gradients a parameter, so modes that cannot matter do not get it.
		hopeless := len(s.found) > 0 && !s.spiky && !math.IsInf(s.found[0].logMass, -1) &&
			height < s.found[0].height-negligibleNats-2*float64(s.dim())
		if height > math.Inf(-1) && !hopeless && !s.seen(hill.through.Mean, height) {
			summit := peak{Normal: gauss.Normal{Mean: hill.through.Mean, Factor: hill.shape()}, theta: slices.Clone(theta), height: height}
			_, share := s.admitted(summit)
			summit.logMass = height + summit.Factor.LogDet() + math.Log(share)
			s.keep(summit)
		}
		if !s.labels.apply(theta) {
			break
		}
	}
	return s.ctx.Err()
}

// admitted returns points of a mode that keep to the labelling's walls, and their share. It returns no points if
// there are no such walls.
func (s *searcher) admitted(summit peak) (points [][]float64, share float64) {
	if len(s.space.walls) == len(s.open.walls) {
		return nil, 1
	}
	all := s.open.cloud(summit.Normal, labelPoints, vec.NewRand())
	count := len(all)
	points = slices.DeleteFunc(all, func(theta []float64) bool { return !s.space.admits(theta) })
	return points, float64(len(points)) / float64(count)
}

// peaks returns the modes that matter. One whose summit is past a wall moves to the part of it that is not.
func (s *searcher) peaks() (peaks []peak) {
	for _, summit := range s.found {
		if summit.logMass < s.found[0].logMass-negligibleNats {
			break
		}
		if s.summable && !s.space.admits(summit.theta) {
			points, _ := s.admitted(summit)
			summit.theta = centreOf(points)
			summit.Mean = s.open.free(summit.theta)
		}
		peaks = append(peaks, summit)
	}
	return peaks
}

// seen tells whether a summit lies within a standard deviation of a mode found before, and is not clearly higher.
func (s *searcher) seen(x []float64, height float64) bool {
	return slices.ContainsFunc(s.found, func(peak peak) bool { return height < peak.height+0.5 && peak.distance(x) < 1 })
}

func (s *searcher) keep(peak peak) {
	s.found = append(s.found, peak)
	slices.SortStableFunc(s.found, byMass)
}
