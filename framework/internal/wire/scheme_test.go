package wire_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

func TestAHostThatOffersNothingIsToldWhatItLacks(t *testing.T) {
	for want, scheme := range map[string]sdk.Scheme{
		"implicit-runge-kutta": {ImplicitRungeKutta: &sdk.ImplicitRungeKutta{}},
		"rosenbrock":           {Rosenbrock: &sdk.Rosenbrock{}},
		"additive":             {Additive: &sdk.Additive{}},
		"memory":               {Needs: []sdk.Capability{sdk.NeedsMemory}},
	} {
		if err := wire.Negotiate(scheme, nil); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s, offered nothing: %v", want, err)
		}
		if err := wire.Negotiate(scheme, wire.Capabilities()); err != nil {
			t.Errorf("%s, offered all: %v", want, err)
		}
	}
	if err := wire.Negotiate(sdk.Scheme{RungeKutta: &sdk.RungeKutta{}}, nil); err != nil {
		t.Errorf("a table that every host runs: %v", err)
	}
}
