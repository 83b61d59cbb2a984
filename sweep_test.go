package bn_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/parallel"
)

// The sweep fits simulated studies whose labels are hard to settle, with no options, and holds every fit that says
// it converged to brute's tempered sampler. BN_SWEEP=N sets how many, and BN_SWEEP_FROM the number of the first.

type outcome int

const (
	right outcome = iota
	unconverged
	refused
	wrong
)

func sweepSetting(name string, otherwise int) int {
	if text := os.Getenv(name); text != "" {
		return must(strconv.Atoi(text))
	}
	return otherwise
}

func TestSweepOfModesAndLabels(t *testing.T) {
	if testing.Short() {
		t.Skip("the truth takes up to a second for each study")
	}
	first, outcomes := sweepSetting("BN_SWEEP_FROM", 0), make([]outcome, sweepSetting("BN_SWEEP", 16))
	parallel.NewPool(runtime.GOMAXPROCS(0)).Each(len(outcomes), func(_, i int) {
		var why string
		outcomes[i], why = fitStudy(t, first+i)
		if outcomes[i] == unconverged {
			t.Logf("study %d did not converge: %s", first+i, why)
		} else if outcomes[i] != right {
			t.Errorf("study %d: %s", first+i, why)
		}
	})
	var counts [brute.StudyKinds][wrong + 1]int
	failed := 0
	for i, o := range outcomes {
		counts[kindOfStudy(first+i)][o]++
		if o != right {
			failed++
		}
	}
	for kind, c := range counts {
		t.Logf("%-14v %d right, %d not converged, %d refused, %d wrong", brute.StudyKind(kind), c[right], c[unconverged], c[refused], c[wrong])
	}
	// A sweep too short to measure 2% may have one.
	if failed > max(len(outcomes)/50, 1) {
		t.Errorf("%d of %d studies gave no converged, right answer, which is more than 2%%", failed, len(outcomes))
	}
}

func kindOfStudy(number int) brute.StudyKind { return brute.StudyKind(number % int(brute.StudyKinds)) }

func fitStudy(t *testing.T, number int) (outcome, string) {
	random := rand.New(rand.NewPCG(uint64(number), 0))
	study := brute.RandomStudy(kindOfStudy(number), random)
	model := study.Model(random)
	fit, err := modelOf(model).Infer(t.Context(), tableOf(study.Table()), bn.Options{Seed: int64(number + 1), Threads: 1})
	if err != nil {
		return refused, fmt.Sprintf("%v\n%s", err, model)
	}
	if s := fit.Summary(); !s.Converged {
		return unconverged, s.Warnings[0].Message
	}
	// A short run of the truth can be unlucky with the shares of its modes, so a longer one has the last word.
	var why string
	for _, draws := range []int{1000, 8000, 64_000} {
		if why = newStudyFit(study, fit).disagreement(study.Posterior(draws, rand.New(rand.NewPCG(uint64(number), uint64(draws))))); why == "" {
			return right, ""
		}
	}
	return wrong, why + "\n" + model
}

// studyFit is what a fit claims of a study.
type studyFit struct {
	*brute.Study
	summary bn.Summary
	// weights and effects are by draw.
	weights, effects [][]float64
}

func newStudyFit(study *brute.Study, fit *bn.Fit) *studyFit {
	f := &studyFit{Study: study, summary: fit.Summary()}
	for _, name := range study.Names() {
		draws := pooledDraws(fit, name)
		if f.weights == nil {
			f.weights = make([][]float64, len(draws))
		}
		for i, value := range draws {
			f.weights[i] = append(f.weights[i], value)
		}
	}
	for _, weights := range f.weights {
		f.effects = append(f.effects, study.EffectsOf(weights))
	}
	return f
}

// A region is a set of effects.
type region func(effects []float64) bool

func everywhere([]float64) bool { return true }

func (r region) and(other region) region {
	return func(effects []float64) bool { return r(effects) && other(effects) }
}

// keptSign returns the region in which effect j has the sign of the first draw. With a rival, it must also be the
// larger in size.
func (f *studyFit) keptSign(j int, rivals ...int) region {
	sign := math.Copysign(1, f.effects[0][j])
	return func(effects []float64) bool {
		return sign*effects[j] > 0 && !slices.ContainsFunc(rivals, func(k int) bool { return math.Abs(effects[k]) > sign*effects[j] })
	}
}

func (f *studyFit) leaves(r region) bool {
	return slices.ContainsFunc(f.effects, func(effects []float64) bool { return !r(effects) })
}

// changedBy returns the effects that a cause's flip negates, and that of the other cause does not unless either may.
func (f *studyFit) changedBy(cause int, either bool) (indexes []int) {
	for j, e := range f.Effects {
		if e.Node == cause || e.Of == 1<<cause || e.Of == 3 && either {
			indexes = append(indexes, j)
		}
	}
	return indexes
}

