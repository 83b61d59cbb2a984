package bn

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/safecsv"
	"github.com/varmcmc/bn/internal/vec"
)

// Simulation says what to draw from a model.
type Simulation struct {
	// Rows is how many to draw. Zero means as many as the data has.
	Rows int
	// Set gives parameters values, each as in "y.x = 2" or "*.bias = 0". The others are fixed by the model, or
	// drawn from their priors.
	Set  []string
	Seed int64
}

// ParameterValue is the value of a parameter.
type ParameterValue struct {
	Name  string
	Value float64
}

// Simulate writes rows drawn from the model to w as CSV, and returns the free parameters' values, with the group
// effects last. Hidden nodes get columns too, which a fit ignores. Inputs, groups and trials come from the rows of the data, or of the file that the model
// names; without either, inputs are standard normal, or uniform over their declared levels. Of the options, Files,
// Workbook and Limits.Memory apply.
func (m *Model) Simulate(ctx context.Context, w io.Writer, data *Data, simulation Simulation, options Options) (values []ParameterValue, err error) {
	defer boundary(&err)
	if err := m.check(); err != nil {
		return nil, err
	}
	var net *network.Network
	if data == nil && len(m.program.Inputs)+len(m.program.Groups)+len(m.program.TrialColumns()) == 0 && simulation.Rows > 0 {
		// The file may be the output. It has nothing to give, unless a wildcard needs it.
		net, _ = network.WithoutData(m.program)
	}
	if net == nil {
		net, err = m.bindIfAny(ctx, data, options, network.BindInputs)
	}
	if err != nil {
		return nil, err
	}
	rows := simulation.Rows
	if rows == 0 {
		rows = int(net.Totals.Rows)
	}
	if rows <= 0 {
		return nil, errors.New("say how many rows to simulate, at least 1")
	}
	given, err := net.Graph.Assign("set", simulation.Set)
	if err != nil {
		return nil, err
	}
	theta, err := net.DrawParameters(given, vec.NewRand(uint64(simulation.Seed), 0))
	if err != nil {
		return nil, err
	}
	for j, name := range net.Names() {
		values = append(values, ParameterValue{name, theta[j]})
	}
	out := safecsv.NewWriter(w)
	line := 0
	err = net.Simulate(ctx, theta, rows, vec.NewRand(uint64(simulation.Seed), 1), func(cells []string) error {
		// The lines that the model skips stay empty, so that it can be fitted to this table.
		for line++; slices.Contains(m.program.Data.Skip, line); line++ {
			_ = out.EndRow() // the next call repeats a failure
		}
		out.Text(cells...)
		return out.EndRow()
	})
	if err != nil {
		return nil, err
	}
	return values, out.Flush()
}
