package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/varmcmc/bn/bench/internal/markdown"
)

// This file has the benchmarks of nodes with more than two levels.

type levelsCase struct {
	simulation
	name, title string
	rows        int
}

func (b bench) levelsCases() []levelsCase {
	const itemLevels, emptyShare = 5, 0.05
	return []levelsCase{
		{latentClasses(b.classes, b.items, itemLevels), "classes", fmt.Sprintf("%d classes of %d items with %d levels", b.classes, b.items, itemLevels), b.classRows},
		{givenNetwork(b.givenNodes, emptyShare), "network", fmt.Sprintf("%d nodes of 2 to 4 levels, %g%% of the cells empty", b.givenNodes, 100*emptyShare), b.givenRows},
	}
}

func (b bench) levels() (string, error) {
	table := markdown.Table{usageHeader("model", "rows")}
	for _, c := range b.levelsCases() {
		model, err := c.write(b.folder, c.rows)
		if err != nil {
			return "", err
		}
		u, err := b.measureToConvergence(model)
		if err != nil {
			return "", err
		}
		table.Add(u.cells(c.title, fmt.Sprint(c.rows))...)
	}
	return fmt.Sprintf("### Nodes with more values, run to convergence\n\n%s", table), nil
}

// writeLevels leaves each case's model and table in a folder of its name, inside parent.
func (b bench) writeLevels(parent string) error {
	for _, c := range b.levelsCases() {
		folder := filepath.Join(parent, c.name)
		if err := os.MkdirAll(folder, 0o755); err != nil {
			return err
		}
		if _, err := c.writeInto(folder, c.rows); err != nil {
			return err
		}
	}
	return nil
}

// choose draws from a softmax.
func choose(logits []float64, random *rand.Rand) int {
	logTotal, left := floats.LogSumExp(logits), random.Float64()
	for level, logit := range logits {
		if left -= math.Exp(logit - logTotal); left < 0 {
			return level
		}
	}
	return len(logits) - 1
}

// randomLogits returns a row of independent normal logits for each level of a parent.
func randomLogits(parentLevels, levels int, sd float64, random *rand.Rand) [][]float64 {
	logits := make([][]float64, parentLevels)
	for k := range logits {
		for range levels {
			logits[k] = append(logits[k], sd*random.NormFloat64())
		}
	}
	return logits
}

// latentClasses has classes that are each 0.7 times the size of the one before. They overlap: with 5 classes of 20 items, the
// true parameters put about one row in ten into a wrong class.
func latentClasses(classes, items, levels int) simulation {
	const shrinkage, itemSD, classSD = 0.7, 0.5, 0.7
	random, shares, logits := rand.New(rand.NewPCG(3, 3)), make([]float64, classes), make([][][]float64, items)
	for class := range shares {
		shares[class] = float64(class) * math.Log(shrinkage)
	}
	for item := range logits {
		common := randomLogits(1, levels, itemSD, random)[0]
		logits[item] = randomLogits(classes, levels, classSD, random)
		for _, own := range logits[item] {
			floats.Add(own, common)
		}
	}
	model := fmt.Sprintf("levels class = [1..%d]\nlevels v1..v%d = [0..%d]\nhidden class\nobserved v1..v%[2]d <- class", classes, items, levels-1)
	return simulation{model, items, func(row []float64, random *rand.Rand) {
		class := choose(shares, random)
		for item := range row {
			row[item] = float64(choose(logits[item][class], random))
		}
	}}
}

// givenNetwork has nodes of 2 to 4 levels. Each has one to three parents from all the nodes before it, and their effects add up.
func givenNetwork(nodes int, emptyShare float64) simulation {
	const biasSD, weightSD = 0.5, 0.8
	type family struct {
		bias    []float64
		parents []int
		weights [][][]float64 // by parent
	}
	random, families := rand.New(rand.NewPCG(4, 4)), make([]family, nodes)
	var lines []string
	for node := range families {
		f, levels := &families[node], 2+random.IntN(3)
		f.bias, f.parents = randomLogits(1, levels, biasSD, random)[0], random.Perm(node)[:min(node, 1+random.IntN(3))]
		slices.Sort(f.parents)
		line, joint := fmt.Sprintf("levels v%d = [0..%d]; observed v%[1]d", node+1, levels-1), " <- "
		for _, parent := range f.parents {
			f.weights = append(f.weights, randomLogits(len(families[parent].bias), levels, weightSD, random))
			line, joint = fmt.Sprintf("%s%sv%d", line, joint, parent+1), ", "
		}
		lines = append(lines, line)
	}
	return simulation{strings.Join(lines, "\n"), nodes, func(row []float64, random *rand.Rand) {
		for node, f := range families {
			logits := slices.Clone(f.bias)
			for k, parent := range f.parents {
				floats.Add(logits, f.weights[k][int(row[parent])])
			}
			row[node] = float64(choose(logits, random))
		}
		for node := range row {
			if random.Float64() < emptyShare {
				row[node] = math.NaN()
			}
		}
	}}
}
