package sdktest

import (
	"context"
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// field returns a function of two unknowns and its Jacobian, by rows.
type field func(t float64, u []float64) (f [2]float64, jacobian [4]float64)

// ode is a system of two equations, M·u′ = F, as the host would show it to an integrator.
type ode struct {
	initial [2]float64
	field   field
	// constrained makes the second equation algebraic, and gives the first the mass 1 + u₁². Otherwise M = I.
	constrained bool
	// implicit is the stiff part of F, or nil to leave the split to the host.
	implicit field
	// misled spoils the Jacobian that the pencil shows.
	misled bool
	// failure, if not nil, is returned by everything that evaluates F.
	failure error

	// magnitude is that of the latest accepted state.
	magnitude float64
	// observe sees the state after each step, output that at each output, and estimate the local error.
	observe, output func(t float64, u []float64)
	estimate        func(at march.Moment, e []float64)
}

// orbit is the solution of every system here but the linear one.
func orbit(t float64) (u, rate [2]float64) {
	sin, cos := math.Sincos(2*t + 0.4)
	return [2]float64{sin, 0.8 * cos}, [2]float64{2 * cos, -1.6 * sin}
}

// following is M·u′ = G(t, u) − G(t, orbit) + M·orbit′.
func following(g field, constrained bool) *ode {
	o := &ode{constrained: constrained}
	o.initial, _ = orbit(0)
	o.field = func(t float64, u []float64) ([2]float64, [4]float64) {
		exact, rate := orbit(t)
		f, jacobian := g(t, u)
		there, _ := g(t, exact[:])
		mass := o.mass(exact[:])
		return [2]float64{f[0] - there[0] + mass[0]*rate[0], f[1] - there[1] + mass[1]*rate[1]}, jacobian
	}
	return o
}

func bend(t float64, u []float64) ([2]float64, [4]float64) {
	sin, cos := math.Sincos(u[1] + t)
	return [2]float64{-u[0] + 0.5*sin, -u[1] - 0.4*u[0]*u[0] + 0.3*u[0]*u[1]},
		[4]float64{-1, 0.5 * cos, -0.8*u[0] + 0.3*u[1], -1 + 0.3*u[0]}
}

// curved is nonlinear, coupled and depends on time, as do both its parts, so that every condition of order counts.
func curved() *ode {
	o := following(bend, false)
	o.implicit = func(t float64, u []float64) ([2]float64, [4]float64) {
		sin, cos := math.Sincos(u[0] - t)
		return [2]float64{-u[0] + 0.2*u[1]*u[1], -0.7*u[1] + 0.4*sin}, [4]float64{-1, 0.4 * u[1], 0.4 * cos, -0.7}
	}
	return o
}

// constrained is the curved system as differential-algebraic equations of index one.
func constrained() *ode { return following(bend, true) }

// protheroRobinson is u′ = λ·(u − orbit) + orbit′ (Math. Comp. 28, 1974).
func protheroRobinson(lambda float64) *ode {
	return following(linear(complex(lambda, 0)).field, false)
}

// linear is u′ = λu for a complex u, from 1.
func linear(lambda complex128) *ode {
	re, im := real(lambda), imag(lambda)
	return &ode{initial: [2]float64{1, 0}, field: func(_ float64, u []float64) ([2]float64, [4]float64) {
		return [2]float64{re*u[0] - im*u[1], im*u[0] + re*u[1]}, [4]float64{re, -im, im, re}
	}}
}

// march crosses [0, end] in equal steps, with the engine that the solver uses.
func (o *ode) march(ctx context.Context, scheme sdk.Scheme, end float64, steps int) error {
	_, err := march.Run(ctx, o, march.Plan{Timeline: march.Timeline{End: end, Outputs: []float64{end}}, Scheme: scheme, Steps: steps})
	return err
}

// mass is the diagonal of M.
func (o *ode) mass(u []float64) [2]float64 {
	if o.constrained {
		return [2]float64{1 + u[1]*u[1], 0}
	}
	return [2]float64{1, 1}
}

// residual returns F − M·v, and its derivative by u.
func (o *ode) residual(t float64, u, v []float64) (r [2]float64, jacobian [4]float64) {
	r, jacobian = o.field(t, u)
	if o.constrained {
		jacobian[1] -= 2 * u[1] * v[0]
	}
	mass := o.mass(u)
	return [2]float64{r[0] - mass[0]*v[0], r[1] - mass[1]*v[1]}, jacobian
}

func (o *ode) Rate(t float64, u, f []float64) error {
	if err := errors.Join(o.failure, o.Solve(t, 0, u, f)); err != nil {
		return err
	}
	rate, _ := o.field(t, f)
	if o.constrained {
		rate = [2]float64{rate[0] / o.mass(f)[0], 0}
	}
	copy(f, rate[:])
	return nil
}

// Solve is Newton's method, taken one iteration past a small correction so that only rounding is left.
func (o *ode) Solve(t, gamma float64, r, u []float64) error {
	switch {
	case gamma == 0:
		if copy(u, r); !o.constrained {
			return nil
		}
	case o.failure != nil:
		return o.failure
	}
	settled := false
	for range 50 {
		var d [2]float64
		if gamma == 0 {
			f, j := o.field(t, u)
			d[1] = -f[1] / j[3]
		} else {
			e, j := o.residual(t, u, []float64{(u[0] - r[0]) / gamma, (u[1] - r[1]) / gamma})
			x := solveShifted(complex(1/gamma, 0), o.mass(u), j, complex(e[0], 0), complex(e[1], 0))
			d = [2]float64{real(x[0]), real(x[1])}
		}
		if u[0], u[1] = u[0]+d[0], u[1]+d[1]; settled {
			return nil
		}
		settled = math.Abs(d[0])+math.Abs(d[1]) <= 1e-9*(largest(u)+largest(r))+1e-300
	}
	return sdk.ErrRetry
}

// solveShifted solves (σM − J)·x = e by Cramer's rule.
func solveShifted(shift complex128, mass [2]float64, j [4]float64, e0, e1 complex128) [2]complex128 {
	a, b := shift*complex(mass[0], 0)-complex(j[0], 0), complex(-j[1], 0)
	c, d := complex(-j[2], 0), shift*complex(mass[1], 0)-complex(j[3], 0)
	return [2]complex128{(d*e0 - b*e1) / (a*d - b*c), (a*e1 - c*e0) / (a*d - b*c)}
}

func (o *ode) Initial() ([]float64, error) {
	o.magnitude = largest(o.initial[:])
	return []float64{o.initial[0], o.initial[1]}, nil
}

func (o *ode) Norm(at march.Moment, _, e []float64) float64 {
	o.estimate(at, e)
	return 0
}

func (o *ode) Accept(at march.Moment, u []float64) error {
	if o.magnitude = largest(u); o.observe != nil {
		o.observe(at.T, u)
	}
	return nil
}

func (o *ode) Output(t float64, u []float64) error {
	if o.output != nil {
		o.output(t, u)
	}
	return nil
}

func (o *ode) Pencil() march.Pencil { return &pencil{ode: o} }

// pencil is an ode with one linearisation.
type pencil struct {
	ode      *ode
	mass     [2]float64
	jacobian [4]float64
}

func (*pencil) Form() march.Form { return march.Form{Rows: 2, ExactComplex: true} }

func (p *pencil) Residual(t float64, u, v, r []float64) error {
	residual, _ := p.ode.residual(t, u, v)
	copy(r, residual[:])
	return p.ode.failure
}

func (p *pencil) Linearise(t float64, u, v []float64) error {
	_, p.jacobian = p.ode.residual(t, u, v)
	if p.mass = p.ode.mass(u); p.ode.misled {
		p.jacobian = [4]float64{-0.6, 0.3, 0.5, -1.2}
	}
	return p.ode.failure
}

func (p *pencil) Mass(x, y []float64) error {
	y[0], y[1] = p.mass[0]*x[0], p.mass[1]*x[1]
	return nil
}

func (p *pencil) Solve(shift float64, x, b []float64) error {
	z := solveShifted(complex(shift, 0), p.mass, p.jacobian, complex(b[0], 0), complex(b[1], 0))
	x[0], x[1] = real(z[0]), real(z[1])
	return nil
}

func (p *pencil) SolveComplex(shift complex128, _ float64, x, b []float64) error {
	z := solveShifted(shift, p.mass, p.jacobian, complex(b[0], b[2]), complex(b[1], b[3]))
	x[0], x[1], x[2], x[3] = real(z[0]), real(z[1]), imag(z[0]), imag(z[1])
	return nil
}

// Norm leaves iterations an error just above rounding.
func (p *pencil) Norm(correction, u []float64) float64 {
	return largest(correction) / (1e-13*max(largest(u), p.ode.magnitude) + 1e-300)
}

func (p *pencil) ImplicitPart() (sdk.System, error) {
	if p.ode.implicit == nil {
		return nil, nil
	}
	return &ode{field: p.ode.implicit, failure: p.ode.failure}, nil
}

func (*pencil) Evolve(float64, [][]float64, []float64, []float64) error { return errors.ErrUnsupported }

func (*pencil) SpectralRadius(float64, []float64) (float64, error) { return 0, errors.ErrUnsupported }
