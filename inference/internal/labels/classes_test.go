package labels

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/varmcmc/bn/inference/internal/testkit"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// classModels have a hidden node h with four levels. open describes its symmetry, and copies is how many are folded.
var classModels = []struct {
	model, open string
	copies      int
}{
	{"levels h = [1..4]; hidden h; observed a, b, s, r <- h", "[[0 1 2 3]]", 0},
	{"levels h = [1..4]; hidden h <- x, b; observed b; observed a, s, r <- h, x; coding signed", "[[0 1 2 3]]", 0},
	{"levels h = [1..4]; hidden h; observed a, b <- h; observed s <- h*x; observed r <- h*a", "[[0 1 2 3]]", 4},
	{"levels h = [1..4]; hidden h; observed a, b, s, r <- h; prior *.* ~ normal(0, 3)", "[[0 1 2 3]]", 4},
	{"levels h = [1..4]; hidden h; observed a, b, s <- h; dependent pair = a, b <- h", "[[0 1 2 3]]", 0},
	{"levels h = [1..4]; hidden h; observed a, b, s <- h; prior P(h) ~ dirichlet([2, 2, 2, 2])", "[[0 1 2 3]]", 0},
	{"levels h = [1..4]; hidden h; observed a, b, s <- h; prior P(h) ~ dirichlet([900, 20, 900, 20])", "[[0 2] [1 3]]", 0},
	{"levels h = [1..4]; hidden h; observed a, b, s <- h; prior P(h) ~ dirichlet([2, 2, 3, 3])", "[[0 1 2 3]]", 6},
	{"levels h = [1..4]; hidden h; observed a, b, s <- h; fix a.h[2] = 1", "[[2 3]]", 0},
	{"levels h = [1..4]; hidden h; observed a, s <- h; observed b if h = 3", "[[0 1 3]]", 0},
	{"levels h = [1..4]; hidden h; observed a, b, s <- h; fix a.bias = 1", "[[1 2 3]]", 0},
	// Other hidden nodes stand beside, above and below it.
	{"levels h = [1..4]; hidden h, g; observed a, b, s, r <- h, g", "[[0 1 2 3]]", 0},
	{"levels h = [1..4]; hidden h, g; observed a, b, s <- h*g", "[[0 1 2 3]]", 8},
	{"levels h = [1..4]; hidden g; hidden h <- g; observed a, s <- h; observed b <- g", "[[0 1 2 3]]", 0},
	{"levels h = [1..4]; hidden h; hidden g <- h; observed a, b, s <- g", "[[0 1 2 3]]", 0},
	{"levels h, g = [1..4]; hidden h; hidden g <- h; observed a, s <- h; observed b, r <- g", "[[0 1 2 3]]", 0},
	{"levels h, g = [1..4]; hidden h; hidden g <- h; observed a, s <- h; observed b <- g; tie a.bias, b.bias; " +
		"tie a.h[2], b.g[2]; tie a.h[3], b.g[3]; tie a.h[4], b.g[4]", "[[0 1 2 3]]", 0},
	{"ordered h = [1, 2, 3, 4]; hidden h; observed a, b, s, r <- h", "[[0 1 2 3]]", 24},
	{"ordered h = [1, 2, 3, 4]; hidden h; observed a, b, s, r <- h; prior P(h) ~ dirichlet([2, 2, 2, 2])", "[[0 1 2 3]]", 0},
	{"ordered h = [1, 2, 3, 4]; hidden h <- x; observed a, b, s, r <- h", "[]", 0},
}

// eachClassModel gives each with a labelling, chosen around a draw from the prior, and with the symmetry of h.
func eachClassModel(t *testing.T, check func(t *testing.T, i int, c *posterior.Component, l Labelling, s *symmetry, draw func() []float64)) {
	for i, m := range classModels {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			random, model := testkit.NewRandom(i), m.model+"; levels s = [0, 1, 2]"
			if strings.Contains(model, "r <-") {
				model += "; ordered r = [0, 1, 2]"
			}
			if strings.Contains(model, "x") && !strings.Contains(model, "fix") {
				model += "; input x"
			}
			c := testkit.Components(t, model, randomAnswers(random))[0]
			draw := func() []float64 {
				theta := make([]float64, c.Dim)
				c.Prior.Draw(theta, nil, random)
				return theta
			}
			centre, space := draw(), transform.NewSpace(c)
			around := gauss.Normal{Mean: space.Free(centre), Factor: gauss.Diagonal(slices.Repeat([]float64{0.1}, c.Dim))}
			l := Choose(c, space.Cloud(around, CloudSize, vec.NewRand()), [][]float64{centre})
			at := slices.IndexFunc(l.numberings, func(n numbering) bool { return c.Families[n.nodes[0]].Name == "h" })
			if at < 0 {
				t.Fatalf("%s: h was not numbered", m.model)
			}
			check(t, i, c, l, l.numberings[at].symmetry, draw)
		})
	}
}

func randomAnswers(random *rand.Rand) string {
	table := "x,a,b,s,r\n"
	for range 12 {
		table += fmt.Sprintf("%.1f,%d,%d,%d,%d\n", 2+random.NormFloat64(), random.IntN(2), random.IntN(2), random.IntN(3), random.IntN(3))
	}
	return table
}

