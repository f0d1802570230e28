// Package be is the backward Euler method, u(n+1) − u(n) = h·F(n+1).
package be

import (
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/plugins/internal/method"
)

// New returns the integrator.
func New() sdk.Integrator { return method.Fixed("be", "backward Euler", scheme) }

func scheme() sdk.Scheme {
	return sdk.Scheme{
		Order:     1,
		Stability: sdk.LStable,
		Multistep: []sdk.Multistep{{A: []float64{1, -1}, B: []float64{1}}},
	}
}
