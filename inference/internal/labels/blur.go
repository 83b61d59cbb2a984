package labels

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/varmcmc/bn/internal/vec"
)

// A mode can be a poor pivot. With one class too many, the best mode often splits a class in two, while most draws keep that class
// whole and leave the spare one nearly empty. The whole class is about as near to either half, so it takes turns between their
// numbers, and both get means that no class has. Draws show this, and can then be the pivot themselves. They are renumbered
// until they agree, as Stephens (2000) does with the rows' class probabilities.

const (
	// blurNats is by how much a renumbering of the draws must lower the sum of the features' log sds, to show a blur. Sorting two
	// classes that are truly alike gains about 1 at most.
	blurNats = 2
	// sharpeningRounds bounds the turns between measuring the pivot and renumbering the draws. A few are usually enough.
	sharpeningRounds = 20
)

// Sharpened returns a copy of some draws θ, each with the numbering that brings it nearest to the others. It returns nil unless the
// labelling, which the draws must keep to, blurs some classes.
func (l Labelling) Sharpened(draws [][]float64) (sharp [][]float64) {
	if !l.NumbersClasses() || len(draws) < CloudSize {
		return nil
	}
	for _, theta := range draws {
		sharp = append(sharp, slices.Clone(theta))
	}
	gain := 0.0
	for _, n := range l.numberings {
		gain += n.sharpen(sharp)
	}
	if !(gain > blurNats) {
		return nil
	}
	return sharp
}

// sharpen renumbers some draws until each is nearest to their own pivot. It returns the fall in the sum of the features' log sds.
func (s *symmetry) sharpen(draws [][]float64) (gain float64) {
	p := newPivot(s, draws)
	before := vec.Sum(p.logSDs)
	for round, changed := 0, true; changed && round < sharpeningRounds; round++ {
		changed = false
		for _, theta := range draws {
			changed = numbering{s, p.nearestOrder}.apply([][]float64{theta}) || changed
		}
		p = newPivot(s, draws)
	}
	return before - vec.Sum(p.logSDs)
}

// LoosestShare returns the largest sd, over some points θ, of the logarithm of a numbered class's share. It is 0 without such classes.
func (l Labelling) LoosestShare(points [][]float64) (sd float64) {
	for _, n := range l.numberings {
		shares, logs := l.component.Shares(n.nodes[0]), make([][]float64, n.count)
		for _, theta := range points {
			for class, share := range shares.At(theta) {
				logs[class] = append(logs[class], math.Log(share))
			}
		}
		for _, own := range logs {
			sd = max(sd, stat.StdDev(own, nil))
		}
	}
	return sd
}
