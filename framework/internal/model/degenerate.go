package model

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// diffusivity is the coefficient of an unknown's second derivative along an axis if that depends on the values
// of the unknowns and not on their slopes, and otherwise nil.
func (m *Model) diffusivity(unknown, axis int) *formula.Expr {
	if m.Linear || m.paired(unknown) { // beside a fourth derivative, a second may have either sign
		return nil
	}
	a := m.Unknowns[unknown].Net.Partial(formula.Field(unknown, axis, axis))
	if !a.Has(formula.KindField) || holds(a, -1, 1) || holds(a, -1, 2) {
		return nil
	}
	return a
}

// MayDegenerate reports whether a diffusivity depends on the solution.
func (m *Model) MayDegenerate() bool {
	for f := range m.Unknowns {
		if m.diffusivity(f, 0) != nil {
			return true
		}
	}
	return false
}

// Degenerates reports whether unknowns between low and high, or within a share of that range of them, may make a diffusivity zero.
func (m *Model) Degenerates(low, high []float64, share float64) bool {
	low, high = slices.Clone(low), slices.Clone(high)
	for f := range low {
		margin := share * (high[f] - low[f])
		low[f], high[f] = low[f]-margin, high[f]+margin
	}
	for f := range m.Unknowns {
		if a := m.diffusivity(f, 0); a != nil {
			_, factors := a.Factors()
			if slices.ContainsFunc(factors, func(factor formula.Factor) bool {
				bounds := m.encloseAmong(factor.Base, low, high)
				return factor.Power > 0 && factor.Base.Has(formula.KindField) && bounds.Low <= math.SmallestNonzeroFloat64 && bounds.High >= 0
			}) {
				return true
			}
		}
	}
	return false
}

// GivenRanges bounds, roughly, the values that the initial values and the linear conditions give each unknown.
func (m *Model) GivenRanges() (low, high []float64) {
	for f, u := range m.Unknowns {
		hull := m.enclose(u.Initial)
		if !hull.Finite() {
			hull = formula.Point(0)
		}
		for _, conditions := range m.Conditions {
			if len(conditions) == 0 || conditions[f] == nil {
				continue
			}
			if weight := conditions[f].Partial(formula.Field(f)); !weight.IsZero() && !weight.Has(formula.KindField) {
				zero := map[formula.Var]*formula.Expr{formula.Field(f): formula.Const(0)}
				for axis := range m.Axes {
					zero[formula.Field(f, axis)] = formula.Const(0)
				}
				if ambient := m.enclose(formula.Neg(formula.Div(conditions[f].Substitute(zero), weight))); ambient.Finite() {
					hull = hull.Hull(ambient)
				}
			}
		}
		low, high = append(low, hull.Low), append(high, hull.High)
	}
	return low, high
}

// Softened is the parabolic regularisation of a model whose diffusivities may vanish (Vázquez, The Porous Medium Equation, 2007).
//
// Each such a becomes √(a² + ε²), where ε is what a changes by when its unknown moves by δ, a share of its range, and
// the roots in it are rounded over the same width. A front is then smooth below the height δ and moves the solution by O(δ); elsewhere the
// change is O(δ²). Other unknowns move by the square of the share, since a floor ε smooths what should stay frozen over a length √(εt).
// Reactions are left as they are. The share may depend on time, and a pass must shrink it with its goal, so that the estimate sees it.
// Since an undershoot is damped and not amplified, whoever uses this must check the [Parabolicity] of the true model.
func (m *Model) Softened(share *formula.Expr, ranges []float64) *Model {
	soft := m.editable()
	for f := range soft.Unknowns {
		u := &soft.Unknowns[f]
		for axis := range m.Axes {
			a := m.diffusivity(f, axis)
			if a == nil {
				continue
			}
			s := softening{unknown: f, radicands: a.Radicands()}
			for _, size := range ranges {
				s.widths = append(s.widths, formula.Mul(formula.Const(size), square(share)))
			}
			s.widths[f] = formula.Mul(formula.Const(ranges[f]), share)
			s.rounded = s.round(a)
			s.gain = formula.Sub(formula.Pow(formula.Add(square(s.rounded), s.squaredChange(s.rounded, 2)), formula.Const(0.5)), s.rounded)
			slope := formula.Field(f, axis)
			u.setNet(s.apply(u.Net, formula.Field(f, axis, axis)))
			u.Flux[axis] = s.apply(u.Flux[axis], slope)
			for _, conditions := range soft.Conditions {
				if len(conditions) > 0 && conditions[f] != nil {
					conditions[f] = s.apply(conditions[f], slope)
				}
			}
		}
	}
	return soft
}

// editable returns a copy whose equations, fluxes and conditions may be replaced.
func (m *Model) editable() *Model {
	c := *m
	c.Unknowns, c.Conditions = slices.Clone(m.Unknowns), slices.Clone(m.Conditions)
	for f := range c.Unknowns {
		c.Unknowns[f].Flux = slices.Clone(c.Unknowns[f].Flux)
	}
	for part := range c.Conditions {
		c.Conditions[part] = slices.Clone(c.Conditions[part])
	}
	return &c
}

func (u *Unknown) setNet(net *formula.Expr) {
	if u.Net, u.Rate = net, net; !u.Capacity.IsZero() {
		u.Rate = formula.Div(net, u.Capacity)
	}
}

// softening is that of one diffusivity, which is rounded and then gains a little.
type softening struct {
	unknown       int
	widths        []*formula.Expr
	radicands     []*formula.Expr
	rounded, gain *formula.Expr
}

func square(e *formula.Expr) *formula.Expr { return formula.Pow(e, formula.Const(2)) }

// squaredChange is Σ (δᵏ·∂ᵏe/∂uᵏ)² over the unknowns and over k up to an order.
func (s softening) squaredChange(e *formula.Expr, order int) *formula.Expr {
	sum := formula.Const(0)
	for f, width := range s.widths {
		for k, term := 0, e; k < order; k++ {
			term = formula.Mul(width, term.Partial(formula.Field(f)))
			sum = formula.Add(sum, square(term))
		}
	}
	return sum
}

func (s softening) round(e *formula.Expr) *formula.Expr {
	return e.Rounded(s.radicands, func(b *formula.Expr) *formula.Expr { return s.squaredChange(b, 1) })
}

// apply softens a formula in which the diffusivity may multiply the derivative v.
func (s softening) apply(e *formula.Expr, v formula.Var) *formula.Expr {
	transport, rest := e.Separate(func(part *formula.Expr) bool { return holds(part, s.unknown, 1) || holds(part, s.unknown, 2) })
	transport = s.round(transport)
	if weight := formula.Ratio(transport.Partial(v), s.rounded); !weight.Has(formula.KindField) {
		transport = formula.Add(transport, formula.Mul(formula.Mul(weight, s.gain), formula.Of(v)))
	}
	return formula.Add(transport, rest)
}
