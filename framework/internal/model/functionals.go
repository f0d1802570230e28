package model

import (
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/internal/fault"
)

// operandsIn lists those of every functional in some expressions.
func operandsIn(exprs ...*formula.Expr) (operands []*formula.Expr) {
	for _, f := range formula.Functionals(exprs...) {
		operands = append(operands, f.Operands()...)
	}
	return operands
}

// Uniform reports whether e is the same everywhere.
func (m *Model) Uniform(e *formula.Expr) bool { return m.varying(e) == nil }

// varying lists the variables of e that differ from place to place.
func (m *Model) varying(e *formula.Expr) (vars []formula.Var) {
	for _, v := range e.Vars() {
		if v.Kind == formula.KindSpace || (v.Kind == formula.KindField || v.Kind == formula.KindRate) && !m.Unknowns[v.Index].Lumped {
			vars = append(vars, v)
		}
	}
	return vars
}

func (c *compiler) notUniform(unknown int, e *formula.Expr, at []string) error {
	name := c.scope.Name(c.varying(e)[0])
	return c.atValue(at, "%s is lumped, but its equation holds %s, which differs from place to place; write at(%[2]s, %s) with the coordinates of a point, or integral(%[2]s)",
		c.Unknowns[unknown].Name, name, strings.Join(c.scope.Axes, ", "))
}

// checkLumped wants the equation of each lumped unknown to be the same everywhere. It is then solved as a field that stays level.
func (c *compiler) checkLumped() error {
	for j := range c.Unknowns {
		u := &c.Unknowns[j]
		if !u.Lumped {
			continue
		}
		if c.Kinds |= Lumped; !c.Uniform(u.Rate) {
			return c.notUniform(j, u.Rate, c.keyOfEquation(c.owner[j]))
		}
		if own := formula.Of(formula.Field(j)); c.Is(Steady) && !holds(u.Net, j, 0) {
			// A term that is zero gives the equation of a multiplier a diagonal, and so leaves the rest to the border.
			u.Net = formula.Add(u.Net, formula.Sub(c.anywhere(own), own))
			u.Rate = u.Net
		}
	}
	return nil
}

// anywhere is the value of a uniform expression, as a functional.
func (m *Model) anywhere(e *formula.Expr) *formula.Expr {
	f := &formula.Functional{Reduction: formula.At, Of: e}
	for _, x := range m.Domain.Scatter(1, 0).Points[:len(m.Axes)] {
		f.Point = append(f.Point, formula.Const(x))
	}
	return f.Expr()
}

// PartsNamed reports, for each of Domain.Parts(), whether an integral over the part with this name covers it. It is nil if none is covered.
func (m *Model) PartsNamed(name string) []bool {
	covered := make([]bool, len(m.Domain.Parts()))
	for i, part := range m.Domain.Parts() {
		covered[i] = sideName(part) == name || slices.Contains(part.Also, name) || name == everyPart && !m.joined(part)
	}
	if !slices.Contains(covered, true) {
		return nil
	}
	return covered
}

// settleFunctionals checks the functionals of an expanded formula, and replaces those that do not depend on the solution by what they come to.
func (m *Model) settleFunctionals(scope *formula.Scope, e *formula.Expr) (_ *formula.Expr, err error) {
	e = e.MapFunctionals(func(f *formula.Functional) *formula.Expr {
		settled, reason := m.settle(f)
		if reason == "" {
			return settled
		}
		if err == nil {
			err = fault.Input("%s: %s", scope.PlaceOfFunctional(f), reason)
		}
		return f.Expr()
	})
	return e, err
}

