package bn_test

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
)

// readAs describes how a model reads a table, a line for each column and note.
func readAs(t *testing.T, source, table string) (string, error) {
	m, err := bn.Compile("model.bn", source)
	if err != nil {
		return "", err
	}
	d, err := m.Describe(t.Context(), tableOf(table), bn.Options{})
	if err != nil {
		return "", err
	}
	lines := []string{fmt.Sprint(d.Data.Rows, " rows")}
	for _, c := range d.Columns {
		lines = append(lines, c.Name+" is "+c.Role+": "+c.Description)
	}
	return strings.Join(slices.Concat(lines, d.Notes), "\n") + "\n", nil
}

func wantRead(t *testing.T, source, table string, parts ...string) {
	t.Helper()
	text, err := readAs(t, source, table)
	if err != nil {
		t.Errorf("%s\non %q: %v", source, table, err)
		return
	}
	wantText(t, text, parts...)
}

func wantRefused(t *testing.T, source, table string, parts ...string) {
	t.Helper()
	wantError(t, errorOf(readAs(t, source, table)), parts...)
}

func TestNodesReadMoreWordsForYesAndNo(t *testing.T) {
	for _, pair := range []string{
		"- +", "− +", "Unchecked Checked", "Not_detected DETECTED", "absent Present", "Nein Ja", "nee ja", "nej ja", "non Oui", "No Sí", "no sì",
		"Não Sim", "nie tak", "ne ano", "ei kyllä", "nem igen", "НЕТ Да", "Όχι Ναι", "FALSCH WAHR",
	} {
		no, yes, _ := strings.Cut(pair, " ")
		table := fmt.Sprintf("y\n%s\n%s\n%[1]s\n", yes, no)
		wantRead(t, "observed y", table, fmt.Sprintf(`1 is "%s" (2 rows), 0 is "%s" (1 row)`, yes, no))
		fit := fitOf(t, fmt.Sprintf("observed y\nquery a = P(y = %q) - P(y)", yes), tableOf(table), bn.Options{Draws: 10})
		wantNear(t, "the query by label", estimateOf(t, fit, "a").Mean, 0, 0)
	}
	wantRead(t, "observed y", "y\nNot detected\n", `0 is "Not detected" (1 row)`)
	// An input keeps the name of its weight.
	estimateOf(t, fitOf(t, "input x\nobserved y <- x", tableOf("x,y\nJa,1\nNein,0\n"), bn.Options{Draws: 10}), "y.x[Nein]")
	for _, mixed := range []string{"1\n0\n-", "yes\nno\nabsent", "yes\nno\nNE", "+\n-\n+/-"} {
		wantRefused(t, "observed y", "y\n"+mixed+"\n", "data:4", "missing y = [")
	}
	wantRead(t, `levels y = ["+", "-"]; observed y`, "y\n+\n-\n", "if that is backwards")
}

func TestErrorCellsAreMissing(t *testing.T) {
	wantRead(t, "observed y", "y\n1\n#NULL!\n.a\n.Z\n#DIV/0!\n0\n", "4 missing", `"#NULL!", ".a", ".Z", "#DIV/0!" are read as missing`)
	wantRefused(t, "input x; observed y <- x", "x,y\na,1\n#REF!,0\nb,0\n", "data:3", `"#REF!"`, "drop_incomplete")
	wantRead(t, `levels x = [".c", ".h"]; input x; observed y <- x`, "x,y\n.c,1\n.h,0\n", `".h" (1 row)`)
}

