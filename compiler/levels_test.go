package compiler

import (
	"fmt"
	"strings"
	"testing"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/lang"
)

const someLevels = "levels vote = [N, Y, A]; ordered rating = [poor, fair, good]; levels class = [1..3]\n"

func mustExpand(t *testing.T, source string) *model.Graph {
	t.Helper()
	g, err := expand(source)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestNamesOfWeightsWithLevels(t *testing.T) {
	const roots = "class[2].bias class[3].bias "
	for source, want := range map[string]string{
		"levels y = [N, Y, A]; input x; observed y <- x":              "y[Y].bias y[Y].x y[A].bias y[A].x",
		"ordered y = [N, Y, A]; input x; observed y <- x":             "y[Y].bias y[A].bias y.x",
		"ordered y = [N, Y]; observed y; observed z <- y":             "y.bias z.bias z.y",
		`levels y = ["a", "", "b]. c"]; observed y`:                   "y[].bias y[b]. c].bias",
		"input x; observed a, b; dependent p = b, a <- x":             "a.bias b.bias p.bias p.x",
		"ordered class = [1..3]; hidden class; observed y if class=2": roots + "y.bias",
		"levels class = [1..3]; hidden class; input site; observed y <- class:site": roots +
			"y.bias y.class[2]:site[B] y.class[3]:site[B] y.class[2]:site[C] y.class[3]:site[C]",
		"levels class = [1..3]; hidden class; group g; observed y <- (0 + class | g)": roots +
			"y.bias sd(y.g:class[2]) sd(y.g:class[3]) cor(y.g:class[2], y.g:class[3])",
		"levels y = [N, Y, A]; group g; observed y <- (1 | g)":  "y[Y].bias y[A].bias sd(y[Y].g) sd(y[A].g)",
		"ordered y = [N, Y, A]; group g; observed y <- (1 | g)": "y[Y].bias y[A].bias sd(y.g)",
	} {
		g := mustExpand(t, source)
		var names []string
		for j, p := range g.Parameters {
			names = append(names, p.Name)
			for _, written := range []string{p.Name, p.Source} {
				values, err := g.Assign("--set", []string{written + " = 0.5"})
				equal(t, "setting "+written, fmt.Sprint(values, err), fmt.Sprint(map[int]float64{j: 0.5}, nil))
			}
		}
		equal(t, source, strings.Join(names, " "), want)
	}
}

// Priors, fixes, ties and settings share one way of matching, so each is held to the same lists.
func TestTargetsWithLevels(t *testing.T) {
	const network = someLevels + `input age; group g; hidden class
		observed vote <- age, class, (1 | g); observed rating <- age; observed a <- age, class:vote; observed b
		dependent pair = a, b <- age
	`
	for target, want := range map[string]string{
		"vote[Y].age":        "vote[Y].age",
		`vote["a"].age`:      "vote[A].age",
		"vote[*].age":        "vote[Y].age vote[A].age",
		"vote.age":           "vote[Y].age vote[A].age",
		"*.age":              "vote[Y].age vote[A].age rating.age a.age",
		"vote[A].*":          "vote[A].bias vote[A].age vote[A].class[2] vote[A].class[3]",
		"*.class[3]":         "vote[Y].class[3] vote[A].class[3]",
		"vote[Y].class":      "vote[Y].class[2] vote[Y].class[3]",
		"a.vote[A]:class":    "a.class[2]:vote[A] a.class[3]:vote[A]",
		"a.vote[Y]:class[3]": "a.class[3]:vote[Y]",
		"rating[fair].bias":  "rating[fair].bias",
		"rating[good].*":     "rating[good].bias",
		"b.*":                "b.bias",
		"pair.*":             "pair.bias pair.age",
		"sd(vote[A].g)":      "sd(vote[A].g)",
		"sd(*.*)":            "sd(vote[Y].g) sd(vote[A].g)",
	} {
		plain := mustExpand(t, network)
		set, err := plain.Assign("--set", []string{target + " = 1"})
		equal(t, "the error of setting "+target, err, nil)
		stated := map[int]bool{}
		for _, factor := range mustExpand(t, network+"prior "+target+" ~ normal(0, 1)").Priors {
			stated[factor.Scope()[0]] = true
		}
		free := map[string]bool{}
		for _, p := range mustExpand(t, network+"fix "+target+" = 1").Parameters {
			free[p.Name] = true
		}
		got := map[string][]string{}
		for j, p := range plain.Parameters {
			for use, matches := range map[string]bool{"--set": set[j] == 1, "prior": stated[j], "fix": !free[p.Name]} {
				if matches {
					got[use] = append(got[use], p.Name)
				}
			}
		}
		names := strings.Fields(want)
		equal(t, target, got, map[string][]string{"--set": names, "prior": names, "fix": names})
		if len(names) > 1 {
			equal(t, "the parameters after tying "+target, len(mustExpand(t, network+"tie "+target).Parameters), len(plain.Parameters)-len(names)+1)
		}
	}
}

func TestATargetThatNamesMoreLevelsWins(t *testing.T) {
	g := mustExpand(t, "levels vote, class = [1..3]; hidden class; observed vote <- class")
	values, err := g.Assign("--set", []string{"vote[3].class[3] = 1", "vote[3].class = 2", "vote.class = 3", "vote[2].* = 4", "*.* = 5"})
	equal(t, "error", err, nil)
	equal(t, "values", values, map[int]float64{0: 5, 1: 5, 2: 4, 3: 3, 4: 3, 5: 5, 6: 2, 7: 1})
}

func TestSettingsMustLetBiasesFall(t *testing.T) {
	g := mustExpand(t, "ordered y = [1..4]; observed y; fix y[2].bias = 0")
	for setting, isRefused := range map[string]bool{"y[4].bias = -1": false, "y[4].bias = 0": true, "y.bias = -1": true} {
		_, err := g.Assign("--set", []string{setting})
		equal(t, setting, err != nil && strings.Contains(err.Error(), "must fall"), isRefused)
	}
}

func TestComparisonsGoByTheOrderOfLevels(t *testing.T) {
	g := mustExpand(t, "ordered y = [10, 5, 7, -1]; observed y")
	for event, want := range map[string][2]int{
		"y = 5": {1, 1}, "y >= 5": {1, 3}, "y > 5": {2, 3}, "y <= 5": {0, 1}, "y < 5": {0, 0}, "y<-1": {0, 2},
		"y >= 10": {0, 3}, "y > 10, y < -1": {1, 2},
	} {
		s, err := lang.ParseQuery("query", "P("+event+")")
		if err != nil {
			t.Fatal(err)
		}
		q, err := g.CompileQuery(s)
		if err != nil {
			t.Fatal(err)
		}
		got := q.Probabilities[0].Events[0]
		equal(t, "the first and last level of "+event, [2]int{got.State, got.State + got.More}, want)
	}
}
