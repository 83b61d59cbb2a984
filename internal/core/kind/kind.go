// Package kind holds the kinds of node, one to a file. A kind says which values a node has, and how likely each is
// given the node's linear predictors. Likelihoods, gradients, queries, predictions, scores and simulation are all
// derived from that, so they are written once, against [Kind].
package kind

import (
	"math/rand/v2"

	"github.com/varmcmc/bn/internal/circuit"
)

// A State is the index of one of a node's values, or [Unknown].
type State = int8

// Unknown is the state of a hidden node, and of a missing cell.
const Unknown State = -1

// MaxStates bounds the values of one node.
const MaxStates = 100

// A Kind is a distribution over the states 0, 1, … of a node. It is an immutable value.
type Kind interface {
	// States returns how many values the node has.
	States() int
	// Predictors returns how many linear predictors, each a sum of weight × term, the distribution depends on.
	Predictors() int
	// Role says what one of them is made of.
	Role(predictor int) Role
	// LogProbability returns the log probability of a state, as a unit of a circuit. The circuit gives its value and
	// gradient, at one point or at a batch.
	LogProbability(b *circuit.Builder, predictors []circuit.Form, state State) circuit.Unit
	// LogLikelihoods sets values to each row's count times the log probability of its state. It serves chains that sample unknown
	// values, whose rows change too often for a circuit. work has a column for each predictor and SpareColumns more. If slopes
	// is true, the first of those are left with the derivatives of the values by the predictors.
	LogLikelihoods(values []float64, rows Rows, work [][]float64, slopes bool)
	// Draw returns a random state.
	Draw(predictors []float64, random *rand.Rand) State
	// IsLogistic says that there are two states, and that P(1) = sigmoid(predictor). Rows in which such a node and
	// its parents are known run on the dense regression kernels, and its likelihood has the bound of Jaakkola and Jordan.
	IsLogistic() bool
	// IsLogConcave says that the log probability of every state is concave in the predictors.
	IsLogConcave() bool
	// Curvature returns about the greatest curvature that one row's log probability has, as an entry of a matrix over the
	// predictors. It only scales the steps of searches and chains.
	Curvature(a, b int) float64

	// AsParent returns the number with which a state enters a child's term for one of the node's levels. A child has a term
	// for each level but the first.
	AsParent(state, level State) float64
	// PriorSD returns the standard deviation of the default prior of the node's bias, and of a weight whose term has
	// a scale of 1.
	PriorSD() float64
	// ParentScale returns how much the node varies as a parent. The default prior of a child's weight has the sd
	// PriorSD / ParentScale, just as that of an input's weight is divided by the input's sd.
	ParentScale() float64
}

// Rows holds some rows of one node, in columns of one length.
type Rows struct {
	Predictors [][]float64
	// States are numbers, since a binary node with trials has its share of 1s there.
	States []float64
	Counts []float64
}

// SpareColumns is how much room a kind's LogLikelihoods gets beside that for its slopes.
const SpareColumns = 2

// A Role describes one of a node's linear predictors.
type Role struct {
	// Level is the state that it belongs to, whose label its weights carry, as in vote[Y].age. It is 0 for none.
	Level State
	// HasBias says that it has an intercept, and HasWeights that it has a term for each parent, and any group effects.
	HasBias, HasWeights bool
}

// category is what the kinds with more than two states have in common: as parents, they are like categorical inputs.
type category struct{}

// IsLogistic implements [Kind].
func (category) IsLogistic() bool { return false }

// IsLogConcave implements [Kind].
func (category) IsLogConcave() bool { return true }

// AsParent implements [Kind].
func (category) AsParent(state, level State) float64 { return indicator(state == level) }

// PriorSD implements [Kind].
func (category) PriorSD() float64 { return Binary{}.PriorSD() }

// ParentScale implements [Kind].
func (category) ParentScale() float64 { return 1 }

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
