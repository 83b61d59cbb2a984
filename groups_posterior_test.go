package bn_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/brute"
)

// The samplers of group effects are held to quadrature where that can be done, and elsewhere to calibration.

type oneWayCase struct {
	brute.OneWay
	truth func() brute.OneWayTruth
}

func oneWay(biasReach, spreadSD, spreadReach float64, tallies ...[3]int) oneWayCase {
	w := brute.OneWay{BiasSD: 1.5, SpreadSD: spreadSD, BiasReach: biasReach, SpreadReach: spreadReach}
	for _, t := range tallies {
		w.Groups = append(w.Groups, brute.Tally{Successes: t[0], Trials: t[1], Count: t[2]})
	}
	return oneWayCase{w, sync.OnceValue(w.Truth)}
}

// Each tally is successes, trials, and how many groups have those. No one parameterisation suits all these cases.
var oneWays = map[string]oneWayCase{
	"three groups":      oneWay(5, 1, 5, [3]int{4, 40, 1}, [3]int{20, 40, 1}, [3]int{12, 30, 1}),
	"three equal":       oneWay(2.5, 0.5, 2.5, [3]int{50, 100, 3}),
	"an sd near 0":      oneWay(0.4, 1, 0.6, [3]int{3, 10, 20}, [3]int{4, 10, 40}, [3]int{5, 10, 50}, [3]int{6, 10, 40}, [3]int{7, 10, 20}),
	"an sd of 4":        oneWay(2.5, 3, 10, [3]int{0, 6, 35}, [3]int{1, 6, 8}, [3]int{2, 6, 5}, [3]int{3, 6, 5}, [3]int{4, 6, 5}, [3]int{5, 6, 7}, [3]int{6, 6, 25}),
	"one row a group":   oneWay(5, 1, 5.5, [3]int{1, 1, 40}, [3]int{0, 1, 110}),
	"a moderate spread": oneWay(2, 1, 3, [3]int{1, 12, 5}, [3]int{3, 12, 8}, [3]int{5, 12, 7}, [3]int{7, 12, 6}, [3]int{10, 12, 4}),
}

// eachOneWay runs a check on each case. Under -short it takes one.
func eachOneWay(t *testing.T, check func(t *testing.T, c oneWayCase)) {
	for name, c := range oneWays {
		if !testing.Short() || name == "three groups" {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				check(t, c)
			})
		}
	}
}

func (c oneWayCase) fit(t *testing.T, options bn.Options) *bn.Fit {
	options.Queries = slices.Sorted(maps.Keys(c.truth().Means))
	options.Queries = slices.DeleteFunc(options.Queries, func(q string) bool { return !strings.ContainsAny(q, "^|") })
	return fitOf(t, c.Model(), tableOf(c.Table()), options)
}

func (c oneWayCase) wantMeans(t *testing.T, fit *bn.Fit) {
	t.Helper()
	if s := fit.Summary(); !s.Converged {
		t.Errorf("it did not converge: %v", s.Warnings)
	}
	for name, want := range c.truth().Means {
		wantMean(t, estimateOf(t, fit, name), want)
	}
}

func TestGroupEffectsAgainstQuadrature(t *testing.T) {
	for _, method := range []string{"auto", "varmix"} {
		t.Run(method, func(t *testing.T) {
			eachOneWay(t, func(t *testing.T, c oneWayCase) {
				c.wantMeans(t, c.fit(t, bn.Options{Method: method, ESS: effort(1000, 4000, 20_000)}))
			})
		})
	}
	for _, method := range []string{"rw", "hmc", "nuts", "varmcmc", "importance", "tempered", "cycle(rw, varmcmc)"} {
		t.Run(method, func(t *testing.T) {
			t.Parallel()
			c := oneWays["a moderate spread"]
			c.wantMeans(t, c.fit(t, bn.Options{Method: method}))
		})
	}
}

// The bias has a narrow prior far from the data. One mode has it at the data with a small sd, and the other near its prior, with
// effects that make up the difference. The second holds all but a trace of the posterior.
func TestAModeThatOnlyTheEffectsMakeIsFound(t *testing.T) {
	if testing.Short() {
		t.Skip("the quadrature is long")
	}
	c := oneWay(3.2, 1, 3.6, [3]int{6, 200, 80}, [3]int{8, 200, 80}, [3]int{10, 200, 120}, [3]int{12, 200, 80}, [3]int{14, 200, 40})
	c.BiasSD = 0.064
	c.truth = sync.OnceValue(c.Truth)
	if sd := c.truth().Means["sd(y.g)"]; sd < 1.5 {
		t.Fatalf("the true sd is %v", sd)
	}
	c.wantMeans(t, c.fit(t, bn.Options{}))
}

