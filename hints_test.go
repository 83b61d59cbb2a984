package bn_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/lang"
)

var (
	offeredLines   = regexp.MustCompile(`: ((?:let|input|observed|hidden|dependent|levels|missing|fix|prior|dependent) .*)$`)
	offeredOptions = regexp.MustCompile(`((?:skip|columns|comment|drop_incomplete) = (?:\[.*?\]|"#"|true)) (?:in|to) the data statement`)
)

// pasted does to a model what a message tells its user to do. Offered statements replace those for the same names,
// and an input statement replaces all the others. An option is added unless the statements are given as another way.
func pasted(t *testing.T, source, message string) string {
	t.Helper()
	var offered []lang.Statement
	if lines := offeredLines.FindStringSubmatch(message); lines != nil {
		file, errs := lang.Parse("hint", []byte(lines[1]))
		if len(errs) > 0 {
			t.Fatalf("the hint is not bn: %v\nin: %s", errs, message)
		}
		offered = file.Statements
	}
	option := offeredOptions.FindStringSubmatch(message)
	if offered == nil && option == nil {
		t.Fatalf("nothing is offered in: %s", message)
	}
	file, _ := lang.Parse("model", []byte(source))
	var texts []string
	for _, old := range file.Statements {
		replaces := func(s lang.Statement) bool {
			shared := slices.ContainsFunc(s.Declares(), func(name string) bool { return slices.Contains(old.Declares(), name) })
			return s.Keyword() == old.Keyword() && (shared || s.Keyword() == "input")
		}
		switch {
		case old.Keyword() == "data" && option != nil && (offered == nil || !strings.Contains(message, ". Or, ")):
			name, _, _ := strings.Cut(option[1], " ")
			texts = append(texts, regexp.MustCompile(`, `+name+` = \[.*?\]`).ReplaceAllString(old.Text(), "")+", "+option[1])
		case old.Keyword() == "input" && strings.Contains(message, "remove the `input` statement"):
		case !slices.ContainsFunc(offered, replaces):
			texts = append(texts, old.Text())
		}
	}
	for _, s := range offered {
		texts = append(texts, s.Text())
	}
	return strings.Join(texts, "\n")
}

// A trap is a model that goes wrong on a table, and what it must give once the hint is pasted.
type trap struct {
	model, table string
	code         string   // of the warning or the note that has the hint; "" for an error
	says         []string // parts of its message
	rows         int64
	// means are the true values of some quantities, which a posterior mean must be within half an sd of.
	means map[string]float64
}

const counted, plain = "data \"t.csv\", count = n\n", "data \"t.csv\"\n"

// cellsWith writes two rows of a table of counts, y = 1 and y = 0, for each of "inputs: ones of total".
func cellsWith(header string, cells ...string) string {
	text := header + ",y,n\n"
	for _, cell := range cells {
		at := strings.LastIndex(cell, ": ")
		var ones, total int
		must(fmt.Sscanf(cell[at+2:], "%d of %d", &ones, &total))
		text += fmt.Sprintf("%s,1,%d\n%[1]s,0,%[3]d\n", cell[:at], ones, total-ones)
	}
	return text
}

// numbered writes 200 rows of their number, x and y.
func numbered(header, format string) string {
	text := header + "\n"
	for i := range 200 {
		// y is 1 in a quarter of the rows with x = 0, and in three quarters of the others.
		x, y := i%2, 0
		if i/2%4 == 0 != (x == 1) {
			y = 1
		}
		text += fmt.Sprintf(format+"\n", i+1, x, y)
	}
	return text
}

