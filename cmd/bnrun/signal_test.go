//go:build unix

package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
)

// catchHangUp lets children receive SIGHUP when the tests run under nohup: a child inherits a signal that is ignored,
// but not one that is caught. Parallel tests all wait for the one call, because signal.Ignored turns false a moment
// before the handler is in place.
var catchHangUp = sync.OnceFunc(func() {
	if signal.Ignored(syscall.SIGHUP) {
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
})

// start runs bnrun, and kills it if it hangs.
func start(t *testing.T, setUp func(*exec.Cmd), args ...string) *exec.Cmd {
	catchHangUp()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	t.Cleanup(cancel)
	command := exec.CommandContext(ctx, "bnrun", args...)
	command.Env = append(os.Environ(), "TERM=xterm")
	setUp(command)
	check(t, command.Start())
	return command
}

func wantExit(t *testing.T, command *exec.Cmd, status int) {
	t.Helper()
	if err := command.Wait(); command.ProcessState.ExitCode() != status {
		t.Fatalf("%s: %v, not status %d", command, err, status)
	}
}

const terminalColumns = 50

// startEndless returns, once the progress bar shows that there are draws, a run that would take hours. Its standard
// error is the terminal.
func startEndless(t *testing.T, stdout io.Writer, flags ...string) (*exec.Cmd, *bufio.Reader) {
	command, _, reader := startEndlessWith(t, func(c *exec.Cmd) { c.Stdout = stdout }, flags...)
	return command, reader
}

// startEndlessWith is startEndless with a last word on the command. It also returns the user's side of the terminal.
func startEndlessWith(t *testing.T, setUp func(*exec.Cmd), flags ...string) (*exec.Cmd, *os.File, *bufio.Reader) {
	screen, terminal, err := pty.Open()
	check(t, err)
	t.Cleanup(func() { _ = screen.Close() }) // the test may have closed it
	check(t, pty.Setsize(screen, &pty.Winsize{Rows: 24, Cols: terminalColumns}))
	command := start(t, func(c *exec.Cmd) { c.Stderr = terminal; setUp(c) },
		append(flags, trial, "--infer=rw", "--warmup=10", "--thin=10000", "--draws=200000", "--threads=1", "--format=json")...)
	check(t, terminal.Close())
	bar, reader := regexp.MustCompile(`^rw \[=* *\] [1-9]\d*/200000 draws`), bufio.NewReader(screen)
	for {
		line, err := reader.ReadString('\r')
		check(t, err)
		if len(line) > terminalColumns {
			t.Errorf("the bar would wrap: %q", line)
		}
		if bar.MatchString(line) {
			return command, screen, reader
		}
	}
}

func TestInterruptKeepsTheDraws(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			var stdout bytes.Buffer
			folder := t.TempDir()
			saved, draws, report := filepath.Join(folder, "fit"), filepath.Join(folder, "csv"), filepath.Join(folder, "html")
			command, screen := startEndless(t, &stdout, "--strict", "--save="+saved, "--save-draws="+draws, "--report="+report)
			check(t, command.Process.Signal(signal))
			rest, _ := io.ReadAll(screen) // a closed terminal gives an error, not the end of a file
			wantExit(t, command, 130)
			if !regexp.MustCompile(`\r +\r[^\r]*warning`).Match(rest) {
				t.Errorf("the bar was not cleared before the warnings: %q", rest)
			}
			printed := parseFits(t, stdout.String())[0]
			if !printed.Partial || printed.Converged || printed.Draws == 0 || printed.Parameters[1].Mean < 0.5 {
				t.Errorf("printed %+v", printed)
			}
			if again := parseFits(t, succeed(t, "summary", saved, "--format=json"))[0]; !again.Partial || again.Draws != printed.Draws {
				t.Errorf("saved %+v", again)
			}
			table, err := os.ReadFile(draws)
			check(t, err)
			if lines := bytes.Count(table, []byte("\n")); lines != 1+4*printed.Draws {
				t.Errorf("%d lines for 4 chains of %d draws", lines, printed.Draws)
			}
			page, err := os.ReadFile(report)
			check(t, err)
			if !bytes.Contains(page, []byte("interrupted")) {
				t.Error("the report is not marked")
			}
		})
	}
}

func TestSecondSignalKills(t *testing.T) {
	t.Parallel()
	unread := filepath.Join(t.TempDir(), "pipe")
	check(t, syscall.Mkfifo(unread, 0o600))
	command, _ := startEndless(t, io.Discard, "--save="+unread) // saving will block
	go func() {
		for command.Process.Signal(syscall.SIGTERM) == nil {
			time.Sleep(20 * time.Millisecond)
		}
	}()
	if err := command.Wait(); command.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGTERM {
		t.Errorf("it ended with %v", err)
	}
}

