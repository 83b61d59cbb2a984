package compiler

import (
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
)

// scope looks up the names of a graph. It implements [model.Resolver].
//
// Compile finds most mistakes by rehearsing the expansion without data. A rehearsal takes an input
// that has no declared levels as numeric, and holds back any error that the data could prove wrong.
type scope struct {
	program   program
	graph     *model.Graph
	rehearsal bool
	anyColumn bool // in a rehearsal with `input *`, any unknown name may be an input
	anyNode   bool // with `observed *`, it may be a node
	nodes     map[string]int
	inputs    map[string]int
	groups    map[string]int // like inputs, into Graph.Inputs
	pairs     map[string]int // the second node of each, or None
	spreads   [][]spread     // by node
	letReads  map[string]bool
	// terms lists the weights of each product by termKey, in the order of the graph.
	terms map[string][]weight
	// earlier gives each weight that is tied to an earlier one the first of those.
	earlier map[weight]weight
	// open marks the nodes of a rehearsal that may have more parents than it sees.
	open []bool
}

// weight is the place of a term in a graph or, past a node's terms, that of one of its spreads.
type weight struct{ node, term int }

func (s *scope) term(w weight) *model.Term {
	if own := s.spread(w); own != nil {
		return &own.Term
	}
	return &s.graph.Nodes[w.node].Terms[w.term]
}

// weightsOf returns those of a node's terms, and then its spreads.
func (s *scope) weightsOf(node int) []weight {
	weights := make([]weight, len(s.graph.Nodes[node].Terms)+len(s.spreads[node]))
	for k := range weights {
		weights[k] = weight{node, k}
	}
	return weights
}

// source returns a weight's name as a model writes it.
func (s *scope) source(w weight) string {
	if own := s.spread(w); own != nil {
		return own.source
	}
	return s.graph.SourceName(w.node, w.term)
}

// termKey is the same for a:b and b:a.
func termKey(names []string) string {
	return strings.Join(slices.Sorted(slices.Values(names)), "\n")
}

// doubted reports whether the name may have been declared by a statement that could not be read, or may yet be
// declared or given its labels by the table.
func (s *scope) doubted(name string) bool {
	_, isNode := s.nodes[name]
	_, isInput := s.inputs[name]
	return s.program.doubtful[name] || s.rehearsal && s.program.LevelsFromData(name) || s.anyNode && !isNode && !isInput
}

// mayBeInput reports whether a name that is not declared could yet turn out to be an input.
func (s *scope) mayBeInput(name string) bool { return s.anyColumn || s.doubted(name) }

// undecided reports whether only the data can say if the input is categorical.
func (s *scope) undecided(input int) bool {
	return s.rehearsal && len(s.graph.Inputs[input].Levels) == 0
}

// undecidedNode reports whether the data, or a statement that could not be read, may give a node more levels.
func (s *scope) undecidedNode(node int) bool { return s.doubted(s.graph.Nodes[node].Name) }

// complete reports whether the data cannot change the terms or the conditions of the node.
func (s *scope) complete(node int) bool {
	if !s.rehearsal {
		return true
	}
	if slices.ContainsFunc(s.graph.Nodes[node].Parents, s.undecidedNode) {
		return false
	}
	undecided := func(c model.Condition) bool { return c.Input != model.None && s.undecided(c.Input) }
	return !s.open[node] && !slices.ContainsFunc(s.graph.Nodes[node].Conditions, undecided) && !slices.ContainsFunc(s.weightsOf(node), func(w weight) bool {
		return slices.ContainsFunc(s.term(w).Inputs, func(f model.InputFactor) bool { return s.undecided(f.Input) })
	})
}

func (s *scope) nodeNames() []string {
	var names []string
	for _, node := range s.graph.Nodes {
		names = append(names, node.Name)
	}
	return names
}

func (s *scope) allNames() []string {
	names := s.nodeNames()
	for _, input := range s.graph.Inputs {
		names = append(names, input.Name)
	}
	return names
}

// node returns the index of a node, or reports that there is none and returns None.
func (s *scope) node(r *report, name lang.Name) int {
	if i, ok := s.nodes[name.Text]; ok {
		return i
	}
	if _, ok := s.groups[name.Text]; ok {
		r.fail(name.Span, "%s is a group, but a node is needed here", quote(name.Text)).hint("its effects are named after their node, as in y.herd[7] and sd(y.herd)")
	} else if _, ok := s.inputs[name.Text]; ok {
		r.fail(name.Span, "%s is an input, but a node is needed here", quote(name.Text)).
			hint("inputs are not modelled, so they have no parameters or probabilities of their own")
	} else if _, ok := s.pairs[name.Text]; ok {
		s.refusePair(r, name)
	} else if !s.doubted(name.Text) {
		r.fail(name.Span, "there is no node %s", quote(name.Text)).
			suggest(name.Text, s.nodeNames, "declare it with `observed` or `hidden`")
	}
	return model.None
}

// undeclared reports a name that is neither a node nor an input, unless it may yet be one.
func (s *scope) undeclared(r *report, name lang.Name) {
	if _, ok := s.groups[name.Text]; ok {
		r.fail(name.Span, "%s is a group, but a node or an input is needed here", quote(name.Text)).
			hint("to give each group an effect, write (1 | " + lang.QuoteName(name.Text) + ") among the parents")
	} else if _, ok := s.pairs[name.Text]; ok {
		s.refusePair(r, name)
	} else if !s.mayBeInput(name.Text) {
		r.fail(name.Span, "%s is not a node or an input", quote(name.Text)).
			suggest(name.Text, s.allNames, "declare it with `input`, `observed` or `hidden`")
	}
}

func (s *scope) listWeights(weights []weight) string {
	var names []string
	for _, w := range weights {
		names = append(names, s.term(w).Name)
	}
	return safetext.List(names)
}
