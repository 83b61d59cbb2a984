package bn_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
)

// ranked draws a level, from 0, under proportional odds with the biases 1 and −1.
func (d dice) ranked(logit float64) float64 {
	return d.pick(1-logistic(logit+1), logistic(logit+1)-logistic(logit-1), logistic(logit-1))
}

// chosen draws a level of a softmax node whose second and third levels have those logits.
func (d dice) chosen(second, third float64) float64 {
	total := 1 + math.Exp(second) + math.Exp(third)
	return d.pick(1/total, math.Exp(second)/total, math.Exp(third)/total)
}

const threeLevels = "levels vote = [0, 1, 2]\nordered mark = [0, 1, 2]\n"

func TestCountsOfLargerTables(t *testing.T) {
	data := generated(1, 1500, "vote,mark", func(d dice) []float64 {
		vote := d.chosen(0, -1)
		return []float64{vote, d.ranked(2 * max(vote-1, 0))}
	})
	apart := fitOf(t, threeLevels+"observed vote, mark", data, bn.Options{})
	w := wantWarning(t, apart, "misfit", "mark", "vote")
	if wantText(t, w.Message, `rows with "2" and "2"`); w.Lines != nil {
		t.Errorf("%q is offered, but pairs are of binary nodes", w.Lines)
	}
	// Apart, a cell expects the product of its margins.
	pair := apart.Summary().Counts[2]
	both := must(apart.Query(t.Context(), "P(vote = 2) * P(mark = 2)"))
	wantNear(t, "the expected count", pair.Expected, 1500*both.Mean, 4*1500*both.SD/math.Sqrt(32))
	wantClean(t, fitOf(t, threeLevels+"observed vote\nobserved mark <- vote", data, bn.Options{}))
	// Wrong shares are the node's misfit, and not its pair's.
	even := fitOf(t, threeLevels+"observed vote\nobserved mark <- vote\nfix vote.bias = 0", data, bn.Options{}).Summary().Counts
	if !even[0].Misfit || even[0].Labels[0] != "2" || even[2].Misfit {
		t.Errorf("got the counts %v", even)
	}
}

// Cells of 40 × 40 expect about 1.5 rows each, where G² alone would be far too large.
func TestASparseTableIsNoMisfit(t *testing.T) {
	data := generated(1, 2400, "a,b", func(d dice) []float64 { return []float64{float64(d.IntN(40)), float64(d.IntN(40))} })
	s := fitOf(t, "levels a = [0..39]; levels b = [0..39]\nobserved a, b\nfix *.bias = 0", data, bn.Options{Draws: 10}).Summary()
	if len(s.Counts) != 3 || remarkOf(s.Warnings, "misfit") != nil {
		t.Errorf("got the counts %v and the warnings %v", s.Counts, s.Warnings)
	}
}

func TestMisfitOffersAPair(t *testing.T) {
	const model = "hidden sick\nobserved a, b, c, d, e <- sick\n"
	data := generated(1, 4000, "a,b,c,d,e", func(d dice) []float64 {
		logit := -2 + 3.5*d.flip(-0.5)
		a := d.flip(logit)
		return []float64{a, d.flip(logit + 2*(a-0.5)), d.flip(logit), d.flip(logit), d.flip(logit)}
	})
	w := wantWarning(t, fitOf(t, model, data, bn.Options{}), "misfit")
	if !slices.Equal(w.Lines, []string{"dependent pair = a, b <- sick"}) {
		t.Fatalf("got %q", w.Lines)
	}
	linked := fitOf(t, pasted(t, model, w.Message), data, bn.Options{})
	wantClean(t, linked)
	ratio := estimateOf(t, linked, "pair.bias")
	wantNear(t, "the log odds ratio", ratio.Mean, 2, 4*ratio.SD)
	d := linked.Describe()
	wantText(t, written(d.WriteDOT), `"a" -> "b" [dir=both`, `label="pair <- sick"`)
	wantText(t, written(d.WriteText), "Pairs", "pair.sick")
	if len(d.Pairs) != 1 || len(d.Pairs[0].Weights) != 2 || len(d.Nodes[2].Weights) != 2 {
		t.Errorf("got the pairs %v, and the node %v", d.Pairs, d.Nodes[2])
	}

	// Whatever is offered must compile, so a and b, which are at fault, cannot be in it.
	for _, illegal := range []string{
		"observed a, b, c\ndependent pair = a, c",
		"observed a\nobserved b <- a\nfix b.a = 0",
		"observed a, c\nobserved d <- a\nobserved b <- c\ndependent pair = c, d",
	} {
		if w := wantWarning(t, fitOf(t, illegal, data, bn.Options{}), "misfit"); w.Lines != nil {
			if _, err := modelOf(illegal+"\n"+w.Lines[0]).Describe(t.Context(), data, bn.Options{}); err != nil || strings.Contains(w.Lines[0], "a, b") {
				t.Errorf("%s\nwas offered %s: %v", illegal, w.Lines[0], err)
			}
		}
	}
}

func TestLikelyMistakesWithMoreLevels(t *testing.T) {
	data := generated(1, 400, "year,height,metres,rare,g,vote,mark,same", func(d dice) []float64 {
		year, height, rare := 2000+5*d.NormFloat64(), 170+2*d.NormFloat64(), d.flip(-3.5)
		vote, mark := d.chosen(0, 0), d.ranked(0)
		if rare == 1 {
			vote, mark = min(vote, 1), 2
		}
		return []float64{year, height, height / 100, rare, float64(d.IntN(10)), vote, mark, 2}
	})
	for model, want := range map[string]string{
		"input year, height\nobserved vote, mark <- year, height":             "",
		"group g\nobserved vote, mark <- (1 | g)":                             "",
		"input height, metres\nobserved vote, mark <- height, metres":         "collinear: fix vote[1].metres = 0; fix vote[2].metres = 0. collinear: fix mark.metres = 0. ",
		"input rare\nobserved vote, mark <- rare":                             "rare-level: prior vote[1].rare ~ normal(0, 2.5); prior vote[2].rare ~ normal(0, 2.5); prior mark.rare ~ normal(0, 2.5). ",
		"levels same = [0, 1, 2]\nobserved vote, mark\nobserved same <- vote": "constant-node: . ",
	} {
		got := ""
		for _, w := range must(modelOf(threeLevels+model).Describe(t.Context(), data, bn.Options{})).Warnings {
			got += fmt.Sprintf("%s: %s. ", w.Code, strings.Join(w.Lines, "; "))
		}
		if got != want {
			t.Errorf("%s\ngot  %s\nwant %s", model, got, want)
		}
	}
}

func TestRightModelsWithMoreLevelsAreQuiet(t *testing.T) {
	const model, studies = threeLevels + "input x\nobserved vote <- x\nobserved mark <- vote, x\nobserved a, b <- mark\ndependent pair = a, b", 40
	alarms := 0
	for seed := range studies {
		data := generated(seed, 300, "x,vote,mark,a,b", func(d dice) []float64 {
			x := float64(d.IntN(5))
			vote := d.chosen(0.3*x, 0.5-0.3*x)
			mark := d.ranked(0.5*vote - 0.2*x)
			return []float64{x, vote, mark, d.flip(mark - 1), d.flip(1 - mark)}
		})
		if warnings := fitOf(t, model, data, bn.Options{}).Summary().Warnings; warnings != nil {
			alarms++
			t.Log(warnings)
		}
	}
	// At a rate of 3%, more than 4 come once in 150 times.
	if alarms > 4 {
		t.Errorf("%d of %d studies raised a warning", alarms, studies)
	}
}
