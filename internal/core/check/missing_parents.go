package check

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
)

// This file finds the inputs that a binary node depends on but lacks as parents. Each is added in turn to the node's
// regression: a score test picks the candidates, and a likelihood-ratio test, which holds up better in sparse tables,
// decides.

// mostParentWork bounds rows × columns², over all nodes, and a row's elimination counts as eliminationWork.
const (
	mostParentWork  = 2e9
	eliminationWork = 5000
)

func (r *reviewer) missingParents() []advice.Remark {
	if r.draws.Count == 0 {
		return nil
	}
	hasGaps := make([]bool, len(r.Graph.Inputs))
	for input, values := range r.Frame.Inputs {
		hasGaps[input] = r.HasGaps && slices.ContainsFunc(values, math.IsNaN)
	}
	lacking, tests := make([][]int, len(r.Graph.Nodes)), 0
	for i, node := range r.Graph.Nodes {
		for input := 0; input < len(r.Graph.Inputs) && !node.Hidden && node.Kind.States() == 2 && len(r.Graph.Inputs) <= mostReviewedColumns; input++ {
			if !hasOwnInput(node, input) && !hasGaps[input] && !r.Graph.Inputs[input].IsGroup {
				lacking[i], tests = append(lacking[i], input), tests+1
			}
		}
	}
	var names, clauses []string
	more, work := map[string][]string{}, 0.0
	for node, inputs := range lacking {
		if inputs == nil || work > mostParentWork {
			continue
		}
		for _, input := range r.wantedInputs(node, inputs, falseAlarms/float64(tests), &work) {
			child, parent := r.Graph.Nodes[r.whoLacks(node, input)].Name, r.Input(input).Name
			if !slices.Contains(more[child], lang.QuoteName(parent)) {
				more[child], names = append(more[child], lang.QuoteName(parent)), append(names, child, parent)
				clauses = append(clauses, safetext.Quote(child)+" on "+safetext.Quote(parent))
			}
		}
	}
	if names == nil {
		return nil
	}
	const mostShown = 8
	if len(clauses) > mostShown {
		clauses = append(clauses[:mostShown], fmt.Sprintf("%d more", len(clauses)-mostShown))
	}
	message := "The data show a dependence on an input that is not a parent: " + strings.Join(clauses, ", ") +
		". That can bias other weights, above all where cells are missing. Unless the edge is left out on purpose, " + restate.InPlace
	return []advice.Remark{warning("missing-parent", slices.Compact(slices.Sorted(slices.Values(names))), message, restate.MoreParents(r.Graph.Program, more)...)}
}

func hasOwnInput(node model.Node, input int) bool {
	node.Terms = node.OwnTerms()
	return hasInput(node, input)
}

// whoLacks puts a node's dependence down to a hidden parent that lacks the input, if it has one. A prevalence differs
// between groups far more often than a test's accuracy does.
func (r *reviewer) whoLacks(node, input int) int {
	for _, parent := range r.Graph.Nodes[node].OwnParents() {
		if r.Graph.Nodes[parent].Hidden && !hasOwnInput(r.Graph.Nodes[parent], input) {
			return parent
		}
	}
	return node
}

