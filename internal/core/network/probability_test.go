package network

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/vec"
)

// asked is a P(…), with each list as node, value, node, value and so on.
type asked struct {
	events, conditions, interventions []int
	// comparisons has the operator of each event or condition that compares an ordered node.
	comparisons map[int]string
	// onInput is a condition or an intervention on an input, and change does the same to a row, or drops it.
	onInput string
	change  func(r *brute.Row)
}

func (s specimen) randomQuestion() asked {
	q := asked{comparisons: map[int]string{}, change: func(*brute.Row) {}}
	for i, node := range s.random.Perm(len(s.truth.Nodes)) {
		lists := []*[]int{&q.events, &q.conditions, &q.interventions, &q.interventions, new([]int), new([]int)}
		list := lists[min(i, 1)*s.random.IntN(len(lists))]
		value := s.random.IntN(s.truth.States[node])
		if s.truth.IsOrdered(node) && list != &q.interventions && s.random.IntN(3) > 0 {
			value, q.comparisons[node] = 1+value%(s.truth.States[node]-2), []string{"<", "<=", ">", ">="}[s.random.IntN(4)]
		}
		*list = append(*list, node, value)
	}
	switch kind := s.random.IntN(4); {
	case kind == 0 && s.truth.Reads("x"):
		q.onInput, q.change = "x = 0.4", func(r *brute.Row) { r.X = 0.4 }
	case kind == 1 && s.truth.Reads("g"):
		q.onInput, q.change = `do(g = "r")`, func(r *brute.Row) { r.G = 2 }
	case kind == 2 && s.truth.Reads("g"):
		q.onInput, q.change = `g = "q"`, func(r *brute.Row) { r.Count *= r.G % 2 }
	}
	return q
}

// probabilityOf returns that of some events and conditions of a question, summed over the values that their comparisons allow.
func (s specimen) probabilityOf(theta []float64, r brute.Row, q asked, list, cut []int) (sum float64) {
	if len(list) == 0 {
		return s.truth.Probability(theta, r, cut...)
	}
	node, bound := list[0], list[1]
	for value := range s.truth.States[node] {
		if strings.Contains(cmp.Or(q.comparisons[node], "="), []string{"<", "=", ">"}[1+cmp.Compare(value, bound)]) {
			sum += s.probabilityOf(theta, r.With(node, value), q, list[2:], cut)
		}
	}
	return sum
}

func (s specimen) check(t *testing.T, q asked, count int) *Probability {
	t.Helper()
	items := func(list []int, format string) (texts []string) {
		for pair := range slices.Chunk(list, 2) {
			texts = append(texts, fmt.Sprintf(format, s.truth.Nodes[pair[0]], cmp.Or(q.comparisons[pair[0]], "="), pair[1]))
		}
		return texts
	}
	given := slices.Concat(items(q.conditions, "%s %s %d"), items(q.interventions, "do(%s %s %d)"))
	if q.onInput != "" {
		given = append(given, q.onInput)
	}
	text := "P(" + strings.TrimSuffix(strings.Join(items(q.events, "%s %s %d"), ", ")+" | "+strings.Join(given, ", "), " | ") + ")"
	p, refusal := prepareText(t, s.Network, text)
	thetas, draws := s.draws(count)
	var cut []int
	for pair := range slices.Chunk(q.interventions, 2) {
		cut = append(cut, pair[0])
	}
	for _, i := range []int{0, count - 1} {
		var top, bottom float64
		for _, r := range s.rows {
			q.change(&r)
			for pair := range slices.Chunk(slices.Concat(q.events, q.conditions), 2) {
				if pair[0] == s.truth.Tallied {
					r.Count *= r.Trials
				}
			}
			r = s.truth.Blank(r).With(q.interventions...)
			bottom += float64(r.Count) * s.probabilityOf(thetas[i], r, q, q.conditions, cut)
			top += float64(r.Count) * s.probabilityOf(thetas[i], r, q, slices.Concat(q.conditions, q.events), cut)
		}
		if bottom == 0 && errors.Is(refusal, errImpossible) {
			return &Probability{}
		} else if refusal != nil {
			t.Fatal(text, refusal)
		}
		if got, _ := p.Evaluate(t.Context(), draws); got[i] != top/bottom {
			coretest.WantClose(t, text+" over the truth", got[i]/(top/bottom), 1, 1e-9)
		}
	}
	return p
}

