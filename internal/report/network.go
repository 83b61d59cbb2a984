package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	nameSize    = 13.0 // of the lettering, as in page.css
	weightSize  = 11.0
	arrowLength = 8.0
	nameSpacing = 400.0 // a tall node repeats its name, so that one is always in view
)

// drawing is a network ready for the template, in whole pixels.
type drawing struct {
	Width, Height int
	Boxes         []box
	Arrows        []arrow
}

// MinWidth is as far as the drawing may shrink to fit a screen. On a narrower one it scrolls.
func (d drawing) MinWidth() int { return d.Width * 4 / 5 }

type box struct {
	Name, Class         string
	X, Y, Width, Height int
	Labels              []label
}

type arrow struct {
	Title, Class string
	Line, Head   string // SVG paths; a line into a waypoint has no head
	Labels       []label
}

type label struct {
	Text, Class string
	X, Y        int
}

func (k Kind) String() string {
	switch k {
	case Hidden:
		return "hidden"
	case Input:
		return "input"
	case Group:
		return "group"
	case Pair:
		return "pair"
	default:
		return "observed"
	}
}

func (l *link) caption(e Edge) string {
	name := e.Label
	if l.crowded && !slices.Contains(strings.Split(name, ":"), e.From) {
		name = strings.TrimSpace(e.From + " " + name)
	}
	if math.IsNaN(e.Weight) && name != "" {
		return shorten(name, 22)
	}
	if name == "" {
		return formatDigits(2, e.Weight)
	}
	return shorten(name, 22) + ": " + formatDigits(2, e.Weight)
}

func (v *vertex) caption() string { return shorten(v.Name, 26) }

// signClass colours weights by their sign, if they agree on one.
func signClass(edges ...Edge) string {
	switch {
	case len(edges) == 0:
		return "mixed"
	case !slices.ContainsFunc(edges, func(e Edge) bool { return !(e.Weight > 0) }):
		return "up"
	case !slices.ContainsFunc(edges, func(e Edge) bool { return !(e.Weight < 0) }):
		return "down"
	}
	return "mixed"
}

// HasGroups reports whether the legend must explain them.
func (n Network) HasGroups() bool {
	return slices.ContainsFunc(n.Nodes, func(node Node) bool { return node.Kind == Group })
}

// HasPairs is HasGroups for pairs.
func (n Network) HasPairs() bool {
	return slices.ContainsFunc(n.Nodes, func(node Node) bool { return node.Kind == Pair })
}

func pixel(x float64) int { return int(math.Round(x)) }

// lanes are the horizontal positions of one column: links bend from start to bent, run straight beside
// their weights to left, and there meet the nodes, which reach to right.
type lanes struct{ start, bent, left, right float64 }

func measureLanes(column []*vertex, start float64) lanes {
	var bend, weights, names float64
	for _, v := range column {
		if !v.waypoint {
			names = max(names, 56, textWidth(v.caption(), nameSize)+22)
		}
		for _, l := range v.in {
			bend = max(bend, min(36+math.Abs(l.toY-l.fromY)/4, 220))
			for _, e := range l.edges {
				weights = max(weights, textWidth(l.caption(e), weightSize)+arrowLength+6)
			}
		}
	}
	return lanes{start, start + bend, start + bend + weights, start + bend + weights + names}
}

// drawNetwork returns nil for a network that is empty or too large.
func drawNetwork(n Network) (*drawing, error) {
	columns, err := layOut(n)
	if columns == nil {
		return nil, err
	}
	const margin = 8
	top, bottom := math.Inf(1), math.Inf(-1)
	for _, v := range slices.Concat(columns...) {
		top, bottom = min(top, v.y-v.height/2-margin), max(bottom, v.y+v.height/2+margin)
	}
	d, at := &drawing{Height: pixel(bottom - top)}, lanes{right: 2}
	for _, column := range columns {
		at = measureLanes(column, at.right)
		for _, v := range column {
			if !v.waypoint {
				d.Boxes = append(d.Boxes, drawBox(v, at, top))
			}
			for _, l := range v.in {
				d.Arrows = append(d.Arrows, drawArrow(l, at, top))
			}
		}
	}
	d.Width = pixel(at.right + 2)
	return d, nil
}

func drawBox(v *vertex, at lanes, top float64) box {
	y := v.y - v.height/2 - top
	b := box{
		Name: v.Name, Class: v.Kind.String(),
		X: pixel(at.left), Y: pixel(y), Width: pixel(at.right - at.left), Height: pixel(v.height),
	}
	repeats := math.Ceil(v.height / nameSpacing)
	for i := 0.5; i < repeats; i++ {
		b.Labels = append(b.Labels, label{Text: v.caption(), X: b.X + b.Width/2, Y: pixel(y + v.height*i/repeats + 4)})
	}
	return b
}

func drawArrow(l *link, at lanes, top float64) arrow {
	a := arrow{Title: l.from.Name, Class: signClass(l.edges...)}
	from, to := pixel(l.fromY-top+l.drop()), pixel(l.toY-top+l.drop())
	if l.from.waypoint {
		from = pixel(l.fromY - top)
	}
	end, middle := at.right, pixel((at.start+at.bent)/2)
	if !l.to.waypoint {
		end = at.left - arrowLength
		a.Title += " → " + l.to.Name
		a.Head = fmt.Sprintf("M%d %dl%g 4l-%g 4z", pixel(end), to-4, arrowLength, arrowLength)
	}
	a.Line = fmt.Sprintf("M%d %dC%d %d %d %d %d %dH%d",
		pixel(at.start), from, middle, from, middle, to, pixel(at.bent), to, pixel(end))
	for i, e := range l.edges {
		y := to - 4 - pixel(lineHeight*float64(len(l.edges)-1-i))
		a.Labels = append(a.Labels, label{Text: l.caption(e), Class: signClass(e), X: pixel(end - 2), Y: y})
	}
	return a
}
