package network

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/varmcmc/bn/internal/circuit"
	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/internal/vec"
)

// A Prediction is the posterior mean of a probability, with its 95% interval. It is all NaN where there is none.
type Prediction struct {
	Mean, Lower, Upper float64
}

func noPrediction() Prediction { return Prediction{math.NaN(), math.NaN(), math.NaN()} }

// A Predictor gives the probability of an event in a new row, given the rest of that row. It is safe for
// concurrent use.
type Predictor struct {
	network    *Network
	draws      Draws
	workspaces sync.Pool
}

// NewPredictor takes draws whose Stride is their Count.
func (n *Network) NewPredictor(draws Draws) *Predictor { return &Predictor{network: n, draws: draws} }

type predictionSpace struct {
	// Eliminator is that of the loaded row, which is whole unless the row needs some factors left out.
	*likelihood.Eliminator
	whole            *likelihood.Eliminator
	outputs          *outputs
	states           []kind.State
	x, logits, spare []float64
	// levels has the prediction of each state of the loaded node, if it has more than two, once one has been asked for.
	levels []Prediction
}

func (p *Predictor) workspace() *predictionSpace {
	if w, ok := p.workspaces.Get().(*predictionSpace); ok {
		return w
	}
	s, count := p.network.whole, p.draws.Count
	return &predictionSpace{
		whole:   likelihood.NewEliminator(s, nil),
		outputs: p.network.newOutputs(p.draws),
		states:  make([]kind.State, len(s.Nodes)),
		x:       make([]float64, len(p.network.Graph.Parameters)),
		logits:  vec.Flat(vec.NewBlocks(count/vec.Lanes + 1))[:count],
		spare:   make([]float64, count),
	}
}

// load sets the workspace's states to a row's, with the event. It returns an input that the row then needs and lacks.
func (p *Predictor) load(w *predictionSpace, event Event, f *dataset.Frame, row int) (need dataset.Need, found bool) {
	f.Read(w.states, row)
	w.states[event.Node] = event.State
	w.Eliminator, w.levels = w.whole, nil
	if need, found = p.unmet(w, event, f, row, nil); !found {
		return need, false
	}
	// What is lacking may not bear on the event. A node that is switched off is as good as known.
	s := p.network.whole
	w.states[event.Node] = kind.Unknown
	for _, node := range s.Order {
		if node != event.Node && w.states[node] == kind.Unknown && f.Fails(s.Families[node].Conditions, w.states, row) {
			w.states[node] = 0
		}
	}
	w.states[event.Node] = event.State
	cut := w.independentOf(s, event.Node)
	w.Eliminator = likelihood.NewEliminator(s, cut)
	return p.unmet(w, event, f, row, cut)
}

func (p *Predictor) hasLevels(node int) bool { return p.network.whole.Kinds[node].States() > 2 }

// unmet looks at every state of a node with levels, since they are predicted together, and each may switch on other children.
func (p *Predictor) unmet(w *predictionSpace, event Event, f *dataset.Frame, row int, cut []bool) (need dataset.Need, found bool) {
	if !p.hasLevels(event.Node) {
		return p.network.Unmet(f, row, w.states, cut)
	}
	for state := 0; state < p.network.whole.Kinds[event.Node].States() && !found; state++ {
		w.states[event.Node] = kind.State(state)
		need, found = p.network.Unmet(f, row, w.states, cut)
	}
	return need, found
}

// independentOf marks the families that no chain of unknown values joins to a node. Their factors are the same whatever
// its state, and cancel out of a prediction.
func (w *predictionSpace) independentOf(s *likelihood.Structure, node int) []bool {
	h := w.whole.Of(w.states)
	independent, open := slices.Repeat([]bool{true}, len(s.Families)), []int{node}
	for i := 0; i < len(open); i++ {
		for _, family := range append([]int{open[i]}, s.Families[open[i]].Children...) {
			if !independent[family] || !slices.Contains(h.Open, family) && !slices.Contains(h.Closed, family) {
				continue
			}
			independent[family] = false
			for _, member := range append([]int{family}, s.Families[family].Parents...) {
				if w.states[member] == kind.Unknown && !slices.Contains(open, member) {
					open = append(open, member)
				}
			}
		}
	}
	// A pair whose first node is left out would count as broken by do().
	for i, family := range s.Families {
		if family.Partner != model.None && !independent[i] {
			independent[family.Partner] = false
		}
	}
	return independent
}

