package likelihood

import (
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/vec"
)

// Where unknown values are too many to sum out, a chain holds a value for each, and alternates between the parameters
// and a Gibbs sweep over those values (Neal 1992). Given them, each open family is a regression of its kind.

// sampled is one chain's values for the unknown nodes, with the likelihood of the factors that involve them.
type sampled struct {
	*expandedPatterns
	structure *Structure
	state     [][]float64   // by node
	coded     [][][]float64 // by node and level after the first: as a parent
	// By family: its factor as the values stand, and as it would be with one node in its candidate state in every row.
	held, tried []factorColumns
	surprise    float64 // of the last sweep

	// These are of the node that is being updated. change is what its candidate state would add to coded, and gain what it would
	// add to the log likelihood. logTotal, like chance and uniform, has an entry for each row in which the node is unknown.
	change                                     [][]float64
	candidate, gain, logTotal, chance, uniform []float64
	moved                                      []int32

	work    [][]float64
	product []float64
}

// factorColumns are a family's predictors and its log likelihood, by row.
type factorColumns struct {
	predictors [][]float64
	values     []float64
}

func newSampled(l *Likelihood) *sampled {
	s := &sampled{expandedPatterns: l.expanded(), structure: l.Structure}
	column, widest := func() []float64 { return make([]float64, s.rows) }, 0
	for node, values := range s.values {
		coded := newColumns(len(s.codes[node]), s.rows)
		for level, codes := range s.codes[node] {
			for r, value := range values {
				coded[level][r] = codes[int(value)] // a node with a share of trials is no parent
			}
		}
		s.state, s.coded, widest = append(s.state, slices.Clone(values)), append(s.coded, coded), max(widest, len(coded))
	}
	for _, f := range s.families {
		s.held = append(s.held, factorColumns{newColumns(f.predictors, s.rows), column()})
		s.tried = append(s.tried, factorColumns{newColumns(f.predictors, s.rows), column()})
		widest = max(widest, f.predictors)
	}
	s.change, s.work = newColumns(widest, s.rows), newColumns(widest+kind.SpareColumns, s.rows)
	s.candidate, s.gain, s.logTotal, s.chance, s.uniform, s.product = column(), column(), column(), column(), column(), column()
	return s
}

// term returns a term's column, with the change of one node in its place, if that is among its parents.
// The result is valid until the next call.
func (s *sampled) term(family, k, changed int) []float64 {
	column, term := s.inputs[family][k], &s.families[family].terms[k]
	for i, parent := range term.Nodes {
		factor := s.coded[parent][term.Level(i)-1]
		if parent == changed {
			factor = s.change[term.Level(i)-1]
		}
		if column != nil {
			for r, value := range factor {
				s.product[r] = column[r] * value
			}
			factor = s.product
		}
		column = factor
	}
	if column == nil {
		return s.ones
	}
	return column
}

// predict sets a family's held factor. If slopes is true, it leaves those by the predictors in work.
func (s *sampled) predict(family int, theta []float64, slopes bool) {
	f, held := &s.families[family], s.held[family]
	for _, column := range held.predictors {
		clear(column)
	}
	for k := range f.terms {
		vec.Axpy(held.predictors[f.terms[k].Predictor], f.terms[k].Weight(theta), s.term(family, k, model.None))
	}
	f.logLikelihoods(held.values, kind.Rows{Predictors: held.predictors, States: s.state[family], Counts: s.open[family]}, s.work, slopes)
}

// evaluate returns the log of the open factors, and adds its gradient to grad unless that is nil.
func (s *sampled) evaluate(theta, grad []float64) (sum float64) {
	for i, f := range s.families {
		s.predict(i, theta, grad != nil)
		sum += vec.Sum(s.held[i].values)
		for k := 0; grad != nil && k < len(f.terms); k++ {
			if term := &f.terms[k]; !term.IsFixed() {
				grad[term.Parameter] += vec.Dot(s.work[term.Predictor], s.term(i, k, model.None))
			}
		}
	}
	return sum
}

