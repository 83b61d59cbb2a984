package bn_test

import (
	"encoding/json"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varmcmc/bn"
)

func sensitivityOf(t *testing.T, fit *bn.Fit, name string) map[float64]bn.PowerScaled {
	t.Helper()
	for _, s := range fit.Summary().Sensitivity {
		if s.Name == name {
			return map[float64]bn.PowerScaled{0.5: s.Halved, 2: s.Doubled}
		}
	}
	t.Fatalf("there is no sensitivity of %s", name)
	return nil
}

// The prior beta(a, b) to the power α is beta(α(a − 1) + 1, α(b − 1) + 1), so the posterior is known.
func TestSensitivityOfACoin(t *testing.T) {
	const model = counted + "observed y\nprior P(y) ~ beta(21, 11)\nquery p = P(y)"
	fit := must(fitOf(t, model, tableOf(coinTable), bn.Options{ESS: 20_000}).WithSensitivity(t.Context()))
	e := estimateOf(t, fit, "p")
	for power, got := range sensitivityOf(t, fit, "p") {
		want := distuv.Beta{Alpha: 20*power + 31, Beta: 10*power + 71}
		wantNear(t, "the mean", got.Mean, want.Mean(), 4*got.MCSE)
		wantNear(t, "the shift", got.Shift, (want.Mean()-51.0/132)/e.SD, 4*got.MCSE/e.SD)
		// For a normal posterior, the error of the sd is 0.7 of the mean's, and that of these quantiles 2.7 times it.
		wantNear(t, "the sd", got.SD, want.StdDev(), 4*got.MCSE)
		wantNear(t, "the lower quantile", got.Lower, want.Quantile(0.025), 4*2.7*got.MCSE)
		wantNear(t, "the upper quantile", got.Upper, want.Quantile(0.975), 4*2.7*got.MCSE)
		if !got.Reliable || math.Abs(got.Shift) < 0.5 {
			t.Errorf("at the power %v, got %+v", power, got)
		}
	}
	flat := must(fitOf(t, counted+"observed y\nprior P(y) ~ beta(1, 1)", tableOf(coinTable), bn.Options{}).WithSensitivity(t.Context()))
	for _, got := range sensitivityOf(t, flat, "y.bias") {
		wantNear(t, "the shift under a uniform prior", got.Shift, 0, 1e-9)
	}
}

// The other nodes have no data, so their priors would swamp the weights if they counted for y.
func TestSensitivityIsByComponent(t *testing.T) {
	const model = counted + "observed y\nhidden h1..h60\nprior y.bias ~ normal(0, 0.4)\nquery both = y.bias + h1.bias"
	fit := must(fitOf(t, model, tableOf(coinTable), bn.Options{ESS: 4000}).WithSensitivity(t.Context()))
	for power, got := range sensitivityOf(t, fit, "y.bias") {
		var mass, moment float64
		for bias := -3.0; bias < 2; bias += 0.001 {
			density := math.Exp(-power*bias*bias/(2*0.4*0.4)) * math.Pow(logistic(bias), 30) * math.Pow(logistic(-bias), 70)
			mass, moment = mass+density, moment+density*bias
		}
		if wantNear(t, "the mean", got.Mean, moment/mass, 4*got.MCSE); !got.Reliable {
			t.Errorf("at the power %v, got %+v", power, got)
		}
	}
	if sensitivityOf(t, fit, "both")[0.5].Reliable {
		t.Error("a query under the priors of sixty nodes is called reliable")
	}
	wantText(t, wantWarning(t, fit, "sensitivity").Message, "not reliable")
	wantText(t, summaryAs(bn.WriteText, fit), "Sensitivity to the prior", "?")
}

func TestSensitivityStaysWithTheFit(t *testing.T) {
	plain := fitOf(t, coinModel, tableOf(coinTable), bn.Options{})
	fit := must(plain.WithSensitivity(t.Context()))
	if plain.Summary().Sensitivity != nil {
		t.Error("the first fit was changed")
	}
	wantSameFit(t, reloaded(fit), fit)
	sensitivityOf(t, must(fit.WithQueries(t.Context(), "odds = exp(y.bias)")), "odds")
	var back bn.Summary
	must(0, json.Unmarshal(must(json.Marshal(fit.Summary())), &back))
	if !reflect.DeepEqual(back.Sensitivity, fit.Summary().Sensitivity) {
		t.Errorf("JSON gave back %+v", back.Sensitivity)
	}
	wantWarning(t, must(fitOf(t, coinModel, tableOf(coinTable), bn.Options{Method: "variational"}).WithSensitivity(t.Context())), "sensitivity")
	thin := fitOf(t, coinModel, tableOf(coinTable), bn.Options{Method: `auto(keep = "summary")`, Draws: 100})
	wantError(t, errorOf(thin.WithSensitivity(t.Context())), "needs the draws")
}
