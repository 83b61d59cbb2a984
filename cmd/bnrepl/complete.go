package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
)

// complete returns the word that ends the text, and the words that it may become. The text runs from the start of
// a statement or command to the cursor, and names are those of the model.
func complete(text string, names []string) (word string, candidates []string) {
	word, candidates = vocabulary(strings.TrimLeftFunc(text, unicode.IsSpace), names)
	candidates = slices.Clone(candidates)
	if _, level, _ := strings.Cut(word, "["); level != "" && level[0] != '"' {
		for i, c := range candidates {
			candidates[i] = withBareLevels(c)
		}
	}
	candidates = slices.DeleteFunc(candidates, func(c string) bool {
		return !strings.HasPrefix(c, word) || safetext.Escape(c) != c
	})
	slices.Sort(candidates)
	return word, slices.Compact(candidates)
}

// withBareLevels removes the quotes that a parameter's levels can do without.
func withBareLevels(parameter string) string {
	pieces := strings.Split(parameter, `"`)
	for i := 1; i < len(pieces); i += 2 {
		if lang.QuoteName(pieces[i]) != pieces[i] {
			return parameter
		}
	}
	return strings.Join(pieces, "")
}

func vocabulary(text string, names []string) (word string, candidates []string) {
	if strings.HasPrefix(text, ":") {
		return commandVocabulary(text, names)
	}
	statement, word, quoted := lastWord(text)
	before := strings.TrimSpace(strings.TrimSuffix(statement, word))
	keyword, rest := cutWord(before)
	functions := suffixed(topicNames(functionTopic), "(")
	switch {
	case before == "":
		return word, slices.Concat(suffixed(topicNames(statementTopic), " "), functions, parameters(names))
	case keyword == "data" && rest == "" && quoted:
		folder, base := filepath.Split(word[1:])
		return base, files(folder, base, `"`)
	case keyword == "data" && strings.HasSuffix(before, ","):
		return word, suffixed(compiler.DataOptions(), " = ")
	case keyword == "coding":
		return word, []string{"binary", "signed"}
	case keyword == "infer":
		return word, methodVocabulary(rest)
	case keyword == "prior" && strings.HasSuffix(before, "~"):
		return word, suffixed(topicNames(distributionTopic), "(")
	case keyword == "prior" && strings.Contains(before, "~"):
		return word, append(suffixed([]string{"lower", "upper", "variance", "precision"}, " = "), functions...)
	case opensSpread(before):
		return word, spreadArguments(names)
	case slices.Contains([]string{"data", "input", "group", "observed", "hidden", "dependent", "levels", "ordered", "missing"}, keyword):
		return word, variables(names)
	case keyword == "let" || slices.Contains(openCalls(before), "P"):
		return word, append(variables(names), functions...)
	case keyword == "prior" || keyword == "fix" || keyword == "tie":
		return word, parameters(names)
	}
	return word, slices.Concat(names, functions)
}

func commandVocabulary(text string, names []string) (word string, candidates []string) {
	name, argument := cutWord(text)
	if name == text {
		return text, suffixed(commandNames(), " ")
	}
	switch c, _ := findCommand(name[1:]); {
	case c.takesFile():
		path := strings.TrimLeft(argument, `"'`)
		folder, base := filepath.Split(path)
		return base, files(asPath(folder), base, argument[:len(argument)-len(path)])
	case c.name == "help":
		return argument, topicNames()
	case c.name == "drop":
		_, word, _ := lastWord(argument)
		return word, append(topicNames(statementTopic), names...)
	case c.name == "plot":
		_, word, _ := lastWord(argument)
		if opensSpread(argument) {
			return word, spreadArguments(names)
		}
		return word, names
	}
	return "", nil
}

// lastWord returns the statement and the name in which the text ends. quoted says that a string is open.
func lastWord(text string) (statement, word string, quoted bool) {
	var (
		quote       rune
		start, from int
	)
	for at, r := range text {
		switch {
		case quote != 0:
			if r == quote {
				quote = 0
			}
		case r == '"' || r == '`':
			quote = r
		case r == ';':
			start, from = at+1, at+1
		case r == '.' && strings.HasSuffix(text[:at], "."): // a range
			from = at + 1
		case unicode.IsLetter(r) || unicode.IsNumber(r) || unicode.IsMark(r) || r == '_' || r == '.':
		case r == '[' && from < at, strings.ContainsRune("]:", r) && strings.ContainsAny(text[from:at], ".["): // inside a parameter
		default:
			from = at + len(string(r))
		}
	}
	return text[start:], text[from:], quote == '"'
}

// openCalls returns the name before each bracket that is still open, outermost first.
func openCalls(text string) (open []string) {
	for at, r := range text {
		if r == '(' {
			_, name, _ := lastWord(strings.TrimSpace(text[:at]))
			open = append(open, name)
		} else if r == ')' && len(open) > 0 {
			open = open[:len(open)-1]
		}
	}
	return open
}

func opensSpread(text string) bool {
	open := openCalls(text)
	return slices.Contains(open, "sd") || slices.Contains(open, "cor")
}

// spreadArguments returns what sd(…) and cor(…) take.
func spreadArguments(names []string) (arguments []string) {
	for _, name := range names {
		if effects, isSD := strings.CutPrefix(name, "sd("); isSD {
			arguments = append(arguments, strings.TrimSuffix(effects, ")"))
		}
	}
	return arguments
}

// methodVocabulary gives the methods and, inside brackets, the options of the method whose brackets they are.
func methodVocabulary(before string) []string {
	open := openCalls(before)
	if strings.HasSuffix(before, "=") {
		return []string{"true", "false"}
	}
	words := topicNames(methodTopic)
	if len(open) == 0 {
		return words
	}
	method := open[len(open)-1]
	if !slices.Contains([]string{"mixture", "cycle", "tempered"}, method) {
		words = nil
	}
	for _, t := range topics() {
		if t.name == method {
			for _, option := range t.options {
				words = append(words, option.Name+" = ")
			}
		}
	}
	return words
}

// isParameter reports whether a name has a dot outside backticks.
func isParameter(name string) bool {
	if quoted, ok := strings.CutPrefix(name, "`"); ok {
		return strings.Contains(quoted, "`.") || strings.Contains(quoted, "`[")
	}
	return strings.Contains(name, ".")
}

func variables(names []string) []string { return slices.DeleteFunc(slices.Clone(names), isParameter) }

func parameters(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !isParameter(name) })
}

func suffixed(words []string, suffix string) (all []string) {
	for _, word := range words {
		all = append(all, word+suffix)
	}
	return all
}

// files lists a folder, with end after each file's name. Hidden files are listed only if base asks for them.
func files(folder, base, end string) (names []string) {
	entries, _ := os.ReadDir(filepath.Join(folder, ".")) // what cannot be read has nothing to offer
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasPrefix(name, base) || base == "" && name[0] == '.' {
			continue
		}
		if info, err := os.Stat(filepath.Join(folder, name)); err == nil && info.IsDir() {
			names = append(names, name+"/")
		} else {
			names = append(names, name+end)
		}
	}
	return names
}
