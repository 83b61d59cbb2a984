package transform

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/vec"
)

// A Chart evaluates the map of a space, with scratch memory for one goroutine.
type Chart struct {
	Space
	u, softplus, sigmoid []float64
	slope, logSlopeGrad  []float64 // by interval, at the last point
	sum                  vec.Block
	point                []float64 // one lane of a batch
}

// NewChart returns a chart of the space.
func (s Space) NewChart() *Chart {
	n := max(len(s.intervals), vec.Lanes)
	memory := make([]float64, 5*n)
	return &Chart{
		Space:        s,
		u:            memory[:n],
		softplus:     memory[n : 2*n],
		sigmoid:      memory[2*n : 3*n],
		slope:        memory[3*n : 4*n],
		logSlopeGrad: memory[4*n:],
	}
}

// Place sets θ from x and returns the log Jacobian.
func (c *Chart) Place(theta, x []float64) (logJacobian float64) {
	copy(theta, x)
	n := len(c.intervals)
	if n == 0 {
		return 0
	}
	for i, v := range c.intervals {
		_, unit := v.frame()
		c.u[i] = x[v.index] / unit
	}
	vec.Softplus(c.softplus[:n], c.sigmoid[:n], c.u[:n])
	for i, v := range c.intervals {
		theta[v.index], c.slope[i], c.logSlopeGrad[i] = v.at(c.softplus[i], c.sigmoid[i])
		logJacobian += v.logSlope(c.u[i], c.softplus[i])
	}
	c.Unshear(theta)
	return logJacobian
}

// PullBack turns the gradient in θ, at the point last placed, into that of the density of x.
func (c *Chart) PullBack(grad []float64) {
	for _, h := range c.shears {
		for _, added := range h.added {
			grad[added.Parameter] -= added.Value * grad[h.pivot]
		}
	}
	for i, v := range c.intervals {
		grad[v.index] = grad[v.index]*c.slope[i] + c.logSlopeGrad[i]
	}
}

// placeBatch sets θ from x, and adds the log Jacobian to sum, or −Inf where θ is not admitted.
func (c *Chart) placeBatch(theta, x []vec.Block, sum *vec.Block) {
	copy(theta, x)
	u, softplus, sigmoid := c.u[:vec.Lanes], c.softplus[:vec.Lanes], c.sigmoid[:vec.Lanes]
	for _, v := range c.intervals {
		end, unit := v.frame()
		clear(u)
		vec.Axpy(u, 1/unit, x[v.index][:])
		vec.Softplus(softplus, sigmoid, u)
		placed := &theta[v.index]
		if v.twoSided() {
			for lane := range sum {
				placed[lane], _, _ = v.at(softplus[lane], sigmoid[lane])
				sum[lane] += v.logSlope(u[lane], softplus[lane])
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
	for _, k := range c.unmapped {
		if k.Outside != nil {
			c.point = num.Resize(c.point, len(theta))
			for lane := range sum {
				if gauss.GetLane(c.point, theta, lane); k.Outside(c.point) {
					sum[lane] = math.Inf(-1)
				}
			}
			continue
		}
		c.sum = vec.Block{}
		k.Form.addBatch(&c.sum, 1, theta)
		for lane, value := range &c.sum {
			if k.excludesValue(value) {
				sum[lane] = math.Inf(-1)
			}
		}
	}
}
