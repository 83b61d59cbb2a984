package xlsx

import (
	"strconv"
	"strings"
)

// A position is that of a cell, with the row from 1 and the column from 0, as package table counts them.
type position struct{ row, column int32 }

// An area is a rectangle of cells, with both corners included.
type area struct{ first, last position }

// parsePosition reads a reference such as B7 or $B$7.
func parsePosition(reference string) (position, error) {
	column, rest := 0, strings.TrimPrefix(reference, "$")
	for ; rest != "" && 'a' <= rest[0]|0x20 && rest[0]|0x20 <= 'z'; rest = rest[1:] {
		if column = 26*column + int(rest[0]|0x20-'a') + 1; column > lastColumn {
			return position{}, errOffSheet
		}
	}
	row, err := strconv.Atoi(strings.TrimPrefix(rest, "$"))
	switch {
	case row > lastRow:
		return position{}, errOffSheet
	case err != nil || row < 1 || column == 0:
		return position{}, errDamaged
	}
	return position{int32(row), int32(column - 1)}, nil
}

// parseArea reads a range such as B2:C5, or of whole columns or rows, such as B:C and 2:5.
func parseArea(reference string) (area, bool) {
	from, to, _ := strings.Cut(strings.ReplaceAll(reference, "$", ""), ":")
	switch {
	case !strings.ContainsAny(reference, "0123456789"):
		from, to = from+"1", to+strconv.Itoa(lastRow)
	case strings.Trim(from+to, "0123456789") == "":
		from, to = "A"+from, "XFD"+to
	}
	a, errA := parsePosition(from)
	b, errB := parsePosition(to)
	return area{
		first: position{min(a.row, b.row), min(a.column, b.column)},
		last:  position{max(a.row, b.row), max(a.column, b.column)},
	}, errA == nil && errB == nil
}
