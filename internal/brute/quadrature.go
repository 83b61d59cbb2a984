package brute

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Posterior is a density on a grid, or on a weighted sample.
type Posterior struct {
	// LogEvidence is the log of its integral before it was normalised.
	LogEvidence float64
	points      [][]float64
	masses      []float64
}

// Integrate applies the midpoint rule over asinh θ, with so many points along each weight's range. A range that
// ends where the prior does keeps the error at the square of the spacing.
func (n *Network) Integrate(rows []Row, points int, ranges ...[2]float64) *Posterior {
	p, theta := &Posterior{}, make([]float64, len(ranges))
	var walk func(j int, logVolume float64)
	walk = func(j int, logVolume float64) {
		if j == len(ranges) {
			if log := logVolume + n.LogPrior(theta) + n.LogLikelihood(theta, rows); log > math.Inf(-1) {
				p.points, p.masses = append(p.points, slices.Clone(theta)), append(p.masses, log)
			}
			return
		}
		from := math.Asinh(ranges[j][0])
		width := (math.Asinh(ranges[j][1]) - from) / float64(points)
		for i := range points {
			u := from + (float64(i)+0.5)*width
			theta[j] = math.Sinh(u)
			walk(j+1, logVolume+math.Log(width*math.Cosh(u)))
		}
	}
	walk(0, 0)
	return p.normalised()
}

// SamplePrior returns an importance sample whose proposal is the prior. Its weights are bounded, but it suits only a few rows.
func (n *Network) SamplePrior(rows []Row, count int, random *rand.Rand) *Posterior {
	p := &Posterior{}
	for range count {
		theta := n.DrawPrior(random)
		p.points, p.masses = append(p.points, theta), append(p.masses, n.LogLikelihood(theta, rows)-math.Log(float64(count)))
	}
	return p.normalised()
}

// normalised takes masses that are logs of any sum.
func (p *Posterior) normalised() *Posterior {
	top, total := slices.Max(p.masses), 0.0
	for _, log := range p.masses {
		total += math.Exp(log - top)
	}
	p.LogEvidence = top + math.Log(total)
	for i, log := range p.masses {
		p.masses[i] = math.Exp(log - p.LogEvidence)
	}
	return p
}

// Expect returns the mean of f.
func (p *Posterior) Expect(f func(theta []float64) float64) (sum float64) {
	for i, theta := range p.points {
		sum += p.masses[i] * f(theta)
	}
	return sum
}

// ErrorOf returns the standard error of an importance sample's Expect(f).
func (p *Posterior) ErrorOf(f func(theta []float64) float64) (se float64) {
	mean := p.Expect(f)
	for i, theta := range p.points {
		se = math.Hypot(se, p.masses[i]*(f(theta)-mean))
	}
	return se
}

// ErrorOfEvidence returns that of its LogEvidence, or a little more.
func (p *Posterior) ErrorOfEvidence() float64 {
	return floats.Norm(p.masses, 2)
}

// Moments returns the mean and the standard deviation of a weight.
func (p *Posterior) Moments(j int) (mean, sd float64) {
	mean = p.Expect(func(theta []float64) float64 { return theta[j] })
	return mean, math.Sqrt(p.Expect(func(theta []float64) float64 { return (theta[j] - mean) * (theta[j] - mean) }))
}

// MeanAndSE returns the mean of independent values, and its standard error.
func MeanAndSE(values []float64) (mean, se float64) {
	n := float64(len(values))
	for _, value := range values {
		mean += value / n
	}
	for _, value := range values {
		se += (value - mean) * (value - mean) / (n * (n - 1))
	}
	return mean, math.Sqrt(se)
}

// Slope returns the derivative of f along coordinate j, by central differences.
func Slope(f func([]float64) float64, x []float64, j int) float64 {
	const h = 1e-6
	ahead, behind := slices.Clone(x), slices.Clone(x)
	ahead[j] += h
	behind[j] -= h
	return (f(ahead) - f(behind)) / (2 * h)
}

// Close tells whether two numbers agree to a tolerance, which is relative past 1.
func Close(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*max(1, math.Abs(want))
}
