package compiler

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/prior"
)

func softmax(logOdds ...float64) []float64 {
	p := append([]float64{0}, logOdds...)
	total := floats.LogSumExp(p)
	for k := range p {
		p[k] = math.Exp(p[k] - total)
	}
	return p
}

// cumulative takes the log odds of reaching each level after the first.
func cumulative(logOdds ...float64) []float64 {
	p := []float64{1}
	for k, x := range logOdds {
		p = append(p, 1/(1+math.Exp(-x)))
		p[k] -= p[k+1]
	}
	return p
}

// A sharesCase is a model in which every parameter has its prior from probabilities.
type sharesCase struct {
	source string
	alphas [][]float64
	shares func(w []float64) [][]float64 // for each of alphas
}

func sharesCases() map[string]sharesCase {
	const classes = "levels class = [1..3]; hidden class; fix class.bias = 0\n"
	return map[string]sharesCase{
		"a root": {
			"levels y = [1..4]; hidden y; prior P(y) ~ dirichlet([9, 9, 9, 9]); prior P(y) ~ dirichlet([2, 0.7, 3, 5])",
			[][]float64{{2, 0.7, 3, 5}}, func(w []float64) [][]float64 { return [][]float64{softmax(w...)} },
		},
		"two levels": {
			"hidden y; prior P(y) ~ dirichlet([2, 5])",
			[][]float64{{2, 5}}, func(w []float64) [][]float64 { return [][]float64{softmax(w...)} },
		},
		"an ordered root": {
			"ordered y = [1..4]; hidden y; prior P(y) ~ dirichlet([2, 0.7, 3, 5])",
			[][]float64{{2, 0.7, 3, 5}}, func(w []float64) [][]float64 { return [][]float64{cumulative(w...)} },
		},
		"an ordered node with a fixed weight": {
			"ordered y = [1..3]; input x; hidden y <- x; fix y.x = 0.5; prior P(y | x = 3) ~ dirichlet([2, 4, 3])",
			[][]float64{{2, 4, 3}}, func(w []float64) [][]float64 { return [][]float64{cumulative(w[0]+1.5, w[1]+1.5)} },
		},
		"a child of classes": {
			classes + `levels y = [N, Y, A]; observed y <- class
			prior P(y | class = 3), P(y | class = 1) ~ dirichlet([1, 2, 3]); prior P(y | class = 2) ~ dirichlet([6, 1, 2])`,
			[][]float64{{1, 2, 3}, {6, 1, 2}, {1, 2, 3}}, func(w []float64) [][]float64 {
				return [][]float64{softmax(w[0], w[3]), softmax(w[0]+w[1], w[3]+w[4]), softmax(w[0]+w[2], w[3]+w[5])}
			},
		},
		"a binary child of classes, which no coding changes": {
			classes + `coding signed; observed y <- class
			prior P(y | class = 1) ~ beta(2, 3); prior P(y = 0 | class = 2) ~ beta(7, 1); prior P(y | class = 3) ~ beta(4, 1)`,
			[][]float64{{3, 2}, {7, 1}, {1, 4}}, func(w []float64) [][]float64 {
				return [][]float64{softmax(w[0]), softmax(w[0] + w[1]), softmax(w[0] + w[2])}
			},
		},
		"an input, whose determinant is not 1": {
			"levels y = [N, Y, A]; input x; observed y <- x; prior P(y | x = 2) ~ dirichlet([1, 2, 3]); prior P(y | x = -0.5) ~ dirichlet([4, 1, 2])",
			[][]float64{{1, 2, 3}, {4, 1, 2}}, func(w []float64) [][]float64 {
				return [][]float64{softmax(w[0]+2*w[1], w[2]+2*w[3]), softmax(w[0]-w[1]/2, w[2]-w[3]/2)}
			},
		},
		"ties that lead from a beta to a dirichlet and on": {
			`levels y = [N, Y, A]; input x; observed a, y, b <- x; tie a.x, y.x; tie y[A].bias, b.x
			prior P(a | x = 1) ~ beta(2, 3); prior P(a | x = 2) ~ beta(8, 2); prior P(y | x = 1) ~ dirichlet([1, 2, 3]); prior P(b | x = 3) ~ beta(1, 4)`,
			[][]float64{{3, 2}, {2, 8}, {1, 2, 3}, {4, 1}}, func(w []float64) [][]float64 {
				return [][]float64{softmax(w[0] + w[1]), softmax(w[0] + 2*w[1]), softmax(w[2]+w[1], w[3]+w[1]), softmax(w[4] + 3*w[3])}
			},
		},
	}
}

// logDensity is that of the probabilities, times the Jacobian of the map to them, which it takes by differences.
func (c sharesCase) logDensity(w []float64) float64 {
	sum, jacobian, row := 0.0, mat.NewDense(len(w), len(w), nil), 0
	for i, p := range c.shares(w) {
		sum += distmv.NewDirichlet(c.alphas[i], nil).LogProb(p)
		for level := 1; level < len(p); level, row = level+1, row+1 {
			for j := range w {
				jacobian.Set(row, j, brute.Slope(func(w []float64) float64 { return c.shares(w)[i][level] }, w, j))
			}
		}
	}
	logDet, _ := mat.LogDet(jacobian)
	return sum + logDet
}

func TestPriorsOnSharesHaveTheirDensity(t *testing.T) {
	for name, c := range sharesCases() {
		g := mustExpand(t, c.source)
		logDensity := func(w []float64) (sum float64) {
			for _, factor := range g.Priors {
				sum += factor.LogDensity(w)
			}
			return sum
		}
		w := []float64{0.9, 0.2, -0.4, -0.7, 1.1, 0.3}[:len(g.Parameters)]
		if got, want := logDensity(w), c.logDensity(w); !brute.Close(got, want, 1e-6) {
			t.Errorf("%s: the log density is %v, want %v", name, got, want)
		}
		grad := make([]float64, len(w))
		for _, factor := range g.Priors {
			factor.AddGradient(w, grad, 2)
		}
		for j := range w {
			if want := 2 * brute.Slope(logDensity, w, j); !brute.Close(grad[j], want, 1e-6) {
				t.Errorf("%s: derivative %d is %v, want %v", name, j, grad[j], want)
			}
		}
	}
}

// The first two moments of a share are a/s and a(a + 1)/(s(s + 1)), where s is the sum of the concentrations.
func TestPriorsOnSharesDrawThem(t *testing.T) {
	const draws = 4000
	for name, c := range sharesCases() {
		g := mustExpand(t, c.source)
		joint, w, random := prior.NewJoint(g.Priors, len(g.Parameters)), make([]float64, len(g.Parameters)), rand.New(rand.NewPCG(1, 2))
		drawn := make([][][]float64, draws)
		for d := range drawn {
			joint.Draw(w, nil, random)
			drawn[d] = c.shares(w)
		}
		for i, alpha := range c.alphas {
			for level, a := range alpha {
				s := floats.Sum(alpha)
				for power, want := range map[float64]float64{1: a / s, 2: a * (a + 1) / (s * (s + 1))} {
					values := make([]float64, draws)
					for d := range values {
						values[d] = math.Pow(drawn[d][i][level], power)
					}
					if mean, se := brute.MeanAndSE(values); !(math.Abs(mean-want) < 4*se) {
						t.Errorf("%s: moment %v of level %d in prior %d is %v ± %v, want %v", name, power, level, i, mean, se, want)
					}
				}
			}
		}
	}
}
