package main

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/inference"
	"github.com/varmcmc/bn/internal/safetext"
)

// flags holds the values of all flags. Each command takes only those that mean something to it.
type flags struct {
	options                         bn.Options
	simulation                      bn.Simulation
	data, format, node              string
	save, saveDraws, report         string
	strict, quiet, factors, version bool
	sensitivity, effects            bool
}

func formats() []string { return []string{"text", "json", "csv"} }

// inferFlags are named after the options of infer, which they override.
func inferFlags() []string {
	return []string{"chains", "draws", "warmup", "thin", "seed", "ess", "max-draws", "loo", "evidence"}
}

// definitions returns every flag by name.
func (f *flags) definitions() map[string]*pflag.Flag {
	o, all := &f.options, map[string]*pflag.Flag{}
	define := func(name string, v value, usage string, extensions ...string) {
		flag := &pflag.Flag{Name: name, Value: v, Usage: usage}
		if v.kind == "bool" {
			flag.NoOptDefVal = "true"
		}
		if extensions != nil {
			flag.Annotations = map[string][]string{cobra.BashCompFilenameExt: extensions}
		}
		all[name] = flag
	}
	define("data", single("FILE", &f.data), "the table, in place of the model's; - is standard input", "csv", "tsv", "txt", "xlsx", "gz")
	define("infer", single("METHOD", &o.Method), "the method, in place of the model's, such as 'varmix(nu=0.8)'")
	define("query", repeated("EXPR", &o.Queries), "add a query, as 'expression' or 'name = expression'; repeatable")
	define("chains", whole(&o.Chains, 1), "number of chains (default 4)")
	define("draws", whole(&o.Draws, 1), "draws kept for each chain (default: until --ess is reached)")
	define("warmup", whole(&o.Warmup, 0), "steps of each chain before its first draw")
	define("thin", whole(&o.Thin, 1), "keep every Nth step")
	define("seed", whole(&o.Seed, 0), "seed of the random numbers (default 1)")
	define("ess", whole(&o.ESS, 1), "effective sample size to reach without --draws (default 1000)")
	define("max-draws", whole(&o.MaxDraws, 1), "give up on --ess at this many draws a chain (default 100000)")
	define("loo", toggleOrName(&o.LOO, &o.LOOGroup), "compute the leave-one-out score; --loo=GROUP leaves out whole groups")
	define("evidence", toggle(&o.Evidence), "estimate the log evidence")
	define("sensitivity", toggle(&f.sensitivity), "show how the results move when the prior's power is halved and doubled")
	define("effects", toggle(&f.effects), "list the group effects in the text; JSON and CSV always have them")
	define("chain", whole(&o.Chain, 1), "run only this chain, for summary to merge; needs --draws")
	define("threads", whole(&o.Threads, 1), "most cores to use (default all); results do not depend on it")
	define("format", oneOf(&f.format, formats()), "form of the results (default text)")
	define("save", outputPath(&f.save), "save the fit, for summary, predict and compare", "fit")
	define("save-draws", outputPath(&f.saveDraws), "save the draws as CSV", "csv")
	define("report", outputPath(&f.report), "write a report as one HTML page", "html")
	define("strict", toggle(&f.strict), "exit with status 3 if there are warnings")
	define("quiet", toggle(&f.quiet), "write only warnings and errors to standard error")
	define("version", toggle(&f.version), "say which build this is")
	define("factors", toggle(&f.factors), "draw the factor graph")
	define("rows", whole(&f.simulation.Rows, 1), "rows to draw (default: as many as the data has)")
	define("set", repeated("NAME=VALUE", &f.simulation.Set), "give a parameter its value, such as y.x=2; repeatable")
	define("node", single("NAME", &f.node), "predict this node in every row, with its own cell unseen")
	return all
}

// settle checks the flags against each other, and completes the options.
func (f *flags) settle(given *pflag.FlagSet) error {
	o := &f.options
	for _, name := range inferFlags() {
		if given.Changed(name) {
			o.Explicit = append(o.Explicit, strings.ReplaceAll(name, "-", "_"))
		}
	}
	switch {
	case o.Chain > 0 && o.Draws == 0:
		return errors.New("--chain needs --draws, so that chains run apart have the same length")
	case o.Chains > 0 && o.Chain > o.Chains:
		return fmt.Errorf("there is no chain %d among --chains=%d", o.Chain, o.Chains)
	}
	if err := o.Validate(); err != nil {
		return err
	}
	if o.Threads > 0 {
		runtime.GOMAXPROCS(min(o.Threads, runtime.NumCPU()))
	}
	o.NeedDraws = f.save != "" || f.saveDraws != "" || f.sensitivity
	return nil
}

// explainFlagError rewords what the flag library refuses.
func explainFlagError(command *cobra.Command, err error) error {
	var (
		unknown *pflag.NotExistError
		invalid *pflag.InvalidValueError
		bare    *pflag.ValueRequiredError
	)
	switch {
	case errors.As(err, &invalid):
		return fmt.Errorf("--%s cannot be %s: %w", invalid.GetFlag().Name, safetext.Quote(invalid.GetValue()), invalid.Unwrap())
	case errors.As(err, &bare):
		return fmt.Errorf("--%s needs a value, as in --%[1]s=%s", bare.GetFlag().Name, bare.GetFlag().Value.Type())
	case errors.As(err, &unknown) && unknown.GetSpecifiedShortnames() != "":
		return fmt.Errorf("there is no flag %s; flags start with two dashes", safetext.Quote("-"+unknown.GetSpecifiedShortnames()))
	case errors.As(err, &unknown):
		return unknownFlag(command, unknown.GetSpecifiedName())
	}
	return errors.New(safetext.Escape(err.Error()))
}

func unknownFlag(command *cobra.Command, name string) error {
	var takers, known []string
	for _, other := range command.Root().Commands() {
		if other.Flags().Lookup(name) != nil {
			takers = append(takers, other.Name())
		}
	}
	if takers != nil {
		return fmt.Errorf("--%s has no meaning for '%s'; it is a flag of %s", name, command.CommandPath(), strings.Join(takers, ", "))
	}
	if ours := ourName(name); command.Flags().Lookup(ours) != nil {
		return withHint("there is no flag "+safetext.Quote("--"+name), "use --"+ours)
	}
	if command.Flags().Lookup("infer") != nil && isMethodOption(name) {
		return fmt.Errorf("%s is an option of a method and goes in its brackets, as in --infer='METHOD(%[1]s=VALUE)'", name)
	}
	command.Flags().VisitAll(func(flag *pflag.Flag) { known = append(known, "--"+flag.Name) })
	return withHint("there is no flag "+safetext.Quote("--"+name), safetext.DidYouMean("--"+name, known))
}

// ourName translates what other samplers call a flag.
func ourName(name string) string {
	switch name {
	case "iter", "iterations", "samples":
		return "draws"
	case "burnin", "burn-in":
		return "warmup"
	case "cores", "jobs":
		return "threads"
	case "method", "algorithm", "sampler":
		return "infer"
	}
	return ""
}

// isMethodOption leaves out the options that are also flags.
func isMethodOption(name string) bool {
	return !slices.Contains(inferFlags(), strings.ReplaceAll(name, "_", "-")) && slices.ContainsFunc(inference.Topics(), func(method inference.Topic) bool {
		return slices.ContainsFunc(method.Options, func(option inference.Topic) bool { return option.Name == name })
	})
}

func withHint(message, hint string) error {
	return errors.New(strings.TrimSuffix(message+"; "+hint, "; "))
}
