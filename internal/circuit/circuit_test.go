package circuit

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/vec"
)

const dim = 4

// formula gives a probability itself, not its logarithm.
type formula func(theta []float64) float64

// randomCircuit returns a circuit of several layers, with the formulas and weights of its outputs.
func randomCircuit(random *rand.Rand) (c *Circuit, outputs []formula, weights []float64) {
	var b Builder
	var units []Unit
	formulas := map[Unit]formula{}
	for range 1 + random.IntN(40) {
		i, j, u, v := random.Int32N(dim), random.Int32N(dim), float64(random.IntN(3)), float64(random.IntN(5)-2)
		for outcome, unit := range b.Leaf(Form{Linear: Linear{[]int32{i, j}, []float64{u, v}}}) {
			units, formulas[unit] = append(units, unit), func(theta []float64) float64 { return brute.Sigmoid(float64(2*outcome-1) * (u*theta[i] + v*theta[j])) }
		}
	}
	product := func() (chosen []Unit, f formula) {
		var factors []formula
		for range random.IntN(3) {
			chosen = append(chosen, units[random.IntN(len(units))])
			factors = append(factors, formulas[chosen[len(chosen)-1]])
		}
		return chosen, func(theta []float64) float64 {
			value := 1.0
			for _, factor := range factors {
				value *= factor(theta)
			}
			return value
		}
	}
	for range random.IntN(60) {
		x, f := product()
		y, g := product()
		unit := b.LogSum(x, y)
		units, formulas[unit] = append(units, unit), func(theta []float64) float64 { return f(theta) + g(theta) }
	}
	for range 1 + random.IntN(10) {
		terms, f := product()
		outputs, weights = append(outputs, f), append(weights, 3*random.Float64())
		b.Output(terms, weights[len(weights)-1])
	}
	return b.Build(), outputs, weights
}

func TestCircuitsEqualTheirFormulas(t *testing.T) {
	var scratch Scratch // shared, as circuits of different sizes share it in use
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		c, outputs, weights := randomCircuit(random)
		total := func(theta []float64) (sum float64) {
			for i, f := range outputs {
				sum += weights[i] * math.Log(f(theta))
			}
			return sum
		}
		check := func(what string, got, want, tolerance float64) {
			if !brute.Close(got, want, tolerance) {
				t.Fatalf("circuit %d: %s is %v, want %v", seed, what, got, want)
			}
		}
		batch, lane, theta, grad := vec.NewBlocks(dim), random.IntN(vec.Lanes), make([]float64, dim), []float64{1, 1, 1, 1}
		for j := range theta {
			theta[j] = random.NormFloat64()
			batch[j][lane] = theta[j]
		}
		check("the total", c.Total(theta, &scratch), total(theta), 1e-11)
		check("the total with the gradient", c.Gradient(theta, grad, &scratch), total(theta), 1e-11)
		for j := range grad {
			check("1 + the gradient", grad[j], 1+brute.Slope(total, theta, j), 1e-6)
		}
		var sum vec.Block
		sum[lane] = 1
		c.TotalBatch(batch, &sum, &scratch)
		check("1 + a lane's total", sum[lane], 1+total(theta), 1e-11)
		for i, block := range c.OutputsBatch(batch, &scratch) {
			check("an output", block[lane], math.Log(outputs[i](theta)), 1e-11)
		}
	}
}

func TestEqualUnitsAreKeptOnce(t *testing.T) {
	var b Builder
	leaf := b.Leaf(Form{Linear: Linear{[]int32{0}, []float64{2}}})
	sum := b.LogSum(leaf[:1], leaf[1:])
	if b.Leaf(Form{Linear: Linear{[]int32{0}, []float64{2}}}) != leaf || b.LogSum(leaf[:1], leaf[1:]) != sum || b.Units() != 3 {
		t.Errorf("there are %d units, want 3", b.Units())
	}
	if b.LogSum(leaf[:], nil) == sum {
		t.Error("pq + 1 is taken for p + q")
	}
}

func TestTinyProbabilitiesKeepTheirLogarithms(t *testing.T) {
	var b Builder
	x, y := b.Leaf(Form{Linear: Linear{[]int32{0}, []float64{1}}})[1], b.Leaf(Form{Linear: Linear{[]int32{1}, []float64{1}}})[1]
	b.Output([]Unit{b.LogSum([]Unit{x}, []Unit{y})}, 1)
	grad := make([]float64, 2)
	total := b.Build().Gradient([]float64{-5000, -5001}, grad, new(Scratch))
	if !brute.Close(total, -5000+math.Log1p(1/math.E), 1e-14) || !brute.Close(grad[0], brute.Sigmoid(1), 1e-11) {
		t.Errorf("got %v with the gradient %v", total, grad)
	}
}
