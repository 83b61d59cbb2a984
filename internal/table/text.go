package table

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// isPadding covers spaces of every width, and the invisible characters that exports leave behind:
// NUL, the DOS end-of-file mark, the zero-width space and a stray byte-order mark.
func isPadding(r rune) bool {
	return unicode.IsSpace(r) || r == 0 || r == 0x1a || r == 0x200b || r == 0xfeff
}

func trim(cell []byte) []byte {
	if n := len(cell); n == 0 || cell[0] > ' ' && cell[0] < utf8.RuneSelf && cell[n-1] > ' ' && cell[n-1] < utf8.RuneSelf {
		return cell
	}
	return bytes.TrimFunc(cell, isPadding)
}

// decode reads UTF-8, and any byte that is not as Windows-1252.
func decode(cell []byte) string {
	if utf8.Valid(cell) {
		return string(cell)
	}
	var text strings.Builder
	for len(cell) > 0 {
		r, size := utf8.DecodeRune(cell)
		if size == 1 {
			if r = charmap.Windows1252.DecodeByte(cell[0]); r == utf8.RuneError {
				r = rune(cell[0]) // as Windows does, so that different bytes stay different
			}
		}
		text.WriteRune(r)
		cell = cell[size:]
	}
	return text.String()
}

// Clean is the form in which words and names are compared: unpadded, with accents composed and
// line breaks as LF.
func Clean(text string) string {
	text = norm.NFC.String(strings.TrimFunc(text, isPadding))
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

// Fold gives texts that differ only in letter case the same form.
func Fold(text string) string {
	return strings.Map(func(r rune) rune {
		if r < utf8.RuneSelf {
			return unicode.ToLower(r)
		}
		return unicode.ToLower(unicode.ToUpper(r))
	}, text)
}

// joinCells gives the text of a row, for a message.
func joinCells(cells [][]byte) string {
	return strings.Join(strings.Fields(decode(bytes.Join(cells, []byte(" ")))), " ")
}
