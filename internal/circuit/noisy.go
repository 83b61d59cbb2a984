package circuit

import (
	"math"
	"slices"
	"sync"

	"github.com/varmcmc/bn/internal/vec"
)

// A noisy leaf has a predictor that is normal around its form η, with some sd τ, as that of a row in a new group is. Its
// probability is the logistic-normal integral E σ(η + τ·ε), for a standard normal ε. An even grid in ε gives that with an
// error of about exp(−2π²/(τ·step)), because the poles of σ lie π/τ from the real line.

// A noisyLeaf is a leaf's number, with the trials that share its noise, if there are several.
type noisyLeaf struct {
	leaf                int
	successes, failures float64
}

const (
	// The grid of class c serves every τ up to 2^(c/2). Past the last, σ is all but a step on the scale of the noise.
	noiseClasses = 13
	// maxStep suits the normal density itself, and stepTimesSD the poles. The error is then about 1e-7.
	maxStep, stepTimesSD = 0.9, 1.15
	// The grid starts at −reach. It ends later, by τ/2 but at most by tailReach, since a small probability comes from a large ε.
	reach, tailReach = 6, 4
)

type grid struct{ points, weights []float64 }

var grids = sync.OnceValue(func() (grids [noiseClasses]grid) {
	for class := range grids {
		g, sd := &grids[class], math.Exp2(float64(class)/2)
		for point := -float64(reach); point < reach+min(sd/2, tailReach); point += min(maxStep, stepTimesSD/sd) {
			g.points, g.weights = append(g.points, point), append(g.weights, math.Exp(-point*point/2))
		}
		vec.Scale(g.weights, 1/vec.Sum(g.weights))
	}
	return grids
})

// addNoise replaces the units of the noisy leaves. eta has the form of every leaf.
func (c *Circuit) addNoise(units, eta, theta []vec.Block, s *Scratch) {
	if len(s.variances) < len(c.noisy) {
		s.variances = vec.NewBlocks(len(c.noisy))
	}
	c.variances.ApplyBlocks(s.variances, theta)
	for i, n := range c.noisy {
		zero, one := &units[n.leaf], &units[c.leaves+n.leaf]
		if n.successes+n.failures == 0 {
			logisticNormal(zero, one, &eta[n.leaf], &s.variances[i], s)
			continue
		}
		for lane := range one {
			one[lane] = binomialNormal(eta[n.leaf][lane], math.Sqrt(max(s.variances[i][lane], 0)), n.successes, n.failures)
		}
	}
}

// logisticNormal sets zero and one to log E σ(∓(η + τ·ε)). It integrates the smaller, and a lane's result does not depend on
// the other lanes. Far in the tail it uses E σ(η + τ·ε) = exp(η + τ²/2) · E σ(−η − τ² + τ·ε), which keeps the relative error small.
func logisticNormal(zero, one, eta, variance *vec.Block, s *Scratch) {
	var centre, sd, logFactor, small, mean vec.Block
	var classes [vec.Lanes]int
	for lane := range centre {
		v := max(variance[lane], 0)
		if centre[lane], sd[lane] = -math.Abs(eta[lane]), math.Sqrt(v); centre[lane] < -v/2 {
			centre[lane], logFactor[lane] = -centre[lane]-v, centre[lane]+v/2
		}
		_, exponent := math.Frexp(v)
		if classes[lane] = min(max(exponent, 0), noiseClasses); classes[lane] == noiseClasses {
			small[lane] = math.Erfc(-centre[lane]/math.Sqrt(2*(v+math.Pi*math.Pi/3))) / 2
		}
	}
	for class := slices.Min(classes[:]); class <= min(slices.Max(classes[:]), noiseClasses-1); class++ {
		g := grids()[class]
		if len(s.grid) < len(g.points) {
			s.grid = vec.NewBlocks(len(g.points))
		}
		for i, point := range g.points {
			s.grid[i] = centre
			vec.Axpy(s.grid[i][:], point, sd[:])
		}
		values := vec.Flat(s.grid[:len(g.points)])
		vec.Sigmoid(values, values)
		vec.Combine(mean[:], values, g.weights)
		for lane, own := range classes {
			if own == class {
				small[lane] = mean[lane]
			}
		}
	}
	vec.Log(small[:], small[:])
	vec.Axpy(small[:], 1, logFactor[:])
	vec.Exp(mean[:], small[:])
	for lane := range mean {
		mean[lane] = 1 - mean[lane]
	}
	vec.Log(mean[:], mean[:])
	for lane := range eta {
		if zero[lane], one[lane] = small[lane], mean[lane]; eta[lane] < 0 {
			zero[lane], one[lane] = one[lane], zero[lane]
		}
	}
}

// binomialNormal returns log E[σ(η + τ·ε)^successes · σ(−η − τ·ε)^failures]. The integrand is log-concave and may be very
// narrow, so the grid starts at its maximum, and goes each way until nothing is left.
func binomialNormal(eta, sd, successes, failures float64) float64 {
	const bisections, negligibleNats, stepShare, mostPoints = 100, 25, 0.5, 1 << 16
	logSigmoid := func(x float64) float64 { return min(x, 0) - math.Log1p(math.Exp(-math.Abs(x))) }
	logAt := func(e float64) float64 {
		return successes*logSigmoid(eta+sd*e) + failures*logSigmoid(-eta-sd*e) - e*e/2
	}
	low, high, p := -sd*failures, sd*successes, 0.5
	for range bisections {
		middle := (low + high) / 2
		if p = 1 / (1 + math.Exp(-eta-sd*middle)); sd*(successes*(1-p)-failures*p) > middle {
			low = middle
		} else {
			high = middle
		}
	}
	top, sum := logAt(low), 1.0
	step := stepShare / math.Sqrt(1+sd*sd*(1+(successes+failures)*p*(1-p)))
	for _, direction := range []float64{-step, step} {
		for i, fall := 1.0, 0.0; fall > -negligibleNats && i < mostPoints; i++ {
			fall = logAt(low+i*direction) - top
			sum += math.Exp(fall)
		}
	}
	return top + math.Log(sum*step/math.Sqrt(2*math.Pi))
}
