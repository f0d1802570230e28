package sdktest_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdktest"
	"github.com/rothe-solver/rothe/plugins/ark4"
	"github.com/rothe-solver/rothe/plugins/bdf"
	"github.com/rothe-solver/rothe/plugins/expo4"
	"github.com/rothe-solver/rothe/plugins/extrapolation"
	"github.com/rothe-solver/rothe/plugins/radau"
	"github.com/rothe-solver/rothe/plugins/rodas4"
	"github.com/rothe-solver/rothe/plugins/sdirk4"
	"github.com/rothe-solver/rothe/plugins/tanh"
	"github.com/rothe-solver/rothe/plugins/theta"
	"github.com/rothe-solver/rothe/plugins/tr"
)

func rejected(t *testing.T, name string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got %v, want an error with %q", name, err, want)
	}
}

// spoiltActivation is tanh with each result changed.
type spoiltActivation struct {
	sdk.Activation
	spoil func(z float64, out *[3]float64)
}

func (s spoiltActivation) Evaluate(ctx context.Context, z, value, first, second []float64) error {
	if first == nil {
		first, second = make([]float64, len(z)), make([]float64, len(z))
	}
	err := s.Activation.Evaluate(ctx, z, value, first, second)
	for i := range z {
		out := [3]float64{value[i], first[i], second[i]}
		s.spoil(z[i], &out)
		value[i], first[i], second[i] = out[0], out[1], out[2]
	}
	return err
}

func TestWrongActivationsAreRejected(t *testing.T) {
	for _, c := range []struct {
		name, want string
		spoil      func(z float64, out *[3]float64)
	}{
		{"a slightly wrong first derivative", "first derivative: σ′(", func(_ float64, out *[3]float64) { out[1] *= 1.00001 }},
		{"a wrong sign", "second derivative: σ″(", func(_ float64, out *[3]float64) { out[2] *= -1 }},
		{"wrong on one side", "second derivative: σ″(", func(_ float64, out *[3]float64) { out[2] = math.Abs(out[2]) }},
		{"NaN at zero", "σ(0) is NaN", func(z float64, out *[3]float64) { out[0] = math.Sin(z) / z }},
		{"a polynomial", "approximation", func(z float64, out *[3]float64) { *out = [3]float64{z * z, 2 * z, 2} }},
		{"a panic", "panic: no", func(float64, *[3]float64) { panic("no") }},
	} {
		_, err := sdktest.Activation(t.Context(), spoiltActivation{tanh.New(), c.spoil})
		rejected(t, c.name, err, c.want)
	}
}

type spoiltIntegrator struct {
	sdk.Integrator
	spoil func(*sdk.Scheme)
}

func (s spoiltIntegrator) Scheme(ctx context.Context, parameters map[string]float64) (sdk.Scheme, error) {
	scheme, err := s.Integrator.Scheme(ctx, parameters)
	if err == nil {
		s.spoil(&scheme)
	}
	return scheme, err
}

type stepFunc func(system sdk.System, t, h float64, u, next []float64) error

func (f stepFunc) Step(_ context.Context, system sdk.System, t, h float64, u, next, _ []float64) error {
	copy(next, u)
	return f(system, t, h, u, next)
}

