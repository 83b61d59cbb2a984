package bn_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/varmcmc/bn"
)

const sessionTable = "x,z,site,grade,y,n\n0,0,a,good,0,30\n0,1,b,bad,1,10\n1,0,b,good,0,12\n1,1,a,bad,1,28\n" +
	"0,1,a,good,0,9\n1,0,a,bad,1,14\n0,0,b,bad,0,11\n1,1,b,good,1,7\n0,0,a,good,1,5\n1,1,b,bad,0,4\n"

const sessionModel = "data \"t.csv\", count = n\ninput x, z\nobserved y <- x, z\n"

func sessionFiles() fstest.MapFS {
	return fstest.MapFS{"t.csv": {Data: []byte(sessionTable)}, "coin.csv": {Data: []byte(coinTable)}}
}

// typed returns a session into which the lines have been typed one by one.
func typed(t *testing.T, options bn.Options, lines string) *bn.Session {
	t.Helper()
	options.Files = sessionFiles()
	s := bn.NewSession(options)
	for line := range strings.Lines(lines) {
		evaluated(t, s, line)
	}
	return s
}

func evaluated(t *testing.T, s *bn.Session, text string) bn.Result {
	t.Helper()
	result, err := s.Eval(t.Context(), text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return result
}

func wantStatements(t *testing.T, s *bn.Session, want string) {
	t.Helper()
	if got := strings.TrimSuffix(s.Source(""), "\ninfer auto(seed = 1)\n"); got != want {
		t.Errorf("the model is\n%s\nwant\n%s", got, want)
	}
}

func TestSessionAnswersWithTheExactPosterior(t *testing.T) {
	s := typed(t, bn.Options{}, coinModel)
	wantMean(t, evaluated(t, s, "P(y)").Answers[0].Estimate, coinMean)
	evaluated(t, s, "prior P(y) ~ beta(70, 30)")
	wantMean(t, evaluated(t, s, "P(y)").Answers[0].Estimate, 0.5)
}

func TestSessionTakesAValidFileInAnyOrder(t *testing.T) {
	lines := []string{
		`data "t.csv", count = n`, `let twice = 2 * x`, `input twice`, `input site`, `levels grade = ["bad", "good"]`,
		`observed z`, `observed grade <- z`, `observed y <- *, grade`, `coding signed`, `prior y.site[b] ~ normal(0, 1)`,
		`prior *.twice ~ cauchy(0, 1)`, `fix z.bias = 0`, `prior P(grade | z = 1) ~ beta(2, 2)`,
		`prior P(grade = "good" | z = 0) ~ beta(3, 2)`, `infer variational`, `query q = P(y | grade = "good", x = 1) - y.twice`,
	}
	want := must(modelOf(strings.Join(lines, "\n")).Infer(t.Context(), nil, bn.Options{Files: sessionFiles()})).Summary()
	random := rand.New(rand.NewPCG(1, 2))
	for range 40 {
		random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		s := typed(t, bn.Options{}, "")
		for _, line := range lines {
			if _, err := s.Eval(t.Context(), line); err != nil && !errors.Is(err, bn.ErrIncomplete) {
				t.Fatalf("%v\nin\n%s", err, strings.Join(lines, "\n"))
			}
		}
		result := must(s.Fit(t.Context()))
		if got := result.Fits[0].Summary(); len(result.Lacking) > 0 || got.Method != "variational" || len(got.Queries) != 1 {
			t.Fatalf("lacking %v, with %s and the queries %v", result.Lacking, got.Method, got.Queries)
		}
		for _, e := range want.Parameters {
			wantNear(t, e.Name, estimateOf(t, result.Fits[0], e.Name).Mean, e.Mean, 0.05*e.SD)
		}
	}
}

func TestSessionSaysWhatIsLackingAndRefusesToFit(t *testing.T) {
	for line, want := range map[string]string{
		"observed y <- x, h":          "input:4:18: `h` is not a node or an input",
		"input zz":                    "the table has no column `zz`",
		"prior w.bias ~ normal(0, 1)": "there is no node `w`",
		"observed x, z; prior P(y | x = 1, z = 0) ~ beta(1, 1)": "needs as many independent priors",
	} {
		s := typed(t, bn.Options{}, sessionModel)
		wantError(t, evaluated(t, s, line).Lacking.Err(), want)
		if _, err := s.Eval(t.Context(), "P(y)"); err == nil || errors.Is(err, bn.ErrIncomplete) {
			t.Errorf("after %s, a bare query gave %v", line, err)
		}
		if _, err := s.Eval(t.Context(), "infer hmc"); !errors.Is(err, bn.ErrIncomplete) || !errors.As(err, new(*bn.Error)) {
			t.Errorf("after %s, infer gave %v", line, err)
		}
		wantText(t, s.Source(""), "infer hmc")
	}
}

func TestSessionMistakeChangesNothing(t *testing.T) {
	s := typed(t, bn.Options{Limits: bn.Limits{Draws: 50_000}}, sessionModel+"observed grade <- y\nlevels grade = [bad, good]\ninfer\n")
	before, fit, line := s.Source(""), must(s.Fit(t.Context())).Fits[0], 6
	for text, want := range map[string]string{
		"observed y <- ,":              ":15: ",
		"observd w":                    ":1: ",
		"observed y <- grade":          "is a cycle",
		"observed y <- x, x":           ":18: the parent `x` is listed twice",
		"prior y.w ~ normal(0, 1)":     ":7: `y` has no term `w`",
		"prior w.x ~ nrmal(0, 1)":      ":13: there is no distribution",
		"hidden h; fix y.x = z":        ":21: a constant is needed",
		"levels y = [1..101]":          "at most 100 levels",
		`data "absent.csv"`:            ":6: cannot read `absent.csv`",
		`data "t.csv", count = people`: ":23: the table has no column `people`",
		"infer hmx":                    ":7: there is no method",
		"P(y | w = 1)":                 ":7: `w` is not a node",
		"query q = P(y | x = 0) + x":   ":26: `x` is not a parameter",
		`query q = P(y | x = "maybe")`: "maybe",
		`P(y | x = "maybe")`:           "maybe",
	} {
		line++
		wantError(t, errorOf(s.Eval(t.Context(), text)), fmt.Sprintf("input:%d:", line), text, want)
	}
	if _, err := s.Eval(t.Context(), "infer rw(draws = 1000000)"); !errors.Is(err, bn.ErrLimit) || errors.Is(err, bn.ErrIncomplete) {
		t.Errorf("past the limit: %v", err)
	}
	if result := must(s.Fit(t.Context())); s.Source("") != before || result.Fits[0] != fit {
		t.Errorf("the model or its fit changed:\n%s", s.Source(""))
	}
}

func TestSessionReplaces(t *testing.T) {
	for _, c := range []struct{ lines, want string }{
		{"observed a, b <- c\nobserved b <- d, c:d", "observed a <- c\nobserved b <- d, c:d"},
		{"observed a, b <- c\nhidden a", "hidden a\nobserved b <- c"},
		{"input x1..x4\nobserved x2..x3", "input x1, x4\nobserved x2..x3"},
		{"input `a b`, *\nhidden c\ninput *", "input `a b`\ninput *\nhidden c"},
		{"levels a, b = [-1, \"x y\"]\nlevels a = [0, 1]", "levels a = [0, 1]\nlevels b = [-1, \"x y\"]"},
		{"let a = b\ninput a\nlet a = 2 * b", "let a = 2 * b\ninput a"},
		{"coding signed\ncoding binary", "coding binary"},
		{"prior y.x1..x2, y.s[\"a b\"] ~ cauchy(0, 1)\nprior y.x1 ~ normal(0, 1)", "prior y.x2, y.s[\"a b\"] ~ cauchy(0, 1)\nprior y.x1 ~ normal(0, 1)"},
		{"prior y.* ~ cauchy(0, 1)\nprior *.x ~ normal(0, 1)\nprior y.* ~ normal(0, 2)", "prior *.x ~ normal(0, 1)\nprior y.* ~ normal(0, 2)"},
		{"prior y.a, y.b ~ mvnormal([0, 0], [[1, 0], [0, 1]])\nprior y.a ~ normal(0, 2)", "prior y.a, y.b ~ mvnormal([0, 0], [[1, 0], [0, 1]])\nprior y.a ~ normal(0, 2)"},
		{"fix y.a, y.b = 1 + 1\nfix y.b = 0", "fix y.a = 1 + 1\nfix y.b = 0"},
	} {
		wantStatements(t, typed(t, bn.Options{}, c.lines), c.want)
	}
}

func TestSessionKeepsAPriorThatLostItsTarget(t *testing.T) {
	s := typed(t, bn.Options{}, sessionModel+"prior y.z ~ normal(0, 1)")
	wantError(t, evaluated(t, s, "observed y <- x").Lacking.Err(), "input:4:7: `y` has no term `z`")
	if result := must(s.Drop(t.Context(), "prior y.z")); len(result.Lacking) > 0 {
		t.Error(result.Lacking)
	}
}

func TestSessionRefitsOnlyWhenItMust(t *testing.T) {
	s := typed(t, bn.Options{}, sessionModel)
	for _, step := range []struct {
		text          string
		stale, fitted bool
	}{
		{"y.x", false, true}, {"P(y)", false, false}, {"query q = y.x > 0", false, false}, {"q = y.x > 1", false, false},
		{"observed y <- x, z", false, false}, {"fix y.z = 0", true, false}, {"y.x", true, true}, {"infer", false, true},
		{`data "t.csv", count = n`, true, false},
	} {
		if got := evaluated(t, s, step.text); got.Stale != step.stale || got.Fitted != step.fitted {
			t.Errorf("%s: stale %v, fitted %v", step.text, got.Stale, got.Fitted)
		}
	}
	if must(s.Undo(t.Context())).Stale || evaluated(t, s, "y.x").Fitted {
		t.Error("the fit did not come back with its model")
	}
}

func TestSessionDropUndoAndReset(t *testing.T) {
	s := typed(t, bn.Options{}, sessionModel+"observed y <- x, z, x:z\nprior y.x, y.z ~ normal(0, 1)\nquery P(y | z = 1)\nquery exp(y.x)")
	whole := s.Source("")
	must(s.Drop(t.Context(), "z"))
	wantStatements(t, s, "data \"t.csv\", count = n\ninput x\nobserved y <- x\nprior y.x ~ normal(0, 1)\nquery exp(y.x)")
	must(s.Drop(t.Context(), "query exp(y.x)"))
	must(s.Drop(t.Context(), "prior"))
	must(s.Drop(t.Context(), "data"))
	wantStatements(t, s, "input x\nobserved y <- x")
	wantError(t, errorOf(s.Drop(t.Context(), "hidden y")), "no `hidden y`")
	if must(s.Reset(t.Context())); s.Source("") != "" {
		t.Error("reset left", s.Source(""))
	}
	for range 5 {
		must(s.Undo(t.Context()))
	}
	if s.Source("") != whole {
		t.Errorf("after undoing, the model is\n%s", s.Source(""))
	}
	wantError(t, errorOf(bn.NewSession(bn.Options{}).Undo(t.Context())), "nothing to undo")
}

func TestSessionSourceReproducesTheFit(t *testing.T) {
	for _, c := range []struct {
		lines   string
		options bn.Options
	}{
		{"infer", bn.Options{}},
		{"infer\nquery rare = y.x > 3.3\nquery P(y | x = 1)", bn.Options{Seed: 9, Chains: 3}},
		{"infer rw(seed = 4, ess = 600)\nquery exp(4 * y.x)", bn.Options{}},
		{"query q = y.z > 2\ninfer hmc(warmup = 50); infer mixture(rw, varmcmc(block = 1), weights = [0.5, 0.5], loo = true)\nq = y.z", bn.Options{}},
		{"infer importance\nquery y.x", bn.Options{Queries: []string{"r = y.z"}}},
		{"infer hmc\nquery y.x", bn.Options{Method: "adaptive", Thin: 2}},
		{"infer variational\nquery exp(y.x)", bn.Options{}},
		{"infer varmix(draws = 600, keep = \"summary\")\nquery y.x", bn.Options{}},
	} {
		s := typed(t, c.options, sessionModel+c.lines)
		fits, source := must(s.Fit(t.Context())).Fits, s.Source("out/m.bn")
		again := must(must(bn.Compile("out/m.bn", source)).InferAll(t.Context(), nil, bn.Options{Files: sessionFiles()}))
		if got, want := summaryAs(bn.WriteJSON, again...), summaryAs(bn.WriteJSON, fits...); got != want {
			t.Errorf("%s\ngives\n%s\nwant\n%s", source, summaryAs(bn.WriteText, again...), summaryAs(bn.WriteText, fits...))
		}
		if !strings.Contains(c.lines, "keep") {
			wantSameFit(t, reloaded(fits[0]), fits[0])
		}
	}
}

func TestSessionLoadKeepsCommentsAndFindsTheData(t *testing.T) {
	const source = "# Credit\n\ndata \"../t.csv\", count = n # rows\ninput x,  # one\n\tz\n# why\nobserved y <- x\ninfer rw(seed = 2)\n# end\n"
	s := typed(t, bn.Options{}, "hidden h")
	must(s.Load(t.Context(), "models/m.bn", source))
	if got := s.Source("models/copy.bn"); got != source {
		t.Errorf("got\n%s", got)
	}
	wantText(t, s.Source(""), `data "t.csv", count`)
	wantError(t, errorOf(s.Load(t.Context(), "bad.bn", "hidden a\nhidden a")), "bad.bn:2:8")
	wantError(t, errorOf(s.Load(t.Context(), "bad.bn", "hidden a <- ,\ncoding x")), "bad.bn:1:", "bad.bn:2:8")
	if s.DataPath() != "t.csv" || !slices.Contains(s.Names(), "y.x") || !slices.Contains(s.Names(), "grade") {
		t.Error(s.DataPath(), s.Names())
	}
}

func TestSessionOpensNoFileUnlessAllowed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "coin.csv")
	must(0, os.WriteFile(path, []byte(coinTable), 0o600))
	s, statement := bn.NewSession(bn.Options{}), `data "`+path+`", count = n`
	wantError(t, errorOf(s.Eval(t.Context(), statement)), "may not open files")
	wantError(t, errorOf(s.Load(t.Context(), "m.bn", statement)), "may not open files")
	must(s.SetData(t.Context(), bn.StreamCSV("stream", strings.NewReader("y,n\n1,68\n0,27\n"))))
	evaluated(t, s, statement+"; observed y; prior P(y) ~ beta(2, 3); infer hmc")
	wantMean(t, evaluated(t, s, "infer rw; P(y)").Answers[0].Estimate, 0.7)
}

