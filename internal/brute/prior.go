package brute

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// Law is a distribution of one number.
type Law struct {
	call         string // without its closing bracket
	log          func(x float64) float64
	draw         func(random *rand.Rand) float64
	lower, upper float64
	logMass      float64
}

func newLaw(call string, centre, scale float64, log func(z float64) float64, draw func(*rand.Rand) float64) Law {
	return Law{
		call: call, lower: math.Inf(-1), upper: math.Inf(1),
		log:  func(x float64) float64 { return log((x-centre)/scale) - math.Log(scale) },
		draw: func(random *rand.Rand) float64 { return centre + scale*draw(random) },
	}
}

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

func chiSquare(df int, random *rand.Rand) (sum float64) {
	for range df {
		sum += math.Pow(random.NormFloat64(), 2)
	}
	return sum
}

// Normal is the normal law.
func Normal(mean, sd float64) Law {
	return newLaw(fmt.Sprintf("normal(%v, %v", mean, sd), mean, sd, func(z float64) float64 { return -z*z/2 - math.Log(2*math.Pi)/2 }, (*rand.Rand).NormFloat64)
}

// StudentT is Student's law, written as cauchy for one degree of freedom.
func StudentT(df int, centre, scale float64) Law {
	call, v := fmt.Sprintf("student_t(%d, %v, %v", df, centre, scale), float64(df)
	if df == 1 {
		call = fmt.Sprintf("cauchy(%v, %v", centre, scale)
	}
	constant := logGamma((v+1)/2) - logGamma(v/2) - math.Log(v*math.Pi)/2
	return newLaw(call, centre, scale, func(z float64) float64 { return constant - (v+1)/2*math.Log1p(z*z/v) },
		func(random *rand.Rand) float64 { return random.NormFloat64() / math.Sqrt(chiSquare(df, random)/v) })
}

// Laplace is the double exponential law.
func Laplace(centre, scale float64) Law {
	return newLaw(fmt.Sprintf("laplace(%v, %v", centre, scale), centre, scale, func(z float64) float64 { return -math.Abs(z) - math.Ln2 },
		func(random *rand.Rand) float64 { return random.ExpFloat64() - random.ExpFloat64() })
}

// Logistic is the logistic law.
func Logistic(centre, scale float64) Law {
	return newLaw(fmt.Sprintf("logistic(%v, %v", centre, scale), centre, scale, func(z float64) float64 { return math.Log(Sigmoid(z) * Sigmoid(-z)) },
		func(random *rand.Rand) float64 { return math.Log(random.ExpFloat64() / random.ExpFloat64()) })
}

// Beta is the law of a probability.
func Beta(a, b int) Law {
	constant := logGamma(float64(a+b)) - logGamma(float64(a)) - logGamma(float64(b))
	return newLaw(fmt.Sprintf("beta(%d, %d", a, b), 0, 1, func(p float64) float64 { return constant + float64(a-1)*math.Log(p) + float64(b-1)*math.Log1p(-p) },
		func(random *rand.Rand) float64 { return 1 / (1 + chiSquare(2*b, random)/chiSquare(2*a, random)) })
}

// Within truncates a law. An end may be infinite.
func (l Law) Within(lower, upper float64) Law {
	if !math.IsInf(lower, 0) {
		l.call += fmt.Sprintf(", lower = %v", lower)
	}
	if !math.IsInf(upper, 0) {
		l.call += fmt.Sprintf(", upper = %v", upper)
	}
	// The midpoint rule, over the angle whose tangent is x.
	const points = 2000
	from, width, mass := math.Atan(lower), (math.Atan(upper)-math.Atan(lower))/points, 0.0
	for i := range points {
		x := math.Tan(from + (float64(i)+0.5)*width)
		mass += math.Exp(l.log(x)) * (1 + x*x) * width
	}
	l.lower, l.upper, l.logMass = lower, upper, math.Log(mass)
	return l
}

func (l Law) logDensity(x float64) float64 {
	if x <= l.lower || x >= l.upper {
		return math.Inf(-1)
	}
	return l.log(x) - l.logMass
}

func (l Law) sample(random *rand.Rand) float64 {
	for {
		if x := l.draw(random); x > l.lower && x < l.upper {
			return x
		}
	}
}

// prior is the density of some weights.
type prior struct {
	weights []int
	log     func(theta []float64) float64
	draw    func(theta []float64, random *rand.Rand)
}

func (n *Network) addPrior(line string, p prior) *Network {
	n.lines, n.priors = append(n.lines, line), append(n.priors, p)
	return n
}

func (n *Network) hasPrior(weight int) bool {
	return slices.ContainsFunc(n.priors, func(p prior) bool { return slices.Contains(p.weights, weight) })
}

