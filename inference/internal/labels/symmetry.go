package labels

import (
	"math/rand/v2"
	"slices"

	"github.com/varmcmc/bn/inference/internal/numeric"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/vec"
)

// An order renumbers some classes: it has, for each new number, the old one.
type order []int

func (o order) isIdentity() bool { return slices.IsSorted(o) }

// A symmetry is the renumberings of some classes that change neither the likelihood nor a prior that may be meant to tell them
// apart. They are all the orders within some sets, or else the reversal of ordered classes. It is read-only.
type symmetry struct {
	*classes
	sets [][]int
	// withFirst has, for each later class of a set, the map that swaps it with the set's first. Those make every order.
	withFirst map[int]renumbering
	// reverse is the one map of a symmetry that has no sets.
	reverse renumbering
	// even divides the sets further, into those within which no prior at all changes. For a reversal it has the two ends, as one
	// set or as two.
	even [][]int
}

// symmetriesOf returns those of the hidden nodes with more than two levels.
func symmetriesOf(c *posterior.Component) (all []*symmetry) {
	hidden := classesOf(c, func(node int) bool { return c.Families[node].Hidden })
	if hidden == nil {
		return nil
	}
	priors, points, random := newLabelPriors(c), make([][]float64, priorProbes), rand.New(vec.NewRand())
	for i := range points {
		points[i] = make([]float64, c.Dim)
		c.Prior.Draw(points[i], nil, random)
	}
	isOpen := func(r renumbering) bool {
		// A written prior on an ordered node's biases shows its symmetry only over the shares.
		return r.exact && (priors.keeps(priors.logInformative, points, r.apply) || priors.keeps(r.overShares(priors.logInformative), points, r.apply))
	}
	isEven := func(r renumbering) bool { return priors.keeps(r.overShares(priors.density.LogPrior), points, r.apply) }
	for _, k := range hidden {
		s := &symmetry{classes: k, withFirst: map[int]renumbering{}}
		for _, set := range alike(num.Sequence[int](k.count), func(a, b int) bool { return isOpen(k.swap(a, b)) }) {
			if len(set) == 1 {
				continue
			}
			s.sets, s.even = append(s.sets, set), append(s.even, alike(set, func(a, b int) bool { return isEven(k.swap(a, b)) })...)
			for _, class := range set[1:] {
				s.withFirst[class] = k.swap(set[0], class)
			}
		}
		if s.sets == nil && k.areOrdered() && isOpen(k.reversal()) {
			s.reverse = k.reversal()
			s.even = alike([]int{0, k.count - 1}, func(int, int) bool { return isEven(s.reverse) })
		}
		if s.even != nil && s.features() != nil {
			all = append(all, s)
		}
	}
	return all
}

func (s *symmetry) isReversal() bool { return s.sets == nil }

// isLinear tells whether all the maps are.
func (s *symmetry) isLinear() bool { return s.isReversal() || !s.areOrdered() }

// isEven tells whether the priors are the same under every renumbering.
func (s *symmetry) isEven() bool { return len(s.even) == max(len(s.sets), 1) }

func (s *symmetry) reversed() order {
	o := num.Sequence[int](s.count)
	slices.Reverse(o)
	return o
}

// renumber gives the classes of θ an order, which must be one of the symmetry's.
func (s *symmetry) renumber(theta []float64, o order) {
	if s.isReversal() && !o.isIdentity() {
		s.reverse.apply(theta)
	}
	held := num.Sequence[int](s.count)
	for _, set := range s.sets {
		swapWithFirst := func(class int) {
			if class != set[0] {
				s.withFirst[class].apply(theta)
				held[class], held[set[0]] = held[set[0]], held[class]
			}
		}
		for _, class := range set[1:] {
			if held[class] != o[class] {
				swapWithFirst(slices.Index(held, o[class]))
				swapWithFirst(class)
			}
		}
	}
}

// logSize returns the log of the number of renumberings.
func (s *symmetry) logSize() float64 {
	if s.isReversal() {
		return numeric.LogFactorial(2)
	}
	return logOrders(s.sets)
}

// logOrders returns the log of the number of orders within some sets.
func logOrders(sets [][]int) (sum float64) {
	for _, set := range sets {
		sum += numeric.LogFactorial(len(set))
	}
	return sum
}

// unevenOrders returns one order for each value that the prior takes under the renumberings, and the identity first. Those are
// the orders that ascend within each even set.
func (s *symmetry) unevenOrders() []order {
	orders := []order{num.Sequence[int](s.count)}
	if s.isReversal() && !s.isEven() {
		return append(orders, s.reversed())
	}
	// Any such order is reached from the identity by swaps of two classes, with the even sets sorted after each.
	for i := 0; i < len(orders); i++ {
		for _, set := range s.sets {
			for at, a := range set {
				for _, b := range set[:at] {
					o := slices.Clone(orders[i])
					o[a], o[b] = o[b], o[a]
					o.sortWithin(s.even, func(x, y int) int { return x - y })
					if !slices.ContainsFunc(orders, func(known order) bool { return slices.Equal(known, o) }) {
						orders = append(orders, o)
					}
				}
			}
		}
	}
	return orders
}

// sortWithin sorts the entries at the places of each set.
func (o order) sortWithin(sets [][]int, compare func(x, y int) int) {
	for _, set := range sets {
		entries := make([]int, len(set))
		for i, class := range set {
			entries[i] = o[class]
		}
		slices.SortStableFunc(entries, compare)
		for i, class := range set {
			o[class] = entries[i]
		}
	}
}
