package report

import (
	"math"
	"strconv"
	"strings"

	"github.com/varmcmc/bn/internal/diag"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/report/axis"
)

const undefined = "–"

// typeset gives a number a true minus sign, and spells its special values.
func typeset(number string) string {
	switch number {
	case "NaN":
		return undefined
	case "+Inf":
		return "∞"
	case "-Inf":
		return "−∞"
	}
	return strings.ReplaceAll(number, "-", "−")
}

// formatEstimate shows the digits that the Monte Carlo error supports, and at most three of the sd.
func formatEstimate(s diag.Summary, v float64) string {
	unit := s.SD / 100
	if s.MCSE > unit {
		unit = s.MCSE
	}
	if !(unit > 0) || !num.Finite(unit) {
		return typeset(strconv.FormatFloat(v, 'g', 4, 64))
	}
	return typeset(axis.Format(v, unit))
}

func formatFixed(decimals int, v float64) string {
	return typeset(axis.Format(v, math.Pow10(-decimals)))
}

// formatDigits shows so many significant digits, and all of the whole part.
func formatDigits(digits int, v float64) string {
	if v == 0 || !num.Finite(v) {
		return formatFixed(0, v)
	}
	return typeset(axis.Format(v, math.Abs(v)*math.Pow10(1-digits)))
}

func formatScore(s Score) string {
	if s.SE > 0 && num.Finite(s.SE) {
		return typeset(axis.Format(s.Value, s.SE/10) + " ± " + axis.Format(s.SE, s.SE/10))
	}
	return formatFixed(2, s.Value)
}

// logOdds is the median and 95% interval of the log odds ratio.
func (p Parameter) logOdds() (median, low, high float64) {
	step := p.Step
	if step == 0 {
		step = 1
	}
	return step * p.Summary.Median, step * p.Summary.Q025, step * p.Summary.Q975
}

// OddsRatio is the median odds ratio and its 95% interval, with digits enough to tell them apart.
func (p Parameter) OddsRatio() string {
	median, low, high := p.logOdds()
	if p.NoRatio || math.IsNaN(median) {
		return ""
	}
	precision := 0.01
	if width := high - low; width > 0 {
		precision = max(min(precision, width/5), 1e-12)
	}
	format := func(logOdds float64) string {
		ratio := math.Exp(logOdds)
		if ratio == 0 || !num.Finite(ratio) {
			return formatFixed(0, ratio)
		}
		unit := ratio * precision
		if ratio < 1 {
			unit = min(10*unit, precision)
		}
		return typeset(axis.Format(ratio, unit))
	}
	return format(median) + " (" + format(low) + " to " + format(high) + ")"
}
