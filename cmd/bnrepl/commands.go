package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/cmd/internal/filekind"
	"github.com/varmcmc/bn/cmd/internal/page"
	"github.com/varmcmc/bn/internal/report/termplot"
	"github.com/varmcmc/bn/internal/safefile"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
)

// command is a line that starts with a colon.
type command struct {
	name string
	// argument is empty if there is none, and in brackets if it is optional.
	argument string
	help     string
	run      func(r *repl, ctx context.Context, argument string) error
}

func commands() []command {
	return []command{
		{"help", "[NAME]", "Explain a command, statement, distribution, function, method or option.", (*repl).help},
		{"load", "FILE", "Replace the model with that of a .bn file.", (*repl).load},
		{"save", "FILE", "Write the model as a .bn file with which bnrun gives the same result.", (*repl).save},
		{"model", "", "Show the model, and what it still lacks.", (*repl).showModel},
		{"data", "", "Show how each column is read, and each parameter's prior.", (*repl).showData},
		{"summary", "", "Show the summary of the fit.", (*repl).showSummary},
		{"effects", "", "List the group effects of the fit.", (*repl).showEffects},
		{"plot", "NAME", "Draw the histogram and the traces of a parameter, a query or an expression.", (*repl).plot},
		{"report", "[FILE]", "Write the HTML report, by default to report.html.", (*repl).report},
		{"drop", "NAME", "Remove a name with all its uses, or one declaration, as in :drop prior y.age.", (*repl).drop},
		{"undo", "", "Take back the last change to the model.", (*repl).undo},
		{"reset", "", "Empty the model.", (*repl).reset},
		{"quit", "", "Leave, as Ctrl-D does.", (*repl).leave},
	}
}

func (c command) usage() string { return strings.TrimSpace(":" + c.name + " " + c.argument) }

func (c command) takesFile() bool { return strings.Contains(c.argument, "FILE") }

func findCommand(name string) (command, bool) {
	if name == "q" || name == "exit" {
		name = "quit"
	}
	for _, c := range commands() {
		if c.name == name {
			return c, true
		}
	}
	return command{}, false
}

func commandNames() (names []string) {
	for _, c := range commands() {
		names = append(names, ":"+c.name)
	}
	return names
}

// cutWord splits text at its first blank.
func cutWord(text string) (word, rest string) {
	if at := strings.IndexFunc(text, unicode.IsSpace); at >= 0 {
		return text[:at], strings.TrimLeftFunc(text[at:], unicode.IsSpace)
	}
	return text, ""
}

// command runs what follows a colon.
func (r *repl) command(ctx context.Context, text string) error {
	name, argument := cutWord(text)
	c, found := findCommand(name)
	switch {
	case !found:
		hint := safetext.DidYouMean(":"+name, commandNames())
		if hint == "" {
			hint = ":help lists them"
		}
		return fmt.Errorf("there is no command %s; %s", safetext.Quote(":"+name), hint)
	case c.argument == "" && argument != "" && !strings.HasPrefix(argument, "#"):
		return fmt.Errorf(":%s takes nothing after it", c.name)
	case c.takesFile():
		argument = asPath(argument)
	}
	if argument == "" && c.argument != "" && c.argument[0] != '[' {
		return fmt.Errorf("write %s", c.usage())
	}
	return c.run(r, ctx, argument)
}

// asPath removes any quotes and expands ~/.
func asPath(text string) string {
	if len(text) >= 2 && text[0] == text[len(text)-1] && strings.ContainsAny(text[:1], `"'`) {
		text = text[1 : len(text)-1]
	}
	if rest, ok := strings.CutPrefix(text, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return home + string(filepath.Separator) + rest
		}
	}
	return text
}

func (r *repl) load(ctx context.Context, path string) error {
	r.settle()
	r.progress.Start("reading")
	var source []byte
	file, err := os.Open(path)
	if err == nil {
		source, err = io.ReadAll(io.LimitReader(file, lang.MaxSourceBytes+1))
		_ = file.Close() // it was only read
	}
	if fault, ok := errors.AsType[*os.PathError](err); ok {
		return filekind.ExplainModel(path, fmt.Errorf("cannot read the model %s: %w", safetext.Escape(path), fault.Err))
	}
	result, err := r.session.Load(ctx, path, string(source))
	if err != nil {
		return filekind.ExplainModel(path, err)
	}
	r.models[path], r.loaded = true, path
	fmt.Fprintf(r.errs, "Loaded %s.\n", safetext.Escape(path))
	return r.show(result)
}

