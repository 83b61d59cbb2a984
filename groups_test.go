package bn_test

import (
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/brute"
)

// A groupStudy is a short fit of simulated rows, whose draws the brute force works on too.
type groupStudy struct {
	brute.Multilevel
	rows   []brute.Values
	fit    *bn.Fit
	draws  []brute.Values
	random *rand.Rand
}

func eachGroupStudy(t *testing.T, check func(t *testing.T, s groupStudy)) {
	all := brute.Multilevels()
	maps.Copy(all, brute.MixedMultilevels())
	for name, m := range all {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := groupStudy{Multilevel: m, random: rand.New(rand.NewPCG(3, 4))}
			design := brute.LevelRows(30, 5, s.random)
			s.rows = m.Simulate(m.DrawPrior(design, s.random), design, 0.1, s.random)
			s.fit = fitOf(t, m.Model(), tableOf(m.Table(s.rows)), bn.Options{Chains: 1, Draws: 6})
			s.draws = drawsByName(s.fit)
			check(t, s)
		})
	}
}

// asked returns the last node that has no trials, or else the only one.
func (s groupStudy) asked() string {
	for _, node := range slices.Backward(s.Nodes) {
		if !node.Trials {
			return node.Name
		}
	}
	return s.Nodes[0].Name
}

// inputsOf returns a row without its nodes, and with one trial.
func (s groupStudy) inputsOf(row brute.Values) brute.Values {
	row = row.With("n", 1)
	for _, node := range s.Nodes {
		delete(row, node.Name)
	}
	return row
}

// inNewGroup returns the mean of f over fresh effects for the groups that a label has a part in, and its standard error.
func (s groupStudy) inNewGroup(theta brute.Values, rows []brute.Values, label string, f func(theta brute.Values) float64) (mean, se float64) {
	values := make([]float64, effort(200, 1000, 1000))
	for i := range values {
		fresh := maps.Clone(theta)
		s.DrawEffects(fresh, rows, s.random)
		for name, value := range theta {
			if !strings.Contains(name, label+"[") {
				fresh[name] = value
			}
		}
		values[i] = f(fresh)
	}
	return brute.MeanAndSE(values)
}

func (s groupStudy) queryDraws(t *testing.T, query string) []float64 {
	return pooledDraws(must(s.fit.WithQueries(t.Context(), "q = "+query)), "q")
}

// average returns P(asked) over some rows, each of which counts by the trials of that node.
func (s groupStudy) average(theta brute.Values, rows []brute.Values, change func(brute.Values) brute.Values) float64 {
	sum, total := 0.0, 0.0
	for _, row := range rows {
		weight := 1.0
		if len(s.Nodes) == 1 && s.Nodes[0].Trials {
			weight = row["n"]
		}
		sum, total = sum+weight*s.Probability(theta, change(s.inputsOf(row)).With(s.asked(), 1)), total+weight
	}
	return sum / total
}

func TestQueriesOfGroupsEqualBruteForce(t *testing.T) {
	eachGroupStudy(t, func(t *testing.T, s groupStudy) {
		same := func(row brute.Values) brute.Values { return row }
		second := slices.DeleteFunc(slices.Clone(s.rows), func(row brute.Values) bool { return row["g"] != 2 })
		overall, inSecond := s.queryDraws(t, "P("+s.asked()+" = 1)"), s.queryDraws(t, "P("+s.asked()+" = 1 | g = 2)")
		treated, inNew := s.queryDraws(t, "P("+s.asked()+" = 1 | do(x = 1.5))"), s.queryDraws(t, "P("+s.asked()+" = 1 | new(g))")
		for i, theta := range s.draws {
			wantNear(t, "over all rows", overall[i], s.average(theta, s.rows, same), 1e-9)
			wantNear(t, "in one group", inSecond[i], s.average(theta, second, same), 1e-9)
			wantNear(t, "under do", treated[i], s.average(theta, s.rows, func(row brute.Values) brute.Values { return row.With("x", 1.5) }), 1e-9)
		}
		mean, se := s.inNewGroup(s.draws[0], s.rows, "g", func(theta brute.Values) float64 { return s.average(theta, s.rows, same) })
		wantNear(t, "in a new group", inNew[0], mean, 4*se+1e-9)
	})
}

