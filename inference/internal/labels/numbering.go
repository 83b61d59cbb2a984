package labels

import (
	"cmp"
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/numeric"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
)

// No bound on one weight can settle three or more classes: it would cut through the posterior wherever two classes are alike in that
// weight, and blur both. So the classes of the best mode are numbered by size, and any θ is given the numbering that brings it nearest
// to that mode (Marin, Mengersen and Robert 2005). The distance of class a from the mode's class b is
//
//	Σ over features of  ((feature of a − its mean in b) / its sd in b)² / 2 + log sd,
//
// and the numbering is that with the least sum. The θ that need no renumbering are one copy of the posterior.

// A numbering is the step of a labelling that settles the classes of a symmetry.
type numbering struct {
	*symmetry
	// orderAt returns the order that takes θ to the chosen copy.
	orderAt func(theta []float64) order
}

func (n numbering) breaks(theta []float64) bool { return !n.orderAt(theta).isIdentity() }

func (n numbering) apply(vectors [][]float64) (changed bool) {
	o := n.orderAt(vectors[0])
	for _, v := range vectors {
		n.renumber(v, o)
	}
	return !o.isIdentity()
}

func (n numbering) constraints() []transform.Constraint {
	return []transform.Constraint{{Outside: n.breaks}}
}

func (n numbering) moves() (moves []func(theta []float64)) {
	if n.isReversal() {
		return append(moves, n.reverse.apply)
	}
	for _, swap := range n.withFirst {
		moves = append(moves, swap.apply)
	}
	return moves
}

// Provisional returns a labelling that gives the classes of each θ their conventional order there, and has no other rule. It is for
// the search that finds the best mode, which would otherwise take each copy for a new one.
func Provisional(c *posterior.Component) Labelling {
	l := Labelling{component: c}
	if !slices.ContainsFunc(c.Families, func(f likelihood.Family) bool { return f.Hidden && f.Kind.States() > 2 }) {
		return l
	}
	priors := newLabelPriors(c)
	for _, s := range symmetriesOf(c, priors) {
		l.addNumbering(numbering{s, s.conventionalOrder(priors)})
	}
	return l
}

// conventionalOrder puts the largest class first, unless informative priors favour another order. Where ordered classes can only be
// reversed, it puts last the end in which the features sum to more, as the weights of a binary node are kept positive.
func (s *symmetry) conventionalOrder(priors *labelPriors) func(theta []float64) order {
	if s.isReversal() {
		rise := s.rise()
		return func(theta []float64) order {
			if rise.At(theta) < 0 {
				return s.reversed()
			}
			return num.Sequence[int](s.count)
		}
	}
	shares := s.component.Shares(s.nodes[0])
	return func(theta []float64) order {
		o, sizes := order(num.Sequence[int](s.count)), shares.At(theta)
		bySize := func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) }
		if o.sortWithin(s.sets, bySize); !s.isUntold() {
			o = s.favoured(o, theta, priors)
			o.sortWithin(s.untold, bySize)
		}
		return o
	}
}

// favoured improves an order by swaps, for as long as the informative priors clearly favour one.
func (s *symmetry) favoured(o order, theta []float64, priors *labelPriors) order {
	logPrior := func(o order) float64 {
		image := slices.Clone(theta)
		s.renumber(image, o)
		return priors.logInformative(image)
	}
	// The order by size may break the bounds of several priors, and then no one swap mends it.
	if math.IsInf(logPrior(o), -1) {
		o = num.Sequence[int](s.count)
	}
	for {
		var best order
		needed := logPrior(o) + math.Log(FavouringOdds)
		for swapped := range s.swapsOf(o) {
			if value := logPrior(swapped); value > needed {
				best, needed = swapped, value
			}
		}
		if best == nil {
			return o
		}
		o = best
	}
}

// rise returns the sum over the features of the last class less the first. Those of a softmax child sum to 0, so if there are no
// others it takes the last feature alone.
func (s *symmetry) rise() (rise transform.Form) {
	var last transform.Form
	for _, f := range s.features() {
		last = f[s.count-1].Plus(-1, f[0])
		rise = rise.Plus(1, last)
	}
	const rounding = 1e-9
	if !slices.ContainsFunc(rise, func(c prior.Coefficient) bool { return math.Abs(c.Value) > rounding }) {
		return last
	}
	return rise
}

// A pivot is the mode that numberings are measured against. It is read-only.
type pivot struct {
	*symmetry
	// forms gives the features of each class in turn, and means and scales have their layout. A scale is 1 / (√2 sd).
	forms         *vec.Sparse
	means, scales []float64
	logSDs        []float64 // by class, summed over the features
}