// sweep updates one node at a time. Rows are independent given θ, so all of them are updated at once.
//
// A row meets each other state of the node in turn, and moves to it with the probability w / (w + W), where w is the likelihood
// under that candidate, and W the sum under all the states met before. So it ends in each state in proportion to its w, which is
// the Gibbs update, and only two states' factors are held at a time.
func (s *sampled) sweep(theta []float64, power float64, random *vec.Rand) {
	for i := range s.families {
		s.predict(i, theta, false)
	}
	s.surprise = 0
	for node, rows := range s.unknown {
		if len(rows) == 0 {
			continue
		}
		copy(s.candidate, s.state[node])
		clear(s.logTotal)
		for _, change := range s.change[:len(s.codes[node])] {
			clear(change)
		}
		for range s.codes[node] {
			s.nextCandidate(node)
			s.weighCandidate(node, theta)
			s.chooseMoves(rows, power, random)
			s.move(node)
		}
		s.surprise += vec.Sum(s.logTotal[:len(rows)])
	}
}

// nextCandidate advances the candidate, from the last state to the first if need be, and sets its change.
func (s *sampled) nextCandidate(node int) {
	states := s.structure.Kinds[node].States()
	for _, r := range s.unknown[node] {
		next := int(s.candidate[r]) + 1
		if next == states {
			next = 0
		}
		s.candidate[r] = float64(next)
	}
	for level, codes := range s.codes[node] {
		change, coded := s.change[level], s.coded[node][level]
		for _, r := range s.unknown[node] {
			change[r] = codes[int(s.candidate[r])] - coded[r]
		}
	}
}

// weighCandidate sets the tried factors of a node and its children, and the gain.
func (s *sampled) weighCandidate(node int, theta []float64) {
	held, tried := s.held[node], s.tried[node]
	if s.structure.Kinds[node].IsLogistic() {
		// The predictor is the log odds, which saves a softplus.
		for _, r := range s.unknown[node] {
			tried.values[r] = held.values[r] + (2*s.candidate[r]-1)*held.predictors[0][r]
		}
	} else {
		s.families[node].logLikelihoods(tried.values, kind.Rows{Predictors: held.predictors, States: s.candidate, Counts: s.open[node]}, s.work, false)
	}
	copy(s.gain, tried.values)
	vec.Axpy(s.gain, -1, held.values)
	for _, child := range s.structure.Families[node].Children {
		f, held, tried := &s.families[child], s.held[child], s.tried[child]
		for p, column := range held.predictors {
			copy(tried.predictors[p], column)
		}
		for k := range f.terms {
			if term := &f.terms[k]; slices.Contains(term.Nodes, node) {
				vec.Axpy(tried.predictors[term.Predictor], term.Weight(theta), s.term(child, k, node))
			}
		}
		f.logLikelihoods(tried.values, kind.Rows{Predictors: tried.predictors, States: s.state[child], Counts: s.open[child]}, s.work, false)
		vec.Axpy(s.gain, 1, tried.values)
		vec.Axpy(s.gain, -1, held.values)
	}
}

// chooseMoves lists the rows that move to the candidate. It keeps logTotal at log W, less the log likelihood of the row's state.
func (s *sampled) chooseMoves(rows []int32, power float64, random *vec.Rand) {
	logTotal, growth, chance, uniform := s.logTotal[:len(rows)], s.product[:len(rows)], s.chance[:len(rows)], s.uniform[:len(rows)]
	for i, r := range rows {
		growth[i] = power*s.gain[r] - logTotal[i]
	}
	vec.Softplus(growth, chance, growth)
	vec.Axpy(logTotal, 1, growth)
	random.Uniforms(uniform)
	s.moved = s.moved[:0]
	for i, r := range rows {
		if uniform[i] < chance[i] {
			s.moved = append(s.moved, r)
			logTotal[i] -= power * s.gain[r]
		}
	}
}

// move gives a node its candidate state in those rows.
func (s *sampled) move(node int) {
	take := func(to, from []float64) {
		for _, r := range s.moved {
			to[r] = from[r]
		}
	}
	take(s.state[node], s.candidate)
	take(s.held[node].values, s.tried[node].values)
	for level, coded := range s.coded[node] {
		for _, r := range s.moved {
			coded[r] += s.change[level][r]
		}
	}
	for _, child := range s.structure.Families[node].Children {
		take(s.held[child].values, s.tried[child].values)
		for p, column := range s.held[child].predictors {
			take(column, s.tried[child].predictors[p])
		}
	}
}
