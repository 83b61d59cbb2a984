package main

import (
	"io"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestCompletion(t *testing.T) {
	enterProject(t)
	check(t, os.WriteFile("bad\x1b[2J.csv", nil, 0o600))
	names := []string{"`Blood pressure`", "`reason.4`", "cured", "cured.bias", "cured.drug", `cured.site["north"]`, "drug", "site", "x1", "x12", "ward", "sd(cured.ward)",
		"vote", `vote["Y"].age`, `vote["A"].age`, "`a vote`[2].bias"}
	for text, want := range map[string]string{
		"ord":                             "ordered ",
		"ordered v":                       "vote",
		"input `a v":                      "",
		"dependent pair = cured, d":       "drug",
		"prior P(vote) ~ di":              "dirichlet(",
		"prior vote[":                     `vote["A"].age|vote["Y"].age`,
		"prior vote[Y].a":                 "vote[Y].age",
		"exp(vote[\"A":                    `vote["A"].age`,
		"fix `a vote`[":                   "`a vote`[2].bias",
		"obs":                             "observed ",
		"hidden h; inp":                   "input ",
		":s":                              ":save |:summary ",
		":help stu":                       "student_t",
		":load mod":                       "models/",
		":load \"models/t":                "trial.bn\"",
		":save b":                         "",
		":plot cured.d":                   "cured.drug",
		":drop prior cured.b":             "cured.bias",
		`data "tr`:                        `trial.csv"`,
		`data "trial.csv", cou`:           "count = ",
		`data "trial.csv", count = d`:     "drug",
		"observed cured <- site,\n d":     "drug",
		"observed y <- site:d":            "drug",
		"input `Blood p":                  "`Blood pressure`",
		"input `rea":                      "`reason.4`",
		"input x1..x1":                    "x1|x12",
		"group w":                         "ward",
		"observed cured <- (1 + drug | w": "ward",
		"prior s":                         "sd(cured.ward)",
		"prior sd(cu":                     "cured.ward",
		"cor(cured.ward, cu":              "cured.ward",
		"P(cured | do(drug = 1), ne":      "new(",
		"P(cured | do(drug = 1), new(w":   "ward",
		"coding s":                        "signed",
		"prior cured.site[n":              "cured.site[north]",
		"prior cured.site[":               `cured.site["north"]`,
		"prior cured.drug ~ no":           "normal(",
		"prior cured.drug ~ normal(0, lo": "log(|log1p(|logit(|lower = ",
		"infer varm":                      "varmcmc|varmix",
		"infer varmix(n":                  "nu = ",
		"infer mixture(rw(va":             "variance = ",
		"infer mixture(rw(), w":           "warmup = |weights = ",
		"infer cycle(rw, hm":              "hmc",
		"P(cu":                            "cured",
		"P(cured | d":                     "days(|do(|drug",
		"exp(cured.d":                     "cured.drug",
		"cured.b":                         "cured.bias",
	} {
		if _, got := complete(text, names); strings.Join(got, "|") != want {
			t.Errorf("%q completes to %q, want %q", text, got, want)
		}
	}
}

// chunks gives one of its strings for each read, as a terminal does.
type chunks []string

func (c *chunks) Read(p []byte) (int, error) {
	if len(*c) == 0 {
		return 0, io.EOF
	}
	n := copy(p, (*c)[0])
	*c = (*c)[1:]
	return n, nil
}

func TestKeyboardTellsPastedTabsFromTyped(t *testing.T) {
	for want, input := range map[string]chunks{
		"ob\t\t\r":       {"ob\t", "\t", "\r"},
		"a→b\n→":         {"a\tb\r\n\t"},
		"a\rb→\rob\t":    {"a\rb\t\rob\t"},
		"→c→\t":          {"\x1b[2", "00~\t", "c\t\x1b", "[201~", "\t"},
		"\x1b[Ad\x1b[2~": {"\x1b", "[A\x00d\x1a\x1b[2", "~"},
	} {
		got, err := io.ReadAll(&keyboard{terminal: &input})
		if check(t, err); strings.ReplaceAll(string(got), pastedTab, "→") != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestKeysMayArriveInPieces(t *testing.T) {
	for _, key := range keyRewrites {
		input := chunks(strings.Split("a"+key.sent+"b", ""))
		got, err := io.ReadAll(&keyboard{terminal: &input})
		if check(t, err); string(got) != "a"+key.meant+"b" {
			t.Errorf("%q gave %q", key.sent, got)
		}
	}
}

func TestHistoryIsTrimmedAndStaysPrivate(t *testing.T) {
	enterProject(t)
	t.Setenv("BNREPL_HISTORY", "history")
	check(t, os.WriteFile("history", []byte(strings.Repeat("old\n", 3*historyLines)+"\x1b[2J\nlast\n"), 0o644))
	h, past, err := openHistory()
	check(t, err)
	h.add("new")
	h.close()
	if len(past) != historyLines || !slices.Equal(past[len(past)-2:], []string{"old", "last"}) || contentOf(t, "history") != strings.Join(past, "\n")+"\nnew\n" {
		t.Errorf("%d lines, ending in %q", len(past), past[len(past)-2:])
	}
	wantPrivate(t, "history")
}

func wantPrivate(t *testing.T, path string) {
	t.Helper()
	info, err := os.Stat(path)
	if check(t, err); info.Mode().Perm() != 0o600 {
		t.Errorf("%s has the mode %v", path, info.Mode())
	}
}
