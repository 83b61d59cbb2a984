package check

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
)

// This file finds the inputs to centre. With x far from 0, x:a is nearly a multiple of a, and x² nearly linear in x.
// The default prior then holds the weights of both near 0, whatever the data say of the difference between them.

func (r *reviewer) centringAdvice(names []string) string {
	return "The cause is a product or a power of " + safetext.List(names) + ", whose values lie far from 0. " + r.renamingCaveat(names...) + "To center() them, " + restate.InPlace
}

// renamingCaveat is a sentence for a hint that renames inputs, if the model may name their weights elsewhere.
func (r *reviewer) renamingCaveat(names ...string) string {
	for _, node := range r.Graph.Nodes {
		for _, term := range node.AllTerms() {
			isRenamed := slices.ContainsFunc(term.Inputs, func(f model.InputFactor) bool { return slices.Contains(names, r.Input(f.Input).Name) })
			isQueried := func(q *model.Query) bool { return strings.Contains(q.Span.Text(), lang.QuoteName(node.Name)+".") }
			if isRenamed && (!r.hasDefault(term) || r.tied[term.Parameter] || slices.ContainsFunc(r.Graph.Queries, isQueried)) {
				return "A prior, a fix, a tie or a query that names its weights will need the new name. "
			}
		}
	}
	return ""
}

// centring returns the inputs whose distance from 0 causes some of a node's dependences, and the statements that
// centre them. That keeps the likelihood only if the node has the lower terms too, so it offers no others.
func (r *reviewer) centring(node int, found []dependence) (names, lines []string) {
	program, renamed, terms := r.Graph.Program, restate.Renaming{}, freeTerms(r.Graph.Nodes[node])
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
			for k, factor := range term.Inputs {
				i, name := r.Schema.Inputs[factor.Input], r.Input(factor.Input).Name
				rest := r.productKey(withoutFactor(term, k))
				hasRest := slices.ContainsFunc(terms, func(other model.Term) bool { return r.productKey(other) == rest })
				if m := r.monomialOf(i); m.far != "" && hasRest && r.hasLowerTerms(terms, m) {
					add(m.far, "let "+lang.QuoteName(name)+" = "+m.centred)
				} else if m.power == 0 && rest != "" && hasRest && r.isFarFromZero(i) {
					renamed[name] = restate.UnusedName(program, name+"_c")
					add(name, "let "+lang.QuoteName(renamed[name])+" = center("+lang.QuoteName(name)+")")
				}
			}
		}
	}
	if lines == nil {
		return nil, nil
	}
	return names, append(lines, renamed.Lines(program)...)
}

// isFarFromZero reports whether a variable holds numbers whose mean is more than one sd from 0.
func (r *reviewer) isFarFromZero(variable int) bool {
	if r.Schema.Variables[variable].Kind != dataset.Real {
		return false
	}
	e := extentOf(r.Frame.Values[variable], r.Frame.Counts, func(float64) bool { return true })
	return math.Abs(e.mean) > e.sd
}

// A monomial is a let that is a power of one column, or the product of two.
type monomial struct {
	reads []int
	power int // 2 for a product, and 0 if the let is no monomial
	// far names a factor that is far from 0, and centred is the formula with such factors centred.
	far, centred string
}

// monomialOf recognises one by its values.
func (r *reviewer) monomialOf(variable int) monomial {
	const highestPower = 4
	m, values := monomial{reads: r.Schema.Variables[variable].Reads}, r.Frame.Values[variable]
	if len(m.reads) == 0 || len(m.reads) > 2 {
		return monomial{}
	}
	var factors []string
	for _, read := range m.reads {
		name := r.Schema.Variables[read].Name
		if factors = append(factors, lang.QuoteName(name)); r.isFarFromZero(read) {
			m.far, factors[len(factors)-1] = name, "center("+lang.QuoteName(name)+")"
		}
	}
	first, last := r.Frame.Values[m.reads[0]], r.Frame.Values[m.reads[len(m.reads)-1]]
	equals := func(power int) bool {
		for row, value := range values {
			if math.Abs(value-first[row]*math.Pow(last[row], float64(power-1))) > 1e-12*math.Abs(value) {
				return false
			}
		}
		return true
	}
	for m.power = 2; m.power <= highestPower; m.power++ {
		switch {
		case !equals(m.power):
		case len(factors) == 1:
			m.centred = fmt.Sprintf("%s^%d", factors[0], m.power)
			return m
		case m.power == 2:
			m.centred = factors[0] + " * " + factors[1]
			return m
		}
	}
	return monomial{}
}

// hasLowerTerms reports whether each factor of a monomial, and each lower power, is a term on its own.
func (r *reviewer) hasLowerTerms(terms []model.Term, m monomial) bool {
	lower := map[int]bool{} // a power, or −1 − the index of a factor
	for _, term := range terms {
		if len(term.Inputs) != 1 || len(term.Nodes) > 0 {
			continue
		}
		i := r.Schema.Inputs[term.Inputs[0].Input]
		if at := slices.Index(m.reads, i); at >= 0 {
			lower[-1-at] = true
		} else if other := r.monomialOf(i); other.power < m.power && slices.Equal(other.reads, m.reads) {
			lower[other.power] = true
		}
	}
	return len(lower) == len(m.reads)+m.power-2
}
