// Package tr is the trapezoidal rule, u(n+1) − u(n) = h·(F(n+1) + F(n))/2.
package tr

import (
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/plugins/internal/method"
)

// New returns the integrator.
func New() sdk.Integrator { return method.Fixed("tr", "trapezoidal rule (Crank–Nicolson)", scheme) }

func scheme() sdk.Scheme {
	return sdk.Scheme{
		Order:     2,
		Stability: sdk.AStable,
		Multistep: []sdk.Multistep{{A: []float64{1, -1}, B: []float64{0.5, 0.5}}},
	}
}
