package network

import (
	"maps"
	"slices"

	"github.com/varmcmc/bn/internal/core/dataset"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/model"
)

// An Event is a node in one of its states.
type Event struct {
	Node  int
	State kind.State
}

// An outcome says what is known of some nodes: the range of states in which each lies.
type outcome map[int]likelihood.Range

// set adds a setting to it.
func (o outcome) set(node int, state kind.State, more int) {
	o[node] = likelihood.Range{First: state, Last: state + kind.State(more)}
}

// states returns the states of so many nodes, and the ranges of those that are left unknown within one.
func (o outcome) states(nodes int) (states []kind.State, within outcome) {
	states, within = slices.Repeat([]kind.State{kind.Unknown}, nodes), outcome{}
	for node, r := range o {
		if r.First == r.Last {
			states[node] = r.First
		} else {
			within[node] = r
		}
	}
	return states, within
}

// A question is a P(…) in terms of nodes and rows. No node is both a condition and an intervention.
type question struct {
	// events leaves out those that a condition or an intervention settles, and keeps the others within what those allow.
	events, conditions, interventions outcome
	impossible                        bool           // an event contradicts one of those, so the probability is 0
	rows                              *dataset.Frame // the inputs to average over; it has no known nodes and no values
}

// cut marks, among so many nodes, those that are set.
func (q *question) cut(nodes int) []bool {
	cut := make([]bool, nodes)
	for node := range q.interventions {
		cut[node] = true
	}
	return cut
}

// resolve checks a probability against the data and finds its rows.
func (n *Network) resolve(p *model.Probability) (*question, error) {
	nodes := func(settings []model.Setting) outcome {
		o := outcome{}
		for _, s := range settings {
			if s.Kind == model.NodeSetting {
				o.set(s.Index, kind.State(s.State), s.More)
			}
		}
		return o
	}
	q := &question{events: nodes(p.Events), conditions: nodes(p.Conditions), interventions: nodes(p.Interventions)}
	for node, given := range merged(q.conditions, q.interventions) {
		if event, ok := q.events[node]; ok {
			both := likelihood.Range{First: max(event.First, given.First), Last: min(event.Last, given.Last)}
			isEmpty := both.First > both.Last
			if q.events[node], q.impossible = both, q.impossible || isEmpty; isEmpty || both == given {
				delete(q.events, node)
			}
		}
	}
	var err error
	q.rows, err = n.Population(p)
	return q, err
}

// merged returns the two outcomes together. Where both have a node, the second counts.
func merged(a, b outcome) outcome {
	both := outcome{}
	maps.Copy(both, a)
	maps.Copy(both, b)
	return both
}
