package likelihood

import (
	"cmp"
	"context"
	"fmt"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/memory"
)

// Grouped is the likelihood of a structure given its group effects, which are among its parameters. Beside the total, it
// gives the log likelihood of each group's rows. Unknown values are summed out. It is read-only and safe for concurrent use.
type Grouped struct {
	*Structure
	// LogConstant is what every evaluation leaves out, as in a [Likelihood].
	LogConstant float64
	// IsLogConcave says that the log likelihood is known to be concave.
	IsLogConcave bool

	factors []groupedFactor
	cost    Cost
}

// A groupedFactor is some rows of a Grouped.
type groupedFactor interface {
	// evaluate is that of [Grouped], and does not clear the sums.
	evaluate(theta, grad []float64, sums GroupSums, s *Scratch) float64
	Cost() Cost
}

// GroupSums asks for the log likelihood of each group. The zero value asks for none.
type GroupSums struct {
	// Grouping is a place in the list that NewGrouped was given.
	Grouping int
	// Sums has one for each group, and then one for the rows that lack a label.
	Sums []float64
}

// rowGroups has, for each of the likelihood's groupings, the group of each row of a factor. That of a row without a label is
// one past the last.
type rowGroups [][]int32

func (l *Likelihood) newRowGroups(groupings []int, rows []int32) rowGroups {
	groups := make(rowGroups, len(groupings))
	for k, index := range groupings {
		grouping := &l.graph.Groupings[index]
		groups[k] = make([]int32, len(rows))
		for i, row := range rows {
			if groups[k][i] = int32(l.frame.Group(grouping, int(row))); groups[k][i] == model.None {
				groups[k][i] = int32(grouping.Size)
			}
		}
	}
	return groups
}

// NewGrouped builds the likelihood, within the context's budget. The groupings are indexes into the graph's, and must include
// all that the families have effects for.
func NewGrouped(ctx context.Context, s *Structure, f *dataset.Frame, groupings []int) (*Grouped, error) {
	var labels []int
	for _, i := range groupings {
		labels = union(labels, s.graph.Groupings[i].Inputs)
	}
	budget := memory.From(ctx)
	l, rows, err := newWithPatterns(s, f, labels, budget)
	if err != nil {
		return nil, err
	}
	g := &Grouped{Structure: s, LogConstant: l.LogConstant, IsLogConcave: l.IsLogConcave()}
	for family := range s.Families {
		factors, err := l.indexedRegressions(family, l.closedRows(family, rows), groupings, labels, budget)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		g.factors = append(g.factors, factors...)
	}
	if len(l.Patterns) > 0 {
		if why := l.WhyNotSum(true); why != "" {
			return nil, fmt.Errorf("the unknown values of a model with groups must be summed out, and %s; give nodes fewer unknown parents", why)
		}
		circuits, err := l.buildCircuits(l.Patterns, budget)
		if err := cmp.Or(err, budget.Take(4*float64(len(groupings)*len(l.Patterns)), Use)); err != nil {
			return nil, err
		}
		patterns := l.Patterns
		for _, c := range circuits {
			own := make([]int32, len(c.Weights()))
			for i := range own {
				own[i] = int32(patterns[i].row)
			}
			g.factors, patterns = append(g.factors, summedByGroup{summed{c}, l.newRowGroups(groupings, own)}), patterns[len(own):]
		}
	}
	for _, factor := range g.factors {
		g.cost = g.cost.Plus(factor.Cost())
	}
	return g, nil
}

// Evaluate returns the log likelihood, adds its gradient to grad unless that is nil, and sets the sums. θ and grad end in a
// place for the constant 1.
func (g *Grouped) Evaluate(theta, grad []float64, sums GroupSums, s *Scratch) (total float64) {
	clear(sums.Sums)
	for _, factor := range g.factors {
		total += factor.evaluate(theta, grad, sums, s)
	}
	return total
}

// Cost returns the work of one evaluation.
func (g *Grouped) Cost() Cost { return g.cost }

// ScratchBytes returns what a Scratch grows to.
func (g *Grouped) ScratchBytes() (bytes float64) {
	for _, factor := range g.factors {
		if c, ok := factor.(summedByGroup); ok {
			point, _ := c.ScratchBytes()
			bytes = max(bytes, point+8*float64(len(c.Weights())))
		}
	}
	return bytes + 3*8*indexedRows
}

// Weights returns the parameters of the families' terms, in ascending order.
func (s *Structure) Weights() (weights []int) {
	for _, f := range s.Families {
		weights = append(weights, f.Parameters...)
	}
	return union(weights, nil)
}

// summedByGroup is some patterns, with their groups.
type summedByGroup struct {
	summed
	groups rowGroups
}

func (f summedByGroup) evaluate(theta, grad []float64, sums GroupSums, s *Scratch) float64 {
	total := f.Evaluate(theta, grad, s)
	if sums.Sums != nil {
		counts := f.Weights()
		for i, value := range f.LastOutputs(&s.Circuit) {
			sums.Sums[f.groups[sums.Grouping][i]] += counts[i] * value
		}
	}
	return total
}
