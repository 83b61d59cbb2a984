package bn

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/varmcmc/bn/inference"
	"github.com/varmcmc/bn/internal/advice"
)

// MergeError says that two of the fits given to [Merge], by their indexes, do not belong together.
type MergeError struct {
	First, Second int
	Reason        string
}

// Error names the fits by their positions, from 1.
func (e *MergeError) Error() string {
	return fmt.Sprintf("fits %d and %d cannot be merged: %s", e.First+1, e.Second+1, e.Reason)
}

// Merge joins chains that were run apart, with [Options.Chain], into the fit that one run would have given on
// the same kind of processor. It refuses a chain that is given twice, and chains of another release, model, data
// or settings, with a [*MergeError]. Chains that are missing are named in a warning.
func Merge(ctx context.Context, fits ...*Fit) (merged *Fit, err error) {
	defer boundary(&err)
	if err := checkFits(fits...); err != nil {
		return nil, err
	}
	owners, fingerprint := map[int]int{}, fits[0].network.DataFingerprint() // the fit that has each chain
	for i, f := range fits {
		if err := f.checkDraws("merging"); err != nil {
			return nil, err
		}
		if reason := f.differsFrom(fits[0], fingerprint); reason != "" {
			return nil, &MergeError{0, i, reason}
		}
		for _, number := range f.record.Chains {
			if owner, taken := owners[number]; taken {
				return nil, &MergeError{owner, i, fmt.Sprintf("both hold chain %d; give each chain once", number)}
			}
			owners[number] = i
		}
	}
	fits = slices.SortedFunc(slices.Values(fits), func(a, b *Fit) int { return a.record.Chains[0] - b.record.Chains[0] })
	merged = fits[0].derive()
	merged.record = mergeRecords(fits)
	estimates := slices.Clone(fits[0].estimates)
	if len(fits) > 1 {
		if err := merged.gather(ctx, fits); err != nil {
			return nil, err
		}
		estimates = merged.estimate(0)
	}
	if err := merged.finish(ctx, estimates); err != nil {
		return nil, err
	}
	return merged, nil
}

func (f *Fit) differsFrom(first *Fit, fingerprint string) (reason string) {
	a, b := first.record, f.record
	switch {
	case f == first:
		return ""
	case a.Release != b.Release: // releases may differ in their samplers, and in how they label hidden nodes
		return fmt.Sprintf("they were made by different releases of bn (%s and %s); run all the chains with one", a.describeRelease(), b.describeRelease())
	case f.model.source != first.model.source:
		return "they are of different models"
	case f.network.DataFingerprint() != fingerprint:
		return "they were fitted to different data"
	case !slices.Equal(a.Queries, b.Queries):
		return "they have different queries"
	}
	for _, setting := range []struct{ name, a, b string }{
		{"method", a.Method, b.Method},
		{"seed", fmt.Sprint(a.Seed), fmt.Sprint(b.Seed)},
		{"draws", fmt.Sprint(a.PlannedDraws), fmt.Sprint(b.PlannedDraws)},
		{"warmup", fmt.Sprint(a.Warmup), fmt.Sprint(b.Warmup)},
		{"thin", fmt.Sprint(a.Thin), fmt.Sprint(b.Thin)},
	} {
		if setting.a != setting.b {
			return fmt.Sprintf("their settings differ in %s (%s and %s)", setting.name, setting.a, setting.b)
		}
	}
	return ""
}

// gather copies in the chains, cut to the shortest, and scores them if any was scored.
func (f *Fit) gather(ctx context.Context, fits []*Fit) (err error) {
	f.draws = newStore(f.quantities(), len(f.record.Chains), f.record.Draws)
	for _, part := range fits {
		for c, number := range part.record.Chains {
			place, _ := slices.BinarySearch(f.record.Chains, number)
			for k := range f.quantities() {
				copy(f.draws.chain(k, place), part.draws.chain(k, c))
			}
		}
	}
	if f.record.LOO != nil {
		f.record.LOO, err = f.scoreLOO(ctx, f.record.LOO.Group)
	}
	return err
}

func mergeRecords(fits []*Fit) record {
	r := fits[0].record
	r.Chains, r.Warnings, r.Notes = slices.Clone(r.Chains), slices.Clone(r.Warnings), slices.Clone(r.Notes)
	addOnce := func(list *[]Remark, remark Remark) {
		if !slices.ContainsFunc(*list, func(other Remark) bool { return other.Code == remark.Code }) {
			*list = append(*list, remark)
		}
	}
	for _, f := range fits[1:] {
		other := f.record
		r.ParetoK += (other.ParetoK - r.ParetoK) * nullable(len(other.Chains)) / nullable(len(r.Chains)+len(other.Chains))
		r.Chains, r.PlannedChains = append(r.Chains, other.Chains...), max(r.PlannedChains, other.PlannedChains)
		r.Draws, r.Partial, r.ChainOperations = min(r.Draws, other.Draws), r.Partial || other.Partial, r.ChainOperations+other.ChainOperations
		r.Sensitivity = r.Sensitivity || other.Sensitivity
		r.LOO, r.Evidence = cmp.Or(r.LOO, other.LOO), cmp.Or(r.Evidence, other.Evidence)
		if other.Evidence != nil && other.Evidence.Doubt != "" {
			r.Evidence = other.Evidence // each chain checks it against its own draws
		}
		r.Kernels = kernelRecords(inference.AddTallies(r.tallies(), other.tallies()))
		for _, warning := range other.Warnings {
			addOnce(&r.Warnings, warning)
		}
		if other.Processor != r.Processor {
			addOnce(&r.Notes, Remark{Code: "processors", Message: "The chains ran on different kinds of processor. The result is valid, but no single run would repeat it."})
		}
	}
	slices.Sort(r.Chains)
	r.Warnings = slices.DeleteFunc(r.Warnings, func(w Remark) bool { return w.Code == "missing-chains" })
	var missing []string
	for number := 1; number <= max(r.PlannedChains, slices.Max(r.Chains)); number++ {
		if _, present := slices.BinarySearch(r.Chains, number); !present {
			missing = append(missing, fmt.Sprint(number))
		}
	}
	if len(missing) > 0 {
		r.Warnings = append(r.Warnings, Remark{Code: "missing-chains", Message: "These chains are missing: " + advice.Abridge(missing, 30) + ". Run them, and merge again.", Names: missing})
	}
	return r
}
