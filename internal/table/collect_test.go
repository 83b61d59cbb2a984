package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

// collect reads all columns, of which the last may be a count.
func collect(source *Source, counted bool) (*Rows, error) {
	r, err := source.Open(context.Background(), Options{}, []string{"x", "y"})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	count := -1
	for i := range r.Header() {
		if counted && i == len(r.Header())-1 {
			count = i
		} else {
			r.Choose(i, nil)
		}
	}
	return r.Collect(count)
}

func runs(o Order) (all [][2]int) {
	for row, count := range o.Runs() {
		all = append(all, [2]int{row, int(count)})
	}
	return all
}

func TestCollectAndMerge(t *testing.T) {
	rows, err := collect(text("x,n\n5,2\n5.0,1\n9,0\n6,1\n7,4\n5,1\n"), true)
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(rows.Cells, rows.Counts, rows.Lines, runs(rows.Order))
	if want := "[[5 6 7]] [4 1 4] [2 5 6] [[0 3] [1 1] [2 4] [0 1]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	rows.Cells[0][2] = 5
	rows.Merge(func(row int) bool { return row != 1 })
	got = fmt.Sprint(rows.Cells, rows.Counts, rows.Lines, runs(rows.Order))
	if want := "[[5]] [8] [2] [[0 3] [-1 1] [0 5]]"; got != want {
		t.Errorf("merged: got %s, want %s", got, want)
	}
}

func TestBadCounts(t *testing.T) {
	for count, want := range map[string]string{
		"-1": "-1 is not a count", "2.5": "2.5 is not a count", "many": `"many" is not a count`,
		"NA": "the count is missing", "Inf": `"Inf" is infinite`, "1e16": "with 1e+16 the counts add up",
	} {
		if _, err := collect(text("x,n\n1,1\n1,"+count+"\n"), true); err == nil || !strings.HasPrefix(err.Error(), `d.csv:3: column "n": `+want) {
			t.Errorf("%s: got %v", count, err)
		}
	}
}

func TestOrderRebuildsALongTable(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	content, want := []byte("x,y\n"), [][2]float64{}
	distinct := map[[2]float64]bool{}
	for range 8 * blockRows {
		row := [2]float64{float64(rng.IntN(200)), float64(rng.IntN(200))}
		content, want, distinct[row] = fmt.Appendf(content, "%v,%v\n", row[0], row[1]), append(want, row), true
	}
	rows, err := collect(text(string(content)), false)
	if err != nil {
		t.Fatal(err)
	}
	var got [][2]float64
	for row, count := range rows.Order.Runs() {
		for range count {
			got = append(got, [2]float64{rows.Cells[0][row], rows.Cells[1][row]})
		}
	}
	if len(rows.Counts) != len(distinct) || !reflect.DeepEqual(got, want) {
		t.Errorf("%d distinct rows, want %d; %d rows, want %d", len(rows.Counts), len(distinct), len(got), len(want))
	}
}

func TestRepeatedRowsCostAFewBytes(t *testing.T) {
	const rows = 200_000
	rng := rand.New(rand.NewPCG(1, 2))
	content := []byte("x,y,z\n")
	for range rows {
		content = fmt.Appendf(content, "%d,%s,%d.5\n", rng.IntN(2), []string{"no", "yes"}[rng.IntN(2)], rng.IntN(2))
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := collect(Bytes("d.csv", content, nil), false)
	runtime.ReadMemStats(&after)
	if perRow := (after.TotalAlloc - before.TotalAlloc) / rows; err != nil || perRow > 8 {
		t.Errorf("%d bytes a row, %v", perRow, err)
	}
}

func TestNumbersAreExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	c := NewColumn("x", nil)
	for range 100_000 {
		x := rng.NormFloat64() * math.Pow10(rng.IntN(20)-8)
		written := strconv.FormatFloat(x, "ffeg"[rng.IntN(4)], rng.IntN(19)-1, 64)
		if want, _ := strconv.ParseFloat(written, 64); c.Text([]byte(written)) != want {
			t.Fatalf("%s is read as %v", written, c.Text([]byte(written)))
		}
	}
}

// checkAgainstNext holds the fast path to the plain one.
func checkAgainstNext(t *testing.T, content []byte, rows *Rows) {
	r, err := Bytes("d.csv", content, nil).Open(context.Background(), Options{}, []string{"x", "y"})
	if err != nil {
		t.Fatal(err)
	}
	for i := range r.Header() {
		r.Choose(i, nil)
	}
	cells := make([]float64, len(rows.Cells))
	for row, count := range rows.Order.Runs() {
		for range count {
			err := r.Next(cells)
			for j, cell := range cells {
				if err != nil || math.Float64bits(cell) != math.Float64bits(rows.Cells[j][row]) {
					t.Fatalf("line %d, column %d: collected %v, streamed %v, %v", r.Line(), j+1, rows.Cells[j][row], cell, err)
				}
			}
		}
	}
	if err := r.Next(cells); !errors.Is(err, io.EOF) {
		t.Fatalf("after the last row: %v", err)
	}
}

func FuzzCollect(f *testing.F) {
	for _, seed := range []string{
		clean, "", "x\n\n1\n", "sep=;\nx;y\n1,5;\"a\"\"\"\r", "title\n\nx\ty\n1.234\t−1e5\n", "\xff\xfex\x00\n\x001\x00",
		"\"x\" \"y\"\n\"1\" 2 3\n", "x,y\n\"a\n", "x|y\n1 000|\xe9\n", "\x1f\x8b\x08", ",,\n,x,\n,1,\n", packed(f, clean),
		"x,y\r\n0.5,a\r\n-1.25,a\r\n,\r\nNA,NA\r\nNA,NA\r\n3,\r\n1e3,a\r\n2,\"a\"\r\n1,a\r\n", "x;y\n1,5;2\n2,5;1.000\n3;4\n5;6\n",
	} {
		f.Add([]byte(seed), false)
	}
	f.Fuzz(func(t *testing.T, content []byte, counted bool) {
		rows, err := collect(Bytes("d.csv", content, nil), counted)
		if err != nil {
			var placed *Error
			if !errors.As(err, &placed) || strings.ContainsAny(err.Error(), "\x00\x1b\n\r") {
				t.Fatalf("bare or unsafe error %q", err)
			}
			return
		}
		if !counted {
			checkAgainstNext(t, content, rows)
		}
		sums := make([]float64, len(rows.Counts))
		for row, count := range rows.Order.Runs() {
			sums[row] += float64(count)
		}
		if !reflect.DeepEqual(sums, rows.Counts) {
			t.Fatalf("the order adds up to %v, the counts are %v", sums, rows.Counts)
		}
		for _, column := range rows.Cells {
			for _, cell := range column {
				if len(column) != len(rows.Counts) || math.IsInf(cell, 0) {
					t.Fatalf("bad column %v", column)
				}
			}
		}
	})
}

// BenchmarkCollect reads 4,601 rows of 58 columns, mostly zeros, with the shape of a word-count table.
func BenchmarkCollect(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	var content []byte
	for j := range 57 {
		content = fmt.Appendf(content, "x%d,", j)
	}
	content = append(content, "y\n"...)
	for range 4601 {
		for range 57 {
			content = fmt.Appendf(content, "%v,", float64(max(0, rng.IntN(1000)-770))/100)
		}
		content = append(content, "spam\n"...)
	}
	b.SetBytes(int64(len(content)))
	for b.Loop() {
		if _, err := collect(Bytes("d.csv", content, nil), false); err != nil {
			b.Fatal(err)
		}
	}
}
