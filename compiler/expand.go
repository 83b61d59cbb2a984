package compiler

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/prior"
	"github.com/varmcmc/bn/lang"
)

// Expand implements [model.Expander].
func (r *rules) Expand(declared *model.Program, inputs []model.Input, cells model.CellFinder) (*model.Graph, error) {
	p := program{declared, r}
	if p.faulty {
		return nil, errors.New("the model has mistakes")
	}
	if p.WildcardNode() != model.None {
		return nil, errors.New("`observed *` has not been given the table's columns")
	}
	if err := p.checkInputs(inputs); err != nil {
		return nil, err
	}
	x := newExpansion(p, inputs, false)
	x.cells = cells
	x.run()
	if err := x.errs.Err(); err != nil {
		return nil, err
	}
	return x.graph, nil
}

// checkInputs holds a caller, or a saved fit, to the declarations.
func (p program) checkInputs(inputs []model.Input) error {
	var names []string
	for _, input := range inputs {
		if !input.IsGroup {
			names = append(names, input.Name)
		}
		if declared, ok := p.Levels[input.Name]; ok && declared.Labels != nil && !slices.Equal(declared.Labels, input.Levels) {
			return fmt.Errorf("the levels of the input %s are not those that the model declares", quote(input.Name))
		}
	}
	want := p.InputNames(names)
	if !slices.Equal(slices.Sorted(slices.Values(names)), slices.Sorted(slices.Values(want))) {
		return errors.New("the inputs are not those that the model declares")
	}
	return nil
}

// rehearse returns the mistakes that Expand would find whatever the data.
func (p program) rehearse() lang.ErrorList {
	var inputs []model.Input
	for _, name := range p.InputNames(nil) {
		inputs = append(inputs, model.Input{Name: name, Levels: p.Levels[name].Labels})
	}
	for _, name := range p.Groups {
		inputs = append(inputs, model.Input{Name: name.Text, Levels: p.Levels[name.Text].Labels, IsGroup: true})
	}
	x := newExpansion(p, inputs, true)
	x.run()
	return x.errs
}

// expansion is the state of the second stage.
type expansion struct {
	report
	*scope
	// linear holds the stated priors, by parameter.
	linear      map[int]prior.Linear
	allInputs   lang.Span        // of `input *`
	cells       model.CellFinder // nil in a rehearsal
	weights     map[string]bool
	pairParents map[int][]lang.Product // by the second node of each pair
	matched     int                    // weights that targets have been compared with
	settled     bool                   // which weights are tied can no longer change
	stopped     bool                   // by an error after which the terms are incomplete
}

func newExpansion(p program, inputs []model.Input, rehearsal bool) *expansion {
	g := &model.Graph{Program: p.Program, Inputs: slices.Clone(inputs), Order: p.order}
	names := &scope{
		program: p, graph: g, rehearsal: rehearsal, open: make([]bool, len(p.Nodes)),
		nodes: map[string]int{}, inputs: map[string]int{}, letReads: map[string]bool{}, terms: map[string][]weight{},
		groups: map[string]int{}, spreads: make([][]spread, len(p.Nodes)), earlier: map[weight]weight{}, pairs: map[string]int{},
	}
	g.Resolver = names
	x := &expansion{scope: names, linear: map[int]prior.Linear{}, weights: map[string]bool{}, pairParents: map[int][]lang.Product{}}
	if i := slices.IndexFunc(p.Inputs, func(n lang.Name) bool { return n.Wildcard }); i >= 0 {
		x.allInputs = p.Inputs[i].Span
	}
	x.anyColumn = rehearsal && (x.allInputs != lang.Span{} || p.doubtful["*"])
	x.anyNode = p.WildcardNode() != model.None
	for i, input := range inputs {
		if !input.IsGroup {
			x.inputs[input.Name] = i
			continue
		}
		x.groups[input.Name] = i
		g.Groupings = append(g.Groupings, model.Grouping{Name: input.Name, Inputs: []int{i}, Size: len(input.Levels)})
	}
	for i, node := range p.Nodes {
		x.nodes[node.Name] = i
		g.Nodes = append(g.Nodes, model.Node{Name: node.Name, Span: node.Span, Hidden: node.Hidden, Trials: node.Trials, Kind: p.kindOf(node.Name), Labels: p.Levels[node.Name].Labels})
	}
	for _, let := range p.Lets {
		for _, read := range let.Reads {
			x.letReads[read.Text] = true
		}
	}
	return x
}

