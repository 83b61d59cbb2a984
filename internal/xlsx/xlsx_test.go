package xlsx

import (
	"archive/zip"
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/varmcmc/bn/internal/table"
)

// survey has a sheet of notes, and one of data under a title, formatted to show no decimals.
func survey(t *testing.T) []byte {
	book := excelize.NewFile()
	must(t, book.SetCellValue("Sheet1", "A1", "notes"))
	_, err := book.NewSheet("Data")
	must(t, err)
	for cell, row := range map[string][]any{
		"A1": {"Survey"}, "B3": {"x", "y", "remark"}, "B4": {1.234, true, "a, \"b\"\nc"}, "B6": {12345.678, false},
	} {
		must(t, book.SetSheetRow("Data", cell, &row))
	}
	style, err := book.NewStyle(&excelize.Style{NumFmt: 3})
	must(t, err)
	must(t, book.SetCellStyle("Data", "B4", "B6", style))
	content, err := book.WriteToBuffer()
	must(t, err)
	return content.Bytes()
}

func TestSheetsAsText(t *testing.T) {
	const data = "Survey\n\n,x,y,remark\n,1.234,1,\"a, \"\"b\"\" c\"\n\n,12345.678,0\n"
	for sheet, want := range map[string]string{"": "notes\n", "data": data, "[2]": data} {
		wantText(t, survey(t), sheet, want)
	}
}

func TestStoredNumbersIgnoreTheDecimalOption(t *testing.T) {
	r, err := table.Bytes("d.xlsx", survey(t), ToCSV).Open(context.Background(), table.Options{Sheet: "Data", Decimal: ","}, []string{"x"})
	must(t, err)
	r.Choose(1, nil)
	rows, err := r.Collect(-1)
	must(t, err)
	if !slices.Equal(rows.Cells[0], []float64{1.234, 12345.678}) || !slices.Equal(rows.Lines, []int32{4, 6}) {
		t.Errorf("got %v on lines %v", rows.Cells, rows.Lines)
	}
}

func TestRefusals(t *testing.T) {
	good, damaged := survey(t), errDamaged.Error()
	flipped := slices.Clone(good)
	flipped[bytes.Index(good, []byte("sheet2.xml"))+60] ^= 1
	wantError(t, good, "Results", `there is no sheet "Results"; the workbook has "Sheet1", "Data"`)
	wantError(t, good[:len(good)/2], "", damaged)
	wantError(t, flipped, "Data", damaged)

	const row = `<row><c><v>1234</v></c><c t="s"><v>0</v></c></row>`
	book := oneSheet(row)
	// Only the checksum shows these changes.
	for old, changed := range map[string]string{"1234": "1284", ">yes<": ">yet<", "</mergeCells>": "</mergeCell&>"} {
		wantError(t, bytes.Replace(book.zip(t, zip.Store), []byte(old), []byte(changed), 1), "", damaged)
	}
	for name, p := range map[string]parts{
		"no list of sheets":      book.without(bookPart),
		"no strings":             book.without(stringsPart),
		"strings cut short":      book.with(stringsPart, "<sst><si><t>yes</t></si>"),
		"rows cut short":         book.with(sheetPart, "<worksheet><sheetData>"+row),
		"bad XML between rows":   oneSheet(row + "<row><c><v>a & b</v></c></row>" + row),
		"tags that cross":        oneSheet("<row><c></row></c>"),
		"a row without number":   oneSheet(`<row r="x"/>`),
		"a bad reference":        oneSheet(`<row><c r="11"/></row>`),
		"a bad string number":    oneSheet(`<row><c t="s"><v>x</v></c></row>`),
		"elements nested deeply": oneSheet(strings.Repeat("<a>", maxDepth) + strings.Repeat("</a>", maxDepth)),
	} {
		t.Run(name, func(t *testing.T) { wantError(t, p.file(t), "", damaged) })
	}
}

