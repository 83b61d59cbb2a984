package bn

import (
	"cmp"
	"context"
	"math"

	"github.com/varmcmc/bn/inference"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/num"
)

// run is a fit in the making.
type run struct {
	*Fit
	options  Options
	settings inference.Settings
	sampler  *inference.Sampler
	later    []*inference.Method // that the call is still to run, and that this run checks
	most     int                 // draws for each chain
	digests  []diag.Digest       // by group effect, if the fit digests them
}

// start makes the sampler, and refuses one that leaves no room for the draws. Each run makes its own components, so
// that all which the sampler built in them goes when it does.
func (r *run) start(ctx context.Context, threads int) error {
	r.sampler = nil
	components, err := componentsOf(ctx, r.network)
	if err != nil {
		return err
	}
	if err := checkHandling(r.later, components); err != nil {
		return err
	}
	r.options.report(Progress{Method: r.method.Name()})
	config := inference.Config{Settings: r.settings, Chain: r.options.Chain, Threads: threads}
	if r.sampler, err = inference.Start(ctx, components, r.method, config); err != nil {
		return err
	}
	if r.settings.Evidence {
		// This comes first so that a network too wide for it is refused before the long part.
		if r.record.Evidence, err = evidenceOf(r.sampler); err != nil {
			return err
		}
	}
	return r.checkRoomForDraws(memory.From(ctx))
}

// execute leaves the summary nil if there is no fit to return. A fit that comes with an error is partial. Of all that
// it allocates, it leaves the draws charged to the context's budget.
func (r *run) execute(ctx context.Context) error {
	budget := memory.From(ctx)
	var sampling context.Context
	if err := memory.Retry(r.pool.Threads(), func(threads int) error {
		sampling = memory.With(ctx, budget.Fork())
		return r.start(sampling, threads)
	}); err != nil {
		return err
	}
	sample := r.sample
	if r.summaryOnly {
		sample = r.sampleSummaries
	}
	estimates, err := sample(sampling)
	if r.record.Draws == 0 {
		return err
	}
	r.record.take(r.sampler.Report())
	if r.settings.Evidence {
		// Now there are draws to check it against.
		var failed error
		r.record.Evidence, failed = evidenceOf(r.sampler)
		err = cmp.Or(err, failed)
	}
	r.sampler, r.draws.budget = nil, budget.Fork()
	r.digests, err = nil, cmp.Or(err, budget.Take(r.draws.bytes()+r.withoutEffects.bytes(), drawsUse))
	if err == nil && r.settings.LOO {
		r.record.LOO, err = r.scoreLOO(ctx, r.settings.LOOGroup)
	}
	if err == nil {
		err = cmp.Or(r.finishWithin(ctx, estimates), ctx.Err())
	}
	if err != nil {
		if !r.record.Partial {
			r.record.Partial = true
			if r.stride() > 1 {
				estimates = r.estimateWithin(budget, 0) // as a saved copy would
			}
		}
		r.conclude(estimates)
	}
	return err
}

// fill writes draws [from, to) of the store, or as many as the context allows, and returns where they end.
func (r *run) fill(ctx context.Context, from, to, target int) (end int, err error) {
	for end = from; end < to && err == nil; {
		var n int
		n, err = r.sampler.Advance(r.draws.from(end), to-end)
		if failed := r.evaluateQueries(ctx, r.draws, 0, end, n); failed != nil {
			return end, failed
		}
		end, r.record.Draws = end+n, r.record.Draws+n
		r.options.report(Progress{Method: r.method.Name(), Draws: r.record.Draws, Target: target})
	}
	return end, err
}

