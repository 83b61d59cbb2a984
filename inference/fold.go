package inference

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/runtime"
)

// The priors may differ between the copies of a posterior: under 0/1 coding, for one, a mirror moves weights into
// biases. A rule that truncates keeps the prior of one copy, just as the bound in its note would. That choice is too
// arbitrary in two cases, where it changes even the answers that do not depend on labels:
//
//   - the node is in a product, whose weight a mirror adds to several others;
//   - the data have rival explanations, and the rule may keep a likely copy of one and an unlikely copy of another.
//
// There the copies are folded onto the kept one, whose prior becomes Σ prior(mirrored θ) over all sets of mirrors.
// That is the posterior of the model as written, with each draw relabelled.

const (
	// mostFolded bounds the nodes whose mirrors are folded, each of which doubles the work of the prior.
	mostFolded = 6
	// rivalSDs is how far from the best mode, in some parameter, another explanation of the data lies.
	rivalSDs = 3
)

// fold sets the copies, if they are to be folded. others are the modes beside the one that the points stand for.
func (l *labeller) fold(others [][]float64) {
	var nodes []int
	var names []string
	even := true
	for _, r := range l.rules {
		if r.oriented {
			nodes, names, even = append(nodes, r.node), append(names, l.component.Families[r.node].Name), even && r.even
		}
	}
	if even || !inAProduct(l.component, nodes) && !slices.ContainsFunc(others, l.isRival) {
		return
	}
	if len(nodes) <= mostFolded {
		l.copies = l.mirroredPriors(nodes)
	}
	if l.copies == nil {
		l.note("oriented", "The priors differ between the labellings of %s, and only those of the kept one count. That may move even "+
			"the answers that do not depend on labels, so compare them with a run under orient = false.", safetext.List(names))
	}
}

// isRival tells whether a mode is more than a copy of the best one.
func (l *labeller) isRival(mode []float64) bool {
	theta := slices.Clone(mode)
	l.apply(theta)
	for j, value := range theta {
		if mean, sd := only(j).moments(l.points); math.Abs(value-mean) > rivalSDs*sd {
			return true
		}
	}
	return false
}

// mirroredPriors returns, for each set of mirrors, the priors that any of them changes, as factors on the unmirrored
// θ. The first set is the empty one. It returns nil if the bound of such a prior is near some copy of the points,
// since the kept copy's bounds would then cut through the others.
func (l *labeller) mirroredPriors(nodes []int) [][]compiler.PriorFactor {
	c := l.component
	all, changed := make([][]compiler.PriorFactor, 1<<len(nodes)), make([]bool, len(c.Priors))
	for set := range all {
		images := mirroredParameters(c, nodes, set)
		for j, factor := range c.Priors {
			var mirrored form
			for _, term := range factor.Form.Coefficients {
				mirrored = mirrored.plus(term.Value, images[term.Parameter])
			}
			// A prior that is symmetric about zero does not see a change of sign.
			mean, _ := factor.Prior.Gaussian()
			even := mean == factor.Form.Constant && !factor.Prior.IsTruncated() && mirrored.plus(1, factor.Form.Coefficients) == nil
			changed[j] = changed[j] || !even && mirrored.plus(-1, factor.Form.Coefficients) != nil
			factor.Form.Coefficients = mirrored
			all[set] = append(all[set], factor)
		}
	}
	copies := make([][]compiler.PriorFactor, len(all))
	for set, factors := range all {
		for j, factor := range factors {
			if !changed[j] {
				continue
			}
			mean, sd := form(factor.Form.Coefficients).moments(l.points)
			if lower, upper := factor.Prior.Bounds(); min(mean+factor.Form.Constant-lower, upper-mean-factor.Form.Constant) < clearSDs*sd {
				return nil
			}
			copies[set] = append(copies[set], factor)
		}
	}
	return copies
}

// inAProduct tells whether one of the nodes is in a free term with another node or an input.
func inAProduct(c *runtime.Component, nodes []int) (found bool) {
	for _, node := range nodes {
		outgoing(c, node, func(_ int, term compiler.Term) { found = found || len(term.Nodes)+len(term.Inputs) > 1 })
	}
	return found
}

