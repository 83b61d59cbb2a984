package circuit

import (
	"encoding/binary"
	"slices"

	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/vec"
)

// A Function gives a unit from a few linear forms, where a sigmoid will not do. It must be a comparable value, so that all
// the leaves with the same function can be evaluated by one call.
type Function interface {
	// Apply sets values[i] from entry i of each argument. It may overwrite the arguments and spare, all of which are as long as
	// values. If slopes is true, it leaves in each entry of an argument the derivative of the value by that entry.
	Apply(values []float64, arguments [][]float64, spare []float64, slopes bool)
}

// calls collects the leaves that have one function, with as many arguments.
type calls struct {
	function  Function
	arguments []rows
	units     []Unit
}

// Call returns the unit that is a function of some forms. It keeps no reference to them.
func (b *Builder) Call(function Function, arguments ...Linear) Unit {
	at := slices.IndexFunc(b.calls, func(c calls) bool { return c.function == function && len(c.arguments) == len(arguments) })
	if at < 0 {
		at, b.calls = len(b.calls), append(b.calls, calls{function: function, arguments: make([]rows, len(arguments))})
	}
	b.key = binary.LittleEndian.AppendUint32(append(b.key[:0], 'F'), uint32(at))
	for _, form := range arguments {
		b.key = binary.LittleEndian.AppendUint32(b.key, uint32(len(form.Index)))
		b.addToKey(form)
	}
	u, ok := b.known[string(b.key)]
	if ok {
		return u
	}
	u, c := Unit(len(b.units)), &b.calls[at]
	b.units, c.units = append(b.units, unit{}), append(c.units, u)
	for k, form := range arguments {
		c.arguments[k].add(form)
	}
	b.arguments += len(arguments)
	b.remember(u)
	return u
}

// A callLayer sets the units [first, first+width) by one call of a function.
type callLayer struct {
	function     Function
	arguments    []*vec.Sparse
	first, width int
}

// addCalls gives the calls the slots from first on, and returns the next free one.
func (c *Circuit) addCalls(all []calls, slot []int32, first int) int {
	for _, own := range all {
		l := callLayer{function: own.function, first: first, width: len(own.units)}
		for _, u := range own.units {
			slot[u] = int32(first)
			first++
		}
		for _, argument := range own.arguments {
			l.arguments, c.edges = append(l.arguments, argument.sparse()), c.edges+len(argument.index)
		}
		c.calls, c.arguments = append(c.calls, l), c.arguments+l.width*len(l.arguments)
		c.functions, c.widest = c.functions+l.width*len(l.arguments), max(c.widest, l.width)
	}
	return first
}

// applyCalls sets the units of the calls at a point. If slopes is true, it leaves their derivatives in s.arguments.
func (c *Circuit) applyCalls(theta []float64, s *Scratch, slopes bool) {
	s.arguments = num.Resize(s.arguments, c.arguments)
	free := s.arguments
	for _, l := range c.calls {
		s.columns = s.columns[:0]
		for _, argument := range l.arguments {
			argument.Apply(free, theta)
			s.columns, free = append(s.columns, free[:l.width]), free[l.width:]
		}
		l.function.Apply(s.units[l.first:][:l.width], s.columns, s.operands[:l.width], slopes)
	}
}

// addCallGradients is the last step of a reverse sweep for the calls.
func (c *Circuit) addCallGradients(grad []float64, s *Scratch) {
	slopes := s.arguments
	for _, l := range c.calls {
		for _, argument := range l.arguments {
			for i, adjoint := range s.adjoint[l.first:][:l.width] {
				slopes[i] *= adjoint
			}
			argument.AddTransposed(slopes[:l.width], grad)
			slopes = slopes[l.width:]
		}
	}
}

// applyCallsBatch sets the units of the calls in every lane.
func (c *Circuit) applyCallsBatch(theta []vec.Block, s *Scratch) {
	for _, l := range c.calls {
		if need := l.width * len(l.arguments); len(s.argumentBlocks) < need {
			s.argumentBlocks = vec.NewBlocks(need)
		}
		s.columns = s.columns[:0]
		for k, argument := range l.arguments {
			blocks := s.argumentBlocks[k*l.width:][:l.width]
			argument.ApplyBlocks(blocks, theta)
			s.columns = append(s.columns, vec.Flat(blocks))
		}
		l.function.Apply(vec.Flat(s.unitBlocks[l.first:][:l.width]), s.columns, vec.Flat(s.operandBlocks[:l.width]), false)
	}
}
