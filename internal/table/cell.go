package table

import (
	"math"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/varmcmc/bn/internal/spelling"
)

// A cell is a float64: a finite number, a NaN that carries the index of a word of its column, or
// any other NaN for a missing value. So a column of any kind costs eight bytes a row.
const wordTag = 0x7ffc_0000 // the upper half of a word's bits

// IsMissing reports whether a cell has no value.
func IsMissing(cell float64) bool { return math.IsNaN(cell) && math.Float64bits(cell)>>32 != wordTag }

// WordIndex gives the place in its column's Words of a cell that is a word.
func WordIndex(cell float64) (int, bool) {
	bits := math.Float64bits(cell)
	return int(uint32(bits)), bits>>32 == wordTag
}

func wordCell(index int) float64 { return math.Float64frombits(wordTag<<32 | uint64(index)) }

// A Word is the text of cells that are neither missing nor numbers.
type Word struct {
	Text string // cleaned
	// Fault, if set, says why text that looks like a number was not read as one, and the fix.
	// It reads on from the quoted text.
	Fault string
}

// Rules say how the cells of one column are read.
type Rules struct {
	// Labels are always words, though they look like numbers or missing values. "" stands for an empty cell.
	Labels []string
	// Missing are markers of a missing value, beside the table's. One that is also a label is missing.
	Missing []string
	// IsGroup makes a word of all text that is not missing, and allows more of them.
	IsGroup bool
	// Amounts lets a number have a unit, such as 5% or $1,200.
	Amounts bool
	// Fitted, if set, is how the amounts of an earlier table were written, which these must agree with.
	Fitted *Notation
}

// A Column turns the text of one column into cells.
type Column struct {
	Name  string // as the header has it
	Words []Word // begins with the declared labels
	// Markers are the first few different texts that were read as missing, with "" for an empty cell.
	Markers []string

	index    int // in the header
	style    *style
	decimals decimals
	missing  markers
	units    *units // nil unless the cells are amounts
	isGroup  bool
	labels   int                // how many of Words were declared
	known    map[string]float64 // cells by their text, for all that are not numbers
}

// NewColumn returns a column that belongs to no table, for single values. Numbers in text have a decimal point.
// An amount has the decimal mark that it shows, or else that of the fitted table.
func NewColumn(name string, rules *Rules) *Column {
	if rules != nil && rules.Amounts {
		return newColumn(name, rules, &style{})
	}
	return newColumn(name, rules, &style{decimal: '.'})
}

func newColumn(name string, rules *Rules, s *style) *Column {
	if rules == nil {
		rules = &Rules{}
	}
	c := &Column{Name: name, style: s, isGroup: rules.IsGroup, decimals: decimals{mark: s.decimal}, missing: newMarkers(slices.Concat(s.missing, rules.Missing))}
	if rules.Amounts {
		c.units = &units{fitted: rules.Fitted}
	}
	for _, label := range rules.Labels {
		if label = Clean(label); !slices.Contains(c.missing.words, Fold(label)) {
			c.word(label, "")
		}
	}
	c.labels = len(c.Words)
	return c
}

// takesPlainNumbers reports whether a plain decimal is that number, with nothing more to check.
func (c *Column) takesPlainNumbers() bool { return c.labels == 0 && c.units == nil && !c.isGroup }

// labelsEmpty reports whether an empty cell is one of the labels.
func (c *Column) labelsEmpty() bool {
	return slices.ContainsFunc(c.Words[:c.labels], func(w Word) bool { return w.Text == "" })
}

// Show gives a cell as a message shows it.
func (c *Column) Show(cell float64) string {
	if i, ok := WordIndex(cell); ok {
		return Quote(c.Words[i].Text)
	}
	return FormatNumber(cell)
}

