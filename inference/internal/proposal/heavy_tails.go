package proposal

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/modes"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
)

const (
	// A prior that falls as |θ|^−a has |θ·d log p/dθ| = a far out, which is measured farSDs from its centre. It counts as
	// heavy below maxHeavyPower: a Student-t with fewer than 4 degrees of freedom, which has no fourth moment.
	farSDs, maxHeavyPower = 1e6, 4.9
	// The data set no bound on a weight if it can grow to farLogits plus farModes times its value at the mode, while the
	// likelihood stays within flatNats of the mode's. Nearer limits would warn of weights that are only poorly determined.
	farLogits, farModes, flatNats = 300, 10, 3
	// maxFarPoints ends a profile that makes no headway.
	maxFarPoints = 60
)

// HeavyTailed returns the parameters whose prior falls as a low power, and which the likelihood lets grow to hundreds of
// logits. Their posterior has that tail too, and no sampler here reaches the end of it.
func HeavyTailed(u work.Unit, set modes.Set) (parameters []int) {
	if !u.Summable || set.Kept == nil {
		return nil
	}
	target, best, theta := transform.NewPosterior(u.Summed(), set.Space), set.Kept[0], make([]float64, u.Dim())
	logLikelihood := func() float64 { return target.Density.Log(theta) - target.Density.LogPrior(theta) }
	for j, factor := range u.Component.Prior.Linear {
		if u.HasEffects() && !slices.Contains(u.Component.Effects.Weights, j) {
			continue // the likelihood without the effects says nothing of their sd
		}
		mean, sd := factor.Distribution.Gaussian()
		if far := farSDs * sd; !(math.Abs(factor.Distribution.Derivative(mean+far))*far < maxHeavyPower) {
			continue
		}
		target.Place(theta, best.Mean)
		top, reach := logLikelihood(), farLogits*u.Component.Scale(j)+farModes*math.Abs(best.Theta[j])
		isUnbounded := func(axis []float64) bool {
			count := 0
			for point := range profile(u.Ctx, target.Gradient, best.Normal, axis) {
				count++
				target.Place(theta, point.x)
				if !(logLikelihood() > top-flatNats) || count > maxFarPoints {
					break
				}
				if math.Abs(theta[j]) > reach {
					return true
				}
			}
			return false
		}
		if slices.ContainsFunc(bothWays(best.Normal, j), isUnbounded) {
			parameters = append(parameters, j)
		}
	}
	return parameters
}
