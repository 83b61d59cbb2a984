package compiler

import (
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
)

// maxParameters bounds the weights of a model, fixed ones included.
const maxParameters = 20_000

// rules are what the first stage leaves for the second. They implement [model.Expander].
type rules struct {
	file    *lang.File
	order   []int
	links   []link // one for each of Program.Pairs
	priors  []priorRule
	fixes   []fixRule
	ties    []*lang.TieStmt
	queries []*lang.QueryStmt
	// doubtful holds the names that unreadable statements may have declared.
	doubtful map[string]bool
	// priorsLost says that a prior, fix or tie statement was unreadable, so none can be called lacking.
	priorsLost bool
	faulty     bool
}

// program is a model's declarations with its rules.
type program struct {
	*model.Program
	*rules
}

// compilation is the state of the first stage.
type compilation struct {
	report
	program
	notInGraph  lang.ErrorList // what the exported Graph cannot describe
	infers      []*Method
	uses        map[*model.Let][]conversion
	declared    map[string]lang.Span // nodes, inputs, groups and pairs
	wildcard    lang.Statement       // `input *` or `observed *`
	allObserved []string
	coding      *lang.CodingStmt
}

// Compile checks a parsed model, and returns every mistake that can be found without the data.
// The Program is never nil: after mistakes it holds what could be built, so that a caller can check
// more (its Infers, say) in the same pass, but it cannot be expanded. The same goes for a file with
// a [*lang.BadStmt], whose errors the parser has already given.
func Compile(file *lang.File) (*Program, lang.ErrorList) {
	c := compile(file, nil)
	return c.view(), c.errs
}

// compile takes the names that `observed *` stands for, or nil if they are not known yet.
func compile(file *lang.File, allObserved []string) *compilation {
	r := &rules{file: file, doubtful: map[string]bool{}}
	c := &compilation{
		program:     program{&model.Program{Levels: map[string]model.Levels{}, Columns: map[string]model.ColumnOptions{}, Expander: r}, r},
		uses:        map[*model.Let][]conversion{},
		declared:    map[string]lang.Span{},
		allObserved: allObserved,
	}
	for _, statement := range file.Statements {
		c.statement(statement)
	}
	c.orderLets()
	c.checkPairs()
	c.orderNodes()
	c.checkColumns()
	c.checkLevels()
	c.checkTrials()
	c.gatherConversions()
	c.errs = append(c.errs, c.rehearse()...)
	c.faulty = c.faulty || len(c.errs) > 0
	return c
}

func (c *compilation) statement(statement lang.Statement) {
	switch s := statement.(type) {
	case *lang.BadStmt:
		c.faulty = true
		c.priorsLost = c.priorsLost || s.Keyword() == "prior" || s.Keyword() == "fix" || s.Keyword() == "tie"
		for _, name := range s.Declares() {
			c.doubtful[name] = true
		}
	case *lang.DataStmt:
		if c.HasData() {
			c.fail(s.Span(), "a model has only one `data` statement, and the first is on line %d", c.Data.Path.Span.Line())
			return
		}
		c.Data = c.data(s)
	case *lang.LetStmt:
		c.Lets = append(c.Lets, c.let(s))
	case *lang.LevelsStmt:
		c.levels(s)
	case *lang.InputStmt:
		c.inputs(s)
	case *lang.GroupStmt:
		c.groups(s)
	case *lang.NodeStmt:
		c.nodes(s)
	case *lang.DependentStmt:
		c.pair(s)
	case *lang.MissingStmt:
		c.missing(s)
	case *lang.CodingStmt:
		c.setCoding(s)
	case *lang.PriorStmt:
		c.priors = append(c.priors, c.prior(s))
	case *lang.FixStmt:
		c.fixes = append(c.fixes, c.fix(s))
	case *lang.TieStmt:
		c.ties = append(c.ties, s)
		c.beyondGraph(s.Span(), "`tie`")
	case *lang.InferStmt:
		c.infers = append(c.infers, c.method(s.Method))
	case *lang.QueryStmt:
		c.queries = append(c.queries, s)
	}
}

