package brute

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
)

// studyMaker draws a study's model, its true effects and its rows.
type studyMaker struct {
	*Study
	random *rand.Rand
	truth  []float64
}

// RandomStudy simulates a study of some kind, under either coding.
func RandomStudy(kind StudyKind, random *rand.Rand) *Study {
	m := &studyMaker{Study: &Study{Causes: 1, signed: random.IntN(2) == 0, lines: []string{`data "d.csv", count = n`}}, random: random}
	if m.signed {
		m.lines = append(m.lines, "coding signed")
	}
	switch kind {
	case PartlyKnown:
		m.addTests("observed", 2+random.IntN(6), 0.15)
		rows := m.spread(1000, 4000)
		m.simulate(int(rows), int(math.Round(rows*m.spread(0.001, 0.1))))
	case Products:
		m.addProducts(4 + random.IntN(3))
		m.simulate(int(m.spread(300, 3000)), 0)
	case SidedPriors:
		m.addTests("hidden", 3+random.IntN(4), 0.3)
		m.favourASide()
		m.simulate(int(m.spread(150, 2000)), 0)
	case BoundedBetas:
		m.addTests("hidden", 2+random.IntN(2)*random.IntN(3), 0)
		m.boundTests()
		m.simulate(int(m.spread(50, 2000)), 0)
	}
	return m.Study
}

func (m *studyMaker) uniform(low, high float64) float64 { return low + (high-low)*m.random.Float64() }

// spread is uniform on the log scale.
func (m *studyMaker) spread(low, high float64) float64 {
	return math.Exp(m.uniform(math.Log(low), math.Log(high)))
}

func (m *studyMaker) eitherSign() float64 { return float64(1 - 2*m.random.IntN(2)) }

// addNode declares a node with the default priors. Its true effects are the bias, and then those of the first
// cause, the second and their product, as far as they go.
func (m *studyMaker) addNode(role, name string, effects ...float64) {
	first, line := len(m.Effects), role+" "+name
	var parents []string
	m.nodes, m.truth = append(m.nodes, name), append(m.truth, effects...)
	for of := range effects {
		m.Effects = append(m.Effects, Effect{Node: len(m.nodes) - 1, Of: of})
		if of > 0 {
			parents = append(parents, m.termName(of))
		}
	}
	for of := range effects {
		p := m.weightForm(first + of)
		p.sd = 2.5
		if m.signed {
			p.sd = math.Ldexp(p.sd, -bits.OnesCount(uint(of)))
		}
		m.priors = append(m.priors, p)
	}
	if parents != nil {
		line += " <- " + strings.Join(parents, ", ")
	}
	m.lines = append(m.lines, line)
}

// addTests adds a condition and its tests, of which about a share are less often 1 in the sick.
func (m *studyMaker) addTests(role string, tests int, reversed float64) {
	m.addNode(role, "sick", logit(m.uniform(0.1, 0.9)))
	for i := range tests {
		healthy, sick := -logit(m.uniform(0.7, 0.99)), logit(m.uniform(0.6, 0.97))
		if m.random.Float64() < reversed {
			healthy, sick = sick, healthy
		}
		m.addNode("observed", fmt.Sprint("t", i+1), (sick+healthy)/2, (sick-healthy)/2)
	}
}

// addProducts adds two causes and their items, of which one, some or all depend on the product.
func (m *studyMaker) addProducts(items int) {
	m.Causes = 2
	m.addNode("hidden", "h1", m.uniform(-1, 1))
	m.addNode("hidden", "h2", m.uniform(-1, 1))
	withProduct := []int{1, 1, 2, items}[m.random.IntN(4)]
	for i := range items {
		effects := []float64{m.uniform(-0.7, 0.7), m.uniform(-1, 1), m.uniform(-1, 1)}
		effects[1+i%2] = m.eitherSign() * m.uniform(0.8, 1.8)
		if i >= items-withProduct {
			effects = append(effects, m.eitherSign()*m.uniform(0.3, 1.3))
		}
		m.addNode("observed", fmt.Sprint("y", i+1), effects...)
	}
}

