// Package brute is the truth that tests hold the numerical code to. It writes small networks out as model and
// table, and works on them by enumeration and quadrature in plain Go. It imports nothing of bn.
package brute

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/combin"
)

// Unknown is the value of a hidden node or a missing cell.
const Unknown = -1

// Levels are those of the categorical input g. The other inputs, x and z, are real.
const Levels = "pqr"

// MostTrials bounds those of a simulated row.
const MostTrials = 4

// Row is a row of the table, with a value for each node.
type Row struct {
	X, Z   float64
	G      int
	Values []int
	Count  int
	// Trials is the column k. The value of a node declared with `of k` is its successes, unless With has set it.
	Trials int
	set    uint // the nodes that With has set, as bits
	cut    []int
}

// Network is a belief network. Its θ has the free weights, in the order of Free.
type Network struct {
	Signed bool
	Nodes  []string
	Hidden []bool
	// States has how many values each node has. Their labels are 0, 1 and so on.
	States []int
	// Tallied is the node that counts successes, or −1.
	Tallied int

	lines      []string
	ordered    []bool
	partners   []int // by node: the earlier node of its pair, or −1
	terms      []term
	conditions [][]setting // by node
	priors     []prior
	inputs     []string
	weights    int
}

type term struct {
	name    string
	written string // the parent, without levels
	child   int
	level   int // of the child, if its name has one; ofPair for a pair's weight; and otherwise 0
	parents []setting
	inputs  []string
	index   int // in θ, or −1 if the weight is fixed
	value   float64
}

const ofPair = -1

// A setting is a value of a node, or a level of g if the node is −1.
type setting struct{ node, value int }

// New takes one declaration for each node, such as "observed y <- h, h:x, g" or "observed y of k <- x if h = 1 and g = q". After
// them may come statements such as "levels h = [0..2]", "ordered y = [0..3]" and "dependent d = a, b <- h".
func New(signed bool, statements ...string) *Network {
	n := &Network{Signed: signed, Tallied: -1, lines: slices.Clone(statements)}
	pairs := map[int]string{}
	for i, line := range statements {
		switch words := strings.Fields(strings.ReplaceAll(line, ",", " ")); words[0] {
		case "levels", "ordered":
			node := slices.Index(n.Nodes, words[1])
			n.States[node], n.ordered[node] = 1+number(strings.Trim(words[3][len("[0.."):], "]")), words[0] == "ordered"
		case "dependent":
			a, b := slices.Index(n.Nodes, words[3]), slices.Index(n.Nodes, words[4])
			n.partners[max(a, b)], pairs[max(a, b)] = min(a, b), line
		default:
			if slices.Contains(words, "of") {
				n.Tallied = i
			}
			n.Nodes, n.Hidden = append(n.Nodes, words[1]), append(n.Hidden, words[0] == "hidden")
			n.States, n.ordered, n.partners = append(n.States, 2), append(n.ordered, false), append(n.partners, -1)
		}
	}
	for child, node := range n.Nodes {
		line, conditions, _ := strings.Cut(statements[child], " if ")
		n.addConditions(conditions)
		for level := 1; level < n.States[child] && n.States[child] > 2; level++ {
			owner := term{name: fmt.Sprintf("%s[%d].", node, level), child: child, level: level}
			if n.addTerms(owner, "bias"); !n.ordered[child] {
				n.addTerms(owner, parentsIn(line)...)
			}
		}
		if owner := (term{name: node + ".", child: child}); n.States[child] == 2 {
			n.addTerms(owner, append([]string{"bias"}, parentsIn(line)...)...)
		} else if n.ordered[child] {
			n.addTerms(owner, parentsIn(line)...)
		}
		if line, ok := pairs[child]; ok {
			n.addTerms(term{name: strings.Fields(line)[1] + ".", child: child, level: ofPair}, append([]string{"bias"}, parentsIn(line)...)...)
		}
	}
	return n
}

func number(text string) int {
	value, _ := strconv.Atoi(text)
	return value
}

func parentsIn(line string) []string {
	_, parents, _ := strings.Cut(line, "<-")
	return strings.Fields(strings.ReplaceAll(parents, ",", " "))
}

// addConditions adds those of the next node.
func (n *Network) addConditions(text string) {
	var conditions []setting
	for words := range slices.Chunk(strings.Fields(text), 4) {
		c := setting{slices.Index(n.Nodes, words[0]), number(words[2])}
		if c.node < 0 {
			c.value = strings.Index(Levels, words[2])
			n.read("g")
		}
		conditions = append(conditions, c)
	}
	n.conditions = append(n.conditions, conditions)
}

func (n *Network) read(input string) {
	if !n.Reads(input) {
		n.inputs = append(n.inputs, input)
	}
}

