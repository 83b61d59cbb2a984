package brute

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"
)

// A OneWay is the simplest model with groups, y of n <- (1 | g), with its data. Its posterior can be had by quadrature: over
// each group's effect, inside a grid over the bias and the sd.
type OneWay struct {
	Groups []Tally
	// BiasSD and SpreadSD are those of the normal priors of the bias and of the sd.
	BiasSD, SpreadSD float64
	// The grid reaches ±BiasReach and SpreadReach. It must hold all but a trace of the posterior.
	BiasReach, SpreadReach float64
}

// A Tally stands for Count groups, each with one row of so many successes out of trials.
type Tally struct{ Successes, Trials, Count int }

// Model returns the source.
func (w OneWay) Model() string {
	return fmt.Sprintf("group g\nobserved y of n <- (1 | g)\nprior y.bias ~ normal(0, %v)\nprior sd(y.g) ~ normal(0, %v)\n", w.BiasSD, w.SpreadSD)
}

// Table returns the rows as CSV. The groups are numbered from 1.
func (w OneWay) Table() string {
	lines := []string{"g,y,n"}
	for _, t := range w.Groups {
		for range t.Count {
			lines = append(lines, fmt.Sprintf("%d,%d,%d", len(lines), t.Successes, t.Trials))
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

// OneWayTruth is what the quadrature gives.
type OneWayTruth struct {
	// Means are of the quantities that its keys name, as queries.
	Means       map[string]float64
	LogEvidence float64
	// GroupLOO is the sum, over the groups, of the log probability of each given all the others.
	GroupLOO float64
}

// Integrate returns the probability of a group's row given the bias and the sd, and the mean of its effect.
func (t Tally) Integrate(bias, sd float64) (probability, effect float64) {
	const reach = 8
	successes, trials := float64(t.Successes), float64(t.Trials)
	step, logWays := 0.5/math.Sqrt(1+sd*sd*(1+trials/4)), combin.LogGeneralizedBinomial(trials, successes)
	for e := -float64(reach); e < reach; e += step {
		logit := bias + sd*e
		mass := math.Exp(logWays+successes*logit-trials*math.Log1p(math.Exp(logit))-e*e/2) * step / math.Sqrt(2*math.Pi)
		probability, effect = probability+mass, effect+mass*sd*e
	}
	if probability == 0 {
		return 0, 0
	}
	return probability, effect / probability
}

// Truth integrates by the midpoint rule, which is very accurate for a smooth density that is even in the sd.
func (w OneWay) Truth() OneWayTruth {
	const points = 90
	biasStep, sdStep := 2*w.BiasReach/points, w.SpreadReach/points
	type point struct {
		bias, sd, logMass float64
		each              []float64 // the probability of each tally
	}
	// The masses are relative to e^shift, since many groups would underflow.
	grid, shift := make([]point, points*points), math.Inf(-1)
	for i := range grid {
		p := point{bias: -w.BiasReach + biasStep*(float64(i/points)+0.5), sd: sdStep * (float64(i%points) + 0.5)}
		p.logMass = distuv.Normal{Sigma: w.BiasSD}.LogProb(p.bias) + distuv.Normal{Sigma: w.SpreadSD}.LogProb(p.sd) + math.Log(2*biasStep*sdStep)
		for _, t := range w.Groups {
			probability, _ := t.Integrate(p.bias, p.sd)
			p.logMass, p.each = p.logMass+float64(t.Count)*math.Log(probability), append(p.each, probability)
		}
		grid[i], shift = p, max(shift, p.logMass)
	}
	total, sums, withoutEach := 0.0, map[string]float64{}, make([]float64, len(w.Groups))
	for _, p := range grid {
		bias, sd, mass := p.bias, p.sd, math.Exp(p.logMass-shift)
		if mass == 0 {
			continue
		}
		_, first := w.Groups[0].Integrate(bias, sd)
		inANewGroup, _ := Tally{Successes: 1, Trials: 1}.Integrate(bias, sd)
		for name, value := range map[string]float64{
			"y.bias": bias, "y.bias^2": bias * bias, "sd(y.g)": sd, "sd(y.g)^2": sd * sd, "y.g[1]": first, "P(y | new(g))": inANewGroup,
		} {
			sums[name] += mass * value
		}
		total += mass
		for k, probability := range p.each {
			withoutEach[k] += mass / probability
		}
	}
	truth := OneWayTruth{Means: sums, LogEvidence: math.Log(total) + shift}
	for name := range sums {
		sums[name] /= total
	}
	for k, t := range w.Groups {
		truth.GroupLOO += float64(t.Count) * math.Log(total/withoutEach[k])
	}
	return truth
}