// predict takes the cell of the event's node as unseen. Of a node with trials it predicts one. The workspace must
// have been loaded with the same row, and with the same event or another level of its node.
func (p *Predictor) predict(ctx context.Context, w *predictionSpace, event Event, f *dataset.Frame, row int) (Prediction, error) {
	if p.hasLevels(event.Node) {
		if w.levels == nil {
			if err := p.predictLevels(ctx, w, event.Node, f, row); err != nil {
				return Prediction{}, err
			}
		}
		return w.levels[event.State], nil
	}
	f = f.AsOneTrial(event.Node)
	if w.standsAlone(p.network.whole, event.Node) {
		p.logitsByRegression(w, event, f, row)
	} else if err := p.logitsByElimination(ctx, w, event, f, row); err != nil {
		return Prediction{}, err
	}
	vec.Sigmoid(w.logits, w.logits)
	return w.summarize(w.logits), nil
}

func (w *predictionSpace) summarize(chances []float64) Prediction {
	lower, upper := diag.Interval95(chances, w.spare)
	return Prediction{Mean: vec.Sum(chances) / float64(len(chances)), Lower: lower, Upper: upper}
}

// standsAlone tells whether a node is logistic in known parents, and nothing else in the row bears on it.
func (w *predictionSpace) standsAlone(s *likelihood.Structure, node int) bool {
	h := w.Of(w.states)
	matters := func(child int) bool { return slices.Contains(h.Open, child) || slices.Contains(h.Closed, child) }
	return slices.Contains(h.Closed, node) && isPlainRegression(&s.Families[node]) && !slices.ContainsFunc(s.Families[node].Children, matters)
}

// logitsByRegression sets the event's log odds at every draw, for a node that stands alone.
func (p *Predictor) logitsByRegression(w *predictionSpace, event Event, f *dataset.Frame, row int) {
	family := &p.network.whole.Families[event.Node]
	x := w.x[:len(family.Parameters)]
	offset := p.network.whole.Predictor(x, family, w.states, f, row)
	if first, end, ok := family.Parameters.Range(); ok {
		vec.Combine(w.logits, p.draws.Values[first*p.draws.Count:end*p.draws.Count], x)
	} else {
		clear(w.logits)
		for k, j := range family.Parameters {
			vec.Axpy(w.logits, x[k], p.draws.Parameter(j))
		}
	}
	for i := 0; offset != 0 && i < len(w.logits); i++ {
		w.logits[i] += offset
	}
	if event.State == 0 {
		vec.Scale(w.logits, -1)
	}
}

// logJoints returns, for each state of a node, the units whose sum is log P(row, state).
func (p *Predictor) logJoints(ctx context.Context, w *predictionSpace, node int, f *dataset.Frame, row int) (joints [][]circuit.Unit, err error) {
	p.limitWorkspace(ctx, w)
	family := &p.network.whole.Families[node]
	joints = make([][]circuit.Unit, family.Kind.States())
	for state := range joints {
		w.states[node] = kind.State(state)
		if joints[state], err = w.LogProbability(w.states, f, row); err != nil {
			return nil, fmt.Errorf("%s cannot be predicted exactly: %w", safetext.Quote(family.Name), err)
		}
	}
	return joints, nil
}

// logitsByElimination sets the event's log odds to log P(row, event) − log P(row, the node's other state).
func (p *Predictor) logitsByElimination(ctx context.Context, w *predictionSpace, event Event, f *dataset.Frame, row int) error {
	joints, err := p.logJoints(ctx, w, event.Node, f, row)
	if err != nil {
		return err
	}
	with, without := joints[event.State], joints[1-event.State]
	if isImpossible := slices.Contains(with, circuit.Zero); isImpossible || slices.Contains(without, circuit.Zero) {
		const certain = 1000 // its sigmoid rounds to 1, and that of its negative to 0
		w.Build()            // empties the eliminator
		clear(w.logits)
		if floats.AddConst(certain, w.logits); isImpossible {
			vec.Scale(w.logits, -1)
		}
		return nil
	}
	with, without = cancel(with, without)
	w.Output(with, 1)
	w.Output(without, 1)
	logs, err := w.outputs.of(ctx, w.Build())
	copy(w.logits, logs)
	vec.Axpy(w.logits, -1, logs[len(w.logits):])
	return err
}

// cancel removes the units that two sums have in common.
func cancel(a, b []circuit.Unit) (restA, restB []circuit.Unit) {
	restB = slices.Clone(b)
	for _, unit := range a {
		if at := slices.Index(restB, unit); at >= 0 {
			restB = slices.Delete(restB, at, at+1)
		} else {
			restA = append(restA, unit)
		}
	}
	return restA, restB
}

// Row predicts an event from Go values: numbers, strings and booleans, with nil for a missing one.
func (p *Predictor) Row(event Event, values map[string]any) (Prediction, error) {
	states, err := p.States(event.Node, values)
	if err != nil {
		return Prediction{}, err
	}
	return states[event.State], nil
}

