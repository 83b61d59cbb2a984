package likelihood

import (
	"math/rand/v2"
	"slices"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/num"
)

// A Family is a node with its parents.
type Family struct {
	Name   string
	Hidden bool
	Kind   kind.Kind
	// Terms, GroupTerms, Conditions, Parents and Children number nodes and parameters as the structure does.
	Terms             []model.Term
	GroupTerms        []model.GroupTerm
	Conditions        []model.Condition
	Parents, Children []int
	// Partner is the first node of the pair whose second this is, or None. It is among the structure's families.
	Partner int
	// Parameters are those of its terms. They are the columns of its designs.
	Parameters Selection
	// Columns gives each term's place in Parameters, or None if its weight is fixed.
	Columns []int

	firstCovariance int // where those of its group terms stand in a batch
}

// A Structure is some families of a graph, with their nodes and parameters numbered from 0. Parents from outside
// are numbered after the families. It is read-only.
type Structure struct {
	Families []Family
	Order    []int       // the families, parents first
	Nodes    []int       // by number: the index in the graph
	Kinds    []kind.Kind // by number
	Dim      int         // how many parameters there are
	// Covariances are those of all the group terms, in the structure of a whole graph. A circuit for rows in new groups reads
	// them after the parameters and the constant 1.
	Covariances []Covariance
	// Signed says that binary parents enter as −1/+1.
	Signed bool

	graph          *model.Graph
	rank           []int // by index in the graph: the place in its causal order
	effectsAreZero bool
}

// Whole returns the structure of all nodes, whose numbers are the graph's own.
func Whole(g *model.Graph) *Structure {
	all := &Structure{graph: g, rank: make([]int, len(g.Nodes))}
	for place, node := range g.Order {
		all.rank[node] = place
	}
	whole := all.Part(num.Sequence[int](len(g.Nodes)), g.Dim(), func(parameter int) int { return parameter })
	whole.numberCovariances()
	return whole
}

// Part returns the structure of some nodes of the same graph. number gives each of their parameters its place among dim.
func (s *Structure) Part(members []int, dim int, number func(parameter int) int) *Structure {
	part := &Structure{
		Families: make([]Family, len(members)), Order: num.Sequence[int](len(members)), Nodes: slices.Clone(members),
		Dim: dim, Signed: s.graph.Program.Signed, graph: s.graph, rank: s.rank,
	}
	numbers := make(map[int]int, len(members))
	for i, node := range members {
		numbers[node] = i
	}
	renumber := func(nodes []int) (local []int) {
		for _, node := range nodes {
			if _, ok := numbers[node]; !ok {
				numbers[node], part.Nodes = len(part.Nodes), append(part.Nodes, node)
			}
			local = append(local, numbers[node])
		}
		return local
	}
	for i, member := range members {
		node, f := s.graph.Nodes[member], &part.Families[i]
		f.Name, f.Hidden, f.Kind, f.Terms, f.Parents = node.Name, node.Hidden, node.Kind, slices.Clone(node.Terms), renumber(node.Parents)
		for k := range f.Terms {
			term := &f.Terms[k]
			if term.Nodes = renumber(term.Nodes); !term.IsFixed() {
				term.Parameter = number(term.Parameter)
			}
		}
		for _, t := range node.GroupTerms {
			f.GroupTerms = append(f.GroupTerms, t.Renumbered(renumber, number))
		}
		if f.Partner = model.None; node.Pair != nil {
			f.Partner = numbers[node.Pair.Partner]
		}
		f.Conditions = slices.Clone(node.Conditions)
		for k, c := range f.Conditions {
			if c.Node != model.None {
				f.Conditions[k].Node = numbers[c.Node]
			}
		}
		f.setColumns()
		for _, parent := range f.Parents {
			if parent < len(members) {
				part.Families[parent].Children = append(part.Families[parent].Children, i)
			}
		}
	}
	for _, node := range part.Nodes {
		part.Kinds = append(part.Kinds, s.graph.Nodes[node].Kind)
	}
	slices.SortFunc(part.Order, func(a, b int) int { return s.rank[members[a]] - s.rank[members[b]] })
	return part
}

