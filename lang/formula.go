package lang

import (
	"regexp"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/safetext"
)

// Users of R write a model as a formula, such as y ~ x + (1 | g). That is no statement, but its error can offer the
// statements that mean the same. This file works on the formula's text, since R's names and operators are not bn's tokens.

// formulaError returns nil unless the sentence is a formula that can be translated.
func (s *sentence) formulaError() *Error {
	text := s.span.Text()
	if len(s.tokens) > 0 && !s.implied && isKeyword(s.tokens[0].text) {
		// Someone who writes `observed y ~ a` knows the statements and has only the arrow wrong, unless there is a group term.
		if s.tokens[0].text != "observed" || !strings.Contains(text, "|") {
			return nil
		}
		text = strings.TrimPrefix(text, "observed")
	}
	statements, caveats := translateFormula(text)
	if statements == "" {
		return nil
	}
	return s.span.Errorf("this is a formula of R, which bn writes as statements").WithHint(strings.Join(append(caveats, "write: "+statements), "; "))
}

const rName = "(?:[\\pL.][\\pL\\pN._]*|`[^`]+`)"

// A translation collects the statements of a formula.
type translation struct {
	lets, levels, inputs, groups, parents []string
	noBias, failed                        bool
	// alsoInputs are names that are inputs somewhere in the formula, so that a group of that name needs a copy.
	alsoInputs []string
	// dropsIntercept says that there is a 0 or a − 1, in a bracket or outside.
	dropsIntercept bool
}

// translateFormula returns the statements on one line, or "" if the formula has anything that it does not know. The caveats
// say where they may be another model.
func translateFormula(text string) (statements string, caveats []string) {
	const mostBytes = 2000
	if len(text) > mostBytes || !strings.Contains(text, "~") {
		return "", nil
	}
	// The formula may be the first argument of a call, as in fit <- glmer(y ~ x, family = binomial).
	if call := matchR(`(?:NAME\s*(?:<-|=)\s*)?(?:glm|glmer|glmmTMB|stan_glm|stan_glmer|brm)\((?:\s*formula\s*=)?(.*)\)`, text); call != nil {
		arguments := splitOutside(call[0], ",")
		text, caveats = arguments[0], argumentCaveats(arguments[1:])
	}
	sides := splitOutside(text, "~")
	if len(sides) != 2 {
		return "", nil
	}
	first, t := &translation{}, &translation{}
	for _, summand := range summands(sides[1]) {
		first.summand(summand)
	}
	t.alsoInputs = first.inputs
	node, trials := t.response(sides[0])
	for _, summand := range summands(sides[1]) {
		t.summand(summand)
	}
	if t.dropsIntercept && t.inputs != nil {
		caveats = append(caveats, "if a 0 or a -1 stands beside a category, take it out of the formula first, since bn always has a reference level")
	}
	if statements = t.statements(node, trials); t.failed || !isGrammatical(statements) {
		return "", nil
	}
	return statements, caveats
}

// argumentCaveats name the arguments of a call that change the model. Those that only say where the data are, how to fit it, or
// that it is logistic do not.
func argumentCaveats(arguments []string) (caveats []string) {
	const (
		ofFitting = `(?:data|control|nAGQ|chains|cores|iter|warmup|seed|verbose|refresh)\s*=.*`
		logistic  = `(?:family\s*=\s*)?"?(?:binomial|bernoulli)"?(?:\(\s*(?:(?:link\s*=\s*)?"?logit"?)?\s*\))?`
		family    = `gaussian|poisson|Gamma|quasi\w*`
	)
	for _, argument := range arguments {
		isData := matchR(`NAME`, argument) != nil && matchR(`(?:`+family+`)`, argument) == nil
		if weights := matchR(`weights\s*=\s*(NAME)`, argument); weights != nil {
			caveats = append(caveats, "if "+fromR(weights[0])+" counts rows, add count = "+fromR(weights[0])+" to the data statement, and if it counts trials, use `of`")
		} else if !isData && matchR(`(?:`+ofFitting+`|`+logistic+`)`, argument) == nil {
			caveats = append(caveats, "this is a logistic model, and leaves out "+safetext.Quote(argument))
		}
	}
	return caveats
}

func (t *translation) statements(node, trials string) string {
	var lines []string
	add := func(start string, names []string, end string) {
		if len(names) > 0 {
			lines = append(lines, start+strings.Join(names, ", ")+end)
		}
	}
	lines = append(lines, t.lets...)
	add("levels ", t.levels, " = *")
	add("input ", t.inputs, "")
	add("group ", t.groups, "")
	if lines = append(lines, "observed "+node+trials); len(t.parents) > 0 {
		lines[len(lines)-1] += " <- " + strings.Join(t.parents, ", ")
	}
	if t.noBias {
		lines = append(lines, "fix "+node+".bias = 0")
	}
	return strings.Join(lines, "; ")
}

func isGrammatical(text string) bool {
	split := splitter{scanner{source: &source{text: text}}, implyNothing}
	for s := split.sentence(); s != nil; s = split.sentence() {
		if rule, _ := match(s.tokens); rule == nil || s.fault != nil {
			return false
		}
	}
	return true
}

