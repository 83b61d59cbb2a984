package dataset

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/varmcmc/bn/internal/table"
)

// lookalikeNote names the first two labels that may be one mistyped, or is empty. what they stand for is levels or groups.
func lookalikeNote(labels []string, what string) string {
	seen := map[string]string{}
	for _, label := range labels {
		key := lookalikeKey(label)
		if other, ok := seen[key]; ok && key != "" {
			return fmt.Sprintf("%s and %s look alike, but are read as two %s; if they mean one thing, respell them in the table",
				table.Quote(other), table.Quote(label), what)
		}
		seen[key] = label
	}
	return ""
}

// lookalikeKey drops case, width, spaces and punctuation. It keeps what tells A+ from A-, and 1.5 from 15.
func lookalikeKey(label string) string {
	runes := []rune(table.Fold(norm.NFKC.String(label)))
	var key strings.Builder
	for i, r := range runes {
		inNumber := i+1 < len(runes) && unicode.IsDigit(runes[i+1]) && (i == 0 || unicode.IsDigit(runes[i-1]))
		if r == '-' || inNumber || !unicode.IsPunct(r) && !unicode.IsSpace(r) {
			key.WriteRune(r)
		}
	}
	return key.String()
}
