package spectral

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// factorCost is about the number of Newton iterations that take as long as a factorisation.
	factorCost = 2
	// overflowing is a value so large that it, and not the formula, is to blame for a result that is not finite.
	overflowing = 1e100
)

// operator is the collocation equations on a grid, as a [dae.System].
type operator struct {
	grid
	model  *model.Model
	forms  *forms
	scales *estimate.Scales
	// tolerance is the run's, or infinite if it has none.
	tolerance float64
	// layered is set if some edge keeps the flux continuous, and not just the slope.
	layered bool

	values     calls
	capacities call
	// whole is the linearisation of all the equations, and ofLinks that of the constraints.
	whole, ofLinks linearisation
	subcells       *subcells // nil unless switches move
	ramp           *ramp
	split          split
	// lawValues, contactIn and contactOut are scratch for the interfaces.
	lawValues             []float64
	contactIn, contactOut [][]float64
	// idle holds solvers that were freed, for their storage.
	idle        []*condensed
	idleComplex []*complexCondensed
	modal       modalMesh
}

// linearisation holds the partial derivatives of the forms at some state, and the links that suit it.
type linearisation struct {
	calls
	links []link
	laws  []coupling
	// crossed holds, for the cells that a switch crossed, what stands in place of the nodal coefficients.
	crossed projections
}

func (o *operator) setEdges(edges []edge) {
	o.grid.setEdges(edges)
	o.layered, o.modal.current = false, false
	for p := range o.cells {
		o.layered = o.layered || o.matchesFlux(p) && (p > 0 || o.periodic)
	}
	o.values.bind(&o.arguments, o.forms, o.layered, false)
	for _, l := range [2]*linearisation{&o.whole, &o.ofLinks} {
		l.bind(&o.arguments, o.forms, o.layered, true)
		l.links, l.crossed.cells = vec.Resized(l.links, 2*o.fields*o.cells), l.crossed.cells[:0]
		o.defaultLinks(l.links)
	}
	if o.forms.capacities != nil {
		o.capacities.bind(&o.arguments, o.forms.capacities, o.fields, 0, o.count)
	}
	if o.subcells != nil {
		o.subcells.bind()
	}
}

// matchesFlux reports whether an edge keeps the flux continuous.
func (o *operator) matchesFlux(edge int) bool { return o.edges[edge].material || o.forms.layered }

func (o *operator) Shape() dae.Shape {
	size, smooth := o.fields*o.n, o.subcells == nil
	return dae.Shape{Rows: size * o.cells, Columns: size * o.cells, Affine: o.model.Linear && smooth, Constant: o.forms.constant && smooth,
		FactorCost: factorCost, FactorBytes: float64(8 * size * size * o.cells)}
}

func (o *operator) Residual(t float64, u, v, r []float64) error {
	o.load(t, u, 2)
	copy(o.rates, v)
	if err := o.evaluate(); err != nil {
		return err
	}
	copy(r, o.values.residuals.store)
	return o.finish(o.whole.links, r)
}

// evaluate computes the residuals of the equations at the loaded state.
func (o *operator) evaluate() error {
	err := o.values.residuals.eval()
	if err == nil && o.subcells != nil {
		err = o.subcells.project(o.values.residuals.store)
	}
	return o.outsideTable(err)
}

// finish gives a residual of the loaded state the rows of its links.
func (o *operator) finish(links []link, r []float64) error {
	for _, c := range o.values.links {
		if err := c.eval(); err != nil {
			return o.outsideTable(err)
		}
	}
	o.linkResiduals(links, r)
	if err := o.lawResiduals(r); err != nil {
		return err
	}
	o.ramp.apply(&o.grid, r)
	return o.checkFinite(r)
}

func (o *operator) Rate(t float64, u, v []float64) error {
	o.load(t, u, 2)
	clear(o.rates)
	if err := o.evaluate(); err != nil {
		return err
	}
	net := o.values.residuals.store
	if copy(v, net); o.forms.capacities != nil {
		err := o.capacities.eval()
		if vec.Div(v, net, o.capacities.store); err == nil && o.subcells != nil {
			err = o.subcells.invertMass(v, net)
		}
		if err != nil {
			return o.outsideTable(err)
		}
	}
	o.clearEnds(v)
	return o.checkFinite(v)
}

