package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// value is a flag that refuses bad text in plain words. The library's own quote Go's parsers, and read 010 as 8.
type value struct {
	kind string
	set  func(string) error
}

func (v value) Set(text string) error { return v.set(text) }
func (v value) Type() string          { return v.kind }
func (v value) String() string        { return "" }

// whole takes a whole number from least up, also in the form 1e4.
func whole[N int | int64](target *N, least N) value {
	return value{"N", func(text string) error {
		x, err := strconv.ParseFloat(text, 64)
		switch {
		case strings.Trim(text, "0123456789+-.eE") != "" || err != nil || x != math.Trunc(x):
			return errors.New("it must be a whole number")
		case math.Abs(x) >= 1<<53 || float64(N(x)) != x:
			return errors.New("it is too large")
		case N(x) < least:
			return fmt.Errorf("it must be at least %d", least)
		}
		*target = N(x)
		return nil
	}}
}

func toggle(target *bool) value {
	return value{"bool", func(text string) (err error) {
		if *target, err = strconv.ParseBool(text); err != nil {
			return errors.New("it must be true or false")
		}
		return nil
	}}
}

// toggleOrName takes any text but true or false for a name.
func toggleOrName(target *bool, name *string) value {
	return nonEmpty("bool", func(text string) error {
		if *name = ""; toggle(target).Set(text) != nil {
			*target, *name = true, text
		}
		return nil
	})
}

// nonEmpty catches the likes of --save=$UNSET, which would otherwise save nothing.
func nonEmpty(kind string, set func(string) error) value {
	return value{kind, func(text string) error {
		if strings.TrimSpace(text) == "" {
			return errors.New("it is empty")
		}
		return set(text)
	}}
}

func single(kind string, target *string) value {
	return nonEmpty(kind, func(text string) error {
		*target = text
		return nil
	})
}

func repeated(kind string, target *[]string) value {
	return nonEmpty(kind, func(text string) error {
		*target = append(*target, text)
		return nil
	})
}

func outputPath(target *string) value {
	return nonEmpty("FILE", func(text string) error {
		if strings.HasPrefix(text, "-") {
			return errors.New("it must be a file; write ./ before a name that starts with -, or /dev/stdout for standard output")
		}
		*target = text
		return nil
	})
}

func oneOf(target *string, choices []string) value {
	return value{strings.Join(choices, "|"), func(text string) error {
		if !slices.Contains(choices, text) {
			return fmt.Errorf("it must be one of %s", strings.Join(choices, ", "))
		}
		*target = text
		return nil
	}}
}
