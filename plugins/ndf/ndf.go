// Package ndf holds the numerical differentiation formulas of Shampine and Reichelt, "The MATLAB ODE Suite",
// SIAM J. Sci. Comput. 18 (1997), section 2. For the same error they take steps up to 26% longer than backward differentiation.
package ndf

import (
	"context"
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/plugins/internal/method"
)

// New returns the integrator. Its parameter "order", the highest, is from 1 to 5 and defaults to 5.
func New() sdk.Integrator { return integrator{} }

type integrator struct{}

func (integrator) Info() sdk.Info {
	return sdk.Info{Name: "ndf", Summary: "numerical differentiation formulas (order = 1 to 5)"}
}

func (integrator) Scheme(_ context.Context, parameters map[string]float64) (sdk.Scheme, error) {
	order, err := method.Parameter("ndf", parameters, "order", 5)
	if err != nil {
		return sdk.Scheme{}, err
	}
	if order < 1 || order > 5 || order != math.Trunc(order) {
		return sdk.Scheme{}, fault.Input("the order of ndf must be a whole number from 1 to 5, not %g", order)
	}
	scheme := sdk.Scheme{Order: int(order), Stability: sdk.StifflyStable}
	if order <= 2 {
		scheme.Stability = sdk.LStable
	}
	for i, kappa := range []float64{-0.1850, -1. / 9, -0.0823, -0.0415, 0}[:scheme.Order] {
		scheme.Multistep = append(scheme.Multistep, formula(i+1, kappa))
	}
	return scheme, nil
}

// formula is Σ ∇ⁱu/i − κ·γ·∇^(k+1)u = h·F, where i runs from 1 to k and γ = Σ 1/i.
func formula(k int, kappa float64) sdk.Multistep {
	a, gamma := make([]float64, k+2), 0.0
	add := func(order int, weight float64) { // weight·∇^order
		for j := range order + 1 {
			a[j] += weight
			weight *= float64(j-order) / float64(j+1)
		}
	}
	for i := 1; i <= k; i++ {
		add(i, 1/float64(i))
		gamma += 1 / float64(i)
	}
	if add(k+1, -kappa*gamma); kappa == 0 {
		a = a[:k+1]
	}
	newest := a[0]
	for j := range a {
		a[j] /= newest
	}
	return sdk.Multistep{A: a, B: []float64{1 / newest}}
}
