package circuit

import (
	"encoding/binary"
	"slices"

	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/vec"
)

// A Mixture is the sum, over some rows, of weight × log Σ_class Π_factor P(factor | class). A circuit could hold that too, but would
// look up each class's operands on its own. Here a factor has its classes side by side, so that one lookup serves them all:
//
//	factors ─groups→ sums of a few factors, which many rows share ─rows→ each row's log P(row, class)
//
// It is read-only, and safe for concurrent use with one Scratch a goroutine.
type Mixture struct {
	// factors has an output for each distinct factor in the first class, then for each in the second, and so on.
	factors      *Circuit
	groups, rows link
	weights      []float64
	total        *vec.Sparse // the weights, as one row
	// width is the room that the classes of one entry take, in whole octets.
	classes, width, additions int
}

// A link sums some entries into others, in three forms: for one class, and forwards and backwards for all the octets of an entry.
type link struct {
	oneClass, forwards, backwards *vec.Sparse
	from, to                      int // how many entries it reads and sets
}

func newLink(r rows, from, octets int) link {
	var wide rows
	first := int32(0)
	for _, end := range r.ends {
		for octet := range int32(octets) {
			for _, j := range r.index[first:end] {
				wide.index = append(wide.index, j*int32(octets)+octet)
			}
			wide.endRow()
		}
		first = end
	}
	forwards := wide.sparse()
	return link{r.sparse(), forwards, forwards.Transposed(), from, len(r.ends)}
}

// A MixtureBuilder collects the rows of a mixture, over the units of a Builder. The zero value is ready.
type MixtureBuilder struct {
	factorOf, groupOf map[string]int32
	key               []byte
	factors           [][]Unit
	groups, rows      rows
	group             []int32 // the factors since the last group ended
	weights           []float64
}

// numberOf returns the number of a list among those known, and reports whether it is new to them.
func numberOf[T ~int32](known *map[string]int32, key *[]byte, list []T) (number int32, isNew bool) {
	if *key = (*key)[:0]; *known == nil {
		*known = map[string]int32{}
	}
	for _, entry := range list {
		*key = binary.LittleEndian.AppendUint32(*key, uint32(entry))
	}
	number, isKnown := (*known)[string(*key)]
	if !isKnown {
		number = int32(len(*known))
		(*known)[string(*key)] = number
	}
	return number, !isKnown
}

// Factor multiplies the present row by a factor, which has a unit for each class. None may be Zero.
func (m *MixtureBuilder) Factor(byClass []Unit) {
	factor, isNew := numberOf(&m.factorOf, &m.key, byClass)
	if m.group = append(m.group, factor); isNew {
		m.factors = append(m.factors, slices.Clone(byClass))
	}
}

// EndGroup ends a run of factors whose product other rows may share.
func (m *MixtureBuilder) EndGroup() {
	if len(m.group) == 0 {
		return
	}
	group, isNew := numberOf(&m.groupOf, &m.key, m.group)
	if isNew {
		m.groups.index = append(m.groups.index, m.group...)
		m.groups.endRow()
	}
	m.rows.index, m.group = append(m.rows.index, group), m.group[:0]
}

// EndRow ends the present row, which counts weight times in the total.
func (m *MixtureBuilder) EndRow(weight float64) {
	m.EndGroup()
	m.rows.endRow()
	m.weights = append(m.weights, weight)
}

// IsFull tells whether there are so many rows, groups and factors in all. Each mixture has its own copy of the last two, so it is not
// full before it has leastRows.
func (m *MixtureBuilder) IsFull(entries int) bool {
	const leastRows = 256
	return len(m.weights) >= leastRows && len(m.weights)+len(m.groups.ends)+len(m.factors) >= entries
}

