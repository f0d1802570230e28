package model

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

// isAxis reports whether a part is r = 0, by the coordinates or because the equations are radial as typed.
func (m *Model) isAxis(part geometry.Part) bool {
	if part.Shape != "" || part.High || m.Axes[part.Axis].Low != 0 {
		return false
	}
	if m.Radial > 0 && part.Axis == 0 {
		return true
	}
	radial := false
	for i, u := range m.Unknowns {
		if !u.Diffuses {
			continue
		}
		// From u_rr + u_r/r upward, no value can be held at the centre.
		if radial = m.pole(i, part.Axis, 1) > 1-1e-6; !radial {
			break
		}
	}
	return radial
}

// regularity is what vanishes on the axis for a solution that is smooth there.
func (m *Model) regularity(unknown, axis int) formula.Var {
	if m.pole(unknown, axis, 2) < -1e-6 {
		return formula.Field(unknown)
	}
	return formula.Field(unknown, axis)
}

// pole is the limit at r = 0 of c in a·(u_rr + c·u_r/r) for order 1, or in a·(u_rr + c·u/r²) for order 2.
// It is zero unless a stays finite and away from zero there.
func (m *Model) pole(unknown, axis, order int) float64 {
	rate, lower := m.Unknowns[unknown].Rate, formula.Field(unknown)
	if !rate.Has(formula.KindSpace) {
		return 0
	}
	if order == 1 {
		lower = formula.Field(unknown, axis)
	}
	a, b := rate.Partial(formula.Field(unknown, axis, axis)), rate.Partial(lower)
	if !b.Uses(formula.Space(axis)) {
		return 0
	}
	r := 1e-20 * m.Axes[axis].High
	near, nearer := m.typical(a, axis, 1e3*r), m.typical(a, axis, r)
	if !(math.Abs(near-nearer) < 1e-3*math.Abs(near)) {
		return 0
	}
	return math.Pow(r, float64(order)) * m.typical(b, axis, r) / nearer
}

// typical evaluates e at the place r on an axis, with everything else at some ordinary value.
func (m *Model) typical(e *formula.Expr, axis int, r float64) float64 {
	program := formula.Compile(e)
	point := make([]float64, len(program.Vars()))
	for k, v := range program.Vars() {
		switch span := m.span(v); {
		case v == formula.Space(axis):
			point[k] = r
		case !span.Finite() && v.Kind != formula.KindField:
			point[k] = 0.37
		case v.Kind != formula.KindField:
			point[k] = span.Low + 0.37*(span.High-span.Low)
		case v.Order == 0:
			point[k] = m.typical(m.Unknowns[v.Index].Initial, axis, 0.63*m.Axes[axis].Low+0.37*m.Axes[axis].High)
			if point[k] == 0 {
				point[k] = 0.37
			}
		}
	}
	return program.At(point...)
}

// says reports whether a condition amounts to v = 0.
func says(condition *formula.Expr, v formula.Var) bool { return fix(condition, v, 0).IsZero() }
