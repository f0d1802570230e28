package model

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/internal/vec"
)

// sideNames are the low and high ends of the first three variables.
var sideNames = [...]string{"left", "right", "bottom", "top", "front", "back"}

// sideName is the key of a part, or empty for a side beyond the third variable.
func sideName(part geometry.Part) string {
	side := 2 * part.Axis
	if part.High {
		side++
	}
	if part.Shape != "" || side >= len(sideNames) {
		return part.Shape
	}
	return sideNames[side]
}

func (m *Model) sideAt(part geometry.Part) float64 {
	if part.High {
		return m.Axes[part.Axis].High
	}
	return m.Axes[part.Axis].Low
}

// label names a part for a person.
func (m *Model) label(part geometry.Part) string {
	if part.Shape != "" {
		return part.Shape
	}
	place := m.Axes[part.Axis].Name + " = " + number(m.sideAt(part))
	if name := sideName(part); name != "" {
		return name + " (" + place + ")"
	}
	return "the side " + place
}

// PartName names one of Domain.Parts() for a message.
func (m *Model) PartName(part int) string { return m.label(m.Domain.Parts()[part]) }

func (m *Model) joined(part geometry.Part) bool {
	return part.Shape == "" && m.Axes[part.Axis].Periodic
}

// withNormal puts in the normal of a side of the box.
func (m *Model) withNormal(e *formula.Expr, part geometry.Part) *formula.Expr {
	if part.Shape != "" || !e.Has(formula.KindNormal) {
		return e
	}
	normal := map[formula.Var]*formula.Expr{}
	for axis := range m.Axes {
		normal[formula.Normal(axis)] = formula.Const(0)
	}
	if normal[formula.Normal(part.Axis)] = formula.Const(-1); part.High {
		normal[formula.Normal(part.Axis)] = formula.Const(1)
	}
	return e.Substitute(normal)
}

// onSide puts in the normal and the place of a side of the box.
func (m *Model) onSide(e *formula.Expr, part geometry.Part) *formula.Expr {
	if part.Shape != "" {
		return e
	}
	return fix(m.withNormal(e, part), formula.Space(part.Axis), m.sideAt(part))
}

// decided settles the jumps of a condition exactly on a side, as if(x > 0, 1, 0) asks. The solvers
// take the limit from inside, which is left to do for a material that the equations use too.
func (m *Model) decided(e *formula.Expr, part geometry.Part) *formula.Expr {
	if part.Shape != "" || !e.HasSwitch() {
		return e
	}
	var materials []*formula.Expr
	for _, u := range m.Unknowns {
		formula.Walk([]*formula.Expr{u.Rate, u.Flux[part.Axis]}, func(x *formula.Expr) {
			if _, ok := x.Switch(); ok {
				materials = append(materials, x)
			}
		})
	}
	return e.Settle(func(x *formula.Expr) *formula.Expr {
		if s, _ := x.Switch(); !s.Jump || slices.ContainsFunc(materials, x.Equal) {
			return nil
		}
		settled := m.onSide(x, part)
		if value, ok := settled.Constant(); !ok || !vec.IsFinite(value) {
			return nil
		}
		return settled
	})
}
