package check

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/glm"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
)

// The review looks for the mistakes that leave a model valid but its answer useless. Each check has a file: columns.go
// and missing_codes.go for what a column holds, terms.go and collinear.go for a node's terms, weak_sd.go for its groups, and
// prior_conflict.go, missing_parents.go and overdispersion.go for what only a fit shows.

const (
	// falseAlarms is the chance that each of the statistical checks may raise one on a model that is right.
	falseAlarms = 0.004
	// The checks that solve a regression pass over a node with more columns than this, or more rows × columns².
	mostReviewedColumns = 300
	mostReviewedWork    = 4e9
)

// Review returns warnings of likely mistakes in the table and the model. With draws of the posterior, it also checks
// the fit against the data. It changes no result.
func Review(ctx context.Context, n *network.Network, draws network.Draws) ([]advice.Remark, error) {
	if n.Frame.Rows() == 0 {
		return nil, nil
	}
	r := &reviewer{Network: n, ctx: ctx, draws: draws, geometries: map[string]*geometry{}, tied: map[int]bool{}}
	for _, node := range n.Graph.Nodes {
		for _, term := range node.AllTerms() {
			r.tied[term.Parameter] = r.tied[term.Parameter] || term.Tied
		}
	}
	warnings := slices.Concat(r.Warnings, r.missingCodes(), r.numbersAsLabels(), r.numericIDs(), r.constantNodes(), r.rareLevels(), r.lostSlopes(),
		r.weakSDs(), r.uncentredSlopes(), r.slopesWithoutReference())
	conflicts := r.priorConflicts()
	for _, warning := range r.collinearTerms() {
		sameFix := func(other advice.Remark) bool { return other.Lines != nil && slices.Equal(other.Lines, warning.Lines) }
		if !slices.ContainsFunc(conflicts, sameFix) {
			warnings = append(warnings, warning)
		}
	}
	return slices.Concat(warnings, conflicts, r.missingParents(), r.overdispersion()), ctx.Err()
}

type reviewer struct {
	*network.Network
	ctx        context.Context
	draws      network.Draws
	tied       map[int]bool         // the parameters that several terms have
	geometries map[string]*geometry // by the terms that they describe, which nodes often share
}

func warning(code string, names []string, message string, lines ...string) advice.Remark {
	for i, line := range lines {
		lines[i] = safetext.Escape(line)
	}
	return advice.Remark{Code: code, Message: advice.Offer(safetext.Escape(message), lines...), Names: names, Lines: lines}
}

// threshold is the value that a chi-square with so many degrees of freedom passes with the given chance.
func threshold(freedom, chance float64) float64 {
	return distuv.ChiSquared{K: freedom}.Quantile(1 - chance)
}

// isComplete reports whether a node is known in every row.
func (r *reviewer) isComplete(node int) bool {
	return r.Frame.States[node] != nil && !slices.Contains(r.Frame.States[node], kind.Unknown)
}

// rowsOf returns the rows in which some nodes are known, and in which a node has its inputs and its conditions may hold.
func (r *reviewer) rowsOf(node int, known ...int) dataset.RowSet {
	rows, n := r.Frame.Knowing(r.Frame.All(), known...), &r.Graph.Nodes[node]
	if n.Conditions == nil && !r.HasGaps {
		return rows
	}
	states := make([]kind.State, len(r.Graph.Nodes))
	return rows.Filter(func(row int) bool {
		r.Frame.Read(states, row)
		_, lacks := r.Frame.LacksInputOf(n, row)
		return !lacks && !r.Frame.Fails(n.Conditions, states, row)
	})
}

// termValue is for a row in which the term's nodes are known.
func (r *reviewer) termValue(term *model.Term, row int) float64 {
	value := r.Frame.Product(term.Inputs, row)
	for k, node := range term.Nodes {
		value *= r.Graph.Nodes[node].Kind.AsParent(r.Frame.States[node][row], term.Level(k))
	}
	return value
}

// freeTerms leaves out those of a pair too.
func freeTerms(node model.Node) []model.Term {
	return slices.DeleteFunc(node.OwnTerms(), model.Term.IsFixed)
}

// designTerms returns the free terms of one of a node's logits. The levels of a softmax node all have the same ones, and those of an
// ordered node differ only in their bias.
func designTerms(node model.Node) []model.Term {
	free := freeTerms(node)
	terms := slices.DeleteFunc(slices.Clone(free), func(term model.Term) bool { return term.Predictor > 0 })
	if bias := slices.IndexFunc(free, model.Term.IsBias); bias >= 0 && !node.Kind.Role(0).HasBias {
		return append([]model.Term{free[bias]}, terms...)
	}
	return terms
}