func TestPredictionsOfGroupsEqualBruteForce(t *testing.T) {
	eachGroupStudy(t, func(t *testing.T, s groupStudy) {
		node := s.Nodes[0].Name
		for _, row := range s.rows[:3] {
			given, evidence := bn.Row{}, maps.Clone(row)
			for name, value := range row {
				given[name] = value
			}
			if delete(evidence, node); s.Nodes[0].Trials {
				evidence["n"] = 1
			}
			predict := func() bn.Prediction { return must(s.fit.PredictLevels(node, given))["1"] }
			// joint(1) has the node at 1, and joint(0) at any other value.
			joint := func(isOne float64) func(brute.Values) float64 {
				return func(theta brute.Values) float64 {
					one := s.Probability(theta, evidence.With(node, 1))
					return isOne*one + (1-isOne)*(s.Probability(theta, evidence)-one)
				}
			}
			var known, unseen, variance float64
			count := float64(len(s.draws))
			for _, theta := range s.draws {
				known += joint(1)(theta) / (joint(0)(theta) + joint(1)(theta)) / count
				one, seOne := s.inNewGroup(theta, []brute.Values{row}, "g", joint(1))
				zero, seZero := s.inNewGroup(theta, []brute.Values{row}, "g", joint(0))
				unseen += one / (zero + one) / count
				variance += math.Pow(math.Hypot(zero*seOne, one*seZero)/(zero+one)/(zero+one)/count, 2)
			}
			wantNear(t, "in a known group", predict().Mean, known, 1e-6)
			given["g"] = "never seen"
			inNew := predict()
			wantNear(t, "in a new group", inNew.Mean, unseen, 4*math.Sqrt(variance)+1e-6)
			if delete(given, "g"); predict() != inNew {
				t.Error("an absent group is not taken for a new one")
			}
		}
	})
}

func TestAFitWithGroupsIsSavedWhole(t *testing.T) {
	eachGroupStudy(t, func(t *testing.T, s groupStudy) {
		again := groupStudy{Multilevel: s.Multilevel, fit: reloaded(s.fit)}
		wantSameFit(t, again.fit, s.fit)
		if query := "P(" + s.asked() + " = 1 | new(k), g = 1)"; !slices.Equal(again.queryDraws(t, query), s.queryDraws(t, query)) {
			t.Errorf("%s differs", query)
		}
	})
}

func TestSimulatedGroupsFollowTheValuesGivenBack(t *testing.T) {
	const rowCount = 20_000
	m, random := brute.Multilevels()["nested"], rand.New(rand.NewPCG(5, 6))
	var out strings.Builder
	theta := brute.Values{}
	for _, v := range must(modelOf(m.Model()).Simulate(t.Context(), &out, tableOf(m.Table(brute.LevelRows(rowCount, 500, random))),
		bn.Simulation{Set: []string{"sd(y.g) = 2", "sd(y.g:x) = 0.5", "cor(y.g, y.g:x) = -0.6"}, Seed: 1}, bn.Options{})) {
		theta[v.Name] = v.Value
	}
	var squares, products, scores []float64
	for g := range 500 {
		bias, slope := theta[fmt.Sprintf("y.g[%d]", g)], theta[fmt.Sprintf("y.g[%d]:x", g)]
		squares, products = append(squares, bias*bias), append(products, bias*slope)
	}
	cells := cellsOf(out.String())
	for _, line := range cells[1:] {
		row := brute.Values{}
		for k, name := range cells[0] {
			row[name] = numberIn(line[k])
		}
		p := m.Nodes[0].Chance(theta, row)
		scores = append(scores, (row["y"]-p)*(p-0.5))
	}
	for what, c := range map[string]struct {
		values []float64
		want   float64
	}{"the variance": {squares, 4}, "the covariance": {products, -0.6}, "the residual, times its probability": {scores, 0}} {
		mean, se := brute.MeanAndSE(c.values)
		wantNear(t, what, mean, c.want, 4*se)
	}
}

