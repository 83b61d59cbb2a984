package labels

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/varmcmc/bn/inference/internal/testkit"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

func TestMirrorKeepsTheLikelihoodWhereItSaysSo(t *testing.T) {
	exact, inexact := 0, 0
	testkit.EachRandomProblem(t, testkit.Effort(20, 100, 1000), 0, func(t *testing.T, p testkit.Problem, theta []float64) {
		for _, c := range p.Components(t) {
			for node, f := range c.Families {
				own, moved := testkit.Select(c.Parameters, theta), slices.Clone(theta)
				if !f.Hidden || len(f.Children) == 0 {
					continue
				}
				m := mirrorsOf(c)[node]
				if m.apply(own); !m.exact {
					inexact++
					continue
				}
				for j, parameter := range c.Parameters {
					moved[parameter] = own[j]
				}
				exact++
				coretest.WantClose(t, "with "+f.Name+" mirrored, the likelihood", p.LogLikelihood(moved, p.Rows), p.LogLikelihood(theta, p.Rows), 1e-11)
			}
		}
	})
	if exact < 5 || inexact < 5 {
		t.Errorf("%d swaps were symmetries and %d were not", exact, inexact)
	}
}

func TestExchangeKeepsTheLikelihood(t *testing.T) {
	twins := func(child string) *brute.Network {
		return brute.New(false, "hidden u <- x", "hidden v <- x", "observed a <- u, v", "observed b <- "+child)
	}
	for i, c := range []struct {
		network *brute.Network
		same    bool
	}{
		{twins("v, u, u:v, u:x, v:x"), true},
		{twins("u, v").Fix("b.u", 1).Fix("b.v", 1), true},
		{twins("u, v").Fix("b.u", 1).Fix("b.v", 2), false},
		{twins("u, v").Fix("u.bias", 0), false},
		{twins("u, v, u:x"), false},
		{twins("u"), false},
		{twins("u, v").Tie("a.u", "b.u").Tie("a.v", "b.v"), true},
		{twins("u, v").Tie("a.u", "b.u"), false},
		{twins("u, v").Tie("u.x", "a.bias"), false},
		{brute.New(false, "hidden u", "hidden v", "observed a <- u, v", "observed b <- u, v", "observed c").Tie("a.u", "c.bias"), false},
		{twins("u, v if u = 1"), false},
	} {
		n, random := c.network.Prior(brute.Normal(0, 1)), testkit.NewRandom(i)
		theta := n.DrawPrior(random)
		p := testkit.NewProblem(n, n.Simulate(theta, 10, 0.1, random))
		permutation, exact := exchange(p.Components(t)[0], 0, 1)
		before := n.LogLikelihood(theta, p.Rows)
		permute(theta, permutation)
		if kept := brute.Close(n.LogLikelihood(theta, p.Rows), before, 1e-12); exact != c.same || kept != c.same {
			t.Errorf("network %d: the exchange is called exact: %v; it keeps the likelihood: %v", i, exact, kept)
		}
	}
}

// tangles are networks in which the relabellings of several hidden nodes bear on each other.
func tangles(signed bool) []*brute.Network {
	all := "u, v, u:v"
	return []*brute.Network{
		brute.New(signed, "hidden u", "hidden v", "observed a <- "+all, "observed b <- "+all, "observed c <- u, v"),
		brute.New(signed, "hidden u <- x", "hidden v <- u", "observed a <- "+all, "observed b <- v, a, v:a", "observed c <- u, x, u:x"),
		brute.New(signed, "hidden u", "hidden v", "hidden w", "observed a <- u, v, w, u:v, u:w, v:w, u:v:w", "observed b <- u, v, w"),
		brute.New(signed, "hidden u", "hidden v", "hidden w <- "+all, "observed a <- w", "observed b <- w"),
		brute.New(signed, "hidden w", "hidden u <- w", "hidden v <- w", "observed a <- u, v", "observed b <- u, v"),
		// Ties make the nodes of a chain swap their labels together, alone or beside another node.
		brute.New(signed, "hidden u", "hidden v <- u", "hidden w <- v", "observed a <- u", "observed b <- v", "observed c <- w").
			Tie("v.bias", "w.bias").Tie("v.u", "w.v").Tie("a.u", "b.v").Tie("a.u", "c.w"),
		brute.New(signed, "hidden u", "hidden v", "hidden w <- u", "observed a <- u, w", "observed b <- v, w", "observed c <- w").Tie("a.u", "b.v"),
		brute.New(signed, "hidden u", "hidden v", "observed a <- u, v", "observed b <- u, v", "observed c <- u, v").Tie("a.u", "b.u").Tie("a.v", "b.v"),
	}
}

// eachTangle gives each with a labelling, chosen around a random point.
func eachTangle(t *testing.T, check func(t *testing.T, p testkit.Problem, c *posterior.Component, l Labelling, random *rand.Rand)) {
	for i, n := range slices.Concat(tangles(false), tangles(true)) {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			random := testkit.NewRandom(i)
			centre := n.Prior(brute.Normal(0, 3)).DrawPrior(random)
			p := testkit.NewProblem(n, n.Simulate(centre, 6, 0, random))
			c, around := p.Components(t)[0], gauss.Normal{Mean: centre, Factor: gauss.Diagonal(slices.Repeat([]float64{0.1}, len(centre)))}
			check(t, p, c, Choose(c, transform.Space{}.Cloud(around, CloudSize, vec.NewRand()), [][]float64{centre}), random)
		})
	}
}

