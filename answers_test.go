package bn_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
)

// Each model here has a mode or a labelling that is easy to get wrong while the chains agree. The tables are simulated,
// but for hiv.csv. Unless a test says otherwise, the right values come from importance sampling at each mode, in numpy.

func answerFit(t *testing.T, table, model string, options bn.Options) *bn.Fit {
	t.Helper()
	data := tableOf(string(must(os.ReadFile("testdata/answers/" + table))))
	fit := fitOf(t, "data \"d.csv\", count = n\n"+strings.ReplaceAll(model, "; ", "\n"), data, options)
	if s := fit.Summary(); !s.Converged {
		t.Fatalf("%s with seed %d did not converge: %v", s.Method, s.Seed, s.Warnings)
	}
	return fit
}

// wantReference allows four standard errors: the fit's, and those of a reference with that effective sample size.
func wantReference(t *testing.T, fit *bn.Fit, name string, want, referenceESS float64) {
	t.Helper()
	e := estimateOf(t, fit, name)
	wantNear(t, "the mean of "+name, e.Mean, want, 4*math.Hypot(e.MCSE, e.SD/math.Sqrt(referenceESS)))
}

func wantNote(t *testing.T, fit *bn.Fit, code string, parts ...string) {
	t.Helper()
	note := remarkOf(fit.Summary().Notes, code)
	if note == nil {
		t.Fatalf("no %s among the notes: %v", code, fit.Summary().Notes)
	}
	wantText(t, note.Message, parts...)
}

// Five of the 2,000 rows have a gold standard, which puts the mirrored mode 60 nats down.
func TestAFewKnownRowsSettleTheLabels(t *testing.T) {
	const model = "observed sick; observed t1..t7 <- sick; query prevalence = P(sick); query sensitivity = P(t1 | sick)"
	for _, method := range []string{"auto", "auto(starts = 1)", "varmix", "hmc", "tempered(levels = 4)"} {
		for seed := range int64(3) {
			fit := answerFit(t, "few-known.csv", model, bn.Options{Method: method, Seed: seed + 1, Evidence: true})
			wantReference(t, fit, "prevalence", 0.2956, 21_000)
			wantReference(t, fit, "sensitivity", 0.7979, 21_000)
			e := fit.Summary().Evidence
			wantNear(t, "the evidence under "+method, e.Estimate, -6244.89, 0.005+4*math.Hypot(e.SE, 0.005))
			wantClean(t, fit)
		}
	}
}

func TestTheOrderOfStatementsDoesNotChooseTheMode(t *testing.T) {
	const method = "auto(starts = 2, orient = false)"
	truth := estimateOf(t, answerFit(t, "eight-items.csv", "hidden h; observed q1..q8 <- h; query p = P(h)", bn.Options{Method: "tempered(orient = false, starts = 50)", ESS: 4000}), "p")
	for _, model := range []string{"hidden h; observed q1..q8 <- h", "observed q1..q8 <- h; hidden h"} {
		for seed := range int64(6) {
			// Either mode alone gives 0.35 or 0.65.
			wantReference(t, answerFit(t, "eight-items.csv", model+"; query p = P(h)", bn.Options{Method: method, Seed: seed + 1}), "p", truth.Mean, truth.ESSBulk)
		}
	}
	wantNear(t, "the mixture of both modes", truth.Mean, 0.55, 0.005+4*truth.MCSE)
}

// The three items are less often 1 in the rare class, so the usual rule would make the common class 1.
func TestAPriorOnThePrevalenceChoosesTheSide(t *testing.T) {
	const model = "hidden sick; observed t1..t3 <- sick; query prevalence = P(sick); "
	fit := answerFit(t, "reversed-tests.csv", model+"prior sick.bias ~ normal(-2, 1)", bn.Options{})
	wantReference(t, fit, "prevalence", 0.279, 2000)
	wantNote(t, fit, "oriented", "Your priors favour", "kept negative")
	whole := answerFit(t, "reversed-tests.csv", model+"prior sick.bias ~ normal(-2, 1)", bn.Options{Method: "auto(orient = false)"})
	wantReference(t, whole, "prevalence", 0.289, 2000)

	for prior, rare := range map[string]bool{
		"prior P(sick) ~ beta(2, 8)": true, "prior P(sick) ~ beta(8, 2)": false, "prior t2.sick ~ normal(-1, 2)": true,
		// These say nothing of the labels, though under 0/1 coding they differ between the sides.
		"prior *.bias ~ normal(0, 5)": false, "prior *.* ~ normal(0, 2)": false,
	} {
		if e := estimateOf(t, answerFit(t, "reversed-tests.csv", model+prior, bn.Options{}), "prevalence"); e.Upper < 0.5 != rare || e.Lower > 0.5 == rare {
			t.Errorf("with %s the prevalence is %.2f to %.2f", prior, e.Lower, e.Upper)
		}
	}
}

