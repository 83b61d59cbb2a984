package inference

import (
	"reflect"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/core/coretest"
)

func TestErrorsInAMethod(t *testing.T) {
	for text, want := range map[string]string{
		"varmx":                                 "did you mean `varmix`?",
		"rw(varience = 1)":                      "did you mean `variance`?",
		"hmc(tune = false)":                     "hmc has no option `tune`",
		"rw(variance = 0)":                      "variance must be a positive number",
		"rw(block = 1.5)":                       "block must be a whole number",
		"varmix(nu = 2)":                        "nu must be a probability",
		"auto(chains = 0)":                      "chains must be a whole number from 1",
		"auto(loo = 1)":                         "loo must be true, false or the name of a group",
		`auto(hidden = "gibbs")`:                `hidden must be "auto" or "sum" or "sample"`,
		"mixture(rw(draws = 5), hmc)":           "draws applies to the whole run",
		"mixture(rw, hmc, weights = [1])":       "1 weights for 2 kernels",
		"mixture(rw, weights = [0])":            "weights must be a list",
		"mixture(rw, hmc, nu = 0.5)":            "nu has no meaning in a mixture that lists its kernels",
		"mixture(importance, rw)":               "importance cannot be part of another method",
		"cycle(variational)":                    "variational cannot be part of another method",
		"cycle":                                 "cycle needs kernels",
		"rw(hmc)":                               "rw has no place for `hmc`",
		"tempered(rw, hmc)":                     "tempered has no place for `hmc`",
		"tempered(cycle(tempered))":             "tempered cannot hold another tempered",
		"cycle(adaptive, tempered)":             "adaptive cannot be combined with tempered",
		"variational(refine=true, online=true)": "online has no effect on a refined fit",
	} {
		_, err := parseMethod(text)
		coretest.WantError(t, err, want)
	}
}

func TestAllErrorsComeInOnePass(t *testing.T) {
	_, err := parseMethod("mixture(rw(variance = -1), hmx, draws = 0)")
	for _, want := range []string{"variance must be", "hmx", "draws must be"} {
		coretest.WantError(t, err, want)
	}
}

func TestAMethodPrintsAsSourceWithoutItsSettings(t *testing.T) {
	const want = `mixture(varmcmc(block = 5), cycle(rw(variance = 0.01), hmc), weights = [0.7, 0.3], tune = false, hidden = "sum")`
	m := methodOf(with(want, "draws = 7, seed = 3"))
	if got := m.String(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if got, want := m.Settings(), (Settings{Chains: 4, Warmup: 500, Thin: 1, Seed: 3, Draws: 7, ESS: 1000, MaxDraws: 100_000}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if rw, hmc := m.parts[1].parts[0], m.parts[1].parts[1]; rw.tuned || !hmc.tuned {
		t.Errorf("tune = false must reach rw (tuned: %v) and not hmc (tuned: %v)", rw.tuned, hmc.tuned)
	}
}

func TestEveryMethodAndOptionHasHelp(t *testing.T) {
	for _, topic := range Topics() {
		for _, each := range append(topic.Options, topic) {
			if strings.TrimSpace(each.Help) == "" {
				t.Errorf("%s of %s has none", each.Name, topic.Name)
			}
		}
	}
}
