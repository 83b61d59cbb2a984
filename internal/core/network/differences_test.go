package network

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
)

// logDensities returns the log prior and the log likelihood of a whole network.
func logDensities(t *testing.T, n *Network, theta []float64) (prior, likelihood float64) {
	for _, c := range split(t, n) {
		d := c.NewDensity(false, nil)
		prior, likelihood = prior+d.LogPrior(own(c, theta)), likelihood+d.Log(own(c, theta))-d.LogPrior(own(c, theta))
	}
	return prior, likelihood
}

func TestDefaultPriorsOfLevelsEqualBruteForce(t *testing.T) {
	const a, b, y = "levels a = [0..3]", "ordered b = [0..2]", "levels y = [0..2]"
	for name, truth := range map[string]*brute.Network{
		"softmax":  brute.New(false, "observed y <- x, z, g, x:z", y),
		"ordered":  brute.New(false, "hidden a", "observed y <- x, z, g, a", a, "ordered y = [0..3]"),
		"classes":  brute.New(true, "hidden a <- z", "observed b", "observed c <- a", "observed y <- a, b, c, z", a, b, y),
		"products": brute.New(true, "hidden a", "observed b", "observed c", "observed y <- a, a:b, b:z, c:a, g", a, b, y),
		"pair":     brute.New(false, "hidden a", "observed b <- a", "observed c <- z", a, "dependent d = c, b <- a, z"),
		"stated":   brute.New(false, "observed y <- x, z", "levels y = [0..3]").Fix("y[1].z", 1).Prior(brute.Laplace(1, 2), "y[2].z", "y[2].bias"),
	} {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			rows := slices.Concat(truth.RandomRows(random), truth.RandomRows(random))
			truth := truth.WithDefaultPriors(rows)
			s := newSpecimen(t, truth, rows, random)
			for range 5 {
				theta := truth.DrawPrior(random)
				prior, _ := logDensities(t, s.Network, theta)
				coretest.WantClose(t, "the log prior", prior, truth.LogPrior(theta), 1e-10)
			}
			s.checkPriorDraws(t)
		})
	}
}

func TestTheBiasOfEveryLevelIsDrawnAtTheMeanInputs(t *testing.T) {
	n, random := bindText(t, "levels y = [0..2]; "+regression, "x,y\n99,0\n100,1\n101,2\n"), rand.NewPCG(5, 6)
	var squares []float64
	for range 2000 {
		theta, err := n.DrawParameters(map[int]float64{3: 3}, random)
		if err != nil {
			t.Fatal(err)
		}
		centred := theta[2] + 100*3
		squares = append(squares, centred*centred)
	}
	if mean, se := brute.MeanAndSE(squares); math.Abs(mean-2.5*2.5) > 4*se {
		t.Errorf("the last level's bias + 100·weight has the mean square %.2f, want 6.25", mean)
	}
}

// A prior that is cut to falling biases must be normalised again, or the evidence would be wrong. Each of these has two free
// parameters, so a grid gives its mass.
func TestTheMassOfFallingBiasesEqualsQuadrature(t *testing.T) {
	const points, reach = 500, 12.0
	for _, priors := range []string{
		"ordered y = [0..2]",
		"ordered y = [0..2]; prior y[1].bias ~ normal(-1, 1)",
		"ordered y = [0..2]; prior y.bias ~ normal(0, 1, lower = -1.2)",
		"ordered y = [0..2]; prior y[1].bias, y[2].bias ~ mvnormal([1, -1], [[1, 1.2], [1.2, 4]])",
		"ordered y = [0..2]; prior P(y) ~ dirichlet([2, 3, 2])",
		"ordered y = [0..3]; fix y[2].bias = 1.2",
		"ordered y = [0..3]; fix y[1].bias = 1.2",
		"ordered y, w = [0..2]; hidden w; tie y[1].bias, w[1].bias; tie y[2].bias, w[2].bias",
		"ordered y, w = [0..2]; hidden w; tie y[2].bias, w[1].bias; fix w[2].bias = -1.2",
	} {
		c := split(t, bindText(t, "observed y; "+priors, "y\n1\n"))[0]
		// Each cell has two points, so that a cell on the edge of the order counts by half.
		d, step, sum := c.NewDensity(false, nil), 2*reach/points, 0.0
		for i := range points {
			for j := range points {
				for _, offset := range []float64{0.25, 0.75} {
					sum += math.Exp(d.LogPrior([]float64{(float64(i)+0.5)*step - reach, (float64(j)+offset)*step - reach})) * step * step / 2
				}
			}
		}
		if logMass, se := c.Prior.LogMass(t.Context(), rand.New(rand.NewPCG(1, 2))); !(math.Abs(math.Log(sum)-logMass) < 4*se+1e-3) {
			t.Errorf("%s: the log mass is %.4f with a standard error of %.4f, want %.4f", priors, logMass, se, math.Log(sum))
		}
	}
}

// Another order of the levels is a linear change of the parameters whose determinant is ±1, so the densities must be equal.
func TestDensitiesDoNotDependOnTheOrderOfLevels(t *testing.T) {
	const model = "input x; observed a <- x; observed y <- a, x; observed r <- y, a; observed b, c <- y; dependent d = b, c <- a; ordered r = [0..2]"
	const table = "x,a,y,r,b,c\n1,p,p,0,1,1\n5,q,,1,0,1\n2,,r,2,1,\n9,s,q,,0,0\n4,r,r,1,1,0\n"
	// Every level has a value of its own in each place, and a parameter is a contrast of those.
	random, values := rand.New(rand.NewPCG(1, 2)), map[string]float64{"r[1].bias": 1, "r[2].bias": -1}
	value := func(name string) float64 {
		if _, ok := values[name]; !ok {
			values[name] = random.NormFloat64()
		}
		return values[name]
	}
	var first [2]float64
	for i, order := range [][2]string{{"pqrs", "pqr"}, {"sqpr", "pqr"}, {"pqrs", "rpq"}, {"qsrp", "qrp"}} {
		labels := func(order string) string { return `["` + strings.Join(strings.Split(order, ""), `", "`) + `"]` }
		n := bindText(t, fmt.Sprintf("%s; levels a = %s; levels y = %s", model, labels(order[0]), labels(order[1])), table)
		references := map[string]string{"a": fmt.Sprintf("a[%c]", order[0][0]), "y": fmt.Sprintf("y[%c]", order[1][0])}
		parents := map[string][]string{"y": {"a"}, "r": {"y", "a"}, "b": {"y"}, "c": {"y"}, "d": {"a"}}
		ofOwner := func(owner, term string) float64 {
			sum := value(owner + "." + term)
			if reference, ok := references[term[:1]]; ok {
				return sum - value(owner+"."+reference)
			}
			for _, parent := range parents[owner[:1]] {
				if term == "bias" {
					sum += value(strings.NewReplacer("[1]", "", "[2]", "").Replace(owner) + "." + references[parent])
				}
			}
			return sum
		}
		var theta []float64
		for _, name := range n.Names() {
			owner, term, _ := strings.Cut(name, ".")
			if theta = append(theta, ofOwner(owner, term)); references[owner[:1]] != "" {
				theta[len(theta)-1] -= ofOwner(references[owner[:1]], term)
			}
		}
		prior, likelihood := logDensities(t, n, theta)
		if i == 0 {
			first = [2]float64{prior, likelihood}
		}
		coretest.WantClose(t, fmt.Sprint("the log prior under ", order), prior, first[0], 1e-12)
		coretest.WantClose(t, fmt.Sprint("the log likelihood under ", order), likelihood, first[1], 1e-12)
	}
}
