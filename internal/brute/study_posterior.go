package brute

import (
	"math"
	"math/rand/v2"
	"slices"
)

// This file samples a study's posterior by parallel tempering (Geyer 1991), from a start that knows nothing of the
// truth. Each temperature takes a step of plain Hamiltonian Monte Carlo and a Gibbs step among the relabellings of
// its point. It has no optimiser and no fitted proposal, so it cannot share their mistakes.

// studyDensity evaluates a study, with scratch memory.
type studyDensity struct {
	*Study
	signs [4][4]float64 // by an effect's causes and the class
	// chances and residuals are by node and class, and joint by class and pattern.
	chances, residuals, joint [][]float64
	margin                    []float64
}

func (s *Study) newDensity() *studyDensity {
	table := func(rows, columns int) [][]float64 {
		return slices.Collect(slices.Chunk(make([]float64, rows*columns), columns))
	}
	classes, patterns := 1<<s.Causes, len(s.counts[0])
	d := &studyDensity{
		Study: s, chances: table(len(s.nodes), classes), residuals: table(len(s.nodes), classes),
		joint: table(classes, patterns), margin: make([]float64, patterns),
	}
	for of := range d.signs {
		for class := range d.signs[of] {
			d.signs[of][class] = sign(of, class)
		}
	}
	return d
}

// tabulate sets the probability of each class and pattern, and of each pattern.
func (d *studyDensity) tabulate(v []float64) {
	for _, chances := range d.chances {
		clear(chances)
	}
	for j, e := range d.Effects {
		for class := range d.joint {
			d.chances[e.Node][class] += v[j] * d.signs[e.Of][class]
		}
	}
	clear(d.margin)
	for class, joint := range d.joint {
		joint[0] = 1
		for node, chances := range d.chances {
			p := Sigmoid(chances[class])
			chances[class] = p
			if node < d.Causes {
				joint[0] *= []float64{1 - p, p}[class>>node&1]
				continue
			}
			half := 1 << (node - d.Causes)
			for pattern, q := range joint[:half] {
				joint[pattern], joint[half+pattern] = q*(1-p), q*p
			}
		}
		for pattern, q := range joint {
			d.margin[pattern] += q
		}
	}
}

func (d *studyDensity) logLikelihood(v []float64) (sum float64) {
	d.tabulate(v)
	for class, counts := range d.counts {
		probabilities := d.margin
		if class < len(d.joint) {
			probabilities = d.joint[class]
		}
		for pattern, count := range counts {
			if count > 0 {
				sum += count * math.Log(probabilities[pattern])
			}
		}
	}
	return sum
}

func (d *studyDensity) logPrior(v []float64) (sum float64) {
	for i := range d.priors {
		sum += d.priors[i].log(d.priors[i].form(v))
	}
	return sum
}

// gradient is that of log prior + power × log likelihood. For each node and class, the likelihood's part is the
// expected count of 1s less the count that the node's chance predicts.
func (d *studyDensity) gradient(v, grad []float64, power float64) {
	d.tabulate(v)
	for pattern, count := range d.counts[len(d.joint)] {
		d.margin[pattern] = count / d.margin[pattern]
	}
	for class, expected := range d.joint {
		for pattern, known := range d.counts[class] {
			expected[pattern] = known + expected[pattern]*d.margin[pattern]
		}
		for node := len(d.nodes) - 1; node >= d.Causes; node-- {
			half, ones := 1<<(node-d.Causes), 0.0
			for pattern, count := range expected[half : 2*half] {
				ones += count
				expected[pattern] += count
			}
			d.residuals[node][class] = ones
		}
		for node := range d.nodes {
			if node < d.Causes {
				d.residuals[node][class] = expected[0] * float64(class>>node&1)
			}
			d.residuals[node][class] -= expected[0] * d.chances[node][class]
		}
	}
	for j, e := range d.Effects {
		grad[j] = 0
		for class, residual := range d.residuals[e.Node] {
			grad[j] += power * residual * d.signs[e.Of][class]
		}
	}
	for i := range d.priors {
		p := &d.priors[i]
		slope := p.derivative(p.form(v))
		for k, j := range p.effects {
			grad[j] += slope * p.coefficients[k]
		}
	}
}