func TestWrongIntegratorsAreRejected(t *testing.T) {
	stepper := func(order int, step stepFunc) func(*sdk.Scheme) {
		return func(s *sdk.Scheme) { *s = sdk.Scheme{Order: order, Stability: sdk.AStable, Stepper: step} }
	}
	for _, c := range []struct {
		name, want string
		base       sdk.Integrator
		spoil      func(*sdk.Scheme)
	}{
		{"too high a claim", "order: measured order 2.00, claimed 3", tr.New(), func(s *sdk.Scheme) { s.Order++ }},
		{"too low a claim", "claimed 3", sdirk4.New(), func(s *sdk.Scheme) { s.Order-- }},
		{"a stepper's claim", "claimed 5", extrapolation.New(), func(s *sdk.Scheme) { s.Order++ }},
		{"nearly second order", "order: measured order 1.", theta.New(), func(s *sdk.Scheme) { s.Multistep[0].B = []float64{0.501, 0.499} }},
		{"a slip in a table", "order: measured", sdirk4.New(), func(s *sdk.Scheme) { s.RungeKutta.A[3][0] += 1e-4; s.RungeKutta.A[3][1] -= 1e-4 }},
		{"inconsistent weights", "scheme: ", sdirk4.New(), func(s *sdk.Scheme) { s.RungeKutta.B[0]++ }},
		{"a table's estimate", "error estimate: measured", sdirk4.New(), func(s *sdk.Scheme) { s.EstimateOrder-- }},
		{"a stepper's estimate", "error estimate: measured", extrapolation.New(), func(s *sdk.Scheme) { s.EstimateOrder-- }},
		{"a slip in a Rosenbrock table", "order: measured", rodas4.New(), func(s *sdk.Scheme) { s.Rosenbrock.Gamma[3][1] += 1e-4 }},
		{"a Rosenbrock method that claims any Jacobian", "order: measured", rodas4.New(), func(s *sdk.Scheme) { s.Rosenbrock.AnyJacobian = true }},
		{"a slip in an explicit part", "order: measured", ark4.New(), func(s *sdk.Scheme) { a := s.Additive.Explicit.A[3]; a[0], a[1] = a[1], a[0] }},
		{"dense output", "dense output: measured", ark4.New(), func(s *sdk.Scheme) { s.Dense[0][0] += 1e-3; s.Dense[0][1] -= 1e-3 }},
		{"a slip in a full table", "order: measured", radau.New(5), func(s *sdk.Scheme) { a := s.ImplicitRungeKutta.A[1]; a[0] += 1e-3; a[1] -= 1e-3 }},
		{"a full table's estimate", "error estimate: measured", radau.New(5), func(s *sdk.Scheme) { s.EstimateOrder++ }},
		{"a table that is not diagonalisable", "not diagonalisable", tr.New(), func(s *sdk.Scheme) {
			*s = sdk.Scheme{Order: 1, Stability: sdk.AStable,
				ImplicitRungeKutta: &sdk.ImplicitRungeKutta{A: [][]float64{{0.5, 0}, {0.5, 0.5}}, B: []float64{0.5, 0.5}, C: []float64{0.5, 1}}}
		}},
		{"a need that is not listed", "does not list among its needs", expo4.New(), func(s *sdk.Scheme) { s.Needs = nil }},
		{"an unknown need", `the capability "clairvoyance"`, expo4.New(), func(s *sdk.Scheme) { s.Needs[0] = "clairvoyance" }},
		{"no damping", "stiff decay: it claims to be L-stable", tr.New(), func(s *sdk.Scheme) { s.Stability = sdk.LStable }},
		{"growth on the imaginary axis", "stiff decay: it claims to be A-stable", bdf.New(3), func(s *sdk.Scheme) { s.Stability = sdk.AStable }},
		{"an explicit method", "stiff decay", theta.New(), func(s *sdk.Scheme) { s.Order, s.Multistep[0].B = 1, []float64{0, 1} }},
		{"no class", "not a class of stability", tr.New(), func(s *sdk.Scheme) { s.Stability = "" }},
		{"a midpoint at the wrong time", "order: measured order 1.", tr.New(), stepper(2, func(system sdk.System, t, h float64, u, next []float64) error {
			err := system.Solve(t+h, h/2, u, next)
			next[0], next[1] = 2*next[0]-u[0], 2*next[1]-u[1]
			return err
		})},
		{"a swallowed failure", "does not return the system's error", tr.New(), stepper(1, func(system sdk.System, t, h float64, u, next []float64) error {
			_ = system.Solve(t+h, h, u, next)
			return nil
		})},
	} {
		_, err := sdktest.Integrator(t.Context(), spoiltIntegrator{c.base, c.spoil}, nil)
		rejected(t, c.name, err, c.want)
	}
}

// spoiltBackend is the reference with some operations replaced.
type spoiltBackend struct{ sdk.Backend }

func (s spoiltBackend) Open(ctx context.Context, device string) (sdk.Session, error) {
	session, err := s.Backend.Open(ctx, device)
	return spoiltSession{session}, err
}

type spoiltSession struct{ sdk.Session }

func (s spoiltSession) Run(ctx context.Context, batch ...sdk.Op) error {
	for _, op := range batch {
		switch op := op.(type) {
		case *sdk.Factor:
			op.Basic = !op.Basic
		case *sdk.Multiply:
			op.Alpha *= 1 + 1e-8 // as single precision would
		case *sdk.SolveTriangular:
			op.Trans = false
		}
	}
	if err := s.Session.Run(ctx, batch...); err != nil {
		return errors.New(err.Error())
	}
	return nil
}

func TestTheReferenceBackendPasses(t *testing.T) {
	passed, err := sdktest.Backend(t.Context(), gonum.New(), "")
	if t.Log(strings.Join(passed, "\n")); err != nil {
		t.Error(err)
	}
}

func TestAWrongBackendIsRejected(t *testing.T) {
	_, err := sdktest.Backend(t.Context(), spoiltBackend{Backend: gonum.New()}, "")
	for _, want := range []string{"Multiply: ", "SolveTriangular: ", "the solution of minimum norm", "nonzero entries",
		`does not wrap "the matrix is not positive definite"`, `does not wrap "out of memory"`} {
		rejected(t, "a back end with several faults", err, want)
	}
}
