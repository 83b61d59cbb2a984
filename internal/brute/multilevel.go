package brute

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distmv"
)

// A Multilevel is a network with group effects. Its parameters go by their names in output, so it shares no numbering with the
// code that it checks. The inputs are x and z, the trials are n, and the groups are any of g, k and m.
type Multilevel struct {
	Nodes []LevelNode // parents first
	// More has further statements, which must leave the likelihood and the prior as they are described here.
	More string
}

// A LevelNode is a node of a [Multilevel].
type LevelNode struct {
	Name           string
	Hidden, Trials bool
	// Parents each have a name, or several joined by colons. A node with more than two levels is listed by each but the first, as
	// a[1], a[2], and so it is among the Slopes of a bracket.
	Parents   []string
	Brackets  []Bracket
	Condition string // a node that must be 1, or ""
	// Levels is 0 for a binary node. Another has the values from 0 on, and is a softmax unless it is Ordered.
	Levels  int
	Ordered bool
	// Partner is an earlier node with which it makes a pair. That is called pair, and has this node's Parents.
	Partner *LevelNode
}

// owners returns what stands before the dot in the names of the node's weights and effects.
func (node LevelNode) owners() (names []string) {
	if node.Levels == 0 || node.Ordered {
		return []string{node.Name}
	}
	for level := 1; level < node.Levels; level++ {
		names = append(names, node.at(level))
	}
	return names
}

func (node LevelNode) at(level int) string { return node.Name + "[" + strconv.Itoa(level) + "]" }

// asWritten returns some parents without their levels.
func asWritten(parents []string) (names []string) {
	for _, parent := range parents {
		name, _, _ := strings.Cut(parent, "[")
		names = append(names, name)
	}
	return slices.Compact(names)
}

// A Bracket gives the groups of Group, such as g or g:k, correlated effects on some parents. "" stands for the bias.
type Bracket struct {
	Group  string
	Slopes []string
}

// Values are parameters by name, or the cells of a row. A row lacks the nodes that are unknown in it. Labels are whole numbers.
type Values map[string]float64

// The priors of a Multilevel: each weight is normal around 0, each sd is half-normal, and each matrix is lkj(levelEta).
const levelWeightSD, levelSpreadSD, levelEta = 1.2, 1.0, 2

// Model returns the source.
func (m Multilevel) Model() string {
	text, correlated := "input x, z\ngroup g, k, m\n", false
	for _, node := range m.Nodes {
		parents := asWritten(node.Parents)
		if node.Levels > 0 {
			text += fmt.Sprintf("%s %s = [0..%d]\n", map[bool]string{true: "ordered", false: "levels"}[node.Ordered], node.Name, node.Levels-1)
		}
		if node.Partner != nil {
			text += fmt.Sprintf("dependent pair = %s, %s <- %s\nprior pair.* ~ normal(0, %v)\n", node.Partner.Name, node.Name, strings.Join(parents, ", "), levelWeightSD)
		}
		for _, b := range node.Brackets {
			summands := slices.DeleteFunc(slices.Clone(b.Slopes), func(slope string) bool { return slope == "" })
			first := fmt.Sprint(len(b.Slopes) - len(summands))
			parents, correlated = append(parents, "("+strings.Join(append([]string{first}, asWritten(summands)...), " + ")+" | "+b.Group+")"), correlated || len(b.Slopes) > 1
		}
		text += map[bool]string{true: "hidden ", false: "observed "}[node.Hidden] + node.Name
		if node.Trials {
			text += " of n"
		}
		if parents != nil {
			text += " <- " + strings.Join(parents, ", ")
		}
		if node.Condition != "" {
			text += " if " + node.Condition
		}
		text += "\n"
	}
	if correlated {
		text += fmt.Sprintf("prior cor(*.*) ~ lkj(%v)\n", levelEta)
	}
	return text + fmt.Sprintf("prior *.* ~ normal(0, %v)\nprior sd(*.*) ~ normal(0, %v)\n", levelWeightSD, levelSpreadSD) + m.More
}

// Table returns some rows as CSV.
func (m Multilevel) Table(rows []Values) string {
	columns := []string{"x", "z", "n", "g", "k", "m"}
	for _, node := range m.Nodes {
		if !node.Hidden {
			columns = append(columns, node.Name)
		}
	}
	lines := []string{strings.Join(columns, ",")}
	for _, row := range rows {
		cells := make([]string, len(columns))
		for i, column := range columns {
			if value, ok := row[column]; ok {
				cells[i] = fmt.Sprint(value)
			}
		}
		lines = append(lines, strings.Join(cells, ","))
	}
	return strings.Join(lines, "\n") + "\n"
}

