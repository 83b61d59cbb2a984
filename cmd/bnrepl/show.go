package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/cmd/internal/present"
	"github.com/varmcmc/bn/internal/grid"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/safetext"
)

// show writes results to standard output, and all else to standard error.
func (r *repl) show(result bn.Result) error {
	r.list("Replaced", result.Removed)
	r.tellState(result)
	summarised := result.Inferred || result.Fitted && r.waiting
	if summarised {
		if err := r.summarise(result.Fits); err != nil {
			return err
		}
	} else if result.Fitted {
		r.announce(result)
	}
	r.waiting = r.waiting && len(result.Fits) == 0
	for _, answer := range result.Answers {
		summary := answer.Fit.Summary()
		line := answer.Estimate.String()
		if len(result.Fits) > 1 {
			line += "  [" + safetext.Escape(summary.Directive) + "]"
		}
		if !summary.Converged {
			line += "  NOT CONVERGED"
		}
		fmt.Fprintln(r.out, line)
		if !num.Finite(answer.Estimate.Mean) {
			present.Notes(r.errs, "this is not a finite number at some draws, as after a division by zero or the log of a negative number")
		}
	}
	return nil
}

func (r *repl) list(verb string, statements []string) {
	const most = 10
	for _, text := range statements[:min(len(statements), most)] {
		fmt.Fprintf(r.errs, "%s: %s\n", verb, safetext.Clip(strings.Join(strings.Fields(text), " "), 88))
	}
	if more := len(statements) - most; more > 0 {
		fmt.Fprintf(r.errs, "%s: %d more\n", verb, more)
	}
}

// tellState says, when it is news, that the fit is stale or, at a prompt, what the model lacks.
func (r *repl) tellState(result bn.Result) {
	const most = 5
	r.lacking = result.Lacking
	var state strings.Builder
	for _, lack := range result.Lacking[:min(len(result.Lacking), most)] {
		state.WriteString(grid.Wrap("Lacking: ", strings.TrimSuffix(lack.Message+"; "+lack.Hint, "; ")))
	}
	switch more := len(result.Lacking) - most; {
	case more > 0:
		fmt.Fprintf(&state, "Lacking: %d more, which :model lists\n", more)
	case len(result.Lacking) == 0 && result.Stale && !result.Fitted:
		state.WriteString("The fit is stale. The next query fits again.\n")
	}
	if state.String() != r.told && (r.interactive || len(result.Lacking) == 0) {
		if r.interactive && strings.HasPrefix(r.told, "Lacking") && len(result.Lacking) == 0 {
			fmt.Fprintln(r.errs, "Nothing is lacking now.")
		}
		fmt.Fprint(r.errs, state.String())
	}
	r.told = state.String()
}

// announce tells of fits that were made on the way to something else.
func (r *repl) announce(result bn.Result) {
	verb := "Fitted"
	if result.Stale {
		verb = "The model has changed. Refitted"
	}
	for _, fit := range result.Fits {
		s := fit.Summary()
		fmt.Fprintf(r.errs, "%s by %s, %d x %d draws.\n", verb, safetext.Escape(s.Directive), s.Chains, s.Draws)
	}
	r.remarks(result.Fits)
}

func (r *repl) summarise(fits []*bn.Fit) error {
	err := bn.WriteText(r.out, fits...)
	r.remarks(fits)
	return err
}

func (r *repl) remarks(fits []*bn.Fit) {
	for _, fit := range fits {
		s, subject := fit.Summary(), ""
		if len(fits) > 1 {
			subject = s.Directive
		}
		present.Remarks(r.errs, subject, s.Notes, s.Warnings)
	}
}

// fits returns the fits of the model as it stands.
func (r *repl) fits(ctx context.Context) ([]*bn.Fit, error) {
	result, err := r.session.Fit(ctx)
	if err != nil {
		return nil, err
	}
	return result.Fits, r.show(result)
}

func (r *repl) showSummary(ctx context.Context, _ string) error {
	result, err := r.session.Fit(ctx)
	if err != nil {
		return err
	}
	if result.Stale {
		fmt.Fprintln(r.errs, "The model has changed. Refitted.")
	}
	result.Inferred = true
	return r.show(result)
}

func (r *repl) showEffects(ctx context.Context, _ string) error {
	fits, err := r.fits(ctx)
	for i := 0; err == nil && i < len(fits); i++ {
		err = present.Effects(r.out, fits[i], len(fits) > 1)
	}
	return err
}

func (r *repl) showModel(_ context.Context, _ string) error {
	printLines(r.out, cmp.Or(r.session.Source(""), "# The model is empty."))
	if len(r.lacking) > 0 {
		printLines(r.errs, "Still lacking:\n"+r.lacking.Error())
	}
	return nil
}

func (r *repl) showData(ctx context.Context, _ string) error {
	path := r.session.DataPath()
	if path == "" {
		return errors.New(`there is no table yet; name one, as in: data "table.csv"`)
	}
	description, err := r.session.Describe(ctx)
	if description == nil || ctx.Err() != nil {
		return err
	}
	fmt.Fprintln(r.out, "File:", safetext.Escape(path))
	if err == nil {
		err = description.WriteText(r.out)
		present.Notes(r.errs, description.Notes...)
		present.Remarks(r.errs, "", nil, description.Warnings)
		return err
	}
	var names []string
	for _, column := range description.Columns {
		names = append(names, column.Name)
	}
	fmt.Fprint(r.out, grid.Wrap("Columns: ", strings.Join(slices.DeleteFunc(names, func(name string) bool { return name == "" }), ", ")))
	if errors.Is(err, bn.ErrIncomplete) {
		return nil
	}
	return err
}