func traps() map[string]trap {
	slope := map[string]float64{"y.x": math.Log(9)}
	halves := cellsWith("x", "0: 25 of 100", "1: 75 of 100")
	crossing := cellsWith("year,arm", "2015,0: 100 of 200", "2024,0: 100 of 200", "2015,1: 40 of 200", "2024,1: 160 of 200")
	const crossingQueries = "\nquery early = P(y | year = 2015, arm = 1)\nquery late = P(y | year = 2024, arm = 1)"
	crossed := map[string]float64{"early": 0.2, "late": 0.8}
	// htn depends on age and is missing at random in half of the rows. y depends on htn alone.
	gappy := cellsWith("age,htn", "40,0: 90 of 360", "40,1: 30 of 40", "40,: 120 of 400", "70,0: 10 of 40", "70,1: 270 of 360", "70,: 280 of 400")
	unbiased := map[string]float64{"y.age": 0, "y.htn": math.Log(9)}
	ticks := cellsWith("tick", "x: 120 of 160", ": 60 of 240")
	rising := func(a, b, c string) string { return cellsWith("x", a+": 25 of 100", b+": 50 of 100", c+": 75 of 100") }
	return map[string]trap{
		"an uncentred product": {counted + "input year, arm\nobserved y <- year, arm, year:arm" + crossingQueries, crossing,
			"prior-conflict", []string{"`y.year:arm`", "center(year)"}, 800, crossed},
		"an uncentred crossing": {counted + "input year, arm\nobserved y <- year*arm" + crossingQueries, crossing,
			"prior-conflict", []string{"`y.year:arm`", "center(year)"}, 800, crossed},
		"an uncentred product under wildcards": {counted + "input *\nobserved y <- *, arm:year" + crossingQueries, crossing,
			"prior-conflict", []string{"center(year)"}, 800, crossed},
		"an uncentred product in a let": {counted + "let both = year * arm\ninput year, arm, both\nobserved y <- *\nquery late = P(y | year = 2024, do(arm = 1))", crossing,
			"prior-conflict", []string{"let both = center(year) * arm"}, 800, map[string]float64{"late": 0.8}},
		"an uncentred square": {counted + "let square = year^2\ninput year, square\nobserved y <- *\nquery p = P(y | year = 2000)",
			cellsWith("year", "1990: 40 of 200", "2000: 120 of 200", "2010: 40 of 200"), "prior-conflict", []string{"center(year)^2"}, 600, map[string]float64{"p": 0.6}},
		"every dummy": {counted + "input *\nobserved y <- *", cellsWith("a,b,c", "1,0,0: 25 of 100", "0,1,0: 75 of 100", "0,0,1: 50 of 100"),
			"collinear", []string{"`y.a`, `y.b`, `y.c`"}, 300, map[string]float64{"y.a": -math.Log(3), "y.b": math.Log(3)}},
		"one weight in two units": {counted + "input kg, `in pounds`\nobserved y <- *", cellsWith("kg,in pounds", "60,132: 25 of 100", "70,154: 50 of 100", "80,176: 75 of 100"),
			"collinear", []string{"`y.kg`, `y.in pounds`"}, 300, map[string]float64{"y.kg": math.Log(3) / 10}},
		"an uncentred product with a node that has gaps": {counted + "input year\nobserved arm\nobserved y <- year, arm, year:arm" + crossingQueries, crossing + "2015,,1,3\n",
			"collinear", []string{"center(year)"}, 803, crossed},
		"subtotals": {counted + "input x\nobserved y <- x", cellsWith("x,z", "a,m: 10 of 50", "a,f: 15 of 50", "a,Both sexes: 25 of 100", "b,m: 40 of 50", "b,f: 35 of 50",
			"b,Both sexes: 75 of 100", "All,Both sexes: 100 of 200"), "total-row", nil, 200, map[string]float64{"y.x[b]": math.Log(9)}},
		"a rare level": {counted + "input g\nobserved y <- g", cellsWith("g", "f: 750 of 2500", "m: 750 of 2500", `"it's ""other""": 0 of 1`),
			"rare-level", []string{"1 row"}, 5001, map[string]float64{`y.g[it's "other"]`: -1.3}},
		"an empty cell of a product": {counted + "input a, b\nobserved y <- a, b, a:b", cellsWith("a,b", "n,hi: 25 of 100", "n,lo: 50 of 100", "w,hi: 75 of 100"),
			"", []string{"no row has `a` = \"w\" with `b` = \"lo\""}, 300, map[string]float64{"y.a[w]": math.Log(9)}},
		"a reference level with no slope": {counted + "input g, x\nobserved y <- g, g:x\nquery p = P(y | g = a, x = 1)",
			cellsWith("g,x", "a,-1: 20 of 100", "a,1: 80 of 100", "b,-1: 20 of 100", "b,1: 80 of 100"), "no-slope", []string{"`g` is \"a\""}, 400, map[string]float64{"p": 0.8}},
		"a column that a let takes from the wildcard": {counted + "let age2 = age^2\ninput *\nobserved y <- *\nquery p = P(y | age = 50)",
			cellsWith("age", "20: 60 of 300", "50: 180 of 300", "80: 60 of 300"), "data", []string{"leaves out `age`"}, 900, map[string]float64{"p": 0.6}},

		"a binary input with gaps": {counted + "input age, htn\nobserved y <- *", gappy, "", []string{"observed htn <- *"}, 1600, unbiased},
		"gaps under wildcards":     {counted + "input *\nobserved y <- *", gappy, "", []string{"observed htn <- *"}, 1600, unbiased},
		"gaps in a named parent":   {counted + "input age, htn\nobserved y <- age, htn", gappy, "", []string{"observed htn <- *"}, 1600, unbiased},
		"gaps in the only input":   {counted + "input htn\nobserved y <- *", gappy, "", nil, 1600, map[string]float64{"y.htn": math.Log(9)}},
		"gaps in a pair's parent":  {counted + "input age, htn\nobserved y <- age, htn\nhidden h\ndependent p = y, h <- *", gappy, "", []string{"dependent p = y, h <- *, htn"}, 1600, unbiased},
		"gaps in a measurement":    {counted + "input x\nobserved y <- x", halves + "2.5,1,0\n3,1,0\n,1,7\n", "", nil, 207, slope},
		"a node without its input": {counted + "input age\nobserved htn\nobserved y <- age, htn", gappy, "missing-parent", []string{"`htn` on `age`"}, 1600, unbiased},
		"a hidden node without its input": {counted + "input site\nhidden sick\nobserved a, b, y <- sick\nfix *.sick = 8\nfix a.bias, b.bias, y.bias = -4\nquery p = P(sick | site = south)",
			cellsWith("site,a,b", "north,1,1: 20 of 20", "north,0,0: 0 of 80", "south,1,1: 70 of 70", "south,0,0: 0 of 30"),
			"missing-parent", []string{"hidden sick <- site"}, 200, map[string]float64{"p": 0.7}},

		"999 for no answer":                    {counted + "input x\nobserved y <- x", rising("30", "50", "70") + "999,0,12\n", "missing-code", []string{"999 in 12 rows"}, 300, map[string]float64{"y.x": math.Log(3) / 20}},
		"8 and 9":                              {counted + "input x\nobserved y <- x", halves + "9,0,12\n8,0,3\n", "missing-code", []string{"8 or 9"}, 200, slope},
		"-99 among incomes":                    {counted + "missing x = [refused]\ninput x\nobserved y <- x", rising("0", "5000", "10000") + "-99,1,60\nrefused,,1\n", "missing-code", nil, 300, map[string]float64{"y.x": math.Log(3) / 5000}},
		"9 in a node":                          {counted + "input x\nobserved y <- x", rising("1", "5", "9") + "1,9,4\n", "", []string{"missing y = [9]"}, 304, map[string]float64{"y.x": math.Log(3) / 4}},
		"a dash among words":                   {counted + "observed y\nquery p = P(y)", "y,n\nyes,60\nno,40\n-,100\n", "", []string{`missing y = ["-"]`}, 200, map[string]float64{"p": 0.6}},
		"a region called NA":                   {counted + "input x\nobserved y <- x", cellsWith("x", "EU: 25 of 100", "NA: 75 of 100"), "", []string{`"NA"`}, 200, map[string]float64{"y.x[NA]": math.Log(9)}},
		"a ticked node":                        {counted + "observed tick\nobserved y <- tick", ticks, "", nil, 400, map[string]float64{"y.tick": math.Log(9)}},
		"a ticked input":                       {counted + "input tick\nobserved y <- tick", ticks, "", nil, 400, map[string]float64{"y.tick[x]": math.Log(9)}},
		"a tick with a label that no cell has": {counted + "levels tick = [other, x]\nobserved tick\nquery p = P(tick)", ticks, "constant-node", nil, 400, map[string]float64{"p": 0.4}},

		"percentages":                      {counted + "input x\nobserved y <- x", rising("5%", "10%", "15%"), "numbers-as-labels", nil, 300, map[string]float64{"y.x_number": math.Log(3) / 5}},
		"prices":                           {counted + "input *\nobserved y <- *", rising("$200", `"$1,200"`, `"$2,200"`), "numbers-as-labels", nil, 300, map[string]float64{"y.x_number": math.Log(3) / 1000}},
		"prices among plain numbers":       {counted + "input x\nobserved y <- x", rising("200", `"$1,200"`, "2200"), "", nil, 300, map[string]float64{"y.x_number": math.Log(3) / 1000}},
		"dates":                            {counted + "input x\nobserved y <- x", rising("2024-01-01", "2024-01-11", "2024-01-21"), "numbers-as-labels", nil, 300, map[string]float64{"y.x_days": math.Log(3) / 10}},
		"an ID in text":                    {plain + "input *\nobserved y <- *", numbered("id,x,y", "C-%d,%d,%d"), "", nil, 200, slope},
		"an ID in numbers":                 {plain + "input * except z\nobserved y <- *", numbered("z,PatientId,x,y", "a,%d07,%d,%d"), "numeric-id", []string{"except z, PatientId"}, 200, slope},
		"numbered rows":                    {plain + "input *\nobserved y <- *", numbered("k,x,y", "%d,%d,%d"), "numeric-id", nil, 200, slope},
		"total rows":                       {counted + "input x\nobserved y <- x", cellsWith("x", "a: 25 of 100", "b: 75 of 100", "Total: 100 of 200"), "total-row", nil, 200, map[string]float64{"y.x[b]": math.Log(9)}},
		"totals that the model cannot see": {"data \"t.csv\", count = n, skip = [2]\nobserved y", cellsWith("x", "units: 0 of 0", "a: 25 of 100", "b: 75 of 100", "All: 100 of 200"), "total-row", []string{"[2, 8, 9]"}, 200, nil},
		"sums that a let takes for a row":  {plain + "let y = cases > 0\ninput x\nobserved y <- x", numbered("k,x,cases", "%d,%d,%d") + "Total,100,100\n\n", "total-row", nil, 200, slope},
		"a row of sums":                    {plain + "input x\nobserved y <- x", numbered("k,x,y", "%d,%d,%d") + "Total,100,100\n", "", []string{"looks like a total"}, 200, slope},
		"more header rows":                 {counted + "input x\nobserved y <- x", strings.Replace(halves, "\n", "\nYour dose,\"Were you\ncured?\",People\nQID1,QID2,QID3\n", 1), "", []string{"[2, 3, 4]"}, 200, slope},
		"no header":                        {plain + "input c2\nobserved c3 <- c2", numbered("", "%d.5,%d,%d"), "", []string{"no header"}, 200, map[string]float64{"c3.c2": math.Log(9)}},
		"a comment among rows":             {counted + "input x\nobserved y <- x", halves + "# second ward\n0,1,0\n", "", nil, 200, slope},
		"a remark among rows":              {counted + "input x\nobserved y <- x", halves + "second ward\n0,1,0\n", "", nil, 200, slope},
	}
}

