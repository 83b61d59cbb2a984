package compiler

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/varmcmc/bn/lang"
)

// testColumns has four rows, of which the last is missing.
type testColumns struct{}

func (testColumns) Numbers(column lang.Name) ([]float64, error) {
	values, ok := map[string][]float64{"x": {1, 2, 4}, "flag": {0, 1, 1}, "same": {3, 3, 3}}[column.Text]
	if !ok {
		return nil, errors.New("no such column")
	}
	return append(values, math.NaN()), nil
}

func (testColumns) Equals(_ lang.Name, label Text) ([]float64, error) {
	return []float64{indicator(label.Value == "junior"), indicator(label.Value == "senior"), 0, math.NaN()}, nil
}

func mustLet(t *testing.T, expression string) *Let {
	t.Helper()
	return mustBuild(t, "let v = "+expression).Program.Lets[0]
}

func TestLet(t *testing.T) {
	for expression, want := range map[string]string{
		"1 + 2 * x - 8 / x / 2":       "[-1 3 8 NaN]",
		"-x^2":                        "[-1 -4 -16 NaN]",
		"2^-x * 4":                    "[2 1 0.25 NaN]",
		"2^x^2":                       "[2 16 6.554e+04 NaN]",
		"x^0":                         "[1 1 1 NaN]",
		"-x<-1":                       "[0 1 1 NaN]",
		"(x >= 2) + (x <= 2) * 10":    "[10 11 1 NaN]",
		"not x == 2 and flag":         "[0 0 1 NaN]",
		"true or x != 1 and false":    "[1 1 1 NaN]",
		`group == "senior"`:           "[0 1 0 NaN]",
		`"senior" != group`:           "[1 0 1 NaN]",
		"max(x, 2, flag) - min(x, 3)": "[1 0 1 NaN]",
		"max(log(flag), -5)":          "[-5 0 0 NaN]",
		"center(x)":                   "[-1 0 2 NaN]",
		"scale(x) + center(flag)":     "[-1.207 0.5 1.914 NaN]",
	} {
		let := mustLet(t, expression)
		values, constants, err := let.Learn(4, testColumns{}, []float64{2, 1, 1, 5})
		equal(t, expression, fmt.Sprintf("%.4g %v", values, err), want+" <nil>")
		values, err = let.Eval(4, testColumns{}, constants)
		equal(t, expression+" again", fmt.Sprintf("%.4g %v", values, err), want+" <nil>")
	}
}

func TestLetUsesStoredConstants(t *testing.T) {
	let := mustLet(t, "scale(x)")
	values, _ := let.Eval(4, testColumns{}, []float64{2, 4})
	equal(t, "values", values[:3], []float64{-0.25, 0, 0.5})
	if _, err := let.Eval(4, testColumns{}, nil); err == nil {
		t.Error("scale needs no constants")
	}
	equal(t, "renames", []bool{let.Renames, mustLet(t, "x").Renames, mustLet(t, `x == "a"`).Renames}, []bool{false, true, false})
}

func TestAnUndefinedValueIsNotMissing(t *testing.T) {
	for _, c := range []struct {
		expression, want string
		row              int
	}{
		{"1 + sqrt(3 - x)", "`sqrt(3 - x)` has no value", 2},
		{"log(flag)", "is infinite", 0},
		{"x and flag", "`x` is 2, but `and` needs true or false", 1},
		{"scale(same)", "never vary", None},
		{"absent + 1", "no such column", None},
	} {
		_, _, err := mustLet(t, c.expression).Learn(4, testColumns{}, nil)
		row := None
		if e, ok := errors.AsType[*RowError](err); ok {
			row = e.Row
		}
		if err == nil || !strings.Contains(err.Error(), c.want) || row != c.row {
			t.Errorf("%s: row %d, %v", c.expression, row, err)
		}
	}
}

// rampDraws has two draws: parameter i is i and then -i.
type rampDraws struct{}

func (rampDraws) Parameter(i int) []float64 { return []float64{float64(i), float64(-i)} }

func (rampDraws) Probability(*Probability) ([]float64, error) { return []float64{0.2, 0.5}, nil }

func TestQuery(t *testing.T) {
	g := mustBuild(t, "input site, age; observed y <- site, age; fix y.bias = 10")
	for text, want := range map[string]string{
		"y.bias + y.age * y.site[C]": "[12 12]",
		"y.age > 0":                  "[1 0]",
		"q = odds(P(y | age = 3))":   "[0.25 1]",
		"sqrt(2 * y.age)":            "[2 NaN]",
	} {
		values, err := mustQuery(t, g, text).Eval(2, rampDraws{})
		equal(t, text, fmt.Sprintf("%.4g %v", values, err), want+" <nil>")
	}
}