func (b Bracket) named(node, group string, slope int) string {
	return strings.TrimSuffix(node+"."+group+":"+b.Slopes[slope], ":")
}

// effect returns the name of an effect of the group that a row is in.
func (b Bracket) effect(node string, slope int, row Values) string {
	var parts []string
	for group := range strings.SplitSeq(b.Group, ":") {
		parts = append(parts, fmt.Sprintf("%s[%v]", group, row[group]))
	}
	return b.named(node, strings.Join(parts, ":"), slope)
}

func (b Bracket) sd(node string, slope int) string {
	return "sd(" + b.named(node, b.Group, slope) + ")"
}

func (b Bracket) cor(node string, first, second int) string {
	return "cor(" + b.named(node, b.Group, first) + ", " + b.named(node, b.Group, second) + ")"
}

// Covariance returns that of a group's effects.
func (b Bracket) Covariance(node string, theta Values) *mat.SymDense {
	covariance := mat.NewSymDense(len(b.Slopes), nil)
	for i := range b.Slopes {
		covariance.SetSym(i, i, theta[b.sd(node, i)]*theta[b.sd(node, i)])
		for j := range i {
			covariance.SetSym(j, i, theta[b.sd(node, i)]*theta[b.sd(node, j)]*theta[b.cor(node, j, i)])
		}
	}
	return covariance
}

// EachGroup visits each bracket's groups that some rows have, once, with the names of their effects and a row that is in them.
func (m Multilevel) EachGroup(rows []Values, visit func(node string, b Bracket, effects []string, row Values)) {
	for _, node := range m.Nodes {
		for _, owner := range node.owners() {
			for _, b := range node.Brackets {
				seen := map[string]bool{}
				for _, row := range rows {
					var effects []string
					for slope := range b.Slopes {
						effects = append(effects, b.effect(owner, slope, row))
					}
					if !seen[effects[0]] {
						visit(owner, b, effects, row)
					}
					seen[effects[0]] = true
				}
			}
		}
	}
}

// DrawPrior returns all the parameters, with the effects of the groups of some rows.
func (m Multilevel) DrawPrior(rows []Values, random *rand.Rand) Values {
	theta := Values{}
	drawWeights := func(owner string, parents []string) {
		for _, parent := range append([]string{"bias"}, parents...) {
			theta[owner+"."+parent] = levelWeightSD * random.NormFloat64()
		}
	}
	for _, node := range m.Nodes {
		for _, owner := range node.owners() {
			drawWeights(owner, node.Parents)
			for _, b := range node.Brackets {
				b.drawSpreads(owner, theta, random)
			}
		}
		if node.Partner != nil {
			drawWeights("pair", node.Parents)
		}
		if node.Ordered {
			delete(theta, node.Name+".bias")
			node.drawFallingBiases(theta, random)
		}
	}
	m.DrawEffects(theta, rows, random)
	return theta
}

// drawFallingBiases starts again whenever one rises.
func (node LevelNode) drawFallingBiases(theta Values, random *rand.Rand) {
	for level := 1; level < node.Levels; level++ {
		bias := levelWeightSD * random.NormFloat64()
		if theta[node.at(level)+".bias"] = bias; level > 1 && bias >= theta[node.at(level-1)+".bias"] {
			level = 0
		}
	}
}

// drawSpreads takes the correlations from the cube, by rejection: their density is det^(eta − 1), which is at most 1.
func (b Bracket) drawSpreads(node string, theta Values, random *rand.Rand) {
	for accepted := false; !accepted; {
		for i := range b.Slopes {
			theta[b.sd(node, i)] = 1
			for j := range i {
				theta[b.cor(node, j, i)] = 2*random.Float64() - 1
			}
		}
		var root mat.Cholesky
		accepted = root.Factorize(b.Covariance(node, theta)) && random.Float64() < math.Pow(root.Det(), levelEta-1)
	}
	for i := range b.Slopes {
		theta[b.sd(node, i)] = levelSpreadSD * math.Abs(random.NormFloat64())
	}
}

// DrawEffects sets those of the groups of some rows afresh, from the sds and correlations in θ.
func (m Multilevel) DrawEffects(theta Values, rows []Values, random *rand.Rand) {
	m.EachGroup(rows, func(node string, b Bracket, effects []string, _ Values) {
		normal, _ := distmv.NewNormal(make([]float64, len(effects)), b.Covariance(node, theta), random)
		for i, value := range normal.Rand(nil) {
			theta[effects[i]] = value
		}
	})
}

