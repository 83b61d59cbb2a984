package bn

import (
	"io"
	"slices"

	"github.com/varmcmc/bn/internal/safecsv"
)

// WriteCSV writes a row for each parameter and query of each fit. Where fits share a method, the first column
// has its options too.
func WriteCSV(w io.Writer, fits ...*Fit) (err error) {
	defer boundary(&err)
	if err := checkFits(fits...); err != nil {
		return err
	}
	out := safecsv.NewWriter(w)
	out.Text("method", "kind", "name", "mean", "sd", "q2.5", "median", "q97.5", "mcse", "ess_bulk", "ess_tail", "rhat")
	_ = out.EndRow() // Flush reports failures
	for _, f := range fits {
		s, method := f.summary, f.summary.Method
		if slices.ContainsFunc(fits, func(other *Fit) bool { return other != f && other.summary.Method == method }) {
			method = s.Directive
		}
		for k, e := range slices.Concat(s.Parameters, s.Queries) {
			kind := "parameter"
			if k >= len(s.Parameters) {
				kind = "query"
			}
			out.Text(method, kind, e.Name)
			out.Numbers(e.Mean, e.SD, e.Lower, e.Median, e.Upper, e.MCSE, e.ESSBulk, e.ESSTail, e.RHat)
			_ = out.EndRow()
		}
	}
	return out.Flush()
}
