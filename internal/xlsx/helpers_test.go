package xlsx

import (
	"archive/zip"
	"bytes"
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/table"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// parts are the files of a workbook that a test writes by hand, by name.
type parts map[string]string

const (
	mainSpace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
	linkSpace = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

	bookPart    = "xl/workbook.xml"
	linksPart   = "xl/_rels/workbook.xml.rels"
	sheetPart   = "xl/worksheets/sheet1.xml"
	stringsPart = "xl/sharedStrings.xml"
	stylesPart  = "xl/styles.xml"
)

// linksXML takes an id, a kind and a target for each link.
func linksXML(links ...string) string {
	text := `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">`
	for l := range slices.Chunk(links, 3) {
		text += `<Relationship Id="` + l[0] + `" Type="` + linkSpace + "/" + l[1] + `" Target="` + l[2] + `"/>`
	}
	return text + "</Relationships>"
}

func bookXML(properties, sheets string) string {
	return `<workbook xmlns="` + mainSpace + `" xmlns:r="` + linkSpace + `"><workbookPr ` + properties + `/><sheets>` + sheets + `</sheets></workbook>`
}

// sheetXML has the rows, and after them the merged ranges.
func sheetXML(rows string, merged ...string) string {
	text := `<worksheet xmlns="` + mainSpace + `"><sheetData>` + rows + `</sheetData><mergeCells>`
	for _, ref := range merged {
		text += `<mergeCell ref="` + ref + `"/>`
	}
	return text + `</mergeCells></worksheet>`
}

const onlySheet = `<sheet name="Data" sheetId="1" r:id="a"/>`

// oneSheet is a workbook with the shared strings "yes" and "", and the styles General, a date, a time, and a
// format that is either.
func oneSheet(rows string, merged ...string) parts {
	return parts{
		"_rels/.rels": linksXML("a", "officeDocument", bookPart),
		bookPart:      bookXML("", onlySheet),
		linksPart:     linksXML("a", "worksheet", "worksheets/sheet1.xml", "b", "sharedStrings", "sharedStrings.xml", "c", "styles", "styles.xml"),
		sheetPart:     sheetXML(rows, merged...),
		stringsPart:   `<sst xmlns="` + mainSpace + `"><si><t>yes</t></si><si><t/></si></sst>`,
		stylesPart:    `<styleSheet xmlns="` + mainSpace + `"><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="21"/><xf numFmtId="55"/></cellXfs></styleSheet>`,
	}
}

// with gives a copy in which one part is replaced.
func (p parts) with(name, content string) parts {
	changed := maps.Clone(p)
	changed[name] = content
	return changed
}

func (p parts) without(name string) parts {
	changed := maps.Clone(p)
	delete(changed, name)
	return changed
}

func (p parts) zip(t testing.TB, method uint16) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, name := range slices.Sorted(maps.Keys(p)) {
		part, err := w.CreateHeader(&zip.FileHeader{Name: name, Method: method})
		must(t, err)
		_, err = io.WriteString(part, p[name])
		must(t, err)
	}
	must(t, w.Close())
	return b.Bytes()
}

func (p parts) file(t testing.TB) []byte { return p.zip(t, zip.Deflate) }

// convert gives the text of a sheet, and the rest of what ToCSV tells.
func convert(t testing.TB, file []byte, sheet string) (string, *table.Sheet) {
	t.Helper()
	r, err := ToCSV(bytes.NewReader(file), sheet)
	must(t, err)
	text, err := io.ReadAll(r)
	must(t, err)
	return string(text), r.(*table.Sheet)
}

func wantText(t *testing.T, file []byte, sheet, want string) *table.Sheet {
	t.Helper()
	got, facts := convert(t, file, sheet)
	if got != want {
		t.Errorf("sheet %q: got %.300q; want %.300q", sheet, got, want)
	}
	return facts
}

type columns = map[int]table.SheetColumn

func wantColumns(t *testing.T, sheet *table.Sheet, want columns) {
	t.Helper()
	if !reflect.DeepEqual(sheet.Columns, want) {
		t.Errorf("got columns %+v; want %+v", sheet.Columns, want)
	}
}

func wantError(t *testing.T, file []byte, sheet, want string) {
	t.Helper()
	if r, err := ToCSV(bytes.NewReader(file), sheet); r != nil || err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v; want %s", err, want)
	}
}
