// Package softplus is the activation σ = log(1 + exp z).
package softplus

import (
	"context"
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// New returns the activation.
func New() sdk.Activation { return activation{} }

type activation struct{}

func (activation) Info() sdk.Info {
	return sdk.Info{Name: "softplus", Summary: "smooth ramp, log(1 + exp z)"}
}

func (activation) MaxSlope() float64 { return 4 }

func (activation) Evaluate(_ context.Context, z, value, first, second []float64) error {
	// As max(z, 0) + log(1 + exp(−|z|)), nothing overflows.
	for i, x := range z {
		value[i] = -math.Abs(x)
	}
	vec.Exp(value, value)
	for i, e := range value {
		value[i] = max(z[i], 0) + math.Log1p(e)
	}
	if first != nil { // σ′ is the logistic function, and σ″ = σ′(1 − σ′)
		vec.Sigmoid(first, second, z)
		vec.Mul(second, second, first)
	}
	return nil
}
