package inference

// asWritten builds a kernel on the tuned fit or, under tune = false, in the parameters' own units on the bound's fit.
func (e env) asWritten(m *Method, build func(env) kernel) kernel {
	if m.tuned {
		return build(e)
	}
	return e.inOwnUnits(build)
}

func (e env) inOwnUnits(build func(env) kernel) kernel {
	if e.plan.bound != nil {
		e.fit = e.plan.bound.approximation()
	}
	p := e.posterior
	if len(p.bounds) == 0 {
		return build(e)
	}
	e.target = &ownUnits{p.space, p.density, make([]float64, e.dim())}
	return newCoordinateChange(build(e), p.space, space{}, e.dim())
}

// coordinateChange runs a kernel over the coordinates of one space in a chain over those of another.
type coordinateChange struct {
	kernel       kernel
	outer, inner *chart
	theta        []float64
	state        state // the kernel's
	seen         uint64
}

func newCoordinateChange(k kernel, outer, inner space, dim int) kernel {
	return &coordinateChange{kernel: k, outer: outer.newChart(), inner: inner.newChart(), theta: make([]float64, dim), state: state{x: make([]float64, dim)}}
}

// carry sets one state to the point of another, with the Jacobian of its own chart.
func (k *coordinateChange) carry(to *state, toChart *chart, from *state, fromChart *chart) {
	logDensity := from.logDensity - fromChart.place(k.theta, from.x)
	x := toChart.free(k.theta)
	to.moveTo(x, logDensity+toChart.place(k.theta, x))
}

func (k *coordinateChange) step(s *state, tuning bool) {
	if k.seen != s.version {
		k.carry(&k.state, k.inner, s, k.outer)
	}
	before := k.state.version
	k.kernel.step(&k.state, tuning)
	if k.state.version != before {
		k.carry(s, k.outer, &k.state, k.inner)
	}
	k.seen = s.version
}
