package likelihood

import (
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
)

// This file plans variable elimination (Zhang and Poole 1994; Dechter 1999). The plan depends only on which nodes are
// unknown, so it is made once for all the rows that agree in that.

// A table of elimination may have maxEntries entries, which is enough for maxWidth binary nodes.
const (
	maxWidth   = 18
	maxEntries = 1 << maxWidth
)

// A family's table of up to sharedEntries that reads no input costs next to nothing, since a circuit holds it once for many rows.
const sharedEntries = 8192

// widthLimit puts maxEntries in words.
var widthLimit = fmt.Sprintf("more than %d binary values, or %d combinations of levels,", maxWidth, maxEntries)

// A Range is the states from First to Last.
type Range struct{ First, Last kind.State }

// Has reports whether a state is among them.
func (r Range) Has(state kind.State) bool { return state >= r.First && state <= r.Last }

// A Shape is what all rows have in common in which the same nodes are unknown. An unknown node with no known
// descendant sums to 1, so it does not matter, and is in none of these lists. They ascend.
type Shape struct {
	// Closed lists the logistic families that are fully known, and Open all the others that matter.
	Closed, Open []int
	Unknown      []int

	// Table i is Open[i]'s factor, over scopes[i]; step k makes table len(Open) + k.
	planned bool
	scopes  [][]int
	steps   []step
	// additions is the work of one elimination. It is +Inf if a table would have more than maxEntries.
	additions float64
}

// A step sums a node out of the tables that hold it.
type step struct {
	node   int
	tables []int
}

// bytes returns the memory of the shape and its plan.
func (h *Shape) bytes() float64 {
	const header, sliceBytes, stepBytes = 160, 24, 32
	numbers := cap(h.Closed) + cap(h.Open) + cap(h.Unknown)
	for _, scope := range h.scopes {
		numbers += cap(scope)
	}
	for _, s := range h.steps {
		numbers += cap(s.tables)
	}
	return float64(header + 8*numbers + sliceBytes*cap(h.scopes) + stepBytes*cap(h.steps))
}

// Shapes finds the shape of a row, and remembers it for the next row with the same unknown nodes.
type Shapes struct {
	// Within gives some unknown nodes a range that they are known to lie in, so that they matter as known ones do.
	Within map[int]Range

	structure *Structure
	cut       []bool // nodes set by do(), whose factors are left out; may be nil
	known     map[string]*Shape
	key       []byte
	made      int // how many shapes it has worked out
	// keepAll is for a caller that keeps the shapes anyway, and charges them. Otherwise they are forgotten whenever they
	// span rememberedNodes, since every row may have a shape of its own.
	keepAll bool
}

// rememberedNodes keeps the known shapes to a few megabytes.
const rememberedNodes = 1 << 15

// Of returns the shape of a row with those states.
func (s *Shapes) Of(states []kind.State) *Shape {
	s.key = s.key[:0]
	for _, state := range states {
		s.key = append(s.key, byte(state)>>7) // 1 for kind.Unknown, which alone is negative
	}
	for node := range s.Within {
		s.key[node] = 2
	}
	if found, ok := s.known[string(s.key)]; ok {
		return found
	}
	found, needed := &Shape{}, make([]bool, len(states))
	for node := range s.Within {
		needed[node] = true
	}
	for _, i := range slices.Backward(s.structure.Order) {
		family, isUnknown := &s.structure.Families[i], states[i] == kind.Unknown
		if s.cut != nil && s.cut[i] || isUnknown && !needed[i] {
			continue
		}
		if isUnknown {
			found.Unknown = append(found.Unknown, i)
		}
		open := isUnknown || !family.Kind.IsLogistic()
		for _, parent := range family.Parents {
			needed[parent], open = true, open || states[parent] == kind.Unknown
		}
		if open {
			found.Open = append(found.Open, i)
		} else {
			found.Closed = append(found.Closed, i)
		}
	}
	slices.Sort(found.Unknown)
	slices.Sort(found.Open)
	slices.Sort(found.Closed)
	if s.known == nil || !s.keepAll && len(s.known)*len(states) > rememberedNodes {
		s.known = map[string]*Shape{}
	}
	s.known[string(s.key)] = found
	s.made++
	return found
}