// complaint returns the message that a trap must raise.
func (c trap) complaint(t *testing.T) string {
	fit, err := modelOf(c.model).Infer(t.Context(), tableOf(c.table), bn.Options{Threads: 1})
	if c.code == "" {
		if err == nil {
			t.Fatal("the model was not refused")
		}
		return err.Error()
	}
	if err != nil {
		t.Fatal(err)
	}
	s := fit.Summary()
	remark := remarkOf(slices.Concat(s.Warnings, s.Notes), c.code)
	if remark == nil {
		t.Fatalf("no %s among %v and %v", c.code, s.Warnings, s.Notes)
	}
	if !strings.HasSuffix(remark.Message, strings.Join(remark.Lines, "; ")) {
		t.Errorf("%q does not end with %q", remark.Message, remark.Lines)
	}
	wantSameFit(t, reloaded(fit), fit)
	return remark.Message
}

func TestEachHintFixesItsTrap(t *testing.T) {
	for name, c := range traps() {
		t.Run(name, func(t *testing.T) {
			message := c.complaint(t)
			wantText(t, message, c.says...)
			fixed := pasted(t, c.model, message)
			fit := fitOf(t, fixed, tableOf(c.table), bn.Options{Threads: 1})
			s := fit.Summary()
			if left := slices.DeleteFunc(slices.Clone(s.Warnings), isAboutThePosterior); len(left) > 0 || s.Data.Rows != c.rows {
				t.Errorf("%s\ngives %d rows, want %d, and the warnings %v", fixed, s.Data.Rows, c.rows, left)
			}
			for name, want := range c.means {
				e := estimateOf(t, fit, name)
				wantNear(t, name, e.Mean, want, e.SD/2)
			}
			wantSameFit(t, reloaded(fit), fit)
		})
	}
}

