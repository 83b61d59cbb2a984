package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/lang"
)

// This file finds the slopes of groups that seldom mean what their writer thinks.

// farSDs is how many sds from 0 an input's mean may lie, for groups that have both an intercept and a slope on it. The intercepts
// are the effects where the input is 0, so they must vary that many times as much as the slopes make the groups differ. Neither the
// default prior nor independent effects allow for that, and both shrink the slopes instead.
const farSDs = 3

// eachSlope visits the slopes that are on a single input. hasIntercept says whether the same groups have effects on the bias.
func (r *reviewer) eachSlope(visit func(node model.Node, t model.GroupTerm, slope model.Varying, hasIntercept bool)) {
	for _, node := range r.Graph.Nodes {
		for _, t := range node.GroupTerms {
			hasIntercept := slices.ContainsFunc(node.GroupTerms, func(other model.GroupTerm) bool {
				return other.Grouping == t.Grouping && other.Varying[0].IsBias()
			})
			for _, v := range t.Varying {
				if len(v.Inputs) == 1 && len(v.Nodes) == 0 {
					visit(node, t, v, hasIntercept)
				}
			}
		}
	}
}

// uncentredSlopes offers to centre the inputs of such slopes, in one warning for all nodes.
func (r *reviewer) uncentredSlopes() []advice.Remark {
	var names, inputs, lines []string
	renamed := restate.Renaming{}
	r.eachSlope(func(_ model.Node, _ model.GroupTerm, slope model.Varying, hasIntercept bool) {
		i, name := r.Schema.Inputs[slope.Inputs[0].Input], r.Input(slope.Inputs[0].Input).Name
		if !hasIntercept || r.Schema.Variables[i].Kind != dataset.Real {
			return
		}
		if e := extentOf(r.Frame.Values[i], r.Frame.Counts, func(float64) bool { return true }); !(math.Abs(e.mean) > farSDs*e.sd) {
			return
		}
		if names = append(names, slope.Name); renamed[name] == "" {
			renamed[name] = restate.UnusedName(r.Graph.Program, name+"_c")
			inputs, lines = append(inputs, name), append(lines, "let "+lang.QuoteName(renamed[name])+" = center("+lang.QuoteName(name)+")")
		}
	})
	if names == nil {
		return nil
	}
	message := fmt.Sprintf("The groups' effects on the bias are those at a value of 0 for %s, which lies far from the data. That can hold %s near 0, "+
		"and make the intervals of the weights far too narrow. %sTo center() them, %s", safetext.List(inputs), safetext.List(names), r.renamingCaveat(inputs...), restate.InPlace)
	return []advice.Remark{warning("uncentred-slope", names, message, append(lines, renamed.Lines(r.Graph.Program)...)...)}
}

// slopesWithoutReference looks for (0 + category | g). R then gives every level an effect, but here the reference level has none.
func (r *reviewer) slopesWithoutReference() (warnings []advice.Remark) {
	r.eachSlope(func(node model.Node, t model.GroupTerm, slope model.Varying, hasIntercept bool) {
		factor := slope.Inputs[0]
		input, group := r.Input(factor.Input), r.Graph.Groupings[t.Grouping].Name
		if hasIntercept || len(input.Labels) < 2 || factor.Level > 1 || slope.Predictor > 0 {
			return
		}
		warnings = append(warnings, warning("no-slope", []string{slope.Name}, fmt.Sprintf("In %s, the groups of %s have no effect where %s is %s, unlike in R. "+
			"To let them differ at every level, take the 0 out of that bracket.", safetext.Quote(node.Name), safetext.Quote(group), safetext.Quote(input.Name), table.Quote(input.Labels[0]))))
	})
	return warnings
}
