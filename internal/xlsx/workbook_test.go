package xlsx

import (
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func numberSheet(n string) string { return sheetXML("<row><c><v>" + n + "</v></c></row>") }

func TestChoiceOfSheet(t *testing.T) {
	const others = `<sheet name="Plot" r:id="chart"/><sheet name="Form" r:id="dialog"/><sheet name="Macro" r:id="macro"/>`
	const hidden = `<sheet name="Old" state="hidden" r:id="old"/><sheet name="Module" state="veryHidden" r:id=""/>`
	book := oneSheet("").
		with(bookPart, bookXML("", others+hidden+onlySheet)).
		with(linksPart, linksXML("chart", "chartsheet", "c.xml", "dialog", "dialogsheet", "d.xml", "macro", "xlMacrosheet", "m.xml", "old", "worksheet", "o.xml", "a", "worksheet", "/"+sheetPart)).
		with("xl/c.xml", "<chartsheet/>").with("xl/d.xml", "<dialogsheet/>").
		with("xl/m.xml", numberSheet("3")).with("xl/o.xml", numberSheet("4")).with(sheetPart, numberSheet("6"))
	file := book.file(t)
	for sheet, want := range map[string]string{"": "6\n", "[6]": "6\n", " DATA": "6\n", "[4]": "4\n", "old": "4\n", "Macro": "3\n"} {
		wantText(t, file, sheet, want)
	}
	const offer = `; name a worksheet with the option sheet: "Old", "Data"`
	for sheet, want := range map[string]string{
		"plot":   `sheet "Plot" is a chart sheet, which holds no table` + offer,
		"[1]":    `sheet "Plot" is a chart sheet, which holds no table` + offer,
		"Form":   `sheet "Form" is a dialog sheet, which holds no table` + offer,
		"Module": "its cells are not in the file" + offer,
		"[7]":    `there is no sheet "7"`,
	} {
		wantError(t, file, sheet, want)
	}
	wantError(t, book.with(bookPart, bookXML("", others+hidden)).file(t), "", `no worksheet is visible; name a worksheet with the option sheet: "Old"`)
	wantError(t, book.with(bookPart, bookXML("", others)).file(t), "", "the workbook has no worksheet")
	wantError(t, book.without(sheetPart).file(t), "", `sheet "Data" is listed in the workbook, but its cells are not in the file`)
}

func TestChartSheetOfAnotherWriterIsPassedOver(t *testing.T) {
	book := excelize.NewFile()
	must(t, book.AddChartSheet("Plot", &excelize.Chart{Type: excelize.Line, Series: []excelize.ChartSeries{{Values: "Sheet1!$A$1:$A$1"}}}))
	_, err := book.NewSheet("Data")
	must(t, err)
	must(t, book.SetCellValue("Data", "A1", 5))
	book.WorkBook.Sheets.Sheet[0].State = "hidden"
	file, err := book.WriteToBuffer()
	must(t, err)
	wantText(t, file.Bytes(), "", "5\n")
	wantError(t, file.Bytes(), "[2]", "is a chart sheet")
}

func TestLayoutsOfTheArchive(t *testing.T) {
	const rows = `<row><c t="s"><v>0</v></c><c s="1"><v>45000</v></c></row>`
	usual := oneSheet(rows)
	strict, windows := parts{}, parts{}
	for name, content := range usual {
		strict[name] = strings.NewReplacer(mainSpace, "http://purl.oclc.org/ooxml/spreadsheetml/main", linkSpace, "http://purl.oclc.org/ooxml/officeDocument/relationships").Replace(content)
		windows[strings.ToUpper(strings.ReplaceAll(name, "/", `\`))] = "\ufeff<?xml version=\"1.0\"?>\r\n" + content
	}
	for name, book := range map[string]parts{
		"strict":                   strict,
		"backslashes and capitals": windows,
		"absolute and roundabout":  usual.with(linksPart, linksXML("a", "worksheet", "/"+sheetPart, "b", "sharedStrings", "../xl/./sharedStrings.xml")),
		"strings without a link":   usual.with(linksPart, linksXML("a", "worksheet", `worksheets\sheet1.xml`)),
		"other names": {
			"_rels/.rels": linksXML("a", "officeDocument", "/book.xml"), "book.xml": usual[bookPart],
			"_rels/book.xml.rels": linksXML("a", "worksheet", "p/1.xml", "b", "sharedStrings", "p/2.xml", "c", "styles", "p/3.xml"),
			"p/1.xml":             usual[sheetPart], "p/2.xml": usual[stringsPart], "p/3.xml": usual[stylesPart],
		},
		"prefixes":                usual.with(sheetPart, `<x:worksheet xmlns:x="`+mainSpace+`"><x:sheetData><x:row xmlns:r="r"><x:c t="s"><x:v>0</x:v></x:c><x:c s="1"><x:v>45000</x:v></x:c></x:row></x:sheetData></x:worksheet>`),
		"bad XML after the cells": usual.with(sheetPart, "<worksheet><sheetData>"+rows+"</sheetData><headerFooter>&P</headerFooter></worksheet>"),
	} {
		t.Run(name, func(t *testing.T) {
			wantColumns(t, wantText(t, book.file(t), "", "yes,45000\n"), columns{1: {HasDates: true}})
		})
	}
	wantColumns(t, wantText(t, usual.without(stylesPart).file(t), "", "yes,45000\n"), columns{})
	latin := usual.with(stringsPart, "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?><sst><si><t>Z\xfcrich</t></si></sst>")
	wantText(t, latin.file(t), "", "Zürich,45000\n")
}
