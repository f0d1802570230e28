package model

import (
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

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
