package compiler

import "github.com/varmcmc/bn/internal/core/model"

// addConditions resolves what follows a node's `if`. Only the data can show whether an input is discrete.
func (x *expansion) addConditions(node int) {
	n, seen := &x.graph.Nodes[node], map[string]bool{}
	for _, written := range x.program.Nodes[node].Conditions {
		name := written.Name
		if !x.declares(name.Text) {
			x.undeclared(&x.report, name)
			x.open[node] = true
			continue
		}
		if !x.once(seen, name) {
			continue
		}
		value := x.parentValue(written)
		condition := model.Condition{Node: model.None, Input: model.None, State: int(value), Span: name.Span}
		if input, isInput := x.inputs[name.Text]; !isInput {
			condition.Node = x.nodes[name.Text]
		} else if condition.Input = input; x.graph.Inputs[input].Levels == nil && value != 0 && value != 1 && !x.undecided(input) {
			x.fail(written.Value.Span(), "%s is not a category, so a condition on it can only be 0 or 1", quote(name.Text)).
				hint("give it `levels`, or derive a 0/1 input with a `let`")
		}
		n.Conditions = append(n.Conditions, condition)
	}
}

// conditionValues returns the values that a node's conditions ask for.
func (s *scope) conditionValues(node int) parentValues {
	values := parentValues{}
	for _, c := range s.graph.Nodes[node].Conditions {
		values[s.graph.ConditionName(c)] = float64(c.State)
	}
	return values
}