// LogEffects returns the log density of the effects of the groups of some rows.
func (m Multilevel) LogEffects(theta Values, rows []Values) (sum float64) {
	m.EachGroup(rows, func(node string, b Bracket, effects []string, _ Values) {
		values := make([]float64, len(effects))
		for i, name := range effects {
			values[i] = theta[name]
		}
		normal, _ := distmv.NewNormal(make([]float64, len(effects)), b.Covariance(node, theta), nil)
		sum += normal.LogProb(values)
	})
	return sum
}

// predictor returns an owner's bias, if it has one, plus its weights and the effects of some brackets times their terms.
func (node LevelNode) predictor(owner string, brackets []Bracket, theta, row Values) float64 {
	product := func(parent string) float64 {
		value := 1.0
		for name := range strings.FieldsFuncSeq(parent, func(r rune) bool { return r == ':' }) {
			if name, level, ok := strings.Cut(name, "["); !ok {
				value *= row[name]
			} else if level != fmt.Sprint(row[name], "]") {
				return 0
			}
		}
		return value
	}
	logit := theta[owner+".bias"]
	for _, parent := range node.Parents {
		logit += theta[owner+"."+parent] * product(parent)
	}
	for _, b := range brackets {
		for i, slope := range b.Slopes {
			logit += theta[b.effect(owner, i, row)] * product(slope)
		}
	}
	return logit
}

// Chance returns the probability that a binary node is 1, in a row that knows its parents and its partner.
func (node LevelNode) Chance(theta, row Values) float64 {
	if node.Condition != "" && row[node.Condition] == 0 {
		return 0
	}
	logit := node.predictor(node.Name, node.Brackets, theta, row)
	if p := node.Partner; p != nil {
		logit = logitGiven(logit, p.predictor(p.Name, p.Brackets, theta, row), node.predictor("pair", nil, theta, row), int(row[p.Name]))
	}
	return Sigmoid(logit)
}

// chances returns the probability of each value of a node in such a row.
func (node LevelNode) chances(theta, row Values) []float64 {
	if node.Levels == 0 {
		p := node.Chance(theta, row)
		return []float64{1 - p, p}
	}
	logits, chances := make([]float64, node.Levels), make([]float64, node.Levels)
	for level := 1; level < node.Levels; level++ {
		if node.Ordered {
			logits[level] = theta[node.at(level)+".bias"] + node.predictor(node.Name, node.Brackets, theta, row)
		} else {
			logits[level] = node.predictor(node.at(level), node.Brackets, theta, row)
		}
	}
	for level := range chances {
		chances[level] = chanceOfLevel(level, node.Levels, node.Ordered, func(level int) float64 { return logits[level] })
	}
	return chances
}

// Probability returns that of the known nodes of a row, with the binomial coefficient of any trials.
func (m Multilevel) Probability(theta, row Values) (sum float64) {
	if len(m.Nodes) == 0 {
		return 1
	}
	node, rest := m.Nodes[0], Multilevel{Nodes: m.Nodes[1:]}
	chances := node.chances(theta, row)
	switch value, known := row[node.Name]; {
	case known && node.Trials:
		return math.Exp(combin.LogGeneralizedBinomial(row["n"], value)) * math.Pow(chances[1], value) * math.Pow(chances[0], row["n"]-value) * rest.Probability(theta, row)
	case known:
		return chances[int(value)] * rest.Probability(theta, row)
	}
	for value, chance := range chances {
		sum += chance * rest.Probability(theta, row.With(node.Name, float64(value)))
	}
	return sum
}

// LogLikelihood returns that of some rows, given the effects.
func (m Multilevel) LogLikelihood(theta Values, rows []Values) (sum float64) {
	for _, row := range rows {
		sum += math.Log(m.Probability(theta, row))
	}
	return sum
}

// With returns a copy that has one more value.
func (v Values) With(name string, value float64) Values {
	more := maps.Clone(v)
	more[name] = value
	return more
}

