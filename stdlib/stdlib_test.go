package stdlib

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varmcmc/bn/internal/num"
)

// mustPrior takes bounds that are NaN as absent.
func mustPrior(t *testing.T, name string, lower, upper float64, numbers ...float64) Prior {
	t.Helper()
	var args []Argument
	for _, v := range numbers {
		args = append(args, Argument{Number: v})
	}
	args = append(args, Argument{Name: "lower", Number: lower}, Argument{Name: "upper", Number: upper})
	args = slices.DeleteFunc(args, func(a Argument) bool { return math.IsNaN(a.Number) })
	p, err := distribution(name).Prior(args)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func distribution(name string) Distribution {
	all := Distributions()
	return all[slices.IndexFunc(all, func(d Distribution) bool { return d.Name == name })]
}

func battery(t *testing.T) []Prior {
	no := math.NaN()
	var priors []Prior
	for _, bounds := range [][2]float64{{no, no}, {0, no}, {no, -3}, {-1, 4}, {100, no}, {no, -2000}, {90, 91}, {2, 2 + 1e-5}} {
		for _, name := range []string{"normal", "cauchy", "laplace", "logistic"} {
			priors = append(priors, mustPrior(t, name, bounds[0], bounds[1], 1, 2))
		}
		for _, df := range []float64{5, 3000} {
			priors = append(priors, mustPrior(t, "student_t", bounds[0], bounds[1], df, 1, 2))
		}
	}
	for _, bounds := range [][2]float64{{no, no}, {0, 1}, {0.5, no}, {0.1, 0.3}, {no, 1e-9}} {
		for _, shape := range [][2]float64{{1, 1}, {0.5, 0.2}, {71.25, 3.75}, {2, 5000}} {
			priors = append(priors, mustPrior(t, "beta", bounds[0], bounds[1], shape[0], shape[1]))
		}
	}
	for _, bounds := range [][2]float64{{no, no}, {0.5, no}, {no, 2}, {30, 31}} {
		priors = append(priors, mustPrior(t, "exponential", bounds[0], bounds[1], 1.5))
	}
	for _, eta := range []float64{1, 2, 40} {
		priors = append(priors, mustPrior(t, "lkj", no, no, eta))
	}
	return append(priors, mustPrior(t, "normal", 0, 1, 0, 1e12), Normal(-3, 0.01))
}

// integral integrates f × density from the lower bound to end, on panels that widen geometrically
// away from the bounds and from the centre.
func integral(p Prior, end float64, f func(float64) float64) float64 {
	lower, upper := p.Bounds()
	mean, _ := p.Gaussian()
	var cuts []float64
	for _, origin := range []float64{lower, upper, mean} {
		for step := 1e-4; step < 1e14 && num.Finite(origin); step *= 1.5 {
			cuts = append(cuts, origin-step, origin, origin+step)
		}
	}
	if num.Finite(end) {
		cuts = append(cuts, end)
	}
	cuts = slices.DeleteFunc(cuts, func(x float64) bool { return x < lower || x > min(upper, end) })
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	sum := 0.0
	for i := range cuts[1:] {
		sum += quad.Fixed(func(x float64) float64 { return f(x) * math.Exp(p.LogDensity(x)) }, cuts[i], cuts[i+1], 12, quad.Legendre{}, 0)
	}
	return sum
}

func near(t *testing.T, p Prior, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%v: %s = %v, want %v", p, what, got, want)
	}
}

func TestPriorsAgreeWithQuadrature(t *testing.T) {
	one := func(float64) float64 { return 1 }
	rng := rand.New(rand.NewPCG(1, 2))
	for _, p := range battery(t) {
		near(t, p, "mass", integral(p, infinity(), one), 1, 1e-7)
		draws := make([]float64, 1000)
		for i := range draws {
			draws[i] = p.Draw(rng)
		}
		slices.Sort(draws)
		if lower, upper := p.Bounds(); draws[0] < lower || draws[len(draws)-1] > upper {
			t.Errorf("%v: a draw is out of bounds", p)
		}
		for _, share := range []float64{0.1, 0.5, 0.9} {
			x := draws[int(share*float64(len(draws)))]
			below := integral(p, x, one)
			near(t, p, "CDF", p.CDF(x), below, 1e-7)
			near(t, p, "mass below a quantile of the draws", below, share, 4.5*math.Sqrt(share*(1-share)/float64(len(draws))))
			const h = 1e-6
			if slope := (p.LogDensity(x+h) - p.LogDensity(x-h)) / (2 * h); num.Finite(slope) {
				near(t, p, "derivative", p.Derivative(x), slope, 1e-5*(1+math.Abs(slope)))
			}
		}
		if s, ok := p.shape.(scaled); !p.IsTruncated() && (!ok || num.Finite(s.standard.sd())) {
			mean, sd := p.Gaussian()
			near(t, p, "mean", integral(p, infinity(), func(x float64) float64 { return x }), mean, 1e-6)
			near(t, p, "variance", integral(p, infinity(), func(x float64) float64 { return (x - mean) * (x - mean) }), sd*sd, 1e-6)
		}
	}
}

