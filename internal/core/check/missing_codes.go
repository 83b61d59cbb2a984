package check

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/internal/vec"
)

// missingCodes looks for numbers such as 9, 999 and -99 that stand apart at either end of a column.
func (r *reviewer) missingCodes() (warnings []advice.Remark) {
	for _, i := range r.Schema.Columns() {
		v, values := r.Schema.Variables[i], r.Frame.Values[i]
		if v.Kind != dataset.Real || r.holdsSuccesses(v.Name) || v.Conversion == dataset.ToDays || v.Epoch != 0 {
			continue
		}
		codes, rest := findCodes(values, r.timesAnswered(values))
		isTrials := slices.Contains(model.Texts(r.Graph.Program.TrialColumns()), v.Name)
		if codes == nil || v.Role != "" && !r.isRead(i) && !isTrials {
			continue
		}
		var texts []string
		for _, code := range codes {
			texts = append(texts, table.FormatNumber(code))
		}
		rows := r.CountWhere(values, func(value float64) bool { return slices.Contains(codes, value) })
		fix, lines := "add", []string{restate.LabelsLine("missing", v.Name, slices.Concat(v.Options.Missing, texts)...)}
		if isTrials {
			fix, lines = "leave those cells and their successes empty.", nil
		} else if v.Needed && !r.Graph.Program.Data.DropIncomplete {
			fix = "add drop_incomplete = true to the data statement, and the line"
		}
		message := fmt.Sprintf("%s is %s in %s, far from its other values (%s to %s). If that is a code for no answer, it distorts the fit; %s",
			safetext.Quote(v.Name), strings.Join(texts, " or "), dataset.RowCount(rows), table.FormatNumber(rest.low), table.FormatNumber(rest.high), fix)
		warnings = append(warnings, warning("missing-code", []string{v.Name}, message, lines...))
	}
	return warnings
}

// timesAnswered returns how many answers each row's value stands for. A column that is constant within each group, such as a
// patient's age over several visits, has one answer for the group. Only the group's first row then counts.
func (r *reviewer) timesAnswered(values []float64) []float64 {
	fewest := r.Frame.Counts
	for g := range r.Graph.Groupings {
		if counts, ok := r.oncePerGroup(values, &r.Graph.Groupings[g]); ok && vec.Sum(counts) < vec.Sum(fewest) {
			fewest = counts
		}
	}
	return fewest
}

// oncePerGroup reports false if some group has two different values.
func (r *reviewer) oncePerGroup(values []float64, by *model.Grouping) (counts []float64, ok bool) {
	counts, ofGroup := slices.Clone(r.Frame.Counts), map[int]float64{}
	for row, value := range values {
		group := r.Frame.Group(by, row)
		if group == model.None || math.IsNaN(value) {
			continue
		}
		switch first, seen := ofGroup[group]; {
		case !seen:
			ofGroup[group], counts[row] = value, 1
		case value == first:
			counts[row] = 0
		default:
			return nil, false
		}
	}
	return counts, true
}

// isRead reports whether a variable is a parent, or a let reads it.
func (r *reviewer) isRead(i int) bool {
	return r.isParent(i) || slices.ContainsFunc(r.Schema.Variables, func(v *dataset.Variable) bool { return slices.Contains(v.Reads, i) })
}

// looksLikeCode is true of the numbers that surveys use for "refused", "don't know" and the like: 7 to 9, 95 to 99,
// 9997 and 99.9, runs of one digit such as 66 and 888, their negatives, and -1 to -9.
func looksLikeCode(value float64) bool {
	digits := strings.Replace(table.FormatNumber(math.Abs(value)), ".", "", 1)
	lead, last := digits[:len(digits)-1], digits[len(digits)-1:]
	if lead == "" {
		return value < 0 || value >= 7
	}
	return last >= "5" && (value == math.Trunc(value) || math.Abs(value) > 99) && (strings.Trim(lead, "9") == "" || strings.Trim(lead, last) == "")
}

// An extent describes the values of a column.
type extent struct {
	low, high, mean, sd float64
	distinct            int // up to a few
	whole               bool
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
	e.distinct, e.mean, e.sd = len(seen), mean, math.Sqrt(squares/total)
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
	// At each end, a few values that look like codes are set aside, from the outside in.
	const mostCodes = 6
	var ends [2][]float64
	isAside := func(value float64) bool { return slices.Contains(ends[0], value) || slices.Contains(ends[1], value) }
	for side, sign := range []float64{-1, 1} {
		for range mostCodes {
			e := extentOf(values, counts, func(value float64) bool { return !isAside(value) })
			end := []float64{e.low, e.high}[side]
			if e.distinct <= 2 || end*sign <= 0 || !looksLikeCode(end) {
				break
			}
			ends[side] = append(ends[side], end)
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
	rowsWith := func(wanted ...float64) (rows float64) {
		for row, value := range values {
			if slices.Contains(wanted, value) {
				rows += counts[row]
			}
		}
		return rows
	}
	nearest, rows, width := codes[len(codes)-1], rowsWith(codes...), rest.high-rest.low
	gap := max(nearest-rest.high, rest.low-nearest)
	switch isScale := rest.whole && width == float64(rest.distinct-1); {
	case nearest < 0 && rest.low >= 0 && rows >= 2 && gap >= 3:
		return true // the only negative values
	case nearest < 0 && rest.low >= 0 && rest.distinct == fewValues && rowsWith(nearest) > 2*rowsWith(rest.low)+3:
		return true // and too many for the end of a tail
	case math.Abs(codes[0]) < 8 || math.Abs(nearest) <= 9 && !isScale:
		return false // doses of 1, 3 and 9 are no codes, and nor are days 0, 1, 2 and 7
	case rows == 1:
		return gap >= 3*width
	case isScale && nearest > 0 && gap >= 2 && rowsWith(nearest) >= 5:
		return true // answers from 1 to 5, and then 7 and 9
	}
	return gap >= width || rows >= 3 && rest.distinct == fewValues && gap >= 2*rest.sd && gap >= width/2
}

// holdsSuccesses reports whether a column does. A code among them is more than the trials, and was refused.
func (r *reviewer) holdsSuccesses(name string) bool {
	return slices.ContainsFunc(r.Graph.Nodes, func(node model.Node) bool { return node.Trials != nil && node.Name == name })
}
