package bn

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/core/check"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/grid"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/safetext"
)

// Description tells how a model and its data were understood.
type Description struct {
	// Data is zero for a model without data.
	Data    DataSize
	Columns []Reading
	Inputs  []string
	Groups  []string
	Nodes   []Node
	Pairs   []Pair
	// Components say which nodes are fitted together, and how their unknown values are dealt with.
	Components []string
	Notes      []string
	// Warnings are those about the table and the model that need no fit. Only [Model.Describe] looks for them.
	Warnings []Remark

	network *network.Network
}

// Reading tells how a column was read.
type Reading struct {
	_ compat.MayGrow

	Name, Role, Description string
}

// Node is a discrete variable of the network.
type Node struct {
	Name   string
	Hidden bool
	// Labels are those of its values, in order: 0 and then 1, or its levels.
	Labels []string
	// Weights start with the bias. A softmax node has them for each level but the first, and an ordered node a bias for each.
	Weights []Weight
	// Conditions are those of its `if`. The node is 0 unless all of them hold.
	Conditions []Condition
	// Effects are those of its brackets, such as (1 + x | herd), and Correlations are between them.
	Effects      []Effects
	Correlations []Weight
}

// Pair is a `dependent` statement.
type Pair struct {
	_ compat.MayGrow

	Name  string
	Nodes [2]string
	// Weights are those of the two nodes' log odds ratio, and start with the bias.
	Weights []Weight
}

// Effects are what each group adds to one weight of a node.
type Effects struct {
	_ compat.MayGrow

	// Name is that of the effects without a label, such as y.herd:x.
	Name string
	// Groups names the group, or the several of a:b. Labels has each group's label, or its labels joined by colons.
	Groups, Labels []string
	// First is the place of the first group's effect in [Summary.Parameters]. The others follow it.
	First int
	// SD is their standard deviation. Its Parents are those whose product the effects multiply.
	SD Weight
}

// Condition says that a node or an input has the value with a label.
type Condition struct {
	_ compat.MayGrow

	Name, Label string
}

// Weight is one term of a node's logit.
type Weight struct {
	// Name is as in a summary, and Source as a model must write it.
	Name, Source string
	// Parents are the nodes and inputs whose product it multiplies. The bias has none.
	Parents []string
	// Step is how much that product changes when its binary parent nodes go from 0 to 1: 2 under signed coding, else 1.
	Step float64
	// Prior describes the prior of a free weight. It is empty for a fixed one, which has a Value.
	Prior string
	Value float64
	// TiedTo names the parameter of a weight that `tie` joins to an earlier one. Summaries list it only under that name.
	TiedTo string
}

// Describe binds the model to data as Infer would, checks its queries and fits nothing. A model that names no
// file needs no data.
func (m *Model) Describe(ctx context.Context, data *Data, options Options) (d *Description, err error) {
	defer boundary(&err)
	if err := m.check(); err != nil {
		return nil, err
	}
	methods, err := options.methods(m.compiled.Infers)
	if err != nil {
		return nil, err
	}
	for i, method := range methods {
		if _, err := options.settings(method, i == len(methods)-1); err != nil {
			return nil, err
		}
	}
	ctx = options.Limits.start(ctx)
	net, err := m.bindIfAny(ctx, data, options, network.Bind)
	if err != nil {
		return nil, err
	}
	d = describe(net)
	if d.Data.Rows == 0 {
		return d, nil
	}
	for _, method := range methods {
		if s := method.Settings(); s.LOOGroup != "" {
			if err := checkLOO(net, s.LOOGroup); err != nil {
				return nil, err
			}
		}
	}
	if _, err := prepareQueries(memory.From(ctx), net, nil, options.Queries); err != nil {
		return nil, err
	}
	mistakes, err := check.Review(ctx, net, network.Draws{})
	if err != nil {
		return nil, err
	}
	d.Warnings = remarks(mistakes)
	components, err := componentsOf(ctx, net)
	if err != nil {
		return nil, err
	}
	if err := checkHandling(methods[:len(methods)-1], components); err != nil {
		return nil, err
	}
	for _, c := range components {
		handling, err := methods[len(methods)-1].Handling(c)
		if err != nil {
			return nil, err
		}
		d.Components = append(d.Components, describeComponent(compat.Unwrap(c))+"; "+handling)
	}
	return d, nil
}

// Describe tells how the fit's model and data were understood. It leaves out the components.
func (f *Fit) Describe() *Description {
	if f.isZero() {
		return &Description{}
	}
	return describe(f.network)
}

func (d *Description) check() error {
	if d == nil || d.network == nil {
		return errors.New("there is no description; make one with Describe")
	}
	return nil
}

func describe(net *network.Network) *Description {
	g := net.Graph
	d := &Description{Data: DataSize(net.Totals), Notes: slices.Clone(net.Notes), network: net}
	for _, reading := range net.Readings() {
		d.Columns = append(d.Columns, Reading{Name: reading.Name, Role: reading.Role, Description: reading.Description})
	}
	for _, input := range g.Inputs {
		if input.IsGroup {
			d.Groups = append(d.Groups, input.Name)
		} else {
			d.Inputs = append(d.Inputs, input.Name)
		}
	}
	for i, node := range g.Nodes {
		described := Node{Name: node.Name, Hidden: node.Hidden, Labels: slices.Clone(net.Labels(i))}
		var ofPair []Weight
		for k, term := range node.Terms {
			w := describeWeight(net, term, g.SourceName(i, k))
			if _, isOrdered := node.Kind.(kind.Ordered); isOrdered && term.Predictor > 1 && w.Prior != "" {
				w.Prior += ", below the bias before it"
			}
			if node.IsOfPair(term) {
				ofPair = append(ofPair, w)
			} else {
				described.Weights = append(described.Weights, w)
			}
		}
		if node.Pair != nil {
			d.Pairs = append(d.Pairs, Pair{Name: node.Pair.Name, Nodes: [2]string{g.Nodes[node.Pair.Partner].Name, node.Name}, Weights: ofPair})
		}
		for _, t := range node.GroupTerms {
			described.addGroupTerm(net, t)
		}
		for _, c := range node.Conditions {
			described.Conditions = append(described.Conditions, Condition{Name: g.ConditionName(c), Label: net.ConditionLabel(c)})
		}
		d.Nodes = append(d.Nodes, described)
	}
	return d
}

