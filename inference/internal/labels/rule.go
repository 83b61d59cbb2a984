package labels

import (
	"math"

	"github.com/varmcmc/bn/inference/internal/transform"
)

// rule settles one binary node: which of some interchangeable nodes takes its place, and which of its classes is 1.
type rule struct {
	node   int
	mirror mirror
	// kept is the largest among the rivals' forms, and is positive if the node is oriented.
	kept   transform.Form
	rivals []rival
	// oriented says that the rule settles the node's labels too. Rivals are then compared by size.
	oriented bool
	// decisive says that the priors left next to nothing on the other side, so that the rule takes nothing away.
	decisive bool
	// symmetric says that the priors are the same on both sides.
	symmetric bool
}

// rival is a node that could take a rule's place.
type rival struct {
	form     transform.Form // its counterpart of kept
	exchange []int          // the permutation with which it would
}

func (r rule) constraints() (constraints []transform.Constraint) {
	if r.rivals == nil {
		return []transform.Constraint{transform.NonNegative(r.kept)}
	}
	for _, other := range r.rivals {
		constraints = append(constraints, transform.NonNegative(r.kept.Plus(-1, other.form)))
		if r.oriented {
			constraints = append(constraints, transform.NonNegative(r.kept.Plus(1, other.form)))
		}
	}
	return constraints
}

// winner returns the rival that belongs in the rule's place, or nil if its own node does.
func (r rule) winner(theta []float64) (winner *rival) {
	size := func(f transform.Form) float64 {
		if r.oriented {
			return math.Abs(f.At(theta))
		}
		return f.At(theta)
	}
	largest := size(r.kept)
	for i := range r.rivals {
		if value := size(r.rivals[i].form); value > largest {
			winner, largest = &r.rivals[i], value
		}
	}
	return winner
}

func (r rule) breaks(theta []float64) bool {
	return r.winner(theta) != nil || r.oriented && r.kept.At(theta) < 0
}

func (r rule) apply(vectors [][]float64) (changed bool) {
	if winner := r.winner(vectors[0]); winner != nil {
		for _, v := range vectors {
			permute(v, winner.exchange)
		}
		changed = true
	}
	if r.oriented && r.kept.At(vectors[0]) < 0 {
		for _, v := range vectors {
			r.mirror.apply(v)
		}
		changed = true
	}
	return changed
}

func (r rule) moves() (moves []func(theta []float64)) {
	if r.oriented {
		moves = append(moves, r.mirror.apply)
	}
	for _, other := range r.rivals {
		moves = append(moves, func(theta []float64) { permute(theta, other.exchange) })
	}
	return moves
}
