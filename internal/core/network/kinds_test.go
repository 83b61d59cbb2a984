package network

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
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