func (r *repl) report(ctx context.Context, path string) error {
	if path == "" {
		path = "report.html"
	}
	if err := checkOutput(path, ".html", r.tables, r.models); err != nil {
		return err
	}
	fits, err := r.fits(ctx)
	if err == nil {
		r.progress.Start("writing")
		err = safefile.Write(path, func(w io.Writer) error { return page.Write(w, fits...) })
	}
	if err == nil {
		fmt.Fprintf(r.errs, "Wrote %s.\n", safetext.Escape(path))
	}
	return err
}

// checkOutput refuses the files that were read, and any other that its name shows to be of another kind: Tab
// makes it easy to pick a table by mistake.
func checkOutput(path, extension string, read ...map[string]bool) error {
	for _, paths := range read {
		if err := safefile.Check(path, slices.Sorted(maps.Keys(paths))...); err != nil {
			return err
		}
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 && !strings.EqualFold(filepath.Ext(path), extension) {
		return fmt.Errorf("%s exists and is not a %s file, so it is not replaced; choose another name", safetext.Escape(path), extension)
	}
	return filekind.CheckOutput(path, extension)
}

func (r *repl) plot(ctx context.Context, name string) error {
	const histogramRows, traceRows, mostChains = 8, 2, 8
	fits, err := r.fits(ctx)
	if err != nil {
		return err
	}
	width := min(columnsOf(r.out.screen), 100) - 1
	for _, fit := range fits {
		estimate, found := fit.Summary().Estimate(name)
		if !found {
			if fit, estimate, err = withQuantity(ctx, fit, name); err != nil {
				return err
			}
		}
		chains, err := fit.Draws(estimate.Name)
		if err != nil {
			return err
		}
		if len(fits) > 1 {
			fmt.Fprintln(r.out, "Method:", safetext.Escape(fit.Summary().Directive))
		}
		fmt.Fprintf(r.out, "%s\n\n%s\n%s", estimate, termplot.Histogram(slices.Concat(chains...), width, histogramRows),
			termplot.Trace(chains[:min(len(chains), mostChains)], width, traceRows))
		if len(chains) > mostChains {
			fmt.Fprintf(r.out, "The traces are of the first %d chains of %d.\n", mostChains, len(chains))
		}
	}
	return nil
}

// withQuantity returns a fit that has the draws of an expression.
func withQuantity(ctx context.Context, fit *bn.Fit, expression string) (*bn.Fit, bn.Estimate, error) {
	q, err := lang.ParseQuery(":plot", expression)
	if err != nil {
		return nil, bn.Estimate{}, err
	}
	if estimate, found := fit.Summary().Estimate(q.Name.Text); found {
		return fit, estimate, nil
	}
	if _, isName := q.Value.(*lang.Variable); isName {
		_, err := fit.Draws(expression) // for the list of names in its error
		return nil, bn.Estimate{}, err
	}
	if fit, err = fit.WithQueries(ctx, expression); err != nil {
		return nil, bn.Estimate{}, err
	}
	estimate, _ := fit.Summary().Estimate(q.Name.Text)
	return fit, estimate, nil
}

func (r *repl) drop(ctx context.Context, what string) error {
	result, err := r.session.Drop(ctx, what)
	if err == nil {
		r.list("Dropped", result.Removed)
		r.tellState(result)
	}
	return err
}

func (r *repl) undo(ctx context.Context, _ string) error {
	result, err := r.session.Undo(ctx)
	if err == nil {
		r.list("Removed", result.Removed)
		r.list("Restored", result.Restored)
		r.tellState(result)
	}
	return err
}

func (r *repl) reset(ctx context.Context, _ string) error {
	r.settle()
	_, err := r.session.Reset(ctx)
	if err == nil {
		r.lacking, r.told = nil, ""
		fmt.Fprintln(r.errs, "The model is empty. :undo brings it back.")
	}
	return err
}

func (r *repl) leave(context.Context, string) error {
	r.quit = true
	return nil
}
