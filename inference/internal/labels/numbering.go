package labels

import (
	"cmp"
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/numeric"
	"github.com/varmcmc/bn/inference/internal/transform"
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
	for _, r := range n.withFirst {
		moves = append(moves, r.apply)
	}
	return moves
}

// BySize returns a labelling that numbers the classes of each θ by their size there, and has no other rule. It is for the search that
// finds the best mode, which would otherwise take each copy for a new one.
func BySize(c *posterior.Component) Labelling {
	l := Labelling{component: c}
	for _, s := range symmetriesOf(c) {
		l.addNumbering(numbering{s, s.conventionalOrder()})
	}
	return l
}

// conventionalOrder puts the largest class first. Where ordered classes can only be reversed, it puts last the end in which the
// features sum to more, as the weights of a binary node are kept positive.
func (s *symmetry) conventionalOrder() func(theta []float64) order {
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
		o.sortWithin(s.sets, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
		return o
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

// number moves the points to the conventional order of some classes, and adds the rule that keeps to it.
func (l *labeller) number(s *symmetry) {
	o := s.conventionalOrder()(l.mode)
	l.move(func(theta []float64) { s.renumber(theta, o) })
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
		l.note("numbered", "Nothing in the model tells %s of %s apart, so %s is the largest of them at the best mode, and so on down. Each draw has the "+
			"numbering that is nearest to that mode's. To choose for yourself, give priors that tell them apart.", which, name, safetext.Quote(labels[set[0]]))
	}
}
