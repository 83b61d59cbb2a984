package circuit

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/vec"
)

// Unit names a log probability in a circuit that is being built.
type Unit int32

// One and Zero stand for those two probabilities. They take no place in a circuit: a sum leaves One out, and is Zero if it
// has a Zero. So no infinity is ever computed with.
const (
	One Unit = -1 - iota
	Zero
)

// withoutOnes returns the units themselves if none is One.
func withoutOnes(units []Unit) []Unit {
	if !slices.Contains(units, One) {
		return units
	}
	return slices.DeleteFunc(slices.Clone(units), func(u Unit) bool { return u == One })
}

// Builder collects a circuit. Equal leaves and equal sums are kept once. The zero value is ready.
type Builder struct {
	known     map[string]Unit
	key       []byte
	units     []unit
	forms     rows
	noisy     []noisyLeaf
	variances rows // of the noisy leaves
	calls     []calls
	sums      []logSum
	outputs   rows
	weights   []float64

	// For Bytes: the length of all keys, the arguments of all calls, the sums at each depth, and the most of those.
	keyBytes, arguments int
	widths              []int
	widest              int
}

// unit places a Unit: at depth 0, index is twice the leaf's number plus the outcome; deeper, the sum's number. A call has neither.
type unit struct{ depth, index int32 }

type logSum struct {
	unit Unit
	a, b []Unit
	// times has a multiplier for each unit of a plain sum, or is nil if they are all 1.
	times []float64
}

// rows is a sparse matrix under construction.
type rows struct {
	ends, index []int32
	coef        []float64
}

func (r *rows) endRow() { r.ends = append(r.ends, int32(len(r.index))) }

func (r *rows) sparse() *vec.Sparse {
	return vec.NewSparse(append([]int32{0}, r.ends...), r.index, r.coef)
}

// Units returns how many values the circuit holds so far.
func (b *Builder) Units() int { return len(b.units) }

// Outputs returns how many outputs have been added.
func (b *Builder) Outputs() int { return len(b.weights) }

func (b *Builder) remember(u Unit) {
	if b.known == nil {
		b.known = map[string]Unit{}
	}
	b.known[string(b.key)] = u
	b.keyBytes += len(b.key)
}

// Linear is the linear form Σ Coef[k]·θ[Index[k]].
type Linear struct {
	Index []int32
	Coef  []float64
}

// Add adds coef·θ[index] to the form.
func (f *Linear) Add(index int, coef float64) {
	if coef != 0 {
		f.Index, f.Coef = append(f.Index, int32(index)), append(f.Coef, coef)
	}
}

// Plus returns the form f + scale·g, which shares no memory with either.
func (f Linear) Plus(scale float64, g Linear) Linear {
	sum := Linear{slices.Concat(f.Index, g.Index), slices.Concat(f.Coef, g.Coef)}
	vec.Scale(sum.Coef[len(f.Coef):], scale)
	return sum
}

// Times returns the form scale·f.
func (f Linear) Times(scale float64) Linear { return Linear{}.Plus(scale, f) }

// A Form is the predictor η of a leaf.
type Form struct {
	Linear
	// Variance, unless it is empty, is that of a normal noise in η, which the leaf averages over. A circuit with such a leaf
	// can be evaluated only in batches.
	Variance Linear
}

// Reset empties the form, and keeps its memory.
func (f *Form) Reset() {
	*f = Form{Linear{f.Index[:0], f.Coef[:0]}, Linear{f.Variance.Index[:0], f.Variance.Coef[:0]}}
}

// IsNoisy reports whether the form has a Variance.
func (f *Form) IsNoisy() bool { return len(f.Variance.Index) > 0 }

func (r *rows) add(f Linear) {
	r.index, r.coef = append(r.index, f.Index...), append(r.coef, f.Coef...)
	r.endRow()
}

// Leaf returns the units log σ(−η) and log σ(η). It keeps no reference to the form.
func (b *Builder) Leaf(eta Form) [2]Unit {
	u := b.leaf(eta, 0, 0)
	return [2]Unit{u, u + 1}
}

// NoisyTrials returns the unit log σ(η)^successes·σ(−η)^failures, for trials that share the noise in η.
func (b *Builder) NoisyTrials(eta Form, successes, failures float64) Unit {
	return b.leaf(eta, successes, failures) + 1
}

func (b *Builder) addToKey(f Linear) {
	for k, j := range f.Index {
		b.key = binary.LittleEndian.AppendUint32(b.key, uint32(j))
		b.key = binary.LittleEndian.AppendUint64(b.key, math.Float64bits(f.Coef[k]))
	}
}

// leaf returns the first of a leaf's two units.
func (b *Builder) leaf(eta Form, successes, failures float64) Unit {
	if b.key = append(b.key[:0], 'L'); eta.IsNoisy() {
		b.key = binary.LittleEndian.AppendUint32(append(b.key[:0], 'N'), uint32(len(eta.Variance.Index)))
		b.key = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(b.key, uint64(successes)), uint64(failures))
		b.addToKey(eta.Variance)
	}
	b.addToKey(eta.Linear)
	u, ok := b.known[string(b.key)]
	if ok {
		return u
	}
	u, leaf := Unit(len(b.units)), int32(len(b.forms.ends))
	b.units = append(b.units, unit{0, 2 * leaf}, unit{0, 2*leaf + 1})
	b.forms.add(eta.Linear)
	if eta.IsNoisy() {
		b.noisy = append(b.noisy, noisyLeaf{int(leaf), successes, failures})
		b.variances.add(eta.Variance)
	}
	b.remember(u)
	return u
}