// addTerms gives each parent a term for every combination of its factors' levels but the first, of which the first factor's
// changes fastest. The terms start as copies of owner.
func (n *Network) addTerms(owner term, parents ...string) {
	for _, owner.written = range parents {
		terms := []term{owner}
		for factor := range strings.SplitSeq(owner.written, ":") {
			node, labels := slices.Index(n.Nodes, factor), []string{""}
			if factor == "g" {
				labels = []string{"[q]", "[r]"}
			} else if node >= 0 && n.States[node] > 2 {
				labels = nil
				for level := 1; level < n.States[node]; level++ {
					labels = append(labels, fmt.Sprintf("[%d]", level))
				}
			}
			var longer []term
			for k, label := range labels {
				for _, t := range terms {
					if t.name += factor + label + ":"; node >= 0 {
						t.parents = append(slices.Clip(t.parents), setting{node, k + 1})
					} else if factor != "bias" {
						t.inputs = append(slices.Clip(t.inputs), factor+label)
						n.read(factor)
					}
					longer = append(longer, t)
				}
			}
			terms = longer
		}
		for _, t := range terms {
			t.name, t.index = strings.TrimSuffix(t.name, ":"), n.weights
			n.terms, n.weights = append(n.terms, t), n.weights+1
		}
	}
}

func (t *term) isBias() bool { return t.written == "bias" }

// inputsIn returns the term's product of inputs.
func (t *term) inputsIn(r Row) float64 {
	product := 1.0
	for _, input := range t.inputs {
		switch {
		case input == "x":
			product *= r.X
		case input == "z":
			product *= r.Z
		case input[2] != Levels[r.G]:
			product = 0
		}
	}
	return product
}

func (t *term) weight(theta []float64) float64 {
	if t.index < 0 {
		return t.value
	}
	return theta[t.index]
}

// mustFall tells whether a term is a bias of an ordered node.
func (n *Network) mustFall(t *term) bool { return n.ordered[t.child] && t.isBias() }

// IsOrdered tells whether a node's values can be compared.
func (n *Network) IsOrdered(node int) bool { return n.ordered[node] }

// Fix fixes a weight, and those that are tied to it. It must come before the priors.
func (n *Network) Fix(name string, value float64) *Network {
	n.lines = append(n.lines, fmt.Sprintf("fix %s = %v", name, value))
	index := n.term(name).index
	for i := range n.terms {
		if n.terms[i].index == index {
			n.terms[i].value = value
		}
	}
	n.drop(index, -1)
	return n
}

// Tie gives a free weight the parameter of an earlier one. It must come before the priors.
func (n *Network) Tie(first, later string) *Network {
	n.lines = append(n.lines, fmt.Sprintf("tie %s, %s", later, first))
	n.drop(n.term(later).index, n.term(first).index)
	return n
}

func (n *Network) term(name string) *term {
	return &n.terms[slices.IndexFunc(n.terms, func(t term) bool { return t.name == name })]
}

// drop takes a weight out of θ, and gives its terms a lower index.
func (n *Network) drop(index, replacement int) {
	for i := range n.terms {
		if t := &n.terms[i]; t.index == index {
			t.index = replacement
		} else if t.index > index {
			t.index--
		}
	}
	n.weights--
}

// Free returns the names of the free weights. Of tied ones it has the first.
func (n *Network) Free() (names []string) {
	for _, t := range n.terms {
		if t.index == len(names) {
			names = append(names, t.name)
		}
	}
	return names
}

// Reads tells whether the network has an input.
func (n *Network) Reads(input string) bool { return slices.Contains(n.inputs, input) }

// Model returns the network as source.
func (n *Network) Model() string {
	lines := append([]string{`data "d.csv", count = n`}, n.lines...)
	for _, input := range n.inputs {
		lines = append(lines, "input "+input)
	}
	if n.Reads("g") {
		lines = append(lines, `levels g = ["p", "q", "r"]`)
	}
	if n.Signed {
		lines = append(lines, "coding signed")
	}
	return strings.Join(lines, "\n")
}

// Table returns rows as CSV.
func (n *Network) Table(rows []Row) string {
	var b strings.Builder
	line := func(start string, cell func(node int) string) {
		b.WriteString(start)
		for node, hidden := range n.Hidden {
			if !hidden {
				b.WriteString("," + cell(node))
			}
		}
		b.WriteString("\n")
	}
	line("x,z,g,n,k", func(node int) string { return n.Nodes[node] })
	for _, r := range rows {
		line(fmt.Sprintf("%v,%v,%c,%d,%d", r.X, r.Z, Levels[r.G], r.Count, r.Trials), func(node int) string {
			if r.Values[node] == Unknown {
				return "NA"
			}
			return fmt.Sprint(r.Values[node])
		})
	}
	return b.String()
}

// Sigmoid returns 1/(1 + e^−x).
func Sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// predictor returns the sum of weight × term over a node's terms for one level.
func (n *Network) predictor(theta []float64, r Row, node, level int) (eta float64) {
	for i := range n.terms {
		t := &n.terms[i]
		if t.child != node || t.level != level {
			continue
		}
		product := t.weight(theta)
		for _, parent := range t.parents {
			if r.Values[parent.node] == parent.value {
				continue
			}
			if product = -product; !n.Signed || n.States[parent.node] > 2 {
				product = 0
			}
		}
		eta += product * t.inputsIn(r)
	}
	return eta
}

