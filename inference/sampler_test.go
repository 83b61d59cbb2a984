package inference

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn/inference/internal/testkit"
	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/runtime"
)

func simulated(n *brute.Network, rows int, missing float64) testkit.Problem {
	random := testkit.NewRandom(1)
	return testkit.NewProblem(n, n.Simulate(n.DrawPrior(random), rows, missing, random))
}

func TestAChainsDrawsDependOnNothingButItsSeed(t *testing.T) {
	// Two components, one with a hidden node to orient.
	components := simulated(brute.New(false, "hidden h", "observed a <- h", "observed b <- h", "observed c <- x").Prior(brute.Normal(0, 1)), 30, 0.1).Components(t)
	for _, e := range slices.Concat([]entrant{{method: "variational"}}, battery[:testkit.Effort(3, len(battery), len(battery))]) {
		m := methodOf(with(e.method, "chains = 3, warmup = 30, starts = 2"))
		run := func(config Config, atOnce int) sample {
			return draw(testkit.Must(Start(t.Context(), views(components), m, config)), 70, atOnce)
		}
		all, reseeded := run(Config{m.Settings(), 0, 1}, 70), m.Settings()
		reseeded.Seed++
		switch {
		case !reflect.DeepEqual(all, run(Config{m.Settings(), 0, 4}, 3)):
			t.Errorf("%s: threads or the cuts of Advance change the draws", e.method)
		case !reflect.DeepEqual(all[2], run(Config{m.Settings(), 3, 1}, 70)[0]):
			t.Errorf("%s: the third chain differs when run alone", e.method)
		case reflect.DeepEqual(all[0], all[1]) || reflect.DeepEqual(all[0], run(Config{reseeded, 1, 1}, 70)[0]):
			t.Errorf("%s: another chain or seed gives the same draws", e.method)
		}
	}
}

func TestAnEndedContextStopsEverything(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	m, components := methodOf("auto(chains = 1)"), hiddenBox.Components(t)
	s := testkit.Must(Start(ctx, views(components), m, Config{Settings: m.Settings(), Threads: 1}))
	cancel()
	n, advancing := s.Advance(sample{{make([]float64, 9), make([]float64, 9)}}, 9)
	_, weighing := s.Evidence()
	_, starting := Start(ctx, views(components), m, Config{Settings: m.Settings(), Threads: 1})
	for _, err := range []error{advancing, weighing, starting} {
		if !errors.Is(err, context.Canceled) || n != 0 {
			t.Errorf("got %d draws and %v", n, err)
		}
	}
}

func wantAgreement(t *testing.T, a, b sample) {
	t.Helper()
	for j := range a[0] {
		for name, f := range map[string]func([]float64) float64{"mean": weight(j), "mean size": func(theta []float64) float64 { return math.Abs(theta[j]) }} {
			got, se := a.expect(f)
			want, otherSE := b.expect(f)
			wantWithin(t, fmt.Sprintf("the %s of weight %d", name, j), got, want, math.Hypot(se, otherSE))
		}
	}
}

func TestSummingAndSamplingAgree(t *testing.T) {
	for _, signed := range []bool{false, true} {
		n := brute.New(signed, "hidden u <- x", "hidden v <- u", "observed a <- u, v, u:v", "observed b <- v, a", "observed c <- v:x, b")
		components := simulated(n.Prior(brute.Normal(0.5, 0.7)), 40, 0.2).Components(t)
		run := func(method string) sample {
			return draw(start(t, components, methodOf(method)), testkit.Effort(256, 1024, 32_768), math.MaxInt)
		}
		wantAgreement(t, run(`auto(hidden = "sum")`), run(`auto(hidden = "sample")`))
	}
}

// wide returns the components of a model of v1..v12, whose rows are noisy copies of two opposite patterns.
func wide(t *testing.T, model string, rows int) []*posterior.Component {
	random, table := testkit.NewRandom(1), "v1,v2,v3,v4,v5,v6,v7,v8,v9,v10,v11,v12\n"
	for i := range rows {
		cells := make([]string, 12)
		for j := range cells {
			cells[j] = fmt.Sprint(random.Float64() < []float64{0.95, 0.6, 0.4, 0.05}[i%2+j/6*2])
		}
		table += strings.Join(cells, ",") + "\n"
	}
	return testkit.Components(t, model, table)
}

const (
	weakLinks   = "; coding signed; prior *.* ~ normal(0, 0.3); prior *.bias ~ normal(0, 1)"
	twoLayers   = "hidden h1..h24; observed v1..v12 <- h1..h24" + weakLinks
	threeLayers = "hidden g1..g6; hidden h1..h20 <- g1..g6; observed v1..v12 <- h1..h20" + weakLinks
)

