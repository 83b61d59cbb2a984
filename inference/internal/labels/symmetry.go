package labels

import (
	"cmp"
	"iter"
	"slices"

	"github.com/varmcmc/bn/inference/internal/numeric"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/num"
)

// An order renumbers some classes: it has, for each new number, the old one.
type order []int

func (o order) isIdentity() bool { return slices.IsSorted(o) }

// A symmetry is some renumberings of classes that keep the likelihood. They are all the orders within some sets, or else the
// reversal of ordered classes. It is read-only.
type symmetry struct {
	*classes
	sets [][]int
	// withFirst has, for each later class of a set, the map of the weights that swaps it with the set's first. Those make every order.
	withFirst map[int]linearMap
	// biases are those of ordered nodes, whose shares follow the order.
	biases []fallingBiases
	// reverse is the one map of a symmetry that has no sets.
	reverse renumbering
	// untold divides the sets further, into those whose classes no informative prior tells apart, and even into those within which
	// no prior changes at all. For a reversal, even has the two ends, as one set or as two.
	untold, even [][]int
}

// symmetriesOf returns those of the hidden nodes with more than two levels.
func symmetriesOf(c *posterior.Component, priors *labelPriors) (all []*symmetry) {
	for _, k := range classesOf(c, func(node int) bool { return c.Families[node].Hidden }) {
		s := k.symmetryWithin(alike(num.Sequence[int](k.count), func(a, b int) bool { return k.swap(a, b).exact }), priors)
		if s == nil && k.areOrdered() {
			if r := k.reversal(); r.exact && priors.leaveUntold(r) {
				s = &symmetry{classes: k, reverse: r, even: alike([]int{0, k.count - 1}, func(int, int) bool { return priors.areEven(r) })}
			}
		}
		if s != nil && s.features() != nil {
			all = append(all, s)
		}
	}
	return all
}

// symmetryWithin returns the orders within some sets, or nil if none has two classes.
func (k *classes) symmetryWithin(sets [][]int, priors *labelPriors) *symmetry {
	s := &symmetry{classes: k, withFirst: map[int]linearMap{}}
	if s.sets = slices.DeleteFunc(sets, func(set []int) bool { return len(set) == 1 }); len(s.sets) == 0 {
		return nil
	}
	for _, set := range s.sets {
		s.untold = append(s.untold, alike(set, func(a, b int) bool { return priors.leaveUntold(k.swap(a, b)) })...)
		s.even = append(s.even, alike(set, func(a, b int) bool { return priors.areEven(k.swap(a, b)) })...)
		for _, class := range set[1:] {
			swap := k.swap(set[0], class)
			s.withFirst[class], s.biases = swap.weights, swap.biases
		}
	}
	return s
}

// isUntold tells whether no informative prior tells any two classes of a set apart.
func (s *symmetry) isUntold() bool { return len(s.untold) == len(s.sets) }

// leftOpen returns the part of the symmetry that the priors do not settle around some points, or nil. Where they leave next to
// nothing to a swap, a rule could only cut off some of what they allow.
func (s *symmetry) leftOpen(priors *labelPriors, points [][]float64) *symmetry {
	if s.isUntold() {
		return s
	}
	isOpen := func(a, b int) bool {
		swap := s.swap(a, b)
		return priors.leaveUntold(swap) || !priors.compare(points, swap.apply).decisive
	}
	var open [][]int
	for _, set := range s.sets {
		var parts [][]int
		for _, class := range set {
			joined := []int{class}
			parts = slices.DeleteFunc(parts, func(part []int) bool {
				joins := slices.ContainsFunc(part, func(other int) bool { return isOpen(other, class) })
				if joins {
					joined = append(joined, part...)
				}
				return joins
			})
			parts = append(parts, slices.Sorted(slices.Values(joined)))
		}
		open = append(open, parts...)
	}
	return s.symmetryWithin(open, priors)
}

func (s *symmetry) isReversal() bool { return s.sets == nil }

// isLinear tells whether all the maps are.
func (s *symmetry) isLinear() bool { return s.biases == nil }

// isEven tells whether the priors are the same under every renumbering.
func (s *symmetry) isEven() bool { return len(s.even) == max(len(s.sets), 1) }

func (s *symmetry) reversed() order {
	o := num.Sequence[int](s.count)
	slices.Reverse(o)
	return o
}

// renumber gives the classes of θ an order, which must be one of the symmetry's.
func (s *symmetry) renumber(theta []float64, o order) {
	s.renumberWeights(theta, o)
	for i := 0; i < len(s.biases) && !o.isIdentity(); i++ {
		s.biases[i].reorder(theta, o)
	}
}

// renumberWeights is the linear part of that.
func (s *symmetry) renumberWeights(theta []float64, o order) {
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
		for o := range s.swapsOf(orders[i]) {
			o.sortWithin(s.even, cmp.Compare[int])
			if !slices.ContainsFunc(orders, func(known order) bool { return slices.Equal(known, o) }) {
				orders = append(orders, o)
			}
		}
	}
	return orders
}

// swapsOf yields a copy of an order for each two classes of a set, with those swapped.
func (s *symmetry) swapsOf(o order) iter.Seq[order] {
	return func(yield func(order) bool) {
		for _, set := range s.sets {
			for at, a := range set {
				for _, b := range set[:at] {
					swapped := slices.Clone(o)
					if swapped[a], swapped[b] = o[b], o[a]; !yield(swapped) {
						return
					}
				}
			}
		}
	}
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
