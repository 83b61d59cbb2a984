package table

import (
	"bytes"
	"slices"
	"strconv"
)

// chooseHeader is chooseLayout for a table that may have been given names in place of a header. If it has those in
// a header after all, as new rows and simulated ones may, that is used.
func (r *Reader) chooseHeader(s *scanner, separators []byte, names, expect []string) (best layout, headless bool, err error) {
	if names == nil {
		best, err = chooseLayout(s, separators, expect)
		return best, false, err
	}
	if best, err = chooseLayout(s, separators, names); err != nil {
		return best, false, err
	}
	expected := foldAll(names)
	if _, headerLike := best.records[best.header].names(expected); headerLike && 2*best.found >= best.records[best.header].filled && !best.recurs(best.header, expected) {
		r.notef("line %d is a header, so the option columns has no effect", best.records[best.header].line)
		return best, false, nil
	}
	for _, separator := range separators {
		if l := (layout{separator: separator}); l.read(s) == nil && len(l.records[0].cells) == len(names) {
			return l, true, nil
		}
	}
	best.header = 0
	return best, true, nil
}

func foldAll(names []string) map[string]bool {
	folded := make(map[string]bool, len(names))
	for _, name := range names {
		folded[Fold(Clean(name))] = true
	}
	return folded
}

// findHeader takes the first row that is about as full as the fullest, unless another holds more
// of the expected names. A later row that looks like data is never taken.
func (l *layout) findHeader(expected map[string]bool) {
	fullest := 0
	for _, rec := range l.records {
		fullest = max(fullest, rec.filled)
	}
	l.header = slices.IndexFunc(l.records, func(rec record) bool { return 2*rec.filled > fullest })
	plain := l.header
	var plainLike bool
	l.found, plainLike = l.records[plain].names(expected)
	for i, rec := range l.records {
		if i == plain || i > plain && l.found == len(expected) {
			continue
		}
		found, headerLike := rec.names(expected)
		better := found > l.found && (i < plain || (found > 1 || headerLike && l.found == 0) && !l.recurs(i, expected))
		asGood := found == l.found && i < plain && l.header == plain && headerLike && !plainLike && (found > 0 || i == plain-1)
		if better || asGood {
			l.header, l.found = i, found
		}
	}
}

// recurs reports whether an expected name in row i stands again below, as a value such as "y" would.
func (l *layout) recurs(i int, expected map[string]bool) bool {
	for j, cell := range l.records[i].cells {
		again := func(rec record) bool { return j < len(rec.cells) && bytes.Equal(rec.cells[j], cell) }
		if expected[Fold(Clean(decode(cell)))] && slices.ContainsFunc(l.records[i+1:], again) {
			return true
		}
	}
	return false
}

// names counts the expected names in a row, and says whether it is free of numbers and repeats.
func (rec record) names(expected map[string]bool) (found int, headerLike bool) {
	seen := map[string]bool{}
	headerLike = true
	for _, cell := range rec.cells {
		if _, isNumber := plainDecimal(cell, '.'); isNumber && !expected[string(cell)] {
			headerLike = false
			continue
		}
		name := Fold(Clean(decode(cell)))
		if seen[name] && name != "" {
			headerLike = false
		} else if expected[name] {
			found++
		}
		seen[name] = true
	}
	return found, headerLike
}

// setHeader names the columns after a row of the table.
func (r *Reader) setHeader(cells [][]byte, body []record) {
	if !r.style.isSheet && hasRowNames(cells, body, r.style.separator) {
		r.header = append(r.header, "")
		r.notef("the header is one name short, so the first column is taken as row names, as R writes them")
	}
	names := make([]string, len(cells))
	for i, cell := range cells {
		names[i] = r.decode(cell)
	}
	r.setNames(names, body)
}

// setNames also sets the widths that rows may have.
func (r *Reader) setNames(names []string, body []record) {
	for _, name := range names {
		r.header = append(r.header, Clean(name))
	}
	r.maxWidth = len(r.header)
	for r.minWidth = r.maxWidth; r.minWidth > 1 && r.header[r.minWidth-1] == ""; {
		r.minWidth--
	}
	// Spare empty cells are let through only where every row has them: in one row alone they may
	// be cells pushed along by a separator in some text.
	if len(body) > 0 && !slices.ContainsFunc(body, func(rec record) bool { return len(rec.cells) != len(body[0].cells) }) {
		r.maxWidth = max(r.maxWidth, len(body[0].cells))
	}
}

// hasRowNames recognises R's write.table, whose header has no cell above the row names. Rows that
// are too long because of decimal commas must not pass for it.
func hasRowNames(header [][]byte, body []record, separator byte) bool {
	seen := map[string]bool{}
	lastFilled := false
	for i, rec := range body {
		if len(rec.cells) != len(header)+1 || len(rec.cells[0]) == 0 || seen[string(rec.cells[0])] {
			return false
		}
		name := string(rec.cells[0])
		_, isNumber := plainDecimal(rec.cells[0], '.')
		if isNumber && !rec.firstQuoted && separator == ',' && (name != strconv.Itoa(i+1) || len(body) < 3) {
			return false
		}
		seen[name] = true
		lastFilled = lastFilled || len(rec.cells[len(header)]) > 0
	}
	return lastFilled
}
