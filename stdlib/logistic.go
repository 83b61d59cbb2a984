package stdlib

import (
	"math"
	"math/rand/v2"

	"github.com/varmcmc/bn/internal/num"
)

func logisticDistribution() Distribution {
	return scaledDistribution("logistic", logistic{},
		"The logistic distribution. On the bias of a node with no parents, logistic(0, 1) makes the node's probability uniform. Its sd is 1.81 times its scale.")
}

type logistic struct{}

func (logistic) logDensity(z float64) float64 { return -num.Softplus(z) - num.Softplus(-z) }
func (logistic) derivative(z float64) float64 { return -math.Tanh(z / 2) }
func (logistic) logTail(z float64) float64    { return -num.Softplus(z) }
func (logistic) draw(rng *rand.Rand) float64  { return logit(openUniform(rng)) }
func (logistic) sd() float64                  { return math.Pi / math.Sqrt(3) }
