package bn

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	goruntime "runtime"
	"slices"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/inference"
	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/lang"
)

// Options adjust a run. The zero value does what the model says.
type Options struct {
	// Method replaces the model's infer directives, as in "varmix" or "varmix(nu = 0.8)".
	Method string

	// These override the options of infer that have the same names, unless they are zero.
	Chains, Draws, Warmup, Thin, ESS, MaxDraws int
	Seed                                       int64
	LOO, Evidence                              bool
	// LOOGroup, if not empty, asks for the leave-one-out score of whole groups, as loo = "herd" does.
	LOOGroup string
	// Explicit lists those of the above that override even when zero, by their names in the language, such as
	// "seed", "warmup" or "loo".
	Explicit []string

	// Queries are added to the model's, each as "expression" or "name = expression".
	Queries []string
	// Chain, if not zero, runs only that chain, counting from 1, for [Merge] to join with the others. It needs
	// a fixed number of draws.
	Chain int
	// NeedDraws refuses keep = "summary" in the last fit before any work is done, and makes that fit keep the draws of its
	// group effects however many they are.
	NeedDraws bool
	// Threads is the most goroutines that work at once, by default GOMAXPROCS. Results do not depend on it.
	Threads int
	// Progress, if set, is called when a fit starts and then several times a second while it samples, on the
	// goroutine that asked for the run.
	Progress func(Progress)
	// Note, if set, gets the notes of [Fit.PredictTable], which has no summary to hold them.
	Note func(Remark)

	// Files is where the data statement finds its file, if no data is passed.
	Files fs.FS
	// Workbook, if set, lets data be an .xlsx file. It turns a sheet into comma-separated text, a line for each
	// row. The sheet is a name, a position such as "[2]", or empty for the first.
	Workbook func(r io.Reader, sheet string) (io.Reader, error)
	Limits   Limits
}

// Progress tells how far a fit has come.
type Progress struct {
	_ compat.MayGrow

	Method string
	// Draws of each chain are done, out of a Target that grows until the ESS is reached. Both are 0 during
	// the variational fit and the warm-up.
	Draws, Target int
}

// Validate reports what is wrong with the options themselves, whatever the model.
func (o Options) Validate() (err error) {
	defer boundary(&err)
	_, err = o.methods(nil)
	return err
}

func (o Options) threads() int { return min(cmp.Or(o.Threads, goruntime.GOMAXPROCS(0)), 1024) }

func (o Options) report(progress Progress) {
	if o.Progress != nil {
		o.Progress(progress)
	}
}

// overrides returns the options that are set as those of a directive, so that one set of rules checks both.
func (o Options) overrides() ([]compiler.Option, error) {
	number := func(name string, value int64) compiler.Option {
		return compiler.Option{Name: name, Value: compiler.Value{Kind: compiler.NumberValue, Number: float64(value)}}
	}
	flag := func(name string, value bool) compiler.Option {
		return compiler.Option{Name: name, Value: compiler.Value{Kind: compiler.BoolValue, Bool: value}}
	}
	all := []compiler.Option{
		number("chains", int64(o.Chains)), number("draws", int64(o.Draws)), number("warmup", int64(o.Warmup)),
		number("thin", int64(o.Thin)), number("ess", int64(o.ESS)), number("max_draws", int64(o.MaxDraws)),
		number("seed", o.Seed), flag("loo", o.LOO), flag("evidence", o.Evidence),
	}
	for _, name := range o.Explicit {
		if !slices.ContainsFunc(all, func(option compiler.Option) bool { return option.Name == name }) {
			return nil, fmt.Errorf("%q in Explicit is not an option of infer", name)
		}
	}
	if o.LOOGroup != "" {
		all = append(all, compiler.Option{Name: "loo", Value: compiler.Value{Kind: compiler.StringValue, String: o.LOOGroup}})
	}
	return slices.DeleteFunc(all, func(option compiler.Option) bool {
		return option.Value.Number == 0 && option.Value.String == "" && !option.Value.Bool && !slices.Contains(o.Explicit, option.Name)
	}), nil
}

func parseDirective(text string) (*compiler.Method, error) {
	statement, err := lang.ParseMethod("infer", text)
	if err != nil {
		return nil, err
	}
	return compiler.CompileMethod(statement)
}

// methods returns what to run, given the model's directives.
func (o Options) methods(directives []*compiler.Method) ([]*inference.Method, error) {
	switch {
	case o.Threads < 0:
		return nil, errors.New("threads must be at least 1")
	case o.Chain < 0 || o.Chain > maxChain:
		return nil, fmt.Errorf("chain must be a whole number from 1 to %d", maxChain)
	case o.Limits.Draws < 0 || o.Limits.Memory < 0:
		return nil, errors.New("a limit cannot be negative")
	}
	overrides, err := o.overrides()
	if err != nil {
		return nil, err
	}
	if o.Method != "" {
		directive, err := parseDirective(o.Method)
		if err != nil {
			return nil, err
		}
		directives = []*compiler.Method{directive}
	} else if len(directives) == 0 {
		directives = []*compiler.Method{{Name: defaultMethod}}
	}
	methods := make([]*inference.Method, len(directives))
	for i, directive := range directives {
		overridden := *directive
		overridden.Options = slices.Concat(directive.Options, overrides) // the last of a name counts
		if methods[i], err = inference.NewMethod(&overridden); err != nil {
			return nil, err
		}
	}
	return methods, nil
}

const (
	defaultMethod = "auto"
	maxChain      = 10_000
)

// settings returns those of a method, and refuses options that contradict each other.
func (o Options) settings(method *inference.Method, last bool) (s inference.Settings, err error) {
	s = method.Settings()
	if s.Draws == 0 && !method.Exact() && o.Chain == 0 {
		s.Draws = s.ESS // they are independent
	}
	switch {
	case o.Chain > 0 && s.Draws == 0:
		err = errors.New("a chain that runs on its own needs a fixed number of draws; set draws")
	case s.SummaryOnly && s.Draws == 0:
		err = errors.New(`keep = "summary" needs a fixed number of draws; set draws`)
	case s.SummaryOnly && s.LOO:
		err = fmt.Errorf("loo %w", errNoDraws)
	case s.SummaryOnly && (o.Chain > 0 || last && o.NeedDraws):
		err = fmt.Errorf("saving or merging a fit, or its sensitivity, %w", errNoDraws)
	}
	return s, err
}

var errNoDraws = errors.New(`needs the draws, which keep = "summary" does not keep; remove that option`)