// labellings returns regions that hold all the draws, and exactly one labelling of every point. The fit is right if
// it matches the truth within any of them. Where it chose no labelling, the region is everything.
func (f *studyFit) labellings() (regions []region) {
	if f.Causes == 1 && remarkOf(f.summary.Notes, "oriented") == nil {
		return []region{everywhere}
	}
	for cause := range f.Causes {
		for _, j := range f.changedBy(cause, false) {
			first := f.keptSign(j)
			if f.Causes == 2 && remarkOf(f.summary.Notes, "unordered") == nil {
				first = f.keptSign(j, j+1-2*cause)
			}
			if f.leaves(first) {
				continue
			}
			if f.Causes == 1 {
				regions = append(regions, first)
				continue
			}
			for _, k := range f.changedBy(1-cause, true) {
				regions = append(regions, first.and(f.keptSign(k)))
			}
		}
	}
	return slices.DeleteFunc(regions, f.leaves)
}

// disagreement says how the fit differs from the truth, or returns "".
func (f *studyFit) disagreement(truth [][]brute.Copy) string {
	if why := cmp.Or(f.overrulesThePrior(), f.leaks(truth)); why != "" {
		return why
	}
	why := "the draws mix the labellings of the hidden nodes"
	for _, r := range f.labellings() {
		if why = f.differsWithin(r, truth, f.Causes == 2); why == "" {
			break
		}
	}
	return why
}

// overrulesThePrior complains if the written priors would make most draws three times as likely in their mirror image.
func (f *studyFit) overrulesThePrior() string {
	against := 0
	for _, effects := range f.effects {
		if f.Causes == 1 && f.WrittenLogPrior(f.Relabelled(effects)[1])-f.WrittenLogPrior(effects) > math.Log(3) {
			against++
		}
	}
	if 2*against > len(f.effects) {
		return "the labelling is the one that the written priors are against"
	}
	return ""
}

// leaks complains of draws from a mirrored mode that is far from the main one, and holds less than 0.3% of the truth.
func (f *studyFit) leaks(truth [][]brute.Copy) string {
	for _, j := range f.changedBy(0, false) {
		var near, positive float64
		for _, copies := range truth {
			for _, c := range copies {
				if math.Abs(c.Effects[j]) < 0.5 {
					near++
				}
				if c.Effects[j] > 0 {
					positive += c.Share / float64(len(truth))
				}
			}
		}
		mirrored := func(effects []float64) bool { return math.Copysign(1, positive-0.5)*effects[j] < -0.5 }
		if f.Causes == 1 && near == 0 && min(positive, 1-positive) < 0.003 && slices.ContainsFunc(f.effects, mirrored) &&
			remarkOf(f.summary.Notes, "oriented") == nil {
			return "a mirrored mode with a tiny share leaks into " + f.Names()[j]
		}
	}
	return ""
}

// differsWithin compares the share of each weight's draws below three true quantiles with what it should be. The other
// labellings are folded onto the region, or else cut off.
func (f *studyFit) differsWithin(r region, truth [][]brute.Copy, folded bool) string {
	// A sweep of 2,000 studies makes about 80,000 comparisons, and 6 standard errors keep false alarms out of all.
	const batches, tolerance = 20, 6
	type point struct {
		weights []float64
		share   float64
		batch   int
	}
	var points []point
	total := 0.0
	for i, copies := range truth {
		for _, c := range copies {
			if folded {
				c.Share = 1
			}
			if r(c.Effects) && c.Share > 0 {
				points, total = append(points, point{f.Weights(c.Effects), c.Share, i * batches / len(truth)}), total+c.Share
			}
		}
	}
	// Only a hidden node has labels to choose. Of one that the data name, no more than a faint image may go.
	if points == nil || f.Known() && total < 0.97*float64(len(truth)) {
		return fmt.Sprintf("the draws keep to %.2g of the truth", total/float64(len(truth)))
	}
	for j, name := range f.Names() {
		slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.weights[j], b.weights[j]) })
		estimate, _ := f.summary.Estimate(name)
		for _, level := range []float64{0.05, 0.5, 0.95} {
			// The gaps of the batches add up to 0, and their spread gives the error of the true quantile's level.
			var gaps [batches]float64
			var want, quantile, got float64
			for _, p := range points {
				gaps[p.batch] -= level * p.share / total * batches
				if want < level {
					want, quantile = want+p.share/total, p.weights[j]
					gaps[p.batch] += p.share / total * batches
				}
			}
			for _, weights := range f.weights {
				if weights[j] <= quantile {
					got += 1 / float64(len(f.weights))
				}
			}
			_, trueSE := brute.MeanAndSE(gaps[:])
			se := math.Hypot(trueSE, math.Sqrt(level*(1-level)/min(estimate.ESSBulk, estimate.ESSTail)))
			if !(math.Abs(got-want) <= tolerance*se) {
				return fmt.Sprintf("%.3f of the draws of %s are below %.3g, want %.3f with a standard error of %.3f", got, name, quantile, want, se)
			}
			// A truth that is too rough to tell must not pass for agreement.
			if trueSE > 0.1*math.Sqrt(level*(1-level)) {
				return fmt.Sprintf("the truth of %s is too rough", name)
			}
		}
	}
	return ""
}
