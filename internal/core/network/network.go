// Package network joins a dataset with a prior for every parameter, and computes with the result: probabilities,
// predictions, the likelihood of each row, and simulated rows. Each of those is written once, for every kind of node.
package network

import (
	"context"
	"fmt"
	"sync"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/table"
)

// A Network is a model bound to its data. It is read-only and safe for concurrent use.
type Network struct {
	*dataset.Dataset
	// Prior has the model's priors, and defaults for the other parameters.
	Prior *prior.Joint

	// Names returns those of the parameters, with the group effects. The slice must not be changed.
	Names func() []string

	budget *memory.Budget // what was left once it was bound; never charged
	whole  *likelihood.Structure
}

// New gives a dataset's model its default priors.
func New(d *dataset.Dataset) (*Network, error) {
	n := &Network{Dataset: d, Names: sync.OnceValue(d.Graph.Names), whole: likelihood.Whole(d.Graph)}
	var err error
	if n.Prior, err = n.newPrior(); err != nil {
		return nil, err
	}
	return n, nil
}

// Bind reads a table for a model, under the options of the model's data statement.
func Bind(ctx context.Context, program *model.Program, source *table.Source) (*Network, error) {
	return bind(ctx, program, source, dataset.Read)
}

// BindInputs is [Bind] for a table that may lack the columns of nodes, as for simulation.
func BindInputs(ctx context.Context, program *model.Program, source *table.Source) (*Network, error) {
	return bind(ctx, program, source, dataset.ReadInputs)
}

func bind(ctx context.Context, program *model.Program, source *table.Source, read func(context.Context, *model.Program, *table.Source) (*dataset.Dataset, error)) (*Network, error) {
	d, err := read(ctx, program, source)
	if err != nil {
		return nil, err
	}
	n, err := New(d)
	if err == nil {
		n.budget = memory.From(ctx).Fork()
	}
	return n, err
}

// WithoutData returns the network of a model that has no table. Default priors take every term to have mean 0 and
// standard deviation 1.
func WithoutData(program *model.Program) (*Network, error) {
	d, err := dataset.Empty(program)
	if err != nil {
		return nil, err
	}
	return New(d)
}

// Restore rebuilds the network of a snapshot, which it checks in full and takes over.
func Restore(program *model.Program, s *dataset.Snapshot) (n *Network, err error) {
	d, err := dataset.FromSnapshot(program, s)
	if err == nil {
		n, err = New(d)
	}
	if err != nil {
		return nil, fmt.Errorf("the saved data is damaged or belongs to another model: %w", err)
	}
	return n, nil
}

// WithFrame returns the same model and prior over other rows, for the likelihood of those.
func (n *Network) WithFrame(rows *dataset.Frame) *Network {
	d, other := *n.Dataset, *n
	d.Frame, other.Dataset = rows, &d
	return &other
}

// Components splits the posterior, within the context's budget. It gives the same list every time.
func (n *Network) Components(ctx context.Context) ([]*posterior.Component, error) {
	return posterior.Split(ctx, n.Dataset, n.whole, n.Prior)
}

// Parts returns what each of the Components consists of, and builds none.
func (n *Network) Parts() []posterior.Part { return posterior.Parts(n.whole, n.Prior, n.Frame) }

// Children returns the nodes that have a node among their parents.
func (n *Network) Children(node int) []int { return n.whole.Families[node].Children }

// MostStates returns those of the node that has the most, which is 2 in a binary network.
func (n *Network) MostStates() int {
	most := 2
	for _, k := range n.whole.Kinds {
		most = max(most, k.States())
	}
	return most
}