// FormatNumber writes a number in the fewest digits that read back, without an exponent at everyday sizes.
func FormatNumber(value float64) string {
	if size := math.Abs(value); size >= 1e-4 && size < 1e16 {
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return strconv.FormatFloat(value, 'g', -1, 64)
}

// Text gives the cell for some text.
func (c *Column) Text(text []byte) float64 {
	if c.takesPlainNumbers() && !c.style.isSheet {
		if value, ok := plainDecimal(text, c.decimals.mark); ok {
			return c.unlessMissing(value)
		}
	}
	if cell, ok := c.known[string(text)]; ok {
		return cell
	}
	return c.unusual(text)
}

// Number gives the cell for a number, of which NaN is missing.
func (c *Column) Number(value float64) float64 {
	switch {
	case math.IsNaN(value):
		return math.NaN()
	case math.IsInf(value, 0):
		return c.Text([]byte(FormatNumber(value)))
	case value == 0:
		value = 0 // not -0
	}
	return c.unlessMissing(value)
}

func (c *Column) unlessMissing(value float64) float64 {
	if len(c.missing.numbers) > 0 && slices.Contains(c.missing.numbers, value) {
		return c.marked(FormatNumber(value))
	}
	return value
}

// marked gives the cell of a missing value, and keeps its text for messages.
func (c *Column) marked(text string) float64 {
	const mostMarkers = 12
	if len(c.Markers) < mostMarkers && !slices.Contains(c.Markers, text) {
		c.Markers = append(c.Markers, text)
	}
	return math.NaN()
}

// unusual reads text that is neither a plain decimal nor met before.
func (c *Column) unusual(raw []byte) float64 {
	text := trim(raw)
	if !utf8.Valid(text) {
		text = trim([]byte(decode(text)))
	}
	if cell, ok := c.known[string(text)]; ok {
		return c.remember(string(raw), cell)
	}
	// A marker is looked for before it can count as a sign of the decimal mark.
	if len(text) == 0 || slices.Contains(c.missing.words, string(text)) {
		return c.remember(string(raw), c.marked(string(text)))
	}
	if c.isGroup {
		return c.remember(string(raw), c.groupLabel(Clean(string(text))))
	}
	value, isNumber, fault := c.number(text)
	if isNumber && !math.IsInf(value, 0) {
		return c.unlessMissing(value)
	}
	clean := Clean(string(text))
	folded := Fold(clean)
	if c.isMarker(clean, folded) {
		return c.remember(string(raw), c.marked(clean))
	}
	switch folded {
	case "inf", "+inf", "-inf", "−inf", "infinity", "+infinity", "-infinity", "∞", "+∞", "-∞", "−∞":
		isNumber = true
	}
	if isNumber {
		fault = "is infinite; fix the cell, or mark it as missing with missing = [" + Quote(clean) + "] in the data statement"
	}
	return c.remember(string(raw), c.word(clean, fault))
}

func (c *Column) isMarker(clean, folded string) bool {
	return isUsualMarker(folded) || IsProgramMarker(clean) || slices.Contains(c.missing.words, folded)
}

// groupLabel gives the cell for the cleaned text of a group.
func (c *Column) groupLabel(clean string) float64 {
	value, isNumber := spelling.ShortNumber(clean)
	if c.isMarker(clean, Fold(clean)) || isNumber && slices.Contains(c.missing.numbers, value) {
		return c.marked(clean)
	}
	return c.word(clean, "")
}

// number is [decimals.read] for this column.
func (c *Column) number(text []byte) (value float64, isNumber bool, fault string) {
	if c.units != nil {
		return c.amount(string(text))
	}
	return c.decimals.read(text, c.style, c.style.guess(text))
}

func (c *Column) word(text, fault string) float64 {
	if cell, ok := c.known[text]; ok {
		return cell
	}
	c.Words = append(c.Words, Word{Text: text, Fault: fault})
	if c.known == nil {
		c.known = map[string]float64{}
	}
	c.known[text] = wordCell(len(c.Words) - 1)
	return c.known[text]
}

// remember keeps another spelling of a cell, as long as there is room.
func (c *Column) remember(raw string, cell float64) float64 {
	if c.known == nil {
		c.known = map[string]float64{}
	}
	if len(c.known) < maxWords {
		c.known[raw] = cell
	}
	return cell
}
