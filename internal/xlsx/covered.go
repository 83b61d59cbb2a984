package xlsx

import (
	"bytes"
	"cmp"
	"slices"
)

// A cover is a range whose first cell stands for the others: a merged cell, or a formula that fills a range.
type cover struct {
	area
	isMerged bool
}

// listCovered adds the empty cells of merged ranges that have a value, and of the ranges of unsaved formulas, to the
// lists of their columns.
//
// Merged ranges come after the cells in the file, so it reads the finished text again to see which cells are empty.
// A range may be as large as the sheet. It counts only down to the last row in use, and only in the columns in use,
// and what remains is held to the limit of the text, at the four bytes that a listed cell takes.
func (g *grid) listCovered(merged, unsaved []area) error {
	waiting := make([]cover, 0, len(merged)+len(unsaved))
	for _, a := range merged {
		waiting = append(waiting, cover{a, true})
	}
	for _, a := range unsaved {
		waiting = append(waiting, cover{a, false})
	}
	slices.SortFunc(waiting, func(a, b cover) int { return cmp.Compare(a.first.row, b.first.row) })

	var used []int32
	for i, c := range g.columns {
		if c.used {
			used = append(used, int32(i))
		}
	}
	var active []cover
	filled, text, room := make([]bool, len(g.columns)), g.text.Bytes(), g.limit/4
	for row := int32(1); row <= g.lastUsed && len(waiting)+len(active) > 0; row++ {
		var line []byte
		line, text, _ = bytes.Cut(text, []byte("\n"))
		if len(active) == 0 && waiting[0].first.row > row {
			continue
		}
		filledCells(line, filled)
		for ; len(waiting) > 0 && waiting[0].first.row == row; waiting = waiting[1:] {
			if c := waiting[0]; !c.isMerged || int(c.first.column) < len(filled) && filled[c.first.column] {
				active = append(active, c)
			}
		}
		for _, c := range active {
			from, _ := slices.BinarySearch(used, c.first.column)
			to, _ := slices.BinarySearch(used, c.last.column+1)
			if room -= to - from; room < 0 {
				return errTooLarge
			}
			for _, index := range used[from:to] {
				if !filled[index] {
					g.columns[index].cover(row, c.isMerged)
				}
			}
		}
		active = slices.DeleteFunc(active, func(c cover) bool { return c.last.row == row })
		clear(filled[:min(len(line), len(filled))]) // a line has no value in a column past its length
	}
	// Ranges may overlap, and the cells with a formula of their own were listed before.
	for i := range g.columns {
		c := &g.columns[i]
		slices.Sort(c.Unsaved)
		c.Merged, c.Unsaved = slices.Compact(c.Merged), slices.Compact(c.Unsaved)
	}
	return nil
}

func (c *column) cover(row int32, isMerged bool) {
	if isMerged {
		c.Merged = append(c.Merged, row)
	} else {
		c.Unsaved = append(c.Unsaved, row)
	}
}
