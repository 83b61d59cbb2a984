package spelling

import (
	"slices"
	"strings"
)

// nodeWords are more spellings of 0 and of 1, in lower case, which count only for nodes. As an input such a column
// is a category, whose weight is named after a level.
//
// A column must keep to one entry. So "-" is 0 beside "+", but beside "yes" it may stand for no answer, and is refused.
var nodeWords = [][2][]string{
	{{"-", "−", "–"}, {"+"}},
	{{"-ve"}, {"+ve"}},
	{{"unchecked", "not checked"}, {"checked"}},
	{{"not detected", "undetected", "not-detected", "not_detected"}, {"detected"}},
	{{"absent"}, {"present", "présent"}},
	{{"non-reactive", "nonreactive", "non reactive"}, {"reactive"}},
	{{"negativ", "négatif", "negatif", "negativo", "negatief"}, {"positiv", "positif", "positivo", "positief"}},
	{{"falsch", "faux", "falso", "onwaar"}, {"wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"}},
	{{"nein", "nee", "neen", "nej", "nei"}, {"ja"}}, // German, Dutch, Swedish, Danish, Norwegian
	{{"non"}, {"oui"}},                    // French
	{{"no"}, {"sí", "si", "sì"}},          // Spanish, Italian, Catalan
	{{"não", "nao"}, {"sim"}},             // Portuguese
	{{"nie"}, {"tak", "áno"}},             // Polish, Slovak
	{{"ne", "nu"}, {"ano", "da", "taip"}}, // Czech, Romanian, Croatian, Slovene, Lithuanian
	{{"ei"}, {"kyllä", "jah"}},            // Finnish, Estonian
	{{"nem"}, {"igen"}},                   // Hungarian
	{{"нет", "не", "ні"}, {"да", "так"}},  // Russian, Bulgarian, Serbian, Ukrainian
	{{"όχι", "οχι"}, {"ναι", "ναί"}},      // Greek
	{{"hayır", "hayir"}, {"evet"}},        // Turkish
}

func stateIn(words [2][]string, text string) (state int, ok bool) {
	text = strings.ToLower(text)
	state = slices.IndexFunc(words[:], func(spellings []string) bool { return slices.Contains(spellings, text) })
	return state, state >= 0
}

// NodeState gives the value of any spelling of 0 or 1 that a node may have.
func NodeState(text string) (state int, ok bool) {
	if state, _, ok = Binary(text); ok {
		return state, true
	}
	for _, words := range nodeWords {
		if state, ok = stateIn(words, text); ok {
			return state, true
		}
	}
	return 0, false
}

// NodePair reports whether the texts are all of one of the kinds that only nodes have, such as + and -, and gives
// that kind's usual spellings of 0 and 1.
func NodePair(texts ...string) (pair [2]string, ok bool) {
	for _, words := range nodeWords {
		foreign := func(text string) bool {
			_, ok := stateIn(words, text)
			return !ok
		}
		if !slices.ContainsFunc(texts, foreign) {
			return [2]string{words[0][0], words[1][0]}, true
		}
	}
	return pair, false
}
