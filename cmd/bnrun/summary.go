package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/safetext"
)

func (in *invocation) summaryCommand() command {
	return command{
		use:   "summary A.fit [B.fit ...] [flags]",
		short: "Summarise a saved fit, or merge chains that were run apart",
		long: `Print the summary of a saved fit. Several files are merged as chains of one run: see --chain.
Chains of another model, data or settings are refused, and missing ones are named in a warning.`,
		example: "  bnrun summary model.fit\n  bnrun summary model.fit --query='exp(y.age)'\n  bnrun summary chains/*.fit --save=merged.fit --report=report.html",
		flags:   []string{"query", "loo", "sensitivity", "effects", "format", "save", "save-draws", "report", "threads", "strict", "quiet"},
		least:   1, most: many, extensions: []string{"fit"}, wants: "one saved fit or more", run: in.summary,
	}
}

func (in *invocation) summary(ctx context.Context, files []string) (err error) {
	parts := make([]*bn.Fit, len(files))
	for i, file := range files {
		if parts[i], err = loadFit(file); err != nil {
			return err
		}
	}
	if err := in.checkOutputs(parts[0].Model(), files...); err != nil {
		return err
	}
	in.bar.Stage("summarising")
	fit, err := bn.Merge(ctx, parts...)
	if clash := new(bn.MergeError); errors.As(err, &clash) {
		return fmt.Errorf("%s and %s cannot be merged: %s", safetext.Escape(files[clash.First]), safetext.Escape(files[clash.Second]), clash.Reason)
	}
	if err == nil && len(in.options.Queries) > 0 {
		fit, err = fit.WithQueries(ctx, in.options.Queries...)
	}
	if err == nil && in.options.LOO {
		fit, err = fit.WithLOO(ctx, in.options.LOOGroup)
	}
	if err != nil {
		return err
	}
	return in.deliver(ctx, fit)
}
