package inference

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/safetext"
)

// The rules of a labelling deal with copies that the model leaves open. A mode can also have a lesser image, which a
// few known cells, a missing term or a prior speak against. A few draws from there would ruin a mean and an sd: with a
// share of 0.2% and a gap of 0.8, an sd of 0.02 reads as 0.04. So such an image is cut off by a wall between the two.

const (
	// faintShare is the most that may be cut off of images that the likelihood tells apart, all together. Leaving
	// out a share s moves a mean by at most √s of the sd that it would have had.
	faintShare = 0.01
	// collateralShare is the most that a wall may take from modes that are no images.
	collateralShare = 0.001
	// shareDraws is the size of the importance sample that gives the shares.
	shareDraws = 4096
	// mostCrossings is how often a roaming pilot may cross a wall. More crossings show a ridge that runs through
	// it, which an importance sample may overlook.
	mostCrossings = 1
)

// image says that a mode is a heavier one under other labels.
type image struct {
	relabelling
	original int
}

// findImage returns the relabelling that brings mode i nearest to a heavier one, or nil if none goes at least half
// of the way.
func (p *plan) findImage(i int, list []relabelling) (found *image) {
	peaks := p.peaks
	nearest := 0.25 // as a ratio of squared distances
	for _, r := range list {
		theta := r.of(peaks[i].theta)
		p.labels.apply(theta)
		x := p.space.free(theta)
		for k, original := range peaks[:i] {
			ratio := original.distance(x) / original.distance(peaks[i].Mean)
			if ratio < nearest {
				nearest, found = ratio, &image{r, k}
			}
		}
	}
	return found
}

// cutMirrors adds walls to the space and drops the modes behind them, and reports whether there are any. An image
// that only the priors speak against is cut off whatever its share, as a rule would do it. legs are the draws of
// a roaming pilot, if there was one.
func (p *plan) cutMirrors(list []relabelling, legs [][][]float64) bool {
	images := make([]*image, len(p.peaks))
	for i := 1; i < len(images); i++ {
		images[i] = p.findImage(i, list)
	}
	if !slices.ContainsFunc(images, func(found *image) bool { return found != nil }) {
		return false
	}
	// Exact copies can go whatever their share only if the priors favour the kept one, and the data have no rival
	// explanation: its copies would have other shares, so cutting them would change the odds between the two.
	favoured := true
	for i, found := range images {
		if found != nil && found.exact {
			favoured = favoured && p.shares[found.original] > favouringOdds*p.shares[i]
		} else {
			favoured = favoured && (i == 0 || p.shares[i] < faintShare)
		}
	}
	for _, found := range images {
		if found != nil {
			found.exact = found.exact && favoured
		}
	}
	proposal, basins := p.tuned.proposal, mixtureOfPeaks(p.peaks, basinTail)
	if p.sampled {
		proposal = basins
	}
	t := weigh(env{ctx: p.ctx, target: p.posteriorOver(p.space, false), random: p.random}, proposal, shareDraws)
	masses, thetas := basins.ByPart(gauss.Sample{Batches: t.batches, Weights: t.weights}), make([][]float64, len(t.weights))
	for k := range thetas {
		thetas[k] = t.theta(p.space, k)
	}
	var made []cut
	faint := 0.0
	for i, found := range slices.Backward(images) {
		if found == nil || !(t.ess > 0) || !p.space.admits(p.peaks[i].theta) {
			continue
		}
		var best *cut
		for _, c := range p.separations(p.peaks[found.original], p.peaks[i]) {
			c.weigh(p.space, thetas, masses, images, i)
			trusted := crossings(c.wall, legs) <= mostCrossings
			if trusted && c.collateral < collateralShare && faint+c.inexact < faintShare && (best == nil || c.misplaced() < best.misplaced()/2) {
				best = &c
			}
		}
		if best != nil {
			best.of = found.relabelling
			p.space, p.labels.cutShare, faint = p.space.withWall(best.wall), p.labels.cutShare+best.share(), faint+best.inexact
			made = append(made, *best)
		}
	}
	p.noteCuts(made)
	p.peaks = slices.DeleteFunc(slices.Clone(p.peaks), func(peak peak) bool { return !p.space.admits(peak.theta) })
	return len(p.peaks) < len(images)
}

