package lang

import "slices"

// groupTerms returns the terms that one bracket stands for: (1 | a/b) is (1 | a) and (1 | a:b).
func (b *builder) groupTerms(r *groupTermRule, span Span) (terms []GroupTerm) {
	term := GroupTerm{Intercept: true, Independent: r.Bar == "||", Span: span}
	var slopes []*crossingRule
	for _, summand := range r.Summands {
		switch at, number := b.span(summand.Tokens), summand.Number.Value; {
		case summand.Slope != nil && summand.Sign == "-":
			b.fail(at.Errorf("a slope cannot be taken out of a group's effects").WithHint("list those that it has, as in (1 + x | g)"))
		case summand.Slope != nil:
			slopes = append(slopes, summand.Slope)
		case number == "1":
			term.Intercept = summand.Sign != "-"
		case number == "0" && summand.Sign != "-":
			term.Intercept = false
		default:
			b.fail(at.Errorf("the only numbers here are 1, for an effect on the bias, and 0, for none").WithHint("write (1 + x | g) or (0 + x | g)"))
		}
	}
	term.Slopes = b.parents(slopes)
	for _, slope := range term.Slopes {
		if slope.Factors[0].Wildcard {
			b.fail(slope.Span.Errorf("`*` cannot stand for slopes").WithHint("list them, as in (1 + a + b | g)"))
		}
	}
	if !term.Intercept && len(slopes) == 0 {
		b.fail(span.Errorf("this gives the groups no effects").WithHint("write (1 | g) for an effect on the bias, or (0 + x | g) for one on a weight alone"))
	}
	for _, product := range r.Groups {
		term.Groups = slices.Clone(term.Groups)
		for _, factor := range product.Factors {
			names := b.plainNames(factor)
			if len(names) > 1 {
				b.fail(names[0].Span.Errorf("a range cannot follow `|`").WithHint("give each group a term of its own, as in (1 | g1), (1 | g2)"))
			}
			term.Groups = append(term.Groups, names[0])
		}
		terms = append(terms, term)
	}
	return terms
}

// weightTargets returns the parameters that a target stands for, and at least one.
func (b *builder) weightTargets(r *weightRule) []*Parameter {
	if r.Spread == nil {
		return b.parameters(r.Pattern)
	}
	return b.spreads(r.Spread)
}

// spreads returns sd(…) or cor(…) for each name of a range in its first pattern, and at least one.
func (b *builder) spreads(r *spreadRule) []*Parameter {
	span, parameters := b.span(r.Tokens), b.parameters(r.First)
	var second *Parameter
	if r.Second != nil {
		seconds := b.parameters(r.Second)
		if second = seconds[0]; r.Function == "sd" {
			b.fail(second.Span().Errorf("sd(…) takes one name").WithHint("write sd(y.g), or cor(y.g, y.g:x) for a correlation"))
		} else if len(seconds)+len(parameters) > 2 {
			b.fail(span.Errorf("a correlation is between two effects, not ranges of them"))
		}
	}
	for _, p := range parameters {
		p.span, p.Function, p.Second = span, r.Function, second
	}
	return parameters
}
