package main

import (
	"context"
	"errors"

	"github.com/varmcmc/bn"
)

func (in *invocation) predictCommand() command {
	return command{
		use:   "predict MODEL.fit --data=FILE [flags]",
		short: "Add probabilities from a saved fit to a table",
		long: `Write the table as CSV, with the columns p_NODE, p_NODE_q2.5 and p_NODE_q97.5 for each hidden node
and each node that is empty or absent, given the rest of the row. A node with more than two levels
has those columns for each, as in p_vote[Y]. The fit's warnings are repeated.`,
		example: "  bnrun predict model.fit --data=new.csv\n  bnrun predict model.fit --data=- --node=y < new.csv",
		flags:   []string{"data", "node", "threads", "strict", "quiet"},
		least:   1, most: 1, extensions: []string{"fit"}, wants: "one saved fit", run: in.predict,
	}
}

func (in *invocation) predict(ctx context.Context, files []string) error {
	if in.data == "" {
		return wrongCall{errors.New("name the table to predict for, as in --data=new.csv")}
	}
	fit, err := loadFit(files[0])
	if err != nil {
		return err
	}
	in.bar.Stage("predicting")
	var notes []bn.Remark
	in.options.Note = func(note bn.Remark) { notes = append(notes, note) }
	write := func(data *bn.Data) error { return fit.PredictTable(ctx, in.stdout, data, in.node, in.options) }
	if in.node == "" {
		err = in.withRepeatableTable(ctx, write) // one pass finds the nodes with empty cells
	} else {
		err = write(in.table())
	}
	if err == nil {
		in.remark("", notes, nil)
		in.remark(files[0], nil, fit.Summary().Warnings)
	}
	return err
}
