package xlsx

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"html"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/table"
)

// FuzzSheet varies the XML and not the archive, whose checksums would stop nearly every change at the door.
func FuzzSheet(f *testing.F) {
	for _, c := range cellCases {
		f.Add(c.rows, "A1:C3", "yyyy-mm-dd", "<si><t>a</t></si><si><r><t>_x000A_</t></r></si>")
	}
	f.Add(`<row hidden="1"><c t="d"><v>2020-01-02T03:04:05Z</v></c><c><f t="array" ref="B1:B4"/></c></row><row r="3"><c t="d"><v>PT1H</v></c></row>`, "A:A", `[h]:mm;"a"\b`, "")
	f.Fuzz(func(t *testing.T, rows, merged, format, shared string) {
		styles := `<styleSheet><numFmts><numFmt numFmtId="0" formatCode="` + html.EscapeString(format) + `"/></numFmts><cellXfs><xf/></cellXfs></styleSheet>`
		checkConsistent(t, oneSheet(rows, strings.Split(merged, " ")...).with(stringsPart, "<sst>"+shared+"</sst>").with(stylesPart, styles).zip(t, zip.Store))
	})
}

func FuzzArchive(f *testing.F) {
	f.Add(oneSheet(cellCases["gaps"].rows, "C2:D3").zip(f, zip.Store))
	f.Add(parts{"a.csv": "x"}.file(f))
	f.Fuzz(checkConsistent)
}

// checkConsistent holds a file that is not refused to the contract: each line is a row of CSV, the lists are in
// order, hidden rows have a value, and merged and unsaved cells have none.
func checkConsistent(t *testing.T, file []byte) {
	r, err := ToCSV(bytes.NewReader(file), "")
	if err != nil {
		return
	}
	text, err := io.ReadAll(r)
	must(t, err)
	cells := [][]string{nil} // by row, from 1
	for line := range bytes.Lines(text) {
		var row []string
		if len(line) > 1 {
			row, err = csv.NewReader(bytes.NewReader(line)).Read()
			must(t, err)
		}
		cells = append(cells, row)
	}
	each := func(rows []int32, holds func(row []string) bool) {
		for i, row := range rows {
			if row < 1 || int(row) >= len(cells) || i > 0 && rows[i-1] >= row || !holds(cells[row]) {
				t.Fatalf("row %d is wrongly listed in %+v, for %q", row, r, text)
			}
		}
	}
	sheet := r.(*table.Sheet)
	each(sheet.HiddenRows, func(row []string) bool { return slices.ContainsFunc(row, func(cell string) bool { return cell != "" }) })
	for index, column := range sheet.Columns {
		empty := func(row []string) bool { return index >= len(row) || row[index] == "" }
		each(column.Merged, empty)
		each(column.Unsaved, empty)
	}
}
