package brute

import "math"

// This file has the distributions of the nodes that are not plainly logistic, as the language defines them.

// chanceOfLevel returns the probability of a level of a node with more than two. For a softmax node logit gives the log odds of a
// level against the first, and for an ordered node those of that level or a higher one.
func chanceOfLevel(level, levels int, ordered bool, logit func(level int) float64) float64 {
	if !ordered {
		odds, total := 1.0, 1.0
		for other := 1; other < levels; other++ {
			own := math.Exp(logit(other))
			if total += own; other == level {
				odds = own
			}
		}
		return odds / total
	}
	upper, lower := math.Inf(1), math.Inf(-1)
	if level > 0 {
		upper = logit(level)
	}
	if level+1 < levels {
		lower = logit(level + 1)
	}
	if upper+lower > 0 { // both are near 1, so their complements have more digits
		return Sigmoid(-lower) - Sigmoid(-upper)
	}
	return Sigmoid(upper) - Sigmoid(lower)
}

// logitGiven returns the log odds of one node of a pair, given the value of the other. It takes those of their margins.
//
// If the odds are y where the other is 0, they are r·y where it is 1. With margins u for the other and v for this one,
//
//	(1 − u)·y/(1 + y) + u·r·y/(1 + r·y) = v,  so  r·(1 − v)·y² + (1 − u − v + r·(u − v))·y − v = 0.
func logitGiven(own, other, logRatio float64, otherValue int) float64 {
	u, notU, v, notV, r := Sigmoid(other), Sigmoid(-other), Sigmoid(own), Sigmoid(-own), math.Exp(logRatio)
	b := notU*notV - u*v + r*(u*notV-notU*v)
	root := math.Sqrt(b*b + 4*r*notV*v)
	y := 2 * v / (root + b)
	if b < 0 {
		y = (root - b) / (2 * r * notV)
	}
	return math.Log(y) + logRatio*float64(otherValue)
}
