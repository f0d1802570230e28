// Package rodas4 is the Rosenbrock method RODAS of Hairer and Wanner (Solving Ordinary Differential
// Equations II, 1996, section VI.4). It and its embedded method are stiffly accurate, and keep their orders on algebraic equations.
package rodas4

import (
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
	"github.com/rothe-solver/rothe/plugins/internal/method"
)

// New returns the integrator.
func New() sdk.Integrator {
	return method.Fixed("rodas4", "six-stage Rosenbrock method, with no iteration", scheme)
}

// scheme turns the coefficients of rodas.f, which weigh K = Γ·k, into the standard form. There Γ⁻¹ = I/γ − c.
func scheme() sdk.Scheme {
	const diagonal = 0.25
	weights := []float64{1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1, 1}
	a := [][]float64{
		{},
		{1.544},
		{0.9466785280815826, 0.2557011698983284},
		{3.314825187068521, 2.896124015972201, 0.9986419139977817},
		weights[:4],
		weights[:5],
	}
	c := [][]float64{
		{},
		{-5.6688},
		{-2.430093356833875, -0.2063599157091915},
		{-0.1073529058151375, -9.594562251023355, -20.47028614809616},
		{7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
		{8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054},
	}
	// The dense output weighs K by θ·(weights + (1 − θ)·(d2 + θ·d3)).
	d2 := []float64{10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662, 0}
	d3 := []float64{-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872, 0}

	t := &sdk.Rosenbrock{}
	timesGamma := func(row []float64) []float64 {
		product := make([]float64, len(row))
		for i, x := range row {
			vec.Axpy(x, t.Gamma[i], product[:i+1])
		}
		return product
	}
	for i := range a {
		row := append(timesGamma(c[i]), 1)
		vec.Affine(row, diagonal, row, 0)
		t.Alpha, t.Gamma = append(t.Alpha, timesGamma(a[i])), append(t.Gamma, row)
	}
	t.B, t.Embedded = timesGamma(weights), append(timesGamma(weights[:5]), 0)
	s := sdk.Scheme{Order: 4, Stability: sdk.LStable, Rosenbrock: t, EstimateOrder: 3, DenseOrder: 3}
	d2, d3 = timesGamma(d2), timesGamma(d3)
	for i, b := range t.B {
		s.Dense = append(s.Dense, []float64{b + d2[i], d3[i] - d2[i], -d3[i]})
	}
	return s
}