// newPivot takes the points that stand for the mode.
func newPivot(s *symmetry, points [][]float64) *pivot {
	const leastSD = 1e-9 // for a feature that no free weight is in
	p, features := &pivot{symmetry: s, logSDs: make([]float64, s.count)}, s.features()
	start, index, coef := []int32{0}, []int32(nil), []float64{}
	for class := range s.count {
		for _, f := range features {
			for _, c := range f[class] {
				index, coef = append(index, int32(c.Parameter)), append(coef, c.Value)
			}
			mean, sd := f[class].Moments(points)
			sd = max(sd, leastSD)
			start, p.means, p.scales = append(start, int32(len(index))), append(p.means, mean), append(p.scales, 1/(math.Sqrt2*sd))
			p.logSDs[class] += math.Log(sd)
		}
	}
	p.forms = vec.NewSparse(start, index, coef)
	return p
}

// nearestOrder returns the order that brings θ nearest to the mode.
func (p *pivot) nearestOrder(theta []float64) order {
	values, size := make([]float64, len(p.means)), len(p.means)/p.count
	p.forms.Apply(values, theta)
	distance := func(a, b int) float64 {
		sum, means, scales := p.logSDs[b], p.means[b*size:][:size], p.scales[b*size:][:size]
		for i, value := range values[a*size:][:size] {
			z := (value - means[i]) * scales[i]
			sum += z * z
		}
		return sum
	}
	o := order(num.Sequence[int](p.count))
	if p.isReversal() {
		gain := 0.0
		for class := range p.count {
			gain += distance(class, class) - distance(p.count-1-class, class)
		}
		if gain > 0 {
			slices.Reverse(o)
		}
	}
	for _, set := range p.sets {
		costs, isSettled := make([]float64, 0, len(set)*len(set)), true
		for i, a := range set {
			for _, b := range set {
				costs = append(costs, distance(a, b))
			}
			row := costs[i*len(set):]
			isSettled = isSettled && !(slices.Min(row) < row[i])
		}
		// Most often each class is nearest to its own.
		if !isSettled {
			for i, row := range numeric.Assign(costs, len(set)) {
				o[set[i]] = set[row]
			}
		}
	}
	return o
}

// putInOrder moves the points to the conventional order of some classes.
func (l *labeller) putInOrder(s *symmetry) {
	o := s.conventionalOrder(l.priors)(l.mode)
	l.move(func(theta []float64) { s.renumber(theta, o) })
}

// openSymmetries returns those that need a numbering, and marks their nodes as open.
func (l *labeller) openSymmetries() (open []*symmetry) {
	for _, s := range symmetriesOf(l.component, l.priors) {
		l.putInOrder(s)
		if s = s.leftOpen(l.priors, l.points); s != nil {
			open = append(open, s)
			for _, node := range s.nodes {
				l.open[node] = true
			}
		}
	}
	return open
}

// noteUnordered speaks up where nodes with classes could trade places. No rule puts those in order.
func (l *labeller) noteUnordered(symmetries []*symmetry) {
	c := l.component
	canTrade := func(a, b int) bool {
		if c.Kinds[a] != c.Kinds[b] || !slices.Equal(c.Families[a].Children, c.Families[b].Children) {
			return false
		}
		permutation, exact := exchange(c, a, b)
		return exact && l.priors.indifferent(l.points, func(theta []float64) { permute(theta, permutation) })
	}
	var nodes []int
	for _, s := range symmetries {
		nodes = append(nodes, s.nodes[0])
	}
	for _, group := range alike(nodes, canTrade) {
		if len(group) > 1 {
			l.note("unordered", "The hidden nodes %s are interchangeable, and may trade places between draws. So read only queries on other "+
				"nodes, or give each a child of its own.", safetext.List(l.names(group)))
		}
	}
}

// number adds the rule that keeps some classes to their conventional order.
func (l *labeller) number(s *symmetry) {
	l.putInOrder(s)
	for _, node := range s.nodes {
		l.pending[node] = false
	}
	l.addNumbering(numbering{s, newPivot(s, l.points).nearestOrder})

	name, labels := safetext.List(l.names(s.nodes)), l.component.Labels(s.nodes[0])
	if s.isReversal() {
		l.note("numbered", "Nothing in the model says which end of %s is %s, so that is the end at which its children are higher on the whole. "+
			"To choose for yourself, give priors that tell the ends apart.", name, safetext.Quote(labels[s.count-1]))
	}
	for _, set := range s.sets {
		which := "the classes"
		if len(set) < s.count {
			var some []string
			for _, class := range set {
				some = append(some, labels[class])
			}
			which += " " + safetext.List(some)
		}
		if !slices.ContainsFunc(s.untold, func(untold []int) bool { return slices.Equal(untold, set) }) {
			l.note("numbered", "Your priors tell %s of %s apart too weakly to keep them from trading places. So each draw has the numbering that is "+
				"nearest to %s, in the order that the priors favour, or else by size. orient = false leaves the draws as they are.", which, name, l.pivotName)
			continue
		}
		l.note("numbered", "Nothing in the model tells %s of %s apart, so %s is the largest of them at %s, and so on down. Each draw has the "+
			"numbering that is nearest to that. To choose for yourself, give priors that tell them apart.", which, name, safetext.Quote(labels[set[0]]), l.pivotName)
	}
}
