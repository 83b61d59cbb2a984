package report

import (
	"html/template"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/vg"

	"github.com/varmcmc/bn/internal/report/axis"
)

const intervalRows = 25 // in one figure, so that an axis is always near

type intervalFigure struct {
	Title string
	SVG   template.HTML
}

// drawIntervals gives each node with several weights its own figures and scale. Nodes with a single
// weight, such as the items of a latent class model, share theirs.
func drawIntervals(weights []Parameter) []intervalFigure {
	var nodes []string
	byNode := map[string][]Parameter{}
	for _, p := range weights {
		if byNode[p.Node] == nil {
			nodes = append(nodes, p.Node)
		}
		byNode[p.Node] = append(byNode[p.Node], p)
	}
	var figures []intervalFigure
	add := func(title string, group []Parameter) {
		ends := []float64{0}
		for _, p := range group {
			_, low, high := p.logOdds()
			ends = append(ends, low, high)
		}
		x, _ := axis.Cover(ends)
		for rows := range slices.Chunk(group, intervalRows) {
			figures = append(figures, intervalFigure{title, drawIntervalRows(rows, x.Pad(0.06))})
		}
	}
	var singles []Parameter
	for _, node := range nodes {
		if group := byNode[node]; len(group) > 1 || len(nodes) == 1 {
			add(node, group)
		} else {
			group[0].Term = group[0].Name
			singles = append(singles, group[0])
		}
	}
	add("nodes with one weight", singles)
	return figures
}

func drawIntervalRows(rows []Parameter, x axis.Range) template.HTML {
	const nameColumns, rowHeight = 24, 19
	size := frame{width: 420, height: vg.Length(len(rows)*rowHeight + 24)}
	nameStyle, ratioStyle := lettering(ink), lettering(grey)
	for _, p := range rows {
		size.left = max(size.left, vg.Length(textWidth(shorten(p.Term, nameColumns), letterSize)+8))
		size.right = max(size.right, vg.Length(textWidth(p.OddsRatio(), letterSize)))
	}
	size.width = max(size.width, size.left+size.right+130)

	f := newFigure(x, axis.Range{Lo: -float64(len(rows)) + 0.5, Hi: 0.5})
	ticks := oddsTicks(x, int(size.width-size.left-size.right)/40)
	setTicks(&f.X, x, ticks)
	return f.render(size, func(pen pen) {
		pen.grid(ticks)
		for i, p := range rows {
			y := -float64(i)
			median, low, high := p.logOdds()
			c := signColour(low, high)
			pen.segment(stroke(c, 2), low, y, high, y)
			pen.dot(c, 3.2, median, y)
			level := pen.at(0, y).Y
			pen.FillText(nameStyle, vg.Point{X: 0, Y: level}, shorten(p.Term, nameColumns))
			pen.FillText(ratioStyle, vg.Point{X: size.width - size.right + 6, Y: level}, p.OddsRatio())
		}
	})
}

// signColour tells whether an interval lies wholly on one side of 0.
func signColour(low, high float64) colour {
	switch {
	case low > 0:
		return blue
	case high < 0:
		return vermilion
	}
	return grey
}

// oddsTicks labels a range of log odds ratios, which holds 0, with round ratios at most steps to its width.
func oddsTicks(x axis.Range, steps int) []axis.Tick {
	gap := x.Width() / float64(steps)
	if gap < 0.2 { // the scale is nearly linear
		ratios := axis.Range{Lo: math.Exp(x.Lo), Hi: math.Exp(x.Hi)}
		if !(ratios.Width() > 1e-9) {
			return []axis.Tick{{Value: 0, Label: "1"}}
		}
		ticks := ratios.Ticks(steps)
		for i := range ticks {
			ticks[i].Value = math.Log(ticks[i].Value)
		}
		return ticks
	}
	base := math.Pow(10, math.Ceil(gap/math.Ln10))
	for _, smaller := range []float64{5, 2} {
		if math.Log(smaller) >= gap {
			base = smaller
		}
	}
	ticks := []axis.Tick{{Value: 0, Label: "1"}}
	for power := -steps; power <= steps; power++ {
		ratio := math.Pow(base, float64(power))
		if v := math.Log(ratio); power != 0 && v >= x.Lo && v <= x.Hi {
			ticks = append(ticks, axis.Tick{Value: v, Label: strconv.FormatFloat(ratio, 'g', 4, 64)})
		}
	}
	return ticks
}
