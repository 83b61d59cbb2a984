package inference

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/brute"
)

// blinded returns a run whose search found only the lesser of two modes, and whose fit was not audited.
func blinded(t *testing.T, p problem, m *Method) *Sampler {
	t.Helper()
	s := start(t, p.components(t), m)
	fit := s.plans[0]
	if len(fit.summits) != 2 {
		t.Fatalf("the search found %d modes", len(fit.summits))
	}
	fit.peaks, fit.summits = fit.summits[1:], fit.summits[1:]
	fit.starts, fit.shares = mixtureOfPeaks(fit.peaks, 0), []float64{1}
	fit.tuned = approximation{mixtureOfPeaks(fit.peaks, basinTail), fit.starts}
	for i, c := range s.chains {
		c.visits, c.modes = nil, nil
		c.warmUp(m, i, 300)
	}
	return s
}

// farModes are so far apart that no proposal from one reaches the other. A few known rows make the positive one
// about ten nats better.
var farModes = problem{
	brute.New(true, "observed h", "observed a <- h", "observed b <- h", "observed c <- h").Fix("h.bias", 0).Prior(brute.Normal(0, 2)),
	[]brute.Row{
		row(1, 0, 1, 1, 1, 1), row(1, 0, 0, 0, 0, 0), row(550, 0, unknown, 1, 1, 1), row(550, 0, unknown, 0, 0, 0),
		row(150, 0, unknown, 1, 1, 0), row(150, 0, unknown, 1, 0, 1), row(150, 0, unknown, 0, 1, 1),
		row(150, 0, unknown, 0, 0, 1), row(150, 0, unknown, 0, 1, 0), row(150, 0, unknown, 1, 0, 0),
	},
}

func TestAnnealedChainsMakeTheFitAgainWhereTheSearchMissedAMode(t *testing.T) {
	m := methodOf("auto(orient = false, chains = 1)")
	p := blinded(t, farModes, m).plans[0]
	if fresh := must(p.newModes(p.annealed())); len(fresh) != 1 || fresh[0].theta[1] < 0 {
		t.Fatalf("they found the modes %v", thetasOf(fresh))
	}
	must(0, p.fitAudited(m, true))
	if len(p.peaks) != 2 || p.peaks[0].theta[1] < 0 {
		t.Errorf("the fit has the modes %v", thetasOf(p.peaks))
	}
}

func TestAProposalsHeaviestDrawsLeadToAMissedMode(t *testing.T) {
	p := blinded(t, twoModes.problem, methodOf("auto(chains = 1)")).plans[0]
	p.trial = weigh(p.newEnv(p.random), p.tuned.proposal, 1<<16)
	if fresh := must(p.newModes(p.heaviestDraws())); len(fresh) != 1 || fresh[0].theta[0] < 0 {
		t.Errorf("they led to the modes %v", thetasOf(fresh))
	}
}

func TestTemperedFindsAModeThatTheFitLacks(t *testing.T) {
	s := blinded(t, twoModes.problem, methodOf("tempered"))
	got, se := draw(s, effort(512, 2048, 32_768), math.MaxInt).expect(positive(0))
	wantWithin(t, "the share of the positive mode", got, twoModes.truth().Expect(positive(0)), min(se, 0.03))
}

func TestChainsInAModeThatTheFitLacksAreWarnedOfAndDoubtTheEvidence(t *testing.T) {
	m := methodOf("tempered(orient = false, chains = 2)")
	for blind, s := range map[bool]*Sampler{true: blinded(t, farModes, m), false: start(t, farModes.components(t), m)} {
		before := must(s.Evidence())
		draw(s, 256, 256)
		warning, after := remark(s.Report().Warnings, "missed-mode"), must(s.Evidence())
		if strings.Contains(warning, "the search missed") != blind || strings.Contains(after.Doubt, "disagrees with the chains") != blind {
			t.Errorf("blind is %v; the warning is %q and the doubt %q", blind, warning, after.Doubt)
		}
		if before.Doubt != "" || before.Estimate != after.Estimate {
			t.Errorf("before any draws the evidence was %+v, and after them %+v", before, after)
		}
	}
}

func TestAThinnedSampleIsEvenlySpacedAndBounded(t *testing.T) {
	var sample thinned
	for i := range 10_000 {
		sample.add([]float64{float64(i + 1)})
	}
	var want []float64
	for i := 128; i <= 10_000; i += 128 {
		want = append(want, float64(i))
	}
	if got := slices.Concat(sample.thetas...); !slices.Equal(got, want) {
		t.Errorf("it holds the draws %v", got)
	}
}
