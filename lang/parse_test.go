package lang

import (
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

func mustParse(t *testing.T, text string) []Statement {
	t.Helper()
	file, errs := Parse("m.bn", []byte(text))
	if err := errs.Err(); err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return file.Statements
}

func outline(statements []Statement) string {
	var parts []string
	for _, s := range statements {
		parts = append(parts, strings.Join(append([]string{s.Keyword()}, s.Declares()...), " "))
	}
	return strings.Join(parts, "; ")
}

func TestStatements(t *testing.T) {
	for text, want := range map[string]string{
		"":                                                         "",
		"# note\n\n;;":                                             "",
		"input a; hidden b # c":                                    "input a; hidden b",
		"input a, # why\n\n  b":                                    "input a b",
		"input *\nobserved y <- *\nhidden h":                       "input *; observed y; hidden h",
		"observed y <-\n a:\n b":                                   "observed y",
		"let a = b *\n data *\n 2":                                 "let a",
		"query (1\n+ 2) and\n not\n x":                             "query (1 + 2) and not x",
		"query y.and\nquery y.*\ncoding signed":                    "query y.and; query y.*; coding",
		"input data, input,\n let, not\nhidden h":                  "input data input let not; hidden h",
		"input x08..x11, y9..y10":                                  "input x08 x09 x10 x11 y9 y10",
		"input `a b1`..`a b2`, `x``y`, âge, आयु":                   "input a b1 a b2 x`y âge आयु",
		"fix\u00a0y.x = −1.e3 + .5 + 08 + 2.":                      "fix",
		"prior q1..q3.x1..x2, y.c[1st]:z[-1] ~ normal(0, 1)":       "prior",
		"ordered q1..q2 = [1..5]; dependent p = a, b <-\n x *\n z": "ordered q1 q2; dependent p",
		"input x,\n ordered,\n dependent\nhidden h":                "input x ordered dependent; hidden h",
		"observed y <-\n ordered*x,\n dependent if x":              "observed y",
		"observed x,\n dependent of n\nordered ordered = [0, 1]":   "observed x dependent; ordered ordered",
		"query ordered = dependent[2].ordered":                     "query ordered",
	} {
		if got := outline(mustParse(t, text)); got != want {
			t.Errorf("%q reads as %q, want %q", text, got, want)
		}
	}
}

func TestEncodings(t *testing.T) {
	const text = "# café\ninput âge\nhidden h\n"
	encode := func(order binary.AppendByteOrder, s string) string {
		var out []byte
		for _, unit := range utf16.Encode([]rune(s)) {
			out = order.AppendUint16(out, unit)
		}
		return string(out)
	}
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	for _, saved := range []string{
		"\ufeff" + text, crlf, strings.ReplaceAll(text, "\n", "\r"), "# caf\xe9\ninput \xe2ge\nhidden h",
		encode(binary.LittleEndian, "\ufeff"+crlf), encode(binary.BigEndian, "\ufeff"+text),
		encode(binary.LittleEndian, text), encode(binary.BigEndian, text),
	} {
		if s := mustParse(t, saved); outline(s) != "input âge; hidden h" || s[1].Span().Line() != 3 {
			t.Errorf("%q reads as %q", saved, outline(s))
		}
	}
}

func TestQuotingRoundTrips(t *testing.T) {
	for _, text := range []string{"age", "a b", "a.4", "`", `say "hi"`, `C:\new`, "not", "true", "1st", "-2.5", "1e999", "1e", "NaN", "*", "#", "."} {
		source := "query " + QuoteName(text) + " + P(y = " + QuoteLabel(text) + ")"
		sum := mustParse(t, source)[0].(*QueryStmt).Value.(*Operation)
		name, label := sum.Operands[0].(*Variable).Name, sum.Operands[1].(*Probability).Events[0].Value.Text
		if name != text || label != text {
			t.Errorf("%s reads as %q and %q", source, name, label)
		}
	}
}

func TestErrorText(t *testing.T) {
	_, errs := Parse("m.bn", []byte("input a\n\tinput 年齢 size # \x1b[2J\ninput $"))
	const want = "m.bn:2:11: expected `,` or the end of the statement, not `size`\n" +
		"     input 年齢 size # \\x1b[2J\n" +
		"                ^^^^\n" +
		"    hint: put a comma between names; a name with a space in it goes in backticks\n" +
		"m.bn:3:7: unexpected character `$`\n" +
		"    input $\n" +
		"          ^\n" +
		"    hint: a name with such a character goes in backticks"
	if got := errs.Err().Error(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if first, ok := errors.AsType[*Error](errs.Err()); !ok || first.Line != 2 {
		t.Errorf("the first error is %v", first)
	}
}

func TestLimits(t *testing.T) {
	const many = 40_000
	for text, want := range map[string]string{
		strings.Repeat("#", MaxSourceBytes+1):                                  "larger than 1 MiB",
		"input " + strings.Repeat("a,", maxTokens):                             "more than 200000 words",
		"query " + strings.Repeat("(", many):                                   "nested more than 100",
		"query " + strings.Repeat("-", many) + "1":                             "at most 1000 operators",
		"query 1" + strings.Repeat("^1", many):                                 "at most 1000 operators",
		"input " + strings.Repeat("x1..x10000, ", 21) + "y":                    "at most 200000 names",
		"fix y1..y1000.x1..x1000 = 0":                                          "at most 200000 names",
		"input " + strings.Repeat("é", many) + " " + strings.Repeat("b", many): "expected `,`",
	} {
		_, errs := Parse("m.bn", []byte(text))
		if len(errs) != 1 || !strings.Contains(errs[0].Message, want) || len(errs.Error()) > 600 {
			t.Errorf("%.30q: got %.700v, want %q", text, errs, want)
		}
	}
	if _, errs := Parse("m.bn", []byte(strings.Repeat("1,2\n", many))); !strings.HasSuffix(errs.Err().Error(), "to see the rest") {
		t.Errorf("a table gave %d errors", len(errs))
	}
	mustParse(t, "query "+strings.Repeat("(", maxNesting)+"1"+strings.Repeat(")", maxNesting))
	mustParse(t, "query ["+strings.Repeat("-1, ", 2*maxOperators)+"1]")
}

func TestUnfinished(t *testing.T) {
	for text, want := range map[string]bool{
		"input a,": true, "input a, # more\n": true, "P(y |": true, "observed y <-": true, "1 +": true, "prior y.* ~": true, "infer rw(\n": true,
		"": false, "input *": false, "observed y <- *": false, "input": false, "input a,\nhidden h": false,
		"input a b,": false, `P(y = "a`: false, "P(y;": false, "P(y))": false,
	} {
		if got := Unfinished(text); got != want {
			t.Errorf("Unfinished(%q) = %v", text, got)
		}
	}
}

func TestInteractive(t *testing.T) {
	file, errs := ParseInteractive("", "hidden data\nP(data)\nq = data.bias; data.bias\nnot q\nobservd y")
	var got []string
	for _, s := range file.Statements {
		got = append(got, s.Text())
	}
	want := []string{"hidden data", "query P(data)", "query q = data.bias", "query data.bias", "query not q", "observd y"}
	if !slices.Equal(got, want) || len(errs) != 1 || errs[0].Hint != "did you mean `observed`?" {
		t.Errorf("got %q and %v", got, errs)
	}
}

func TestLoneStatements(t *testing.T) {
	if q, err := ParseQuery("--query", "risk = P(y)"); err != nil || q.Name.Text != "risk" {
		t.Errorf("got %v, %v", q, err)
	}
	if m, err := ParseMethod("--infer", "varmix(nu=0.8)"); err != nil || m.Method.Arguments[0].Name.Text != "nu" {
		t.Errorf("got %v, %v", m, err)
	}
	for text, want := range map[string]string{
		" ": "--infer: the method is empty", "rw; hmc": "--infer:1:5: only one method", "rw(": "--infer:1:3: this `(`", "3": "--infer:1:1: expected a name",
	} {
		if _, err := ParseMethod("--infer", text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

func TestSlipsGetOneErrorWithTheRemedy(t *testing.T) {
	for text, want := range map[string]string{
		"query P(not a | not sick)":          "`a = 0`",
		"prior P(a | not sick) ~ beta(1, 1)": "`sick = 0`",
		"PK\x03\x04\x14\x00\x06\n\x01\n\x02": "not a text file",
	} {
		if _, errs := Parse("m.bn", []byte(text)); len(errs) != 1 || !strings.Contains(errs.Error(), want) {
			t.Errorf("%q gives %v, want one error with %q", text, errs, want)
		}
	}
}

func TestCrossingsAreWrittenOut(t *testing.T) {
	for written, want := range map[string]string{
		"a*b":           "a b a:b",
		"a*b*c":         "a b c a:b a:c b:c a:b:c",
		"b, a*b, a*c":   "b a a:b c a:c",
		"a*b, b:a, a":   "a b a:b",
		"a:b*c":         "a:b c a:b:c",
		"a*a:b":         "a a:b",
		"*, a *\n b":    "* a b a:b",
		"a, a, b*c\n\n": "a a b c b:c",
	} {
		file, errs := Parse("m.bn", []byte("observed y <- "+written))
		if err := errs.Err(); err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, parent := range file.Statements[0].(*NodeStmt).Parents {
			got = append(got, strings.Join(texts(parent.Factors), ":"))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q stands for %q, want %q", written, got, want)
		}
	}
}
