package lang

import (
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/safetext"
)

// explain words the failure of the grammar at tokens[at].
func (s *sentence) explain(at int) *Error {
	if at == 0 {
		return unknownKeyword(s.tokens)
	}
	previous, form := s.tokens[at-1], "the form is: "+usage(s.tokens[0].text)
	if s.implied {
		form = "the form is: " + strings.TrimPrefix(usage(s.tokens[0].text), s.tokens[0].text+" ")
	}
	if at == len(s.tokens) {
		if len(s.open) > 0 {
			opener := s.open[len(s.open)-1].token
			return opener.span.Errorf("this `%s` is never closed", opener.text)
		}
		end := Span{s.span.source, previous.span.end, previous.span.end}
		return end.Errorf("expected %s after %s", expected(s.tokens), safetext.Quote(previous.unquoted())).WithHint(form)
	}
	found := s.tokens[at]
	hint := s.remedy(at)
	if hint == "" {
		hint = form
	}
	return found.span.Errorf("expected %s, not %s", expected(s.tokens[:at]), safetext.Quote(found.text)).WithHint(hint)
}

func unknownKeyword(tokens []token) *Error {
	var names []string
	for _, k := range Keywords() {
		names = append(names, k.Name)
	}
	hint := safetext.DidYouMean(tokens[0].text, names)
	switch {
	case hint != "":
	case slices.ContainsFunc(tokens, func(t token) bool { return t.text == "~" || t.text == "<-" }):
		hint = "a node is declared as `observed y <- a, b`, and a prior as `prior y.a ~ normal(0, 1)`"
	case tokens[0].text == "/":
		hint = "a comment starts with `#`"
	default:
		hint = "a statement starts with one of " + strings.Join(names, ", ")
	}
	return tokens[0].span.Errorf("%s does not start a statement", safetext.Quote(tokens[0].unquoted())).WithHint(hint)
}

// expected says what could follow the tokens, by asking the grammar about one token of each kind.
func expected(tokens []token) string {
	const mostTokens = 400 // beyond it the trials would take too long
	if len(tokens) > mostTokens {
		return "another word or symbol"
	}
	accepts := func(kind tokenKind, text string) bool {
		rule, fault := match(append(slices.Clip(tokens), token{kind: kind, text: text}))
		return rule != nil || fault > len(tokens)
	}
	switch {
	case accepts(numberToken, "1") && accepts(nameToken, "x"):
		return "a value"
	case accepts(numberToken, "1"):
		return "a number"
	case accepts(nameToken, "x"):
		return "a name"
	case accepts(stringToken, `""`):
		return "a file name in double quotes"
	}
	var choices []string
	symbols := []string{".", "=", "<-", "~", ",", "|", ")", "]"}
	if accepts(symbolToken, "/") {
		choices, symbols = []string{"an operator"}, symbols[2:]
	}
	for _, symbol := range symbols {
		if accepts(symbolToken, symbol) {
			choices = append(choices, "`"+symbol+"`")
		}
	}
	if rule, _ := match(tokens); rule != nil {
		choices = append(choices, "the end of the statement")
	}
	switch last := len(choices) - 1; last {
	case -1:
		return "`[`"
	case 0:
		return choices[0]
	default:
		return strings.Join(choices[:last], ", ") + " or " + choices[last]
	}
}

