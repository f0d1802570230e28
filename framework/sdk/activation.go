package sdk

import "context"

// Activation is the function σ of a neuron σ(slope·(x − centre)).
type Activation interface {
	// Info describes the activation.
	Info() Info
	// MaxSlope is the largest slope that suits neurons on [−1, 1]: forty of
	// them, with slopes up to it, should fit smooth functions to near rounding.
	MaxSlope() float64
	// Evaluate stores σ, σ′ and σ″ at each z. The outputs have the length of z
	// and overlap nothing; first and second are both nil when not wanted.
	Evaluate(ctx context.Context, z, value, first, second []float64) error
}