func (f *Family) setColumns() {
	for _, term := range f.Terms {
		if !term.IsFixed() {
			f.Parameters = append(f.Parameters, term.Parameter)
		}
	}
	slices.Sort(f.Parameters)
	f.Parameters, f.Columns = slices.Compact(f.Parameters), slices.Repeat([]int{model.None}, len(f.Terms))
	for k, term := range f.Terms {
		if !term.IsFixed() {
			f.Columns[k], _ = slices.BinarySearch(f.Parameters, term.Parameter)
		}
	}
}

// graphNodes returns the indexes in the graph of some of the structure's nodes.
func (s *Structure) graphNodes(local []int) []int {
	nodes := make([]int, len(local))
	for k, node := range local {
		nodes[k] = s.Nodes[node]
	}
	return nodes
}

// Read sets states to those of the structure's nodes in a row.
func (s *Structure) Read(states []kind.State, f *dataset.Frame, row int) {
	for i, node := range s.Nodes {
		states[i] = f.State(node, row)
	}
}

// TermValue returns a term's product of inputs and parents, in a row where those are known.
func (s *Structure) TermValue(term *model.Term, states []kind.State, f *dataset.Frame, row int) float64 {
	value := f.Product(term.Inputs, row)
	for k, node := range term.Nodes {
		value *= s.Kinds[node].AsParent(states[node], term.Level(k))
	}
	return value
}

// Predictor writes a logistic family's linear predictor as offset + x·θ, in a row where its parents are known, without any
// group effects. x has an entry for each of the family's Parameters.
func (s *Structure) Predictor(x []float64, family *Family, states []kind.State, f *dataset.Frame, row int) (offset float64) {
	clear(x)
	for k := range family.Terms {
		if term := &family.Terms[k]; term.IsFixed() {
			offset += term.Value * s.TermValue(term, states, f, row)
		} else {
			x[family.Columns[k]] += s.TermValue(term, states, f, row)
		}
	}
	return offset
}

// Predictors returns the values of a family's linear predictors, in a row where its parents and its groups are known.
func (s *Structure) Predictors(family *Family, theta []float64, states []kind.State, f *dataset.Frame, row int) []float64 {
	predictors := make([]float64, family.Kind.Predictors())
	for k := range family.Terms {
		term := &family.Terms[k]
		predictors[term.Predictor] += term.Weight(theta) * s.TermValue(term, states, f, row)
	}
	if s.effectsAreZero {
		return predictors
	}
	for _, t := range family.GroupTerms {
		group := f.Group(&s.graph.Groupings[t.Grouping], row)
		for k, v := range t.Varying {
			predictors[v.Predictor] += theta[v.First+group] * s.TermValue(&t.Varying[k].Term, states, f, row)
		}
	}
	return predictors
}

// Draw returns a random state for a family whose conditions hold, in a row where its parents and its groups are known.
func (s *Structure) Draw(family *Family, theta []float64, states []kind.State, f *dataset.Frame, row int, random *rand.Rand) kind.State {
	predictors := s.Predictors(family, theta, states, f, row)
	if paired, ok := family.Kind.(kind.Paired); ok && !f.Fails(s.Families[family.Partner].Conditions, states, row) {
		partner := s.Predictors(&s.Families[family.Partner], theta, states, f, row)
		predictors[0] = paired.LogOddsGiven(predictors, partner[0], states[family.Partner])
	}
	return family.Kind.Draw(predictors, random)
}

// InputsOf returns the inputs and groups that some families read, each once.
func (s *Structure) InputsOf(families ...int) (inputs []int) {
	for _, i := range families {
		if partner := s.Families[i].Partner; partner != model.None {
			inputs = append(inputs, s.InputsOf(partner)...)
		}
		node := model.Node{Terms: s.Families[i].Terms}
		if !s.effectsAreZero {
			node.GroupTerms = s.Families[i].GroupTerms
		}
		for _, t := range node.GroupTerms {
			inputs = append(inputs, t.Groups...)
		}
		for _, term := range node.AllTerms() {
			for _, factor := range term.Inputs {
				inputs = append(inputs, factor.Input)
			}
		}
		for _, c := range s.Families[i].Conditions {
			if c.Input != model.None {
				inputs = append(inputs, c.Input)
			}
		}
	}
	return union(inputs, nil)
}

// union returns the numbers that are in either list, in ascending order.
func union(a, b []int) []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}
