package table

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
)

// An amount is the text of a number with a unit, such as 5%, -$1,200 or 12 kg, taken apart.
type amount struct {
	digits        string // with the sign; empty if the text is no amount
	before, after string
}

// splitUnit takes an accountant's (5) and 5- as -5.
func splitUnit(text string) (a amount) {
	const signs = "-−–"
	sign := ""
	if inner, ok := strings.CutPrefix(text, "("); ok && strings.HasSuffix(inner, ")") {
		text, sign = strings.TrimSuffix(inner, ")"), "-"
	} else if rest, ok := strings.CutSuffix(text, "-"); ok {
		text, sign = rest, "-"
	}
	first, last := strings.IndexAny(text, "0123456789"), strings.LastIndexAny(text, "0123456789")
	if first < 0 {
		return a
	}
	if first > 0 && strings.ContainsAny(text[first-1:first], ".,") {
		first--
	}
	for _, r := range text[:first] {
		switch {
		case strings.ContainsRune(signs, r):
			sign += "-"
		case r != '+' && !unicode.IsSpace(r):
			a.before += string(r)
		}
	}
	a.after = strings.TrimFunc(strings.TrimPrefix(text[last+1:], "."), isPadding)
	spaced := strings.HasSuffix(strings.Map(plainSpace, strings.TrimRight(text[:first], signs)), " ")
	// Only money stands before a number: Q1, <5 and A-3 are labels.
	moneyFirst := hasCurrencySign(a.before) && len([]rune(a.before)) <= len("NZD$") || spaced && isCurrencyCode(a.before)
	if (a.before == "" || moneyFirst) && !strings.ContainsFunc(a.after, notInUnit) {
		a.digits = sign + text[first:last+1]
	}
	return a
}

func plainSpace(r rune) rune {
	if unicode.IsSpace(r) {
		return ' '
	}
	return r
}

func hasCurrencySign(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return unicode.Is(unicode.Sc, r) }) && !strings.ContainsAny(text, "<>≤≥~")
}

func isCurrencyCode(text string) bool {
	unit, err := currency.ParseISO(text)
	return err == nil && unit.String() == text
}

func notInUnit(r rune) bool {
	return !unicode.In(r, unicode.L, unicode.Sc) && !strings.ContainsRune("%‰°/²³ ", r)
}

// unit is equal for the amounts of one column that can be compared, as 1 year and 2 years can.
func (a amount) unit() string {
	unit := a.before + a.after
	if len(unit) > len("ms") {
		unit = strings.TrimSuffix(Fold(unit), "s")
	}
	return unit
}

func (a amount) isMoney() bool {
	return a.before != "" && a.after == "" || a.before == "" && (isCurrencyCode(a.after) || hasCurrencySign(a.after) && len([]rune(a.after)) == 1)
}

// guess is [style.guess] for an amount. Where the sign comes first, as in $1,200, a comma sets off thousands.
// A point is taken for a decimal point only in dollars and pounds, since 1.200 € is as likely to be 1200.
func (a amount) guess(s *style) byte {
	switch {
	case !a.isMoney() || s.sawComma || s.sawPoint || s.separator == ';':
		return s.guess([]byte(a.digits))
	case a.before == "$" || a.before == "£" || a.before != "" && strings.Contains(a.digits, ","):
		return '.'
	}
	return 0
}

// Unit returns the unit of a number such as 5% or $1,200, and whether it is a percentage or money. It is "" for any other text.
func Unit(text string) (unit string, isPercentOrMoney bool) {
	a := splitUnit(text)
	if !isNumber([]byte(a.digits)) {
		return "", false
	}
	return a.unit(), a.isMoney() || a.unit() == "%"
}

// Amount reads a number that may have a unit, unless it can be read in two ways.
func Amount(text string) (float64, bool) {
	value := NewColumn("", &Rules{Amounts: true}).Text([]byte(text))
	return value, !math.IsNaN(value)
}

// Notation is how the amounts of a column are written. Saved fits hold it, so its keys are for good.
type Notation struct {
	Unit         string `json:"unit,omitempty"`
	DecimalComma bool   `json:"decimal_comma,omitempty"`
}

// Notation is nil for a column whose cells are not amounts.
func (c *Column) Notation() *Notation {
	if c.units == nil {
		return nil
	}
	return &Notation{Unit: c.units.first.unit(), DecimalComma: cmp.Or(c.decimals.mark, c.decimals.guessed) == ','}
}

// allows lets any number lack its unit, apart from a percentage that could be a share.
func (n *Notation) allows(a amount, value float64) bool {
	if a.unit() == "" {
		return n.Unit != "%" || value == 0 || math.Abs(value) >= 1
	}
	return a.unit() == n.Unit || n.Unit == "" && a.isMoney()
}

// units tracks those of one column, since numbers in different units must not be mixed.
type units struct {
	first     amount
	firstText string
	fitted    *Notation
	// Numbers with no unit: the first that is not 0, and the first between 0 and 1 in size.
	bare, bareFraction string
}

// amount is [decimals.read] for a cell that may have a unit.
func (c *Column) amount(text string) (value float64, isNumber bool, fault string) {
	a := splitUnit(text)
	fitted, guess := c.units.fitted, a.guess(c.style)
	if fitted != nil && a.unit() != "" && !c.style.sawComma && !c.style.sawPoint {
		if guess = '.'; fitted.DecimalComma {
			guess = ','
		}
	}
	value, isNumber, fault = c.decimals.read([]byte(a.digits), c.style, guess)
	if !isNumber || slices.Contains(c.missing.numbers, value) {
		return value, isNumber, fault
	}
	if fitted != nil && !fitted.allows(a, value) {
		return 0, false, "is not in the unit of the fitted table, which is " + Quote(cmp.Or(fitted.Unit, "none")) + "; write it in that one"
	}
	if other := c.units.add(a, text, value); other != "" {
		return 0, false, "and " + Quote(other) + " in the same column are not in the same unit; write all the cells in one"
	}
	return value, true, ""
}

// add returns an earlier cell that is in another unit, if there is one. Money may lack its sign, and so may a
// percentage, unless it could be a share: 0.05 beside 5%.
func (u *units) add(a amount, text string, value float64) (other string) {
	switch {
	case a.unit() == "" && value != 0:
		u.bare = cmp.Or(u.bare, text)
		if math.Abs(value) < 1 {
			u.bareFraction = cmp.Or(u.bareFraction, text)
		}
	case a.unit() == "":
		return ""
	case u.firstText == "":
		u.first, u.firstText = a, text
	case a.unit() != u.first.unit():
		return u.firstText
	}
	bare := u.bare
	switch {
	case u.firstText == "" || u.first.isMoney():
		return ""
	case u.first.unit() == "%":
		bare = u.bareFraction
	}
	if bare != "" && a.unit() == "" {
		return u.firstText
	}
	return bare
}