func TestClosingTheTerminalSavesTheDraws(t *testing.T) {
	t.Parallel()
	saved, slow := filepath.Join(t.TempDir(), "fit"), filepath.Join(t.TempDir(), "pipe")
	check(t, syscall.Mkfifo(slow, 0o600))
	command, screen, _ := startEndlessWith(t, func(c *exec.Cmd) {
		c.Stdout, c.SysProcAttr = c.Stderr, &syscall.SysProcAttr{Setsid: true, Setctty: true, Ctty: 2}
	}, "--save="+saved, "--save-draws="+slow)
	check(t, screen.Close())
	// Once the fit is saved, bnrun waits for the pipe's reader. A shell's own SIGHUP must not kill it there.
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		if _, err := os.Stat(saved); err == nil {
			break
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
	check(t, command.Process.Signal(syscall.SIGHUP))
	var draws bytes.Buffer
	reader := exec.CommandContext(t.Context(), "cat", slow)
	reader.Stdout = &draws
	check(t, reader.Start())
	wantExit(t, command, 130)
	check(t, reader.Wait())
	fit := parseFits(t, succeed(t, "summary", saved, "--format=json"))[0]
	if lines := strings.Count(draws.String(), "\n"); !fit.Partial || lines != 1+4*fit.Draws {
		t.Errorf("%d lines of draws for %+v", lines, fit)
	}
}

func TestNohupKeepsARunGoing(t *testing.T) {
	t.Parallel()
	table, err := os.ReadFile("testdata/files/trial.csv")
	check(t, err)
	command := exec.CommandContext(t.Context(), "nohup", "bnrun", trial, "--data=-")
	feed, err := command.StdinPipe()
	check(t, errors.Join(err, command.Start()))
	// More than a pipe holds, so the command is reading by the time this returns.
	_, err = io.WriteString(feed, string(table)+strings.Repeat("1,north,yes,0\n", 10000))
	check(t, errors.Join(err, command.Process.Signal(syscall.SIGHUP), feed.Close()))
	wantExit(t, command, 0)
}

func TestInterruptWhileReading(t *testing.T) {
	t.Parallel()
	saved := filepath.Join(t.TempDir(), "fit")
	succeed(t, trial, "--save="+saved)
	for _, args := range [][]string{{trial}, {"check", trial}, {"predict", saved}, {"compare", trial, trial}} {
		spool := t.TempDir()
		stdin, feed, err := os.Pipe()
		check(t, err)
		command := start(t, func(c *exec.Cmd) { c.Stdin, c.Env = stdin, append(c.Env, "TMPDIR="+spool) }, append(args, "--data=-")...)
		check(t, stdin.Close())
		// More than a pipe holds, so the command is reading by the time this returns. The pipe stays open.
		_, err = feed.WriteString("dose,site,cured,patients\n" + strings.Repeat("1,north,yes,1\n", 10000))
		check(t, err)
		check(t, command.Process.Signal(os.Interrupt))
		wantExit(t, command, 130)
		check(t, feed.Close())
		check(t, os.Remove(spool)) // which fails if a copy is left in it
	}
}

func TestProgressShowsWhileATableIsRead(t *testing.T) {
	t.Parallel()
	screen, terminal, err := pty.Open()
	check(t, err)
	stdin, feed, err := os.Pipe()
	check(t, err)
	command := start(t, func(c *exec.Cmd) { c.Stdin, c.Stdout, c.Stderr = stdin, terminal, terminal }, "check", trial, "--data=-")
	check(t, errors.Join(terminal.Close(), stdin.Close()))
	reader := bufio.NewReader(screen)
	if shown, _ := reader.ReadString(','); shown != "\rreading," {
		t.Errorf("before the first row the screen shows %q", shown)
	}
	table, err := os.ReadFile("testdata/files/trial.csv")
	check(t, err)
	_, err = feed.Write(table)
	check(t, errors.Join(err, feed.Close()))
	rest, _ := io.ReadAll(reader)
	wantExit(t, command, 0)
	if !regexp.MustCompile(`\r +\rData: ([^\r]|\r\n)*$`).Match(rest) {
		t.Errorf("the bar did not give way to the results: %q", rest)
	}
	check(t, screen.Close())
}

func TestClosedPipeIsQuiet(t *testing.T) {
	saved := filepath.Join(t.TempDir(), "fit")
	for _, args := range [][]string{
		{trial, "--save=" + saved},
		{trial, "--save-draws=/dev/stdout"},
		{"summary", saved},
		{"predict", saved, "--data=testdata/files/trial.csv", "--node=cured"},
		{"simulate", trial, "--rows=1e9"},
	} {
		reader, stdout, err := os.Pipe()
		check(t, err)
		check(t, reader.Close())
		var stderr bytes.Buffer
		command := start(t, func(c *exec.Cmd) { c.Stdout, c.Stderr = stdout, &stderr }, append(args, "--quiet")...)
		check(t, stdout.Close())
		wantExit(t, command, 0)
		if stderr.Len() > 0 {
			t.Errorf("%v: %s", args, &stderr)
		}
	}
}
