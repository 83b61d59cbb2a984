package bn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
)

// query is a compiled query whose probabilities are ready to be evaluated.
type query struct {
	*model.Query
	prepared map[*model.Probability]*network.Probability
	// bytes is what they were charged, and scratch the most that one of them needs to be evaluated.
	bytes, scratch float64
}

// readsEffects reports whether the query needs the draws of any group's effect.
func (q query) readsEffects() bool {
	return q.ReadsEffects || slices.ContainsFunc(q.Probabilities, func(p *model.Probability) bool { return q.prepared[p].ReadsEffects() })
}

// prepareQuery adds mistakes to the list. Its error is a refusal by the budget.
func prepareQuery(budget *memory.Budget, net *network.Network, compiled *model.Query, faults *ErrorList) (query, error) {
	q := query{Query: compiled, prepared: map[*model.Probability]*network.Probability{}}
	before := budget.Left()
	for _, p := range compiled.Probabilities {
		prepared, err := net.Probability(budget, p)
		if errors.Is(err, ErrLimit) {
			return q, err
		}
		if collect(faults, err); err == nil {
			q.prepared[p], q.scratch = prepared, max(q.scratch, prepared.ScratchBytes())
		}
	}
	if budget != nil {
		q.bytes = before - budget.Left()
	}
	return q, nil
}

// compileQuery returns nil for a text with mistakes, which it adds to the list.
func compileQuery(net *network.Network, text string, faults *ErrorList) (compiled *model.Query) {
	statement, err := lang.ParseQuery("query", text)
	if err == nil {
		compiled, err = net.Graph.CompileQuery(statement)
	}
	if collect(faults, err); err != nil {
		return nil
	}
	return compiled
}

// prepareQueries adds queries to those of a fit or, if that is nil, to the model's. It charges those that it adds.
func prepareQueries(budget *memory.Budget, net *network.Network, queries []query, texts []string) ([]query, error) {
	var faults ErrorList
	queries = slices.Clone(queries)
	if queries == nil {
		for _, compiled := range net.Graph.Queries {
			q, err := prepareQuery(budget, net, compiled, &faults)
			if err != nil {
				return nil, err
			}
			queries = append(queries, q)
		}
	}
	for _, text := range texts {
		compiled := compileQuery(net, text, &faults)
		if compiled == nil {
			continue
		}
		q, err := prepareQuery(budget, net, compiled, &faults)
		if err != nil {
			return nil, err
		}
		switch at := slices.IndexFunc(queries, func(other query) bool { return other.Name == q.Name }); {
		case at < 0:
			queries = append(queries, q)
		case queries[at].Span.Text() != q.Span.Text():
			faults = append(faults, q.Span.Errorf("there is already a query called %s", safetext.Quote(q.Name)).WithHint("give this one another name"))
		}
	}
	return queries, faults.Err()
}

// leftOutNotes name the queries that average over only some of the rows.
func (f *Fit) leftOutNotes() (notes []Remark) {
	for _, q := range f.queries {
		var inputs []string
		for _, p := range q.Probabilities {
			for _, input := range q.prepared[p].Lacking {
				inputs = append(inputs, f.network.Graph.Inputs[input].Name)
			}
		}
		if slices.Sort(inputs); inputs != nil {
			notes = append(notes, Remark{Code: "rows-left-out", Names: []string{q.Name}, Message: fmt.Sprintf("%s leaves out the rows that lack %s, "+
				"and those that are left may not be typical. To use every row, give that a value in the query.", safetext.Quote(q.Name), safetext.List(slices.Compact(inputs)))})
		}
	}
	return notes
}

// selectionWarnings name the queries whose rows are picked by the very node that they average over.
func (f *Fit) selectionWarnings() []Remark {
	var names, nodes []string
	for _, q := range f.queries {
		before := len(nodes)
		for _, p := range q.Probabilities {
			for _, node := range q.prepared[p].SelectedBy {
				nodes = append(nodes, f.network.Graph.Nodes[node].Name)
			}
		}
		if len(nodes) > before {
			names = append(names, q.Name)
		}
	}
	if names == nil {
		return nil
	}
	slices.Sort(nodes)
	return []Remark{{Code: "selected-rows", Names: names, Message: fmt.Sprintf("Do not trust %s. An input that is needed there is known only in rows with one value of %s, "+
		"and those rows stand in for everyone. Give that node a value and multiply, as in P(y | asked) * P(asked), or give the input a value.",
		safetext.List(names), safetext.List(slices.Compact(nodes)))}}
}

// operands are what a query reads from some draws.
type operands struct {
	network.Draws
	ctx   context.Context
	query query
}

func (o operands) Probability(p *model.Probability) ([]float64, error) {
	return o.query.prepared[p].Evaluate(o.ctx, o.Draws)
}

// queryPiece is how many draws a query is evaluated on at once, which bounds the memory of its operands.
const queryPiece = 1024

// evaluate sets out to the query's values at the draws of a chain, from an iteration on.
func (q query) evaluate(ctx context.Context, out []float64, s *store, chain, iteration int) error {
	for piece := range slices.Chunk(out, queryPiece) {
		values, err := q.Eval(len(piece), operands{s.window(chain, iteration, len(piece)), ctx, q})
		if err != nil {
			return err
		}
		iteration += copy(piece, values)
	}
	return nil
}

