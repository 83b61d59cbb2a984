//go:build unix

// Package docs_test runs what the manual shows. contributing.md gives the conventions of its fences.
package docs_test

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/creack/pty"
)

const root = ".."

// elsewhere lists the commands that cannot run here, by how they start, with the file that runs each instead.
var elsewhere = map[string]string{
	"go test":                 ".ci/run",
	"BN_LONG=1 go test":       ".ci/run",
	"BN_SWEEP=2000 go test":   ".ci/run",
	"go generate":             ".ci/run",
	"scripts/":                ".ci/run",
	".ci/run":                 ".ci/run", // CI itself
	"cluster/submit":          "cluster/slurm_test.go",
	"sbatch":                  "cluster/slurm_test.go",
	"go run ./examples/serve": "examples/serve/main_test.go",
	"curl":                    "examples/serve/main_test.go",
	"go run ./bench/paper":    "bench/paper/paper_test.go",
	"go run ./bench/scale":    "bench/README.md", // by hand, on an idle machine
	"Rscript bench/race/":     "bench/README.md", // likewise, and it needs Stan
}

func TestManual(t *testing.T) {
	if testing.Short() {
		t.Skip("builds and runs the programs")
	}
	for _, file := range elsewhere {
		read(t, file)
	}
	dependOnSources(t)
	bin := t.TempDir()
	env := append(os.Environ(), "GOBIN="+bin, "PATH="+bin+":"+os.Getenv("PATH"), "BNREPL_HISTORY=", "TERM=xterm")
	// Downloads are done by now, and so are not mistaken for a command's output.
	shell{t, root, env}.mustRun("go install ./cmd/...")

	pages, err := fs.Glob(os.DirFS(root), "docs/*.md")
	check(t, err)
	readme := parse(t, "README.md")
	for _, name := range append(pages, readme.name) {
		t.Run(filepath.Base(name), func(t *testing.T) {
			t.Parallel()
			if name != readme.name && !slices.Contains(readme.links, name) {
				t.Error("the README does not link to this page")
			}
			p, s := parse(t, name), shell{t, t.TempDir(), env}
			p.checkLinks(t)
			check(t, os.CopyFS(filepath.Join(s.folder, "examples"), os.DirFS(filepath.Join(root, "examples"))))
			for _, f := range p.fences {
				s.try(f)
			}
		})
	}
}

// dependOnSources makes go test's cache notice a change to the programs, which this package does not import.
func dependOnSources(t *testing.T) {
	check(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.Name() == ".git" {
			return fs.SkipDir
		}
		_, _ = os.Lstat(path) // the cache records the call, whatever it returns
		return nil
	}))
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// read takes a path from the root of the repository.
func read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, name))
	check(t, err)
	return string(text)
}

// shell is where the fences of one page run, in order.
type shell struct {
	t      *testing.T
	folder string
	env    []string
}

func (s shell) command(line string) *exec.Cmd {
	cmd := exec.CommandContext(s.t.Context(), "bash", "-o", "pipefail", "-c", line)
	cmd.Dir, cmd.Env = s.folder, s.env
	if strings.HasPrefix(line, "go ") {
		cmd.Dir = root // in a copy, the build cache would be of no use
	}
	return cmd
}

func (s shell) run(line string) (output string, status int) {
	cmd := s.command(line)
	text, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		s.t.Fatal(err)
	}
	return string(text), cmd.ProcessState.ExitCode()
}

func (s shell) mustRun(line string) string {
	s.t.Helper()
	output, status := s.run(line)
	if status != 0 {
		s.t.Fatalf("%s: status %d\n%s", line, status, output)
	}
	return output
}

var runnable = regexp.MustCompile(`(?m)^(\$|bn>|bnrun|bnrepl|go|data|let|levels|input|observed|hidden|prior|fix|infer|query) \S`)

