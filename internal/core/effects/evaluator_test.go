package effects_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
	"github.com/varmcmc/bn/internal/core/effects"
	"github.com/varmcmc/bn/internal/core/likelihood"
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/vec"
)

// A specimen is a network with groups that is one component, with a quadratic that was measured somewhere else than θ is.
type specimen struct {
	*effects.Model
	truth     brute.Multilevel
	rows      []brute.Values
	names     []string
	quadratic *effects.Quadratic
	theta     []float64
}

func newSpecimen(t *testing.T, truth brute.Multilevel, random *rand.Rand) specimen {
	s, inputs := specimen{truth: truth}, brute.LevelRows(40, 4, random)
	s.rows = truth.Simulate(truth.DrawPrior(inputs, random), inputs, 0.2, random)
	net, err := network.Bind(t.Context(), coretest.Program(t, truth.Model()), coretest.Table(truth.Table(s.rows)))
	if err != nil {
		t.Fatal(err)
	}
	components, err := net.Components(t.Context())
	if err != nil || len(components) != 1 {
		t.Fatal(len(components), "components,", err)
	}
	s.Model, s.names = components[0].Effects, net.Names()
	draw := func(_ int, theta []float64) {
		values := truth.DrawPrior(inputs, random)
		for j, parameter := range s.Parameters {
			theta[j] = values[s.names[parameter]]
		}
		s.ToPartials(theta)
	}
	s.theta, s.quadratic = make([]float64, s.Dim), s.NewQuadratic(t.Context(), 3, draw)
	draw(0, s.theta)
	return s
}

func (s specimen) values(theta []float64) brute.Values {
	theta, values := slices.Clone(theta), brute.Values{}
	s.ToCorrelations(theta)
	for j, parameter := range s.Parameters {
		values[s.names[parameter]] = theta[j]
	}
	return values
}

func (s specimen) charts() (charts []*effects.Chart) {
	for _, h := range s.Hierarchies() {
		charts = append(charts, s.quadratic.HierarchyChart(h))
	}
	return append(charts, s.quadratic.WholeChart())
}

func eachSpecimen(t *testing.T, check func(*testing.T, specimen)) {
	all := brute.Multilevels()
	tied := all["crossed"]
	tied.More = "tie sd(y.*)"
	all["tied"] = tied
	for i, name := range slices.Sorted(maps.Keys(all)) {
		t.Run(name, func(t *testing.T) { check(t, newSpecimen(t, all[name], rand.New(rand.NewPCG(uint64(i), 0)))) })
	}
}

func TestTheDensityIsTheJointOneTimesTheJacobian(t *testing.T) {
	eachSpecimen(t, func(t *testing.T, s specimen) {
		e := s.quadratic.WholeChart().NewEvaluator()
		e.Hold(s.theta)
		z, got := slices.Clone(e.Z), e.Log(s.theta, likelihood.GroupSums{})+s.LogConstant
		for j, want := range s.theta {
			coretest.WantClose(t, "an entry of θ, standardised and placed again", e.Theta[j], want, 1e-9)
		}
		jacobian := mat.NewDense(len(z), len(z), nil)
		fd.Jacobian(jacobian, func(effects, z []float64) {
			copy(e.Z, z)
			e.Place(s.theta)
			copy(effects, e.Theta[s.Globals:])
		}, z, &fd.JacobianSettings{Step: 1})
		logJacobian, _ := mat.LogDet(jacobian)
		values := s.values(s.theta)
		if s.truth.More != "" {
			values["sd(y.k)"] = values["sd(y.g)"]
		}
		coretest.WantClose(t, "the log density", got, s.truth.LogLikelihood(values, s.rows)+s.truth.LogEffects(values, s.rows)+logJacobian, 1e-9)
	})
}

func TestGradientsEqualDifferences(t *testing.T) {
	eachSpecimen(t, func(t *testing.T, s specimen) {
		for _, chart := range s.charts() {
			e := chart.NewEvaluator()
			e.Hold(s.theta)
			e.Gradient(s.theta, likelihood.GroupSums{})
			got := slices.Concat(e.Grad, e.GradZ)
			want := fd.Gradient(nil, func(point []float64) float64 {
				copy(e.Z, point[s.Globals:])
				return e.Log(point[:s.Globals], likelihood.GroupSums{})
			}, slices.Concat(s.theta[:s.Globals], e.Z), &fd.Settings{Formula: fd.Central, Step: 1e-6})
			for j := range want {
				coretest.WantClose(t, "a derivative", got[j], want[j], 1e-5)
			}
		}
	})
}

// A sweep tests each group by its own sum, so a move of one group must change that sum as it does the whole, and no other.
func TestEachGroupsSumHasAllThatItsCoordinatesChange(t *testing.T) {
	eachSpecimen(t, func(t *testing.T, s specimen) {
		for _, chart := range s.charts() {
			for _, l := range chart.Levels[:chart.Depth] {
				e, sums := chart.NewEvaluator(), likelihood.GroupSums{Grouping: l.Place, Sums: make([]float64, l.Size+1)}
				e.Hold(s.theta)
				for j := range l.Coordinates(e.Z) {
					before, sumsBefore := e.Log(s.theta, sums), slices.Clone(sums.Sums)
					l.Coordinates(e.Z)[j] += 0.7
					change := e.Log(s.theta, sums) - before
					vec.Axpy(sums.Sums, -1, sumsBefore)
					sums.Sums[j%l.Size] -= change
					if off := math.Sqrt(vec.Dot(sums.Sums, sums.Sums)); !(off < 1e-9) {
						t.Fatalf("coordinate %d of grouping %d leaves the sums off by %g", j, l.Index, off)
					}
				}
			}
		}
	})
}

// With very many trials the likelihood is all but quadratic, so the chart must leave z a standard normal, at any sds.
func TestAChartStandardisesAnInformativeHierarchy(t *testing.T) {
	truth, random := brute.Multilevels()["nested"], rand.New(rand.NewPCG(1, 0))
	truth.Nodes[0].Trials = true
	inputs := brute.LevelRows(200, 4, random)
	for _, row := range inputs {
		row["n"] = 5000
	}
	values := truth.DrawPrior(inputs, random)
	net, err := network.Bind(t.Context(), coretest.Program(t, truth.Model()), coretest.Table(truth.Table(truth.Simulate(values, inputs, 0, random))))
	if err != nil {
		t.Fatal(err)
	}
	components, _ := net.Components(t.Context())
	m := components[0].Effects
	theta := make([]float64, m.Dim)
	for j, parameter := range m.Parameters {
		theta[j] = values[net.Names()[parameter]]
	}
	hierarchies := m.Hierarchies()
	if len(hierarchies) != 1 || len(hierarchies[0]) != 2 {
		t.Fatalf("m is not found to be nested in g: %v", hierarchies)
	}
	e := m.NewQuadratic(t.Context(), 1, func(_ int, point []float64) { copy(point, theta) }).HierarchyChart(hierarchies[0]).NewEvaluator()
	theta[m.Weights[0]] += 0.3
	for j := range e.Z {
		e.Z[j] = random.NormFloat64()
	}
	e.Gradient(theta, likelihood.GroupSums{})
	vec.Axpy(e.GradZ, 1, e.Z)
	// A chart that took the classes to be fixed would be off by hundreds.
	if off := math.Sqrt(vec.Dot(e.GradZ, e.GradZ) / float64(len(e.Z))); !(off < 0.25) {
		t.Errorf("the gradient is %g from that of a standard normal", off)
	}
}
