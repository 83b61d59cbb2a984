package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/varmcmc/bn/cmd/internal/present"
)

// errStdout stops whatever was writing. The cause is told once, by finish.
var errStdout = errors.New("standard output takes no more")

// standardOutput is buffered, and remembers its first failure.
type standardOutput struct{ buffer *bufio.Writer }

func newStandardOutput(bar *present.Progress) *standardOutput {
	signal.Ignore(syscall.SIGPIPE) // or a closed pipe would kill the process before it had saved
	if info, err := os.Stdout.Stat(); err == nil && info.Mode().IsRegular() {
		return &standardOutput{bufio.NewWriter(os.Stdout)}
	}
	return &standardOutput{bufio.NewWriter(bar.YieldTo(os.Stdout))} // a pipe too may end on the screen
}

func (s *standardOutput) Write(p []byte) (int, error) {
	n, err := s.buffer.Write(p)
	if err != nil {
		return n, errStdout
	}
	return n, nil
}

// flush puts results before whatever is next written to standard error. The buffer keeps a failure for finish.
func (s *standardOutput) flush() { _ = s.buffer.Flush() }

// finish reports a failed write, unless the reader merely went away, as head does.
func (s *standardOutput) finish() error {
	const windowsBrokenPipe, windowsNoData = syscall.Errno(109), syscall.Errno(232)
	err := s.buffer.Flush()
	if err == nil || errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsNoData)) {
		return nil
	}
	return fmt.Errorf("cannot write to standard output: %w", withoutPath(err))
}

// isStandardOutput is true of such paths as /dev/stdout.
func isStandardOutput(path string) bool {
	named, err := os.Stat(path)
	if err != nil {
		return false
	}
	open, err := os.Stdout.Stat()
	return err == nil && os.SameFile(named, open)
}
