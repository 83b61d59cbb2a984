package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"
)

// A Reader is an open table, placed after its header.
type Reader struct {
	Place
	ctx    context.Context
	closer io.Closer
	style  style
	notes  []string

	header             []string
	headerLine         int
	minWidth, maxWidth int // cells that a row may have
	expectedRows       int // a guess, for the first allocation
	legacy             bool
	skip               []int
	sheet              *Sheet // nil unless the workbook's reader gave one
	looks              looks
	totals             totalRows

	scan   *scanner // nil for Go slices
	slices []Slice

	columns []*Column
	line    int
	fields  [][]byte
	count   *Column // the last of columns, or nil
	ahead   lookahead
	// keepsEmptyRows says that a row of empty cells counts, since an empty cell is a label.
	keepsEmptyRows bool
}

// Close releases the file.
func (r *Reader) Close() {
	if r.closer != nil {
		_ = r.closer.Close() // nothing was written, so nothing can be lost
	}
}

// Header gives the names of the columns. One without a name is "".
func (r *Reader) Header() []string { return r.header }

// IsSheet reports whether the table comes from a workbook.
func (r *Reader) IsSheet() bool { return r.style.isSheet }

// Notes tells of what was taken for granted so far, each with the table's name.
func (r *Reader) Notes() []string { return r.notes }

func (r *Reader) notef(format string, args ...any) {
	r.notes = append(r.notes, r.Errorf(0, "", format, args...).Error())
}

// decode is the package's decode, with a note the first time that the encoding is guessed.
func (r *Reader) decode(cell []byte) string {
	text := decode(cell)
	if !r.legacy && !utf8.Valid(cell) {
		r.legacy = true
		r.notef("the file is not UTF-8, so it is read as Windows-1252; if %s looks wrong, name the encoding in the data statement, such as encoding = \"windows-1250\"", Quote(text))
	}
	return text
}

// IsRowNames reports whether a column has no name, or the one that pandas or readr give to such a first column.
func (r *Reader) IsRowNames(index int) bool {
	name := r.header[index]
	return name == "" || index == 0 && (name == "Unnamed: 0" || name == "...1")
}

// Find gives, for each name, the index of its column, or -1. A header in another letter case
// counts where no column has the very name and none of the other names claims it.
func (r *Reader) Find(names []string) ([]int, error) {
	exact, folded := map[string][]int{}, map[string][]int{}
	claimed := make(map[string]bool, len(names))
	for _, name := range names {
		claimed[Clean(name)] = true
	}
	for i, name := range r.header {
		if exact[name] = append(exact[name], i); !claimed[name] {
			folded[Fold(name)] = append(folded[Fold(name)], i)
		}
	}
	indexes, taken := make([]int, len(names)), map[int]string{}
	for k, name := range names {
		name = Clean(name)
		found := exact[name]
		if found == nil {
			found = folded[Fold(name)]
		}
		switch {
		case len(found) == 0:
			indexes[k] = -1
			continue
		case len(found) > 1 && r.header[found[0]] == r.header[found[1]]:
			return nil, r.Errorf(r.headerLine, "", "columns %d and %d are both called %s; rename or remove one", found[0]+1, found[1]+1, Quote(r.header[found[0]]))
		case len(found) > 1:
			return nil, r.Errorf(r.headerLine, "", "%s could be column %s or column %s; spell it as the header does", Quote(name), Quote(r.header[found[0]]), Quote(r.header[found[1]]))
		}
		if other, ok := taken[found[0]]; ok && other != name {
			return nil, r.Errorf(r.headerLine, "", "column %s could be %s or %s; spell it as the model does", Quote(r.header[found[0]]), Quote(other), Quote(name))
		}
		indexes[k], taken[found[0]] = found[0], name
	}
	return indexes, nil
}

// Choose adds a column to those that Next and Collect read. It needs no rules.
func (r *Reader) Choose(index int, rules *Rules) *Column {
	c := newColumn(r.header[index], rules, &r.style)
	r.keepsEmptyRows = r.keepsEmptyRows || c.labelsEmpty()
	c.index = index
	r.columns = append(r.columns, c)
	return c
}

// learnDecimals reads ahead through the sample, so that 1,234 in the first row is understood by
// 0,5 in a later one. Without quotes, a comma-separated sample can show nothing but points.
func (r *Reader) learnDecimals() {
	if r.style.decimal != 0 || r.style.separator == ',' && bytes.IndexByte(r.scan.buf[r.scan.pos:], '"') < 0 {
		return
	}
	for s := r.scan.sample(r.scan.separator); s.pos < len(s.buf); {
		if whole, _ := s.split(); !whole {
			return
		}
		for _, c := range r.columns {
			if c.index >= len(s.fields) || c.decimals.mark != 0 || c.labels > 0 || c.isGroup {
				continue
			}
			if cell := trim(s.fields[c.index]); bytes.ContainsAny(cell, ".,") && !slices.Contains(c.missing.words, string(cell)) {
				text := decode(cell)
				if c.units != nil {
					text = splitUnit(text).digits
				}
				c.decimals.read([]byte(text), &r.style, 0)
				c.decimals.guessed = 0 // nothing was read by it yet
			}
		}
	}
}

// Next reads a row into cells, one for each chosen column, and returns io.EOF after the last.
func (r *Reader) Next(cells []float64) error {
	if r.scan == nil {
		return r.nextOfSlices(cells)
	}
	if r.line == 0 {
		r.learnDecimals()
		r.line = r.headerLine
	}
	if err := r.nextRecord(); err != nil {
		if errors.Is(err, io.EOF) {
			return err
		}
		return r.fault(err)
	}
	for j, c := range r.columns {
		text, words := r.field(c), len(c.Words)
		cells[j] = c.Text(text)
		if len(c.Words) > words {
			r.decode(text)
			if err := r.checkWords(c); err != nil {
				return err
			}
		}
	}
	r.totals.watch(r, cells)
	return nil
}

// field gives the text of a column in the last row, which may have ended before it.
func (r *Reader) field(c *Column) []byte {
	if c.index >= len(r.fields) {
		return nil
	}
	return r.fields[c.index]
}

func (r *Reader) checkWords(c *Column) error {
	if len(c.Words) <= maxWords {
		return nil
	}
	if c.isGroup {
		if len(c.Words) <= maxGroupWords {
			return nil
		}
		return r.Errorf(r.line, c.Name, "a group may have at most %d different labels", maxGroupWords)
	}
	last := c.Words[len(c.Words)-1]
	if last.Fault != "" {
		return r.Errorf(r.line, c.Name, "%s %s", Quote(last.Text), last.Fault)
	}
	return r.Errorf(r.line, c.Name, "%s is not a number, and the column has more than the limit of %d different words; if it is an ID, declare it with `group` or leave it out of the model", Quote(last.Text), maxWords)
}

func cellCount(n int) string {
	if n == 1 {
		return "1 cell"
	}
	return fmt.Sprintf("%d cells", n)
}

// Line is where the last row began.
func (r *Reader) Line() int { return r.line }

// Text gives the last row as it was written, with a cell for each name of the header.
func (r *Reader) Text() []string {
	if r.scan == nil {
		return r.textOfSlices()
	}
	text := r.allText()
	return append(text, make([]string, max(len(r.header)-len(text), 0))...)[:len(r.header)]
}

func (r *Reader) allText() []string {
	text := make([]string, len(r.fields))
	for i, field := range r.fields {
		text[i] = r.decode(field)
	}
	return text
}