func TestSessionInterruptKeepsTheDeclarations(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var s *bn.Session
	s = typed(t, bn.Options{Progress: func(p bn.Progress) {
		if _ = s.Names(); p.Draws > 0 { // Names does not wait for the fit
			cancel()
		}
	}}, "")
	if _, err := s.Eval(ctx, sessionModel+"infer rw(draws = 1000, thin = 1000)"); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	wantStatements(t, s, strings.TrimSpace(sessionModel))
	if result := evaluated(t, s, "y.x"); !result.Fitted || result.Fits[0].Summary().Partial {
		t.Error("the interrupted fit was used")
	}
}

func TestSessionIsSafeForConcurrentUse(t *testing.T) {
	s := typed(t, bn.Options{Method: "variational"}, sessionModel)
	var group sync.WaitGroup
	for i := range 8 {
		group.Go(func() {
			if _, err := s.Eval(t.Context(), fmt.Sprintf("fix y.z = %d; q%d = y.x", i, i)); err != nil {
				t.Error(err)
			}
			wantText(t, s.Source("")+strings.Join(s.Names(), " "), fmt.Sprintf("query q%d", i))
		})
	}
	if group.Wait(); len(must(s.Fit(t.Context())).Fits[0].Summary().Queries) != 8 {
		t.Error("a statement was lost:", s.Source(""))
	}
}

