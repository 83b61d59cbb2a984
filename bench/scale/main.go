// Command scale measures how bn's time and memory grow with the rows, the groups, the nodes and the threads, and prints
// Markdown. It needs about 500 MB of temporary disk space.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"time"

	"github.com/varmcmc/bn/bench/internal/machine"
)

// sizes holds a smaller and a larger size for each comparison.
type sizes struct {
	realRows, binaryRows, crossedRows, observedNodes, hiddenNodes []int
	// networkRows are those of the networks whose density is timed, and skewedRows those of the threads' table.
	networkRows, skewedRows int
	// groupedRows are those of the largest table with groups.
	groupedRows int
	// These are of the latent classes, and of the network with empty cells.
	classes, items, classRows, givenNodes, givenRows int
	draws                                            int
	// Each figure is the median of so many runs, and a run of density evaluations lasts for patience.
	runs     int
	patience time.Duration
}

func fullSizes() sizes {
	return sizes{
		realRows: []int{100_000, 1_000_000}, binaryRows: []int{100_000, 10_000_000},
		crossedRows: []int{20_000, 200_000}, groupedRows: 1_000_000,
		classes: 5, items: 20, classRows: 10_000, givenNodes: 40, givenRows: 20_000,
		observedNodes: []int{100, 1000}, hiddenNodes: []int{20, 200, 400},
		networkRows: 1000, skewedRows: 4601, draws: 2500, runs: 3, patience: 300 * time.Millisecond,
	}
}

func quickSizes() sizes {
	return sizes{
		realRows: []int{200, 2000}, binaryRows: []int{200, 2000},
		crossedRows: []int{400, 4000}, groupedRows: 2000,
		classes: 3, items: 8, classRows: 1000, givenNodes: 6, givenRows: 500,
		observedNodes: []int{10, 100}, hiddenNodes: []int{4, 40},
		networkRows: 50, skewedRows: 400, draws: 100, runs: 1, patience: 5 * time.Millisecond,
	}
}

// bench is one run of the benchmark.
type bench struct {
	sizes
	ctx           context.Context
	folder, bnrun string
	// threadsModel, if not empty, replaces the simulated table in the comparison of threads.
	threadsModel string
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	b := bench{sizes: fullSizes(), ctx: ctx}
	quick := flag.Bool("quick", false, "use tiny sizes, only to see that it works")
	flag.StringVar(&b.bnrun, "bnrun", "", "the `program` to measure (default: built from this repository)")
	flag.StringVar(&b.threadsModel, "model", "", "the model `file` on which two threads race one (default: 4,601 simulated rows of 57 skewed inputs)")
	kept := flag.String("write", "", "measure nothing, and write the models and tables with many-valued nodes into this `folder`")
	flag.Parse()
	if *quick {
		b.sizes = quickSizes()
	}
	var err error
	if *kept != "" {
		err = b.writeLevels(*kept)
	} else {
		err = b.report(os.Stdout)
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "scale:", err)
		os.Exit(1)
	}
}

func (b bench) report(w io.Writer) (err error) {
	if b.folder, err = os.MkdirTemp("", "bn-scale"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.folder) }()
	if b.bnrun == "" {
		b.bnrun = filepath.Join(b.folder, "bnrun.exe")
		build := exec.CommandContext(b.ctx, "go", "build", "-o", b.bnrun, "github.com/varmcmc/bn/cmd/bnrun")
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
		if output, err := build.CombinedOutput(); err != nil {
			return fmt.Errorf("building bnrun: %w\n%s", err, output)
		}
	}
	// On Linux a child's peak memory starts at its parent's, so this process stays small until the last of those
	// is measured.
	for _, section := range []func() (string, error){b.realInputs, b.binaryColumns, b.groups, b.levels, b.threads, b.densities} {
		text, err := section()
		if err != nil {
			return err
		}
		fmt.Fprintln(w, text)
	}
	fmt.Fprintf(w, "Measured on %s. Runs for each median: %d.\n", machine.Describe(), b.runs)
	return nil
}