func crossings(wall constraint, legs [][][]float64) (count int) {
	for _, leg := range legs {
		for i := 1; i < len(leg); i++ {
			if wall.excludes(wall.form.at(leg[i-1])) != wall.excludes(wall.form.at(leg[i])) {
				count++
			}
		}
	}
	return count
}

// cut is a wall between a mode and its image.
type cut struct {
	of   relabelling
	wall constraint
	sds  float64 // from either mode, in its own standard deviations
	// Behind the wall lie these shares of the posterior: of exact images, of other images, and of modes that are none.
	exact, inexact, collateral float64
	// leftOver is the share of the image that lies before it.
	leftOver float64
}

func (c cut) share() float64     { return c.exact + c.inexact + c.collateral }
func (c cut) misplaced() float64 { return c.collateral + c.leftOver }

// separations returns bounds on the few parameters that best tell a mode from its image, the clearest first.
func (p *plan) separations(mode, image peak) (cuts []cut) {
	const most = 8
	kept, dropped := p.space.cloud(mode.Normal, labelPoints, p.random), p.space.cloud(image.Normal, labelPoints, p.random)
	for j := range p.dim() {
		mean, sd := only(j).moments(kept)
		otherMean, otherSD := only(j).moments(dropped)
		border := mean + (otherMean-mean)*sd/(sd+otherSD)
		c := cut{wall: constraint{only(j), border, math.Inf(1)}, sds: math.Abs(mean-otherMean) / (sd + otherSD)}
		if mean < otherMean {
			c.wall.lower, c.wall.upper = math.Inf(-1), border
		}
		if c.wall.excludes(image.theta[j]) && !c.wall.excludes(mode.theta[j]) {
			cuts = append(cuts, c)
		}
	}
	slices.SortStableFunc(cuts, func(a, b cut) int { return cmp.Compare(b.sds, a.sds) })
	return cuts[:min(len(cuts), most)]
}

// weigh sets the shares from an importance sample, given the mass of each point in each mode. The image is mode own.
func (c *cut) weigh(s space, thetas, masses [][]float64, images []*image, own int) {
	for k, theta := range thetas {
		if !s.admits(theta) {
			continue
		}
		if !c.wall.excludes(c.wall.form.at(theta)) {
			c.leftOver += masses[own][k]
			continue
		}
		for mode, found := range images {
			switch {
			case found == nil:
				c.collateral += masses[mode][k]
			case found.exact:
				c.exact += masses[mode][k]
			default:
				c.inexact += masses[mode][k]
			}
		}
	}
}

func (p *plan) noteCuts(cuts []cut) {
	if cuts == nil {
		return
	}
	var names, walls []string
	judge := "Your priors favour"
	for _, c := range cuts {
		for _, node := range c.of.nodes {
			names = append(names, p.component.Families[node].Name)
		}
		side, border := "above", c.wall.lower
		if math.IsInf(border, -1) {
			side, border = "below", c.wall.upper
		}
		walls = append(walls, fmt.Sprintf("%s was kept %s %.3g", safetext.Quote(weightName(p.component, c.wall.form[0].Parameter)), side, border))
		if !c.of.exact {
			judge = "The model and the data favour"
		}
	}
	slices.Sort(names)
	share := fmt.Sprintf("about %.2g%%", 100*p.labels.cutShare)
	if p.labels.cutShare < 1e-4 {
		share = "less than 0.01%"
	}
	p.labels.note("oriented", "%s one labelling of %s. The rest hold %s of the posterior and would blur means and sds, so %s. orient = false keeps them.",
		judge, safetext.List(slices.Compact(names)), share, strings.Join(walls, ", and "))
}
