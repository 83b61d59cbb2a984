package prior

import (
	"math"
	"slices"
	"sync"

	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/stdlib"
)

// Joint is the product of the factors over some parameters, which are numbered from 0. It is read-only and safe for
// concurrent use.
//
// Nearly all factors are a [Linear], and most of those are normal. So their forms are gathered into one sparse
// matrix, and the normal ones cost a product with it and a sum of squares.
type Joint struct {
	// Factors are all of them. Each comes after those of the parameters that it depends on, unless it is a Linear.
	Factors []Factor
	// Linear has each parameter's own factor, or the approximation of it where that is of another kind.
	Linear []Linear

	// Falling are the factors that keep biases in order. They are bounds, and the Evaluator leaves them to its caller.
	Falling []Falling

	general      []Factor // the factors that are neither
	fallingParts []fallingPart
	// forms has a row for each normal Linear, standardised, and then one for each of the others. Its last column
	// multiplies a constant 1.
	forms        *vec.Sparse
	normals      int
	notNormal    []stdlib.Prior
	constant     float64
	lower, upper []float64
	drawOrder    func() drawOrder
}

// NewJoint takes factors that between them give the density of each of dim parameters once.
func NewJoint(factors []Factor, dim int) *Joint {
	p := &Joint{
		Factors: factors, Linear: make([]Linear, dim),
		lower: slices.Repeat([]float64{math.Inf(-1)}, dim), upper: slices.Repeat([]float64{math.Inf(1)}, dim),
	}
	var exact []Linear
	for _, factor := range factors {
		for _, l := range factor.Approximation() {
			p.Linear[l.Parameter] = l
			p.addBounds(l)
		}
		switch factor := factor.(type) {
		case Linear:
			exact = append(exact, factor)
		case Falling:
			p.Falling = append(p.Falling, factor)
		default:
			p.general = append(p.general, factor)
		}
	}
	if p.Falling != nil {
		p.findFallingParts()
	}
	slices.SortFunc(exact, func(a, b Linear) int { return a.Parameter - b.Parameter })
	p.gatherForms(exact)
	p.drawOrder = sync.OnceValue(func() drawOrder { return newDrawOrder(exact, p.general) })
	return p
}

func (p *Joint) addBounds(l Linear) {
	if l.IsOnOneParameter() && l.Distribution.IsTruncated() {
		lower, upper := l.Distribution.Bounds()
		c := l.Form.Coefficients[0]
		a, b := (lower-l.Form.Constant)/c.Value, (upper-l.Form.Constant)/c.Value
		p.lower[c.Parameter], p.upper[c.Parameter] = min(a, b), max(a, b)
	}
}

func (p *Joint) gatherForms(factors []Linear) {
	start, index, coef := []int32{0}, []int32(nil), []float64{}
	addRow := func(form Form, centre, scale float64) {
		for _, c := range form.Coefficients {
			index, coef = append(index, int32(c.Parameter)), append(coef, c.Value/scale)
		}
		if form.Constant != centre {
			index, coef = append(index, int32(len(p.Linear))), append(coef, (form.Constant-centre)/scale)
		}
		start = append(start, int32(len(index)))
	}
	var notNormal []Linear
	for _, l := range factors {
		p.constant += l.LogJacobian
		// Callers keep to the bounds of single parameters, so only a bound on a sum has to be tested here.
		if !l.Distribution.IsNormal() || l.Distribution.IsTruncated() && !l.IsOnOneParameter() {
			notNormal = append(notNormal, l)
			continue
		}
		lower, upper := l.Distribution.Bounds()
		mean, sd := l.Distribution.Gaussian()
		inside := min(max(mean, lower), upper)
		p.constant += l.Distribution.LogDensity(inside) + (inside-mean)/sd*(inside-mean)/sd/2
		p.normals++
		addRow(l.Form, mean, sd)
	}
	for _, l := range notNormal {
		p.notNormal = append(p.notNormal, l.Distribution)
		addRow(l.Form, 0, 1)
	}
	p.forms = vec.NewSparse(start, index, coef)
}

// Times returns the prior with one more factor.
func (p *Joint) Times(factor Factor) *Joint {
	return NewJoint(append(slices.Clip(p.Factors), factor), len(p.Linear))
}

