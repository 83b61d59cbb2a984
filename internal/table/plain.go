package table

// plainSlots gives, for each column of the header, its place among the chosen or -1. It gives nil
// for a table that plainRow cannot read.
func (r *Reader) plainSlots() []int {
	if r.scan == nil || r.style.isSheet || len(r.header) < 2 || r.scan.separator == ' ' || r.scan.separator > ',' && r.scan.separator <= '9' {
		return nil
	}
	slots := make([]int, len(r.header))
	for i := range slots {
		slots[i] = -1
	}
	for j, c := range r.columns {
		if slots[c.index] >= 0 {
			return nil
		}
		slots[c.index] = j
	}
	return slots
}

// plainRow is the fast path of Next, which splits and converts in one sweep. It takes a row that is
// whole in the buffer, of the right width and free of quotes, in which every chosen cell is
// a plain decimal or text met before, and which is no row of totals. For any other it reports false and consumes nothing.
func (r *Reader) plainRow(slots []int, cells []float64) bool {
	s := r.scan
	buf, i, separator, filled := s.buf, s.pos, s.separator, false
	if r.ahead.waiting() || s.leavesOutLine() {
		return false
	}
	// A row of totals is known by its count, or by its place at the end of the table.
	mayBeTotal := r.count != nil || s.in == nil && len(buf)-i < maxFootnoteBytes
	for k, slot := range slots {
		if i >= len(buf) || buf[i] == '"' || buf[i] == ' ' {
			return false
		}
		if slot < 0 {
			start := i
			if i = fieldEnd(buf, i, separator); mayBeTotal && isTotalWord(buf[start:i]) {
				return false
			}
		} else {
			c := r.columns[slot]
			mark := c.decimals.mark
			if mark == separator {
				mark = 0
			}
			value, size := decimalPrefix(buf[i:], mark)
			end := fieldEnd(buf, i+size, separator)
			if size > 0 && end == i+size && c.takesPlainNumbers() {
				value, filled = c.unlessMissing(value), true
			} else {
				var known bool
				if value, known = c.known[string(buf[i:end])]; !known || mayBeTotal && isTotalWord(buf[i:end]) {
					return false
				}
				filled = filled || end > i && !IsMissing(value)
			}
			cells[slot], i = value, end
		}
		if i+1 >= len(buf) || (buf[i] == separator) != (k < len(slots)-1) {
			return false
		}
		i++
	}
	if !filled || s.nextLine >= maxLines {
		return false
	}
	if buf[i-1] == '\r' && buf[i] == '\n' {
		i++
	}
	s.pos, s.line, r.line = i, s.nextLine, s.nextLine
	s.nextLine++
	return true
}
