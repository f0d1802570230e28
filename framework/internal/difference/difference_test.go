package difference_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/difference"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// formula is an activation that gives σ, σ′ and σ″ of one argument.
type formula func(z float64) (value, first, second float64)

func (formula) Info() sdk.Info    { return sdk.Info{Name: "mine"} }
func (formula) MaxSlope() float64 { return 2 }

func (f formula) Evaluate(_ context.Context, z, value, first, second []float64) error {
	for i, x := range z {
		value[i], first[i], second[i] = f(x)
	}
	return nil
}

func TestGuard(t *testing.T) {
	sine := func(first, second float64) formula {
		return func(z float64) (float64, float64, float64) {
			return math.Sin(z), first * math.Cos(z), -second * math.Sin(z)
		}
	}
	for name, c := range map[string]struct {
		activation formula
		tolerance  float64
		want       string
	}{
		"right":           {sine(1, 1), 1e-14, ""},
		"near enough":     {sine(1, 1.00001), 1e-3, ""},
		"not near enough": {sine(1, 1.00001), 1e-6, `"mine" is wrong: σ″(`},
		"a lost factor":   {sine(2, 2), 1e-3, `"mine" is wrong: σ′(`},
		"left at zero":    {sine(1, 0), 1e-3, "σ″("},
		"NaN":             {sine(1, math.NaN()), 1e-3, "is NaN"},
		"infinite":        {sine(1, math.Inf(1)), 1e-3, "Inf"},
		"a kink":          {func(z float64) (float64, float64, float64) { p := max(z, 0); return p * p * p, 3 * p * p, 6 * p }, 1e-6, ""},
	} {
		err := difference.Guard(t.Context(), c.activation, c.tolerance)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}
