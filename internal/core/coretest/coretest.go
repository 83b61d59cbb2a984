// Package coretest holds what the tests of the core share.
package coretest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/lang"
)

// Program compiles a model, which errors call m.bn.
func Program(t testing.TB, source string) *model.Program {
	t.Helper()
	file, errs := lang.Parse("m.bn", []byte(source))
	program, more := compiler.Compile(file)
	if err := append(errs, more...).Err(); err != nil {
		t.Fatal(err)
	}
	return compat.Unwrap(program)
}

// Table returns a table that errors call d.csv.
func Table(content string) *table.Source { return table.Bytes("d.csv", []byte(content), nil) }

// A Specimen is a random network as brute force has it, with some rows.
type Specimen struct {
	Truth  *brute.Network
	Rows   []brute.Row
	Random *rand.Rand
}

// EachSpecimen runs a test on so many specimens of each sort, or on a fifth of them under -short. It shows the first that
// fails.
func EachSpecimen(t *testing.T, count int, check func(t *testing.T, s Specimen)) {
	eachOfSorts(t, brute.Structures(), count, check)
}

// EachSpecimenOfAnyKind is [EachSpecimen] with one more sort, whose nodes may have more than two values or be paired.
func EachSpecimenOfAnyKind(t *testing.T, count int, check func(t *testing.T, s Specimen)) {
	eachOfSorts(t, append(brute.Structures(), brute.MixedStructure), count, check)
}

func eachOfSorts(t *testing.T, sorts []func(*rand.Rand) *brute.Network, count int, check func(t *testing.T, s Specimen)) {
	if testing.Short() {
		count = count/5 + 1
	}
	for seed := range uint64(count * len(sorts)) {
		s := Specimen{Random: rand.New(rand.NewPCG(seed, 0))}
		s.Truth = sorts[int(seed)/count](s.Random).WithRandomPriors(s.Random)
		s.Rows = s.Truth.RandomRows(s.Random)
		if !t.Run(fmt.Sprint(seed), func(t *testing.T) { check(t, s) }) {
			t.Fatalf("in\n%s\n%s", s.Truth.Model(), s.Truth.Table(s.Rows))
		}
	}
}

// WantText fails the test unless two texts are equal.
func WantText(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// WantError fails the test unless the error has all the parts.
func WantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v\nwant an error with %s", err, part)
		}
	}
}

// WantClose fails the test unless two numbers agree, as [brute.Close] judges.
func WantClose(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !brute.Close(got, want, tolerance) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

// WantFrequency allows 4.5 standard errors, and two more for the skew of small counts.
func WantFrequency(t *testing.T, count, trials, probability float64) {
	t.Helper()
	if expected := trials * probability; !(math.Abs(count-expected) <= 4.5*math.Sqrt(expected*(1-probability))+2) {
		t.Errorf("counted %.0f of %.0f, want about %.1f", count, trials, expected)
	}
}

// A Frame is a dataset.Frame. That package's own tests use this one, so it cannot be named here.
type Frame interface {
	State(node, row int) kind.State
	Outcome(node, row int) (trials, successes float64)
	Product(factors []model.InputFactor, row int) float64
}

// Written returns a row of a frame as brute force takes it.
func Written(g *model.Graph, f Frame, row int) brute.Row {
	r := brute.Row{Values: make([]int, len(g.Nodes))}
	for i, input := range g.Inputs {
		switch value := f.Product([]model.InputFactor{{Input: i, Level: model.None}}, row); input.Name {
		case "x":
			r.X = value
		case "z":
			r.Z = value
		default:
			r.G = int(value)
		}
	}
	for node := range r.Values {
		if r.Values[node] = brute.Unknown; f.State(node, row) != kind.Unknown {
			trials, successes := f.Outcome(node, row)
			r.Values[node], r.Trials = int(successes), max(r.Trials, int(trials))
		}
	}
	return r
}
