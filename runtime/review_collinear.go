package runtime

import (
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/glm"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
)

// A term is collinear if the terms before it explain all but this share of its variance, which is a variance
// inflation factor of 1,000. Height, weight and BMI together stay well above it, and kilograms beside pounds do not.
const collinearShare = 1e-3

// geometry holds the cross products of some terms over the rows.
type geometry struct {
	products []float64
	squares  []float64 // of each term: about its mean, if there is a free bias
}

// A dependence is a term and those before it that explain it.
type dependence struct {
	term compiler.Term
	on   []compiler.Term
}

// dependences finds the terms of a node of which the earlier ones leave at most the given share of the variance. It
// looks at those whose value is known in every row.
func (r *reviewer) dependences(node int, share float64) (found []dependence) {
	terms := slices.DeleteFunc(freeTerms(r.graph.Nodes[node]), func(term compiler.Term) bool {
		return slices.ContainsFunc(term.Nodes, func(parent int) bool { return !r.isComplete(parent) })
	})
	g := r.geometryOf(node, terms)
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
func (r *reviewer) geometryOf(node int, terms []compiler.Term) *geometry {
	const spareRows = 10
	size := len(terms)
	if size < 2 || size == 2 && isBias(terms[0]) {
		return nil
	}
	rows, key := r.data.all(), ""
	if r.data.nodes[node] != nil && !r.isComplete(node) {
		rows, key = r.knownRows(node), r.graph.Nodes[node].Name
	}
	for _, term := range terms {
		key += fmt.Sprint("\n", term.Nodes, factorsKey(term.Inputs))
	}
	if g, ok := r.geometries[key]; ok {
		return g
	}
	whole, ok := r.newRegression(terms, rows, nil, func(int) float64 { return 0 })
	if !ok || vec.Sum(rows.counts) < float64(size+spareRows) {
		return nil
	}
	g := &geometry{products: whole.Products(), squares: make([]float64, size)}
	for j := range size {
		total := g.products[j*size+j]
		if g.squares[j] = total; isBias(terms[0]) {
			g.squares[j] -= g.products[j] * g.products[j] / g.products[0]
		}
		if g.squares[j] < glm.Aliased*total {
			g.squares[j] = 0
		}
	}
	r.geometries[key] = g
	return g
}

// collinearTerms warns once for each node.
func (r *reviewer) collinearTerms() (warnings []advice.Remark) {
	for node := range r.graph.Nodes {
		found := r.dependences(node, collinearShare)
		if found == nil {
			continue
		}
		var names, lines []string
		for _, d := range found {
			for _, term := range append(d.on, d.term) {
				if !slices.Contains(names, term.Name) {
					names = append(names, term.Name)
				}
			}
			lines = append(lines, "fix "+r.sourceName(d.term)+" = 0")
		}
		mend := "Leave out the inputs that repeat others, or add"
		if centred, centring := r.centring(found); centring != nil {
			mend, lines = centringMend(centred), centring
		}
		message := fmt.Sprintf("The terms of %s are collinear: some are all but a weighted sum of the others. The data cannot tell their weights apart, "+
			"so the prior decides, and a true effect can look like none. %s", safetext.List(names), mend)
		warnings = append(warnings, warning("collinear", names, message, lines...))
	}
	return warnings
}

func centringMend(names []string) string {
	return "The cause is a product or a power of " + safetext.List(names) + ", whose values lie far from 0. To center() them, " + inPlace
}

// centring returns the inputs whose distance from 0 causes some dependences, and the statements that centre them.
func (r *reviewer) centring(found []dependence) (names, lines []string) {
	program, renamed := r.graph.Program, renaming{}
	add := func(name, line string) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
		if !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	for _, d := range found {
		for _, term := range append(d.on, d.term) {
			for _, factor := range term.Inputs {
				i := r.schema.inputs[factor.Input]
				v := r.schema.variables[i]
				if base, formula := r.centredPower(i); formula != "" {
					add(base, "let "+lang.QuoteName(v.Name)+" = "+formula)
				} else if len(term.Nodes)+len(term.Inputs) > 1 && r.isFarFromZero(i) {
					renamed[v.Name] = unusedName(program, v.Name+"_c")
					add(v.Name, "let "+lang.QuoteName(renamed[v.Name])+" = center("+lang.QuoteName(v.Name)+")")
				}
			}
		}
	}
	if lines == nil {
		return nil, nil
	}
	return names, append(lines, renamed.lines(program)...)
}

// isFarFromZero reports whether a variable holds numbers whose mean is more than one sd from 0.
func (r *reviewer) isFarFromZero(variable int) bool {
	if r.schema.variables[variable].Kind != realKind {
		return false
	}
	values := r.data.values[variable]
	mean := vec.Dot(values, r.data.counts) / float64(r.totals.Rows)
	return math.Abs(mean) > extentOf(values, r.data.counts, func(float64) bool { return true }).sd
}

// centredPower recognises, by its values, a let that is a power of one column or the product of two. It returns a
// factor that is far from 0, and the let's formula with such factors centred.
func (r *reviewer) centredPower(variable int) (base, formula string) {
	const highestPower = 4
	v, values := r.schema.variables[variable], r.data.values[variable]
	if len(v.reads) == 0 || len(v.reads) > 2 {
		return "", ""
	}
	var factors []string
	for _, read := range v.reads {
		name := r.schema.variables[read].Name
		if factors = append(factors, lang.QuoteName(name)); r.isFarFromZero(read) {
			base, factors[len(factors)-1] = name, "center("+lang.QuoteName(name)+")"
		}
	}
	first, last := r.data.values[v.reads[0]], r.data.values[v.reads[len(v.reads)-1]]
	equals := func(power int) bool {
		for row, value := range values {
			if math.Abs(value-first[row]*math.Pow(last[row], float64(power-1))) > 1e-12*math.Abs(value) {
				return false
			}
		}
		return true
	}
	if base != "" && len(factors) == 2 && equals(2) {
		return base, factors[0] + " * " + factors[1]
	}
	for power := 2; base != "" && len(factors) == 1 && power <= highestPower; power++ {
		if equals(power) {
			return base, fmt.Sprintf("%s^%d", factors[0], power)
		}
	}
	return "", ""
}
