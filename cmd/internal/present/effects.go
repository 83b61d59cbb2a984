package present

import (
	"io"
	"strings"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/safetext"
)

// Effects writes the table of a fit's group effects after an empty line. It names the method if the fit is one of several.
func Effects(w io.Writer, fit *bn.Fit, isOfSeveral bool) error {
	var table strings.Builder
	if err := fit.WriteEffects(&table); err != nil {
		return err
	}
	text := "\n"
	if isOfSeveral {
		text += "Method: " + safetext.Escape(fit.Summary().Directive) + "\n"
	}
	if table.Len() == 0 {
		text += "The model has no group effects.\n"
	}
	_, err := io.WriteString(w, text+table.String())
	return err
}
