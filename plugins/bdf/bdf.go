// Package bdf holds the backward differentiation formulas, bdf1 to bdf6.
package bdf

import (
	"strconv"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/plugins/internal/method"
)

// New returns the integrator of an order from 1 to 6. It panics on any other,
// for which the formula is unstable at every step size.
func New(order int) sdk.Integrator {
	if order < 1 || order > 6 {
		panic("bdf: the order must be from 1 to 6")
	}
	k := strconv.Itoa(order)
	return method.Fixed("bdf"+k, "backward differentiation, up to order "+k, func() sdk.Scheme {
		scheme := sdk.Scheme{Order: order, Stability: sdk.StifflyStable, Multistep: []sdk.Multistep{
			formula(1, 1, -1),
			formula(2, 3, -4, 1),
			formula(6, 11, -18, 9, -2),
			formula(12, 25, -48, 36, -16, 3),
			formula(60, 137, -300, 300, -200, 75, -12),
			formula(60, 147, -360, 450, -400, 225, -72, 10),
		}[:order]}
		if order <= 2 {
			scheme.Stability = sdk.LStable
		}
		return scheme
	})
}

// formula is Σ a[j]·u(n+1−j) = h·b·F(n+1), scaled so that the newest value has weight 1.
func formula(b float64, a ...float64) sdk.Multistep {
	newest := a[0]
	for j := range a {
		a[j] /= newest
	}
	return sdk.Multistep{A: a, B: []float64{b / newest}}
}