func (s shell) try(f fence) {
	if f.from != "" {
		s.findInSource(f)
	}
	switch {
	case f.kind == "bn":
		s.fit(f)
	case f.kind == "console" && strings.HasPrefix(f.text(), "bn> "):
		s.converse(f)
	case f.kind == "console":
		s.replay(f)
	case f.kind == "go" && strings.HasSuffix(f.from, "example_test.go"):
	case f.kind == "text" && !runnable.MatchString(f.text()):
	default:
		s.t.Errorf("%s: nothing runs this fence; make it bn, console, or go from example_test.go", f.place)
	}
}

func (s shell) findInSource(f fence) {
	source := strings.Split(read(s.t, f.from), "\n")
	for _, line := range f.lines {
		if strings.TrimSpace(line) == "" {
			continue
		}
		at := slices.IndexFunc(source, func(l string) bool { return strings.TrimSpace(l) == strings.TrimSpace(line) })
		if at < 0 {
			s.t.Errorf("%s: %s lacks this line, or has it earlier: %s", f.place, f.from, line)
			return
		}
		source = source[at+1:]
	}
}

var namedModel = regexp.MustCompile(`^# ([\w-]+\.bn)\n`)

func (s shell) fit(f fence) {
	name := filepath.Join(filepath.Dir(f.from), "shown.bn")
	if m := namedModel.FindStringSubmatch(f.text()); m != nil {
		name = m[1]
	}
	check(s.t, os.WriteFile(filepath.Join(s.folder, name), []byte(f.text()), 0o644))
	output, status := s.run("bnrun " + name)
	converged := regexp.MustCompile(`(?m)^Verdict +converged`).FindAllString(output, -1)
	if status != 0 || len(converged) == 0 || len(converged) != strings.Count(output, "\nVerdict ") {
		s.t.Errorf("%s: the model gives no converged fit:\n%s", f.place, output)
	}
}

func (s shell) replay(f fence) {
	if !strings.HasPrefix(f.text(), "$ ") {
		s.t.Errorf("%s: a console fence starts with a command", f.place)
	}
	steps := strings.Split("\n"+strings.ReplaceAll(f.text(), "\\\n", ""), "\n$ ")[1:]
	for i := 0; i < len(steps); i++ {
		line, shown, _ := strings.Cut(steps[i], "\n")
		wanted := "0"
		if i+1 < len(steps) {
			if status, found := strings.CutPrefix(steps[i+1], "echo $?\n"); found {
				wanted = strings.TrimSpace(status)
				i++
			}
		}
		if runsElsewhere(line) {
			continue
		}
		output, status := s.run(line)
		if fmt.Sprint(status) != wanted {
			s.t.Errorf("%s: %s: status %d, not %s\n%s", f.place, line, status, wanted, output)
		} else if strings.TrimSpace(shown) != "" && !matches(shown, output) {
			s.t.Errorf("%s: %s\nshown:\n%s\nreal:\n%s", f.place, line, shown, output)
		}
	}
}

func runsElsewhere(line string) bool {
	for start := range elsewhere {
		if strings.HasPrefix(line, start) {
			return true
		}
	}
	return false
}

// converse runs a session twice: piped, where an error sets the status, and on a terminal, where the replies are shown.
func (s shell) converse(f fence) {
	typed, shown := "", "...\n"
	for _, line := range f.lines {
		if statement, found := strings.CutPrefix(line, "bn> "); found {
			typed += statement + "\n"
			line = "..."
		}
		shown += line + "\n"
	}
	s.mustRun("bnrepl <<'END'\n" + typed + "END")

	cmd := s.command("bnrepl")
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 50, Cols: 200})
	check(s.t, err)
	_, err = io.WriteString(terminal, typed+":quit\n")
	check(s.t, err)
	screen, _ := io.ReadAll(terminal) // Linux ends it with an error
	check(s.t, cmd.Wait())
	check(s.t, terminal.Close())
	output := regexp.MustCompile(`\x1b\[[0-9;?]*[A-Za-z]|\x08`).ReplaceAllString(string(screen), "")
	if !matches(shown+"...", strings.ReplaceAll(output, "\r", "\n")) {
		s.t.Errorf("%s\nshown:\n%s\nreal:\n%s", f.place, shown, output)
	}
}
