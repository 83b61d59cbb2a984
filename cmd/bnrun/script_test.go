package main

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/xuri/excelize/v2"
)

// TestMain puts this binary on PATH as bnrun.
func TestMain(m *testing.M) {
	if err := os.Setenv("GORACE", "atexit_sleep_ms=0"); err != nil {
		panic(err)
	}
	testscript.Main(m, map[string]func(){"bnrun": main})
}

// TestScripts runs each transcript in a folder that starts with testdata/files.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:   "testdata/scripts",
		Setup: func(env *testscript.Env) error { return os.CopyFS(env.WorkDir, os.DirFS("testdata/files")) },
		Cmds:  map[string]func(*testscript.TestScript, bool, []string){"status": wantStatus, "workbook": writeWorkbook},
	})
}

// wantStatus is "status N program args...".
func wantStatus(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	var exit *exec.ExitError
	if err := ts.Exec(args[1], args[2:]...); errors.As(err, &exit) {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("the exit status is %d", status)
	}
}

// writeWorkbook is "workbook from.csv to.xlsx".
func writeWorkbook(ts *testscript.TestScript, _ bool, args []string) {
	book := excelize.NewFile()
	for i, line := range bytes.Fields([]byte(ts.ReadFile(args[0]))) {
		ts.Check(book.SetSheetRow("Sheet1", "A"+strconv.Itoa(i+1), new(bytes.Split(line, []byte(",")))))
	}
	ts.Check(book.SaveAs(ts.MkAbs(args[1])))
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// succeed runs bnrun and returns its standard output.
func succeed(t *testing.T, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	command := exec.Command("bnrun", args...)
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &stderr)
	}
	return string(out)
}

const trial = "testdata/files/trial.bn"
