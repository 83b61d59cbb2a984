package bn

import (
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/grid"
	"github.com/varmcmc/bn/internal/safetext"
)

// withInterval gives a probability's mean and 95% interval, with more than three decimals only if the interval needs them.
func (e Estimate) withInterval() string {
	if math.IsNaN(e.Mean) {
		return grid.Missing
	}
	decimals := 3
	if width := e.Upper - e.Lower; width > 1e-12 {
		decimals = min(max(decimals, int(math.Ceil(-math.Log10(width/5)))), 6)
	}
	return grid.Fixed(e.Mean, decimals) + " (" + grid.Fixed(e.Lower, decimals) + " to " + grid.Fixed(e.Upper, decimals) + ")"
}

// children groups the responses by their node.
func (t ClassTable) children() (children [][]ClassResponse) {
	for i, response := range t.Responses {
		if i == 0 || response.Node != t.Responses[i-1].Node {
			children = append(children, nil)
		}
		children[len(children)-1] = append(children[len(children)-1], response)
	}
	return children
}

// text is empty if every part was left out.
func (t ClassTable) text() string {
	children := t.children()
	switch {
	case len(t.Shares)+len(children) == 0:
		return ""
	case len(t.Labels) == 2 && !slices.ContainsFunc(children, func(levels []ClassResponse) bool { return len(levels) > 2 }):
		return t.accuracyText(children)
	}
	return t.responsesText(children)
}

// accuracyText is for a binary node with binary children.
func (t ClassTable) accuracyText(children [][]ClassResponse) string {
	var rows [][]string
	if len(t.Shares) > 0 {
		rows = [][]string{{"class", "prevalence", ""}, {t.Node + " = " + shownLabel(t.Labels[1]), t.Shares[1].withInterval(), ""}}
	}
	headers := map[int]bool{0: true, len(rows): true}
	if len(children) > 0 {
		rows = append(rows, []string{"test", "sensitivity", "specificity"})
	}
	for _, levels := range children {
		rows = append(rows, []string{levels[1].Node + " = " + shownLabel(levels[1].Label), levels[1].ByClass[1].withInterval(), levels[0].ByClass[0].withInterval()})
	}
	return grid.Wrap("", "Classes of "+t.Node+", with its children as tests of it, and 95% intervals.") + grid.Table(rows, headers)
}

// responsesText has a column for each class, and as many tables as those need. A binary child has only the row of its 1.
func (t ClassTable) responsesText(children [][]ClassResponse) string {
	const classesAcross, labelWidth = 3, 22
	rows := [][]string{{t.Node}}
	for _, label := range t.Labels {
		rows[0] = append(rows[0], safetext.Clip(shownLabel(label), labelWidth))
	}
	add := func(name string, estimates []Estimate) {
		row := []string{name}
		for _, e := range estimates {
			row = append(row, e.withInterval())
		}
		rows = append(rows, row)
	}
	if len(t.Shares) > 0 {
		add("share", t.Shares)
	}
	for _, levels := range children {
		if len(levels) == 2 {
			levels = levels[1:]
		}
		for _, level := range levels {
			add(level.Node+" = "+shownLabel(level.Label), level.ByClass)
		}
	}
	var tables []string
	for first := 1; first <= len(t.Labels); first += classesAcross {
		var part [][]string
		for _, row := range rows {
			part = append(part, slices.Concat(row[:1], row[first:min(first+classesAcross, len(row))]))
		}
		tables = append(tables, grid.Table(part, map[int]bool{0: true}))
	}
	return grid.Wrap("", "Classes of "+t.Node+": the share of each, and the probabilities within it, with 95% intervals.") + strings.Join(tables, "\n")
}
