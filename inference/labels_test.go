package inference

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/runtime"
)

func TestMirrorKeepsTheLikelihoodWhereItSaysSo(t *testing.T) {
	exact, inexact := 0, 0
	eachRandomProblem(t, effort(40, 200, 3000), 0, func(t *testing.T, p problem, theta []float64) {
		for _, c := range p.components(t) {
			for node, f := range c.Families {
				own, moved := part(c.Parameters, theta), slices.Clone(theta)
				if !f.Hidden || len(f.Children) == 0 {
					continue
				}
				if !mirror(c, node, own) {
					inexact++
					continue
				}
				for j, parameter := range c.Parameters {
					moved[parameter] = own[j]
				}
				exact++
				wantClose(t, "with "+f.Name+" mirrored, the likelihood", p.LogLikelihood(moved, p.rows), p.LogLikelihood(theta, p.rows), 1e-11)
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
	} {
		n, random := c.network.Prior(brute.Normal(0, 1)), newRandom(i)
		theta := n.DrawPrior(random)
		p := problem{n, n.Simulate(theta, 10, 0.1, random)}
		permutation, exact := exchange(p.components(t)[0], 0, 1)
		before := n.LogLikelihood(theta, p.rows)
		permute(theta, permutation)
		if kept := brute.Close(n.LogLikelihood(theta, p.rows), before, 1e-12); exact != c.same || kept != c.same {
			t.Errorf("network %d: the exchange is called exact: %v; it keeps the likelihood: %v", i, exact, kept)
		}
	}
}

// classes simulates hidden roots that all feed some observed nodes, and returns a model with default priors.
func classes(hidden []string, weights [][]float64, rows int) (model, table string) {
	var lines []string
	theta := make([]float64, len(hidden))
	for _, name := range hidden {
		lines = append(lines, "hidden "+name)
	}
	for i, w := range weights {
		lines, theta = append(lines, fmt.Sprintf("observed q%d <- %s", i, strings.Join(hidden, ", "))), append(theta, w...)
	}
	n := brute.New(false, lines...)
	return n.Model(), n.Table(n.Simulate(theta, rows, 0.1, newRandom(1)))
}

func TestOrientationGivesTheSameLabelsForEverySeed(t *testing.T) {
	model, table := classes([]string{"h"}, [][]float64{{-2, 4}, {-1, 3}, {1, -2}, {-1.5, 3}}, 300)
	components, first := componentsOf(t, model, table), ""
	for seed := range effort(2, 5, 30) {
		s := start(t, components, methodOf(fmt.Sprintf("auto(seed = %d)", seed)))
		note, draws := remark(s.Report().Notes, "oriented"), draw(s, 64, 64)
		if first == "" {
			first = note
		}
		if note != first || !strings.Contains(note, "write: prior q") {
			t.Errorf("seed %d has the note %q, and the first had %q", seed, note, first)
		}
		// The weights sum to a positive number as they were simulated.
		for j, want := range map[int]float64{2: 1, 4: 1, 6: 0, 8: 1} {
			if got, _ := draws.expect(positive(j)); math.Abs(got-want) > 0.01 {
				t.Errorf("seed %d: weight %d is positive in %.2f of the draws", seed, j, got)
			}
		}
	}
}

func TestOrientationIsLeftAloneWhereItIsNotNeeded(t *testing.T) {
	model, table := classes([]string{"h"}, [][]float64{{-2, 4}, {-1, 3}, {-1.5, 3}}, 200)
	for _, c := range []struct {
		more, method string
		oriented     bool
	}{
		{"fix h.bias = 0", "auto", true},
		{"prior P(q0 | h = 0), P(q0 | h = 1) ~ beta(1, 1)", "auto", true},
		{"", "auto(orient = false)", false},
		{"fix h.bias = 0.3", "auto", false},
		{"fix q0.bias = -2", "auto", false},
		{"prior q0.h ~ normal(0, 3, upper = 0)", "auto", false},
		{"prior *.h ~ normal(3, 1)", "auto", false},
	} {
		s := start(t, componentsOf(t, model+"\n"+c.more, table), methodOf(with(c.method, "chains = 1")))
		if note := remark(s.Report().Notes, "oriented"); (note != "") != c.oriented {
			t.Errorf("with %q and %s, the note is %q", c.more, c.method, note)
		}
	}
}

func TestInterchangeableNodesComeOutInOneOrder(t *testing.T) {
	model, table := classes([]string{"u", "v"}, [][]float64{{-2, 4, 0}, {-2, 4, 0}, {-2, 4, 0}, {-2, 0, 4}, {-2, 0, 4}, {-2, 0, 4}}, 400)
	components := componentsOf(t, model, table)
	var first []bool
	for seed := range effort(1, 3, 20) {
		s := start(t, components, methodOf(fmt.Sprintf("auto(seed = %d)", seed)))
		if r := s.Report(); remark(r.Notes, "ordered") == "" || remark(r.Notes, "modes") != "" {
			t.Errorf("seed %d has the notes %v", seed, r.Notes)
		}
		for _, chain := range draw(s, 50, 50) {
			var owned []bool // by child: whether u has the larger weight
			for j := 3; j < len(chain); j += 3 {
				owned = append(owned, chain[j][49] > chain[j+1][49])
			}
			if first == nil {
				first = owned
			}
			if !slices.Equal(owned, first) || owned[0] == owned[5] {
				t.Errorf("seed %d: u owns %v, and at first %v", seed, owned, first)
			}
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
	}
}

// eachTangle gives each with a labelling, chosen around a random point.
func eachTangle(t *testing.T, check func(t *testing.T, p problem, c *runtime.Component, l labelling, random *rand.Rand)) {
	for i, n := range slices.Concat(tangles(false), tangles(true)) {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			random := newRandom(i)
			centre := n.Prior(brute.Normal(0, 3)).DrawPrior(random)
			p := problem{n, n.Simulate(centre, 6, 0, random)}
			c, around := p.components(t)[0], gauss.Normal{Mean: centre, Factor: gauss.Diagonal(slices.Repeat([]float64{0.1}, len(centre)))}
			check(t, p, c, chooseLabels(c, space{}.cloud(around, labelPoints, vec.NewRand()), nil), random)
		})
	}
}

func TestRulesLeaveExactlyOneCopyOfEveryPoint(t *testing.T) {
	eachTangle(t, func(t *testing.T, p problem, c *runtime.Component, l labelling, random *rand.Rand) {
		symmetries := slices.DeleteFunc(relabellings(c, 100), func(r relabelling) bool { return !r.exact })
		kept := l.confine(space{})
		for range 50 {
			theta := p.DrawPrior(random)
			likelihood, other := p.LogLikelihood(theta, p.rows), slices.Clone(theta)
			l.apply(theta)
			for range 7 {
				symmetries[random.IntN(len(symmetries))].move(other)
			}
			same := func() bool {
				return slices.EqualFunc(theta, other, func(a, b float64) bool { return brute.Close(a, b, 1e-9) })
			}
			if !kept.contains(theta) || kept.contains(other) != same() {
				t.Fatalf("the rules hold %.2f: %v, and its copy %.2f: %v", theta, kept.contains(theta), other, kept.contains(other))
			}
			if l.apply(other); !same() {
				t.Fatalf("two copies were moved to %.2f and %.2f", theta, other)
			}
			wantClose(t, "the likelihood of the chosen copy", p.LogLikelihood(theta, p.rows), likelihood, 1e-9)
		}
	})
}

func TestAFoldedDensityIsTheSumOverTheMirrors(t *testing.T) {
	folded := 0
	eachTangle(t, func(t *testing.T, p problem, c *runtime.Component, l labelling, random *rand.Rand) {
		d, theta := newDensity(c.NewDensity(false, nil), l.confine(space{}).copies), p.DrawPrior(random)
		if d.copies == nil {
			return
		}
		folded++
		copies := [][]float64{theta}
		for _, r := range l.rules {
			for _, image := range copies {
				image = slices.Clone(image)
				mirror(c, r.node, image)
				copies = append(copies, image)
			}
		}
		sum := 0.0
		for _, image := range copies {
			sum += math.Exp(p.LogPrior(image))
		}
		want, grad, batch, lanes := math.Log(sum)+p.LogLikelihood(theta, p.rows), make([]float64, len(theta)), vec.NewBlocks(len(theta)), vec.Block{}
		gauss.SetLane(batch, 3, theta)
		d.LogBatch(batch, &lanes)
		for _, got := range []float64{d.Log(theta), d.Gradient(theta, grad), lanes[3]} {
			wantClose(t, "the log density", got, want, 1e-10)
		}
		for j := range grad {
			wantClose(t, "the gradient", grad[j], brute.Slope(d.Log, theta, j), 1e-5)
		}
	})
	if folded != 4 {
		t.Errorf("%d networks were folded, want the 4 with a product of hidden nodes under 0/1 coding", folded)
	}
}

func TestMirrorWhereRenumbersTheFourClassesOfAChild(t *testing.T) {
	for _, signed := range []bool{false, true} {
		n := brute.New(signed, "hidden u", "hidden v", "observed y <- u, v, u:v").Prior(brute.Normal(0, 1))
		theta := n.DrawPrior(newRandom(1))
		moved := slices.Clone(theta)
		mirrorWhere(problem{n, []brute.Row{row(1, 0, unknown, unknown, 1)}}.components(t)[0], 0, 1, moved)
		for class := range 4 {
			u, v := class&1, class>>1
			wantClose(t, "a probability", n.Factor(moved, row(1, 0, u, v, 1), 2), n.Factor(theta, row(1, 0, u^v, v, 1), 2), 1e-12)
		}
	}
}

// Very specific tests have large biases on one side and small ones on the other, which the default prior prefers.
func TestALabellingThatTheDefaultPriorsChooseIsKeptAndNoted(t *testing.T) {
	model, table := classes([]string{"h"}, slices.Repeat([][]float64{{-5, 5.5}}, 7), 1500)
	s := start(t, componentsOf(t, model, table), methodOf("auto"))
	if note := remark(s.Report().Notes, "oriented"); !strings.Contains(note, "priors on the biases") || !strings.Contains(note, "kept negative") {
		t.Errorf("the note is %q", note)
	}
	whole := must(start(t, componentsOf(t, model, table), methodOf("auto(orient = false)")).Evidence())
	got := must(s.Evidence())
	wantWithin(t, "the evidence", got.Estimate, whole.Estimate, math.Hypot(got.SE, whole.SE))
}

func TestPriorsThatTellTwoNodesApartChooseTheirPlaces(t *testing.T) {
	n := brute.New(true, "hidden u", "hidden v", "observed a <- u, v", "observed b <- u, v", "observed c <- u, v", "observed d <- u, v", "observed e <- u, v", "observed f <- u, v")
	theta := slices.Concat([]float64{-1.2, 0}, slices.Repeat([]float64{0, 1.8, 0}, 3), slices.Repeat([]float64{0, 0, 1.8}, 3))
	table := n.Table(n.Simulate(theta, 800, 0, newRandom(1)))
	for rare, name := range []string{"u", "v"} {
		components := componentsOf(t, n.Model()+"\nprior "+name+".bias ~ normal(-1.2, 0.5)", table)
		s := start(t, components, methodOf("auto"))
		// The rare node is the parent of a, b and c.
		if share, _ := draw(s, 512, 512).expect(func(theta []float64) float64 { return positive(0)([]float64{theta[3+rare] - 0.9}) }); share < 0.999 {
			t.Errorf("with the prior on %s, it has the rare node's place in %.3f of the draws; the notes are %v", name, share, s.Report().Notes)
		}
		whole, got := must(start(t, components, methodOf("auto(orient = false)")).Evidence()), must(s.Evidence())
		wantWithin(t, "the evidence", got.Estimate, whole.Estimate, math.Hypot(got.SE, whole.SE))
	}
}

// Either a, b and c or d, e and f share a cause, and the table is the same for both but for the direction of the
// effects. So the two explanations are equally likely, though one rule cannot keep the likelier copy of both.
func TestOrientationKeepsTheOddsOfRivalExplanations(t *testing.T) {
	three := func(pattern int) float64 { return []float64{0.62, 0.04, 0.04, 0.03, 0.04, 0.03, 0.03, 0.17}[pattern] }
	table := "a,b,c,d,e,f,n\n"
	for cell := range 64 {
		for bit := range 6 {
			table += fmt.Sprint(cell>>bit&1^bit/3, ",")
		}
		table += fmt.Sprintf("%.0f\n", 600*(three(cell&7)*three(cell>>3)))
	}
	for _, prior := range []string{"", "prior P(h) ~ beta(2, 5)", "prior a.h ~ normal(0, 2.5, lower = 0)"} {
		components := componentsOf(t, `data "d.csv", count = n; hidden h; observed a, b, c, d, e, f <- h; `+prior, table)
		firstExplains := func(method string) (share, se float64) {
			return draw(start(t, components, methodOf(method)), effort(512, 2048, 8192), math.MaxInt).expect(func(theta []float64) float64 {
				return positive(0)([]float64{math.Abs(theta[4]) - math.Abs(theta[10])})
			})
		}
		got, se := firstExplains("auto")
		want, otherSE := firstExplains("auto(orient = false)")
		wantWithin(t, "with the prior "+prior+", the share of the first", got, want, math.Hypot(se, otherSE))
		if want < 0.2 || want > 0.8 {
			t.Errorf("the explanations are no rivals: the first has %.2f", want)
		}
	}
}

func TestEvidenceThatTruncationLowersMuchIsDoubted(t *testing.T) {
	for bias, doubted := range map[float64]bool{-3.5: true, -1: false} {
		model, table := classes([]string{"h"}, slices.Repeat([][]float64{{bias, 1 - bias}}, 4), 1500)
		components := componentsOf(t, model, table)
		got, whole := must(start(t, components, methodOf("auto")).Evidence()), must(start(t, components, methodOf("auto(orient = false)")).Evidence())
		if strings.Contains(got.Doubt, "kept labelling") != doubted || whole.Estimate-got.Estimate > 1 != doubted {
			t.Errorf("with biases of %v the evidence is %+v, and %.2f as written", bias, got, whole.Estimate)
		}
	}
}