func TestSessionMustBeMade(t *testing.T) {
	for _, s := range []*bn.Session{nil, {}} {
		wantError(t, errorOf(s.Eval(t.Context(), "hidden h")), "NewSession")
		if s.Source("")+s.DataPath() != "" || len(s.Names()) > 0 {
			t.Error("it is not empty")
		}
	}
}

// FuzzSession checks that no line causes a panic, that a refused one changes nothing, and that the source reads back.
func FuzzSession(f *testing.F) {
	f.Add("observed y, w <- x:z\nhidden w\n-z\nprior y.x1..x3, *.s[a] ~ normal(0, 1) # c\n-prior y.x2\nP(y | do(x = 1))")
	f.Add("levels a, `b c` = [1, \"\"\"\"]; input *\nlevels a = [x, y]\nfix y.* = 1\nq = y.x > 0\n-query\ninfer")
	f.Fuzz(func(t *testing.T, lines string) {
		s := typed(t, bn.Options{Method: "variational", Limits: bn.Limits{Memory: 1 << 24}}, sessionModel)
		for line := range strings.Lines(lines) {
			call, before := s.Eval, s.Source("")
			if what, ok := strings.CutPrefix(line, "-"); ok {
				call, line = s.Drop, what
			}
			_, err := call(t.Context(), line)
			if err != nil && (strings.Contains(err.Error(), "has a bug") || !errors.Is(err, bn.ErrIncomplete) && s.Source("") != before) {
				t.Fatalf("%q: %v", line, err)
			}
			if result, err := s.Fit(t.Context()); err == nil {
				again, err := bn.Compile("m.bn", s.Source("m.bn"))
				if err != nil {
					t.Fatalf("after %q: %v", line, err)
				}
				wantSameFit(t, must(again.Infer(t.Context(), nil, bn.Options{Files: sessionFiles()})), result.Fits[0])
			}
		}
	})
}