func TestEffectsUnderKnownParameters(t *testing.T) {
	tally := brute.Tally{Successes: 7, Trials: 10}
	probability, effect := tally.Integrate(-1, 2)
	for _, method := range []string{"auto", "varmix", "rw", "nuts", "tempered", "importance", "independent", "adaptive", "variational"} {
		fit := fitOf(t, "group g; observed y of 10 <- (1 | g); fix y.bias = -1; fix sd(y.g) = 2", tableOf("g,y\na,7\nb,7\n"), bn.Options{Method: method, Evidence: true, LOOGroup: "g"})
		s := reloaded(fit).Summary()
		wantNear(t, "the log evidence", s.Evidence.Estimate, 2*math.Log(probability), 4*s.Evidence.SE+1e-3)
		if wantNear(t, "the score", s.LOO.ELPD, 2*math.Log(probability), 0.01*math.Sqrt2); method != "variational" {
			wantMean(t, s.Parameters[0], effect)
		}
	}
}

func TestTheVariationalFitOfGroupsIsCloseAndSaysWhatItIs(t *testing.T) {
	c := oneWays["a moderate spread"]
	fit, means := c.fit(t, bn.Options{Method: "variational"}), c.truth().Means
	wantWarning(t, fit, "approximate")
	for _, name := range []string{"y.bias", "sd(y.g)"} {
		wantNear(t, name, estimateOf(t, fit, name).Mean, means[name], math.Sqrt(means[name+"^2"]-means[name]*means[name])/2)
	}
}

func TestScoresOfGroupsAgainstQuadrature(t *testing.T) {
	eachOneWay(t, func(t *testing.T, c oneWayCase) {
		fit := c.fit(t, bn.Options{Evidence: true, Draws: 2000})
		s := fit.Summary()
		if wantNear(t, "the log evidence", s.Evidence.Estimate, c.truth().LogEvidence, 4*s.Evidence.SE); s.Evidence.SE > 0.1 {
			t.Errorf("its standard error is %v", s.Evidence.SE)
		}
		if c.Groups[0].Count > 3 { // leaving out one of three is too much for importance sampling
			// The score comes with no Monte Carlo error. That of eight seeds is itself rough, so five of them are allowed.
			var scores []float64
			for seed := range int64(8) {
				scores = append(scores, c.fit(t, bn.Options{LOOGroup: "g", Seed: 1 + seed}).Summary().LOO.ELPD)
			}
			mean, se := brute.MeanAndSE(scores)
			wantNear(t, "the score by group", mean, c.truth().GroupLOO, 5*se)
		}
	})
}

// effort returns how much a statistical test does under -short, by default, and with BN_LONG=1.
func effort(short, usual, long int) int {
	switch {
	case testing.Short():
		return short
	case os.Getenv("BN_LONG") == "1":
		return long
	}
	return usual
}

// calibrationDraws is how many posterior draws a true value is ranked among.
const calibrationDraws = 9

// rankErrors is simulation-based calibration (Talts and others 2018). Each replicate gives some quantities at a draw from the
// prior, and at draws from the posterior of data that were simulated from it. The ranks of the first must be uniform.
func rankErrors(replicates int, replicate func(seed int64) (truth brute.Values, draws []brute.Values)) (errs []string) {
	// Of ranks scaled to mean 0 and variance 1: the sums, and those of the squares less 1.
	sums, squares := map[string]float64{}, map[string]float64{}
	for i := range replicates {
		truth, draws := replicate(int64(1 + i))
		for name, want := range truth {
			rank := 0.0
			for _, draw := range draws {
				if draw[name] < want {
					rank++
				}
			}
			u := (rank - calibrationDraws/2.0) / math.Sqrt((calibrationDraws+2.0)*calibrationDraws/12)
			sums[name], squares[name] = sums[name]+u, squares[name]+u*u-1
		}
	}
	for name := range sums {
		// The squares of uniform ranks have a variance just under 0.8.
		shift, spread := sums[name]/math.Sqrt(float64(replicates)), squares[name]/math.Sqrt(0.8*float64(replicates))
		if !(math.Abs(shift) < 4 && math.Abs(spread) < 4) {
			errs = append(errs, fmt.Sprintf("the ranks of %s are off by %.1f standard errors in their mean and %.1f in their spread", name, shift, spread))
		}
	}
	return errs
}

