package runtime

import (
	"context"
	"math/rand/v2"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/parallel"
)

// Draws are values of a network's free parameters. Those of parameter j are Values[j*Stride:][:Count].
type Draws struct {
	Values        []float64
	Stride, Count int
}

// Parameter returns the draws of one parameter.
func (d Draws) Parameter(j int) []float64 { return network.Draws(d).Parameter(j) }

// PriorDraws returns count draws from the network's prior.
func (n *Network) PriorDraws(count int, random rand.Source) Draws {
	return Draws(n.core.PriorDraws(count, random))
}

// DrawParameters returns the given values, by parameter, and a draw from the prior for the rest.
func (n *Network) DrawParameters(given map[int]float64, random rand.Source) []float64 {
	theta, _ := n.core.DrawParameters(given, random) // only a model with groups can fail, and this view has none
	return theta
}

// Simulate passes emit a header and then that many rows drawn from the network at θ: the columns behind the
// inputs, every node, hidden ones too, the model's count column, as 1, and empty columns for those that it names
// but does not read. cells is valid during the call.
func (n *Network) Simulate(ctx context.Context, theta []float64, rows int, source rand.Source, emit func(cells []string) error) error {
	return n.core.Simulate(ctx, theta, rows, source, emit)
}

// A Probability is a P(…) that is ready to be evaluated. It is read-only and safe for concurrent use.
type Probability struct{ core *network.Probability }

// Probability prepares a P(…). A mistake in it is a *lang.Error.
func (n *Network) Probability(p *compiler.Probability) (*Probability, error) {
	settings := func(views []compiler.Setting) (list []model.Setting) {
		for _, s := range views {
			list = append(list, model.Setting{Name: s.Name, Span: s.Span, Kind: model.SettingKind(s.Kind), Index: s.Index, Value: s.Value, State: s.State})
		}
		return list
	}
	asked := &model.Probability{Span: p.Span, Events: settings(p.Events), Conditions: settings(p.Conditions), Interventions: settings(p.Interventions)}
	core, err := n.core.Probability(nil, asked)
	if err != nil {
		return nil, err
	}
	return &Probability{core}, nil
}

// Evaluate returns the probability at each draw.
func (p *Probability) Evaluate(ctx context.Context, draws Draws) ([]float64, error) {
	return p.core.Evaluate(ctx, network.Draws(draws))
}

// A Crosstab counts the rows in which one node, or both of a pair, are known, by their values. Bit k of a
// cell's index is the value of Nodes[k].
type Crosstab struct {
	Nodes []int
	// Observed is from the data, and Expected from the model, given each row's inputs.
	Observed, Expected []float64
}

// Crosstabs tabulates every observed node and then every pair, averaging over the draws. complete is false if
// some were left out, because there are too many or their unknown values cannot be summed out.
func (n *Network) Crosstabs(ctx context.Context, draws Draws) (tables []Crosstab, complete bool, err error) {
	found, complete, err := n.core.Crosstabs(ctx, network.Draws(draws))
	for _, t := range found {
		tables = append(tables, Crosstab{Nodes: t.Nodes, Observed: t.Observed, Expected: t.Expected})
	}
	return tables, complete, err
}

// CheckRowLikelihoods reports why RowLikelihoods would fail, if it would.
func (n *Network) CheckRowLikelihoods() error { return n.core.CheckRowLikelihoods() }

// RowLikelihoods calls visit for each distinct row that has a known node, with its log likelihood at every
// draw, unknown values summed out. Only a few rows are held at a time, and logLik is valid during the call
// alone. Calls that run at once have different workers. A nil pool stands for one thread.
func (n *Network) RowLikelihoods(ctx context.Context, draws Draws, pool *parallel.Pool, visit func(worker, row int, logLik []float64)) error {
	return n.core.RowLikelihoods(ctx, network.Draws(draws), pool, visit)
}