func TestFootnotesAreSkipped(t *testing.T) {
	const model, body = "input x; observed y <- x", "x,y\n1,0\n2,1\n"
	for _, notes := range []string{
		"Source: ward register\n", "Source: ward register,\n", "Source: ward register, 2019\n", "\n\nProvisional\n", "* not confirmed,\n† died,\n,\n",
		"Notes:\n1 Provisional, as of May, 2019\nsee above\n", "Compiled by the ward nurses", "# exported at noon\r\n", "Data from one ward,\n",
	} {
		wantRead(t, model, body+notes, "2 rows", "under the table")
	}
	wantRead(t, "observed y", "y\n1\n0\n\nSource: ward register\n", "2 rows", "under the table")
	// Rows that are cut short, or that only look like prose, are never taken for footnotes.
	wantRefused(t, model, body+"3\n", "data:4", "1 cell")
	wantRefused(t, "input x; observed y <- x", "town,x,y\nOld Town,1,0\nNew York City,2\n", "data:3", "2 cells")
	wantRefused(t, model, body+"Source: ward register\n3,1\n", "data:4", "skip = [4]")
	wantRead(t, `levels a = [no, "I agree with the statement"]; observed a, y`, "a,y\nno,0\nno,1\nI agree with the statement,\n", "3 rows")
	wantRefused(t, model, body+"* Other sites,1\n", "data:4", "not a number")
	wantRead(t, "observed y", "remark,y\nfine,1\nNote: came in late,0\n", "2 rows")
	wantRead(t, "observed y", "remark,y\nfine,1\nNote: came in late,\nfine,0\n", "3 rows")
	wantRead(t, model, "x,y\nNew York City,1\nOld Town,0\nNew York City,\n", "3 rows")
}

func TestLinesCanBeLeftOut(t *testing.T) {
	const nodes = "\ninput x; observed y <- x"
	wantRead(t, `data "t", skip = [1, 3..4, 6]`+nodes, "a \"title\nx,y\nunits,units\r\n9,1\r1,0\n9,1\n2,1\n", "2 rows", "from 1 to 2")
	wantRead(t, `data "t", skip = [3]; observed y`, "y\n1\n0\n1\n", "2 rows", "1 (2 rows)")
	wantRead(t, `data "t", comment = "#"`+nodes, strings.Repeat("# a long preamble, with commas\n", 5000)+"x,y\n1,0\n#5,1\n  # z\n2,1\n#", "2 rows", "from 1 to 2", "could be rows are left out (1, from line 5003")
	wantRead(t, `data "t", comment = "#"; observed y`, "x,y\n#N/A,1\n#NULL!,1\n\"a\n# b\",1\n", "3 rows")
	wantRefused(t, `data "t", skip = [3]`+nodes, "x,y\n1,0\njunk\n2,5\n3,1\n", "data:4")
	wantRefused(t, `data "t", skip = 2`+nodes, "", "a list of line numbers")
	wantRefused(t, `data "t", skip = [0]`+nodes, "", "counted from 1")
}

func TestColumnsCanBeNamed(t *testing.T) {
	const model = "data \"t\", columns = [x1..x2, `is ill`]\ninput *; observed `is ill` <- *"
	for _, table := range []string{"6,14.8,1\n1,8.5,0\n", "6;14,8;1\n1;8,5;0\n", "6 14.8 1\n1 8.5 0\n", "is ill,x2,x1\n1,14.8,6\n0,8.5,1\n"} {
		wantRead(t, model, table, "2 rows", "x2 is input: numbers from 8.5 to 14.8")
	}
	wantRead(t, `data "t", columns = [x, y]; observed y`, "a,y\nb,n\nc,y\n", "3 rows")
	wantRead(t, `data "t", columns = [x, y], skip = [1]; observed y`, "Dose (mg),Cured?\n1,0\n", "1 rows")
	wantRefused(t, model, "1,2\n3,4\n", "data:1", "the option columns has 3")
	wantRefused(t, "input *; observed y", "1,1,0\n2,1,1\n", "no header", "columns = [c1..c3]")
	wantRefused(t, `data "t", columns = [a, a]; observed a`, "", "different names")
	wantRefused(t, "input x; observed y <- x", "x,y"+strings.Repeat(",c", 100_000)+"\n1,1\n", "limit of 100000 columns")
}

