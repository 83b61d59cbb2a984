package dataset

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
)

// An input may be missing in a row where no node needs it. A node needs its inputs if it matters, that is if it or a
// descendant is known, and if its conditions may hold. This file finds the rows that break that rule.

// A Need is an input that is missing in a row where a node needs it.
type Need struct{ Node, Input int }

// Unmet returns a need in a row of a frame, given the states of all the nodes. Nodes that cut marks are set by do(), and
// need nothing. cut may be nil.
func (d *Dataset) Unmet(f *Frame, row int, states []kind.State, cut []bool) (need Need, found bool) {
	if !slices.ContainsFunc(f.Inputs, func(column []float64) bool { return math.IsNaN(column[row]) }) {
		return Need{}, false
	}
	matters := make([]bool, len(states))
	for _, i := range slices.Backward(d.Graph.Order) {
		if cut != nil && cut[i] || states[i] == kind.Unknown && !matters[i] {
			continue
		}
		node := &d.Graph.Nodes[i]
		for _, parent := range node.Parents {
			matters[parent] = true
		}
		if input, lacks := f.LacksInputOf(node, row); lacks && !f.Fails(node.Conditions, states, row) {
			return Need{i, input}, true
		}
	}
	return Need{}, false
}

// LacksInputOf returns an input or a group of a node's conditions or terms that is missing in a row.
func (f *Frame) LacksInputOf(node *model.Node, row int) (input int, lacks bool) {
	for _, c := range node.Conditions {
		if c.Input != model.None && math.IsNaN(f.Inputs[c.Input][row]) {
			return c.Input, true
		}
	}
	for _, t := range node.GroupTerms {
		for _, group := range t.Groups {
			if math.IsNaN(f.Inputs[group][row]) {
				return group, true
			}
		}
	}
	for _, term := range node.AllTerms() {
		for _, factor := range term.Inputs {
			if math.IsNaN(f.Inputs[factor.Input][row]) {
				return factor.Input, true
			}
		}
	}
	return model.None, false
}

// Excusing returns the nodes whose values switch the needing node off in some row of the table that lacks the input.
func (d *Dataset) Excusing(need Need) (nodes []int) {
	for _, c := range d.Graph.Nodes[need.Node].Conditions {
		for row := 0; c.Node != model.None && row < d.Frame.Rows(); row++ {
			if state := d.Frame.State(c.Node, row); math.IsNaN(d.Frame.Inputs[need.Input][row]) && state != kind.Unknown && int(state) != c.State {
				nodes = append(nodes, c.Node)
				break
			}
		}
	}
	return nodes
}

// checkNeeds sets HasGaps, and returns a [*rowError] for the first row with a need.
func (d *Dataset) checkNeeds() error {
	d.HasGaps = slices.ContainsFunc(d.Frame.Inputs, func(column []float64) bool { return slices.ContainsFunc(column, math.IsNaN) })
	states := make([]kind.State, len(d.Graph.Nodes))
	for row := 0; d.HasGaps && row < d.Frame.Rows(); row++ {
		d.Frame.Read(states, row)
		if need, found := d.Unmet(d.Frame, row, states, nil); found {
			return d.refuse(need, d.Frame, row, "fill it in, or "+wayToDrop(d.Graph.Program))
		}
	}
	return nil
}

// wayToDrop tells how to leave out a row that lacks an input. Under a condition, many more rows may lack one rightly.
func wayToDrop(program *model.Program) string {
	if program.HasConditions() {
		return "leave the line out with `skip` in the data statement; drop_incomplete = true would drop every row with a missing input, " +
			"even where an `if` makes that input needless"
	}
	return "add drop_incomplete = true to the data statement to drop such rows"
}

// refuse names the column of the table, which may be one behind a let.
func (d *Dataset) refuse(need Need, f *Frame, row int, fix string) error {
	sources := d.Input(need.Input).sources
	missing := sources[slices.IndexFunc(sources, func(source int) bool { return math.IsNaN(f.Values[source][row]) })]
	return &rowError{row: row, column: d.Schema.Variables[missing].Name, message: "the value is missing, but " + safetext.Quote(d.Graph.Nodes[need.Node].Name) + " needs it in this row; " + fix}
}

// surelyNeeded returns a function that tells which columns a row of the table needs whatever its values are. It is for
// the table as it was read, when the error can still describe the cells. It passes over the nodes that have conditions.
func (b *reading) surelyNeeded() func(row int) map[int]bool {
	nodes, s := b.program.Nodes, b.schema
	index := map[string]int{}
	for i, node := range nodes {
		index[node.Name] = i
	}
	return func(row int) map[int]bool {
		needed, visited := map[int]bool{}, make([]bool, len(nodes))
		var visit func(node int)
		need := func(variable int) {
			for _, source := range s.Variables[variable].sources {
				needed[source] = true
			}
		}
		visit = func(node int) {
			if visited[node] || nodes[node].Conditions != nil {
				return
			}
			visited[node] = true
			for _, t := range nodes[node].GroupTerms {
				for _, name := range t.Groups {
					need(s.groups[name.Text])
				}
			}
			for _, use := range nodes[node].Uses() {
				if parent, isNode := index[use.Text]; isNode && !use.Wildcard {
					visit(parent)
				} else if use.Wildcard {
					for _, input := range s.Inputs[:len(s.Inputs)-len(s.groups)] {
						need(input)
					}
				} else if input, ok := s.byName[use.Text]; ok {
					need(input)
				}
			}
		}
		for node, variable := range s.Nodes {
			// A column that the table lacks is one to be simulated, in every row.
			isMissing := func(source int) bool { return b.cells(source) != nil && table.IsMissing(b.cells(source)[row]) }
			if variable != model.None && !slices.ContainsFunc(s.Variables[variable].sources, isMissing) {
				visit(node)
			}
		}
		return needed
	}
}
