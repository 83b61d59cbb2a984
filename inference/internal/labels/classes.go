package labels

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/vec"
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
	apply func(theta []float64)
	// exact says that the likelihood stays as it was.
	exact bool
	// biases, unless it is nil, says that the map is not linear. It trades the probabilities that these give to two levels.
	biases []int
}

// overShares turns a log density of θ into one over coordinates in which the map keeps volumes. Those have the probabilities in place
// of the biases, and the Jacobian is Π σ(b)·σ(−b).
func (r renumbering) overShares(logDensity func(theta []float64) float64) func(theta []float64) float64 {
	return func(theta []float64) float64 {
		sum := logDensity(theta)
		for _, j := range r.biases {
			sum += math.Log(2 + 2*math.Cosh(theta[j]))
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
	weights, exact := w.linearMap(k.uses)
	exact = exact && k.allowSwap(a, b)
	if !k.areOrdered() {
		return renumbering{apply: weights.apply, exact: exact}
	}
	var biases [][]int
	for _, node := range k.nodes {
		own := k.freeBiases(node)
		exact = exact && own != nil && len(k.component.Families[node].Terms) == len(own) && k.component.Families[node].GroupTerms == nil
		biases = append(biases, own)
	}
	return renumbering{exact: exact, biases: slices.Concat(biases...), apply: func(theta []float64) {
		weights.apply(theta)
		for _, own := range biases {
			swapShares(theta, own, a, b)
		}
	}}
}

// freeBiases returns the parameters of an ordered node's biases, or nil unless each has one to itself.
func (k *classes) freeBiases(node int) (parameters []int) {
	for _, bias := range basesOf(&k.component.Families[node], model.Term{}) {
		if bias.IsFixed() || k.uses[bias.Parameter] > 1 {
			return nil
		}
		parameters = append(parameters, bias.Parameter)
	}
	return parameters
}

// swapShares changes falling biases so that two levels trade their probabilities. It leaves any others alone.
func swapShares(theta []float64, biases []int, a, b int) {
	atLeast, shares := 1.0, make([]float64, len(biases)+1)
	for level, j := range biases {
		above := 1 / (1 + math.Exp(-theta[j]))
		shares[level], atLeast = atLeast-above, above
	}
	if shares[len(biases)] = atLeast; biases == nil || !(slices.Min(shares) > 0) {
		return
	}
	shares[a], shares[b] = shares[b], shares[a]
	for level, j := range biases {
		theta[j] = math.Log(vec.Sum(shares[level+1:]) / vec.Sum(shares[:level+1]))
	}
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
	return renumbering{apply: weights.apply, exact: exact && allowed}
}

// haveGroupEffects tells whether some group effects are differences from the first class. Those of the others are independent, so
// the model with them changes with the class that comes first.
func (k *classes) haveGroupEffects() bool {
	return slices.ContainsFunc(k.nodes, func(node int) bool {
		return !k.areOrdered() && k.component.Families[node].GroupTerms != nil || slopesOn(k.component, node) != nil
	})
}

// alike divides some classes into sets, within which every swap passes a test. The swaps that pass must form a group, so that
// it is enough to try each class against the first of each set.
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
