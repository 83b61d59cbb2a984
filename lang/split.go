package lang

import (
	"slices"
	"strings"
)

// Limits that are checked before parsing: its time and memory grow with the number of tokens, and
// it and later stages recurse on the depth of an expression.
const (
	maxTokens    = 200_000
	maxNesting   = 100
	maxOperators = 1000
)

// A sentence is the tokens of one statement, starting with its keyword.
type sentence struct {
	tokens  []token
	implied bool // the keyword is not in the source
	span    Span
	open    []bracket
	chain   int    // operators in the expression being read
	fault   *Error // the first bad token or broken limit; tokens stop before it
	// unfinished says that the source ended where the statement could not.
	unfinished bool
}

type bracket struct {
	token token
	chain int // of the sentence, where the bracket opened
}

// splitter cuts a source into sentences, so that a mistake in one does not hide those in the next.
type splitter struct {
	scanner
	// imply returns the keyword to put before a statement that starts with the given tokens, or "".
	imply func(first, second token) string
}

// sentence returns the next one, or nil at the end.
func (s *splitter) sentence() *sentence {
	t := s.next()
	for t.text == "\n" || t.text == ";" {
		t = s.next()
	}
	if t.kind == endToken {
		return nil
	}
	out := &sentence{span: t.span}
	ahead := s.scanner
	if keyword := s.imply(t, ahead.next()); keyword != "" {
		out.implied = true
		out.tokens = []token{{nameToken, keyword, Span{s.source, t.span.start, t.span.start}}}
	}
	keyword := t.text
	if out.implied {
		keyword = out.tokens[0].text
	}
	var previous, last token
	for ; t.kind != endToken && t.text != ";"; t = s.next() {
		if t.text != "\n" {
			if t = s.separateLessThan(keyword, t); t.text == "||" && hasParents(keyword) && len(out.open) > 0 {
				t.kind = symbolToken // anywhere else it is a slip for `or`
			}
			out.add(t)
			previous, last = last, t
			continue
		}
		if len(out.open) == 0 && !continues(keyword, previous, last) || s.atStatement(keyword) {
			return out
		}
	}
	out.unfinished = t.kind == endToken && (len(out.open) > 0 || continues(keyword, previous, last))
	return out
}

// separateLessThan reads x<-1 as x < -1 in an expression. With a space after it, it stays an arrow
// and is refused, since `query a <- P(x)` means no comparison.
func (s *splitter) separateLessThan(keyword string, t token) token {
	if t.text != "<-" || listsNames(keyword) || prefixLength(s.rest(), isBlank) > 0 {
		return t
	}
	s.offset = t.span.start
	return s.take(symbolToken, len("<"))
}

func listsNames(keyword string) bool {
	return hasParents(keyword) || slices.Contains([]string{"input", "group", "levels", "ordered", "missing"}, keyword)
}

func hasParents(keyword string) bool {
	return keyword == "observed" || keyword == "hidden" || keyword == "dependent"
}

// continues reports whether a line that ends in these two tokens goes on.
func continues(keyword string, previous, last token) bool {
	if last.text == "," || last.text == "<-" || last.text == "=" || last.text == "~" || last.text == ":" || last.text == ".." {
		return true
	}
	if hasParents(keyword) {
		// After a value, or a name that is not a word of the statement, `*` and `and` can only be operators.
		isValue := previous.kind != symbolToken && !slices.Contains([]string{keyword, "except", "of", "if", "and"}, previous.text)
		return isValue && (last.text == "*" || last.text == "and")
	}
	// In these places `*` is a wildcard, and `and`, `or` and `not` are names.
	return isOperator(last) && !listsNames(keyword) && previous.text != "." && previous.text != ":"
}

func isOperator(t token) bool { return t.text == "not" || precedence(t.text) > 0 }

// atStatement reports whether the coming line can only be a new statement. It ends the present
// one there despite an open bracket or a trailing comma.
func (s *splitter) atStatement(keyword string) bool {
	ahead := s.scanner
	first, t := ahead.next(), ahead.next()
	// A column may be called by one of these keywords, and start a line as in `group*dose` or `ordered if treated`.
	mayBeName := slices.Contains([]string{"group", "ordered", "dependent"}, first.text)
	if !isKeyword(first.text) || mayBeName && slices.Contains([]string{"*", "if", "of", "except"}, t.text) {
		return false
	}
	if t.text == "*" {
		return listsNames(keyword) || ahead.next().text == "."
	}
	return t.kind == stringToken || t.kind == nameToken && precedence(t.text) == 0
}

func (s *sentence) add(t token) {
	s.span = s.span.through(t.span)
	switch {
	case t.kind == badToken:
		if s.fault == nil {
			s.fault = t.badTokenError()
		}
		if strings.ContainsAny(t.text[:1], "\"`") {
			s.open = nil // the rest of the line, with any closing brackets, is in the token
		}
	case t.text == "(" || t.text == "[":
		if len(s.open) < maxNesting {
			s.open = append(s.open, bracket{t, s.chain})
		} else if s.fault == nil {
			s.fault = t.span.Errorf("brackets are nested more than %d deep", maxNesting)
		}
	case t.text == ")" || t.text == "]":
		s.open = s.open[:max(len(s.open)-1, 0)]
	case t.text == ",":
		s.chain = 0
		if len(s.open) > 0 {
			s.chain = s.open[len(s.open)-1].chain
		}
	case isOperator(t) || t.text == ":":
		s.chain++
		if s.chain > maxOperators && s.fault == nil {
			s.fault = t.span.Errorf("an expression may have at most %d operators", maxOperators)
		}
	}
	if s.fault == nil {
		s.tokens = append(s.tokens, t)
	}
}
