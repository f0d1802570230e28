package model

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
)

const smoothIt = "; smooth the jump, with tanh or a table"

// Avoidable reports whether Unresolvable is due only to jumps at values of the unknowns, which a run may never reach.
func (m *Model) Avoidable() bool {
	return !slices.ContainsFunc(m.hazards, func(s formula.Switch) bool { return !holds(s.Argument, -1, 0) || holds(s.Argument, -1, 1) })
}

// Avoids reports whether a run whose unknowns stayed between low and high met none of the jumps behind Unresolvable, and so stands.
func (m *Model) Avoids(low, high []float64) bool {
	return m.Avoidable() && !slices.ContainsFunc(m.hazards, func(s formula.Switch) bool {
		first, end := s.Within(m.encloseAmong(s.Argument, low, high))
		return first < end
	})
}

// unresolvable notes a jump in a term, at a switch or, if that is nil, at a fixed place.
func (c *compiler) unresolvable(term formula.Term, s *formula.Switch, reason string) {
	if s == nil {
		s = &formula.Switch{Argument: formula.Of(term.Along)}
	}
	// The message names the first jump that is certain to be met or, failing that, the first.
	avoidable := c.Avoidable()
	if c.hazards = append(c.hazards, *s); c.Unresolvable == nil || avoidable && !c.Avoidable() {
		c.Unresolvable = fault.Tolerance("%s: this differentiates %s, which jumps %s", c.scope.PlaceOf(term), c.scope.Format(term.Of), reason)
	}
}

// checkTerms looks for a jump under a derivative. Only one on a fixed coordinate plane, under an outermost derivative, is left to the flux.
func (c *compiler) checkTerms(terms []formula.Var, outermost bool, seen map[formula.Var]bool) {
	for _, v := range terms {
		if !outermost {
			if seen[v] {
				continue
			}
			seen[v] = true
		}
		term := c.scope.Term(v)
		for _, s := range c.switches(term.Of, term.Along) {
			if reason := c.objection(s, term.Along, outermost); reason != "" && c.Avoidable() && c.jumpsAt(term.Of, s, s.Jump) {
				c.unresolvable(term, &s.Switch, reason)
			}
		}
		c.checkTerms(term.Inner, false, seen)
	}
}

// objection says why a jump cannot be resolved, if it cannot.
func (c *compiler) objection(s crossing, along formula.Var, outermost bool) string {
	switch {
	case s.Argument.Has(formula.KindField):
		return "at a value of the solution, and such a free boundary cannot be resolved" + smoothIt
	case along.Kind == formula.KindTime:
		return "in time, so that the solution would jump too" + smoothIt
	case s.Argument.Has(formula.KindTime):
		return "at a place that moves, and only a fixed one can be resolved" + smoothIt
	case len(s.Argument.Vars()) > 1:
		return "across a surface that is not a coordinate plane, and that cannot be resolved" + smoothIt
	case !outermost:
		return "under two derivatives, so that the solution would jump too; take what is continuous as the unknown"
	}
	return ""
}

// crossing is a switch, with a variable that carries its argument across a level.
type crossing struct {
	formula.Switch
	by formula.Var
}

// switches lists the jumps in e that the run may meet on going along a variable.
func (c *compiler) switches(e *formula.Expr, along formula.Var) []crossing {
	if !e.HasSwitch() {
		return nil
	}
	var found []crossing
	divisors := c.vanishing(e)
	formula.Walk([]*formula.Expr{e}, func(part *formula.Expr) {
		s, ok := part.Switch()
		if !ok || !s.Jump && (s.Levels() != 1 || !slices.ContainsFunc(divisors, func(vars []formula.Var) bool { return slices.Equal(vars, s.Argument.Vars()) })) {
			return
		}
		if first, end := s.Within(c.enclose(s.Argument)); first >= end {
			return
		}
		for _, v := range s.Argument.Vars() {
			if (v == along || v.Kind == formula.KindField) && !s.Argument.Partial(v).IsZero() {
				found = append(found, crossing{s, v})
				break
			}
		}
	})
	return found
}

// vanishing lists the variables of each divisor in e that may be zero, and so make a jump of a kink, as in x/abs(x).
func (c *compiler) vanishing(e *formula.Expr) (divisors [][]formula.Var) {
	formula.Walk([]*formula.Expr{e}, func(part *formula.Expr) {
		if r := part.Response(); r.Exponent < 0 && c.enclose(r.Argument).Has(0) {
			divisors = append(divisors, r.Argument.Vars())
		}
	})
	return divisors
}

// jumps reports whether e jumps on a fixed plane across an axis.
func (c *compiler) jumps(e *formula.Expr, along formula.Var) bool {
	return slices.ContainsFunc(c.switches(e, along), func(s crossing) bool {
		return len(s.Argument.Vars()) == 1 && s.by == along && c.jumpsAt(e, s, false)
	})
}

// jumpsAt reports whether the value of e differs on the two sides of a switch. If no trial meets the switch, it answers as told.
func (c *compiler) jumpsAt(e *formula.Expr, s crossing, unmet bool) bool {
	trials, met := c.trials(e, s.by), false
	for _, t := range trials {
		argument := formula.Compile(s.Argument.Substitute(t.others))
		for _, b := range t.breaks {
			if met && !b.Jump {
				continue
			}
			if first, end := s.Within(formula.Point(argument.At(b.Before)).Hull(formula.Point(argument.At(b.After)))); first < end {
				if met = true; b.Jump {
					return true
				}
			}
		}
	}
	return trials == nil || !met && unmet
}
