package network

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/vec"
)

// The random networks have moderate weights and few levels. These tests go to the extremes of both.

// logLikelihoodOf returns that of a component, and holds its batch to the same value.
func logLikelihoodOf(t *testing.T, c *posterior.Component, theta []float64) float64 {
	t.Helper()
	d := c.NewDensity(false, nil)
	var sum vec.Block
	d.LogBatch(batchOf(c, [][]float64{theta}), &sum)
	coretest.WantClose(t, fmt.Sprint("the batch at ", theta), sum[vec.Lanes-1], d.Log(theta), 1e-11)
	return d.Log(theta) - d.LogPrior(theta)
}

func wantGradient(t *testing.T, c *posterior.Component, theta []float64) {
	t.Helper()
	d, grad := c.NewDensity(false, nil), make([]float64, len(theta))
	d.Gradient(theta, grad)
	for j := range theta {
		coretest.WantClose(t, fmt.Sprint("slope ", j, " at ", theta), grad[j], brute.Slope(d.Log, theta, j), 1e-5)
	}
}

// widePriors keep the prior from hiding the likelihood's digits.
const widePriors = "; prior *.* ~ normal(0, 1000)"

// The table is held to its definition, in logs, so that the smallest cell counts as much as the largest.
func TestAPairHasItsMarginsAndItsOddsRatio(t *testing.T) {
	var cells [4]*posterior.Component
	for cell := range cells {
		model := "observed a, b; dependent d = a, b; prior d.* ~ normal(0, 1000)" + widePriors
		cells[cell] = split(t, bindText(t, model, fmt.Sprintf("a,b\n%d,%d\n", cell&1, cell>>1)))[0]
	}
	margins, ratios := []float64{-800, -150, -30, -2, 0, 1e-9, 2, 31, 150}, []float64{-40, -3, -1e-9, 0, 1e-13, 0.5, 40}
	for _, at := range combin.Cartesian([]int{len(margins), len(margins), len(ratios)}) {
		a, b, ratio := margins[at[0]], margins[at[1]], ratios[at[2]]
		theta := []float64{a, b, ratio}
		var logs [4]float64
		for cell, c := range cells {
			logs[cell] = logLikelihoodOf(t, c, theta)
			// With equal margins and a huge ratio, the bend is too sharp for finite differences.
			if math.Abs(math.Abs(a)-math.Abs(b)) > 0.5 || math.Abs(ratio) < 5 {
				wantGradient(t, c, theta)
			}
		}
		for what, c := range map[string]struct{ got, want float64 }{
			"the log odds ratio": {logs[3] + logs[0] - logs[1] - logs[2], ratio},
			"the log odds of a":  {floats.LogSumExp([]float64{logs[1], logs[3]}) - floats.LogSumExp([]float64{logs[0], logs[2]}), a},
			"the log odds of b":  {floats.LogSumExp(logs[2:]) - floats.LogSumExp(logs[:2]), b},
			"the log total":      {floats.LogSumExp(logs[:]), 0},
		} {
			coretest.WantClose(t, fmt.Sprint(what, " at ", theta), c.got, c.want, 1e-8)
		}
	}
}

func TestLevelsKeepTheirDigitsAtExtremeWeights(t *testing.T) {
	// Far in a tail a sigmoid is an exponential, and between close biases it is a line.
	tail := math.Log(1 - math.Exp(-2))
	for _, c := range []struct {
		kind  string
		theta []float64
		want  [3]float64
	}{
		{"levels", []float64{-40, 40}, [3]float64{-40, -80, 0}},
		{"levels", []float64{-800, -900}, [3]float64{0, -800, -900}},
		{"levels", []float64{800, 800}, [3]float64{-800 - math.Ln2, -math.Ln2, -math.Ln2}},
		{"ordered", []float64{42, 40}, [3]float64{-42, -40 + tail, 0}},
		{"ordered", []float64{-800, -802}, [3]float64{0, -800 + tail, -802}},
		{"ordered", []float64{800, -800}, [3]float64{-800, 0, -800}},
		{"ordered", []float64{1e-12, 0}, [3]float64{-math.Ln2, math.Log(1e-12 / 4), -math.Ln2}},
	} {
		for level, want := range c.want {
			component := split(t, bindText(t, c.kind+" y = [0..2]; observed y"+widePriors, fmt.Sprintf("y\n%d\n", level)))[0]
			coretest.WantClose(t, fmt.Sprint("level ", level, " of ", c), logLikelihoodOf(t, component, c.theta), want, 1e-11)
			if c.theta[1] != 0 { // a finite difference would cross the close biases
				wantGradient(t, component, c.theta)
			}
		}
	}
}