// States is Row for each state of a node.
func (p *Predictor) States(node int, values map[string]any) ([]Prediction, error) {
	f, err := p.network.CodeRow(values)
	if err != nil {
		return nil, err
	}
	w, event := p.workspace(), Event{Node: node, State: 1}
	defer p.workspaces.Put(w)
	if need, found := p.load(w, event, f, 0); found {
		return nil, p.network.RefuseGoRow(need, f)
	}
	one, err := p.predict(context.Background(), w, event, f, 0)
	if p.hasLevels(node) {
		return w.levels, err
	}
	return []Prediction{{Mean: 1 - one.Mean, Lower: 1 - one.Upper, Upper: 1 - one.Lower}, one}, err
}

// UnknownNodes reads a table through, and returns the nodes that are hidden, absent or empty somewhere in it.
func (p *Predictor) UnknownNodes(ctx context.Context, source *table.Source) (nodes []int, err error) {
	gaps := make([]bool, len(p.network.Graph.Nodes))
	_, err = p.network.EachChunk(ctx, source, func([]string) error { return nil }, func(c *dataset.Chunk) error {
		for node, states := range c.States {
			gaps[node] = gaps[node] || states == nil || slices.Contains(states, kind.Unknown)
		}
		return nil
	})
	for node, gap := range gaps {
		if gap {
			nodes = append(nodes, node)
		}
	}
	return nodes, err
}

// A TableRequest says what to predict in a table, and takes the results in order.
type TableRequest struct {
	// Events that follow each other, and are levels of one node, share their work.
	Events []Event
	// Always predicts a node in the rows that have its value too.
	Always bool
	Header func(names []string) error
	// Row gets the cells as they were written, and a prediction for each of Events.
	Row func(cells []string, predictions []Prediction) error
	// Note, if set, gets what a user should know about how the table was read, after the last row.
	Note func(message string)
}

// Table streams the rows of a table with their predictions.
func (p *Predictor) Table(ctx context.Context, source *table.Source, pool *parallel.Pool, request TableRequest) error {
	width := len(request.Events)
	notes, err := p.network.EachChunk(ctx, source, request.Header, func(c *dataset.Chunk) error {
		predictions := slices.Repeat([]Prediction{noPrediction()}, c.Rows()*width)
		err := p.eachRow(ctx, pool, c.Rows(), func(ctx context.Context, row int) (err error) {
			w := p.workspace()
			defer p.workspaces.Put(w)
			lacks := false
			for k, event := range request.Events {
				wanted := request.Always || c.State(event.Node, row) == kind.Unknown
				if err != nil || !wanted {
					continue
				}
				if k == 0 || event.Node != request.Events[k-1].Node || !p.hasLevels(event.Node) {
					_, lacks = p.load(w, event, c.Frame, row)
				}
				if lacks {
					c.Skipped[row] = true
				} else {
					predictions[row*width+k], err = p.predict(ctx, w, event, c.Frame, row)
				}
			}
			return errors.Join(err, ctx.Err())
		})
		for row := 0; row < c.Rows() && err == nil; row++ {
			err = request.Row(c.Text[row], predictions[row*width:][:width])
		}
		return err
	})
	for i := 0; i < len(notes) && request.Note != nil; i++ {
		request.Note(notes[i])
	}
	return err
}

// limitWorkspace holds a prediction to the context's budget, or else to that of the call which bound the network. A
// workspace has two numbers for each draw beside its circuit, and one for each state of a node.
func (p *Predictor) limitWorkspace(ctx context.Context, w *predictionSpace) {
	w.Limit(cmp.Or(memory.From(ctx), p.network.budget), predictionUse)
	w.Reserve(p.workspaceBytes())
}

func (p *Predictor) workspaceBytes() float64 {
	return 8*float64((2+p.network.MostStates())*p.draws.Count) + p.network.whole.EliminatorBytes()
}

// eachRow is Pool.Try for predictions, on as many threads as have room for a workspace.
func (p *Predictor) eachRow(ctx context.Context, pool *parallel.Pool, rows int, predict func(ctx context.Context, row int) error) error {
	return memory.Share(ctx, pool.Threads(), func(ctx context.Context, threads int) error {
		if err := memory.From(ctx).Check(p.workspaceBytes(), predictionUse); err != nil {
			return err
		}
		// A refusal takes long to find, so after one the other rows are skipped.
		var refused atomic.Bool
		return parallel.NewPool(threads).Try(rows, func(_, row int) error {
			if refused.Load() {
				return nil
			}
			err := predict(ctx, row)
			if errors.Is(err, memory.ErrLimit) {
				refused.Store(true)
			}
			return err
		})
	})
}
