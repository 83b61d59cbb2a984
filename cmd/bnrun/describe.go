package main

import (
	"context"
	"io"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/cmd/internal/present"
)

func (in *invocation) checkCommand() command {
	return command{
		use:   "check MODEL.bn [flags]",
		short: "Show how the model and the data are understood, and fit nothing",
		long: `Show how each column is read, each parameter's prior, the components, and how unknown values
will be handled. Nothing is fitted.`,
		example: "  bnrun check model.bn\n  bnrun check model.bn --data=survey.xlsx",
		flags:   []string{"data", "infer", "query", "quiet"},
		least:   1, most: 1, extensions: []string{"bn"}, wants: "one model file",
		run: func(ctx context.Context, files []string) error {
			return in.describe(ctx, files[0], (*bn.Description).WriteText)
		},
	}
}

func (in *invocation) graphCommand() command {
	return command{
		use:     "graph MODEL.bn [flags]",
		short:   "Write the network in Graphviz DOT",
		example: "  bnrun graph model.bn | dot -Tsvg > model.svg\n  bnrun graph model.bn --factors",
		flags:   []string{"factors", "data", "quiet"},
		least:   1, most: 1, extensions: []string{"bn"}, wants: "one model file",
		run: func(ctx context.Context, files []string) error {
			if in.factors {
				return in.describe(ctx, files[0], (*bn.Description).WriteFactorDOT)
			}
			return in.describe(ctx, files[0], (*bn.Description).WriteDOT)
		},
	}
}

func (in *invocation) describe(ctx context.Context, path string, write func(*bn.Description, io.Writer) error) error {
	model, err := loadModel(path)
	if err != nil {
		return err
	}
	description, err := model.Describe(ctx, in.table(), in.options)
	if err != nil {
		return err
	}
	err = write(description, in.stdout)
	in.stdout.flush()
	present.Notes(in.chatter(), description.Notes...)
	present.Remarks(in.stderr, "", nil, description.Warnings)
	return err
}