// LogSum returns the unit log(e^Σx + e^Σy + …): a node summed out of a product.
func (b *Builder) LogSum(lists ...[]Unit) Unit {
	var sum []Unit
	terms := 0
	for _, list := range lists {
		if slices.Contains(list, Zero) {
			continue
		}
		if terms++; terms == 1 {
			sum = withoutOnes(list)
		} else {
			sum = []Unit{b.combine(sum, withoutOnes(list), nil, false)}
		}
	}
	if terms == 0 {
		return Zero
	}
	return b.Sum(sum)
}

// Sum returns the unit Σx. It saves work where many longer sums have that part in common.
func (b *Builder) Sum(x []Unit) Unit {
	switch x = withoutOnes(x); {
	case len(x) == 0:
		return One
	case slices.Contains(x, Zero):
		return Zero
	case len(x) == 1:
		return x[0]
	}
	return b.combine(x, nil, nil, true)
}

// Power returns the unit times·x, for a probability that is a factor so many times.
func (b *Builder) Power(x Unit, times float64) Unit {
	if times == 1 || x == One || x == Zero {
		return x
	}
	return b.combine([]Unit{x}, nil, []float64{times}, true)
}

func (b *Builder) combine(x, y []Unit, times []float64, plain bool) Unit {
	kind := byte('S')
	if plain {
		kind = 'P'
	}
	b.key = binary.LittleEndian.AppendUint32(append(b.key[:0], kind), uint32(len(x)))
	depth := int32(0)
	for _, side := range [][]Unit{x, y} {
		for _, u := range side {
			b.key = binary.LittleEndian.AppendUint32(b.key, uint32(u))
			depth = max(depth, b.units[u].depth)
		}
	}
	for _, multiplier := range times {
		b.key = binary.LittleEndian.AppendUint64(b.key, math.Float64bits(multiplier))
	}
	u, ok := b.known[string(b.key)]
	if !ok {
		depth++
		if isPlain(depth) != plain {
			depth++
		}
		u = Unit(len(b.units))
		b.units = append(b.units, unit{depth, int32(len(b.sums))})
		for len(b.widths) <= int(depth) {
			b.widths = append(b.widths, 0)
		}
		b.widths[depth]++
		b.widest = max(b.widest, b.widths[depth])
		both := slices.Concat(x, y)
		b.sums = append(b.sums, logSum{u, both[:len(x)], both[len(x):], times})
		b.remember(u)
	}
	return u
}

// isPlain tells the two kinds of layer apart: plain sums have odd depths.
func isPlain(depth int32) bool { return depth%2 == 1 }

// Output adds the output Σ terms, which counts weight times in the total. No term may be Zero.
func (b *Builder) Output(terms []Unit, weight float64) {
	for _, u := range withoutOnes(terms) {
		b.outputs.index = append(b.outputs.index, int32(u))
	}
	b.outputs.endRow()
	b.weights = append(b.weights, weight)
}

// Build returns the circuit and empties the builder.
func (b *Builder) Build() *Circuit {
	leaves := len(b.forms.ends)
	c := &Circuit{forms: b.forms.sparse(), leaves: leaves, functions: leaves, widest: leaves, edges: len(b.forms.index)}
	if c.noisy = b.noisy; c.noisy != nil {
		c.variances = b.variances.sparse()
	}
	slices.SortStableFunc(b.sums, func(x, y logSum) int { return int(b.units[x.unit].depth - b.units[y.unit].depth) })
	slot := make([]int32, len(b.units))
	for u, place := range b.units {
		slot[u] = place.index/2 + place.index%2*int32(leaves)
	}
	firstSum := c.addCalls(b.calls, slot, 2*leaves)
	for i, sum := range b.sums {
		slot[sum.unit] = int32(firstSum + i)
	}
	for first := 0; first < len(b.sums); {
		last := first
		for last < len(b.sums) && b.units[b.sums[last].unit].depth == b.units[b.sums[first].unit].depth {
			last++
		}
		c.addLayer(b.sums[first:last], slot, firstSum+first, isPlain(b.units[b.sums[first].unit].depth))
		first = last
	}
	c.weights, c.outputWeights = make([]float64, len(b.units)), b.weights
	start := int32(0)
	for row, end := range b.outputs.ends {
		for k := start; k < end; k++ {
			b.outputs.index[k] = slot[b.outputs.index[k]]
			c.weights[b.outputs.index[k]] += b.weights[row]
		}
		start = end
	}
	c.outputs = b.outputs.sparse()
	var total rows
	for u, weight := range c.weights {
		if weight != 0 {
			total.index, total.coef = append(total.index, int32(u)), append(total.coef, weight)
		}
	}
	total.endRow()
	c.total = total.sparse()
	c.edges += len(total.index)
	*b = Builder{}
	return c
}

func (c *Circuit) addLayer(sums []logSum, slot []int32, first int, plain bool) {
	var operands rows
	add := func(side []Unit) {
		for _, u := range side {
			operands.index = append(operands.index, slot[u])
		}
		operands.endRow()
	}
	for _, sum := range sums {
		add(sum.a)
	}
	if slices.ContainsFunc(sums, func(sum logSum) bool { return sum.times != nil }) {
		for _, sum := range sums {
			operands.coef = append(operands.coef, sum.times...)
			operands.coef = append(operands.coef, slices.Repeat([]float64{1}, len(sum.a)-len(sum.times))...)
		}
	}
	for i := 0; i < len(sums) && !plain; i++ {
		add(sums[i].b)
	}
	if !plain {
		c.functions += len(sums)
	}
	c.layers = append(c.layers, layer{operands: operands.sparse(), first: first, width: len(sums), plain: plain})
	c.widest = max(c.widest, 2*len(sums))
	c.edges += len(operands.index)
}