// Simulate returns some rows with their observed nodes drawn. Each such cell is then emptied with the given chance.
func (m Multilevel) Simulate(theta Values, rows []Values, missing float64, random *rand.Rand) (drawn []Values) {
	for _, row := range rows {
		row = maps.Clone(row)
		for _, node := range m.Nodes {
			chances, trials := node.chances(theta, row), 1
			if row[node.Name] = 0; node.Trials {
				trials = int(row["n"])
			}
			for range trials {
				value := len(chances) - 1
				for u := random.Float64(); value > 0 && u >= chances[value]; value-- {
					u -= chances[value]
				}
				row[node.Name] += float64(value)
			}
		}
		for _, node := range m.Nodes {
			if node.Hidden || random.Float64() < missing {
				delete(row, node.Name)
			}
		}
		drawn = append(drawn, row)
	}
	return drawn
}

// LevelRows returns rows of inputs, with so many groups of g. Those of k are crossed with them, and m has two within each.
func LevelRows(count, groups int, random *rand.Rand) (rows []Values) {
	for i := range count {
		g := float64(i % groups)
		rows = append(rows, Values{
			"x": math.Round(100*random.NormFloat64()) / 100, "z": float64(random.IntN(2)), "n": float64(1 + random.IntN(6)),
			"g": g, "k": float64(random.IntN(3)), "m": 2*g + float64(random.IntN(2)),
		})
	}
	return rows
}

// Multilevels returns one network of each sort, by name.
func Multilevels() map[string]Multilevel {
	on := func(group string, slopes ...string) Bracket { return Bracket{group, slopes} }
	regression := func(brackets ...Bracket) Multilevel {
		return Multilevel{Nodes: []LevelNode{{Name: "y", Parents: []string{"x"}, Brackets: brackets}}}
	}
	test := func(name string, brackets ...Bracket) LevelNode {
		return LevelNode{Name: name, Parents: []string{"h"}, Brackets: brackets}
	}
	return map[string]Multilevel{
		"intercepts":  regression(on("g", "")),
		"slopes":      regression(on("g", "x")),
		"independent": regression(on("g", ""), on("g", "x")),
		"correlated":  regression(on("g", "", "x")),
		"three":       regression(on("g", "", "x", "z")),
		"crossed":     regression(on("g", ""), on("k", "")),
		"nested":      regression(on("g", "", "x"), on("m", "", "z")),
		"interaction": regression(on("g", ""), on("k", "", "x"), on("g:k", ""), on("g:k:m", "")),
		"trials":      {Nodes: []LevelNode{{Name: "y", Trials: true, Parents: []string{"x", "z"}, Brackets: []Bracket{on("g", "", "z"), on("k", "")}}}},
		"hidden":      {Nodes: []LevelNode{{Name: "h", Hidden: true, Parents: []string{"x"}, Brackets: []Bracket{on("g", "")}}, test("a"), test("b"), test("c")}},
		"hidden slope": {Nodes: []LevelNode{
			{Name: "h", Hidden: true, Brackets: []Bracket{on("g", "")}}, test("a", on("g", "", "h")), test("b", on("k", "h:x")),
			{Name: "c", Trials: true, Parents: []string{"h"}, Brackets: []Bracket{on("m", "")}},
		}},
		"chain": {Nodes: []LevelNode{
			{Name: "a", Parents: []string{"x"}, Brackets: []Bracket{on("g", "")}},
			{Name: "b", Parents: []string{"a"}, Brackets: []Bracket{on("g", "", "a")}},
			{Name: "c", Parents: []string{"z"}, Brackets: []Bracket{on("k", "")}, Condition: "b"},
		}},
	}
}

// MixedMultilevels is [Multilevels] for the other kinds of node.
func MixedMultilevels() map[string]Multilevel {
	x, a, intercepts := []string{"x"}, []string{"a[1]", "a[2]"}, []Bracket{{"g", []string{""}}}
	first := LevelNode{Name: "a", Parents: []string{"z"}, Brackets: intercepts}
	return map[string]Multilevel{
		"softmax": {Nodes: []LevelNode{{Name: "y", Levels: 3, Parents: x, Brackets: []Bracket{{"g", []string{"", "x"}}}}}},
		"ordered": {Nodes: []LevelNode{{Name: "y", Levels: 4, Ordered: true, Parents: x, Brackets: []Bracket{{"g", []string{"", "x"}}, {"k", []string{""}}}}}},
		"pair":    {Nodes: []LevelNode{first, {Name: "b", Parents: x, Brackets: []Bracket{{"g", []string{"x"}}}, Partner: &first}}},
		"levels as parents": {Nodes: []LevelNode{
			{Name: "a", Levels: 3, Brackets: intercepts},
			{Name: "b", Levels: 3, Ordered: true, Parents: a, Brackets: []Bracket{{"g", a}}},
		}},
	}
}
