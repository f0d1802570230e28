package model

import (
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// matchAlgebraic gives each equation that is left with no time derivative to an unknown that has no equation yet, and that it holds.
// If that cannot be done, the equations would have to be differentiated first: their index is above one (Pantelides, 1988).
func (c *compiler) matchAlgebraic(rows []row) error {
	var free, unknowns []int
	for i := range rows {
		if !slices.Contains(c.owner, i) {
			free = append(free, i)
		}
		if c.owner[i] < 0 {
			unknowns = append(unknowns, i)
		}
	}
	m := newMatching(len(unknowns), len(free), func(j, i int) int { return c.hold(rows[free[i]].rest, unknowns[j]) })
	for least := firmestHold; least > 0; least-- {
		for j := range unknowns {
			m.claim(j, least)
		}
	}
	if j := slices.Index(m.chosen, -1); j >= 0 {
		return c.unmatched(free[slices.Index(m.holder, -1)], unknowns[j], rows)
	}
	for j, i := range m.chosen {
		c.owner[unknowns[j]] = free[i]
	}
	for i, r := range rows {
		for j, entry := range r.capacity {
			if !entry.IsZero() && c.owner[j] != i {
				return c.atValue(c.keyOfEquation(i), "this equation holds %s_t, but %[1]s follows from an equation with no time derivative; "+
					"name the sum of what is differentiated here as another unknown", c.Unknowns[j].Name)
			}
		}
	}
	return nil
}

const firmestHold = 3

// hold is how well an equation can settle an unknown: 3 by its second derivatives, 2 by its first, 1 by its value, 0 not at all.
func (c *compiler) hold(e *formula.Expr, unknown int) int {
	partner, paired := c.Partner(unknown)
	switch lumped := c.Unknowns[unknown].Lumped; {
	case lumped && !c.Uniform(e), !lumped && c.Uniform(e):
		return 0
	case lumped && c.Is(Steady): // where it may be a Lagrange multiplier
		return 2 + highestOrder(e, unknown)
	case paired && holds(e, partner, 2):
		return firmestHold
	}
	return 1 + highestOrder(e, unknown)
}

func (c *compiler) unmatched(equation, unknown int, rows []row) error {
	u, at, e := c.Unknowns[unknown], c.keyOfEquation(equation), rows[equation].rest
	switch {
	case u.Lumped && holds(e, unknown, 0):
		return c.notUniform(unknown, e, at)
	case !e.Has(formula.KindField) && !e.Has(formula.KindFunctional):
		return c.atValue(at, "this equation holds no unknown, or repeats the others, and so none is left for %s; define a plain formula under [parameters]", u.Name)
	case c.Is(Steady):
		return c.atValue(at, "this equation does not hold %s, and no other is left to settle it; there must be an equation for each of %s",
			u.Name, strings.Join(c.scope.Unknowns[:c.Shown()], ", "))
	}
	return c.atValue(at, "this equation has no time derivative and does not hold %s, which no other equation settles, so the system has an index above one; "+
		"differentiate the equation in time and put in the others, until it holds %[1]s", u.Name)
}

// checkGoverned refuses an algebraic unknown whose derivatives nothing would keep smooth.
func (c *compiler) checkGoverned() error {
	for j, v := range c.Unknowns {
		if !v.Algebraic || v.Diffuses || holds(v.Net, j, 1) {
			continue
		}
		for i, u := range c.Unknowns {
			if highestOrder(u.Net, j) > 0 {
				return c.atValue(c.keyOfEquation(c.owner[i]), "this differentiates %s, which its own equation gives only implicitly or through second derivatives; "+
					"solve that one for %[1]s, or for an unknown that then needs no initial value", v.Name)
			}
		}
	}
	return nil
}

// orientAlgebraic gives an equation with no time derivative the sign with which it would relax in time: diffusion runs forward or, if there is none, the unknown decays.
func (c *compiler) orientAlgebraic(unknown int) {
	u := &c.Unknowns[unknown]
	lead := formula.Neg(u.Net.Partial(formula.Field(unknown)))
	for axis := range c.Axes {
		if a := u.Net.Partial(formula.Field(unknown, axis, axis)); !a.IsZero() {
			lead = a
			break
		}
	}
	if c.leads(unknown) {
		lead = c.rigidity(unknown, 0, 0)
	}
	bounds := c.enclose(lead)
	sign := bounds.Low + bounds.High
	if bounds.Low < 0 && bounds.High > 0 {
		sign = 0
		for _, share := range [...]float64{0.13, 0.37, 0.59, 0.83, 0.97} {
			if a := c.typical(lead, 0, c.Axes[0].Low+share*(c.Axes[0].High-c.Axes[0].Low)); a != 0 && !math.IsNaN(a) {
				sign += math.Copysign(1, a)
			}
		}
	}
	if sign < 0 {
		u.turn()
	}
}

// turn changes the sign of an equation that has no time derivative.
func (u *Unknown) turn() { u.Net, u.Rate = formula.Neg(u.Net), formula.Neg(u.Rate) }

// timeless reports whether the equation of an unknown has no time derivative as typed.
func (m *Model) timeless(unknown int) bool { return m.Is(Steady) || m.Unknowns[unknown].Algebraic }

// checkLevel refuses an unknown with no time derivative that stands only under derivatives, so that any constant could be added to it.
func (c *compiler) checkLevel() error {
	exprs := c.governing()
	exprs = append(exprs, operandsIn(exprs...)...)
	for j, u := range c.Unknowns {
		if !c.timeless(j) || u.Hidden || slices.ContainsFunc(exprs, func(e *formula.Expr) bool { return holds(e, j, 0) }) {
			continue
		}
		return c.atKey(key("boundary"), "the problem has no unique solution: any constant can be added to %s, since the equations and conditions hold only its derivatives, "+
			"and there is none at all unless the sources balance the fluxes; give its value on some part of the boundary, as in \"%[1]s = 0\"", u.Name)
	}
	return nil
}

// warnOfStillness catches a time derivative that was forgotten.
func (c *compiler) warnOfStillness() error {
	if !c.Is(Steady) && c.Autonomous && !slices.ContainsFunc(c.Unknowns, func(u Unknown) bool { return !u.Algebraic }) {
		c.Warnings = append(c.Warnings, "no equation has a time derivative, so nothing changes with t and [initial] is only a first guess; write one as "+
			c.Unknowns[0].Name+"_t, or leave t out of [domain]")
	}
	return nil
}

// governing lists the equations and the conditions.
func (m *Model) governing() []*formula.Expr {
	exprs := slices.DeleteFunc(slices.Concat(m.Conditions...), func(e *formula.Expr) bool { return e == nil })
	for _, u := range m.Unknowns {
		exprs = append(exprs, u.Net, u.Capacity)
	}
	return exprs
}

// vanishes reports whether a capacity is zero on more than a surface: at one of some seeded points, or throughout a box that bisection finds.
func (c *compiler) vanishes(capacity *formula.Expr) bool {
	const draws, mostBoxes = 200, 2000
	if !capacity.HasSwitch() || !c.enclose(capacity).Has(0) {
		return false
	}
	program, bounds := formula.Compile(capacity), formula.NewBounds(capacity)
	point, random := make([]float64, len(program.Vars())), newRandom()
	for range draws {
		for k, v := range program.Vars() {
			point[k] = c.draw(v, random)
		}
		if program.At(point...) == 0 {
			return true
		}
	}
	for k, v := range bounds.Vars() {
		bounds.Box()[k] = c.span(v)
	}
	boxes := [][]formula.Interval{slices.Clone(bounds.Box())}
	for i := 0; i < len(boxes) && i < mostBoxes; i++ {
		copy(bounds.Box(), boxes[i])
		bounds.Enclose()
		switch x := bounds.Of(0); {
		case x.Low == 0 && x.High == 0:
			return true
		case x.Has(0):
			boxes = append(boxes, c.halves(bounds.Vars(), boxes[i])...)
		}
	}
	return false
}

// halves cuts a box across the variable of which it has the largest share. It returns none if no variable has a finite range.
func (m *Model) halves(vars []formula.Var, box []formula.Interval) [][]formula.Interval {
	widest, largest := -1, 0.0
	for k, v := range vars {
		if span := m.span(v); span.Finite() && (box[k].High-box[k].Low)/(span.High-span.Low) > largest {
			widest, largest = k, (box[k].High-box[k].Low)/(span.High-span.Low)
		}
	}
	if widest < 0 || largest < 1e-9 {
		return nil
	}
	low, high, middle := slices.Clone(box), slices.Clone(box), (box[widest].Low+box[widest].High)/2
	low[widest].High, high[widest].Low = middle, middle
	return [][]formula.Interval{low, high}
}
