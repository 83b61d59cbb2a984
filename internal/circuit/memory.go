package circuit

import "github.com/varmcmc/bn/internal/vec"

// Bytes returns the memory that it takes to finish the circuit as it stands and to evaluate it on a batch. A unit has
// entries in a map and in several lists. A key is as long as the unit's operands, which are also kept, and are
// copied twice into a layer.
func (b *Builder) Bytes() float64 {
	const unitBytes, keyCopies, outputBytes = 160, 4, 12
	operands := max(2*b.widest, len(b.forms.ends), len(b.weights), b.arguments)
	return float64(unitBytes*len(b.units) + keyCopies*b.keyBytes + outputBytes*len(b.outputs.index) + vec.BlockBytes*(len(b.units)+len(b.noisy)+b.arguments+operands))
}

// Bytes returns the circuit's memory, which is more if it is to be evaluated at single points too.
func (c *Circuit) Bytes(points bool) float64 {
	bytes := c.forms.Bytes(points) + c.outputs.Bytes(false) + c.total.Bytes(false) + 8*float64(len(c.weights)+cap(c.outputWeights))
	if c.noisy != nil {
		bytes += c.variances.Bytes(false) + 24*float64(len(c.noisy))
	}
	for _, l := range c.calls {
		for _, argument := range l.arguments {
			bytes += argument.Bytes(points)
		}
	}
	for _, l := range c.layers {
		bytes += l.operands.Bytes(points)
	}
	return bytes
}

// ScratchBytes returns what a Scratch grows to by evaluations at a point, and what batches add to that.
func (c *Circuit) ScratchBytes() (point, batch float64) {
	units := len(c.weights)
	return 8 * float64(3*units+c.widest+c.leaves+c.arguments), vec.BlockBytes * float64(units+len(c.noisy)+c.arguments+max(c.widest, len(c.outputWeights)))
}

// Bytes returns the mixture's memory.
func (x *Mixture) Bytes() float64 {
	bytes := x.factors.Bytes(true) + x.factors.outputs.Bytes(true) + 8*float64(cap(x.weights))
	for _, l := range []link{x.groups, x.rows} {
		bytes += l.oneClass.Bytes(false) + l.forwards.Bytes(false) + l.backwards.Bytes(false)
	}
	return bytes + x.total.Bytes(false)
}

// ScratchBytes is that of a circuit.
func (x *Mixture) ScratchBytes() (point, batch float64) {
	point, batch = x.factors.ScratchBytes()
	entries := 2*x.groups.from + x.groups.to + 2*len(x.weights)
	return point + 8*float64(x.width*entries), batch + vec.BlockBytes*float64(2*len(x.weights)+x.groups.to)
}
