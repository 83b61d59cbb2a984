package bn_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
)

// A cleanColumn draws an input's cell, and a value of about unit size through which it acts on a node.
type cleanColumn func(d dice) (cell string, effect float64)

// cleanColumns are the kinds of input that tables have, with ranges that reach numbers such as 9, 99 and -1.
func cleanColumns() []cleanColumn {
	whole := func(value, centre, scale float64) (string, float64) {
		return fmt.Sprint(math.Round(value) + 0), (math.Round(value) - centre) / scale
	}
	return []cleanColumn{
		func(d dice) (string, float64) { x := d.NormFloat64(); return fmt.Sprintf("%.3f", x), x },
		func(d dice) (string, float64) { return whole(18+81*d.Float64(), 58, 23) },
		func(d dice) (string, float64) { return whole(75+9*d.NormFloat64(), 75, 9) },
		func(d dice) (string, float64) { return whole(3*d.NormFloat64(), 0, 3) },
		func(d dice) (string, float64) { return whole(math.Floor(1.5*d.ExpFloat64()), 1, 1.5) },
		func(d dice) (string, float64) { return whole(math.Exp(3+0.6*d.NormFloat64()), 24, 16) },
		func(d dice) (string, float64) { return whole(float64(1+d.IntN(5)), 3, 1.4) },
		func(d dice) (string, float64) { return whole(float64(1+d.IntN(9)), 5, 2.6) },
		func(d dice) (string, float64) { return whole(float64(2000+d.IntN(25)), 2012, 7) },
		func(d dice) (string, float64) { return whole([]float64{0, 1, 3, 9}[d.IntN(4)], 3, 3.5) },
		func(d dice) (string, float64) { x := d.flip(-1); return []string{"no", "yes"}[int(x)], 2*x - 0.5 },
		func(d dice) (string, float64) {
			level := d.IntN(4)
			return []string{"none", "partial", "total", "other"}[level], float64(level%2*2 - 1)
		},
	}
}

// cleanStudy simulates a table from a model that is right for it: a regression, a network with gaps, or tests of a
// hidden state. Some inputs act on some nodes only.
func cleanStudy(seed int) (model, table string) {
	d, kinds := dice{rand.New(rand.NewPCG(uint64(seed), 13))}, cleanColumns()
	inputs := make([]cleanColumn, 2+d.IntN(6))
	var names []string
	for k := range inputs {
		inputs[k], names = kinds[d.IntN(len(kinds))], append(names, fmt.Sprint("x", k))
	}
	// The first node has the first few inputs as parents, and y the last few.
	some, others := 1+d.IntN(len(inputs)), d.IntN(len(inputs))
	weights := make([]float64, 2*len(inputs))
	for k := range weights {
		weights[k] = 0.5 * d.NormFloat64()
	}
	first, last := strings.Join(names[:some], ", "), strings.Join(names[others:], ", ")
	model = "input * except a, b, c\n" + []string{
		"observed y <- " + last,
		"observed a <- " + first + "\nobserved y <- a, " + last,
		"hidden h <- " + first + "\nobserved a, b, c <- h",
	}[seed%3]
	if seed%3 == 2 {
		model = strings.Replace(model, "a, b, c\n", "y\n", 1)
	}
	var text strings.Builder
	text.WriteString(strings.Join(names, ",") + ",a,b,c,y\n")
	for range []int{100, 300, 1000}[d.IntN(3)] {
		var early, late float64
		for k, input := range inputs {
			cell, effect := input(d)
			text.WriteString(cell + ",")
			if k < some {
				early += weights[k] * effect
			}
			if k >= others {
				late += weights[len(inputs)+k] * effect
			}
		}
		h := d.flip(early)
		a := fmt.Sprint(d.flip(4*h - 2))
		if seed%3 == 1 {
			if a, late = fmt.Sprint(h), late+h; d.Float64() < 0.3 {
				a = ""
			}
		}
		fmt.Fprintf(&text, "%s,%v,%v,%v\n", a, d.flip(4*h-2), d.flip(4*h-2), d.flip(late-0.5))
	}
	return model, text.String()
}