func (x *expansion) run() {
	if _, ok := x.inputs[model.BiasName]; ok {
		x.refuseBias(x.allInputs)
		return
	}
	x.linkPairs()
	x.checkLabelled()
	for node := range x.graph.Nodes {
		x.expandNode(node)
		if x.stopped {
			return
		}
	}
	x.applyTies()
	x.applyFixes()
	x.numberEffects()
	x.applyPriors()
	x.checkOrderedBiases()
	named := map[string]bool{}
	for _, s := range x.program.queries {
		if named[s.Name.Text] {
			x.fail(s.Name.Span, "there is already a query %s", quote(s.Name.Text))
		}
		named[s.Name.Text] = true
		x.graph.Queries = append(x.graph.Queries, x.query(&x.report, s))
	}
}

func (s *scope) declares(name string) bool {
	_, isNode := s.nodes[name]
	_, isInput := s.inputs[name]
	return isNode || isInput
}

func (x *expansion) expandNode(node int) {
	n := &x.graph.Nodes[node]
	// A statement that could not be read may have given the node more parents.
	x.open[node] = x.doubted(n.Name)
	// The predictors that are a bias alone come first, so that an ordered node's biases precede its weights.
	for _, hasWeights := range []bool{false, true} {
		for index := range n.Kind.Predictors() {
			if n.Kind.Role(index).HasWeights == hasWeights && !x.stopped {
				x.addTerms(predictor{node, index})
			}
		}
	}
	x.addGroupTerms(node)
	listed := map[int]bool{}
	addParents := func(parents ...int) {
		for _, parent := range parents {
			if !listed[parent] {
				n.Parents, listed[parent] = append(n.Parents, parent), true
			}
		}
	}
	for _, w := range x.weightsOf(node) {
		addParents(x.term(w).Nodes...)
	}
	x.addConditions(node)
	for _, c := range n.Conditions {
		if c.Node != model.None {
			addParents(c.Node)
		}
	}
	if n.Pair != nil {
		addParents(n.Pair.Partner)
		addParents(x.graph.Nodes[n.Pair.Partner].Parents...)
	}
}

// A predictor is one of a node's linear predictors.
type predictor struct{ node, index int }

// addTerms adds the bias of a predictor and the terms of its parents, where its role has them.
func (x *expansion) addTerms(p predictor) {
	n := &x.graph.Nodes[p.node]
	role, span, parents := n.Kind.Role(p.index), n.Span, x.program.Nodes[p.node].Parents
	if n.IsOfPair(model.Term{Predictor: p.index}) {
		span, parents = n.Pair.Span, x.pairParents[p.node]
	}
	if role.HasBias {
		x.addTerm(p, model.BiasName, model.BiasName, model.Term{Span: span})
	}
	if !role.HasWeights {
		return
	}
	written := map[string]bool{} // false for an input that only `*` brought in
	for _, parent := range parents {
		var names []string
		for _, factor := range parent.Factors {
			names = append(names, factor.Text)
		}
		key := termKey(names)
		byName, present := written[key]
		switch {
		case byName:
			x.fail(parent.Span, "the parent %s is listed twice", quote(strings.Join(names, ":")))
		case parent.Factors[0].Wildcard:
			x.addAllInputs(p, parent.Span, written)
		case present:
		case x.checkProduct(parent):
			x.addProduct(p, names, parent.Span)
		default:
			x.open[p.node] = true
		}
		written[key] = true
	}
}

func (x *expansion) addAllInputs(p predictor, span lang.Span, written map[string]bool) {
	x.open[p.node] = x.open[p.node] || x.anyColumn || len(x.program.doubtful) > 0
	if len(x.inputs) == 0 && !x.open[p.node] {
		x.fail(span, "`*` stands for all inputs, but the model has none").hint("declare them with `input a, b` or `input *`")
	}
	for _, input := range x.graph.Inputs {
		if _, present := written[input.Name]; !present && !input.IsGroup {
			written[input.Name] = false
			x.addProduct(p, []string{input.Name}, span)
		}
	}
}

