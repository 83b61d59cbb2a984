package likelihood

import (
	"fmt"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/num"
)

// This file carries out the plan of shape.go symbolically. An entry of a table is not a number but a unit of a circuit,
// which holds the log of that number as a function of the parameters. A product of entries is then a sum of units, and
// summing a node out is a log-sum-exp over its states. The circuit keeps equal units once, so rows share their work.

// ErrTooWide says that the unknown values of a row cannot be summed out.
var ErrTooWide = fmt.Errorf("it needs %s summed out at once", widthLimit)

// An Eliminator writes the log probabilities of rows into a circuit, summing their unknown values out.
// The circuit's parameters are the structure's, and then a constant 1. It belongs to one goroutine.
type Eliminator struct {
	Shapes
	circuit.Builder
	// For IsFull: the size of the circuit after its first rows, the size at which it is next looked at, and its rows at the last look.
	rowUnits, nextLook, rowsAtLook int

	budget *memory.Budget
	use    memory.Use
	room   float64 // what the budget has left

	offsets             []float64
	predictors, partner []circuit.Form
	states              []kind.State
	tables              [][]circuit.Unit
	entries             []circuit.Unit   // of all the tables
	products            [][]circuit.Unit // by state of the node that is being summed out
}

// NewEliminator leaves out the factors of the nodes that cut marks, as do() requires. cut may be nil.
func NewEliminator(s *Structure, cut []bool) *Eliminator {
	return &Eliminator{Shapes: Shapes{structure: s, cut: cut}, room: math.Inf(1), states: make([]kind.State, len(s.Nodes))}
}

// Limit holds the circuit that is being built, with the scratch to evaluate it, to what a budget has left.
func (e *Eliminator) Limit(budget *memory.Budget, use memory.Use) {
	e.budget, e.use, e.room = budget, use, budget.Left()
}

// Reserve lowers that limit.
func (e *Eliminator) Reserve(bytes float64) { e.room -= bytes }

// checkRoom refuses a circuit that has reached the limit, and drops it. Equal units are kept once, so a circuit's size
// is known only as it grows. An entry of a table counts five times, since earlier tables hold on to the arrays that
// e.entries has outgrown.
func (e *Eliminator) checkRoom() error {
	if e.Bytes()+5*4*float64(len(e.entries)) <= e.room {
		return nil
	}
	e.Builder, e.tables, e.entries = circuit.Builder{}, nil, nil
	return e.budget.Refuse(e.use)
}

// Finish builds the circuit and charges it. points says that it will be evaluated at single points too.
func (e *Eliminator) Finish(points bool) (*circuit.Circuit, error) {
	c := e.Build()
	err := e.budget.Take(c.Bytes(points), e.use)
	e.room = e.budget.Left()
	return c, err
}

// IsFull tells whether the circuit should end here. Small ones stay in cache and can be shared among threads. But
// each has its own copy of the units that rows have in common. So it must be several times as large as one row, and it
// doubles for as long as its later half holds clearly more rows than its first.
func (e *Eliminator) IsFull() bool {
	const usualUnits, sharedUnits, mostUnits, leastRows, mostOutputs, clearGain = 1 << 13, 1 << 15, 1 << 17, 8, 8192, 1.1
	units, rows := e.Units(), e.Outputs()
	if rows <= 2 {
		e.rowUnits, e.nextLook, e.rowsAtLook = units, usualUnits/2, 0
	}
	if units >= e.nextLook && e.nextLook < sharedUnits && float64(rows-e.rowsAtLook) > clearGain*float64(e.rowsAtLook) {
		e.nextLook, e.rowsAtLook = 2*e.nextLook, rows
	}
	return units >= max(e.nextLook, leastRows*e.rowUnits) || units >= mostUnits || rows >= mostOutputs
}

// LogProbability returns units whose sum is the log probability of the known states, given a row's inputs. One of
// them is [circuit.Zero] if those states cannot happen.
func (e *Eliminator) LogProbability(states []kind.State, f *dataset.Frame, row int) ([]circuit.Unit, error) {
	h := e.Of(states)
	if h.plan(e.structure); math.IsInf(h.additions, 1) {
		return nil, ErrTooWide
	}
	units, err := e.sumOut(nil, h, states, f, row)
	if err != nil {
		return nil, err
	}
	for _, node := range h.Closed {
		units = append(units, e.conditional(node, f, row))
	}
	return units, e.checkRoom()
}

