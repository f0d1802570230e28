package model

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// Held has a value for each of [Model.Functionals]. A discretisation takes them as given, as it does t.
type Held struct {
	vars   []formula.Var
	Values []float64
}

// NewHeld returns values of zero.
func (m *Model) NewHeld() *Held {
	h := &Held{Values: make([]float64, len(m.Functionals))}
	for _, f := range m.Functionals {
		h.vars = append(h.vars, f.Var())
	}
	return h
}

// Of is the storage of one, as an input of a program that stands for all points.
func (h *Held) Of(v formula.Var) []float64 { return h.Values[slices.Index(h.vars, v):][:1] }

// Fill stores the value of one at every point.
func (h *Held) Fill(v formula.Var, out []float64) {
	for i, value := 0, h.Of(v)[0]; i < len(out); i++ {
		out[i] = value
	}
}

// WatchedPoints lists the flat points, apart from those that move, at which the equations and conditions read the solution.
func (m *Model) WatchedPoints() []float64 { return PointsIn(m.governing()...) }

// PointsIn lists the flat points of each at(…) in some expressions, apart from those that move.
func PointsIn(exprs ...*formula.Expr) (points []float64) {
	for _, f := range formula.Functionals(exprs...) {
		if slices.ContainsFunc(f.Point, func(x *formula.Expr) bool { _, constant := x.Constant(); return !constant }) {
			continue
		}
		for _, x := range f.Point {
			value, _ := x.Constant()
			points = append(points, value)
		}
	}
	return points
}

// Operands lists the formulas inside the functionals of the equations and conditions.
func (m *Model) Operands() (operands []*formula.Expr) {
	for _, f := range m.Functionals {
		operands = append(operands, f.Operands()...)
	}
	return operands
}
