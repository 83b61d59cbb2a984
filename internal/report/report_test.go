package report

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/varmcmc/bn/internal/diag"
)

func TestPartsComeInOrder(t *testing.T) {
	page := render(t, smallReport())
	if page != render(t, smallReport()) {
		t.Error("two renderings differ")
	}
	for _, part := range []string{
		"Converged, with warnings", "<dt>seed</dt><dd>1</dd>", "hardly inform", "was oriented", "<h2>Network", `class="node hidden"`,
		"<h2>Queries", "sensitivity", "<h2>Odds ratios", "<h2>Parameters", "see warnings", "<h2>Distributions",
		"<h2>Observed and expected", "poor fit", "135 to 186", "<h2>Acceptance", "0.71", "−1228.274 ± 0.012", "age\t# never seen",
	} {
		var found bool
		if _, page, found = strings.Cut(page, part); !found {
			t.Fatalf("%q is missing or out of order", part)
		}
	}
}

func TestVerdict(t *testing.T) {
	for want, fit := range map[string]Fit{
		">Converged<":    {Converged: true},
		">Not converged": {},
		">Interrupted":   {Converged: true, Partial: true},
	} {
		if page := render(t, Report{Fits: []Fit{fit}}); !strings.Contains(page, want) || strings.Contains(page, "<svg") {
			t.Errorf("%+v: want %q and no figures", fit, want)
		}
	}
}

func TestSizeIsBounded(t *testing.T) {
	r := wideReport()
	page := render(t, r)
	if len(page) > 5e6 || strings.Contains(page, "more are only") {
		t.Errorf("200 parameters take %d bytes, or some are left out", len(page))
	}
	r.Fits[0].Parameters[199].Flagged = true
	r.Fits = slices.Repeat(r.Fits, 2)
	page = render(t, r)
	if len(page) > 5e6 || !strings.Contains(page, "80 more are only") || !strings.Contains(page, "<figcaption>y.measurement_199") {
		t.Errorf("two fits take %d bytes; they must say what is left out, and keep what is flagged", len(page))
	}
}

func TestNamesStayText(t *testing.T) {
	page := render(t, hostileReport())
	for _, raw := range []string{"<script", "<img", "\x00", "\x1b", "\u202e", "ZgotmplZ"} {
		if strings.Contains(page, raw) {
			t.Errorf("the page holds %q", raw)
		}
	}
	if !utf8.ValidString(page) {
		t.Error("the page is not UTF-8")
	}
}

func TestAwkwardNumbersAreDrawn(t *testing.T) {
	var summarizer diag.Summarizer
	nan, inf := math.NaN(), math.Inf(1)
	for _, draws := range [][]float64{
		nil, {1}, {0, 0, 0, 0}, {0, 1, 1, 0}, {nan, 1, 2, 3}, {inf, 1, 2, -inf}, {inf, inf}, {-1e308, 1e308, 0, 1},
		{1e-310, 2e-310}, {1e-20, 2e-20}, {5, 5 + 1e-15}, {-900, 900},
	} {
		q := Quantity{Chains: [][]float64{draws}, Prior: Curve{Draws: draws}, Variational: Curve{X: draws, Density: draws}}
		q.Summary = summarizer.Summarize(q.Chains)
		v := q.Summary.Mean
		page := render(t, Report{Fits: []Fit{{
			Parameters: []Parameter{{Quantity: q}}, Counts: []Count{{"", v, v, v, 2 * v, true}},
			Kernels: []Kernel{{"", nan}}, Scores: []Score{{"", v, v}},
			Network: Network{[]Node{{Name: "a"}, {Name: "b"}}, []Edge{{"a", "b", "", v}}},
		}}})
		for _, word := range []string{"NaN", "Inf"} {
			if i := strings.Index(page, word); i >= 0 {
				t.Errorf("draws %v: the page holds %q", draws, page[i-60:i+10])
			}
		}
	}
}

