package bn

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/grid"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/safetext"
)

// decimals returns how many decimals the Monte Carlo error supports, but enough to show two digits of the sd.
func (e Estimate) decimals() int {
	switch {
	case !(e.SD > 1e-13*math.Abs(e.Mean)) || math.IsInf(e.SD, 0):
		if scale := math.Abs(e.Median); scale > 0 && num.Finite(scale) {
			return 3 - int(math.Floor(math.Log10(scale)))
		}
		return 3
	case e.MCSE > 0:
		return int(max(math.Ceil(-math.Log10(4*e.MCSE)), 1-math.Floor(math.Log10(e.SD))))
	}
	return 2 - int(math.Floor(math.Log10(e.SD)))
}

func (e Estimate) cells() []string {
	cells, decimals := []string{e.Name}, e.decimals()
	for _, value := range []float64{e.Mean, e.SD, e.Lower, e.Median, e.Upper} {
		cells = append(cells, grid.Fixed(value, decimals))
	}
	return append(cells, grid.Fixed(e.ESSBulk, 0), grid.Fixed(e.ESSTail, 0), grid.Fixed(e.RHat, 3))
}

// String gives the estimate in a line, wrapped at 100 columns and rounded to what its Monte Carlo error supports.
func (e Estimate) String() string {
	cells := e.cells()
	line := fmt.Sprintf("%s = %s (sd %s, 95%% interval %s to %s", cells[0], cells[1], cells[2], cells[3], cells[5])
	if ess := e.ESSBulk; !math.IsNaN(ess) {
		line += fmt.Sprintf(", ESS %s, R-hat %s", cells[6], cells[8])
	}
	return strings.TrimSuffix(grid.Wrap("", line+")"), "\n")
}

func (d DataSize) describe() string {
	text := counted(d.Rows, "row")
	if d.MissingCells > 0 {
		text += ", " + counted(d.MissingCells, "missing cell") + " summed out"
	}
	if d.DroppedRows > 0 {
		text += ", " + counted(d.DroppedRows, "row") + " dropped"
	}
	return text
}

