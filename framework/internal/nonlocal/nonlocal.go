// Package nonlocal solves equations that hold at(…) and integral(…), around any discretisation.
//
// The discretisation assembles R(t, u, v; q) with the values q of the functionals held. Here q = Q(t, u), so a Newton correction x solves
//
//	⎡ σM − J   −B ⎤ ⎡ x ⎤   ⎡ b ⎤
//	⎣   −C      I ⎦ ⎣ z ⎦ = ⎣ 0 ⎦,   B = ∂R/∂q,   C = ∂Q/∂u.
//
// The border is eliminated with the discretisation's own solver (Keller's bordering algorithm, 1977), at one more
// solve for each functional in a factorisation. B and the products C·x are differences, so no gradient is assembled.
package nonlocal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// nudge is the step of a difference, as a share of the size of what is changed.
const nudge = 1e-6

// Discretisation is one that can take the values of functionals as given.
type Discretisation interface {
	dae.Discretisation
	// Held is where its formulas read them, whatever the mesh.
	Held() *model.Held
}

// system is a discretisation whose functionals follow its state.
type system struct {
	equations
}

// coupling is what all the equations of a system share.
type coupling struct {
	ctx    context.Context
	inner  Discretisation
	meter  *Meter
	scales *estimate.Scales
	// affine is set if every functional is, so that a difference of any size is exact.
	affine bool
	// largest is the greatest magnitude that each functional has had.
	largest []float64
}

// New returns the equations of a model with functionals, which have the scales of a march.
func New(ctx context.Context, m *model.Model, d Discretisation, scales *estimate.Scales) dae.System {
	c := &coupling{ctx: ctx, inner: d, meter: NewMeter(m, m.Functionals), scales: scales, largest: make([]float64, len(m.Functionals))}
	c.affine = !slices.ContainsFunc(m.Operands(), func(e *formula.Expr) bool { return !e.Affine() || e.Has(formula.KindFunctional) })
	return &system{equations{Equations: d, coupling: c}}
}

func (s *system) Constraints() dae.Equations {
	return &equations{Equations: s.inner.Constraints(), coupling: s.coupling}
}

func (s *system) Mass(x, y []float64) { s.inner.Mass(x, y) }

func (s *system) Rate(t float64, u, v []float64) error {
	if err := s.hold(t, u); err != nil {
		return err
	}
	return s.inner.Rate(t, u, v)
}

// measure stores Q(t, u).
func (c *coupling) measure(t float64, u, q []float64) error {
	field, err := c.inner.Field(t, u)
	if err != nil {
		return err
	}
	return c.meter.Measure(c.ctx, t, field, q)
}

// hold gives the discretisation Q(t, u).
func (c *coupling) hold(t float64, u []float64) error { return c.measure(t, u, c.inner.Held().Values) }

// equations are some of a discretisation's, with their border.
type equations struct {
	dae.Equations
	*coupling
	// The latest linearisation is at (t, u), where the functionals are q. It has a column of B for each.
	t       float64
	u, q    []float64
	columns [][]float64
	base    []float64
}

func (e *equations) Shape() dae.Shape {
	shape := e.Equations.Shape()
	shape.Affine, shape.Constant = false, false
	return shape
}

func (e *equations) Residual(t float64, u, v, r []float64) error {
	if err := e.hold(t, u); err != nil {
		return err
	}
	return e.Equations.Residual(t, u, v, r)
}

func (e *equations) Linearise(t float64, u, v []float64) error {
	if err := e.hold(t, u); err != nil {
		return err
	}
	held, rows := e.inner.Held().Values, e.Equations.Shape().Rows
	e.t, e.u, e.q = t, append(e.u[:0], u...), append(e.q[:0], held...)
	e.columns, e.base = vec.Resized(e.columns, len(held)), vec.Resized(e.base, rows)
	if err := e.Equations.Linearise(t, u, v); err != nil {
		return err
	}
	if err := e.Equations.Residual(t, u, v, e.base); err != nil {
		return err
	}
	for j := range held {
		e.columns[j] = vec.Resized(e.columns[j], rows)
		if err := e.difference(j, v); err != nil {
			return err
		}
	}
	return nil
}