// sample draws in rounds until the diagnostics are good enough or a limit is reached.
func (r *run) sample(ctx context.Context) ([]diag.Summary, error) {
	// Shorter chains give an ESS too noisy to stop on.
	const firstRound = 500
	chains := len(r.record.Chains)
	goal := float64(max(r.settings.ESS, minESSPerChain*chains))
	budget := memory.From(ctx)
	r.most = r.roomForDraws(budget)
	target := min(cmp.Or(r.settings.Draws, max(int(2*goal)/chains, firstRound)), r.most)
	extend := r.extend
	if r.draws = newStore(r.quantities(), chains, 0); r.digestsEffects {
		if err := r.startDigests(budget); err != nil {
			return nil, err
		}
		extend = r.extendDigests
	}
	for lagging := []int(nil); ; {
		if err := budget.Take(r.drawsBytes(target), drawsUse); err != nil {
			return nil, err
		}
		budget.Release(r.drawsBytes(r.record.Draws))
		err := extend(ctx, target)
		if r.record.Draws == 0 {
			return nil, err
		}
		r.record.Partial = err != nil
		// The longer draws are copied from the present ones, so for a moment both are held.
		room := max(int(min(budget.Left()/r.drawsBytes(1), float64(r.most))), target)
		isLast := err != nil || r.settings.Draws > 0 || target == room
		var estimates []diag.Summary
		ess := goal
		// There may be thousands of effects. So all are looked at only when those that lagged last time have caught up.
		if !isLast && r.network.Graph.Effects > 0 {
			_, lagging, ess = r.diagnose(budget, lagging, goal)
		} else {
			lagging = nil
		}
		if lagging == nil {
			estimates, lagging, ess = r.diagnose(budget, num.Sequence[int](r.quantities()), goal)
		}
		if lagging == nil || err != nil || r.settings.Draws > 0 {
			return estimates, err
		}
		if target == room {
			r.record.Warnings = append(r.record.Warnings, budgetWarning(room, room < r.settings.MaxDraws, ess, goal))
			return estimates, nil
		}
		next := int(float64(target) * r.growth(goal/ess))
		if next > room {
			r.most = room
		}
		target = min(max(next, target+1), room)
	}
}

// growth returns the factor by which a round lengthens the chains, given that by which the least ESS falls short. With group
// effects it needs no margin: a round that fails costs little, and the least of thousands of estimates is mostly too low.
func (r *run) growth(shortfall float64) float64 {
	const most = 4
	if r.network.Graph.Effects > 0 {
		return min(max(shortfall, 1.15), most)
	}
	return min(max(1.2*shortfall, 1.5), most)
}

// extend lengthens the chains to a target, or as far as the context allows.
func (r *run) extend(ctx context.Context, target int) error {
	r.draws = r.draws.grown(target)
	filled, err := r.fill(ctx, r.record.Draws, target, target)
	r.draws.truncate(filled)
	return err
}

// diagnose summarises some quantities. It returns those that have not reached the goal, or whose chains disagree, and the
// least ESS.
func (r *run) diagnose(budget *memory.Budget, quantities []int, goal float64) (estimates []diag.Summary, lagging []int, least float64) {
	estimates = estimateEach(r.summarizersWithin(budget, r.record.Draws), quantities, func(s *diag.Summarizer, k int) diag.Summary {
		switch {
		case !r.digestsEffects:
			return r.estimateOne(s, k)
		case r.isEffect(k):
			return r.asMethodAllows(r.digests[k-r.globals()].Summary())
		}
		return r.summarize(s, r.withoutEffects.chainsOf(r.keptRow(k)))
	})
	least = math.Inf(1)
	for i, k := range quantities {
		ess, rHat := r.mixing(k, estimates[i])
		if least = min(least, ess); ess < goal || rHat > maxRHat {
			lagging = append(lagging, k)
		}
	}
	return estimates, lagging, least
}

// summaryBuffer is how many draws of each chain are held at once under keep = "summary".
const summaryBuffer = 512

// sampleSummaries passes the draws through running estimates. The store is a ring, which ends up with the
// latest draws for the checks to use.
func (r *run) sampleSummaries(ctx context.Context) (estimates []diag.Summary, err error) {
	chains := len(r.record.Chains)
	length := min(summaryBuffer, r.most)
	if err := memory.From(ctx).Take(r.drawsBytes(length)+r.runningBytes(), drawsUse); err != nil {
		return nil, err
	}
	running := make([][]*diag.Running, r.quantities())
	for k := range running {
		for range chains {
			running[k] = append(running[k], new(diag.Running))
		}
	}
	r.draws = newStore(len(running), chains, length)
	for r.record.Draws < r.most && err == nil {
		var filled int
		filled, err = r.fill(ctx, 0, min(r.draws.length, r.most-r.record.Draws), r.most)
		r.pool.Each(len(running), func(_, k int) {
			for chain, values := range r.draws.chainsOf(k) {
				running[k][chain].Add(values[:filled])
			}
		})
	}
	for k := 0; k < len(running) && r.record.Draws > 0; k++ {
		estimates = append(estimates, diag.SummarizeRunning(running[k]))
	}
	return estimates, err
}
