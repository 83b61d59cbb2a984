package labels

import (
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/num"
)

// classes are the levels of a node that has more than two, with the maps of θ that renumber them. Where terms share a
// parameter, their nodes can only be renumbered together, as with a mirror.
type classes struct {
	component *posterior.Component
	nodes     []int // parents first
	count     int
	ladders   []ladder
	uses      []int // as from termCounts
}

// A renumbering is a map of θ that changes it in place.
type renumbering struct {
	weights linearMap
	// biases are those of ordered nodes whose shares are put in an order too, which is not linear.
	biases []fallingBiases
	order  order
	// exact says that the likelihood stays as it was.
	exact bool
}

func (r renumbering) apply(theta []float64) {
	r.weights.apply(theta)
	for _, own := range r.biases {
		own.reorder(theta, r.order)
	}
}

// overShares turns a log density of θ into one over coordinates in which the map keeps volumes.
func (r renumbering) overShares(logDensity func(theta []float64) float64) func(theta []float64) float64 {
	return func(theta []float64) float64 {
		sum := logDensity(theta)
		for _, own := range r.biases {
			sum -= own.logJacobian(theta)
		}
		return sum
	}
}

// classesOf returns those of each candidate with more than two levels and a child, in the order of the nodes.
func classesOf(c *posterior.Component, isCandidate func(node int) bool) (all []*classes) {
	hasClasses := func(node int) bool {
		return node < len(c.Families) && c.Kinds[node].States() > 2 && c.Families[node].Children != nil && isCandidate(node)
	}
	groups, uses := coupled(c, hasClasses), termCounts(c)
	for node := range c.Families {
		k := &classes{component: c, nodes: []int{node}, count: c.Kinds[node].States(), uses: uses}
		if at := slices.IndexFunc(groups, func(group []int) bool { return slices.Contains(group, node) }); at >= 0 {
			k.nodes = slices.DeleteFunc(slices.Clone(c.Order), func(other int) bool { return !slices.Contains(groups[at], other) })
		}
		if !hasClasses(node) || node != k.nodes[0] {
			continue
		}
		for _, member := range k.nodes {
			if k.ladders = append(k.ladders, childLadders(c, member)...); !k.areOrdered() {
				k.ladders = append(k.ladders, ownLadders(&c.Families[member])...)
			}
		}
		all = append(all, k)
	}
	return all
}

func (k *classes) areOrdered() bool {
	_, ordered := k.component.Kinds[k.nodes[0]].(kind.Ordered)
	return ordered
}

// allowSwap tells whether nothing but the weights tells the classes a < b apart. A known cell does, and so does an if: the first
// class is the one that a node has when its condition fails.
func (k *classes) allowSwap(a, b int) bool {
	return !slices.ContainsFunc(k.nodes, func(node int) bool {
		f := &k.component.Families[node]
		namesOne := func(c model.Condition) bool { return c.Node == node && (c.State == a || c.State == b) }
		return !f.Hidden || a == 0 && f.Conditions != nil || slices.ContainsFunc(f.Children, func(child int) bool {
			return slices.ContainsFunc(k.component.Families[child].Conditions, namesOne)
		})
	})
}

// swap returns the map with which the classes a < b trade places. For an ordered node it is exact only if the node has no
// parents, and it is not linear.
func (k *classes) swap(a, b int) renumbering {
	var w termWeights
	w.swap(k.ladders, a, b)
	r := renumbering{order: num.Sequence[int](k.count)}
	r.order[a], r.order[b] = b, a
	r.weights, r.exact = w.linearMap(k.uses)
	r.exact = r.exact && k.allowSwap(a, b)
	for i := 0; i < len(k.nodes) && k.areOrdered(); i++ {
		f, own := &k.component.Families[k.nodes[i]], k.freeBiases(k.nodes[i])
		if r.exact = r.exact && len(f.Terms) == len(own) && f.GroupTerms == nil; own != nil {
			r.biases = append(r.biases, own)
		}
	}
	return r
}

// freeBiases returns an ordered node's biases, or nil unless each has a parameter to itself.
func (k *classes) freeBiases(node int) (biases fallingBiases) {
	for _, bias := range basesOf(&k.component.Families[node], model.Term{}) {
		if bias.IsFixed() || k.uses[bias.Parameter] > 1 {
			return nil
		}
		biases = append(biases, bias.Parameter)
	}
	return biases
}

// reversal returns the map that puts ordered classes in the opposite order. The nodes' own weights change sign, and so do their
// biases, which trade places.
func (k *classes) reversal() renumbering {
	var w termWeights
	allowed := true
	for a, b := 0, k.count-1; a < b; a, b = a+1, b-1 {
		w.swap(k.ladders, a, b)
		allowed = allowed && k.allowSwap(a, b)
	}
	for _, node := range k.nodes {
		f := &k.component.Families[node]
		biases := basesOf(f, model.Term{})
		for level, bias := range biases[:(len(biases)+1)/2] {
			w.trade(bias, biases[len(biases)-1-level], -1)
		}
		for i := range f.Terms {
			if !f.Terms[i].IsBias() {
				w.trade(&f.Terms[i], &f.Terms[i], -1)
			}
		}
	}
	weights, exact := w.linearMap(k.uses)
	return renumbering{weights: weights, exact: exact && allowed}
}

// haveGroupEffects tells whether some group effects are differences from the first class. Those of the others are independent, so
// the model with them changes with the class that comes first.
func (k *classes) haveGroupEffects() bool {
	return slices.ContainsFunc(k.nodes, func(node int) bool {
		return !k.areOrdered() && k.component.Families[node].GroupTerms != nil || slopesOn(k.component, node) != nil
	})
}

// alike divides some classes or nodes into sets, within which every swap passes a test. The swaps that pass must form a group, so
// that it is enough to try each against the first of each set.
func alike(members []int, passes func(a, b int) bool) (sets [][]int) {
	for _, class := range members {
		if at := slices.IndexFunc(sets, func(set []int) bool { return passes(set[0], class) }); at >= 0 {
			sets[at] = append(sets[at], class)
		} else {
			sets = append(sets, []int{class})
		}
	}
	return sets
}
