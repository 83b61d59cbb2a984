package prior

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/varmcmc/bn/lang"
	"github.com/varmcmc/bn/stdlib"
)

// A correlation matrix R of size q is given by its q(q − 1)/2 entries above the diagonal, row by row: (0, 1), (0, 2), …,
// (1, 2), …. Not every such list makes a matrix that is positive definite. Partial correlations have no such constraint:
// entry (j, i) is the correlation of j and i given 0, …, j − 1, and any values in (−1, 1) will do. Under lkj(η) they are
// independent, and those of row j have the distribution of a lone correlation under lkj(η + (q − 2 − j)/2) (Lewandowski,
// Kurowicka and Joe 2009).

// Correlations is the factor lkj(Eta) over a correlation matrix of size 3 or more: p(R) ∝ det(R)^(Eta − 1).
type Correlations struct {
	size int
	eta  float64
	// marginals has each correlation's own distribution, and partials that of the partial correlation in its place.
	marginals, partials []Linear
}

// LKJ returns the factor lkj(eta) over the entries of a correlation matrix of that size.
func LKJ(eta float64, size int, parameters []int, isDefault bool, span lang.Span) Factor {
	c := Correlations{size: size, eta: eta}
	marginal := ofOneArgument("lkj", eta+float64(size-2)/2)
	description := marginal.String()
	if _, sd := marginal.Gaussian(); size > 2 {
		description = fmt.Sprintf("lkj(%.6g) over %d effects, sd %.3g", eta, size, sd)
	}
	for row := range size - 1 {
		for range size - 1 - row {
			l := OnParameter(parameters[len(c.marginals)], marginal, span)
			if l.Description = description; isDefault {
				l = l.AsDefault()
			}
			c.marginals = append(c.marginals, l)
			l.Distribution = ofOneArgument("lkj", eta+float64(size-2-row)/2)
			c.partials = append(c.partials, l)
		}
	}
	if size == 2 {
		return c.marginals[0]
	}
	return c
}

// Exponential returns the distribution with that rate.
func Exponential(rate float64) stdlib.Prior { return ofOneArgument("exponential", rate) }

// ofOneArgument returns a distribution of the language, whose argument must be one that it accepts.
func ofOneArgument(name string, argument float64) stdlib.Prior {
	all := stdlib.Distributions()
	p, err := all[slices.IndexFunc(all, func(d stdlib.Distribution) bool { return d.Name == name })].Prior([]stdlib.Argument{{Number: argument}})
	if err != nil {
		panic(err)
	}
	return p
}

// Partials returns the same prior over the partial correlations, each in the place of its correlation.
func (c Correlations) Partials() []Linear { return c.partials }

// Scope implements [Factor].
func (c Correlations) Scope() (scope []int) {
	for _, l := range c.marginals {
		scope = append(scope, l.Parameter)
	}
	return scope
}

// root returns the Cholesky factor of the matrix at θ, or nil if that is not positive definite.
func (c Correlations) root(theta []float64) []float64 {
	entries, root := make([]float64, len(c.marginals)), make([]float64, c.size*c.size)
	for k, l := range c.marginals {
		entries[k] = theta[l.Parameter]
	}
	if !ToPartials(entries, root, c.size) {
		return nil
	}
	return root
}

// LogDensity implements [Factor], as the density of the partial correlations times the Jacobian of the map to them.
func (c Correlations) LogDensity(theta []float64) (sum float64) {
	root := c.root(theta)
	if root == nil {
		return math.Inf(-1)
	}
	k := 0
	for j := range c.size {
		for i := j + 1; i < c.size; i++ {
			left := 0.0 // the variance of i, given 0, …, j − 1
			for _, entry := range root[i*c.size+j : (i+1)*c.size] {
				left += entry * entry
			}
			sum += c.partials[k].Distribution.LogDensity(root[i*c.size+j]/math.Sqrt(left)) - math.Log(root[j*c.size+j]*math.Sqrt(left))
			k++
		}
	}
	return sum
}

// AddGradient implements [Factor]. The derivative of log det R by an entry is twice that entry of R⁻¹.
func (c Correlations) AddGradient(theta, grad []float64, scale float64) {
	root := c.root(theta)
	var inverse mat.Dense
	if root == nil || inverse.Inverse(mat.NewDense(c.size, c.size, root)) != nil {
		return
	}
	k := 0
	for j := range c.size {
		for i := j + 1; i < c.size; i++ {
			grad[c.marginals[k].Parameter] += scale * 2 * (c.eta - 1) * mat.Dot(inverse.ColView(i), inverse.ColView(j))
			k++
		}
	}
}

// Draw implements [Factor].
func (c Correlations) Draw(theta []float64, random *rand.Rand) {
	entries := make([]float64, len(c.partials))
	for k, l := range c.partials {
		entries[k] = l.Distribution.Draw(random)
	}
	FromPartials(entries, make([]float64, c.size*c.size), c.size)
	for k, l := range c.partials {
		theta[l.Parameter] = entries[k]
	}
}

// Approximation implements [Factor].
func (c Correlations) Approximation() []Linear { return c.marginals }

// Renumbered implements [Factor].
func (c Correlations) Renumbered(number func(parameter int) int) Factor {
	c.marginals, c.partials = slices.Clone(c.marginals), slices.Clone(c.partials)
	for k := range c.marginals {
		c.marginals[k], c.partials[k] = c.marginals[k].renumbered(number), c.partials[k].renumbered(number)
	}
	return c
}

// PairIndex returns the place of entry (j, i), for j < i, among those of a matrix of that size.
func PairIndex(j, i, size int) int { return j*(2*size-j-1)/2 + i - j - 1 }

// RootOfPartials sets root to the lower-triangular L, row by row, for which L·L' has those partial correlations.
func RootOfPartials(partials, root []float64, size int) {
	clear(root)
	for i := range size {
		left := 1.0 // the sd of i, given those before j
		for j := range i {
			partial := partials[PairIndex(j, i, size)]
			root[i*size+j] = partial * left
			left *= math.Sqrt((1 - partial) * (1 + partial))
		}
		root[i*size+i] = left
	}
}

// FromPartials turns partial correlations into correlations, and sets root as RootOfPartials does.
func FromPartials(entries, root []float64, size int) {
	RootOfPartials(entries, root, size)
	for i := range size {
		for j := range i {
			sum := 0.0
			for k := range j + 1 {
				sum += root[i*size+k] * root[j*size+k]
			}
			entries[PairIndex(j, i, size)] = sum
		}
	}
}

// ToPartials undoes FromPartials, and sets the same root. It reports whether the matrix is positive definite. If not, the
// results are those of a singular matrix near it.
func ToPartials(entries, root []float64, size int) (ok bool) {
	clear(root)
	ok = true
	for i := range size {
		left := 1.0
		for j := range i {
			at := PairIndex(j, i, size)
			for k := range j {
				entries[at] -= root[i*size+k] * root[j*size+k]
			}
			if scale := left * root[j*size+j]; math.Abs(entries[at]) < scale {
				entries[at] /= scale
			} else {
				entries[at], ok = math.Copysign(1, entries[at]), false
			}
			root[i*size+j] = entries[at] * left
			left *= math.Sqrt((1 - entries[at]) * (1 + entries[at]))
		}
		root[i*size+i] = left
	}
	return ok
}