// wantedInputs tests some inputs of a node, each at the given chance of a false alarm, and adds to the work done.
func (r *reviewer) wantedInputs(node int, inputs []int, chance float64, work *float64) (wanted []int) {
	terms, rows, offset := r.baseline(node, work)
	base, blocks := num.Sequence[int](len(terms)), make([][]int, len(inputs))
	for k, input := range inputs {
		levels := r.Graph.Inputs[input].Levels
		for level := 1; level < max(len(levels), 2) && len(terms)+len(levels) < mostReviewedColumns; level++ {
			factor := model.InputFactor{Input: input, Level: level}
			if levels == nil {
				factor.Level = model.None
			}
			blocks[k], terms = append(blocks[k], len(terms)), append(terms, model.Term{Inputs: []model.InputFactor{factor}, Parameter: model.None})
		}
	}
	g, ok := r.newRegression(terms, rows, node, offset)
	if !ok {
		return nil
	}
	pass := float64(g.Rows) * float64(g.Columns*g.Columns)
	fit, isFitted := g.at(r.meanWeight), false
	*work += pass
	for k, added := range blocks {
		estimate, freedom := fit.ScoreTest(base, added)
		if freedom == 0 || estimate < threshold(float64(freedom), chance) || *work > mostParentWork && wanted != nil {
			continue
		}
		if !isFitted {
			fit, _ = g.Maximize(r.ctx, fit, base)
			isFitted = true
		}
		const usualSteps = 5
		wider, _ := g.Maximize(r.ctx, fit, slices.Concat(base, added))
		if *work += usualSteps * pass; 2*(wider.LogLik-fit.LogLik) > threshold(float64(freedom), chance) {
			wanted = append(wanted, inputs[k])
		}
	}
	return wanted
}

// baseline returns what the model already says of a node. With observed parents, that is its own regression on the rows
// that know them. Under a hidden parent it is a bias beside the model's log odds given the inputs alone. There are no
// rows if neither can be had.
func (r *reviewer) baseline(node int, work *float64) (terms []model.Term, rows dataset.RowSet, offset func(row int) float64) {
	n := r.Graph.Nodes[node]
	if r.Frame.States[node] == nil {
		return nil, rows, nil
	}
	if !slices.ContainsFunc(n.OwnParents(), func(parent int) bool { return r.Frame.States[parent] == nil }) {
		return freeTerms(n), r.rowsOf(node, append([]int{node}, n.OwnParents()...)...), r.fixedPart(n)
	}
	// Cells may be missing because of other nodes, and the known ones need then not be typical of their inputs.
	rows = r.Frame.Distinct(r.Frame.All(), []int{node}, num.Sequence[int](len(r.Graph.Inputs)))
	cost := eliminationWork * float64(len(rows.Rows))
	// Trials that share a hidden parent are not independent, as the test takes them to be.
	if !r.isComplete(node) || n.Trials != nil || r.HasGaps || *work+cost > mostParentWork {
		return nil, dataset.RowSet{}, nil
	}
	*work += cost
	logits, err := r.marginalLogits(node, rows)
	if err != nil {
		return nil, dataset.RowSet{}, nil // the network is too wide to sum out, or the context has ended
	}
	return []model.Term{{Parameter: model.None}}, rows, func(row int) float64 { return logits[row] }
}

// marginalLogits gives, for some rows, the log odds of P(node = 1 | inputs), averaged over a batch of the draws.
func (r *reviewer) marginalLogits(node int, rows dataset.RowSet) ([]float64, error) {
	only := &dataset.Frame{Inputs: r.Frame.Inputs, States: make([][]kind.State, len(r.Graph.Nodes)), Counts: r.Frame.Counts}
	only.States[node] = slices.Repeat([]kind.State{kind.Unknown}, only.Rows())
	for _, row := range rows.Rows {
		only.States[node][row] = 1
	}
	few := network.Draws{Count: min(r.draws.Count, vec.Lanes)}
	few.Stride = few.Count
	for j := range r.Graph.Dim() {
		for i := range few.Count {
			few.Values = append(few.Values, r.draws.Parameter(j)[i*r.draws.Count/few.Count])
		}
	}
	logits, marginal := make([]float64, only.Rows()), r.WithFrame(only)
	return logits, marginal.RowLikelihoods(r.ctx, few, parallel.NewPool(1), func(_, row int, logChances []float64) {
		const least = 1e-12
		vec.Exp(logChances, logChances)
		chance := min(max(vec.Sum(logChances)/float64(len(logChances)), least), 1-least)
		logits[row] = math.Log(chance / (1 - chance))
	})
}
