package inference

import (
	"math"
	"sync"
	"testing"

	"github.com/varmcmc/bn/inference/internal/testkit"
	"github.com/varmcmc/bn/internal/brute"
)

// difficulty is what a posterior asks of a kernel.
type difficulty int

const (
	// Every weight has two bounds, so any Gaussian proposal has bounded importance weights.
	boxed difficulty = iota
	// Some tail is heavier than that of the bound's Gaussian. Proposals from that alone have unbounded weights,
	// so their chain is not geometrically ergodic (Mengersen and Tweedie 1996), and has no standard error to trust.
	tailed
	// There are two modes, with next to nothing between them.
	divided
)

// known is a posterior that quadrature can do.
type known struct {
	name string
	difficulty
	testkit.Problem
	truth func() *brute.Posterior
}

func newKnown(name string, d difficulty, n *brute.Network, rows []brute.Row, ranges ...[2]float64) known {
	return known{name, d, testkit.NewProblem(n, rows), sync.OnceValue(func() *brute.Posterior { return n.Integrate(rows, 200, ranges...) })}
}

// refuses tells whether the method needs a product of sigmoids or sampled values, which the posterior's likelihood does not allow.
func (k known) refuses(t *testing.T, m *Method) bool {
	c := k.Components(t)[0]
	return c.WhyNotSample() != "" && m.values["hidden"].String == "sample" || c.WhyNotLogistic() != "" && m.Exact() && m.wantsEM()
}

func regression() *brute.Network { return brute.New(false, "observed y <- x") }

var (
	separable   = []brute.Row{row(2, -1, 0), row(1, -0.2, 0), row(1, 0.6, 1), row(3, 1.5, 1)}
	overlapping = []brute.Row{row(4, -1, 0), row(2, -1, 1), row(3, 0.5, 0), row(3, 0.5, 1), row(1, 2, 0), row(5, 2, 1)}
	// twoTests has a hidden node and two observed ones.
	twoTests = []brute.Row{row(5, 0, unknown, 1, 1), row(2, 0, unknown, 0, 1), row(6, 0, unknown, 0, 0), row(1, 0, unknown, 1, unknown), row(2, 0, unknown, unknown, 0)}

	skewed = newKnown("separable", tailed, regression().Prior(brute.Normal(0, 3)), separable, [2]float64{-20, 20}, [2]float64{-8, 25})
	box    = newKnown("two bounds", boxed, regression().Prior(brute.Normal(0, 1).Within(-0.3, 1), "y.bias").Prior(brute.Laplace(0, 1).Within(0, 1.2)),
		overlapping, [2]float64{-0.3, 1}, [2]float64{0, 1.2})
	hiddenBox = newKnown("hidden node and two bounds", boxed, latentClass().Prior(brute.Normal(0, 1).Within(-1, 1), "h.bias").Prior(brute.Normal(2, 1).Within(1, 3.5)),
		twoTests, [2]float64{-1, 1}, [2]float64{1, 3.5})
	halfLines = newKnown("one bound", tailed, regression().Prior(brute.Normal(0, 2).Within(math.Inf(-1), 0), "y.bias").Prior(brute.Normal(0, 2).Within(0.5, math.Inf(1))),
		overlapping, [2]float64{-8, 0}, [2]float64{0.5, 8})
	// The data leave the slope its prior's tail, which is lighter than that of the tuned proposal.
	heavy = newKnown("heavy tails", tailed, regression().Prior(brute.StudentT(1, 0, 1), "y.bias").Prior(brute.StudentT(7, 0, 1.5)),
		separable, [2]float64{-100, 100}, [2]float64{-10, 300})
	betas = newKnown("beta priors", tailed, brute.New(true, "observed a", "observed y <- a").Fix("a.bias", 0.5).Probabilities("y", "a", brute.Beta(2, 5), brute.Beta(4, 1)),
		[]brute.Row{row(3, 0, 0, 0), row(2, 0, 1, 1), row(1, 0, 1, 0), row(2, 0, unknown, 1)}, [2]float64{-12, 12}, [2]float64{-8, 15})
	// One bound is on a sum of weights, and the data pull against both.
	boundedBetas = newKnown("bounded betas", boxed, brute.New(false, "observed a", "observed y <- a").Fix("a.bias", 0.5).
			Probabilities("y", "a", brute.Beta(1, 1).Within(brute.Sigmoid(-2), 0.5), brute.Beta(2, 1).Within(brute.Sigmoid(1), brute.Sigmoid(3))),
		[]brute.Row{row(1, 0, 0, 0), row(2, 0, 0, 1), row(2, 0, 1, 1), row(2, 0, 1, 0), row(1, 0, unknown, 1)}, [2]float64{-2, 0}, [2]float64{1, 5})
	// The slope's two signs explain the data equally well, and its prior prefers one.
	twoModes = newKnown("two modes", divided, mirrored().Prior(brute.Normal(0.5, 2)),
		[]brute.Row{row(14, 0, unknown, 1, 1), row(2, 0, unknown, 0, 1), row(1, 0, unknown, 1, 0), row(13, 0, unknown, 0, 0)}, [2]float64{-12, 12}, [2]float64{-12, 12})
	sharedSlope = newKnown("a tie", boxed, brute.New(false, "hidden h", "observed a <- h", "observed b <- h").Fix("a.bias", -1.5).Fix("b.bias", -1).Tie("a.h", "b.h").
			Prior(brute.Normal(0, 1).Within(-1, 1), "h.bias").Prior(brute.Normal(2, 1).Within(1, 3.5)), twoTests, [2]float64{-1, 1}, [2]float64{1, 3.5})
	counted = newKnown("trials", boxed, brute.New(false, "hidden h", "observed y of k <- h").Fix("y.bias", -1).
		Prior(brute.Normal(0, 1).Within(-1, 1), "h.bias").Prior(brute.Normal(2, 1).Within(1, 3.5)),
		[]brute.Row{successes(3, 0, 3), successes(2, 1, 2), successes(4, 3, 3), successes(1, 2, 4)}, [2]float64{-1, 1}, [2]float64{1, 3.5})
	occupancy = newKnown("a condition", tailed, brute.New(false, "hidden h", "observed y of k if h = 1").Prior(brute.Normal(0, 1.5)),
		[]brute.Row{successes(6, 0, 3), successes(3, 1, 3), successes(2, 2, 3), successes(1, 2, 2)}, [2]float64{-8, 9}, [2]float64{-8, 8})
)

// successes returns a row of a hidden node and a count.
func successes(count, ones, trials int) brute.Row {
	return brute.Row{Count: count, Trials: trials, Values: []int{unknown, ones}}
}

// latentClass has the free weights h.bias and b.h.
func latentClass() *brute.Network {
	return brute.New(false, "hidden h", "observed a <- h", "observed b <- h").Fix("a.bias", -1.5).Fix("a.h", 3).Fix("b.bias", -1)
}

// mirrored has the free weights a.h and b.h, whose signs can change together.
func mirrored() *brute.Network {
	return brute.New(true, "hidden h", "observed a <- h", "observed b <- h").Fix("h.bias", 0.1).Fix("a.bias", 0).Fix("b.bias", 0)
}

func knowns() []known {
	return []known{box, hiddenBox, skewed, halfLines, heavy, betas, boundedBetas, twoModes, sharedSlope, counted, occupancy}
}
