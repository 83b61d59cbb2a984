package compiler

import (
	"errors"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
	"github.com/varmcmc/bn/stdlib"
)

// checker turns syntax into an expr: that of a let or of a query if either is set, and otherwise
// a constant. After a mistake the result is fit only for further checking.
type checker struct {
	*report
	let   *formula
	reads map[string]bool
	query *model.Query
	names *scope
}

func (c *compilation) let(s *lang.LetStmt) *model.Let {
	f := &formula{name: s.Name}
	f.value = (&checker{report: &c.report, let: f, reads: map[string]bool{}}).check(s.Value)
	let := &model.Let{Name: s.Name.Text, Span: s.Name.Span, Reads: f.reads, Formula: f}
	let.Renames, c.uses[let] = f.value.kind == columnExpr && f.uses[0].function == "", f.uses
	return let
}

func (r *report) constant(e lang.Expr) (float64, bool) {
	before := len(r.errs)
	c := checker{report: r}
	x := c.check(e)
	if len(r.errs) > before || r.errs.Full() {
		return 0, false
	}
	if x.boolean {
		r.fail(e.Span(), "a number is needed here, not true or false")
		return 0, false
	}
	values, err := (&evaluator{length: 1}).finish(x)
	if fault, ok := errors.AsType[*lang.Error](err); ok {
		r.add(fault)
		return 0, false
	}
	return values[0], true
}

func (r *report) constants(list *lang.List) ([]float64, bool) {
	values, all := make([]float64, len(list.Items)), true
	for i, item := range list.Items {
		var ok bool
		values[i], ok = r.constant(item)
		all = all && ok
	}
	return values, all
}

// unknown stands for a faulty part. As it passes for a number and for a truth, it causes no more errors.
func unknown() *expr { return &expr{boolean: true} }

func (c *checker) check(e lang.Expr) *expr {
	span := e.Span()
	switch e := e.(type) {
	case *lang.Literal:
		if e.Kind != lang.String {
			return &expr{span: span, number: e.Number, boolean: e.Kind == lang.Bool}
		}
		c.fail(span, "a number is needed here, not text").
			hint("text can only be compared with a column, by `==` or `!=` in a `let`; names are quoted with backticks")
	case *lang.List:
		c.fail(span, "a number is needed here, not a list")
	case *lang.Variable:
		return c.variable(lang.Name{Text: e.Name, Span: span})
	case *lang.Operation:
		return c.operation(e)
	case *lang.Call:
		return c.call(e)
	case *lang.Parameter:
		switch {
		case c.query != nil:
			return c.parameter(e)
		case c.let != nil:
			c.fail(span, "a `let` reads columns, not parameters").hint("if this is a column, put its name in backticks: " + quote(span.Text()))
		default:
			c.fail(span, "a constant is needed here, not a parameter")
		}
	case *lang.Probability:
		if c.query != nil {
			return c.probability(e)
		}
		c.fail(span, "P(…) can be computed only in a query")
	}
	return unknown()
}

func (c *checker) variable(name lang.Name) *expr {
	switch {
	case c.let != nil:
		return c.column(conversion{column: name})
	case c.query != nil:
		c.refuseVariable(name)
	default:
		c.fail(name.Span, "a constant is needed here, not the name %s", quote(name.Text))
	}
	return unknown()
}

// column is a let's use of a column, or of another let, as numbers.
func (c *checker) column(use conversion) *expr {
	c.let.uses = append(c.let.uses, use)
	return c.read(use.column)
}

func (c *checker) read(name lang.Name) *expr {
	if !c.reads[name.Text] {
		c.reads[name.Text] = true
		c.let.reads = append(c.let.reads, name)
	}
	return &expr{kind: columnExpr, span: name.Span, column: name}
}

func (c *checker) operation(e *lang.Operation) *expr {
	if x := c.labelComparison(e); x != nil {
		return x
	}
	x := &expr{kind: operatorExpr, span: e.Span(), operator: e.Operator}
	x.boolean = !slices.Contains([]string{"+", "-", "*", "/", "^"}, e.Operator)
	if len(e.Operands) == 1 {
		x.operands = []*expr{{boolean: true}}
	}
	for _, syntax := range e.Operands {
		operand := c.check(syntax)
		// Only the data can show whether a let's column is 0/1.
		if isLogical(e.Operator) && !operand.boolean && c.let == nil {
			c.fail(syntax.Span(), "`%s` needs true or false, not a number", e.Operator).
				hint("compare it, as in y.age > 0; the probability of two events is P(a, b)")
		}
		x.operands = append(x.operands, operand)
	}
	return x
}

// labelComparison returns nil unless e compares a column with text.
func (c *checker) labelComparison(e *lang.Operation) *expr {
	if c.let == nil || e.Operator != "==" && e.Operator != "!=" {
		return nil
	}
	for i, operand := range e.Operands {
		column, isColumn := operand.(*lang.Variable)
		label, isLiteral := e.Operands[1-i].(*lang.Literal)
		if !isColumn || !isLiteral || label.Kind != lang.String {
			continue
		}
		x := c.read(lang.Name{Text: column.Name, Span: column.Span()})
		x.kind, x.span, x.boolean, x.label = labelExpr, e.Span(), true, model.Text{Value: label.Text, Span: label.Span()}
		if e.Operator == "!=" {
			return &expr{kind: operatorExpr, span: e.Span(), boolean: true, operator: "not", operands: []*expr{{boolean: true}, x}}
		}
		return x
	}
	return nil
}

func (c *checker) call(e *lang.Call) *expr {
	functions := stdlib.Functions()
	i := slices.IndexFunc(functions, func(f stdlib.Function) bool { return f.Name == e.Name.Text })
	if i < 0 && (e.Name.Text == "sd" || e.Name.Text == "cor") {
		c.fail(e.Name.Span, "there is no function %s of values", quote(e.Name.Text)).
			hint("for group effects, name the node too, as in sd(y.herd) or cor(y.herd, y.herd:x)")
		return unknown()
	}
	if i < 0 {
		var names []string
		for _, f := range functions {
			names = append(names, f.Name)
		}
		known := func() []string { return append(names, "P") }
		c.fail(e.Name.Span, "there is no function %s", quote(e.Name.Text)).
			suggest(e.Name.Text, known, "the functions are "+strings.Join(names, ", "))
		return unknown()
	}
	f := functions[i]
	if f.Name == "number" || f.Name == "days" {
		return c.conversion(e, f.Usage)
	}
	x := &expr{kind: functionExpr, span: e.Span(), function: f}
	for _, arg := range e.Arguments {
		if arg.Name.Text != "" {
			c.fail(arg.Name.Span, "`%s` takes no named arguments", f.Name).hint("write " + f.Usage)
		}
		x.operands = append(x.operands, c.check(arg.Value))
	}
	switch {
	case f.Variadic && len(x.operands) < 2:
		c.fail(x.span, "`%s` needs at least two arguments", f.Name).hint("it compares them in each row or draw: " + f.Usage)
	case !f.Variadic && len(x.operands) != 1:
		c.fail(x.span, "`%s` takes one argument, not %d", f.Name, len(x.operands))
	case f.Constants > 0 && c.let == nil:
		c.fail(x.span, "`%s` learns from the data, so it works only in a `let`", f.Name)
	case f.Constants > 0:
		x.index = c.let.constants
		c.let.constants += f.Constants
	}
	return x
}
