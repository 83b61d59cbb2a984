package page

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/report"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fitted(t *testing.T, method string) *bn.Fit {
	model, err := bn.Compile("folder/model.bn", `data "unused.csv", count = n
		coding signed
		input site
		observed a
		observed y <- a, site, site:a
		fix y.bias = 0.5; fix y.a = -1
		prior y.site ~ normal(7, 0.1)
		query q = P(y)`)
	check(t, err)
	fit, err := model.Infer(context.Background(), bn.NewData(
		bn.Strings("site", []string{"n", "n", "s", "s"}), bn.Strings("a", []string{"no", "yes", "no", "yes"}),
		bn.Numbers("y", []float64{0, 1, 1, 0}), bn.Numbers("n", []float64{20, 30, 40, 50}),
	), bn.Options{Method: method, Draws: 20})
	check(t, err)
	return fit
}

func TestReportMatchesTheFit(t *testing.T) {
	fit := fitted(t, "varmix")
	got, s := reportOf(fit), fit.Summary()
	level, _ := s.Estimate("y.site[s]")
	product, _ := s.Estimate("y.site[s]:a")
	edges := []report.Edge{
		{From: "a", To: "y", Weight: -1},
		{From: "site", To: "y", Label: "s", Weight: level.Mean},
		{From: "a", To: "y", Label: "site[s]:a", Weight: product.Mean},
		{From: "site", To: "y", Label: "site[s]:a", Weight: product.Mean},
	}
	if !slices.Equal(got.Network.Edges, edges) {
		t.Errorf("edges %v, want %v", got.Network.Edges, edges)
	}
	if len(got.Parameters) != 3 || len(got.Queries) != 1 {
		t.Fatalf("%d parameters and %d queries", len(got.Parameters), len(got.Queries))
	}
	bias, p := got.Parameters[0], got.Parameters[1]
	if !bias.NoRatio || p.NoRatio || p.Node != "y" || p.Term != "site[s]" || p.Step != 1 || got.Parameters[2].Step != 2 || p.Summary.Mean != level.Mean {
		t.Errorf("the second parameter is %s of %s, step %v", p.Term, p.Node, p.Step)
	}
	if slices.Min(p.Prior.Draws) < 6 || len(p.Chains) != 4 || p.Independent {
		t.Errorf("prior draws from %v, %d chains", slices.Min(p.Prior.Draws), len(p.Chains))
	}
	area := 0.0
	for _, density := range p.Variational.Density {
		area += density * (p.Variational.X[1] - p.Variational.X[0])
	}
	if math.Abs(area-1) > 1e-3 {
		t.Errorf("the variational curve has area %v", area)
	}
	if !p.Flagged || got.Converged {
		t.Error("80 draws raised no flag")
	}
	if first := got.Counts[0]; first.Event != "a = yes" || first.Observed != 80 {
		t.Errorf("the first count is %+v", first)
	}
}

func TestReportOfEveryKindOfFit(t *testing.T) {
	var html strings.Builder
	check(t, Write(&html, fitted(t, "variational"), fitted(t, "importance"), fitted(t, `rw(keep = "summary")`)))
	for _, want := range []string{"variational", "importance", "y.site[s]:a", "coding signed", "too narrow"} {
		if !strings.Contains(html.String(), want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if strings.Contains(html.String(), "NaN") || strings.Contains(html.String(), "folder") {
		t.Error("the page shows NaN or the model's folder")
	}
	if Write(&html) == nil {
		t.Error("a report of nothing was written")
	}
}

func TestReportOfGroups(t *testing.T) {
	model, err := bn.Compile("model.bn", "input x; group g; observed y <- (1 + x | g); fix sd(y.g) = 0.5; query q = P(y | new(g))")
	check(t, err)
	fit, err := model.Infer(t.Context(), bn.NewData(
		bn.Strings("g", []string{"a", "a", "b", "c"}), bn.Numbers("x", []float64{0, 1, 2, 3}), bn.Numbers("y", []float64{0, 1, 1, 0}),
	), bn.Options{Draws: 50})
	check(t, err)
	fit, err = fit.WithSensitivity(t.Context())
	check(t, err)
	got := reportOf(fit)
	slope, _ := fit.Summary().Estimate("y.g[b]:x")
	if want := (report.Effect{Label: "b", Median: slope.Median, Low: slope.Lower, High: slope.Upper}); len(got.Effects) != 2 || got.Effects[1].Groups[1] != want {
		t.Errorf("the effects are %v", got.Effects)
	}
	if len(got.Parameters) != 3 || len(got.Sensitivity) != 4 || got.Sensitivity[3].Name != "q" {
		t.Fatalf("%d parameters, and the sensitivity %v", len(got.Parameters), got.Sensitivity)
	}
	if sd := got.Parameters[1]; sd.Name != "sd(y.g:x)" || !sd.NoRatio || slices.Min(sd.Prior.Draws) < 0 {
		t.Errorf("the second parameter is %s", sd.Name)
	}
	if edges := got.Network.Edges; len(edges) != 3 || edges[0].From != "g" || edges[0].Label != "sd 0.5" || edges[2].From != "x" {
		t.Errorf("the edges are %v", edges)
	}
}

func TestReportOfLevelsAndPairs(t *testing.T) {
	model, err := bn.Compile("model.bn", `coding signed
		levels vote = ["N", "<b>", "A"]; levels class = ["<i>", "two", "three"]
		hidden class, sick
		observed vote <- class
		observed a, b <- sick, vote
		dependent link = a, b <- sick
		fix vote["<b>"].class["two"] = 1`)
	check(t, err)
	fit, err := model.Infer(t.Context(), bn.NewData(
		bn.Strings("vote", []string{"N", "<b>", "A"}), bn.Numbers("a", []float64{0, 1, 1}), bn.Numbers("b", []float64{0, 1, 0}),
	), bn.Options{Method: "rw", Draws: 20})
	check(t, err)
	got, s := reportOf(fit), fit.Summary()
	link, _ := s.Estimate("link.sick")
	for _, edge := range []report.Edge{{From: "sick", To: "link", Weight: link.Mean}, {From: "class", To: "vote", Label: "[<b>] [two]", Weight: 1}} {
		if !slices.Contains(got.Network.Edges, edge) {
			t.Errorf("%v is not among %v", edge, got.Network.Edges)
		}
	}
	for _, p := range got.Parameters {
		if p.Name == "a.sick" && p.Step != 2 || p.Name == "a.vote[A]" && p.Step != 1 {
			t.Errorf("%s has the step %v", p.Name, p.Step)
		}
	}
	sick := s.Classes[1]
	if len(got.Classes) != 3 || len(got.Classes[0].Rows) != 4 || got.Classes[1].Rows[0].Cells[0].Mean != sick.Shares[1].Mean {
		t.Fatalf("got the tables %v", got.Classes)
	}
	if a := got.Classes[2].Rows[0].Cells; a[0].Mean != sick.Responses[1].ByClass[1].Mean || a[1].Mean != sick.Responses[0].ByClass[0].Mean {
		t.Errorf("got the sensitivity and specificity %v", a)
	}
	var out strings.Builder
	check(t, Write(&out, fit))
	if page := out.String(); strings.Contains(page, "<i>") || strings.Contains(page, "= <b>") || !strings.Contains(page, "vote = &lt;b&gt;") {
		t.Error("a label is markup, or is missing")
	}
}
