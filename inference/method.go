package inference

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/varmcmc/bn/compiler"
	"github.com/varmcmc/bn/inference/internal/mcmc"
	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
)

// definitions lists every method.
func definitions() []definition {
	return []definition{
		autoMethod(),
		variationalMethod(),
		independentMethod(),
		varmcmcMethod(),
		randomWalkMethod(),
		varmixMethod(),
		mixtureMethod(),
		cycleMethod(),
		adaptiveMethod(),
		importanceMethod(),
		hmcMethod(),
		nutsMethod(),
		temperedMethod(),
	}
}

// definitionOf returns the zero definition for a name that is no method's.
func definitionOf(name string) definition {
	for _, d := range definitions() {
		if d.name == name {
			return d
		}
	}
	return definition{}
}

// definition declares a method.
type definition struct {
	name, help string
	options    []option
	traits     trait
	maxParts   int // how many kernels may stand in its brackets
	// check, if not nil, reports an error in the options or parts taken together.
	check func(m *Method) *lang.Error
	// prepare, if not nil, runs once for each component after its fit, and returns the setup with what the kernel adds.
	prepare func(m *Method, u work.Unit, s setup, random *vec.Rand) (setup, error)
	// build returns the kernel of one chain.
	build func(m *Method, b builder) mcmc.Kernel
	// extraBytes, if not nil, returns the memory that this kernel needs beyond a few vectors, and beyond its parts.
	extraBytes func(m *Method, c component) float64
}

// A trait is a property of a method that the checks, the driver or the report act on.
type trait int

const (
	alone          trait = 1 << iota // cannot be part of another method
	needsSum                         // cannot work on sampled unknown values
	local                            // takes steps from the present point, so that a thin proposal is no cause for a warning
	regenerates                      // changes at regenerations, which needs the whole state to regenerate
	replicates                       // keeps states beside the chain's own
	noChain                          // gives draws that are no Markov chain, and needs no warm-up
	approximate                      // does not target the posterior
	needsNoFit                       // needs no fit under tune = false
	diverges                         // follows trajectories, and counts those whose energy blows up
	learnsMetric                     // finds the shape of its target for itself
	proposesBlocks                   // draws some coordinates afresh from the approximation
	pretuned                         // is tuned by the shared pilot, so that a short warm-up will do
)

// Method is a checked infer directive. It is read-only.
type Method struct {
	definition
	span   lang.Span
	values map[string]compiler.Value
	parts  []*Method
	tuned  bool
}

// NewMethod checks a directive. An error is a lang.ErrorList with all its errors.
func NewMethod(written *compiler.Method) (*Method, error) {
	var errs lang.ErrorList
	m := parse(written, true, true, &errs)
	if len(errs) == 0 && m.has(regenerates) && m.has(replicates) {
		errs = append(errs, m.span.Errorf("adaptive cannot be combined with tempered, whose heated chains never regenerate").
			WithHint("use independent in its place"))
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	return m, nil
}

func parse(written *compiler.Method, outermost, tuned bool, errs *lang.ErrorList) *Method {
	fail := func(err *lang.Error) { *errs = append(*errs, err) }
	m := &Method{definition: definitionOf(written.Name), span: written.Span, values: map[string]compiler.Value{}}
	if m.name == "" {
		var names []string
		for _, d := range definitions() {
			names = append(names, d.name)
		}
		fail(written.Span.Errorf("there is no method called `%s`", written.Name).WithHint(suggest(written.Name, names, "the methods are")))
		return m
	}
	for _, o := range written.Options {
		if err := m.set(o, outermost); err != nil {
			fail(err)
		}
	}
	// tune = false passes down to the kernels that take the option, which are those of "Variational MCMC".
	m.tuned = m.flag("tune", tuned || !slices.ContainsFunc(m.options, func(o option) bool { return o.name == "tune" }))
	if m.traits&alone != 0 && !outermost {
		fail(written.Span.Errorf("%s cannot be part of another method", m.name).WithHint("give it an infer line of its own"))
	}
	if len(written.Parts) > m.maxParts {
		extra := written.Parts[m.maxParts]
		hint := fmt.Sprintf("options are written name = value; to combine kernels, write mixture(%s, %s)", m.name, extra.Name)
		if m.maxParts > 0 {
			hint = "combine the kernels with mixture(…) or cycle(…) first"
		}
		fail(extra.Span.Errorf("%s has no place for `%s`", m.name, extra.Name).WithHint(hint))
	}
	for _, part := range written.Parts {
		m.parts = append(m.parts, parse(part, false, m.tuned, errs))
	}
	if m.check != nil {
		if err := m.check(m); err != nil {
			fail(err)
		}
	}
	return m
}

func (m *Method) set(written compiler.Option, outermost bool) *lang.Error {
	var names []string
	for i, o := range slices.Concat(m.options, runOptions()) {
		names = append(names, o.name)
		if o.name != written.Name {
			continue
		}
		if i >= len(m.options) && !outermost {
			return written.Span.Errorf("%s applies to the whole run, not to one kernel", o.name).
				WithHint("move it into the brackets of the outermost method")
		}
		if !o.accepts(written.Value) {
			return written.Value.Span.Errorf("%s must be %s", o.name, o.expects)
		}
		m.values[o.name] = written.Value
		return nil
	}
	return written.Span.Errorf("%s has no option `%s`", m.name, written.Name).WithHint(suggest(written.Name, names, "its options are"))
}

func suggest(word string, known []string, lead string) string {
	if hint := safetext.DidYouMean(word, known); hint != "" {
		return hint
	}
	return lead + " " + strings.Join(known, ", ")
}

// implied returns a method that m is built from, with m's options.
func (m *Method) implied(d definition) *Method {
	return &Method{definition: d, span: m.span, values: m.values, tuned: m.tuned}
}

// all returns m and all its parts, each before its own parts.
func (m *Method) all() []*Method {
	methods := []*Method{m}
	for _, part := range m.parts {
		methods = append(methods, part.all()...)
	}
	return methods
}

// find returns the first of m and its parts that matches, or nil.
func (m *Method) find(match func(*Method) bool) *Method {
	for _, part := range m.all() {
		if match(part) {
			return part
		}
	}
	return nil
}

// has reports whether m or any of its parts has the trait.
func (m *Method) has(t trait) bool {
	return m.find(func(part *Method) bool { return part.traits&t != 0 }) != nil
}

// Name returns the name of the outermost method.
func (m *Method) Name() string { return m.name }

// Exact reports whether the draws come from the posterior, not from an approximation of it.
func (m *Method) Exact() bool { return m.traits&approximate == 0 }

// String returns the method as source, without the options that Settings holds.
func (m *Method) String() string {
	var arguments []string
	for _, part := range m.parts {
		arguments = append(arguments, part.String())
	}
	for _, o := range slices.Concat(m.options, modelOptions()) {
		if value, ok := m.values[o.name]; ok {
			arguments = append(arguments, o.name+" = "+formatValue(value))
		}
	}
	if len(arguments) == 0 {
		return m.name
	}
	return m.name + "(" + strings.Join(arguments, ", ") + ")"
}

func formatValue(v compiler.Value) string {
	switch v.Kind {
	case compiler.BoolValue:
		return strconv.FormatBool(v.Bool)
	case compiler.StringValue:
		return `"` + v.String + `"`
	case compiler.ListValue:
		return strings.ReplaceAll(fmt.Sprint(v.List), " ", ", ")
	}
	return fmt.Sprint(v.Number)
}
