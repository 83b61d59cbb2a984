//go:build linux && !race

package bn_test

import (
	"bufio"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"

	"github.com/varmcmc/bn"
)

// A greedyCase is a call whose memory grows with a size. At the greedy size it needs more than 48 MiB, unless it
// can work a piece at a time, and at the modest size it must fit in that.
type greedyCase struct {
	greedy, modest int
	call           limitedCall
}

type limitedCall func(ctx context.Context, size int, options bn.Options) error

// streamed returns a table that is made as it is read, so that the test itself holds none of it.
func streamed(header string, rows int, row func(w *bufio.Writer, i int, d dice)) io.Reader {
	r, pipe := io.Pipe()
	go func() {
		w, d := bufio.NewWriter(pipe), dice{rand.New(rand.NewPCG(1, 0))}
		fmt.Fprintln(w, header)
		for i := range rows {
			row(w, i, d)
			fmt.Fprintln(w)
		}
		pipe.CloseWithError(w.Flush())
	}()
	return r
}

func gzipped(text io.Reader) io.Reader {
	r, pipe := io.Pipe()
	go func() {
		w := must(gzip.NewWriterLevel(pipe, gzip.HuffmanOnly))
		must(io.Copy(w, text))
		pipe.CloseWithError(w.Close())
	}()
	return r
}

// series joins the format's texts for 1 to n. Each may use its number more than once, as %[1]d.
func series(format, separator string, n int) string {
	texts := make([]string, n)
	for i := range texts {
		texts[i] = fmt.Sprintf(format, i+1)
	}
	return strings.Join(texts, separator)
}

// numberRows has y, and inputs x1… that make every row distinct.
func numberRows(rows, inputs int) io.Reader {
	return streamed("y,"+series("x%d", ",", inputs), rows, func(w *bufio.Writer, i int, d dice) {
		fmt.Fprint(w, d.IntN(2), ",", i)
		for range inputs - 1 {
			_, _ = w.Write(append(w.AvailableBuffer(), ',', '0'+byte(d.IntN(10)))) // Flush reports the error
		}
	})
}

// binaryRows has nodes y1… that share a cause, with that share of their cells empty.
func binaryRows(rows, nodes int, missing float64) io.Reader {
	return streamed("id,"+series("y%d", ",", nodes), rows, func(w *bufio.Writer, _ int, d dice) {
		logit, row := 3*d.flip(0)-1.5, append(w.AvailableBuffer(), '1')
		for range nodes {
			if row = append(row, ','); d.Float64() >= missing {
				row = append(row, '0'+byte(d.flip(logit)))
			}
		}
		_, _ = w.Write(row) // Flush reports the error
	})
}

// levelRows has y, a number x and a category g with that many levels.
func levelRows(rows, levels int) io.Reader {
	return streamed("y,x,g", rows, func(w *bufio.Writer, i int, d dice) { fmt.Fprintf(w, "%d,%d,g%d", d.IntN(2), i, i%levels) })
}

func text(format string, args ...any) io.Reader {
	return strings.NewReader(fmt.Sprintf(format, args...))
}

// quick is a directive that takes next to no time.
const quick = "\ninfer rw(tune = false, chains = 1, warmup = 0, draws = 4)"

// tangle has hidden nodes h1… that can only be summed out together, all above y1 and y2.
func tangle(nodes int) string {
	return fmt.Sprintf("hidden h1..h%[1]d\nobserved y1, y2 <- h1..h%[1]d\n", nodes)
}

// fixedTangle is a tangle with no free weight, so that it needs no search for modes.
func fixedTangle(nodes int) string {
	return tangle(nodes) + "fix *.bias = 0\n" + series("fix *.h%[1]d = 1/sqrt(%[1]d.5)", "\n", nodes) + "\n"
}

func inferring(problem func(size int) (model string, table io.Reader)) limitedCall {
	return func(ctx context.Context, size int, options bn.Options) error {
		model, table := problem(size)
		return errorOf(modelOf(model).InferAll(ctx, bn.StreamCSV("t.csv", table), options))
	}
}

func onCoin(format string) limitedCall {
	return inferring(func(n int) (string, io.Reader) { return coinModel + fmt.Sprintf(format, n), text(coinTable) })
}

func onLevels(levels int, format string) limitedCall {
	return inferring(func(n int) (string, io.Reader) {
		return "input g\nobserved y <- g\n" + fmt.Sprintf(format, n), levelRows(4*levels, levels)
	})
}

func onGroups(groups int, format string) limitedCall {
	return inferring(func(n int) (string, io.Reader) {
		return "group g\nobserved y <- (1 | g)\n" + fmt.Sprintf(format, n), levelRows(4*groups, groups)
	})
}

func predicting(model string, fitted io.Reader, node string, table func(size int) io.Reader) limitedCall {
	return func(ctx context.Context, size int, options bn.Options) error {
		fit := must(modelOf(model+quick).Infer(ctx, bn.StreamCSV("t.csv", fitted), bn.Options{}))
		return fit.PredictTable(ctx, io.Discard, bn.StreamCSV("new.csv", table(size)), node, options)
	}
}