// bounce reflects a point that has passed a bound, and its momentum. The bounded forms are orthogonal to each other,
// so the order does not matter.
func (d *studyDensity) bounce(v, momentum []float64) {
	for i := range d.priors {
		p := &d.priors[i]
		for u := p.form(v); p.a > 0 && (u < p.lower || u > p.upper); u = p.form(v) {
			excess, speed := u-min(max(u, p.lower), p.upper), p.form(momentum)
			for k, j := range p.effects {
				// The coefficients of a probability's logit are ±1, so their count is their squared length.
				share := 2 * p.coefficients[k] / float64(len(p.effects))
				v[j], momentum[j] = v[j]-share*excess*(1+1e-12)-math.Copysign(1e-15, share*excess), momentum[j]-share*speed
			}
		}
	}
}

// A Copy is one labelling of a draw, with its share of the draw.
type Copy struct {
	Effects []float64
	Share   float64
}

// rung is a chain on prior × likelihood^power.
type rung struct {
	power, step   float64
	v             []float64
	logLikelihood float64
}

// move follows one trajectory, and returns the probability with which it was accepted.
func (d *studyDensity) move(r *rung, random *rand.Rand) float64 {
	const longestTime, mostLeaps = 1.5, 200
	v, momentum, grad := slices.Clone(r.v), make([]float64, len(r.v)), make([]float64, len(r.v))
	logRatio := -d.logPrior(v) - r.power*r.logLikelihood
	for j := range momentum {
		momentum[j] = random.NormFloat64()
		logRatio += momentum[j] * momentum[j] / 2
	}
	step := r.step * (0.7 + 0.6*random.Float64())
	d.gradient(v, grad, r.power)
	for range 1 + random.IntN(int(min(longestTime/r.step+1, mostLeaps))) {
		for j := range v {
			momentum[j] += step / 2 * grad[j]
			v[j] += step * momentum[j]
			if !(math.Abs(v[j]) < 100) {
				return 0
			}
		}
		d.bounce(v, momentum)
		d.gradient(v, grad, r.power)
		for j := range v {
			momentum[j] += step / 2 * grad[j]
		}
	}
	logLikelihood := d.logLikelihood(v)
	logRatio += d.logPrior(v) + r.power*logLikelihood
	for _, p := range momentum {
		logRatio -= p * p / 2
	}
	if math.IsNaN(logRatio) {
		return 0
	}
	if math.Log(random.Float64()) < logRatio {
		r.v, r.logLikelihood = v, logLikelihood
	}
	return math.Exp(min(logRatio, 0))
}

// relabel draws one of the labellings of the rung's point, and returns them all.
func (d *studyDensity) relabel(r *rung, random *rand.Rand) (copies []Copy) {
	known, total := d.Known(), 0.0
	present := d.logPrior(r.v) + r.power*r.logLikelihood
	own := r.logLikelihood
	for _, v := range d.Relabelled(r.v) {
		logLikelihood := own
		if known {
			logLikelihood = d.logLikelihood(v)
		}
		share := math.Exp(min(d.logPrior(v)+r.power*logLikelihood-present, 700))
		copies, total = append(copies, Copy{v, share}), total+share
		if random.Float64()*total < share {
			r.v, r.logLikelihood = v, logLikelihood
		}
	}
	for i := range copies {
		copies[i].Share /= total
	}
	return copies
}

// Posterior returns so many successive draws, each as all of its labellings.
func (s *Study) Posterior(draws int, random *rand.Rand) (sample [][]Copy) {
	// At the highest temperature the table counts as so few rows that no valley parts its modes.
	const hottestRows, acceptance = 16, 0.75
	d := s.newDensity()
	start := make([]float64, len(s.Effects))
	d.bounce(start, make([]float64, len(start)))
	var rungs []*rung
	for power := 1.0; power*float64(s.rows) > hottestRows; power *= math.Exp(-2 / math.Sqrt(float64(len(start)))) {
		rungs = append(rungs, &rung{power, 0.5 / math.Sqrt(power*float64(s.rows)), start, d.logLikelihood(start)})
	}
	for sweep := -draws / 5; sweep < draws; sweep++ {
		for i, r := range rungs {
			if accepted := d.move(r, random); sweep < 0 {
				r.step *= math.Exp(0.15 * (accepted - acceptance))
			}
			if copies := d.relabel(r, random); i == 0 && sweep >= 0 {
				sample = append(sample, copies)
			}
		}
		for i := sweep & 1; i+1 < len(rungs); i += 2 {
			cold, hot := rungs[i], rungs[i+1]
			if math.Log(random.Float64()) < (cold.power-hot.power)*(hot.logLikelihood-cold.logLikelihood) {
				cold.v, hot.v, cold.logLikelihood, hot.logLikelihood = hot.v, cold.v, hot.logLikelihood, cold.logLikelihood
			}
		}
	}
	return sample
}
