package dataset

import (
	"strings"
	"testing"
)

func TestLevelsThatLookAlikeAreNoted(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"White", "White."}: true, {"White", "Ｗｈｉｔｅ"}: true, {"New York", "newyork"}: true, {"group 1", "group1"}: true, {"St Anne", "St\u00a0Anne"}: true,
		{"A+", "A-"}: false, {"A", "A-"}: false, {"1.5 mg", "15 mg"}: false, {"<5", ">5"}: false,
	} {
		rows := strings.Repeat(pair[0]+",0\n"+pair[1]+",1\n", 3)
		for _, source := range []string{"input g\nobserved y <- g", "group g\nobserved y <- (1 | g)"} {
			n := readText(t, source, "g,y\n"+rows)
			if notes := strings.Join(n.Notes, "\n"); strings.Count(notes, "look alike") != map[bool]int{true: 1}[want] || len(n.Graph.Inputs[0].Levels) != 2 {
				t.Errorf("%q: levels %q, notes %q", pair, n.Graph.Inputs[0].Levels, notes)
			}
		}
	}
}
