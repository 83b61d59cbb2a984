package main

import (
	"bufio"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// simulation is a model, and a way to make its table, whose columns are v1, v2 and so on. NaN is an empty cell.
type simulation struct {
	model   string
	columns int
	fill    func(row []float64, random *rand.Rand)
}

func coin(random *rand.Rand) float64 { return float64(random.IntN(2)) }

func flip(logit float64, random *rand.Rand) float64 {
	if random.Float64() < 1/(1+math.Exp(-logit)) {
		return 1
	}
	return 0
}

func normal(random *rand.Rand) float64 { return math.Round(random.NormFloat64()*1e4) / 1e4 }

// skewed is like the frequency of a word in an e-mail: mostly 0, and otherwise log-normal.
func skewed(random *rand.Rand) float64 {
	if random.Float64() < 0.8 {
		return 0
	}
	return math.Round(math.Exp(1.5*random.NormFloat64())*100) / 100
}

// regression makes the last column a child of all the others, with weights of alternating sign.
func regression(inputs int, input func(*rand.Rand) float64) simulation {
	return simulation{
		model:   fmt.Sprintf("input *\nobserved v%d <- *", inputs+1),
		columns: inputs + 1,
		fill: func(row []float64, random *rand.Rand) {
			logit, weight := 0.0, 0.3
			for j := range inputs {
				row[j] = input(random)
				logit, weight = logit+weight*row[j], -weight
			}
			row[inputs] = flip(logit, random)
		},
	}
}

// grouped makes the last column a child of a real input, and of the effects of some crossed groupings with those sizes. The
// effects' sd is 1.
func grouped(sizes ...int) simulation {
	random, effects, input := rand.New(rand.NewPCG(2, 2)), make([][]float64, len(sizes)), len(sizes)
	model := fmt.Sprintf("input v%d\nobserved v%d <- v%[1]d", input+1, input+2)
	for k, size := range sizes {
		model = fmt.Sprintf("group v%d\n%s, (1 | v%[1]d)", k+1, model)
		for range size {
			effects[k] = append(effects[k], random.NormFloat64())
		}
	}
	return simulation{model, input + 2, func(row []float64, random *rand.Rand) {
		row[input] = normal(random)
		logit := 0.5*row[input] - 0.5
		for k, size := range sizes {
			group := random.IntN(size)
			row[k], logit = float64(group), logit+effects[k][group]
		}
		row[input+1] = flip(logit, random)
	}}
}

// coins leaves hardly two rows equal, which is the dearest table for a network.
func coins(row []float64, random *rand.Rand) {
	for j := range row {
		row[j] = coin(random)
	}
}

// star has one hidden parent of all the observed nodes.
func star(observed int) simulation {
	return simulation{fmt.Sprintf("hidden h\nobserved v1..v%d <- h", observed), observed, coins}
}

// chain has a line of hidden nodes, each with an observed child.
func chain(hidden int) simulation {
	lines := []string{"hidden h1", "observed v1 <- h1"}
	for i := 2; i <= hidden; i++ {
		lines = append(lines, fmt.Sprintf("hidden h%d <- h%d", i, i-1), fmt.Sprintf("observed v%d <- h%d", i, i))
	}
	return simulation{strings.Join(lines, "\n"), hidden, coins}
}

// write streams a table into a new folder inside parent, and returns the path of the model beside it.
func (s simulation) write(parent string, rows int) (model string, err error) {
	folder, err := os.MkdirTemp(parent, "")
	if err != nil {
		return "", err
	}
	return s.writeInto(folder, rows)
}

func (s simulation) writeInto(folder string, rows int) (model string, err error) {
	file, err := os.Create(filepath.Join(folder, tableName))
	if err != nil {
		return "", err
	}
	names := make([]string, s.columns)
	for j := range names {
		names[j] = fmt.Sprint("v", j+1)
	}
	w := bufio.NewWriter(file)
	fmt.Fprintln(w, strings.Join(names, ","))
	random, row := rand.New(rand.NewPCG(1, 1)), make([]float64, s.columns)
	var line []byte
	for range rows {
		s.fill(row, random)
		line = line[:0]
		for _, value := range row {
			if !math.IsNaN(value) {
				line = strconv.AppendFloat(line, value, 'f', -1, 64)
			}
			line = append(line, ',')
		}
		line[len(line)-1] = '\n'
		_, _ = w.Write(line) // Flush reports the error.
	}
	model = filepath.Join(folder, "model.bn")
	return model, errors.Join(w.Flush(), file.Close(), os.WriteFile(model, fmt.Appendf(nil, "data %q\n%s\n", tableName, s.model), 0o644))
}

const tableName = "data.csv"