func describeWeight(net *network.Network, term model.Term, source string) Weight {
	g, w := net.Graph, Weight{Name: term.Name, Source: source, Step: 1, Value: term.Value}
	for _, parent := range term.Nodes {
		w.Parents = append(w.Parents, g.Nodes[parent].Name)
		if g.Program.Signed && g.Nodes[parent].Kind.States() == 2 {
			w.Step = 2
		}
	}
	for _, factor := range term.Inputs {
		w.Parents = append(w.Parents, g.Inputs[factor.Input].Name)
	}
	if term.Parameter != model.None {
		w.Prior = net.Prior.Linear[term.Parameter].Description
	}
	if term.Tied {
		w.TiedTo = g.Parameters[term.Parameter].Name
	}
	return w
}

func (n *Node) addGroupTerm(net *network.Network, t model.GroupTerm) {
	g := net.Graph
	var groups, labels []string
	for _, input := range t.Groups {
		groups = append(groups, g.Inputs[input].Name)
	}
	for group := range g.Groupings[t.Grouping].Size {
		labels = append(labels, g.GroupLabel(t.Grouping, group))
	}
	for _, v := range t.Varying {
		name := strings.TrimSuffix(strings.TrimPrefix(v.Name, "sd("), ")")
		n.Effects = append(n.Effects, Effects{Name: name, Groups: groups, Labels: labels, First: v.First, SD: describeWeight(net, v.Term, v.Source)})
	}
	for _, c := range t.Correlations {
		n.Correlations = append(n.Correlations, describeWeight(net, model.Term{Name: c.Name, Parameter: c.Parameter, Value: c.Value}, c.Source))
	}
}

// allWeights returns the node's weights, and then its sds and its correlations.
func (n Node) allWeights() []Weight {
	all := slices.Clone(n.Weights)
	for _, e := range n.Effects {
		all = append(all, e.SD)
	}
	return append(all, n.Correlations...)
}

func describeComponent(c *posterior.Component) string {
	var names []string
	distinct := len(c.Patterns)
	for _, f := range c.Families {
		names = append(names, f.Name)
	}
	for _, r := range c.Regressions() {
		if len(c.Patterns) == 0 {
			distinct += r.Design.Rows()
		}
	}
	rows := counted(distinct, "distinct row")
	if c.HasUnknowns {
		rows += " with unknown values"
	}
	if c.Effects != nil {
		rows = counted(c.Effects.Dim-c.Dim, "group effect")
	}
	return fmt.Sprintf("%s: %s, %s", safetext.List(names), counted(len(c.Parameters), "parameter"), rows)
}

func priorEntries(weights []Weight) (entries [][2]string) {
	for _, weight := range weights {
		if weight.Prior == "" {
			weight.Prior = fmt.Sprintf("fixed at %.6g", weight.Value)
		} else if weight.TiedTo != "" {
			weight.Prior = "tied to " + weight.TiedTo
		}
		entries = append(entries, [2]string{weight.Name, weight.Prior})
	}
	return entries
}

// WriteText writes the description for people, without the notes and warnings.
func (d *Description) WriteText(w io.Writer) error {
	if err := d.check(); err != nil {
		return err
	}
	var out strings.Builder
	section := func(title string, entries [][2]string) {
		width := 0
		for _, entry := range entries {
			width = max(width, min(safetext.Width(entry[0]), 36))
		}
		out.WriteString("\n" + title + "\n")
		for _, entry := range entries {
			out.WriteString(grid.Wrap("  "+safetext.Escape(entry[0])+strings.Repeat(" ", max(width-safetext.Width(entry[0]), 0)+2), entry[1]))
		}
	}
	var columns, conditions, pairs [][2]string
	var weights []Weight
	for _, column := range d.Columns {
		columns = append(columns, [2]string{column.Name, column.Role + ": " + column.Description})
	}
	for _, node := range d.Nodes {
		var needs []string
		for _, c := range node.Conditions {
			needs = append(needs, safetext.Quote(c.Name)+" is "+safetext.Escape(c.Label))
		}
		if needs != nil {
			conditions = append(conditions, [2]string{node.Name, safetext.Escape(node.Labels[0]) + " unless " + strings.Join(needs, " and ")})
		}
		weights = append(weights, node.allWeights()...)
	}
	for _, pair := range d.Pairs {
		pairs, weights = append(pairs, [2]string{pair.Name, "the log odds ratio of " + safetext.List(pair.Nodes[:])}), append(weights, pair.Weights...)
	}
	if d.Data.Rows == 0 {
		out.WriteString("No data: inputs are taken to be standard normal.\n")
	} else {
		out.WriteString("Data: " + d.Data.describe() + "\n")
		section("Columns", columns)
	}
	if conditions != nil {
		section("Conditions", conditions)
	}
	if pairs != nil {
		section("Pairs", pairs)
	}
	section("Priors", priorEntries(weights))
	if len(d.Components) > 0 {
		out.WriteString("\nComponents\n")
	}
	for i, component := range d.Components {
		out.WriteString(grid.Wrap(fmt.Sprintf("  %d. ", i+1), component))
	}
	_, err := io.WriteString(w, out.String())
	return err
}
