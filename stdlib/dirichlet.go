package stdlib

import "slices"

func dirichletDistribution() Distribution {
	return Distribution{
		Name:  "dirichlet",
		Usage: "dirichlet([a, b, c])",
		Help: "The Dirichlet distribution, for the probabilities of all of a node's levels: `prior P(vote | class = 2) ~ dirichlet([4, 1, 1])`. " +
			"Each level's mean is its number over the sum, and all ones are uniform. It cannot be truncated.",
		Domain:     SeveralProbabilities,
		positional: []string{"alpha"},
	}
}

// Concentrations returns the parameters, one for each level, of a distribution whose domain is SeveralProbabilities. An error
// is an [*ArgumentError].
func (d Distribution) Concentrations(args []Argument) ([]float64, error) {
	if d.Domain != SeveralProbabilities {
		return nil, &ArgumentError{Index: -1, Message: d.Name + " is not a prior for several probabilities"}
	}
	a := d.bind(args)
	alpha := a.get("alpha").Vector
	a.require(len(alpha) >= 2, "alpha", "a list with a number for each level, such as [1, 1, 1]")
	for _, v := range alpha {
		a.require(1e-3 <= v && v <= 1e6, "alpha", "numbers between 0.001 and 1e6, not "+format(v))
	}
	if a.err != nil {
		return nil, a.err
	}
	return slices.Clone(alpha), nil
}
