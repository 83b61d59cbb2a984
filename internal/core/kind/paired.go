package kind

import (
	"math"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/vec"
)

// Paired is the second node of a `dependent` pair. Alone it is Binary in predictor 0, and the methods of [Kind] describe
// that margin. With its partner it has the table of Plackett (1965): the one with both margins and a given odds ratio.
type Paired struct{ Binary }

// LogOddsRatio is the predictor of a Paired node that gives the log of that ratio.
const LogOddsRatio = 1

// Predictors implements [Kind].
func (Paired) Predictors() int { return 2 }

// IsLogistic implements [Kind].
func (Paired) IsLogistic() bool { return false }

// IsLogConcave implements [Kind].
func (Paired) IsLogConcave() bool { return false }

// LogProbabilityGiven returns the log probability of a state, given the predictor and the state of the partner. Swapping one
// node's labels negates its predictor and the log odds ratio, so one function gives all four cells.
func (Paired) LogProbabilityGiven(b *circuit.Builder, predictors []circuit.Form, state State, partner circuit.Form, partnerState State) circuit.Unit {
	own, sign, partnerSign := predictors[0], float64(2*state-1), float64(2*partnerState-1)
	arguments := []circuit.Linear{own.Times(sign), partner.Times(partnerSign), predictors[LogOddsRatio].Times(sign * partnerSign)}
	var both circuit.Unit
	if own.IsNoisy() || partner.IsNoisy() {
		both = b.Call(noisyLogBoth{}, append(arguments, own.Variance, partner.Variance)...)
	} else {
		both = b.Call(logBoth{}, arguments...)
	}
	return b.Sum([]circuit.Unit{both, b.Power(b.Leaf(partner)[partnerState], -1)})
}

// The rows of [Paired.LogLikelihoodsGiven] have two more predictors: the partner's, and one that is positive where the partner is 1.
const (
	PartnerLogOdds = LogOddsRatio + 1 + iota
	PartnerState
)

// LogLikelihoodsGiven is to LogLikelihoods what LogProbabilityGiven is to LogProbability.
func (Paired) LogLikelihoodsGiven(values []float64, rows Rows, work [][]float64, slopes bool) {
	own, ratio, partner := work[0], work[LogOddsRatio], work[PartnerLogOdds]
	surprise, otherwise := work[PartnerState+1], work[PartnerState+2] // −log P(partner's state), and 1 − P(partner's state)
	signs := func(r int) (sign, partnerSign float64) {
		return 2*rows.States[r] - 1, 2*indicator(rows.Predictors[PartnerState][r] > 0) - 1
	}
	for r := range values {
		sign, partnerSign := signs(r)
		own[r], partner[r] = sign*rows.Predictors[0][r], partnerSign*rows.Predictors[PartnerLogOdds][r]
		ratio[r], surprise[r] = sign*partnerSign*rows.Predictors[LogOddsRatio][r], -partner[r]
	}
	vec.Softplus(surprise, otherwise, surprise)
	logBoth{}.Apply(values, [][]float64{own, partner, ratio}, work[PartnerState], slopes)
	clear(work[PartnerState])
	for r, count := range rows.Counts {
		sign, partnerSign := signs(r)
		values[r] = count * (values[r] + surprise[r])
		own[r], partner[r], ratio[r] = count*sign*own[r], count*partnerSign*(partner[r]-otherwise[r]), count*sign*partnerSign*ratio[r]
	}
}

// LogOddsGiven returns the log odds that the node is 1, given the predictor and the state of the partner.
func (Paired) LogOddsGiven(predictors []float64, partner float64, partnerState State) float64 {
	sign := float64(2*partnerState - 1)
	own, other, ratio := newMargin(predictors[0]), newMargin(sign*partner), boundedExp(sign*predictors[LogOddsRatio])
	return math.Log(bothOf(own, other, ratio) / bothOf(own.swapped(), other, 1/ratio))
}

// A margin is the probability of 1 and that of 0. Neither is taken from the other, which would lose a small one.
type margin struct{ one, zero float64 }

func newMargin(logOdds float64) margin {
	odds := boundedExp(logOdds)
	return margin{odds / (1 + odds), 1 / (1 + odds)}
}

func (m margin) swapped() margin { return margin{m.zero, m.one} }

// Log odds within ±extreme keep products of three odds, and their squares, within the range of a float64.
const extreme = 100

func boundedExp(logOdds float64) float64 { return math.Exp(min(max(logOdds, -extreme), extreme)) }

// bothOf returns the cell p in which both nodes are 1. With margins u and v and odds ratio r, it is the root of
//
//	(r − 1)·p² − s·p + r·u·v = 0,  where s = 1 + (r − 1)(u + v).
//
// Each case writes that root so that nothing large cancels.
func bothOf(u, v margin, r float64) float64 {
	s, product := u.zero*v.zero-u.one*v.one+r*(u.one+v.one), r*u.one*v.one
	if r >= 1 {
		onlyU, onlyV := (r-1)*u.one*v.zero, (r-1)*u.zero*v.one
		return 2 * product / (s + math.Sqrt(1+2*(onlyU+onlyV)+(onlyU-onlyV)*(onlyU-onlyV)))
	}
	root := math.Sqrt(s*s + 4*(1-r)*product)
	if s < 0 {
		return (root - s) / (2 * (1 - r))
	}
	return 2 * product / (s + root)
}

// logBoth is the function log p of the two margins' log odds and the log odds ratio. Its slopes follow from differentiating
// log p₁₁ + log p₀₀ − log p₁₀ − log p₀₁ = log r, with the margins held. Below −extreme, p is in proportion to a margin.
type logBoth struct{}

func (logBoth) Apply(values []float64, arguments [][]float64, beyond []float64, slopes bool) {
	us, vs, ratios := arguments[0], arguments[1], arguments[2]
	for i := range values {
		u, v, r := newMargin(us[i]), newMargin(vs[i]), boundedExp(ratios[i])
		beyond[i] = min(us[i]+extreme, 0) + min(vs[i]+extreme, 0)
		if values[i] = bothOf(u, v, r); slopes {
			overU, overV, overNeither := 1/bothOf(u, v.swapped(), 1/r), 1/bothOf(u.swapped(), v, 1/r), 1/bothOf(u.swapped(), v.swapped(), r)
			ratios[i] = 1 / (1 + values[i]*(overU+overV+overNeither))
			us[i], vs[i] = ratios[i]*(overU+overNeither)*u.one*u.zero, ratios[i]*(overV+overNeither)*v.one*v.zero
		}
	}
	vec.Log(values, values)
	vec.Axpy(values, 1, beyond)
}

// noisyLogBoth is logBoth with p averaged over independent normal noise in the two log odds, whose variances are two more
// arguments. It has no slopes.
type noisyLogBoth struct{}

func (noisyLogBoth) Apply(values []float64, arguments [][]float64, _ []float64, _ bool) {
	// The step is finer than one sigmoid needs, since a large odds ratio puts a sharp bend where the margins are equal.
	const step = 0.3
	var grids [2]circuit.NormalGrid
	var vs []margin
	for i := range values {
		for k := range grids {
			grids[k].Set(arguments[k][i], arguments[3+k][i], step)
		}
		vs, values[i] = vs[:0], 0
		for _, point := range grids[1].Points {
			vs = append(vs, newMargin(point))
		}
		r := boundedExp(arguments[2][i])
		for a, point := range grids[0].Points {
			u := newMargin(point)
			for c, v := range vs {
				values[i] += grids[0].Weights[a] * grids[1].Weights[c] * bothOf(u, v, r)
			}
		}
	}
	vec.Log(values, values)
}
