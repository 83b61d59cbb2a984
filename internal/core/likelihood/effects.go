package likelihood

import (
	"slices"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
)

// This file writes a row's group effects into its linear predictors.

// addEffects adds a row's group effects to a family's predictors. Those of a new group are noise, whose variance is a sum over
// the covariances of the effects. The effects of one group term are all in the same predictor.
func (s *Structure) addEffects(predictors []circuit.Form, family *Family, states []kind.State, f *dataset.Frame, row int) {
	value := func(term *model.Term) float64 { return s.TermValue(term, states, f, row) }
	slot := family.firstCovariance
	for _, t := range family.GroupTerms {
		group, form := f.Group(&s.graph.Groupings[t.Grouping], row), &predictors[t.Varying[0].Predictor]
		for a := range t.Varying {
			v := &t.Varying[a]
			if group != model.NewGroup {
				form.Add(v.First+group, value(&v.Term))
			}
			for b := range a + 1 {
				if group == model.NewGroup {
					form.Variance.Add(slot, float64(min(a-b+1, 2))*value(&v.Term)*value(&t.Varying[b].Term)) // (a, b) and (b, a)
				}
				slot++
			}
		}
	}
}

// A Covariance is that of two effects of one group: the product of two sds and a correlation.
type Covariance struct {
	SDs         [2]*model.Term
	Correlation model.Correlation
}

// numberCovariances lists those of each group term, in the order in which addEffects counts them.
func (s *Structure) numberCovariances() {
	for i := range s.Families {
		family := &s.Families[i]
		family.firstCovariance = s.Dim + 1 + len(s.Covariances)
		for _, t := range family.GroupTerms {
			for a := range t.Varying {
				for b := range a + 1 {
					c := Covariance{[2]*model.Term{&t.Varying[a].Term, &t.Varying[b].Term}, model.Correlation{Parameter: model.None, Value: 1}}
					if b < a {
						c.Correlation = t.Correlations[prior.PairIndex(b, a, len(t.Varying))]
					}
					s.Covariances = append(s.Covariances, c)
				}
			}
		}
	}
}

// WithoutEffects returns the structure in which every group effect is 0, and so needs no place among the parameters.
func (s *Structure) WithoutEffects() *Structure {
	plain := *s
	plain.effectsAreZero = true
	return &plain
}

// HasGroupTerms reports whether any of the families has one.
func (s *Structure) HasGroupTerms() bool {
	return slices.ContainsFunc(s.Families, func(f Family) bool { return f.GroupTerms != nil })
}