func TestRulesLeaveExactlyOneCopyOfEveryPoint(t *testing.T) {
	eachTangle(t, func(t *testing.T, p testkit.Problem, c *posterior.Component, l Labelling, random *rand.Rand) {
		symmetries := slices.DeleteFunc(Relabellings(c, 100), func(r Relabelling) bool { return !r.Exact })
		if len(symmetries) == 0 {
			t.Fatal("no symmetry was found")
		}
		kept := l.Constrain(transform.Space{})
		for range 50 {
			theta := p.DrawPrior(random)
			likelihood, other := p.LogLikelihood(theta, p.Rows), slices.Clone(theta)
			l.Apply(theta)
			for range 7 {
				symmetries[random.IntN(len(symmetries))].move(other)
			}
			same := func() bool {
				return slices.EqualFunc(theta, other, func(a, b float64) bool { return brute.Close(a, b, 1e-9) })
			}
			if !kept.Contains(theta) || kept.Contains(other) != same() {
				t.Fatalf("the rules hold %.2f: %v, and its copy %.2f: %v", theta, kept.Contains(theta), other, kept.Contains(other))
			}
			if l.Apply(other); !same() {
				t.Fatalf("two copies were moved to %.2f and %.2f", theta, other)
			}
			coretest.WantClose(t, "the likelihood of the chosen copy", p.LogLikelihood(theta, p.Rows), likelihood, 1e-9)
		}
	})
}

func TestAFoldedDensityIsTheSumOverTheMirrors(t *testing.T) {
	folded := 0
	eachTangle(t, func(t *testing.T, p testkit.Problem, c *posterior.Component, l Labelling, random *rand.Rand) {
		d, theta := transform.NewPosterior(work.Unit{Component: c}, l.Constrain(transform.Space{})).Density, p.DrawPrior(random)
		if l.folded == nil {
			return
		}
		folded++
		copies := [][]float64{theta}
		for _, r := range l.rules {
			for _, image := range copies {
				image = slices.Clone(image)
				l.mirrors[r.node].apply(image)
				copies = append(copies, image)
			}
		}
		sum := 0.0
		for _, image := range copies {
			sum += math.Exp(p.LogPrior(image))
		}
		want, grad, batch, lanes := math.Log(sum)+p.LogLikelihood(theta, p.Rows), make([]float64, len(theta)), vec.NewBlocks(len(theta)), vec.Block{}
		gauss.SetLane(batch, 3, theta)
		d.LogBatch(batch, &lanes)
		for _, got := range []float64{d.Log(theta), d.Gradient(theta, grad), lanes[3]} {
			coretest.WantClose(t, "the log density", got, want, 1e-10)
		}
		for j := range grad {
			coretest.WantClose(t, "the gradient", grad[j], brute.Slope(d.Log, theta, j), 1e-5)
		}
	})
	if folded != 4 {
		t.Errorf("%d networks were folded, want the 4 with a product of hidden nodes under 0/1 coding", folded)
	}
}

func TestMirrorWhereRenumbersTheFourClassesOfAChild(t *testing.T) {
	for _, signed := range []bool{false, true} {
		n := brute.New(signed, "hidden u", "hidden v", "observed y <- u, v, u:v").Prior(brute.Normal(0, 1))
		theta := n.DrawPrior(testkit.NewRandom(1))
		moved := slices.Clone(theta)
		mirrorWhere(testkit.NewProblem(n, []brute.Row{row(brute.Unknown, brute.Unknown, 1)}).Components(t)[0], 0, 1, moved)
		for class := range 4 {
			u, v := class&1, class>>1
			coretest.WantClose(t, "a probability", n.Factor(moved, row(u, v, 1), 2), n.Factor(theta, row(u^v, v, 1), 2), 1e-12)
		}
	}
}

// row returns one row without an input.
func row(values ...int) brute.Row { return brute.Row{Count: 1, Values: values} }

func TestGroupEffectsDecideWhichRelabellingsAreSymmetries(t *testing.T) {
	const table = "g,k,x,a,b\n1,1,0.5,0,1\n2,1,1.5,1,1\n1,2,2,1,0\n"
	for _, c := range []struct {
		onU, onV, onA, more string
		mirror, exchange    bool
	}{
		{"(1 | g)", "(1 | g)", "(1 | k)", "", true, true},
		{"(1 | g)", "(1 | k)", "x", "", true, false},
		{"(1 | g)", "x", "x", "", true, false},
		{"(1 | g)", "(1 | g)", "x", "fix sd(u.g) = 1", true, false},
		{"(1 | g)", "(1 | g)", "(1 | g)", "tie sd(u.g), sd(a.g)", true, false},
		{"x", "x", "(1 + u + v | g)", "", true, true},
		{"x", "x", "(1 + u | g)", "", true, false},
		{"x", "x", "(1 + u | g)", "fix sd(a.g:u) = 1", false, false},
		{"x", "x", "(1 + u | g), (1 | k)", "tie sd(a.g), sd(a.k)", false, false},
		{"x", "(1 | k)", "(1 + u | g)", "tie sd(a.g), sd(v.k)", false, false},
		{"x", "x", "(1 + u + v || g)", "", false, true},
		{"x", "x", "(0 + u | g)", "", false, false},
		{"x", "x", "(0 + u | g)", "coding signed", true, false},
		{"x", "x", "(1 + u | g)", "coding signed; fix cor(a.g, a.g:u) = 0.5", false, false},
	} {
		source := fmt.Sprintf("input x; group g, k; hidden u <- %s; hidden v <- %s; observed a <- u, v, %s; observed b <- u, v; %s", c.onU, c.onV, c.onA, c.more)
		component := testkit.Components(t, source, table)[0]
		if _, exact := exchange(component, 0, 1); exact != c.exchange || mirrorsOf(component)[0].exact != c.mirror {
			t.Errorf("%s: the exchange is exact: %v; the mirror: %v", source, exact, mirrorsOf(component)[0].exact)
		}
	}
}
