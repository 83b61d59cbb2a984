package bn

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/varmcmc/bn/inference"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/grid"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/safetext"
)

// A model may have more group effects than there is room for their draws. The run then passes those through digests. The
// fit's store holds only the latest few draws, for the checks, and a second store has all the draws of the other quantities.

var errNoEffectDraws = errors.New(`needs the draws of the group effects, which were too many to keep; fit again with keep = "draws"`)

// WriteEffects writes the table of the group effects, which [WriteText] leaves out. It writes nothing if there are none.
func (f *Fit) WriteEffects(w io.Writer) (err error) {
	defer boundary(&err)
	if err := checkFits(f); err != nil || f.network.Graph.Effects == 0 {
		return err
	}
	rows := [][]string{estimateHeader("group effect")}
	for _, e := range f.summary.Parameters[f.globals():] {
		rows = append(rows, e.cells())
	}
	_, err = io.WriteString(w, grid.Table(rows, map[int]bool{0: true}))
	return err
}

// globals returns how many parameters are no group effects. They come first.
func (f *Fit) globals() int { return len(f.network.Graph.Parameters) }

func (f *Fit) isEffect(quantity int) bool {
	return quantity >= f.globals() && quantity < f.parameters()
}

// shouldDigestEffects tells whether a run is to keep only summaries of the effects. That is so if nothing asks for their draws, and
// those of a usual run would take more than a gigabyte, or a third of the limit.
func (l Limits) shouldDigestEffects(f *Fit, s inference.Settings, drawsAsked bool) bool {
	const mostBytes, usualDrawsPerESS = 1 << 30, 4
	draws := f.chains() * float64(s.Draws)
	if s.Draws == 0 {
		draws = usualDrawsPerESS * float64(s.ESS)
	}
	room := min(mostBytes, l.forDraws()/3)
	isSaving := 8*draws > 2*diag.DigestBytes(len(f.record.Chains))
	return !drawsAsked && !s.KeepDraws && !s.LOO && isSaving && 8*draws*float64(f.network.Graph.Effects) > room
}

// latestLength returns how many draws of each chain the store holds in such a run.
func (f *Fit) latestLength() int {
	const leastDraws, mostDraws, mostValues = 32, 256, 8 << 20
	return int((float64(min(max(mostValues/f.quantities(), leastDraws), mostDraws))-1)/f.chains()) + 1
}

// digestsBytes returns the memory of the digests, and of the latest draws.
func (f *Fit) digestsBytes() float64 {
	return float64(f.network.Graph.Effects)*diag.DigestBytes(len(f.record.Chains)) + 8*float64(f.quantities())*f.chains()*float64(f.latestLength())
}

// keptRow returns where a quantity that is no effect stands in the second store.
func (f *Fit) keptRow(quantity int) int {
	if quantity < f.globals() {
		return quantity
	}
	return quantity - f.network.Graph.Effects
}

// startDigests makes the stores of such a run.
func (r *run) startDigests(budget *memory.Budget) error {
	if err := budget.Take(r.digestsBytes(), drawsUse); err != nil {
		return err
	}
	chains := len(r.record.Chains)
	r.digests = make([]diag.Digest, r.network.Graph.Effects)
	r.draws, r.withoutEffects = newStore(r.quantities(), chains, r.latestLength()), newStore(r.quantities()-len(r.digests), chains, 0)
	return nil
}

// extendDigests is extend for such a run.
func (r *run) extendDigests(ctx context.Context, target int) (err error) {
	r.withoutEffects = r.withoutEffects.grown(target)
	for r.record.Draws < target && err == nil {
		var filled int
		first := r.record.Draws
		if filled, err = r.fill(ctx, 0, min(r.draws.length, target-first), target); filled == 0 {
			break
		}
		r.pool.Each(r.quantities(), func(_, k int) {
			chains := r.draws.chainsOf(k)
			for c := range chains {
				if chains[c] = chains[c][:filled]; !r.isEffect(k) {
					copy(r.withoutEffects.chain(r.keptRow(k), c)[first:], chains[c])
				}
			}
			if r.isEffect(k) {
				r.digests[k-r.globals()].Add(chains)
			}
		})
	}
	r.withoutEffects.truncate(r.record.Draws)
	r.draws.truncate(min(r.draws.length, r.record.Draws))
	return err
}

func (f *Fit) digestNote() []Remark {
	if !f.digestsEffects {
		return nil
	}
	return []Remark{{Code: "effects-summarised", Message: fmt.Sprintf("The draws of %d group effects would take %s, so only their summaries are kept, with no tail ESS. "+
		"That rules out saving, merging, prediction, loo, the sensitivity, and later queries that need those effects. "+
		`For those, fit again with keep = "draws".`, f.network.Graph.Effects, memory.Format(8*float64(f.network.Graph.Effects)*f.chains()*float64(f.record.Draws)))}}
}

// nestingWarnings name the queries that make a group new, and keep the fitted effects of the groups within it.
func (f *Fit) nestingWarnings() []Remark {
	var names, kept []string
	for _, q := range f.queries {
		before := len(kept)
		for _, p := range q.Probabilities {
			kept = append(kept, f.network.KeptWithinNewGroups(p)...)
		}
		if len(kept) > before {
			names = append(names, q.Name)
		}
	}
	if names == nil {
		return nil
	}
	slices.Sort(kept)
	return []Remark{{Code: "nested-group", Names: names, Message: fmt.Sprintf("In %s a group is new, but the groups of %s that lie within it keep their fitted effects. "+
		"A new group would have new ones, so name them in new(…) too.", safetext.List(names), safetext.List(slices.Compact(kept)))}}
}
