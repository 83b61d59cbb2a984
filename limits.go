package bn

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/varmcmc/bn/inference"
	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/memory"
)

// Limits bound what a model and a table may ask for. A call that would pass them is refused with [ErrLimit] before it
// allocates, and a run towards an ESS stops at them with a warning. Bound time with the context.
type Limits struct {
	_ compat.MayGrow

	// Draws is the most draws in a fit, over all chains. Zero sets no limit.
	Draws int
	// Memory is the most bytes that one call holds at once, for all whose size a model or a table decides: the table as
	// it is read, the likelihood, the variational fit, the chains, the draws, queries, scores and checks. A call has
	// 16 MiB of working memory beside it, and uses fewer threads rather than be refused. A fit keeps the limit for later
	// calls on it. Zero means 4 GiB for the draws and 12 GiB in all.
	//
	// The process needs more, for garbage that is not yet collected and for the model's text: see docs/embedding.md.
	Memory int64
}

// ErrLimit is wrapped by the error of a request that is past [Limits].
var ErrLimit = memory.ErrLimit

// maxEmptyDraws bounds the draws of a fit with no parameter or query. They take no room in a file, whose size
// otherwise bounds the memory that predictions need.
const maxEmptyDraws = 1 << 22

// The default limits on memory. The second leaves room for 4 GiB of likelihood and for the table behind it, which
// programs that set no limit may rely on.
const defaultForDraws, defaultInAll = 4 << 30, 12 << 30

func (l Limits) forDraws() float64 { return float64(cmp.Or(l.Memory, defaultForDraws)) }

// start returns the context of a call, which carries its budget of memory.
func (l Limits) start(ctx context.Context) context.Context {
	return memory.With(ctx, memory.New(cmp.Or(l.Memory, defaultInAll)))
}

// mostDraws returns the most draws that the limits allow each chain of a fit, as far as is known before any work. The
// draws, with a plain kernel's state for each chain, get no part of the budget's allowance.
func (l Limits) mostDraws(f *Fit, s inference.Settings) (int, error) {
	const stateBytes = 4096 // for each parameter
	chains, wanted := float64(len(f.record.Chains)), float64(max(s.Draws, 1))
	limit, fixed := l.forDraws(), chains*stateBytes*float64(f.globals())
	perDraw, held := 8*chains*float64(max(f.keptQuantities(), 1)), wanted
	most := math.Floor((limit - fixed) / perDraw)
	if f.summaryOnly {
		held, most = min(wanted, summaryBuffer), math.Inf(1)
	}
	if needed := fixed + perDraw*held; needed > limit {
		remedy := drawsUse.Remedy
		if fixed > limit {
			remedy = "use fewer chains or parameters"
		}
		return 0, fmt.Errorf("the fit would take %s, which is %w of %s; %s", memory.Format(needed), ErrLimit, memory.Format(limit), remedy)
	}

	draws := l.Draws
	if f.quantities() == 0 {
		draws = min(cmp.Or(draws, maxEmptyDraws), maxEmptyDraws)
	}
	if draws > 0 {
		most = min(most, math.Floor(float64(draws)/chains))
		if wanted > most {
			return 0, fmt.Errorf("%.0f draws in all are %w of %d; use fewer draws or chains", chains*wanted, ErrLimit, draws)
		}
	}
	return int(min(most, float64(cmp.Or(s.Draws, s.MaxDraws)))), nil
}
