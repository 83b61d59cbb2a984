package report

import (
	"cmp"
	_ "embed" // for the page and its style
	"fmt"
	"html/template"
	"io"
	"slices"

	"github.com/varmcmc/bn/internal/safetext"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
)

// Limits that keep a page small enough to open. The page says when one has left something out.
const (
	maxPanels    = 240 // on the whole page
	maxIntervals = 400 // in each fit
	maxEffects   = 40  // figures in each fit
	maxCountRows = 300 // in each fit
)

// Write writes the page. The same report always gives the same bytes.
func Write(w io.Writer, r Report) error {
	t, err := template.New("page").Funcs(template.FuncMap{
		"line": safetext.Escape, "lines": escapeLines,
		"estimate": formatEstimate, "fixed": formatFixed, "digits": formatDigits, "score": formatScore,
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	p := page{Report: r, Style: template.CSS(pageStyle)} //nolint:gosec // our own file
	for i, fit := range r.Fits {
		section, err := newSection(fit, maxPanels/len(r.Fits))
		if err != nil {
			return fmt.Errorf("the report cannot be drawn: %w", err)
		}
		section.ID = fmt.Sprintf("fit%d", i+1)
		p.Sections = append(p.Sections, section)
	}
	return t.Execute(w, p)
}

type page struct {
	Report
	Style    template.CSS
	Sections []section
}

// section is a fit with its figures drawn. A field ending in Left counts what a limit left out.
type section struct {
	Fit
	ID            string
	Drawing       *drawing // nil if the network is empty or too large
	Intervals     []intervalFigure
	IntervalsLeft int
	EffectFigures []effectsFigure
	EffectsLeft   int
	Panels        []panel
	PanelsLeft    int
	CountFigure   template.HTML
	CountRows     []Count
	CountsLeft    int
}

func newSection(fit Fit, panelLimit int) (section, error) {
	s := section{Fit: fit}
	var err error
	if s.Drawing, err = drawNetwork(fit.Network); err != nil {
		return s, err
	}

	weights := slices.DeleteFunc(slices.Clone(fit.Parameters), func(p Parameter) bool { return p.NoRatio })
	weights, s.IntervalsLeft = choose(weights, maxIntervals, func(p Parameter) bool { return p.Flagged })
	s.Intervals = drawIntervals(weights)
	for _, effects := range fit.Effects[:min(len(fit.Effects), maxEffects)] {
		s.EffectFigures = append(s.EffectFigures, drawEffects(effects))
	}
	s.EffectsLeft = len(fit.Effects) - len(s.EffectFigures)

	quantities := slices.Clone(fit.Queries)
	for _, p := range fit.Parameters {
		quantities = append(quantities, p.Quantity)
	}
	for _, q := range quantities {
		if err := q.validate(); err != nil {
			return s, err
		}
	}
	quantities, s.PanelsLeft = choose(quantities, panelLimit, func(q Quantity) bool { return q.Flagged })
	for _, q := range quantities {
		s.Panels = append(s.Panels, drawPanel(q))
	}

	counts := slices.Clone(fit.Counts)
	if len(counts) > maxCountRows {
		slices.SortStableFunc(counts, func(a, b Count) int { return cmp.Compare(b.gap(), a.gap()) })
	}
	s.CountRows, s.CountsLeft = choose(counts, maxCountRows, func(c Count) bool { return c.Flagged })
	s.CountFigure = drawCounts(s.CountRows)
	return s, nil
}

// choose keeps at most limit items, in their order: the flagged ones, and then the earliest.
func choose[T any](items []T, limit int, flagged func(T) bool) (kept []T, left int) {
	room := limit
	for _, item := range items {
		if flagged(item) {
			room--
		}
	}
	for _, item := range items {
		if !flagged(item) {
			if room--; room < 0 {
				continue
			}
		}
		if len(kept) < limit {
			kept = append(kept, item)
		}
	}
	return kept, len(items) - len(kept)
}
