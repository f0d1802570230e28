// Package model turns the statement of a problem into checked mathematics.
package model

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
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
	Kinds      Kinds
	// Functionals are those in the equations and conditions, each after those that it holds. They are at(…) and integral(…), of no
	// time derivative, and the coordinates of a point hold only t and other functionals. A problem that has any does not count as Linear.
	Functionals []*formula.Functional
	// Linear is set if the equations and conditions are affine in the unknowns, and Autonomous if they do not hold t.
	// Dissipative is set for linear equations that are uncoupled and have no growth, and so amplify nothing.
	Linear, Autonomous, Dissipative bool
	// Radial is 0 for Cartesian coordinates, 1 for a cylinder and 2 for a sphere:
	// volumes are weighted by that power of the first variable.
	Radial int
	Domain *geometry.Domain
	// Conditions[part][unknown] is zero on that one of Domain.Parts(). It may
	// hold time, space, normals, the unknowns and their first derivatives, in a [Dynamic] problem also by t; in one
	// dimension the normal is already replaced by ±1. It is nil on periodic
	// sides and where a field takes none, since it does not diffuse or the side is [Open]. On the axis r = 0 it
	// is u_r, or u if a term such as u/r² makes the unknown vanish there.
	Conditions [][]*formula.Expr
	// Division is nil unless, in two or three dimensions, there are Interfaces, or materials that jump on a surface other than a plane across an axis.
	Division   *geometry.Division
	Interfaces []Interface
	// Unresolvable, a fault.ErrTolerance, is set if an equation differentiates a jump that Flux cannot
	// account for, so that Rate lacks a delta: one that moves, is neither flat nor round, or depends on the solution.
	Unresolvable error
	// Warnings are what is allowed and yet is likely to be a slip, a sentence each.
	Warnings []string
	// Events stop the run or switch it. Carried is set in a model that goes on after one, and then has the initial values.
	Events  []Event
	Carried *Carried

	// dividers are the shapes of the division, and conforming the switches that change only on those.
	dividers   []divider
	conforming []*formula.Expr
	// statement and values are what it was bound from.
	statement *Statement
	values    map[string]float64
	// hazards are the jumps behind Unresolvable.
	hazards      []formula.Switch
	title, shape string
	// origins says, for each part of the boundary, where its conditions came from.
	origins []origin
	scope   *formula.Scope
	// unmarked binds the model without its explicit terms. It is nil if none is marked.
	unmarked func() (*Model, error)
	// partners, leaders and splits describe the pairs of fourth order.
	partners map[int]int
	leaders  []int
	splits   []split
}

// Unknown is a field and its equation.
type Unknown struct {
	Name string
	// The equation is Capacity·u_t = Net, where t is the clock and every derivative is expanded.
	// The capacity is 1 if it is constant, and otherwise is not negative in a well-posed problem. It may vanish.
	Capacity, Net *formula.Expr
	// Algebraic is set if the equation has no time derivative. Its Capacity is then 0, and its Net has the sign with which it would diffuse or
	// decay. In a [Steady] problem only a hidden unknown is. Hidden is set for one that the model has added, which no result shows.
	Algebraic, Hidden bool
	// Lumped is set if it depends on time alone. It is a field that does not diffuse, and that its equation keeps level.
	Lumped bool
	// Guessed is set if Initial is only a first guess, everywhere or where the capacity is zero.
	Guessed bool
	// Definition is set for such an unknown if its equation gives it outright, in terms of others that have none.
	Definition *formula.Expr
	// Rate is Net/Capacity, or Net if it is algebraic. It serves to analyse the equation, and not to solve it.
	Rate *formula.Expr
	// Diffuses is set if Net holds a second derivative of this unknown, or of its [Model.Partner].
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

// Time is the t that results show for a clock. That of a steady problem is 0.
func (m *Model) Time(clock float64) float64 {
	if m.Is(Steady) {
		return 0
	}
	return m.Clock(clock)
}

// Where writes a time and, if it is not nil, a point in the user's names: "t = 0.5, x = 0.25".
func (m *Model) Where(clock float64, point []float64) string {
	if m.Is(Steady) {
		return cmp.Or(m.wherePoint(point), "the steady state")
	}
	return strings.TrimSuffix(fmt.Sprintf("t = %.6g, %s", m.Clock(clock), m.wherePoint(point)), ", ")
}

func (m *Model) wherePoint(point []float64) string {
	texts := make([]string, len(point))
	for i, x := range point {
		texts[i] = fmt.Sprintf("%s = %.6g", m.Axes[i].Name, x)
	}
	return strings.Join(texts, ", ")
}

// Parse reads another formula of time, space, the parameters and the unknowns with their derivatives. It may hold functionals.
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
	return m.ofSolution(scope, e, text)
}

// ofSolution writes a formula in the variables that a solution has.
func (m *Model) ofSolution(scope *formula.Scope, e *formula.Expr, text string) (*formula.Expr, error) {
	if e = scope.Expand(e); e.Has(formula.KindNormal) {
		return nil, fault.Input("the formula %.80q: the normal has a meaning only in a boundary condition; write a derivative along %s", text, m.Axes[0].Name)
	}
	rates := map[formula.Var]*formula.Expr{}
	for i, u := range m.Unknowns {
		if !u.Algebraic {
			rates[formula.Rate(i)] = u.Rate
		}
	}
	e = e.Throughout(func(e *formula.Expr) *formula.Expr { return m.lowered(scope, e, 3).Substitute(rates) })
	if v, found := tooHigh(e); found {
		return nil, fault.Input("the formula %.80q: %s", text, m.whyTooHigh(v))
	}
	if slices.ContainsFunc(append(operandsIn(e), e), func(e *formula.Expr) bool { return e.Has(formula.KindRate) }) {
		return nil, fault.Input("the formula %.80q: an unknown whose equation has no time derivative has none in the results either", text)
	}
	return m.settleFunctionals(scope, e)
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

// Enclose bounds an expression of time and space over the run.
func (m *Model) Enclose(e *formula.Expr) formula.Interval { return m.enclose(e) }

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
