package tensor

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/linear/kronecker"
	"github.com/rothe-solver/rothe/internal/vec"
)

// systemOf divides each cell of the survey into some that are unequal.
func systemOf(t *testing.T, text string, parts, order int) *system {
	t.Helper()
	e, err := newEquations(taskOf(t, text).Model)
	check(t, err)
	survey, err := newSurvey(e)
	check(t, err)
	var axes []*axis
	for _, d := range survey.first(order) {
		if old := d.edges; d.family == legendre {
			d.edges = old[:1:1]
			for cell, to := range old[1:] {
				for _, s := range evenly(0, 1, parts)[1:parts] {
					d.edges = append(d.edges, old[cell]+(to-old[cell])*s*(2+s)/3)
				}
				d.edges = append(d.edges, to)
			}
		}
		axes = append(axes, newAxis(d))
	}
	return newSystem(e, axes, &kronecker.Engine{})
}

func exactState(t *testing.T, s *system) []float64 {
	t.Helper()
	u := make([]float64, s.fields*s.size)
	for f, unknown := range s.model.Unknowns {
		check(t, s.model.Sample("", unknown.Exact, 0, s.flat(), s.of(u, f)))
	}
	return u
}

func TestPolynomialsPassThePatchTest(t *testing.T) {
	for name, text := range map[string]string{
		"every kind of side": `equation = "u_t = div((2 + x*z)*grad(u - E)) + y*(u - E)_x"
			parameters.E = "1 + x^2*y - y^2*z + x*z^2"
			domain = { x = [0, 1], y = [-1, 2], z = [0, 0.5], t = [0, 1] }
			boundary = { left = "u = E", back = "u = E", top = "(u - E)_y = E^2 - u^2", right = "(u - E)_x = 0", bottom = "u = E", front = "(u - E)_z = u - E" }`,
		"two materials": `equation = "u_t = div(if(x < 0.25, 10, 1)*grad(u))"
			parameters.E = "y + if(x < 0.25, x, 10*x - 2.25)"
			boundary.all = "u = E"` + square,
		"a cylinder": `equation = "u_t = laplace(u)"
			parameters.E = "r^2 - 2*z^2"
			domain = { r = [0, 1], z = [0, 1], t = [0, 1], coordinates = "cylindrical" }
			boundary = { right = "u_r = 2", bottom = "u = E", top = "u_z = -4" }`,
	} {
		s := systemOf(t, text+"\ninitial.u = \"E\"\nexact.u = \"E\"", 3, 6)
		u := exactState(t, s)
		r := make([]float64, len(u))
		if check(t, s.Residual(0, u, nil, r)); !(vec.MaxAbs(r) < 1e-7) {
			t.Errorf("%s: the residual is %g", name, vec.MaxAbs(r))
		}
	}
}

func TestTheErrorFallsAtTheOrderOfTheCells(t *testing.T) {
	const text = `equation = "u_t = laplace(u) - u + E - laplace(E)"
		parameters.E = "sin(2*x + 1)*exp(y*x)"
		initial.u = 0
		exact.u = "E"
		boundary = { left = "u = E", right = "(u - E)_x = 0", bottom = "(u - E)_y = u - E", top = "u = E" }` + square
	for order := 3; order <= 5; order++ {
		errorWith := func(parts int) float64 {
			s := systemOf(t, text, parts, order)
			u, r := make([]float64, s.size), make([]float64, s.size)
			solver := &solver{system: s}
			check(t, s.Linearise(0, u, nil))
			check(t, s.Residual(0, u, nil, r))
			check(t, solver.Factor(0))
			check(t, solver.Solve(u, r))
			vec.Sub(u, u, exactState(t, s))
			return vec.MaxAbs(u)
		}
		if got := math.Log2(errorWith(8) / errorWith(16)); !(math.Abs(got-float64(order)) < 0.3) {
			t.Errorf("%d nodes in a cell give the order %.2f", order, got)
		}
	}
}

// The solver must invert the derivative of the residual: at once where the equations are separable, and else by GMRES.
func TestTheSolverInvertsTheJacobian(t *testing.T) {
	for name, test := range map[string]struct {
		text      string
		separable bool
	}{
		"Robin sides in a brick": {`equation = "2*u_t = u_xx + 3*u_yy + u_zz - u"
			domain = { x = [0, 1], y = [0, 2], z = [0, 1], t = [0, 1] }
			initial.u = 0
			boundary = { left = "u = 1", top = "u_n = -5*u", periodic = ["z"], all = "u_n = 0" }`, true},
		"layers": {`equation = "if(y < 0.5, 7, 1)*u_t = div(if(y < 0.5, 1, 1000)*grad(u)) - y*u"
			initial.u = 0
			boundary = { top = "u_n = -u", all = "u = 1" }` + square, true},
		"cross-diffusion and exchange": {`equation = ["u_t = laplace(u + 0.3*v) + w - u", "v_t = laplace(2*v - u)", "w_t = u - w"]
			initial = { u = 0, v = 0, w = 0 }
			boundary = { left = ["u = 1", "v = 0"], all = ["u_n = 0", "v_n = 0"] }` + square, true},
		"nonlinear throughout": {`equation = ["(1 + v^2)*u_t = div((1 + x + u^2)*grad(u)) - u*v", "v_t = laplace(v) + 3*v_y + u^2"]
			initial = { u = 0, v = 0 }
			exact = { u = "1 + x*y", v = "y" }
			boundary = { left = ["u = 1", "v_n = u - v"], all = ["u_n = -u^3", "v = y"] }` + square, false},
	} {
		const shift, h = 30, 1e-5
		s, random := systemOf(t, test.text, 2, 6), rand.New(rand.NewPCG(1, 2))
		if s.separable() != test.separable {
			t.Errorf("%s: separable is %v", name, !test.separable)
		}
		n := s.fields * s.size
		u, x, b := slices.Repeat([]float64{0.5}, n), make([]float64, n), make([]float64, n)
		if !test.separable { // on a state that meets its conditions, the central gradient in the Jacobian is that of the fluxes
			u = exactState(t, s)
		}
		for i := range x {
			x[i] = random.NormFloat64()
		}
		for _, sign := range []float64{1, -1} {
			moved, rate, r := slices.Clone(u), make([]float64, n), make([]float64, n)
			vec.Axpy(sign*h, x, moved)
			vec.Axpy(sign*h*shift, x, rate)
			check(t, s.Residual(0, moved, rate, r))
			vec.Axpy(-sign/(2*h), r, b)
		}
		s.forcing = 1e-9
		solver, got := &solver{system: s}, make([]float64, n)
		check(t, s.Linearise(0, u, nil))
		check(t, solver.Factor(shift))
		check(t, solver.Solve(got, b))
		if vec.Sub(got, got, x); !(vec.MaxAbs(got) < 1e-5) || test.separable && s.krylov.Products > 0 {
			t.Errorf("%s: off by %g after %d products", name, vec.MaxAbs(got), s.krylov.Products)
		}
	}
}

