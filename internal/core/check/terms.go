package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
)

// rareLevels looks for 0/1 terms that few rows have. The default prior is scaled by the term's sd, so it is then very
// wide, and if those rows agree in the outcome, the weight runs out to that width.
func (r *reviewer) rareLevels() []advice.Remark {
	// A default sd of 10 is that of a level with a fifteenth of the rows. Many rows that agree are right to say 0 or 1.
	const wideSD, fewRows, manyRows = 10, 5, 50
	var names, examples, lines []string
	for i, node := range r.Graph.Nodes {
		lacksPrior := func(term model.Term) bool { return r.hasDefault(term) && !r.tied[term.Parameter] }
		for _, term := range designTerms(node) {
			if len(term.Inputs) == 0 || !lacksPrior(term) || !r.IsIndicator(term) {
				continue
			}
			_, sd := r.Prior.Linear[term.Parameter].Distribution.Gaussian()
			if sd < wideSD {
				continue
			}
			rows, agree := r.rarerSide(i, term)
			if rows < fewRows || agree && rows < manyRows {
				for _, term := range inEachLevel(node, term) {
					if lacksPrior(term) {
						names, lines = append(names, term.Name), append(lines, "prior "+r.SourceName(term)+" ~ normal(0, 2.5)")
					}
				}
				examples = append(examples, fmt.Sprintf("%s (%s, prior sd %.0f)", safetext.Quote(term.Name), dataset.RowCount(int64(rows)), sd))
			}
		}
	}
	if names == nil {
		return nil
	}
	const mostShown = 5
	if len(examples) > mostShown {
		examples = append(examples[:mostShown], fmt.Sprintf("%d more", len(examples)-mostShown))
	}
	message := "Few rows inform " + strings.Join(examples, ", ") + ". The default prior is very wide for a rare level, so these rows can push " +
		"its probability to 0 or 1. Join the level with another, or add"
	return []advice.Remark{warning("rare-level", names, message, lines...)}
}

// rarerSide counts the rows with a 0/1 term's rarer value, and reports whether they let a weight run out: they all lie at one end of
// a binary or an ordered node, or lack a level of a softmax node that other rows have.
func (r *reviewer) rarerSide(node int, term model.Term) (rows float64, agree bool) {
	k, states := r.Graph.Nodes[node].Kind, r.Frame.States[node]
	byState := []dataset.RowSet{r.rowsOf(node)} // a hidden node counts as 0
	if states != nil && k.States() == 2 {
		both := r.Frame.Outcomes(node, r.rowsOf(node, node))
		byState = both[:]
	} else if states != nil {
		known := r.rowsOf(node, node)
		byState = nil
		for state := range kind.State(k.States()) {
			byState = append(byState, known.Filter(func(row int) bool { return states[row] == state }))
		}
	}
	rarer, others := make([]float64, len(byState)), make([]float64, len(byState))
	for state, rows := range byState {
		for i, row := range rows.Rows {
			if r.Frame.Product(term.Inputs, int(row)) == 1 {
				rarer[state] += rows.Counts[i]
			} else {
				others[state] += rows.Counts[i]
			}
		}
	}
	if vec.Sum(others) < vec.Sum(rarer) {
		rarer, others = others, rarer
	}
	rows = vec.Sum(rarer)
	if _, isSoftmax := k.(kind.Softmax); isSoftmax {
		for state := range rarer {
			agree = agree || rarer[state] == 0 && others[state] > 0
		}
		return rows, agree
	}
	return rows, states != nil && max(rarer[0], rarer[len(rarer)-1]) == rows
}

// lostSlopes looks for a product g:x without x alone. R then gives every level of g a slope, but here the reference
// level has none.
func (r *reviewer) lostSlopes() []advice.Remark {
	// There is one warning for all nodes, since the statements for two nodes of one line would undo each other.
	var names, sentences []string
	added := map[string][]string{}
	for i, node := range r.Graph.Nodes {
		present := map[string]bool{}
		for _, term := range node.OwnTerms() {
			present[r.productKey(term)] = true
		}
		var clauses []string
		for _, term := range node.OwnTerms() {
			for k, factor := range term.Inputs {
				rest := withoutFactor(term, k)
				if factor.Level == model.None || rest.IsBias() || term.IsFixed() || present[r.productKey(rest)] || !r.variesAtReference(i, rest, factor.Input) {
					continue
				}
				category, parent := r.Input(factor.Input), strings.Join(r.factorNames(rest), ":")
				present[r.productKey(rest)], names, added[node.Name] = true, append(names, term.Name), append(added[node.Name], parent)
				clauses = append(clauses, fmt.Sprintf("%s has no effect where %s is %s", safetext.Quote(parent), safetext.Quote(category.Name), table.Quote(category.Labels[0])))
			}
		}
		if clauses != nil {
			sentences = append(sentences, safetext.Quote(node.Name)+", "+strings.Join(clauses, ", and "))
		}
	}
	if names == nil {
		return nil
	}
	const mostShown = 3
	if len(sentences) > mostShown {
		sentences = append(sentences[:mostShown], fmt.Sprintf("%d more nodes likewise", len(sentences)-mostShown))
	}
	message := "In " + strings.Join(sentences, "; in ") + ": a product has no weight for a reference level. To give every level one, " + restate.InPlace
	return []advice.Remark{warning("no-slope", names, message, restate.MoreParents(r.Graph.Program, added)...)}
}

// withoutFactor returns the product of a term's nodes and of all its inputs but one.
func withoutFactor(term model.Term, input int) model.Term {
	return model.Term{Nodes: term.Nodes, Inputs: slices.Delete(slices.Clone(term.Inputs), input, input+1)}
}

// factorNames are those of a term's nodes and inputs, as a model writes them.
func (r *reviewer) factorNames(term model.Term) (names []string) {
	for _, node := range term.Nodes {
		names = append(names, lang.QuoteName(r.Graph.Nodes[node].Name))
	}
	for _, factor := range term.Inputs {
		names = append(names, lang.QuoteName(r.Input(factor.Input).Name))
	}
	return names
}

// productKey is equal for the terms of one parent, whatever their levels and the order of their factors.
func (r *reviewer) productKey(term model.Term) string {
	return strings.Join(slices.Sorted(slices.Values(r.factorNames(term))), ":")
}

// variesAtReference is false where a slope would have nothing to work on, as a dose has not in a placebo arm.
func (r *reviewer) variesAtReference(node int, term model.Term, category int) bool {
	states, first := r.Frame.States[node], model.None
	for row, level := range r.Frame.Inputs[category] {
		switch {
		case level != 0 || states != nil && states[row] == kind.Unknown:
		case first == model.None:
			first = row
		case len(term.Nodes) > 0 || r.Frame.Product(term.Inputs, row) != r.Frame.Product(term.Inputs, first):
			return true
		}
	}
	return false
}
