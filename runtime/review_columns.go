package runtime

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
)

// isParent reports whether a variable is an input that some node has among its parents.
func (n *Network) isParent(variable int) bool {
	input := slices.Index(n.schema.inputs, variable)
	return input >= 0 && slices.ContainsFunc(n.graph.Nodes, func(node compiler.Node) bool { return hasInput(node, input) })
}

func hasInput(node compiler.Node, input int) bool {
	return slices.ContainsFunc(node.Terms, func(term compiler.Term) bool {
		return slices.ContainsFunc(term.Inputs, func(factor compiler.InputFactor) bool { return factor.Input == input })
	})
}

// missingCodes looks for numbers such as 9, 999 and -99 that stand apart at either end of a column.
func (r *reviewer) missingCodes() (warnings []advice.Remark) {
	for _, i := range r.schema.columns() {
		v, values := r.schema.variables[i], r.data.values[i]
		if v.Kind != realKind || v.Conversion == toDays || v.Epoch != 0 || v.role != "" && !r.isRead(i) {
			continue
		}
		codes, rest := findCodes(values, r.data.counts)
		if codes == nil {
			continue
		}
		var texts []string
		for _, code := range codes {
			texts = append(texts, table.FormatNumber(code))
		}
		rows := r.countWhere(values, func(value float64) bool { return slices.Contains(codes, value) })
		mend := "add"
		if v.needed && !dataOptions(r.graph.Program).DropIncomplete {
			mend = "add drop_incomplete = true to the data statement, and the line"
		}
		message := fmt.Sprintf("%s is %s in %s, far from its other values (%s to %s). If that is a code for no answer, it distorts the fit; %s",
			safetext.Quote(v.Name), strings.Join(texts, " or "), rowCount(rows), table.FormatNumber(rest.low), table.FormatNumber(rest.high), mend)
		warnings = append(warnings, warning("missing-code", []string{v.Name}, message, labelsLine("missing", v.Name, slices.Concat(v.options.Missing, texts)...)))
	}
	return warnings
}

// isRead reports whether a variable is a parent, or a let reads it.
func (n *Network) isRead(i int) bool {
	return n.isParent(i) || slices.ContainsFunc(n.schema.variables, func(v *variable) bool { return slices.Contains(v.reads, i) })
}

// looksLikeCode is true of the numbers that surveys use for "refused", "don't know" and the like: 7 to 9, 97 to 99,
// 9997 and 99.9, runs of one digit such as 77 and 888, their negatives, and -1.
func looksLikeCode(value float64) bool {
	digits := strings.Replace(table.FormatNumber(math.Abs(value)), ".", "", 1)
	lead, last := digits[:len(digits)-1], digits[len(digits)-1:]
	isWhole := value == math.Trunc(value)
	return value == -1 || last >= "7" && last <= "9" && (isWhole || math.Abs(value) > 99) && (strings.Trim(lead, "9") == "" || strings.Trim(lead, last) == "")
}

// An extent describes the values of a column.
type extent struct {
	low, high, sd float64
	distinct      int // up to a few
	whole         bool
}

const fewValues = 10

func extentOf(values, counts []float64, keep func(float64) bool) extent {
	e := extent{low: math.Inf(1), high: math.Inf(-1), whole: true}
	var seen []float64
	var total, mean, squares float64
	for row, value := range values {
		if math.IsNaN(value) || !keep(value) {
			continue
		}
		e.low, e.high, e.whole = min(e.low, value), max(e.high, value), e.whole && value == math.Trunc(value)
		if len(seen) < fewValues && !slices.Contains(seen, value) {
			seen = append(seen, value)
		}
		total += counts[row]
		step := value - mean
		mean += step * counts[row] / total
		squares += counts[row] * step * (value - mean)
	}
	e.distinct, e.sd = len(seen), math.Sqrt(squares/total)
	return e
}

// findCodes returns the likely codes of a column, and the extent of the rest.
func findCodes(values, counts []float64) (codes []float64, rest extent) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, value := range values {
		if value < low {
			low = value
		}
		if value > high {
			high = value
		}
	}
	if !(low < 0 && looksLikeCode(low)) && !(high > 0 && looksLikeCode(high)) {
		return nil, rest
	}
	// At each end, up to three values that look like codes are set aside, from the outside in.
	const mostCodes = 3
	var ends [2][]float64
	isAside := func(value float64) bool { return slices.Contains(ends[0], value) || slices.Contains(ends[1], value) }
	for side, sign := range []float64{-1, 1} {
		for range mostCodes {
			e := extentOf(values, counts, func(value float64) bool { return !isAside(value) })
			if end := []float64{e.low, e.high}[side]; e.distinct > 2 && end*sign > 0 && looksLikeCode(end) {
				ends[side] = append(ends[side], end)
			}
		}
	}
	// The innermost is put back until those that are left stand apart.
	for changed := true; changed; {
		changed, rest = false, extentOf(values, counts, func(value float64) bool { return !isAside(value) })
		for side := 0; side < len(ends) && !changed; side++ {
			if n := len(ends[side]); n > 0 && !standApart(ends[side], values, counts, rest) {
				ends[side], changed = ends[side][:n-1], true
			}
		}
	}
	codes = slices.Concat(ends[0], ends[1])
	slices.Sort(codes)
	return codes, rest
}

