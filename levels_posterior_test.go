package bn_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/brute"
)

// The posteriors of softmax, ordered and paired nodes are held to quadrature where that can be done, and elsewhere to calibration.

func TestScoresOfLevelsAgainstQuadrature(t *testing.T) {
	plain := func(kind string) *brute.Network { return brute.New(false, "observed y", kind+" y = [0..2]") }
	for name, c := range map[string]struct {
		*brute.Network
		counts [3]int
	}{
		"softmax":                      {plain("levels"), [3]int{20, 6, 11}},
		"ordered":                      {plain("ordered"), [3]int{20, 6, 11}},
		"an ordered level has no rows": {plain("ordered"), [3]int{12, 0, 9}},
		"priors that would rise":       {plain("ordered").Prior(brute.Normal(-1, 1), "y[1].bias").Prior(brute.Logistic(0, 0.5)), [3]int{9, 5, 12}},
	} {
		t.Run(name, func(t *testing.T) {
			var rows []brute.Row
			for level, count := range c.counts {
				if count > 0 {
					rows = append(rows, brute.Row{Values: []int{level}, Count: count})
				}
			}
			c.Network = c.WithDefaultPriors(rows)
			// The ranges differ, so that the edge of the order falls anywhere between the points.
			integrate := func(rows []brute.Row) *brute.Posterior {
				return c.Integrate(rows, 300, [2]float64{-12, 12}, [2]float64{-14.3, 13})
			}
			truth, elpd := integrate(rows), 0.0
			for _, r := range rows {
				elpd -= float64(r.Count) * math.Log(truth.Expect(func(theta []float64) float64 { return 1 / c.Probability(theta, r) }))
			}
			const ess = 20_000
			s := fitOf(t, c.Model(), tableOf(c.Table(rows)), bn.Options{ESS: ess, LOO: true, Evidence: true}).Summary()
			wantNear(t, "the log evidence", s.Evidence.Estimate, truth.LogEvidence-integrate(nil).LogEvidence, 4*s.Evidence.SE)
			// The score's error is that of its effective number of parameters, each of which has a variance of about 2/ESS.
			wantNear(t, "the score", s.LOO.ELPD, elpd, 4*math.Sqrt(2*2.0/ess))
			for j, e := range s.Parameters {
				mean, _ := truth.Moments(j)
				wantMean(t, e, mean)
			}
		})
	}
}

// The rows are few, so that the priors count.
func TestProbabilitiesDoNotDependOnTheOrderOfLevels(t *testing.T) {
	const model, table = "input x; observed a <- x; observed y <- a, x; levels a = [%s]; levels y = [%[1]s]", "x,a,y\n5,1,1\n6,1,2\n9,2,\n7,,1\n8,2,2\n4,1,1\n"
	options := bn.Options{ESS: 4000, Evidence: true, Queries: []string{"P(a = 3)", "P(y = 1 | a = 3)", "P(y = 3 | do(a = 1))", "P(a = 2 | y = 2, x = 12)"}}
	first := fitOf(t, fmt.Sprintf(model, "1, 2, 3"), tableOf(table), options).Summary()
	second := fitOf(t, fmt.Sprintf(model, "3, 1, 2"), tableOf(table), options).Summary()
	for i, want := range first.Queries {
		wantNear(t, want.Name, second.Queries[i].Mean, want.Mean, 4*math.Hypot(second.Queries[i].MCSE, want.MCSE))
	}
	wantNear(t, "the log evidence", second.Evidence.Estimate, first.Evidence.Estimate, 4*math.Hypot(first.Evidence.SE, second.Evidence.SE))
}

// thetasOf returns each draw in the order of a network's Free.
func thetasOf(n *brute.Network, fit *bn.Fit) (thetas [][]float64) {
	names := n.Free()
	for _, draw := range drawsByName(fit) {
		theta := make([]float64, len(names))
		for j, name := range names {
			theta[j] = draw[name]
		}
		thetas = append(thetas, theta)
	}
	return thetas
}

