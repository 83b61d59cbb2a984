package num

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// LogGammaDraw returns the log of a gamma(a, 1) draw. It uses gamma(a) = gamma(a+1) × U^(1/a),
// because for small a the draw itself underflows.
func LogGammaDraw(a float64, rng *rand.Rand) float64 {
	return math.Log(distuv.Gamma{Alpha: a + 1, Beta: 1, Src: rng}.Rand()) - rng.ExpFloat64()/a
}
