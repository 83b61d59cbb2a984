package effects

import (
	"slices"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/model"
)

// One grouping is nested in another if all the rows of each of its groups lie in one group of the other. That is found from
// the rows, so classes with labels of their own count as nested in their schools, whether or not the model says (1 | a/b).

// nest returns some of the graph's groupings, from few groups to many, with what each is nested in.
func nest(d *dataset.Dataset, indexes []int) (groupings []*Grouping) {
	ofRows, filled := map[int][]int32{}, map[int]int{}
	for _, index := range indexes {
		g := &Grouping{Index: index, Size: d.Graph.Groupings[index].Size}
		groupings, ofRows[index] = append(groupings, g), d.Frame.Groups(&d.Graph.Groupings[index])
		hasRows := make([]bool, g.Size)
		for _, group := range ofRows[index] {
			if group != model.None && !hasRows[group] {
				hasRows[group] = true
				filled[index]++
			}
		}
	}
	slices.SortStableFunc(groupings, func(a, b *Grouping) int { return filled[a.Index] - filled[b.Index] })
	for k, g := range groupings {
		for _, outer := range groupings[:k] {
			g.within = append(g.within, dataset.Holders(ofRows[g.Index], ofRows[outer.Index], g.Size))
		}
	}
	return groupings
}

// A Hierarchy is the places of some of a model's groupings, each nested in those before it.
type Hierarchy []int

func (m *Model) isNested(inner, outer int) bool {
	return outer < inner && m.Groupings[inner].within[outer] != nil
}

// withEffects returns the places of the groupings that have any.
func (m *Model) withEffects() (places []int) {
	for k, g := range m.Groupings {
		if g.Width > 0 {
			places = append(places, k)
		}
	}
	return places
}

// Hierarchies returns ones that between them have every grouping, and of which none can be made longer. So a, b and a:b
// give two, and a:b is in both.
func (m *Model) Hierarchies() (hierarchies []Hierarchy) {
	all := m.withEffects()
	for _, start := range all {
		if !slices.ContainsFunc(hierarchies, func(h Hierarchy) bool { return slices.Contains(h, start) }) {
			hierarchies = append(hierarchies, m.longest(start, all))
		}
	}
	return hierarchies
}

// partition divides some groupings into hierarchies.
func (m *Model) partition(places []int) (hierarchies []Hierarchy) {
	for places = slices.Clone(places); len(places) > 0; {
		h := m.longest(places[0], places)
		hierarchies, places = append(hierarchies, h), slices.DeleteFunc(places, func(k int) bool { return slices.Contains(h, k) })
	}
	return hierarchies
}

// longest returns a hierarchy with one grouping, and as many of some others as fit in.
func (m *Model) longest(start int, others []int) Hierarchy {
	h := Hierarchy{start}
	for _, k := range others {
		if !slices.ContainsFunc(h, func(member int) bool { return !m.isNested(max(k, member), min(k, member)) }) {
			h = append(h, k)
		}
	}
	slices.Sort(h)
	return h
}

// tiedTo returns the groupings outside a hierarchy whose effects change with its sds, because some sds are tied.
func (m *Model) tiedTo(h Hierarchy) []int {
	all := slices.Clone([]int(h))
	for i := 0; i < len(all); i++ {
		for k, g := range m.Groupings {
			if !slices.Contains(all, k) && slices.ContainsFunc(g.Spreads, func(j int) bool { return slices.Contains(m.Groupings[all[i]].Spreads, j) }) {
				all = append(all, k)
			}
		}
	}
	return slices.Sorted(slices.Values(all[len(h):]))
}
