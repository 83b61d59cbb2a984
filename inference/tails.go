package inference

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

const (
	// tailNats is how far below a mode its ridges are followed.
	tailNats = 10
	// tailShare is the least mass, against the mode's, of a place that gets a part.
	tailShare = 2e-4
	// A place also needs a log weight of thinNats over the mode's, and so much of the weights' variance.
	thinNats, logVariance = 2.5, -2.5
	roughClimb            = 0.02
	// mostStations bounds the walk along one ridge.
	mostStations = 7
)

// station is the highest point at which one parameter has a given value.
type station struct {
	hill   *slope    // with its origin there, and that parameter held
	stride []float64 // from the station before
	height float64
}

// whiteAxis returns the unit vector, in whitened coordinates, that moves parameter j the most: by one standard
// deviation, with the others following by regression.
func whiteAxis(n gauss.Normal, j int) []float64 {
	basis, axis := make([]float64, len(n.Mean)), make([]float64, len(n.Mean))
	basis[j] = 1 / n.SD(j)
	n.Factor.Pull(axis, basis)
	return axis
}

// walk follows the profile of the posterior outwards from a summit, as one parameter moves in strides that
// grow. along is its axis, or the opposite.
func (p *plan) walk(target *posterior, summit gauss.Normal, along []float64) iter.Seq[station] {
	return func(yield func(station) bool) {
		last, stride := summit.Mean, make([]float64, len(along))
		summit.Factor.Color(stride, along)
		for i := 0; p.ctx.Err() == nil; i++ {
			// The stations are at 3, 5.5, 9, 14, 22, … standard deviations.
			growth := []float64{3, 0.85, 1.4, 1.5}[min(i, 3)]
			start := slices.Clone(last)
			vec.Axpy(start, growth, stride)
			hill := p.newSlope(target, start, summit.Factor)
			// Far out, the summit's shape understates what is left to gain.
			hill.held, hill.tolerance = along, roughClimb/math.Pow(4, float64(min(i, 3)))
			height := hill.climb()
			stride = slices.Clone(hill.through.Mean)
			vec.Axpy(stride, -1, last)
			last = hill.through.Mean
			if !yield(station{hill, stride, height}) {
				return
			}
		}
	}
}

func bothWays(n gauss.Normal, j int) [2][]float64 {
	up, down := whiteAxis(n, j), make([]float64, len(n.Mean))
	vec.Axpy(down, -1, up)
	return [2][]float64{up, down}
}

// ridges returns the stations of every parameter that are within tailNats of the summit, highest first.
func (p *plan) ridges(target *posterior, summit gauss.Normal, height float64) (stations []station) {
	for j := range p.dim() {
		for _, along := range bothWays(summit, j) {
			first := len(stations)
			for s := range p.walk(target, summit, along) {
				if !(s.height > height-tailNats) || len(stations) == first+mostStations {
					break
				}
				stations = append(stations, s)
			}
		}
	}
	slices.SortStableFunc(stations, func(a, b station) int { return cmp.Compare(b.height, a.height) })
	return stations
}

// unbounded returns the parameters whose prior falls as a low power, and which the likelihood lets grow to
// hundreds of logits. Their posterior has that tail too, and no sampler here reaches the end of it.
func (p *plan) unbounded() (parameters []int) {
	if !p.summable || p.peaks == nil {
		return nil
	}
	target, peak := p.posteriorOver(p.space, false), p.peaks[0]
	likelihood := func(x []float64) float64 {
		target.place(target.theta, x)
		return target.density.Log(target.theta) - target.density.LogPrior(target.theta)
	}
	for j, factor := range p.component.Priors {
		mean, sd := factor.Prior.Gaussian()
		if far := 1e6 * sd; !(math.Abs(factor.Prior.Derivative(mean+far))*far < 4.9) {
			continue
		}
		top, reach := likelihood(peak.Mean), 300*p.component.Scale(j)+10*math.Abs(peak.theta[j])
		ways := bothWays(peak.Normal, j)
		if slices.ContainsFunc(ways[:], func(along []float64) bool {
			steps := 0
			for s := range p.walk(target, peak.Normal, along) {
				steps++
				if !(likelihood(s.hill.through.Mean) > top-3) || steps > 60 {
					break
				}
				if math.Abs(target.theta[j]) > reach {
					return true
				}
			}
			return false
		}) {
			parameters = append(parameters, j)
		}
	}
	return parameters
}

// coverTails adds parts along the ridges on which the posterior falls much more slowly than the proposal: the
// plateau of a rare cell, or the curved arms of a weak latent class. Draws would take long to find such a place,
// and a chain that did would stick there.
func (p *plan) coverTails(m *gauss.Mixture) *gauss.Mixture {
	target := p.newPosterior()
	tries := 3 * (p.maxParts() - len(m.Parts))
	for mode := 0; mode < len(p.peaks) && tries > 0; mode++ {
		peak := p.peaks[mode]
		top := p.newSlope(target, peak.Mean, peak.Factor)
		top.tolerance = roughClimb
		height := top.climb()
		worker := cores(m).NewWorker()
		for _, s := range p.ridges(target, top.through, height) {
			// p²/q is a place's share of the variance of the weights.
			drop := s.height - height
			logWeight := drop - worker.LogDensity(s.hill.through.Mean) + worker.LogDensity(top.through.Mean)
			if logWeight < thinNats || drop+logWeight < logVariance-2 || len(m.Parts) >= p.maxParts() || tries == 0 {
				continue
			}
			tries--
			factor, ok := gauss.Stretch(s.hill.shape(), s.stride, 0.5)
			if !ok {
				continue
			}
			if share := math.Exp(drop + factor.LogDet() - peak.Factor.LogDet()); share > tailShare && math.Log(share)+logWeight > logVariance {
				part := gauss.Part{Normal: gauss.Normal{Mean: s.hill.through.Mean, Factor: factor}, Tail: 0.15}
				part.Weight = m.Parts[mode].Weight * min(0.02+share, 1)
				m = gauss.NewMixture(append(slices.Clone(m.Parts), part)...)
				worker = cores(m).NewWorker()
			}
		}
	}
	return m
}

// cores returns a mixture without its Student-t tails, which in many dimensions have a spike at the centre.
func cores(m *gauss.Mixture) *gauss.Mixture {
	parts := slices.Clone(m.Parts)
	for i := range parts {
		parts[i].Tail = 0
	}
	return gauss.NewMixture(parts...)
}
