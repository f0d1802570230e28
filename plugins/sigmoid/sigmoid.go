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
	if first == nil {
		var rest [256]float64
		for from := 0; from < len(z); from += len(rest) {
			to := min(from+len(rest), len(z))
			vec.Sigmoid(value[from:to], rest[:to-from], z[from:to])
		}
		return nil
	}
	// σ′ = σ(1 − σ) and σ″ = σ′(1 − 2σ), from a 1 − σ that keeps its digits as σ nears 1.
	vec.Sigmoid(value, second, z)
	vec.Mul(first, value, second)
	vec.Sub(second, second, value)
	vec.Mul(second, second, first)
	return nil
}
