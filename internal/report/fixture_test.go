package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/diag"
)

// builder makes up fits of any shape.
type builder struct {
	Fit
	rng        *rand.Rand
	summarizer diag.Summarizer
}

func newBuilder() *builder {
	return &builder{rng: rand.New(rand.NewPCG(1, 2)), Fit: Fit{
		Method: "varmix", Converged: true,
		Facts:   []Fact{{"seed", "1"}, {"chains", "4"}, {"draws", "500"}},
		Kernels: []Kernel{{"varmcmc", 0.71}, {"rw", 0.28}},
		Scores:  []Score{{"log evidence", -1228.274, 0.012}, {"leave-one-out elpd", -1213.9, 40}, {"ELBO", -1231.04, 0}},
	}}
}

func (b *builder) normal(n int, mean, sd float64) []float64 {
	draws := make([]float64, n)
	for i := range draws {
		draws[i] = mean + sd*b.rng.NormFloat64()
	}
	return draws
}

func (b *builder) quantity(name string, mean, sd float64) Quantity {
	q := Quantity{Name: name, Chains: slices.Collect(slices.Chunk(b.normal(2000, mean, sd), 500))}
	q.Summary = b.summarizer.Summarize(q.Chains)
	q.Prior.Draws = b.normal(500, 0, 2.5)
	for z := -4.0; z <= 4; z += 0.125 {
		q.Variational.X = append(q.Variational.X, mean+0.8*sd*z)
		q.Variational.Density = append(q.Variational.Density, math.Exp(-z*z/2)/(0.8*sd*math.Sqrt(2*math.Pi)))
	}
	return q
}

// node adds a node with a weight for each term, which is a parent, a parent[level] or a product a:b.
func (b *builder) node(name string, kind Kind, terms ...string) {
	b.Network.Nodes = append(b.Network.Nodes, Node{name, kind})
	if kind == Input {
		return
	}
	for i, term := range append([]string{"bias"}, terms...) {
		q := b.quantity(name+"."+term, b.rng.NormFloat64(), 0.05+b.rng.Float64()/2)
		b.Parameters = append(b.Parameters, Parameter{Quantity: q, Node: name, Term: term, NoRatio: i == 0})
		for factor := range strings.SplitSeq(term, ":") {
			parent, level, _ := strings.Cut(strings.TrimSuffix(factor, "]"), "[")
			if factor != term {
				level = term
			}
			if i > 0 {
				b.Network.Edges = append(b.Network.Edges, Edge{parent, name, level, q.Summary.Mean})
			}
		}
	}
	expected := 900 * b.rng.Float64()
	sd := math.Sqrt(expected)
	b.Counts = append(b.Counts, Count{name, math.Round(expected + sd*b.rng.NormFloat64()), expected, expected - 2*sd, expected + 2*sd, false})
}

func (b *builder) nodes(prefix string, n int, kind Kind, terms ...string) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprint(prefix, i+1))
		b.node(names[i], kind, terms...)
	}
	return names
}

func (b *builder) report() Report {
	return Report{
		Title: "study.bn", Facts: []Fact{{"data", "study.csv"}, {"rows", "2,201"}}, Fits: []Fit{b.Fit},
		Source: "data \"study.csv\"\n\ninput site, age\nhidden infected <- site, age\t# never seen\n",
	}
}

func smallReport() Report {
	b := newBuilder()
	b.node("site", Input)
	b.node("age", Input)
	b.node("smoker", Observed, "age")
	b.node("infected", Hidden, "site[clinic]", "site[school]", "age", "smoker", "age:smoker")
	b.node("mantoux", Observed, "infected")
	b.node("tine", Observed, "infected")
	b.node("cough", Observed, "infected", "smoker")
	b.Queries = []Quantity{b.quantity("sensitivity", 0.9, 0.02), b.quantity(`P(infected | mantoux = 1, site = "school")`, 0.3, 0.06),
		b.quantity("tiny", -3e-8, 2e-9), b.quantity("huge", -123456, 20)}
	b.Parameters[3].Flagged = true
	b.Counts = append(b.Counts, Count{"mantoux and tine", 240, 160.2, 135, 186, true})
	b.Warnings = []string{"The data hardly inform infected.site[clinic], so its prior decides it. Add rows, or state a prior that you can defend."}
	b.Notes = []string{"infected was oriented. To say so yourself, write\n    prior tine.infected ~ normal(0, 2.5, lower = 0)"}
	return b.report()
}

// wideReport is a regression with 200 parameters.
func wideReport() Report {
	b := newBuilder()
	b.node("y", Observed, b.nodes("measurement_", 199, Input)...)
	return b.report()
}

func layeredReport() Report {
	b := newBuilder()
	b.nodes("item", 8, Observed, b.nodes("h", 5, Hidden, b.nodes("top", 2, Hidden)...)...)
	return b.report()
}

const hostile = `</text></svg></title></pre><script>document.title=1</script><img src=x>"'&amp;`

// hostileReport has markup, control characters or great length in every string.
func hostileReport() Report {
	bad := hostile + "\x00\x1b\u202e\xff" + strings.Repeat("W", 300)
	b := newBuilder()
	b.node(bad, Input)
	b.node("<img src=x>", Input)
	b.node("血圧が高い患者さんの割合と年齢の関係について", Hidden, bad, "<img src=x>[<script>]", "<img src=x>["+bad+"]")
	b.node(bad+"2", Observed, "<img src=x>", bad)
	b.Method, b.Warnings, b.Notes, b.Facts = bad, []string{bad}, []string{bad}, []Fact{{bad, bad}}
	b.Queries, b.Kernels[0].Name, b.Scores[0].Name = []Quantity{b.quantity(bad, 0, 1)}, bad, bad
	return Report{Title: bad, Facts: b.Facts, Fits: []Fit{b.Fit, b.Fit}, Source: bad}
}

func render(t *testing.T, r Report) string {
	t.Helper()
	var page strings.Builder
	if err := Write(&page, r); err != nil {
		t.Fatal(err)
	}
	return page.String()
}
