package bn_test

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"maps"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/safetext"
)

func wantNarrowAndInert(t testing.TB, text string) {
	t.Helper()
	for line := range strings.SplitSeq(text, "\n") {
		if safetext.Width(line) > 100 || safetext.Escape(line) != line {
			t.Errorf("this line is too wide, or has a control character: %q", line)
		}
	}
}

func TestTextSnapshots(t *testing.T) {
	fit := storedFit()
	description := fit.Describe()
	description.Columns = slices.Delete(description.Columns, 2, 3) // the mean of a scaled column is rounding error
	with := func(queries ...string) string {
		return summaryAs(bn.WriteText, must(fit.WithQueries(t.Context(), queries...)))
	}
	for name, text := range map[string]string{
		"summary.txt":     with(),
		"description.txt": written(description.WriteText),
		"names.txt":       with("`感染の確率` = P(sick)", "`"+strings.Repeat("a long name ", 10)+"!` = 1", strings.Repeat("w", 130)+" = a.sick > 3"),
		"numbers.txt": with("tiny = 1e-9 * a.sick", "huge = 1e120 * a.sick", "large = -1e6 * a.sick", "narrow = 1234567 + 1e-5 * a.sick",
			"small = 0.001 * a.sick", "zero = 0", "undefined = log(-a.sick)", "infinite = a.sick / 0"),
	} {
		wantSnapshot(t, name, text)
		wantNarrowAndInert(t, text)
	}
}

func TestEstimatesAreRoundedToTheirError(t *testing.T) {
	for _, c := range []struct {
		sd, mcse float64
		want     string
	}{
		{1, 0.03, "12.3 (sd 1.0,"},
		{1, 0.003, "12.35 (sd 1.00,"},
		{1, 0.0003, "12.346 (sd 1.000,"},
		{0.05, 0.03, "12.346 (sd 0.050,"}, // two digits of the sd at least
		{340, 30, "10 (sd 340,"},
		{1, math.NaN(), "12.35 (sd 1.00,"},
	} {
		wantText(t, bn.Estimate{Name: "q", Mean: 12.34567, SD: c.sd, MCSE: c.mcse}.String(), "q = "+c.want)
	}
}

