package network

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/lang"
)

func resolveText(t *testing.T, n *Network, text string) (*question, error) {
	t.Helper()
	statement, err := lang.ParseQuery("q", text)
	if err != nil {
		t.Fatal(err)
	}
	query, err := n.Graph.CompileQuery(statement)
	if err != nil {
		return nil, err
	}
	return n.resolve(query.Probabilities[0])
}

const (
	questionModel = "let c = center(d); let l = 1 / d; let b = v > 0; input s, t, c, l; observed a <- s, t; observed y <- a, c, l, c:l; observed b"
	questionRows  = "s,t,d,v,a,y\np,0,1,1,1,0\nq,1,2,1,0,1\nq,0,4,0,1,1\np,0,1,1,0,0\n"
)

func showFrame(f *dataset.Frame) string { return fmt.Sprint(f.Inputs, f.States, f.Counts) }

// rounded hides the last bits of a learnt mean.
func rounded(columns [][]float64) (out [][]float64) {
	for _, column := range columns {
		column = slices.Clone(column)
		for row, x := range column {
			column[row] = math.Floor(x*1e9+0.5) / 1e9
		}
		out = append(out, column)
	}
	return out
}

func TestResolveFindsTheRows(t *testing.T) {
	n := bindText(t, questionModel, questionRows)
	before := showFrame(n.Frame)
	for text, want := range map[string]string{
		"P(y)":                          "[[0 1 1 0] [0 1 0 0] [-1 0 2 -1] [1 0.5 0.25 1]] [1 1 1 1]",
		`P(y | s = "Q")`:                "[[1 1] [1 0] [0 2] [0.5 0.25]] [1 1]",
		`P(y | s = "q", t)`:             "[[1] [1] [0] [0.5]] [1]",
		"P(y | t = false, c = 7)":       "[[0 1 0] [0 0 0] [7 7 7] [1 0.25 1]] [1 1 1]",
		"P(y | d = 10)":                 "[[0 1 1] [0 1 0] [8 8 8] [0.1 0.1 0.1]] [2 1 1]",
		`P(y | t = 1, do(s = "p"))`:     "[[0] [1] [0] [0.5]] [1]",
		"P(y | d = 4, do(t = 1, c= 0))": "[[0 1] [1 1] [0 0] [0.25 0.25]] [2 2]",
	} {
		q, err := resolveText(t, n, text)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		coretest.WantText(t, text+fmt.Sprintf("%v %v", rounded(q.rows.Inputs), q.rows.Counts), text+want)
	}
	coretest.WantText(t, showFrame(n.Frame), before)
}

func TestResolveSortsTheNodes(t *testing.T) {
	n := bindText(t, questionModel+"; ordered r = [0..3]; hidden r", questionRows)
	for text, want := range map[string]string{
		"P(y = 0 | b, do(a = 0))": "map[1:{0 0}] map[2:{1 1}] map[0:{0 0}] false",
		"P(y, a | a)":             "map[1:{1 1}] map[0:{1 1}] map[] false",
		"P(a | do(a = 0))":        "map[] map[] map[0:{0 0}] true",
		"P(r >= 1 | r < 3)":       "map[3:{1 2}] map[3:{0 2}] map[] false",
		"P(r >= 1 | r > 1)":       "map[] map[3:{2 3}] map[] false",
		"P(r < 1 | r > 1)":        "map[] map[3:{2 3}] map[] true",
	} {
		q, err := resolveText(t, n, text)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		coretest.WantText(t, fmt.Sprint(q.events, q.conditions, q.interventions, q.impossible), want)
	}
}

func TestResolveRefusals(t *testing.T) {
	n := bindText(t, questionModel, questionRows)
	for text, want := range map[string]string{
		`P(y | s = "z")`:                      "q:1:11: `s` has no level `z`",
		`P(y | s = "p", t)`:                   "q:1:16: no row has `t` = \"1\" together with",
		"P(y | t = 2)":                        "no row has `t` = \"2\"",
		"P(y | c)":                            "`c` needs a value",
		`P(y | d = "far")`:                    "q:1:11: `d` has no value `far`",
		"P(y | d = 0)":                        "q:1:7: `l` cannot be computed",
		"P(y | d = 1, c = 5)":                 "q:1:14: `c` is computed from `d`",
		"P(y | v = 1)":                        "no input is computed from `v`",
		"P(y | do(c = 1e200, l = 1e200)) + 0": "too large",
	} {
		_, err := resolveText(t, n, text)
		coretest.WantError(t, err, want)
	}
}

func TestResolveWithoutData(t *testing.T) {
	n, err := WithoutData(coretest.Program(t, regression))
	if err != nil {
		t.Fatal(err)
	}
	q, err := resolveText(t, n, "P(y | x = 3)")
	if err != nil {
		t.Fatal(err)
	}
	coretest.WantText(t, showFrame(q.rows), "[[3]] [[]] [1]")
	_, err = resolveText(t, n, "P(y)")
	coretest.WantError(t, err, "no rows to average `x` over")
}
