// Package expo4 is the exponential Runge–Kutta method of Krogstad, "Generalized integrating factor methods for stiff PDEs",
// J. Comput. Phys. 203 (2005), equation 51. It takes the linear part L exactly, and the rest of F as a quadratic in time.
package expo4

import (
	"context"
	"errors"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
	"github.com/rothe-solver/rothe/plugins/internal/method"
)

// mostGrowth keeps a step from leaping over the sizes at which the host can tell that an oscillation is too fast for its exponential.
const mostGrowth = 4

// New returns the integrator.
func New() sdk.Integrator {
	return method.Fixed("expo4", "Krogstad's exponential Runge–Kutta method", func() sdk.Scheme {
		return sdk.Scheme{Order: 4, EstimateOrder: 2, Stability: sdk.LStable, Stepper: stepper{}, Needs: []sdk.Capability{sdk.NeedsExponential},
			MaxGrowth: mostGrowth}
	})
}

type stepper struct{}

// Step writes the method in the remainders D(i) = F(t + cᵢh, U(i)) − F − L·(U(i) − u), where F is the rate at the start:
//
//	U₂ = u + h/2·φ₁(hL/2)·F
//	U₃ = U₂ + h·φ₂(hL/2)·D₂
//	U₄ = u + h·φ₁·F + 2h·φ₂·D₃
//	next = u + h·φ₁·F + h·φ₂·D₄ + h·(2φ₂ − 4φ₃)·(D₂ + D₃ − D₄)
//
// Without its last term that is a method of order two, so the term is the estimate.
func (stepper) Step(_ context.Context, given sdk.System, t, h float64, u, next, estimate []float64) error {
	system, ok := given.(sdk.ExponentialSystem)
	if !ok {
		return errors.New("expo4 needs a system that gives exponentials")
	}
	n := len(u)
	v := slices.Collect(slices.Chunk(make([]float64, 7*n), n))
	rate, lw, twice, zero, d2, d3, d4 := v[0], v[1], v[2], v[3], v[4], v[5], v[6]
	// stage evolves under some forcing for a time, and stores the remainder there.
	stage := func(d []float64, span float64, forcing ...[]float64) error {
		if err := system.Evolve(span, forcing, next, lw); err != nil {
			return err
		}
		vec.Add(next, next, u)
		err := system.Rate(t+span, next, d)
		vec.Sub(d, d, rate)
		vec.Sub(d, d, lw)
		return err
	}
	if err := system.Rate(t, u, rate); err != nil {
		return err
	}
	if err := stage(d2, h/2, rate); err != nil {
		return err
	}
	vec.Add(twice, d2, d2)
	if err := stage(d3, h/2, rate, twice); err != nil {
		return err
	}
	vec.Add(twice, d3, d3)
	if err := stage(d4, h, rate, twice); err != nil {
		return err
	}
	linear, quadratic := d2, d3
	vec.Add(linear, d2, d3)
	vec.Sub(linear, linear, d4)
	vec.Affine(quadratic, -2, linear, 0)
	vec.Add(linear, linear, linear)
	if estimate != nil {
		if err := system.Evolve(h, [][]float64{zero, linear, quadratic}, estimate, nil); err != nil {
			return err
		}
	}
	vec.Add(linear, linear, d4)
	err := system.Evolve(h, [][]float64{rate, linear, quadratic}, next, nil)
	vec.Add(next, next, u)
	return err
}