// Prior gives the named weights a law or, without names, all that have no prior yet.
func (n *Network) Prior(l Law, names ...string) *Network {
	for j, name := range n.Free() {
		if !n.hasPrior(j) && (names == nil || slices.Contains(names, name)) {
			n.addPrior(fmt.Sprintf("prior %s ~ %s)", name, l.call), prior{[]int{j},
				func(theta []float64) float64 { return l.logDensity(theta[j]) },
				func(theta []float64, random *rand.Rand) { theta[j] = l.sample(random) }})
		}
	}
	return n
}

// Correlate gives two weights of a node a normal prior with means 1 and −1, variances 1 and 4, and covariance 1.2.
func (n *Network) Correlate(first, second string) *Network {
	i, j, marginal, residual := slices.Index(n.Free(), first), slices.Index(n.Free(), second), Normal(1, 1), Normal(-1, 1.6)
	return n.addPrior(fmt.Sprintf("prior %s, %s ~ mvnormal([1, -1], [[1, 1.2], [1.2, 4]])", first, second), prior{[]int{i, j},
		func(theta []float64) float64 { return marginal.log(theta[i]) + residual.log(theta[j]-1.2*(theta[i]-1)) },
		func(theta []float64, random *rand.Rand) {
			theta[i] = marginal.draw(random)
			theta[j] = residual.draw(random) + 1.2*(theta[i]-1)
		}})
}

// Probabilities gives laws to the probabilities of a node whose one parent is 0, and 1.
func (n *Network) Probabilities(node, parent string, off, on Law) *Network {
	bias, low := slices.Index(n.Free(), node+".bias"), 0.0
	if n.Signed {
		low = -1
	}
	line := fmt.Sprintf("prior P(%[1]s | %[2]s = 0) ~ %[3]s)\nprior P(%[1]s | %[2]s = 1) ~ %[4]s)", node, parent, off.call, on.call)
	return n.addPrior(line, prior{[]int{bias, bias + 1},
		func(theta []float64) float64 {
			p, q := Sigmoid(theta[bias]+low*theta[bias+1]), Sigmoid(theta[bias]+theta[bias+1])
			return off.logDensity(p) + on.logDensity(q) + math.Log(p*(1-p)*q*(1-q)*(1-low))
		},
		func(theta []float64, random *rand.Rand) {
			p, q := off.sample(random), on.sample(random)
			theta[bias+1] = math.Log(q/(1-q)*(1-p)/p) / (1 - low)
			theta[bias] = math.Log(q/(1-q)) - theta[bias+1]
		}})
}

// Dirichlet gives the shares of a softmax node that has no parents a prior. The Jacobian is their product.
func (n *Network) Dirichlet(node string, concentrations ...int) *Network {
	first := n.term(node + "[1].bias").index
	var weights []int
	for k := range concentrations[1:] {
		weights = append(weights, first+k)
	}
	list := strings.ReplaceAll(fmt.Sprint(concentrations), " ", ", ")
	return n.addPrior(fmt.Sprintf("prior P(%s) ~ dirichlet(%s)", node, list), prior{weights,
		func(theta []float64) (sum float64) {
			total := 0.0
			for level, a := range concentrations {
				share := chanceOfLevel(level, len(concentrations), false, func(level int) float64 { return theta[weights[level-1]] })
				sum, total = sum+float64(a)*math.Log(share)-logGamma(float64(a)), total+float64(a)
			}
			return sum + logGamma(total)
		},
		func(theta []float64, random *rand.Rand) {
			reference := chiSquare(2*concentrations[0], random)
			for k, j := range weights {
				theta[j] = math.Log(chiSquare(2*concentrations[k+1], random) / reference)
			}
		}})
}

// falls tells whether the biases of every ordered node do.
func (n *Network) falls(theta []float64) bool {
	for i := range n.terms {
		if t := &n.terms[i]; n.mustFall(t) && t.level > 1 && t.weight(theta) >= n.terms[i-1].weight(theta) {
			return false
		}
	}
	return true
}

// LogPrior returns the log density of θ. It is normalised if the biases of each ordered node are free and have one law, so that all
// their orders are equally likely.
func (n *Network) LogPrior(theta []float64) (sum float64) {
	if !n.falls(theta) {
		return math.Inf(-1)
	}
	for _, p := range n.priors {
		sum += p.log(theta)
	}
	for node, ordered := range n.ordered {
		if ordered {
			sum += logGamma(float64(n.States[node]))
		}
	}
	return sum
}

// DrawPrior returns a draw of θ.
func (n *Network) DrawPrior(random *rand.Rand) []float64 {
	for theta := make([]float64, n.weights); ; {
		for _, p := range n.priors {
			p.draw(theta, random)
		}
		if n.falls(theta) {
			return theta
		}
	}
}