// difference finds a column of B. A functional has no range to go by, and may be zero but for
// rounding, so the step grows until the residual shows it.
func (e *equations) difference(j int, v []float64) error {
	const growth, mostTries, visible = 1e4, 5, 1e-10
	held, column := e.inner.Held().Values, e.columns[j]
	defer func() { held[j] = e.q[j] }()
	e.largest[j] = max(e.largest[j], math.Abs(e.q[j]))
	step := nudge * e.largest[j]
	if step == 0 {
		step = nudge
	}
	for range mostTries {
		held[j] = e.q[j] + step
		if err := e.Equations.Residual(e.t, e.u, v, column); err != nil {
			clear(column) // as for any slope that has no value, Newton's method is only slower without it
			return e.ctx.Err()
		}
		vec.Sub(column, column, e.base)
		seen := vec.MaxAbs(column) > visible*vec.MaxAbs(e.base)
		if vec.Affine(column, 1/step, column, 0); seen {
			break
		}
		step *= growth
	}
	return nil
}

func (e *equations) NewSolver() (linear.Solver, error) {
	inner, err := e.Equations.NewSolver()
	return &bordered{Solver: inner, of: e}, err
}

// bordered is a [linear.Solver] for A − B·C, given one for A = σM − J.
type bordered struct {
	linear.Solver
	of *equations
	// t, u and q are those of the linearisation that was factored.
	t    float64
	u, q []float64
	// responses are the columns of W = A⁻¹B, and schur the factors of I − C·W.
	responses [][]float64
	schur     mat.LU

	moved, norms, z []float64
}

func (k *bordered) Factor(shift float64) error {
	if err := k.Solver.Factor(shift); err != nil {
		return err
	}
	e, n := k.of, len(k.of.q)
	k.t, k.u, k.q = e.t, append(k.u[:0], e.u...), append(k.q[:0], e.q...)
	k.responses, k.z = vec.Resized(k.responses, n), vec.Resized(k.z, n)
	schur := mat.NewDense(n, n, nil)
	for j, column := range e.columns {
		k.responses[j] = vec.Resized(k.responses[j], len(k.u))
		if err := k.Solver.Solve(k.responses[j], slices.Clone(column)); err != nil {
			return err
		}
		if err := k.change(k.responses[j]); err != nil {
			return err
		}
		vec.Affine(k.z, -1, k.z, 0)
		k.z[j]++
		schur.SetCol(j, k.z)
	}
	k.schur.Factorize(schur)
	if size, _ := k.schur.LogDet(); !vec.IsFinite(size) {
		return dae.ErrSingular
	}
	return nil
}

// change stores C·x in z.
func (k *bordered) change(x []float64) error {
	c, size := k.of.coupling, 0.0
	cells := c.inner.Cells()
	k.norms, k.moved = vec.Resized(k.norms, cells*len(c.scales.Range)), append(k.moved[:0], k.u...)
	k.of.MaxNorms(x, k.norms)
	for f, spread := range c.scales.Range {
		if spread = max(spread, -c.scales.Low[f], c.scales.High[f]); !(spread > 1e-90) {
			spread = 1
		}
		size = max(size, vec.MaxAbs(k.norms[f*cells:][:cells])/spread)
	}
	step := 1 / size
	if !c.affine {
		step *= nudge
	}
	if clear(k.z); step == 0 || !vec.IsFinite(step) {
		return nil
	}
	vec.Axpy(step, x, k.moved)
	if c.measure(k.t, k.moved, k.z) != nil {
		clear(k.z)
		return c.ctx.Err()
	}
	vec.Sub(k.z, k.z, k.q)
	vec.Affine(k.z, 1/step, k.z, 0)
	vec.ZeroNotFinite(k.z)
	return nil
}

func (k *bordered) Solve(x, b []float64) error {
	if err := k.Solver.Solve(x, b); err != nil {
		return err
	}
	if err := k.change(x); err != nil {
		return err
	}
	z := mat.NewVecDense(len(k.z), k.z)
	_ = k.schur.SolveVecTo(z, false, z) // it warns of a large condition number, which the units of the functionals may cause
	for j, response := range k.responses {
		vec.Axpy(k.z[j], response, x)
	}
	return nil
}
