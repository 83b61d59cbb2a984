package inference

import (
	"math"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/runtime"
)

// standIn returns the Gaussian that stands in for the priors of parameters [first, end), as the log density
// constant + shift'θ − θ'·precision·θ/2. It is the prior itself if that is normal and not truncated.
func standIn(priors []compiler.PriorFactor, first, end int) (precision, shift []float64, constant float64) {
	dim := end - first
	precision, shift = make([]float64, dim*dim), make([]float64, dim)
	for _, factor := range priors[first:end] {
		mean, sd := factor.Prior.Gaussian()
		gap := (mean - factor.Form.Constant) / sd
		constant += factor.LogJacobian - gap*gap/2 - math.Log(sd*math.Sqrt(2*math.Pi))
		for _, a := range factor.Form.Coefficients {
			shift[a.Parameter-first] += a.Value / sd * gap
			for _, b := range factor.Form.Coefficients {
				precision[(a.Parameter-first)*dim+b.Parameter-first] += a.Value / sd * b.Value / sd
			}
		}
	}
	return precision, shift, constant
}

func gaussianPriors(c *runtime.Component) bool {
	for _, factor := range c.Priors {
		if !factor.Prior.IsNormal() || factor.Prior.IsTruncated() {
			return false
		}
	}
	return true
}

// preconditioner returns a Gaussian in free coordinates, node by node, whose precision is the prior's plus the
// greatest curvature that the likelihood can have. It frees the search for modes from the inputs' units.
func (p *plan) preconditioner(s space) gauss.Factor {
	c := p.component
	// The Jacobian of a bound has a curvature of its own.
	extra := make([]float64, p.dim())
	for _, b := range s.bounds {
		_, unit := b.frame()
		extra[b.index] = 0.3 / (unit * unit)
	}
	fits := make([]*familyFit, len(c.Families))
	for i := range c.Families {
		if f := &c.Families[i]; f.End-f.First <= gauss.MaxDense {
			fits[i] = newFamilyFit(c, f)
			fits[i].addGreatestCurvature()
		}
	}
	open := newOpenRows(c)
	for _, row := range open.rows {
		open.load(row)
		for _, i := range row.Open {
			if fits[i] != nil {
				open.expect(row, i, fits[i])
				fits[i].addOpen(open, row.Count, 0, 1.0/8)
			}
		}
	}
	var blocks gauss.Blocks
	for i, f := range c.Families {
		dim := f.End - f.First
		if dim == 0 {
			continue
		}
		block := gauss.Block{First: f.First, End: f.End}
		if fit := fits[i]; fit != nil {
			for j := range dim {
				fit.precision[j*dim+j] += extra[f.First+j]
			}
			if dense, ok := gauss.FromPrecision(fit.precision, dim); ok {
				block.Factor = dense
			}
		}
		if block.Factor == nil {
			block.Factor = diagonalPreconditioner(c, f, extra[f.First:f.End])
		}
		blocks = append(blocks, block)
	}
	return s.sheared(blocks, 0)
}

func diagonalPreconditioner(c *runtime.Component, f runtime.Family, extra []float64) gauss.Diagonal {
	sd := make(gauss.Diagonal, len(extra))
	for _, factor := range c.Priors[f.First:f.End] {
		_, scale := factor.Prior.Gaussian()
		for _, a := range factor.Form.Coefficients {
			sd[a.Parameter-f.First] += a.Value * a.Value / (scale * scale)
		}
	}
	vec.Axpy(sd, 1, extra)
	for j, precision := range sd {
		scale := c.Scale(f.First + j)
		sd[j] = 1 / math.Sqrt(precision+f.Rows/4/(scale*scale))
	}
	return sd
}
