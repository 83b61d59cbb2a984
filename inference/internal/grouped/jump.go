package grouped

import (
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/vec"
)

// A jump picks two modes at random, whatever the state, and carries the state from its place in the Gaussian of the first to the
// same place in that of the second. The pair in the other order undoes it, so the test needs only the two densities and the
// change of volume.
type jump struct {
	mcmc.Env
	modes               []Mode
	targets             []*Whole
	tally               *mcmc.Tally
	white, point, spare []float64
}

// NewJumps returns the kernel that moves between the fit's modes, of which there must be several.
func (f *Fit) NewJumps(u work.Unit, random *vec.Rand, tally *mcmc.Tally) mcmc.Kernel {
	dim := len(f.Modes[0].Mean)
	k := &jump{Env: mcmc.Env{Random: random}, modes: f.Modes, tally: tally, white: make([]float64, dim), point: make([]float64, dim), spare: make([]float64, dim)}
	for _, m := range f.Modes {
		k.targets = append(k.targets, newWhole(u, f.space(), m.chart))
	}
	return k
}

func (k *jump) Step(s *mcmc.State, tuning bool) {
	count := len(k.modes)
	from := int(k.Random.Float64() * float64(count))
	to := (from + 1 + int(k.Random.Float64()*float64(count-1))) % count
	here := k.targets[from].Coordinates(s.X)
	k.modes[from].Locate(k.white, here, k.spare)
	k.modes[to].At(k.point, k.white)
	logRatio := k.targets[to].LogDensity(k.point) - k.targets[from].LogDensity(here)
	accepted := k.Accepts(logRatio + k.modes[to].Factor.LogDet() - k.modes[from].Factor.LogDet())
	if accepted {
		s.MoveTo(k.targets[to].Place(k.point), 0)
	}
	k.tally.Count(accepted, tuning)
}
