// Package present holds what bnrun and bnrepl show in the same way: remarks, progress and the version.
package present

import (
	"fmt"
	"io"
	"strings"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/grid"
	"github.com/varmcmc/bn/internal/safetext"
)

// Remarks writes notes and then warnings, wrapped to 100 columns. It leaves out the notes that the text summary
// has. subject, if not empty, says which of several fits they are about.
func Remarks(w io.Writer, subject string, notes, warnings []bn.Remark) {
	if subject != "" {
		subject += ": "
	}
	for _, note := range beyondSummary(notes) {
		fmt.Fprint(w, grid.Wrap("note: ", subject+note.Message))
	}
	for _, warning := range warnings {
		// Statements are to be pasted, so each gets a line of its own and is never wrapped.
		message := strings.TrimSuffix(warning.Message, strings.Join(warning.Lines, "; "))
		fmt.Fprint(w, grid.Wrap("warning: ", subject+strings.TrimSpace(message)))
		for _, line := range warning.Lines {
			fmt.Fprintln(w, "           ", safetext.Escape(line))
		}
	}
}

// Notes writes plain notes, such as those of a [bn.Description], as Remarks does.
func Notes(w io.Writer, notes ...string) {
	for _, note := range notes {
		Remarks(w, "", []bn.Remark{{Message: note}}, nil)
	}
}

func beyondSummary(notes []bn.Remark) (kept []bn.Remark) {
	for _, note := range notes {
		if note.Code != "auto" && note.Code != "reference" {
			kept = append(kept, note)
		}
	}
	return kept
}
