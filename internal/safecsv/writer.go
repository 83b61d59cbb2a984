// Package safecsv writes CSV in which no text becomes a formula when a spreadsheet opens it.
package safecsv

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/varmcmc/bn/internal/safetext"
)

// Writer collects a row cell by cell.
type Writer struct {
	csv *csv.Writer
	row []string
}

// NewWriter returns a writer that must be flushed.
func NewWriter(w io.Writer) *Writer { return &Writer{csv: csv.NewWriter(w)} }

// Text adds cells, each as [Cell] makes it.
func (w *Writer) Text(cells ...string) {
	for _, text := range cells {
		cell, _ := Cell(text)
		w.row = append(w.row, cell)
	}
}

// Cell returns text as it is written. Text that a spreadsheet would take for a formula gets an apostrophe in front, unless
// it is a signed number. Control characters other than tabs and line breaks are spelt out, for the sake of terminals.
func Cell(text string) (cell string, wasFormula bool) {
	if strings.ContainsFunc(text, isUnsafe) || !utf8.ValidString(text) {
		text = safetext.Escape(text)
	}
	if isFormula(strings.TrimSpace(text)) {
		return "'" + text, true
	}
	return text, false
}

func isUnsafe(r rune) bool { return unicode.IsControl(r) && r != '\t' && r != '\n' && r != '\r' }

func isFormula(cell string) bool {
	if cell == "" || !strings.ContainsRune("=@+-", rune(cell[0])) {
		return false
	}
	if _, err := strconv.ParseFloat(cell, 64); err == nil {
		return false
	}
	// Signs alone, such as + and +/-, are a test's result. Digits in any locale's grouping are a number, also as
	// money or a percentage.
	return cell[0] == '=' || cell[0] == '@' || strings.Trim(cell, "+-/") != "" && strings.Trim(cell[1:], "0123456789.,' %$€£") != ""
}

// Numbers adds cells that read back exactly. NaN is an empty cell.
func (w *Writer) Numbers(values ...float64) {
	for _, value := range values {
		if math.IsNaN(value) {
			w.row = append(w.row, "")
		} else {
			w.row = append(w.row, strings.TrimPrefix(strconv.FormatFloat(value, 'g', -1, 64), "+"))
		}
	}
}

// EndRow writes the row.
func (w *Writer) EndRow() error {
	err := w.csv.Write(w.row)
	w.row = w.row[:0]
	return err
}

// Flush writes what is buffered, and reports any earlier failure.
func (w *Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}