// calibrationErrors calibrates every weight, sd and correlation, the effects of the first row's groups, and two log densities that
// all the effects enter. Labels are left open, so a chain must also find each labelling of a hidden node its due.
func calibrationErrors(t *testing.T, m brute.Multilevel, source, method string, replicates int) []string {
	const gap, rowCount, groups = 24, 48, 8
	random, model, isEffect := rand.New(rand.NewPCG(1, 2)), modelOf(source), regexp.MustCompile(`\.[gkm]\[`)
	design := brute.LevelRows(rowCount, groups, random)
	return rankErrors(replicates, func(seed int64) (_ brute.Values, draws []brute.Values) {
		truth := m.DrawPrior(design, random)
		rows := m.Simulate(truth, design, 0.1, random)
		fit := must(model.Infer(t.Context(), tableOf(m.Table(rows)), bn.Options{
			Method: method + "(orient = false)", Chains: 1, Draws: calibrationDraws, Thin: gap, Seed: seed, Threads: 1,
		}))
		quantities := func(theta brute.Values) brute.Values {
			all := maps.Clone(theta)
			maps.DeleteFunc(all, func(name string, _ float64) bool { return isEffect.MatchString(name) })
			m.EachGroup(rows[:1], func(_ string, _ brute.Bracket, effects []string, _ brute.Values) {
				for _, name := range effects {
					all[name] = theta[name]
				}
			})
			return all.With("the log likelihood", m.LogLikelihood(theta, rows)).With("the effects' log density", m.LogEffects(theta, rows))
		}
		for _, theta := range drawsByName(fit) {
			draws = append(draws, quantities(theta))
		}
		return quantities(truth), draws
	})
}

// drawsByName returns each draw's parameters.
func drawsByName(fit *bn.Fit) (draws []brute.Values) {
	for _, e := range fit.Summary().Parameters {
		for i, value := range pooledDraws(fit, e.Name) {
			if i == len(draws) {
				draws = append(draws, brute.Values{})
			}
			draws[i][e.Name] = value
		}
	}
	return draws
}

func TestCalibrationOfGroupEffects(t *testing.T) {
	usual := []string{"crossed", "correlated", "hidden"}
	for name, m := range brute.Multilevels() {
		for _, method := range []string{"auto", "varmix"} {
			t.Run(name+"/"+method, func(t *testing.T) {
				replicates := effort(0, 0, 300)
				if slices.Contains(usual, name) && method == "auto" {
					replicates = effort(0, 100, 1000)
				}
				if replicates == 0 {
					t.Skip("it takes long: set BN_LONG=1")
				}
				t.Parallel()
				for _, err := range calibrationErrors(t, m, m.Model(), method, replicates) {
					t.Error(err)
				}
			})
		}
	}
}

func TestCalibrationOfGroupEffectsFailsAWrongPrior(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits many times")
	}
	m := brute.Multilevels()["correlated"]
	for wrong, blamed := range map[string]string{"prior sd(*.*) ~ normal(0, 0.5)": "sd(y.g", "prior cor(y.g) ~ lkj(20)": "cor(y.g"} {
		errs := calibrationErrors(t, m, m.Model()+wrong, "auto", 100)
		if !strings.Contains(strings.Join(errs, "\n"), blamed) {
			t.Errorf("under %s, the errors are only %q", wrong, errs)
		}
	}
}

// With every parameter fixed, the score by school is the sum over classes of an integral over one effect each. Where a school has
// too many classes for its points, the score must come with a warning.
func TestAScoreOverManyInnerGroupsIsRightOrWarnedOf(t *testing.T) {
	const schools, trials, sd = 3, 4, 2.5
	model := fmt.Sprintf("group school, class; observed y of %d <- (1 | class); fix y.bias = 0; fix sd(y.class) = %v", trials, sd)
	for classes, wantsWarning := range map[int]bool{2: false, 40: false, 150: true, 600: true} {
		row, truth := 0, 0.0
		data := generated(1, schools*classes, "school,class,y", func(d dice) []float64 {
			effect, successes := sd*d.NormFloat64(), 0.0
			for range trials {
				successes += d.flip(effect)
			}
			probability, _ := brute.Tally{Successes: int(successes), Trials: trials}.Integrate(0, sd)
			row, truth = row+1, truth+math.Log(probability)
			return []float64{float64(row % schools), float64(row), successes}
		})
		s := fitOf(t, model, data, bn.Options{LOOGroup: "school", Draws: 8}).Summary()
		// The warning is for errors of a nat and more.
		off, isWarned := math.Abs(s.LOO.ELPD-truth), remarkOf(s.Warnings, "loo-integral") != nil
		if isWarned != wantsWarning || off > 1 && !isWarned {
			t.Errorf("with %d classes a school, the score is off by %.2f, and warned of: %v", classes, off, isWarned)
		}
	}
}
