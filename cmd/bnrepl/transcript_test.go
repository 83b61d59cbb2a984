package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
)

var rewrite = flag.Bool("update", false, "rewrite the transcripts in testdata")

const (
	trialTable = "drug,site,cured,n\n0,north,1,30\n0,north,0,70\n1,north,1,70\n1,north,0,30\n0,New York,1,20\n0,New York,0,60\n1,New York,1,50\n1,New York,0,30\n"
	trialModel = "# A trial\ndata \"../trial.csv\", count = n\ninput drug, site\nobserved cured <- drug, site\n"
	asProgram  = "BNREPL_TEST_AS_PROGRAM"
)

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	check(t, err)
	return string(content)
}

// enterProject moves to a new folder with trial.csv and models/trial.bn.
func enterProject(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.Mkdir("models", 0o700))
	check(t, os.WriteFile("trial.csv", []byte(trialTable), 0o600))
	check(t, os.WriteFile("models/trial.bn", []byte(trialModel), 0o600))
}

func piped(input string, args ...string) (stdout, stderr string, status int) {
	var out, errs strings.Builder
	status = run(args, strings.NewReader(input), &out, &errs)
	return out.String(), errs.String(), status
}

// player feeds a script a line at a time, and records each line before the output that it causes.
type player struct {
	lines []string
	log   strings.Builder
}

func (p *player) Read(b []byte) (int, error) {
	if len(p.lines) == 0 {
		p.log.WriteString("(end of input)\n")
		return 0, io.EOF
	}
	line := p.lines[0]
	p.lines = p.lines[1:]
	p.log.WriteString("> " + line)
	return copy(b, line), nil
}

type marked struct {
	mark string
	log  io.Writer
}

func (m marked) Write(b []byte) (int, error) {
	for line := range strings.Lines(string(b)) {
		fmt.Fprintln(m.log, strings.TrimRight(m.mark+line, " \n"))
	}
	return len(b), nil
}

// In a transcript, lines of input start with ">", those of standard error with "!", and sampled numbers are N.
func TestTranscripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txt")
	if check(t, err); len(paths) == 0 {
		t.Fatal("there are no transcripts")
	}
	sampled := regexp.MustCompile(`-?\d+\.\d+ \(sd .*\)|\d+ x \d+ draws`)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			path, err := filepath.Abs(path)
			check(t, err)
			want, p := contentOf(t, path), new(player)
			for line := range strings.Lines(want) {
				if input, ok := strings.CutPrefix(line, "> "); ok {
					p.lines = append(p.lines, input)
				}
			}
			enterProject(t)
			status := run(nil, p, marked{"  ", &p.log}, marked{"! ", &p.log})
			got := sampled.ReplaceAllString(p.log.String(), "N") + fmt.Sprintf("(status %d)\n", status)
			if *rewrite {
				check(t, os.WriteFile(path, []byte(got), 0o644))
			} else if got != want {
				t.Errorf("got\n%s\nwant (go test -update rewrites it)\n%s", got, want)
			}
		})
	}
}

func TestCalls(t *testing.T) {
	enterProject(t)
	for _, c := range []struct {
		args, input, stdout, stderr string
		status                      int
	}{
		{"--help", "", "Usage: bnrepl", "", 0},
		{"--version", "", "bnrepl ", "", 0},
		{"--frob", "", "", "--help", 2},
		{"a.bn b.bn", "", "", "one model file", 2},
		{"absent.bn", "", "", "cannot read the model absent.bn", 1},
		{"models/trial", "", "", "did you mean `models/trial.bn`", 1},
		{"models/trial.bn", ":report out.pdf", "", "end the name in .html", 1},
		{"models/trial.bn", ":save mine\n:save mine", "", "Saved mine.\nSaved mine.", 0},
		{"models/trial.bn", "infer hmc", "cured.site[north]", "Loaded", 0},
		{"models/trial.bn", ":summary\r\n", "Verdict   converged", "Loaded", 0},
		{"models/trial.bn", ":plot cured.site[north]", "chain 4", "Fitted by auto", 0},
		{"models/trial.bn", ":plot exp(cured.drug)", "█", "Fitted by auto", 0},
		{"models/trial.bn", "infer rw(draws = 20)\ncured.drug", ")  NOT CONVERGED", "warning: ", 0},
		{"models/trial.bn", "infer rw; infer hmc\ncured.drug", "[hmc]", "Loaded", 0},
		{"", "infer hmc\nobserved cured <- drug\ninput drug\ndata \"trial.csv\", count = n", "Method    hmc", "", 0},
		{"", "\xff\xfe:\x00h\x00e\x00l\x00p\x00\n\x00", ":undo", "", 0},
		{"", "hidden a # \x1b[2J\n:model", `\x1b[2J`, "", 0},
		{"", strings.Repeat("x", 2<<20), "", "longer than 1 MiB", 1},
	} {
		stdout, stderr, status := piped(c.input, strings.Fields(c.args)...)
		matches := func(got, want string) bool { return strings.Contains(got, want) && (want != "" || got == "") }
		if status != c.status || !matches(stdout, c.stdout) || !matches(stderr, c.stderr) {
			t.Errorf("bnrepl %s < %.60q: status %d\n%s\n%s", c.args, c.input, status, stdout, stderr)
		}
	}
}