// remedy recognises the usual slips, or returns "".
func (s *sentence) remedy(at int) string {
	keyword, previous, found := s.tokens[0].text, s.tokens[at-1], s.tokens[at]
	computes := keyword == "let" || keyword == "query"
	joined := at > 1 && previous.span.end == found.span.start
	switch {
	case previous.text == "not" && found.kind == nameToken && (keyword == "query" || keyword == "prior"):
		return "inside P(…), give the value instead: " + safetext.Quote(found.unquoted()+" = 0")
	case found.text == ")" && at > 2 && s.tokens[at-2].text == "(" && (s.tokens[at-3].text == "sd" || s.tokens[at-3].text == "cor"):
		return "name the node too, as in sd(y.herd) or cor(y.herd, y.herd:x)"
	case s.inGroupTerm(at):
		return "group effects are written like (1 | g), (1 + x | g) or (1 + x || g)"
	case (found.text == "|" || found.text == "1" && at+1 < len(s.tokens) && s.tokens[at+1].text == "|") && (keyword == "observed" || keyword == "hidden"):
		return "group effects go in brackets, as in (1 | g)"
	case found.text == "except" && keyword != "input":
		return "`except` follows the `*` of `input *` or `observed *`; among parents, list the names"
	case s.inCondition(at) && (found.text == "," || found.text == "&"):
		return "join conditions with `and`"
	case s.inCondition(at) && found.text == "<-":
		return "the condition comes after the parents, as in observed seen <- day if occupied"
	case s.inCondition(at) && previous.text == "not":
		return "give the value instead, as in if occupied = 0"
	case s.inCondition(at) && found.text != "==" && isOperator(found):
		return "a condition is a name with `= value`, and several are joined by `and`; derive any other with a `let`"
	case precedence(found.text) == comparisonLevel && found.text != "==" && s.inCall("do", at):
		return "do(…) sets one value, with `=`"
	case found.text == "!=" && s.inCall("P", at):
		return "give the value with `=`; an event's opposite is 1 - P(…)"
	case found.text == "[" && s.inCall("P", at):
		return "give the level with `=`, as in P(vote = \"yes\")"
	case found.text == "if" && keyword == "dependent":
		return "a pair has no condition; give it to one of the nodes, or to both"
	case at > 2 && s.tokens[at-2].text == "of" && keyword == "observed" && isOperator(found):
		return "the trials are one name or number; compute them with a `let`, as in let total = dead + alive"
	case found.text == "of" && keyword == "observed":
		return "the trials come before the parents, as in observed deaths of patients <- treated"
	case found.kind == wordToken:
		return "a name that starts with a digit goes in backticks, and a product needs `*`"
	case joined && previous.kind == nameToken && (found.text == "." || found.text == "-"),
		joined && previous.text == "." && found.kind == numberToken:
		return "a name with a dot or a dash in it goes in backticks, as in `Sepal.Length`"
	case found.kind == stringToken && keyword != "data" && !computes:
		return "names are quoted with backticks, not double quotes"
	case at > 1 && isKeyword(found.text):
		return "start each statement on its own line, or after `;`"
	case at > 1 && previous.kind == nameToken && found.kind == nameToken && !computes:
		return "put a comma between names; a name with a space in it goes in backticks"
	case previous.text == "*" && found.text == "-" && keyword == "input":
		return "to leave columns out, write input * except a, b"
	case found.text == "<-" && computes:
		return "give a name with `=`; to compare with a negative number write `< -`"
	case found.text == "<-" && keyword == "input":
		return "an input has no parents; to model it, declare it with `observed`"
	case found.text == "==":
		return "give a value with a single `=`"
	case found.text == "=" && computes && at > 1:
		return "compare with `==`"
	case found.text == "*" && previous.text == "*":
		return "write a power with `^`"
	case found.text == "+" && hasParents(keyword):
		return "separate parents with commas; a:b is a product, and a*b is short for a, b, a:b"
	}
	return ""
}

// inCondition reports whether a token comes after the `if` of a node's statement.
func (s *sentence) inCondition(at int) bool {
	isNode := s.tokens[0].text == "observed" || s.tokens[0].text == "hidden"
	return isNode && slices.ContainsFunc(s.tokens[min(2, at):at], func(t token) bool { return t.text == "if" })
}

// inCall reports whether the last bracket before a token opens a call of that name.
func (s *sentence) inCall(name string, at int) bool {
	for i, t := range slices.Backward(s.tokens[:at]) {
		if t.text == "(" || t.text == ")" {
			return t.text == "(" && s.tokens[i-1].text == name
		}
	}
	return false
}

// inGroupTerm reports whether a token is in a bracket among a node's parents.
func (s *sentence) inGroupTerm(at int) bool {
	if s.tokens[0].text != "observed" && s.tokens[0].text != "hidden" {
		return false
	}
	for _, t := range slices.Backward(s.tokens[:at]) {
		if t.text == "(" || t.text == ")" {
			return t.text == "("
		}
	}
	return false
}
