package bn_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/fitfile"
	"github.com/varmcmc/bn/internal/release"
)

// fitParts is a saved fit taken apart.
type fitParts struct {
	fitfile.Contents
	header map[string]any
}

func (p *fitParts) run() map[string]any { return p.header["run"].(map[string]any) }

func takeApart(saved string) *fitParts {
	parts := &fitParts{Contents: must(fitfile.Read(strings.NewReader(saved)))}
	return must(parts, json.Unmarshal(parts.Header, &parts.header))
}

// loadEdited loads a fit as another program might have written it, with a checksum that matches.
func loadEdited(saved string, edit func(*fitParts)) (*bn.Fit, error) {
	parts := takeApart(saved)
	edit(parts)
	parts.Header = must(json.Marshal(parts.header))
	return bn.LoadFit(strings.NewReader(written(func(w io.Writer) error { return fitfile.Write(w, parts.Contents) })))
}

// Every release must pass this test with the file as it is. The expected values are from testdata/format1.R.
func TestFormat1StillLoadsAndAgreesWithR(t *testing.T) {
	fit := storedFit()
	s, got := fit.Summary(), map[string]float64{}
	add := func(subject, keys string, values ...float64) {
		for i, key := range strings.Fields(keys) {
			got[subject+" "+key] = values[i]
		}
	}
	for _, e := range slices.Concat(s.Parameters, s.Queries) {
		add(e.Name, "mean sd q2.5 median q97.5 mcse ess_bulk ess_tail rhat", e.Mean, e.SD, e.Lower, e.Median, e.Upper, e.MCSE, e.ESSBulk, e.ESSTail, e.RHat)
	}
	p := must(fit.Predict("sick", bn.Row{"site": "farm", "age": 60, "a": "pos", "c": "clear"}))
	add("prediction", "mean q2.5 q97.5", p.Mean, p.Lower, p.Upper)
	expected := cellsOf(string(must(os.ReadFile("testdata/format1-expected.csv"))))
	// Compare scores the rows anew, where the summary has the stored score.
	for _, loo := range []bn.LOO{*s.LOO, must(bn.Compare(t.Context(), fit, fit))[0].LOO} {
		add("loo", "elpd se p max_pareto_k", loo.ELPD, loo.SE, loo.P, loo.MaxParetoK)
		for _, row := range expected {
			wantNear(t, row[0], got[row[0]], numberIn(row[1]), 1e-8*math.Abs(numberIn(row[1])))
		}
	}
	wantNear(t, "the stored evidence", s.Evidence.Estimate, -194.817641, 1e-6)
	if len(got) != len(expected) || s.Data != (bn.DataSize{Rows: 120, MissingCells: 23}) || s.Seed != 7 || s.Chains != 2 || s.Draws != 200 {
		t.Errorf("got %d of %d values, from %+v", len(got), len(expected), s)
	}
}

func TestEveryKeyOfTheFormatIsDocumented(t *testing.T) {
	manual := string(must(os.ReadFile("docs/fit-format.md")))
	var visit func(value any)
	visit = func(value any) {
		switch value := value.(type) {
		case []any:
			for _, item := range value {
				visit(item)
			}
		case map[string]any:
			for key, item := range value {
				if visit(item); !strings.Contains(manual, "`"+key+"`") {
					t.Errorf("docs/fit-format.md lacks the key %s", key)
				}
			}
		}
	}
	visit(takeApart(written(storedFit().Save)).header)
	visit(takeApart(string(tinyFit(t))).header)
}

func TestSavingChangesNothing(t *testing.T) {
	source, data := storedFit().Model().Source(), bn.DataFile("testdata/format1.csv")
	for _, method := range []string{"auto", "variational", "importance", "adaptive", "mixture(varmcmc(block = 2), rw, weights = [0.7, 0.3])"} {
		fit := fitOf(t, source, data, bn.Options{Method: method, Draws: 50, Warmup: 20, LOO: true, Queries: []string{"log(sick.years - 0.5)"}})
		loaded := reloaded(fit)
		wantSameFit(t, loaded, fit)
		if written(loaded.Save) != written(fit.Save) || summaryAs(bn.WriteText, loaded) != summaryAs(bn.WriteText, fit) ||
			written(loaded.Describe().WriteText) != written(fit.Describe().WriteText) {
			t.Errorf("%s: the file, the text or the description differs", method)
		}
	}
}

