package model

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// An equation of fourth order in u is solved in the mixed form of Ciarlet and Raviart (1974): a hidden algebraic
// unknown w = a·Δu + f takes two of the derivatives, and the pair is of second order.

// cancelled is the share of the typed coefficients below which what is left of one is rounding.
const cancelled = 1e-11

// split is an unknown of fourth order, with its hidden partner.
type split struct {
	unknown, hidden int
	// of is what the hidden unknown stands for, and second the derivative along the first axis, twice, that follows from that.
	of, second *formula.Expr
	source     formula.Source
}

// splitFourthOrder gives a hidden partner to each unknown that has more than two derivatives.
func (c *compiler) splitFourthOrder() error {
	typed := len(c.equations)
	for j := range len(c.Unknowns) {
		order, _ := c.use(j)
		at := slices.IndexFunc(c.equations, func(e *formula.Expr) bool { return highestOrder(c.scope.Expand(e), j) == order })
		if order == 3 {
			return c.atValue(c.keyOfEquation(at), "%s has a third derivative and no fourth, which makes dispersive waves; "+
				"Rothe solves parabolic and steady problems, and no waves", c.Unknowns[j].Name)
		}
		if order > 3 {
			if err := c.split(j, at); err != nil {
				return err
			}
		}
	}
	for i, e := range c.equations[:typed] {
		if len(c.splits) == 0 {
			break
		}
		lowest := 2
		if !slices.ContainsFunc(c.splits, func(s split) bool { return holds(c.scope.Expand(e), s.hidden, 2) }) {
			lowest = 3 // which keeps an equation of second order as it was typed
		}
		if expanded := c.scope.Expand(e); !c.lowered(c.scope, expanded, lowest).Equal(expanded) {
			c.equations[i] = c.lowered(c.scope, expanded, lowest)
		}
		if err := c.checkLowered(c.scope.Expand(c.equations[i]), c.keyOfEquation(i)); err != nil {
			return err
		}
	}
	return nil
}

// checkLowered refuses a third or a fourth derivative that no hidden unknown has taken.
func (c *compiler) checkLowered(e *formula.Expr, at []string) error {
	if v, found := tooHigh(e); found {
		return c.atValue(at, "%s", c.whyTooHigh(v))
	}
	return nil
}

func tooHigh(e *formula.Expr) (formula.Var, bool) {
	for _, part := range append(operandsIn(e), e) {
		for _, v := range part.Vars() {
			if v.Order > 2 {
				return v, true
			}
		}
	}
	return formula.Var{}, false
}

func (m *Model) whyTooHigh(v formula.Var) string {
	name := m.Unknowns[v.Index].Name
	if !slices.ContainsFunc(m.splits, func(s split) bool { return s.unknown == v.Index }) {
		return m.scope.Name(v) + " has more than two derivatives, and only an unknown whose equation is of fourth order may"
	}
	return "in more than one dimension, a third or a fourth derivative of " + name + " must be a derivative of laplace(" + name + "), as in " +
		"laplace(laplace(" + name + ")); those here are not"
}

func (c *compiler) split(unknown, equation int) error {
	s := split{unknown: unknown, hidden: len(c.Unknowns), source: c.equationSource(equation)}
	name := c.Unknowns[unknown].Name
	if s.of = c.potential(c.equations[equation], unknown); s.of == nil || s.of.Equal(c.laplacian(unknown)) {
		s.of, name = c.laplacian(unknown), "laplace("+name+")"
	} else {
		name = "potential(" + name + ")"
	}
	w, second := formula.Of(formula.Field(s.hidden)), formula.Field(unknown, 0, 0)
	s.second = formula.Div(formula.Sub(w, fix(s.of, second, 0)), s.of.Partial(second))
	c.Unknowns, c.scope.Unknowns = append(c.Unknowns, Unknown{Name: name, Hidden: true}), append(slices.Clip(c.scope.Unknowns), name)
	c.splits = append(c.splits, s)
	c.pairUp(unknown, s.hidden)
	err := c.rewrite(func(e *formula.Expr) (*formula.Expr, error) {
		if c.scope.Expand(e).Equal(s.of) {
			return w, nil
		}
		return c.lowered(c.scope, e, 3), nil
	}, -1)
	c.equations, c.owner, c.origin = append(c.equations, formula.Sub(w, s.of)), append(c.owner, len(c.equations)), append(c.origin, equation)
	return err
}

func (c *compiler) laplacian(unknown int) *formula.Expr {
	sum := formula.Const(0)
	for axis := range c.Axes {
		if sum = formula.Add(sum, formula.Of(formula.Field(unknown, axis, axis))); axis == 0 && c.Radial > 0 {
			sum = formula.Add(sum, formula.Mul(formula.Div(formula.Const(float64(c.Radial)), formula.Of(formula.Space(0))), formula.Of(formula.Field(unknown, 0))))
		}
	}
	return sum
}

