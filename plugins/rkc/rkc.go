// Package rkc is the Runge–Kutta–Chebyshev method of Sommeijer, Shampine and Verwer, "RKC: an explicit solver for
// parabolic PDEs", J. Comput. Appl. Math. 88 (1997). It solves no equations: a step of s stages is stable
// for hλ in [−0.65s², 0], and s follows from the spectral radius. It suits diffusion, and not drift or waves.
package rkc

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
	"github.com/rothe-solver/rothe/plugins/internal/method"
)

const (
	// damping keeps the stability polynomial below 0.95 in magnitude away from the origin.
	damping = 2. / 13
	// stagesPerRadius is s² over the hλ that s stages reach.
	stagesPerRadius = 1.54
	// mostStages keeps the rounding error of a step, about s²·ε, below 1e-9.
	mostStages = 2000
)

// New returns the integrator.
func New() sdk.Integrator {
	return method.Fixed("rkc", "explicit Runge–Kutta–Chebyshev, with as many stages as stability needs", func() sdk.Scheme {
		return sdk.Scheme{Order: 2, EstimateOrder: 2, Stability: sdk.Conditional, Stepper: stepper{}, Needs: []sdk.Capability{sdk.NeedsSpectralRadius}}
	})
}

type stepper struct{}

// chebyshev is T(j), with its first two derivatives, at one point.
type chebyshev struct{ value, first, second float64 }

// b is the paper's b(j) = T″/T′².
func (c chebyshev) b() float64 { return c.second / (c.first * c.first) }

// polynomials returns T(0) to T(s) at x.
func polynomials(s int, x float64) []chebyshev {
	t := []chebyshev{{1, 0, 0}, {x, 1, 0}}
	for j := 2; j <= s; j++ {
		p, q := t[j-1], t[j-2]
		t = append(t, chebyshev{2*x*p.value - q.value, 2*p.value + 2*x*p.first - q.first, 4*p.first + 2*x*p.second - q.second})
	}
	return t
}

func (stepper) Step(ctx context.Context, system sdk.System, t, h float64, u, next, estimate []float64) error {
	bounded, ok := system.(sdk.BoundedSystem)
	if !ok {
		return errors.New("rkc needs a system that gives its spectral radius")
	}
	radius, err := bounded.SpectralRadius(t, u)
	if err != nil {
		return err
	}
	needed := 1 + math.Floor(math.Sqrt(1+stagesPerRadius*h*radius))
	if !(needed <= mostStages) {
		return fmt.Errorf("rkc would need %.3g stages, and takes at most %d: %w", needed, mostStages, sdk.ErrRetry)
	}
	s, n := int(needed), len(u)
	w0 := 1 + damping/(needed*needed)
	terms := polynomials(s, w0)
	w1 := terms[s].first / terms[s].second
	b := func(j int) float64 { return terms[max(j, 2)].b() }

	// The recurrence is kept for the changes Y(j) − u, which lose less to rounding than the stages do.
	first, rate, older := make([]float64, n), make([]float64, n), make([]float64, n)
	if err := system.Rate(t, u, first); err != nil {
		return err
	}
	change := slices.Clone(first)
	vec.Affine(change, b(1)*w1*h, change, 0)
	for j := 2; j <= s; j++ {
		vec.Add(next, u, change)
		if err := errors.Join(system.Rate(t+w1*b(j-1)*terms[j-1].first*h, next, rate), ctx.Err()); err != nil {
			return err
		}
		mu := 2 * b(j) / b(j-1)
		vec.Affine(older, -b(j)/b(j-2), older, 0)
		vec.Axpy(mu*w0, change, older)
		vec.Axpy(mu*w1*h, rate, older)
		vec.Axpy(-(1-b(j-1)*terms[j-1].value)*mu*w1*h, first, older)
		change, older = older, change
	}
	if vec.Add(next, u, change); estimate == nil {
		return nil
	}
	// The estimate is (12·(u − next) + 6h·(F + F next))/15.
	if err := system.Rate(t+h, next, rate); err != nil {
		return err
	}
	vec.Add(estimate, first, rate)
	vec.Affine(estimate, 6*h/15, estimate, 0)
	vec.Axpy(-12./15, change, estimate)
	return nil
}