func TestAFitHoldsOnlyTheColumnsThatTheModelReads(t *testing.T) {
	saved := written(fitOf(t, "input site\nobserved y <- site", tableOf("patient,site,y\nAda,farm,1\nBob,town,0\n"), bn.Options{Draws: 1}).Save)
	if strings.Contains(saved, "patient") || strings.Contains(saved, "Ada") || !strings.Contains(saved, "farm") {
		t.Errorf("got %q", saved)
	}
}

func tinyFit(t testing.TB) []byte {
	const source = "let u = scale(x)\ninput g, u\nhidden h <- u\nobserved y <- h, g\nquery P(h | y)"
	return []byte(written(fitOf(t, source, tableOf("g,x,y\na,1,1\nb,2,0\na,4,\na,1,1\n"), bn.Options{Method: "rw", Chains: 2, Draws: 3, Warmup: 1}).Save))
}

// wantRefusal checks that err is want, and no other of LoadFit's errors.
func wantRefusal(t testing.TB, err, want error, parts ...string) {
	t.Helper()
	wantError(t, err, parts...)
	for _, kind := range []error{want, bn.ErrNotFit, bn.ErrDamagedFit, bn.ErrNewerFit} {
		if errors.Is(err, kind) != errors.Is(want, kind) {
			t.Errorf("got %q, want only %q", err, want)
		}
	}
}

func TestDamagedFilesAreRefused(t *testing.T) {
	saved := tinyFit(t)
	load := func(file []byte) error { return errorOf(bn.LoadFit(bytes.NewReader(file))) }
	for at := range saved {
		wantRefusal(t, load(saved[:at]), bn.ErrDamagedFit, "truncated")
		flipped, want := slices.Clone(saved), bn.ErrDamagedFit
		if flipped[at] ^= 1 << (at % 8); at < 8 {
			want = bn.ErrNotFit
		} else if at == 9 { // which makes the format 513
			want = bn.ErrNewerFit
		}
		wantRefusal(t, load(flipped), want)
	}
	wantRefusal(t, load(append(slices.Clone(saved), 0)), bn.ErrDamagedFit, "after its end")
	wantRefusal(t, load([]byte(coinModel)), bn.ErrNotFit, "not a saved fit")
	saved[8] = 2
	wantRefusal(t, load(saved), bn.ErrNewerFit, "format 2", "newer release")
}

func TestLoadFitPassesOnItsReadersError(t *testing.T) {
	saved := tinyFit(t)
	// A download that breaks off gives the second of these, and says nothing about the file.
	for _, failure := range []error{errors.New("the disk failed"), io.ErrUnexpectedEOF} {
		for at := range len(saved) + 1 {
			wantRefusal(t, errorOf(bn.LoadFit(io.MultiReader(bytes.NewReader(saved[:at]), iotest.ErrReader(failure)))), failure)
		}
	}
	must(bn.LoadFit(iotest.DataErrReader(bytes.NewReader(saved))))
}