func TestTraceNeedsMarkovChains(t *testing.T) {
	q := newBuilder().quantity("q", 0, 1)
	independent, summaryOnly := q, q
	independent.Independent, summaryOnly.Chains = true, nil
	for i, q := range []Quantity{q, independent, summaryOnly} {
		if p := drawPanel(q); p.Density == "" || (p.Trace != "") != (i == 0) {
			t.Errorf("case %d: %d bytes of density, %d of trace", i, len(p.Density), len(p.Trace))
		}
	}
}

func TestSmoothKeepsATruncatedEdge(t *testing.T) {
	const n = 10000
	draws := make([]float64, n) // evenly spaced quantiles of the half-normal
	for i := range draws {
		draws[i] = math.Sqrt2 * math.Erfinv((float64(i)+0.5)/n)
	}
	density := smooth(draws)
	for _, x := range []float64{0.001, 0.5, 2} {
		if want := math.Sqrt(2/math.Pi) * math.Exp(-x*x/2); math.Abs(density(x)/want-1) > 0.02 {
			t.Errorf("at %v: got %v, want %v", x, density(x), want)
		}
	}
	if got := density(-0.01); got != 0 {
		t.Errorf("beyond the bound: got %v", got)
	}
}

func TestOddsRatio(t *testing.T) {
	for _, c := range []struct {
		low, median, high, step float64
		want                    string
	}{
		{0.5, 2, 30, 0, "2.00 (0.50 to 30.0)"},
		{0.5, 2, 30, 2, "4.00 (0.25 to 900)"},
		{1.0002, 1.0004, 1.0006, 1, "1.00040 (1.00020 to 1.00060)"},
	} {
		p := Parameter{Step: c.step}
		p.Summary = diag.Summary{Q025: math.Log(c.low), Median: math.Log(c.median), Q975: math.Log(c.high)}
		if got := p.OddsRatio(); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestNetworkTooLargeIsSaid(t *testing.T) {
	b := newBuilder()
	b.nodes("x", maxLinks+1, Input)
	if !strings.Contains(render(t, b.report()), "too large to draw") {
		t.Error("the page does not say why there is no drawing")
	}
}

func TestFaultsAreErrors(t *testing.T) {
	nodes := []Node{{Name: "a"}, {Name: "b"}}
	for want, fit := range map[string]Fit{
		"cycle":        {Network: Network{nodes, []Edge{{From: "a", To: "b"}, {From: "b", To: "a"}}}},
		"unknown node": {Network: Network{nodes, []Edge{{From: "a", To: "c"}}}},
		"two nodes":    {Network: Network{Nodes: slices.Repeat(nodes, 2)}},
		"lacks":        {Queries: []Quantity{{Prior: Curve{X: []float64{1}}}}},
	} {
		if err := Write(io.Discard, Report{Fits: []Fit{fit}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
	reader, writer := io.Pipe()
	if err := errors.Join(reader.Close(), Write(writer, Report{})); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("writing to a closed pipe gave %v", err)
	}
}

func TestEffectsAreSortedAndBounded(t *testing.T) {
	few, many := Effects{Name: "y.herd"}, Effects{Name: "y.cow"}
	for i, label := range []string{"middle", "<low>", "high"} {
		few.Groups = append(few.Groups, Effect{label, []float64{0, -1, 1}[i], -2, 2})
	}
	for i := range 50_000 {
		median := math.Sin(float64(i))
		many.Groups = append(many.Groups, Effect{fmt.Sprint("cow ", i), median, median - 1, median + 1})
	}
	many.Groups[7].Median, many.Groups[9].Median = 1.5, -1.5
	page := render(t, Report{Fits: []Fit{{Effects: []Effects{few, many}}}})
	if len(page) > 300_000 {
		t.Errorf("the page takes %d bytes", len(page))
	}
	for _, part := range []string{"<h2>Group effects", ">high<", ">middle<", ">&lt;low&gt;<", "200 of 50000 groups; the highest is “cow 7”, the lowest “cow 9”"} {
		var found bool
		if _, page, found = strings.Cut(page, part); !found {
			t.Fatalf("%q is missing or out of order", part)
		}
	}
}