const herdModel = "input x\ngroup herd\nobserved y <- x, (1 | herd)\n"

func herdRows(rows, herds int) *bn.Data {
	row := 0
	return generated(1, rows, "herd,x,y", func(d dice) []float64 {
		herd, x := row%herds, d.NormFloat64()
		row++
		return []float64{float64(herd), x, d.flip(x + 1.5*math.Sin(float64(herd)))}
	})
}

func TestChainsWithGroupsRunApartAndOnAnyThreads(t *testing.T) {
	for _, name := range []string{"crossed", "hidden slope"} {
		m, random := brute.Multilevels()[name], rand.New(rand.NewPCG(7, 8))
		design := brute.LevelRows(60, 6, random)
		data := tableOf(m.Table(m.Simulate(m.DrawPrior(design, random), design, 0, random)))
		var parts []*bn.Fit
		for chain := 1; chain <= 2; chain++ {
			parts = append(parts, reloaded(fitOf(t, m.Model(), data, bn.Options{Chains: 2, Draws: 50, Chain: chain, Threads: 1})))
		}
		if whole := fitOf(t, m.Model(), data, bn.Options{Chains: 2, Draws: 50, Threads: 3}); written(must(bn.Merge(t.Context(), parts...)).WriteDraws) != written(whole.WriteDraws) {
			t.Errorf("%s: the merged draws differ", name)
		}
	}
}

func TestEffectsAreParametersThatTheTextLeavesOut(t *testing.T) {
	fit := fitOf(t, herdModel, herdRows(400, 20), bn.Options{})
	wantClean(t, fit)
	text := summaryAs(bn.WriteText, fit)
	if wantText(t, text, "sd(y.herd)", "20 of herd"); strings.Contains(text, "y.herd[") {
		t.Errorf("the text lists effects:\n%s", text)
	}
	for _, output := range []string{written(fit.WriteEffects), written(fit.WriteDraws), summaryAs(bn.WriteJSON, fit), summaryAs(bn.WriteCSV, fit)} {
		wantText(t, output, "y.herd[0]", "y.herd[19]")
	}
	effects := fit.Describe().Nodes[0].Effects[0]
	if name := fit.Summary().Parameters[effects.First+7].Name; effects.Labels[7] != "7" || name != "y.herd[7]" || effects.SD.Name != "sd(y.herd)" {
		t.Errorf("the eighth of %+v is %s", effects, name)
	}
}

func TestEffectsThatWouldNotFitAreSummarised(t *testing.T) {
	data, options := herdRows(4000, 400), bn.Options{Draws: 2000}
	kept := fitOf(t, herdModel+"query P(y | new(herd))", data, options)
	options.Limits.Memory = 48 << 20
	fit := fitOf(t, herdModel+"query P(y | new(herd))", data, options)
	if note := remarkOf(fit.Summary().Notes, "effects-summarised"); note == nil || remarkOf(kept.Summary().Notes, "effects-summarised") != nil {
		t.Fatalf("the notes are %v and %v", fit.Summary().Notes, kept.Summary().Notes)
	}
	wantClean(t, fit)
	// The chains are the same, so only the way of summarising differs.
	for j, want := range kept.Summary().Parameters {
		got := fit.Summary().Parameters[j]
		wantNear(t, "the mean of "+got.Name, got.Mean, want.Mean, 1e-9)
		wantNear(t, "its sd", got.SD, want.SD, 1e-9)
		wantNear(t, "its upper end", got.Upper, want.Upper, 0.1*want.SD)
	}
	if !slices.Equal(pooledDraws(fit, "sd(y.herd)"), pooledDraws(kept, "sd(y.herd)")) {
		t.Error("the draws of the sd are not kept")
	}
	wantNear(t, "a later query", must(fit.Query(t.Context(), "P(y | new(herd))")).Mean, kept.Summary().Queries[0].Mean, 1e-12)
	for _, err := range []error{
		fit.Save(io.Discard), errorOf(fit.Draws("y.herd[3]")), errorOf(fit.Predict("y", bn.Row{"x": 0, "herd": 1})),
		errorOf(fit.Query(t.Context(), "P(y)")), errorOf(fit.WithLOO(t.Context(), "")), errorOf(fit.WithSensitivity(t.Context())),
	} {
		wantError(t, err, `keep = "draws"`)
	}
}

