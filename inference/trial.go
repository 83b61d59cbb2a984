package inference

import (
	"cmp"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// trial is a sample from a proposal with its importance weights.
type trial struct {
	batches    [][]vec.Block
	logWeights []float64
	weights    []float64 // they sum to 1
	logMean    float64   // of the weights: an estimate of the log evidence
	ess        float64   // Kish's; 0 if no point has any weight
}

// weigh draws at least n points, or fewer if the context ends.
func weigh(e env, proposal *gauss.Mixture, n int) trial {
	dim, count := proposal.Dim(), (n+vec.Lanes-1)/vec.Lanes
	t := trial{logWeights: make([]float64, 0, count*vec.Lanes)}
	worker := proposal.NewWorker()
	var logP, logQ vec.Block
	for batch := range slices.Chunk(vec.NewBlocks(count*dim), dim) {
		worker.DrawBatch(batch, &logQ, e.random)
		e.target.logDensityBatch(batch, &logP)
		for lane := range logP {
			logWeight := logP[lane] - logQ[lane]
			if math.IsNaN(logWeight) {
				logWeight = math.Inf(-1)
			}
			t.logWeights = append(t.logWeights, logWeight)
		}
		t.batches = append(t.batches, batch)
		if e.ctx.Err() != nil {
			break
		}
	}
	t.normalise()
	return t
}

// normalise works out the other fields from logWeights.
func (t *trial) normalise() {
	top := slices.Max(t.logWeights)
	t.weights = make([]float64, len(t.logWeights))
	if math.IsInf(top, 0) {
		t.logMean, t.ess = top, 0
		return
	}
	for i, logWeight := range t.logWeights {
		t.weights[i] = logWeight - top
	}
	vec.Exp(t.weights, t.weights)
	total := vec.Sum(t.weights)
	for i := range t.weights {
		t.weights[i] /= total
	}
	t.logMean, t.ess = top+math.Log(total/float64(len(t.weights))), 1/vec.Dot(t.weights, t.weights)
}

// theta returns the parameters at one of the points, whose coordinates are those of a space.
func (t trial) theta(s space, i int) []float64 {
	x, theta := make([]float64, len(t.batches[0])), make([]float64, len(t.batches[0]))
	gauss.GetLane(x, t.batches[i/vec.Lanes], i)
	s.newChart().place(theta, x)
	return theta
}

// efficiency is the share of the points that count.
func (t trial) efficiency() float64 { return t.ess / float64(len(t.weights)) }

func (t trial) paretoK() float64 {
	var psis diag.PSIS
	return psis.Smooth(slices.Clone(t.logWeights), 1)
}

// sample returns points to fit a proposal to. Weights too uneven to give that many effective points are
// flattened, which aims between the proposal and the target. Light points are thinned out without bias.
func (t trial) sample(enough float64, random *vec.Rand) gauss.Sample {
	t.logWeights = slices.Clone(t.logWeights)
	for range 20 {
		if t.ess >= enough {
			break
		}
		vec.Scale(t.logWeights, 0.8)
		t.normalise()
	}
	const light = 0.1
	var s gauss.Sample
	x := make([]float64, len(t.batches[0]))
	for i, weight := range t.weights {
		weight *= t.ess
		if weight < light && weight < light*random.Float64() {
			continue
		}
		if len(s.Weights)%vec.Lanes == 0 {
			s.Batches = append(s.Batches, vec.NewBlocks(len(x)))
		}
		gauss.GetLane(x, t.batches[i/vec.Lanes], i)
		gauss.SetLane(s.Batches[len(s.Batches)-1], len(s.Weights), x)
		s.Weights = append(s.Weights, max(weight, light))
	}
	for len(s.Weights)%vec.Lanes != 0 {
		gauss.SetLane(s.Batches[len(s.Batches)-1], len(s.Weights), x)
		s.Weights = append(s.Weights, 0)
	}
	return s
}

// stickiness returns, for each point, the probability that an independence sampler stays there.
func (t trial) stickiness() []float64 {
	n := len(t.weights)
	ranked := make([]int32, n)
	for i := range ranked {
		ranked[i] = int32(i)
	}
	slices.SortFunc(ranked, func(a, b int32) int { return cmp.Compare(t.weights[a], t.weights[b]) })
	stay, below := make([]float64, n), 0.0
	for rank, i := range ranked {
		if weight := t.weights[i]; weight > 0 {
			stay[i] = (float64(rank) - below/weight) / float64(n)
			below += weight
		}
	}
	return stay
}

// spreads returns, by parameter and point, the point's share of the parameter's posterior variance.
func (t trial) spreads() [][]float64 {
	spreads := make([][]float64, len(t.batches[0]))
	memory := make([]float64, len(spreads)*len(t.weights))
	for j := range spreads {
		row := memory[j*len(t.weights):][:len(t.weights)]
		for b, batch := range t.batches {
			copy(row[b*vec.Lanes:], batch[j][:])
		}
		mean := vec.Dot(row, t.weights)
		for i, weight := range t.weights {
			row[i] = weight * (row[i] - mean) * (row[i] - mean)
		}
		vec.Scale(row, 1/vec.Sum(row))
		spreads[j] = row
	}
	return spreads
}
