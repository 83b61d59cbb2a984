package labels

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/vec"
)

// An ordered node without parents can give its levels any shares: p_k = σ(b_k) − σ(b_k+1). So its classes can be put in any order,
// though the map of the biases is not linear. It keeps volumes among the shares, whose Jacobian by the biases is Π σ(b)·σ(−b).

// fallingBiases are the parameters that are such a node's biases.
type fallingBiases []int

// sharesIn returns the shares in an order, or nil unless the biases fall.
func (b fallingBiases) sharesIn(theta []float64, o order) (shares []float64) {
	for _, level := range o {
		share := 1.0
		if level > 0 {
			share = num.Sigmoid(theta[b[level-1]])
		}
		if level < len(b) {
			share -= num.Sigmoid(theta[b[level]])
		}
		if !(share > 0) {
			return nil
		}
		shares = append(shares, share)
	}
	return shares
}

// reorder gives the shares an order. It leaves biases that do not fall alone.
func (b fallingBiases) reorder(theta []float64, o order) {
	if shares := b.sharesIn(theta, o); shares != nil {
		for level, j := range b {
			theta[j] = math.Log(vec.Sum(shares[level+1:]) / vec.Sum(shares[:level+1]))
		}
	}
}

func (b fallingBiases) logJacobian(theta []float64) (sum float64) {
	for _, j := range b {
		sum -= math.Log(2 + 2*math.Cosh(theta[j]))
	}
	return sum
}

// A reorderedFactor is the prior of the biases, as a density over the shares, after those are put in an order. The Jacobian of
// θ's own shares is the same in every copy, and cancels.
type reorderedFactor struct {
	factors []prior.Factor
	biases  fallingBiases
	order   order
}

func (f reorderedFactor) imageOf(theta []float64) []float64 {
	image := slices.Clone(theta)
	f.biases.reorder(image, f.order)
	return image
}

// LogDensity implements [density].
func (f reorderedFactor) LogDensity(theta []float64) float64 {
	image := f.imageOf(theta)
	sum := -f.biases.logJacobian(image)
	for _, factor := range f.factors {
		sum += factor.LogDensity(image)
	}
	return sum
}

// AddGradient implements [density], by the chain rule from the new biases through the shares to the old biases.
func (f reorderedFactor) AddGradient(theta, grad []float64, scale float64) {
	shares, image, slopes := f.biases.sharesIn(theta, f.order), f.imageOf(theta), make([]float64, len(grad))
	if shares == nil {
		return
	}
	for _, factor := range f.factors {
		factor.AddGradient(image, slopes, 1)
	}
	byShare := make([]float64, len(shares)) // by the old level
	for below, j := range f.biases {
		slope := slopes[j] + 2*num.Sigmoid(image[j]) - 1
		for level, old := range f.order {
			if level > below {
				byShare[old] += slope / vec.Sum(shares[below+1:])
			} else {
				byShare[old] -= slope / vec.Sum(shares[:below+1])
			}
		}
	}
	for below, j := range f.biases {
		grad[j] += scale * (byShare[below+1] - byShare[below]) * num.Sigmoid(theta[j]) * num.Sigmoid(-theta[j])
	}
}
