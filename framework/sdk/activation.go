package sdk

import (
	"context"
	"maps"
	"slices"

	"github.com/rothe-solver/rothe/internal/fault"
)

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

// ParametricActivation is a family of activations. As an [Activation] it is the member with the default parameters.
type ParametricActivation interface {
	Activation
	// Parameters returns the default of each parameter, by its name.
	Parameters() map[string]float64
	// With returns the member with these parameters, or an error if one is out of range. It is given a
	// value for every name of Parameters and for no other, and leaves its receiver as it is.
	With(ctx context.Context, parameters map[string]float64) (Activation, error)
}

// ActivationParameters returns the default of each parameter of an activation, which may have none.
func ActivationParameters(a Activation) map[string]float64 {
	if family, ok := a.(ParametricActivation); ok {
		return maps.Clone(family.Parameters())
	}
	return nil
}

// ConfigureActivation gives parameters to an activation. Missing ones take their defaults, and unknown ones are an error.
func ConfigureActivation(ctx context.Context, a Activation, parameters map[string]float64) (Activation, error) {
	if len(parameters) == 0 {
		return a, nil
	}
	all := ActivationParameters(a)
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		if len(all) == 0 {
			return nil, fault.Input("the activation %q takes no parameters, but was given %q", a.Info().Name, name)
		}
		if _, known := all[name]; !known {
			return nil, fault.Input("the activation %q has no parameter %q%s", a.Info().Name, name, fault.Suggest(name, slices.Sorted(maps.Keys(all))))
		}
		all[name] = parameters[name]
	}
	return a.(ParametricActivation).With(ctx, all)
}
