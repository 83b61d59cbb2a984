package gauss

import (
	"slices"

	"github.com/varmcmc/bn/internal/vec"
)

// Sample is a set of weighted points, in whole batches.
type Sample struct {
	Batches [][]vec.Block
	// Weights has one entry a lane. They sum to the effective size of the sample.
	Weights []float64
}

// MinTail is the least share of a refitted part that stays heavy-tailed.
const MinTail = 0.04

// responsibilities returns, by part and point, the point's weight times its probability of coming from the
// part, and the precision scale that it is expected to have had there. tails is the weight that tails explain.
func (m *Mixture) responsibilities(s Sample) (weights, scales [][]float64, tails []float64) {
	w := m.NewWorker()
	tails = make([]float64, len(m.Parts))
	for range m.Parts {
		weights = append(weights, make([]float64, len(s.Weights)))
		scales = append(scales, make([]float64, len(s.Weights)))
	}
	power := float64(tailDF+m.dim) / 2
	var total, inTail, tailScale vec.Block
	for b, x := range s.Batches {
		w.LogDensityBatch(x, &total)
		for k := range m.Parts {
			weight, scale := weights[k][b*vec.Lanes:][:vec.Lanes], scales[k][b*vec.Lanes:][:vec.Lanes]
			for lane := range total {
				weight[lane] = w.partLogs[k][lane] - total[lane]
				inTail[lane] = w.tailLogs[k][lane] - w.partLogs[k][lane]
				tailScale[lane] = (w.tailLogs[k][lane] - m.tail[k]) / power // −log(1 + |z|²/tailSpread)
			}
			vec.Exp(weight, weight)
			vec.Exp(inTail[:], inTail[:])
			vec.Exp(tailScale[:], tailScale[:])
			for lane := range total {
				weight[lane] *= s.Weights[b*vec.Lanes+lane]
				tails[k] += weight[lane] * inTail[lane]
				scale[lane] = weight[lane] * (1 + inTail[lane]*(2*power/tailSpread*tailScale[lane]-1))
			}
		}
	}
	return weights, scales, tails
}

// scatter returns the weighted mean of the points, and the sum of weight × outer product about it.
func (s Sample) scatter(weights []float64) (mean, sum []float64) {
	dim, n := len(s.Batches[0]), len(weights)
	mean, sum = make([]float64, dim), make([]float64, dim*dim)
	total := vec.Sum(weights)
	for b, x := range s.Batches {
		for j := range mean {
			mean[j] += vec.Dot(x[j][:], weights[b*vec.Lanes:][:vec.Lanes]) / total
		}
	}
	// Points go a strip at a time, so that the products below stay in cache.
	const strip = 8 * vec.Lanes
	centred, weighted := make([]float64, dim*strip), make([]float64, strip)
	for first := 0; first < n; first += strip {
		size := min(strip, n-first)
		for i := range dim {
			row := centred[i*strip:][:size]
			for b := 0; b < size; b += vec.Lanes {
				copy(row[b:], s.Batches[(first+b)/vec.Lanes][i][:])
			}
			for t, weight := range weights[first:][:size] {
				row[t] -= mean[i]
				weighted[t] = row[t] * weight
			}
			for j := range i + 1 {
				sum[i*dim+j] += vec.Dot(weighted[:size], centred[j*strip:][:size])
				sum[j*dim+i] = sum[i*dim+j]
			}
		}
	}
	return mean, sum
}

// blend returns the Gaussian between old and the moments of n weighted points. old counts as inertia points
// in the covariance, and as inertia/dim in the mean, which takes that much less to estimate.
func blend(old Normal, mean, scatter []float64, n, inertia float64) Normal {
	dense, ok := old.Factor.(*Dense)
	if !ok || !(n > 0) {
		return old
	}
	covariance := dense.Covariance()
	for i, value := range scatter {
		covariance[i] = (inertia*covariance[i] + value) / (inertia + n)
	}
	factor, ok := FromCovariance(covariance, len(mean))
	if !ok {
		return old
	}
	for j := range mean {
		mean[j] = old.Mean[j] + (mean[j]-old.Mean[j])*n/(n+inertia/float64(len(mean)))
	}
	return Normal{mean, factor}
}

// Refit returns the mixture after one step of expectation-maximisation on the sample, in which each present
// part counts as inertia points. Parts without a tail get none. Parts that are not dense keep their shape.
func (m *Mixture) Refit(s Sample, inertia float64) *Mixture {
	if m.Parts[0].Tail == 0 {
		return NewMixture(Part{Normal: s.Moments(m.Parts[0].Normal, s.Weights, inertia), Weight: 1})
	}
	weights, scales, tails := m.responsibilities(s)
	parts := slices.Clone(m.Parts)
	for k := range parts {
		p, mass := &parts[k], vec.Sum(weights[k])
		p.Weight = max(mass/vec.Sum(s.Weights), 1e-4)
		if !(mass > 1e-9) {
			continue
		}
		// A part counts the points that it explains by their own effective number, however light they are.
		n := mass * mass / vec.Dot(weights[k], weights[k]) * min(1, vec.Dot(s.Weights, s.Weights)/vec.Sum(s.Weights))
		mean, scatter := s.scatter(scales[k])
		vec.Scale(scatter, n/mass)
		p.Normal = blend(p.Normal, mean, scatter, n, inertia)
		p.Tail = min(max((tails[k]*n/mass+inertia*p.Tail)/(n+inertia), MinTail), 0.9)
	}
	return NewMixture(parts...)
}

// Moments returns the Gaussian with the moments of the points under those weights, blended as in Refit.
func (s Sample) Moments(old Normal, weights []float64, inertia float64) Normal {
	mean, scatter := s.scatter(weights)
	return blend(old, mean, scatter, vec.Sum(weights), inertia)
}

// ByPart splits the sample's weights among the parts, by the probability that each point came from each.
func (m *Mixture) ByPart(s Sample) [][]float64 {
	if len(m.Parts) == 1 {
		return [][]float64{s.Weights}
	}
	weights, _, _ := m.responsibilities(s)
	return weights
}

// Grow returns the mixture with a part of that weight added where it is too thin. The part is like the one
// nearest to x, moved most of the way there and stretched along the way.
func (m *Mixture) Grow(x []float64, weight float64) *Mixture {
	w := m.NewWorker()
	w.LogDensity(x)
	part := m.Parts[slices.Index(w.squares, slices.Min(w.squares))]
	way := slices.Clone(x)
	vec.Axpy(way, -1, part.Mean)
	var ok bool
	if part.Factor, ok = Stretch(part.Factor, way, 0.35); !ok {
		return m
	}
	part.Mean, part.Weight, part.Tail = slices.Clone(x), weight, 0.15
	vec.Axpy(part.Mean, -0.2, way)
	return NewMixture(append(slices.Clone(m.Parts), part)...)
}

// Score returns the weighted mean log density of the sample: up to a constant, minus the divergence from it.
func (m *Mixture) Score(s Sample) float64 {
	w, sum := m.NewWorker(), 0.0
	var logs vec.Block
	for b, x := range s.Batches {
		w.LogDensityBatch(x, &logs)
		sum += vec.Dot(logs[:], s.Weights[b*vec.Lanes:][:vec.Lanes])
	}
	return sum / vec.Sum(s.Weights)
}
