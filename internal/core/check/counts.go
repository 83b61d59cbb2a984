package check

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/internal/vec"
)

// A Count compares the rows in one cell of the table of a node, or of a pair, with what a fit expects.
type Count struct {
	Nodes []string
	// Labels give the cell, which is the one that fits worst. They are nil for binary nodes, whose cell is that of their 1s.
	Labels []string
	// Rows is how many rows have a value for all the nodes.
	Rows, Observed, Expected float64
	// Misfit says that the gap is more than chance explains. For a pair, it is about their association.
	Misfit bool
}

// addCounts compares observed and expected counts.
func (f Fit) addCounts(ctx context.Context, r *Result) error {
	tables, complete, err := f.Crosstabs(ctx, f.Sample(vec.Lanes))
	if err != nil {
		return err
	}
	misfits, err := f.misfits(ctx, tables)
	if err != nil {
		return err
	}
	if !complete {
		r.Notes = append(r.Notes, advice.Remark{Code: "counts", Message: "The network is too large for observed and expected counts of every node and pair, so only some were checked."})
	}
	// Only the worst pair is offered a link. It may cause the other gaps, and two links may not be legal together.
	link, worst := "", 0.0
	for i, t := range tables {
		if count := f.countOf(t, misfits[i]); num.Finite(count.Expected) {
			r.Counts = append(r.Counts, count)
		}
		if misfits[i] && len(t.Nodes) == 2 && f.misfit(t) > worst {
			if line := f.pairLine(t.Nodes[0], t.Nodes[1]); line != "" {
				link, worst = line, f.misfit(t)
			}
		}
	}
	r.Warnings = append(r.Warnings, f.misfitWarning(r.Counts, link, r.Warnings)...)
	return nil
}

func (f Fit) countOf(t network.Crosstab, misfit bool) Count {
	cell := len(t.Observed) - 1
	if hasLevels(t) {
		cell = f.worstCell(t)
	}
	count := Count{Rows: vec.Sum(t.Observed), Observed: t.Observed[cell], Expected: t.Expected[cell], Misfit: misfit}
	for _, node := range t.Nodes {
		count.Nodes = append(count.Nodes, f.Graph.Nodes[node].Name)
		if labels := f.Labels(node); hasLevels(t) {
			count.Labels, cell = append(count.Labels, labels[cell%len(labels)]), cell/len(labels)
		}
	}
	return count
}

func (f Fit) misfitWarning(counts []Count, link string, earlier []advice.Remark) []advice.Remark {
	var names, examples []string
	var single, pair, gaps bool
	for _, count := range counts {
		if !count.Misfit {
			continue
		}
		var quoted []string
		for _, name := range count.Nodes {
			names, quoted = append(names, name), append(quoted, safetext.Quote(name))
		}
		cell := "1"
		if count.Labels != nil {
			var labels []string
			for _, label := range count.Labels {
				labels = append(labels, table.Quote(label))
			}
			cell = strings.Join(labels, " and ")
		}
		examples = append(examples, fmt.Sprintf("%s (%.0f rows with %s, %.1f expected)", strings.Join(quoted, " with "), count.Observed, cell, count.Expected))
		single, pair, gaps = single || len(quoted) == 1, pair || len(quoted) == 2, gaps || count.Rows < float64(f.Totals.Rows)
	}
	if examples == nil {
		return nil
	}
	message := "The model does not reproduce the counts of " + advice.Abridge(examples, 5) + "."
	slices.Sort(names)
	names = slices.Compact(names)
	if slices.ContainsFunc(earlier, func(other advice.Remark) bool { return other.Code == "missing-parent" }) {
		return []advice.Remark{warning("misfit", names, message+" Add the missing parents first, since they may be the cause.")}
	}
	if pair {
		message += " The nodes of such a pair depend on each other in a way that it lacks: add an edge between them, or a common parent."
	}
	if pair && f.hasHidden() {
		message += " A hidden node can take up the pair at fault and leave the gap in another, so compare likely edges by loo."
	}
	if single {
		message += " For a single node, look at its priors and fixed weights."
	}
	if gaps {
		message += " Cells that are missing because of another node's value can also cause this, and do no harm."
	}
	if link != "" {
		return []advice.Remark{warning("misfit", names, message+" To link two nodes and keep each one's own model, add", link)}
	}
	return []advice.Remark{warning("misfit", names, message)}
}