// cleanGroupedStudy is cleanStudy for a regression with group effects: in groups small or large, nearly alike or far apart,
// and alone, crossed or with slopes. x is an input of the rows, w one of the groups, and z acts on nothing.
func cleanGroupedStudy(seed int) (model, table string) {
	d, kinds := dice{rand.New(rand.NewPCG(uint64(seed), 17))}, cleanColumns()
	x, w, z := kinds[d.IntN(len(kinds))], kinds[d.IntN(len(kinds))], kinds[d.IntN(len(kinds))]
	groups, rows := []int{20, 40, 100}[d.IntN(3)], []int{3, 6, 12}[d.IntN(3)]
	sd, weightOfX, weightOfW := []float64{0.1, 0.7, 2}[d.IntN(3)], 0.5*d.NormFloat64(), 0.5*d.NormFloat64()
	raters, slopeSD, trials := make([]float64, 8), 0.0, 1
	model = "input x, w, z, time\ngroup g, rater\nobserved y of trials <- x, w, time, "
	switch seed % 4 {
	case 0:
		model += "(1 | g)"
	case 1:
		model, trials = model+"(1 | g)", 10
	case 2:
		model, slopeSD = model+"(time | g)", 0.5
	case 3:
		model += "(1 | g), (1 | rater)"
		for k := range raters {
			raters[k] = d.NormFloat64()
		}
	}
	var text strings.Builder
	text.WriteString("g,rater,x,w,z,time,trials,y\n")
	for g := range groups {
		wCell, wEffect := w(d)
		bias, slope := weightOfW*wEffect+sd*d.NormFloat64(), 0.3+slopeSD*d.NormFloat64()
		for range rows {
			xCell, xEffect := x(d)
			zCell, _ := z(d)
			rater, time, successes := d.IntN(len(raters)), d.NormFloat64(), 0.0
			for range trials {
				successes += d.flip(bias + raters[rater] + weightOfX*xEffect + slope*time)
			}
			fmt.Fprintf(&text, "%d,%d,%s,%s,%s,%.3f,%d,%v\n", g, rater, xCell, wCell, zCell, time, trials, successes)
		}
	}
	return model, text.String()
}

// TestCleanTablesAreQuiet holds all the warnings of mistakes together to under 2% of clean studies. BN_CLEAN sets how many.
func TestCleanTablesAreQuiet(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits 240 studies")
	}
	wantQuiet(t, 240, cleanStudy)
}

// Nearly 1% of these raise an alarm. It takes 1,000 studies to put the bound of 2% three standard errors above that.
func TestCleanTablesWithGroupEffectsAreQuiet(t *testing.T) {
	if os.Getenv("BN_LONG") != "1" {
		t.Skip("it fits 1,000 studies; set BN_LONG=1")
	}
	wantQuiet(t, 1000, cleanGroupedStudy)
}

func wantQuiet(t *testing.T, studies int, study func(seed int) (model, table string)) {
	if text := os.Getenv("BN_CLEAN"); text != "" {
		studies = must(strconv.Atoi(text))
	}
	alarmed, byCode := 0, map[string]int{}
	for seed := range studies {
		model, table := study(seed)
		// The checks of mistakes need only a rough posterior.
		s := fitOf(t, model, tableOf(table), bn.Options{ESS: 400, MaxDraws: 1000}).Summary()
		mistakes := slices.DeleteFunc(slices.Clone(s.Warnings), func(w bn.Remark) bool {
			// A small study may well leave an sd vague. The same code also blames a design that could never inform it.
			isVague := w.Code == "weak-sd" && !strings.Contains(w.Message, "cannot inform")
			return isVague || isAboutThePosterior(w) || slices.Contains([]string{"low-ess", "high-rhat", "max-draws", "missed-mode", "divergences"}, w.Code)
		})
		for _, w := range mistakes {
			byCode[w.Code]++
			t.Logf("study %d: %s", seed, w.Message)
		}
		alarmed += min(len(mistakes), 1)
	}
	t.Logf("%d of %d studies raised an alarm: %v", alarmed, studies, byCode)
	if float64(alarmed) >= 0.02*float64(studies) {
		t.Error("that is 2% or more")
	}
}

func TestExamplesHaveNoMistakes(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits every example")
	}
	for _, path := range must(filepath.Glob("examples/*.bn")) {
		for _, w := range must(must(bn.Load(path)).Infer(t.Context(), nil, bn.Options{Method: "auto"})).Summary().Warnings {
			if !isAboutThePosterior(w) {
				t.Errorf("%s: %s", path, w.Message)
			}
		}
	}
}