// conditional returns log P(node | parents), with all of them as in e.states. For a node with trials it is that of
// one sequence of them, without the binomial coefficient.
func (e *Eliminator) conditional(node int, f *dataset.Frame, row int) circuit.Unit {
	if within, ok := e.Within[node]; ok && !within.Has(e.states[node]) {
		return circuit.Zero
	}
	family := &e.structure.Families[node]
	if f.Fails(family.Conditions, e.states, row) {
		if e.states[node] == 0 {
			return circuit.One
		}
		return circuit.Zero
	}
	e.predictors = e.forms(e.predictors, family, f, row)
	if e.isLinked(family, f, row) {
		paired, _ := family.Kind.(kind.Paired)
		e.partner = e.forms(e.partner, &e.structure.Families[family.Partner], f, row)
		return paired.LogProbabilityGiven(&e.Builder, e.predictors, e.states[node], e.partner[0], e.states[family.Partner])
	}
	if f.Tally(e.structure.Nodes[node]) == nil {
		return family.Kind.LogProbability(&e.Builder, e.predictors, e.states[node])
	}
	trials, successes := f.Outcome(e.structure.Nodes[node], row)
	if trials > 1 && e.predictors[0].IsNoisy() {
		return e.NoisyTrials(e.predictors[0], successes, trials-successes)
	}
	var powers []circuit.Unit
	for state, times := range [2]float64{trials - successes, successes} {
		if times > 0 {
			powers = append(powers, e.Power(e.Leaf(e.predictors[0])[state], times))
		}
	}
	return e.Sum(powers)
}

// isLinked reports whether a family's node depends on a partner's. It does not if do() or a condition sets the partner.
func (e *Eliminator) isLinked(family *Family, f *dataset.Frame, row int) bool {
	partner := family.Partner
	return partner != model.None && (e.cut == nil || !e.cut[partner]) && !f.Fails(e.structure.Families[partner].Conditions, e.states, row)
}

// forms returns a family's linear predictors, with its parents as in e.states. It reuses the memory of earlier ones.
func (e *Eliminator) forms(forms []circuit.Form, family *Family, f *dataset.Frame, row int) []circuit.Form {
	s := e.structure
	forms, e.offsets = num.Resize(forms, family.Kind.Predictors()), num.Resize(e.offsets, family.Kind.Predictors())
	for i := range forms {
		forms[i].Reset()
		e.offsets[i] = 0
	}
	for k := range family.Terms {
		if term := &family.Terms[k]; term.IsFixed() {
			e.offsets[term.Predictor] += term.Value * s.TermValue(term, e.states, f, row)
		} else {
			forms[term.Predictor].Add(term.Parameter, s.TermValue(term, e.states, f, row))
		}
	}
	for i, offset := range e.offsets {
		forms[i].Add(s.Dim, offset)
	}
	if !s.effectsAreZero {
		s.addEffects(forms, family, e.states, f, row)
	}
	return forms
}

// sumOut appends units whose sum is the log of the row's open factors, with the unknown values summed out.
// The shape must have been planned, and found narrow enough.
func (e *Eliminator) sumOut(units []circuit.Unit, h *Shape, states []kind.State, f *dataset.Frame, row int) ([]circuit.Unit, error) {
	copy(e.states, states)
	e.tables, e.entries = e.tables[:0], e.entries[:0]
	for i, scope := range h.scopes {
		first := len(e.entries)
		for entry := range int(e.structure.tableSize(scope)) {
			if err := e.checkRoom(); err != nil {
				return nil, err
			}
			if e.setStates(scope, entry); i < len(h.Open) {
				e.entries = append(e.entries, e.conditional(h.Open[i], f, row))
			} else {
				e.entries = append(e.entries, e.sumStep(h, h.steps[i-len(h.Open)]))
			}
		}
		e.tables = append(e.tables, e.entries[first:])
		if len(scope) == 0 {
			units = append(units, e.entries[first])
		}
	}
	return units, nil
}

// setStates sets the nodes of a table to one of its entries. The first node's state changes fastest.
func (e *Eliminator) setStates(scope []int, entry int) {
	for _, node := range scope {
		count := e.structure.Kinds[node].States()
		e.states[node], entry = kind.State(entry%count), entry/count
	}
}

// entry is the inverse of setStates.
func (e *Eliminator) entry(scope []int) (entry int) {
	for _, node := range slices.Backward(scope) {
		entry = entry*e.structure.Kinds[node].States() + int(e.states[node])
	}
	return entry
}

// Rows that differ as a whole still agree on a few neighbouring nodes. So a product of manyTables or more is
// built from those of groups of groupSize nodes, which the circuit keeps once.
const manyTables, groupSize = 8, 4

// sumStep sums a step's node out, with the other nodes as in e.states.
func (e *Eliminator) sumStep(h *Shape, s step) circuit.Unit {
	sameGroup := func(a, b int) bool { return max(a, b) < len(h.Open) && h.Open[a]/groupSize == h.Open[b]/groupSize }
	e.products = num.Resize(e.products, e.structure.Kinds[s.node].States())
	for state, product := range e.products {
		e.states[s.node], product = kind.State(state), product[:0]
		first := 0 // of the group, in product
		for i, table := range s.tables {
			product = append(product, e.tables[table][e.entry(h.scopes[table])])
			if len(s.tables) >= manyTables && (i+1 == len(s.tables) || !sameGroup(table, s.tables[i+1])) {
				product = append(product[:first], e.Sum(product[first:]))
				first++
			}
		}
		e.products[state] = product
	}
	return e.LogSum(e.products...)
}
