package bn

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/varmcmc/bn/internal/safecsv"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/runtime"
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

// Simulate writes rows drawn from the model to w as CSV, and returns the free parameters' values. Hidden nodes
// get columns too, which a fit ignores. Inputs come from the rows of the data, or of the file that the model
// names; without either they are standard normal, or uniform over their declared levels. Of the options, Files,
// Workbook and Limits.Memory apply.
func (m *Model) Simulate(ctx context.Context, w io.Writer, data *Data, simulation Simulation, options Options) (values []ParameterValue, err error) {
	defer boundary(&err)
	if err := m.check(); err != nil {
		return nil, err
	}
	var network *runtime.Network
	if data == nil && len(m.program.Inputs) == 0 && simulation.Rows > 0 {
		// The file may be the output. It has nothing to give, unless a wildcard needs it.
		network, _ = runtime.WithoutData(m.program)
	}
	if network == nil {
		network, err = m.bindIfAny(ctx, data, options, runtime.BindInputs)
	}
	if err != nil {
		return nil, err
	}
	rows := simulation.Rows
	if rows == 0 {
		rows = int(network.Totals().Rows)
	}
	if rows <= 0 {
		return nil, errors.New("say how many rows to simulate, at least 1")
	}
	given, err := network.Graph().Assign("set", simulation.Set)
	if err != nil {
		return nil, err
	}
	theta := network.DrawParameters(given, vec.NewRand(uint64(simulation.Seed), 0))
	for j, parameter := range network.Graph().Parameters {
		values = append(values, ParameterValue{parameter.Name, theta[j]})
	}
	out := safecsv.NewWriter(w)
	line := 0
	err = network.Simulate(ctx, theta, rows, vec.NewRand(uint64(simulation.Seed), 1), func(cells []string) error {
		// The lines that the model skips stay empty, so that it can be fitted to this table.
		for line++; m.program.Data != nil && slices.Contains(m.program.Data.Skip, line); line++ {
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
