package model

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"github.com/varmcmc/bn/lang"
)

// Group effects are parameters, numbered after Graph.Parameters. There may be millions, so they have no entries in that
// table: each [Varying] has a range of numbers, one for each group.

// NewGroup stands for a group that the fitted table does not have, wherever a group or a label of one is expected.
const NewGroup = -2

// MaxGroups bounds the groups of one grouping.
const MaxGroups = 1_000_000

// A Grouping divides rows into groups, by the labels of one `group` column or of several together.
type Grouping struct {
	Name   string // herd, or school:class
	Inputs []int  // into Graph.Inputs
	Size   int    // how many groups there are
	// Cells has, for each of several Inputs, the level of each group. The groups ascend by the first, then by the second,
	// and so on. It is nil for one input, whose levels are the groups.
	Cells [][]int32
}

// Level returns a group's level of the k-th of Inputs.
func (g *Grouping) Level(group, k int) int {
	if g.Cells == nil {
		return group
	}
	return int(g.Cells[k][group])
}

// Find returns the group that has level(k) of the k-th of Inputs, or NewGroup.
func (g *Grouping) Find(level func(k int) int) int {
	if g.Cells == nil {
		return level(0)
	}
	group, found := sort.Find(g.Size, func(group int) (order int) {
		for k := 0; k < len(g.Cells) && order == 0; k++ {
			order = cmp.Compare(level(k), int(g.Cells[k][group]))
		}
		return order
	})
	if !found {
		return NewGroup
	}
	return group
}

// A GroupTerm gives each group of a grouping some effects on one node. They are jointly normal with mean 0, and independent of
// those of other groups and other terms. A bracket with `||` is a GroupTerm for each of its effects.
type GroupTerm struct {
	Grouping int   // into Graph.Groupings
	Groups   []int // the Inputs of that
	Varying  []Varying
	// Correlations has one for each pair of Varying, in the order of prior.PairIndex.
	Correlations []Correlation
}

// A Varying is a product of parents on whose weight each group has an effect. The Parameter or Value of its Term is the
// standard deviation of those effects, and the Name is that of the sd.
type Varying struct {
	Term
	Source string // the sd's name as a model must write it
	// Slope spells the product as output does, such as "site[school]:age". It is empty for effects on the bias.
	Slope string
	// First is the parameter that is the first group's effect. The other groups' follow it.
	First int
}

// A Correlation is a parameter, or else a fixed value.
type Correlation struct {
	Name, Source string // as for a Parameter
	Parameter    int    // or None
	Value        float64
}

// At returns the correlation, given the value of every parameter.
func (c Correlation) At(theta []float64) float64 {
	if c.Parameter == None {
		return c.Value
	}
	return theta[c.Parameter]
}

// Renumbered returns the same term over other numbers for nodes and parameters. Each range of effects must stay a range.
func (t GroupTerm) Renumbered(nodes func([]int) []int, number func(parameter int) int) GroupTerm {
	t.Varying, t.Correlations = slices.Clone(t.Varying), slices.Clone(t.Correlations)
	for k := range t.Varying {
		v := &t.Varying[k]
		if v.Nodes, v.First = nodes(v.Nodes), number(v.First); !v.IsFixed() {
			v.Parameter = number(v.Parameter)
		}
	}
	for k, c := range t.Correlations {
		if c.Parameter != None {
			t.Correlations[k].Parameter = number(c.Parameter)
		}
	}
	return t
}

// Spreads returns the parameters that are the term's standard deviations and correlations. A tied one may come twice.
func (t GroupTerm) Spreads() (parameters []int) {
	for _, v := range t.Varying {
		parameters = append(parameters, v.Parameter)
	}
	for _, c := range t.Correlations {
		parameters = append(parameters, c.Parameter)
	}
	return slices.DeleteFunc(parameters, func(parameter int) bool { return parameter == None })
}

// AllTerms returns a node's terms, and then the products that have group effects.
func (n *Node) AllTerms() []Term {
	terms := slices.Clip(n.Terms)
	for _, t := range n.GroupTerms {
		for _, v := range t.Varying {
			terms = append(terms, v.Term)
		}
	}
	return terms
}

// Dim returns how many parameters there are, with the group effects.
func (g *Graph) Dim() int { return len(g.Parameters) + g.Effects }

// HasEffects reports whether some node has effects for a grouping.
func (g *Graph) HasEffects(grouping int) bool {
	return slices.ContainsFunc(g.Nodes, func(node Node) bool {
		return slices.ContainsFunc(node.GroupTerms, func(t GroupTerm) bool { return t.Grouping == grouping })
	})
}

// EffectsOn returns the parameters that are group effects on some nodes.
func (g *Graph) EffectsOn(nodes []int) (effects []int) {
	for _, node := range nodes {
		for _, t := range g.Nodes[node].GroupTerms {
			for _, v := range t.Varying {
				for group := range g.Groupings[t.Grouping].Size {
					effects = append(effects, v.First+group)
				}
			}
		}
	}
	return effects
}

// GroupLabel returns a group's label, or its several labels joined by colons.
func (g *Graph) GroupLabel(grouping, group int) string {
	by := &g.Groupings[grouping]
	labels := make([]string, len(by.Inputs))
	for k, input := range by.Inputs {
		labels[k] = g.Inputs[input].Levels[by.Level(group, k)]
	}
	return strings.Join(labels, ":")
}

// EffectName returns the name of a group's effect, as in output: y.herd[7], or y.school[2]:class[b]:age.
func (g *Graph) EffectName(node, grouping int, v *Varying, group int) string {
	by := &g.Groupings[grouping]
	var name strings.Builder
	owner, _ := g.Owner(node, v.Predictor)
	name.WriteString(owner)
	for k, input := range by.Inputs {
		name.WriteString([]string{".", ":"}[min(k, 1)] + g.Inputs[input].Name + "[" + g.Inputs[input].Levels[by.Level(group, k)] + "]")
	}
	if v.Slope != "" {
		name.WriteString(":" + v.Slope)
	}
	return name.String()
}

// Names returns those of all the parameters, with the group effects.
func (g *Graph) Names() []string {
	names := make([]string, g.Dim())
	for j, p := range g.Parameters {
		names[j] = p.Name
	}
	for node := range g.Nodes {
		for _, t := range g.Nodes[node].GroupTerms {
			for k, v := range t.Varying {
				for group := range g.Groupings[t.Grouping].Size {
					names[v.First+group] = g.EffectName(node, t.Grouping, &t.Varying[k], group)
				}
			}
		}
	}
	return names
}

// slopeNames returns the names of the nodes and inputs in the slopes of some group terms, as they are written.
func slopeNames(terms []lang.GroupTerm) (names []lang.Name) {
	for _, t := range terms {
		names = append(names, factorsOf(t.Slopes)...)
	}
	return names
}
