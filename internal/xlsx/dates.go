package xlsx

import (
	"strconv"
	"strings"
	"time"
)

const secondsPerDay = 24 * 60 * 60

// isoSerial turns a date, a time of day or a duration in ISO 8601 into the number of days that a spreadsheet
// would store, and tells whether it had a date. Spreadsheets have no time zones, so the clock is taken as written.
func isoSerial(text string, from1904 bool) (serial float64, dated, ok bool) {
	text = strings.TrimSpace(text)
	if rest, isDuration := strings.CutPrefix(text, "P"); isDuration {
		seconds, ok := durationSeconds(rest)
		return seconds / secondsPerDay, false, ok
	}
	date, clock, hasClock := strings.Cut(strings.Replace(text, " ", "T", 1), "T")
	if !hasClock && strings.Contains(date, ":") {
		date, clock, hasClock = "", date, true
	}
	if date != "" || !hasClock {
		day, ok := parseAny(strings.TrimSuffix(date, "Z"), "2006-01-02", "20060102")
		if !ok {
			return 0, false, false
		}
		serial = float64(dayNumber(day, from1904))
	}
	if hasClock {
		if zone := strings.IndexAny(clock, "Z+-"); zone >= 0 {
			clock = clock[:zone]
		}
		t, ok := parseAny(clock, "15:04:05", "15:04", "150405")
		if !ok {
			return 0, false, false
		}
		serial += (float64(t.Hour()*3600+t.Minute()*60+t.Second()) + float64(t.Nanosecond())/1e9) / secondsPerDay
	}
	return serial, date != "", true
}

func parseAny(text string, layouts ...string) (time.Time, bool) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

// dayNumber counts from 1 January 1904 as 0, or from 1 January 1900 as 1.
func dayNumber(day time.Time, from1904 bool) int64 {
	since := func(year int, month time.Month, date int) int64 {
		return (day.Unix() - time.Date(year, month, date, 0, 0, 0, 0, time.UTC).Unix()) / secondsPerDay
	}
	if from1904 {
		return since(1904, time.January, 1)
	}
	// The 1900 system gives the number 60 to 29 February 1900, a day that never was.
	n := since(1899, time.December, 30)
	if 0 < n && n <= 60 {
		n--
	}
	return n
}

// durationSeconds reads what follows the P of a duration such as P1DT12H30M. Months and years have no fixed
// length, and are not taken.
func durationSeconds(text string) (seconds float64, ok bool) {
	days, clock, _ := strings.Cut(text, "T")
	take := func(from *string, unit string, length float64) {
		number, rest, found := strings.Cut(*from, unit)
		if !found || strings.Trim(number, "0123456789.") != "" {
			return
		}
		if n, err := strconv.ParseFloat(number, 64); err == nil {
			seconds, ok, *from = seconds+n*length, true, rest
		}
	}
	take(&days, "D", secondsPerDay)
	take(&clock, "H", 3600)
	take(&clock, "M", 60)
	take(&clock, "S", 1)
	return seconds, ok && days == "" && clock == ""
}
