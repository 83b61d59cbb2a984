package lang

import (
	"fmt"
	"strings"
)

// Parse reads a model; name is its file name, for errors. It returns every statement, with a
// [*BadStmt] for each that has a mistake, and all the mistakes. If it gives up, on a text that is
// too large or has too many mistakes, the file is empty.
func Parse(name string, text []byte) (*File, ErrorList) {
	return parse(name, text, implyNothing)
}

// ParseInteractive is like [Parse], but a statement that starts with no keyword is a query.
func ParseInteractive(name, text string) (*File, ErrorList) {
	return parse(name, []byte(text), implyQuery)
}

// ParseQuery reads `expression` or `name = expression`. An error is an [ErrorList].
func ParseQuery(name, text string) (*QueryStmt, error) {
	return parseLone[*QueryStmt](name, text, "query", "query")
}

// ParseMethod reads `method` or `method(options)`. An error is an [ErrorList].
func ParseMethod(name, text string) (*InferStmt, error) {
	return parseLone[*InferStmt](name, text, "infer", "method")
}

// ParseFix reads `targets = constant`. An error is an [ErrorList].
func ParseFix(name, text string) (*FixStmt, error) {
	return parseLone[*FixStmt](name, text, "fix", "setting")
}

// Unfinished reports whether text, as given to [ParseInteractive], needs another line: its last
// statement has no mistake so far, and ends in a comma or an operator or has a bracket open.
func Unfinished(text string) bool {
	src, err := load("", []byte(text))
	if err != nil {
		return false
	}
	split := splitter{scanner{source: src}, implyQuery}
	for s := split.sentence(); s != nil; s = split.sentence() {
		if s.unfinished && s.fault == nil {
			_, fault := match(s.tokens)
			return fault == len(s.tokens)
		}
	}
	return false
}

func implyNothing(_, _ token) string { return "" }

func implyQuery(first, second token) string {
	// Two names in a row make no expression, so the first is a misspelt keyword.
	misspelt := first.kind == nameToken && !isOperator(first) && !isOperator(second) &&
		(second.kind == nameToken || second.kind == stringToken)
	// A node may be spelt like any keyword, and a query like these two.
	isName := second.text == "." || second.text == "[" || second.text == "=" && (first.text == "ordered" || first.text == "dependent")
	if misspelt || isKeyword(first.text) && !isName {
		return ""
	}
	return "query"
}

func parseLone[S Statement](name, text, keyword, noun string) (S, error) {
	var none S
	file, errs := parse(name, []byte(text), func(_, _ token) string { return keyword })
	switch {
	case len(errs) > 0:
	case len(file.Statements) == 0:
		errs = ErrorList{{File: name, Message: "the " + noun + " is empty"}}
	case len(file.Statements) > 1:
		errs = ErrorList{file.Statements[1].Span().Errorf("only one %s can be given here", noun)}
	default:
		if statement, ok := file.Statements[0].(S); ok {
			return statement, nil
		}
	}
	return none, errs.Err()
}

func parse(name string, text []byte, imply func(first, second token) string) (*File, ErrorList) {
	src, err := load(name, text)
	if err != nil {
		return &File{}, ErrorList{err}
	}
	split := splitter{scanner{source: src}, imply}
	file, b := &File{Text: src.text}, builder{}
	for s := split.sentence(); s != nil; s = split.sentence() {
		file.Statements = append(file.Statements, b.statement(s))
		if b.errs.Full() {
			return &File{}, b.errs
		}
	}
	return file, b.errs
}

// load decodes a text that is within the limits on size.
func load(name string, text []byte) (*source, *Error) {
	const hint = "data goes in a file of its own, named by a `data` statement"
	if len(text) > MaxSourceBytes {
		return nil, &Error{File: name, Message: "the model is larger than 1 MiB", Hint: hint}
	}
	src := &source{name, decode(text)}
	if strings.Contains(src.text, "\x00") {
		return nil, &Error{File: name, Message: "this is not a text file, so it cannot be a model", Hint: hint}
	}
	s := scanner{source: src}
	for tokens := 1; s.next().kind != endToken; tokens++ {
		if tokens > maxTokens {
			return nil, &Error{File: name, Message: fmt.Sprintf("the model has more than %d words, symbols and line ends", maxTokens), Hint: hint}
		}
	}
	return src, nil
}
