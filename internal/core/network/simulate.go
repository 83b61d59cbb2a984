package network

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
)

// DrawParameters returns the given values, by parameter, and a draw from the prior for the rest and for the group effects.
func (n *Network) DrawParameters(given map[int]float64, random rand.Source) ([]float64, error) {
	theta, source := make([]float64, n.Graph.Dim()), rand.New(random)
	if !n.Prior.Draw(theta, given, source) {
		return nil, n.refuseRising(theta)
	}
	return theta, n.drawEffects(theta, source)
}

// refuseRising is for a draw that failed because the biases of an ordered node would not fall.
func (n *Network) refuseRising(theta []float64) error {
	at := max(slices.IndexFunc(n.Prior.Falling, func(f prior.Falling) bool { return !f.Holds(theta) }), 0)
	bias := n.Prior.Falling[at].Scope()[0]
	return n.Prior.Linear[bias].Span.Errorf("the biases of an ordered node must fall, and no such values were found for %s and those after it", safetext.Quote(n.Graph.Parameters[bias].Name)).
		WithHint("set each lower than the one before, or give them priors that are likely to fall")
}

// drawEffects sets the group effects in θ, from its sds and correlations.
func (n *Network) drawEffects(theta []float64, random *rand.Rand) (err error) {
	for _, node := range n.Graph.Nodes {
		for _, t := range node.GroupTerms {
			size := len(t.Varying)
			correlations, root, standard := make([]float64, len(t.Correlations)), make([]float64, size*size), make([]float64, size)
			for k, c := range t.Correlations {
				correlations[k] = c.At(theta)
			}
			if !prior.ToPartials(correlations, root, size) {
				err = t.Varying[0].Span.Errorf("no effects can have all these correlations together").WithHint("set every one of them, and weaker ones")
			}
			for group := range n.Graph.Groupings[t.Grouping].Size {
				for a, v := range t.Varying {
					standard[a] = random.NormFloat64()
					theta[v.First+group] = v.Weight(theta) * vec.Dot(root[a*size:][:a+1], standard[:a+1])
				}
			}
		}
	}
	return err
}

// Simulate passes emit a header and then that many rows drawn from the network at θ: the columns behind the
// inputs, those of trials, every node, hidden ones too, the model's count column, as 1, and empty columns for those
// that it names but does not read. cells is valid during the call.
func (n *Network) Simulate(ctx context.Context, theta []float64, rows int, source rand.Source, emit func(cells []string) error) error {
	for _, name := range n.Graph.Program.TrialColumns() {
		if !n.HasValues(name.Text) {
			return name.Span.Errorf("there is no table to take the trials %s from", safetext.Quote(name.Text)).WithHint("give one that has them, or write a number after `of`")
		}
	}
	for i, group := range n.Graph.Program.Groups {
		if n.Graph.Groupings[i].Size == 0 {
			return group.Span.Errorf("there is no table to take the labels of %s from", safetext.Quote(group.Text)).
				WithHint("give one that has them, or list them, as in levels " + lang.QuoteName(group.Text) + " = [1..20]")
		}
	}
	header, trials := n.InputColumns(), n.TrialsToWrite()
	for _, i := range trials {
		header = append(header, n.Schema.Variables[i].Name)
	}
	for _, node := range n.Graph.Nodes {
		header = append(header, node.Name)
	}
	var tail []string // the same in every row
	if count := n.Graph.Program.Data.Count.Value; count != "" {
		header, tail = append(header, count), []string{"1"}
	}
	for _, name := range n.UnreadColumns() {
		header, tail = append(header, name), append(tail, "")
	}
	if err := emit(header); err != nil {
		return err
	}
	random, states, drawn := rand.New(source), make([]kind.State, len(n.Graph.Nodes)), make([]string, len(n.Graph.Nodes))
	var cells []string
	return n.EachInputRow(rows, random, func(f *dataset.Frame, row int) error {
		for _, node := range n.Graph.Order {
			states[node], drawn[node] = n.drawNode(node, theta, states, f, row, random)
		}
		cells = n.AppendInputCells(cells[:0], f, row)
		for _, i := range trials {
			cells = append(cells, n.Schema.Variables[i].Show(f.Values[i][row]))
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		cells = append(append(cells, drawn...), tail...)
		return emit(cells)
	})
}

// drawNode returns a node's state given those of its parents, and its cell as a table would write it.
func (n *Network) drawNode(node int, theta []float64, states []kind.State, f *dataset.Frame, row int, random *rand.Rand) (kind.State, string) {
	family := &n.whole.Families[node]
	tally := f.Tally(node)
	_, lacks := f.LacksInputOf(&n.Graph.Nodes[node], row)
	if lacks {
		// No input is needed where a condition fails. But if that is on a hidden node, the cell's not being empty would give it away.
		visible := slices.DeleteFunc(slices.Clone(family.Conditions), func(c model.Condition) bool { return c.Node != model.None && n.Graph.Nodes[c.Node].Hidden })
		lacks = !f.Fails(visible, states, row)
	}
	if lacks || tally != nil && math.IsNaN(tally.Trials[row]) || slices.ContainsFunc(family.Parents, func(parent int) bool { return states[parent] == kind.Unknown }) {
		return kind.Unknown, ""
	}
	if f.Fails(family.Conditions, states, row) {
		return 0, n.Labels(node)[0]
	}
	if tally == nil {
		state := n.whole.Draw(family, theta, states, f, row, random)
		return state, n.Labels(node)[state]
	}
	predictors := n.whole.Predictors(family, theta, states, f, row)
	successes := distuv.Binomial{N: tally.Trials[row], P: 1 / (1 + math.Exp(-predictors[0])), Src: random}.Rand()
	return kind.State(min(successes, 1)), strconv.FormatFloat(successes, 'f', 0, 64)
}

// PriorDraws returns count draws from the prior of the parameters, without the group effects.
func (n *Network) PriorDraws(count int, random rand.Source) Draws {
	dim, source := len(n.Graph.Parameters), rand.New(random)
	draws, theta := Draws{make([]float64, count*dim), count, count}, make([]float64, dim)
	for i := range count {
		n.Prior.Draw(theta, nil, source)
		for j, value := range theta {
			draws.Values[j*count+i] = value
		}
	}
	return draws
}