func TestAnSDThatTheDataCannotInformIsWarnedOf(t *testing.T) {
	for herds, why := range map[int]string{200: "more than one value", 1: "fewer than two groups"} {
		wantText(t, wantWarning(t, fitOf(t, herdModel, herdRows(200, herds), bn.Options{Draws: 200}), "weak-sd", "sd(y.herd)").Message, why)
	}
	for _, fit := range []*bn.Fit{
		fitOf(t, herdModel, herdRows(200, 100), bn.Options{Draws: 200}),
		fitOf(t, herdModel+"fix sd(y.herd) = 1", herdRows(200, 200), bn.Options{Draws: 200}),
		fitOf(t, "group g; observed y of 10 <- (1 | g)", tableOf("g,y\na,1\nb,8\nc,4\nd,2\ne,7\nf,5\ng,3\nh,8\ni,2\nj,6\n"), bn.Options{Draws: 200}),
	} {
		if warning := remarkOf(fit.Summary().Warnings, "weak-sd"); warning != nil {
			t.Error(warning.Message)
		}
	}
}

func TestAMissingLabelIsLikeAMissingInput(t *testing.T) {
	const table = "g,y\na,1\n,0\nb,0\na,0\nb,1\n"
	wantError(t, errorOf(modelOf("group g; observed y <- (1 | g)").Infer(t.Context(), tableOf(table), bn.Options{})), ":3:", `"g"`, "drop_incomplete")
	fit := fitOf(t, `data "t.csv", drop_incomplete = true; group g; observed y <- (1 | g)`, tableOf(table), bn.Options{Draws: 50})
	if data := fit.Summary().Data; data.Rows != 4 || data.DroppedRows != 1 {
		t.Errorf("got %+v", data)
	}
	fitOf(t, "group g; observed y <- (1 | g)", tableOf("g,y\na,1\n,\nb,0\n"), bn.Options{Draws: 50}) // a row with nothing to explain needs none
}

func TestLabelsOfGroupsStayAsTheyAreWritten(t *testing.T) {
	fit := fitOf(t, "group g; observed y <- (1 | g)", tableOf("g,y\n9007199254740993,1\n9007199254740992,0\n10,1\n9,0\n<b>,1\n"), bn.Options{Draws: 50})
	if got := fit.Describe().Nodes[0].Effects[0].Labels; len(got) != 5 || !slices.Contains(got, "9007199254740993") || !slices.Contains(got, "<b>") {
		t.Errorf("got %q", got)
	}
	if must(fit.Predict("y", bn.Row{"g": int64(9007199254740993)})) != must(fit.Predict("y", bn.Row{"g": "9007199254740993"})) {
		t.Error("a long number is rounded")
	}
}

func TestOneModelOfGroupsWrittenInTwoWays(t *testing.T) {
	m, random := brute.Multilevels()["nested"], rand.New(rand.NewPCG(9, 10))
	design := brute.LevelRows(200, 10, random)
	data := tableOf(m.Table(m.Simulate(m.DrawPrior(design, random), design, 0, random)))
	for first, second := range map[string]string{
		"(1 | g/k)":                           "(1 | g), (1 | g:k)",
		"(x || g)":                            "(1 | g), (0 + x | g)",
		"(x | g)":                             "(1 + x | g)",
		"(x | g); fix cor(y.g, y.g:x) = 0":    "(x || g)",
		"(1 | g), (1 | k); fix sd(y.k) = 0":   "(1 | g)",
		"(1 | g), (1 | m); fix sd(y.m) = 0.7": "(1 | g), (1 | g:m); fix sd(y.g:m) = 0.7",
	} {
		a, b := fitOf(t, "input x; group g, k, m; observed y <- x, "+first, data, bn.Options{}), fitOf(t, "input x; group g, k, m; observed y <- x, "+second, data, bn.Options{Seed: 2})
		for _, name := range []string{"y.bias", "y.x", "sd(y.g)", "y.g[3]"} {
			got, want := estimateOf(t, a, name), estimateOf(t, b, name)
			wantNear(t, name+" under "+first, got.Mean, want.Mean, 4*math.Hypot(got.MCSE, want.MCSE))
		}
	}
}

