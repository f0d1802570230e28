// Package sdirk4 is Hairer and Wanner's singly diagonally implicit Runge–Kutta
// method of five stages, with diagonal 1/4.
package sdirk4

import (
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/plugins/internal/method"
)

// New returns the integrator.
func New() sdk.Integrator {
	return method.Fixed("sdirk4", "five-stage singly diagonally implicit Runge–Kutta", scheme)
}

func scheme() sdk.Scheme {
	return sdk.Scheme{
		Order:         4,
		Stability:     sdk.LStable,
		EstimateOrder: 3,
		RungeKutta: &sdk.RungeKutta{
			A: [][]float64{
				{1. / 4},
				{1. / 2, 1. / 4},
				{17. / 50, -1. / 25, 1. / 4},
				{371. / 1360, -137. / 2720, 15. / 544, 1. / 4},
				{25. / 24, -49. / 48, 125. / 16, -85. / 12, 1. / 4},
			},
			B:        []float64{25. / 24, -49. / 48, 125. / 16, -85. / 12, 1. / 4},
			C:        []float64{1. / 4, 3. / 4, 11. / 20, 1. / 2, 1},
			Embedded: []float64{59. / 48, -17. / 96, 225. / 32, -85. / 12, 0},
		},
	}
}