// isAboutThePosterior is true of the warnings that tell how much the data say, and of no mistake.
func isAboutThePosterior(w bn.Remark) bool {
	return slices.Contains([]string{"separation", "weak-data", "misfit", "idle-hidden", "approximate"}, w.Code)
}

func TestNoOrderOfLabelsIsOffered(t *testing.T) {
	offered := regexp.MustCompile(`levels y = \[[^<]`)
	for _, table := range []string{"y\ndead\nalive\n", "y\ncase\ncontrol\n", "y\nwell\n", "y\n1\n2\n9\n", "y\n+\nno\n"} {
		err := errorOf(modelOf("observed y").Infer(t.Context(), tableOf(table), bn.Options{}))
		if wantError(t, err, "levels y = [<label of 0>, <label of 1>]"); err != nil && offered.MatchString(err.Error()) {
			t.Errorf("an order is offered in: %v", err)
		}
	}
}

func TestMistakesThatNoLineFixes(t *testing.T) {
	churn := "x,reason,y,n\n1,price,1,30\n2,moved,1,25\n2,price,1,5\n1,,0,150\n2,NA,0,120\n"
	fit := fitOf(t, "data \"t.csv\", count = n, drop_incomplete = true\ninput x, reason\nobserved y <- *", tableOf(churn), bn.Options{})
	wantText(t, wantWarning(t, fit, "constant-node", "y").Message, "270 rows that were dropped")
	wantText(t, remarkOf(fit.Summary().Notes, "data").Message, "`reason` is missing in 270", `"NA"`)
	wantText(t, remarkOf(fit.Summary().Notes, "reference").Message, "reason = moved")
	wantText(t, summaryAs(bn.WriteText, fit), "Reference reason = moved")

	wantWarning(t, fitOf(t, "data \"t.csv\", count = perwt\nobserved y", tableOf("y,perwt\n1,1200\n0,900\n1,800\n"), bn.Options{}), "weights", "perwt")
	wantWarning(t, fitOf(t, "input *\nobserved `0` <- *", tableOf("6,14.8,0\n1,8.5,0\n8,18.3,1\n"), bn.Options{}), "no-header")
	for table, want := range map[string]string{
		"x,y,n\n0,1,1.4\n":                "must not be rounded or scaled up",
		"x,y,n\n4.2,1,1\n<1,0,1\n3,0,1\n": "half of a lower limit",
		"x,y,n\n4,1,1\n9,0,1\n3,0,1\n":    `if "9" is a real value here`,
	} {
		err := errorOf(modelOf("data \"t.csv\", count = n, missing = [9]\ninput x\nobserved y <- x").Infer(t.Context(), tableOf(table), bn.Options{}))
		if wantError(t, err, want); err != nil && strings.Contains(err.Error(), "missing x") {
			t.Errorf("the wrong remedy is offered in: %v", err)
		}
	}
}

