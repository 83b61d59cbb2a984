package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/internal/spelling"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/lang"
)

// This file refuses the columns that a census shows to be unusable, each with the likeliest fix.

// cellHint tells what to do about a cell of a column that cannot be read.
func cellHint(column, text string) string {
	switch {
	case strings.HasPrefix(text, "# "):
		return `leave such lines out with comment = "#" in the data statement`
	case isLimit(text):
		return "it is a limit, and marking it as missing would remove just the extreme values; write a number in its place, " +
			"such as half of a lower limit of detection"
	}
	return advice.Offer("fix the cell, or mark it as missing with", restate.LabelsLine("missing", column, text))
}

// isLimit is true of a censored number, such as <1.
func isLimit(text string) bool {
	rest := strings.TrimLeft(text, "<>≤≥= ")
	_, isNumber := table.Amount(rest)
	return isNumber && rest != text
}

// refuseNode never chooses an order for two labels, since only the user knows which is 1, and the wrong order
// turns every result over. For two codes it spells out what each order would mean.
func (c *census) refuseNode(odd entry, hasOdd bool) error {
	if !hasOdd { // then 0 and -1 stand together
		odd, _ = c.find(func(t entry) bool { return t.text == "-1" })
	}
	name := c.variable.Role
	form := "levels " + lang.QuoteName(name) + " = [<label of 0>, <label of 1>]"
	labels, _ := c.levels(false)
	switch {
	case odd.fault != "":
		return c.faultf(odd, "%s", odd.fault)
	case len(labels) == 1 && c.hasEmpty:
		return c.faultf(odd, "is not a usual spelling of 0 or 1; %s", tickHint(name, labels[0]))
	case len(labels) == 1:
		return c.faultf(odd, "is not a usual spelling of 0 or 1; give both labels, in the form %s", form)
	case len(labels) == 2 && c.words == 0:
		return c.faultf(odd, "leaves it unclear which value means yes; add %s if %s does, or %s if %s does",
			restate.LabelsLine("levels", name, labels...), labels[1], restate.LabelsLine("levels", name, labels[1], labels[0]), labels[0])
	case len(labels) == 2:
		return c.faultf(odd, "leaves it unclear which of %s and %s is 1; say so in the form %s", table.Quote(labels[0]), table.Quote(labels[1]), form)
	}
	stray, found := c.stray()
	problem := "is one of the values " + table.QuoteList(labels) + ", but a node without `levels` has only two; " + c.levelsHint()
	if !found || c.variable.Let != nil {
		return c.faultf(odd, "%smark those that mean no answer in a `missing` statement, and give the other two in the form %s, "+
			"or make a node from the column with a `let`%s", problem, form, c.trialsHint())
	}
	return c.faultf(stray, "%s%s", problem, cellHint(c.variable.Name, stray.text))
}

// levelsHint starts a node's remedies with the statement that would make levels of its values, unless they are too many.
// Only numbers show their order.
func (c *census) levelsHint() string {
	var line string
	name := c.variable.Role
	switch labels, _ := c.levelsBySize(); {
	case len(labels) > kind.MaxStates:
		return ""
	case len(c.values)-c.words > mostNumbers: // the census may lack some
		line = "levels " + lang.QuoteName(name) + " = *, or list them in an `ordered` statement"
	case c.words == 0:
		line = restate.LabelsLine("ordered", name, labels...) + ", or the same with `levels` if they have no order"
	default:
		line = restate.LabelsLine("levels", name, labels...) + ", or the same with `ordered` and the lowest first"
	}
	return "if each is a level, add " + line + "; otherwise "
}

// trialsHint continues the refusal of a node whose values could all be counts.
func (c *census) trialsHint() string {
	_, isOther := c.find(func(t entry) bool {
		value, ok := spelling.Number(t.text)
		return !ok || !model.IsCount(value)
	})
	if isOther {
		return ""
	}
	return ". If it counts successes, declare it as observed " + lang.QuoteName(c.variable.Role) + " of <trials>"
}