func TestAHundredLevelsEqualBruteForce(t *testing.T) {
	for _, kinds := range [][2]string{{"levels", "ordered"}, {"ordered", "levels"}} {
		truth := brute.New(false, "observed a <- x", "observed y <- a", kinds[0]+" a = [0..99]", kinds[1]+" y = [0..2]").Prior(brute.Normal(0, 2))
		random, theta := rand.New(rand.NewPCG(1, 2)), make([]float64, len(truth.Free()))
		for j := range theta {
			theta[j] = 2 * random.NormFloat64()
		}
		// Sorting them all puts the biases in order.
		slices.Sort(theta)
		slices.Reverse(theta)
		rows := []brute.Row{{X: 1, Values: []int{99, 1}}, {X: -2, Values: []int{0, 2}}, {X: 0.5, Values: []int{64, brute.Unknown}}, {X: 3, Values: []int{brute.Unknown, 0}}}
		for i := range rows {
			rows[i].Count = 1 + i
		}
		s := newSpecimen(t, truth, rows, random)
		c := split(t, s.Network)[0]
		coretest.WantClose(t, "the log likelihood", logLikelihoodOf(t, c, theta), truth.LogLikelihood(theta, rows), 1e-10)
		coretest.WantClose(t, "the log prior", c.NewDensity(false, nil).LogPrior(theta), truth.LogPrior(theta), 1e-10)
		wantGradient(t, c, theta)
	}
}

// Each node's effect adds its sd times a standard normal to some biases. A fine grid over two of those is the truth.
func TestANewGroupEqualsQuadrature(t *testing.T) {
	for _, c := range []struct {
		declarations []string
		// moves has, for each bias, the effect that it gets, or 2 for none.
		moves  []int
		thetas [][]float64
		// tolerance is relative. A large odds ratio puts a bend in the integrand that is sharper than either grid.
		tolerance float64
	}{
		{[]string{"observed y", "levels y = [0..2]"}, []int{0, 1}, [][]float64{{0.5, -1}, {-9, 3}}, 1e-4},
		{[]string{"observed y", "ordered y = [0..2]"}, []int{0, 0}, [][]float64{{0.5, -1}, {-9, -9.1}, {12, 9}}, 1e-4},
		{[]string{"observed a", "observed b", "dependent d = a, b"}, []int{0, 1, 2}, [][]float64{{0.5, -1, 2}, {-6, 1, -7}}, 2e-3},
	} {
		truth := brute.New(false, c.declarations...)
		for _, sds := range [][3]float64{{0, 0.01}, {0.7, 2}, {5, 0}, {3, 8}} {
			model := "group g\n" + strings.ReplaceAll(strings.Join(c.declarations, "\n"), "\n", " <- (1 | g)\n")
			n := bindText(t, model, "g,a,b,y\n1,0,0,0\n")
			for _, theta := range c.thetas {
				values, biases, spreads := make([]float64, n.Graph.Dim()), theta, sds[:]
				for j, parameter := range n.Graph.Parameters {
					if strings.HasPrefix(parameter.Name, "sd(") {
						values[j], spreads = spreads[0], spreads[1:]
					} else {
						values[j], biases = biases[0], biases[1:]
					}
				}
				for _, outcome := range truth.Outcomes() {
					var events []string
					for node, value := range outcome {
						events = append(events, fmt.Sprint(truth.Nodes[node], " = ", value))
					}
					p, err := prepareText(t, n, "P("+strings.Join(events, ", ")+" | new(g))")
					if err != nil {
						t.Fatal(err)
					}
					got, _ := p.Evaluate(t.Context(), Draws{values, 1, 1})
					want := overTwoNormals(func(first, second float64) float64 {
						moved := slices.Clone(theta)
						for j, effect := range c.moves {
							moved[j] += sds[effect] * [3]float64{first, second}[effect]
						}
						return truth.Probability(moved, brute.Row{Values: outcome})
					})
					coretest.WantClose(t, fmt.Sprint(events, " at ", values, " over the truth"), got[0]/want, 1, c.tolerance)
				}
			}
		}
	}
}

// overTwoNormals returns the mean of a function of two independent standard normals.
func overTwoNormals(f func(first, second float64) float64) (mean float64) {
	const reach, step = 7, 0.1
	for first := -float64(reach); first < reach; first += step {
		for second := -float64(reach); second < reach; second += step {
			mean += f(first, second) * math.Exp(-(first*first+second*second)/2) * step * step / (2 * math.Pi)
		}
	}
	return mean
}
