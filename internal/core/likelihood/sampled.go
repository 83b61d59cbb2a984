package likelihood

import (
	"errors"
	"fmt"
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/vec"
)

// Where unknown values are too many to sum out, a chain holds a value for each, and alternates between the parameters
// and a Gibbs sweep over those values (Neal 1992). Given them, each open family is a logistic regression:
//
//	log likelihood = Σ y·η − softplus(η)

// maxSampledCells bounds the rows × nodes for which a chain holds values, at some 40 bytes each.
const maxSampledCells = 20_000_000

// CheckSampling reports why the unknown values cannot be sampled, if they cannot.
func (l *Likelihood) CheckSampling() error {
	if why := l.WhyNotLogistic(); why != "" {
		return errors.New("the unknown values cannot be sampled, because " + why + "; let them be summed out, with fewer unknown parents for each node if need be")
	}
	rows := 0.0
	for _, p := range l.Patterns {
		rows += p.Count
	}
	if cells := rows * float64(len(l.Nodes)); cells > maxSampledCells {
		return fmt.Errorf("sampling the unknown values needs a state of %.0f rows by %d nodes, past the limit of %d cells; "+
			"fit a sample of the rows, or give nodes fewer unknown parents so that they can be summed out", rows, len(l.Nodes), maxSampledCells)
	}
	return nil
}

// expandedPatterns lays the patterns out by column, with a row for each count, since equal rows need values of their own.
type expandedPatterns struct {
	rows    int
	values  [][]float64   // by node: the share of 1s, and 0 where unknown
	unknown [][]int32     // by family: the rows in which it is sampled
	open    [][]float64   // by family: its trials, in the rows in which it is open
	inputs  [][][]float64 // by family and term: the product of inputs, or nil if there are none
	ones    []float64
}

// sampledBytes returns the memory of the likelihood's expandedPatterns, and of one sampled. Both are columns as long as the
// patterns' counts add up to.
func (l *Likelihood) sampledBytes() (shared, each float64) {
	var rows, unknown float64
	for _, p := range l.Patterns {
		rows, unknown = rows+p.Count, unknown+p.Count*float64(len(p.Unknown))
	}
	columns := len(l.Nodes) + len(l.Families) + 2
	for _, f := range l.Families {
		for _, term := range f.Terms {
			columns += min(len(term.Inputs), 1)
		}
	}
	return 8*rows*float64(columns) + 5*unknown, 8 * rows * float64(2*len(l.Nodes)+4*len(l.Families)+6)
}

// sampledCost is that of the open families, given sampled values.
func (l *Likelihood) sampledCost() (cost Cost) {
	for i, f := range l.Families {
		terms := float64(len(f.Terms))
		cost = cost.Plus(Cost{Gradient: l.Rows[i] * (3 + 0.2*terms), Operations: l.Rows[i] * terms})
	}
	return cost
}

func (l *Likelihood) expandPatterns() *expandedPatterns {
	m := &expandedPatterns{values: make([][]float64, len(l.Nodes)), unknown: make([][]int32, len(l.Families))}
	var source []int // by row: its pattern
	for i, p := range l.Patterns {
		source = append(source, slices.Repeat([]int{i}, int(p.Count))...)
	}
	m.rows, m.ones = len(source), slices.Repeat([]float64{1}, len(source))
	column := func(value func(p *Pattern) float64) []float64 {
		out := make([]float64, m.rows)
		for r, i := range source {
			out[r] = value(&l.Patterns[i])
		}
		return out
	}
	for node := range m.values {
		m.values[node] = column(func(p *Pattern) float64 {
			_, share := l.Outcome(*p, node)
			return share
		})
	}
	for _, f := range l.Families {
		inputs := make([][]float64, len(f.Terms))
		for k, term := range f.Terms {
			if len(term.Inputs) > 0 {
				inputs[k] = column(func(p *Pattern) float64 { return l.product(*p, term.Inputs) })
			}
		}
		m.inputs, m.open = append(m.inputs, inputs), append(m.open, make([]float64, m.rows))
	}
	for r, i := range source {
		for _, family := range l.Patterns[i].Open {
			m.open[family][r], _ = l.Outcome(l.Patterns[i], family)
		}
		for _, node := range l.Patterns[i].Unknown {
			m.unknown[node] = append(m.unknown[node], int32(r))
		}
	}
	return m
}

// sampled is one chain's values for the unknown nodes, with the likelihood of the factors that involve them.
type sampled struct {
	*expandedPatterns
	families []Family
	low      float64     // how a parent that is 0 enters a term
	state    [][]float64 // by node: 0 or 1
	coded    [][]float64 // by node: as a parent
	// By family: η and softplus(η), and the same with one parent flipped in every row.
	eta, softplus, flippedEta, flippedSoftplus  [][]float64
	product, residual, direction, gain, uniform []float64
	flips                                       []int32
}