func TestModelsAreComparedByWholeGroups(t *testing.T) {
	data := herdRows(600, 30)
	with, without := fitOf(t, herdModel, data, bn.Options{LOOGroup: "herd"}), fitOf(t, "input x; group herd; observed y <- x", data, bn.Options{})
	ranking := must(bn.Compare(t.Context(), without, with))
	if last := ranking[1]; last.Index != 0 || last.LOO.Group != "herd" || last.Difference > -2*last.DifferenceSE {
		t.Errorf("got %+v", ranking)
	}
	byRow := must(with.WithLOO(t.Context(), "")).Summary().LOO
	if byRow.Group != "" || byRow.ELPD <= with.Summary().LOO.ELPD {
		t.Errorf("a row of a known herd scores %+v, and a new herd %+v", byRow, with.Summary().LOO)
	}
	wantError(t, errorOf(bn.Compare(t.Context(), with, fitOf(t, "input x; observed y <- x", data, bn.Options{}))), "not a group of the model")
	wantError(t, errorOf(with.WithLOO(t.Context(), "hred")), "did you mean `herd`")
}

func TestAFormulaOfRGetsAModelThatRuns(t *testing.T) {
	data := tableOf("y,x,z,g,k,s,n\n1,0.5,1,a,u,2,5\n0,1.5,2,a,v,0,3\n1,2.5,3,b,u,1,1\n0,0.1,1,b,v,4,6\n")
	for formula, want := range map[string]string{
		"y ~ x + (1|g)":               "input x; group g; observed y <- x, (1 | g)",
		"y ~ x*z - 1 + (0 + x | g/k)": "input x, z; group g, k; observed y <- x*z, (0 + x | g/k); fix y.bias = 0",
		"m <- glmer(cbind(s, n - s) ~ (x || g), family = binomial)": "input x; group g; observed s of n <- (x || g)",
		"y ~ k + (1 | g) + (1 | g:k)":                               "let k_group = k; input k; group g, k_group; observed y <- k, (1 | g), (1 | g:k_group)",
		"y ~ factor(z) + log(x) + (1 | g:k)":                        "let log_x = log(x); levels z = *; input z, log_x; group g, k; observed y <- z, log_x, (1 | g:k)",
	} {
		wantError(t, errorOf(bn.Compile("m.bn", formula)), "formula of R", "write: "+want)
		fitOf(t, want, data, bn.Options{Draws: 20})
	}
	for formula, want := range map[string]string{
		`glmer(y ~ x + (1 | g), d, binomial(link = "logit"), nAGQ = 9)`: "hint: write: ",
		"glm(y ~ x, weights = n, family = binomial)":                    "add count = n",
		`glm(y ~ x, family = binomial(link = "probit"))`:                "leaves out `family = binomial(link",
		"glm(y ~ x, poisson, offset = z)":                               "leaves out `poisson`; this is a logistic model, and leaves out `offset = z`",
		"y ~ 0 + k + (0 + k | g)":                                       "beside a category",
	} {
		wantError(t, errorOf(bn.Compile("m.bn", formula)), want)
	}
}

