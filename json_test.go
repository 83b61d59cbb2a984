package bn_test

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/varmcmc/bn"
)

func throughJSON[T any](value T) (back T) {
	must(0, json.Unmarshal(must(json.Marshal(value)), &back))
	return back
}

// spelt shows every field, the unexported too. Unlike reflect.DeepEqual, comparing it takes NaN for equal to NaN.
func spelt(s bn.Summary) string {
	evidence, loo := s.Evidence, s.LOO
	s.Evidence, s.LOO = nil, nil
	return fmt.Sprintf("%#v\n%#v\n%#v", s, evidence, loo)
}

func TestSummariesSurviveJSON(t *testing.T) {
	fits := []*bn.Fit{storedFit()}
	for _, method := range []string{"hmc", "adaptive", "variational", "importance"} {
		fits = append(fits, fitOf(t, coinModel+"query log(-exp(y.bias))\n", tableOf(coinTable), bn.Options{Method: method, Draws: 50}))
	}
	for _, fit := range fits {
		var document struct{ Fits []bn.Summary }
		must(0, json.Unmarshal([]byte(summaryAs(bn.WriteJSON, fit)), &document))
		for _, got := range []bn.Summary{throughJSON(fit.Summary()), document.Fits[0]} {
			if spelt(got) != spelt(fit.Summary()) {
				t.Errorf("got\n%s\nwant\n%s", spelt(got), spelt(fit.Summary()))
			}
		}
	}
}

// fillIn gives each exported field under v a value of its own.
func fillIn(v reflect.Value, serial *int) {
	switch *serial++; v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			if field.CanSet() {
				fillIn(field, serial)
			}
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fillIn(v.Elem(), serial)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fillIn(v.Index(0), serial)
	case reflect.String:
		v.SetString(fmt.Sprint(*serial))
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.Set(reflect.ValueOf(*serial).Convert(v.Type()))
	}
}

// This fails if a field is added to a summary, or to a part of one, and not to its JSON.
func TestEveryFieldSurvivesJSON(t *testing.T) {
	var want bn.Summary
	fillIn(reflect.ValueOf(&want).Elem(), new(int))
	got := throughJSON(want)
	if a, b := got.Kernels[0], want.Kernels[0]; a.Name != b.Name || a.Acceptance != b.Acceptance || a.Divergences != b.Divergences || a.Tours != b.Tours || a.Refits != b.Refits {
		t.Errorf("got %+v, want %+v", a, b)
	}
	got.Kernels = want.Kernels // reading also notes, in unexported fields, what the kernel counts
	if spelt(got) != spelt(want) {
		t.Errorf("got\n%s\nwant\n%s", spelt(got), spelt(want))
	}
}

func TestReadingAnEstimateFromJSON(t *testing.T) {
	e := bn.Estimate{Name: "kept", Upper: 2}
	must(0, json.Unmarshal([]byte(`{"q2.5": 1, "rhat": null, "later": 0}`), &e))
	must(0, json.Unmarshal([]byte(`null`), &e))
	if e.Name != "kept" || e.Lower != 1 || e.Upper != 2 || !math.IsNaN(e.RHat) {
		t.Errorf("got %#v", e)
	}
	if got := throughJSON(bn.Estimate{Mean: math.Inf(-1)}); !math.IsNaN(got.Mean) {
		t.Errorf("an infinite mean came back as %v", got.Mean)
	}
	wantError(t, json.Unmarshal([]byte(`{"mean": "high"}`), &e), "mean")
}
