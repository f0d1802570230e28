// Package model turns the statement of a problem into checked mathematics.
package model

import (
	"fmt"
	"unicode/utf8"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Model is a problem ready to solve. It is immutable.
//
// Its time is a clock that runs forward: for a problem that marches backward it
// is −t, in Start and End and in every expression.
type Model struct {
	Unknowns   []Unknown
	Axes       []Axis
	Start, End float64
	Backward   bool
	// Linear is set if the equations and conditions are affine in the unknowns, and Autonomous if they do not hold t.
	// Dissipative is set for linear equations that are uncoupled and have no growth, and so amplify nothing.
	Linear, Autonomous, Dissipative bool
	// Radial is 0 for Cartesian coordinates, 1 for a cylinder and 2 for a sphere:
	// volumes are weighted by that power of the first variable.
	Radial int
	Domain *geometry.Domain
	// Conditions[part][unknown] is zero on that one of Domain.Parts(). It may
	// hold time, space, normals, the unknowns and their first derivatives; in one
	// dimension the normal is already replaced by ±1. It is nil on periodic
	// sides and where a field that does not diffuse takes none. On the axis r = 0 it
	// is u_r, or u if a term such as u/r² makes the unknown vanish there.
	Conditions [][]*formula.Expr
	// Unresolvable, a fault.ErrTolerance, is set if an equation differentiates a jump that Flux cannot
	// account for, so that Rate lacks a delta: one that moves, is oblique, or depends on the solution.
	Unresolvable error
	// Warnings are what is allowed and yet is likely to be a slip, a sentence each.
	Warnings []string

	// hazards are the jumps behind Unresolvable.
	hazards      []formula.Switch
	title, shape string
	// origins says, for each part of the boundary, where its conditions came from.
	origins []origin
	scope   *formula.Scope
}

// Unknown is a field and its equation.
type Unknown struct {
	Name string
	// The equation is Capacity·u_t = Net, where t is the clock and every derivative is expanded.
	// The capacity is 1 if it is constant, and otherwise is not negative in a well-posed problem. It may vanish.
	Capacity, Net *formula.Expr
	// Rate is Net/Capacity. It serves to analyse the equation, and not to solve it.
	Rate *formula.Expr
	// Diffuses is set if Net holds a second derivative of this unknown.
	Diffuses bool
	// Flux[axis] is what stays continuous, beside the unknown, across a jump in
	// material on a plane normal to that axis: k*u_x for (k*u_x)_x, and u_x for
	// k*u_xx. For a field that does not diffuse it is v*u for (v*u)_x, and otherwise u.
	Flux    []*formula.Expr
	Initial *formula.Expr
	// Exact may be nil.
	Exact *formula.Expr
}

// Axis is a space variable and its range.
type Axis struct {
	Name      string
	Low, High float64
	Periodic  bool
}

// Clock converts the user's t to the clock, and back.
func (m *Model) Clock(t float64) float64 {
	if m.Backward {
		return 0 - t
	}
	return t
}

// Where writes a time and, if it is not nil, a point in the user's names: "t = 0.5, x = 0.25".
func (m *Model) Where(clock float64, point []float64) string {
	text := fmt.Sprintf("t = %.6g", m.Clock(clock))
	for i, x := range point {
		text += fmt.Sprintf(", %s = %.6g", m.Axes[i].Name, x)
	}
	return text
}

// Parse reads another formula of time, space, the parameters and the unknowns with their derivatives.
func (m *Model) Parse(text string) (*formula.Expr, error) {
	scope := m.scope.Fresh()
	scope.Place = func(offset int, key ...string) string {
		if len(key) > 0 {
			return m.scope.Place(offset, key...)
		}
		return fmt.Sprintf("the formula %.80q, column %d", text, utf8.RuneCountInString(text[:offset])+1)
	}
	e, err := scope.Formula(formula.Source{Text: text})
	if err != nil {
		return nil, err
	}
	if e = scope.Expand(e); e.Has(formula.KindNormal) {
		return nil, fault.Input("the formula %.80q: the normal has a meaning only in a boundary condition; write a derivative along %s", text, m.Axes[0].Name)
	}
	rates := map[formula.Var]*formula.Expr{}
	for i, u := range m.Unknowns {
		rates[formula.Rate(i)] = u.Rate
	}
	return e.Substitute(rates), nil
}

// Residual is Net − Capacity·u_t for an unknown, where net is its Net or its [Model.Forward].
func (m *Model) Residual(unknown int, net *formula.Expr) *formula.Expr {
	return formula.Sub(net, formula.Mul(m.Unknowns[unknown].Capacity, formula.Of(formula.Rate(unknown))))
}

// Box holds the ranges of time, space and the normal over the run.
func (m *Model) Box() feature.Box {
	box := feature.Box{formula.Time(): {m.Start, m.End}}
	for i, axis := range m.Axes {
		box[formula.Space(i)], box[formula.Normal(i)] = [2]float64{axis.Low, axis.High}, [2]float64{-1, 1}
	}
	return box
}

// span is the range of a variable over the run. That of an unknown is not known.
func (m *Model) span(v formula.Var) formula.Interval {
	switch v.Kind {
	case formula.KindTime:
		return formula.Interval{Low: m.Start, High: m.End}
	case formula.KindSpace:
		return formula.Interval{Low: m.Axes[v.Index].Low, High: m.Axes[v.Index].High}
	}
	return formula.Everything()
}

// enclose bounds an expression over the run.
func (m *Model) enclose(e *formula.Expr) formula.Interval { return m.encloseAmong(e, nil, nil) }

// encloseAmong does so for unknowns that stay between low and high, if those are given.
func (m *Model) encloseAmong(e *formula.Expr, low, high []float64) formula.Interval {
	if value, ok := e.Constant(); ok {
		return formula.Point(value)
	}
	bounds := formula.NewBounds(e)
	for i, v := range bounds.Vars() {
		if bounds.Box()[i] = m.span(v); v == formula.Field(v.Index) && low != nil {
			bounds.Box()[i] = formula.Interval{Low: low[v.Index], High: high[v.Index]}
		}
	}
	bounds.Enclose()
	return bounds.Of(0)
}
