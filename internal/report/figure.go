package report

import (
	"html/template"
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/varmcmc/bn/internal/report/axis"
)

// colour is 0xRRGGBB. Those that tell series apart are Okabe and Ito's, which suit colour-blind readers.
type colour uint32

// page.css uses the same values in its legends.
const (
	ink       colour = 0x1f2933
	grey      colour = 0x66717e
	faint     colour = 0xdfe3e8
	blue      colour = 0x0072b2
	paleBlue  colour = 0xb3d5e8
	vermilion colour = 0xd55e00
	orange    colour = 0xe69f00
	green     colour = 0x009e73
	purple    colour = 0xcc79a7
)

func (c colour) RGBA() (r, g, b, a uint32) {
	return color.RGBA{R: uint8(c >> 16), G: uint8(c >> 8), B: uint8(c), A: 0xff}.RGBA() //nolint:gosec // takes bytes
}

func stroke(c colour, width vg.Length) draw.LineStyle { return draw.LineStyle{Color: c, Width: width} }

const letterSize = 11

// lettering aligns left, the only way that holds whichever face the browser picks.
func lettering(c colour) text.Style {
	return text.Style{
		Color: c, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: letterSize},
		XAlign: draw.XLeft, YAlign: draw.YCenter, Handler: plot.DefaultTextHandler,
	}
}

// figure is a plot whose own axes run from 0 to 1. Values are mapped to them here, because gonum's
// axes hang or panic on ranges that are huge or tiny.
type figure struct {
	*plot.Plot
	x, y axis.Range
}

// newFigure has no ticks, and hides an axis that gets none.
func newFigure(x, y axis.Range) figure {
	p := plot.New()
	p.BackgroundColor = nil
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		a.Min, a.Max, a.Padding = 0, 1, 0
		a.LineStyle, a.Tick.LineStyle = stroke(grey, 0), stroke(grey, 0)
		a.Tick.Length, a.Tick.Marker = 4, plot.ConstantTicks{}
		a.Tick.Label.Font, a.Tick.Label.Color = lettering(grey).Font, grey
		a.Label.TextStyle.Font, a.Label.TextStyle.Color = lettering(grey).Font, grey
		a.Label.Padding = 4
	}
	return figure{p, x, y}
}

func setTicks(a *plot.Axis, r axis.Range, ticks []axis.Tick) {
	var marks plot.ConstantTicks
	for _, t := range ticks {
		marks = append(marks, plot.Tick{Value: r.Place(t.Value), Label: typeset(t.Label) + " "}) // room for a wider face
	}
	a.Tick.Marker, a.Width, a.Tick.Width = marks, 0.7, 0.7
}

// pen draws in the units of the data. It skips any point that is NaN.
type pen struct {
	draw.Canvas
	x, y axis.Range
}

func (p pen) at(x, y float64) vg.Point { return vg.Point{X: p.X(p.x.Place(x)), Y: p.Y(p.y.Place(y))} }

func (p pen) points(xs, ys []float64) []vg.Point {
	var points []vg.Point
	for i, x := range xs {
		if !math.IsNaN(x) && !math.IsNaN(ys[i]) {
			points = append(points, p.at(x, ys[i]))
		}
	}
	return points
}

func (p pen) line(style draw.LineStyle, xs, ys []float64) {
	if points := p.points(xs, ys); len(points) > 1 {
		p.StrokeLines(style, points)
	}
}

func (p pen) segment(style draw.LineStyle, x0, y0, x1, y1 float64) {
	p.line(style, []float64{x0, x1}, []float64{y0, y1})
}

func (p pen) dot(c colour, radius vg.Length, x, y float64) {
	for _, point := range p.points([]float64{x}, []float64{y}) {
		p.DrawGlyphNoClip(draw.GlyphStyle{Color: c, Radius: radius, Shape: draw.CircleGlyph{}}, point)
	}
}

// grid draws an upright line at each tick, and a darker one at 0.
func (p pen) grid(ticks []axis.Tick) {
	for _, t := range ticks {
		p.segment(stroke(faint, 0.7), t.Value, p.y.Lo, t.Value, p.y.Hi)
	}
	p.segment(stroke(grey, 0.9), 0, p.y.Lo, 0, p.y.Hi)
}

// plotterFunc adapts a function to plot.Plotter.
type plotterFunc func(draw.Canvas)

func (f plotterFunc) Plot(c draw.Canvas, _ *plot.Plot) { f(c) }

// frame is a figure's size, and the room that the plot leaves at its sides for the pen.
type frame struct{ width, height, left, right vg.Length }

// render returns an svg element that scales with the page. Any text that paint draws must have passed
// through safetext: vgsvg escapes markup, but not control characters.
func (f figure) render(size frame, paint func(pen)) template.HTML {
	f.Add(plotterFunc(func(c draw.Canvas) { paint(pen{c, f.x, f.y}) }))
	canvas := vgsvg.New(size.width, size.height)
	f.Draw(draw.Crop(draw.NewCanvas(terse{canvas}, size.width, size.height), size.left+1, -size.right-8, 2, -3))
	var b strings.Builder
	_, _ = canvas.WriteTo(&b) // a Builder cannot fail
	_, element, _ := strings.Cut(b.String(), "viewBox=")
	return template.HTML(`<svg class="plot" viewBox=` + element) //nolint:gosec // escaped by vgsvg
}

// terse rounds paths to a tenth of a point, which the eye cannot see and the file's size can.
type terse struct{ vg.Canvas }

func (t terse) Stroke(path vg.Path) { t.Canvas.Stroke(rounded(path)) }
func (t terse) Fill(path vg.Path)   { t.Canvas.Fill(rounded(path)) }

func rounded(path vg.Path) vg.Path {
	for i := range path {
		p := &path[i].Pos
		p.X, p.Y = vg.Length(math.Round(float64(p.X)*10)/10), vg.Length(math.Round(float64(p.Y)*10)/10)
	}
	return path
}
