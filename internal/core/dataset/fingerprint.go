package dataset

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/spelling"
	"github.com/varmcmc/bn/internal/table"
)

// digest is the SHA-256 of what write writes, in hexadecimal.
func digest(write func(w *bufio.Writer)) string {
	hash := sha256.New()
	w := bufio.NewWriter(hash)
	write(w)
	_ = w.Flush() // a hash takes all
	return hex.EncodeToString(hash.Sum(nil))
}

func writeWord(w *bufio.Writer, word uint64) {
	_, _ = w.Write(binary.LittleEndian.AppendUint64(w.AvailableBuffer(), word))
}

// DataFingerprint is equal for datasets that read the same values in the same order, however the
// files were named, encoded or spelt. It leaves out the columns that the model does not read.
func (d *Dataset) DataFingerprint() string {
	return digest(func(w *bufio.Writer) {
		writeColumn := func(values []float64) {
			writeWord(w, uint64(len(values)))
			for _, value := range values {
				if math.IsNaN(value) {
					value = math.Inf(1) // NaNs differ in their bits
				}
				writeWord(w, math.Float64bits(value))
			}
		}
		writeColumn(d.Frame.Counts)
		for _, i := range d.Schema.Columns() {
			v := d.Schema.Variables[i]
			fmt.Fprintf(w, "%q %q", v.Name, v.Levels())
			writeColumn(d.column(i))
		}
	})
}

// ScoreFingerprint is equal for datasets whose likelihoods are of the same cells: the same observed
// nodes, with the same values in the same rows. Inputs, hidden nodes, the order of declaration and
// of labels, and whether equal neighbouring rows are written with a count make no difference.
func (d *Dataset) ScoreFingerprint() string {
	var nodes []int
	for node, i := range d.Schema.Nodes {
		if i != model.None {
			nodes = append(nodes, node)
		}
	}
	name := func(node int) string { return table.Fold(d.Graph.Nodes[node].Name) }
	slices.SortStableFunc(nodes, func(a, b int) int { return cmp.Compare(name(a), name(b)) })
	return digest(func(w *bufio.Writer) {
		for _, node := range nodes {
			fmt.Fprintf(w, "%q", name(node))
		}
		for pattern, count := range d.scoredRuns(nodes) {
			_, _ = w.Write(pattern)
			writeWord(w, count)
		}
	})
}

// scoredRuns yields the longest runs of rows that agree in the nodes. Without an order it yields
// the total of each pattern instead.
func (d *Dataset) scoredRuns(nodes []int) iter.Seq2[[]byte, uint64] {
	const missing, dropped, tallied, labelled = 2, 3, 4, 5
	// A node with more than two levels is written by label, so that their order, and any that have no rows, do not count.
	flip, keys := make([]int8, len(nodes)), make([][]string, len(nodes))
	for k, node := range nodes {
		if labels := d.Labels(node); len(labels) > 2 {
			for _, label := range labels {
				keys[k] = append(keys[k], strconv.Quote(spelling.Key(label)))
			}
		} else if reversed(labels[0], labels[1]) {
			flip[k] = 1
		}
	}
	var pattern []byte
	read := func(row int) {
		pattern = num.Resize(pattern, len(nodes))
		for k, node := range nodes {
			switch states := d.Frame.States[node]; {
			case row == table.Dropped:
				pattern[k] = dropped
			case states == nil || states[row] == kind.Unknown:
				pattern[k] = missing
			case keys[k] != nil:
				pattern[k] = labelled
				pattern = append(pattern, keys[k][states[row]]...)
			default:
				pattern[k] = byte(states[row] ^ flip[k])
				// One trial is written like one value, since it has the same likelihood.
				if trials, successes := d.Frame.Outcome(node, row); trials > 1 {
					pattern[k] = tallied
					pattern = fmt.Appendf(pattern, "%.0f of %.0f,", successes, trials)
				}
			}
		}
	}
	return func(yield func([]byte, uint64) bool) {
		if len(d.order) == 0 {
			totals := map[string]uint64{}
			for row, count := range d.Frame.Counts {
				read(row)
				totals[string(pattern)] += uint64(count)
			}
			for _, key := range slices.Sorted(maps.Keys(totals)) {
				if !yield([]byte(key), totals[key]) {
					return
				}
			}
			return
		}
		last, length := []byte(nil), uint64(0)
		for row, count := range d.order.Runs() {
			read(row)
			if length > 0 && !bytes.Equal(pattern, last) {
				if !yield(last, length) {
					return
				}
				length = 0
			}
			last = append(last[:0], pattern...)
			length += count
		}
		yield(last, length)
	}
}

// reversed says whether two labels are against their natural order, which for spellings of 0 and 1
// is that of their values.
func reversed(first, second string) bool {
	a, _, firstIsBinary := spelling.Binary(first)
	b, _, secondIsBinary := spelling.Binary(second)
	if firstIsBinary && secondIsBinary && a != b {
		return a > b
	}
	return table.Fold(first) > table.Fold(second)
}

// PairRows matches the distinct rows of two datasets with the same [Dataset.ScoreFingerprint].
// For each run of table rows it calls visit with their distinct row in either network and their
// number, so a sum over the table's rows of any function of both can be taken exactly.
func PairRows(a, b *Dataset, visit func(rowA, rowB int, count float64)) error {
	if len(a.order) == 0 || len(b.order) == 0 {
		return errors.New("the order of the rows was not kept, because the table is too long")
	}
	differ := errors.New("the models do not score the same rows")
	next, stop := iter.Pull2(b.order.Runs())
	defer stop()
	rowB, leftB := 0, uint64(0)
	for rowA, leftA := range a.order.Runs() {
		for leftA > 0 {
			if leftB == 0 {
				rowB, leftB, _ = next()
			}
			shared := min(leftA, leftB)
			if shared == 0 || (rowA == table.Dropped) != (rowB == table.Dropped) {
				return differ
			}
			leftA, leftB = leftA-shared, leftB-shared
			if rowA != table.Dropped {
				visit(rowA, rowB, float64(shared))
			}
		}
	}
	if _, _, more := next(); more || leftB > 0 {
		return differ
	}
	return nil
}

// ErrOtherGroups says that two datasets have a group of one name, whose labels divide the rows differently.
var ErrOtherGroups = errors.New("their groups do not hold the same rows")

// PairUnits is [PairRows] if group is empty. Otherwise it visits each pair of groups of that name once, with a count of 1.
func PairUnits(a, b *Dataset, group string, visit func(unitA, unitB int, count float64)) error {
	if group == "" {
		return PairRows(a, b, visit)
	}
	ofA, ofB := a.Frame.Values[a.Schema.groups[group]], b.Frame.Values[b.Schema.groups[group]]
	inB, inA, mismatch := map[float64]float64{}, map[float64]float64{}, false
	err := PairRows(a, b, func(rowA, rowB int, _ float64) {
		if !a.Frame.Observes(rowA) {
			return
		}
		own, other := ofA[rowA], ofB[rowB]
		partner, isSeen := inB[own]
		if _, isTaken := inA[other]; !isSeen && !isTaken {
			inB[own], inA[other] = other, own
			visit(int(own), int(other), 1)
		} else if !isSeen || partner != other {
			mismatch = true
		}
	})
	if mismatch {
		return ErrOtherGroups
	}
	return err
}
