package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/spelling"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/lang"
)

// A gap is a column that the inputs need, and that some rows lack.
type gap struct {
	variable int
	rows     int64
	first    int // the first of them that is sure to need it, or None
}

// dropIncomplete drops the rows with a missing input if the model says so. Otherwise it drops those of them in which no
// node is known, since they say nothing, and refuses one that is sure to need the input.
func (b *reading) dropIncomplete() error {
	allowed, weights := b.program.Data.DropIncomplete, b.weights()
	var columns []int
	for _, i := range b.schema.Columns() {
		if b.schema.Variables[i].Needed && slices.ContainsFunc(b.cells(i), table.IsMissing) {
			columns = append(columns, i)
		}
	}
	if columns == nil {
		return nil
	}
	gaps, drop, neededIn, kept := make([]gap, len(columns)), make([]bool, len(weights)), b.surelyNeeded(), int64(0)
	for k, i := range columns {
		gaps[k] = gap{variable: i, first: model.None}
	}
	for row, count := range b.rows.Counts {
		var needed map[int]bool
		for k, i := range columns {
			if !table.IsMissing(b.cells(i)[row]) {
				continue
			}
			gaps[k].rows += int64(count)
			if drop[row] = allowed || weights[row] == 0; !drop[row] && needed == nil {
				needed, kept = neededIn(row), kept+int64(count)
			}
			if needed[i] && gaps[k].first == model.None {
				gaps[k].first = row
			}
		}
	}
	if costly := slices.DeleteFunc(slices.Clone(gaps), func(g gap) bool { return g.first == model.None }); len(costly) > 0 {
		return b.refuseGaps(costly, weights)
	}
	dropped := b.merge(drop)
	switch {
	case len(b.rows.Counts) == 0:
		return b.place.Errorf(0, "", "every row lacks an input, so drop_incomplete leaves no rows: %s; leave such columns out of the inputs", b.costs(gaps))
	case allowed:
		b.notef("", "dropped %s with a missing input: %s", RowCount(dropped), b.costs(gaps))
	case dropped > 0:
		b.notef("", "dropped %s with a missing input and no known node", RowCount(dropped))
	}
	if kept > 0 {
		b.notef("", "kept %s with a missing input that no node needs there", RowCount(kept))
	}
	return nil
}

// costs says how many rows lack each column, the costliest first.
func (b *reading) costs(gaps []gap) string {
	const most = 10
	slices.SortStableFunc(gaps, func(x, y gap) int { return cmp.Compare(y.rows, x.rows) })
	var parts []string
	for _, g := range gaps[:min(len(gaps), most)] {
		column := b.columns[b.schema.Variables[g.variable].key()]
		parts = append(parts, fmt.Sprintf("%s is missing in %d%s", safetext.Quote(column.Name), g.rows, markersOf(column)))
	}
	if len(gaps) > most {
		parts = append(parts, fmt.Sprintf("and %d more", len(gaps)-most))
	}
	return strings.Join(parts, ", ")
}

// writtenMarkers are the texts of a column's missing cells, apart from empty ones.
func writtenMarkers(column *table.Column) []string {
	return slices.DeleteFunc(slices.Clone(column.Markers), func(text string) bool { return text == "" })
}

func markersOf(column *table.Column) string {
	if markers := writtenMarkers(column); len(markers) > 0 {
		return " (cells with " + table.QuoteList(markers) + " count as missing)"
	}
	return ""
}

