package bn

import (
	"context"
	"fmt"
	"slices"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/core/check"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
)

// ClassTable describes the classes of a hidden node. Each estimate is that of the query which is its Name. What would take long to
// compute is left out, and the note "classes" names it.
type ClassTable struct {
	_ compat.MayGrow

	Node string `json:"node"`
	// Labels are those of the classes, and Shares has the probability of each, or none.
	Labels []string   `json:"labels"`
	Shares []Estimate `json:"shares"`
	// Responses has every level of each child, in order.
	Responses []ClassResponse `json:"responses"`
}

// ClassResponse is the probability that a child has the level with a label, in each class.
type ClassResponse struct {
	_ compat.MayGrow

	Node    string     `json:"node"`
	Label   string     `json:"label"`
	ByClass []Estimate `json:"by_class"`
}

// classParts computes the tables of classes, from all the draws if that is quick, and otherwise from as many as the checks read.
func (f *Fit) classParts(ctx context.Context) ([]network.ClassPart, error) {
	const mostWorkOnAllDraws = 1e9
	if !slices.ContainsFunc(f.network.Graph.Nodes, func(node model.Node) bool { return node.Hidden }) {
		return nil, nil
	}
	plan := f.network.PlanClasses(!f.digestsEffects && check.SampleSize(f.parameters()) == check.Draws)
	draws := *f.draws
	if f.digestsEffects {
		draws = *f.withoutEffects
	}
	if !plan.ReadsEffects {
		draws.quantities = f.globals()
	}
	budget := memory.From(ctx).Fork()
	sample := draws.whole()
	if plan.Work*float64(sample.Count) > mostWorkOnAllDraws || f.classesBytes(draws.length) > budget.Left() {
		// Each chain gives equally many, so the sample still divides into chains.
		sample = draws.spread(max(check.Draws/draws.chains, 1) * draws.chains)
	}
	length, summarizer := sample.Count/draws.chains, new(diag.Summarizer)
	if hasRoom := budget.Take(f.classesBytes(length), checksUse) == nil; !hasRoom {
		return plan.LeftOut(), nil
	}
	return plan.Evaluate(memory.With(ctx, budget), sample, func(values []float64) diag.Summary {
		return f.summarize(summarizer, slices.Collect(slices.Chunk(values, length)))
	})
}

// addClasses puts the parts into the summary.
func (f *Fit) addClasses(parts []network.ClassPart) {
	s, nodes := f.summary, f.network.Graph.Nodes
	var names, lacking []string
	example := ""
	for _, part := range parts {
		class := nodes[part.Class].Name
		if part.Child == model.None {
			s.Classes = append(s.Classes, ClassTable{Node: class, Labels: f.network.Labels(part.Class), Shares: []Estimate{}, Responses: []ClassResponse{}})
		}
		table := &s.Classes[len(s.Classes)-1]
		for state, cells := range part.Cells {
			estimates := make([]Estimate, len(cells))
			for k, cell := range cells {
				estimates[k] = newEstimate(f.cellQuery(part, k, state), cell)
			}
			if part.Child == model.None {
				table.Shares = estimates
			} else {
				table.Responses = append(table.Responses, ClassResponse{Node: nodes[part.Child].Name, Label: f.network.Labels(part.Child)[state], ByClass: estimates})
			}
		}
		if part.Cells != nil {
			continue
		}
		what := "the shares of " + safetext.Quote(class)
		if names, example = append(names, class), f.cellQuery(part, 1, 1); part.Child != model.None {
			what, names = safetext.Quote(nodes[part.Child].Name)+" given "+safetext.Quote(class), append(names, nodes[part.Child].Name)
		}
		lacking = append(lacking, what)
	}
	if lacking != nil {
		s.Notes = append(s.Notes, Remark{Code: "classes", Names: slices.Compact(slices.Sorted(slices.Values(names))), Message: fmt.Sprintf(
			"The tables of classes leave out %s. They have only what is quick to compute, from inputs that every row has. Ask for a cell with a query, such as %s",
			advice.Abridge(lacking, 5), safetext.Escape(example))})
	}
}

// cellQuery spells a cell as a model would.
func (f *Fit) cellQuery(part network.ClassPart, class, state int) string {
	setting := func(node, state int) string {
		return lang.QuoteName(f.network.Graph.Nodes[node].Name) + " = " + lang.QuoteLabel(f.network.Labels(node)[state])
	}
	if part.Child == model.None {
		return "P(" + setting(part.Class, class) + ")"
	}
	return "P(" + setting(part.Child, state) + " | " + setting(part.Class, class) + ")"
}
