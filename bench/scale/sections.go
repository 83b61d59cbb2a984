package main

import (
	"fmt"
	"math/rand/v2"

	"github.com/varmcmc/bn/bench/internal/markdown"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/parallel"
)

func fixed(x float64, decimals int) string { return fmt.Sprintf("%.*f", decimals, x) }

func (u usage) cells(lead ...string) []string {
	return append(lead, fixed(u.wall, 2), fixed(u.cpu, 2), fixed(u.cpu/u.wall, 2), fixed(u.ess, 0), fixed(u.megabytes, 0))
}

func usageHeader(lead ...string) []string {
	return append(lead, "wall s", "CPU s", "cores busy", "smallest ESS", "peak MB")
}

func (b bench) realInputs() (string, error) {
	const inputs = 20
	table := markdown.Table{append(usageHeader("rows", "chains"), "2 x matrix + 100 MB")}
	wall := map[int][]float64{}
	for _, rows := range b.realRows {
		model, err := regression(inputs, normal).write(b.folder, rows)
		if err != nil {
			return "", err
		}
		for _, chains := range []int{4, 1} {
			u, err := b.measure(model, fmt.Sprint("--chains=", chains))
			if err != nil {
				return "", err
			}
			wall[chains] = append(wall[chains], u.wall)
			table.Add(append(u.cells(fmt.Sprint(rows), fmt.Sprint(chains)), fixed(2*8*inputs*float64(rows)/1e6+100, 0))...)
		}
	}
	return fmt.Sprintf("### %d real inputs, %d draws a chain\n\n%s\n%d times the rows take %.1f times as long with four chains, and %.1f times with one.\n",
		inputs, b.draws, table, b.realRows[1]/b.realRows[0], wall[4][1]/wall[4][0], wall[1][1]/wall[1][0]), nil
}

func (b bench) binaryColumns() (string, error) {
	table := markdown.Table{append(usageHeader("rows"), "sampling ms")}
	var models []string
	for _, rows := range b.binaryRows {
		model, err := regression(11, coin).write(b.folder, rows)
		if err != nil {
			return "", err
		}
		u, err := b.measure(model)
		if err != nil {
			return "", err
		}
		models = append(models, model)
		table.Add(u.cells(fmt.Sprint(rows))...)
	}
	for i, model := range models {
		seconds, err := b.samplingSeconds(model)
		if err != nil {
			return "", err
		}
		table[i+1] = append(table[i+1], fixed(seconds*1e3, 1))
	}
	return fmt.Sprintf("### 12 binary columns\n\n%s\nSampling is the fit, the warm-up and the draws of four chains on one thread, once the table is read.\n", table), nil
}

func (b bench) groups() (string, error) {
	const rowsPerGroup, rowsPerItem = 20, 200
	var crossed []string
	for _, rows := range b.crossedRows {
		model, err := grouped(rows/rowsPerGroup, rows/rowsPerItem).write(b.folder, rows)
		if err != nil {
			return "", err
		}
		crossed = append(crossed, model)
	}
	// The sizes take turns, so that a slow minute of the machine costs both. The turn of median ratio counts.
	ratio := func(turn []usage) float64 { return turn[1].wall / turn[0].wall }
	turn, err := median(b.runs, func() (turn []usage, _ error) {
		for _, model := range crossed {
			u, err := b.runOnce(model)
			if err != nil {
				return nil, err
			}
			turn = append(turn, u)
		}
		return turn, nil
	}, ratio)
	if err != nil {
		return "", err
	}
	table := markdown.Table{usageHeader("rows", "groups")}
	for k, rows := range b.crossedRows {
		table.Add(turn[k].cells(fmt.Sprint(rows), fmt.Sprint(rows/rowsPerGroup, " x ", rows/rowsPerItem))...)
	}
	model, err := grouped(b.groupedRows/rowsPerGroup).write(b.folder, b.groupedRows)
	if err != nil {
		return "", err
	}
	u, err := b.measureToConvergence(model)
	if err != nil {
		return "", err
	}
	table.Add(u.cells(fmt.Sprint(b.groupedRows), fmt.Sprint(b.groupedRows/rowsPerGroup))...)
	return fmt.Sprintf("### Group effects, run to convergence\n\n%s\n%d times the rows and groups of the crossed model take %.1f times as long.\n",
		table, b.crossedRows[1]/b.crossedRows[0], ratio(turn)), nil
}

func (b bench) threads() (text string, err error) {
	model, title := b.threadsModel, b.threadsModel
	if model == "" {
		title = fmt.Sprintf("%d rows of 57 skewed inputs", b.skewedRows)
		if model, err = regression(57, skewed).write(b.folder, b.skewedRows); err != nil {
			return "", err
		}
	}
	table := markdown.Table{{"threads", "wall s", "CPU s", "speed-up"}}
	var alone usage
	for _, threads := range []int{1, 2} {
		u, err := b.measure(model, fmt.Sprint("--threads=", threads))
		if err != nil {
			return "", err
		}
		if threads == 1 {
			alone = u
		}
		table.Add(fmt.Sprint(threads), fixed(u.wall, 3), fixed(u.cpu, 3), fixed(alone.wall/u.wall, 2))
	}
	return fmt.Sprintf("### Threads, on %s\n\n%s", title, table), nil
}

func (b bench) densities() (string, error) {
	table := markdown.Table{{"network", "nodes", "density µs", "for each node", "with gradient µs", "for each node"}}
	for _, shape := range []struct {
		name  string
		build func(int) simulation
		nodes []int
	}{
		{"observed nodes under a hidden parent", star, b.observedNodes},
		{"a chain of hidden nodes, with a child each", chain, b.hiddenNodes},
	} {
		for _, nodes := range shape.nodes {
			seconds, err := b.densitySeconds(shape.build(nodes))
			if err != nil {
				return "", err
			}
			row := []string{shape.name, fmt.Sprint(nodes)}
			for _, s := range seconds {
				row = append(row, fixed(s*1e6, 1), fixed(s*1e6/float64(nodes), 3))
			}
			table.Add(row...)
		}
	}
	return fmt.Sprintf("### One evaluation over %d rows, on one thread, with hidden nodes summed out\n\n%s", b.networkRows, table), nil
}

// densitySeconds times the log density at a draw from the prior, without and then with its gradient.
func (b bench) densitySeconds(s simulation) (seconds [2]float64, err error) {
	model, err := s.write(b.folder, b.networkRows)
	if err != nil {
		return seconds, err
	}
	component, err := b.bind(model)
	if err != nil {
		return seconds, err
	}
	if why := component.WhyNotSum(true); why != "" {
		return seconds, fmt.Errorf("the hidden nodes cannot be summed out: %s", why)
	}
	density := component.NewDensity(false, parallel.NewPool(1))
	theta, gradient := make([]float64, len(component.Parameters)), make([]float64, len(component.Parameters))
	component.Prior.Draw(theta, nil, rand.New(rand.NewPCG(1, 2)))
	for i, evaluate := range []func() float64{
		func() float64 { return density.Log(theta) },
		func() float64 { return density.Gradient(theta, gradient) },
	} {
		if value := evaluate(); !num.Finite(value) {
			return seconds, fmt.Errorf("the log density over %d observed nodes is %g", s.columns, value)
		}
		if seconds[i], err = b.secondsEach(func() error { evaluate(); return nil }); err != nil {
			return seconds, err
		}
	}
	return seconds, nil
}
