package bn

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/safetext"
)

// checkLOO refuses a score that cannot be computed. group is that to leave out, or empty for rows.
func checkLOO(net *network.Network, group string) error {
	if err := net.CheckRowLikelihoods(); err != nil {
		return fmt.Errorf("the leave-one-out score of a row cannot be computed exactly: %w; run without loo", err)
	}
	if group == "" {
		return nil
	}
	_, err := net.ScoredGrouping(group)
	return err
}

// looScores are those of what is left out: each distinct row, or each group.
type looScores struct {
	// scores has nil where no node is known, and counts says how many rows or groups each stands for.
	scores        []*diag.RowScore
	counts        []float64
	draws         int
	group         string
	integralError float64
}

// score leaves out the groups of that name, or else the rows.
func (f *Fit) score(ctx context.Context, group string) (looScores, error) {
	budget := f.budgetFor(ctx)
	if err := budget.Take(f.scoresBytes(), scoresUse); err != nil {
		return looScores{}, err
	}
	if group != "" {
		return f.scoreGroups(memory.With(ctx, budget), group)
	}
	s := looScores{scores: make([]*diag.RowScore, len(f.network.RowCounts())), counts: f.network.RowCounts(), draws: f.draws.whole().Count}
	return s, memory.Share(memory.With(ctx, budget), f.pool.Threads(), func(ctx context.Context, threads int) error {
		if err := memory.From(ctx).Take(f.smootherBytes(f.draws.length), scoresUse); err != nil {
			return err
		}
		smoothers := make([]diag.PSIS, threads)
		return f.network.RowLikelihoods(ctx, f.draws.whole(), parallel.NewPool(threads), func(worker, row int, logLik []float64) {
			s.scores[row] = new(smoothers[worker].LeaveOneOut(logLik, f.markovChains()))
		})
	})
}

// markovChains returns how many chains there are, or 0 if the draws are independent ones of an approximation.
func (f *Fit) markovChains() int {
	if !f.method.Exact() {
		return 0
	}
	return f.draws.chains
}

// scoreGroups works on some of the draws, since each takes dozens of passes over the rows. A fit with a fixed number of draws
// is scored on them all.
func (f *Fit) scoreGroups(ctx context.Context, group string) (looScores, error) {
	const usualDraws = 2000
	grouping, err := f.network.ScoredGrouping(group)
	if err != nil {
		return looScores{}, err
	}
	length := min(f.draws.length, max(usualDraws/f.draws.chains, f.record.PlannedDraws, 1))
	if err := memory.From(ctx).Take(f.drawsBytes(length)+f.smootherBytes(length), scoresUse); err != nil {
		return looScores{}, err
	}
	draws := f.draws.spread(length * f.draws.chains)
	likelihoods, err := f.network.GroupLikelihoods(ctx, draws, grouping, f.pool)
	if err != nil {
		return looScores{}, err
	}
	s := looScores{draws: draws.Count, group: group, integralError: likelihoods.Error}
	var smoother diag.PSIS
	for _, logLik := range likelihoods.ByGroup {
		if s.scores, s.counts = append(s.scores, nil), append(s.counts, 1); logLik != nil {
			s.scores[len(s.scores)-1] = new(smoother.LeaveOneOut(logLik, f.markovChains()))
		}
	}
	return s, nil
}

// total adds up values that come with counts, and gives the standard error of the sum (Welford's update).
type total struct{ rows, mean, squares float64 }

func (t *total) add(value, count float64) {
	t.rows += count
	gap := value - t.mean
	t.mean += gap * count / t.rows
	t.squares += count * gap * (value - t.mean)
}

func (t total) sum() float64 { return t.rows * t.mean }
func (t total) se() float64  { return math.Sqrt(t.rows * t.squares / (t.rows - 1)) }

func (s looScores) total() *looRecord {
	var elpd, p total
	maxK, doubtful, threshold := math.Inf(-1), 0.0, diag.ParetoThreshold(s.draws)
	for i, score := range s.scores {
		if score == nil {
			continue
		}
		elpd.add(score.ELPD, s.counts[i])
		p.add(score.LPD-score.ELPD, s.counts[i])
		if maxK = max(maxK, score.K); !(score.K <= threshold) {
			doubtful += s.counts[i]
		}
	}
	return &looRecord{
		ELPD: nullable(elpd.sum()), SE: nullable(elpd.se()), P: nullable(p.sum()), MaxParetoK: nullable(maxK),
		Doubtful: doubtful, Group: s.group, IntegralError: s.integralError,
	}
}

func (f *Fit) scoreLOO(ctx context.Context, group string) (*looRecord, error) {
	scores, err := f.score(ctx, group)
	if err != nil {
		return nil, err
	}
	return scores.total(), nil
}

// WithLOO returns a fit that has the leave-one-out score of the groups of that name, or of rows if the name is empty. It
// takes the place of any score that the fit had, and [Compare] then ranks by it.
func (f *Fit) WithLOO(ctx context.Context, group string) (fit *Fit, err error) {
	defer boundary(&err)
	if err := f.checkDraws("loo"); err != nil {
		return nil, err
	}
	if f.record.LOO != nil && f.record.LOO.Group == group {
		return f, nil
	}
	if err := checkLOO(f.network, group); err != nil {
		return nil, err
	}
	fit = f.derive()
	if fit.record.LOO, err = f.scoreLOO(ctx, group); err != nil {
		return nil, err
	}
	if err := fit.finish(ctx, slices.Clone(f.estimates)); err != nil {
		return nil, err
	}
	return fit, nil
}

// looWarnings are the reasons to doubt a score.
func (f *Fit) looWarnings(l *looRecord) (warnings []Remark) {
	// An error of the integrals matters once it is a nat, since two models often differ by only a few.
	const leastError = 1
	units, remedy := "rows", "Tighter priors or fewer weights would help."
	if l.Group != "" {
		units, remedy = "groups", "That is usual where they are few or large. Fit the model without each in turn, and predict its rows."
	} else if f.network.Graph.Effects > 0 {
		remedy = `A row of a small group does that to the group's effect. Leave out whole groups instead, as loo = "herd" does.`
	}
	if l.Doubtful > 0 {
		warnings = append(warnings, Remark{Code: "loo-pareto-k", Message: fmt.Sprintf("The leave-one-out score is too optimistic: %.0f of the %s weigh so much on the fit "+
			"that their Pareto k is above %.2f. %s", l.Doubtful, units, diag.ParetoThreshold(f.record.Draws*len(f.record.Chains)), remedy)})
	}
	if l.IntegralError > leastError {
		warnings = append(warnings, Remark{Code: "loo-integral", Message: fmt.Sprintf("The leave-one-out score may be off by about %.0f, because each group of %s "+
			"has too many effects within it to integrate them well. Leave out smaller groups, or rows.", l.IntegralError, safetext.Quote(l.Group))})
	}
	return warnings
}
