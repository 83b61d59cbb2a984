// Package page turns fits into the HTML report.
package page

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/cmd/internal/present"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/report"
)

// priorDraws is enough for a smooth curve.
const priorDraws = 4000

// Write writes some fits of one model as a self-contained HTML page.
func Write(w io.Writer, fits ...*bn.Fit) error {
	if len(fits) == 0 {
		return errors.New("there is no fit to report")
	}
	model := fits[0].Model()
	page := report.Report{Title: filepath.Base(model.Name()), Source: model.Source(), Facts: runFacts(fits[0].Summary().Data)}
	for _, fit := range fits {
		page.Fits = append(page.Fits, reportOf(fit))
	}
	return report.Write(w, page)
}

func fact[N int | int64](name string, n N) report.Fact {
	return report.Fact{Name: name, Value: strconv.FormatInt(int64(n), 10)}
}

func runFacts(data bn.DataSize) []report.Fact {
	facts := []report.Fact{fact("rows", data.Rows)}
	if data.MissingCells > 0 {
		facts = append(facts, fact("missing cells", data.MissingCells))
	}
	if data.DroppedRows > 0 {
		facts = append(facts, fact("dropped rows", data.DroppedRows))
	}
	return append(facts, report.Fact{Name: "version", Value: present.Version()})
}

func reportOf(fit *bn.Fit) report.Fit {
	s, description := fit.Summary(), fit.Describe()
	out := report.Fit{
		Method: s.Directive, Converged: s.Converged, Partial: s.Partial,
		Warnings: messages(s.Warnings), Notes: messages(s.Notes),
		Facts:   []report.Fact{fact("seed", s.Seed), fact("chains", s.Chains), fact("draws per chain", s.Draws)},
		Network: network(description, s), Parameters: parameters(fit, description), Effects: effects(description, s), Scores: scores(s),
	}
	for _, table := range s.Classes {
		out.Classes = append(out.Classes, classes(table)...)
	}
	for _, query := range s.Queries {
		out.Queries = append(out.Queries, quantity(fit, query))
	}
	estimates := slices.Concat(s.Parameters, s.Queries)
	for k, moved := range s.Sensitivity {
		if k >= len(out.Parameters) && k < len(s.Parameters) {
			continue // a group effect
		}
		out.Sensitivity = append(out.Sensitivity, report.Sensitivity{
			Name: moved.Name, Summary: summaryOf(estimates[k]), Halved: powerScaled(moved.Halved), Doubled: powerScaled(moved.Doubled),
		})
	}
	for _, c := range s.Counts {
		out.Counts = append(out.Counts, report.Count{Event: event(description, c), Observed: c.Observed, Expected: c.Expected, Flagged: c.Misfit})
	}
	for _, k := range s.Kernels {
		out.Kernels = append(out.Kernels, report.Kernel{Name: k.Name, Acceptance: k.Acceptance})
	}
	return out
}

func messages(remarks []bn.Remark) (texts []string) {
	for _, remark := range remarks {
		texts = append(texts, remark.Message)
	}
	return texts
}

// event says that the nodes have the count's labels, or else their second ones.
func event(d *bn.Description, c bn.CountCheck) string {
	var parts []string
	for _, node := range d.Nodes {
		if at := slices.Index(c.Nodes, node.Name); at >= 0 && c.Labels != nil {
			parts = append(parts, node.Name+" = "+c.Labels[at])
		} else if at >= 0 {
			parts = append(parts, node.Name+" = "+node.Labels[1])
		}
	}
	return strings.Join(parts, ", ")
}

// termOf is a weight's name without that of its node or pair. It keeps a level, as in [Y].age.
func termOf(owner, name string) string {
	return strings.TrimPrefix(strings.TrimPrefix(name, owner), ".")
}

// weightEdges returns an edge from each parent of a weight.
func weightEdges(owner string, w bn.Weight, mean float64) (edges []report.Edge) {
	edge := report.Edge{To: owner, Weight: mean, Label: termOf(owner, w.Name)}
	switch {
	case len(w.Parents) != 1:
	case strings.HasPrefix(w.Name, owner+"["):
		// The arrow names the parent, so [Y].age becomes [Y], and [Y].class[2] becomes [Y] [2].
		edge.Label = strings.TrimSpace(strings.Replace(edge.Label, "]."+w.Parents[0], "] ", 1))
	case edge.Label == w.Parents[0]:
		edge.Label = ""
	default:
		edge.Label = strings.TrimSuffix(strings.TrimPrefix(edge.Label, w.Parents[0]+"["), "]") // a level
	}
	for _, edge.From = range w.Parents {
		edges = append(edges, edge)
	}
	return edges
}