func (o *operator) Linearise(t float64, u, v []float64) error {
	o.load(t, u, 2)
	copy(o.rates, v)
	if o.subcells != nil {
		if err := o.subcells.linearise(&o.whole.crossed); err != nil {
			return o.outsideTable(err)
		}
	}
	return o.linearise(&o.whole, true)
}

// linearise evaluates the partial derivatives at the loaded state: those of the links and, if asked, of the residuals.
func (o *operator) linearise(l *linearisation, residuals bool) error {
	eval := func(c *call) error {
		err := c.eval()
		vec.ZeroNotFinite(c.store) // an infinite slope, as of sqrt(u) at 0, only slows Newton's method if it is left out
		return o.outsideTable(err)
	}
	for _, c := range l.calls.links {
		if err := eval(c); err != nil {
			return err
		}
	}
	if err := o.lineariseLaws(l); err != nil || !residuals {
		return err
	}
	if err := eval(&l.residuals); err != nil {
		return err
	}
	return o.upwind(l)
}

func (o *operator) Mass(x, y []float64) {
	clear(y)
	for i, t := range o.forms.residuals.terms {
		if !t.mass {
			continue
		}
		from, to := x[t.column*o.count:][:o.count], y[t.row*o.count:][:o.count]
		vec.Mul(to, from, o.whole.residuals.out[i])
		for k, p := range o.whole.crossed.cells {
			vec.MatVec(o.inside(to, p), o.whole.crossed.matrix(k, i), o.n-2, o.inside(from, p))
		}
	}
	vec.Affine(y, -1, y, 0)
	o.clearEnds(y)
	for side := 0; side < 2 && !o.periodic; side++ {
		for i, t := range o.forms.conditions[side].terms {
			if end := side * (o.count - 1); t.mass {
				y[t.row*o.count+end] += o.whole.conditions[side].out[i][0] * x[t.column*o.count+end]
			}
		}
	}
}

func (o *operator) NewSolver() (linear.Solver, error) {
	if o.diagonalisable() {
		return realModal{o.newModal()}, nil
	}
	return o.newCondensed(&o.whole), nil
}

func (o *operator) MaxNorms(x, norms []float64) {
	for b := range norms {
		norms[b] = vec.MaxAbs(o.block(x, b))
	}
}

func (o *operator) Constraints() dae.Equations { return constraints{o} }

// constraints are the links alone.
type constraints struct{ *operator }

func (c constraints) Shape() dae.Shape {
	shape := c.operator.Shape()
	shape.Affine, shape.Constant = c.model.Linear, c.forms.constant
	return shape
}

func (c constraints) Residual(t float64, u, _, r []float64) error {
	c.load(t, u, 1)
	clear(r)
	return c.finish(c.ofLinks.links, r)
}

func (c constraints) Linearise(t float64, u, _ []float64) error {
	c.load(t, u, 2)
	clear(c.rates)
	return c.linearise(&c.ofLinks, slices.Contains(c.forms.drifts, true))
}

func (c constraints) NewSolver() (linear.Solver, error) { return c.newCondensed(&c.ofLinks), nil }

func (o *operator) outsideTable(cause error) error {
	if cause == nil {
		return nil
	}
	return &dae.Undefined{Model: o.model, T: o.time[0], Table: cause}
}

// checkFinite finds the formula that has given a residual of the loaded state no value.
func (o *operator) checkFinite(r []float64) error {
	i, found := vec.FirstNotFinite(r)
	if !found {
		return nil
	}
	if !(vec.MaxAbs(o.derivatives[0]) < overflowing) {
		return dae.ErrOverflow
	}
	// A condition that has no value spoils the equations beside it, so it is named first.
	what := "equation"
	for f := 0; f < o.fields && !o.periodic; f++ {
		for _, end := range [2]int{f * o.count, (f+1)*o.count - 1} {
			if !vec.IsFinite(r[end]) {
				i, what = end, "boundary condition"
			}
		}
	}
	node := i % o.count
	u := &dae.Undefined{Model: o.model, T: o.time[0], Point: []float64{o.place(node)}, What: what, Unknown: i / o.count, Value: r[i]}
	if what != "equation" {
		u.Value = -u.Value
	}
	for f := 0; f < o.fields && !o.model.Linear; f++ {
		u.State = append(u.State, o.derivatives[0][f*o.count+node])
	}
	return u
}
