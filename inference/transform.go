package inference

import (
	"math"

	"github.com/varmcmc/bn/internal/vec"
)

// bound maps a free coordinate x to a value within two ends. With one finite end, the value is
// end ± scale·softplus(±x/scale): a logarithm near the end, and far from it a shift, which keeps straight the ridges
// between weights. With two, it is a sigmoid of x.
type bound struct {
	index               int
	lower, upper, scale float64
}

func (b bound) twoSided() bool { return !math.IsInf(b.lower, 0) && !math.IsInf(b.upper, 0) }

// frame returns the finite end, and the scale with the sign of the side on which θ lies.
func (b bound) frame() (end, unit float64) {
	switch {
	case b.twoSided():
		return b.lower, (b.upper - b.lower) / 4
	case math.IsInf(b.upper, 0):
		return b.lower, b.scale
	}
	return b.upper, -b.scale
}

// at returns θ, dθ/dx and the derivative of log dθ/dx, from u = x/unit through its softplus and sigmoid.
func (b bound) at(softplus, sigmoid float64) (theta, slope, pull float64) {
	end, unit := b.frame()
	if b.twoSided() {
		return min(end+4*unit*sigmoid, b.upper), 4 * sigmoid * (1 - sigmoid), (1 - 2*sigmoid) / unit
	}
	return end + unit*softplus, sigmoid, (1 - sigmoid) / unit
}

func (b bound) place(x float64) float64 {
	_, unit := b.frame()
	var softplus, sigmoid [1]float64
	vec.Softplus(softplus[:], sigmoid[:], []float64{x / unit})
	theta, _, _ := b.at(softplus[0], sigmoid[0])
	return theta
}

// free inverts the map. A θ on or past an end is put a little inside.
func (b bound) free(theta float64) float64 {
	end, unit := b.frame()
	t := (theta - end) / unit
	if !(t > 0) {
		t = 0.1
	}
	if b.twoSided() {
		if t >= 4 {
			t = 3.9
		}
		return unit * math.Log(t/(4-t))
	}
	return unit * (t + math.Log(-math.Expm1(-t)))
}

// logSlope returns log dθ/dx, using log σ(u) = u − softplus(u).
func (b bound) logSlope(u, softplus float64) float64 {
	if b.twoSided() {
		return 2*math.Ln2 + u - 2*softplus
	}
	return u - softplus
}