func TestNumberReadsAmounts(t *testing.T) {
	const model = "let v = number(x); input v; observed y <- v"
	column := func(cells ...string) string { return "x,y\n\"" + strings.Join(cells, "\",1\n\"") + "\",0\n" }
	for want, cells := range map[string][]string{
		"5 to 12.5": {"5%", "12.5 %", "7"}, "-3 to 1200": {"$1,200", "-$3", "$0.50", "15"}, "-1200 to 2": {"($1,200.00)", "$-5", "$2"},
		"0.5 to 1200": {"1.200 €", "0,50 €"}, "12 to 1200": {"USD 1,200", "USD 12"}, "0 to 2": {"1 year", "2 years", "0"}, "0.05 to 3": {"0.05", "3"},
	} {
		wantRead(t, model, column(cells...), "v is input: computed; numbers from "+want+",")
	}
	for _, cells := range [][]string{{"$5", "€5"}, {"5%", "0.05"}, {"0.05", "5%"}, {"12 kg", "20 lb"}, {"900", "1.2k"}} {
		wantRefused(t, model, column(cells...), "data:3", "not in the same unit")
	}
	wantRefused(t, model, column("5 €", "1.200 €"), "data:3", "1.2 or as 1200")
	wantRefused(t, model, column("5%", "<1%"), "data:3", "it is a limit")
	wantRefused(t, model, column("5%", "Q1"), "data:3", "not a number")
	wantRefused(t, "let v = number(x); input x, v; observed y <- v", "", "use `v` in its place")
	wantRefused(t, "let v = number(x); let w = x + 1; input v, w; observed y <- v", "", "read in another way")
	wantRefused(t, "let v = number(x + 1); input v; observed y <- v", "", "the name of a column")
	wantRefused(t, "let v = log(x); input v; observed y <- v", column("5%", "7%"), "write number(x)")
}

func TestDaysReadsDates(t *testing.T) {
	const model = `let v = days(x) - days("2024-01-01"); input v; observed y <- v`
	for _, table := range []string{"2024-01-02,1\n2024-03-13,0", "02/01/2024,1\n13/03/2024,0", "1/2/2024,1\n3/13/2024,0", "2 Jan 2024,1\n20240313,0"} {
		wantRead(t, model, "x,y\n"+table, "numbers from 1 to 72", "dates from 2024-01-02 to 2024-03-13")
	}
	const unclear = "x,y\n02/01/2024,1\n03/01/2024,0\n"
	wantRefused(t, model, unclear, "data:2", `days(x, "dmy") if the day comes first`, `days(x, "mdy")`)
	wantRead(t, strings.Replace(model, "(x)", `(x, "dmy")`, 1), unclear, "numbers from 1 to 2")
	wantRead(t, strings.Replace(model, "(x)", `(x, "mdy")`, 1), unclear, "numbers from 31 to 60")
	wantRefused(t, model, "x,y\n13/01/2024,1\n01/14/2024,0\n", "data:3", "order of the others")
	wantRefused(t, model, "x,y\n45001,1\n45002,0\n", "data:2", "not a date")
	wantRefused(t, `let v = days("01/02/2024"); input v; observed y <- v`, "", "day or the month first")
}

// New rows have values that the fit never saw, and dates whose order only the fitted table showed.
func TestConversionsHoldForQueriesAndNewRows(t *testing.T) {
	fit := reloaded(fitOf(t, counted+`let cost = number(price); let day = days(date); input cost, day; observed y <- *
		query p = P(y | price = "$15", date = "2024-02-01")`,
		tableOf(cellsWith("price,date", "$10,13/01/2024: 20 of 100", "$20,13/01/2024: 50 of 100", "$10,13/03/2024: 40 of 100")), bn.Options{}))
	want := estimateOf(t, fit, "p").Mean
	wantNear(t, "a row", must(fit.Predict("y", bn.Row{"price": "$15.00", "date": "01/02/2024"})).Mean, want, 1e-9)
	table, _ := predicted(t, fit, "price,date\n15,01/02/2024\n")
	wantNear(t, "a table", numberIn(table[1][2]), want, 1e-9)
}