// allOrders lists the renumberings of a symmetry.
func allOrders(s *symmetry) (orders []order) {
	for _, o := range combin.Permutations(s.count, s.count) {
		sorted := order(slices.Clone(o))
		if sorted.sortWithin(s.sets, func(x, y int) int { return x - y }); sorted.isIdentity() || s.isReversal() && slices.Equal(o, s.reversed()) {
			orders = append(orders, o)
		}
	}
	return orders
}

func logLikelihood(c *posterior.Component, theta []float64) float64 {
	return c.NewEvaluator(false, nil).Evaluate(append(slices.Clone(theta), 1), nil)
}

func TestRenumberingsKeepTheLikelihoodAndReorderTheShares(t *testing.T) {
	eachClassModel(t, func(t *testing.T, i int, c *posterior.Component, l Labelling, s *symmetry, draw func() []float64) {
		coretest.WantText(t, fmt.Sprint(s.sets, len(l.folded)), fmt.Sprint(classModels[i].open, " ", classModels[i].copies))
		theta, shares := draw(), c.Shares(s.nodes[0])
		for _, o := range allOrders(s) {
			image := slices.Clone(theta)
			s.renumber(image, o)
			coretest.WantClose(t, "the likelihood", logLikelihood(c, image), logLikelihood(c, theta), 1e-9)
			for class, share := range shares.At(image) {
				coretest.WantClose(t, "a share", share, shares.At(theta)[o[class]], 1e-9)
			}
		}
	})
}

func TestANumberingLeavesExactlyOneCopyOfEveryPoint(t *testing.T) {
	eachClassModel(t, func(t *testing.T, i int, c *posterior.Component, l Labelling, _ *symmetry, draw func() []float64) {
		symmetries := slices.DeleteFunc(Relabellings(c, 100), func(r Relabelling) bool { return !r.Exact })
		if strings.Contains(classModels[i].model, "[9") {
			symmetries = []Relabelling{symmetries[1], symmetries[4]} // the two swaps that the prior leaves open
		}
		kept, random := l.Constrain(transform.Space{}), testkit.NewRandom(i)
		for range 50 {
			theta := draw()
			other := slices.Clone(theta)
			l.Apply(theta)
			for range 7 {
				symmetries[random.IntN(len(symmetries))].move(other)
			}
			same := func() bool {
				return slices.EqualFunc(theta, other, func(a, b float64) bool { return brute.Close(a, b, 1e-7) })
			}
			if !kept.Contains(theta) || kept.Contains(other) != same() {
				t.Fatalf("the rules hold %.2f: %v, and its copy %.2f: %v", theta, kept.Contains(theta), other, kept.Contains(other))
			}
			if l.Apply(other); !same() {
				t.Fatalf("two copies were moved to %.2f and %.2f", theta, other)
			}
		}
	})
}

// The prior within the rules, renormalised, must be the sum of the model's own over all copies. Only then are the evidence, and the
// answers that do not depend on labels, those of the model as written.
func TestTheKeptPriorIsTheSumOverAllNumberings(t *testing.T) {
	checked := 0
	eachClassModel(t, func(t *testing.T, _ int, c *posterior.Component, l Labelling, s *symmetry, draw func() []float64) {
		if l.folded == nil && l.rules != nil {
			return
		}
		checked++
		copies := [][]float64{draw()}
		for _, n := range l.numberings {
			for _, theta := range copies {
				for _, o := range allOrders(n.symmetry) {
					if image := slices.Clone(theta); !o.isIdentity() {
						n.renumber(image, o)
						copies = append(copies, image)
					}
				}
			}
		}
		for _, r := range l.rules {
			for _, theta := range copies {
				copies = append(copies, Relabelling{move: r.mirror.apply}.Of(theta))
			}
		}
		sum, own := 0.0, c.NewDensity(false, nil)
		logPrior := renumbering{biases: s.biases}.overShares(own.LogPrior)
		for _, theta := range copies {
			sum += math.Exp(logPrior(theta) - logPrior(copies[0]))
		}
		logMass, _ := l.LogPriorMass(t.Context(), vec.NewRand())
		kept := c.WithPrior(l.Constrain(transform.Space{}).Prior(c)).NewDensity(false, nil)
		grad := make([]float64, c.Dim)
		kept.Gradient(copies[0], grad)
		for j := range grad {
			coretest.WantClose(t, "the gradient", grad[j], brute.Slope(kept.Log, copies[0], j), 1e-4)
		}
		coretest.WantClose(t, "the log prior", kept.LogPrior(copies[0])-logMass, own.LogPrior(copies[0])+math.Log(sum), 1e-8)
	})
	if checked < 12 {
		t.Errorf("only %d models were checked", checked)
	}
}

func TestInterchangeableClassNodesGetANote(t *testing.T) {
	for model, want := range map[string]bool{"observed a, b <- g, h": true, "observed a <- g, h; observed b <- h": false} {
		random := testkit.NewRandom(1)
		c := testkit.Components(t, "levels g, h = [1..3]; hidden g, h; "+model, randomAnswers(random))[0]
		around := gauss.Normal{Mean: make([]float64, c.Dim), Factor: gauss.Diagonal(slices.Repeat([]float64{0.1}, c.Dim))}
		c.Prior.Draw(around.Mean, nil, random)
		l := Choose(c, transform.Space{}.Cloud(around, CloudSize, vec.NewRand()), [][]float64{around.Mean})
		if slices.ContainsFunc(l.Notes, func(note work.Note) bool { return note.Code == "unordered" }) != want {
			t.Errorf("%s has the notes %v", model, l.Notes)
		}
	}
}
