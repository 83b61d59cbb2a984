package page

import (
	"slices"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/report"
)

// classes gives a hidden node's table, unless all of it was left out. The binary children of a binary node have one of their own, as tests.
func classes(t bn.ClassTable) (tables []report.Classes) {
	whole := report.Classes{Node: t.Node, Columns: t.Labels}
	if len(t.Shares) > 0 {
		whole.Rows = append(whole.Rows, classRow("share", t.Shares...))
	}
	tests := report.Classes{Node: "as a test of " + t.Node + " = " + t.Labels[1], Columns: []string{"sensitivity", "specificity"}}
	for rest := t.Responses; len(rest) > 0; {
		size := slices.IndexFunc(rest, func(r bn.ClassResponse) bool { return r.Node != rest[0].Node })
		if size < 0 {
			size = len(rest)
		}
		levels := rest[:size]
		if rest = rest[size:]; size == 2 && len(t.Labels) == 2 {
			tests.Rows = append(tests.Rows, classRow(levels[1].Node+" = "+levels[1].Label, levels[1].ByClass[1], levels[0].ByClass[0]))
			continue
		} else if size == 2 {
			levels = levels[1:]
		}
		for _, level := range levels {
			whole.Rows = append(whole.Rows, classRow(level.Node+" = "+level.Label, level.ByClass...))
		}
	}
	if len(t.Labels) == 2 && len(t.Shares) > 0 && len(whole.Rows) == 1 {
		whole.Columns, whole.Rows = t.Labels[1:], []report.ClassRow{classRow("prevalence", t.Shares[1])}
	}
	return slices.DeleteFunc([]report.Classes{whole, tests}, func(table report.Classes) bool { return table.Rows == nil })
}

func classRow(name string, estimates ...bn.Estimate) report.ClassRow {
	row := report.ClassRow{Name: name}
	for _, e := range estimates {
		row.Cells = append(row.Cells, summaryOf(e))
	}
	return row
}