func TestWideNetworksAreSampledWithoutBeingAsked(t *testing.T) {
	for _, model := range []string{threeLayers, manyLevels(12, 3), twoLayers}[:testkit.Effort(2, 3, 3)] {
		components := wide(t, model, testkit.Effort(20, 40, 200))
		s := start(t, components, methodOf("auto(chains = 1, starts = 1)"))
		if note := remark(s.Report().Notes, "sampled"); !strings.Contains(note, "more than 18") {
			t.Errorf("the note is %q", note)
		}
		// The first six nodes are mostly 1, and the others mostly 0.
		draws, families := draw(s, testkit.Effort(64, 128, 4096), math.MaxInt), components[0].Families
		contrast, se := draws.expect(func(theta []float64) (sum float64) {
			for j, f := range families[len(families)-12:] {
				sum += theta[f.Parameters[0]] * float64(1-j/6*2) / 12
			}
			return sum
		})
		if !(contrast > 0.5 && se > 0 && se < 0.1) {
			t.Errorf("the biases' contrast is %.2f with a standard error of %.3f", contrast, se)
		}
		_, err := s.Evidence()
		coretest.WantError(t, err, "the evidence needs the unknown values")
	}
}

func TestRefusalsWhereValuesAreSampled(t *testing.T) {
	tooWide, narrow := wide(t, twoLayers, 4)[0], hiddenBox.Components(t)[0]
	for _, method := range []string{"independent", "adaptive", "importance", "mixture(rw, cycle(independent))"} {
		_, err := methodOf(method).Handling(compat.Wrap[runtime.Component](tooWide))
		coretest.WantError(t, err, "needs unknown values summed out")
		_, err = methodOf(with(method, `hidden = "sample"`)).Handling(compat.Wrap[runtime.Component](narrow))
		coretest.WantError(t, err, `hidden = "sample" asks for it`)
	}
	_, err := methodOf(`auto(hidden = "sum")`).Handling(compat.Wrap[runtime.Component](tooWide))
	coretest.WantError(t, err, "cannot be summed out")
}

func TestAVariationalFitNeedsNoStateForEachRow(t *testing.T) {
	components := testkit.Components(t, `data "d.csv", count = n; hidden h1..h20; observed a <- h1..h20`, "a,n\n1,3000000000000\n0,1000000000000\n")
	_, err := methodOf("auto").Handling(compat.Wrap[runtime.Component](components[0]))
	coretest.WantError(t, err, "past the limit")
	if value := draw(start(t, components, methodOf("variational(starts = 1, orient = false)")), 1, 1)[0][0][0]; math.IsNaN(value) {
		t.Error("the draw is not a number")
	}
}

// With a row for each input alone, the weights are independent, and each has a posterior that quadrature can do.
func TestManyParentsRunWithALowRankFit(t *testing.T) {
	parents := testkit.Effort(401, 420, 2000)
	var table strings.Builder
	for j := range parents {
		fmt.Fprintf(&table, "x%d,", j)
	}
	table.WriteString("n,y\n")
	for j := range 2 * parents {
		fmt.Fprintf(&table, "%s1,%s%d,%d\n", strings.Repeat("0,", j/2), strings.Repeat("0,", parents-1-j/2), 1+4*(j%2), j%2)
	}
	components := testkit.Components(t, `data "d.csv", count = n; input *; observed y <- *; fix y.bias = 0; prior y.* ~ normal(0, 1)`, table.String())
	truth := regression().Fix("y.bias", 0).Prior(brute.Normal(0, 1)).Integrate([]brute.Row{row(1, 1, 0), row(5, 1, 1)}, 200, [2]float64{-8, 8})
	draws := draw(start(t, components, methodOf("auto(chains = 1)")), testkit.Effort(64, 256, 512), math.MaxInt)
	for power := 1.0; power <= 2; power++ {
		got, se := draws.expect(func(theta []float64) (mean float64) {
			for _, w := range theta {
				mean += math.Pow(w, power) / float64(parents)
			}
			return mean
		})
		wantWithin(t, fmt.Sprint("moment ", power), got, truth.Expect(func(theta []float64) float64 { return math.Pow(theta[0], power) }), se)
	}
}

func TestBoundsFarFromTheDataCostNoDigits(t *testing.T) {
	truth := regression().Prior(brute.Normal(0, 3)).Integrate(overlapping, 100, [2]float64{-8, 8}, [2]float64{-8, 8})
	for _, bounds := range []string{"lower = -1e20", "lower = -1e17, upper = 1e17", "lower = -9, upper = 1e100"} {
		components := testkit.Components(t, regression().Model()+"\nprior y.* ~ normal(0, 3, "+bounds+")", regression().Table(overlapping))
		got, se := draw(start(t, components, methodOf("auto")), 512, math.MaxInt).expect(weight(1))
		wantWithin(t, "with "+bounds+", the slope", got, truth.Expect(weight(1)), min(se, 0.02))
	}
}

func TestAFarBoundStillHoldsWhereThePosteriorReachesIt(t *testing.T) {
	// Nothing is known of the hidden node, so the posterior is the prior: a normal cut at its mean.
	components := testkit.Components(t, "hidden h; observed y; fix y.bias = 0; prior h.bias ~ normal(-1e7, 1, lower = -1e7)", "y\n1\n")
	for _, method := range []string{"auto", "hmc", "rw(variance = 1)"} {
		got, se := draw(start(t, components, methodOf(method)), 2048, math.MaxInt).expect(func(theta []float64) float64 { return theta[0] + 1e7 })
		wantWithin(t, "under "+method+", the mean", got, math.Sqrt(2/math.Pi), min(se, 0.05))
	}
}