func TestNewAmountsKeepToTheNotationOfTheFit(t *testing.T) {
	fitted := func(low, high string) *bn.Fit {
		return reloaded(fitOf(t, counted+"let v = number(x); input v; observed y <- v", tableOf(cellsWith("x", low+": 20 of 100", high+": 70 of 100")), bn.Options{}))
	}
	euros := fitted(`"5,5 €"`, `"15,5 €"`)
	want := must(euros.Query(t.Context(), "P(y | x = 10.25)")).Mean
	cells, _ := predicted(t, euros, "x\n\"10,250 €\"\n")
	wantNear(t, "a query", must(euros.Query(t.Context(), `P(y | x = "10,250 €")`)).Mean, want, 1e-9)
	wantNear(t, "a row", must(euros.Predict("y", bn.Row{"x": "10,250 €"})).Mean, want, 1e-9)
	wantNear(t, "a table", numberIn(cells[1][1]), want, 1e-9)
	for cell, fit := range map[string]*bn.Fit{"10 lb": fitted("1 kg", "20 kg"), "$10": euros, "0.1 g": fitted("1%", "20%"), "5%": fitted("0.01", "0.2")} {
		wantError(t, errorOf(fit.Predict("y", bn.Row{"x": cell})), "not in the unit of the fitted table")
		wantError(t, errorOf(fit.Query(t.Context(), `P(y | x = "`+cell+`")`)), "not in the unit of the fitted table")
	}
	wantError(t, fitted("1%", "20%").PredictTable(t.Context(), io.Discard, tableOf("x\n0.1\n"), "y", bn.Options{}), "data:2", `which is "%"`)
}

func TestShorthands(t *testing.T) {
	const table = "id,x,g,a,b,y\n1,9,10,1,0,9\n2,5,2,0,1,1\n3,4,b,1,1,0\n4,9,A,0,,refused\n"
	wantRead(t, `missing y, b = [9, "refused"]; input x; observed y <- x`, table, "4 rows", "numbers from 4 to 9", "2 missing")
	wantRead(t, "levels g = *; input g; observed a <- g", table, `reference "2" (1 row), "10" (1 row), "A" (1 row), "b" (1 row)`)
	wantRead(t, "levels g = *; observed g", table, `"2" (1 row), "10" (1 row), "A" (1 row), "b" (1 row)`)
	wantRead(t, "levels id = [0..4]; input id; observed a <- id; prior a.* ~ normal(0, 1)", table, `reference "0" (0 rows), "1" (1 row)`)
	wantRead(t, "levels y = *; observed y; query P(y = 2)", "y\n2\n1\n2\n", `1 is "2" (2 rows)`)
	wantRead(t, `levels a, b = ["", "x"]; observed a, b`, "a,b\nx,\n,\n\n,x\nNA,x\n,\n,\n", "4 rows", `a is node: 1 is "x" (1 row), 0 is "" (2 rows); 1 missing`, "at the end (2, from line 7")
	wantRead(t, `levels a = ["", "x"]; observed a`, "a\nx\n\n\nx\n\n", "4 rows", `0 is "" (2 rows)`)
	wantRead(t, "input except; observed missing <- except", "except,missing\n1,0\n2,1\n", "2 rows")
	for source, want := range map[string]string{
		"input * except ID, g, y; observed a, b":                    "x a b",
		"input x; hidden h; observed * except id, g, y <- h, x":     "x a b",
		"let z = x > 5; observed * except id, g, y; query P(z | a)": "a b x z",
	} {
		var names []string
		for _, c := range must(modelOf(source).Describe(t.Context(), tableOf(table), bn.Options{})).Columns {
			names = append(names, c.Name)
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%s reads %s, want %s", source, got, want)
		}
	}
	for source, want := range map[string]string{
		"input * except idd; observed a":               "did you mean `id`",
		"input x except id; observed a":                "there is none before it",
		"input *; observed *":                          "already taken by `input *`",
		"hidden *":                                     "cannot stand for names",
		"observed * except id, x, g, a, b, y":          "no column is left",
		"observed * except id, x, g, y; query P(c)":    "there is no node `c`",
		"observed a <- * except x":                     "among parents, list the names",
		"missing yy = [9]; observed a":                 "no column `yy`",
		"let z = x; missing z = [9]; observed a":       "is a `let`",
		"levels h = *; hidden h; observed a <- h":      "is hidden",
		"levels z = *; observed a":                     "`z` is not a node or an input",
		"levels x = [5..1]; input x; observed a":       "count upwards",
		"levels x = [1.5..3]; input x; observed a":     "whole numbers",
		"levels x = [1..9999999]; input x; observed a": "at most 10000",
	} {
		wantRefused(t, source, table, want)
	}
}