func counted[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// labelLine says which label is 1, for the binary nodes whose labels are not 0 and 1.
func (f *Fit) labelLine() string {
	var parts []string
	for i, node := range f.network.Graph.Nodes {
		if labels := f.network.Labels(i); len(labels) == 2 && labels[1] != "1" {
			parts = append(parts, fmt.Sprintf("%s = %s", node.Name, shownLabel(labels[1])))
		}
	}
	return someOf(parts)
}

// orderLine says towards which level a positive weight moves each ordered node.
func (f *Fit) orderLine() string {
	var parts []string
	for _, node := range f.network.Graph.Nodes {
		if _, isOrdered := node.Kind.(kind.Ordered); isOrdered {
			parts = append(parts, fmt.Sprintf("%s from %s up to %s", node.Name, shownLabel(node.Labels[0]), shownLabel(node.Labels[len(node.Labels)-1])))
		}
	}
	return someOf(parts)
}

func someOf(parts []string) string {
	const most = 8
	if more := len(parts) - most; more > 0 {
		parts = append(parts[:most], fmt.Sprintf("and %d more, which check lists", more))
	}
	return strings.Join(parts, ", ")
}

// references lists the categories that have weights, each with the level that those are measured from.
func (f *Fit) references() (names, settings []string) {
	g := f.network.Graph
	used, isParent := make([]bool, len(g.Inputs)), make([]bool, len(g.Nodes))
	for _, node := range g.Nodes {
		for _, term := range node.AllTerms() {
			for _, parent := range term.Nodes {
				isParent[parent] = true
			}
			for _, factor := range term.Inputs {
				used[factor.Input] = true
			}
		}
	}
	for i, input := range g.Inputs {
		if used[i] && input.Levels != nil {
			names, settings = append(names, input.Name), append(settings, input.Name+" = "+shownLabel(input.Levels[0]))
		}
	}
	for i, node := range g.Nodes {
		if _, isSoftmax := node.Kind.(kind.Softmax); isSoftmax || isParent[i] && node.Kind.States() > 2 {
			names, settings = append(names, node.Name), append(settings, node.Name+" = "+shownLabel(node.Labels[0]))
		}
	}
	return names, settings
}

func shownLabel(label string) string { return cmp.Or(label, `""`) }

func (f *Fit) referenceNote() []Remark {
	names, settings := f.references()
	if names == nil {
		return nil
	}
	return []Remark{{Code: "reference", Message: safetext.Escape("The weights of a category are differences from its reference level: " + strings.Join(settings, ", ")), Names: names}}
}

func (f *Fit) verdict() string {
	switch {
	case f.summary.Partial:
		return "PARTIAL: the run was interrupted"
	case !f.summary.Converged:
		return "NOT CONVERGED: do not rely on these numbers"
	case !f.method.Exact():
		return "settled; approximate, with intervals that are too narrow"
	}
	return "converged"
}

func (f *Fit) text() string {
	s := f.summary
	var out strings.Builder
	line := func(label, format string, args ...any) {
		out.WriteString(grid.Wrap(fmt.Sprintf("%-10s", label), fmt.Sprintf(format, args...)))
	}
	line("Data", "%s", s.Data.describe())
	if labels := f.labelLine(); labels != "" {
		line("1 means", "%s", labels)
	}
	if order := f.orderLine(); order != "" {
		line("Ordered", "%s", order)
	}
	if _, settings := f.references(); settings != nil {
		line("Reference", "%s", strings.Join(settings, ", "))
	}
	if groups := f.groupsLine(); groups != "" {
		line("Groups", "%s", groups)
	}
	line("Method", "%s, %s of %s, seed %d", s.Directive, counted(s.Chains, "chain"), counted(s.Draws, "draw"), s.Seed)
	if len(s.Warnings) == 0 {
		line("Verdict", "%s", f.verdict())
	} else {
		line("Verdict", "%s (%s)", f.verdict(), counted(len(s.Warnings), "warning"))
	}
	for _, classes := range s.Classes {
		if table := classes.text(); table != "" {
			out.WriteString("\n" + table)
		}
	}
	if table := f.table(); table != "" {
		out.WriteString("\n" + table)
	}
	if table := f.sensitivityText(); table != "" {
		out.WriteString("\n" + table)
	}
	out.WriteString("\n")
	var kernels []string
	for _, k := range s.Kernels {
		text := k.Name + " " + grid.Fixed(k.Acceptance, 2)
		if k.Divergences > 0 {
			text += " (" + counted(k.Divergences, "divergence") + ")"
		}
		if k.regenerates {
			text += " (" + counted(k.Tours, "tour") + ", " + counted(k.Refits, "refit") + ")"
		}
		kernels = append(kernels, text)
	}
	if len(kernels) > 0 {
		line("Accepted", "%s", strings.Join(kernels, ", "))
	}
	for _, note := range s.Notes {
		if note.Code == "auto" {
			line("Choice", "%s", note.Message)
		}
	}
	if !math.IsNaN(s.ParetoK) {
		line("Pareto k", "%s", grid.Fixed(s.ParetoK, 2))
	}
	if num.Finite(s.ELBO) {
		line("ELBO", "%.2f, a lower bound on the log evidence", s.ELBO)
	}
	if e := s.Evidence; e != nil {
		line("Evidence", "log evidence %.2f (se %s)", e.Estimate, grid.Fixed(e.SE, 2))
	}
	if l := s.LOO; l != nil {
		by := ""
		if l.Group != "" {
			by = "by " + l.Group + ": "
		}
		line("LOO", "%selpd %.1f (se %s), %s effective parameters, largest Pareto k %s",
			by, l.ELPD, grid.Fixed(l.SE, 1), grid.Fixed(l.P, 1), grid.Fixed(l.MaxParetoK, 2))
	}
	return strings.TrimRight(out.String(), "\n") + "\n"
}

func estimateHeader(first string) []string {
	return []string{first, "mean", "sd", "2.5%", "median", "97.5%", "ess_bulk", "ess_tail", "rhat"}
}

// groupsLine says how many groups have effects.
func (f *Fit) groupsLine() string {
	var parts []string
	for i, grouping := range f.network.Graph.Groupings {
		if f.network.Graph.HasEffects(i) {
			parts = append(parts, fmt.Sprintf("%d of %s", grouping.Size, grouping.Name))
		}
	}
	if parts == nil {
		return ""
	}
	return strings.Join(parts, ", ") + ", with " + counted(f.network.Graph.Effects, "effect") + " in all"
}

// table leaves out the group effects.
func (f *Fit) table() string {
	s := f.summary
	var rows [][]string
	headers := map[int]bool{}
	for i, estimates := range [][]Estimate{s.Parameters[:f.globals()], s.Queries} {
		if len(estimates) > 0 {
			headers[len(rows)] = true
			rows = append(rows, estimateHeader([]string{"parameter", "query"}[i]))
		}
		for _, e := range estimates {
			rows = append(rows, e.cells())
		}
	}
	if rows == nil {
		return ""
	}
	return grid.Table(rows, headers)
}

// WriteText writes the summaries of some fits for people, in 100 columns. It leaves out the warnings and notes,
// apart from the reference levels and the choices of auto, but says how many warnings there are. Group effects are
// left to [Fit.WriteEffects].
func WriteText(w io.Writer, fits ...*Fit) (err error) {
	defer boundary(&err)
	if err := checkFits(fits...); err != nil {
		return err
	}
	var texts []string
	for _, f := range fits {
		texts = append(texts, f.text())
	}
	_, err = io.WriteString(w, strings.Join(texts, "\n"))
	return err
}