// evaluateQueries fills in count draws of each chain, for the queries from first on.
func (f *Fit) evaluateQueries(ctx context.Context, s *store, first, iteration, count int) error {
	queries := f.queries[first:]
	pool, err := f.poolWithin(memory.From(ctx), evaluationBytes(queries, s.length), queriesUse)
	if err != nil {
		return err
	}
	return pool.Try(len(queries)*s.chains, func(_, i int) error {
		k, chain := i/s.chains, i%s.chains
		return queries[k].evaluate(ctx, s.chain(f.parameters()+first+k, chain)[iteration:][:count], s, chain, iteration)
	})
}

// Query evaluates an expression, such as "P(churn | do(discount = 1))" or "exp(y.age)", at every draw.
func (f *Fit) Query(ctx context.Context, expression string) (estimate Estimate, err error) {
	defer boundary(&err)
	if _, err := f.drawsFor("a query after the run", false); err != nil {
		return Estimate{}, err
	}
	var faults ErrorList
	compiled := compileQuery(f.network, expression, &faults)
	if compiled == nil {
		return Estimate{}, faults.Err()
	}
	budget := f.draws.budget.Fork()
	q, err := prepareQuery(budget, f.network, compiled, &faults)
	if err := cmp.Or(err, faults.Err()); err != nil {
		return Estimate{}, err
	}
	draws, err := f.drawsFor("this query", q.readsEffects())
	if err != nil {
		return Estimate{}, err
	}
	chains := make([][]float64, draws.chains)
	if err := budget.Take(8*float64(len(chains)*draws.length)+f.summarizerBytes(draws.length), queriesUse); err != nil {
		return Estimate{}, err
	}
	pool, err := f.poolWithin(budget, evaluationBytes([]query{q}, draws.length), queriesUse)
	if err != nil {
		return Estimate{}, err
	}
	err = pool.Try(len(chains), func(_, chain int) error {
		chains[chain] = make([]float64, draws.length)
		return q.evaluate(ctx, chains[chain], draws, chain, 0)
	})
	if err != nil {
		return Estimate{}, err
	}
	return newEstimate(q.Name, f.summarize(new(diag.Summarizer), chains)), nil
}

// WithQueries returns a fit that also has these queries, each as "expression" or "name = expression".
func (f *Fit) WithQueries(ctx context.Context, queries ...string) (fit *Fit, err error) {
	defer boundary(&err)
	if len(queries) == 0 {
		return f, checkFits(f)
	}
	if err := f.checkDraws("a query after the run"); err != nil {
		return nil, err
	}
	fit = f.derive()
	budget := f.draws.budget.Fork()
	if fit.queries, err = prepareQueries(budget, f.network, f.queries, queries); err != nil {
		return nil, err
	}
	fit.record.Queries = slices.Concat(f.record.Queries, queries)
	if err := fit.redraw(memory.With(ctx, budget), f, f.quantities()); err != nil {
		return nil, err
	}
	return fit, nil
}

// redraw finishes a derived fit with draws of its own. The first so many quantities are copied from the old fit, and the
// rest are queries to evaluate.
func (f *Fit) redraw(ctx context.Context, old *Fit, kept int) error {
	budget, length := memory.From(ctx), old.draws.length
	later := budget.Fork()
	if err := budget.Take(f.drawsBytes(length), drawsUse); err != nil {
		return err
	}
	if err := budget.Check(f.workBytes(length), drawsUse); err != nil {
		return err
	}
	f.draws = newStore(f.quantities(), old.draws.chains, length)
	f.draws.budget = later
	for k := range kept {
		copy(f.draws.all(k), old.draws.all(k))
	}
	if err := f.evaluateQueries(ctx, f.draws, kept-f.parameters(), 0, length); err != nil {
		return err
	}
	return f.finishWithin(ctx, slices.Concat(old.estimates[:kept], f.estimateWithin(budget, kept)))
}

// requery gives the draws to a model that differs from the fit's only in its queries.
func (f *Fit) requery(ctx context.Context, model *Model, statements []*lang.QueryStmt) (*Fit, error) {
	var faults ErrorList
	budget, queries := f.draws.budget.Fork(), []query{}
	for _, q := range f.queries {
		budget.Release(q.bytes) // the new fit does not keep them
	}
	for _, statement := range statements {
		compiled, err := f.network.Graph.CompileQuery(statement)
		if collect(&faults, err); err != nil {
			continue
		}
		q, err := prepareQuery(budget, f.network, compiled, &faults)
		if err != nil {
			return nil, err
		}
		queries = append(queries, q)
	}
	queries, err := prepareQueries(budget, f.network, queries, f.record.Queries)
	if errors.Is(err, ErrLimit) {
		return nil, err
	}
	collect(&faults, err)
	if len(faults) > 0 {
		return nil, faults.Err()
	}
	fit := f.derive()
	fit.model, fit.queries = model, queries
	return fit, fit.redraw(memory.With(ctx, budget), f, f.parameters())
}
