package bn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/safetext"
)

// Comparison is one fit's place among others.
type Comparison struct {
	// Index is that of the fit among the arguments.
	Index int
	LOO   LOO
	// Difference is the score less the best one's. Its standard error pairs the rows, or the groups.
	Difference, DifferenceSE float64
	// Evidence is NaN where the network is too wide for it.
	Evidence Evidence
	// Warnings are about the fit's draws and these scores.
	Warnings []Remark
}

// Compare ranks fits by their leave-one-out scores, best first. It computes the scores that they lack, and
// refuses fits that do not score the same nodes in the same rows. If one has the score of whole groups, all are ranked by that.
func Compare(ctx context.Context, fits ...*Fit) (ranking []Comparison, err error) {
	defer boundary(&err)
	if len(fits) < 2 || checkFits(fits...) != nil {
		return nil, errors.New("a comparison needs two fits or more")
	}
	group, err := scoredGroup(fits)
	if err != nil {
		return nil, err
	}
	for _, f := range fits {
		if err := f.checkComparable(fits[0], group); err != nil {
			return nil, err
		}
	}
	scores := make([]looScores, len(fits))
	for i, f := range fits {
		if scores[i], err = f.score(ctx, group); err != nil {
			return nil, err
		}
		scored := f.derive()
		scored.estimates, scored.record.LOO = f.estimates, scores[i].total()
		if err := scored.addEvidence(ctx); err != nil {
			return nil, err
		}
		s := scored.newSummary()
		ranking = append(ranking, Comparison{Index: i, LOO: *s.LOO, Evidence: *s.Evidence, Warnings: s.Warnings})
	}
	slices.SortStableFunc(ranking, func(a, b Comparison) int { return cmp.Compare(b.LOO.ELPD, a.LOO.ELPD) })
	best := ranking[0].Index
	for k := range ranking[1:] {
		c := &ranking[k+1]
		var gap total
		unpaired := dataset.PairUnits(fits[c.Index].network.Dataset, fits[best].network.Dataset, group, func(own, other int, count float64) {
			if a, b := scores[c.Index].scores[own], scores[best].scores[other]; a != nil && b != nil {
				gap.add(a.ELPD-b.ELPD, count)
			}
		})
		if errors.Is(unpaired, dataset.ErrOtherGroups) {
			return nil, fmt.Errorf("%s and %s cannot be compared: %w", safetext.Escape(fits[best].model.name), safetext.Escape(fits[c.Index].model.name), unpaired)
		}
		c.Difference, c.DifferenceSE = c.LOO.ELPD-ranking[0].LOO.ELPD, gap.se()
		if unpaired != nil {
			c.DifferenceSE = math.NaN()
			c.Warnings = append(c.Warnings, Remark{Code: "unpaired", Message: fmt.Sprintf("The difference has no standard error: %v.", unpaired)})
		}
	}
	return ranking, nil
}

// scoredGroup returns the group that the fits' scores leave out, or "" if none has such a score.
func scoredGroup(fits []*Fit) (group string, err error) {
	for _, f := range fits {
		switch l := f.record.LOO; {
		case l == nil || l.Group == "":
		case group != "" && l.Group != group:
			return "", fmt.Errorf("the fits' scores leave out different groups, %s and %s; choose one", safetext.Quote(group), safetext.Quote(l.Group))
		default:
			group = l.Group
		}
	}
	return group, nil
}

func (f *Fit) observedNodes() (names []string) {
	for _, node := range f.network.Graph.Nodes {
		if !node.Hidden {
			names = append(names, node.Name)
		}
	}
	slices.Sort(names)
	return names
}

func (f *Fit) checkComparable(first *Fit, group string) error {
	if err := f.checkDraws("a comparison"); err != nil {
		return err
	}
	if f == first || f.network.ScoreFingerprint() == first.network.ScoreFingerprint() {
		err := checkLOO(f.network, group)
		if err != nil && group != "" {
			return fmt.Errorf("%s: %w", safetext.Escape(f.model.name), err)
		}
		return err
	}
	rows := "their values or their order differ"
	if a, b := first.network.Totals.Rows, f.network.Totals.Rows; a != b {
		rows = fmt.Sprintf("%d and %d", a, b)
	}
	why := "they do not score the same rows (" + rows + "); fit both to one table, and drop the same rows from both"
	if a, b := first.observedNodes(), f.observedNodes(); !slices.Equal(a, b) {
		why = fmt.Sprintf("they do not score the same nodes (%s against %s); give both the same observed nodes", safetext.List(a), safetext.List(b))
	}
	return fmt.Errorf("%s and %s cannot be compared: %s", safetext.Escape(first.model.name), safetext.Escape(f.model.name), why)
}
