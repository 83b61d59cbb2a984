package main

import (
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// Scripts depend on all that this file lists. Add to the lists, and never take from them.

func TestCommandsAndFlags(t *testing.T) {
	const infer = "data infer chains draws warmup thin seed ess max-draws loo evidence "
	const run = infer + "query sensitivity effects chain format save save-draws report threads strict quiet"
	promised := map[string]string{
		"bnrun":      run + " version",
		"run":        run,
		"check":      "data infer query quiet",
		"graph":      "data factors quiet",
		"simulate":   "rows set seed data quiet",
		"predict":    "data node threads strict quiet",
		"summary":    "query loo sensitivity effects format save save-draws report threads strict quiet",
		"compare":    infer + "format threads strict quiet",
		"completion": "",
	}
	manual, err := os.ReadFile("../../docs/command-line.md")
	check(t, err)
	root := new(invocation).root()
	for _, c := range append(root.Commands(), root) {
		want, listed := promised[c.Name()]
		delete(promised, c.Name())
		var got []string
		c.Flags().VisitAll(func(flag *pflag.Flag) {
			if got = append(got, flag.Name); !strings.Contains(string(manual), "`--"+flag.Name) {
				t.Errorf("the manual lacks --%s", flag.Name)
			}
		})
		if !listed || !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(strings.FieldsSeq(want))) {
			t.Errorf("%s has the flags %v, and promised %q", c.Name(), got, want)
		}
		if !strings.Contains(c.Example, "bnrun ") {
			t.Errorf("%s has no example", c.Name())
		}
	}
	for name := range promised {
		t.Errorf("the command %s is gone", name)
	}
}

func TestExitStatuses(t *testing.T) {
	if got := [...]int{exitOK, exitFault, exitWrongCall, exitWarnings, exitInterrupted}; got != [...]int{0, 1, 2, 3, 130} {
		t.Errorf("the statuses are %v", got)
	}
}

// keyPaths adds the path of every key in a JSON value, passing through lists.
func keyPaths(paths map[string]bool, path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			paths[path+key] = true
			keyPaths(paths, path+key+"/", inner)
		}
	case []any:
		for _, inner := range value {
			keyPaths(paths, path, inner)
		}
	}
}

func TestJSONKeys(t *testing.T) {
	const estimate, loo, evidence, warning = "name mean sd q2.5 median q97.5 mcse ess_bulk ess_tail rhat", "elpd se p max_pareto_k", "estimate se", "code message"
	for _, c := range []struct {
		args []string
		keys map[string]string
	}{
		{[]string{trial, "--loo", "--evidence", "--sensitivity"}, map[string]string{
			"": "format data fits", "data/": "rows missing_cells dropped_rows",
			"fits/":            "method seed chains draws converged partial parameters queries kernels elbo log_evidence loo warnings",
			"fits/parameters/": estimate, "fits/queries/": estimate, "fits/kernels/": "name acceptance",
			"fits/log_evidence/": evidence, "fits/loo/": loo, "fits/warnings/": warning,
			"fits/sensitivity/": "name halved doubled", "fits/sensitivity/halved/": "mean sd q2.5 median q97.5 mcse shift pareto_k reliable",
		}},
		{[]string{"compare", trial, trial}, map[string]string{
			"": "format models", "models/": "model loo elpd_diff se_diff log_evidence warnings",
			"models/loo/": loo, "models/log_evidence/": evidence, "models/warnings/": warning,
		}},
	} {
		var document map[string]any
		check(t, json.Unmarshal([]byte(succeed(t, append(c.args, "--format=json", "--draws=20")...)), &document))
		if document["format"] != 1.0 {
			t.Errorf("%v: the format is %v", c.args, document["format"])
		}
		paths := map[string]bool{}
		keyPaths(paths, "", document)
		for path, keys := range c.keys {
			for key := range strings.FieldsSeq(keys) {
				if !paths[path+key] {
					t.Errorf("%v: %s is gone from %v", c.args, path+key, slices.Sorted(maps.Keys(paths)))
				}
			}
		}
	}
}
