package table

import (
	"errors"
	"io"
	"math"
	"math/bits"
	"runtime/debug"
	"slices"

	"github.com/varmcmc/bn/internal/memory"
)

// Rows are the distinct rows of the chosen columns, in order of first appearance.
// The caller owns the slices and may recode Cells in place.
type Rows struct {
	Cells  [][]float64 // by column
	Counts []float64   // positive whole numbers
	Lines  []int32     // where each row first stands
	Order  Order
}

// maxTotal keeps sums of counts exact.
const maxTotal = 1 << 53

// Collect reads the rest of the table. With count at 0 or above, each row stands for as many as
// that column of the header says, and those that stand for none are left out.
func (r *Reader) Collect(count int) (*Rows, error) {
	width := len(r.columns)
	if count >= 0 {
		r.count = r.Choose(count, nil)
	}
	store := blocks{width: width, first: min(r.expectedRows, blockRows, guessedCells/max(width, 1))}
	rows := &Rows{Counts: make([]float64, 0, store.first), Lines: make([]int32, 0, store.first)}
	seen := newIndex(store.first)
	var order orderWriter
	cells, total := make([]float64, len(r.columns)), 0.0
	row := cells[:width]
	equal := func(i int) bool { return store.equal(i, row) }
	slots := r.plainSlots()
	paid, words := rowMeter{budget: memory.From(r.ctx), width: width}, r.NewWordMeter()
	for {
		// The first row is always Next's, which looks ahead for decimal marks.
		if slots == nil || r.line == 0 || !r.plainRow(slots, cells) {
			if err := words.Next(cells); errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				return nil, err
			}
		}
		n := 1.0
		if count >= 0 {
			n = cells[width]
			if err := r.checkCount(r.columns[width], n, total); err != nil {
				return nil, err
			}
			if total += n; n == 0 {
				continue
			}
		}
		i := seen.find(hashRow(row), equal)
		if i == len(rows.Counts) {
			if i == paid.rows {
				if err := paid.addRows(store.first); err != nil {
					return nil, r.fault(err)
				}
			}
			store.add(i, row)
			rows.Counts, rows.Lines = append(rows.Counts, 0), append(rows.Lines, int32(r.line))
		}
		rows.Counts[i] += n
		if order.add(i, uint64(n)); order.size > paid.order {
			if err := paid.addOrder(order.size); err != nil {
				return nil, r.fault(err)
			}
		}
	}
	rows.Order, rows.Cells = order.finish(), store.join()
	paid.finish(rows.Order)
	return rows, nil
}

// NotForWeights tells why a survey's weights cannot stand for counts.
const NotForWeights = "Sampling weights are not counts, and must not be rounded or scaled up: that would invent rows, and make every interval too narrow. " +
	"bn cannot use them; leave out the option count, and give the model the variables behind the weights as inputs"

func (r *Reader) checkCount(c *Column, n, total float64) error {
	if i, isWord := WordIndex(n); isWord && c.Words[i].Fault != "" {
		return r.Errorf(r.line, c.Name, "%s %s", c.Show(n), c.Words[i].Fault)
	}
	switch {
	case IsMissing(n):
		return r.Errorf(r.line, c.Name, "the count is missing; write 0 for a row that stands for none")
	case n > 0 && n != math.Trunc(n):
		return r.Errorf(r.line, c.Name, "%s is not a count; a count is a whole number, 0 or more. %s", c.Show(n), NotForWeights)
	case n < 0 || n != math.Trunc(n):
		return r.Errorf(r.line, c.Name, "%s is not a count; a count is a whole number, 0 or more", c.Show(n))
	case n > maxTotal-total:
		return r.Errorf(r.line, c.Name, "with %s the counts add up to more than the limit of 2^53", c.Show(n))
	}
	return nil
}

