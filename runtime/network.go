// Package runtime binds a compiled model to a table, giving a logistic belief network with a prior
// for every parameter, and computes with it.
//
// Its types describe the networks that a [compiler.Graph] can, and making a Network of any other is an error. Package
// bn runs every model.
package runtime

import (
	"context"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/table"
)

// This package is the exported view of internal/core, where the work is done. Its shape is promised, so it does not
// grow with the language.

// A Network is a model bound to its data. It is read-only and safe for concurrent use.
type Network struct {
	_ compat.MayGrow

	core  *network.Network
	graph *compiler.Graph
}

// Bind reads a table for a model, under the options of the model's data statement.
//
// Deprecated: No other module can make its source. Use package bn, or [Restore].
func Bind(ctx context.Context, program *compiler.Program, source *table.Source) (*Network, error) {
	core, err := network.Bind(ctx, compat.Unwrap(program), source)
	return networkView(program, core, err)
}

// BindInputs is [Bind] for a table that may lack the columns of nodes, as for simulation.
//
// Deprecated: No other module can make its source. Use package bn.
func BindInputs(ctx context.Context, program *compiler.Program, source *table.Source) (*Network, error) {
	core, err := network.BindInputs(ctx, compat.Unwrap(program), source)
	return networkView(program, core, err)
}

// ReadHeader returns the names of a table's columns as [Bind] would find them, and reads no row. The program may
// be incomplete: of the columns that it names, only the count must be there.
//
// Deprecated: No other module can make its source. Use package bn.
func ReadHeader(ctx context.Context, program *compiler.Program, source *table.Source) ([]string, error) {
	return dataset.ReadHeader(ctx, compat.Unwrap(program), source)
}

// WithoutData returns the network of a model that has no table. Its inputs, lets among them, are
// categories where they have declared levels and otherwise real. Default priors take every term
// to have mean 0 and standard deviation 1.
func WithoutData(program *compiler.Program) (*Network, error) {
	core, err := network.WithoutData(compat.Unwrap(program))
	return networkView(program, core, err)
}

// networkView passes on the error of making the core. Expand then refuses a model that a view cannot describe.
func networkView(program *compiler.Program, core *network.Network, err error) (*Network, error) {
	if err != nil {
		return nil, err
	}
	var inputs []compiler.Input
	for _, input := range core.Graph.Inputs {
		inputs = append(inputs, compiler.Input{Name: input.Name, Levels: input.Levels})
	}
	graph, err := program.Expand(inputs)
	if err != nil {
		return nil, err
	}
	// Expand has not seen the labels that `levels y = *` found.
	for _, node := range core.Graph.Nodes {
		if node.Kind.States() > 2 {
			return nil, node.Span.Errorf("a compiler.Graph cannot describe a model with a node of more than two levels").WithHint("fit it with package bn")
		}
	}
	return &Network{core: core, graph: graph}, nil
}

// Totals count the rows of a table, each for as many as its count says.
type Totals struct {
	Rows         int64 `json:"rows"`          // that the network holds
	MissingCells int64 `json:"missing_cells"` // of observed nodes, in those rows
	DroppedRows  int64 `json:"dropped_rows"`
}

// Totals returns the size of the data.
func (n *Network) Totals() Totals { return Totals(n.core.Totals) }

// Graph returns the factor graph, expanded with the inputs and levels that the data has.
func (n *Network) Graph() *compiler.Graph { return n.graph }

// Prior returns the factor of a free parameter, which is the default one if the model gave none.
func (n *Network) Prior(parameter int) compiler.PriorFactor {
	return priorView(n.core.Prior.Linear[parameter])
}

func priorView(l prior.Linear) compiler.PriorFactor {
	form := compiler.LinearForm{Constant: l.Form.Constant}
	for _, c := range l.Form.Coefficients {
		form.Coefficients = append(form.Coefficients, compiler.Coefficient(c))
	}
	return compiler.PriorFactor{Prior: l.Distribution, Form: form, LogJacobian: l.LogJacobian, Description: l.Description, Span: l.Span}
}

// Notes returns what a user should know about how the table was read, safe for a terminal.
// The slice must not be modified.
func (n *Network) Notes() []string { return n.core.Notes }

// Labels returns a node's labels for 0 and 1: as declared, or else as the table writes them.
// The slice must not be modified.
func (n *Network) Labels(node int) []string { return n.core.Labels(node) }

// RowCounts returns how many rows of the table each distinct row stands for. It must not be modified.
func (n *Network) RowCounts() []float64 { return n.core.RowCounts() }

// A Reading tells a user how a column or a let was understood.
type Reading struct {
	Name        string // not escaped for a terminal
	Role        string // "input", "node", "count" or "read by a let"
	Description string // safe for a terminal
}

// Readings describes every column and let that the network depends on.
func (n *Network) Readings() (readings []Reading) {
	for _, r := range n.core.Readings() {
		readings = append(readings, Reading(r))
	}
	return readings
}
