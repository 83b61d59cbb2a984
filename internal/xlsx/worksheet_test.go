package xlsx

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"
)

// excelizeText is the text of a sheet by excelize's streaming reader.
func excelizeText(t testing.TB, file []byte, sheet string) string {
	book, err := excelize.OpenReader(bytes.NewReader(file))
	must(t, err)
	rows, err := book.Rows(sheet)
	must(t, err)
	escape := strings.NewReplacer(`"`, `""`, "\r\n", " ", "\n", " ", "\r", " ")
	var text strings.Builder
	for rows.Next() {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		must(t, err)
		for i, cell := range cells {
			if strings.ContainsAny(cell, ",\"\r\n") {
				cells[i] = `"` + escape.Replace(cell) + `"`
			}
		}
		text.WriteString(strings.Join(cells, ",") + "\n")
	}
	must(t, rows.Close())
	return text.String()
}

var cellCases = map[string]struct{ rows, want string }{
	"no rows":           {"", ""},
	"numbers as stored": {`<row><c><v>1.0000000000000001E-5</v></c><c t="n" s="1"><v>43539</v></c></row>`, "1.0000000000000001E-5,43539\n"},
	"booleans, errors":  {`<row><c t="b"><v>1</v></c><c t="b"><v>0</v></c><c t="e"><f>A9</f><v>#REF!</v></c></row>`, "1,0,#REF!\n"},
	"shared strings":    {`<row><c t="s"><v> 0 </v></c><c t="s"><v>1</v></c><c t="s"/><c t="s"><v>-1</v></c><c t="s"><v>9</v></c><c><v>1</v></c></row>`, "yes,,,,,1\n"},
	"rich and phonetic": {`<row><c t="inlineStr"><is><r><rPr><b/></rPr><t>東</t></r><r><t xml:space="preserve">京 </t></r><rPh sb="0" eb="2"><t>トウキョウ</t></rPh></is></c></row>`, "東京 \n"},
	"inline in v":       {`<row><c t="inlineStr"><v>a</v></c><c t="str"><v><![CDATA[<b>]]>&amp;</v></c></row>`, "a,<b>&\n"},
	"escapes":           {`<row><c t="inlineStr"><is><t>a_x000D_&#10;b_x005F_x0041__x20ac__xD83D__x12_ _x+123_</t></is></c></row>`, "\"a b_x0041_€_x12_ _x+123_\"\n"},
	"gaps":              {`<row r="2"><c r="c2"><v>1</v></c><c/><c><v>2</v></c><c r="$H$2" s="1"/></row><row><c><v>3</v></c></row><row r="5"/>`, "\n,,1,,2\n3\n\n\n"},
	"a row in two":      {`<row r="1"><c r="A1"><v>1</v></c></row><row r="1"><c r="C1"><v>2</v></c></row><row><c><v>3</v></c></row>`, "1,,2\n3\n"},
	"a reference twice": {`<row><c r="A1"><v>1</v></c><c r="A1"><v>2</v></c></row>`, "1,2\n"},
	"a formula at last": {`<row><c><v>1</v></c><c r="C1"><f>A1</f><v/></c></row>`, "1,,\n"},
}

func TestCellsAsText(t *testing.T) {
	for name, c := range cellCases {
		t.Run(name, func(t *testing.T) {
			file := oneSheet(c.rows).file(t)
			wantText(t, file, "", c.want)
			if got := excelizeText(t, file, "Data"); got != c.want {
				t.Errorf("excelize reads %q", got)
			}
		})
	}
}

func TestRandomSheetsAgreeWithExcelize(t *testing.T) {
	words := rapid.Map(rapid.SliceOfN(rapid.SampledFrom([]string{"a", " ", ",", `"`, "\n", "\r", "é", "😀", "_x0041_", "_", "<&", "\x01"}), 0, 4), func(s []string) any { return strings.Join(s, "") })
	values := rapid.OneOf(words, rapid.Float64Range(-1e9, 1e9).AsAny(), rapid.Int().AsAny(), rapid.Bool().AsAny())
	rapid.Check(t, func(r *rapid.T) {
		book := excelize.NewFile()
		for range rapid.IntRange(0, 30).Draw(r, "cells") {
			cell, err := excelize.CoordinatesToCellName(rapid.IntRange(1, 30).Draw(r, "column"), rapid.IntRange(1, 8).Draw(r, "row"))
			must(t, err)
			must(t, book.SetCellValue("Sheet1", cell, values.Draw(r, "value")))
		}
		file, err := book.WriteToBuffer()
		must(t, err)
		got, _ := convert(t, file.Bytes(), "")
		if want := excelizeText(t, file.Bytes(), "Sheet1"); got != want {
			r.Fatalf("got %q; want %q", got, want)
		}
	})
}