// isOff tells whether one of a node's conditions fails.
func (n *Network) isOff(r Row, node int) bool {
	return slices.ContainsFunc(n.conditions[node], func(c setting) bool {
		return c.node < 0 && r.G != c.value || c.node >= 0 && r.Values[c.node] != c.value
	})
}

// Factor returns the probability of a node's value given its parents', and given its partner's if it is the later of a pair.
func (n *Network) Factor(theta []float64, r Row, node int) float64 {
	if n.isOff(r, node) {
		return float64(1 - min(r.Values[node], 1))
	}
	eta := n.predictor(theta, r, node, 0)
	if n.States[node] > 2 {
		return chanceOfLevel(r.Values[node], n.States[node], n.ordered[node], func(level int) float64 { return eta + n.predictor(theta, r, node, level) })
	}
	// A partner that is set from outside, or switched off, tells nothing.
	if partner := n.partners[node]; partner >= 0 && !n.isOff(r, partner) && !slices.Contains(r.cut, partner) {
		eta = logitGiven(eta, n.predictor(theta, r, partner, 0), n.predictor(theta, r, node, ofPair), r.Values[partner])
	}
	if node == n.Tallied && r.set>>node&1 == 0 {
		ones := r.Values[node]
		chance := math.Pow(Sigmoid(eta), float64(ones)) * math.Pow(Sigmoid(-eta), float64(r.Trials-ones))
		for i := range ones {
			chance *= float64(r.Trials-i) / float64(i+1)
		}
		return chance
	}
	return Sigmoid(float64(2*r.Values[node]-1) * eta)
}

// Probability returns that of a row's known values given its inputs, by summing over all the others. The
// nodes in cut are set from outside, and have no factor.
func (n *Network) Probability(theta []float64, r Row, cut ...int) float64 {
	r.Values, r.cut = slices.Clone(r.Values), cut // parallel tests share rows
	return n.enumerate(theta, r)
}

// enumerate fills in the row's unknown values in turn, and restores them.
func (n *Network) enumerate(theta []float64, r Row) float64 {
	if node := slices.Index(r.Values, Unknown); node >= 0 {
		sum := 0.0
		r.set |= 1 << node
		for r.Values[node] = range n.States[node] {
			sum += n.enumerate(theta, r)
		}
		r.Values[node] = Unknown
		return sum
	}
	product := 1.0
	for node := range n.Nodes {
		if !slices.Contains(r.cut, node) {
			product *= n.Factor(theta, r, node)
		}
	}
	return product
}

// Outcomes returns every combination of the values of some nodes, or of all. The first node's value changes fastest.
func (n *Network) Outcomes(nodes ...int) (outcomes [][]int) {
	var states []int
	for _, node := range nodes {
		states = append(states, n.States[node])
	}
	if nodes == nil {
		states = slices.Clone(n.States)
	}
	slices.Reverse(states)
	outcomes = combin.Cartesian(states)
	for _, values := range outcomes {
		slices.Reverse(values)
	}
	return outcomes
}

// LogLikelihood returns the log probability of the rows.
func (n *Network) LogLikelihood(theta []float64, rows []Row) (sum float64) {
	for _, r := range rows {
		sum += float64(r.Count) * math.Log(n.Probability(theta, r))
	}
	return sum
}

// With returns the row with nodes set: node, value, node, value and so on.
func (r Row) With(settings ...int) Row {
	r.Values = slices.Clone(r.Values)
	for pair := range slices.Chunk(settings, 2) {
		r.Values[pair[0]], r.set = pair[1], r.set|1<<pair[0]
	}
	return r
}

// Blank returns the row with every node unknown.
func (n *Network) Blank(r Row) Row {
	r.Values = slices.Repeat([]int{Unknown}, len(n.Nodes))
	return r
}

// Simulate draws rows, in which each observed cell is missing with some probability.
func (n *Network) Simulate(theta []float64, count int, missing float64, random *rand.Rand) []Row {
	rows, outcomes := make([]Row, count), n.Outcomes()
	for i := range rows {
		r := Row{X: random.NormFloat64(), Z: float64(random.IntN(3)) - 0.5, G: i % len(Levels), Values: make([]int, len(n.Nodes)), Count: 1, Trials: 1}
		for state, u := 0, random.Float64(); u > 0 && state < len(outcomes); state++ {
			copy(r.Values, outcomes[state])
			u -= n.Probability(theta, r)
		}
		if n.Tallied >= 0 {
			chance := n.Factor(theta, r.With(n.Tallied, 1), n.Tallied)
			for more := random.IntN(MostTrials); more > 0; more, r.Trials = more-1, r.Trials+1 {
				if random.Float64() < chance {
					r.Values[n.Tallied]++
				}
			}
		}
		for node, hidden := range n.Hidden {
			if hidden || random.Float64() < missing {
				r.Values[node] = Unknown
			}
		}
		rows[i] = r
	}
	return rows
}
