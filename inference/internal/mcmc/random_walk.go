package mcmc

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/gauss"
)

// Random-walk Metropolis adds Gaussian noise to each block of coordinates in turn, and accepts the result y with
// probability min(1, p(y)/p(x)) (de Freitas, Højen-Sørensen, Jordan and Russell 2001, section 3.2).

// For a Gaussian target in d dimensions, the best steps are bestWalkScale/√d standard deviations long, and the best
// acceptance rate falls from 0.44 for d = 1 to 0.234 for large d (Roberts, Gelman and Gilks 1997).
const bestWalkScale, bestWalkRateInOne, bestWalkRateInMany = 2.38, 0.44, 0.234

type randomWalk struct {
	Env
	tally     *Tally
	blockSize int
	scale     StepSize
	// picker shapes the noise like the approximation. It is nil for a fixed variance.
	picker      *modePicker
	proposed, z []float64
}

// NewRandomWalk returns a random walk whose noise has the same fixed standard deviation in every coordinate.
func NewRandomWalk(e Env, dim, blockSize int, sd float64, tally *Tally) Kernel {
	return newRandomWalk(e, dim, blockSize, sd, tally)
}

// NewTunedRandomWalk returns a random walk whose noise is shaped like the mode that the chain is in, and whose scale is
// tuned. Its blocks are of whitened coordinates.
func NewTunedRandomWalk(e Env, modes *gauss.Mixture, blockSize int, tally *Tally) Kernel {
	k := newRandomWalk(e, modes.Dim(), blockSize, 0, tally)
	k.scale.Value, k.picker = bestWalkScale/math.Sqrt(float64(k.blockSize)), &modePicker{modes: modes.NewWorker()}
	return k
}

func newRandomWalk(e Env, dim, blockSize int, sd float64, tally *Tally) *randomWalk {
	return &randomWalk{
		Env: e, tally: tally, blockSize: min(blockSize, dim), scale: StepSize{Value: sd},
		proposed: make([]float64, dim), z: make([]float64, dim),
	}
}

func (k *randomWalk) Step(s *State, tuning bool) {
	for block := range slices.Chunk(k.z, k.blockSize) {
		if k.Ctx.Err() != nil {
			return
		}
		k.Random.Normals(block)
		if k.picker == nil {
			copy(k.proposed, k.z)
		} else {
			k.picker.pick(s.X, k.Random).Factor.Color(k.proposed, k.z)
		}
		clear(block)
		for j, x := range s.X {
			k.proposed[j] = x + k.scale.Value*k.proposed[j]
		}
		logDensity := k.Target.LogDensity(k.proposed)
		logRatio := logDensity - s.LogDensity
		if k.picker != nil {
			logRatio += k.picker.logRatio(k.proposed)
			if tuning {
				goal := bestWalkRateInMany + (bestWalkRateInOne-bestWalkRateInMany)/float64(k.blockSize)
				k.scale.Tune(logRatio, goal)
			}
		}
		accepted := k.Accepts(logRatio)
		if accepted {
			s.MoveTo(k.proposed, logDensity)
		}
		k.tally.Count(accepted, tuning)
	}
}