// IsLinear reports whether every factor is a [Linear] or a bound, so that within its bounds the field Linear is the whole prior.
func (p *Joint) IsLinear() bool { return p.general == nil }

// IsNormal reports whether the prior is a multivariate normal, which may be truncated.
func (p *Joint) IsNormal() bool {
	return p.IsLinear() && !slices.ContainsFunc(p.Linear, func(l Linear) bool { return !l.Distribution.IsNormal() })
}

// IsLogConcave reports whether the log density is known to be concave.
func (p *Joint) IsLogConcave() bool {
	return p.IsLinear() && !slices.ContainsFunc(p.Linear, func(l Linear) bool { return !l.Distribution.IsLogConcave() })
}

// IsTruncated reports whether the prior has any bounds.
func (p *Joint) IsTruncated() bool {
	return p.Falling != nil || slices.ContainsFunc(p.Linear, func(l Linear) bool { return l.Distribution.IsTruncated() })
}

// Bounds returns the ends of a parameter's range, which are infinite where its prior sets none. Bounds on a sum of
// parameters are not among them: past those, the density is zero.
func (p *Joint) Bounds(parameter int) (lower, upper float64) {
	return p.lower[parameter], p.upper[parameter]
}

// WithinBounds reports whether every parameter keeps to its Bounds, and all biases fall that must.
func (p *Joint) WithinBounds(theta []float64) bool {
	for j, value := range theta {
		if value < p.lower[j] || value > p.upper[j] {
			return false
		}
	}
	return !slices.ContainsFunc(p.Falling, func(f Falling) bool { return !f.Holds(theta) })
}

// ScalarTerms returns how many terms of the log density are evaluated one at a time. They dominate its cost.
func (p *Joint) ScalarTerms() int { return len(p.notNormal) + len(p.general) }

// An Evaluator computes the log density of a [Joint], for one goroutine. In its methods θ is within the bounds, and
// has a constant 1 after the parameters.
type Evaluator struct {
	joint       *Joint
	forms       []float64
	formBatches []vec.Block
	point       []float64 // one lane of a batch
}

// NewEvaluator returns an evaluator of p.
func (p *Joint) NewEvaluator() *Evaluator {
	return &Evaluator{joint: p, forms: make([]float64, p.normals+len(p.notNormal))}
}

// LogDensity returns the log prior.
func (e *Evaluator) LogDensity(theta []float64) float64 {
	p := e.joint
	p.forms.Apply(e.forms, theta)
	sum := p.constant - vec.Dot(e.forms[:p.normals], e.forms[:p.normals])/2
	for i, distribution := range p.notNormal {
		sum += distribution.LogDensity(e.forms[p.normals+i])
	}
	for _, factor := range p.general {
		sum += factor.LogDensity(theta)
	}
	return sum
}

// AddGradient returns the log prior, and adds its gradient to grad, which is as long as θ.
func (e *Evaluator) AddGradient(theta, grad []float64) float64 {
	p, sum := e.joint, e.LogDensity(theta)
	vec.Scale(e.forms[:p.normals], -1)
	for i, distribution := range p.notNormal {
		e.forms[p.normals+i] = distribution.Derivative(e.forms[p.normals+i])
	}
	p.forms.AddTransposed(e.forms, grad)
	for _, factor := range p.general {
		factor.AddGradient(theta, grad, 1)
	}
	return sum
}

// AddBatch adds the log prior of each lane of θ to sum.
func (e *Evaluator) AddBatch(theta []vec.Block, sum *vec.Block) {
	p := e.joint
	if e.point == nil {
		e.formBatches, e.point = vec.NewBlocks(len(e.forms)), make([]float64, len(theta))
	}
	p.forms.ApplyBlocks(e.formBatches, theta)
	var squares vec.Block
	vec.SumSquares(&squares, e.formBatches[:p.normals])
	for lane, square := range &squares {
		sum[lane] += p.constant - square/2
	}
	for i, distribution := range p.notNormal {
		for lane, value := range &e.formBatches[p.normals+i] {
			sum[lane] += distribution.LogDensity(value)
		}
	}
	for lane := 0; lane < vec.Lanes && p.general != nil; lane++ {
		gauss.GetLane(e.point, theta, lane)
		for _, factor := range p.general {
			sum[lane] += factor.LogDensity(e.point)
		}
	}
}