func TestHiddenRows(t *testing.T) {
	const value = `<c><v>1</v></c><c><v>2</v></c></row>`
	rows := `<row hidden="0">` + value + `<row hidden="1">` + value + `<row hidden="1"><c s="1"/><c t="s"><v>1</v></c></row>` +
		`<row r="5" hidden="true">` + value + `<row ht="0" customHeight="1">` + value + `<row ht="0">` + value
	sheet := wantText(t, oneSheet(rows).file(t), "", "1,2\n1,2\n\n\n1,2\n1,2\n1,2\n")
	if !slices.Equal(sheet.HiddenRows, []int32{2, 5, 6}) {
		t.Errorf("got %v", sheet.HiddenRows)
	}
}

func TestUnsavedFormulas(t *testing.T) {
	const unsaved = `<row><c><f>1</f><v></v></c><c><f>1</f></c><c t="str"><f>1</f></c><c><f t="shared" si="0"/><v/></c></row>`
	const saved = `<row><c t="str"><f>""</f><v></v></c><c t="s"><f>""</f><v>1</v></c><c t="inlineStr"><f>""</f><is><t/></is></c><c><f>0</f><v>0</v></c></row>`
	sheet := wantText(t, oneSheet(unsaved+saved+unsaved).file(t), "", ",,,\n,,,0\n,,,\n")
	rows := []int32{1, 3}
	wantColumns(t, sheet, columns{0: {Unsaved: rows}, 1: {Unsaved: rows}, 2: {Unsaved: rows}, 3: {Unsaved: rows}})

	const array = `<row><c><v>1</v></c><c><f t="array" ref="B1:B3">A1:A3</f><v/></c></row><row><c><v>2</v></c></row><row><c><v>3</v></c></row>`
	sheet = wantText(t, oneSheet(array+`<row><c><v>4</v></c></row><row><c/><c><f>1</f></c></row>`).file(t), "", "1,\n2\n3\n4\n,\n")
	wantColumns(t, sheet, columns{1: {Unsaved: []int32{1, 2, 3, 5}}})
}

func TestMergedCells(t *testing.T) {
	const rows = `<row><c t="str"><v>a,"b</v></c><c/><c><v>1</v></c></row>` +
		`<row><c/><c/><c><v>2</v></c></row>` +
		`<row r="4"><c/><c><v>3</v></c></row>` +
		`<row><c><v>4</v></c></row><row r="7"/>`
	for name, c := range map[string]struct {
		merged []string
		want   columns
	}{
		"a block":               {[]string{"A1:B2"}, columns{0: {Merged: []int32{2}}, 1: {Merged: []int32{1, 2}}}},
		"over a kept value":     {[]string{"C1:C3"}, columns{2: {Merged: []int32{3}}}},
		"without a value":       {[]string{"B1:B2", "A3:C3", "Z1:Z9", "A6:B9"}, columns{}},
		"out of order, twice":   {[]string{"B5:B4", "A1:B1", "B4:B5"}, columns{1: {Merged: []int32{1, 5}}}},
		"a whole column":        {[]string{"C1:C1048576"}, columns{2: {Merged: []int32{3, 4, 5}}}},
		"a column by its name":  {[]string{"$C:$C"}, columns{2: {Merged: []int32{3, 4, 5}}}},
		"a whole row":           {[]string{"5:5"}, columns{1: {Merged: []int32{5}}, 2: {Merged: []int32{5}}}},
		"the rest of the sheet": {[]string{"B4:XFD1048576"}, columns{1: {Merged: []int32{5}}, 2: {Merged: []int32{4, 5}}}},
		"no range":              {[]string{"", "A1", ":", "A0:B2", "A1:A99999999999"}, columns{}},
	} {
		t.Run(name, func(t *testing.T) {
			wantColumns(t, wantText(t, oneSheet(rows, c.merged...).file(t), "", "\"a,\"\"b\",,1\n,,2\n\n,3\n4\n\n\n"), c.want)
		})
	}
}

func TestFactsFromAnotherWriter(t *testing.T) {
	book, yes, format := excelize.NewFile(), true, `d" of "mmmm`
	must(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &yes}))
	must(t, book.SetSheetRow("Sheet1", "A1", &[]any{43539, "north"}))
	must(t, book.SetSheetRow("Sheet1", "A2", &[]any{43540}))
	style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &format})
	must(t, err)
	must(t, book.SetCellStyle("Sheet1", "A1", "C2", style))
	must(t, book.MergeCell("Sheet1", "B1", "B2"))
	must(t, book.SetCellFormula("Sheet1", "C1", "A1+1"))
	must(t, book.SetRowVisible("Sheet1", 2, false))
	file, err := book.WriteToBuffer()
	must(t, err)
	sheet := wantText(t, file.Bytes(), "", "43539,north,\n43540\n")
	wantColumns(t, sheet, columns{0: {HasDates: true}, 1: {Merged: []int32{2}}, 2: {Unsaved: []int32{1}}})
	if !sheet.From1904 || !slices.Equal(sheet.HiddenRows, []int32{2}) {
		t.Errorf("got %+v", sheet)
	}
}
