package prior

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// The biases of an ordered node must fall, so their prior is the one that they would have otherwise, cut to that order and
// normalised again. If n of them have the same prior, each of their n! orders is as likely as any other. So sorting them gives a
// draw in order, and the density gains a factor n!. That settles the default priors. Whatever is left is done by rejection.

// Falling is the factor that is 1 where some biases fall, and otherwise 0. Each form is one parameter or a constant.
type Falling struct{ Biases []Form }

// Scope implements [Factor].
func (f Falling) Scope() (scope []int) {
	for _, bias := range f.Biases {
		for _, c := range bias.Coefficients {
			scope = append(scope, c.Parameter)
		}
	}
	return scope
}

// Gaps returns the forms that must be positive: each bias less the next.
func (f Falling) Gaps() (gaps []Form) {
	for k, next := range f.Biases[1:] {
		gap := Form{f.Biases[k].Constant - next.Constant, slices.Clone(f.Biases[k].Coefficients)}
		for _, c := range next.Coefficients {
			gap.Add(c.Parameter, -c.Value)
		}
		if len(gap.Coefficients) > 0 {
			gaps = append(gaps, gap)
		}
	}
	return gaps
}

// Holds reports whether the biases fall at θ.
func (f Falling) Holds(theta []float64) bool {
	for k, next := range f.Biases[1:] {
		if !(f.Biases[k].At(theta) > next.At(theta)) {
			return false
		}
	}
	return true
}

// LogDensity implements [Factor].
func (f Falling) LogDensity(theta []float64) float64 {
	if f.Holds(theta) {
		return 0
	}
	return math.Inf(-1)
}

// AddGradient implements [Factor].
func (Falling) AddGradient(_, _ []float64, _ float64) {}

// Draw implements [Factor]. The factor gives the density of no parameter, so it sets none.
func (Falling) Draw([]float64, *rand.Rand) {}

// Approximation implements [Factor].
func (Falling) Approximation() []Linear { return nil }

// Renumbered implements [Factor].
func (f Falling) Renumbered(number func(parameter int) int) Factor {
	f.Biases = slices.Clone(f.Biases)
	for k, bias := range f.Biases {
		f.Biases[k] = bias.renumbered(number)
	}
	return f
}

// A fallingPart is some Falling factors, with all the parameters that other factors join to theirs. It is independent of the rest.
type fallingPart struct {
	factors    []Falling
	parameters []int
	// alike are sets of biases of one node that have the same prior, in the order in which they must fall.
	alike [][]int
}

func (f fallingPart) holds(theta []float64) bool {
	return !slices.ContainsFunc(f.factors, func(factor Falling) bool { return !factor.Holds(theta) })
}

// isSettledBySorting reports whether the biases fall once those that are alike do.
func (f fallingPart) isSettledBySorting() bool {
	return !slices.ContainsFunc(f.factors, func(factor Falling) bool {
		return !slices.ContainsFunc(f.alike, func(set []int) bool { return len(set) == len(factor.Biases) && slices.Equal(set, factor.Scope()) })
	})
}

// findFallingParts also normalises the prior, as far as the biases that are alike do.
func (p *Joint) findFallingParts() {
	factorsOf := make([][]Factor, len(p.Linear))
	for _, factor := range p.Factors {
		for _, j := range factor.Scope() {
			factorsOf[j] = append(factorsOf[j], factor)
		}
	}
	partOf, taken := map[int]int{}, map[int]bool{}
	for _, f := range p.Falling {
		if _, ok := partOf[f.Scope()[0]]; !ok {
			p.fallingParts = append(p.fallingParts, fallingPart{parameters: joinedTo(f.Scope()[0], factorsOf)})
			for _, j := range p.fallingParts[len(p.fallingParts)-1].parameters {
				partOf[j] = len(p.fallingParts) - 1
			}
		}
		part := &p.fallingParts[partOf[f.Scope()[0]]]
		var alike [][]int
		for _, j := range f.Scope() {
			if taken[j] || !hasOnlyItsOwn(j, factorsOf[j]) {
				continue
			}
			at := slices.IndexFunc(alike, func(set []int) bool { return areAlike(p.Linear[set[0]], p.Linear[j]) })
			if at < 0 {
				at, alike = len(alike), append(alike, nil)
			}
			alike[at], taken[j] = append(alike[at], j), true
			p.constant += math.Log(float64(len(alike[at])))
		}
		part.factors, part.alike = append(part.factors, f), append(part.alike, alike...)
	}
}

