package variational

import (
	"math"
	"slices"

	"github.com/varmcmc/bn/inference/internal/transform"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/gauss"
	"github.com/varmcmc/bn/internal/vec"
)

// Preconditioner returns the factor of a covariance in free coordinates, block by block, whose inverse is the prior's
// precision plus the greatest curvature that the likelihood can have: X'X/4 for a binary node. It is nowhere much wider than the posterior,
// and frees optimisers and samplers from the units of the inputs.
func Preconditioner(c *posterior.Component, s transform.Space) gauss.Factor {
	fits, families := make([]*blockFit, len(c.Blocks)), make([]*familyFit, len(c.Families))
	for i, block := range c.Blocks {
		if block.Size() > gauss.MaxDense {
			continue
		}
		fits[i] = newBlockFit(c, block)
		for k, family := range block.Families {
			families[family] = fits[i].families[k]
		}
	}
	addGreatestCurvatures(c, families)
	var factor gauss.Blocks
	extra, rows := s.JacobianCurvature(c.Dim), work.RowsByParameter(c)
	for i, block := range c.Blocks {
		if block.Size() == 0 {
			continue
		}
		own := densePreconditioner(fits[i], extra)
		if own == nil {
			own = diagonalPreconditioner(c, block, extra, rows)
		}
		factor = append(factor, gauss.Block{First: block.First, End: block.End, Factor: own})
	}
	return s.Sheared(factor)
}

// addGreatestCurvatures takes every probability to be one half, those of unknown values too. It skips a nil fit.
func addGreatestCurvatures(c *posterior.Component, fits []*familyFit) {
	hasMeanField := c.HasOnlyLogisticNodes()
	for family, f := range fits {
		if f == nil {
			continue
		}
		if f.addGreatestCurvature(); !hasMeanField {
			vec.Axpy(f.precision, 1, c.OpenCurvature(family))
		}
	}
	if !hasMeanField {
		return
	}
	field := newMeanField(c)
	for _, row := range field.rows {
		field.load(row)
		for _, family := range row.Open {
			if f := fits[family]; f != nil {
				field.expect(row, family, f)
				f.addOpen(field, row.Count*field.trials[family], 0, greatestPhi)
			}
		}
	}
}

// densePreconditioner returns nil if there is no fit, or if it is singular. extra is more curvature, by parameter.
func densePreconditioner(b *blockFit, extra []float64) gauss.Factor {
	if b == nil {
		return nil
	}
	b.gather()
	for j := range b.Size() {
		b.total.precision[j*b.Size()+j] += extra[b.First+j]
	}
	if dense, ok := gauss.FromPrecision(b.total.precision, b.Size()); ok {
		return dense
	}
	return nil
}

// diagonalPreconditioner needs only each parameter's scale and number of rows, so it suits any block.
func diagonalPreconditioner(c *posterior.Component, block posterior.Block, extra, rows []float64) gauss.Diagonal {
	precisions := slices.Clone(extra[block.First:block.End])
	for _, factor := range c.Prior.Linear[block.First:block.End] {
		_, sd := factor.Distribution.Gaussian()
		for _, a := range factor.Form.Coefficients {
			precisions[a.Parameter-block.First] += a.Value * a.Value / (sd * sd)
		}
	}
	sds := make(gauss.Diagonal, block.Size())
	for k, precision := range precisions {
		j := block.First + k
		sds[k] = 1 / math.Sqrt(precision+2*greatestPhi*rows[j]/(c.Scale(j)*c.Scale(j)))
	}
	return sds
}
