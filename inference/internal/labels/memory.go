package labels

import (
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
)

// ChooseBytes returns the working memory of Choose: a cloud, a copy of every prior for each folded copy, and a
// permutation for each pair of interchangeable nodes.
func ChooseBytes(u work.Unit) float64 {
	const priorBytes = 400
	copies := 1.0
	for _, f := range u.Component.Families {
		if f.Hidden {
			copies *= float64(f.Kind.States())
		}
	}
	bytes := transform.CloudBytes(u, CloudSize) + priorBytes*float64(u.Dim())*min(copies, maxCopies)
	for _, group := range interchangeable(u.Component, mirrorsOf(u.Component), func([]int) bool { return true }) {
		bytes += u.PointsBytes(len(group) * len(group) / 2)
	}
	return bytes
}

// RelabellingsBytes returns the memory of Relabellings with that budget. Those of a pair of nodes are about five, and
// share one permutation.
func RelabellingsBytes(u work.Unit, budget int) float64 {
	latent := len(work.LatentNodes(u.Component))
	pairs := min(latent*latent/2, budget/5+latent)
	return u.PointsBytes(pairs) + 1024*float64(pairs) + swapsBytes(u)
}

// swapsBytes returns the memory of the maps that renumber classes, and of their features. There is a map for each level, which
// may change every parameter of the node and its children.
func swapsBytes(u work.Unit) (bytes float64) {
	const changeBytes = 100
	for _, node := range work.LatentNodes(u.Component) {
		if f := &u.Component.Families[node]; f.Kind.States() > 2 {
			for _, family := range append([]int{node}, f.Children...) {
				bytes += changeBytes * float64(f.Kind.States()*len(u.Component.Families[family].Parameters))
			}
		}
	}
	return bytes
}

// Bytes returns the memory of the labelling: the maps of its steps, and its folded prior.
func (l Labelling) Bytes(u work.Unit) (bytes float64) {
	const priorBytes = 200
	if l.NumbersClasses() {
		bytes = swapsBytes(u)
	}
	for _, r := range l.rules {
		bytes += u.PointsBytes(len(r.rivals))
	}
	for _, priors := range l.folded {
		bytes += priorBytes * float64(len(priors))
	}
	return bytes
}
