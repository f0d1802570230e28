// Package sigmoid is the activation σ = 1/(1 + exp(−z)).
package sigmoid

import (
	"context"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// New returns the activation.
func New() sdk.Activation { return activation{} }

type activation struct{}

func (activation) Info() sdk.Info {
	return sdk.Info{Name: "sigmoid", Summary: "logistic function, as in the paper"}
}

func (activation) MaxSlope() float64 { return 3 }

func (activation) Evaluate(_ context.Context, z, value, first, second []float64) error {
	vec.Affine(value, -1, z, 0)
	vec.Exp(value, value)
	for i, e := range value {
		s := 1 / (1 + e)
		value[i] = s
		if first == nil {
			continue
		}
		// σ′ = σ(1 − σ), where 1 − σ = σ·exp(−z) keeps its digits as σ nears 1.
		rest := 1 - s
		if e < 1 {
			rest = s * e
		}
		first[i], second[i] = s*rest, s*rest*(rest-s)
	}
	return nil
}
