package brute

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
)

// A Study is a simulated table of items that depend on one or two causes, with a model of it. Its posterior has a
// mode for each labelling of the causes, and too many weights for quadrature.
//
// It works in effects: the weights that the model would have if the causes entered as −1/+1. Relabelling then only
// negates and swaps coordinates, whatever the model's own coding.
type Study struct {
	// Effects lists the coordinates, in the order of Names.
	Effects []Effect
	// Causes is 1 or 2. The causes are the first nodes, and the items follow.
	Causes int

	signed bool
	nodes  []string
	lines  []string
	priors []formPrior
	// counts are by class and then by the items' pattern. A class has a bit for each cause, and the rows of
	// unknown class come last.
	counts [][]float64
	rows   int
}

// An Effect belongs to a node, and multiplies the causes whose bits are set in Of. It is the bias if there are none.
type Effect struct{ Node, Of int }

// StudyKind is a way in which the labels of a cause are hard to settle.
type StudyKind int

// The kinds of study.
const (
	PartlyKnown  StudyKind = iota // one cause, known in 0.1% to 10% of the rows
	Products                      // two hidden causes, and items that depend on their product
	SidedPriors                   // one hidden cause, and a prior that favours either of its labellings
	BoundedBetas                  // one hidden cause, and bounds on sensitivities and specificities
	StudyKinds
)

func (k StudyKind) String() string {
	return []string{"partly known", "products", "sided priors", "bounded betas"}[k]
}

// formPrior is a prior on a linear form of the effects.
type formPrior struct {
	effects      []int
	coefficients []float64
	// The form is normal, or else the logit of a beta if a is positive.
	mean, sd, a, b float64
	lower, upper   float64
	written        bool
}

func (p *formPrior) form(v []float64) (sum float64) {
	for k, j := range p.effects {
		sum += p.coefficients[k] * v[j]
	}
	return sum
}

// log is the log density of the form, up to a constant.
func (p *formPrior) log(u float64) float64 {
	switch {
	case u < p.lower || u > p.upper:
		return math.Inf(-1)
	case p.a > 0:
		return p.a*math.Log(Sigmoid(u)) + p.b*math.Log(Sigmoid(-u))
	}
	return -(u - p.mean) * (u - p.mean) / (2 * p.sd * p.sd)
}

func (p *formPrior) derivative(u float64) float64 {
	if p.a > 0 {
		return p.a - (p.a+p.b)*Sigmoid(u)
	}
	return (p.mean - u) / (p.sd * p.sd)
}

func logit(p float64) float64 { return math.Log(p / (1 - p)) }

// sign returns the product of some causes in a class, with each as −1 or +1.
func sign(of, class int) float64 { return float64(1 - 2*(bits.OnesCount(uint(of&^class))%2)) }

// weightForm returns the model's own weight for effect j. Under 0/1 coding a cause enters as 2h − 1, so the weight
// gathers every effect of its node that has at least its causes.
func (s *Study) weightForm(j int) formPrior {
	p, own := formPrior{lower: math.Inf(-1), upper: math.Inf(1)}, s.Effects[j]
	for k, e := range s.Effects {
		if k == j && s.signed {
			p.effects, p.coefficients = append(p.effects, k), append(p.coefficients, 1)
		} else if !s.signed && e.Node == own.Node && e.Of&own.Of == own.Of {
			p.effects = append(p.effects, k)
			p.coefficients = append(p.coefficients, math.Ldexp(sign(e.Of, own.Of), bits.OnesCount(uint(own.Of))))
		}
	}
	return p
}

// Weights returns the model's weights for some effects.
func (s *Study) Weights(effects []float64) []float64 {
	weights := make([]float64, len(effects))
	for j := range weights {
		form := s.weightForm(j)
		weights[j] = form.form(effects)
	}
	return weights
}

// EffectsOf is the inverse of Weights. Under 0/1 coding, h = (1 + its sign)/2.
func (s *Study) EffectsOf(weights []float64) []float64 {
	if s.signed {
		return slices.Clone(weights)
	}
	effects := make([]float64, len(weights))
	for j, own := range s.Effects {
		for k, e := range s.Effects {
			if e.Node == own.Node && e.Of&own.Of == own.Of {
				effects[j] += math.Ldexp(weights[k], -bits.OnesCount(uint(e.Of)))
			}
		}
	}
	return effects
}

// Names returns the names of the weights.
func (s *Study) Names() (names []string) {
	for _, e := range s.Effects {
		names = append(names, s.nodes[e.Node]+"."+s.termName(e.Of))
	}
	return names
}

func (s *Study) termName(of int) string {
	return []string{"bias", s.nodes[0], s.nodes[1], s.nodes[0] + ":" + s.nodes[1]}[of]
}

// Model returns the source, with its statements in a random order.
func (s *Study) Model(random *rand.Rand) string {
	lines := slices.Clone(s.lines)
	random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	return strings.Join(lines, "\n") + "\n"
}

// Known tells whether the first cause is known in any row.
func (s *Study) Known() bool { return slices.Max(s.counts[0])+slices.Max(s.counts[1]) > 0 }

// Table returns the rows as CSV. Its column for the first cause is empty where that is unknown.
func (s *Study) Table() string {
	var b strings.Builder
	items, cause := s.nodes[s.Causes:], "unused"
	if s.Known() {
		cause = s.nodes[0]
	}
	fmt.Fprintf(&b, "%s,%s,n\n", cause, strings.Join(items, ","))
	for class, counts := range s.counts {
		for pattern, count := range counts {
			if count == 0 {
				continue
			}
			if class < len(s.counts)-1 {
				fmt.Fprint(&b, class)
			}
			for item := range items {
				fmt.Fprintf(&b, ",%d", pattern>>item&1)
			}
			fmt.Fprintf(&b, ",%.0f\n", count)
		}
	}
	return b.String()
}

// WrittenLogPrior returns the log density of the priors that the model states, up to a constant.
func (s *Study) WrittenLogPrior(effects []float64) (sum float64) {
	for i := range s.priors {
		if p := &s.priors[i]; p.written {
			sum += p.log(p.form(effects))
		}
	}
	return sum
}

// Relabelled returns the effects under every labelling of the causes, starting with the present one.
func (s *Study) Relabelled(effects []float64) (copies [][]float64) {
	for flips := range 1 << s.Causes {
		flipped := slices.Clone(effects)
		for j, e := range s.Effects {
			if e.Node < s.Causes {
				e.Of = 1 << e.Node
			}
			flipped[j] *= sign(e.Of, ^flips)
		}
		copies = append(copies, flipped)
		if s.Causes == 1 {
			continue
		}
		exchanged := slices.Clone(flipped)
		exchanged[0], exchanged[1] = flipped[1], flipped[0]
		for j, e := range s.Effects {
			if e.Of == 1 {
				exchanged[j], exchanged[j+1] = flipped[j+1], flipped[j]
			}
		}
		copies = append(copies, exchanged)
	}
	return copies
}
