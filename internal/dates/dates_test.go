package dates

import (
	"errors"
	"math"
	"testing"
)

// firstOfMarch is 1 March 2024: 54 years, 13 of them leap years, and then 31 + 29 days.
const firstOfMarch = 54*365 + 13 + 31 + 29

func TestDays(t *testing.T) {
	for text, want := range map[string]float64{
		"2024-03-01": 0, "2024/3/1": 0, "2024.03.01": 0, "20240301": 0, "2024-03": 0, "03/2024": 0, "March 2024": 0,
		"1 Mar 2024": 0, "01MAR2024": 0, "01-Mar-2024": 0, "Mar 1, 2024": 0, "March 1st, 2024": 0, "1. March 2024": 0,
		"13/03/2024": 12, "3/13/2024": 12, "13.3.2024": 12, "03/03/2024": 2, "2 August 2024": 154, "Sept 1 2024": 184,
		"2024-03-01T12:00:00Z": 0.5, "2024-03-01 06:00": 0.25, "3/13/2024 6:00 PM": 12.75, "3/13/2024 12:00 AM": 12,
		"2024-03-01T12:00:00+06:00": 0.25, "2024-03-01 00:00:00.000-0130": 0.0625, "1969-12-31": -1 - firstOfMarch,
	} {
		got, err := Days(text, "")
		if err != nil || math.Abs(got-firstOfMarch-want) > 1e-9 {
			t.Errorf("%s is day %v (%v), want %v", text, got-firstOfMarch, err, want)
		}
		if back, err := Days(Format(got), ""); err != nil || math.Abs(back-got) > 1e-8 {
			t.Errorf("%s is written as %s, which reads as %v (%v)", text, Format(got), back, err)
		}
	}
}

func TestNothingIsGuessed(t *testing.T) {
	for _, c := range []struct {
		text  string
		order Order
		want  error
	}{
		{"01/02/2024", "", ErrAmbiguous}, {"01.02.2024 10:00", "", ErrAmbiguous}, {"1/2/24", DayFirst, ErrShortYear}, {"01-Mar-24", "", ErrShortYear},
		{"13/01/2024", MonthFirst, errOrder}, {"01/13/2024", DayFirst, errOrder}, {"2023-02-29", "", errNoDate}, {"2024-13-01", "", errNoDate},
		{"2024", "", errNoDate}, {"45001", "", errNoDate}, {"2024.5", "", errNoDate}, {"soon", "", errNoDate}, {"18-24", "", errNoDate},
		{"2024-03-01 25:00", "", errNoDate}, {"2019-2020", "", errNoDate}, {"Q1 2024", "", errNoDate}, {"", "", errNoDate},
	} {
		if got, err := Days(c.text, c.order); !errors.Is(err, c.want) {
			t.Errorf("%q gives %v and %v, want the fault that it %v", c.text, got, err, c.want)
		}
	}
	dayFirst, _ := Days("01/03/2024", DayFirst)
	monthFirst, _ := Days("03/01/2024", MonthFirst)
	if dayFirst != firstOfMarch || monthFirst != firstOfMarch {
		t.Errorf("with an order, got %v and %v", dayFirst, monthFirst)
	}
}

func TestSerialNumbers(t *testing.T) {
	if a, b := FromSerial(45352, 1900), FromSerial(43890, 1904); a != firstOfMarch || b != firstOfMarch {
		t.Errorf("got %v and %v, want %v", a, b, firstOfMarch)
	}
	if got := Format(FromSerial(1, 1900)); got != "1900-01-01" {
		t.Errorf("serial 1 is %s", got)
	}
}
