package sdktest

import (
	"context"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// ode is a system of two equations, as the host would show it to an integrator.
type ode struct {
	initial [2]float64
	// field returns F and its Jacobian, by rows.
	field func(t float64, u []float64) (f [2]float64, jacobian [4]float64)
	// observe sees the state after each step.
	observe func(t float64, u []float64)
}

// orbit is the solution of the curved system.
func orbit(t float64) (u, rate [2]float64) {
	sin, cos := math.Sincos(2*t + 0.4)
	return [2]float64{sin, 0.8 * cos}, [2]float64{2 * cos, -1.6 * sin}
}

// curved is u′ = G(t, u) − G(t, orbit) + orbit′. It is nonlinear, coupled and
// depends on time, so that every condition of order counts.
func curved() *ode {
	g := func(t float64, u []float64) ([2]float64, [4]float64) {
		sin, cos := math.Sincos(u[1] + t)
		return [2]float64{-u[0] + 0.5*sin, -u[1] - 0.4*u[0]*u[0] + 0.3*u[0]*u[1]},
			[4]float64{-1, 0.5 * cos, -0.8*u[0] + 0.3*u[1], -1 + 0.3*u[0]}
	}
	initial, _ := orbit(0)
	return &ode{initial: initial, field: func(t float64, u []float64) ([2]float64, [4]float64) {
		exact, rate := orbit(t)
		f, jacobian := g(t, u)
		there, _ := g(t, exact[:])
		return [2]float64{f[0] - there[0] + rate[0], f[1] - there[1] + rate[1]}, jacobian
	}}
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

func (o *ode) Rate(t float64, u, f []float64) error {
	rate, _ := o.field(t, u)
	copy(f, rate[:])
	return nil
}

// Solve is Newton's method, taken one iteration past a small correction so that only rounding is left.
func (o *ode) Solve(t, gamma float64, r, u []float64) error {
	settled := false
	for range 50 {
		f, j := o.field(t, u)
		e0, e1 := r[0]+gamma*f[0]-u[0], r[1]+gamma*f[1]-u[1]
		a, b, c, d := 1-gamma*j[0], -gamma*j[1], -gamma*j[2], 1-gamma*j[3]
		d0, d1 := (d*e0-b*e1)/(a*d-b*c), (a*e1-c*e0)/(a*d-b*c)
		u[0], u[1] = u[0]+d0, u[1]+d1
		if settled {
			return nil
		}
		settled = math.Abs(d0)+math.Abs(d1) <= 1e-9*(largest(u)+largest(r))+1e-300
	}
	return sdk.ErrRetry
}

func (o *ode) Initial() ([]float64, error) { return []float64{o.initial[0], o.initial[1]}, nil }

func (o *ode) Norm(march.Moment, []float64, []float64) float64 { return 0 }

func (o *ode) Accept(at march.Moment, u []float64) error {
	o.observe(at.T, u)
	return nil
}

func (o *ode) Output(float64, []float64) error { return nil }

// failing is a system whose every operation fails.
type failing struct{ err error }

func (f failing) Rate(float64, []float64, []float64) error           { return f.err }
func (f failing) Solve(float64, float64, []float64, []float64) error { return f.err }
