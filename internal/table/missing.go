package table

import "slices"

// markers are the texts and the numbers that a model lists as missing.
type markers struct {
	words   []string // folded
	numbers []float64
}

func newMarkers(texts []string) (m markers) {
	for _, text := range texts {
		text = Clean(text)
		m.words = append(m.words, Fold(text))
		if value, ok := readNumber([]byte(text), '.'); ok {
			m.numbers = append(m.numbers, value)
		}
	}
	return m
}

// isUsualMarker reports whether folded text is one of the markers that everyone knows, and that need no note.
func isUsualMarker(folded string) bool {
	return slices.Contains([]string{"na", "n/a", "#n/a", "nan", "-nan", "null", "?", "."}, folded)
}

// errorCells are what spreadsheets show for a formula that failed: Excel's, of which SPSS exports a missing value
// as #NULL!, and the commonest of their German, French, Spanish and Italian names.
var errorCells = []string{
	"#null!", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#spill!", "#calc!", "#field!", "#blocked!", "#connect!",
	"#busy!", "#unknown!", "#getting_data", "#python!", "#error!",
	"#nv", "#wert!", "#bezug!", "#zahl!", "#valeur!", "#nom?", "#nombre!", "#n/d", "#¡valor!", "#¡div/0!", "#¡ref!", "#¡num!", "#valore!", "#rif!",
}

// IsProgramMarker reports whether text is a spreadsheet's error cell, or one of the missing values .a to .z of
// Stata and SAS.
func IsProgramMarker(text string) bool {
	if len(text) == len(".a") && text[0] == '.' {
		return 'a' <= text[1]|0x20 && text[1]|0x20 <= 'z'
	}
	return len(text) > 0 && text[0] == '#' && slices.Contains(errorCells, Fold(text))
}
