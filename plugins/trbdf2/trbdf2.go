// Package trbdf2 is TR-BDF2: a trapezoidal stage, then one of the second backward
// differentiation formula. The error estimate is Hosea and Shampine's.
package trbdf2

import (
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/plugins/internal/method"
)

// New returns the integrator.
func New() sdk.Integrator {
	return method.Fixed("trbdf2", "a trapezoidal stage, then a BDF2 stage", scheme)
}

func scheme() sdk.Scheme {
	// With this diagonal the two stages share one factorisation.
	const d, w = 1 - math.Sqrt2/2, math.Sqrt2 / 4
	return sdk.Scheme{
		Order:         2,
		Stability:     sdk.LStable,
		EstimateOrder: 3,
		RungeKutta: &sdk.RungeKutta{
			A:        [][]float64{{0}, {d, d}, {w, w, d}},
			B:        []float64{w, w, d},
			C:        []float64{0, 2 * d, 1},
			Embedded: []float64{(1 - w) / 3, (3*w + 1) / 3, d / 3},
		},
	}
}
