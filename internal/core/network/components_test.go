package network

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/vec"
)

// specimen is a random network, both as bn has it and as brute force does.
type specimen struct {
	*Network
	truth  *brute.Network
	rows   []brute.Row
	random *rand.Rand
}

func eachSpecimen(t *testing.T, count int, check func(t *testing.T, s specimen)) {
	coretest.EachSpecimenOfAnyKind(t, count, func(t *testing.T, s coretest.Specimen) {
		check(t, newSpecimen(t, s.Truth, s.Rows, s.Random))
	})
}

func newSpecimen(t *testing.T, truth *brute.Network, rows []brute.Row, random *rand.Rand) specimen {
	t.Helper()
	n := bindText(t, truth.Model(), truth.Table(rows))
	if !slices.Equal(n.Names(), truth.Free()) {
		t.Fatalf("the parameters are %q, want %q", n.Names(), truth.Free())
	}
	return specimen{n, truth, rows, random}
}

// draws returns values of θ, one by one and as Draws.
func (s specimen) draws(count int) (thetas [][]float64, draws Draws) {
	draws = Draws{make([]float64, count*len(s.Prior.Linear)), count, count}
	for i := range count {
		thetas = append(thetas, s.truth.Moderate(s.random))
		for j, value := range thetas[i] {
			draws.Values[j*count+i] = value
		}
	}
	return thetas, draws
}

func (s specimen) logPosterior(theta []float64) float64 {
	return s.truth.LogPrior(theta) + s.truth.LogLikelihood(theta, s.rows)
}

