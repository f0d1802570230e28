package model

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// share is a part weight·∂(of) of an equation, along one axis. Where of jumps, it holds a delta.
type share struct {
	weight, of *formula.Expr
	// term is set if it was typed as the derivative of a compound.
	term *formula.Term
}

// findFluxes gives each unknown the sum of what its equation differentiates, which must be continuous for the deltas to cancel.
func (c *compiler) findFluxes() error {
	for i := range c.Unknowns {
		equation := c.equations[c.owner[i]]
		c.checkTerms(formula.Terms(equation), true, map[formula.Var]bool{})
		c.Unknowns[i].Flux = make([]*formula.Expr, len(c.Axes))
		for axis := range c.Axes {
			c.Unknowns[i].Flux[axis] = c.flux(i, axis, c.shares(equation, axis))
		}
		c.checkCarriedJumps(i)
	}
	return nil
}

// checkCarriedJumps looks in a rate for the second derivative of a field that keeps a jump.
func (c *compiler) checkCarriedJumps(unknown int) {
	for _, v := range c.Unknowns[unknown].Rate.Vars() {
		if v.Order < 2 || c.Unknowns[v.Index].Diffuses {
			continue
		}
		if field := formula.Of(formula.Field(v.Index)); c.carriesJump(field, formula.Space(v.Axes[0])) {
			c.unresolvable(c.problem.Place(0, c.keyOfEquation(c.owner[unknown])...), field, nil, twice)
		}
	}
}

// shares lists what an equation differentiates along an axis, apart from what is continuous in any case.
func (c *compiler) shares(equation *formula.Expr, axis int) []share {
	var shares []share
	for _, v := range equation.Vars() {
		var s share
		switch {
		case v.Kind == formula.KindTerm:
			if term := c.scope.Term(v); term.Along == formula.Space(axis) {
				s.of, s.term = term.Of, &term
			}
		case v.Kind != formula.KindField:
		case v == formula.Field(v.Index, axis, axis):
			s.of = formula.Of(formula.Field(v.Index, axis))
		case v == formula.Field(v.Index, axis):
			s.of = formula.Of(formula.Field(v.Index))
		}
		if s.of == nil || !s.of.Has(formula.KindSpace) && !c.rough(s.of) {
			continue
		}
		if s.weight = equation.Partial(v); !s.weight.IsZero() {
			shares = append(shares, s)
		}
	}
	return shares
}

// rough reports whether e holds a part of the solution that may jump: a derivative, or a field that does not diffuse.
func (c *compiler) rough(e *formula.Expr) bool {
	return slices.ContainsFunc(e.Vars(), func(v formula.Var) bool {
		if v.Kind == formula.KindField {
			return v.Order > 0 || !c.Unknowns[v.Index].Diffuses && !c.Unknowns[v.Index].Lumped
		}
		return v.Kind > formula.KindField && v.Kind != formula.KindFunctional
	})
}

func (c *compiler) flux(unknown, axis int, shares []share) *formula.Expr {
	own := formula.Field(unknown)
	if partner, paired := c.Partner(unknown); paired {
		own = formula.Field(partner, axis)
	} else if c.Unknowns[unknown].Diffuses {
		own = formula.Field(unknown, axis)
	}
	jumps := func(s share) bool {
		return c.jumps(s.of, formula.Space(axis)) || c.carriesJump(s.of, formula.Space(axis))
	}
	jump := slices.IndexFunc(shares, jumps)
	refuse := func(reason string) {
		place := c.problem.Place(0, c.keyOfEquation(c.owner[unknown])...)
		if term := shares[jump].term; term != nil {
			place = c.scope.PlaceOf(*term)
		}
		c.unresolvable(place, shares[jump].of, nil, reason)
	}
	lead := slices.IndexFunc(shares, func(s share) bool { return s.of.Uses(own) })
	if lead < 0 {
		if jump >= 0 && !c.balancedElsewhere(unknown, axis, shares) {
			refuse("and no flux of " + c.Unknowns[unknown].Name + " can balance it" + smoothIt)
		}
		return formula.Of(own)
	}
	flux := shares[lead].of
	for i, s := range shares {
		if i == lead {
			continue
		}
		// A delta has no meaning beside a weight that jumps with it.
		switch weight := formula.Ratio(s.weight, shares[lead].weight); {
		case !c.rough(weight) && !c.jumps(weight, formula.Space(axis)):
			flux = formula.Add(flux, formula.Mul(weight, s.of))
		case !holds(s.of, -1, 1) && !jumps(s):
		case jump >= 0:
			refuse("beside other derivatives whose weights jump too; write the whole flux under one derivative, as in (k*u_x)_x")
			return formula.Of(own)
		default:
			return formula.Of(own)
		}
	}
	return flux
}

// balancedElsewhere reports whether the only share is the whole flux of another unknown, and so continuous.
func (c *compiler) balancedElsewhere(unknown, axis int, shares []share) bool {
	for i, u := range c.Unknowns {
		if len(shares) == 1 && i != unknown && u.Diffuses {
			if others := c.shares(c.equations[c.owner[i]], axis); len(others) == 1 && others[0].of.Equal(shares[0].of) {
				return true
			}
		}
	}
	return false
}
