package gauss

import (
	"math"
	"sync"

	"github.com/varmcmc/bn/internal/vec"
)

// Normal is a multivariate Gaussian.
type Normal struct {
	Mean   []float64
	Factor Factor
}

// At sets x = mean + L·z.
func (n Normal) At(x, z []float64) {
	n.Factor.Color(x, z)
	vec.Axpy(x, 1, n.Mean)
}

// Locate sets z = L⁻¹(x − mean) and returns |z|². scratch is as long as x.
func (n Normal) Locate(z, x, scratch []float64) float64 {
	for j, mean := range n.Mean {
		scratch[j] = x[j] - mean
	}
	n.Factor.Whiten(z, scratch)
	return vec.Dot(z, z)
}

// SD returns the standard deviation of coordinate j.
func (n Normal) SD(j int) float64 { return math.Sqrt(Marginal(n.Factor, len(n.Mean), j, 1)[0]) }

// Part is one part of a mixture: a Gaussian, of which the share Tail is replaced by a Student-t of the same
// centre and shape.
type Part struct {
	Normal
	Weight, Tail float64
}

// tailDF is the degrees of freedom of the tails. It is even, so that a χ² is a sum of exponentials.
const tailDF = 4

// tailSpread is tailDF times the square of the tails' scale, which is wider than the Gaussian's: draws from
// inside it would be wasted.
const tailSpread = tailDF * 1.7

// Mixture is a normalised density. It is read-only.
type Mixture struct {
	Parts      []Part
	dim        int
	core, tail []float64 // log of each part's constant factors

	batchOnce                    sync.Once
	coreConstants, tailConstants []vec.Block
	// affine whitens for each dense part: a lower-triangular matrix for (1, x − the first part's mean).
	affine [][]float64
}

// NewMixture takes the parts, and scales their weights to sum to 1.
func NewMixture(parts ...Part) *Mixture {
	m := &Mixture{Parts: parts, dim: len(parts[0].Mean)}
	total := 0.0
	for _, p := range parts {
		total += p.Weight
	}
	half := float64(m.dim) / 2
	gammaTop, _ := math.Lgamma(tailDF/2 + half)
	gammaBottom, _ := math.Lgamma(tailDF / 2)
	for k := range parts {
		p := &parts[k]
		p.Weight /= total
		common := math.Log(p.Weight) - p.Factor.LogDet()
		m.core = append(m.core, common+math.Log1p(-p.Tail)-half*math.Log(2*math.Pi))
		m.tail = append(m.tail, common+math.Log(p.Tail)+gammaTop-gammaBottom-half*math.Log(tailSpread*math.Pi))
	}
	return m
}

// Dim returns the number of coordinates.
func (m *Mixture) Dim() int { return m.dim }

// Heaviest returns the part of the largest weight.
func (m *Mixture) Heaviest() Part {
	best := m.Parts[0]
	for _, p := range m.Parts {
		if p.Weight > best.Weight {
			best = p
		}
	}
	return best
}

func (m *Mixture) prepareAffine() {
	m.coreConstants, m.tailConstants = vec.NewBlocks(len(m.Parts)), vec.NewBlocks(len(m.Parts))
	m.affine = make([][]float64, len(m.Parts))
	z, scratch := make([]float64, m.dim), make([]float64, m.dim)
	for k, p := range m.Parts {
		for lane := range vec.Lanes {
			m.coreConstants[k][lane], m.tailConstants[k][lane] = m.core[k], m.tail[k]
		}
		dense, ok := p.Factor.(*Dense)
		if !ok {
			continue
		}
		p.Locate(z, m.Parts[0].Mean, scratch)
		m.affine[k] = make([]float64, m.dim+1, (m.dim+1)*(m.dim+1))
		for i, offset := range z {
			m.affine[k] = append(append(m.affine[k], offset), dense.inverse[i*m.dim:][:m.dim]...)
		}
	}
}
