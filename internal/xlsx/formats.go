package xlsx

import (
	"strconv"
	"strings"
)

// A display is what a number format shows a number as.
type display uint8

const (
	asNumber display = iota
	asTime           // a time of day or a duration, which does not depend on the day that dates count from
	asDate           // with or without a time
	// asDateOrTime is a built-in format that is a date in Japanese and Korean, and a time in Chinese.
	asDateOrTime
)

// styles holds the display of each cell style, by its number.
type styles []display

func (s styles) at(number string) display {
	i := 0
	if number != "" {
		i, _ = strconv.Atoi(number) // what is no number gives 0, the default style
	}
	if i < 0 || i >= len(s) {
		return asNumber
	}
	return s[i]
}

func readStyles(parts *archive, name string) (styles, error) {
	var formats []int // of each style
	custom := map[int]display{}
	id := func(e element) int {
		n, _ := strconv.Atoi(strings.TrimSpace(e.attr("numFmtId"))) // without one it is 0, General
		return n
	}
	err := parts.read(name, func(w *walker) {
		for list := range w.children() {
			for e := range w.children() {
				switch {
				case list.name == "numFmts" && e.name == "numFmt":
					custom[id(e)] = customDisplay(e.attr("formatCode"))
				case list.name == "cellXfs" && e.name == "xf":
					formats = append(formats, id(e))
				}
			}
		}
	})
	all := make(styles, len(formats))
	for i, format := range formats {
		var ok bool
		if all[i], ok = custom[format]; !ok {
			all[i] = builtInDisplay(format)
		}
	}
	return all, err
}

// builtInDisplay knows the formats that a workbook gives only by number. Those from 27 to 36 and 50 to 58 are
// East Asian, and those from 71 on are Thai.
func builtInDisplay(id int) display {
	switch id {
	case 14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58, 71, 72, 73, 74, 77, 81:
		return asDate
	case 18, 19, 20, 21, 32, 33, 45, 46, 47, 75, 76, 78, 79, 80:
		return asTime
	case 34, 35, 52, 53, 55, 56:
		return asDateOrTime
	}
	return asNumber
}

// customDisplay reads a format such as yyyy-mm-dd or [h]:mm. It is a date if any of its sections is.
func customDisplay(code string) display {
	shown := asNumber
	for section := range strings.SplitSeq(placeholders(code), ";") {
		shown = max(shown, sectionDisplay(section))
	}
	return shown
}

// placeholders reduces a format to its placeholders, in lower case, and the semicolons between its sections.
// Literal text, colours, conditions and locales become spaces, and an elapsed time such as [h] becomes "[".
func placeholders(code string) string {
	var kept strings.Builder
	for rest := strings.ToLower(code); rest != ""; {
		c, size := byte(' '), 1
		switch {
		case rest[0] == '"':
			literal, _, _ := strings.Cut(rest[1:], `"`)
			size = len(literal) + 2
		case rest[0] == '[':
			inside, _, _ := strings.Cut(rest[1:], "]")
			if size = len(inside) + 2; inside != "" && strings.Trim(inside, "hms") == "" {
				c = '['
			}
		case rest[0] == '\\' || rest[0] == '_' || rest[0] == '*': // each takes the next character as it is
			size = 2
		case strings.HasPrefix(rest, "general"):
			c, size = '#', len("general")
		case strings.HasPrefix(rest, "am/pm"):
			size = len("am/pm")
		default:
			c = rest[0]
		}
		kept.WriteByte(c)
		rest = rest[min(size, len(rest)):]
	}
	return kept.String()
}

// sectionDisplay judges the placeholders of one section.
func sectionDisplay(section string) display {
	has := func(text string) bool { return strings.Contains(section, text) }
	// Zeros after a point may be the fraction of a second. Other digits make a number, whatever unit follows.
	whole, _, _ := strings.Cut(section, ".0")
	clock := has("h") || has("s")
	switch {
	case has("["):
		return asTime
	case strings.ContainsAny(section, "#?") || strings.Contains(whole, "0") || has("0") && !strings.Contains(whole, "s"):
		return asNumber
	// A year, or the name of a month or of a weekday. East Asian formats write the last as aaa.
	case has("y") || has("mmm") || has("ddd") || has("aaa") || hasMonth(section):
		return asDate
	case clock: // days beside it, as in d h:mm, are those of a duration
		return asTime
	// A day alone, or the year of an era or of the Buddhist calendar.
	case has("d") || has("bb") || strings.Trim(section, "g ") == "e":
		return asDate
	}
	return asNumber
}

// hasMonth reports whether some m stands for the month. After hours or before seconds it stands for minutes.
func hasMonth(section string) bool {
	var fields []rune
	for i, c := range section {
		if strings.ContainsRune("dhms", c) && (i == 0 || rune(section[i-1]) != c) {
			fields = append(fields, c)
		}
	}
	for i, c := range fields {
		if c == 'm' && (i == 0 || fields[i-1] != 'h') && (i == len(fields)-1 || fields[i+1] != 's') {
			return true
		}
	}
	return false
}
