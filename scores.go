package bn

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/varmcmc/bn/inference"
	"github.com/varmcmc/bn/internal/memory"
)

func evidenceOf(sampler *inference.Sampler) (*evidenceRecord, error) {
	e, err := sampler.Evidence()
	if err != nil {
		return nil, err
	}
	return &evidenceRecord{nullable(e.Estimate), nullable(e.SE), e.Doubt}, nil
}

// addEvidence estimates the evidence as the run would have. It repeats the start of the run's chains, to check the
// estimate against.
func (f *Fit) addEvidence(ctx context.Context) error {
	if f.record.Evidence != nil {
		return nil
	}
	err := memory.Retry(f.pool.Threads(), func(threads int) (err error) {
		f.record.Evidence, err = f.repeatForEvidence(memory.With(ctx, f.budgetFor(ctx)), threads)
		return err
	})
	if errors.Is(err, ErrLimit) {
		return err
	}
	if err != nil {
		f.record.Evidence = &evidenceRecord{nullable(math.NaN()), nullable(math.NaN()), err.Error()}
	}
	return ctx.Err()
}

func (f *Fit) repeatForEvidence(ctx context.Context, threads int) (*evidenceRecord, error) {
	const mostChains, mostDraws, mostWarmup = 4, 256, 500
	components, err := componentsOf(ctx, f.network)
	if err != nil {
		return nil, err
	}
	r := f.record
	settings := inference.Settings{Seed: r.Seed, Chains: min(len(r.Chains), mostChains), Warmup: min(r.Warmup, mostWarmup), Thin: 1}
	sampler, err := inference.Start(ctx, components, f.method, inference.Config{Settings: settings, Threads: threads})
	if err != nil {
		return nil, err
	}
	// A network that is too wide for the evidence is refused before any draws.
	if _, err := sampler.Evidence(); err != nil {
		return nil, err
	}
	if err := memory.From(ctx).Take(8*float64(f.parameters()*settings.Chains*min(r.Draws, mostDraws)), drawsUse); err != nil {
		return nil, err
	}
	draws := newStore(f.parameters(), settings.Chains, min(r.Draws, mostDraws))
	for done := 0; done < draws.length; {
		n, err := sampler.Advance(draws.from(done), draws.length-done)
		if err != nil {
			return nil, err
		}
		done += n
	}
	evidence, err := evidenceOf(sampler)
	// The whole run may have gone further than its start does.
	if err == nil && evidence.Doubt == "" && slices.ContainsFunc(r.Warnings, func(w Remark) bool { return w.Code == "missed-mode" }) {
		evidence.Doubt = "the chains and the fit disagree on the modes"
	}
	return evidence, err
}