func prepareText(t *testing.T, n *Network, text string) (*Probability, error) {
	t.Helper()
	q, err := resolveText(t, n, text)
	if err != nil {
		t.Fatal(err)
	}
	return n.prepare(q, q.rows.All(), nil, probabilityUse)
}

func TestProbabilitiesEqualBruteForce(t *testing.T) {
	var byDesign, doWithEvidence, compared int
	eachSpecimen(t, 150, func(t *testing.T, s specimen) {
		for range 6 {
			q := s.randomQuestion()
			compared += len(q.comparisons)
			if s.check(t, q, vec.Lanes+3).regressions != nil {
				byDesign++
			} else if q.conditions != nil && q.interventions != nil {
				doWithEvidence++
			}
		}
	})
	if byDesign < 10 || doWithEvidence < 10 || compared < 10 {
		t.Errorf("only %d questions took the design's path, %d had do with evidence, and %d nodes were compared", byDesign, doWithEvidence, compared)
	}
}

func TestAProbabilityOverSeveralCircuits(t *testing.T) {
	s := specimen{truth: brute.New(false, "hidden h <- x", "observed a <- h, x", "observed y <- a, h, x").Prior(brute.Normal(0, 2)), random: rand.New(rand.NewPCG(3, 4))}
	s.rows = s.truth.Simulate(s.truth.DrawPrior(s.random), 500, 0, s.random)
	s.Network = bindText(t, s.truth.Model(), s.truth.Table(s.rows))
	if p := s.check(t, asked{events: []int{0, 1}, conditions: []int{2, 0}, interventions: []int{1, 1}, change: func(*brute.Row) {}}, 2); len(p.circuits) < 2 {
		t.Errorf("there is only %d circuit", len(p.circuits))
	}
}

func TestAConditionTooRareForAFloatStillHasAProbability(t *testing.T) {
	n := bindText(t, "hidden h; observed a <- h; fix h.bias = 0", "a\n1\n")
	p, err := prepareText(t, n, "P(h | a)")
	if err != nil {
		t.Fatal(err)
	}
	got, _ := p.Evaluate(t.Context(), Draws{[]float64{-2000, 1}, 1, 1})
	coretest.WantClose(t, "P(h | a)", got[0], brute.Sigmoid(1), 1e-10)
}

func TestRowLikelihoodsEqualBruteForce(t *testing.T) {
	eachSpecimen(t, 60, func(t *testing.T, s specimen) {
		thetas, draws := s.draws(vec.Lanes + 3)
		total, last := 0.0, draws.Count-1
		if err := s.RowLikelihoods(t.Context(), draws, nil, func(_, row int, logLik []float64) {
			coretest.WantClose(t, "a row", logLik[0], math.Log(s.truth.Probability(thetas[0], coretest.Written(s.Graph, s.Frame, row))), 1e-10)
			total += s.RowCounts()[row] * logLik[last]
		}); err != nil {
			t.Fatal(err)
		}
		coretest.WantClose(t, "the total", total, s.truth.LogLikelihood(thetas[last], s.rows), 1e-10)
	})
}

