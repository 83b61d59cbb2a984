package check

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
)

// An sd of group effects is learnt from how alike the values within a group are, against those of other groups. This file finds
// the designs that leave nothing to compare, which needs no fit.

// weakSDs looks for effects of which each group has at most one value of the node, of which one group has them all, or
// that another term repeats.
func (r *reviewer) weakSDs() (warnings []advice.Remark) {
	for i, node := range r.Graph.Nodes {
		for at, t := range node.GroupTerms {
			for k, v := range t.Varying {
				if v.IsFixed() || r.tied[v.Parameter] {
					continue
				}
				by := &r.Graph.Groupings[t.Grouping]
				why := whyUninformed(r.valuesByGroup(i, by, &t.Varying[k].Term), by.Name, node.Name)
				if why = cmp.Or(why, r.whyRepeated(v, t.Grouping, node.GroupTerms[:at])); why != "" {
					warnings = append(warnings, warning("weak-sd", []string{v.Name}, fmt.Sprintf("The data cannot inform %s: %s "+
						"Remove these effects, or give the sd a prior that says what you know.", safetext.Quote(v.Name), why)))
				}
			}
		}
	}
	return warnings
}

// whyRepeated looks among some terms for the same effects, of a grouping that divides the rows in the same way.
func (r *reviewer) whyRepeated(v model.Varying, grouping int, earlier []model.GroupTerm) string {
	for _, t := range earlier {
		for _, other := range t.Varying {
			if !other.IsFixed() && other.Predictor == v.Predictor && r.productKey(other.Term) == r.productKey(v.Term) && r.IsNested(grouping, t.Grouping) && r.IsNested(t.Grouping, grouping) {
				return fmt.Sprintf("its groups are those of %s, so only the sum of the two variances shows. In a/b, the larger groups come first.", safetext.Quote(other.Name))
			}
		}
	}
	return ""
}

func whyUninformed(values []float64, grouping, node string) string {
	values = slices.DeleteFunc(values, func(count float64) bool { return count == 0 })
	switch {
	case len(values) < 2:
		return fmt.Sprintf("fewer than two groups of %s have rows that bear on it, so it stays much as its prior has it.", safetext.Quote(grouping))
	case slices.Max(values) < 2:
		return fmt.Sprintf("no group of %s has more than one value of %s. A larger sd then looks just like larger weights, so both rest on its prior.",
			safetext.Quote(grouping), safetext.Quote(node))
	}
	return ""
}

// valuesByGroup counts each group's values of a node, or trials, in the rows where the data bear on it and a term can be other than 0.
func (r *reviewer) valuesByGroup(node int, by *model.Grouping, term *model.Term) []float64 {
	values, rows := make([]float64, by.Size), r.rowsOf(node)
	for i, row := range rows.Rows {
		count := rows.Counts[i]
		switch row := int(row); {
		case r.Frame.Product(term.Inputs, row) == 0:
			continue
		case r.Frame.State(node, row) >= 0:
			trials, _ := r.Frame.Outcome(node, row)
			count *= trials
		case len(r.Children(node)) == 0 || !r.Frame.Observes(row):
			continue
		}
		values[r.Frame.Group(by, int(row))] += count
	}
	return values
}

// takeSDs divides the names of some parameters into those that are no sd of group effects, and those that are.
func (f Fit) takeSDs(names []string) (others, sds []string) {
	isSD := map[string]bool{}
	for _, node := range f.Graph.Nodes {
		for _, sd := range node.AllTerms()[len(node.Terms):] {
			isSD[sd.Name] = true
		}
	}
	for _, name := range names {
		if isSD[name] {
			sds = append(sds, name)
		} else {
			others = append(others, name)
		}
	}
	return others, sds
}
