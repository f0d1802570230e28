package framework_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// spy is a stepper of the test's own, with every capability.
type spy func(system sdk.System, t, h float64, u, next []float64) error

func (spy) Info() sdk.Info { return sdk.Info{Name: "spy"} }

func (s spy) Scheme(context.Context, map[string]float64) (sdk.Scheme, error) {
	return sdk.Scheme{Order: 2, Stability: sdk.LStable, Stepper: s, MaxGrowth: 2,
		Needs: []sdk.Capability{sdk.NeedsJacobian, sdk.NeedsSplit, sdk.NeedsExponential, sdk.NeedsSpectralRadius, sdk.NeedsMemory}}, nil
}

func (s spy) Step(_ context.Context, system sdk.System, t, h float64, u, next, _ []float64) error {
	copy(next, u)
	return s(system, t, h, u, next)
}

func (s spy) solve(t *testing.T, p *problem.Problem, end float64) *framework.Solution {
	plugins := stock.Plugins()
	plugins.Integrators, p.Solver.Integrator = append(plugins.Integrators, s), "spy"
	return must(framework.Solve(t.Context(), p, framework.Options{Plugins: plugins, Times: []float64{end}}))(t)
}

// The state stays a multiple of sin(πx), on which J is the number λ, and on which the source is the same multiple of exp(t).
func TestOperationsActOnAModeAsItsEigenvalueDoes(t *testing.T) {
	const lambda, gamma = -math.Pi * math.Pi, 0.3
	p := mode(t, "sin")
	p.Equations[0], p.Solver, p.Exact = "u_t = u_xx + exp(t)*sin(pi*x)", problem.Settings{Neurons: 40, Steps: 1}, nil
	checked := false
	spy(func(system sdk.System, at, h float64, u, next []float64) error {
		if at == 0 {
			checked = true
			jacobian, n := system.(sdk.JacobianSystem), len(u)
			v := slices.Collect(slices.Chunk(make([]float64, 5*n), n))
			radius, err := system.(sdk.BoundedSystem).SpectralRadius(at, u)
			if err = errors.Join(err, jacobian.Multiply(u, v[0]), jacobian.SolveLinearised(gamma, u, v[1]), jacobian.TimeDerivative(at, u, v[2]),
				system.(sdk.ExponentialSystem).Evolve(h, [][]float64{u, u}, v[3], v[4])); err != nil {
				return err
			}
			z := lambda * h
			w := h * (math.Expm1(z)/z + (math.Expm1(z)-z)/(z*z))
			for k, want := range []float64{lambda, 1 / (1 - gamma*lambda), 1, w, lambda * w} {
				if got := v[k][n/2] / u[n/2]; !(math.Abs(got/want-1) <= 1e-6) {
					t.Errorf("operation %d multiplies the mode by %v, want %v", k, got, want)
				}
			}
			const stiffest = 48_000 // of collocation at 18 Gauss points on [0, 1], to two digits
			if radius < stiffest || radius > 1.3*stiffest {
				t.Errorf("the spectral radius is given as %v, and is about %v", radius, stiffest)
			}
		}
		return system.Solve(at+h, h, u, next)
	}).solve(t, p, 0.1)
	if !checked {
		t.Error("no step began at 0")
	}
}

func TestMemorySurvivesRejectionsAndRemeshing(t *testing.T) {
	p := parse(t, `equation = "u_t + u*u_x = 0.02*u_xx"
		domain = { x = [-1, 3], t = [0, 2] }
		initial.u = "0.5 - 0.5*tanh(x/0.08)"
		boundary.all = "u = 0.5 - 0.5*tanh((x - t/2)/0.08)"
		exact.u = "0.5 - 0.5*tanh((x - t/2)/0.08)"
		solver.tolerance = 1e-3`)
	// Backward differentiation of order 2 with variable steps. It also keeps the time and the length of the state that it expects next.
	remeshed := make(chan bool, 1)
	s := spy(func(system sdk.System, at, h float64, u, next []float64) error {
		memory, before, ratio := system.(sdk.MemorySystem), u, 0.0
		if past := memory.Recall(); len(past.States) > 0 {
			before, ratio = past.States[0], h/past.Numbers[0]
			if math.Abs(past.Numbers[1]-at) > 1e-12 || len(before) != len(u) || ratio > 4*(1+1e-6) { // a whole step after a half
				t.Errorf("a step of %v from %v, with %d numbers, recalls %v and %d", h, at, len(u), past.Numbers, len(before))
			}
			if int(past.Numbers[2]) != len(u) {
				select {
				case remeshed <- true:
				default:
				}
			}
		} else if at > 0 {
			t.Errorf("nothing is recalled at %v", at)
		}
		r := slices.Clone(u)
		for i := range r {
			r[i] += ratio * ratio / (1 + 2*ratio) * (u[i] - before[i])
		}
		memory.Remember(sdk.Memory{States: [][]float64{u}, Numbers: []float64{h, at + h, float64(len(u))}})
		return system.Solve(at+h, h*(1+ratio)/(1+2*ratio), r, next)
	}).solve(t, p, 2)
	if r := s.Report; len(remeshed) == 0 || r.Rejected == 0 || !(*r.TrueError <= 1e-3) {
		t.Errorf("remeshed: %v; %d steps were rejected, and the error is %.2g", len(remeshed) > 0, r.Rejected, *r.TrueError)
	}
}
