package control

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/vec"
)

// worthDamping is the norm below which an error leaves the next step as long as it is.
const worthDamping = 0.3

// diffusedNorm lowers the norm of the error of a fully implicit step to what diffusion leaves of it by the next output, a time τ
// ahead. A mode that decays at the rate λ keeps exp(−λτ), which (1 + λτ/2)⁻² bounds. The error of a step from a
// kink is in modes with λh near 10, so this lets the rows of a table take a step each.
func (c *controller) diffusedNorm(at march.Moment, norm float64, e []float64) float64 {
	if !c.traits.Diffusive || c.Task.Scheme.ImplicitRungeKutta == nil || !(norm > worthDamping) || at.Ahead < at.H {
		return norm
	}
	if c.errors.damped == 0 {
		c.errors.damped = math.Inf(1) // the next solve meets any failure again, and reports it
		// Half the time, rounded down to a power of two so that its factors serve again.
		_, exponent := math.Frexp(at.Ahead)
		half := math.Ldexp(1, exponent-2)
		damped, err := c.Damp(half, e)
		if err == nil {
			damped, err = c.Damp(half, damped)
		}
		if err == nil {
			c.Discretisation.ErrorNorms(damped, c.norms)
			c.errors.damped = vec.MaxAbs(c.norms) / c.Scales.Allowed[0].Step
		}
	}
	return min(norm, c.errors.damped)
}
