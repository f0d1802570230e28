// Package sin is the activation σ = sin z.
package sin

import (
	"context"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// New returns the activation.
func New() sdk.Activation { return activation{} }

type activation struct{}

func (activation) Info() sdk.Info {
	return sdk.Info{Name: "sin", Summary: "sine: random Fourier features"}
}

func (activation) MaxSlope() float64 { return 10 }

func (activation) Evaluate(_ context.Context, z, value, first, second []float64) error {
	if first == nil {
		var cos [256]float64
		for len(z) > 0 {
			n := min(len(z), len(cos))
			vec.SinCos(value[:n], cos[:n], z[:n])
			z, value = z[n:], value[n:]
		}
		return nil
	}
	vec.SinCos(value, first, z)
	vec.Affine(second, -1, value, 0)
	return nil
}