// inEachLevel returns the free terms with the same product as a given one, of which a softmax node has one for each level.
func inEachLevel(node model.Node, term model.Term) []model.Term {
	return slices.DeleteFunc(freeTerms(node), func(other model.Term) bool {
		return !slices.Equal(other.Nodes, term.Nodes) || !slices.Equal(other.Levels, term.Levels) || !slices.Equal(other.Inputs, term.Inputs)
	})
}

// A nodeRegression is a node's logistic factor on some rows, apart from the rest of the network.
type nodeRegression struct {
	glm.Regression
	terms []model.Term
	// origin is taken off each term. Where there is a free bias it is the first row, which keeps a term such as a year
	// from being lost to rounding.
	origin []float64
}

// newRegression takes the outcomes from a node, or as 1 for None. It reports false if the regression is empty or too large, or if
// the node is not binary. For a node of a pair it is the margin.
func (r *reviewer) newRegression(terms []model.Term, rows dataset.RowSet, node int, offset func(row int) float64) (nodeRegression, bool) {
	zeros := 0 // the rows in which the node is 0 come first
	if node != model.None {
		if r.Graph.Nodes[node].Kind.States() > 2 {
			return nodeRegression{}, false
		}
		byState := r.Frame.Outcomes(node, rows)
		zeros, rows = len(byState[0].Rows), byState[0].Plus(byState[1])
	}
	size := len(terms)
	if size == 0 || len(rows.Rows) == 0 || size > mostReviewedColumns || float64(len(rows.Rows))*float64(size*size) > mostReviewedWork || r.ctx.Err() != nil {
		return nodeRegression{}, false
	}
	g := nodeRegression{terms: terms, origin: make([]float64, size)}
	for k := 1; k < size && terms[0].IsBias(); k++ {
		g.origin[k] = r.termValue(&terms[k], int(rows.Rows[0]))
	}
	g.Regression = glm.Regression{Rows: len(rows.Rows), Columns: size, Row: func(i int, x []float64) (float64, float64) {
		row, sign := int(rows.Rows[i]), 1.0
		if i < zeros {
			sign = -1
		}
		for k := range terms {
			x[k] = sign * (r.termValue(&terms[k], row) - g.origin[k])
		}
		return sign * offset(row), rows.Counts[i]
	}}
	return g, true
}

// heldDraw is the draw at which the checks hold the group effects.
const heldDraw = 0

// fixedPart returns what a node's fixed weights and its group effects add to its logit in a row. The effects are those of one
// draw. If the model is right they are then as good as the true ones, which their posterior means are not.
func (r *reviewer) fixedPart(node model.Node) func(row int) float64 {
	return r.fixedPartAt(node, heldDraw)
}

func (r *reviewer) fixedPartAt(node model.Node, draw int) func(row int) float64 {
	fixed := slices.DeleteFunc(node.OwnTerms(), func(term model.Term) bool { return !term.IsFixed() })
	return func(row int) (sum float64) {
		for k := range fixed {
			sum += fixed[k].Value * r.termValue(&fixed[k], row)
		}
		for _, t := range node.GroupTerms {
			group := r.Frame.Group(&r.Graph.Groupings[t.Grouping], row)
			for k, v := range t.Varying {
				sum += r.draws.Parameter(v.First + group)[draw] * r.termValue(&t.Varying[k].Term, row)
			}
		}
		return sum
	}
}

// meanWeight returns the posterior mean of a term's weight, which is 0 for a term that the model lacks.
func (r *reviewer) meanWeight(term model.Term) float64 {
	if term.IsFixed() {
		return term.Value
	}
	return vec.Sum(r.draws.Parameter(term.Parameter)) / float64(r.draws.Count)
}

// at evaluates the regression with a weight for each of its terms.
func (g nodeRegression) at(weight func(model.Term) float64) glm.Point {
	theta := make([]float64, len(g.terms))
	for k, term := range g.terms {
		theta[k] = weight(term)
	}
	theta[0] += vec.Dot(theta, g.origin)
	return g.At(theta)
}

// weights undoes the shift of origin.
func (g nodeRegression) weights(p glm.Point) []float64 {
	theta := slices.Clone(p.Theta)
	theta[0] -= vec.Dot(theta, g.origin)
	return theta
}

func (r *reviewer) hasDefault(term model.Term) bool {
	return !term.IsFixed() && r.Prior.Linear[term.Parameter].Default
}