// standApart judges the candidates at one end, of which the last is the nearest to the rest.
func standApart(codes, values, counts []float64, rest extent) bool {
	rows := 0.0
	for row, value := range values {
		if slices.Contains(codes, value) {
			rows += counts[row]
		}
	}
	nearest, width := codes[len(codes)-1], rest.high-rest.low
	gap := max(nearest-rest.high, rest.low-nearest)
	switch isScale := rest.whole && width == float64(rest.distinct-1); {
	case nearest < 0 && rest.low >= 0 && rows >= 2 && gap >= 3:
		return true // the only negative values
	case math.Abs(codes[0]) < 9 || math.Abs(nearest) <= 9 && !isScale:
		return false // doses of 1, 3 and 9 are no codes
	case rows == 1:
		return gap >= 3*width
	}
	return gap >= width || rows >= 3 && rest.distinct == fewValues && gap >= 2*rest.sd && gap >= width/2
}

// numbersAsLabels looks for percentages, prices and dates that have become categories.
func (r *reviewer) numbersAsLabels() (warnings []advice.Remark) {
	program := r.graph.Program
	for _, i := range r.schema.inputs {
		v := r.schema.variables[r.schema.variables[i].origin]
		_, declared := program.Levels[v.role]
		// With two levels a category and a slope are the same model.
		if len(v.levels()) < 3 || v.declared != nil || declared {
			continue
		}
		if looks, ok := conversionFor(v.Labels); ok && (looks.isSure || len(v.Labels) >= fewValues) && r.isParent(i) {
			mend, lines := looks.mend(program, v)
			message := fmt.Sprintf("%s seems to hold %s, such as %s, but is read as a category with %d levels and no slope. If that is meant, declare its `levels`; %s",
				safetext.Quote(v.Name), looks.holds, table.Quote(v.Labels[0]), len(v.Labels), mend)
			warnings = append(warnings, warning("numbers-as-labels", []string{v.Name}, message, lines...))
		}
	}
	return warnings
}

// numericIDs looks for inputs that only number the rows. Whole numbers that hardly repeat may be a measurement, so the
// name must say so too, unless `input *` took a column that counts up by one.
func (r *reviewer) numericIDs() (warnings []advice.Remark) {
	const fewestRows, distinctShare = 10, 0.8
	program := r.graph.Program
	for _, i := range r.schema.inputs {
		v, values, words := r.schema.variables[i], r.data.values[i], wordsOf(r.schema.variables[i].Name)
		if v.let != nil || v.Kind != realKind || v.Epoch != 0 || len(values) < fewestRows || len(words) == 0 {
			continue
		}
		isID := slices.Contains(words, "id") || slices.Contains([]string{"index", "row", "seqn", "pid", "userid", "caseid", "patientid", "subject", "patient"}, strings.Join(words, ""))
		mayBeID := slices.Contains([]string{"number", "no", "nr", "num", "code", "key"}, words[len(words)-1])
		countsUp := !namesInput(program, v.Name) && len(values) == int(r.totals.Rows) && risesByOne(values)
		if !isID && !mayBeID && !countsUp || !r.isParent(i) {
			continue
		}
		distinct := slices.Compact(slices.Sorted(slices.Values(values)))
		whole := !slices.ContainsFunc(distinct, func(value float64) bool { return value != math.Trunc(value) })
		if whole && (countsUp || isID && len(distinct) >= fewestRows || float64(len(distinct)) >= distinctShare*float64(r.totals.Rows)) {
			mend, lines := leaveOut(program, v.Name)
			message := fmt.Sprintf("%s looks like an ID, with %d different whole numbers in %s, but is fitted as a measurement. If it is an ID, %s",
				safetext.Quote(v.Name), len(distinct), rowCount(r.totals.Rows), mend)
			warnings = append(warnings, warning("numeric-id", []string{v.Name}, message, lines...))
		}
	}
	return warnings
}

// risesByOne allows for a few rows that were removed.
func risesByOne(values []float64) bool {
	steps := 0
	for row := 1; row < len(values); row++ {
		if values[row] <= values[row-1] {
			return false
		}
		if values[row] == values[row-1]+1 {
			steps++
		}
	}
	return 2*steps > len(values)
}

// constantNodes looks for observed nodes that have only one value. No events in so many trials is a fair question for
// a node on its own, but leaves nothing to learn about an edge.
func (r *reviewer) constantNodes() (warnings []advice.Remark) {
	for i, node := range r.graph.Nodes {
		states := r.data.nodes[i]
		hasZero, hasOne := slices.Contains(states, 0), slices.Contains(states, 1)
		if hasZero == hasOne {
			continue
		}
		v, label := r.schema.variables[r.schema.nodes[i]], r.Labels(i)[0]
		if hasOne {
			label = r.Labels(i)[1]
		}
		message := fmt.Sprintf("%s is %s in every row that has a value, so its weights come from the prior, and not from any contrast in the data.",
			safetext.Quote(node.Name), table.Quote(label))
		mayBeTicks := hasOne && r.missing(i) > 0 && r.schema.variables[v.origin].let == nil && r.Labels(i)[0] != ""
		switch {
		case mayBeTicks:
			message += " If its empty cells mean 0, write"
			warnings = append(warnings, warning("constant-node", []string{node.Name}, message, labelsLine("levels", node.Name, "", label)))
		case r.totals.DroppedRows > 0:
			warnings = append(warnings, warningf("constant-node", []string{node.Name},
				"%s The %s that were dropped may hold its other value: leave out the inputs that cost them.", message, rowCount(r.totals.DroppedRows)))
		case len(node.Terms) > 1 || len(r.whole().families[i].Children) > 0:
			warnings = append(warnings, warning("constant-node", []string{node.Name}, message+" Check its column and its coding."))
		}
	}
	return warnings
}
