package model

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

// completeInitial gives a value to each unknown that needs no initial one: a formula where its equation yields one, and otherwise a first guess.
func (c *compiler) completeInitial() error {
	var lacking []int
	for j := range c.Unknowns {
		u := &c.Unknowns[j]
		if u.Guessed = c.timeless(j); u.Guessed && u.Initial == nil {
			u.Initial, lacking = formula.Const(c.meanGivenValue(j)), append(lacking, j)
		}
	}
	for _, j := range lacking {
		// At zero a logarithm or a quotient may have no value.
		if u := &c.Unknowns[j]; u.Initial.IsZero() && !c.finiteAt(j, 0) && c.finiteAt(j, 1) {
			u.Initial = formula.Const(1)
		}
	}
	for j, u := range c.Unknowns {
		if !u.Algebraic && c.vanishes(u.Capacity) {
			c.Kinds, c.Unknowns[j].Guessed = c.Kinds|Vanishing, true
		}
	}
	for range c.Unknowns { // one may follow from another
		for j := range c.Unknowns {
			if u := &c.Unknowns[j]; u.Algebraic && u.Guessed && !c.Is(Steady) && c.Carried == nil {
				c.followInitial(j)
			}
		}
	}
	return nil
}

// followInitial solves the equation of an unknown at the start, if it is affine in it and the rest is known as formulas.
func (c *compiler) followInitial(unknown int) {
	u, v := &c.Unknowns[unknown], formula.Field(unknown)
	if !standsAffinely(u.Net, unknown) {
		return
	}
	value := formula.Div(formula.Neg(fix(u.Net, v, 0)), u.Net.Partial(v))
	holdsAny := func(such func(Unknown) bool) bool {
		return slices.ContainsFunc(append(operandsIn(value), value), func(e *formula.Expr) bool {
			return slices.ContainsFunc(e.Vars(), func(w formula.Var) bool {
				return w.Kind == formula.KindRate || w.Kind == formula.KindField && such(c.Unknowns[w.Index])
			})
		})
	}
	switch {
	case !value.Has(formula.KindFunctional) && !holdsAny(func(w Unknown) bool { return w.Guessed }):
		u.Initial, u.Guessed, u.Definition = c.atStart(value), false, nil
	case !u.Diffuses && !holdsAny(func(w Unknown) bool { return w.Guessed && w.Algebraic && !w.Diffuses }):
		u.Definition = value
	}
}

// atStart puts the initial values in place of the unknowns.
func (m *Model) atStart(e *formula.Expr) *formula.Expr {
	with := map[formula.Var]*formula.Expr{formula.Time(): formula.Const(m.Start)}
	for _, v := range e.Vars() {
		if v.Kind == formula.KindField {
			with[v] = m.Unknowns[v.Index].Initial
			for _, axis := range v.Along() {
				with[v] = with[v].Partial(formula.Space(axis))
			}
		}
	}
	return e.Substitute(with)
}

// meanGivenValue is the mean of the values that conditions give an unknown, or else of those at which a condition of exchange has no flux. It is zero if there are none.
func (c *compiler) meanGivenValue(unknown int) float64 {
	for _, level := range [2]bool{false, true} {
		sum, count := 0.0, 0
		for _, name := range sortedKeys(c.conditions) {
			conditions := slices.Clone(c.conditions[name])
			for k, e := range conditions {
				for _, v := range e.Vars() {
					if level && v.Order > 0 {
						conditions[k] = fix(conditions[k], v, 0)
					}
				}
			}
			if value := givenValue(conditions, unknown); value != nil {
				if x := c.ordinaryPoint(0)(value); vec.IsFinite(x) {
					sum, count = sum+x, count+1
				}
			}
		}
		if count > 0 {
			return sum / float64(count)
		}
	}
	return 0
}

// finiteAt reports whether the equations have a value where an unknown has this one.
func (c *compiler) finiteAt(unknown int, value float64) bool {
	return !slices.ContainsFunc(c.Unknowns, func(u Unknown) bool {
		at := c.ordinaryPoint(0)
		return vec.IsFinite(at(u.Net)) && !vec.IsFinite(at(fix(u.Net, formula.Field(unknown), value)))
	})
}

// spanPseudoTime lets the clock of a steady problem run for about as long as diffusion takes to cross the domain.
func (c *compiler) spanPseudoTime() error {
	if !c.Is(Steady) {
		return nil
	}
	longest := 0.0
	for j, u := range c.Unknowns {
		fastest := 0.0
		for k, axis := range c.Axes {
			a, order := u.Rate.Partial(formula.Field(j, k, k)), 2.0
			if c.leads(j) {
				a, order = c.rigidity(j, k, k), 4
			}
			if rate := math.Abs(c.typical(a, k, 0.63*axis.Low+0.37*axis.High)) / math.Pow(axis.High-axis.Low, order); vec.IsFinite(rate) {
				fastest = max(fastest, rate)
			}
		}
		if vec.IsFinite(1 / fastest) {
			longest = max(longest, 1/fastest)
		}
	}
	if longest > 0 {
		c.End = longest
	}
	return nil
}
