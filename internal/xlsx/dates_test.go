package xlsx

import (
	"html"
	"strconv"
	"testing"
)

func TestFormatsThatAreDates(t *testing.T) {
	check := func(id int, custom string, want bool) {
		t.Helper()
		format := ` numFmtId="` + strconv.Itoa(id) + `"`
		if custom != "" {
			custom = `<numFmt` + format + ` formatCode="` + html.EscapeString(custom) + `"/>`
		}
		// The formats of named styles and of conditions are not those of cells.
		styles := `<styleSheet><numFmts>` + custom + `</numFmts><cellStyleXfs><xf numFmtId="14"/><xf numFmtId="14"/></cellStyleXfs>` +
			`<cellXfs><xf/><xf` + format + `><alignment/></xf></cellXfs><dxfs><numFmt` + format + ` formatCode="yyyy"/></dxfs></styleSheet>`
		sheet := wantText(t, oneSheet(`<row><c s="1"><v>45000.5</v></c></row>`).with(stylesPart, styles).file(t), "", "45000.5\n")
		if sheet.Columns[0].HasDates != want {
			t.Errorf("format %d %s: HasDates should be %v", id, custom, want)
		}
	}
	for _, id := range []int{14, 15, 16, 17, 22, 31, 57, 81} {
		check(id, "", true)
	}
	for _, id := range []int{0, 2, 9, 11, 18, 20, 21, 32, 45, 46, 47, 49, 164} {
		check(id, "", false)
	}
	for _, code := range []string{
		"yyyy-mm-dd", `yyyy\-mm\-dd\ hh:mm:ss.000`, "DD/MM/YY", "m/d h:mm AM/PM", "mmm", "mm", "d", "ddd h:mm", "dd.mm.yyyy;@",
		`[$-F800]dddd\,\ mmmm\ dd\,\ yyyy`, `[$-411]ggge"年"m"月"d"日"`, "[$-411]ggge", "aaaa", "bbbb", `[<1]h:mm;d/m`, `"#0;"yy`,
	} {
		check(164, code, true)
	}
	for _, code := range []string{
		"General", "@", "0.00E+00", "#,##0.00_);[Red](#,##0.00)", `0" days"`, `0\d`, "0.0 m", "0 days", `General" y"`, "[Red]General",
		`[$USD] 0`, `_d*y0`, `"yes";;"no"`, "h:mm", "hh:mm:ss AM/PM", "h AM/PM", "mm:ss.0", "[h]:mm", "[mm]", "d h:mm", "dd:hh:mm:ss",
		`[$-F400]h:mm:ss\ AM/PM`, `h"d"mm`, `[Magenta]h:mm`, `"d`, "[d", `\`,
	} {
		check(164, code, false)
	}
	check(14, "0.00", false)
}

func TestOnlyNumbersAreDates(t *testing.T) {
	const rows = `<row><c s="1" t="s"><v>0</v></c><c s="1" t="b"><v>1</v></c><c s="1" t="e"><v>#N/A</v></c><c s="1" t="str"><v>5</v></c>` +
		`<c s="1"/><c s="99"><v>5</v></c><c s="3"><v>0.5</v></c><c s="3"><v>45000</v></c><c s="1"><f>H1</f><v>45000</v></c></row>`
	sheet := wantText(t, oneSheet(rows).file(t), "", "yes,1,#N/A,5,,5,0.5,45000,45000\n")
	wantColumns(t, sheet, columns{7: {HasDates: true}, 8: {HasDates: true}})
}

func TestISODatesBecomeSerials(t *testing.T) {
	for _, c := range []struct {
		iso, style, from1900, from1904 string
		isDate                         bool
	}{
		{"2023-03-16", "1", "45001", "43539", true},
		{"2023-03-16T18:00:00", "0", "45001.75", "43539.75", true},
		{"2023-03-16T06:00:00.000Z", "1", "45001.25", "43539.25", true},
		{"2023-03-16 12:00-05:00", "1", "45001.5", "43539.5", true},
		{"20230316T120000", "1", "45001.5", "43539.5", true},
		{"1904-01-01", "1", "1462", "0", true},
		{"1900-01-01", "1", "1", "-1460", true},
		{"1900-02-28", "1", "59", "-1402", true},
		{"1900-03-01", "1", "61", "-1401", true},
		{"9999-12-31", "1", "2958465", "2957003", true},
		{"2023-03-16T12:00:00", "2", "45001.5", "43539.5", false},
		{"06:00:00", "0", "0.25", "0.25", false},
		{"T00:01:24.375", "2", "0.0009765625", "0.0009765625", false},
		{"PT36H0M0.000S", "2", "1.5", "1.5", false},
		{"P2DT90M", "0", "2.0625", "2.0625", false},
		{"2023-02-30", "1", "2023-02-30", "2023-02-30", false},
		{"P1M", "1", "P1M", "P1M", false},
	} {
		book := oneSheet(`<row><c t="d" s="` + c.style + `"><v>` + c.iso + `</v></c></row>`)
		for flag, from1904 := range map[string]bool{"": false, `date1904="false"`: false, `date1904="1"`: true, `date1904="true"`: true} {
			want := c.from1900
			if from1904 {
				want = c.from1904
			}
			sheet := wantText(t, book.with(bookPart, bookXML(flag, onlySheet)).file(t), "", want+"\n")
			if sheet.From1904 != from1904 || sheet.Columns[0].HasDates != c.isDate {
				t.Errorf("%s with %q: got %+v", c.iso, flag, sheet)
			}
		}
	}
}