// matchR returns the groups of a pattern that matches all of the text, or nil. NAME in it stands for a name of R.
func matchR(pattern, text string) []string {
	groups := regexp.MustCompile(`(?s)^\s*` + strings.ReplaceAll(pattern, "NAME", rName) + `\s*$`).FindStringSubmatch(text)
	if groups == nil {
		return nil
	}
	return groups[1:]
}

// splitOutside cuts the text at each separator that is in no bracket and no backticks.
func splitOutside(text, separator string) (parts []string) {
	depth, start, quoted := 0, 0, false
	for i, r := range text {
		switch {
		case r == '`':
			quoted = !quoted
		case quoted:
		case r == '(':
			depth++
		case r == ')':
			depth--
		case depth == 0 && i >= start && strings.HasPrefix(text[i:], separator):
			parts, start = append(parts, strings.TrimSpace(text[start:i])), i+len(separator)
		}
	}
	return append(parts, strings.TrimSpace(text[start:]))
}

// summands returns the parts of a sum, with "0" for − 1 and "-" for anything else that is taken away.
func summands(text string) (parts []string) {
	for _, part := range splitOutside(text, "+") {
		pieces := splitOutside(part, "-")
		if pieces[0] != "" {
			parts = append(parts, pieces[0])
		}
		for _, removed := range pieces[1:] {
			if removed == "1" {
				parts = append(parts, "0")
			} else {
				parts = append(parts, "-")
			}
		}
	}
	return parts
}

func fromR(name string) string { return QuoteName(strings.Trim(name, "`")) }

func appendOnce(list []string, item string) []string {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

// response returns the node, and its trials from " of " on if it has any.
func (t *translation) response(text string) (node, trials string) {
	if m := matchR(`(NAME)`, text); m != nil {
		return fromR(m[0]), ""
	}
	if m := matchR(`(NAME)\s*\|\s*trials\(\s*(NAME)\s*\)`, text); m != nil {
		return fromR(m[0]), " of " + fromR(m[1])
	}
	if m := matchR(`cbind\(\s*(NAME)\s*,\s*(NAME)\s*-\s*(NAME)\s*\)`, text); m != nil && m[0] == m[2] {
		return fromR(m[0]), " of " + fromR(m[1])
	}
	if m := matchR(`cbind\(\s*(NAME)\s*,\s*(NAME)\s*\)`, text); m != nil {
		t.lets = append(t.lets, "let trials_ = "+fromR(m[0])+" + "+fromR(m[1]))
		return fromR(m[0]), " of trials_"
	}
	t.failed = true
	return "", ""
}

func (t *translation) summand(text string) {
	switch bracket := matchR(`\((.*?)(\|\|?)(.*)\)`, text); {
	case text == "1":
	case text == "0":
		t.noBias, t.dropsIntercept = true, true
	case text == ".":
		t.inputs, t.parents = appendOnce(t.inputs, "*"), append(t.parents, "*")
	case bracket != nil:
		var effects []string
		for _, effect := range summands(bracket[0]) {
			if effect != "0" && effect != "1" {
				effect = eachFactor(effect, "*", t.input)
			}
			effects, t.dropsIntercept = append(effects, effect), t.dropsIntercept || effect == "0"
		}
		t.parents = append(t.parents, "("+strings.Join(effects, " + ")+" "+bracket[1]+" "+eachFactor(bracket[2], "/", t.group)+")")
	default:
		t.parents = append(t.parents, eachFactor(text, "*", t.input))
	}
}

// eachFactor translates the names in some products, which an operator joins.
func eachFactor(text, operator string, translate func(factor string) string) string {
	products := splitOutside(text, operator)
	for i, product := range products {
		factors := splitOutside(product, ":")
		for k, factor := range factors {
			factors[k] = translate(factor)
		}
		products[i] = strings.Join(factors, ":")
	}
	return strings.Join(products, operator)
}

func (t *translation) group(text string) string {
	m := matchR(`(NAME)`, text)
	if m == nil {
		t.failed = true
		return ""
	}
	name := fromR(m[0])
	if slices.Contains(t.alsoInputs, name) {
		name = fromR(strings.Trim(m[0], "`") + "_group")
		t.lets = appendOnce(t.lets, "let "+name+" = "+fromR(m[0]))
	}
	t.groups = appendOnce(t.groups, name)
	return name
}

func (t *translation) input(text string) (name string) {
	derive := func(stem, value string) {
		name = fromR(stem)
		t.lets = appendOnce(t.lets, "let "+name+" = "+value)
	}
	if m := matchR(`(NAME)`, text); m != nil {
		name = fromR(m[0])
	} else if m := matchR(`(?:as\.)?factor\(\s*(NAME)\s*\)`, text); m != nil {
		name = fromR(m[0])
		t.levels = appendOnce(t.levels, name)
	} else if m := matchR(`(log|log1p|sqrt|exp|abs|scale)\(\s*(NAME)\s*\)`, text); m != nil {
		derive(m[0]+"_"+strings.Trim(m[1], "`"), m[0]+"("+fromR(m[1])+")")
	} else if m := matchR(`I\(\s*(NAME)\s*\^\s*(\d+)\s*\)`, text); m != nil {
		derive(strings.Trim(m[0], "`")+"_"+m[1], fromR(m[0])+"^"+m[1])
	} else {
		t.failed = true
	}
	t.inputs = appendOnce(t.inputs, name)
	return name
}