func TestInconsistentFilesAreRefused(t *testing.T) {
	saved := string(tinyFit(t))
	for name, edit := range map[string]func(*fitParts){
		"another model":     func(p *fitParts) { p.header["source"] = "observed y" },
		"no data":           func(p *fitParts) { delete(p.header, "data") },
		"no arrays":         func(p *fitParts) { p.Arrays = nil },
		"no rows":           func(p *fitParts) { p.Arrays[1], p.header["data"] = nil, map[string]any{} },
		"a column too few":  func(p *fitParts) { p.Arrays = p.Arrays[:len(p.Arrays)-1] },
		"a draw too few":    func(p *fitParts) { p.Arrays[0] = p.Arrays[0][1:] },
		"a draw of NaN":     func(p *fitParts) { p.Arrays[0][0] = math.NaN() },
		"other quantities":  func(p *fitParts) { p.header["quantities"].([]any)[0] = "x" },
		"too many draws":    func(p *fitParts) { p.run()["draws"] = 1 << 40 },
		"a chain twice":     func(p *fitParts) { p.run()["chains"] = []int{1, 1} },
		"an unknown method": func(p *fitParts) { p.run()["method"] = "gibbs" },
		"a foreign fit":     func(p *fitParts) { p.run()["fit"] = []any{map[string]int{"parameter": 99}} },
	} {
		t.Run(name, func(t *testing.T) { wantRefusal(t, errorOf(loadEdited(saved, edit)), bn.ErrDamagedFit) })
	}
	// With nothing to draw, the size of the file does not bound the number of draws.
	empty := written(fitOf(t, "observed y\nfix y.bias = 0", tableOf("y\n1\n"), bn.Options{Draws: 1}).Save)
	wantError(t, errorOf(loadEdited(empty, func(p *fitParts) { p.run()["draws"] = 1e9 })), "damaged")

	fit := must(loadEdited(saved, func(p *fitParts) {
		p.header["later"], p.run()["warnings"] = "keys are ignored", []bn.Remark{{Code: "\x1b[2J", Message: "\x1b[2J"}}
	}))
	if w := fit.Summary().Warnings[0]; w.Code != `\x1b[2J` || w.Message != w.Code {
		t.Errorf("a stored warning can drive the terminal: %q", w)
	}
}

func FuzzLoadFit(f *testing.F) {
	f.Add(tinyFit(f))
	f.Add([]byte(written(fitOf(f, coinModel, tableOf(coinTable), bn.Options{Method: "variational", Draws: 2, LOO: true, Evidence: true}).Save)))
	f.Add([]byte(written(fitOf(f, "observed y\nfix y.bias = 0", tableOf("y\nyes\n"), bn.Options{Draws: 1, Chain: 2}).Save)))
	f.Fuzz(func(t *testing.T, file []byte) {
		files := [][]byte{file}
		if end := len(file) - 8; end > 0 {
			files = append(files, binary.LittleEndian.AppendUint64(slices.Clone(file[:end]), uint64(crc32.ChecksumIEEE(file[:end]))))
		}
		for _, file := range files {
			fit, err := bn.LoadFit(bytes.NewReader(file))
			if err != nil {
				wantError(t, err, "fit")
				continue
			}
			wantSameFit(t, reloaded(fit), fit)
			wantNarrowAndInert(t, summaryAs(bn.WriteText, must(bn.Merge(t.Context(), fit)))+written(fit.Describe().WriteText))
			if _, err := fit.Predict(fit.Describe().Nodes[0].Name, bn.Row{"g": "a", "x": 1}); err != nil {
				wantError(t, err)
			}
		}
	})
}

func TestMergeEqualsALocalRun(t *testing.T) {
	source, data := fourTestsModel+"observed e\nquery P(sick | a)", generated(1, 400, "a,b,c,d,e", func(d dice) []float64 {
		logit := -2 + 4*d.flip(0)
		return []float64{d.flip(logit), d.flip(logit), d.flip(logit), d.flip(logit), d.flip(0)}
	})
	for _, method := range []string{"auto", "varmix", "adaptive", "variational", `cycle(hmc, rw, rw, hidden = "sample")`} {
		options := bn.Options{Method: method, Chains: 3, Draws: 70, Warmup: 30, LOO: true, Evidence: method == "auto"}
		local, chains := fitOf(t, source, data, options), map[int]*bn.Fit{}
		for options.Chain = 1; options.Chain <= 3; options.Chain++ {
			chains[options.Chain] = reloaded(fitOf(t, source, data, options))
		}
		wantSameFit(t, must(bn.Merge(t.Context(), slices.Collect(maps.Values(chains))...)), local)

		some := reloaded(must(bn.Merge(t.Context(), chains[3], chains[1])))
		if wantWarning(t, some, "missing-chains", "2"); some.Summary().Converged {
			t.Error("converged with a chain missing")
		}
		wantSameFit(t, must(bn.Merge(t.Context(), chains[2], some)), local)
	}
}

