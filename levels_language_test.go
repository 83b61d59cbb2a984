package bn_test

import (
	"math"
	"testing"

	"github.com/varmcmc/bn"
)

func TestTwoLevelsMakeTheBinaryNode(t *testing.T) {
	const source = "coding signed; input x; observed z; observed y <- x, z; prior y.z ~ normal(0, 1)\n"
	data, options := regressionRows(1, 60), bn.Options{Draws: 100}
	want := written(fitOf(t, source, data, options).WriteDraws)
	for _, levels := range []string{"levels y, z = *", "ordered y, z = [0..1]"} {
		if written(fitOf(t, source+levels, data, options).WriteDraws) != want {
			t.Errorf("the draws differ with %s", levels)
		}
	}
}

// Every weight but one of a node apart is fixed, so each query has one value.
func TestQueriesOfLevelsMeanWhatTheManualSays(t *testing.T) {
	const source = `coding signed; observed apart
		ordered r = [low, mid, high]; hidden r; fix r[mid].bias = 1; fix r[high].bias = -0.5
		hidden y <- r; fix y.bias = 0.2; fix y.r[mid] = 1; fix y.r[high] = -2
		levels v = [N, Y, A]; hidden v <- y if r = mid; fix v[Y].* = 0.5; fix v[A].bias = 1; fix v[A].y = -1
		hidden a if r = high; hidden b; dependent pair = a, b; fix *.bias = 0; fix pair.bias = log(9)`
	low, mid, high := logistic(-1), logistic(1)-logistic(-0.5), logistic(-0.5)
	queries := map[string]float64{
		"P(r >= mid)":                     mid + high,
		"P(r < high)":                     low + mid,
		"P(r >= low)":                     1,
		"P(r > low, r < high)":            mid,
		"P(r > mid | r >= mid)":           high / (mid + high),
		"P(r <= mid | r >= mid)":          mid / (mid + high),
		"P(y | r > low)":                  (mid*logistic(1.2) + high*logistic(-1.8)) / (mid + high),
		"P(y | do(r = low))":              logistic(0.2),
		"P(v = N | r = high)":             1,
		"P(v = A | r = mid, y = 0)":       math.Exp(2) / (2 + math.Exp(2)),
		"P(r = mid | v = Y)":              1,
		"P(a, b | r = high)":              3.0 / 8, // even margins and an odds ratio of 9 give cells of 3/8 and 1/8
		"P(b | r = low)":                  0.5,
		`v["A"].y + y.r[mid] * pair.bias`: -1 + math.Log(9),
	}
	options := bn.Options{Draws: 10}
	for query := range queries {
		options.Queries = append(options.Queries, query)
	}
	fit := fitOf(t, source, tableOf("apart\n0\n1\n"), options)
	for query, want := range queries {
		wantNear(t, query, estimateOf(t, fit, query).Mean, want, 1e-9)
	}
}

func TestSessionNamesHaveLevels(t *testing.T) {
	s := typed(t, bn.Options{}, "levels v = [N, Y, A]; ordered r = [1..3]; hidden a, b; hidden v, r <- a; dependent p = a, b")
	names := map[string]bool{}
	for _, name := range s.Names() {
		names[name] = true
	}
	for name, want := range map[string]bool{`v["A"].a`: true, `v["N"].a`: false, "r[3].bias": true, "r[3].a": false, "r.a": true, "p.bias": true} {
		if names[name] != want {
			t.Errorf("%s is among the names: %v", name, names[name])
		}
	}
}
