package stdlib

import (
	"math"
	"math/rand/v2"

	"github.com/varmcmc/bn/internal/num"
)

// shape is an untruncated distribution, on the real line unless it is [bounded].
type shape interface {
	logDensity(x float64) float64
	derivative(x float64) float64
	// logTails returns log P(X < x) and log P(X > x) for finite x. The smaller must stay accurate
	// however small it is.
	logTails(x float64) (below, above float64)
	draw(rng *rand.Rand) float64
	gaussian() (mean, sd float64)
	// describe returns the call without its closing bracket, and the spread if the call hides it.
	describe() (call, spread string)
}

// bounded is a shape with ends of its own. Its methods are called only from one end to the other.
type bounded interface {
	support() (lower, upper float64)
}

// A Prior is a distribution of one real number, perhaps truncated. It is an immutable value, safe
// for concurrent use, and two priors written alike are ==. The zero Prior is not usable.
type Prior struct {
	shape        shape
	lower, upper float64
	logMass      float64 // of the shape between the bounds
	description  string
}

// LogDensity returns the normalised log density, which is -Inf outside the bounds.
func (p Prior) LogDensity(x float64) float64 {
	if x < p.lower || x > p.upper {
		return -infinity()
	}
	return p.shape.logDensity(x) - p.logMass
}

// WrittenLogDensity is LogDensity on the scale on which the prior is written. For a prior on a probability, x is still
// the log odds, but the density is that of the probability.
func (p Prior) WrittenLogDensity(x float64) float64 {
	if _, onProbability := p.shape.(logitBeta); onProbability {
		return p.LogDensity(x) + num.Softplus(x) + num.Softplus(-x)
	}
	return p.LogDensity(x)
}

// Derivative returns the derivative of LogDensity, for x within the bounds. At a kink it is 0.
func (p Prior) Derivative(x float64) float64 { return p.shape.derivative(x) }

// Bounds returns the ends of the support, which are infinite where the prior is not truncated.
func (p Prior) Bounds() (lower, upper float64) { return p.lower, p.upper }

// Gaussian returns the mean and standard deviation before truncation. A Student t or Cauchy prior
// that has no variance gives its centre and twice its scale.
func (p Prior) Gaussian() (mean, sd float64) { return p.shape.gaussian() }

// IsNormal reports whether, within Bounds, the log density is exactly
// LogDensity(x₀) - (z(x)² - z(x₀)²)/2 with z(x) = (x - mean)/sd from Gaussian.
func (p Prior) IsNormal() bool {
	s, ok := p.shape.(scaled)
	return ok && s.standard == standardNormal{}
}

// IsLogConcave reports whether the log density is known to be concave. That of Student's t and of the Cauchy is not.
func (p Prior) IsLogConcave() bool {
	switch s := p.shape.(type) {
	case scaled:
		return s.standard == standardNormal{} || s.standard == laplace{} || s.standard == logistic{}
	case correlation:
		return s.eta >= 1
	case logitBeta, exponential:
		return true
	}
	return false
}

// IsTruncated reports whether either bound is finite.
func (p Prior) IsTruncated() bool { return num.Finite(p.lower) || num.Finite(p.upper) }

// String describes the prior in the language's own terms, with its standard deviation.
func (p Prior) String() string { return p.description }

// Source returns the call that writes a prior on a weight, confined further to the given bounds.
func (p Prior) Source(lower, upper float64) string {
	call, _ := p.shape.describe()
	lower = max(lower, p.lower)
	if num.Finite(lower) {
		call += ", lower = " + format(lower)
	}
	upper = min(upper, p.upper)
	if num.Finite(upper) {
		call += ", upper = " + format(upper)
	}
	return call + ")"
}

// CDF returns the probability of a value below x.
func (p Prior) CDF(x float64) float64 {
	switch {
	case x <= p.lower:
		return 0
	case x >= p.upper:
		return 1
	}
	return min(1, math.Exp(logMass(p.shape, p.lower, x)-p.logMass))
}

// Draw returns a random value.
func (p Prior) Draw(rng *rand.Rand) float64 {
	const leastLogMassForRejection = -4 // about 55 tries, the cost of a bisection
	if p.logMass < leastLogMassForRejection {
		return p.quantile(openUniform(rng))
	}
	for {
		if x := p.shape.draw(rng); num.Finite(x) && p.lower <= x && x <= p.upper {
			return x
		}
	}
}

// quantile bisects the floating-point numbers in their order, so it takes at most 64 steps at any scale.
func (p Prior) quantile(u float64) float64 {
	const sign = 1 << 63
	rank := func(x float64) uint64 {
		if math.Signbit(x) {
			return ^math.Float64bits(x)
		}
		return math.Float64bits(x) | sign
	}
	value := func(rank uint64) float64 {
		if rank&sign == 0 {
			return math.Float64frombits(^rank)
		}
		return math.Float64frombits(rank &^ sign)
	}
	low, high := rank(max(p.lower, -math.MaxFloat64)), rank(min(p.upper, math.MaxFloat64))
	for high-low > 1 {
		if middle := low + (high-low)/2; p.CDF(value(middle)) < u {
			low = middle
		} else {
			high = middle
		}
	}
	return value(high)
}

// logMass returns log P(a < X < b), as a difference of whichever tails are the smaller.
func logMass(s shape, a, b float64) float64 {
	belowA, aboveA, belowB, aboveB := -infinity(), 0.0, 0.0, -infinity()
	if num.Finite(a) {
		belowA, aboveA = s.logTails(a)
	}
	if num.Finite(b) {
		belowB, aboveB = s.logTails(b)
	}
	whole, excess := belowB, belowA
	if aboveA < belowB {
		whole, excess = aboveA, aboveB
	}
	if math.IsInf(whole, -1) {
		return whole
	}
	if whole-excess > 1e-4 {
		return whole + log1mExp(excess-whole)
	}
	// The tails all but cancel, so the density is nearly flat between a and b: Simpson's rule.
	middle := s.logDensity(a/2 + b/2)
	return middle + math.Log((b-a)/6*(math.Exp(s.logDensity(a)-middle)+4+math.Exp(s.logDensity(b)-middle)))
}