// The linear trends of age, period and cohort trade with each other. Only the priors bound that direction, and moves of one
// grouping at a time creep along it.
func TestAutoFindsARidgeBetweenCrossedGroups(t *testing.T) {
	cell := 0
	data := generated(1, 200, "age,period,cohort,y", func(d dice) []float64 {
		age, period := float64(cell%10), float64(cell/10)
		cell++
		p := logistic(math.Sin(age) + math.Cos(period)/2 + math.Sin(period-age)/2)
		return []float64{age, period, period - age, math.Round(20_000*p + math.Sqrt(20_000*p*(1-p))*d.NormFloat64())}
	})
	fit := fitOf(t, "group age, period, cohort; observed y of 20000 <- (1 | age), (1 | period), (1 | cohort)", data, bn.Options{MaxDraws: 5000})
	wantClean(t, fit)
	wantText(t, remarkOf(fit.Summary().Notes, "auto").Message, "nuts")
}

func TestMistakesWithGroups(t *testing.T) {
	data := tableOf("g,k,x,y\na,1,0.5,1\nb,2,1.5,0\n")
	const plain, slopes = "group g; observed y <- (1 | g); ", "input x; group g; observed y <- (1 + x | g); "
	for source, want := range map[string]string{
		"observed y <- (1 | g)":                   "declare it: group g",
		"input g; observed y <- (1 | g)":          "is an input, but a group is needed",
		"group g; observed y <- g":                "write (1 | g)",
		"group g; observed y <- 1 | g":            "(1 | g)",
		"group g; observed y <- (0 | g)":          "no effects",
		"group g; observed y <- (2 | g)":          "the only numbers",
		"group g; observed y <- (x | g)":          "`x` is not a node or an input",
		"group g; observed y <- (1 | g), (1 | g)": "twice",
		"group g; observed y <- (1 | y)":          "is a node, but a group",
		"group h; observed y <- (1 | h)":          "no column `h`",
		plain + "prior y.g ~ normal(0, 1)":        "write sd(y.g)",
		plain + "fix y.g[a] = 0":                  "cannot be given a prior or a value",
		plain + "prior sd(g) ~ normal(0, 1)":      "name the node too",
		plain + "fix sd(y.g) = -1":                "cannot be negative",
		plain + "prior sd(y.g) ~ lkj(1)":          "not for an sd",
		plain + "prior y.bias ~ lkj(1)":           "not for a weight",
		plain + "query sd(g)":                     "name the node too",
		plain + "query y.g":                       "y.g[7]",
		plain + "query P(y | g = c)":              "no level `c`",
		plain + "query P(y | new(g), g = a)":      "given twice",
		plain + "infer rw(variance = 1)":          "remove variance",
		plain + "infer varmix(tune = false)":      "remove tune = false",
		slopes + "query P(y | new(x))":            "a group is needed",
		slopes + "fix cor(y.g, y.g:x) = 1.5":      "between -1 and 1",
		slopes + "prior cor(y.g) ~ normal(0, 1)":  "lkj",
	} {
		model, err := bn.Compile("m.bn", source)
		if err == nil {
			_, err = model.Infer(t.Context(), data, bn.Options{Draws: 4})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", source, err, want)
		}
	}
}

func TestDefaultPriorsOfGroupEffects(t *testing.T) {
	const source = "input x; group g, k; observed y <- x, (1 + x | g), (1 | k); prior y.* ~ normal(0, 3); prior sd(y.k) ~ normal(0, 2)"
	// x has the sd 2, which divides 2.5 in the default prior of its weight.
	node := must(modelOf(source).Describe(t.Context(), tableOf("g,k,x,y\na,1,1,1\nb,2,3,0\nb,1,5,0\n"), bn.Options{})).Nodes[0]
	for i, want := range []string{"exponential(1)", "exponential(2)", "normal(0, sd = 2, lower = 0)"} {
		wantText(t, node.Effects[i].SD.Prior, want)
	}
	wantText(t, node.Correlations[0].Prior, "lkj(1)")
}

