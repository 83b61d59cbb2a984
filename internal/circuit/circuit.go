// Package circuit evaluates variable elimination that has been written out as arithmetic on log probabilities.
//
// A leaf is log σ(±η) for a linear form η of the parameters, or a [Function] of a few such forms. Every other unit is a sum a of
// earlier units, or log(e^a + e^b) for two such sums. Units of one depth form a layer, so each step is a sparse product and one vector
// function, whether for one parameter vector or for a batch. Logarithms keep long products from underflowing.
package circuit

import (
	"slices"

	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/vec"
)

// Circuit is read-only, and safe for concurrent use with one Scratch a goroutine.
type Circuit struct {
	forms         *vec.Sparse
	noisy         []noisyLeaf
	variances     *vec.Sparse // of the noisy leaves; nil if there are none
	calls         []callLayer
	layers        []layer
	outputs       *vec.Sparse
	total         *vec.Sparse
	weights       []float64 // of each unit in the total
	outputWeights []float64
	leaves        int // units [0, leaves) are log σ(−η), and the next as many log σ(η)
	widest, edges int
	functions     int
	arguments     int // of all the calls
}

// layer sets units [first, first+width). Its operands are all the a, and then all the b, of which a plain
// layer has none.
type layer struct {
	operands     *vec.Sparse
	first, width int
	plain        bool
}

// Scratch is working memory that grows to fit the circuits that use it. The zero value is ready.
type Scratch struct {
	units, operands, eta, share, adjoint       []float64
	outputs, arguments, mixture                []float64
	columns                                    [][]float64
	argumentBlocks, mixtureBlocks              []vec.Block
	unitBlocks, operandBlocks, variances, grid []vec.Block
}

// Size returns the number of exponential functions, of additions and of layers in one evaluation.
func (c *Circuit) Size() (functions, additions, layers int) {
	return c.functions, c.edges, len(c.layers) + len(c.calls) + 1
}

// Weights returns the weight of each output. The caller must not change it.
func (c *Circuit) Weights() []float64 { return c.outputWeights }

// Parameters returns the entries of θ that the circuit reads, in ascending order.
func (c *Circuit) Parameters() []int {
	parameters := c.forms.Columns()
	if c.noisy != nil {
		parameters = append(parameters, c.variances.Columns()...)
	}
	for _, l := range c.calls {
		for _, argument := range l.arguments {
			parameters = append(parameters, argument.Columns()...)
		}
	}
	slices.Sort(parameters)
	return slices.Compact(parameters)
}

// LastOutputs returns each output at the point of the last Total or Gradient with that scratch, to which the result belongs.
func (c *Circuit) LastOutputs(s *Scratch) []float64 {
	s.outputs = num.Resize(s.outputs, len(c.outputWeights))
	c.outputs.Apply(s.outputs, s.units)
	return s.outputs
}

// Total returns the weighted sum of the outputs.
func (c *Circuit) Total(theta []float64, s *Scratch) float64 { return c.forward(theta, s, false) }

func (c *Circuit) forward(theta []float64, s *Scratch, slopes bool) float64 {
	units := len(c.weights)
	s.units, s.share = num.Resize(s.units, units), num.Resize(s.share, units)
	s.operands, s.eta = num.Resize(s.operands, c.widest), num.Resize(s.eta, c.leaves)
	c.forms.Apply(s.eta, theta)
	vec.LogSigmoidPair(s.units[c.leaves:2*c.leaves], s.units[:c.leaves], s.eta)
	c.applyCalls(theta, s, slopes)
	for _, l := range c.layers {
		if l.plain {
			l.operands.Apply(s.units[l.first:], s.units)
			continue
		}
		l.operands.Apply(s.operands, s.units)
		end := l.first + l.width
		vec.LogAddExpShare(s.units[l.first:end], s.share[l.first:end], s.operands[:l.width], s.operands[l.width:2*l.width])
	}
	return vec.Dot(c.weights, s.units)
}

// Gradient returns Total, and adds its gradient to grad by a reverse sweep.
func (c *Circuit) Gradient(theta, grad []float64, s *Scratch) float64 {
	total := c.forward(theta, s, true)
	s.adjoint = append(s.adjoint[:0], c.weights...)
	c.backward(grad, s)
	return total
}

// backward adds the gradient of Σ adjoint × unit to grad. It follows a forward sweep with slopes.
func (c *Circuit) backward(grad []float64, s *Scratch) {
	for _, l := range slices.Backward(c.layers) {
		if l.plain {
			l.operands.AddTransposed(s.adjoint[l.first:], s.adjoint)
			continue
		}
		share, a, b := s.share[l.first:][:l.width], s.operands[:l.width], s.operands[l.width:][:l.width]
		for i, adjoint := range s.adjoint[l.first:][:l.width] {
			a[i] = adjoint * share[i]
			b[i] = adjoint - a[i]
		}
		l.operands.AddTransposed(s.operands[:2*l.width], s.adjoint)
	}
	vec.Sigmoid(s.eta, s.eta)
	zeros, ones := s.adjoint[:c.leaves], s.adjoint[c.leaves:][:c.leaves]
	for i, p := range s.eta {
		s.eta[i] = ones[i]*(1-p) - zeros[i]*p
	}
	c.forms.AddTransposed(s.eta, grad)
	c.addCallGradients(grad, s)
}

func (c *Circuit) forwardBatch(theta []vec.Block, s *Scratch) {
	if len(s.unitBlocks) < len(c.weights) {
		s.unitBlocks = vec.NewBlocks(len(c.weights))
	}
	if need := max(c.widest, len(c.outputWeights), 1); len(s.operandBlocks) < need {
		s.operandBlocks = vec.NewBlocks(need)
	}
	units, operands := s.unitBlocks, s.operandBlocks
	c.forms.ApplyBlocks(operands, theta)
	vec.LogSigmoidPair(vec.Flat(units[c.leaves:2*c.leaves]), vec.Flat(units[:c.leaves]), vec.Flat(operands[:c.leaves]))
	if c.noisy != nil {
		c.addNoise(units, operands, theta, s)
	}
	c.applyCallsBatch(theta, s)
	for _, l := range c.layers {
		if l.plain {
			l.operands.ApplyBlocks(units[l.first:], units)
			continue
		}
		l.operands.ApplyBlocks(operands, units)
		vec.LogAddExp(vec.Flat(units[l.first:][:l.width]), vec.Flat(operands[:l.width]), vec.Flat(operands[l.width:2*l.width]))
	}
}

// TotalBatch adds Total to sum for each lane of theta.
func (c *Circuit) TotalBatch(theta []vec.Block, sum *vec.Block, s *Scratch) {
	c.forwardBatch(theta, s)
	c.total.ApplyBlocks(s.operandBlocks, s.unitBlocks)
	vec.Axpy(sum[:], 1, s.operandBlocks[0][:])
}

// OutputsBatch returns each output for each lane of theta. The result belongs to s.
func (c *Circuit) OutputsBatch(theta []vec.Block, s *Scratch) []vec.Block {
	c.forwardBatch(theta, s)
	c.outputs.ApplyBlocks(s.operandBlocks, s.unitBlocks)
	return s.operandBlocks[:len(c.outputWeights)]
}
