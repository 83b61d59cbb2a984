package inference

import (
	"cmp"
	"fmt"

	"github.com/varmcmc/bn/inference/internal/work"
	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/runtime"
)

// decideUnknowns returns the unit with its unknown values either summed out or sampled, and a note if a chain samples them.
func decideUnknowns(u work.Unit, m *Method) (work.Unit, []work.Note, error) {
	u.Summable = true
	if u.HasEffects() {
		if err := checkGroups(u, m); err != nil {
			return u, nil, err
		}
	}
	if !u.HasUnknowns() {
		return u, nil, checkLogistic(u, m, "")
	}
	asked := m.values["hidden"]
	// A fit that is the answer can do without the sum only by mean field, which needs the paper's bound.
	why := u.Component.WhyNotSum(asked.String == "sum" || !m.Exact() && u.Component.WhyNotLogistic() != "")
	if why != "" && asked.String == "sum" {
		return u, nil, asked.Span.Errorf("the unknown values of %s cannot be summed out: %s", u.Name(), why).WithHint(`remove hidden = "sum"`)
	}
	u.Summable = why == ""
	u.Sampled = !u.Summable || asked.String == "sample" && m.Exact()
	if err := cmp.Or(checkSampled(u, m, why), checkLogistic(u, m, why)); err != nil {
		return u, nil, err
	}
	if !u.Sampled || !m.Exact() {
		return u, nil, nil
	}
	why = cmp.Or(why, `hidden = "sample" asks for it`)
	if part := m.find(func(part *Method) bool { return part.traits&needsSum != 0 }); part != nil {
		return u, nil, part.span.Errorf("%s needs unknown values summed out, and those of %s are sampled: %s", part.name, u.Name(), why).
			WithHint("a move of the parameters alone leaves the chain tied to its past there; use auto, hmc or varmix")
	}
	if err := u.Component.CheckSampling(); err != nil {
		return u, nil, err
	}
	return u, []work.Note{work.Notef("sampled", "The unknown values of %s are sampled within the chain: %s.", u.Name(), why)}, nil
}

// checkSampled refuses to sample what cannot be. tooWide is why the unknown values cannot be summed out, if they cannot.
func checkSampled(u work.Unit, m *Method, tooWide string) error {
	switch why := u.Component.WhyNotSample(); {
	case why != "" && !u.Summable:
		return fmt.Errorf("the unknown values of %s cannot be sampled, because %s, and %s; give nodes fewer unknown parents", u.Name(), why, tooWide)
	case why != "" && u.Sampled:
		return m.values["hidden"].Span.Errorf("the unknown values of %s cannot be sampled, because %s", u.Name(), why).WithHint(`remove hidden = "sample"`)
	}
	return nil
}

// checkLogistic refuses what needs a product of sigmoids, if the likelihood is none. tooWide is as for checkSampled.
func checkLogistic(u work.Unit, m *Method, tooWide string) error {
	switch why := u.Component.WhyNotLogistic(); {
	case why == "":
	case m.Exact() && m.wantsEM():
		return m.find(usesEM).span.Errorf("tune = false needs the paper's bound, which does not hold for %s, because %s", u.Name(), why).WithHint("remove tune = false")
	case !m.Exact() && !u.Summable:
		return m.span.Errorf("%s has no fit for %s: the paper's bound does not hold, because %s, and %s", m.name, u.Name(), why, tooWide).
			WithHint("use auto, which samples the unknown values")
	}
	return nil
}

// Handling says how the method would deal with a component's unknown values, or why it cannot.
func (m *Method) Handling(c *runtime.Component) (string, error) {
	switch u, _, err := decideUnknowns(work.Unit{Component: compat.Unwrap(c)}, m); {
	case err != nil:
		return "", err
	case !u.HasUnknowns():
		return "no unknown values", nil
	case !m.Exact() && (!m.tuned || u.Sampled) && u.Component.WhyNotLogistic() == "":
		return "unknown values are approximated by mean field", nil
	case u.Sampled:
		return "unknown values are sampled within the chain", nil
	}
	return "unknown values are summed out exactly", nil
}
