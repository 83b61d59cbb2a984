package xlsx

import (
	"bytes"
	"strconv"
	"unicode/utf8"
)

// sharedStrings are the texts that cells refer to by number. They lie end to end, which for a million short ones
// takes far less memory than a string for each.
type sharedStrings struct {
	text []byte
	ends []int
}

func readSharedStrings(parts *archive, name string) (*sharedStrings, error) {
	s := &sharedStrings{}
	return s, parts.read(name, func(w *walker) {
		for e := range w.children() {
			if e.name == "si" {
				s.text = appendRichText(w, s.text)
				s.ends = append(s.ends, len(s.text))
			}
		}
	})
}

// at gives the text with a number from 0. A stray number has none, but a workbook in which cells refer to
// strings and there are none at all has lost its text.
func (s *sharedStrings) at(number []byte) ([]byte, error) {
	i, err := strconv.Atoi(string(bytes.TrimSpace(number)))
	switch {
	case err != nil || i >= 0 && len(s.ends) == 0:
		return nil, errDamaged
	case i < 0 || i >= len(s.ends):
		return nil, nil
	case i == 0:
		return s.text[:s.ends[0]], nil
	}
	return s.text[s.ends[i-1]:s.ends[i]], nil
}

// appendRichText adds the string that the walker is in, shared or inline, to text. Runs in different fonts are
// joined. Phonetic runs, the aids to reading that stand above Japanese text, are left out.
func appendRichText(w *walker, text []byte) []byte {
	start := len(text)
	for e := range w.children() {
		switch e.name {
		case "t":
			text = w.appendText(text)
		case "r":
			for inner := range w.children() {
				if inner.name == "t" {
					text = w.appendText(text)
				}
			}
		}
	}
	return text[:start+unescape(text[start:])]
}

// unescape replaces each _xHHHH_, which stands for a character that XML cannot hold, in place, and returns the
// new length. The code of half a surrogate pair is no character, and is dropped.
func unescape(text []byte) int {
	const size = len("_xHHHH_")
	n := 0
	for i := 0; i < len(text); {
		if rest := text[i:]; len(rest) >= size && rest[0] == '_' && rest[1] == 'x' && rest[size-1] == '_' {
			if code, err := strconv.ParseUint(string(rest[2:size-1]), 16, 16); err == nil {
				if utf8.ValidRune(rune(code)) {
					n += utf8.EncodeRune(text[n:], rune(code))
				}
				i += size
				continue
			}
		}
		text[n] = text[i]
		n, i = n+1, i+1
	}
	return n
}