// Merge keeps the rows that keep accepts, and makes one of those that recoding has made equal.
func (rows *Rows) Merge(keep func(row int) bool) {
	seen := newIndex(len(rows.Counts))
	moved := make([]int32, len(rows.Counts))
	row, n := make([]float64, len(rows.Cells)), 0
	equal := func(i int) bool {
		for j, column := range rows.Cells {
			if math.Float64bits(column[i]) != math.Float64bits(row[j]) {
				return false
			}
		}
		return true
	}
	for from, count := range rows.Counts {
		if !keep(from) {
			moved[from] = Dropped
			continue
		}
		for j, column := range rows.Cells {
			row[j] = column[from]
		}
		to := seen.find(hashRow(row), equal)
		if moved[from] = int32(to); to < n {
			rows.Counts[to] += count
			continue
		}
		for j, column := range rows.Cells {
			column[to] = row[j]
		}
		rows.Counts[to], rows.Lines[to] = count, rows.Lines[from]
		n++
	}
	for j := range rows.Cells {
		rows.Cells[j] = rows.Cells[j][:n]
	}
	rows.Counts, rows.Lines, rows.Order = rows.Counts[:n], rows.Lines[:n], rows.Order.renumber(moved)
}

const blockRows = 8192

// guessedCells bounds the room that is made for rows before they are known to be distinct.
const guessedCells = 1 << 19

// blocks holds columns in pieces, so that growing copies nothing and leaves no garbage.
type blocks struct {
	width  int
	first  int           // capacity to begin with
	pieces [][][]float64 // by block, then column
}

func (b *blocks) add(i int, row []float64) {
	if i%blockRows == 0 {
		piece := make([][]float64, b.width)
		for j := range piece {
			// Columns that start at the same place in a page would evict each other from the cache.
			skew := min(8*(j%64), blockRows-b.first, b.first/8)
			piece[j] = make([]float64, skew+b.first)[skew:skew]
		}
		b.pieces, b.first = append(b.pieces, piece), blockRows
	}
	piece := b.pieces[i/blockRows]
	for j, cell := range row {
		piece[j] = append(piece[j], cell)
	}
}

func (b *blocks) equal(i int, row []float64) bool {
	piece, at := b.pieces[i/blockRows], i%blockRows
	for j, cell := range row {
		if math.Float64bits(piece[j][at]) != math.Float64bits(cell) {
			return false
		}
	}
	return true
}

// join makes each column one slice. The freed pieces are too scattered to be used again for that,
// so for a big table they go back to the system as it proceeds; else the peak would be double.
func (b *blocks) join() [][]float64 {
	const releaseBytes = 24 << 20
	if len(b.pieces) == 1 {
		return b.pieces[0]
	}
	columns, parts, freed := make([][]float64, b.width), make([][]float64, len(b.pieces)), 0
	for j := range columns {
		for k, piece := range b.pieces {
			parts[k], piece[j] = piece[j], nil
		}
		columns[j] = slices.Concat(parts...)
		clear(parts)
		if freed += 8 * len(columns[j]); freed > releaseBytes || j == b.width-1 && 8*len(columns[j])*b.width > releaseBytes {
			debug.FreeOSMemory()
			freed = 0
		}
	}
	return columns
}

func hashRow(row []float64) uint32 {
	h := uint64(len(row))
	for _, cell := range row {
		high, low := bits.Mul64(h^math.Float64bits(cell)^0x2545f4914f6cdd1d, 0x9e3779b97f4a7c15)
		h = high ^ low
	}
	return uint32(h ^ h>>32)
}

// An index numbers distinct rows. It is an open-addressed table of hash<<32 | number+1, at most
// three quarters full; a Go map would take several times the memory.
type index struct {
	slots []uint64
	n     int
}

func newIndex(rows int) *index {
	return &index{slots: make([]uint64, 4<<bits.Len(uint(rows/3)))}
}

// find gives the number of the row with this hash that equal accepts, or else the next number.
func (x *index) find(hash uint32, equal func(int) bool) int {
	mask := len(x.slots) - 1
	at := int(hash) & mask
	for ; x.slots[at] != 0; at = (at + 1) & mask {
		if i := int(uint32(x.slots[at])) - 1; uint32(x.slots[at]>>32) == hash && equal(i) {
			return i
		}
	}
	x.n++
	x.slots[at] = uint64(hash)<<32 | uint64(x.n)
	if x.n > len(x.slots)/4*3 {
		x.grow()
	}
	return x.n - 1
}

func (x *index) grow() {
	old := x.slots
	x.slots = make([]uint64, 2*len(old))
	mask := len(x.slots) - 1
	for _, slot := range old {
		if slot == 0 {
			continue
		}
		at := int(slot>>32) & mask
		for x.slots[at] != 0 {
			at = (at + 1) & mask
		}
		x.slots[at] = slot
	}
}
