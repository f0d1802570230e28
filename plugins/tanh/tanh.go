// Package tanh is the activation σ = tanh z.
package tanh

import (
	"context"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// New returns the activation.
func New() sdk.Activation { return activation{} }

type activation struct{}

func (activation) Info() sdk.Info {
	return sdk.Info{Name: "tanh", Summary: "hyperbolic tangent"}
}

func (activation) MaxSlope() float64 { return 1.5 }

func (activation) Evaluate(_ context.Context, z, value, first, second []float64) error {
	vec.Tanh(value, z)
	if first == nil {
		return nil
	}
	// σ′ = 1 − σ² and σ″ = −2σσ′.
	vec.Mul(first, value, value)
	vec.Affine(first, -1, first, 1)
	vec.Mul(second, value, first)
	vec.Affine(second, -2, second, 0)
	return nil
}
