package effects

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/vec"
)

// An Integrator gives the likelihood of each group's rows with the group's own effects integrated out, and those of the groups
// within it. That is how likely the rows are for a group that has not been seen. It belongs to one goroutine.
//
// It averages over a Latin hypercube in the coordinates of a chart: each coordinate runs through the same quantiles of a widened
// normal, in an order of its own. The weights are scaled so that a group whose quadratic is exact gets the exact answer.
type Integrator struct {
	evaluator *Evaluator
	sums      likelihood.GroupSums
	// points has the quantiles, and orders some permutations of them. A coordinate's number picks two, and its order is one
	// after the other.
	points, logWeights []float64
	orders             [][]int
	// holders has, for each level, the integrated group that each of its groups lies in. It is nil for that grouping itself.
	holders [][]int32
	// logNormal and logWeight are by group, at one point. mass and total are sums over the points so far, as logs.
	logNormal, logWeight, mass, total []float64
}

// ChartWithin returns the chart of a grouping's effects, and of those of all that are nested in it.
func (q *Quadratic) ChartWithin(place int) *Chart {
	m := q.model
	return q.newChart(m.partition(slices.DeleteFunc(m.withEffects(), func(k int) bool { return k != place && !m.isNested(k, place) })))
}

// NewIntegrator returns one with so many points, for the chart that is ChartWithin that grouping.
func (c *Chart) NewIntegrator(place, points int) *Integrator {
	// The number of orders is a prime, so that the coordinates of one group seldom share one. Their pairs serve 63,001 coordinates.
	const orders = 251
	size := c.model.Groupings[place].Size
	n := &Integrator{
		evaluator: c.NewEvaluator(), sums: likelihood.GroupSums{Grouping: place, Sums: make([]float64, size+1)},
		logNormal: make([]float64, size), logWeight: make([]float64, size), mass: make([]float64, size), total: make([]float64, size),
	}
	if c.Dim == 0 {
		points = 1
	}
	// The points are wider than a normal's, and the more so the further out, to reach the long tail of a group whose rows are
	// all alike. In many dimensions that would make the weights uneven, so it is shared among them.
	stretch := 1 / max(float64(c.Dim)/float64(size), 1)
	for i := range points {
		quantile := distuv.UnitNormal.Quantile((float64(i) + 0.5) / float64(points))
		n.points = append(n.points, (1+0.6*stretch)*math.Sinh(stretch*quantile)/stretch)
		n.logWeights = append(n.logWeights, quantile*quantile/2+math.Log(math.Cosh(stretch*quantile)))
	}
	random := rand.New(vec.NewRand(uint64(points)))
	for range orders {
		n.orders = append(n.orders, random.Perm(points))
	}
	for _, l := range c.Levels {
		if n.holders = append(n.holders, nil); l.Place != place {
			n.holders[len(n.holders)-1] = l.within[place]
		}
	}
	return n
}

// LogLikelihoods returns that of each group at θ, without the likelihood's constant. The result belongs to the integrator.
func (n *Integrator) LogLikelihoods(theta []float64) []float64 {
	e := n.evaluator
	e.Hold(theta)
	for group := range n.mass {
		n.mass[group], n.total[group] = math.Inf(-1), math.Inf(-1)
	}
	for i := range n.points {
		n.setPoint(i)
		e.Log(theta, n.sums)
		vec.Axpy(n.sums.Sums[:len(n.mass)], 1, n.logWeight)
		vec.LogAddExp(n.mass, n.mass, n.sums.Sums[:len(n.mass)])
		vec.Axpy(n.logNormal, 1, n.logWeight)
		vec.LogAddExp(n.total, n.total, n.logNormal)
	}
	vec.Axpy(n.mass, -1, n.total)
	return n.mass
}

// setPoint sets the coordinates, and each group's log weight and standard normal log density.
func (n *Integrator) setPoint(i int) {
	clear(n.logNormal)
	clear(n.logWeight)
	for level, l := range n.evaluator.Levels {
		z := l.Coordinates(n.evaluator.Z)
		for a := range l.Width {
			for group := range l.Size {
				number, count := l.Offset+group*l.Width+a, len(n.orders)
				k, holder := n.orders[number%count][n.orders[number/count%count][i]], group
				if n.holders[level] != nil {
					holder = int(n.holders[level][group])
				}
				z[a*l.Size+group] = n.points[k]
				n.logNormal[holder] -= n.points[k] * n.points[k] / 2
				n.logWeight[holder] += n.logWeights[k]
			}
		}
	}
}
