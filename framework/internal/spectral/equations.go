package spectral

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
)

// equations holds the formulas of a model, compiled with their partial derivatives.
type equations struct {
	rates, fluxes *group
	// conditions are those at the low and the high end, or nil if the ends are joined.
	conditions [2]*group

	diffuses []bool
	// drifts marks an unknown that does not diffuse but is carried, and so takes its value from upstream.
	drifts []bool
	// layered is set if the flux may jump at any edge, because it depends on an unknown that does not diffuse.
	layered bool
	// affine is set for a linear problem, and constant if its coefficients do not change in time either.
	affine, constant bool
	// uniform is set if the rates do not depend on position, and peaked if they have narrow features in it.
	uniform, peaked bool
	// diffusivities gives that of each unknown. It is nil if all are constants, and none negative.
	diffusivities *formula.Program
	// steep is set if a diffusivity depends on the solution, or a rate on the square of a slope.
	steep bool
	// transport is nil for a linear problem. It gives each unknown's drift and reaction
	// where the solution is level, without the terms that come of expanding the derivative of its flux.
	transport *formula.Program
	// guarded is set if a diffusivity that depends on the solution is replaced by its magnitude.
	guarded bool
	// wandering is nil unless the rates have switches that move.
	wandering *wandering
}

// group is one formula for each unknown, any of which may be nil.
type group struct {
	exprs           []*formula.Expr
	values, partial *formula.Program
	terms           []term // the outputs of partial
}

// term is the partial derivative of the formula of unknown row by a derivative of unknown column.
type term struct{ row, column, order int }

// newEquations compiles a model. With guard, an undershoot past the value at which a diffusivity vanishes is damped and not amplified.
func newEquations(m *model.Model, guard bool) (*equations, error) {
	n := len(m.Unknowns)
	e := &equations{diffuses: make([]bool, n), drifts: make([]bool, n), affine: true, constant: true, uniform: true}
	rates, fluxes := make([]*formula.Expr, n), make([]*formula.Expr, n)
	for f, u := range m.Unknowns {
		rates[f], fluxes[f], e.diffuses[f] = u.Rate, u.Flux[0], u.Diffuses
		e.uniform = e.uniform && !u.Rate.Has(formula.KindSpace)
	}
	e.wandering = findWandering(rates)
	diffusivities := make([]*formula.Expr, n)
	for f, u := range m.Unknowns {
		second := formula.Field(f, 0, 0)
		d := u.Rate.Partial(second)
		slope := formula.Field(f, 0)
		e.steep = e.steep || d.Has(formula.KindField) || u.Diffuses && !u.Rate.Affine() && u.Rate.Partial(slope).Uses(slope)
		if diffusivities[f] = d; guard && d.Has(formula.KindField) && !d.Uses(second) {
			rates[f], e.guarded = formula.Add(u.Rate, formula.Mul(formula.Sub(formula.Abs(d), d), formula.Of(second))), true
		}
	}
	if slices.ContainsFunc(diffusivities, func(d *formula.Expr) bool { v, ok := d.Constant(); return !ok || v < 0 }) {
		e.diffusivities = formula.Compile(diffusivities...)
	}
	e.rates, e.fluxes = e.compile(rates), e.compile(fluxes)
	if !e.affine {
		e.transport = compileTransport(m)
	}
	if e.wandering != nil {
		outputs := slices.Clone(rates)
		for f, d := range diffusivities {
			capacity := formula.Const(1)
			if e.diffuses[f] {
				capacity = formula.Div(fluxes[f].Partial(formula.Field(f, 0)), d)
			}
			outputs = append(outputs, capacity)
		}
		e.wandering.rates, e.wandering.partials = formula.Compile(outputs...), e.rates.partial.Clone()
	}
	if !m.Axes[0].Periodic {
		for i, part := range m.Domain.Parts() {
			side := 0
			if part.High {
				side = 1
			}
			e.conditions[side] = e.compile(m.Conditions[i])
		}
	}
	for _, t := range e.fluxes.terms {
		e.layered = e.layered || t.row != t.column && !e.diffuses[t.column]
	}
	for _, t := range e.rates.terms {
		if t.order == 0 || e.diffuses[t.row] || e.diffuses[t.column] {
			continue
		}
		if t.row != t.column {
			return nil, fault.Input("the equation for %s holds a space derivative of %s and neither diffuses, so the system is not parabolic; "+
				"add a small diffusion term to each", m.Unknowns[t.row].Name, m.Unknowns[t.column].Name)
		}
		e.drifts[t.row] = true
	}
	return e, nil
}

func compileTransport(m *model.Model) *formula.Program {
	level := map[formula.Var]*formula.Expr{}
	for f := range m.Unknowns {
		level[formula.Field(f, 0)], level[formula.Field(f, 0, 0)] = formula.Const(0), formula.Const(0)
	}
	var exprs []*formula.Expr
	for f, u := range m.Unknowns {
		exprs = append(exprs, u.Rate.Partial(formula.Field(f, 0)).Substitute(level), u.Rate.Partial(formula.Field(f)).Substitute(level))
	}
	return formula.Compile(exprs...)
}

// clone returns the same equations with programs of their own, for another goroutine.
func (e *equations) clone() *equations {
	c := *e
	for _, g := range []**group{&c.rates, &c.fluxes, &c.conditions[0], &c.conditions[1]} {
		if old := *g; old != nil {
			*g = &group{old.exprs, old.values.Clone(), old.partial.Clone(), old.terms}
		}
	}
	for _, p := range []**formula.Program{&c.diffusivities, &c.transport} {
		if *p != nil {
			*p = (*p).Clone()
		}
	}
	if w := e.wandering; w != nil {
		c.wandering = &wandering{w.switches, w.arguments.Clone(), w.others.Clone(), w.rates.Clone(), w.partials.Clone()}
	}
	return &c
}

func (e *equations) compile(exprs []*formula.Expr) *group {
	g := &group{exprs: exprs}
	values := make([]*formula.Expr, len(exprs))
	var partials []*formula.Expr
	for row, expr := range exprs {
		if values[row] = expr; expr == nil {
			values[row] = formula.Const(0)
			continue
		}
		e.affine = e.affine && expr.Affine()
		for _, v := range expr.Vars() {
			if v.Kind == formula.KindField {
				partial := expr.Partial(v)
				partials, g.terms = append(partials, partial), append(g.terms, term{row, v.Index, v.Order})
				e.constant = e.constant && !partial.Has(formula.KindTime)
			}
		}
	}
	e.constant = e.constant && e.affine
	g.values, g.partial = formula.Compile(values...), formula.Compile(partials...)
	return g
}
