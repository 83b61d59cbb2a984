package report

import (
	"cmp"
	"html/template"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/varmcmc/bn/internal/report/axis"
)

const (
	mostLabelledEffects = 30
	mostDrawnEffects    = 200
)

type effectsFigure struct {
	Name          string
	Groups, Drawn int
	// Highest and Lowest are the labels of the groups at the ends, if the figure has no room for labels.
	Highest, Lowest string
	SVG             template.HTML
}

// drawEffects sorts the groups by their medians, with the highest on top. Of very many it draws some at even steps of rank,
// which keeps the shape of the whole and both ends.
func drawEffects(e Effects) effectsFigure {
	sorted := slices.SortedStableFunc(slices.Values(e.Groups), func(a, b Effect) int { return cmp.Compare(b.Median, a.Median) })
	rows := sorted
	if len(sorted) > mostDrawnEffects {
		rows = make([]Effect, mostDrawnEffects)
		for i := range rows {
			rows[i] = sorted[i*(len(sorted)-1)/(len(rows)-1)]
		}
	}
	figure := effectsFigure{Name: e.Name, Groups: len(sorted), Drawn: len(rows), SVG: drawEffectRows(rows)}
	if len(rows) > mostLabelledEffects {
		figure.Highest, figure.Lowest = rows[0].Label, rows[len(rows)-1].Label
	}
	return figure
}

func drawEffectRows(rows []Effect) template.HTML {
	const labelColumns, rowHeight = 24, 14
	labelled := len(rows) <= mostLabelledEffects
	size := frame{width: 420, height: vg.Length(min(len(rows), mostLabelledEffects)*rowHeight + 24)}
	ends := []float64{0}
	for _, e := range rows {
		if ends = append(ends, e.Low, e.High); labelled {
			size.left = max(size.left, vg.Length(textWidth(shorten(e.Label, labelColumns), letterSize)+8))
		}
	}
	x, _ := axis.Cover(ends)
	x = x.Pad(0.06)
	f, ticks := newFigure(x, axis.Range{Lo: -float64(len(rows)) + 0.5, Hi: 0.5}), x.Ticks(6)
	setTicks(&f.X, x, ticks)
	thickness := min(2, 0.6*size.height/vg.Length(len(rows)))
	return f.render(size, func(pen pen) {
		pen.grid(ticks)
		for i, e := range rows {
			y, c := -float64(i), signColour(e.Low, e.High)
			pen.segment(stroke(c, thickness), e.Low, y, e.High, y)
			if labelled {
				pen.dot(c, 3.2, e.Median, y)
				pen.FillText(lettering(ink), vg.Point{X: 0, Y: pen.at(0, y).Y}, shorten(e.Label, labelColumns))
			} else {
				pen.dot(ink, thickness, e.Median, y)
			}
		}
	})
}
