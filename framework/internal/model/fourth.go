package model

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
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

// Partner returns the other unknown of a pair that is of fourth order together. Each has its second derivatives in the other's
// equation, so both count as diffusing, and both conditions of a side may bear on one of them.
func (m *Model) Partner(unknown int) (int, bool) {
	partner, ok := m.partners[unknown]
	return partner, ok
}

func (m *Model) paired(unknown int) bool {
	_, paired := m.Partner(unknown)
	return paired
}

// pairUp makes b the partner of a, which leads.
func (c *compiler) pairUp(a, b int) {
	if c.partners == nil {
		c.partners = map[int]int{}
	}
	c.partners[a], c.partners[b] = b, a
	c.Kinds, c.leaders = c.Kinds|FourthOrder, append(c.leaders, a)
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

// findTypedPairs finds fourth order that was typed as two equations, such as c_t = Δμ with μ = f(c) − Δc.
func (c *compiler) findTypedPairs() {
	for j, w := range c.Unknowns {
		if _, paired := c.Partner(j); paired || !w.Algebraic || highestOrder(w.Net, j) != 0 {
			continue
		}
		for i, u := range c.Unknowns {
			_, taken := c.Partner(i)
			if _, paired := c.Partner(j); !paired && !taken && holds(w.Net, i, 2) && holds(u.Net, j, 2) {
				c.pairUp(i, j)
			}
		}
	}
}

// checkPairs wants the fourth derivatives of an unknown in its own equation.
func (c *compiler) checkPairs() error {
	for _, s := range c.splits {
		if u := c.Unknowns[s.unknown]; !holds(u.Net, s.hidden, 2) {
			return c.atValue(s.source.Key, "this holds a fourth derivative of %s, and the equation of %[1]s does not, which makes waves, as in a beam; "+
				"Rothe solves parabolic and steady problems, and no waves", u.Name)
		}
	}
	return nil
}

// rigidity is, for the unknown u of a pair, the coefficient of −∂⁴u/∂x_i∂x_j∂x_i∂x_j that its Net has once its partner is eliminated.
func (m *Model) rigidity(unknown, i, j int) *formula.Expr {
	partner := m.partners[unknown]
	w := m.Unknowns[partner].Net
	inner := formula.Div(w.Partial(formula.Field(unknown, i, i)), w.Partial(formula.Field(partner)))
	return formula.Mul(m.Unknowns[unknown].Rate.Partial(formula.Field(partner, j, j)), inner)
}

// Rigidity gives, for either unknown of a pair, the coefficient ρ of the fourth derivative along an axis, and the 1/length² at which
// the terms of second order match it. An error on a shorter scale than that is smoothed away.
func (m *Model) Rigidity(unknown, axis int) (rigidity, confinement *formula.Expr) {
	if !m.leads(unknown) {
		unknown = m.partners[unknown]
	}
	confinement = formula.Const(0)
	for _, f := range [2]int{unknown, m.partners[unknown]} {
		net, other := m.Unknowns[f].Net, m.partners[f]
		confinement = formula.Add(confinement, formula.Abs(formula.Div(net.Partial(formula.Field(other)), net.Partial(formula.Field(other, axis, axis)))))
	}
	return m.rigidity(unknown, axis, axis), confinement
}

// LeastRigidity bounds those over the run, from below and from above. Both are zero where that cannot be done, and for an unknown in no pair.
func (m *Model) LeastRigidity(unknown, axis int) (rigidity, confinement float64) {
	if !m.paired(unknown) {
		return 0, 0
	}
	r, c := m.Rigidity(unknown, axis)
	if low, high := m.enclose(r).Low, m.enclose(c).High; low > 0 && !math.IsInf(high, 0) {
		return low, high
	}
	return 0, 0
}

// Spread is the square of the length over which an unknown is smoothed in some time, given its diffusivity or its rigidity.
func (m *Model) Spread(unknown int, coefficient, time float64) float64 {
	if m.Is(FourthOrder) && m.paired(unknown) {
		return math.Sqrt(coefficient * time)
	}
	return coefficient * time
}

// leads reports whether an unknown is the one of a pair that has the fourth derivative.
func (m *Model) leads(unknown int) bool {
	return slices.Contains(m.leaders, unknown)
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

// orderPairs gives the unknown that leads a pair the condition on its value, if both bear on it alone.
func (c *compiler) orderPairs(chosen []int, conditions []*formula.Expr, part geometry.Part, name string) error {
	for _, i := range c.leaders {
		j := c.partners[i]
		if chosen[i] < 0 || chosen[j] < 0 {
			continue
		}
		own, other := conditions[chosen[i]], conditions[chosen[j]]
		switch {
		case highestOrder(own, j) < 0 && highestOrder(other, j) < 0 && highestOrder(own, i) == highestOrder(other, i) && !holds(own, i, 0) == !holds(other, i, 0),
			highestOrder(own, i) < 0 && highestOrder(other, i) < 0 && highestOrder(own, j) == highestOrder(other, j) && !holds(own, j, 0) == !holds(other, j, 0):
			return c.atKey(key("boundary", name), "the two conditions on %s bear on the same derivative: %s", c.label(part), c.conditionsWanted(i))
		case highestOrder(own, i) < 0 && highestOrder(other, i) < 0 && len(c.Axes) > 1:
			return c.atKey(key("boundary", name), "in more than one dimension, conditions on laplace(%s) and its slope alone leave %[1]s undetermined on %s; give %[1]s or %[1]s_n",
				c.Unknowns[i].Name, c.label(part))
		case highestOrder(other, j) < 0 && highestOrder(other, i) == 0:
			chosen[i], chosen[j] = chosen[j], chosen[i]
		}
	}
	return nil
}

// warnOfCorners says where the mixed form may differ from what was meant: Sapondzhyan's paradox.
func (c *compiler) warnOfCorners() error {
	if !c.Is(FourthOrder) || len(c.Axes) != 2 {
		return nil
	}
	for _, corner := range c.Domain.Corners() {
		if corner.Angle > 1.01*math.Pi {
			c.Warnings = append(c.Warnings, "at the re-entrant corner "+c.wherePoint(corner.Point[:])+", an equation of fourth order has more than one solution; "+
				"this is the one whose Laplacian is least singular, which is not that of a plate")
			break
		}
	}
	return nil
}

// SecondDerivativeScale is about what a hidden unknown changes by when its partner changes by one across the domain.
func (m *Model) SecondDerivativeScale(hidden int) float64 {
	net, axis := m.Unknowns[hidden].Net, m.Axes[0]
	ratio := formula.Div(net.Partial(formula.Field(m.partners[hidden], 0, 0)), net.Partial(formula.Field(hidden)))
	return math.Abs(m.ordinaryPoint(0)(ratio)) / ((axis.High - axis.Low) * (axis.High - axis.Low))
}

// conditionsWanted words how many conditions an unknown lacks, with an example.
func (c *compiler) conditionsWanted(unknown int) string {
	if !c.leads(unknown) {
		unknown = c.partners[unknown]
	}
	return strings.ReplaceAll(`? is of fourth order, and takes two conditions on each side, such as ["? = 0", "?_n = 0"] or ["?_n = 0", "(laplace(?))_n = 0"]`,
		"?", c.Unknowns[unknown].Name)
}
