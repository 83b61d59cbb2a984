package bn

import (
	"fmt"
	"io"
	"slices"

	"github.com/varmcmc/bn/internal/safecsv"
)

// WriteDraws writes the draws as CSV that R's posterior::as_draws_df reads: .chain, .iteration and .draw, from
// 1, and then a column for each parameter and query. A query's name is put in brackets, as in (-y.bias), if a
// spreadsheet would take it for a formula, or if it is that of another column or one that posterior reserves.
func (f *Fit) WriteDraws(w io.Writer) (err error) {
	defer boundary(&err)
	if err := f.checkDraws("saving"); err != nil {
		return err
	}
	out, columns := safecsv.NewWriter(w), f.drawColumns()
	out.Text(".chain", ".iteration", ".draw")
	for _, column := range columns {
		out.Text(column.name)
	}
	err = out.EndRow()
	for c, number := range f.record.Chains {
		for i := 0; i < f.draws.length && err == nil; i++ {
			draw := c*f.draws.length + i
			out.Text(fmt.Sprint(number), fmt.Sprint(i+1), fmt.Sprint(draw+1))
			for _, column := range columns {
				out.Numbers(column.draws[draw])
			}
			err = out.EndRow()
		}
	}
	return out.Flush()
}

type drawColumn struct {
	name  string
	draws []float64
}

// drawColumns gives each quantity a name that no other column has. It leaves out a query that only repeats the
// parameter of the same name.
func (f *Fit) drawColumns() (columns []drawColumn) {
	// Names are compared as they are written, since escaping can make two alike. R's posterior would take
	// .log_weight for the weights of the draws.
	taken := map[string]bool{".chain": true, ".iteration": true, ".draw": true, ".log_weight": true}
	claim := func(name string) bool {
		cell, _ := safecsv.Cell(name)
		free := !taken[cell]
		taken[cell] = true
		return free
	}
	var unnamed []int // these columns choose last, so that they take no name that another has of its own
	names := f.names()
	for k, name := range names {
		isQuery := k >= f.parameters()
		if isQuery {
			if j := slices.Index(names[:f.parameters()], name); j >= 0 && slices.Equal(f.draws.all(j), f.draws.all(k)) {
				continue
			}
		}
		if _, isFormula := safecsv.Cell(name); isQuery && isFormula || !claim(name) {
			unnamed = append(unnamed, len(columns))
		}
		columns = append(columns, drawColumn{name, f.draws.all(k)})
	}
	for _, at := range unnamed {
		for named := false; !named; named = claim(columns[at].name) {
			columns[at].name = "(" + columns[at].name + ")"
		}
	}
	return columns
}
