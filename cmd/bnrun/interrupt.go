package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// grace is how long a command with nothing to save has to stop by itself.
const grace = 250 * time.Millisecond

// untilInterrupted runs a command and returns its exit status. Ctrl-C, SIGTERM or SIGHUP ends the command's context,
// and after that Ctrl-C or SIGTERM kills the process. A command that has nothing to save is left behind if it does
// not stop, since it may be blocked on a pipe or a terminal, where no context reaches.
func untilInterrupted(stderr io.Writer, command func(context.Context) int, worthWaiting func() bool) int {
	ctx, restoreSignals := signal.NotifyContext(untilHangUp(), os.Interrupt, syscall.SIGTERM)
	done := make(chan int, 1)
	go func() { done <- command(ctx) }()
	select {
	case status := <-done:
		if ctx.Err() == nil {
			return status
		}
		done <- status
	case <-ctx.Done():
	}
	restoreSignals()
	select {
	case <-done:
	case <-time.After(grace):
		if worthWaiting() {
			fmt.Fprintln(stderr, "\nbnrun: writing the results so far; interrupt again to lose them")
			<-done
		}
	}
	fmt.Fprintln(stderr, "bnrun: interrupted")
	return exitInterrupted
}

// untilHangUp returns a context that ends at SIGHUP, unless that is ignored, as it is under nohup. The signal stays
// caught for good: a terminal that closes can send it twice, through the shell and through the kernel, and the
// second must not cut the saving short.
func untilHangUp() context.Context {
	if signal.Ignored(syscall.SIGHUP) {
		return context.Background()
	}
	ctx, _ := signal.NotifyContext(context.Background(), syscall.SIGHUP)
	return ctx
}
