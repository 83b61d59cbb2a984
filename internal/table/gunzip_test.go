package table

import (
	"strings"
	"testing"
	"testing/iotest"
)

func TestGzipMembersAndPadding(t *testing.T) {
	whole, empty := packed(t, clean), packed(t, "")
	members := packed(t, clean[:13]) + empty + packed(t, clean[13:])
	zeros := func(n int) string { return strings.Repeat("\x00", n) }
	for name, content := range map[string]string{
		"one zero":            whole + zeros(1),
		"a block of zeros":    whole + zeros(512),
		"many blocks":         whole + zeros(100_000),
		"members":             members,
		"members and padding": members + zeros(512),
		"empty members":       strings.Repeat(empty, 200) + whole + empty + zeros(3),
	} {
		for _, source := range []*Source{text(content), Stream("-", iotest.OneByteReader(strings.NewReader(content)), nil)} {
			if got, _, err := show(source, Options{}, "site", "x", "y"); err != nil || got != cleanRows {
				t.Errorf("%s, from %s: got %s, %v", name, source.Name(), got, err)
			}
		}
	}
}

func TestDamagedGzipIsRefused(t *testing.T) {
	whole, padding := packed(t, clean), strings.Repeat("\x00", 512)
	wrongSum := []byte(whole)
	wrongSum[len(whole)-8] ^= 1
	cases := []string{string(wrongSum) + padding, whole + "junk", whole + padding + "x", whole + padding + whole}
	for n := 2; n < len(whole); n++ {
		cases = append(cases, whole[:n], whole+whole[:n-1])
		if strings.Trim(whole[n:], "\x00") != "" { // or the padding would make the file whole again
			cases = append(cases, whole[:n]+padding)
		}
	}
	for _, content := range cases {
		if _, _, err := show(text(content), Options{}, "x", "y"); err == nil || !strings.Contains(err.Error(), damagedGzip) {
			t.Errorf("%.100q: got %v", content, err)
		}
	}
}
