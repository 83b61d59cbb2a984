// Package grid lays out tables and paragraphs for a terminal.
package grid

import (
	"math"
	"strconv"
	"strings"

	"github.com/varmcmc/bn/internal/safetext"
)

// Width is the number of columns that output keeps to.
const Width = 100

// Missing stands for a number that is not defined.
const Missing = "-"

// Fixed writes x rounded to so many decimals, which may be negative. It keeps to 11 columns, by showing fewer
// digits or an exponent.
func Fixed(x float64, decimals int) string {
	if math.IsNaN(x) {
		return Missing
	}
	if math.IsInf(x, 0) {
		return strings.TrimPrefix(strconv.FormatFloat(x, 'f', 0, 64), "+")
	}
	if unit := math.Pow10(-decimals); math.Abs(x) < unit*1e15 && (decimals < 0 || decimals > 6) {
		x = math.Round(x/unit) * unit
	}
	magnitude := 0
	if x != 0 {
		magnitude = int(math.Floor(math.Log10(math.Abs(x)) + 1e-12))
	}
	if decimals > 6 && magnitude < -3 || magnitude >= 7 {
		return strconv.FormatFloat(x, 'e', min(max(magnitude+decimals, 0), 3), 64)
	}
	text := strconv.FormatFloat(x, 'f', min(max(decimals, 0), 6, 7-magnitude), 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// gap separates the columns of a table.
const gap = 2

// column lays out the numbers of one column.
type column struct {
	width int
	// after is the most characters from a decimal point on. It is 0 if the cells are aligned to the right.
	after int
}

func fraction(cell string) int {
	if at := strings.IndexAny(cell, ".e"); at >= 0 {
		return len(cell) - at
	}
	return 0
}

// measure returns the columns of numbers, and the room that they leave for the names.
func measure(rows [][]string, headers map[int]bool, onPoints bool) (columns []column, room int) {
	columns, room = make([]column, len(rows[0])-1), Width
	for c := range columns {
		before, col := 0, &columns[c]
		for r, row := range rows {
			cell := row[c+1]
			if onPoints && !headers[r] {
				before, col.after = max(before, len(cell)-fraction(cell)), max(col.after, fraction(cell))
			}
			col.width = max(col.width, safetext.Width(cell), before+col.after)
		}
		room -= gap + col.width
	}
	return columns, room
}

// Table lays out rows that each start with a name, which it escapes, and go on with numbers, which it aligns
// on their decimal points if there is room. Rows whose index is in headers are aligned to the right, after an
// empty line. A name that is too long for Width gets lines of its own.
func Table(rows [][]string, headers map[int]bool) string {
	const leastRoom = 12
	columns, room := measure(rows, headers, true)
	if room < leastRoom {
		columns, room = measure(rows, headers, false)
	}
	names := 0
	for _, row := range rows {
		if width := safetext.Width(row[0]); width <= room {
			names = max(names, width)
		}
	}
	var out strings.Builder
	for r, row := range rows {
		if headers[r] && r > 0 {
			out.WriteString("\n")
		}
		line := Wrap("", row[0]) + strings.Repeat(" ", names)
		if pad := names - safetext.Width(row[0]); pad >= 0 {
			line = safetext.Escape(row[0]) + strings.Repeat(" ", pad)
		}
		for c, col := range columns {
			cell := row[c+1]
			if !headers[r] {
				cell += strings.Repeat(" ", max(col.after-fraction(cell), 0))
			}
			line += strings.Repeat(" ", gap+col.width-safetext.Width(cell)) + cell
		}
		out.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return out.String()
}

// Wrap escapes text and breaks it into lines of at most Width, within a word only if no line can hold that. The
// first follows lead, and the others are indented as far. A lead of more than half a line stands on its own.
func Wrap(lead, text string) string {
	var out strings.Builder
	if safetext.Width(lead) > Width/2 {
		name := strings.TrimLeft(lead, " ")
		margin := lead[:min(len(lead)-len(name), Width/4)]
		out.WriteString(Wrap(margin, strings.TrimRight(name, " ")))
		lead = margin + "    "
	}
	out.WriteString(lead)
	indent := safetext.Width(lead)
	column := indent
	newLine := func() {
		out.WriteString("\n" + strings.Repeat(" ", indent))
		column = indent
	}
	for i, word := range strings.Split(safetext.Escape(text), " ") {
		if i > 0 && column+1+safetext.Width(word) > Width {
			newLine()
		} else if i > 0 {
			word = " " + word
		}
		for _, r := range word {
			width := safetext.Width(string(r))
			if column+width > Width {
				newLine()
			}
			out.WriteRune(r)
			column += width
		}
	}
	return out.String() + "\n"
}
