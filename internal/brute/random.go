package brute

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// Structures lists the sorts of random network. Each has two to six nodes, declared in any order, with hidden nodes,
// products, a category, fixed weights and either coding. They have no priors yet.
func Structures() []func(*rand.Rand) *Network {
	return []func(*rand.Rand) *Network{plainStructure, tiedStructure, talliedStructure, conditionalStructure}
}

func plainStructure(random *rand.Rand) *Network { return randomStructure(random, func([]string) {}) }

// tiedStructure has one to three ties, within nodes and between them.
func tiedStructure(random *rand.Rand) *Network {
	return plainStructure(random).tieSome(1+random.IntN(3), random)
}

func (n *Network) tieSome(ties int, random *rand.Rand) *Network {
	for ; ties > 0 && len(n.unordered()) > 1; ties-- {
		names := n.unordered()
		later := 1 + random.IntN(len(names)-1)
		n.Tie(names[random.IntN(later)], names[later])
	}
	return n
}

// unordered returns the names of the free weights, but for the biases that must fall.
func (n *Network) unordered() []string {
	return slices.DeleteFunc(n.Free(), func(name string) bool { return n.mustFall(n.term(name)) })
}

// talliedStructure has a node without children that counts successes.
func talliedStructure(random *rand.Rand) *Network { return randomStructure(random, tallyLast) }

func tallyLast(lines []string) {
	last := len(lines) - 1
	lines[last] = strings.Replace(lines[last], fmt.Sprint("n", last), fmt.Sprintf("n%d of k", last), 1)
}

// conditionalStructure has nodes with conditions. In a third of them one counts successes too.
func conditionalStructure(random *rand.Rand) *Network {
	return randomStructure(random, func(lines []string) {
		if random.IntN(3) == 0 {
			tallyLast(lines)
		}
		for i := range lines {
			lines[i] += randomConditions(i, 0.3, func(int) int { return min(random.IntN(3), 1) }, random)
		}
	})
}

// randomConditions returns an `if`, or none, on g and on the first so many nodes, each of which has some chance of being in it.
func randomConditions(nodes int, chance float64, value func(node int) int, random *rand.Rand) (text string) {
	word := " if"
	for j := range nodes {
		if random.Float64() < chance {
			text, word = fmt.Sprintf("%s%s n%d = %d", text, word, j, value(j)), " and"
		}
	}
	if random.Float64() < chance/2 {
		text += word + " g = q"
	}
	return text
}

// randomParents returns an arrow, or none, from inputs and from the first so many nodes.
func randomParents(nodes int, random *rand.Rand) string {
	var parents []string
	offer := func(chance float64, format string, args ...any) {
		if random.Float64() < chance {
			parents = append(parents, fmt.Sprintf(format, args...))
		}
	}
	for j := range nodes {
		offer(0.6, "n%d", j)
		offer(0.08, "n%d:x", j)
		offer(0.04, "n%d:g", j)
		for k := range j {
			offer(0.1, "n%d:n%d", k, j)
		}
	}
	for _, input := range []string{"x", "z", "x:z", "g"} {
		offer(0.15, "%s", input)
	}
	if parents == nil {
		return ""
	}
	return " <- " + strings.Join(parents, ", ")
}

// randomDeclaration returns that of node i of so many, which is called ni. The last is observed.
func randomDeclaration(i, size int, parents string, random *rand.Rand) string {
	if i < size-1 && random.Float64() < 0.4 {
		return fmt.Sprint("hidden n", i, parents)
	}
	return fmt.Sprint("observed n", i, parents)
}

// randomStructure lets change edit the declarations while they are in causal order.
func randomStructure(random *rand.Rand, change func(lines []string)) *Network {
	lines := make([]string, 2+random.IntN(5))
	for i := range lines {
		lines[i] = randomDeclaration(i, len(lines), randomParents(i, random), random)
	}
	change(lines)
	return shuffled(lines, nil, random)
}

// shuffled returns the network of some declarations in any order, with either coding and a few fixed weights.
func shuffled(declarations, more []string, random *rand.Rand) *Network {
	random.Shuffle(len(declarations), func(i, j int) { declarations[i], declarations[j] = declarations[j], declarations[i] })
	n := New(random.IntN(2) == 0, append(declarations, more...)...)
	for _, name := range n.unordered() {
		if random.Float64() < 0.15 {
			n.Fix(name, float64(random.IntN(5)-2)/2)
		}
	}
	return n
}

