package main

import (
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestHostileNamesStayText(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows allows no such file names")
	}
	const escape, reversal, markup = "\x1b[2J", "\u202e", `<script>"`
	const model, saved = "=" + escape + markup + ".bn", "@" + escape + ".fit"
	t.Chdir(t.TempDir())
	cell := `"` + strings.ReplaceAll("+"+markup+escape+reversal, `"`, `""`) + `"`
	table := "=cmd()," + cell + ",@site\n" + strings.Repeat("0,0.5,a\n1,1.5,a\n1,0.2,"+cell+"\n,1.1,"+cell+"\n0,0.9,"+cell+"\n", 10)
	check(t, os.WriteFile("table.csv", []byte(table), 0o644))
	check(t, os.WriteFile(model, []byte("data \"table.csv\"\ninput *\nlet `-<g>` = `@site`\ngroup `-<g>`\ninput `@site`\nobserved `=cmd()` <- *, (1 | `-<g>`)\n"), 0o644))

	for _, c := range []struct {
		status int
		form   string
		args   []string
	}{
		{0, "text", []string{model, "--draws=20", "--effects", "--save=" + saved, "--query=-`=cmd()`.bias"}},
		{0, "text", []string{"check", model}},
		{0, "json", []string{"summary", saved, "--format=json"}},
		{0, "csv", []string{"summary", saved, "--format=csv"}},
		{0, "csv", []string{"summary", saved, "--format=csv", "--save-draws=draws.csv"}},
		{0, "html", []string{"summary", saved, "--report=report.html"}},
		{0, "dot", []string{"graph", model}},
		{0, "dot", []string{"graph", model, "--factors"}},
		{0, "csv", []string{"simulate", model}},
		{0, "csv", []string{"predict", saved, "--data=table.csv"}},
		{0, "text", []string{"compare", model, saved}},
		{0, "text", []string{"compare", model, saved, "--loo=-<g>"}},
		{1, "text", []string{model, "--loo=" + escape}},
		{0, "json", []string{"compare", model, saved, "--format=json"}},
		{0, "csv", []string{"compare", model, saved, "--format=csv"}},
		{1, "text", []string{"summary", saved, saved}},
		{1, "text", []string{model, "--save=" + model}},
		{1, "text", []string{model, "--data=" + escape}},
		{2, "text", []string{model, "--" + escape}},
		{2, "text", []string{model, "--format=" + escape}},
		{2, "text", []string{model, "--infer=" + escape}},
	} {
		var stderr strings.Builder
		command := exec.Command("bnrun", c.args...)
		command.Stderr = &stderr
		out, _ := command.Output()
		if status := command.ProcessState.ExitCode(); status != c.status {
			t.Fatalf("%q: status %d\n%s", c.args, status, &stderr)
		}
		if _, path, found := strings.Cut(c.args[len(c.args)-1], "="); found && (path == "draws.csv" || path == "report.html") {
			var err error
			out, err = os.ReadFile(path)
			check(t, err)
		}
		text := string(out)
		if all := text + stderr.String(); strings.ContainsAny(all, "\x1b"+reversal) {
			t.Errorf("%q: a control character got through: %.2000q", c.args, all)
		}
		switch c.form {
		case "csv":
			rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
			check(t, err)
			for _, cell := range slices.Concat(rows...) {
				if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(cell, "=+-@") == 0 {
					t.Errorf("%q: %q is a formula", c.args, cell)
				}
			}
		case "json":
			if !json.Valid(out) {
				t.Errorf("%q: this is not JSON: %s", c.args, out)
			}
		case "html":
			if strings.Contains(text, "<script") || !strings.Contains(text, "&lt;script") {
				t.Errorf("%q: the markup is not shown as text", c.args)
			}
		case "dot":
			if _, err := exec.LookPath("dot"); err == nil {
				dot := exec.Command("dot", "-Tsvg")
				dot.Stdin = strings.NewReader(text)
				if svg, err := dot.CombinedOutput(); err != nil || !strings.Contains(string(svg), "&lt;script") {
					t.Errorf("%q: Graphviz gives %v\n%s", c.args, err, svg)
				}
			}
		}
	}
}

func TestBrokenFitsAreRefusedByName(t *testing.T) {
	path := t.TempDir() + "/broken.fit"
	succeed(t, trial, "--save="+path)
	whole, err := os.ReadFile(path)
	check(t, err)
	damaged, newer := slices.Clone(whole), slices.Clone(whole)
	damaged[len(whole)/2] ^= 1
	binary.LittleEndian.PutUint64(newer[8:], 99)
	for fault, content := range map[string][]byte{"truncated": whole[:len(whole)/2], "damaged": damaged, "newer": newer} {
		check(t, os.WriteFile(path, content, 0o644))
		for _, args := range [][]string{{"summary", path}, {"predict", path, "--data=-"}, {"compare", trial, path}} {
			command := exec.Command("bnrun", args...)
			out, _ := command.CombinedOutput()
			if _, reason, _ := strings.Cut(string(out), path); command.ProcessState.ExitCode() != 1 || !strings.Contains(reason, fault) {
				t.Errorf("%s of a %s fit: %s, %s", args[0], fault, command.ProcessState, out)
			}
		}
	}
}
