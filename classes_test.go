package bn_test

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
)

// pick draws a level, from 0, with those chances.
func (d dice) pick(chances ...float64) float64 {
	left := d.Float64()
	for level, chance := range chances {
		if left -= chance; left < 0 {
			return float64(level)
		}
	}
	return float64(len(chances) - 1)
}

func cellsOfClasses(tables []bn.ClassTable) (cells []bn.Estimate) {
	for _, table := range tables {
		cells = append(cells, table.Shares...)
		for _, response := range table.Responses {
			cells = append(cells, response.ByClass...)
		}
	}
	return cells
}

// Queries are held to enumeration elsewhere. The children here take each path: with no other parent, with an input, under a
// condition, with trials, with group effects, and in a pair.
func TestEveryCellOfAClassTableIsItsQuery(t *testing.T) {
	const model = `levels c = ["lo", "mid", "hi"]; levels vote = [0, 1, 2]; ordered mark = [0, 1, 2]
		input x, arm; group g
		hidden c <- x
		hidden h <- c
		observed vote, a <- c
		observed mark <- c, arm, vote
		observed b <- c
		observed asked <- h if arm
		observed wins of n <- h, x
		observed y <- h, (1 | g)
		dependent pair = a, b <- h, x`
	data := generated(1, 40, "x,arm,g,vote,mark,a,b,asked,n,wins,y", func(d dice) []float64 {
		arm, n := d.flip(0), float64(1+d.IntN(9))
		return []float64{float64(d.IntN(4)), arm, float64(d.IntN(3)), d.pick(0.3, 0.3, 0.4), d.pick(0.3, 0.3, 0.4), d.flip(0), d.flip(0), arm * d.flip(0), n, math.Floor(n * d.Float64()), d.flip(0)}
	})
	fit := fitOf(t, model, data, bn.Options{Draws: 40, Chains: 2, Method: "hmc"})
	s := fit.Summary()
	cells := cellsOfClasses(s.Classes)
	if want := 3*(1+2+3+2+3+2) + 2*(1+2+2+2); len(cells) != want || remarkOf(s.Notes, "classes") != nil {
		t.Fatalf("got %d cells, want %d; the notes are %v", len(cells), want, s.Notes)
	}
	for _, cell := range cells {
		want := must(fit.Query(t.Context(), cell.Name))
		wantNear(t, "the mean of "+cell.Name, cell.Mean, want.Mean, 1e-10)
		wantNear(t, "the lower end of "+cell.Name, cell.Lower, want.Lower, 1e-10)
		wantNear(t, "the upper end of "+cell.Name, cell.Upper, want.Upper, 1e-10)
	}
	wantSameFit(t, reloaded(fit), fit)
	var read bn.Summary
	if must(0, json.Unmarshal(must(json.Marshal(s)), &read)); !reflect.DeepEqual(read.Classes[0].Shares, s.Classes[0].Shares) {
		t.Errorf("the shares came back from JSON as %v", read.Classes[0].Shares)
	}
}

func TestTestsOfAHiddenConditionAreShownUnasked(t *testing.T) {
	fit := fitOf(t, fourTestsModel, fourTestsRows(1, 3000, 0), bn.Options{})
	table := fit.Summary().Classes[0]
	prevalence, sensitivity, specificity := table.Shares[1], table.Responses[1].ByClass[1], table.Responses[0].ByClass[0]
	wantNear(t, prevalence.Name, prevalence.Mean, logistic(-0.5), 4*prevalence.SD)
	wantNear(t, sensitivity.Name, sensitivity.Mean, logistic(1.5), 4*sensitivity.SD)
	wantNear(t, specificity.Name, specificity.Mean, logistic(2), 4*specificity.SD)
	shown := func(e bn.Estimate) string { return fmt.Sprintf("%.3f (%.3f to %.3f)", e.Mean, e.Lower, e.Upper) }
	wantText(t, summaryAs(bn.WriteText, fit), "prevalence", "sick = 1  "+shown(prevalence), "sensitivity", shown(sensitivity)+"  "+shown(specificity))
	wantClean(t, fit)
}

func TestACostlyPartOfAClassTableIsLeftOut(t *testing.T) {
	const model = "levels c = [1..40]; levels big = [1..40]\ninput x\nhidden c\nobserved big <- c, x\nobserved y <- c\nfix big.* = 0\nfix y.c = 1"
	data := generated(2, 20, "x,big,y", func(d dice) []float64 { return []float64{d.NormFloat64(), float64(1 + d.IntN(40)), d.flip(0)} })
	s := fitOf(t, model, data, bn.Options{Draws: 10, Chains: 1, Method: "rw"}).Summary()
	note := remarkOf(s.Notes, "classes")
	if table := s.Classes[0]; note == nil || len(table.Shares) != 40 || len(table.Responses) != 2 || table.Responses[0].Node != "y" {
		t.Fatalf("got %d shares, %d responses and the notes %v", len(table.Shares), len(table.Responses), s.Notes)
	}
	wantText(t, note.Message, "`big` given `c`", "P(big = 2 | c = 2)")
}