// eachShape visits the shapes of a frame's rows, with the states of a row that has it. It may visit one again.
func (s *Structure) eachShape(f *dataset.Frame, visit func(h *Shape, states []kind.State)) {
	finder, states := &Shapes{structure: s}, make([]kind.State, len(s.Nodes))
	for row := range f.Rows() {
		s.Read(states, f, row)
		before := finder.made
		if h := finder.Of(states); finder.made > before {
			visit(h, states)
		}
	}
}

// EachUnknownEdge visits every edge whose parent is unknown in some row where the child matters. The likelihood does
// not factor between the two. It may visit an edge again.
func (s *Structure) EachUnknownEdge(f *dataset.Frame, visit func(parent, child int)) {
	s.eachShape(f, func(h *Shape, states []kind.State) {
		for _, child := range h.Open {
			for _, parent := range s.Families[child].Parents {
				if states[parent] == kind.Unknown {
					visit(parent, child)
				}
			}
		}
	})
}

// CheckWidth returns [ErrTooWide] if the unknown values of some row cannot be summed out.
func (s *Structure) CheckWidth(f *dataset.Frame) (err error) {
	s.eachShape(f, func(h *Shape, _ []kind.State) {
		if err == nil {
			h.plan(s)
		}
		if math.IsInf(h.additions, 1) {
			err = ErrTooWide
		}
	})
	return err
}

// tableSize returns how many combinations of states some nodes have.
func (s *Structure) tableSize(scope []int) float64 {
	size := 1.0
	for _, node := range scope {
		size *= float64(s.Kinds[node].States())
	}
	return size
}

// plan orders the elimination greedily: next comes the node that leaves the smallest table.
func (h *Shape) plan(s *Structure) {
	if h.planned {
		return
	}
	h.planned = true
	holders := make([][]int, len(h.Unknown)) // by unknown node: the tables not yet used that hold it
	at := func(node int) (int, bool) { return slices.BinarySearch(h.Unknown, node) }
	addTable := func(scope []int) {
		for _, node := range scope {
			i, _ := at(node)
			holders[i] = append(holders[i], len(h.scopes))
		}
		h.scopes = append(h.scopes, slices.Clone(scope)) // without the room of the nodes that were dropped from it
	}
	for _, family := range h.Open {
		scope := slices.DeleteFunc(append([]int{family}, s.Families[family].Parents...), func(node int) bool {
			_, isUnknown := at(node)
			return !isUnknown
		})
		entries, predictors := s.tableSize(scope), 1.0
		if !slices.Contains(scope, family) {
			// Even where a node is known, each entry takes a predictor for every level but the first.
			predictors = float64(s.Kinds[family].States() - 1)
		}
		if entries*predictors > maxEntries {
			h.additions = math.Inf(1)
			return
		}
		if entries > 1 && predictors > 1 && (entries*predictors > sharedEntries || len(s.InputsOf(family)) > 0) {
			h.additions += entries * (predictors - 1)
		}
		addTable(scope)
	}
	neighbours := func(i int) (scope []int) {
		for _, table := range holders[i] {
			scope = append(scope, h.scopes[table]...)
		}
		slices.Sort(scope)
		return slices.DeleteFunc(slices.Compact(scope), func(node int) bool { return node == h.Unknown[i] })
	}
	sizes := make([]float64, len(h.Unknown)) // of the table that each would leave; +Inf once it is gone
	for i := range sizes {
		sizes[i] = s.tableSize(neighbours(i))
	}
	for range h.Unknown {
		i := slices.Index(sizes, slices.Min(sizes))
		scope, used := neighbours(i), holders[i]
		entries := sizes[i] * float64(s.Kinds[h.Unknown[i]].States())
		if entries > maxEntries {
			h.additions = math.Inf(1)
			return
		}
		h.steps, sizes[i] = append(h.steps, step{h.Unknown[i], used}), math.Inf(1)
		h.additions += float64(len(used)) * entries
		addTable(scope)
		for _, node := range scope {
			j, _ := at(node)
			holders[j] = slices.DeleteFunc(holders[j], func(table int) bool { return slices.Contains(used, table) })
			sizes[j] = s.tableSize(neighbours(j))
		}
	}
}