func TestComplexShiftsAndExponentialsAgreeWithTheResidual(t *testing.T) {
	for name, text := range map[string]string{
		"two unknowns": `equation = ["2*u_t = laplace(u) - u", "v_t = 0.1*laplace(v)"]
			initial = { u = 0, v = 0 }
			boundary = { left = ["u = 0", "v_n = -3*v"], right = ["u_n = 0", "v = 0"], periodic = ["y"] }`,
		"layers": `equation = "if(y < 0.5, 7, 1)*(1 + x)*u_t = div(if(y < 0.5, 1, 10)*grad(u))"
			initial.u = 0
			boundary.all = "u = 0"`,
	} {
		const shift, h = 30 + 40i, 1e-3
		s, random := systemOf(t, text+square, 2, 6), rand.New(rand.NewPCG(3, 4))
		s.forcing = 1e-10
		vector := func() []float64 {
			v := make([]float64, s.fields*s.size)
			for i := range v {
				v[i] = random.NormFloat64()
			}
			return v
		}
		// The residual is J·x − M·v, so that (σM − J)·x is minus that at v = σ·x.
		x, b, got := linear.Complex{Re: vector(), Im: vector()}, linear.Complex{Re: vector(), Im: vector()}, linear.Complex{Re: vector(), Im: vector()}
		for i := range x.Re {
			v := shift * complex(x.Re[i], x.Im[i])
			got.Re[i], got.Im[i] = real(v), imag(v)
		}
		solver, err := s.NewComplexSolver()
		check(t, errors.Join(err, s.Linearise(0, x.Re, nil), s.Residual(0, x.Re, got.Re, b.Re), s.Residual(0, x.Im, got.Im, b.Im)))
		check(t, errors.Join(solver.Factor(shift), solver.Solve(got, b)))
		vec.Add(got.Re, got.Re, x.Re)
		if vec.Add(got.Im, got.Im, x.Im); !(max(vec.MaxAbs(got.Re), vec.MaxAbs(got.Im)) < 1e-7) {
			t.Errorf("%s: the complex solve is off by %g", name, vec.MaxAbs(got.Re))
		}

		// w = (s/h)²·x solves w′ = L·w + 2(s/h)·x/h − (s/h)²·L·x.
		forcing, lx, w, lw := [][]float64{make([]float64, len(x.Re)), vector(), vector()}, vector(), vector(), vector()
		check(t, s.Rate(0, x.Re, lx))
		vec.Affine(forcing[1], 2/h, x.Re, 0)
		vec.Affine(forcing[2], -1, lx, 0)
		err = s.Evolve(h, forcing, w, lw)
		vec.Sub(w, w, x.Re)
		vec.Sub(lw, lw, lx)
		if layered := name == "layers"; layered != errors.Is(err, errors.ErrUnsupported) || !layered && !(vec.MaxAbs(w) < 1e-9 && vec.MaxAbs(lw) < 1e-9*vec.MaxAbs(lx)) {
			t.Errorf("%s: the exponential is off by %g: %v", name, vec.MaxAbs(w), err)
		}
	}
}

func TestAShortCorrectionIsTheUsualOne(t *testing.T) {
	for name, text := range map[string]string{
		"cells": `equation = ["2*u_t = laplace(u + 0.2*v) - u + x*t", "v_t = 3*laplace(v) + u"]
			initial = { u = 0, v = 0 }
			boundary = { left = ["u = y + t", "v = 1"], all = ["u_n = 1 - u", "v_n = x - v"] }`,
		"series": `equation = "(2 + u)*u_t = div((1 + u^2)*grad(u)) - u^3"
			initial.u = 0
			boundary = { periodic = ["x"], all = "u_n = 0" }`,
	} {
		s, random := systemOf(t, text+square, 2, 6), rand.New(rand.NewPCG(5, 6))
		s.forcing, s.negligibleShare = 1e-11, 1e-8
		n := s.Shape().Columns
		u, v, r, want, got := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range u {
			u[i], v[i] = random.Float64(), random.Float64()
		}
		solver := &solver{system: s}
		check(t, errors.Join(s.Linearise(0.05, u, v), solver.Factor(50), s.Residual(0.05, u, v, r), solver.Solve(want, r)))
		done, err := solver.Correct(0.05, u, v, got, r)
		if vec.Sub(got, got, want); !done || err != nil || !(vec.MaxAbs(got) < 1e-8) {
			t.Errorf("%s: done is %v, off by %g: %v", name, done, vec.MaxAbs(got), err)
		}
	}
}