// No single weight is pulled here: the prior on the two together is what the data contradict.
func TestConflictAlongADirectionIsFound(t *testing.T) {
	data := generated(1, 1500, "a,b,y", func(d dice) []float64 {
		shared, apart := d.NormFloat64(), 0.05*d.NormFloat64()
		return []float64{shared + apart, shared - apart, d.flip(20 * apart)}
	})
	const model = "input a, b\nobserved y <- a, b\n"
	fit := fitOf(t, model+"prior y.a, y.b ~ normal(0, 0.005)", data, bn.Options{})
	names := wantWarning(t, fit, "prior-conflict").Names
	if slices.Sort(names); !slices.Equal(names, []string{"y.a", "y.b"}) || remarkOf(fit.Summary().Warnings, "separation") != nil {
		t.Errorf("got %v", fit.Summary().Warnings)
	}
	wantClean(t, fitOf(t, model+"prior y.a, y.b ~ normal(0, 30)", data, bn.Options{}))
}

// Statements that would change the likelihood, or that would not compile, are not offered.
func TestUnsafeLinesAreHeldBack(t *testing.T) {
	arch := cellsWith("year,z", "1990,0: 20 of 100", "2000,0: 60 of 100", "2010,0: 20 of 100", "1990,1: 20 of 100", "2000,1: 60 of 100", "2010,1: 20 of 100")
	steep := cellsWith("year,z", "20,0: 20 of 100", "50,0: 20 of 100", "80,0: 20 of 100", "20,1: 80 of 100", "50,1: 80 of 100", "80,1: 80 of 100")
	rising := func(a, b, c, d string) string {
		return cellsWith("x", a+": 25 of 100", b+": 50 of 100", c+": 75 of 100", d+": 5 of 10")
	}
	for name, c := range map[string]trap{
		"a square that is not recognised": {model: "let s = year^2 / 100; input year, s; observed y <- *", table: arch, code: "collinear"},
		"a cube without its square":       {model: "let s = year^3; input year, s; observed y <- *", table: arch, code: "collinear"},
		"rounded pounds":                  {model: "input *; observed y <- *", table: cellsWith("kg,lb", "60,132: 25 of 100", "70,154: 50 of 100", "80,176.4: 75 of 100"), code: "collinear"},
		"a conflict beside a square":      {model: "let s = year^2; input year, s, z; observed y <- *; prior y.z ~ normal(0, 0.002)", table: steep, code: "prior-conflict"},
		"years of two digits":             {model: "input x; observed y <- x", table: rising("3/18/24", "3/19/24", "3/20/24", "3/21/24"), code: "numbers-as-labels"},
		"a word among prices":             {model: "input x; observed y <- x", table: rising("$5", "$10", "$15", "unknown"), code: "numbers-as-labels"},
		"ones among NA":                   {model: "input x; observed y <- x", table: "x,y,n\n1,1,9\n2,1,9\n2,NA,9\n", code: "constant-node"},
	} {
		if w := wantWarning(t, fitOf(t, counted+c.model, tableOf(c.table), bn.Options{}), c.code); w.Lines != nil {
			t.Errorf("%s: %s", name, w.Message)
		}
	}
}