func (m *studyMaker) normalPrior(j int, mean, sd float64) {
	m.priors[j].mean, m.priors[j].sd, m.priors[j].written = mean, sd, true
	m.lines = append(m.lines, fmt.Sprintf("prior %s ~ normal(%v, %v)", m.Names()[j], mean, sd))
}

// betaPrior puts a prior on the prevalence, or on the chance that a test gives the true class. Bounds of 0 and 1
// are not written.
func (m *studyMaker) betaPrior(node, class int, a, b, lower, upper float64) {
	bias := slices.Index(m.Effects, Effect{Node: node})
	p := formPrior{effects: []int{bias}, coefficients: []float64{1}, a: a, b: b, lower: logit(lower), upper: logit(upper), written: true}
	target, call := "P(sick)", fmt.Sprintf("beta(%v, %v", a, b)
	if node > 0 {
		p.effects, p.coefficients = []int{bias, bias + 1}, []float64{sign(1, class), 1}
		target = fmt.Sprintf("P(%s = %d | sick = %[2]d)", m.nodes[node], class)
	}
	if lower > 0 {
		call += fmt.Sprintf(", lower = %v", lower)
	}
	if upper < 1 {
		call += fmt.Sprintf(", upper = %v", upper)
	}
	m.priors[bias+class], m.lines = p, append(m.lines, fmt.Sprintf("prior %s ~ %s)", target, call))
}

// favourASide writes a prior that leans one way, whichever way the truth lies.
func (m *studyMaker) favourASide() {
	shapes := []float64{2, float64(4 + m.random.IntN(6))}
	m.random.Shuffle(2, func(i, j int) { shapes[i], shapes[j] = shapes[j], shapes[i] })
	switch m.random.IntN(4) {
	case 0:
		m.normalPrior(0, m.eitherSign()*float64(1+m.random.IntN(3)), 1)
	case 1:
		m.betaPrior(0, 0, shapes[0], shapes[1], 0, 1)
	case 2:
		m.normalPrior(2, m.eitherSign()*float64(1+m.random.IntN(2)), 2)
	case 3:
		m.betaPrior(1, 0, shapes[0], shapes[1], 0, 1)
		m.betaPrior(1, 1, shapes[0], shapes[1], 0, 1)
	}
}

// boundTests bounds both probabilities of the first two tests and of some others. The truth may lie past a bound.
func (m *studyMaker) boundTests() {
	if m.random.IntN(4) > 0 {
		m.betaPrior(0, 0, 1, 1, 0, 1)
	}
	for node := 1; node < len(m.nodes); node++ {
		if node > 2 && m.random.IntN(2) == 0 {
			continue
		}
		for class := range 2 {
			lower, upper := float64(5+m.random.IntN(5))/10, []float64{1, 1, 1, 0.98}[m.random.IntN(4)]
			m.betaPrior(node, class, []float64{1, 1, 1, 4}[m.random.IntN(4)], 1, lower, upper)
		}
	}
}

// simulate draws the rows, of which the first few have a known class.
func (m *studyMaker) simulate(rows, known int) {
	m.rows, m.counts = rows, make([][]float64, 1<<m.Causes+1)
	for class := range m.counts {
		m.counts[class] = make([]float64, 1<<(len(m.nodes)-m.Causes))
	}
	for row := range rows {
		values := 0
		for node := range m.nodes {
			eta := 0.0
			for j, e := range m.Effects {
				if e.Node == node {
					eta += m.truth[j] * sign(e.Of, values)
				}
			}
			if m.random.Float64() < Sigmoid(eta) {
				values |= 1 << node
			}
		}
		class := 1 << m.Causes
		if row < known {
			class = values & (class - 1)
		}
		m.counts[class][values>>m.Causes]++
	}
}