func TestCrosstabsEqualBruteForce(t *testing.T) {
	eachSpecimen(t, 60, func(t *testing.T, s specimen) {
		thetas, draws := s.draws(2)
		tables, complete, err := s.Crosstabs(t.Context(), draws)
		if err != nil || !complete || len(tables) == 0 {
			t.Fatal(tables, complete, err)
		}
		for _, table := range tables {
			for cell, values := range s.truth.Outcomes(table.Nodes...) {
				var settings []int
				for k, node := range table.Nodes {
					settings = append(settings, node, values[k])
				}
				var observed, expected float64
				for _, r := range s.rows {
					if slices.ContainsFunc(table.Nodes, func(node int) bool { return r.Values[node] == brute.Unknown }) {
						continue
					}
					if table.Nodes[0] == s.truth.Tallied {
						ones := r.Values[s.truth.Tallied]
						observed += float64(r.Count * []int{r.Trials - ones, ones}[cell])
						r.Count *= r.Trials
					} else if slices.Equal(r.With(settings...).Values, r.Values) {
						observed += float64(r.Count)
					}
					for _, theta := range thetas {
						expected += float64(r.Count) * s.truth.Probability(theta, s.truth.Blank(r).With(settings...)) / 2
					}
				}
				coretest.WantClose(t, "an observed count", table.Observed[cell], observed, 0)
				coretest.WantClose(t, "an expected count", table.Expected[cell], expected, 1e-10)
			}
		}
	})
}

func TestPredictionsEqualBruteForce(t *testing.T) {
	eachSpecimen(t, 50, func(t *testing.T, s specimen) {
		thetas, draws := s.draws(41) // so that the interval's ends are the second and the last but one
		rows := s.truth.RandomRows(s.random)[:3]
		request := TableRequest{Always: true, Header: func([]string) error { return nil }}
		for node := range s.truth.Nodes {
			for state := range s.truth.States[node] {
				request.Events = append(request.Events, Event{node, kind.State(state)})
			}
		}
		request.Row = func(_ []string, predictions []Prediction) error {
			for k, got := range predictions {
				node := request.Events[k].Node
				var want []float64
				for _, theta := range thetas {
					want = append(want, s.truth.Probability(theta, rows[0].With(node, int(request.Events[k].State)))/s.truth.Probability(theta, rows[0].With(node, brute.Unknown)))
				}
				slices.Sort(want)
				coretest.WantClose(t, "the mean", got.Mean, vec.Sum(want)/41, 1e-10)
				coretest.WantClose(t, "the lower end", got.Lower, want[1], 1e-10)
				coretest.WantClose(t, "the upper end", got.Upper, want[39], 1e-10)
			}
			rows = rows[1:]
			return nil
		}
		if err := s.NewPredictor(draws).Table(t.Context(), coretest.Table(s.truth.Table(rows)), parallel.NewPool(2), request); err != nil || len(rows) > 0 {
			t.Fatal(err, rows)
		}
	})
}

// A prediction that is given without an input must be the true one, whatever value that input has.
func TestAPredictionWithoutAnInputDoesNotDependOnIt(t *testing.T) {
	given, refused := 0, 0
	eachSpecimen(t, 100, func(t *testing.T, s specimen) {
		if !s.truth.Reads("x") {
			return
		}
		thetas, draws := s.draws(1)
		rows := s.truth.RandomRows(s.random)[:3]
		for i := range rows {
			rows[i].X = math.NaN()
		}
		request := TableRequest{Always: true, Header: func([]string) error { return nil }}
		for node := range s.truth.Nodes {
			request.Events = append(request.Events, Event{node, 1})
		}
		request.Row = func(_ []string, predictions []Prediction) error {
			for node, got := range predictions {
				if math.IsNaN(got.Mean) {
					refused++
					continue
				}
				given++
				for _, rows[0].X = range []float64{-1, 0.7} {
					want := s.truth.Probability(thetas[0], rows[0].With(node, 1)) / s.truth.Probability(thetas[0], rows[0].With(node, brute.Unknown))
					coretest.WantClose(t, "the prediction", got.Mean, want, 1e-10)
				}
			}
			rows = rows[1:]
			return nil
		}
		if err := s.NewPredictor(draws).Table(t.Context(), coretest.Table(s.truth.Table(rows)), nil, request); err != nil {
			t.Fatal(err)
		}
	})
	if given < 50 || refused < 50 {
		t.Errorf("%d predictions were given and %d refused", given, refused)
	}
}