// stray finds the one value without which the column would be a node.
func (c *census) stray() (entry, bool) {
	const mostValues = 12
	if len(c.values) > mostValues {
		return entry{}, false
	}
	// Beside 1 and -1 it is never the 0 that strays.
	candidates := slices.DeleteFunc(slices.Clone(c.values), func(t entry) bool {
		rest := census{values: slices.DeleteFunc(slices.Clone(c.values), func(other entry) bool { return other.text == t.text })}
		_, isPair := spelling.NodePair(rest.texts()...)
		_, hasOdd := rest.find(notBinary)
		return t.text == "0" || !isPair && (hasOdd || rest.has("0") && rest.has("-1"))
	})
	if len(candidates) != 1 {
		return entry{}, false
	}
	return candidates[0], true
}

// tickHint is for a column that has one label and empty cells, as a check box is often exported.
func tickHint(name, label string) string {
	return advice.Offer("if an empty cell means 0 and "+table.Quote(label)+" means 1, add", restate.LabelsLine("levels", name, "", label))
}

// refuseLevels holds the labels of `levels name = *` to what its role allows.
func (c *census) refuseLevels(labels []string) error {
	switch {
	case c.variable.isNode && len(labels) < 2:
		return &rowError{row: -1, column: c.header, message: fmt.Sprintf("a node has two labels or more, but the column has %d (%s); list them in place of `*`",
			len(labels), table.QuoteList(labels))}
	case c.variable.isNode && len(labels) > kind.MaxStates:
		return &rowError{row: -1, column: c.header, message: fmt.Sprintf("a node may have at most %d levels, but the column has more (%s); join some of them, or make it an input",
			kind.MaxStates, table.QuoteList(labels))}
	case len(labels) > mostLevels:
		return &rowError{row: -1, column: c.header, message: fmt.Sprintf("it has over %d different values, which is too many for a category; remove its `levels`", mostLevels)}
	}
	return nil
}

// refuseNumbers keeps a column of numbers with some words in it from becoming a category.
func (c *census) refuseNumbers() error {
	numbers, plainWords := len(c.values)-c.words, 0
	var words []string
	for _, t := range c.values {
		if t.isWord {
			words = append(words, t.text)
		}
		if t.isWord && t.fault == "" {
			plainWords++
		}
	}
	if faulty, ok := c.find(func(t entry) bool { return t.fault != "" }); ok && plainWords <= len(c.values)-plainWords {
		return c.faultf(faulty, "%s", faulty.fault)
	}
	if numbers == 0 || c.words > numbers && c.wordRows > c.numberRows {
		return nil
	}
	stray, ok := c.find(func(t entry) bool { return t.isWord && notBinary(t) })
	if !ok {
		stray, _ = c.find(func(t entry) bool { return t.isWord })
	}
	fix := cellHint(c.variable.Name, stray.text)
	if looks, ok := ConversionFor(words); ok && looks.IsSure && len(looks.strays) == 0 {
		fix = looks.hint(c.program, c.variable)
	} else if role := c.variable.Role; numbers < mostNumbers && role != "" && !isLimit(stray.text) {
		fix = "if the column is a category, add levels " + lang.QuoteName(role) + " = *; otherwise " + fix
	}
	return c.faultf(stray, "is not a number, though other cells of the column are; %s", fix)
}

func (c *census) refuseID(labels []string) error {
	const fewest, share = 5, 0.8
	if len(labels) < fewest || float64(len(labels)) < share*c.weight {
		return nil
	}
	problem := fmt.Sprintf("is one of %d different labels in %.0f rows", len(labels), c.weight)
	if looks, ok := ConversionFor(labels); ok {
		return c.faultf(c.values[0], "%s; %s", problem, looks.hint(c.program, c.variable))
	}
	fix, lines := restate.LeaveOut(c.program, c.variable.Role)
	return c.faultf(c.values[0], "%s, so the column looks like an ID; if it is a category, declare its `levels`; if rows with the same label belong together, declare it with `group`; otherwise %s", problem, advice.Offer(fix, lines...))
}
