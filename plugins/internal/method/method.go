// Package method holds what the integrators share: the reading of parameters.
package method

import (
	"context"
	"maps"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Fixed returns an integrator with no parameters. Each caller gets a scheme of its own.
func Fixed(name, summary string, scheme func() sdk.Scheme) sdk.Integrator {
	return fixed{sdk.Info{Name: name, Summary: summary}, scheme}
}

type fixed struct {
	info   sdk.Info
	scheme func() sdk.Scheme
}

func (f fixed) Info() sdk.Info { return f.info }

func (f fixed) Scheme(_ context.Context, parameters map[string]float64) (sdk.Scheme, error) {
	if len(parameters) > 0 {
		given := slices.Sorted(maps.Keys(parameters))
		return sdk.Scheme{}, fault.Input("the integrator %q takes no parameters, but was given %q", f.info.Name, given[0])
	}
	return f.scheme(), nil
}

// Parameter returns the only parameter of an integrator, or the fallback if it is not given.
func Parameter(integrator string, parameters map[string]float64, name string, fallback float64) (float64, error) {
	for _, given := range slices.Sorted(maps.Keys(parameters)) {
		if given != name {
			return 0, fault.Input("the integrator %q takes the parameter %q, not %q", integrator, name, given)
		}
		fallback = parameters[name]
	}
	return fallback, nil
}