// A shorthand gives the very draws of the long way, and survives saving and simulation.
func TestShorthandsEqualTheLongWay(t *testing.T) {
	table := "id,g,a,b,c,grams\n"
	for i := range 60 {
		table += fmt.Sprintf("%d,%d,%d,%d,%s,%d\n", i, 8+i%3, i%2, 1+i%5/3, []string{"", "x"}[i%7/4], 2000+i%11*100)
	}
	const data = "data \"t\", skip = [3]\nlet low = grams < 2500\ninput g\nhidden h <- g\nlevels c = [\"\", x]\nprior *.h ~ normal(1, 1)\n"
	short := data + "levels g, b = *\nobserved * except id <- h\nquery q = P(b = 2 | g = 10)"
	long := data + "levels g = [8..10]\nlevels b = [1, 2]\nobserved a, b, c, low <- h\nquery q = P(b = 2 | g = 10)"
	options := bn.Options{Draws: 50}
	fit := fitOf(t, short, tableOf(table), options)
	wantSameFit(t, fit, fitOf(t, long, tableOf(table), options))
	wantSameFit(t, reloaded(fit), fit)

	simulated := written(func(w io.Writer) error {
		return errorOf(modelOf(short).Simulate(t.Context(), w, tableOf(table), bn.Simulation{Rows: 200}, bn.Options{}))
	})
	refit := fitOf(t, short, tableOf(simulated), options)
	if s := refit.Summary(); s.Data.Rows != 200 || len(s.Parameters) != len(fit.Summary().Parameters) {
		t.Errorf("the simulated table gives %d rows and %d parameters", s.Data.Rows, len(s.Parameters))
	}
	wantSameFit(t, reloaded(refit), refit)
}

func TestSessionKeepsShorthandsWhole(t *testing.T) {
	s := typed(t, bn.Options{}, "input *, k except id\nlevels a, b = [1..3]\nlevels c, d = *\nmissing a, b = [7..9]\nobserved missing\n")
	for _, name := range []string{"k", "a", "d", "missing b", "missing"} {
		must(s.Drop(t.Context(), name))
	}
	if got, want := s.Source(""), "input * except id\nlevels b = [1..3]\nlevels c = *\n"; !strings.HasPrefix(got, want) || strings.Contains(got, "missing") {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func predicted(t *testing.T, fit *bn.Fit, table string) (cells [][]string, notes string) {
	t.Helper()
	options := bn.Options{Note: func(note bn.Remark) { notes += note.Message + "\n" }}
	text := written(func(w io.Writer) error { return fit.PredictTable(t.Context(), w, tableOf(table), "y", options) })
	return cellsOf(text), notes
}

func TestPredictKeepsRowsAndCells(t *testing.T) {
	fit := fitOf(t, "data \"t\", count = n, skip = [2, 3]\ninput x\nobserved y <- x",
		tableOf("x,y,n\nmg,,\nQ1,Q2,Q3\n"+strings.TrimPrefix(cellsWith("x", "1: 15 of 50", "2: 30 of 50"), "x,y,n\n")), bn.Options{})
	cells, notes := predicted(t, fit, "id,x\na,1\nb,\nc,2\n")
	if len(cells) != 4 || cells[1][2] == "" || cells[2][2] != "" || cells[3][2] == "" {
		t.Errorf("got %q", cells)
	}
	wantText(t, notes, "data:3", "1 row with a missing input (`x`)")
	if cells, notes = predicted(t, fit, "id,x\nwho,mg\nQ0,Q1\nc,2\n"); len(cells) != 2 {
		t.Errorf("got %q", cells)
	}
	wantText(t, notes, "data:2", "data:3", "skip")
	if cells, _ = predicted(t, fit, "name,x\nAnn,1\nBo,2\nMaria de la Cruz Lopez,\n"); len(cells) != 4 {
		t.Errorf("got %q", cells)
	}
	for _, cell := range []string{"\"one\r\ntwo\"", "\"one\rtwo\"", "+/-", "-5%", "007", "1.50", "\" padded \""} {
		row := strings.Trim(cell, `"`)
		if !strings.Contains(cell, "\r") {
			cell = row // spaces need no quotes to be kept
		}
		text := written(func(w io.Writer) error {
			return fit.PredictTable(t.Context(), w, tableOf("id,x\n"+cell+",1\n"), "y", bn.Options{})
		})
		if !strings.Contains(text, "\n"+row+",1,") && !strings.Contains(text, "\n\""+row+"\",1,") {
			t.Errorf("%q came out as %q", row, text)
		}
	}
}