func TestALogConcavePriorHasASlopeThatNeverRises(t *testing.T) {
	for _, p := range battery(t) {
		mean, sd := p.Gaussian()
		rises := false
		for x := mean - 50*sd; x < mean+100*sd; x += sd / 4 {
			inside := num.Finite(p.shape.logDensity(x) + p.shape.logDensity(x+sd/4))
			rises = rises || inside && p.Derivative(x+sd/4) > p.Derivative(x)+1e-12
		}
		if p.IsLogConcave() == rises {
			t.Errorf("%v is called log-concave: %v", p, rises)
		}
	}
}

func TestDensitiesAreTheNamedOnes(t *testing.T) {
	no, x := math.NaN(), -0.7
	q := 1 / (1 + math.Exp(-x))
	for p, want := range map[Prior]float64{
		mustPrior(t, "normal", no, no, 1, 2):       distuv.Normal{Mu: 1, Sigma: 2}.Prob(x),
		mustPrior(t, "student_t", no, no, 4, 1, 2): distuv.StudentsT{Nu: 4, Mu: 1, Sigma: 2}.Prob(x),
		mustPrior(t, "cauchy", no, no, 1, 2):       2 / (math.Pi * (4 + (x-1)*(x-1))),
		mustPrior(t, "laplace", no, no, 1, 2):      distuv.Laplace{Mu: 1, Scale: 2}.Prob(x),
		mustPrior(t, "logistic", no, no, 1, 2):     distuv.Logistic{Mu: 1, S: 2}.Prob(x),
		mustPrior(t, "beta", no, no, 3, 5):         distuv.Beta{Alpha: 3, Beta: 5}.Prob(q) * q * (1 - q),
		mustPrior(t, "beta", 0.25, 0.75, 1, 1):     2 * q * (1 - q),
		mustPrior(t, "normal", 0, no, 1, 2):        0,
		mustPrior(t, "exponential", no, no, 2):     0,
		mustPrior(t, "lkj", no, no, 2):             0.75 * (1 - x*x),
	} {
		near(t, p, "density", math.Exp(p.LogDensity(x)), want, 1e-13)
		if d := p.Derivative(1e200) + p.Derivative(1); math.IsNaN(d) || math.IsNaN(p.LogDensity(1e200)) {
			t.Errorf("%v is NaN far out or at its centre", p)
		}
	}
}

func TestNormalArguments(t *testing.T) {
	for _, args := range [][]Argument{
		{{Number: 1}, {Name: "variance", Number: 4}},
		{{Name: "precision", Number: 0.25}, {Number: 1}},
		{{Number: 2}, {Name: "mean", Number: 1}},
	} {
		if p, err := distribution("normal").Prior(args); err != nil || p != Normal(1, 2) || !p.IsNormal() {
			t.Errorf("%v gave %v, %v", args, p, err)
		}
	}
}

func TestDescriptions(t *testing.T) {
	no := math.NaN()
	for p, want := range map[Prior]string{
		mustPrior(t, "normal", 0, no, 0, 10):       "normal(0, sd = 10, lower = 0)",
		mustPrior(t, "student_t", no, no, 4, 0, 1): "student_t(4, 0, scale = 1), sd 1.41",
		mustPrior(t, "laplace", no, 3, 0, 2):       "laplace(0, scale = 2, upper = 3), sd 2.83 before truncation",
		mustPrior(t, "cauchy", no, no, 0, 2.5):     "cauchy(0, scale = 2.5), no finite sd",
		mustPrior(t, "beta", no, no, 1, 1):         "beta(1, 1), mean 0.5 and sd 0.289",
	} {
		if p.String() != want || p.IsNormal() != (want[0] == 'n') {
			t.Errorf("got %q (normal: %v), want %q", p, p.IsNormal(), want)
		}
	}
}

func TestFunctions(t *testing.T) {
	// With these counts the column is 0.2, 0.2, 0.8: mean 0.4 and variance 0.12.
	x, counts := []float64{0.2, math.NaN(), 0.8, 0.5}, []float64{2, 9, 1, 0}
	want := map[string]float64{
		"log": -1.6094379124, "log1p": 0.1823215568, "exp": 1.2214027582, "sqrt": 0.4472135955, "abs": 0.2,
		"logit": -1.3862943611, "sigmoid": 0.5498339973, "odds": 0.25, "min": 0.2, "max": 3,
		"number": 0.2, "days": 0.2, "center": -0.2, "scale": -0.2 / math.Sqrt(0.12),
	}
	for _, f := range Functions() {
		args := [][]float64{x}
		if f.Variadic {
			args = append(args, []float64{3, math.Inf(1), 0, 0}, []float64{1, math.Inf(-1), 0, 0})
		}
		constants, err := f.Learn(x, counts)
		if err != nil {
			t.Fatal(err)
		}
		if got := f.Apply(args, constants); !(math.Abs(got[0]-want[f.Name]) < 1e-9) || !math.IsNaN(got[1]) {
			t.Errorf("%s gave %v, want %v and NaN first", f.Name, got, want[f.Name])
		}
	}
	for _, column := range [][]float64{{}, {math.NaN()}, {0.1}, {0.1, 0.1, 0.1}, {1e300, -1e300}} {
		if constants, err := (Function{Constants: 2}).Learn(column, nil); err == nil {
			t.Errorf("scale learnt %v from %v", constants, column)
		}
	}
}
