package inference

import (
	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/internal/compat"
)

// modelOptions are taken by every method, and are part of what it is called.
func modelOptions() []option {
	return []option{
		wordOption("hidden", []string{"auto", "sum", "sample"}, `"sum" out unknown node values or "sample" them; the posterior is the same (default "auto": by cost)`),
		flagOption("orient", "false leaves the labels and the order of hidden nodes open (default true)"),
		wholeOption("starts", 1, 1e4, "random starting points in the search for modes (default 16 with hidden or often unknown nodes, or 6 for each of their levels; else 4, or 1 where there can be one mode only; more where many modes turn up)"),
		wordOption("keep", []string{"draws", "summary"}, `"summary" keeps running estimates in place of draws, and needs draws (default "draws", but for very many group effects)`),
	}
}

// runOptions are taken by the outermost method only.
func runOptions() []option {
	return append([]option{
		wholeOption("chains", 1, 1e4, "independent chains (default 4)"),
		wholeOption("draws", 1, 1e12, "draws kept from each chain (default: until ess is reached)"),
		wholeOption("warmup", 0, 1e12, "steps of each chain that tune it and are dropped (default 100 for auto, else 500)"),
		wholeOption("thin", 1, 1e9, "steps for each draw that is kept (default 1)"),
		wholeOption("seed", 0, 1<<53, "names the random streams (default 1)"),
		wholeOption("ess", 1, 1e12, "the bulk and tail effective sample size at which sampling stops (default 1000)"),
		wholeOption("max_draws", 1, 1e12, "draws from each chain after which it gives up on ess (default 100000)"),
		looOption(),
		flagOption("evidence", "estimate the log evidence"),
	}, modelOptions()...)
}

func looOption() option {
	return option{
		name: "loo", help: `true computes the leave-one-out score of rows, and the name of a group, as in loo = "herd", that of whole groups`,
		expects: "true, false or the name of a group",
		accepts: func(v compiler.Value) bool {
			return v.Kind == compiler.BoolValue || v.Kind == compiler.StringValue && v.String != ""
		},
	}
}

// Settings are the options of a run, with defaults filled in.
type Settings struct {
	_ compat.MayGrow

	Chains, Warmup, Thin int
	Seed                 int64
	// Draws is zero if sampling goes on until ESS is reached, or MaxDraws.
	Draws, ESS, MaxDraws int
	LOO, Evidence        bool
	// LOOGroup is the group that LOO leaves out whole, or empty if it leaves out rows.
	LOOGroup string
	// SummaryOnly is keep = "summary", and KeepDraws is keep = "draws" where that is written.
	SummaryOnly, KeepDraws bool
}

// Settings returns the options of the run.
func (m *Method) Settings() Settings {
	warmup := 500
	if m.has(pretuned) {
		warmup = 100
	}
	return Settings{
		Chains: m.whole("chains", 4), Warmup: m.whole("warmup", warmup), Thin: m.whole("thin", 1), Seed: int64(m.number("seed", 1)),
		Draws: m.whole("draws", 0), ESS: m.whole("ess", 1000), MaxDraws: m.whole("max_draws", 100_000),
		LOO: m.flag("loo", false) || m.values["loo"].String != "", LOOGroup: m.values["loo"].String, Evidence: m.flag("evidence", false),
		SummaryOnly: m.values["keep"].String == "summary", KeepDraws: m.values["keep"].String == "draws",
	}
}
