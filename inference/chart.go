package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/vec"
)

// chart evaluates a space, with scratch memory for one goroutine.
type chart struct {
	space
	u, softplus, sigmoid []float64
	slope, pull          []float64 // by bound, at the last point
	sum                  vec.Block
}

func (s space) newChart() *chart {
	n := max(len(s.bounds), vec.Lanes)
	memory := make([]float64, 5*n)
	return &chart{
		space:    s,
		u:        memory[:n],
		softplus: memory[n : 2*n],
		sigmoid:  memory[2*n : 3*n],
		slope:    memory[3*n : 4*n],
		pull:     memory[4*n:],
	}
}

// place sets θ from x and returns the log Jacobian.
func (c *chart) place(theta, x []float64) (logJacobian float64) {
	copy(theta, x)
	n := len(c.bounds)
	if n == 0 {
		return 0
	}
	for i, b := range c.bounds {
		_, unit := b.frame()
		c.u[i] = x[b.index] / unit
	}
	vec.Softplus(c.softplus[:n], c.sigmoid[:n], c.u[:n])
	for i, b := range c.bounds {
		theta[b.index], c.slope[i], c.pull[i] = b.at(c.softplus[i], c.sigmoid[i])
		logJacobian += b.logSlope(c.u[i], c.softplus[i])
	}
	c.unshear(theta)
	return logJacobian
}

// pullBack turns the gradient in θ, at the point last placed, into that of the density of x.
func (c *chart) pullBack(grad []float64) {
	for _, h := range c.shears {
		for _, added := range h.added {
			grad[added.Parameter] -= added.Value * grad[h.pivot]
		}
	}
	for i, b := range c.bounds {
		grad[b.index] = grad[b.index]*c.slope[i] + c.pull[i]
	}
}

// placeBatch sets θ from x, and adds the log Jacobian to sum, or −Inf where θ is not admitted.
func (c *chart) placeBatch(theta, x []vec.Block, sum *vec.Block) {
	copy(theta, x)
	u, softplus, sigmoid := c.u[:vec.Lanes], c.softplus[:vec.Lanes], c.sigmoid[:vec.Lanes]
	for _, b := range c.bounds {
		end, unit := b.frame()
		clear(u)
		vec.Axpy(u, 1/unit, x[b.index][:])
		vec.Softplus(softplus, sigmoid, u)
		placed := &theta[b.index]
		if b.twoSided() {
			for lane := range sum {
				placed[lane], _, _ = b.at(softplus[lane], sigmoid[lane])
				sum[lane] += b.logSlope(u[lane], softplus[lane])
			}
			continue
		}
		for lane := range sum {
			placed[lane] = end + unit*softplus[lane]
			sum[lane] += u[lane] - softplus[lane]
		}
	}
	for _, h := range slices.Backward(c.shears) {
		h.added.addBatch(&theta[h.pivot], -1, theta)
	}
	for _, wall := range c.walls {
		c.sum = vec.Block{}
		wall.form.addBatch(&c.sum, 1, theta)
		for lane, value := range &c.sum {
			if wall.excludes(value) {
				sum[lane] = math.Inf(-1)
			}
		}
	}
}
