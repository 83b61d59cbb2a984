package likelihood

import (
	"errors"
	"fmt"
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
)

// This file lays the patterns out for the chains that sample their unknown values, and says what that takes.

// maxSampledCells bounds the rows × columns for which a chain holds values, at some 40 bytes each. A node has a column for each
// level but the first.
const maxSampledCells = 20_000_000

// CheckSampling reports why the unknown values cannot be sampled, if they cannot.
func (l *Likelihood) CheckSampling() error {
	if why := l.WhyNotSample(); why != "" {
		return errors.New("the unknown values cannot be sampled, because " + why + "; let them be summed out, with fewer unknown parents for each node if need be")
	}
	rows := 0.0
	for _, p := range l.Patterns {
		rows += p.Count
	}
	if columns := l.levelColumns(); rows*float64(columns) > maxSampledCells {
		return fmt.Errorf("sampling the unknown values needs a state of %.0f rows by %d columns, one for each level of a node but its first, past the limit of %d cells; "+
			"fit a sample of the rows, or give nodes fewer unknown parents so that they can be summed out", rows, columns, maxSampledCells)
	}
	return nil
}

// levelColumns counts the levels of all nodes, but for the first of each.
func (l *Likelihood) levelColumns() (columns int) {
	for _, k := range l.Kinds {
		columns += k.States() - 1
	}
	return columns
}

// sweepEntries returns how many predictors a Gibbs sweep computes for one row of a pattern. Each open family computes its own again
// for every other state of an unknown member, and counts here with the member that has the most.
func (l *Likelihood) sweepEntries(p Pattern) (entries float64) {
	for _, family := range p.Open {
		f, others := &l.Families[family], 1
		for _, node := range append([]int{family}, f.Parents...) {
			if p.States[node] == kind.Unknown {
				others = max(others, l.Kinds[node].States()-1)
			}
		}
		entries += float64(others * f.Kind.Predictors())
	}
	return entries
}

// A sampledFamily is a family as a function of its own predictors and its own state alone.
type sampledFamily struct {
	terms          []model.Term
	predictors     int
	logLikelihoods func(values []float64, rows kind.Rows, work [][]float64, slopes bool)
}

// sampledFamily gives the second node of a pair the predictor and the state of its partner as two more of its own.
func (l *Likelihood) sampledFamily(family int) sampledFamily {
	f := &l.Families[family]
	paired, ok := f.Kind.(kind.Paired)
	if !ok {
		return sampledFamily{f.Terms, f.Kind.Predictors(), f.Kind.LogLikelihoods}
	}
	terms := slices.Clone(f.Terms)
	for _, term := range l.Families[f.Partner].Terms {
		term.Predictor = kind.PartnerLogOdds
		terms = append(terms, term)
	}
	terms = append(terms, model.Term{Predictor: kind.PartnerState, Nodes: []int{f.Partner}, Parameter: model.None, Value: 1})
	return sampledFamily{terms, kind.PartnerState + 1, paired.LogLikelihoodsGiven}
}

// needsPartner reports whether a term is one that a condition on the family's partner can switch off. With no such terms the log
// odds ratio is 0, which leaves the node its margin.
func (l *Likelihood) needsPartner(family int, term model.Term) bool {
	partner := l.Families[family].Partner
	return partner != model.None && term.Predictor > 0 && l.Families[partner].Conditions != nil
}

// expandedPatterns lays the patterns out by column, with a row for each count, since equal rows need values of their own.
type expandedPatterns struct {
	rows     int
	families []sampledFamily
	values   [][]float64   // by node: its state or its share of 1s, and 0 where unknown
	codes    [][][]float64 // by node, level after the first, and state: how it enters that level's terms
	unknown  [][]int32     // by family: the rows in which it is sampled
	open     [][]float64   // by family: its trials, in the rows in which it is open
	inputs   [][][]float64 // by family and term: the product of inputs, or nil if there are none
	ones     []float64
}

// sampledBytes returns the memory of the likelihood's expandedPatterns, and of one sampled. Both are columns as long as the
// patterns' counts add up to, and the first also has a table of codes for each node.
func (l *Likelihood) sampledBytes() (shared, each float64) {
	var rows, unknown float64
	for _, p := range l.Patterns {
		rows, unknown = rows+p.Count, unknown+p.Count*float64(len(p.Unknown))
	}
	sharedColumns, ownColumns, widest, codes := len(l.Nodes)+len(l.Families)+2, len(l.Nodes)+l.levelColumns(), 0, 0
	for _, k := range l.Kinds {
		widest, codes = max(widest, k.States()-1), codes+k.States()*(k.States()-1)
	}
	for i := range l.Families {
		f := l.sampledFamily(i)
		ownColumns, widest = ownColumns+2*(f.predictors+1), max(widest, f.predictors)
		for _, term := range f.terms {
			if len(term.Inputs) > 0 || l.needsPartner(i, term) {
				sharedColumns++
			}
		}
	}
	return 8*(rows*float64(sharedColumns)+float64(codes)) + 5*unknown, 8 * rows * float64(ownColumns+2*widest+kind.SpareColumns+7)
}

// sampledCost is that of the open families, given sampled values.
func (l *Likelihood) sampledCost() (cost Cost) {
	for i := range l.Families {
		f := l.sampledFamily(i)
		terms := float64(len(f.terms))
		cost = cost.Plus(Cost{Gradient: l.Rows[i] * (3*float64(f.predictors) + 0.2*terms), Operations: l.Rows[i] * terms})
	}
	return cost
}

func (l *Likelihood) expandPatterns() *expandedPatterns {
	m := &expandedPatterns{unknown: make([][]int32, len(l.Families))}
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
	for node, k := range l.Kinds {
		m.codes, m.values = append(m.codes, codesOf(k)), append(m.values, column(func(p *Pattern) float64 {
			_, share := l.Outcome(*p, node)
			return share
		}))
	}
	for i := range l.Families {
		f := l.sampledFamily(i)
		inputs := make([][]float64, len(f.terms))
		for k, term := range f.terms {
			if needsPartner := l.needsPartner(i, term); len(term.Inputs) > 0 || needsPartner {
				inputs[k] = column(func(p *Pattern) float64 {
					if needsPartner && l.isOff(*p, l.Families[i].Partner) {
						return 0
					}
					return l.product(*p, term.Inputs)
				})
			}
		}
		m.families, m.inputs, m.open = append(m.families, f), append(m.inputs, inputs), append(m.open, make([]float64, m.rows))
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

// codesOf tabulates a kind's AsParent, by level after the first and by state.
func codesOf(k kind.Kind) [][]float64 {
	codes := newColumns(k.States()-1, k.States())
	for level, byState := range codes {
		for state := range byState {
			byState[state] = k.AsParent(kind.State(state), kind.State(level+1))
		}
	}
	return codes
}

func newColumns(count, length int) [][]float64 {
	columns := make([][]float64, count)
	for k := range columns {
		columns[k] = make([]float64, length)
	}
	return columns
}
