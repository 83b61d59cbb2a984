package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
)

// This file finds a hidden node with more classes than the data support. A spare class either empties or shares the rows of another.

const (
	// A class is nearly empty if it has under smallShare of an even share, and either under fewRows rows or a share that is not
	// clear of zero.
	smallShare, fewRows = 0.25, 5
	// chanceDifference is about how often two equal classes differ clearly in some cell.
	chanceDifference = 0.05
)

// classWarnings passes over the nodes that an earlier warning calls idle. It passes over binary ones too: a prevalence near 0 may be
// just what a study set out to show.
func (f Fit) classWarnings(earlier []advice.Remark) (warnings []advice.Remark) {
	for _, shares := range f.Classes {
		name := f.Graph.Nodes[shares.Class].Name
		isIdle := slices.ContainsFunc(earlier, func(w advice.Remark) bool { return w.Code == "idle-hidden" && slices.Contains(w.Names, name) })
		if shares.Child != model.None || isIdle || len(f.Labels(shares.Class)) == 2 {
			continue
		}
		labels := f.Labels(shares.Class)
		var empty, alike []string
		var filled []int
		for k, label := range labels {
			if shares.Cells != nil && f.isNearlyEmpty(shares.Cells[0][k], len(labels)) {
				empty = append(empty, fmt.Sprintf("%s (about %.0f rows)", table.Quote(label), shares.Cells[0][k].Median*float64(f.Totals.Rows)))
			} else {
				filled = append(filled, k)
			}
		}
		cells, isWhole := f.responses(shares.Class)
		for i := 0; i < len(filled) && isWhole; i++ {
			for _, other := range filled[i+1:] {
				if !differ(cells, filled[i], other) {
					alike = append(alike, table.Quote(labels[filled[i]])+" from "+table.Quote(labels[other]))
				}
			}
		}
		const mend = "Fit one class fewer, and compare the two by loo."
		if empty != nil {
			warnings = append(warnings, warning("empty-class", []string{name}, fmt.Sprintf("%s has a class that is nearly empty: %s. "+
				"The probabilities within it come mostly from the prior, so do not interpret them. %s", safetext.Quote(name), advice.Abridge(empty, 5), mend)))
		}
		if alike != nil {
			warnings = append(warnings, warning("alike-classes", []string{name}, fmt.Sprintf("The data cannot tell some classes of %s apart: %s. "+
				"No child differs clearly between them, so only the sum of their shares is known. %s", safetext.Quote(name), advice.Abridge(alike, 5), mend)))
		}
	}
	return warnings
}

func (f Fit) isNearlyEmpty(share diag.Summary, classes int) bool {
	return share.Median < smallShare/float64(classes) && (share.Median*float64(f.Totals.Rows) < fewRows || share.Q025 < clearOfZero*share.Median)
}

// responses returns the rows of a hidden node's table, with one for a binary child. isWhole says that they show all that the class
// does. They do not if some are left out, or if it acts through a product or a pair, whose effects may cancel on average.
func (f Fit) responses(class int) (cells [][]diag.Summary, isWhole bool) {
	for _, child := range f.Children(class) {
		node := &f.Graph.Nodes[child]
		for k, term := range node.AllTerms() {
			if slices.Contains(term.Nodes, class) && (len(term.Nodes)+len(term.Inputs) > 1 || node.IsOfPair(term) || k >= len(node.Terms)) {
				return nil, false
			}
		}
	}
	for _, part := range slices.DeleteFunc(slices.Clone(f.Classes), func(p network.ClassPart) bool { return p.Class != class || p.Child == model.None }) {
		switch len(part.Cells) {
		case 0:
			return nil, false
		case 2:
			cells = append(cells, part.Cells[1])
		default:
			cells = append(cells, part.Cells...)
		}
	}
	return cells, cells != nil
}

// differ reports whether any row's means in two classes are further apart than their sds explain, with Bonferroni's correction.
func differ(cells [][]diag.Summary, a, b int) bool {
	clearly := math.Sqrt2 * math.Erfcinv(chanceDifference/float64(len(cells)))
	return slices.ContainsFunc(cells, func(row []diag.Summary) bool {
		return math.Abs(row[a].Mean-row[b].Mean) > clearly*math.Hypot(row[a].SD, row[b].SD)
	})
}