func TestCodesAreToldFromValues(t *testing.T) {
	for _, c := range []struct {
		low, high int
		others    string
		areCodes  bool
	}{
		{18, 80, "-2, -1", true}, {18, 80, "-9, -8, -7, -2, -1", true}, {18, 80, "996, 997, 998, 999", true}, {0, 10, "66, 77, 88, 99", true},
		{1, 5, "8, 9", true}, {1, 5, "7, 9", true}, {1, 4, "8", true}, {0, 40, "-1", true}, {18, 65, "99", true},
		{0, 1, "3, 9", false}, {0, 2, "7", false}, {18, 97, "99", false}, {0, 1, "-1", false}, {1, 8, "9", false}, {0, 3, "-3, -2, -1", false},
	} {
		table := "x,y,n\n"
		for x := c.low; x <= c.high; x++ {
			table += fmt.Sprintf("%d,%d,%d\n", x, x%2, 300/(c.high-c.low+1))
		}
		for x := range strings.SplitSeq(c.others, ", ") {
			table += x + ",1,20\n"
		}
		w := remarkOf(must(modelOf(counted+"input x; observed y <- x").Describe(t.Context(), tableOf(table), bn.Options{})).Warnings, "missing-code")
		if (w != nil) != c.areCodes || w != nil && w.Lines[0] != "missing x = ["+c.others+"]" {
			t.Errorf("%s beside %d to %d gives %v", c.others, c.low, c.high, w)
		}
	}
}

