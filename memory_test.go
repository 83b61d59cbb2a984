package bn_test

import (
	"errors"
	"sort"
	"strconv"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
)

func TestSampledValuesAreRefusedBeforeAllocating(t *testing.T) {
	model := modelOf(`data "t.csv", count = n; hidden h; observed a, b <- h; infer rw(hidden = "sample", draws = 1, warmup = 0)`)
	var err error
	bytes := allocatedBy(func() {
		_, err = model.Infer(t.Context(), tableOf("a,b,n\n1,1,150000\n0,0,150000\n"), bn.Options{Limits: bn.Limits{Memory: 1 << 20}})
	})
	if !errors.Is(err, bn.ErrLimit) || bytes > 1<<20 {
		t.Errorf("got %v after allocating %d bytes", err, bytes)
	}
	wantError(t, err, "sampled unknown values", "1 MiB", `remove hidden = "sample"`)
}

// Each of the model's components needs much memory while it is fitted, and each quantity while it is summarised.
func TestThreadsChangeNeitherRefusalsNorResults(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits many times")
	}
	data := generated(1, 400, "g,a,b,c,d", func(d dice) []float64 {
		return []float64{float64(d.IntN(40)), d.flip(0), d.flip(0), d.flip(0), d.flip(0)}
	})
	var levels []string
	for level := range 40 {
		levels = append(levels, strconv.Itoa(level))
	}
	model := modelOf("input g\nlevels g = [" + strings.Join(levels, ", ") + "]\nobserved a, b, c, d <- g\nquery P(a | do(g = 1))\n" +
		"infer importance(chains = 2, draws = 200, loo = true, evidence = true)")
	infer := func(threads, mebibytes int) (*bn.Fit, error) {
		return model.Infer(t.Context(), data, bn.Options{Threads: threads, Limits: bn.Limits{Memory: int64(mebibytes) << 20}})
	}
	least := 1 + sort.Search(64, func(i int) bool { return errorOf(infer(1, 1+i)) == nil })
	if err := errorOf(infer(8, least-1)); least == 1 || !errors.Is(err, bn.ErrLimit) {
		t.Fatalf("one thread needs %d MiB, and with less eight gave %v", least, err)
	}
	wantSameFit(t, must(infer(8, least)), must(infer(2, 0)))
}

func TestAFitKeepsItsLimit(t *testing.T) {
	fit := fitOf(t, regressionModel, regressionRows(1, 20_000), bn.Options{Method: "variational", Draws: 10, Limits: bn.Limits{Memory: 1 << 20}})
	const one = "P(y | do(z = 1))"
	many := one + strings.Repeat(" + "+one, 50)
	for _, err := range []error{errorOf(fit.Query(t.Context(), many)), errorOf(fit.WithQueries(t.Context(), "q = "+many))} {
		if !errors.Is(err, bn.ErrLimit) {
			t.Errorf("got %v", err)
		}
	}
	// What one call was charged is not held against the next.
	for range 50 {
		if _, err := fit.Query(t.Context(), one); err != nil {
			t.Fatal(err)
		}
	}
}