func TestModelFilesRunAsScripts(t *testing.T) {
	t.Chdir("../../examples")
	for _, name := range []string{"tuberculosis.bn", "kidney-stones.bn", "admissions.bn"} {
		if _, stderr, status := piped(contentOf(t, name)); status != exitOK {
			t.Errorf("%s: %s", name, stderr)
		}
	}
}

func TestSavedModelGivesTheSameSummary(t *testing.T) {
	enterProject(t)
	saved := filepath.Join(t.TempDir(), "my model.bn")
	stdout, stderr, status := piped("infer varmix(seed = 7)\nodds_ratio = exp(cured.drug)\n:summary\n:report\n:save \""+saved+"\"", "models/trial.bn")
	if status != exitOK {
		t.Fatal(stderr)
	}
	if page := contentOf(t, "report.html"); !strings.Contains(page, "odds_ratio") || !strings.Contains(page, "<svg") {
		t.Error("the report lacks the query or the figures")
	}
	t.Chdir(t.TempDir())
	model, err := bn.Load(saved)
	check(t, err)
	fits, err := model.InferAll(t.Context(), nil, bn.Options{})
	check(t, err)
	var want strings.Builder
	if check(t, bn.WriteText(&want, fits...)); !strings.HasSuffix(stdout, want.String()) {
		t.Errorf("the prompt gave\n%s\nand the file\n%s", stdout, &want)
	}
}

func TestOutputsSpareTheInputs(t *testing.T) {
	enterProject(t)
	check(t, os.Symlink("trial.csv", "link.bn"))
	for _, input := range []string{":save trial.csv", ":save link.bn", ":report ./trial.csv", ":report models/trial.bn", ":reset\nhidden h\n:save link.bn"} {
		if _, stderr, status := piped(input, "models/trial.bn"); status != exitFault || !strings.Contains(stderr, "same file") {
			t.Errorf("%s: status %d, %s", input, status, stderr)
		}
	}
	if _, stderr, _ := piped("hidden h\n:save trial.csv"); !strings.Contains(stderr, "is not a .bn file") {
		t.Error(stderr)
	}
	if contentOf(t, "trial.csv") != trialTable || contentOf(t, "models/trial.bn") != trialModel {
		t.Error("an input was overwritten")
	}
}

func TestAScriptReplacesAnotherModelAndSaysSo(t *testing.T) {
	enterProject(t)
	stdout, stderr, status := piped("hidden h\n:save models/trial.bn\n:model")
	if status != exitOK || !strings.Contains(stderr, "held another model") || !strings.Contains(stdout, "hidden h") {
		t.Errorf("status %d\n%s\n%s", status, stdout, stderr)
	}
	if saved := contentOf(t, "models/trial.bn"); !strings.HasPrefix(saved, "hidden h") {
		t.Errorf("the file holds %q", saved)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestFailedOutputIsAnError(t *testing.T) {
	var stderr strings.Builder
	if status := run(nil, strings.NewReader(":help"), fullDisk{}, &stderr); status != exitFault || !strings.Contains(stderr.String(), "no space left") {
		t.Errorf("status %d, %s", status, &stderr)
	}
}

func TestEveryTopicHasHelp(t *testing.T) {
	for _, topic := range topics() {
		stdout, _, _ := piped(":help " + topic.name)
		if words := strings.Join(strings.Fields(stdout), " "); topic.help == "" || !strings.Contains(words, strings.Join(strings.Fields(topic.help), " ")) {
			t.Errorf(":help %s gave %q", topic.name, stdout)
		}
	}
}