// paddedRows has x1, and a cell of that many bytes which the model does not read.
func paddedRows(rows, bytes int) io.Reader {
	padding := strings.Repeat("a", 1000)
	return streamed("y,x1,note", rows, func(w *bufio.Writer, i int, d dice) {
		fmt.Fprintf(w, "%d,%d,", d.IntN(2), i)
		for range bytes / len(padding) {
			fmt.Fprint(w, padding)
		}
	})
}

const simpleRegression = "input x1\nobserved y <- x1"

var greedyCases = map[string]greedyCase{
	"distinct rows": {600_000, 40_000, inferring(func(n int) (string, io.Reader) {
		return "input *\nobserved y <- *" + quick, numberRows(n, 30)
	})},
	"long words in gzip": {10_000, 100, inferring(func(n int) (string, io.Reader) {
		word := strings.Repeat("a", n)
		return "let x = g == \"b\"\ninput x\nobserved y <- x" + quick, gzipped(streamed("y,g\n1,b", 8000, func(w *bufio.Writer, i int, d dice) {
			fmt.Fprintf(w, "%d,%s%d", d.IntN(2), word, i)
		}))
	})},
	"row order": {6_000_000, 100_000, inferring(func(n int) (string, io.Reader) {
		rows := []byte(strings.Repeat("0,999999999\n1,999999999\n", 500))
		return "data \"t.csv\", count = n\nobserved y" + quick, streamed("y,n", n/1000, func(w *bufio.Writer, _ int, _ dice) {
			_, _ = w.Write(rows) // Flush reports the error
		})
	})},
	"long rows": {15_000_000, 1_000_000, inferring(func(n int) (string, io.Reader) { return simpleRegression + quick, paddedRows(4, n) })},
	"lets": {600, 30, inferring(func(n int) (string, io.Reader) {
		return series("let a%[1]d = x1 + %[1]d", "\n", n) + "\nlet x = " + series("a%d", " + ", n) + "\ninput x\nobserved y <- x" + quick, numberRows(50_000, 1)
	})},
	"operands of a let": {600, 50, inferring(func(n int) (string, io.Reader) {
		return "let x = max(" + series("x1 + %d", ", ", n) + ")\ninput x\nobserved y <- x" + quick, numberRows(50_000, 1)
	})},
	"designs": {1000, 80, inferring(func(n int) (string, io.Reader) { return "input x, g\nobserved y <- x, g" + quick, levelRows(40_000, n) })},
	"patterns": {40_000, 500, func(ctx context.Context, n int, options bn.Options) error {
		return errorOf(modelOf("hidden h\nobserved y1..y100 <- h").Describe(ctx, bn.StreamCSV("t.csv", binaryRows(n, 100, 0.1)), options))
	}},
	"circuits": {17, 11, inferring(func(n int) (string, io.Reader) {
		return fixedTangle(n) + `infer rw(hidden = "sum", draws = 4)`, binaryRows(100, 2, 0)
	})},
	"sampled values": {150_000, 20_000, inferring(func(n int) (string, io.Reader) {
		return `data "t.csv", count = n; hidden h; observed a, b <- h; infer rw(hidden = "sample", chains = 4, draws = 1, warmup = 0)`,
			text("a,b,n\n1,1,%[1]d\n0,0,%[1]d\n", n)
	})},
	"sampled levels": {150_000, 4000, inferring(func(n int) (string, io.Reader) {
		return `data "t.csv", count = n; hidden h; levels h = [1..5]; levels a = [0..9]; observed a, b <- h; infer rw(hidden = "sample", chains = 4, draws = 1, warmup = 0, starts = 1, orient = false)`,
			text("a,b,n\n1,1,%[1]d\n0,0,%[1]d\n", n)
	})},
	"fixed weights in EM": {5000, 1000, inferring(func(n int) (string, io.Reader) {
		return "input g\nobserved y <- g\nfix y.g = 0\ninfer variational(draws = 4)", levelRows(2*n, n)
	})},
	"dense fits": {30, 2, inferring(func(n int) (string, io.Reader) {
		return fmt.Sprintf("input g\nobserved y1..y%d <- g\ninfer rw(chains = 1, warmup = 0, draws = 4)", n),
			streamed("g,"+series("y%d", ",", n), 500, func(w *bufio.Writer, i int, _ dice) { fmt.Fprint(w, "g", i/2, strings.Repeat(fmt.Sprint(",", i%2), n)) })
	})},
	"starts": {10_000, 2, inferring(func(n int) (string, io.Reader) {
		return fmt.Sprintf("hidden h\nobserved y1..y1500 <- h\ninfer rw(starts = %d, chains = 1, warmup = 0, draws = 1)", n), binaryRows(4, 1500, 0)
	})},
	"counts after the fit": {17, 10, inferring(func(n int) (string, io.Reader) {
		return fixedTangle(n) + "infer rw(draws = 4)", text("y1,y2\n0,0\n1,1\n")
	})},
	"groups": {300_000, 5000, inferring(func(n int) (string, io.Reader) {
		return "input x\ngroup g\nobserved y <- (1 | g)\ninfer hmc(chains = 2, warmup = 0, draws = 4)", levelRows(2*n, n)
	})},
	"chains over groups": {300, 8, onGroups(3000, "infer varmix(chains = %d, warmup = 0, draws = 1)")},
	"draws of effects":   {5000, 500, onGroups(2000, `infer hmc(chains = 1, warmup = 0, draws = %d, keep = "draws")`)},
	"scores by group":    {1500, 100, onGroups(2000, `infer variational(chains = 1, draws = %d, loo = "g")`)},
	"correlated effects": {30, 3, inferring(func(n int) (string, io.Reader) {
		return "input x1..x30\nlet g = x1\ngroup g\nobserved y <- (" + series("x%d", " + ", n) + " | g)\ninfer hmc(chains = 1, warmup = 0, draws = 4)", numberRows(1500, 30)
	})},
	"rungs":           {100, 4, onLevels(150, "infer tempered(rw, levels = %d, warmup = 0, draws = 1)")},
	"kernels":         {2000, 100, onCoin("infer cycle(" + strings.Repeat("varmix, ", 19) + "hmc, chains = %d, warmup = 0, draws = 1)")},
	"importance":      {80, 4, onLevels(100, "infer importance(chains = %d, draws = 1)")},
	"draws":           {500_000, 50_000, onCoin("infer rw(draws = %d)")},
	"towards an ESS":  {600_000, 20_000, onCoin("infer rw(ess = 1e9, max_draws = %d)")},
	"running summary": {70, 10, onLevels(100, `infer variational(keep = "summary", chains = %d, draws = 300)`)},
	"directives": {100, 10, inferring(func(n int) (string, io.Reader) {
		return "input g\nobserved y <- g\n" + series("infer variational(draws = 4000, seed = %d)", "\n", n), levelRows(80, 20)
	})},
	"evidence": {1500, 100, inferring(func(n int) (string, io.Reader) {
		return "data \"t.csv\", count = n\ninput g\nobserved y <- g\ninfer hmc(evidence = true, chains = 1, warmup = 0, draws = 4)",
			streamed("y,g,n", 2*n, func(w *bufio.Writer, i int, _ dice) { fmt.Fprintf(w, "%d,g%d,100000", i%2, i/2) })
	})},
	"leave-one-out": {17, 10, inferring(func(n int) (string, io.Reader) {
		return "data \"t.csv\", count = n\n" + fixedTangle(n) + "infer rw(draws = 4, loo = true)", text("y1,y2,n\n0,0,1\n0,1,1\n1,0,1\n1,1,1\n")
	})},
	"prepared queries": {200, 10, inferring(func(n int) (string, io.Reader) {
		return "input x1, x2\nobserved y <- x1, x2\n" + series("query q%[1]d = P(y | do(x2 = %[1]d))", "\n", n) + quick, numberRows(50_000, 2)
	})},
	"a query in a session": {300, 10, func(ctx context.Context, n int, options bn.Options) error {
		s := bn.NewSession(options)
		must(s.SetData(ctx, bn.StreamCSV("t.csv", numberRows(30_000, 2))))
		if _, err := s.Eval(ctx, "input x1, x2\nobserved y <- x1, x2"+quick); err != nil {
			return err
		}
		return errorOf(s.Eval(ctx, series("P(y | do(x2 = %d))", " + ", n)))
	}},
	"a stream in a session": {200, 10, func(ctx context.Context, n int, options bn.Options) error {
		return errorOf(bn.NewSession(options).SetData(ctx, bn.StreamCSV("t.csv", paddedRows(n*1000, 1000))))
	}},
	"simulation": {1_000_000, 50_000, func(ctx context.Context, n int, options bn.Options) error {
		return errorOf(modelOf("input *\nobserved y <- *").Simulate(ctx, io.Discard, bn.StreamCSV("t.csv", numberRows(n, 30)), bn.Simulation{Rows: 1}, options))
	}},
	"predicting long rows": {250_000, 10_000, predicting(simpleRegression, text("y,x1\n0,1\n1,2\n"), "y", func(n int) io.Reader { return paddedRows(1000, n) })},
	"predicting through unknown nodes": {17, 10, func(ctx context.Context, n int, options bn.Options) error {
		model := strings.Replace(fixedTangle(17), "hidden", "observed", 1)
		fitted := text("y1,y2,%s\n,%s\n", series("h%d", ",", 17), strings.Repeat(",1", 17))
		return predicting(model, fitted, "y1", func(int) io.Reader {
			return text("y1,y2,%s\n%s", series("h%d", ",", 17), strings.Repeat("1,1"+strings.Repeat(",1", 17-n)+strings.Repeat(",", n)+"\n", 4))
		})(ctx, n, options)
	}},
}
