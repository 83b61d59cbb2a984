package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/cmd/internal/filekind"
	"github.com/varmcmc/bn/internal/safetext"
)

func (in *invocation) compareCommand() command {
	return command{
		use:   "compare A.bn B.bn ... [flags]",
		short: "Rank models or saved fits by their leave-one-out scores",
		long: `Rank models or saved fits by their leave-one-out scores, best first, with differences, standard
errors and evidence. All must score the same nodes in the same rows. A model is fitted by its last
infer directive and the flags; a saved fit is taken as it is. --loo=GROUP ranks by how well each
predicts a whole group that it has not seen.`,
		example: "  bnrun compare small.bn large.bn\n  bnrun compare small.fit large.bn --draws=2000 --format=json",
		flags:   slices.Concat([]string{"data", "infer"}, inferFlags(), []string{"format", "threads", "strict", "quiet"}),
		least:   2, most: many, extensions: []string{"bn", "fit"}, wants: "two models or saved fits, or more", run: in.compare,
	}
}

func (in *invocation) compare(ctx context.Context, files []string) error {
	o := &in.options
	if !o.LOO && slices.Contains(o.Explicit, "loo") || !o.Evidence && slices.Contains(o.Explicit, "evidence") {
		return wrongCall{errors.New("compare always computes the leave-one-out score and the evidence")}
	}
	// Every file is read before any is fitted, so that a mistake in the last costs no time.
	fits, models, errs := make([]*bn.Fit, len(files)), make([]*bn.Model, len(files)), make([]error, len(files))
	for i, file := range files {
		if filekind.HoldsFit(file) {
			fits[i], errs[i] = loadFit(file)
		} else if models[i], errs[i] = loadModel(file); errs[i] == nil {
			errs[i] = in.checkLOO(models[i])
		}
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	forModels := in.data != "" || o.Method != "" ||
		slices.ContainsFunc(o.Explicit, func(name string) bool { return name != "loo" && name != "evidence" })
	if forModels && !slices.Contains(fits, nil) {
		return wrongCall{errors.New("--data, --infer and the options of infer have no meaning for saved fits; give the models to fit them again")}
	}
	if err := in.withRepeatableTable(ctx, func(data *bn.Data) error { return in.fitModels(ctx, data, models, fits) }); err != nil {
		return err
	}
	in.bar.Stage("scoring")
	if err := in.rescore(ctx, files, fits); err != nil {
		return err
	}
	ranking, err := bn.Compare(ctx, fits...)
	if err != nil {
		for i, fit := range fits {
			if name := safetext.Escape(fit.Model().Name()); models[i] == nil && strings.Contains(err.Error(), name) {
				err = fmt.Errorf("%w\n    %s is a fit of %s", err, safetext.Escape(files[i]), name)
			}
		}
		return err
	}
	err = writeRanking(in.stdout, in.format, files, ranking)
	for _, c := range ranking {
		in.remark(files[c.Index], nil, c.Warnings)
	}
	in.tellTime()
	return err
}

// rescore makes --loo decide what is left out. Compare goes by the scores that the fits have, and one of a group is enough.
func (in *invocation) rescore(ctx context.Context, files []string, fits []*bn.Fit) (err error) {
	group := in.options.LOOGroup
	for i := 0; in.options.LOO && i < len(fits); i++ {
		if score := fits[i].Summary().LOO; i == 0 && group != "" || score != nil && score.Group != "" {
			if fits[i], err = fits[i].WithLOO(ctx, group); err != nil {
				return fmt.Errorf("%s: %w", safetext.Escape(files[i]), err)
			}
		}
	}
	return nil
}

// fitModels fills in the fits that are nil.
func (in *invocation) fitModels(ctx context.Context, data *bn.Data, models []*bn.Model, fits []*bn.Fit) (err error) {
	options := in.options
	// Compare computes the scores, and goes on where the evidence cannot be had.
	options.Progress, options.NeedDraws = in.bar.Update, true
	options.LOO, options.LOOGroup, options.Evidence = false, "", false
	for i, model := range models {
		if model == nil {
			continue
		}
		in.bar.Stage("reading")
		if fits[i], err = model.Infer(ctx, data, options); errors.As(err, new(bn.ErrorList)) {
			return err // it names the model already
		} else if err != nil {
			return fmt.Errorf("%s: %w", safetext.Escape(model.Name()), err)
		}
	}
	return nil
}