func TestOtherZipsAreNamed(t *testing.T) {
	noise := strings.Repeat(" ", 2000) // keeps the later names out of the first bytes
	for want, p := range map[string]parts{
		`a zip archive of "d/a.csv", "d/b.csv", which`: {"__MACOSX/d/._a.csv": noise, "d/": "", "d/a.csv": "x", "d/b.csv": "y"},
		".xlsb":      {"[Content_Types].xml": noise, "xl/workbook.bin": ""},
		".ods":       {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "styles.xml": ""},
		"Numbers":    {"Data/picture.png": noise, "Index/Document.iwa": ""},
		"a document": {"[Content_Types].xml": noise, "word/document.xml": ""},
	} {
		wantError(t, p.zip(t, zip.Store), "", want)
	}
	// The name is of more use than a limit that applies only to workbooks.
	wantError(t, parts{"a.csv": strings.Repeat("0", 2*freeBytes)}.file(t), "", `a zip archive of "a.csv"`)
}

func TestLimits(t *testing.T) {
	tooLarge, offSheet := errTooLarge.Error(), errOffSheet.Error()
	var diagonal strings.Builder
	for i := range 3000 {
		cell, err := excelize.CoordinatesToCellName(i+1, i+1)
		must(t, err)
		fmt.Fprintf(&diagonal, `<row><c r="%s"><v>1</v></c></row>`, cell)
	}
	const far = `<row r="1"><c><v>1</v></c></row><row r="1048576"><c><v>2</v></c></row>`
	long := "<sst><si><t>" + strings.Repeat("a", 1<<20) + "</t></si></sst>"
	for name, c := range map[string]struct {
		book parts
		want string
	}{
		"a part that unpacks far":  {oneSheet("").with("xl/media/a.bmp", strings.Repeat("0", 2*freeBytes)), tooLarge},
		"a long string used often": {oneSheet(strings.Repeat(`<row><c t="s"><v>0</v></c></row>`, 20)).with(stringsPart, long), tooLarge},
		"many far cells":           {oneSheet(strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 2000)), tooLarge},
		"a merged sheet":           {oneSheet(diagonal.String(), "A1:XFD1048576"), tooLarge},
		"a range merged often":     {oneSheet(far, slices.Repeat([]string{"A:A"}, 1000)...), tooLarge},
		"a far row":                {oneSheet(`<row r="1048577"/>`), offSheet},
		"a huge row":               {oneSheet(`<row r="99999999999999999999999"/>`), offSheet},
		"a huge row in a cell":     {oneSheet(`<row><c r="A4294967297"/></row>`), offSheet},
		"a far column":             {oneSheet(`<row><c r="XFE1"/></row>`), offSheet},
		"a huge column":            {oneSheet(`<row><c r="ZZZZZZZZZZZZZZZZZZZZ1"/></row>`), offSheet},
		"cells that run on":        {oneSheet("<row>" + strings.Repeat("<c/>", maxColumns) + "<c><f/></c></row>"), offSheet},
	} {
		t.Run(name, func(t *testing.T) { wantError(t, c.book.file(t), "", c.want) })
	}
	wantText(t, oneSheet(`<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>`).file(t), "", strings.Repeat("\n", lastRow-1)+strings.Repeat(",", lastColumn-1)+"1\n")
}

// The sheet and its strings are each past the 16 MB at which excelize turns to temporary files. To make or remove a
// file changes the time of its folder.
func TestNothingIsWrittenToDisk(t *testing.T) {
	filler := "<!--" + strings.Repeat(" ", 17<<20) + "-->"
	file := oneSheet(filler+`<row><c t="s"><v>0</v></c></row>`).with(stringsPart, "<sst>"+filler+"<si><t>last</t></si></sst>").zip(t, zip.Store)
	folder, before := t.TempDir(), time.Date(2001, time.January, 1, 0, 0, 0, 0, time.UTC)
	must(t, os.Chtimes(folder, before, before))
	for _, name := range []string{"TMPDIR", "TMP", "TEMP"} {
		t.Setenv(name, folder)
	}
	wantText(t, file, "", "last\n")
	info, err := os.Stat(folder)
	must(t, err)
	if !info.ModTime().Equal(before) {
		t.Error("a file was made in the temporary folder")
	}
}
