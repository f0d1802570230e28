package model

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// substituteDefinitions finds the equations that give an unknown outright, as v = u² or q = −k·u_x do, and writes the formula in
// its place in all the others. Such an unknown then needs no condition and no derivative of its own, and is solved for only to be shown.
func (c *compiler) substituteDefinitions() error {
	for order := range 2 {
		for i := range c.equations {
			j := c.definedBy(i, order)
			if j < 0 {
				continue
			}
			v := formula.Field(j)
			value := formula.Div(formula.Neg(fix(c.equations[i], v, 0)), c.equations[i].Partial(v))
			c.equations[i], c.owner[j] = formula.Sub(formula.Of(v), value), i
			if err := c.rewrite(c.substitution(j, value, c.equationSource(i)), i); err != nil {
				return err
			}
		}
	}
	return nil
}

// definedBy returns the unknown that an equation with derivatives up to some order defines, or −1.
func (c *compiler) definedBy(equation, order int) int {
	e := c.scope.Expand(c.equations[equation])
	if slices.Contains(c.owner, equation) || e.Has(formula.KindRate) || highestOrder(e, -1) > order {
		return -1
	}
	best, most := -1, 0
	for j, u := range c.Unknowns {
		if c.owner[j] >= 0 || !standsAffinely(e, j) || u.Lumped && !c.Uniform(e) {
			continue
		}
		elsewhere, inTime := c.use(j)
		_, started := c.problem.Initial[u.Name]
		if order+elsewhere > 2 || inTime && (started || order > 0 || !c.holdsAlgebraic(e)) {
			continue
		}
		merit := 8 - 2*elsewhere
		if !inTime {
			merit += 8
		}
		if _, constant := e.Partial(formula.Field(j)).Constant(); constant {
			merit++
		}
		if merit > most {
			best, most = j, merit
		}
	}
	return best
}

// standsAffinely reports whether e is a·v + b for an unknown v, with neither a nor b holding it in any way.
func standsAffinely(e *formula.Expr, unknown int) bool {
	v := formula.Field(unknown)
	inSwitch := slices.ContainsFunc(switchArguments(e), func(argument *formula.Expr) bool { return argument.Uses(v) })
	inFunctional := slices.ContainsFunc(operandsIn(e), func(operand *formula.Expr) bool { return highestOrder(operand, unknown) >= 0 })
	a := e.Partial(v)
	return highestOrder(e, unknown) == 0 && !a.IsZero() && !a.Uses(v) && !inSwitch && !inFunctional
}

// use returns the highest derivative in space that the equations take of an unknown, and whether they take one in time.
func (c *compiler) use(unknown int) (order int, inTime bool) {
	for _, e := range c.equations {
		e = c.scope.Expand(e)
		order, inTime = max(order, highestOrder(e, unknown)), inTime || e.Uses(formula.Rate(unknown))
	}
	return order, inTime
}

// holdsAlgebraic reports whether e holds an unknown that has no time derivative anywhere.
func (c *compiler) holdsAlgebraic(e *formula.Expr) bool {
	return slices.ContainsFunc(e.Vars(), func(v formula.Var) bool {
		if v.Kind != formula.KindField {
			return false
		}
		_, inTime := c.use(v.Index)
		return !inTime
	})
}

// change rewrites a formula whose terms are not expanded.
type change func(*formula.Expr) (*formula.Expr, error)

// substitution puts a value in place of an unknown, and its derivatives in place of the unknown's.
func (c *compiler) substitution(unknown int, value *formula.Expr, source formula.Source) change {
	return func(e *formula.Expr) (_ *formula.Expr, err error) {
		with := map[formula.Var]*formula.Expr{}
		for _, v := range e.Vars() {
			switch {
			case v == formula.Rate(unknown):
				with[v], err = c.scope.Differentiate(value, formula.Time(), source)
			case v.Kind == formula.KindField && v.Index == unknown:
				with[v], err = differentiate(c.scope, value, v.Along(), source)
			}
			if err != nil {
				return nil, err
			}
		}
		return e.Substitute(with), nil
	}
}

func differentiate(scope *formula.Scope, e *formula.Expr, axes []int, source formula.Source) (_ *formula.Expr, err error) {
	for _, axis := range axes {
		if e, err = scope.Differentiate(e, formula.Space(axis), source); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// rewrite changes every equation but one, and keeps the change for the conditions.
func (c *compiler) rewrite(how change, except int) (err error) {
	c.changes = append(c.changes, how)
	for i, e := range c.equations {
		if i == except {
			continue
		}
		if c.equations[i], err = c.scope.Rewrite(e, how); err != nil {
			return err
		}
	}
	return nil
}

// highestOrder is that of the derivatives in space that e holds of an unknown, or of any if that is negative. It is −1 if e does not hold it.
func highestOrder(e *formula.Expr, unknown int) int {
	order := -1
	for _, v := range e.Vars() {
		if v.Kind == formula.KindField && (unknown < 0 || v.Index == unknown) {
			order = max(order, v.Order)
		}
	}
	return order
}