func newSampled(l *Likelihood) *sampled {
	s := &sampled{expandedPatterns: l.expanded(), families: l.Families}
	s.low = kind.Binary{Signed: l.Signed}.AsParent(0, 1)
	column := func() []float64 { return make([]float64, s.rows) }
	for _, values := range s.values {
		coded := column()
		for r, value := range values {
			coded[r] = value + (1-value)*s.low
		}
		s.state, s.coded = append(s.state, slices.Clone(values)), append(s.coded, coded)
	}
	for range l.Families {
		s.eta, s.softplus = append(s.eta, column()), append(s.softplus, column())
		s.flippedEta, s.flippedSoftplus = append(s.flippedEta, column()), append(s.flippedSoftplus, column())
	}
	s.product, s.residual, s.direction, s.gain, s.uniform = column(), column(), column(), column(), column()
	return s
}

// term returns a term's column, with another column in the place of one node, if that is among its parents.
// The result is valid until the next call.
func (s *sampled) term(family, k, node int, replacement []float64) []float64 {
	column := s.inputs[family][k]
	for _, parent := range s.families[family].Terms[k].Nodes {
		factor := s.coded[parent]
		if parent == node {
			factor = replacement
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

// predict sets a family's η and softplus, and leaves σ(η) in residual.
func (s *sampled) predict(family int, theta []float64) {
	clear(s.eta[family])
	for k := range s.families[family].Terms {
		vec.Axpy(s.eta[family], s.families[family].Terms[k].Weight(theta), s.term(family, k, model.None, nil))
	}
	vec.Softplus(s.softplus[family], s.residual, s.eta[family])
}

// evaluate returns Σ y·η − softplus(η) over the open factors, and adds its gradient to grad unless that is nil.
func (s *sampled) evaluate(theta, grad []float64) (sum float64) {
	for i, f := range s.families {
		s.predict(i, theta)
		y, eta, softplus, residual := s.state[i], s.eta[i], s.softplus[i], s.residual
		for r, open := range s.open[i] {
			sum += open * (y[r]*eta[r] - softplus[r])
			residual[r] = open * (y[r] - residual[r])
		}
		for k := 0; grad != nil && k < len(f.Terms); k++ {
			if parameter := f.Terms[k].Parameter; parameter != model.None {
				grad[parameter] += vec.Dot(residual, s.term(i, k, model.None, nil))
			}
		}
	}
	return sum
}

// sweep updates one node at a time. Rows are independent given θ, so all of them are updated at once.
func (s *sampled) sweep(theta []float64, power float64, random *vec.Rand) {
	for i := range s.families {
		s.predict(i, theta)
	}
	for node, rows := range s.unknown {
		if len(rows) == 0 {
			continue
		}
		s.weighFlip(node, theta)
		vec.Scale(s.gain, power)
		vec.Sigmoid(s.gain, s.gain)
		random.Uniforms(s.uniform[:len(rows)])
		s.flips = s.flips[:0]
		for i, r := range rows {
			if s.uniform[i] < s.gain[r] {
				s.flips = append(s.flips, r)
				s.state[node][r] += s.direction[r]
				s.coded[node][r] += s.direction[r] * (1 - s.low)
			}
		}
		for _, child := range s.families[node].Children {
			for _, r := range s.flips {
				s.eta[child][r], s.softplus[child][r] = s.flippedEta[child][r], s.flippedSoftplus[child][r]
			}
		}
	}
}

// weighFlip sets gain to what flipping a node adds to each row's log likelihood.
func (s *sampled) weighFlip(node int, theta []float64) {
	gain := s.gain
	for r, value := range s.state[node] {
		s.direction[r] = 1 - 2*value
		gain[r] = s.direction[r] * s.eta[node][r]
	}
	for _, child := range s.families[node].Children {
		y, eta, softplus, newEta, newSoftplus := s.state[child], s.eta[child], s.softplus[child], s.flippedEta[child], s.flippedSoftplus[child]
		copy(newEta, eta)
		for k := range s.families[child].Terms {
			if term := &s.families[child].Terms[k]; slices.Contains(term.Nodes, node) {
				vec.Axpy(newEta, term.Weight(theta)*(1-s.low), s.term(child, k, node, s.direction))
			}
		}
		vec.Softplus(newSoftplus, s.residual, newEta)
		for r, open := range s.open[child] {
			gain[r] += open * (y[r]*(newEta[r]-eta[r]) - newSoftplus[r] + softplus[r])
		}
	}
}
