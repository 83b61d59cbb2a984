package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/glm"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
)

// A term is collinear if the terms before it explain all but this share of its variance, which is a variance
// inflation factor of 1,000. Height, weight and BMI together stay well above it, and kilograms beside pounds do not.
const collinearShare = 1e-3

// Below this share a term only repeats others, and fixing its weight at 0 leaves the likelihood as it is.
const exactShare = 1e-10

// geometry holds the cross products of some terms over the rows.
type geometry struct {
	products []float64
	squares  []float64 // of each term: about its mean, if there is a free bias
}

// A dependence is a term and those before it that explain it.
type dependence struct {
	term model.Term
	on   []model.Term
}

// dependences finds the terms of a node of which the earlier ones leave at most the given share of the variance. It
// looks at the rows that know its observed parents. If those are too few, it leaves out the parents with empty cells.
func (r *reviewer) dependences(node int, share float64) (found []dependence) {
	without := func(isLeftOut func(parent int) bool) []model.Term {
		return slices.DeleteFunc(designTerms(r.Graph.Nodes[node]), func(term model.Term) bool { return slices.ContainsFunc(term.Nodes, isLeftOut) })
	}
	terms := without(func(parent int) bool { return r.Frame.States[parent] == nil })
	g := r.geometryOf(node, terms)
	if g == nil {
		terms = without(func(parent int) bool { return !r.isComplete(parent) })
		g = r.geometryOf(node, terms)
	}
	if g == nil {
		return nil
	}
	size := len(terms)
	f := glm.NewFactor(g.products, size, func(j int) float64 { return max(share*g.squares[j], glm.Aliased*g.products[j*size+j]) })
	for j, term := range terms {
		if f.Kept(j) || g.squares[j] == 0 {
			continue
		}
		// A term counts if it moves the dependent one by a twentieth of its sd.
		const leastPart = 0.05
		d := dependence{term: term}
		for k, coefficient := range f.Regression(j) {
			if math.Abs(coefficient)*math.Sqrt(g.squares[k]) > leastPart*math.Sqrt(g.squares[j]) {
				d.on = append(d.on, terms[k])
			}
		}
		if d.on != nil {
			found = append(found, d)
		}
	}
	return found
}

// geometryOf returns nil where there is nothing to compare, or so few rows that chance would make terms collinear.
func (r *reviewer) geometryOf(node int, terms []model.Term) *geometry {
	const spareRows = 10
	size := len(terms)
	if size < 2 || size == 2 && terms[0].IsBias() {
		return nil
	}
	nodes, key := []int{node}, ""
	for _, term := range terms {
		nodes, key = append(nodes, term.Nodes...), key+fmt.Sprint(term.Nodes, term.Levels, term.Inputs, "\n")
	}
	slices.Sort(nodes)
	gappy := slices.DeleteFunc(slices.Compact(nodes), func(node int) bool { return r.Frame.States[node] == nil || r.isComplete(node) })
	if key += fmt.Sprint(gappy); r.Graph.Nodes[node].Conditions != nil || r.HasGaps {
		key += fmt.Sprint(node) // its rows are its own
	}
	if g, ok := r.geometries[key]; ok {
		return g
	}
	rows := r.rowsOf(node, gappy...)
	whole, ok := r.newRegression(terms, rows, model.None, func(int) float64 { return 0 })
	if !ok || vec.Sum(rows.Counts) < float64(size+spareRows) {
		return nil
	}
	g := &geometry{products: whole.Products(), squares: make([]float64, size)}
	for j := range size {
		total := g.products[j*size+j]
		if g.squares[j] = total; terms[0].IsBias() {
			g.squares[j] -= g.products[j] * g.products[j] / g.products[0]
		}
		if g.squares[j] < glm.Aliased*total {
			g.squares[j] = 0
		}
	}
	r.geometries[key] = g
	return g
}

// parameters returns those of the dependence's terms, in ascending order.
func (d dependence) parameters() []int {
	list := []int{d.term.Parameter}
	for _, term := range d.on {
		list = append(list, term.Parameter)
	}
	slices.Sort(list)
	return list
}

// tiesMayResolve reports whether a tie may tell the weights of a dependence apart: two of them are one, or some other
// term has one of them and is in no such dependence. all lists the dependences of every node.
func (r *reviewer) tiesMayResolve(d dependence, all [][]dependence) bool {
	shared := slices.DeleteFunc(d.parameters(), func(j int) bool { return !r.tied[j] })
	if len(slices.Compact(slices.Clone(shared))) < len(shared) {
		return true
	}
	for node := 0; node < len(all) && len(shared) > 0; node++ {
		var uses []int
		for _, term := range r.Graph.Nodes[node].Terms {
			if slices.Contains(shared, term.Parameter) {
				uses = append(uses, term.Parameter)
			}
		}
		slices.Sort(uses)
		hasThemAll := func(other dependence) bool {
			return slices.Equal(uses, slices.DeleteFunc(other.parameters(), func(j int) bool { return !slices.Contains(shared, j) }))
		}
		if uses != nil && !slices.ContainsFunc(all[node], hasThemAll) {
			return true
		}
	}
	return false
}

// collinearTerms warns once for each node.
func (r *reviewer) collinearTerms() (warnings []advice.Remark) {
	all := make([][]dependence, len(r.Graph.Nodes))
	for node := range all {
		all[node] = r.dependences(node, collinearShare)
	}
	for node := range all {
		found := slices.DeleteFunc(slices.Clone(all[node]), func(d dependence) bool { return r.tiesMayResolve(d, all) })
		if len(found) == 0 {
			continue
		}
		var names, lines []string
		for _, d := range found {
			for _, term := range append(d.on, d.term) {
				if !slices.Contains(names, term.Name) {
					names = append(names, term.Name)
				}
			}
			for _, term := range inEachLevel(r.Graph.Nodes[node], d.term) {
				lines = append(lines, "fix "+r.SourceName(term)+" = 0")
			}
		}
		fix := "Leave out the inputs that repeat others, or add"
		if centred, centring := r.centring(node, found); centring != nil {
			fix, lines = r.centringAdvice(centred), centring
		} else if len(r.dependences(node, exactShare)) < len(found) {
			// What little is left of a term may be all that matters, as of the square of a year.
			fix, lines = "Leave out an input that only repeats others. For a product or a power, center() its factors first.", nil
		}
		message := fmt.Sprintf("The terms of %s are collinear: some are all but a weighted sum of the others. The data cannot tell their weights apart, "+
			"so the prior decides, and a true effect can look like none. %s", safetext.List(names), fix)
		warnings = append(warnings, warning("collinear", names, message, lines...))
	}
	return warnings
}