func (x *expansion) checkProduct(parent lang.Product) bool {
	ok, seen := true, map[string]bool{}
	for _, factor := range parent.Factors {
		switch {
		case !x.declares(factor.Text):
			x.undeclared(&x.report, factor)
			ok = false
		case seen[factor.Text]:
			x.fail(factor.Span, "%s is in this product twice", quote(factor.Text)).hint("for the square of an input, derive it: let square = x^2")
			ok = false
		}
		seen[factor.Text] = true
	}
	return ok
}

func (x *expansion) addProduct(p predictor, names []string, span lang.Span) {
	key := termKey(names)
	x.eachTerm(names, span, func(term model.Term, product string) { x.addTerm(p, key, product, term) })
}

// categories returns the levels of a parent that has a weight for each but the first, or nil for any other.
func (s *scope) categories(parent string) []string {
	if i, ok := s.inputs[parent]; ok {
		return s.graph.Inputs[i].Levels
	}
	if i, ok := s.nodes[parent]; ok && hasLevels(&s.graph.Nodes[i]) {
		return s.graph.Nodes[i].Labels
	}
	return nil
}

// eachTerm visits a product's term for each combination of the levels, but for the references, of the categorical
// factors, with its spelling in output. As in R, the first factor's level changes fastest.
func (x *expansion) eachTerm(names []string, span lang.Span, visit func(term model.Term, product string)) {
	combinations := 1
	for _, name := range names {
		if levels := x.categories(name); len(levels) > 0 {
			combinations = min(combinations*(len(levels)-1), maxParameters+1)
		}
	}
	if combinations == 0 && !x.rehearsal {
		x.fail(span, "%s has no weights, because a categorical input in it has only one level", quote(strings.Join(names, ":"))).
			hint("leave out an input that never varies")
	}
	if combinations > maxParameters {
		x.stop(span)
	}
	for combination := 0; combination < combinations && !x.stopped; combination++ {
		term, parts, rest := model.Term{Span: span}, slices.Clone(names), combination
		for k, name := range names {
			level := model.None
			if levels := x.categories(name); len(levels) > 0 {
				level, rest = 1+rest%(len(levels)-1), rest/(len(levels)-1)
				parts[k] += "[" + levels[level] + "]"
			}
			if i, isInput := x.inputs[name]; isInput {
				term.Inputs = append(term.Inputs, model.InputFactor{Input: i, Level: level})
			} else {
				term.Nodes, term.Levels = append(term.Nodes, x.nodes[name]), append(term.Levels, kind.State(max(level, 1)))
			}
		}
		visit(term, strings.Join(parts, ":"))
	}
}

func (x *expansion) addTerm(p predictor, key, product string, term model.Term) {
	owner, _ := x.graph.Owner(p.node, p.index)
	term.Name, term.Predictor = owner+"."+product, p.index
	if n := &x.graph.Nodes[p.node]; x.claimName(term) {
		x.terms[key] = append(x.terms[key], weight{p.node, len(n.Terms)})
		n.Terms = append(n.Terms, term)
	}
}

// claimName reports whether the model has room for one more weight, of that name. If not, the expansion stops.
func (x *expansion) claimName(term model.Term) bool {
	// Bounding each name bounds the memory of all, which a long name repeated for every level could exhaust.
	const maxNameBytes = 1000
	switch {
	case x.stopped:
	case len(x.weights) == maxParameters:
		x.stop(term.Span)
	case len(term.Name) > maxNameBytes:
		x.fail(term.Span, "the name of the parameter %s is longer than %d bytes", quote(term.Name), maxNameBytes)
		x.stopped = true
	case x.weights[term.Name]:
		x.fail(term.Span, "two parameters would be called %s", quote(term.Name)).hint("rename one of the columns with `let`")
		x.stopped = true
	default:
		x.weights[term.Name] = true
	}
	return !x.stopped
}

func (x *expansion) stop(at lang.Span) {
	if !x.stopped {
		x.tooManyParameters(at).hint("a category has a weight for every level but the first, and so has a softmax node for each parent; the effects of a `group` do not count")
	}
	x.stopped = true
}
