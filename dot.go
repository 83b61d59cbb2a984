package bn

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
)

// dotString quotes text so that Graphviz shows it as it is: no escapes, and no HTML entities.
func dotString(text string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;").Replace(safetext.Escape(text)) + `"`
}

// declare writes a variable. Graphviz takes a name that starts with % for one of its own, and would not show it.
func declare(out *strings.Builder, name, attributes string) {
	if strings.HasPrefix(name, "%") {
		attributes += ", label=" + dotString(name)
	}
	fmt.Fprintf(out, "  %s [%s];\n", dotString(name), attributes)
}

// writeVariables declares inputs as boxes, groups as stacks of boxes, observed nodes as filled ellipses and hidden ones as dashed.
func (d *Description) writeVariables(out *strings.Builder) {
	for _, input := range d.Inputs {
		declare(out, input, "shape=box")
	}
	for _, group := range d.Groups {
		declare(out, group, "shape=box3d")
	}
	for _, node := range d.Nodes {
		style := "style=filled, fillcolor=lightgray"
		if node.Hidden {
			style = "style=dashed"
		}
		declare(out, node.Name, style)
	}
}

func parentsOf(weights []Weight) (parents []string) {
	for _, weight := range weights {
		for _, parent := range weight.Parents {
			if !slices.Contains(parents, parent) {
				parents = append(parents, parent)
			}
		}
	}
	return parents
}

// effectsOf returns the names of the node's effects that a group takes part in.
func (n Node) effectsOf(group string) (names []string) {
	for _, e := range n.Effects {
		if slices.Contains(e.Groups, group) {
			names = append(names, e.Name)
		}
	}
	return names
}

// WriteDOT writes the network for Graphviz. A pair is a link with two heads, whose label names its parents.
func (d *Description) WriteDOT(w io.Writer) error {
	if err := d.check(); err != nil {
		return err
	}
	var out strings.Builder
	out.WriteString("digraph network {\n")
	d.writeVariables(&out)
	for _, node := range d.Nodes {
		for _, parent := range parentsOf(node.allWeights()) {
			fmt.Fprintf(&out, "  %s -> %s;\n", dotString(parent), dotString(node.Name))
		}
		for _, group := range d.Groups {
			if names := node.effectsOf(group); names != nil {
				fmt.Fprintf(&out, "  %s -> %s [style=dashed, label=%s];\n", dotString(group), dotString(node.Name), dotString(strings.Join(names, ", ")))
			}
		}
		for _, c := range node.Conditions {
			fmt.Fprintf(&out, "  %s -> %s [style=dotted, label=%s];\n", dotString(c.Name), dotString(node.Name), dotString("if "+c.Label))
		}
	}
	for _, pair := range d.Pairs {
		label := pair.Name
		if parents := parentsOf(pair.Weights); parents != nil {
			label += " <- " + strings.Join(parents, ", ")
		}
		fmt.Fprintf(&out, "  %s -> %s [dir=both, style=dashed, constraint=false, label=%s];\n", dotString(pair.Nodes[0]), dotString(pair.Nodes[1]), dotString(label))
	}
	_, err := io.WriteString(w, out.String()+"}\n")
	return err
}

// WriteFactorDOT writes the factor graph for Graphviz: variables and parameters, joined by a black square for
// each node's factor and each pair's link, and a white one for each prior. The effects of all the groups on one weight are one vertex.
func (d *Description) WriteFactorDOT(w io.Writer) (err error) {
	defer boundary(&err)
	if err := d.check(); err != nil {
		return err
	}
	var out strings.Builder
	out.WriteString("graph factors {\n")
	d.writeVariables(&out)
	g := d.network.Graph
	// No name from a model has a backslash that is not doubled, so these identifiers cannot clash with one.
	parameter := func(j int) string { return fmt.Sprintf(`"\_parameter %d"`, j) }
	factor := func(id, fill, label string, neighbours []string) {
		fmt.Fprintf(&out, "  %s [shape=square, style=filled, fillcolor=%s, width=0.15, label=\"\", xlabel=%s];\n", id, fill, dotString(label))
		for _, neighbour := range neighbours {
			fmt.Fprintf(&out, "  %s -- %s;\n", neighbour, id)
		}
	}
	for j, p := range g.Parameters {
		fmt.Fprintf(&out, "  %s [shape=plaintext, label=%s];\n", parameter(j), dotString(p.Name))
	}
	for j := range g.Parameters {
		var neighbours []string
		for _, c := range d.network.Prior.Linear[j].Form.Coefficients {
			neighbours = append(neighbours, parameter(c.Parameter))
		}
		factor(fmt.Sprintf(`"\_prior %d"`, j), "white", d.network.Prior.Linear[j].Distribution.String(), neighbours)
	}
	for k, falling := range d.network.Prior.Falling {
		var neighbours []string
		for _, j := range falling.Scope() {
			neighbours = append(neighbours, parameter(j))
		}
		factor(fmt.Sprintf(`"\_falling %d"`, k), "white", "falling", neighbours)
	}
	scopes := map[string][]string{}
	for i, node := range d.Nodes {
		neighbours := []string{dotString(node.Name)}
		for _, parent := range parentsOf(node.allWeights()) {
			neighbours = append(neighbours, dotString(parent))
		}
		for _, c := range node.Conditions {
			if !slices.Contains(neighbours, dotString(c.Name)) {
				neighbours = append(neighbours, dotString(c.Name))
			}
		}
		for _, term := range g.Nodes[i].OwnTerms() {
			if !term.IsFixed() && !slices.Contains(neighbours, parameter(term.Parameter)) {
				neighbours = append(neighbours, parameter(term.Parameter))
			}
		}
		for _, group := range d.Groups {
			if node.effectsOf(group) != nil {
				neighbours = append(neighbours, dotString(group))
			}
		}
		shown := node.Effects
		for k, t := range g.Nodes[i].GroupTerms {
			var scope []string
			for _, e := range shown[:len(t.Varying)] {
				id := fmt.Sprintf(`"\_effects %d %d %d"`, i, k, len(scope))
				fmt.Fprintf(&out, "  %s [shape=plaintext, label=%s];\n", id, dotString(e.Name+"[*]"))
				scope = append(scope, id)
			}
			neighbours, shown = append(neighbours, scope...), shown[len(t.Varying):]
			for _, j := range slices.Compact(slices.Sorted(slices.Values(t.Spreads()))) {
				scope = append(scope, parameter(j))
			}
			factor(fmt.Sprintf(`"\_normal %d %d"`, i, k), "white", "normal", scope)
		}
		factor(fmt.Sprintf(`"\_factor %d"`, i), "black", "P("+node.Name+")", neighbours)
		scopes[node.Name] = neighbours
	}
	for k, pair := range d.Pairs {
		// A link is the pair's table over the product of its margins, so it reads all that they do.
		neighbours := slices.Concat(scopes[pair.Nodes[0]], scopes[pair.Nodes[1]])
		for _, parent := range parentsOf(pair.Weights) {
			neighbours = append(neighbours, dotString(parent))
		}
		second := slices.IndexFunc(g.Nodes, func(node model.Node) bool { return node.Name == pair.Nodes[1] })
		for _, term := range g.Nodes[second].Terms {
			if !term.IsFixed() {
				neighbours = append(neighbours, parameter(term.Parameter))
			}
		}
		factor(fmt.Sprintf(`"\_link %d"`, k), "black", pair.Name, slices.Compact(slices.Sorted(slices.Values(neighbours))))
	}
	_, err = io.WriteString(w, out.String()+"}\n")
	return err
}
