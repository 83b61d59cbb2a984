package check

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
)

// isParent reports whether a variable is an input that some node has among its parents.
func (r *reviewer) isParent(variable int) bool {
	input := slices.Index(r.Schema.Inputs, variable)
	return input >= 0 && slices.ContainsFunc(r.Graph.Nodes, func(node model.Node) bool { return hasInput(node, input) })
}

func hasInput(node model.Node, input int) bool {
	return slices.ContainsFunc(node.AllTerms(), func(term model.Term) bool {
		return slices.ContainsFunc(term.Inputs, func(factor model.InputFactor) bool { return factor.Input == input })
	})
}

// numbersAsLabels looks for percentages, prices and dates that have become categories.
func (r *reviewer) numbersAsLabels() (warnings []advice.Remark) {
	program := r.Graph.Program
	for _, i := range r.Schema.Inputs {
		v := r.Schema.Variables[r.Schema.Variables[i].Origin]
		_, declared := program.Levels[v.Role]
		// With two levels a category and a slope are the same model.
		if v.Kind != dataset.Category || len(v.Labels) < 3 || v.Declared != nil || declared {
			continue
		}
		if looks, ok := dataset.ConversionFor(v.Labels); ok && (looks.IsSure || len(v.Labels) >= fewValues) && r.isParent(i) {
			fix, lines := looks.Advice(program, v)
			message := fmt.Sprintf("%s seems to hold %s, such as %s, but is read as a category with %d levels and no slope. %sIf the category is meant, declare its `levels`; %s",
				safetext.Quote(v.Name), looks.Holds, table.Quote(v.Labels[len(v.Labels)/2]), len(v.Labels), r.renamingCaveat(v.Name), fix)
			warnings = append(warnings, warning("numbers-as-labels", []string{v.Name}, message, lines...))
		}
	}
	return warnings
}

var (
	idNames   = strings.Fields("index row seqn mrn eid pid uid userid caseid patientid subjectid subjid usubjid studyid recordid subject patient participant respondent")
	timeWords = strings.Fields("year years yr month week day days date time t age wave period")
)

// numericIDs looks for inputs that only number the rows. Whole numbers that hardly repeat may be a measurement, so the
// name must say so too, unless `input *` took a column that counts up by one.
func (r *reviewer) numericIDs() (warnings []advice.Remark) {
	const fewestRows, distinctShare = 10, 0.8
	program := r.Graph.Program
	for _, i := range r.Schema.Inputs {
		v, values, words := r.Schema.Variables[i], r.Frame.Values[i], dataset.WordsOf(r.Schema.Variables[i].Name)
		if v.Let != nil || v.Kind != dataset.Real || v.Epoch != 0 || len(values) < fewestRows || len(words) == 0 {
			continue
		}
		isID := slices.Contains(words, "id") || slices.Contains(idNames, strings.Join(words, ""))
		mayBeID := slices.Contains([]string{"number", "no", "nr", "num", "code", "key"}, words[len(words)-1])
		countsUp := !restate.NamesInput(program, v.Name) && len(values) == int(r.Totals.Rows) && !slices.Contains(timeWords, words[0]) && risesByOne(values)
		if !isID && !mayBeID && !countsUp || !r.isParent(i) {
			continue
		}
		distinct := slices.Compact(slices.Sorted(slices.Values(values)))
		whole := !slices.ContainsFunc(distinct, func(value float64) bool { return value != math.Trunc(value) })
		if whole && (countsUp || isID && len(distinct) >= fewestRows || float64(len(distinct)) >= distinctShare*float64(r.Totals.Rows)) {
			fix, lines := restate.LeaveOut(program, v.Name)
			message := fmt.Sprintf("%s looks like an ID, with %d different whole numbers in %s, but is fitted as a measurement. "+
				"If rows with the same one belong together, declare it with `group`. If it only tells rows apart, %s",
				safetext.Quote(v.Name), len(distinct), dataset.RowCount(r.Totals.Rows), fix)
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
	for i, node := range r.Graph.Nodes {
		state, isConstant := r.onlyState(i)
		if !isConstant {
			continue
		}
		isTick := state == 1 && node.Kind.States() == 2
		// Children inform a node that is mostly unknown, such as a gold standard of a few rows. Many 1s may be ticks.
		const fewKnown = 0.1
		missing, children := r.Missing(i), len(r.Children(i))
		if children > 1 && missing > 0 && (!isTick || float64(r.Totals.Rows-missing) <= fewKnown*float64(r.Totals.Rows)) {
			continue
		}
		v, label := r.Schema.Variables[r.Schema.Nodes[i]], r.Labels(i)[state]
		message := fmt.Sprintf("%s is %s in every row that has a value, so its weights come from the prior, and not from any contrast in the data.",
			safetext.Quote(node.Name), table.Quote(label))
		mayBeTicks := isTick && r.Schema.Variables[v.Origin].HasEmpty && r.Labels(i)[0] != ""
		switch {
		case mayBeTicks:
			message += " If its empty cells mean 0, write"
			warnings = append(warnings, warning("constant-node", []string{node.Name}, message, restate.LabelsLine("levels", node.Name, "", label)))
		case r.Totals.DroppedRows > 0:
			message += " The " + dataset.RowCount(r.Totals.DroppedRows) + " that were dropped may hold its other value: leave out the inputs that cost them."
			warnings = append(warnings, warning("constant-node", []string{node.Name}, message))
		case len(node.AllTerms()) > 1 || children > 0:
			warnings = append(warnings, warning("constant-node", []string{node.Name}, message+" Check its column and its coding."))
		}
	}
	return warnings
}

// onlyState returns the state that all the known values of a node are in, if there is one.
func (r *reviewer) onlyState(node int) (only kind.State, found bool) {
	for row, state := range r.Frame.States[node] {
		if state == kind.Unknown {
			continue
		}
		if trials, successes := r.Frame.Outcome(node, row); found && state != only || successes > 0 && successes < trials {
			return 0, false
		}
		only, found = state, true
	}
	return only, found
}
