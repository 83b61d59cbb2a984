package dataset

import (
	"fmt"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/core/coretest"
)

// counting returns a table of the numbers from 1 to last.
func counting(last int) string {
	var text strings.Builder
	text.WriteString("y\n")
	for value := range last {
		fmt.Fprintln(&text, value+1)
	}
	return text.String()
}

func TestNodesWithLevelsAreReadAndRestored(t *testing.T) {
	for _, c := range []struct{ name, model, content, want string }{
		{"as declared", "levels y = [N, Y, A]", "y\nA\n n \nNA\na\n", "[N Y A] [[2 0 -1]] [2 1 1]"},
		{"a range, with a level that has no rows", "ordered y = [1..4]", "y\n4\n2.0\n01\n", "[1 2 3 4] [[3 1 0]] [1 1 1]"},
		{"from the data", "levels y = *", "y\n10\nother\n9\n", "[9 10 other] [[1 2 0]] [1 1 1]"},
		{"labels that look missing", `levels y = ["", "NA", x]`, "y,z\nNA,1\n,1\n?,1\n", "[ NA x] [[1 0 -1]] [1 1 1]"},
		{"words for no and yes are only labels", "levels y = [yes, maybe, no]", "y\nno\nyes\n", "[yes maybe no] [[2 0]] [1 1]"},
		{"from a let", "let y = (v > 1) + (v > 5); ordered y = [0..2]", "v\n9\n0\n3\n", "[0 1 2] [[2 0 1]] [1 1 1]"},
	} {
		t.Run(c.name, func(t *testing.T) {
			d := readText(t, c.model+"; observed y", c.content)
			restored, err := FromSnapshot(coretest.Program(t, c.model+"; observed y"), saved(t, d))
			if err != nil {
				t.Fatal(err)
			}
			for _, d := range []*Dataset{d, restored} {
				coretest.WantText(t, fmt.Sprint(d.Graph.Nodes[0].Labels, d.Frame.States, d.Frame.Counts), c.want)
			}
		})
	}
	coretest.WantText(t, fmt.Sprint(readText(t, "levels y = *; observed y", counting(100)).Frame.States[0][99]), "99")
}

func TestRefusalsOfLevels(t *testing.T) {
	const three = "y,z\nb,1\na,1\nc,0\n"
	for _, c := range []struct {
		model, content string
		want           []string
	}{
		{"levels y = [a, b, d]; observed y", three, []string{`d.csv:4: column "y": "c" is not one of the levels, which are "a", "b", "d"`, "add it to them"}},
		{"ordered y = [1..3]; observed y", counting(4), []string{`d.csv:5: column "y": 4 is not one of the levels, which are "1", "2", "3"`}},
		{"levels y = [no, yes, maybe]; observed y", "y\nno\n1\n", []string{`d.csv:3: column "y": 1 is not one of the levels`}},
		{"observed y", three, []string{`d.csv:2: column "y"`, `add levels y = ["a", "b", "c"]`}},
		{"observed y", "y\n10\n9\n8\n", []string{"add ordered y = [8, 9, 10], or the same with `levels`"}},
		{"observed y", counting(30), []string{"add levels y = *"}},
		{"levels y = *; observed y", counting(101), []string{"at most 100 levels"}},
		{"levels y = *; observed y", counting(1), []string{"two labels or more"}},
		{"levels y = *; observed y, z; dependent p = y, z", three, []string{"m.bn:1:44: `y` has 3 levels"}},
		{"ordered y = [a, b, c]; input *; observed z <- *", three, []string{"m.bn:1:9: `ordered` is for nodes"}},
		{"let copy = y; levels y = *; observed y, copy", three, []string{"m.bn:1:41: `copy` has no `levels`, so it is binary, but its column has 3"}},
		{"levels y = [a, b, c]; let x = y + 1; observed y, x", three, []string{"`y` holds text"}},
		{"levels y = [a, b, c]; observed z; observed y if z", three, []string{`d.csv:4: column "y": the model makes this row impossible`}},
		{"levels y = [a, b, c]; observed y; observed z if y = b", three, []string{`d.csv:3: column "z"`, "needs `y` to be \"b\""}},
	} {
		_, err := Read(t.Context(), coretest.Program(t, c.model), coretest.Table(c.content))
		coretest.WantError(t, err, c.want...)
	}
}

// Scores can be compared between models of the same cells, however each lists the levels.
func TestTheScoreFingerprintGoesByLabel(t *testing.T) {
	const rows = "y\na\nb\nc\n"
	want := readText(t, "levels y = [a, b, c]; observed y", rows).ScoreFingerprint()
	coretest.WantText(t, readText(t, "ordered y = [c, spare, A, b]; observed y", rows).ScoreFingerprint(), want)
	if readText(t, "levels y = [b, a, c]; observed y", "y\nb\na\nc\n").ScoreFingerprint() == want {
		t.Error("other cells with the same states have the same fingerprint")
	}
}
