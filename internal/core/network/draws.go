package network

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/stdlib"
)

// Draws are values of a network's free parameters, group effects included. Those of parameter j are Values[j*Stride:][:Count].
type Draws struct {
	Values        []float64
	Stride, Count int
}

// Parameter returns the draws of one parameter.
func (d Draws) Parameter(j int) []float64 { return d.Values[j*d.Stride:][:d.Count] }

// Form returns the value of a linear form at each draw.
func (d Draws) Form(form prior.Form) []float64 {
	values := slices.Repeat([]float64{form.Constant}, d.Count)
	for _, c := range form.Coefficients {
		vec.Axpy(values, c.Value, d.Parameter(c.Parameter))
	}
	return values
}

// LogPrior returns, at each draw, the sum of the logs of some factors, without constants. logDensity gives that of
// the distribution of a [prior.Linear].
func (d Draws) LogPrior(factors []prior.Factor, logDensity func(stdlib.Prior, float64) float64) []float64 {
	sums := make([]float64, d.Count)
	for _, factor := range factors {
		if l, ok := factor.(prior.Linear); ok {
			for i, value := range d.Form(l.Form) {
				sums[i] += logDensity(l.Distribution, value)
			}
			continue
		}
		scope := factor.Scope()
		theta := make([]float64, slices.Max(scope)+1)
		for i := range sums {
			for _, j := range scope {
				theta[j] = d.Parameter(j)[i]
			}
			sums[i] += factor.LogDensity(theta)
		}
	}
	return sums
}

// newBatch returns a batch for the circuits of the whole network: the parameters, a constant 1, and the covariances.
func (n *Network) newBatch() []vec.Block {
	theta := vec.NewBlocks(n.whole.Dim + 1 + len(n.whole.Covariances))
	theta[n.whole.Dim] = constantBlock(1)
	return theta
}

func constantBlock(value float64) (block vec.Block) {
	floats.AddConst(value, block[:])
	return block
}

// load sets some entries of such a batch to the draws from first on, and returns how many lanes it fills.
func (n *Network) load(theta []vec.Block, entries []int, d Draws, first int) int {
	lanes, dim := min(vec.Lanes, d.Count-first), n.whole.Dim
	for _, j := range entries {
		if j < dim {
			copy(theta[j][:], d.Parameter(j)[first:])
		}
		if j <= dim {
			continue
		}
		multiply := func(parameter int, fixed float64) {
			if parameter == model.None {
				vec.Scale(theta[j][:], fixed)
			} else {
				floats.Mul(theta[j][:lanes], d.Parameter(parameter)[first:][:lanes])
			}
		}
		c := n.whole.Covariances[j-dim-1]
		theta[j] = constantBlock(1)
		multiply(c.SDs[0].Parameter, c.SDs[0].Value)
		multiply(c.SDs[1].Parameter, c.SDs[1].Value)
		multiply(c.Correlation.Parameter, c.Correlation.Value)
	}
	return lanes
}

// outputs evaluates circuits over all parameters at every draw, for one goroutine.
type outputs struct {
	network *Network
	draws   Draws
	theta   []vec.Block
	scratch likelihood.Scratch
	values  []float64
}

func (n *Network) newOutputs(draws Draws) *outputs {
	return &outputs{network: n, draws: draws, theta: n.newBatch()}
}

// rowsAtOnce returns how many rows' values at every draw fit in 4 MB.
func (d Draws) rowsAtOnce() int { return min(max(1<<19/d.Count, 1), 256) }

// of returns the values of a circuit's outputs, one after another, each at every draw. They belong to o.
func (o *outputs) of(ctx context.Context, c *circuit.Circuit) ([]float64, error) {
	count, parameters := o.draws.Count, c.Parameters()
	if size := len(c.Weights()) * count; cap(o.values) < size {
		o.values = make([]float64, size)
	}
	for first := 0; first < count && ctx.Err() == nil; first += vec.Lanes {
		lanes := o.network.load(o.theta, parameters, o.draws, first)
		blocks := c.OutputsBatch(o.theta, &o.scratch.Circuit)
		for i := range blocks {
			copy(o.values[i*count+first:], blocks[i][:lanes])
		}
	}
	return o.values[:len(c.Weights())*count], ctx.Err()
}