// refuseGaps describes the first missing input, and offers the way to keep its rows that suits the column.
func (b *reading) refuseGaps(gaps []gap, weights []float64) error {
	g := slices.MinFunc(gaps, func(x, y gap) int { return cmp.Compare(x.first, y.first) })
	v := b.schema.Variables[g.variable]
	column, line := b.columns[v.key()], int(b.rows.Lines[g.first])
	if why := b.reader.WhyEmpty(column, line); why != "" {
		return b.place.Errorf(line, column.Name, "%s", why)
	}
	censusOf := func(g gap) *census {
		v := b.schema.Variables[g.variable]
		return takeCensus(b.program, v, b.columns[v.key()], b.cells(g.variable), weights)
	}
	var binary []string
	for _, g := range gaps {
		if c := censusOf(g); c.couldBeNode() {
			binary = append(binary, c.variable.Name)
		}
	}
	c, markers, other := censusOf(g), writtenMarkers(column), ""
	labels, _ := c.levels(false)
	isListed := func(list []string) func(string) bool {
		return func(marker string) bool { return spelling.Match(list, marker) != model.None }
	}
	shared := slices.IndexFunc(markers, isListed(b.program.Data.Missing))
	switch {
	case shared >= 0:
		other = fmt.Sprintf("the markers of the data statement hold for every column, so if %s is a real value here, move it to a `missing` statement that names the others",
			table.Quote(markers[shared]))
	case v.Role == "" || v.Declared != nil:
	case v.isGroup && len(markers) == 0:
	case !v.isGroup && len(labels) == 1 && c.hasEmpty && !meansZero(labels[0]):
		other = tickHint(v.Role, labels[0])
	case slices.Contains(binary, v.Name):
		other = b.asNodes(binary)
	case c.words > 0 && c.words == len(c.values) && len(markers) > 0 && !slices.ContainsFunc(markers, isListed(v.Options.Missing)):
		other = keepMarkers(v.Role, labels, markers)
	}
	if other != "" {
		other = ". Or, " + other
	}
	noun := "input"
	if v.isGroup {
		noun = "group"
	}
	return b.place.Errorf(line, column.Name, "the value is missing%s, but the model needs this %s there; %s%s", markersOf(column), noun, wayToDrop(b.program), other)
}

func meansZero(label string) bool {
	state, ok := spelling.NodeState(label)
	return ok && state == 0
}

// keepMarkers tells how to make levels of texts such as NA. They go last, so that the reference is a true label.
func keepMarkers(name string, labels, markers []string) string {
	const mostLabels = 60
	for _, marker := range markers {
		if spelling.Match(labels, marker) == model.None {
			labels = append(labels, marker)
		}
	}
	hint := "if " + table.QuoteList(markers) + " should be a level like the others, "
	if len(labels) > mostLabels {
		return hint + "list them all in a `levels` statement"
	}
	return advice.Offer(hint+"add", restate.LabelsLine("levels", name, labels...))
}

// couldBeNode reports whether an input could be declared `observed` as it is, and keep the meaning of its weights.
func (c *census) couldBeNode() bool {
	v := c.variable
	_, hasOdd := c.find(notBinary)
	return v.Role == v.Name && !v.isGroup && v.Declared == nil && !v.fromData && !isReadByLet(c.program, v.Name) && !hasOdd && !c.has("-1") && len(c.values) > 1 && !c.program.Signed
}

// asNodes tells how to keep the rows that lack binary inputs. Each becomes a node with all the other inputs as
// parents: with fewer, what is summed out would be biased. And `*` no longer reaches it, so its children must name it.
func (b *reading) asNodes(names []string) string {
	moved, star := restate.Renaming{}, restate.Renaming{}
	for _, name := range names {
		moved[name] = ""
	}
	parents, hint := []string{"*"}, "to keep them, make the column a node that depends on the other inputs; "+restate.InPlace
	if len(names) == len(b.schema.Inputs)-len(b.schema.groups) {
		parents, star["*"], hint = nil, "", "to keep them, make the column a node: remove the `input` statement, and "+restate.InPlace
	}
	var lines []string
	if line, changed := moved.InputLine(b.program); changed && parents != nil {
		lines = append(lines, line)
	}
	for _, name := range names {
		lines, parents = append(lines, restate.NodeLine(model.NodeDecl{}, []string{name}, strings.Join(parents, ", "))), append(parents, lang.QuoteName(name))
	}
	restated := func(node model.NodeDecl) ([]string, bool) {
		parents, _ := star.Parents(node)
		hasStar := slices.ContainsFunc(node.Parents, func(p lang.Product) bool { return p.Factors[0].Wildcard })
		for _, name := range names {
			if hasStar && !slices.Contains(parents, lang.QuoteName(name)) {
				parents = append(parents, lang.QuoteName(name))
			}
		}
		return parents, hasStar
	}
	pairs := restate.PairLines(b.program, func(parents []lang.Product) ([]string, bool) { return restated(model.NodeDecl{Parents: parents}) })
	return advice.Offer(hint, slices.Concat(lines, restate.NodeLines(b.program, restated), pairs)...)
}
