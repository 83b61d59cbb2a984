package main

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/varmcmc/bn"
)

func (in *invocation) runCommand() command {
	return command{
		use:   "run MODEL.bn [flags]",
		short: "Fit a model and print the summary; the word run may be left out",
		long: `Fit a model and print the summary. Flags override the model's infer directives.
Of several fits, --save and --save-draws take the last.
Ctrl-C stops the run, and prints and saves the draws so far, marked partial.`,
		example: `  bnrun run model.bn
  bnrun model.bn --infer='varmix(nu=0.8)' --draws=2000 --format=json
  bnrun model.bn --chain=3 --draws=5000 --save=3.fit`,
		flags: slices.Concat([]string{"data", "infer", "query"}, inferFlags(),
			[]string{"sensitivity", "effects", "chain", "format", "save", "save-draws", "report", "threads", "strict", "quiet"}),
		least: 1, most: 1, extensions: []string{"bn"}, wants: "one model file", run: in.run,
	}
}

func (in *invocation) run(ctx context.Context, files []string) error {
	model, err := loadModel(files[0])
	if err != nil {
		return err
	}
	if err := cmp.Or(in.checkLOO(model), in.checkOutputs(model)); err != nil {
		return err
	}
	in.options.Progress = func(p bn.Progress) {
		if p.Draws > 0 {
			in.worthWaiting.Store(true)
		}
		in.bar.Update(p)
	}
	fits, err := model.InferAll(ctx, in.table(), in.options)
	if len(fits) == 0 {
		return err
	}
	defer in.tellTime()
	return errors.Join(err, in.deliver(ctx, fits...))
}