// declare claims a name for a node, an input, a group or a pair.
func (c *compilation) declare(name lang.Name) bool {
	if first, taken := c.declared[name.Text]; taken {
		if !c.errs.Full() {
			c.fail(name.Span, "%s is already declared on line %d", quote(name.Text), first.Line()).
				hint("a name is one input, one group or one node, and all of a node's parents go in one statement")
		}
		return false
	}
	if name.Text == model.BiasName {
		c.refuseBias(name.Span)
		c.doubtful[model.BiasName] = true
		return false
	}
	c.declared[name.Text] = name.Span
	return true
}

func (r *report) refuseBias(at lang.Span) {
	r.fail(at, "an input or node cannot be called `bias`, which is the name of each node's intercept").
		hint("rename the column with `let bias_ = bias`, and use `bias_`")
}

func (c *compilation) inputs(s *lang.InputStmt) {
	c.Except = append(c.Except, s.Except...)
	for _, name := range s.Names {
		if name.Wildcard && c.claimWildcard(s, name) || !name.Wildcard && c.declare(name) {
			c.Inputs = append(c.Inputs, name)
		}
	}
}

func (c *compilation) nodes(s *lang.NodeStmt) {
	c.Except = append(c.Except, s.Except...)
	trials := c.trials(s)
	if len(s.Conditions) > 0 {
		c.beyondGraph(s.Conditions[0].Name.Span, "`if`")
	}
	add := func(name lang.Name) {
		if name.Wildcard || c.declare(name) {
			c.Nodes = append(c.Nodes, model.NodeDecl{
				Name: name.Text, Span: name.Span, Hidden: s.Hidden, Wildcard: name.Wildcard, Parents: s.Parents, GroupTerms: s.GroupTerms,
				Trials: trials, Conditions: s.Conditions,
			})
		}
	}
	for _, name := range s.Names {
		switch {
		case name.Wildcard && !c.claimWildcard(s, name):
		case name.Wildcard && c.allObserved != nil:
			for _, column := range c.allObserved {
				add(lang.Name{Text: column, Span: name.Span})
			}
		default:
			add(name)
		}
	}
}

func (c *compilation) setCoding(s *lang.CodingStmt) {
	switch coding := s.Coding.Text; {
	case coding != "signed" && coding != "binary":
		c.fail(s.Coding.Span, "there is no coding %s", quote(coding)).hint("write `coding binary` for 0/1 or `coding signed` for -1/+1")
	case c.coding != nil && c.coding.Coding.Text != coding:
		c.fail(s.Coding.Span, "the coding is already `%s`, from line %d", c.coding.Coding.Text, c.coding.Span().Line())
	default:
		c.coding, c.Signed = s, coding == "signed"
	}
}

// checkColumns checks the ways in which nodes, lets and the count column can collide.
func (c *compilation) checkColumns() {
	nodes := map[string]model.NodeDecl{}
	if at := slices.Index(model.Texts(c.Groups), c.Data.Count.Value); at >= 0 {
		c.fail(c.Groups[at].Span, "%s is the count column, so it cannot be a group", quote(c.Groups[at].Text))
	}
	for _, node := range c.Nodes {
		nodes[node.Name] = node
	}
	if c.Data.Count.Value != "" {
		if node, ok := nodes[c.Data.Count.Value]; ok && !node.Hidden {
			c.fail(node.Span, "%s is the count column, so it cannot be a node", quote(node.Name))
		}
	}
	inputs := map[string]bool{}
	for _, name := range append(c.InputNames(nil), model.Texts(c.Groups)...) {
		inputs[name] = true
	}
	source := map[string]string{} // of a let, a node whose column it derives from
	for _, let := range c.Lets {
		if nodes[let.Name].Hidden {
			c.fail(let.Span, "%s is a hidden node, so it has no column", quote(let.Name)).hint("declare it with `observed`, or rename the `let`")
		}
		for _, read := range let.Reads {
			if node, ok := nodes[read.Text]; node.Hidden {
				c.fail(read.Span, "a `let` cannot read the hidden node %s, which has no column", quote(read.Text))
			} else if ok {
				source[let.Name] = read.Text
			} else if source[read.Text] != "" {
				source[let.Name] = source[read.Text]
			}
		}
		if node := source[let.Name]; node != "" && inputs[let.Name] {
			c.fail(let.Span, "the input %s derives from the column of the node %s", quote(let.Name), quote(node)).
				hint("use the node itself as a parent, alone or in a product such as a:b")
		}
	}
}