func TestASlopeOnAnUncentredInputIsWarnedOfAndMended(t *testing.T) {
	row := 0
	data := generated(1, 1200, "g,year,y", func(d dice) []float64 {
		g, year := float64(row%30), float64(d.IntN(10))
		row++
		return []float64{g, 2010 + year, d.flip(math.Cos(3*g) + 0.4*math.Sqrt2*math.Sin(g)*(year-4.5))}
	})
	for _, bar := range []string{"|", "||"} {
		warning := remarkOf(must(modelOf("input year; group g; observed y <- year, (year "+bar+" g)").Describe(t.Context(), data, bn.Options{})).Warnings, "uncentred-slope")
		if warning == nil {
			t.Fatalf("there is no warning under %s", bar)
		}
		fit := fitOf(t, "group g\n"+strings.Join(warning.Lines, "\n"), data, bn.Options{})
		sd := estimateOf(t, fit, "sd(y.g:year_c)")
		if wantNear(t, "the sd of the slopes", sd.Mean, 0.4, 4*sd.SD); remarkOf(fit.Summary().Warnings, "uncentred-slope") != nil {
			t.Error("the warning stays")
		}
	}
}

func TestDesignsOfGroupsThatMislead(t *testing.T) {
	row := 0
	data := generated(1, 400, "farm,pen,rater,arm,y", func(d dice) []float64 {
		pen := row % 20
		row++
		return []float64{float64(pen / 4), float64(pen), float64(d.IntN(6)), float64(d.IntN(3)), d.flip(math.Sin(float64(pen)))}
	})
	const start = "levels arm = [0, 1, 2]; input arm; group farm, pen, rater; observed y <- arm, "
	for model, want := range map[string]string{
		"(1 | farm), (1 | pen); query P(y | new(farm))":      "nested-group",
		"(1 | pen); query P(y | new(farm))":                  "nested-group",
		"(1 | farm), (1 | pen); query P(y | new(farm, pen))": "",
		"(1 | farm), (1 | pen); query P(y | new(pen))":       "",
		"(1 | farm/pen); query P(y | new(farm))":             "",
		"(1 | pen), (1 | rater); query P(y | new(rater))":    "",
		"(0 + arm | pen)":            "no-slope",
		"(1 | pen), (0 + arm | pen)": "",
		"(1 | pen/farm)":             "weak-sd",
	} {
		var got []string
		for _, w := range fitOf(t, start+model, data, bn.Options{Draws: 20}).Summary().Warnings {
			if w.Code == "nested-group" || w.Code == "no-slope" || strings.Contains(w.Message, "cannot inform") {
				got = append(got, w.Code)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %q, want %q", model, got, want)
		}
	}
}

func TestAPriorThatOverrulesGroupedDataIsWarnedOf(t *testing.T) {
	row := 0
	data := generated(1, 800, "g,x,y", func(d dice) []float64 {
		g, x := float64(row%40), d.NormFloat64()
		row++
		return []float64{g, x, d.flip(1.5*math.Sin(g) + x)}
	})
	const model = "input x; group g; observed y <- x, (1 | g)\n"
	for _, method := range []string{"auto", "variational"} {
		wantWarning(t, fitOf(t, model+"prior y.x ~ normal(0, 0.002)", data, bn.Options{Method: method}), "prior-conflict", "y.x")
		if w := remarkOf(fitOf(t, model, data, bn.Options{Method: method}).Summary().Warnings, "prior-conflict"); w != nil {
			t.Errorf("%s, under the default prior: %s", method, w.Message)
		}
	}
}

func TestAnInputOfGroupsIsOneAnswerForEach(t *testing.T) {
	// All but the last of 21 patients have a score from 1 to 6, at each of ten visits.
	for last, isCode := range map[float64]bool{9: false, 99: true} {
		row := 0
		data := generated(1, 210, "patient,score,y", func(d dice) []float64 {
			patient := row / 10
			if row++; patient == 20 {
				return []float64{20, last, d.flip(0)}
			}
			return []float64{float64(patient), float64(1 + patient%6), d.flip(0)}
		})
		warnings := must(modelOf("input score; group patient; observed y <- score, (1 | patient)").Describe(t.Context(), data, bn.Options{})).Warnings
		if (remarkOf(warnings, "missing-code") != nil) != isCode {
			t.Errorf("with one patient at %v, got %v", last, warnings)
		}
	}
}
