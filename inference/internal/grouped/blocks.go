package grouped

import (
	"slices"

	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/optimize"
	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/effects"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// The block sampler takes the hierarchies in turn, and holds the effects of the others. In the chart of one, it
//
//  1. moves the z of each level, outer levels first, with a test for each group;
//  2. moves the weights and the hierarchy's own sds and correlations, given z. The effects follow, since z is held.
//
// The chart makes the two nearly independent, so step 2 is close to a draw with the hierarchy's effects integrated out. For
// crossed groups that is the collapsed Gibbs sampler of Papaspiliopoulos, Roberts and Zanella (2020). A step takes the same few
// passes over the rows however many groups there are, and the chain needs no more steps for having more of them.

// A hierarchy is what the chains share for one of those. It is read-only.
type hierarchy struct {
	chart *effects.Chart
	// moved are the globals of step 2, and given is the factor of the covariance of their coordinates given z.
	moved []int
	given gauss.Factor
	// centre has the globals at the peak of the bound.
	centre []float64
}

func newHierarchy(u work.Unit, s transform.Space, levels effects.Hierarchy, p peak, n noise) hierarchy {
	h := hierarchy{chart: p.chart.HierarchyChart(levels)}
	h.moved = slices.Sorted(slices.Values(slices.Concat(u.Component.Effects.Weights, h.chart.Spreads())))
	if h.centre = slices.Clone(p.theta[:u.Dim()]); h.chart.Levels[h.chart.Depth-1].Size > fewGroups {
		h.chart = h.chart.WithMatchedMoments(p.theta)
	}
	target := newConditional(u, s, h)
	x, z := target.pick(target.hold(p.theta)), slices.Clone(target.Z)
	own := make([]float64, len(x))
	average := func(x, grad []float64) (value float64) {
		clear(grad)
		for i := range n.points() {
			copy(target.Z, z)
			vec.Axpy(target.Z, float64(1-2*(i%2)), n[i/2][:len(z)])
			target.forget()
			value += target.Gradient(x, own) / float64(n.points())
			vec.Axpy(grad, 1/float64(n.points()), own)
		}
		return value
	}
	h.given = optimize.Problem{Objective: average, Preconditioner: gauss.Conditional(p.given, u.Dim(), h.moved)}.Covariance(u.Ctx, x, vec.NewRand())
	return h
}

// A conditional is the target of step 2. Its coordinates are those of the moved globals, less an origin.
type conditional struct {
	*density
	moved  []int
	origin []float64
	// x has the coordinates of all the globals, and grad the gradient by them.
	x, grad []float64
	// known is the point that grad and logDensity belong to. It is empty if Z has changed since.
	known      []float64
	logDensity float64
}

func newConditional(u work.Unit, s transform.Space, h hierarchy) *conditional {
	return &conditional{density: newDensity(u, s, h.chart), moved: h.moved, origin: make([]float64, len(h.moved)), x: make([]float64, u.Dim()), grad: make([]float64, u.Dim())}
}

func (c *conditional) hold(theta []float64) []float64 {
	c.forget()
	c.x = c.density.hold(theta)
	return c.x
}

func (c *conditional) forget() { c.known = c.known[:0] }

// pick returns the target's point for the coordinates of all the globals.
func (c *conditional) pick(x []float64) []float64 {
	point := make([]float64, len(c.moved))
	for k, j := range c.moved {
		point[k] = x[j] - c.origin[k]
	}
	return point
}

// set undoes pick, into c.x.
func (c *conditional) set(point []float64) []float64 {
	for k, j := range c.moved {
		c.x[j] = point[k] + c.origin[k]
	}
	return c.x
}

func (c *conditional) LogDensity(point []float64) float64 { return c.log(c.set(point)) }

func (c *conditional) LogDensityBatch(points []vec.Block, out *vec.Block) {
	byLane(points, out, c.LogDensity)
}

// Gradient remembers its last result, since a kernel starts by asking for it again.
func (c *conditional) Gradient(point, grad []float64) float64 {
	if len(c.known) == 0 || !slices.Equal(point, c.known) {
		logPrior, logRest := c.gradient(c.set(point), c.grad, 1)
		c.known, c.logDensity = append(c.known[:0], point...), logPrior+logRest
	}
	for k, j := range c.moved {
		grad[k] = c.grad[j]
	}
	return c.logDensity
}

// levelTarget is the density of step 1, for one level.
type levelTarget struct {
	*density
	level *effects.Level
	sums  likelihood.GroupSums
}

func (t levelTarget) Evaluate(z, grad, logDensities []float64) {
	copy(t.level.Coordinates(t.Z), z)
	t.Gradient(t.globals, t.sums)
	copy(grad, t.level.Coordinates(t.GradZ))
	copy(logDensities, t.sums.Sums)
}

// BlockOptions say how the block sampler moves the globals.
type BlockOptions struct {
	// Build returns the kernel of step 2. It is called for each hierarchy that has any globals to move. The target changes
	// between steps, and the approximation has a mean of zero.
	Build func(mcmc.Env, mcmc.Approximation) mcmc.Kernel
	// Centred says that the kernel draws from the approximation, so that the target must be centred on it before each step.
	Centred bool
	// Tally returns that of the moves of a name, which is the same one every time.
	Tally func(name string) *mcmc.Tally
}

// Blocks is the block sampler of one chain.
type Blocks []spender

// A spender is a kernel that counts its work so far, in the units of [likelihood.Cost], and the likelihood's multiply-adds.
type spender interface {
	mcmc.Kernel
	spent() (work, operations float64)
}

// NewBlocks returns the block sampler, which uses the heaviest mode wherever the chain is.
func (f *Fit) NewBlocks(u work.Unit, o BlockOptions, random *vec.Rand) (blocks Blocks) {
	for _, h := range f.hierarchies {
		k := &hierarchyKernel{hierarchy: h, target: newConditional(u, f.space(), h), state: mcmc.State{X: make([]float64, len(h.moved))}}
		for _, l := range h.chart.Levels[:h.chart.Depth] {
			target := levelTarget{k.target.density, l, likelihood.GroupSums{Grouping: l.Place, Sums: make([]float64, l.Size+1)}}
			k.sweeps, k.z = append(k.sweeps, mcmc.NewGroupHMC(target, l.Size, l.Width, random, o.Tally("effects"))), append(k.z, make([]float64, l.Size*l.Width))
		}
		env := mcmc.Env{Ctx: u.Ctx, Target: k.target, Random: random}
		if len(h.moved) > 0 {
			k.globals = o.Build(env, approximation(gauss.Normal{Mean: make([]float64, len(h.moved)), Factor: h.given}))
		}
		if o.Centred {
			k.anchor = slices.Clone(h.centre)
		}
		if wantsRescaling(u, h.chart) {
			k.rescaler = newRescaler(u, env, k.target, o.Tally("rescale"))
		}
		blocks = append(blocks, k)
	}
	for _, r := range ridgesOf(u) {
		blocks = append(blocks, newRidgeKernel(u, f.space(), r, random, o.Tally("ridge")))
	}
	return blocks
}

// Step implements [mcmc.Kernel].
func (b Blocks) Step(s *mcmc.State, tuning bool) {
	for _, k := range b {
		k.Step(s, tuning)
	}
}

func (b Blocks) spent() (work, operations float64) {
	for _, k := range b {
		ownWork, ownOperations := k.spent()
		work, operations = work+ownWork, operations+ownOperations
	}
	return work, operations
}

// Operations returns the multiply-adds of all evaluations of the likelihood so far.
func (b Blocks) Operations() float64 {
	_, operations := b.spent()
	return operations
}

type hierarchyKernel struct {
	hierarchy
	target *conditional
	sweeps []*mcmc.GroupHMC // by level
	z      [][]float64
	// globals is the kernel of step 2, with its state. It is nil if every one of them is fixed.
	globals  mcmc.Kernel
	state    mcmc.State
	rescaler *rescaler // nil unless the groups are few
	// anchor is where the globals usually are, when the held effects are at the chart's centre. It is nil unless the target is to
	// be centred.
	anchor []float64
	seen   uint64 // the version of the chain's state that the target holds
}

func (k *hierarchyKernel) Step(s *mcmc.State, tuning bool) {
	t := k.target
	if k.seen != s.Version {
		t.hold(s.X)
	}
	t.space.Place(t.globals, t.x)
	for level, sweep := range k.sweeps {
		coordinates := k.chart.Levels[level].Coordinates(t.Z)
		copy(k.z[level], coordinates)
		sweep.Sweep(k.z[level], tuning)
		copy(coordinates, k.z[level])
	}
	if k.globals != nil {
		k.moveGlobals(tuning)
	}
	s.MoveTo(t.place(t.x), 0)
	k.seen = s.Version
}

func (k *hierarchyKernel) spent() (work, operations float64) {
	return float64(k.target.Gradients+k.target.Values) * k.chart.Work(), k.target.Operations()
}

func (k *hierarchyKernel) moveGlobals(tuning bool) {
	t, x := k.target, slices.Clone(k.target.x)
	if k.anchor != nil {
		k.centreTarget(tuning)
	}
	t.forget()
	point := t.pick(x)
	k.state.MoveTo(point, t.Gradient(point, make([]float64, len(point))))
	if k.globals.Step(&k.state, tuning); k.rescaler != nil {
		k.rescaler.Step(&k.state, tuning)
	}
	t.set(k.state.X)
}

// anchorMemory is about how many steps of warm-up the anchor averages over.
const anchorMemory = 50

// centreTarget puts the origin at the target's mean, by a step of Newton's method from the anchor. That does not depend on the
// present globals once warm-up is over, so a proposal from there is an independent one.
func (k *hierarchyKernel) centreTarget(tuning bool) {
	t, shifted := k.target, slices.Clone(k.target.globals)
	shift := t.Shift()
	for _, j := range k.moved {
		if tuning {
			k.anchor[j] += (t.globals[j] - shift[j] - k.anchor[j]) / anchorMemory
		}
		shifted[j] = k.anchor[j] + shift[j]
	}
	clear(t.origin)
	point, grad := t.pick(t.space.Free(shifted)), make([]float64, len(k.moved))
	t.forget()
	t.Gradient(point, grad)
	copy(t.origin, gauss.Times(k.given, grad))
	vec.Axpy(t.origin, 1, point)
}