// mirroredParameters returns each parameter as a form of θ, after the mirrors of the nodes whose bits are in the set.
func mirroredParameters(c *runtime.Component, nodes []int, set int) []form {
	images, column := make([]form, len(c.Parameters)), make([]float64, len(c.Parameters))
	for j := range images {
		clear(column)
		column[j] = 1
		for bit, node := range nodes {
			if set>>bit&1 == 1 {
				mirror(c, node, column)
			}
		}
		for i, value := range column {
			if value != 0 {
				images[i] = append(images[i], compiler.Coefficient{Parameter: j, Value: value})
			}
		}
	}
	return images
}

// density is a component's density, with the priors of any folded copies added to its own.
type density struct {
	*runtime.Density
	copies [][]compiler.PriorFactor
	// logs and blocks hold each copy's log prior, at a point and at a batch.
	logs   []float64
	blocks []vec.Block
}

func newDensity(inner *runtime.Density, copies [][]compiler.PriorFactor) *density {
	return &density{Density: inner, copies: copies, logs: make([]float64, len(copies))}
}

// fold returns the log of the summed priors over the kept copy's, and adds its gradient to grad unless that is nil.
func (d *density) fold(theta, grad []float64) float64 {
	if d.copies == nil {
		return 0
	}
	clear(d.logs)
	for set, factors := range d.copies {
		for i := range factors {
			d.logs[set] += factors[i].Prior.LogDensity(factors[i].Form.At(theta))
		}
	}
	own, top := d.logs[0], slices.Max(d.logs)
	if math.IsInf(own, -1) {
		return 0 // θ is past a bound, as the component's own density says
	}
	for set := range d.logs {
		d.logs[set] = math.Exp(d.logs[set] - top)
	}
	total := vec.Sum(d.logs)
	// Each copy pulls by its share, and the kept one's whole pull is in the gradient already.
	d.logs[0] -= total
	for set := 0; set < len(d.copies) && grad != nil; set++ {
		for i := range d.copies[set] {
			factor := &d.copies[set][i]
			slope := d.logs[set] / total * factor.Prior.Derivative(factor.Form.At(theta))
			for _, c := range factor.Form.Coefficients {
				grad[c.Parameter] += slope * c.Value
			}
		}
	}
	return top + math.Log(total) - own
}

func (d *density) Log(theta []float64) float64 { return d.Density.Log(theta) + d.fold(theta, nil) }

func (d *density) LogPrior(theta []float64) float64 {
	return d.Density.LogPrior(theta) + d.fold(theta, nil)
}

func (d *density) Gradient(theta, grad []float64) float64 {
	logDensity := d.Density.Gradient(theta, grad)
	return logDensity + d.fold(theta, grad)
}

func (d *density) RoughGradient(theta, grad []float64) float64 {
	logDensity := d.Density.RoughGradient(theta, grad)
	return logDensity + d.fold(theta, grad)
}

func (d *density) LogBatch(theta []vec.Block, sum *vec.Block) {
	d.Density.LogBatch(theta, sum)
	if d.copies == nil {
		return
	}
	if d.blocks == nil {
		d.blocks = vec.NewBlocks(3)
	}
	values, logPrior, total := &d.blocks[0], &d.blocks[1], &d.blocks[2]
	for set, factors := range d.copies {
		*logPrior = vec.Block{}
		for i := range factors {
			*values = vec.Block{}
			form(factors[i].Form.Coefficients).addBatch(values, 1, theta)
			for lane, value := range values {
				logPrior[lane] += factors[i].Prior.LogDensity(value + factors[i].Form.Constant)
			}
		}
		if set == 0 {
			*total = *logPrior
			vec.Axpy(sum[:], -1, logPrior[:])
		} else {
			vec.LogAddExp(total[:], total[:], logPrior[:])
		}
	}
	vec.Axpy(sum[:], 1, total[:])
}
