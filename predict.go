package bn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/safecsv"
	"github.com/varmcmc/bn/internal/safetext"
)

// Row holds one case by column name: numbers, strings or booleans. A node that is absent, nil or NaN is unknown.
// Columns that the model does not read are ignored.
type Row map[string]any

// Prediction is the probability that a node is 1, or has some level: its posterior mean, and its 2.5% and 97.5% quantiles.
type Prediction struct {
	Mean, Lower, Upper float64
}

func (f *Fit) nodeToPredict(name string) (int, error) {
	if err := f.checkDraws("prediction"); err != nil {
		return 0, err
	}
	node, ok := f.nodes[name]
	if !ok && name != "" {
		return 0, unknownName("node", name, slices.Sorted(maps.Keys(f.nodes)))
	}
	return node, nil
}

func (f *Fit) namedNodeToPredict(name string) (int, error) {
	if name == "" {
		return 0, errors.New("name the node to predict")
	}
	return f.nodeToPredict(name)
}

// Predict returns the probability of a binary node given the rest of the row. The node's own value is not looked at. If the row's
// group is absent or was not in the fitted table, the probability is averaged over the effects that a new group may have.
func (f *Fit) Predict(node string, row Row) (prediction Prediction, err error) {
	defer boundary(&err)
	index, err := f.namedNodeToPredict(node)
	if err != nil {
		return Prediction{}, err
	}
	if levels := len(f.network.Labels(index)); levels > 2 {
		return Prediction{}, fmt.Errorf("%s has %d levels, and so no single probability; use PredictLevels", safetext.Quote(node), levels)
	}
	p, err := f.predictor.Row(network.Event{Node: index, State: 1}, row)
	return Prediction(p), err
}

// PredictLevels is [Fit.Predict] for every level of a node, by its label in [Node.Labels].
func (f *Fit) PredictLevels(node string, row Row) (predictions map[string]Prediction, err error) {
	defer boundary(&err)
	index, err := f.namedNodeToPredict(node)
	if err != nil {
		return nil, err
	}
	states, err := f.predictor.States(index, row)
	if err != nil {
		return nil, err
	}
	predictions = make(map[string]Prediction, len(states))
	for state, label := range f.network.Labels(index) {
		predictions[label] = Prediction(states[state])
	}
	return predictions, nil
}

// eventsToPredict returns what a table gets columns for, with their names: that a binary node is 1, and each level of another.
func (f *Fit) eventsToPredict(nodes []int) (events []network.Event, columns []string) {
	for _, node := range nodes {
		column, labels := "p_"+f.network.Graph.Nodes[node].Name, f.network.Labels(node)
		if len(labels) == 2 {
			events, columns = append(events, network.Event{Node: node, State: 1}), append(columns, column)
			continue
		}
		for state, label := range labels {
			events, columns = append(events, network.Event{Node: node, State: kind.State(state)}), append(columns, column+"["+label+"]")
		}
	}
	return events, columns
}

// PredictTable streams a table to w as CSV, with the columns p_NODE, p_NODE_q2.5 and p_NODE_q97.5 added. A node with more than
// two levels has them for each, as p_NODE[LEVEL] and so on.
//
// With a node, it predicts that one in every row, with its own cell unseen. With "", it predicts each node that
// is hidden, absent or empty, and leaves the prediction empty where the cell is filled. That takes two passes,
// so a stream is first read into memory. A row that lacks an input which it needs gets no prediction. Of the options, Threads,
// Note, Workbook and Limits.Memory apply.
func (f *Fit) PredictTable(ctx context.Context, w io.Writer, data *Data, node string, options Options) (err error) {
	defer boundary(&err)
	index, err := f.nodeToPredict(node)
	if err != nil {
		return err
	}
	ctx = options.Limits.start(ctx)
	if node == "" {
		if data, err = data.repeatable(ctx); err != nil {
			return err
		}
	}
	source, err := data.source(options)
	if err != nil {
		return err
	}
	nodes, request := []int{index}, network.TableRequest{Always: node != ""}
	if node == "" {
		if nodes, err = f.predictor.UnknownNodes(memory.With(ctx, memory.From(ctx).Fork()), source); err != nil {
			return err
		}
		if len(nodes) == 0 {
			observed := f.observedNodes()
			choice := safetext.List(observed)
			if len(observed) > 1 {
				choice = "one of " + choice
			}
			return fmt.Errorf("there is nothing to predict, since %s has a value for every node in every row; name %s as the node to predict",
				safetext.Escape(source.Name()), choice)
		}
	}
	var stems []string
	request.Events, stems = f.eventsToPredict(nodes)
	out := safecsv.NewWriter(w)
	request.Header = func(names []string) error {
		out.Text(names...)
		for _, stem := range stems {
			for _, suffix := range []string{"", "_q2.5", "_q97.5"} {
				column := stem + suffix
				if slices.Contains(names, column) {
					return fmt.Errorf("%s already has a column %s; rename or remove it", safetext.Escape(source.Name()), safetext.Quote(column))
				}
				out.Text(column)
			}
		}
		return out.EndRow()
	}
	if options.Note != nil {
		request.Note = func(message string) { options.Note(Remark{Code: "data", Message: message}) }
	}
	started := false
	request.Row = func(cells []string, predictions []network.Prediction) error {
		started = true
		out.Text(cells...)
		for _, p := range predictions {
			out.Numbers(p.Mean, p.Lower, p.Upper)
		}
		return out.EndRow()
	}
	err = f.predictor.Table(ctx, source, parallel.NewPool(options.threads()), request)
	if err != nil && !started {
		return err // without the header, which is still in the buffer
	}
	return cmp.Or(err, out.Flush())
}