func TestLookalikesOfMistakesAreQuiet(t *testing.T) {
	for _, c := range []trap{
		{model: counted + "input x; observed y <- x", table: cellsWith("x", "Total knee: 30 of 100", "Partial knee: 40 of 105")},
		{model: counted + "input x; observed y <- x", table: cellsWith("x", "2008-09: 30 of 100", "2009-10: 40 of 100", "2010-11: 35 of 100")},
		{model: "input *; observed y <- *", table: numbered("year,x,y", "%d,%d,%d")},
		{model: "observed q", table: "q,2010,2015,2018\n1,5,6,7\n0,3,2,1\n"},
	} {
		if w := must(modelOf(c.model).Describe(t.Context(), tableOf(c.table), bn.Options{})).Warnings; w != nil {
			t.Errorf("%s gives %v", c.model, w)
		}
	}
}

func TestCheckWarnsWithoutAFit(t *testing.T) {
	c := traps()["an uncentred product"]
	description := must(modelOf(c.model).Describe(t.Context(), tableOf(c.table), bn.Options{}))
	if w := remarkOf(description.Warnings, "collinear"); w == nil || !slices.Contains(w.Lines, "let year_c = center(year)") {
		t.Errorf("got %v", description.Warnings)
	}
}

// Whatever the model and the table, reading them never panics, and the statements of a warning can be parsed.
func FuzzHints(f *testing.F) {
	for _, c := range traps() {
		f.Add(c.model, c.table[:min(len(c.table), 400)])
	}
	f.Add("data \"t\", skip = [2], comment = \"#\", columns = [a, b, c]; levels a = *; levels b = [\"\", x]; observed * except c", "1,x,3\n2,,\n# z\n2,,\nNote: a b\n")
	f.Add("let p = number(a); let d = days(b); missing a = [9]; input *; observed y <- *", "a,b,y\n$5,1/13/2024,+\n9,2024-01-01,\n6,2 Jan 2024,-\n")
	f.Fuzz(func(t *testing.T, source, table string) {
		m, err := bn.Compile("model.bn", source)
		var d *bn.Description
		if err == nil {
			d, err = m.Describe(t.Context(), tableOf(table), bn.Options{Limits: bn.Limits{Memory: 1 << 24}})
		}
		if err != nil {
			wantError(t, err)
			return
		}
		for _, w := range d.Warnings {
			if _, errs := lang.Parse("hint", []byte(strings.Join(w.Lines, "\n"))); len(errs) > 0 {
				t.Errorf("%s: %v", w.Message, errs)
			}
		}
	})
}

func TestOneHintGivesEveryNodeOfALineItsSlope(t *testing.T) {
	const source = "input g, x\nobserved a, b <- g, g:x"
	data := tableOf("g,x,a,b\n" + strings.Repeat("p,1,0,1\np,2,1,0\nq,1,1,1\nq,2,0,0\n", 5))
	warning := remarkOf(must(modelOf(source).Describe(t.Context(), data, bn.Options{})).Warnings, "no-slope")
	if warning == nil || !slices.Equal(warning.Lines, []string{"observed a, b <- g, g:x, x"}) {
		t.Errorf("the warning is %v", warning)
	}
}
