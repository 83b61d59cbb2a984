package mcmc

import "math"

// The n-th update of a step size has the gain firstGain × (n + gainDelay)^−gainDecay. Larger gains recover sooner from
// a poor start, and leave more noise in the final value.
const firstGain, gainDelay, gainDecay = 2, 3, 0.7

// A StepSize is a positive number that is tuned towards an acceptance rate, by stochastic approximation on its
// logarithm (Robbins and Monro 1951).
type StepSize struct {
	Value   float64
	updates int
}

// update takes the acceptance probability of one proposal.
func (s *StepSize) update(acceptance, goal float64) {
	s.updates++
	s.Value *= math.Exp(firstGain * (acceptance - goal) * math.Pow(float64(s.updates+gainDelay), -gainDecay))
}

// Tune is update for a Metropolis-Hastings test with that log ratio.
func (s *StepSize) Tune(logRatio, goal float64) { s.update(acceptanceProbability(logRatio), goal) }

// acceptanceProbability returns min(1, e^logRatio), which is 0 for NaN.
func acceptanceProbability(logRatio float64) float64 {
	if math.IsNaN(logRatio) {
		return 0
	}
	return math.Exp(min(logRatio, 0))
}
