package stdlib

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"

	"github.com/varmcmc/bn/internal/num"
)

func studentDistribution() Distribution {
	return Distribution{
		Name:       "student_t",
		Usage:      "student_t(df, mean, scale)",
		Help:       "Student's t distribution: like the normal, with heavier tails the fewer its degrees of freedom, so that a few weights can be large." + truncationHelp,
		positional: []string{"df", "mean", "scale"},
		build: func(a *arguments) shape {
			df := a.shapeParameter("df")
			return newScaled("student_t("+format(df)+", ", newStudent(df), a.number("mean"), a.positive("scale"))
		},
	}
}

func cauchyDistribution() Distribution {
	return scaledDistribution("cauchy", newStudent(1),
		"The Cauchy distribution, which is student_t with one degree of freedom. Its tails are so heavy that it has no variance, and `mean` is only its centre.")
}

type student struct{ df, logPeak float64 }

func newStudent(df float64) student {
	if df <= 0 { // already refused
		return student{}
	}
	return student{df: df, logPeak: -mathext.Lbeta(df/2, 0.5) - math.Log(df)/2}
}

// logOdds is log(z²/df), which does not overflow.
func (s student) logOdds(z float64) float64 { return 2*math.Log(math.Abs(z)) - math.Log(s.df) }

func (s student) logDensity(z float64) float64 {
	if math.Abs(z) > largest {
		return s.logPeak - (s.df+1)/2*s.logOdds(z)
	}
	return s.logPeak - (s.df+1)/2*math.Log1p(z*z/s.df)
}

func (s student) derivative(z float64) float64 { return -(s.df + 1) / (s.df/z + z) }

// logTail uses that z²/(df + z²) has the distribution beta(1/2, df/2).
func (s student) logTail(z float64) float64 {
	_, above := logBetaTails(0.5, s.df/2, s.logOdds(z))
	return above - math.Ln2
}

func (s student) draw(rng *rand.Rand) float64 {
	return rng.NormFloat64() * math.Exp((math.Log(s.df/2)-num.LogGammaDraw(s.df/2, rng))/2)
}

func (s student) sd() float64 {
	if s.df <= 2 {
		return infinity()
	}
	return math.Sqrt(s.df / (s.df - 2))
}
