package bn

import (
	"context"
	"slices"

	"github.com/varmcmc/bn/inference"
	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/runtime"
)

// Infer fits the model by [Options.Method], or else by its last infer directive, or else by auto. If data is nil,
// it reads the file that the model names. If the context ends once there are draws, Infer returns them as a
// partial fit, together with the context's error.
func (m *Model) Infer(ctx context.Context, data *Data, options Options) (*Fit, error) {
	fits, err := m.infer(ctx, data, options, false)
	if len(fits) == 0 {
		return nil, err
	}
	return fits[0], err
}

// InferAll is Infer for each of the model's directives, in order. With an error, it returns the fits made so far.
func (m *Model) InferAll(ctx context.Context, data *Data, options Options) ([]*Fit, error) {
	return m.infer(ctx, data, options, true)
}

func (m *Model) infer(ctx context.Context, data *Data, options Options, all bool) (fits []*Fit, err error) {
	defer boundary(&err)
	if err := m.check(); err != nil {
		return nil, err
	}
	methods, err := options.methods(m.compiled.Infers)
	if err != nil {
		return nil, err
	}
	if !all {
		methods = methods[len(methods)-1:]
	}
	ctx = options.Limits.start(ctx)
	net, err := m.bind(ctx, data, options, network.Bind)
	if err != nil {
		return nil, err
	}
	queries, err := prepareQueries(memory.From(ctx), net, nil, options.Queries)
	if err != nil {
		return nil, err
	}
	runs := make([]*run, len(methods))
	for i, method := range methods {
		fit := &Fit{model: m, network: net, queries: queries, method: method, pool: parallel.NewPool(options.threads())}
		if runs[i], err = newRun(memory.From(ctx), fit, options, i == len(methods)-1); err != nil {
			return nil, err
		}
	}
	// The first method makes its own refusals before it samples, and those of the others.
	runs[0].later = methods[1:]
	for i := 0; i < len(runs) && err == nil; i++ {
		err = runs[i].execute(ctx)
		if runs[i].summary != nil {
			fits = append(fits, runs[i].Fit)
		}
	}
	return fits, err
}

// checkHandling refuses a method that cannot deal with the unknown values of a component.
func checkHandling(methods []*inference.Method, components []*runtime.Component) error {
	for _, method := range methods {
		for _, component := range components {
			if _, err := method.Handling(component); err != nil {
				return err
			}
		}
	}
	return nil
}

// newRun refuses all that can be refused before any work, and sets the chains and the most draws.
func newRun(budget *memory.Budget, fit *Fit, options Options, last bool) (*run, error) {
	s, err := options.settings(fit.method, last)
	if err == nil && s.LOO {
		err = checkLOO(fit.network, s.LOOGroup)
	}
	if err != nil {
		return nil, err
	}
	fit.record = record{
		Method: fit.method.String(), Seed: s.Seed, Warmup: s.Warmup, Thin: s.Thin,
		PlannedChains: s.Chains, PlannedDraws: s.Draws, Queries: slices.Clone(options.Queries),
	}
	for chain := 1; chain <= max(s.Chains, options.Chain); chain++ {
		if options.Chain == 0 || chain == options.Chain {
			fit.record.Chains = append(fit.record.Chains, chain)
		}
	}
	fit.digestsEffects = options.Limits.shouldDigestEffects(fit, s, options.Chain > 0 || last && options.NeedDraws)
	fit.summaryOnly = s.SummaryOnly && !fit.digestsEffects
	r := &run{Fit: fit, options: options, settings: s}
	if r.most, err = options.Limits.mostDraws(fit, s); err != nil {
		return nil, err
	}
	if err := budget.Take(r.resultBytes(), resultsUse); err != nil {
		return nil, err
	}
	return r, r.checkRoomForDraws(budget)
}

// componentsOf splits a network, into the type that package inference takes. It reads none of the exported fields, which
// are left empty.
func componentsOf(ctx context.Context, net *network.Network) (components []*runtime.Component, err error) {
	cores, err := net.Components(ctx)
	for _, core := range cores {
		components = append(components, compat.Wrap[runtime.Component](core))
	}
	return components, err
}
