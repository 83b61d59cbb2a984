package bn_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/xlsx"
)

var withWorkbooks = bn.Options{Workbook: xlsx.ToCSV}

// workbookOf writes rows under the header x, y, and lets change do more to the sheet.
func workbookOf(from1904 bool, rows [][]any, change func(book *excelize.File) error) *bn.Data {
	book := excelize.NewFile()
	must(0, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	for i, row := range append([][]any{{"x", "y"}}, rows...) {
		must(0, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	if change != nil {
		must(0, change(book))
	}
	return must(bn.ReadCSV(must(book.WriteToBuffer())))
}

func TestDatesMeanTheSameInEitherSystem(t *testing.T) {
	var rows [][]any
	for day := range 40 {
		rows = append(rows, []any{time.Date(2023, 3, 1+day, 0, 0, 0, 0, time.UTC), min(day/20+day%4/3, 1)})
	}
	for _, model := range []string{"input x; observed y <- x", "let day = days(x); input day; observed y <- day"} {
		for _, from1904 := range []bool{false, true} {
			fit := reloaded(fitOf(t, model, workbookOf(from1904, rows, nil), withWorkbooks))
			last := func(from1904 bool) float64 {
				cells := cellsOf(written(func(w io.Writer) error {
					return fit.PredictTable(t.Context(), w, workbookOf(from1904, rows, nil), "y", withWorkbooks)
				}))
				return numberIn(cells[len(rows)][2])
			}
			wantNear(t, "the prediction from the other system", last(!from1904), last(from1904), 1e-9)
			if strings.Contains(model, "days") {
				wantNear(t, "the prediction from text", must(fit.Predict("y", bn.Row{"x": "2023-04-09"})).Mean, last(from1904), 1e-9)
			} else if note := remarkOf(fit.Summary().Notes, "data"); (note != nil) != from1904 {
				t.Errorf("from1904 is %v, and the note %v", from1904, note)
			}
		}
	}
}

func TestCellsThatOnlyLookFilledAreNamed(t *testing.T) {
	rows := [][]any{{1, 1}, {2, 0}, {3, 1}, {4, 0}}
	const model = "input x; observed y <- x"
	for want, change := range map[string]func(book *excelize.File, column string) error{
		"unmerge it": func(book *excelize.File, column string) error {
			return book.MergeCell("Sheet1", column+"2", column+"3")
		},
		"save it again": func(book *excelize.File, column string) error {
			return book.SetCellFormula("Sheet1", column+"3", "1-1")
		},
	} {
		in := func(column string) *bn.Data {
			return workbookOf(false, rows, func(book *excelize.File) error {
				must(0, book.SetCellValue("Sheet1", column+"3", nil))
				return change(book, column)
			})
		}
		wantText(t, wantWarning(t, fitOf(t, model, in("B"), withWorkbooks), "empty-cells", "y").Message, "data:3", want)
		wantError(t, errorOf(modelOf(model).Infer(t.Context(), in("A"), withWorkbooks)), "data:3", want)
	}
	hidden := workbookOf(false, rows, func(book *excelize.File) error { return book.SetRowVisible("Sheet1", 3, false) })
	wantText(t, remarkOf(fitOf(t, model, hidden, withWorkbooks).Summary().Notes, "data").Message, "hidden", "row 3")
}

func TestBooleanCellsAnswerToTheirWords(t *testing.T) {
	data := workbookOf(false, [][]any{{true, 1}, {true, 1}, {false, 0}}, nil)
	d := must(modelOf(`levels x = ["FALSE", "TRUE"]; input x; observed y <- x`).Describe(t.Context(), data, withWorkbooks))
	wantText(t, d.Columns[0].Description, `"TRUE" (2 rows)`)
}
