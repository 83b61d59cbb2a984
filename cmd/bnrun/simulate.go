package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/varmcmc/bn/internal/safetext"
)

func (in *invocation) simulateCommand() command {
	return command{
		use:   "simulate MODEL.bn [flags]",
		short: "Draw a table from a model",
		long: `Draw a table from a model, as CSV. Parameters come from --set, from fix or from the prior, and the
values used go to standard error. Inputs come from the data's rows, or are standard normal without data.`,
		example: "  bnrun simulate model.bn --rows=1000\n  bnrun simulate model.bn --rows=500 --set y.x=2 --set '*.bias=0' --seed=7 > fake.csv",
		flags:   []string{"rows", "set", "seed", "data", "quiet"},
		least:   1, most: 1, extensions: []string{"bn"}, wants: "one model file", run: in.simulate,
	}
}

func (in *invocation) simulate(ctx context.Context, files []string) error {
	model, err := loadModel(files[0])
	if err != nil {
		return err
	}
	if in.simulation.Rows == 0 && in.data == "" && model.DataPath() == "" {
		return wrongCall{errors.New("the model has no data, so say how many rows to draw, as in --rows=1000")}
	}
	if in.simulation.Seed = 1; slices.Contains(in.options.Explicit, "seed") {
		in.simulation.Seed = in.options.Seed
	}
	in.bar.Stage("simulating")
	values, err := model.Simulate(ctx, in.stdout, in.table(), in.simulation, in.options)
	if err != nil || len(values) == 0 {
		return err
	}
	in.stdout.flush()
	fmt.Fprintln(in.chatter(), "Simulated with:")
	for _, v := range values {
		fmt.Fprintf(in.chatter(), "  %s = %v\n", safetext.Escape(v.Name), v.Value)
	}
	return nil
}