func split(t testing.TB, n *Network) []*posterior.Component {
	t.Helper()
	components, err := n.Components(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return components
}

func own(c *posterior.Component, theta []float64) (part []float64) {
	for _, parameter := range c.Parameters {
		part = append(part, theta[parameter])
	}
	return part
}

func TestComponentsSumToThePosterior(t *testing.T) {
	eachSpecimen(t, 200, func(t *testing.T, s specimen) {
		theta := s.truth.Moderate(s.random)
		var prior, whole, heated float64
		for _, c := range split(t, s.Network) {
			d := c.NewDensity(false, nil)
			prior, whole = prior+d.LogPrior(own(c, theta)), whole+d.Log(own(c, theta))+c.LogConstant
			d.Power = 0.3
			heated += d.Log(own(c, theta)) + d.Power*c.LogConstant
		}
		coretest.WantClose(t, "the log prior", prior, s.truth.LogPrior(theta), 1e-5) // the truth's masses are by quadrature
		coretest.WantClose(t, "the log likelihood", whole-prior, s.truth.LogLikelihood(theta, s.rows), 1e-10)
		coretest.WantClose(t, "the heated log likelihood", heated-prior, 0.3*s.truth.LogLikelihood(theta, s.rows), 1e-10)
	})
}

func TestThePriorIsZeroPastItsBounds(t *testing.T) {
	outside := 0
	eachSpecimen(t, 100, func(t *testing.T, s specimen) {
		theta, prior := s.truth.Moderate(s.random), 0.0
		vec.Axpy(theta, 0.7, theta)
		for _, c := range split(t, s.Network) {
			prior += c.NewDensity(false, nil).LogPrior(own(c, theta))
		}
		if want := s.truth.LogPrior(theta); math.IsInf(want, -1) != math.IsInf(prior, -1) {
			t.Errorf("the log prior is %v, want %v", prior, want)
		} else if math.IsInf(want, -1) {
			outside++
		}
	})
	if outside == 0 {
		t.Error("no point was outside the bounds")
	}
}

func TestGradientEqualsFiniteDifferences(t *testing.T) {
	eachSpecimen(t, 120, func(t *testing.T, s specimen) {
		theta, power := s.truth.Moderate(s.random), []float64{1, 0.4}[s.random.IntN(2)]
		heated := func(theta []float64) float64 {
			return s.truth.LogPrior(theta) + power*s.truth.LogLikelihood(theta, s.rows)
		}
		for _, c := range split(t, s.Network) {
			d, grad := c.NewDensity(false, nil), make([]float64, len(c.Parameters))
			d.Power = power
			coretest.WantClose(t, "the value with the gradient", d.Gradient(own(c, theta), grad), d.Log(own(c, theta)), 1e-12)
			for j, parameter := range c.Parameters {
				coretest.WantClose(t, s.truth.Free()[parameter], grad[j], brute.Slope(heated, theta, parameter), 1e-5)
			}
		}
	})
}

func batchOf(c *posterior.Component, thetas [][]float64) []vec.Block {
	batch := vec.NewBlocks(len(c.Parameters))
	for lane := range vec.Lanes {
		gauss.SetLane(batch, lane, own(c, thetas[lane%len(thetas)]))
	}
	return batch
}

func TestBatchEqualsSingle(t *testing.T) {
	eachSpecimen(t, 100, func(t *testing.T, s specimen) {
		thetas, _ := s.draws(vec.Lanes)
		for _, c := range split(t, s.Network) {
			d := c.NewDensity(false, nil)
			d.Power = 0.7
			var sum vec.Block
			d.LogBatch(batchOf(c, thetas), &sum)
			for lane, theta := range thetas {
				coretest.WantClose(t, "a lane", sum[lane], d.Log(own(c, theta)), 1e-11)
			}
		}
	})
}

func TestARowWithEveryNodeMissingChangesNothing(t *testing.T) {
	// With default priors too, which must not learn from that row's inputs.
	const model, rows = "input x; hidden h <- x; observed a <- h, x; observed b <- h, a", "x,a,b\n1,1,0\n2,0,NA\n4,NA,1\n0,1,1\n"
	var logs []float64
	for _, table := range []string{rows, rows + "50,NA,NA\n"} {
		c := split(t, bindText(t, model, table))[0]
		logs = append(logs, c.NewDensity(false, nil).Log([]float64{0.1, -0.2, 0.3, 1, 0.5, -1, 2, 0.7}))
	}
	coretest.WantClose(t, "the log density", logs[1], logs[0], 1e-13)
}

// hiddenChain has a chain of hidden nodes, each with five observed children, and one row in which all are 1.
func hiddenChain(t *testing.T, length int) *posterior.Component {
	model, header := "hidden h0; prior *.* ~ normal(0, 1)", []string{}
	for i := range length {
		if i > 0 {
			model += fmt.Sprintf("\nhidden h%d <- h%d", i, i-1)
		}
		for k := range 5 {
			header = append(header, fmt.Sprintf("v%d_%d", i, k))
			model += fmt.Sprintf("\nobserved v%d_%d <- h%d", i, k, i)
		}
	}
	return split(t, bindText(t, model, strings.Join(header, ",")+"\n1"+strings.Repeat(",1", len(header)-1)+"\n"))[0]
}

func TestALongHiddenChainIsLinearWorkAndDoesNotUnderflow(t *testing.T) {
	short, long := hiddenChain(t, 50), hiddenChain(t, 200)
	if why := long.WhyNotSum(false); why != "" {
		t.Fatal(why)
	}
	if ratio := long.Cost(false).Operations / short.Cost(false).Operations; ratio > 4.1 {
		t.Errorf("4 times the nodes take %.2f times the work", ratio)
	}
	// The forward algorithm, with every weight at w. The likelihood is about e^−2000.
	const w = -2.0
	belief, want := [2]float64{1, 0}, 0.0
	for range 200 {
		on := belief[0]*brute.Sigmoid(w) + belief[1]*brute.Sigmoid(2*w)
		belief = [2]float64{(1 - on) * math.Pow(brute.Sigmoid(w), 5), on * math.Pow(brute.Sigmoid(2*w), 5)}
		total := belief[0] + belief[1]
		belief, want = [2]float64{belief[0] / total, belief[1] / total}, want+math.Log(total)
	}
	d, theta := long.NewDensity(false, nil), slices.Repeat([]float64{w}, len(long.Parameters))
	grad := make([]float64, len(theta))
	coretest.WantClose(t, "the log likelihood", d.Gradient(theta, grad)-d.LogPrior(theta), want, 1e-11)
	for _, j := range []int{0, len(theta) / 2, len(theta) - 2} {
		coretest.WantClose(t, "the gradient", grad[j], brute.Slope(d.Log, theta, j), 1e-4)
	}
}

func TestWideNetworksAreNotSummed(t *testing.T) {
	n := bindText(t, "hidden h1..h24; observed a, b <- h1..h24", "a,b\n1,0\n")
	if why := split(t, n)[0].WhyNotSum(true); !strings.Contains(why, "more than 18") {
		t.Errorf("the reason is %q", why)
	}
	coretest.WantError(t, n.CheckRowLikelihoods(), "more than 18")
	huge := bindText(t, `data "d.csv", count = n; hidden h; observed a <- h`, "a,n\n1,1000000000\n")
	coretest.WantError(t, split(t, huge)[0].CheckSampling(), "1000000000 rows", "fit a sample")
}

func TestShardedResultsDoNotDependOnThreads(t *testing.T) {
	for name, truth := range map[string]*brute.Network{
		"designs":  brute.New(false, "observed y <- x, z, g, x:z"),
		"circuits": brute.New(false, "hidden h <- x", "observed y <- h, x"),
	} {
		random := rand.New(rand.NewPCG(1, 2))
		theta := truth.Prior(brute.Normal(0, 1)).DrawPrior(random)
		rows := truth.Simulate(theta, map[string]int{"designs": 270_000, "circuits": 20_000}[name], 0, random)
		c := split(t, bindText(t, truth.Model(), truth.Table(rows)))[0]
		var results [][]float64
		for _, threads := range []int{1, 3} {
			d, grad := c.NewDensity(false, parallel.NewPool(threads)), make([]float64, len(theta))
			// Threads share 200,000 units of work or more, if those are in several factors.
			if cost := c.Likelihood.Cost(false).Gradient; cost < 200_000 || len(c.Regressions()) == 1 {
				t.Fatalf("%s: %.0f work is not shared", name, cost)
			}
			var sum vec.Block
			d.LogBatch(batchOf(c, [][]float64{theta}), &sum)
			results = append(results, append([]float64{d.Log(theta), d.Gradient(theta, grad), sum[5]}, grad...))
		}
		if !slices.Equal(results[0], results[1]) {
			t.Errorf("%s: one thread gives %v, and three %v", name, results[0], results[1])
		}
		want := truth.LogPrior(theta) + truth.LogLikelihood(theta, rows)
		for _, got := range results[0][:3] {
			coretest.WantClose(t, name, got, want, 1e-10)
		}
		if testing.Short() {
			break
		}
	}
}

func TestFloat32GradientIsClose(t *testing.T) {
	truth, random := brute.New(false, "observed y <- x, z, g").Prior(brute.Normal(0, 1)), rand.New(rand.NewPCG(1, 3))
	theta := truth.DrawPrior(random)
	s := specimen{truth: truth, rows: truth.Simulate(theta, 2000, 0, random)}
	d, grad := split(t, bindText(t, truth.Model(), truth.Table(s.rows)))[0].NewDensity(false, nil), make([]float64, len(theta))
	if value := d.Float32Gradient(theta, grad); !math.IsNaN(value) {
		t.Errorf("the value is %v, so single precision was not used", value)
	}
	for j := range theta {
		coretest.WantClose(t, "the gradient", grad[j], brute.Slope(s.logPosterior, theta, j), 2e-3)
	}
}

func TestEvaluationsAllocateNothing(t *testing.T) {
	eachSpecimen(t, 20, func(t *testing.T, s specimen) {
		thetas, _ := s.draws(1)
		for _, c := range split(t, s.Network) {
			summed, sampled, random := c.NewDensity(false, nil), c.NewDensity(c.CheckSampling() == nil, nil), vec.NewRand(1)
			theta, grad, batch := own(c, thetas[0]), make([]float64, len(c.Parameters)), batchOf(c, thetas)
			var sum vec.Block
			if allocations := testing.AllocsPerRun(20, func() {
				summed.LogBatch(batch, &sum)
				for _, d := range [2]*posterior.Density{summed, sampled} {
					d.Resample(theta, random)
					d.Log(theta)
					d.Gradient(theta, grad)
					d.Float32Gradient(theta, grad)
				}
			}); allocations > 0 {
				t.Errorf("%v allocations", allocations)
			}
		}
	})
}

func TestACrossingEqualsBruteForce(t *testing.T) {
	const products = "h, a, x, h:a, h:x, a:x, h:a:x"
	truth, random := brute.New(false, "hidden h", "observed a <- h", "observed y <- "+products).Prior(brute.Normal(0, 1)), rand.New(rand.NewPCG(1, 0))
	theta := truth.DrawPrior(random)
	rows := truth.Simulate(theta, 30, 0.2, random)
	crossed := bindText(t, strings.Replace(truth.Model(), products, "h*a*x", 1), truth.Table(rows))
	coretest.WantClose(t, "the log density", split(t, crossed)[0].NewDensity(false, nil).Log(theta), truth.LogPrior(theta)+truth.LogLikelihood(theta, rows), 1e-10)
}
