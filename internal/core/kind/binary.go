package kind

import (
	"math"
	"math/rand/v2"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/vec"
)

// Binary is a node that is 1 with probability sigmoid(predictor), and otherwise 0.
type Binary struct {
	// Signed says that it enters its children's terms as −1 or +1, and not as 0 or 1.
	Signed bool
}

// States implements [Kind].
func (Binary) States() int { return 2 }

// Predictors implements [Kind].
func (Binary) Predictors() int { return 1 }

// Role implements [Kind].
func (Binary) Role(int) Role { return Role{HasBias: true, HasWeights: true} }

// LogProbability implements [Kind].
func (Binary) LogProbability(b *circuit.Builder, predictors []circuit.Form, state State) circuit.Unit {
	return b.Leaf(predictors[0])[state]
}

// LogLikelihoods implements [Kind], as y·η − softplus(η).
func (Binary) LogLikelihoods(values []float64, rows Rows, work [][]float64, slopes bool) {
	vec.Softplus(values, work[0], rows.Predictors[0])
	n := len(values)
	eta, states, counts, slope := rows.Predictors[0][:n], rows.States[:n], rows.Counts[:n], work[0][:n]
	for r, y := range states {
		if values[r] = counts[r] * (y*eta[r] - values[r]); slopes {
			slope[r] = counts[r] * (y - slope[r])
		}
	}
}

// Draw implements [Kind].
func (Binary) Draw(predictors []float64, random *rand.Rand) State {
	if random.Float64()*(1+math.Exp(-predictors[0])) < 1 {
		return 1
	}
	return 0
}

// IsLogistic implements [Kind].
func (Binary) IsLogistic() bool { return true }

// IsLogConcave implements [Kind].
func (Binary) IsLogConcave() bool { return true }

// Curvature implements [Kind]. It is that at a probability of one half.
func (Binary) Curvature(a, b int) float64 { return indicator(a == b) / 4 }

// AsParent implements [Kind].
func (k Binary) AsParent(state, _ State) float64 {
	if k.Signed {
		return float64(2*state - 1)
	}
	return float64(state)
}

// PriorSD implements [Kind]. It is rstanarm's default for a logistic regression.
func (Binary) PriorSD() float64 { return 2.5 }

// ParentScale implements [Kind]. It is the gap between the two values, so that both codings get the same prior.
func (k Binary) ParentScale() float64 { return k.AsParent(1, 1) - k.AsParent(0, 1) }
