package bn

import (
	"cmp"
	"context"
	"sort"

	"github.com/varmcmc/bn/internal/core/check"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/vec"
)

// This file says how much memory a fit's draws need, and the work on them. A length is that of each chain.

var (
	drawsUse   = memory.Use{What: "the draws and their summaries", Remedy: `use fewer draws or chains, thin, or keep = "summary"`}
	resultsUse = memory.Use{What: "the results", Remedy: "use fewer infer directives, chains, parameters or queries"}
	queriesUse = memory.Use{What: "evaluating the queries", Remedy: "use fewer draws, or shorter queries with fewer unknown nodes"}
	scoresUse  = memory.Use{What: "the leave-one-out scores", Remedy: "run without loo, or use fewer rows or draws"}
	checksUse  = memory.Use{What: "the checks of the model", Remedy: "use fewer rows, draws or parameters"}
)

func (f *Fit) chains() float64 { return float64(len(f.record.Chains)) }

// keptQuantities returns how many quantities have all their draws kept.
func (f *Fit) keptQuantities() int {
	if f.digestsEffects {
		return f.quantities() - f.network.Graph.Effects
	}
	return f.quantities()
}

func (f *Fit) drawsBytes(length int) float64 {
	return 8 * float64(f.keptQuantities()) * f.chains() * float64(length)
}

// resultBytes returns what a fit keeps beside its draws: an estimate and moments for each quantity, a check of counts
// for each node and for up to 2000 pairs, and the slices by which each chain writes each quantity.
func (f *Fit) resultBytes() float64 {
	const fitBytes, quantityBytes, countBytes, sliceBytes = 4096, 512, 256, 24
	nodes := len(f.network.Graph.Nodes)
	counts := nodes + min(nodes*nodes/2, 2000)
	return float64(fitBytes+quantityBytes*f.quantities()+countBytes*counts) + sliceBytes*f.chains()*float64(f.quantities()+1)
}

// summarizerBytes returns the scratch of one diag.Summarizer: about 14 numbers for each draw of a quantity as they are
// ranked and normalised, and the Fourier transform of one chain. Draws of an approximation are only ranked.
func (f *Fit) summarizerBytes(length int) float64 {
	if !f.method.Exact() {
		return 72 * f.chains() * float64(length)
	}
	return (112*f.chains() + 80) * float64(length)
}

// smootherBytes is summarizerBytes for a diag.PSIS, which has four numbers for each draw.
func (f *Fit) smootherBytes(length int) float64 { return (32*f.chains() + 160) * float64(length) }

// scoresBytes returns the memory of a leave-one-out score for each distinct row, and of the lists of those rows.
func (f *Fit) scoresBytes() float64 { return 48 * float64(len(f.network.RowCounts())) }

// runningBytes returns the memory of the running estimates, whose sketches grow with the first draws, and of joining
// those of one quantity.
func (r *run) runningBytes() float64 {
	const joiningBytes = 32 << 10
	each := min(2560+48*float64(r.most), 12<<10)
	return r.chains() * (each*float64(r.quantities()) + joiningBytes)
}

// evaluationBytes returns the memory of evaluating any one of some queries on a piece of a chain.
func evaluationBytes(queries []query, length int) (bytes float64) {
	for _, q := range queries {
		bytes = max(bytes, q.scratch+8*float64(q.Width()*min(length, queryPiece)))
	}
	return bytes
}

// checksBytes returns the memory of the checks after a fit, apart from their probabilities: a sample of the draws, two
// numbers for each distinct row and for each draw, and a few square matrices over the weights of a node.
func (f *Fit) checksBytes(length int) float64 {
	const matrices, mostWeights = 6, 300
	weights := 0
	for _, node := range f.network.Graph.Nodes {
		weights = max(weights, min(len(node.Terms), mostWeights))
	}
	draws := f.chains() * float64(length)
	sample := min(draws, float64(check.SampleSize(f.parameters())))
	if f.digestsEffects {
		sample = min(sample, f.chains()*float64(f.latestLength()))
	}
	return 8 * (float64(f.quantities())*sample + 2*(float64(len(f.network.RowCounts()))+draws) + float64(matrices*weights*weights))
}

// classesBytes returns the memory of the tables of classes, apart from their circuits: the rows, a batch of parameters, and the
// values of one cell with their summary.
func (f *Fit) classesBytes(length int) float64 {
	return f.network.RowSetBytes() + vec.BlockBytes*float64(f.parameters()) + 8*f.chains()*float64(length) + f.summarizerBytes(length)
}

// workBytes returns the most that one thread needs beside the draws, to evaluate the queries, summarise or check.
func (f *Fit) workBytes(length int) float64 {
	bytes := max(evaluationBytes(f.queries, length), f.checksBytes(length))
	if f.quantities() > 0 && !f.summaryOnly {
		bytes = max(bytes, f.summarizerBytes(length))
	}
	return bytes
}

// roomBytes returns the memory of the run's draws at a length, with that of the work on them.
func (r *run) roomBytes(length int) float64 {
	if r.summaryOnly {
		length = min(length, summaryBuffer)
		return r.drawsBytes(length) + r.runningBytes() + r.workBytes(length)
	}
	work := r.workBytes(length)
	if r.digestsEffects {
		work += r.digestsBytes()
	}
	if r.settings.LOO {
		work = max(work, r.scoresBytes()+r.smootherBytes(length)+8*r.chains()*float64(length))
	}
	return r.drawsBytes(length) + work
}

// checkRoomForDraws refuses a run that has no room for its fixed number of draws, or else for one.
func (r *run) checkRoomForDraws(budget *memory.Budget) error {
	if err := budget.Check(evaluationBytes(r.queries, min(r.most, max(r.settings.Draws, 1))), queriesUse); err != nil {
		return err
	}
	return budget.Check(r.roomBytes(max(r.settings.Draws, 1)), drawsUse)
}

// roomForDraws returns the longest chains, up to the run's most, that there is room for.
func (r *run) roomForDraws(budget *memory.Budget) int {
	return sort.Search(r.most, func(length int) bool { return r.roomBytes(length+1) > budget.Left() })
}

// budgetFor returns a budget for some work on a fit: a part of that of the call which makes the fit, or else its own.
func (f *Fit) budgetFor(ctx context.Context) *memory.Budget {
	return cmp.Or(memory.From(ctx), f.draws.budget).Fork()
}

// poolWithin returns as many of the fit's threads as have room for so many bytes each.
func (f *Fit) poolWithin(budget *memory.Budget, each float64, use memory.Use) (*parallel.Pool, error) {
	threads, err := budget.Threads(f.pool.Threads(), each, use)
	return parallel.NewPool(threads), err
}

// estimateWithin is estimate on as many threads as there is room for. The room for one was set aside with the draws.
func (f *Fit) estimateWithin(budget *memory.Budget, first int) []diag.Summary {
	return estimateEach(f.summarizersWithin(budget, f.draws.length), num.Sequence[int](f.quantities())[first:], f.estimateOne)
}

// summarizersWithin returns the threads for summarising chains of that length.
func (f *Fit) summarizersWithin(budget *memory.Budget, length int) *parallel.Pool {
	pool, _ := f.poolWithin(budget, f.summarizerBytes(length), drawsUse)
	return pool
}

// finishWithin is finish within the context's budget.
func (f *Fit) finishWithin(ctx context.Context, estimates []diag.Summary) error {
	budget := f.budgetFor(ctx)
	if err := budget.Take(f.checksBytes(f.draws.length), checksUse); err != nil {
		return err
	}
	return f.finish(memory.With(ctx, budget), estimates)
}