// joinedTo returns the parameters that a chain of factors joins to one.
func joinedTo(parameter int, factorsOf [][]Factor) []int {
	joined, seen := []int{parameter}, map[int]bool{parameter: true}
	for i := 0; i < len(joined); i++ {
		for _, factor := range factorsOf[joined[i]] {
			for _, j := range factor.Scope() {
				if !seen[j] {
					joined, seen[j] = append(joined, j), true
				}
			}
		}
	}
	return joined
}

// hasOnlyItsOwn reports whether some factors are a parameter's own Linear, and Falling ones.
func hasOnlyItsOwn(parameter int, factors []Factor) bool {
	return !slices.ContainsFunc(factors, func(factor Factor) bool {
		l, isLinear := factor.(Linear)
		_, isFalling := factor.(Falling)
		return !isFalling && (!isLinear || l.Parameter != parameter)
	})
}

// areAlike reports whether two factors are the same, but for their own parameters.
func areAlike(a, b Linear) bool {
	return a.Distribution == b.Distribution && a.Form.Constant == b.Form.Constant &&
		slices.EqualFunc(a.Form.Coefficients, b.Form.Coefficients, func(x, y Coefficient) bool {
			return x == y && x.Parameter != a.Parameter || x.Value == y.Value && x.Parameter == a.Parameter && y.Parameter == b.Parameter
		})
}

// sortFalling sorts the values of some parameters among those that are not given.
func sortFalling(theta []float64, parameters []int, given map[int]float64) {
	var free []int
	var values []float64
	for _, j := range parameters {
		if _, isGiven := given[j]; !isGiven {
			free, values = append(free, j), append(values, theta[j])
		}
	}
	slices.SortFunc(values, func(a, b float64) int { return cmp.Compare(b, a) })
	for k, j := range free {
		theta[j] = values[k]
	}
}

// accepts sorts the biases that are alike, and reports whether they all fall then.
func (f fallingPart) accepts(theta []float64, given map[int]float64) bool {
	for _, set := range f.alike {
		sortFalling(theta, set, given)
	}
	return f.holds(theta)
}

// Draw sets θ to a draw. The parameters in given keep their values, and those that depend on them follow. It reports false if the
// priors of some biases that must fall are too unlikely to do so. Those are then only sorted.
func (p *Joint) Draw(theta []float64, given map[int]float64, random *rand.Rand) (ok bool) {
	const mostAttempts = 2000
	p.drawUnordered(theta, given, random)
	ok = true
	for _, part := range p.fallingParts {
		var other []float64
		for attempt := 1; attempt < mostAttempts && !part.accepts(theta, given); attempt++ {
			other = append(other[:0], theta...)
			p.drawUnordered(other, given, random)
			for _, j := range part.parameters {
				theta[j] = other[j]
			}
		}
		if !part.accepts(theta, given) {
			ok = false
			for _, f := range part.factors {
				sortFalling(theta, f.Scope(), given)
			}
		}
	}
	return ok
}

// LogMass estimates the log of the prior's integral, and its standard error. It is 0 unless biases that must fall have
// different priors, and −Inf if no draw of those fell.
func (p *Joint) LogMass(ctx context.Context, random *rand.Rand) (estimate, se float64) {
	const enoughHits, mostDraws = 20_000, 1e6
	theta := make([]float64, len(p.Linear))
	for _, part := range p.fallingParts {
		if part.isSettledBySorting() {
			continue
		}
		hits, draws := 0.0, 0.0
		for ; hits < enoughHits && draws < mostDraws && ctx.Err() == nil; draws++ {
			if p.drawUnordered(theta, nil, random); part.accepts(theta, nil) {
				hits++
			}
		}
		estimate, se = estimate+math.Log(hits/draws), math.Hypot(se, math.Sqrt(1/hits-1/draws))
	}
	return estimate, se
}