func TestMergeRefusesChainsThatDoNotBelong(t *testing.T) {
	chain := func(source, table string, o bn.Options) *bn.Fit {
		o.Draws, o.Chain = max(o.Draws, 10), max(o.Chain, 2)
		return fitOf(t, source, tableOf(table), o)
	}
	first := chain(coinModel, coinTable, bn.Options{Chain: 3})
	for want, other := range map[string]*bn.Fit{
		"both hold chain 3": first,
		"different models":  chain(strings.Replace(coinModel, "beta(2", "beta(4", 1), coinTable, bn.Options{}),
		"different data":    chain(coinModel, coinTable+"1,1\n", bn.Options{}),
		"different queries": chain(coinModel, coinTable, bn.Options{Queries: []string{"1"}}),
		"in method":         chain(coinModel, coinTable, bn.Options{Method: "rw"}),
		"in seed (1 and 2)": chain(coinModel, coinTable, bn.Options{Seed: 2}),
		"in draws":          chain(coinModel, coinTable, bn.Options{Draws: 11}),
		"in warmup":         chain(coinModel, coinTable, bn.Options{Warmup: 7}),
		"in thin":           chain(coinModel, coinTable, bn.Options{Thin: 2}),
	} {
		_, err := bn.Merge(t.Context(), first, other)
		wantError(t, err, want)
		if refusal := (*bn.MergeError)(nil); !errors.As(err, &refusal) || refusal.First != 0 || refusal.Second != 1 {
			t.Errorf("%s: got %#v", want, err)
		}
	}

	// An interrupted chain from another machine still belongs.
	cut := must(loadEdited(written(chain(coinModel, coinTable, bn.Options{}).Save), func(p *fitParts) {
		p.Arrays[0] = slices.Concat(p.Arrays[0][:6], p.Arrays[0][10:16])
		p.run()["draws"], p.run()["partial"], p.run()["processor"] = 6, true, "other"
	}))
	s := must(bn.Merge(t.Context(), first, cut)).Summary()
	if s.Draws != 6 || s.Chains != 2 || !s.Partial || remarkOf(s.Notes, "processors") == nil {
		t.Errorf("got %+v", s)
	}
}

func TestChainsMergeOnlyWithinARelease(t *testing.T) {
	releaseOf := func(fit *bn.Fit) any { return takeApart(written(fit.Save)).run()["release"] }
	chain := func(number int) *bn.Fit {
		return fitOf(t, coinModel, tableOf(coinTable), bn.Options{Draws: 10, Chain: number})
	}
	madeBy := func(name any, number int) *bn.Fit {
		return must(loadEdited(written(chain(number).Save), func(p *fitParts) {
			if p.run()["release"] = name; name == nil {
				delete(p.run(), "release")
			}
		}))
	}
	if got := releaseOf(chain(1)); got != release.Name {
		t.Errorf("a new fit is of the release %v", got)
	}
	for name, shown := range map[any]string{nil: "unnamed", "v999.0.0": "v999.0.0", "\x1b[2J": `\x1b[2J`} {
		merged := must(bn.Merge(t.Context(), madeBy(name, 1), madeBy(name, 2)))
		if got := releaseOf(must(merged.WithQueries(t.Context(), "1"))); got != name {
			t.Errorf("the chains of %q were saved as those of %q", name, got)
		}
		_, err := bn.Merge(t.Context(), merged, chain(3))
		if wantError(t, err, "different releases", shown, release.Name); !errors.As(err, new(*bn.MergeError)) {
			t.Errorf("got %#v", err)
		}
	}
}

func TestWhatANewerReleaseAddedIsNotCalledDamage(t *testing.T) {
	_, err := loadEdited(string(tinyFit(t)), func(p *fitParts) { p.run()["release"], p.run()["method"] = "v999.0.0", "gibbs" })
	wantRefusal(t, err, bn.ErrNewerFit, "v999.0.0", "upgrade", "gibbs")
}