// quantities are functions of θ, by name.
type quantities map[string]func(theta []float64) float64

func weightsOf(n *brute.Network) quantities {
	weights := quantities{}
	for j, name := range n.Free() {
		weights[name] = func(theta []float64) float64 { return theta[j] }
	}
	return weights
}

// networkCalibrationErrors calibrates some quantities and the log likelihood, on rows with empty cells.
func networkCalibrationErrors(t *testing.T, n *brute.Network, ranked quantities, source, method string, replicates int) []string {
	const gap, rowCount, emptyShare = 24, 40, 0.15
	random, model := rand.New(rand.NewPCG(1, 2)), modelOf(source)
	return rankErrors(replicates, func(seed int64) (_ brute.Values, draws []brute.Values) {
		truth := n.DrawPrior(random)
		rows := n.Simulate(truth, rowCount, emptyShare, random)
		at := func(theta []float64) brute.Values {
			all := brute.Values{"the log likelihood": n.LogLikelihood(theta, rows)}
			for name, f := range ranked {
				all[name] = f(theta)
			}
			return all
		}
		options := bn.Options{Method: method, Chains: 1, Draws: calibrationDraws, Thin: gap, Seed: seed, Threads: 1}
		for _, theta := range thetasOf(n, must(model.Infer(t.Context(), tableOf(n.Table(rows)), options))) {
			draws = append(draws, at(theta))
		}
		return at(truth), draws
	})
}

// calibratedNetworks have default priors only where those do not depend on the rows, which is without inputs.
var calibratedNetworks = map[string]*brute.Network{
	"softmax": brute.New(false, "observed y <- x", "levels y = [0..3]").Prior(brute.Normal(0, 1.5)),
	"ordered": brute.New(false, "observed y <- x", "ordered y = [0..3]").Prior(brute.Normal(1, 1), "y[1].bias").Prior(brute.Normal(0, 1.5)),
	"pair":    brute.New(false, "observed a <- x", "observed b", "dependent d = a, b <- z").Prior(brute.Normal(0, 1.5)),
	"chain":   brute.New(false, "observed a", "observed b <- a", "observed c <- b", "levels a = [0..2]", "ordered b = [0..2]").WithDefaultPriors(nil),
}

func TestCalibrationOfLevels(t *testing.T) {
	run := func(name string, replicates int, errors func(t *testing.T, replicates int) []string) {
		t.Run(name, func(t *testing.T) {
			if replicates == 0 {
				t.Skip("it takes long: set BN_LONG=1")
			}
			t.Parallel()
			for _, err := range errors(t, replicates) {
				t.Error(err)
			}
		})
	}
	for method, replicates := range map[string]int{"auto": effort(0, 60, 400), "varmix": effort(0, 0, 200)} {
		for name, n := range calibratedNetworks {
			run(name+"/"+method, replicates, func(t *testing.T, replicates int) []string {
				return networkCalibrationErrors(t, n, weightsOf(n), n.Model(), method, replicates)
			})
		}
	}
	for name, m := range brute.MixedMultilevels() {
		run(name+" in groups", effort(0, 0, 150), func(t *testing.T, replicates int) []string {
			return calibrationErrors(t, m, m.Model(), "auto", replicates)
		})
	}
	run("latent classes", effort(0, 0, 150), func(t *testing.T, replicates int) []string {
		n := latentClasses("hidden h", "levels", 3).WithDefaultPriors(nil)
		return networkCalibrationErrors(t, n, labelFree(n), n.Model(), "auto", replicates)
	})
}

func TestCalibrationOfLevelsFailsAWrongPrior(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits many times")
	}
	n := calibratedNetworks["ordered"]
	errs := networkCalibrationErrors(t, n, weightsOf(n), strings.Replace(n.Model(), "normal(1, 1)", "normal(0, 0.3)", 1), "auto", 60)
	if !strings.Contains(strings.Join(errs, "\n"), "y[1].bias") {
		t.Errorf("the errors are only %q", errs)
	}
}
