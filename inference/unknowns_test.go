package inference

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/varmcmc/bn/inference/internal/modes"
	"github.com/varmcmc/bn/inference/internal/testkit"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/posterior"
)

// mixedKinds has a node of each kind that is unknown in some rows, and is the parent of another.
func mixedKinds(rows int) testkit.Problem {
	n := brute.New(false, "observed s <- x", "observed o <- s", "observed a <- o", "observed b <- s", "observed y <- b, o",
		"levels s = [0..2]", "ordered o = [0..2]", "dependent d = a, b")
	return simulated(n.Prior(brute.Normal(0, 1)), rows, 0.2)
}

func TestSummingAndSamplingAgreeOnEveryKind(t *testing.T) {
	components := mixedKinds(40).Components(t)
	run := func(method string) sample {
		return draw(start(t, components, methodOf(method)), testkit.Effort(256, 1024, 32_768), math.MaxInt)
	}
	wantAgreement(t, run(`auto(hidden = "sum")`), run(`auto(hidden = "sample")`))
}

func TestStochasticEMReachesTheMode(t *testing.T) {
	c := mixedKinds(1000).Components(t)[0]
	u, space := work.Unit{Ctx: t.Context(), Component: c, Sampled: true}, transform.NewSpace(c)
	exact := start(t, []*posterior.Component{c}, methodOf("variational(refine = true)")).components[0].fit.Modes.Kept[0]
	m, _, err := modes.ByEM(u, space, make([]float64, c.Dim))
	if err != nil {
		t.Fatal(err)
	}
	// A draw of the posterior would be at a distance of about Dim.
	if distance := exact.Distance(m.Mean); !(distance < float64(c.Dim)/4) {
		t.Errorf("the squared distance from the mode is %.1f, in %d dimensions", distance, c.Dim)
	}
	// With its values filled in, a table says more than it does with a fifth of them missing, but not four times as much.
	if ratio := math.Exp((m.Factor.LogDet() - exact.Factor.LogDet()) / float64(c.Dim)); !(ratio > 0.5 && ratio < 1) {
		t.Errorf("the sds are %.2f times the posterior's", ratio)
	}
}

// manyLevels returns a model of wide's table in which so many hidden nodes, of so many levels, are the parents of every other.
func manyLevels(nodes, levels int) string {
	return fmt.Sprintf("hidden h1..h%d; observed v1..v12 <- h1..h%[1]d; levels h1..h%[1]d = [1..%d]; prior *.* ~ normal(0, 0.3); prior *.bias ~ normal(0, 1)", nodes, levels)
}

// handling returns what a method does with the unknown values of the first component, or else its refusal.
func handling(method string, components []*posterior.Component) string {
	text, err := methodOf(method).Handling(views(components)[0])
	if err != nil {
		return err.Error()
	}
	return text
}

func TestSummingIsChosenByTableEntries(t *testing.T) {
	for _, c := range []struct {
		nodes, levels int
		method, want  string
	}{
		{7, 2, "auto", "summed"},
		{7, 5, "auto", "sampled"}, // 78,125 entries in a table
		{7, 5, `auto(hidden = "sum")`, "summed"},
		{7, 5, "variational", "summed"},
		{7, 6, `auto(hidden = "sum")`, "262144 combinations"}, // 279,936
		{7, 6, "variational", "has no fit"},
		{7, 6, "varmix(tune = false)", "needs the paper's bound"},
		{2, 100, "auto", "summed"}, // a sweep would try every level too
	} {
		got := handling(c.method, wide(t, manyLevels(c.nodes, c.levels), 8))
		if !strings.Contains(got, c.want) {
			t.Errorf("%d nodes of %d levels, under %s: got %q, want %q", c.nodes, c.levels, c.method, got, c.want)
		}
	}
}

// Each entry of a known node's table holds a predictor for each of its levels.
func TestAChildsLevelsCountAsTableEntries(t *testing.T) {
	for _, c := range []struct {
		parents, levels int
		method, want    string
	}{
		{3, 3, "auto", "summed"},
		{3, 100, "auto", "sampled"},
		{4, 3, `auto(hidden = "sum")`, "summed"},
		{4, 100, `auto(hidden = "sum")`, "262144 combinations"},
	} {
		model := fmt.Sprintf("input x; hidden h1..h%d; levels h1..h%[1]d = [1..10]; observed y <- x, h1..h%[1]d; levels y = [1..%d]", c.parents, c.levels)
		got := handling(c.method, testkit.Components(t, model, "x,y\n1,1\n2,2\n3,3\n4,1\n5,2\n6,3\n"))
		if !strings.Contains(got, c.want) {
			t.Errorf("%d parents of a node of %d levels, under %s: got %q, want %q", c.parents, c.levels, c.method, got, c.want)
		}
	}
}

func TestTheEvidenceOfAWideNetworkIsRefusedBeforeTheFit(t *testing.T) {
	m := methodOf("auto(evidence = true)")
	_, err := Start(t.Context(), views(wide(t, manyLevels(12, 3), 8)), m, Config{Settings: m.Settings(), Threads: 1})
	coretest.WantError(t, err, "the evidence needs the unknown values", "combinations of levels")
}
