package sdktest

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// parameters checks that each parameter of a family changes σ, and that its derivatives follow.
func (a sampler) parameters() (string, error) {
	z := a.arguments(200)
	before, err := a.evaluate(z, false)
	if err != nil {
		return "", err
	}
	defaults := sdk.ActivationParameters(a.Activation)
	var tried []string
	for _, name := range slices.Sorted(maps.Keys(defaults)) {
		usual := defaults[name]
		if name == "" || strings.ContainsAny(name, "= \t\r\n") || math.IsNaN(usual) || math.IsInf(usual, 0) {
			return "", fmt.Errorf("a parameter needs a name of one word and a finite default, not %q and %g", name, usual)
		}
		other, err := a.vary(name, usual, z)
		if err != nil {
			return "", fmt.Errorf("%s: %w", name, err)
		}
		tried = append(tried, fmt.Sprintf("%s = %g", name, other))
	}
	after, err := a.evaluate(z, false)
	if err == nil && !slices.Equal(before[0], after[0]) {
		err = errors.New("a call of With changed its receiver")
	}
	return "σ changes, and its derivatives hold, at " + strings.Join(tried, " and at "), err
}

// vary checks the first value near the default that the family accepts, and returns it.
func (a sampler) vary(name string, usual float64, z []float64) (float64, error) {
	at := func(value float64) (member sampler, values []float64, err error) {
		member.ctx = a.ctx
		if member.Activation, err = sdk.ConfigureActivation(a.ctx, a.Activation, map[string]float64{name: value}); err != nil {
			return member, nil, err
		}
		out, err := member.evaluate(z, false)
		return member, out[0], err
	}
	_, base, err := at(usual)
	if err != nil {
		return 0, fmt.Errorf("at its default: %w", err)
	}
	for _, other := range []float64{1.25 * usual, 0.75 * usual, usual + 1, usual - 1, usual + 2, usual + 0.125} {
		member, values, err := at(other)
		switch {
		case other == usual || member.Activation == nil:
			continue
		case err == nil && slices.Equal(values, base):
			err = fmt.Errorf("σ is the same as at %g", usual)
		}
		for order := 1; order <= 2 && err == nil; order++ {
			_, err = member.derivative(order)
		}
		if err != nil {
			return 0, fmt.Errorf("at %g: %w", other, err)
		}
		return other, nil
	}
	return 0, fmt.Errorf("every value near its default of %g was refused", usual)
}