// classRows has six binary items, in classes with those shares. Items are likely in the first class, unlikely in the second, and
// half of each in the third.
func classRows(seed, rows int, shares ...float64) *bn.Data {
	return generated(seed, rows, "q1,q2,q3,q4,q5,q6", func(d dice) (row []float64) {
		class := int(d.pick(shares...))
		for item := range 6 {
			row = append(row, d.flip([]float64{2, -2, float64(4*(item%2) - 2)}[class]))
		}
		return row
	})
}

func TestWarningsOfSpareClasses(t *testing.T) {
	const model = "levels c = [1, 2, 3]\nhidden c\nobserved q1..q6 <- c\n"
	spare := func(fit *bn.Fit) bool {
		return slices.ContainsFunc(fit.Summary().Warnings, func(w bn.Remark) bool { return w.Code == "empty-class" || w.Code == "alike-classes" })
	}
	if fit := fitOf(t, model, classRows(1, 1000, 0.6, 0.35, 0.05), bn.Options{}); spare(fit) {
		t.Errorf("a small class that is real raised %v", fit.Summary().Warnings)
	}
	two, options := classRows(1, 1000, 0.6, 0.4), bn.Options{Draws: 300}
	if fit := fitOf(t, model, two, options); !spare(fit) {
		t.Errorf("a spare class raised only %v", fit.Summary().Warnings)
	}
	// Fixed weights keep the third class unlike the others, so it can only empty.
	apart := fitOf(t, model+"fix q1.c[3] = -6; fix q3.c[3] = -6; fix q5.c[3] = -6; fix q2.c[3] = 6; fix q4.c[3] = 6; fix q6.c[3] = 6", two, options)
	wantText(t, wantWarning(t, apart, "empty-class", "c").Message, `"3" (about`, "one class fewer")
	// With the shares fixed, no class can empty, so two of them share the larger group.
	twins := fitOf(t, model+"fix c[2].bias = 0\nfix c[3].bias = 0.2877", two, options)
	wantText(t, wantWarning(t, twins, "alike-classes", "c").Message, "cannot tell", "one class fewer")
}

func TestClassTablesOfOtherFits(t *testing.T) {
	data := fourTestsRows(1, 500, 0)
	whole := fitOf(t, fourTestsModel, data, bn.Options{Chains: 2, Draws: 600})
	var chains []*bn.Fit
	for chain := 1; chain <= 2; chain++ {
		chains = append(chains, reloaded(fitOf(t, fourTestsModel, data, bn.Options{Chains: 2, Draws: 600, Chain: chain})))
	}
	wantSameFit(t, must(bn.Merge(t.Context(), chains...)), whole)
	want := whole.Summary().Classes[0].Shares[1]
	got := fitOf(t, fourTestsModel+"infer auto(keep = \"summary\", draws = 2000)", data, bn.Options{}).Summary().Classes[0].Shares[1]
	wantNear(t, "the prevalence from the last draws", got.Mean, want.Mean, 4*math.Hypot(got.MCSE, want.MCSE))
}

func TestHostileLabelsOfClassesStayText(t *testing.T) {
	long := strings.Repeat("感染", 40)
	model := "levels c = [\"\u202ea\", \"" + long + "\", \"\", \"d\"]; levels y = [\"\u202eb\", \"" + long + "\", \"z\"]\nhidden c\nobserved y <- c"
	fit := fitOf(t, model, tableOf("y\nz\n"+long+"\n"), bn.Options{Method: "rw", Draws: 20})
	text := summaryAs(bn.WriteText, fit)
	wantNarrowAndInert(t, text+written(fit.Describe().WriteText))
	if strings.Count(text, "\nshare ") != 2 || strings.Contains(text, "\u202e") {
		t.Errorf("want two tables, of three classes and one, with no control character:\n%s", text)
	}
}

func TestClassTablesWithoutTheDrawsOfEffects(t *testing.T) {
	g := 0
	data := generated(1, 1200, "g,a,b,c", func(d dice) []float64 {
		logit := -2 + 4*d.flip(0)
		g++
		return []float64{float64(g / 2), d.flip(logit), d.flip(logit), d.flip(logit)}
	})
	const model = "group g\nhidden sick\nobserved a, b <- sick\nobserved c <- sick, (1 | g)\nfix sd(c.g) = 0.1"
	fit := fitOf(t, model, data, bn.Options{Chains: 1, Draws: 1000, Limits: bn.Limits{Memory: 12 << 20}})
	s := fit.Summary()
	if remarkOf(s.Notes, "effects-summarised") == nil || remarkOf(s.Notes, "classes") == nil || len(s.Classes[0].Responses) != 4 {
		t.Fatalf("got the notes %v, and the tables %v", s.Notes, s.Classes)
	}
	for _, cell := range cellsOfClasses(s.Classes) {
		wantNear(t, cell.Name, cell.Mean, must(fit.Query(t.Context(), cell.Name)).Mean, 1e-10)
	}
}