// MixedStructure returns a random network like those of Structures, with all their features and also softmax nodes, ordered
// nodes and dependent pairs.
func MixedStructure(random *rand.Rand) *Network {
	const mostOutcomes = 100
	size := 2 + random.IntN(4)
	lines, states, outcomes := make([]string, size), slices.Repeat([]int{2}, size), 1<<size
	var more []string
	for i := 0; i < size; i++ {
		declare := func(node int) {
			lines[node] = randomDeclaration(node, size, randomParents(i, random), random) +
				randomConditions(i, 0.12, func(parent int) int { return random.IntN(states[parent]) }, random)
		}
		declare(i)
		switch sort, levels := random.IntN(4), 3+random.IntN(2); {
		case sort < 2 && outcomes/2*levels <= mostOutcomes:
			states[i], outcomes = levels, outcomes/2*levels
			more = append(more, fmt.Sprintf("%s n%d = [0..%d]", []string{"levels", "ordered"}[sort], i, levels-1))
		case sort == 2 && i+1 < size:
			declare(i + 1)
			more = append(more, fmt.Sprintf("dependent d%d = n%d, n%d%s", i, i, i+1, randomParents(i, random)))
			i++
		case i == size-1 && random.IntN(2) == 0:
			tallyLast(lines)
		}
	}
	return shuffled(lines, more, random).tieSome(random.IntN(2)*random.IntN(4), random)
}

// WithRandomPriors gives the network priors of every kind.
func (n *Network) WithRandomPriors(random *rand.Rand) *Network {
	isBinary := func(node string) bool {
		return slices.Contains(n.Nodes, node) && n.States[slices.Index(n.Nodes, node)] == 2
	}
	for i, node := range n.Nodes {
		names := slices.DeleteFunc(n.Free(), func(name string) bool { return !strings.HasPrefix(name, node+".") })
		if _, parent, _ := strings.Cut(n.lines[i], " <- "); isBinary(node) && isBinary(parent) && len(names) == 2 {
			on := Beta(3, 2)
			if random.IntN(2) == 0 {
				on = on.Within(0.3, 0.95)
			}
			n.Probabilities(node, parent, Beta(2, 4), on)
		} else if len(names) > 1 && random.IntN(4) == 0 {
			n.Correlate(names[1], names[0])
		}
	}
	for _, name := range n.Free() {
		law := []Law{Normal(0.3, 1.5), StudentT(4, 0, 1), StudentT(1, -0.2, 0.1), Laplace(0.5, 1), Logistic(0, 0.7)}[random.IntN(5)]
		if ends := [][2]float64{{-0.5, math.Inf(1)}, {math.Inf(-1), 0}, {-1, 2}}; random.IntN(4) == 0 {
			pair := ends[random.IntN(3)]
			law = law.Within(pair[0], pair[1])
		}
		if t := n.term(name); n.mustFall(t) {
			for level := 1; level < n.States[t.child]; level++ {
				n.Prior(law, fmt.Sprintf("%s[%d].bias", n.Nodes[t.child], level))
			}
		}
		n.Prior(law, name)
	}
	return n
}

// Moderate returns a draw from the prior in which no weight is so large that a plain product would underflow.
func (n *Network) Moderate(random *rand.Rand) []float64 {
	for {
		if theta := n.DrawPrior(random); !slices.ContainsFunc(theta, func(w float64) bool { return math.Abs(w) > 6 }) {
			return theta
		}
	}
}

// RandomRows returns a few rows with counts. In most tables some cells are missing.
func (n *Network) RandomRows(random *rand.Rand) []Row {
	theta := make([]float64, n.weights)
	for _, t := range n.terms {
		if n.mustFall(&t) {
			theta[t.index] = math.Log(float64(n.States[t.child]-t.level) / float64(t.level)) // every level is as likely as any other
		}
	}
	rows := n.Simulate(theta, 5+random.IntN(10), []float64{0, 0.1, 0.4}[random.IntN(3)], random)
	for i := range rows {
		rows[i].Count += random.IntN(2) * random.IntN(4)
	}
	return rows
}
