package model

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/feature"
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
			if reason := c.objection(s, term.Along, outermost); reason != "" && c.Avoidable() && c.jumpsAt(term.Of, s) {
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
	formula.Walk([]*formula.Expr{e}, func(part *formula.Expr) {
		s, ok := part.Switch()
		if !ok || !s.Jump && (s.Levels() != 1 || !c.dividesByZero(e, s)) {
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

// dividesByZero reports whether e may divide by zero at a kink, and so make a jump of it, as x/abs(x) does.
func (c *compiler) dividesByZero(e *formula.Expr, kink formula.Switch) (found bool) {
	formula.Walk([]*formula.Expr{e}, func(part *formula.Expr) {
		if r := part.Response(); !found && r.Exponent < 0 && slices.Equal(r.Argument.Vars(), kink.Argument.Vars()) {
			found = c.enclose(r.Argument).Has(0)
		}
	})
	return found
}

// jumps reports whether e jumps on a fixed plane across an axis.
func (c *compiler) jumps(e *formula.Expr, along formula.Var) bool {
	switches := c.switches(e, along)
	i := slices.IndexFunc(switches, func(s crossing) bool { return len(s.Argument.Vars()) == 1 && s.by == along })
	return i >= 0 && c.jumpsAlong(e, along, func(map[formula.Var]*formula.Expr, feature.Break) bool { return true })
}

// jumpsAt reports whether the value of e differs on the two sides of a switch, which that of if(u < 1, u, 1) does not.
func (c *compiler) jumpsAt(e *formula.Expr, s crossing) bool {
	met := false
	jumps := c.jumpsAlong(e, s.by, func(others map[formula.Var]*formula.Expr, b feature.Break) bool {
		argument := formula.Compile(s.Argument.Substitute(others))
		first, end := s.Within(formula.Point(argument.At(b.Before)).Hull(formula.Point(argument.At(b.After))))
		met = met || first < end
		return first < end
	})
	return jumps || !met && s.Jump // a jump that no trial met is not shown to be harmless
}

// jumpsAlong compares the two sides of each break that counts, on lines along v through seeded values of the other variables.
func (c *compiler) jumpsAlong(e *formula.Expr, v formula.Var, counts func(others map[formula.Var]*formula.Expr, b feature.Break) bool) bool {
	const (
		trials = 24
		// largest bounds the search among the values of an unknown.
		largest = 1e30
	)
	random := rand.New(rand.NewPCG(1, 2))
	line := formula.Space(0)
	span := c.span(v)
	if !span.Finite() {
		span = formula.Interval{Low: -largest, High: largest}
	}
	vars := e.Vars()
	for range trials {
		others := map[formula.Var]*formula.Expr{}
		for _, w := range vars {
			others[w] = formula.Const(c.draw(w, random))
		}
		others[v] = formula.Of(line)
		along := e.Unmask(v, func() bool { return random.IntN(2) == 0 }).Substitute(others)
		breaks, err := feature.Breaks(along, line, span)
		if err != nil {
			return true
		}
		f := formula.Compile(along)
		if slices.ContainsFunc(breaks, func(b feature.Break) bool { return counts(others, b) && differs(f, b) }) {
			return true
		}
	}
	return false
}

// draw picks a value of a variable: for an unknown, of either sign and of many sizes.
func (c *compiler) draw(v formula.Var, random *rand.Rand) float64 {
	if span := c.span(v); span.Finite() {
		return span.Low + (span.High-span.Low)*random.Float64()
	}
	return math.Copysign(math.Pow(10, 5*random.Float64()-2), random.Float64()-0.25)
}

// differs reports whether f changes across a break by more than its slopes and rounding explain.
func differs(f *formula.Program, b feature.Break) bool {
	step := max(1e6*(b.After-b.Before), 1e-9*math.Abs(b.After), 1e-60)
	left, right := f.At(b.Before), f.At(b.After)
	drift := 0.0
	for _, change := range [2]float64{f.At(b.Before-step) - left, f.At(b.After+step) - right} {
		if finite(change) {
			drift += math.Abs(change)
		}
	}
	gap := math.Abs(right - left)
	return math.IsInf(gap, 0) || gap > 1e-10*max(math.Abs(left), math.Abs(right))+drift/10
}
