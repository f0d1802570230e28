// Package extrapolation is the backward Euler method, extrapolated to a step of
// zero. It is a stepper: it owns its algorithm and asks the host only to solve.
package extrapolation

import (
	"context"
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
	"github.com/rothe-solver/rothe/plugins/internal/method"
)

// New returns the integrator. Its parameter "order" is from 2 to 6 and defaults to 4.
func New() sdk.Integrator { return integrator{} }

type integrator struct{}

func (integrator) Info() sdk.Info {
	return sdk.Info{Name: "extrapolation", Summary: "extrapolated backward Euler (order = 2 to 6)"}
}

func (integrator) Scheme(_ context.Context, parameters map[string]float64) (sdk.Scheme, error) {
	order, err := method.Parameter("extrapolation", parameters, "order", 4)
	if err != nil {
		return sdk.Scheme{}, err
	}
	if order < 2 || order > 6 || order != math.Trunc(order) {
		return sdk.Scheme{}, fault.Input("the order of extrapolation must be a whole number from 2 to 6, not %g", order)
	}
	k := int(order)
	scheme := sdk.Scheme{Order: k, EstimateOrder: k - 1, Stability: sdk.StifflyStable, Stepper: stepper{k}}
	if k == 2 {
		scheme.Stability = sdk.LStable
	}
	return scheme, nil
}

type stepper struct{ order int }

// Step crosses the step in 1, 2, … order substeps and combines the results. The
// embedded method leaves out the coarsest. Summing changes, not states, keeps a constant constant.
func (s stepper) Step(_ context.Context, system sdk.System, t, h float64, u, next, estimate []float64) error {
	r, v := make([]float64, len(u)), make([]float64, len(u))
	clear(next)
	clear(estimate)
	for n := 1; n <= s.order; n++ {
		copy(v, u)
		for i := 1; i <= n; i++ {
			copy(r, v)
			if err := system.Solve(t+h*(float64(i)/float64(n)), h/float64(n), r, v); err != nil {
				return err
			}
		}
		vec.Sub(v, v, u)
		w := s.weight(n)
		vec.Axpy(w, v, next)
		if estimate != nil {
			vec.Axpy(w/float64(n), v, estimate) // the embedded weight is w·(n − 1)/n
		}
	}
	vec.Add(next, next, u)
	return nil
}

// weight is the value at zero of the Lagrange polynomial of node 1/n among 1, 1/2, … 1/order.
func (s stepper) weight(n int) float64 {
	w := 1.0
	for m := 1; m <= s.order; m++ {
		if m != n {
			w *= float64(n) / float64(n-m)
		}
	}
	return w
}