// potential finds a part a·Δu + f that is differentiated as a whole, such as a chemical potential or a bending moment.
// As the hidden unknown, it keeps the equation in the form of a divergence, and is continuous where a jumps.
func (c *compiler) potential(equation *formula.Expr, unknown int) *formula.Expr {
	seen := map[formula.Var]bool{}
	for terms := formula.Terms(equation); len(terms) > 0; terms = terms[1:] {
		if seen[terms[0]] {
			continue
		}
		seen[terms[0]] = true
		term := c.scope.Term(terms[0])
		if term.Along.Kind == formula.KindSpace && c.isPotential(term.Of, unknown) {
			return term.Of
		}
		terms = append(terms, term.Inner...)
	}
	return nil
}

func (c *compiler) isPotential(e *formula.Expr, unknown int) bool {
	a := e.Partial(formula.Field(unknown, 0, 0))
	if highestOrder(e, unknown) != 2 || highestOrder(a, -1) > 0 || c.enclose(a).Has(0) || e.Has(formula.KindRate) {
		return false
	}
	for axis := range c.Axes {
		if !e.Partial(formula.Field(unknown, axis, axis)).Equal(a) {
			return false
		}
	}
	return !slices.ContainsFunc(e.Vars(), func(v formula.Var) bool {
		return v.Order > 0 && v.Index != unknown || v.Order == 2 && v.Axes[0] != v.Axes[1]
	})
}

// lowered writes the derivatives of split unknowns, from some order up, as those of their partners. It leaves what cannot be so written.
func (m *Model) lowered(scope *formula.Scope, e *formula.Expr, lowest int) *formula.Expr {
	for _, s := range m.splits {
		for order := 3; order >= lowest; order-- {
			e = cmp.Or(m.lowerOne(scope, e, s, order), e)
		}
	}
	return e
}

// lowerOne eliminates each derivative that is twice along the first axis. It returns nil unless all the others from that order up then cancel.
func (m *Model) lowerOne(scope *formula.Scope, typed *formula.Expr, s split, lowest int) *formula.Expr {
	high := func(e *formula.Expr) []formula.Var {
		return slices.DeleteFunc(e.Vars(), func(v formula.Var) bool {
			return v.Kind != formula.KindField || v.Index != s.unknown || v.Order < lowest
		})
	}
	e := typed
	for {
		vars := high(e)
		i := slices.IndexFunc(vars, func(v formula.Var) bool { return v.Axes[1] == 0 })
		if i < 0 {
			break
		}
		d, err := differentiate(scope, s.second, vars[i].Along()[2:], s.source)
		if err != nil {
			return nil
		}
		e = e.Substitute(map[formula.Var]*formula.Expr{vars[i]: scope.Expand(d)})
	}
	for _, v := range high(e) {
		for seed := range 4 {
			at, size := m.ordinaryPoint(seed), 0.0
			for _, w := range high(typed) {
				size = max(size, math.Abs(at(typed.Partial(w))))
			}
			if !(math.Abs(at(e.Partial(v))) <= cancelled*size) {
				return nil
			}
		}
		e = fix(e, v, 0)
	}
	return e
}

// ordinaryPoint evaluates formulas at one seeded point, where every unknown and derivative is between 0.2 and 0.8.
func (m *Model) ordinaryPoint(seed int) func(*formula.Expr) float64 {
	random, values := rand.New(rand.NewPCG(uint64(seed), 1)), map[formula.Var]float64{}
	return func(e *formula.Expr) float64 {
		program := formula.Compile(e)
		point := make([]float64, len(program.Vars()))
		for k, v := range program.Vars() {
			if _, ok := values[v]; !ok {
				if span := m.span(v); span.Finite() {
					values[v] = span.Low + (span.High-span.Low)*random.Float64()
				} else {
					values[v] = 0.2 + 0.6*random.Float64()
				}
			}
			point[k] = values[v]
		}
		return program.At(point...)
	}
}

// flatten replaces, on a side of the box where a condition gives an unknown's value, its second derivatives along that side.
// That makes u = 0 with u_xx = 0, the usual way to support a plate, a condition on Δu.
func (c *compiler) flatten(e *formula.Expr, siblings []*formula.Expr, side string) *formula.Expr {
	across := slices.Index(sideNames[:], side) / 2
	for _, s := range c.splits {
		value := givenValue(siblings, s.unknown)
		if value == nil || !slices.Contains(sideNames[:], side) {
			continue
		}
		with, rest := map[formula.Var]*formula.Expr{}, s.of
		for axis := range c.Axes {
			if along := formula.Space(axis); axis != across {
				with[formula.Field(s.unknown, axis, axis)] = value.Partial(along).Partial(along)
			}
		}
		rest = rest.Substitute(with)
		second := formula.Field(s.unknown, across, across)
		with[second] = formula.Div(formula.Sub(formula.Of(formula.Field(s.hidden)), fix(rest, second, 0)), rest.Partial(second))
		e = e.Substitute(with)
	}
	return e
}

// givenValue returns g if one of some conditions says that an unknown is g(t, x), and otherwise nil.
func givenValue(conditions []*formula.Expr, unknown int) *formula.Expr {
	v := formula.Field(unknown)
	for _, e := range conditions {
		if !standsAffinely(e, unknown) {
			continue
		}
		value := formula.Div(formula.Neg(fix(e, v, 0)), e.Partial(v))
		if !slices.ContainsFunc(value.Vars(), func(v formula.Var) bool { return v.Kind > formula.KindSpace }) {
			return value
		}
	}
	return nil
}
