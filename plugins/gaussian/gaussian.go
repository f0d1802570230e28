// Package gaussian is the activation σ = exp(−z²).
package gaussian

import (
	"context"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// New returns the activation.
func New() sdk.Activation { return activation{} }

type activation struct{}

func (activation) Info() sdk.Info {
	return sdk.Info{Name: "gaussian", Summary: "Gaussian bump"}
}

func (activation) MaxSlope() float64 { return 3 }

func (activation) Evaluate(_ context.Context, z, value, first, second []float64) error {
	vec.Gaussian(value, z)
	if first == nil {
		return nil
	}
	// σ′ = −2zσ and σ″ = −2(σ + zσ′).
	vec.Mul(first, z, value)
	vec.Affine(first, -2, first, 0)
	vec.Mul(second, z, first)
	vec.Add(second, second, value)
	vec.Affine(second, -2, second, 0)
	return nil
}
