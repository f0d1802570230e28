// Package daetest checks a discretisation against mathematics, on a fixed mesh and with no march or control of errors around it.
package daetest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Must ends a test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Task compiles the text of a problem file. The task has no session.
func Task(t testing.TB, text string) estimate.Task {
	t.Helper()
	p, err := problem.Parse("test.toml", []byte(text))
	Must(t, err)
	m, err := model.Compile(p)
	Must(t, err)
	return estimate.Task{Model: m, Settings: problem.Settings{Tolerance: 1e-6}, Scheme: march.BDF(2), MaxMemory: 1 << 30, Progress: func(float64) {},
		Timeline: march.Timeline{Start: m.Start, End: m.End, Outputs: []float64{m.End}}}
}

// Step returns the u with R(0, u, σ·(u − from)) = 0, by Newton's method. That is a step of backward Euler or, if the shift σ is zero, a steady state.
func Step(t testing.TB, e dae.Equations, shift float64, from []float64) []float64 {
	t.Helper()
	const mostIterations, converged = 20, 1e-10
	solver, err := e.NewSolver()
	Must(t, err)
	u, v, x, r := slices.Clone(from), make([]float64, len(from)), make([]float64, len(from)), make([]float64, e.Shape().Rows)
	for range mostIterations {
		vec.Sub(v, u, from)
		vec.Affine(v, shift, v, 0)
		Must(t, e.Linearise(0, u, v))
		Must(t, e.Residual(0, u, v, r))
		Must(t, solver.Factor(shift))
		Must(t, solver.Solve(x, r))
		if vec.Add(u, u, x); vec.MaxAbs(x) <= converged*vec.MaxAbs(u) {
			Must(t, solver.Free())
			return u
		}
	}
	t.Fatalf("Newton's method has not converged: the last correction was %.1e", vec.MaxAbs(x))
	return nil
}

// sample returns the quadrature rule of a state, with its first unknown at those points.
func sample(t testing.TB, d dae.Discretisation, u []float64) (points, weights, values []float64) {
	t.Helper()
	field, err := d.Field(0, u)
	Must(t, err)
	points, weights = field.Quadrature()
	values = make([]float64, len(weights))
	Must(t, field.Evaluate(t.Context(), 0, nil, points, values))
	return points, weights, values
}

// SteadyError is the largest difference between the discrete steady state of the first unknown and its exact solution.
func SteadyError(t testing.TB, m *model.Model, d dae.Discretisation) float64 {
	t.Helper()
	guess, err := d.Initial()
	Must(t, err)
	points, _, values := sample(t, d, Step(t, d, 0, guess))
	exact := make([]float64, len(values))
	Must(t, m.Sample("the exact solution", m.Unknowns[0].Exact, 0, points, exact))
	vec.Sub(values, values, exact)
	return vec.MaxAbs(values)
}

// Gain is the rate at which ∫ density·u grows over one step of backward Euler from the initial state, for the first unknown.
func Gain(t testing.TB, d dae.Discretisation, density func(point []float64) float64) float64 {
	t.Helper()
	const shift = 10
	content := func(u []float64) (sum float64) {
		points, weights, values := sample(t, d, u)
		dims := len(points) / len(weights)
		for i, w := range weights {
			sum += w * density(points[i*dims:][:dims]) * values[i]
		}
		return sum
	}
	u, err := d.Initial()
	Must(t, err)
	return shift * (content(Step(t, d, shift, u)) - content(u))
}

// CheckDerivatives compares the linearisation at the initial state with central differences of the residual, along a random x.
// The mass must give M·x = −∂R/∂v·x, and the solver must recover x from σM·x − ∂R/∂u·x, for a small shift σ and a large one.
func CheckDerivatives(t testing.TB, d dae.Discretisation) {
	t.Helper()
	const time, step, tolerance = 0.25, 1e-6, 1e-6
	u, err := d.Initial()
	Must(t, err)
	random, rows := rand.New(rand.NewPCG(1, 2)), d.Shape().Rows
	v, x := make([]float64, len(u)), make([]float64, len(u))
	for i := range u {
		v[i], x[i] = random.Float64()-0.5, random.Float64()-0.5
	}
	// slope is the derivative of −R along (a·x, b·x).
	slope := func(a, b float64) []float64 {
		sum, r := make([]float64, rows), make([]float64, rows)
		for _, h := range [2]float64{step, -step} {
			nearU, nearV := slices.Clone(u), slices.Clone(v)
			vec.Axpy(a*h, x, nearU)
			vec.Axpy(b*h, x, nearV)
			Must(t, d.Residual(time, nearU, nearV, r))
			vec.Axpy(-1/(2*h), r, sum)
		}
		return sum
	}
	compare := func(what string, got, want []float64) {
		t.Helper()
		vec.Sub(got, got, want)
		if gap := vec.MaxAbs(got) / vec.MaxAbs(want); math.IsNaN(gap) || gap > tolerance {
			t.Errorf("%s is out by %.1e", what, gap)
		}
	}
	Must(t, d.Linearise(time, u, v))
	mass := make([]float64, rows)
	d.Mass(x, mass)
	vec.Affine(mass, 1/step, mass, 0) // R is affine in v, so a long step is exact and loses fewer digits
	compare("the mass", mass, slope(0, 1/step))
	solver, err := d.NewSolver()
	Must(t, err)
	for _, shift := range [2]float64{3, 1e4} {
		found := make([]float64, len(u))
		Must(t, solver.Factor(shift))
		Must(t, solver.Solve(found, slope(1, shift)))
		compare("the solution of (σM − J)·x = b", found, x)
	}
	Must(t, solver.Free())
}
