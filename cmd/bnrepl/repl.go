package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/cmd/internal/present"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/xlsx"
	"github.com/varmcmc/bn/lang"
)

// repl turns lines into calls of a session, whether they are typed or piped.
type repl struct {
	session     *bn.Session
	out         *output
	errs        io.Writer
	progress    *present.Progress
	interactive bool
	// confirm tells the user a fact, and asks a question to which the answer is yes or no. It is nil in a script.
	confirm func(fact, question string) bool

	unfinished string // the lines so far of a statement
	// waiting says that an infer or query statement came before the model could be fitted.
	waiting bool
	lacking bn.ErrorList
	told    string // the last word on what is lacking or stale
	// tables and models are the files that have been read, which no output may overwrite.
	tables, models map[string]bool
	// loaded and saved are the last paths of :load and :save, which :save may replace without asking.
	loaded, saved string

	failed, interrupted, quit bool
}

// output remembers the first failed write.
type output struct {
	target io.Writer
	screen *os.File // the terminal behind target, if there is one
	err    error
}

func (o *output) Write(p []byte) (n int, err error) {
	if o.err == nil {
		_, o.err = o.target.Write(p)
	}
	return len(p), nil
}

func newREPL(stdout, stderr io.Writer) *repl {
	bar := present.NewProgress(stderr)
	r := &repl{
		out: &output{target: bar.YieldTo(stdout), screen: asTerminal(stdout)}, errs: bar.YieldTo(stderr), progress: bar,
		tables: map[string]bool{}, models: map[string]bool{},
	}
	r.session = bn.NewSession(bn.Options{Files: allFiles{}, Workbook: xlsx.ToCSV, Progress: bar.Update})
	return r
}

// start loads the model of the command line, if there is one.
func (r *repl) start(paths []string) {
	for _, path := range paths {
		r.do(func(ctx context.Context) error { return r.load(ctx, path) })
	}
}

func (r *repl) script(stdin io.Reader, paths []string) int {
	r.start(paths)
	lines := bufio.NewScanner(transform.NewReader(stdin, unicode.BOMOverride(transform.Nop)))
	lines.Buffer(nil, lang.MaxSourceBytes)
	for !r.quit && !r.interrupted && r.out.err == nil && lines.Scan() {
		r.take(lines.Text())
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		r.fail(errors.New("a line is longer than 1 MiB, so the rest of the input was not read"))
	} else if err != nil {
		r.fail(fmt.Errorf("cannot read the input: %w", err))
	}
	if !r.interrupted {
		r.finishStatement()
		r.settle()
	}
	if r.out.err != nil {
		r.fail(fmt.Errorf("cannot write the output: %w", r.out.err))
	}
	switch {
	case r.interrupted:
		return exitInterrupted
	case r.failed:
		return exitFault
	}
	return exitOK
}

// take runs a line, or keeps it if the statement goes on.
func (r *repl) take(line string) {
	if text, isCommand := strings.CutPrefix(strings.TrimSpace(line), ":"); isCommand {
		r.finishStatement()
		r.evaluate("") // so that errors count this line
		r.do(func(ctx context.Context) error { return r.command(ctx, text) })
		return
	}
	if r.unfinished += line + "\n"; !lang.Unfinished(r.unfinished) {
		r.finishStatement()
	}
}

func (r *repl) finishStatement() {
	if text := r.unfinished; text != "" {
		r.unfinished = ""
		r.evaluate(text)
	}
}

func (r *repl) evaluate(text string) {
	r.do(func(ctx context.Context) error {
		result, err := r.session.Eval(ctx, text)
		if errors.Is(err, bn.ErrIncomplete) {
			r.waiting, r.lacking = true, result.Lacking
			if r.interactive {
				return err
			}
			return nil // the rest of the script may complete the model
		}
		if err != nil {
			return withCommandHint(text, err)
		}
		return r.show(result)
	})
}

// withCommandHint helps a user who typed a command without its colon.
func withCommandHint(text string, err error) error {
	words := strings.Fields(text)
	if len(words) == 0 || words[0] == "data" || errors.Is(err, context.Canceled) {
		return err
	}
	if strings.HasPrefix(words[0], "?") {
		return errors.New("for help, type :help or :help NAME")
	}
	if c, found := findCommand(strings.TrimSuffix(words[0], "()")); found && len(words[0]) > 1 {
		return fmt.Errorf("commands start with a colon, as in :%s", c.name)
	}
	return err
}

// settle makes the fit for which a script's infer or query has been waiting.
func (r *repl) settle() {
	if r.waiting && !r.interactive {
		r.do(func(ctx context.Context) error {
			_, err := r.fits(ctx)
			return err
		})
	}
	r.waiting = false
}

// do runs a job that Ctrl-C can stop, and reports its error.
func (r *repl) do(job func(context.Context) error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	r.progress.Start("working")
	err := job(ctx)
	r.progress.Stop()
	r.tables[r.session.DataPath()] = true
	if ctx.Err() != nil {
		r.interrupted = true
	}
	switch {
	case errors.Is(err, context.Canceled) && r.interactive:
		fmt.Fprintln(r.errs, "\rInterrupted. The model is kept.")
	case err != nil && !errors.Is(err, context.Canceled):
		r.fail(err)
	}
}

func (r *repl) fail(err error) {
	r.failed = true
	text := err.Error()
	if mistake, ok := errors.AsType[*bn.Error](err); !ok || mistake.Line == 0 || errors.Is(err, bn.ErrIncomplete) {
		text = "error: " + text
	}
	printLines(r.errs, text)
}

// printLines keeps a user's text from controlling the terminal.
func printLines(w io.Writer, text string) {
	for line := range strings.Lines(text) {
		fmt.Fprintln(w, safetext.Escape(strings.ReplaceAll(strings.TrimSuffix(line, "\n"), "\t", "    ")))
	}
}
