package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
)

// printedFit is what tests read of --format=json.
type printedFit struct {
	Method             string
	Converged, Partial bool
	Draws              int
	Parameters         []printedEstimate
	Queries            []printedEstimate
	Warnings           []bn.Remark
}

type printedEstimate struct {
	Name     string
	Mean, SD float64
}

func parseFits(t *testing.T, text string) []printedFit {
	t.Helper()
	var document struct{ Fits []printedFit }
	check(t, json.Unmarshal([]byte(text), &document))
	if len(document.Fits) == 0 {
		t.Fatalf("there is no fit in %s", text)
	}
	return document.Fits
}

func TestExamples(t *testing.T) {
	// A comment explains a warning in these words.
	explanations := map[string]string{"separation": "the prior holds", "weak-data": "hardly inform", "approximate": "too small"}
	// Shares that can be counted in the tables, or that the cited studies give. The posterior must be within one sd.
	known := map[string]map[string]float64{
		"admissions.bn":    {"overall_gap": 557.0/1835 - 1198.0/2691, "gap_in_a": 89.0/108 - 512.0/825},
		"kidney-stones.bn": {"seen": 273.0/350 - 289.0/350, "effect": (357*(81.0/87-234.0/270) + 343*(192.0/263-55.0/80)) / 700},
		"strongyloides.bn": {"prevalence": 0.76, "stool_sensitivity": 0.31, "serology_sensitivity": 0.89},
		"titanic.bn":       {"women": 316.0 / 425, "men": 338.0 / 1667, "children": 57.0 / 109},
		"tuberculosis.bn":  {"mantoux_sensitivity": 0.9661, "tine_specificity": 0.9841, "school_prevalence": 0.0268},
	}
	paths, err := filepath.Glob("../../examples/*.bn")
	check(t, err)
	if len(paths) < 8 {
		t.Fatalf("there are only %d examples", len(paths))
	}
	for _, path := range paths {
		name := filepath.Base(path)
		t.Run(name, func(t *testing.T) {
			if testing.Short() && known[name] == nil {
				t.Skip("-short takes only the examples with known answers")
			}
			t.Parallel()
			source, err := os.ReadFile(path)
			check(t, err)
			comments := strings.Join(regexp.MustCompile(`#.*`).FindAllString(string(source), -1), "\n")
			for _, fit := range parseFits(t, succeed(t, path, "--format=json")) {
				if !fit.Converged {
					t.Errorf("%s did not converge", fit.Method)
				}
				for _, w := range fit.Warnings {
					if words, ok := explanations[w.Code]; !ok || !strings.Contains(comments, words) {
						t.Errorf("%s: no comment explains the warning (%s) %s", fit.Method, w.Code, w.Message)
					}
				}
				for query, want := range known[name] {
					at := slices.IndexFunc(fit.Queries, func(e printedEstimate) bool { return e.Name == query })
					if at < 0 || max(fit.Queries[at].Mean-want, want-fit.Queries[at].Mean) > fit.Queries[at].SD {
						t.Errorf("%s should be near %.4f in %v", query, want, fit.Queries)
					}
				}
			}
		})
	}
}