// hostileFit has inputs and levels that mean something to a terminal, a spreadsheet or Graphviz.
func hostileFit(t *testing.T) (fit *bn.Fit, inputs []string) {
	inputs = []string{`a"] -> b [`, `back\N\`, "%1", "<b>&amp;", "node", "\x1b[2J\u202e", strings.Repeat("長", 70), "{a|b}:c"}
	columns := []bn.Column{bn.Strings("=cmd", []string{"=1+1", "\x1b[1m", "=1+1"})}
	for _, name := range inputs {
		columns = append(columns, bn.Numbers(name, []float64{1, 2, 4}))
	}
	return fitOf(t, "input *\nobserved `=cmd` <- *\nlevels `=cmd` = [\"=1+1\", \"\x1b[1m\"]", bn.NewData(columns...), bn.Options{Draws: 10}), inputs
}

func TestHostileNamesStayText(t *testing.T) {
	fit, _ := hostileFit(t)
	wantNarrowAndInert(t, summaryAs(bn.WriteText, fit)+written(fit.Describe().WriteText))
	for _, remark := range slices.Concat(fit.Summary().Notes, fit.Summary().Warnings) {
		if safetext.Escape(remark.Message) != remark.Message {
			t.Errorf("got %q", remark.Message)
		}
	}
	for _, text := range []string{summaryAs(bn.WriteCSV, fit), written(fit.WriteDraws)} {
		wantText(t, text, "'=cmd.bias")
		for _, cell := range slices.Concat(cellsOf(text)...) {
			if strings.HasPrefix(cell, "=") || strings.Contains(cell, "\x1b") {
				t.Errorf("got the cell %q", cell)
			}
		}
	}
	wantSameFit(t, reloaded(fit), fit)
}

func TestDOT(t *testing.T) {
	wantSnapshot(t, "network.dot", written(storedFit().Describe().WriteDOT))
	if _, err := exec.LookPath("dot"); err != nil {
		t.Skip("Graphviz is not installed, so hostile names are not checked")
	}
	fit, inputs := hostileFit(t)
	n := len(inputs)
	for graph, want := range map[string]map[string]int{
		written(fit.Describe().WriteDOT): {"node": n + 1, "edge": n},
		// Each parameter has a prior, and that of the bias is on all of them.
		written(fit.Describe().WriteFactorDOT): {"node": 3*(n+1) + 1, "edge": 3*(n+1) + n},
	} {
		command := exec.CommandContext(t.Context(), "dot", "-Tsvg")
		command.Stdin = strings.NewReader(graph)
		var picture struct {
			Groups []struct {
				Class string `xml:"class,attr"`
				Text  string `xml:"text"`
			} `xml:"g>g"`
		}
		must(0, xml.Unmarshal(must(command.Output()), &picture))
		got, shown := map[string]int{}, map[string]bool{}
		for _, group := range picture.Groups {
			got[group.Class]++
			shown[group.Text] = true
		}
		if !maps.Equal(got, want) {
			t.Errorf("Graphviz drew %v, want %v, from\n%s", got, want, graph)
		}
		for _, name := range inputs {
			if !shown[safetext.Escape(name)] {
				t.Errorf("%q is not among the labels %q", name, slices.Collect(maps.Keys(shown)))
			}
		}
	}
}

// shapeOf writes JSON with the type of each value in its place, and only the last item of a list.
func shapeOf(value any) string {
	switch value := value.(type) {
	case map[string]any:
		var fields []string
		for _, key := range slices.Sorted(maps.Keys(value)) {
			fields = append(fields, strings.ReplaceAll("\n"+key+": "+shapeOf(value[key]), "\n", "\n  "))
		}
		return "{" + strings.Join(fields, "") + "\n}"
	case []any:
		if len(value) == 0 {
			return "[]"
		}
		return "[" + shapeOf(value[len(value)-1]) + "]"
	case nil:
		return "null"
	}
	return fmt.Sprintf("%T", value)
}

func TestJSON(t *testing.T) {
	shape := func(fit *bn.Fit) string {
		var document any
		must(0, json.Unmarshal([]byte(summaryAs(bn.WriteJSON, fit)), &document))
		return shapeOf(document) + "\n"
	}
	// A key may be added to these, but none may go or change its type.
	wantSnapshot(t, "sampled.shape", shape(storedFit()))
	wantSnapshot(t, "variational.shape", shape(fitOf(t, coinModel+"query 1 / (0 * y.bias)", tableOf(coinTable), bn.Options{Method: "variational"})))

	var document struct {
		Format int
		Fits   []struct{ Parameters []map[string]any }
	}
	fit := storedFit()
	must(0, json.Unmarshal([]byte(summaryAs(bn.WriteJSON, fit, fit)), &document))
	e := fit.Summary().Parameters[1]
	want := map[string]any{
		"name": "sick.site[farm]", "mean": e.Mean, "sd": e.SD, "q2.5": e.Lower, "median": e.Median, "q97.5": e.Upper,
		"mcse": e.MCSE, "ess_bulk": e.ESSBulk, "ess_tail": e.ESSTail, "rhat": e.RHat,
	}
	if document.Format != 1 || len(document.Fits) != 2 || !maps.Equal(document.Fits[1].Parameters[1], want) {
		t.Errorf("got %v", document)
	}
}

func TestCSV(t *testing.T) {
	source := coinModel + "query two = 2\ninfer rw(variance = 0.1)\ninfer rw(variance = 1)\ninfer hmc"
	fits := must(modelOf(source).InferAll(t.Context(), tableOf(coinTable), bn.Options{Draws: 50}))
	lines, e := strings.Split(summaryAs(bn.WriteCSV, fits...), "\n"), estimateOf(t, fits[1], "y.bias")
	for i, want := range map[int]string{
		0: "method,kind,name,mean,sd,q2.5,median,q97.5,mcse,ess_bulk,ess_tail,rhat",
		4: "rw(variance = 1),parameter,y.bias," + strings.ReplaceAll(fmt.Sprint(e.Mean, e.SD, e.Lower, e.Median, e.Upper, e.MCSE, e.ESSBulk, e.ESSTail, e.RHat), " ", ","),
		9: "hmc,query,two,2,0,2,2,2,,,,",
	} {
		if lines[i] != want {
			t.Errorf("line %d is %s, want %s", i, lines[i], want)
		}
	}
}

func TestWriteDraws(t *testing.T) {
	fit := fitOf(t, coinModel+"query y.bias", tableOf(coinTable), bn.Options{Chains: 2, Draws: 3})
	want, bias, p := [][]string{{".chain", ".iteration", ".draw", "y.bias", "p"}}, pooledDraws(fit, "y.bias"), pooledDraws(fit, "p")
	for i := range 6 {
		want = append(want, strings.Fields(fmt.Sprint(i/3+1, i%3+1, i+1, bias[i], p[i])))
		wantNear(t, "the query of a draw", p[i], logistic(bias[i]), 1e-12)
	}
	clear(must(fit.Draws("p"))[0]) // it is a copy
	if got := cellsOf(written(fit.WriteDraws)); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDrawsHaveDistinctNamesThatAreNoFormulas(t *testing.T) {
	queries := []struct{ name, column string }{
		{"-y.bias", "((-y.bias))"}, {"(-y.bias)", "(-y.bias)"}, {"=f(a, b)", "(=f(a, b))"}, {" @x", "( @x)"}, {"'x", "'x"}, {"-1", "-1"},
		{".draw", "(.draw)"}, {".chain", "(.chain)"}, {".iteration", "(.iteration)"}, {".log_weight", "(.log_weight)"},
		{"y.bias", "(y.bias)"}, {"\x1b", `\x1b`}, {`\x1b`, `(\x1b)`},
	}
	source := "observed y, `=z`, `'=z`\n"
	header := []string{".chain", ".iteration", ".draw", "y.bias", "'=z.bias", "('=z.bias)"}
	var values []string
	for i, q := range queries {
		source += fmt.Sprintf("query `%s` = %d\n", q.name, i)
		header, values = append(header, q.column), append(values, fmt.Sprint(i))
	}
	got := cellsOf(written(fitOf(t, source, tableOf("y,=z,'=z\n1,0,1\n0,1,0\n"), bn.Options{Chains: 1, Draws: 1}).WriteDraws))
	if !slices.Equal(got[0], header) || !slices.Equal(got[1][6:], values) {
		t.Errorf("got %q, want %q over %q", got, header, values)
	}
}