// Build returns the mixture, and empties both builders. b must have no outputs.
func (m *MixtureBuilder) Build(b *Builder) *Mixture {
	octets := (len(m.factors[0]) + vec.Octet - 1) / vec.Octet
	x := &Mixture{weights: m.weights, classes: len(m.factors[0]), width: octets * vec.Octet}
	for class := range x.classes {
		for _, byClass := range m.factors {
			b.Output(byClass[class:class+1], 0)
		}
	}
	x.factors, x.groups, x.rows = b.Build(), newLink(m.groups, len(m.factors), octets), newLink(m.rows, len(m.groups.ends), octets)
	x.total = vec.NewSparse([]int32{0, int32(len(x.weights))}, num.Sequence[int32](len(x.weights)), x.weights)
	x.additions = x.classes * (len(m.groups.index) + len(m.rows.index))
	*m = MixtureBuilder{}
	return x
}

// Evaluate returns the total, and adds its gradient to grad unless that is nil.
func (x *Mixture) Evaluate(theta, grad []float64, s *Scratch) float64 {
	x.factors.forward(theta, s, grad != nil)
	outputs, width, count := x.factors.LastOutputs(s), x.width, x.groups.from
	s.mixture = num.Resize(s.mixture, width*(count+x.groups.to+len(x.weights))+2*len(x.weights))
	free := s.mixture
	take := func(n int) (part []float64) {
		part, free = free[:n], free[n:]
		return part
	}
	factors, groups, rows, tops, sums := take(width*count), take(width*x.groups.to), take(width*len(x.weights)), take(len(x.weights)), take(len(x.weights))
	clear(factors)
	for class := range x.classes {
		for i, value := range outputs[class*count:][:count] {
			factors[i*width+class] = value
		}
	}
	x.groups.forwards.ApplyOctets(groups, factors)
	x.rows.forwards.ApplyOctets(rows, groups)

	// Each row's largest value is taken off before the exponential, so that its sum is at least 1.
	for i := range tops {
		row := rows[i*width:][:x.classes]
		top := slices.Max(row)
		for class := range row {
			row[class] -= top
		}
		tops[i] = top
	}
	vec.Exp(rows, rows)
	for i, weight := range x.weights {
		row, sum := rows[i*width:][:x.classes], 0.0
		for _, value := range row {
			sum += value
		}
		// The derivative by a class's value is the row's weight times that class's share of the row.
		scale := weight / sum
		for class := range row {
			row[class] *= scale
		}
		sums[i] = sum
	}
	vec.Log(sums, sums)
	if grad != nil {
		x.rows.backwards.ApplyOctets(groups, rows)
		x.groups.backwards.ApplyOctets(factors, groups)
		for class := range x.classes {
			for i := range count {
				outputs[class*count+i] = factors[i*width+class]
			}
		}
		s.adjoint = num.Resize(s.adjoint, len(x.factors.weights))
		clear(s.adjoint)
		x.factors.outputs.AddTransposed(outputs, s.adjoint)
		x.factors.backward(grad, s)
	}
	return vec.Dot(x.weights, tops) + vec.Dot(x.weights, sums)
}

// TotalBatch adds the total to sum for each lane of theta. The lanes fill the vectors, so it takes one class at a time.
func (x *Mixture) TotalBatch(theta []vec.Block, sum *vec.Block, s *Scratch) {
	outputs, count := x.factors.OutputsBatch(theta, s), len(x.weights)
	if need := 2*count + x.groups.to; len(s.mixtureBlocks) < need {
		s.mixtureBlocks = vec.NewBlocks(need)
	}
	logs, own, groups := s.mixtureBlocks[:count], s.mixtureBlocks[count:2*count], s.mixtureBlocks[2*count:]
	for class := range x.classes {
		x.groups.oneClass.ApplyBlocks(groups, outputs[class*x.groups.from:])
		if class == 0 {
			x.rows.oneClass.ApplyBlocks(logs, groups)
			continue
		}
		x.rows.oneClass.ApplyBlocks(own, groups)
		vec.LogAddExp(vec.Flat(logs), vec.Flat(logs), vec.Flat(own))
	}
	x.total.ApplyBlocks(own, logs)
	vec.Axpy(sum[:], 1, own[0][:])
}

// Size returns the circuit of the factors, and the number of exponential functions and of additions in the rest of one evaluation.
func (x *Mixture) Size() (factors *Circuit, functions, additions int) {
	return x.factors, x.classes * len(x.weights), x.additions
}
