package inference

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn/inference/internal/testkit"
	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/core/posterior"
)

// These tests fit a kind of node and a prior factor that the language does not have, to show that inference needs to
// know of neither.

// changed returns the one component of a model and a table, after a change to the dataset.
func changed(t *testing.T, source, table string, change func(*dataset.Dataset)) []*posterior.Component {
	d := testkit.Must(dataset.Read(t.Context(), coretest.Program(t, source), coretest.Table(table)))
	change(d)
	return testkit.Must(testkit.Must(network.New(d)).Components(t.Context()))
}

// The two steps of the node are independent, so the truth is that of two binary nodes.
func TestANewKindIsFitted(t *testing.T) {
	const source = `data "d.csv", count = n; input x; observed m <- x; prior m.bias, m.x ~ normal(0, 2)`
	components := changed(t, source, "x,m,n\n1,0,2\n2,1,1\n3,1,5\n", func(d *dataset.Dataset) {
		d.Graph.Nodes[0].Kind, d.Graph.Nodes[0].Terms[1].Predictor = coretest.TwoStep{}, 1
		d.Frame.States[0][slices.Index(d.Frame.Inputs[0], 3)] = 2
		d.Schema.Variables[d.Schema.Nodes[0]].Labels = []string{"0", "1", "2"}
	})
	truth := brute.New(false, "observed passed", "observed again <- x").Fix("again.bias", 0).Prior(brute.Normal(0, 2)).
		Integrate([]brute.Row{row(2, 1, 0, unknown), row(1, 2, 1, 0), row(5, 3, 1, 1)}, 200, [2]float64{-8, 12}, [2]float64{-8, 12})
	for _, method := range []string{"auto", "varmix", "nuts", "tempered(levels = 3)"} {
		draws := draw(start(t, components, methodOf(method)), 2048, math.MaxInt)
		for j := range 2 {
			got, se := draws.expect(weight(j))
			wantWithin(t, method+": a weight", got, truth.Expect(weight(j)), se)
		}
	}
	if note := remark(start(t, components, methodOf("variational")).Report().Notes, "refined"); !strings.Contains(note, "`m` is not a binary node") {
		t.Errorf("the note is %q", note)
	}
	_, err := methodOf("varmix(tune = false)").Handling(views(components)[0])
	coretest.WantError(t, err, "needs the paper's bound")
}

// Nothing is observed of the nodes, so the posterior is the prior: a funnel, whose mode lies deep in its neck.
func TestAutoFallsBackOnNUTSInAFunnel(t *testing.T) {
	const values, sd = 8, 1.0
	source := fmt.Sprintf("observed spread; hidden v1..v%d; prior spread.bias ~ normal(0, %g)", values, sd)
	components := changed(t, source, "spread,other\n,1\n", func(d *dataset.Dataset) {
		for j := range values {
			d.Graph.Priors = append(d.Graph.Priors, coretest.Funnel{Value: 1 + j, LogSD: 0})
		}
	})
	s := start(t, components, methodOf("auto"))
	if note := remark(s.Report().Notes, "auto"); !strings.Contains(note, "chose nuts") {
		t.Errorf("the note is %q", note)
	}
	draws := draw(s, testkit.Effort(4096, 16_384, 131_072), math.MaxInt)
	for name, c := range map[string]struct {
		of   func([]float64) float64
		want float64
	}{
		"the log sd":           {weight(0), 0},
		"its square":           {func(theta []float64) float64 { return theta[0] * theta[0] }, sd * sd},
		"a standardised value": {func(theta []float64) float64 { return math.Pow(theta[1]*math.Exp(-theta[0]), 2) }, 1},
	} {
		got, se := draws.expect(c.of)
		if wantWithin(t, name, got, c.want, se); se > 0.1 {
			t.Errorf("%s has a standard error of %.2f", name, se)
		}
	}
}
