package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/cmd/internal/filekind"
	"github.com/varmcmc/bn/cmd/internal/page"
	"github.com/varmcmc/bn/cmd/internal/present"
	"github.com/varmcmc/bn/internal/safefile"
)

// checkOutputs refuses an output that cannot be written, or that would replace another or an input. The data that
// the model names is kept safe even when --data stands in for it.
func (in *invocation) checkOutputs(model *bn.Model, fitFiles ...string) error {
	data := in.data
	if data == "-" {
		data = "/dev/stdin" // leads to the file, if the shell redirected one
	}
	if err := safefile.CheckAll([]string{in.save, in.saveDraws, in.report}, append(fitFiles, model.Name(), model.DataPath(), data)...); err != nil {
		return err
	}
	if err := errors.Join(filekind.CheckOutput(in.save, ".fit"), filekind.CheckOutput(in.saveDraws, ".csv"), filekind.CheckOutput(in.report, ".html")); err != nil {
		return wrongCall{err}
	}
	return nil
}

// deliver writes every output, whichever of them fail. Files come first, since standard output may be held up by
// its reader.
func (in *invocation) deliver(ctx context.Context, fits ...*bn.Fit) error {
	in.worthWaiting.Store(true)
	in.bar.Stage("writing")
	var errs []error
	for i := 0; in.sensitivity && i < len(fits); i++ {
		fit, err := fits[i].WithSensitivity(ctx)
		if errs = append(errs, err); err == nil {
			fits[i] = fit
		}
	}
	write := func(path string, fill func(io.Writer) error) {
		switch {
		case path == "":
		case isStandardOutput(path):
			errs = append(errs, fill(in.stdout))
		default:
			if filekind.ReadOnce(path) {
				in.bar.Stop() // it may be the terminal
			}
			errs = append(errs, safefile.Write(path, fill))
		}
	}
	last := fits[len(fits)-1]
	write(in.save, last.Save)
	write(in.saveDraws, last.WriteDraws)
	write(in.report, func(w io.Writer) error { return page.Write(w, fits...) })

	summarize := in.writeText
	switch in.format {
	case "json":
		summarize = func(w io.Writer, fits ...*bn.Fit) error {
			var document strings.Builder
			return errors.Join(bn.WriteJSON(&document, fits...), writeJSONText(w, document.String()))
		}
	case "csv":
		summarize = bn.WriteCSV
	}
	errs = append(errs, summarize(in.stdout, fits...))
	for _, fit := range fits {
		s, subject := fit.Summary(), ""
		if len(fits) > 1 {
			subject = s.Directive
		}
		in.remark(subject, s.Notes, s.Warnings)
	}
	return errors.Join(errs...)
}

// writeText writes each fit's summary, with its group effects if they are asked for.
func (in *invocation) writeText(w io.Writer, fits ...*bn.Fit) error {
	errs := []error{bn.WriteText(w, fits...)}
	for i := 0; in.effects && i < len(fits); i++ {
		errs = append(errs, present.Effects(w, fits[i], len(fits) > 1))
	}
	return errors.Join(errs...)
}

// remark follows the results so far with notes and warnings.
func (in *invocation) remark(subject string, notes, warnings []bn.Remark) {
	in.stdout.flush()
	present.Remarks(in.chatter(), subject, notes, nil)
	present.Remarks(in.stderr, subject, nil, warnings)
	in.warned = in.warned || len(warnings) > 0
}

func (in *invocation) tellTime() {
	fmt.Fprintf(in.chatter(), "Took %.2f s.\n", time.Since(in.start).Seconds())
}

// writeJSONText escapes the characters that JSON allows in a string but that would steer a terminal.
func writeJSONText(w io.Writer, document string) error {
	var out strings.Builder
	for _, r := range document {
		if r >= unicode.MaxASCII && unicode.In(r, unicode.Cc, unicode.Bidi_Control) {
			fmt.Fprintf(&out, `\u%04x`, r)
		} else {
			out.WriteRune(r)
		}
	}
	_, err := io.WriteString(w, out.String())
	return err
}
