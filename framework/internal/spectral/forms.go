package spectral

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
)

// forms holds the formulas of a model, compiled with their partial derivatives.
type forms struct {
	// residuals are F − c·u′.
	residuals, fluxes *group
	// conditions are those at the low and the high end, or nil if the ends are joined.
	conditions [2]*group
	// contacts are the interfaces.
	contacts []contact
	// capacities gives each c. It is nil if all are 1.
	capacities *formula.Program
	// moving is nil unless the residuals have switches that move.
	moving *movingSwitches

	diffuses []bool
	// drifts marks an unknown that does not diffuse but is carried, and so takes its value from upstream.
	drifts []bool
	// layered is set if the flux may jump at any edge, because it depends on an unknown that does not diffuse.
	layered bool
	// constant is set for a linear problem whose coefficients do not change in time.
	constant bool
	// uniform is set if the residuals do not depend on position, and peaked if they have narrow features in it.
	uniform, peaked bool
	// modal is set if cells may be solved in the modes of the second derivative.
	modal bool
	// steep is set if a diffusivity depends on the solution, or a rate on the square of a slope.
	steep bool
	// softened is set if the forms are those of [model.Model.Softened] or [model.Model.Blunted].
	softened bool
}

// group is one formula for each unknown, any of which may be nil.
type group struct {
	exprs           []*formula.Expr
	values, partial *formula.Program
	terms           []term // the outputs of partial
}

// term is the partial derivative of the formula of unknown row by a derivative of unknown column:
// one in space of some order or, in the mass matrix, that in time.
type term struct {
	row, column, order int
	mass               bool
	// beyond is set if it is on the other side of an interface.
	beyond bool
}

func newForms(m *model.Model) (*forms, error) {
	n := len(m.Unknowns)
	fs := &forms{diffuses: make([]bool, n), drifts: make([]bool, n), constant: m.Linear, uniform: true}
	residuals, fluxes, capacities := make([]*formula.Expr, n), make([]*formula.Expr, n), make([]*formula.Expr, n)
	for f, u := range m.Unknowns {
		slope := formula.Field(f, 0)
		residuals[f], fluxes[f], capacities[f], fs.diffuses[f] = m.Residual(f, u.Net), u.Flux[0], u.Capacity, u.Diffuses
		fs.uniform = fs.uniform && !residuals[f].Has(formula.KindSpace)
		fs.steep = fs.steep || u.Diffuses && !u.Rate.Affine() &&
			(u.Rate.Partial(formula.Field(f, 0, 0)).Has(formula.KindField) || u.Rate.Partial(slope).Uses(slope))
	}
	if slices.ContainsFunc(capacities, func(c *formula.Expr) bool { value, _ := c.Constant(); return value != 1 }) {
		fs.capacities = formula.Compile(capacities...)
	}
	fs.residuals, fs.fluxes = fs.compile(residuals), fs.compile(fluxes)
	fs.moving = findMovingSwitches(residuals)
	if !m.Axes[0].Periodic {
		for i, part := range m.Domain.Parts() {
			side := 0
			if part.High {
				side = 1
			}
			fs.conditions[side] = fs.compile(m.Conditions[i])
		}
	}
	for _, face := range m.Interfaces {
		fs.contacts = append(fs.contacts, fs.compileContact(face))
	}
	for _, t := range fs.fluxes.terms {
		fs.layered = fs.layered || t.row != t.column && !fs.diffuses[t.column]
	}
	for _, t := range fs.residuals.terms {
		if t.order == 0 || fs.diffuses[t.row] || fs.diffuses[t.column] {
			continue
		}
		if t.row != t.column {
			return nil, fault.Input("the equation for %s holds a space derivative of %s and neither diffuses, so the system is not parabolic; "+
				"add a small diffusion term to each", m.Unknowns[t.row].Name, m.Unknowns[t.column].Name)
		}
		fs.drifts[t.row] = true
	}
	fs.modal = fs.constant && Diagonal(m)
	return fs, nil
}

func (fs *forms) periodic() bool { return fs.conditions[0] == nil }

// clone returns the same forms with programs of their own, for another goroutine.
func (fs *forms) clone() *forms {
	c := *fs
	groups := []**group{&c.residuals, &c.fluxes, &c.conditions[0], &c.conditions[1]}
	c.contacts = slices.Clone(fs.contacts)
	for i := range c.contacts {
		groups = append(groups, &c.contacts[i][0], &c.contacts[i][1])
	}
	for _, g := range groups {
		if old := *g; old != nil {
			*g = &group{old.exprs, old.values.Clone(), old.partial.Clone(), old.terms}
		}
	}
	if fs.capacities != nil {
		c.capacities = fs.capacities.Clone()
	}
	if fs.moving != nil {
		c.moving = &movingSwitches{fs.moving.switches, fs.moving.arguments.Clone()}
	}
	return &c
}

func (fs *forms) compile(exprs []*formula.Expr) *group {
	g := &group{exprs: exprs}
	values := make([]*formula.Expr, len(exprs))
	var partials []*formula.Expr
	for row, expr := range exprs {
		if values[row] = expr; expr == nil {
			values[row] = formula.Const(0)
			continue
		}
		for _, v := range expr.Vars() {
			if v.Kind == formula.KindField || v.Kind == formula.KindRate {
				partial := expr.Partial(v)
				partials, g.terms = append(partials, partial), append(g.terms, term{row, v.Index, v.Order, v.Kind == formula.KindRate, v.Beyond})
				fs.constant = fs.constant && !partial.Has(formula.KindTime)
			}
		}
	}
	g.values, g.partial = formula.Compile(values...), formula.Compile(partials...)
	return g
}
