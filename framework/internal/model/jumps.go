package model

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Parts of messages.
const (
	smoothIt = "; smooth the jump, with tanh or a table"
	inTime   = "in time, so that the solution would jump too" + smoothIt
	oblique  = "across a surface that cannot be followed: in up to three dimensions, those are planes, circles, spheres, cylinders and inside(…) of a shape" + smoothIt
	twice    = "under two derivatives, so that the solution would jump too; take what is continuous as the unknown"
)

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

// unresolvable notes a jump in what is differentiated at a place in the file: at a switch or, if that is nil, one that is certain.
func (c *compiler) unresolvable(place string, of *formula.Expr, s *formula.Switch, reason string) {
	if s == nil {
		s = &formula.Switch{Argument: formula.Const(0)}
	}
	// The message names the first jump that is certain to be met or, failing that, the first.
	avoidable := c.Avoidable()
	if c.hazards = append(c.hazards, *s); c.Unresolvable == nil || avoidable && !c.Avoidable() {
		c.Unresolvable = fault.Tolerance("%s: this differentiates %s, which jumps %s", place, c.scope.Format(of), reason)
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
			if reason := c.objection(s, term.Along, outermost); reason != "" && c.Avoidable() && c.jumpsAt(term.Of, s, s.Jump) &&
				(reason != oblique || !c.conform(term.Of, s)) {
				c.unresolvable(c.scope.PlaceOf(term), term.Of, &s.Switch, reason)
			}
		}
		switch {
		case term.Along.Kind == formula.KindTime && c.hasCliff(term.Of):
			c.unresolvable(c.scope.PlaceOf(term), term.Of, nil, inTime)
		case term.Along.Kind == formula.KindSpace && !outermost && (c.carriesJump(term.Of, term.Along) || c.jumpsAtSeam(term.Of, term.Along.Index)):
			c.unresolvable(c.scope.PlaceOf(term), term.Of, nil, twice)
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
		return inTime
	case s.Argument.Has(formula.KindTime):
		return "at a place that moves, and only a fixed one can be resolved" + smoothIt
	case !outermost:
		return twice
	case len(s.Argument.Vars()) > 1:
		return oblique
	}
	return ""
}

// crossing is a switch, with a variable that carries its argument across a level.
type crossing struct {
	formula.Switch
	by formula.Var
	// part is the operation that has the switch.
	part *formula.Expr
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
		if !ok {
			return
		}
		// A kink may be the foot of a cliff in an enthalpy, or meet a zero divisor.
		cliff := along.Kind == formula.KindTime && s.Argument.Has(formula.KindField)
		divided := s.Levels() == 1 && slices.ContainsFunc(divisors, func(vars []formula.Var) bool { return slices.Equal(vars, s.Argument.Vars()) })
		if !s.Jump && !cliff && !divided {
			return
		}
		if first, end := s.Within(c.enclose(s.Argument)); first >= end {
			return
		}
		for _, v := range s.Argument.Vars() {
			if (v == along || v.Kind == formula.KindField) && !s.Argument.Partial(v).IsZero() {
				found = append(found, crossing{s, v, part})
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

// jumps reports whether e jumps on a fixed surface, on going along an axis.
func (c *compiler) jumps(e *formula.Expr, along formula.Var) bool {
	return slices.ContainsFunc(c.switches(e, along), func(s crossing) bool {
		return !s.Argument.Has(formula.KindTime) && !s.Argument.Has(formula.KindField) && s.by == along && c.jumpsAt(e, s, false)
	})
}

// carriesJump reports whether e holds a field that does not diffuse, and so keeps a jump of its initial value or its rate.
func (c *compiler) carriesJump(e *formula.Expr, along formula.Var) bool {
	for i, u := range c.Unknowns {
		if !u.Diffuses && e.Uses(formula.Field(i)) && (c.jumps(u.Initial, along) || c.jumps(u.Rate, along)) {
			return true
		}
	}
	return false
}

// jumpsAtSeam reports whether e differs at two ends that are joined.
func (c *compiler) jumpsAtSeam(e *formula.Expr, axis int) bool {
	a := c.Axes[axis]
	if !a.Periodic {
		return false
	}
	low, inside, high := c.typical(e, axis, a.Low), c.typical(e, axis, 0.63*a.Low+0.37*a.High), c.typical(e, axis, a.High)
	return math.Abs(high-low) > 1e-10*(math.Abs(low)+math.Abs(inside))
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
