// Package theta is the θ-method, u(n+1) − u(n) = h·(θ·F(n+1) + (1 − θ)·F(n)).
package theta

import (
	"context"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/plugins/internal/method"
)

// New returns the integrator. Its parameter "theta" lies in [0, 1] and defaults to 1/2.
func New() sdk.Integrator { return integrator{} }

type integrator struct{}

func (integrator) Info() sdk.Info {
	return sdk.Info{Name: "theta", Summary: "θ-method, from explicit (theta = 0) to backward Euler (1)"}
}

func (integrator) Scheme(_ context.Context, parameters map[string]float64) (sdk.Scheme, error) {
	theta, err := method.Parameter("theta", parameters, "theta", 0.5)
	if err != nil {
		return sdk.Scheme{}, err
	}
	if !(theta >= 0 && theta <= 1) {
		return sdk.Scheme{}, fault.Input("theta must lie between 0 and 1, not %g", theta)
	}
	scheme := sdk.Scheme{
		Order:     1,
		Stability: sdk.AStable,
		Multistep: []sdk.Multistep{{A: []float64{1, -1}, B: []float64{theta, 1 - theta}}},
	}
	switch {
	case theta < 0.5:
		scheme.Stability = sdk.Conditional
	case theta == 0.5:
		scheme.Order = 2
	case theta == 1:
		scheme.Stability = sdk.LStable
	}
	return scheme, nil
}
