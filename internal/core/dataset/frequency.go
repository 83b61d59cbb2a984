package dataset

import (
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
)

// noteLostCounts speaks up where a frequency table seems to be read as a row for each case.
func (b *reading) noteLostCounts(header []string) {
	unused := slices.DeleteFunc(slices.Clone(header), func(name string) bool { return name == "" || b.columns[columnKey{name: name}] != nil })
	if b.nodesOptional || len(unused) == 0 || slices.ContainsFunc(b.schema.Variables, func(v *Variable) bool { return v.isCount }) || !listsPatterns(b.rows) {
		return
	}
	column, example := "one of the columns "+table.QuoteList(unused), "NAME"
	if len(unused) == 1 {
		column, example = table.Quote(unused[0]), lang.QuoteName(unused[0])
	}
	b.notef("", "each combination of values comes only once, as in a table of counts, but the rows are read as %d cases; "+
		"if %s holds counts, add count = %s to the data statement", len(b.rows.Counts), column, example)
}

// listsPatterns reports whether the rows hold most combinations of their columns' values, each exactly once.
// Rows of cases repeat long before they do that.
func listsPatterns(rows *table.Rows) bool {
	const mostRows = 4096
	n := len(rows.Counts)
	if n < 2 || n > mostRows || slices.Max(rows.Counts) > 1 {
		return false
	}
	combinations := 1
	for _, cells := range rows.Cells {
		values := map[uint64]bool{}
		for _, cell := range cells {
			values[math.Float64bits(cell)] = true
		}
		combinations *= len(values)
		if combinations >= 2*n || len(values) == n && n > 2 {
			return false
		}
	}
	return true
}

// warnOfWeights goes by the name of the count column, since whole weights look like any counts.
func (b *reading) warnOfWeights() {
	name := b.program.Data.Count.Value
	isWeight := func(word string) bool {
		return strings.HasPrefix(word, "wt") || slices.ContainsFunc([]string{"weight", "weights", "wt", "wgt", "wght", "gewicht", "poids", "peso"}, func(end string) bool { return strings.HasSuffix(word, end) })
	}
	if words := WordsOf(name); slices.ContainsFunc(words, isWeight) && !slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, "freq") }) {
		message := b.place.Errorf(0, name, "it is named like a weight, but is read as counts, which make %s. %s", RowCount(int64(vec.Sum(b.rows.Counts))), table.NotForWeights)
		b.warnings = append(b.warnings, advice.Remark{Code: "weights", Message: message.Error(), Names: []string{name}})
	}
}
