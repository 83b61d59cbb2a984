package compiler

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
)

// build runs both stages, for a table with a numeric column and two categorical ones.
// compiled returns a program with the inputs of a made-up table.
func compiled(source string) (*Program, []Input, error) {
	file, errs := lang.Parse("m.bn", []byte(source))
	program, more := Compile(file)
	if err := append(errs, more...).Err(); err != nil {
		return nil, nil, err
	}
	found := map[string][]string{"site": {"A", "B", "C"}, "single": {"only"}}
	var inputs []Input
	for _, name := range program.InputNames([]string{"age", "site", "single"}) {
		levels := found[name]
		if declared, ok := program.Levels[name]; ok {
			levels = declared.Labels
		}
		inputs = append(inputs, Input{name, levels})
	}
	return program, inputs, nil
}

func build(source string) (*Graph, error) {
	program, inputs, err := compiled(source)
	if err != nil {
		return nil, err
	}
	return program.Expand(inputs)
}

// errorsOf is the error of build, for a model that a Graph may not be able to describe.
func errorsOf(source string) error {
	_, err := expand(source)
	return err
}

// expand is build without the view. Each group has the labels 7 and 8.
func expand(source string) (*model.Graph, error) {
	program, views, err := compiled(source)
	if err != nil {
		return nil, err
	}
	var inputs []model.Input
	for _, input := range views {
		inputs = append(inputs, model.Input{Name: input.Name, Levels: input.Levels})
	}
	for _, group := range compat.Unwrap(program).Groups {
		inputs = append(inputs, model.Input{Name: group.Text, Levels: []string{"7", "8"}, IsGroup: true})
	}
	return compat.Unwrap(program).Expand(inputs, nil)
}

func TestAGraphRefusesWhatItCannotDescribe(t *testing.T) {
	for word, source := range map[string]string{
		"`tie`":                          "observed a, b; tie *.bias",
		"`of`":                           "observed a of 3",
		"`if`":                           "observed a; observed b if a",
		"`group`":                        "group g; observed a",
		"`ordered`":                      "ordered a = [1, 2]; observed a",
		"`dependent`":                    "observed a, b; dependent p = a, b",
		"a node of more than two levels": "levels a = [1..3]; hidden a",
	} {
		if _, err := build(source); err == nil || !strings.Contains(err.Error(), "cannot describe a model with "+word) {
			t.Errorf("%s: got %v", source, err)
		}
	}
}

// chunks returns the models in testdata, where lines of --- separate them. Each starts on line 2,
// but for the first of a file.
func chunks(t testing.TB) []string {
	paths, err := filepath.Glob("testdata/*.bn")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no test models: %v", err)
	}
	var all []string
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, strings.Split(string(text), "\n---")...)
	}
	return all
}

// A line with ### has exactly one error, which holds the text after each ###. No other line has any.
func TestErrors(t *testing.T) {
	for _, chunk := range chunks(t) {
		lines := strings.Split(chunk, "\n")
		wants := make([][]string, len(lines))
		for i, line := range lines {
			parts := strings.Split(line, " ### ")
			lines[i], wants[i] = parts[0], parts[1:]
		}
		err := errorsOf(strings.Join(lines, "\n"))
		errs, _ := errors.AsType[lang.ErrorList](err)
		for i, want := range wants {
			var got []string
			for _, e := range errs {
				if e.Line == i+1 {
					e.Excerpt = ""
					got = append(got, e.Error())
				}
			}
			if len(got) != min(len(want), 1) || slices.ContainsFunc(want, func(w string) bool { return !strings.Contains(got[0], w) }) {
				t.Errorf("%s\ngot  %q\nwant %q", lines[i], got, want)
			}
		}
	}
}

func TestAFaultyProgramKeepsItsPartsButDoesNotExpand(t *testing.T) {
	for _, source := range []string{"observed y <- x\ninfer rw", "observed y $\ninfer rw"} {
		file, _ := lang.Parse("m.bn", []byte(source))
		program, _ := Compile(file)
		if _, err := program.Expand(nil); err == nil || len(program.Infers) != 1 {
			t.Errorf("%q: error %v and %d methods", source, err, len(program.Infers))
		}
	}
}

func TestExpandRefusesOtherInputs(t *testing.T) {
	program := mustBuild(t, "levels s = [a, b]; input s, x; observed y <- *").Program
	s := Input{"s", []string{"a", "b"}}
	for _, inputs := range [][]Input{{s}, {s, {Name: "x"}, {Name: "x"}}, {s, {Name: "z"}}, {{Name: "s"}, {Name: "x"}}} {
		if _, err := program.Expand(inputs); err == nil {
			t.Errorf("Expand(%v) succeeded", inputs)
		}
	}
	_, err := mustBuild(t, "input *; observed y").Program.Expand([]Input{{Name: "bias"}})
	if err == nil || !strings.Contains(err.Error(), "let bias_ = bias") {
		t.Errorf("a column called bias gave %v", err)
	}
}

func TestLimits(t *testing.T) {
	for source, want := range map[string]string{
		"input x1..x9999\nobserved y1..y9999 <- x1..x9999":                         "at most 20000 parameters",
		"hidden a1..a9999, b1..b9999, c1..c9999":                                   "at most 20000 parameters",
		"hidden h1..h9999\n" + strings.Repeat("fix *.* = 0\n", 210):                "may match at most",
		"hidden h1..h300\nobserved y <- h1..h300\nprior P(y|h1..h300) ~ beta(1,1)": "at most 256 priors",
		"hidden " + strings.Repeat("h", 2000):                                      "longer than 1000 bytes",
		"observed y <- x1..x9999":                                                  "too many errors",
	} {
		if _, err := build(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %.200v, want %q", source, err, want)
		}
	}
}

func TestModelsInTheManualCompile(t *testing.T) {
	text, err := os.ReadFile("../docs/language.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := strings.Split(string(text), "```bn\n")[1:]
	if len(blocks) == 0 {
		t.Fatal("the manual has no models")
	}
	for _, block := range blocks {
		source, _, _ := strings.Cut(block, "```")
		if err := errorsOf(source); err != nil {
			t.Error(err)
		}
	}
}

func FuzzCompile(f *testing.F) {
	for _, chunk := range chunks(f) {
		f.Add(chunk)
	}
	f.Add(everything)
	f.Add("\xff\xfeh\x00i\x00d\x00d\x00e\x00n\x00 \x00h\x00")
	f.Fuzz(func(t *testing.T, source string) {
		lang.Unfinished(source)
		g, err := build(source)
		if err != nil {
			if _, ok := errors.AsType[lang.ErrorList](err); !ok || strings.ContainsAny(err.Error(), "\x00\x1b\r\t\u202e") {
				t.Fatalf("unfit error %q", err)
			}
			return
		}
		for i, p := range g.Parameters {
			if g.Nodes[p.Node].Terms[p.Term].Parameter != i {
				t.Errorf("%s is not its term's parameter", p.Name)
			}
			if p.Prior != nil && (len(p.Prior.Form.Coefficients) == 0 || p.Prior.Prior.String() == "") {
				t.Errorf("%s has an empty prior", p.Name)
			}
		}
		for _, q := range g.Queries {
			if values, err := q.Eval(2, rampDraws{}); err != nil || len(values) != 2 {
				t.Errorf("%s gave %v, %v", q.Name, values, err)
			}
		}
	})
}