const productModel = "hidden h1, h2; observed y1, y2, y4 <- h1, h2; observed y3 <- h1, h2, h1:h2; query q1 = P(y3 | y1, y2); query q2 = P(y4 | y3)"

func TestAProductDoesNotOrientTwoNodes(t *testing.T) {
	fit := answerFit(t, "product-signed.csv", "coding signed; "+productModel, bn.Options{})
	wantReference(t, fit, "y1.h1", 2.74, 1477)
	wantReference(t, fit, "y2.h2", 3.11, 1477)
	for _, name := range []string{"y1.h1", "y2.h2"} {
		if e := estimateOf(t, fit, name); e.Lower < 1 {
			t.Errorf("%s has mirrored labels: its interval is %.2f to %.2f", name, e.Lower, e.Upper)
		}
	}
}

// The answers that do not depend on labels, and the evidence, must be those of the model as written.
func TestAProductUnderZeroOneCodingKeepsItsAnswers(t *testing.T) {
	fit := answerFit(t, "product.csv", productModel, bn.Options{Evidence: true})
	whole := answerFit(t, "product.csv", productModel, bn.Options{Method: "auto(orient = false)", Evidence: true})
	for name, rounded := range map[string]float64{"q1": 0.253, "q2": 0.293} {
		truth := estimateOf(t, whole, name)
		wantReference(t, fit, name, truth.Mean, truth.ESSBulk)
		wantReference(t, fit, name, rounded, 1000)
	}
	got, want := fit.Summary().Evidence, whole.Summary().Evidence
	wantNear(t, "the evidence", got.Estimate, want.Estimate, 4*math.Hypot(got.SE, want.SE))
}

func TestInterchangeableNodesIgnoreTheOrderOfStatements(t *testing.T) {
	lines := []string{"coding signed", "hidden h1", "hidden h2", "observed y1 <- h1, h2", "observed y2 <- h1, h2", "observed y4 <- h1, h2", "observed y3 <- h1, h2, h1:h2"}
	forwards := answerFit(t, "product-signed.csv", strings.Join(lines, "; "), bn.Options{})
	slices.Reverse(lines)
	backwards := answerFit(t, "product-signed.csv", strings.Join(lines, "; "), bn.Options{})
	for _, e := range forwards.Summary().Parameters {
		wantReference(t, backwards, e.Name, e.Mean, e.ESSBulk)
	}
}

// Four HIV assays on 428 sera (Alvord et al. 1988; R package randomLCA). D:V2 without V2 makes the mirrored mode
// another model, which holds about 0.3% of the posterior.
func TestAFaintMirrorDoesNotLeakIntoAnSD(t *testing.T) {
	const model = "hidden D; observed V1, V2, V4 <- D; observed V3 <- D, D:V2; query se3 = P(V3 | D)"
	for seed := range int64(3) {
		fit := answerFit(t, "hiv.csv", model, bn.Options{Seed: seed + 1, Draws: 2000})
		if lowest := slices.Min(pooledDraws(fit, "se3")); lowest < 0.5 {
			t.Errorf("a draw has the labels swapped: its sensitivity is %.2f", lowest)
		}
		wantNote(t, fit, "oriented", "one labelling of `D`")
	}
	if whole := answerFit(t, "hiv.csv", model, bn.Options{Method: "auto(orient = false)", Draws: 2000}); slices.Min(pooledDraws(whole, "se3")) > 0.5 {
		t.Error("with orient = false no draw is from the mirrored mode")
	}
}

// The reference is 2,000,000 draws from the prior, weighted by the likelihood.
func TestAMaximumOnABoundIsOneMode(t *testing.T) {
	model := "hidden sick; observed a, b <- sick; prior P(sick) ~ beta(1, 1); query prevalence = P(sick); query se = P(a | sick)"
	for _, test := range []string{"a", "b"} {
		model += fmt.Sprintf("; prior P(%[1]s | sick) ~ beta(1, 1, lower = 0.8); prior P(%[1]s = 0 | sick = 0) ~ beta(1, 1, lower = 0.9)", test)
	}
	for seed := range int64(6) {
		fit := answerFit(t, "two-tests.csv", model, bn.Options{Seed: seed + 1})
		wantReference(t, fit, "prevalence", 0.3024, 78_566)
		wantReference(t, fit, "se", 0.8573, 78_566)
		if note := remarkOf(fit.Summary().Notes, "modes"); note != nil {
			t.Errorf("seed %d: %s", seed+1, note.Message)
		}
	}
}