func network(d *bn.Description, s bn.Summary) (n report.Network) {
	for _, input := range d.Inputs {
		n.Nodes = append(n.Nodes, report.Node{Name: input, Kind: report.Input})
	}
	for _, group := range d.Groups {
		n.Nodes = append(n.Nodes, report.Node{Name: group, Kind: report.Group})
	}
	means := map[string]float64{}
	for _, e := range s.Parameters {
		means[e.Name] = e.Mean
	}
	mean := func(w bn.Weight) float64 {
		if w.Prior == "" {
			return w.Value
		}
		return means[cmp.Or(w.TiedTo, w.Name)]
	}
	for _, node := range d.Nodes {
		kind := report.Observed
		if node.Hidden {
			kind = report.Hidden
		}
		n.Nodes = append(n.Nodes, report.Node{Name: node.Name, Kind: kind})
		for _, w := range node.Weights {
			n.Edges = append(n.Edges, weightEdges(node.Name, w, mean(w))...)
		}
		for _, e := range node.Effects {
			n.Edges = append(n.Edges, effectEdges(node.Name, e, mean(e.SD))...)
		}
		for _, c := range node.Conditions {
			n.Edges = append(n.Edges, report.Edge{From: c.Name, To: node.Name, Label: "if " + c.Label, Weight: math.NaN()})
		}
	}
	for _, pair := range d.Pairs {
		n.Nodes = append(n.Nodes, report.Node{Name: pair.Name, Kind: report.Pair})
		for _, w := range pair.Weights {
			n.Edges = append(n.Edges, weightEdges(pair.Name, w, mean(w))...)
		}
		for _, node := range pair.Nodes {
			n.Edges = append(n.Edges, report.Edge{From: pair.Name, To: node, Label: "linked", Weight: math.NaN()})
		}
	}
	return n
}

// effectEdges returns an edge from each group and each parent of some effects, whose label names the others. An sd has no sign
// to be coloured by, so it is part of the label.
func effectEdges(node string, e bn.Effects, sd float64) (edges []report.Edge) {
	sources := slices.Concat(e.Groups, e.SD.Parents)
	for i, from := range sources {
		label := fmt.Sprintf("sd %.2g", sd)
		if len(sources) > 1 {
			label += ", " + strings.Join(slices.Delete(slices.Clone(sources), i, i+1), ":")
		}
		edges = append(edges, report.Edge{From: from, To: node, Label: label, Weight: math.NaN()})
	}
	return edges
}

// parameters leaves out the group effects.
func parameters(fit *bn.Fit, d *bn.Description) (all []report.Parameter) {
	s := fit.Summary()
	variational, weights := map[string]bn.Moments{}, map[string]report.Parameter{}
	for _, m := range s.Variational {
		variational[m.Name] = m
	}
	for _, node := range d.Nodes {
		for _, w := range node.Weights {
			weights[w.Name] = report.Parameter{Node: node.Name, Term: termOf(node.Name, w.Name), NoRatio: len(w.Parents) == 0, Step: w.Step}
		}
	}
	for j, prior := range fit.PriorDraws(priorDraws) {
		e := s.Parameters[j]
		p, isWeight := weights[e.Name]
		p.Quantity, p.NoRatio = quantity(fit, e), p.NoRatio || !isWeight
		p.Prior, p.Variational = report.Curve{Draws: prior}, normalCurve(variational[e.Name])
		all = append(all, p)
	}
	return all
}

func effects(d *bn.Description, s bn.Summary) (all []report.Effects) {
	for _, node := range d.Nodes {
		for _, term := range node.Effects {
			groups := make([]report.Effect, len(term.Labels))
			for i, label := range term.Labels {
				e := s.Parameters[term.First+i]
				groups[i] = report.Effect{Label: label, Median: e.Median, Low: e.Lower, High: e.Upper}
			}
			all = append(all, report.Effects{Name: term.Name, Groups: groups})
		}
	}
	return all
}

func quantity(fit *bn.Fit, e bn.Estimate) report.Quantity {
	s := fit.Summary()
	chains, _ := fit.Draws(e.Name) // a fit that kept no draws is shown without them
	return report.Quantity{
		Name: e.Name, Chains: chains, Independent: len(s.Kernels) == 0,
		Flagged: slices.ContainsFunc(s.Warnings, func(w bn.Remark) bool { return slices.Contains(w.Names, e.Name) }),
		Summary: summaryOf(e),
	}
}

func summaryOf(e bn.Estimate) diag.Summary {
	return diag.Summary{
		Mean: e.Mean, SD: e.SD, Q025: e.Lower, Median: e.Median, Q975: e.Upper,
		MCSE: e.MCSE, ESSBulk: e.ESSBulk, ESSTail: e.ESSTail, RHat: e.RHat,
	}
}

func powerScaled(p bn.PowerScaled) report.PowerScaled {
	return report.PowerScaled{Mean: p.Mean, Lower: p.Lower, Upper: p.Upper, Shift: p.Shift, Reliable: p.Reliable}
}

// normalCurve is the density over four standard deviations on either side, and empty without a spread.
func normalCurve(m bn.Moments) (c report.Curve) {
	const steps = 40
	for i := -steps; i <= steps && m.SD > 0; i++ {
		z := 4 * float64(i) / steps
		c.X = append(c.X, m.Mean+z*m.SD)
		c.Density = append(c.Density, math.Exp(-z*z/2)/(m.SD*math.Sqrt(2*math.Pi)))
	}
	return c
}

func scores(s bn.Summary) []report.Score {
	all := []report.Score{{Name: "ELBO", Value: s.ELBO}, {Name: "Pareto k of the weights", Value: s.ParetoK}}
	if e := s.Evidence; e != nil {
		all = append(all, report.Score{Name: "Log evidence", Value: e.Estimate, SE: e.SE})
	}
	if l := s.LOO; l != nil {
		name, unit := "Leave-one-out elpd", "row"
		if l.Group != "" {
			name, unit = name+", by "+l.Group, "group"
		}
		all = append(all, report.Score{Name: name, Value: l.ELPD, SE: l.SE},
			report.Score{Name: "Effective parameters", Value: l.P}, report.Score{Name: "Largest Pareto k of a " + unit, Value: l.MaxParetoK})
	}
	return slices.DeleteFunc(all, func(score report.Score) bool { return !num.Finite(score.Value) })
}