// settle returns what stands for a functional, or why it has no meaning.
func (m *Model) settle(f *formula.Functional) (_ *formula.Expr, reason string) {
	if f.Part != "" && m.PartsNamed(f.Part) == nil {
		names := []string{everyPart}
		for _, part := range m.Domain.Parts() {
			names = append(append(names, sideName(part)), part.Also...)
		}
		slices.Sort(names)
		return nil, f.Part + " is no part of the boundary" + fault.Suggest(f.Part, slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" }))
	}
	if f.Reduction == formula.At {
		return m.settleAt(f)
	}
	switch {
	case f.Of.Has(formula.KindNormal) && f.Part == "":
		return nil, "the normal has a meaning only on the boundary; name a side or a shape, as in integral(F, all)"
	case f.Reduction == formula.Integral && !slices.ContainsFunc(f.Of.Vars(), func(v formula.Var) bool { return v.Kind == formula.KindTime || v.Kind > formula.KindNormal }):
		if total, ok := m.integrateGiven(f); ok {
			return formula.Const(total), ""
		}
	}
	return f.Expr(), ""
}

func (m *Model) settleAt(f *formula.Functional) (_ *formula.Expr, reason string) {
	point, fixed, with := make([]float64, len(f.Point)), true, map[formula.Var]*formula.Expr{}
	for axis, x := range f.Point {
		value, constant := x.Constant()
		point[axis], fixed, with[formula.Space(axis)] = value, fixed && constant, x
	}
	if fixed && !m.Domain.Contains(point) {
		return nil, "the point " + m.wherePoint(point) + " is outside the domain; choose one in it or on its boundary"
	}
	if f.Of.Has(formula.KindNormal) {
		sides := slices.DeleteFunc(slices.Clone(m.Domain.Parts()), func(part geometry.Part) bool {
			return !fixed || part.Shape != "" || point[part.Axis] != m.sideAt(part)
		})
		if len(sides) != 1 {
			return nil, "the normal has a meaning in at(…) only at a point on one side of the box; write a derivative along " + m.Axes[0].Name
		}
		f = f.Map(func(e *formula.Expr) *formula.Expr { return m.withNormal(e, sides[0]) })
	}
	if !slices.ContainsFunc(m.varying(f.Of), func(v formula.Var) bool { return v.Kind != formula.KindSpace }) {
		return f.Of.Substitute(with), ""
	}
	for _, x := range f.Point {
		if x.Has(formula.KindField) || x.Has(formula.KindRate) { // so that a coordinate is a formula of t and other functionals alone
			moved := f.Map(m.anywhere)
			moved.Of = f.Of
			return moved.Expr(), ""
		}
	}
	return f.Expr(), ""
}

// settleEquations does so for the equations, whose terms are not expanded.
func (c *compiler) settleEquations() error {
	if !slices.ContainsFunc(c.equations, func(e *formula.Expr) bool { return c.scope.Expand(e).Has(formula.KindFunctional) }) {
		return nil
	}
	for i, e := range c.equations {
		// A functional is judged whole, so this leaves alone the operands that are passed on their own.
		var err error
		if c.equations[i], err = c.scope.Rewrite(e, func(e *formula.Expr) (*formula.Expr, error) { return c.settleFunctionals(c.scope, e) }); err != nil {
			return err
		}
	}
	return nil
}

// gatherFunctionals puts the equations in place of the time derivatives inside functionals, and lists the functionals.
func (c *compiler) gatherFunctionals() error {
	rates := map[formula.Var]*formula.Expr{}
	for j, u := range c.Unknowns {
		if !u.Algebraic && !slices.ContainsFunc(operandsIn(u.Rate), func(e *formula.Expr) bool { return e.Has(formula.KindRate) }) {
			rates[formula.Rate(j)] = u.Rate
		}
	}
	substitute := func(e **formula.Expr) {
		if *e != nil && (*e).Has(formula.KindFunctional) {
			*e = (*e).MapFunctionals(func(f *formula.Functional) *formula.Expr {
				return f.Map(func(operand *formula.Expr) *formula.Expr { return operand.Substitute(rates) }).Expr()
			})
		}
	}
	var fluxes []*formula.Expr
	for j := range c.Unknowns {
		u := &c.Unknowns[j]
		substitute(&u.Net)
		substitute(&u.Capacity)
		substitute(&u.Rate)
		for axis := range u.Flux {
			substitute(&u.Flux[axis])
		}
		fluxes = append(fluxes, u.Flux...)
	}
	for _, conditions := range c.Conditions {
		for j := range conditions {
			substitute(&conditions[j])
		}
	}
	c.Functionals = formula.Functionals(append(c.governing(), fluxes...)...)
	for _, f := range c.Functionals {
		switch c.Kinds |= Nonlocal; {
		case f.Reduction > formula.Integral:
			return fault.Input("%s: %s(…) may stand in an event or a derived quantity, but not in an equation or a condition; write at(…) for the value at a point",
				c.scope.PlaceOfFunctional(f), f.Reduction)
		case slices.ContainsFunc(f.Operands(), func(e *formula.Expr) bool { return e.Has(formula.KindRate) }):
			return fault.Input("%s: the time derivative inside this %s(…) has no equation of its own, or one that depends on the result; write what it equals instead",
				c.scope.PlaceOfFunctional(f), f.Reduction)
		}
	}
	return nil
}

// settleInitial computes the functionals in the initial values, in which an unknown stands for its own.
func (c *compiler) settleInitial() error {
	for j := range c.Unknowns {
		u := &c.Unknowns[j]
		at := key("initial", u.Name)
		for _, operand := range operandsIn(u.Initial) {
			for _, v := range operand.Vars() {
				if v.Kind == formula.KindRate || v.Kind == formula.KindField && !c.startsPlainly(v.Index) {
					return c.atValue(at, "%s has no initial formula of its own, or one with at(…) or integral(…); name the formula under [parameters], and use that here", c.scope.Name(v))
				}
			}
		}
	}
	for j := range c.Unknowns {
		u := &c.Unknowns[j]
		if u.Initial == nil || !u.Initial.Has(formula.KindFunctional) {
			continue
		}
		e, err := c.settleFunctionals(c.scope, u.Initial.Throughout(c.atStart))
		if err != nil {
			return err
		}
		if u.Initial = e; e.Has(formula.KindFunctional) {
			return c.atValue(key("initial", u.Name), "%s cannot be computed to nine digits before the run; give it as a number", c.scope.Format(formula.Functionals(e)[0].Expr()))
		}
	}
	return nil
}

func (c *compiler) startsPlainly(unknown int) bool {
	initial := c.Unknowns[unknown].Initial
	return initial != nil && !initial.Has(formula.KindFunctional) && !c.Unknowns[unknown].Algebraic
}
