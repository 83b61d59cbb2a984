package effects

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/vec"
)

// Averaged over an effect with some sd, σ(η + u) is very near σ(η/√(1 + 0.346·sd²)) (Zeger, Liang and Albert 1988). So where each
// group has one value of a node, the data cannot tell a larger sd from a smaller η, and the posterior is a long thin ridge.

const attenuation = 0.346

// A Ridge is such a line through θ, for the effects of one grouping on the bias of one node.
type Ridge struct {
	// Place is that of the grouping, and Family that of the node.
	Place, Family int
	// SD is the global that is the sd, and First the entry of θ that is the first group's effect.
	SD, First int

	// globals are the node's weights and its other sds. effects are where the effects of each of those sds start, and end.
	globals []int
	effects [][2]int
}

// Ridges returns a ridge for each sd of effects on a bias. It leaves out the sds that are fixed or tied, and correlated effects.
func (m *Model) Ridges() (ridges []Ridge) {
	uses := map[int]int{model.None: 1}
	m.eachVarying(func(_, _ int, v model.Varying) { uses[v.Parameter]++ })
	m.eachVarying(func(family, place int, v model.Varying) {
		isAlone := slices.ContainsFunc(m.Groupings[place].terms, func(t model.GroupTerm) bool { return len(t.Varying) == 1 && t.Varying[0].First == v.First })
		if !v.IsBias() || uses[v.Parameter] > 1 || !isAlone {
			return
		}
		r := Ridge{Place: place, Family: family, SD: v.Parameter, First: v.First, globals: slices.Clone(m.Families[family].Parameters)}
		m.eachVarying(func(otherFamily, otherPlace int, other model.Varying) {
			if otherFamily == family && other.First != v.First && uses[other.Parameter] == 1 {
				r.globals, r.effects = append(r.globals, other.Parameter), append(r.effects, [2]int{other.First, other.First + m.Groupings[otherPlace].Size})
			}
		})
		ridges = append(ridges, r)
	})
	return ridges
}

// EachSD visits each sd that is not fixed, with the range of its effects in θ. A tied one comes once for each range.
func (m *Model) EachSD(visit func(sd, first, end int)) {
	m.eachVarying(func(_, place int, v model.Varying) {
		if !v.IsFixed() {
			visit(v.Parameter, v.First, v.First+m.Groupings[place].Size)
		}
	})
}

func (m *Model) eachVarying(visit func(family, place int, v model.Varying)) {
	for family, f := range m.Families {
		for _, t := range f.GroupTerms {
			for _, v := range t.Varying {
				visit(family, m.Place(t.Grouping), v)
			}
		}
	}
}

// Move multiplies the sd by e^step, and the rest of the node's predictor by as much as makes up for that. It leaves the ridge's own
// effects alone, and returns the log Jacobian of the globals. It also scales the node's other effects with
// their sds, and the Jacobian of those effects cancels the change in their density.
func (r Ridge) Move(theta []float64, step float64) (logJacobian float64) {
	before := 1 + attenuation*theta[r.SD]*theta[r.SD]
	theta[r.SD] *= math.Exp(step)
	factor := math.Sqrt((1 + attenuation*theta[r.SD]*theta[r.SD]) / before)
	for _, j := range r.globals {
		theta[j] *= factor
	}
	for _, span := range r.effects {
		vec.Scale(theta[span[0]:span[1]], factor)
	}
	return step + float64(len(r.globals))*math.Log(factor)
}
